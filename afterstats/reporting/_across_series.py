"""The past accuracy of a pooled panel, whose series may each be too short to judge."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._api.analysis.across_series import row_scales
from .._api.analysis.benchmark import Loss
from .._api.analysis.losses import Losses
from .._api.analysis.observations import Observations
from .._checks.estimation import WIDE
from .._io.store.manifest import ReportOptions
from .._types import Floats, Ints
from ..families import _pooled
from ._past_accuracy import BASE, OWN, PastAccuracy


class AcrossSeries(PastAccuracy):
    """Losses are scaled by series and summed. Too few dates for a test are made up for by many series."""

    averaged = ", scaled by series and summed,"
    test_name = "two-sided"

    def __init__(self, results: Any, report_options: ReportOptions) -> None:
        self._results = results
        super().__init__(results, report_options)

    def _known(self) -> Ints:
        return _pooled.known_outcomes(self._sample, self._results._fit.shared)

    def _comparable(self, values: dict[str, Floats], loss: Loss) -> Losses:
        """Tabulate the losses of the series that have a scale and a ratio."""
        scales = row_scales(self._sample, loss, values[BASE])
        losses = Losses.of(Observations(self._sample), values, BASE, "scaled", scales)
        has_ratio = np.isin(losses.series, losses.series_ratios(OWN).index)
        return losses.take(has_ratio & ~np.isnan(scales[losses.rows]))

    def _contributions(self) -> Floats:
        return self.losses.differences(OWN)

    def _test(self, losses: Losses) -> dict[str, Any]:
        test = losses.test(OWN, "date")
        across = not test.enough and len(np.unique(losses.series)) >= WIDE
        if across:
            test = losses.test(OWN, "series")
        return {**test._asdict(), "across": across}

    def headline(self) -> str:
        if self.empty or not self.by_horizon["across"].any():
            return super().headline()
        return f"{super().headline()} That rests on many series but few dates, so it may not last."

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
