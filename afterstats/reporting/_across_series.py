"""The record of a pooled panel, whose series may each be too short to judge."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .._analysis.across_series import row_scales
from .._analysis.benchmark import Loss
from .._fitting.pool_warnings import WIDE
from .._store.manifest import Judging
from .._types import Ints
from ..families import _pooled
from ._record import Record


class AcrossSeries(Record):
    """Losses are scaled by series and summed. Too few dates for a test are made up for by many series."""

    averaged = ", scaled by series and summed,"
    test_name = "two-sided"

    def __init__(self, results: Any, judging: Judging) -> None:
        self._results = results
        super().__init__(results, judging)

    def _known(self) -> Ints:
        return _pooled.known_outcomes(self._sample, self._results._fit.shared)

    def _comparable(self, rows: pd.DataFrame, loss: Loss) -> pd.DataFrame:
        base = rows["base"].reindex(range(len(self._sample.index))).to_numpy()
        scales = row_scales(self._sample, loss, base)[rows.index]
        rows = rows.assign(own=rows["own"] / scales, base=rows["base"] / scales).dropna()
        rows = rows[rows.groupby("series")["base"].transform("sum") > 0]
        return rows.assign(total=1.0, gap=rows["own"] - rows["base"])

    def _ratio(self, rows: pd.DataFrame) -> float:
        base = rows["base"].sum()
        return float(rows["own"].sum() / base) if base > 0 else np.nan

    def _test(self, rows: pd.DataFrame) -> dict[str, Any]:
        found = super()._test(rows) | {"across": False}
        gaps = rows.groupby("series")["gap"].sum()
        if found["enough"] or len(gaps) < WIDE:
            return found
        found |= {"enough": True, "across": True}
        if gaps.std() < 1e-10:
            return found
        test = scipy.stats.ttest_1samp(gaps, 0.0)
        return found | {"statistic": test.statistic, "pvalue": test.pvalue}

    @cached_property
    def ranking(self) -> pd.Series:
        sums = self.rows.groupby("series")[["own", "base"]].sum()
        return (sums["own"] / sums["base"]).sort_values(kind="stable")

    def headline(self) -> str:
        if self.rows.empty or not self.by_horizon["across"].any():
            return super().headline()
        return f"{super().headline()} That holds across the series, for these few dates only."

    def over_series(self) -> str:
        text = (
            "Each loss is divided by its series’ mean loss from one outcome to the next, and the series are "
            "summed."
        )
        if not self.by_horizon["across"].any():
            return text
        return (
            f"{text} Where the dates are too few for a Diebold-Mariano test, a t-test across the series "
            "stands in. It treats them as independent, so a shock that they share makes it too sure."
        )
