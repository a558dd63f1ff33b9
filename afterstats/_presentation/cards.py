"""The figures that summaries and reports quote about a fit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

STATISTICS = ["mean", "se", "median", "min", "q1", "q3", "max"]


def describe_ratios(ratios: pd.DataFrame) -> pd.DataFrame:
    """The paper's statistics of each column."""
    quartiles = ratios.quantile([0.25, 0.75])
    columns = [
        ratios.mean(),
        ratios.sem(),
        ratios.median(),
        ratios.min(),
        quartiles.iloc[0],
        quartiles.iloc[1],
    ]
    return pd.concat([*columns, ratios.max()], axis=1, keys=STATISTICS)


@dataclass(frozen=True)
class Scorecard:
    """One series' accuracy, on the rows that have an actual and a forecast."""

    counts: Counter[str]
    forecasters: pd.DataFrame  # next_weight, mean_weight, rmse, mae, rows
    rivals: pd.DataFrame  # rmse, mae, msfe_ratio of "combination", "average" and "best"
    best: object  # the best single forecaster in hindsight, if any row is scored
    components: np.ndarray | None  # the next weight of each error distribution
    intercepts: tuple[float, float] | None  # the next, and the mean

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

    def __add__(self, other: PanelScorecard) -> PanelScorecard:
        arrays = {
            name: np.concatenate([mine, other.by_series[name]]) for name, mine in self.by_series.items()
        }
        return PanelScorecard(
            self.counts + other.counts, self.names, arrays, pd.concat([self.ratios, other.ratios])
        )

    @property
    def forecasters(self) -> pd.DataFrame:
        """Mean weights and median relative errors, over the series."""
        columns = {name: pd.DataFrame(self.by_series[name]).mean() for name in ("next_weight", "mean_weight")}
        columns |= {name: pd.DataFrame(self.by_series[name]).median() for name in ("rmse_ratio", "mae_ratio")}
        return pd.DataFrame(columns).set_axis(self.names)

    @property
    def spread(self) -> pd.Series:
        return describe_ratios(self.ratios.to_frame()).iloc[0]
