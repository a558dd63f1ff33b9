"""The eight real sets, and how a forecast of them is scored.

AFTERSTATS_DATA, AFTERSTATS_FORECASTS and AFTERSTATS_REAL_TIME name their folders.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from afterstats import PanelCombination, datasets, read_table

REAL_TIME = ("uk_fer", "us_spf", "ecb_spf", "m3_cv")


@dataclass(frozen=True)
class RealSet:
    """``model(family, density=...)`` makes the set's model."""

    model: Callable[..., PanelCombination]
    fewest: int  # the outcomes that a series needs at a horizon, to be scored

    @cached_property
    def panel(self) -> Any:
        """The numbers, by series and horizon."""
        return self.model("mean")._sample.panel

    @cached_property
    def scored(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the second half of each series' and horizon's rows with an outcome, and their series.

        The rows are numbered as in the model's own panel.
        """
        panel = self.panel
        rows = np.flatnonzero(~np.isnan(panel.y) & ~np.isnan(panel.x).all(axis=1))
        owners = panel.owners()[rows]
        groups = pd.Series(rows).groupby(owners)
        sizes = groups.transform("size")
        late = ((groups.cumcount() >= sizes // 2) & (sizes >= self.fewest)).to_numpy()
        return rows[late], owners[late]


def real_time_tables(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a real-time set's forecasts and outcomes."""
    folder = Path(os.environ["AFTERSTATS_REAL_TIME"])
    return pd.read_parquet(folder / f"{name}_forecasts.parquet"), pd.read_parquet(
        folder / f"{name}_outcomes.parquet"
    )


def wide_sets() -> dict[str, tuple[pd.DataFrame, int]]:
    """Return the sets without origins, with their horizons. The columns are series, y and the forecasts."""
    folder = Path(os.environ["AFTERSTATS_FORECASTS"])
    uk, ecb, power = (
        read_table(folder / f"{name}.csv") for name in ("uk_electricity", "ecb_spf_gdp", "power_prices_de")
    )
    hours = power.iloc[:, 0].dt.hour
    return {
        "M3": (datasets.load_m3().forecasts.drop(columns="step"), 1),
        "UK electricity": (uk.drop(columns="month").rename(columns={"Actual": "y"}).assign(series=0), 1),
        "ECB, one horizon": (ecb.filter(like="ID_").assign(y=ecb["Actual"], series=0), 4),
        "German power": (
            power.filter(regex=r"^(DNN|LEAR) \d").assign(y=power["Real price"], series=hours),
            1,
        ),
    }


def real_sets() -> dict[str, RealSet]:
    """Return all eight."""
    sets = {
        name: RealSet(
            partial(PanelCombination.from_formula, "y ~ .", data, groups="series", horizon=horizon), 0
        )
        for name, (data, horizon) in wide_sets().items()
    }
    for name in REAL_TIME:
        forecasts, outcomes = real_time_tables(name)
        roles: dict[str, Any] = {role: role for role in ("origin", "forecaster", "forecast", "actual")}
        roles |= {"vintage": "vintage" if "vintage" in outcomes else None}
        sets[name] = RealSet(
            partial(
                PanelCombination.from_long,
                forecasts,
                groups="series",
                time="target",
                actuals=outcomes,
                **roles,
            ),
            20,
        )
    return sets


def mean_ratios(losses: np.ndarray, benchmark: np.ndarray, owners: np.ndarray) -> pd.Series:
    """Return each series' mean loss over the benchmark's."""
    return pd.Series(losses).groupby(owners).mean() / pd.Series(benchmark).groupby(owners).mean()
