"""The eleven panels on which pooling is measured, and how a forecast of them is scored.

AFTERSTATS_REAL_TIME and AFTERSTATS_PANELS name their folders. AFTERSTATS_NONNEGATIVE has three more sets.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sets import REAL_TIME

from afterstats import PanelCombination

# In name:k:s, each series keeps its last origin and k earlier ones, s apart.
NAMES = (
    "m3_cv",
    "m3_cv:3:1",
    "m3_cv:3:6",
    "hospital",
    "hospital:2:6",
    "carparts",
    "carparts:3:3",
    "covid",
    "uk_fer",
    "ecb_spf",
    "us_spf",
)

NONNEGATIVE = ("leaf", "gefs_rain", "metrocast")
_FOLDERS = dict.fromkeys(REAL_TIME, "AFTERSTATS_REAL_TIME") | dict.fromkeys(
    NONNEGATIVE, "AFTERSTATS_NONNEGATIVE"
)


@dataclass(frozen=True)
class RealPanel:
    """A set's two tables. Of a short cut, only the last origin is judged."""

    forecasts: pd.DataFrame
    outcomes: pd.DataFrame
    short: bool

    @classmethod
    def named(cls, name: str) -> RealPanel:
        """Read one of `NAMES`."""
        stem, *cut = name.split(":")
        folder = Path(os.environ[_FOLDERS.get(stem, "AFTERSTATS_PANELS")])
        forecasts = pd.read_parquet(folder / f"{stem}_forecasts.parquet")
        outcomes = pd.read_parquet(folder / f"{stem}_outcomes.parquet")
        if stem == "gefs_rain":  # its days are irregular, and each is forecast a day ahead
            forecasts = forecasts.assign(horizon=1)
        if cut:
            earlier, apart = map(int, cut)
            back = forecasts.groupby("series", observed=True)["origin"].rank("dense", ascending=False) - 1
            forecasts = forecasts[(back % apart == 0) & (back <= earlier * apart)]
        return cls(forecasts, outcomes, bool(cut))

    def fit(self, family: str, **options: Any) -> Any:
        """Fit a family to the set."""
        model = PanelCombination.from_long(
            self.forecasts,
            family,
            groups="series",
            time="target",
            origin="origin",
            forecaster="forecaster",
            forecast="forecast",
            actual="actual",
            actuals=self.outcomes,
            vintage="vintage" if "vintage" in self.outcomes else None,
            horizon="horizon" if "horizon" in self.forecasts else 1,
            **options,
        )
        return model.fit(progress=False)

    @cached_property
    def judged(self) -> pd.DataFrame:
        """The judged rows: their outcome, the simple average, and their series' mean squared change."""
        average = self.fit("mean")
        sample = average._sample
        rows = pd.DataFrame(
            {
                "actual": sample.restore(sample.panel.y),
                "average": average.fittedvalues,
                "cell": sample.restore(sample.panel.owners()),
            }
        ).sort_index()
        origins = pd.Series(rows.index.get_level_values("origin"), rows.index)
        last = origins == origins.groupby("series", observed=True).transform("max")
        rows = rows.assign(last=last).dropna()
        cells = rows.groupby("cell")["actual"]
        rows = rows[rows["last"] if self.short else cells.cumcount() >= cells.transform("size") // 2]
        scales = self._mean_squared_changes().reindex(rows.index.get_level_values("series"))
        rows = rows.assign(scale=scales.to_numpy())
        return rows[rows["scale"] > 0]

    def _mean_squared_changes(self) -> pd.Series:
        order = [name for name in ("series", "target", "vintage") if name in self.outcomes]
        first = self.outcomes.sort_values(order).drop_duplicates(["series", "target"])
        changes = first.groupby("series", observed=True)["actual"].diff()
        return (changes**2).groupby(first["series"], observed=True).mean()

    def ratio(self, combined: pd.Series) -> float:
        """The sum of the scaled squared errors, over the simple average's."""
        rows = self.judged
        own = (rows["actual"] - combined[rows.index]) ** 2 / rows["scale"]
        plain = (rows["actual"] - rows["average"]) ** 2 / rows["scale"]
        return float(np.sum(own.to_numpy()) / plain.sum())

    def coverage(self, results: Any, level: float) -> tuple[float, float]:
        """The share of the judged rows that their interval holds, and the share that has an interval."""
        rows = self.judged
        ends = results.get_prediction().conf_int(1 - level).loc[rows.index]
        held = rows["actual"].between(ends["lower"], ends["upper"])
        return float(held.mean()), float(ends["lower"].notna().mean())

    def pinball_losses(self, results: Any) -> pd.Series:
        """Each judged row's mean pinball loss at seven levels, over the root of its series' scale."""
        rows = self.judged
        levels = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
        quantiles = pd.DataFrame(results.get_prediction().ppf(levels[:, None]).T, results.fittedvalues.index)
        errors = rows[["actual"]].to_numpy() - quantiles.loc[rows.index].to_numpy()
        return np.maximum(levels * errors, (levels - 1) * errors).mean(axis=1) / np.sqrt(rows["scale"])
