"""The figures that summaries and reports quote about a fit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

STATISTICS = ["mean", "se", "median", "min", "q1", "q3", "max"]


def describe_ratios(ratios: pd.DataFrame) -> pd.DataFrame:
    """The paper's statistics of each column."""
    table = np.full((ratios.shape[1], len(STATISTICS)), np.nan)
    for k, column in enumerate(ratios.to_numpy(float).T):
        known = column[~np.isnan(column)]
        if len(known):
            se = known.std(ddof=1) / np.sqrt(len(known)) if len(known) > 1 else np.nan
            q1, median, q3 = np.quantile(known, [0.25, 0.5, 0.75])
            table[k] = known.mean(), se, median, known.min(), q1, q3, known.max()
    return pd.DataFrame(table, ratios.columns, list(STATISTICS))


@dataclass(frozen=True)
class Timing:
    """When forecasts were made, and how long they waited for their outcomes."""

    first: Any
    last: Any
    waits: tuple[float, float]  # the shortest and the longest; (inf, -inf) if none has come
    wait_unit: str
    horizon_periods: frozenset[str]  # the names of the series' steps
    time_periods: frozenset[str]
    worked: tuple[float, str]  # the latest origin, and a sentence on what was known at it

    def __add__(self, other: Timing) -> Timing:
        if other.wait_unit != self.wait_unit:  # one part of a panel counts in hours, and the other in days
            hours, days = (self, other) if self.wait_unit == "hour" else (other, self)
            return hours + replace(days, waits=(24 * days.waits[0], 24 * days.waits[1]), wait_unit="hour")
        return Timing(
            first=min(self.first, other.first),
            last=max(self.last, other.last),
            waits=(min(self.waits[0], other.waits[0]), max(self.waits[1], other.waits[1])),
            wait_unit=self.wait_unit,
            horizon_periods=self.horizon_periods | other.horizon_periods,
            time_periods=self.time_periods | other.time_periods,
            worked=min(self.worked, other.worked, key=lambda worked: (-worked[0], worked[1])),
        )


@dataclass(frozen=True)
class Scorecard:
    """One series' accuracy, on the rows that have an actual and a forecast."""

    counts: Counter[str]
    forecasters: pd.DataFrame  # next_weight, mean_weight, rmse, mae, rows
    rivals: pd.DataFrame  # rmse, mae, msfe_ratio of "combination", "average" and "best"
    best: object  # the best single forecaster in hindsight, if any row is scored
    components: np.ndarray | None  # the next weight of each error distribution
    intercepts: tuple[float, float, float] | None  # the next, the mean, and the mean size
    timing: Timing | None

    @property
    def msfe_ratio(self) -> float:
        return float(self.rivals["msfe_ratio"].iloc[0])


@dataclass(frozen=True)
class PanelScorecard:
    """A panel's accuracy. Errors are relative to each series' simple average, since units may differ."""

    counts: Counter[str]
    names: pd.Index
    by_series: dict[str, np.ndarray]  # arrays with a row for each series that was fitted
    ratios: pd.Series  # each series' MSFE over its simple average's
    series: int  # as the user counts them, if a series has several horizons; 0 if there is only one
    timing: Timing | None  # if the forecasts have origins

    def __add__(self, other: PanelScorecard) -> PanelScorecard:
        arrays = {
            name: np.concatenate([mine, other.by_series[name]]) for name, mine in self.by_series.items()
        }
        return PanelScorecard(
            self.counts + other.counts,
            self.names,
            arrays,
            pd.concat([self.ratios, other.ratios]),
            self.series + other.series,
            self.timing and other.timing and self.timing + other.timing,
        )

    @property
    def forecasters(self) -> pd.DataFrame:
        """Mean weights and median relative errors, over the series."""
        columns = {name: pd.DataFrame(self.by_series[name]).mean() for name in ("next_weight", "mean_weight")}
        columns |= {name: pd.DataFrame(self.by_series[name]).median() for name in ("rmse_ratio", "mae_ratio")}
        return pd.DataFrame(columns).set_axis(self.names)

    @property
    def by_horizon(self) -> pd.DataFrame:
        """The rows scored and the mean accuracy at each horizon."""
        columns = {name: self.by_series[name] for name in ("horizon", "rows", "rmse", "average_rmse")}
        groups = pd.DataFrame(columns | {"ratio": self.ratios.to_numpy()}).groupby("horizon")
        weights = (
            pd.DataFrame(np.abs(self.by_series["present_weight"]), columns=self.names)
            .groupby(columns["horizon"])
            .mean()
            .fillna(0)
        )
        return groups.mean().assign(
            rows=groups["rows"].sum(),
            series=groups["ratio"].count(),
            leader=weights.idxmax(axis=1),
            share=weights.max(axis=1),
        )

    @property
    def spread(self) -> pd.Series:
        return describe_ratios(self.ratios.to_frame()).iloc[0]
