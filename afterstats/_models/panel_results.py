"""The results of many series."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._evaluation.accuracy import series_means
from .._kernels.arrays import Panel
from .._kernels.threads import map_series
from .._messages import quote
from .._options import checked_keywords, checked_top
from .._presentation.cards import PanelScorecard
from .._presentation.fit_summary import summarise_panel
from .._types import Floats
from .base_results import Results
from .labels import find_series
from .results import CombinationResults
from .scoring import score_panel
from .screen_results import ScreenTable
from .screening import ScreenOptions, screen_sample

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


class PanelResults(Results):
    """The combinations of many series, from `PanelCombination.fit`.

    ``res[label]`` is one series' `CombinationResults`, and iterating gives the labels. Everything by row is
    on the data's own index, in the data's own order.
    """

    def __repr__(self) -> str:
        return (
            f"<PanelResults: {self.family._label()}, {len(self):,} series, "
            f"{len(self._sample.names):,} forecasters>"
        )

    @property
    def _labels(self) -> pd.Index:
        assert self._sample.keys is not None
        return self._sample.keys

    @cached_property
    def _used(self) -> np.ndarray:
        return self._sample.used()

    def __len__(self) -> int:
        return len(self._used)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels[self._used])

    def __contains__(self, key: object) -> bool:
        try:
            return find_series(self._labels, key) not in self._sample.skipped
        except KeyError:
            return False

    def __getitem__(self, key: Hashable) -> CombinationResults:
        number, panel = find_series(self._labels, key), self._sample.panel
        if number in self._sample.skipped:
            raise KeyError(f"Series {quote(key)} was skipped: {self._sample.skipped[number]}")
        fit = self._fit.take(slice(*panel.offsets[number : number + 2]), slice(number, number + 1))
        recipe = self._recipe.for_one_series(self._labels[number], int(panel.horizons[number]))
        sample = self._sample.series(number, by_date=recipe.long is not None)
        return CombinationResults(recipe, sample, self._family, fit, 1)

    @property
    def params(self) -> pd.DataFrame:
        """Each series' weights for the row after its last, if every forecaster seen in it reports."""
        return pd.DataFrame(self._fit.next_weights[self._used], self._labels[self._used], self._sample.names)

    @property
    def next_intercept(self) -> pd.Series:
        """The intercepts that go with `params`. They are 0 in every family but OLS."""
        values = 0.0 if self._fit.next_intercept is None else self._fit.next_intercept[self._used]
        return pd.Series(values, self._labels[self._used], name="intercept")

    @property
    def skipped(self) -> pd.Series:
        """The series that ``errors="skip"`` left out, with the reasons. Their rows hold NaN."""
        reasons = self._sample.skipped
        return pd.Series(
            list(reasons.values()), self._labels.take(list(reasons)), name="reason", dtype=object
        )

    def _scorecard(self) -> PanelScorecard:

        panel, family = self._sample.panel, self._bound()

        def work(piece: Panel) -> dict[str, Floats]:
            weights = family._fit(piece).weights
            assert weights is not None
            return {"next_mean": series_means(piece, weights)}

        kept = self._fit.weights
        means = (
            map_series(work, panel, self._n_jobs)["next_mean"] if kept is None else series_means(panel, kept)
        )
        return score_panel(self._sample, self._fit, means, self._n_jobs)

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Summarise the settings, the forecasters and the accuracy over all series.

        Parameters
        ----------
        top : int or None
            As in `CombinationResults.summary`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """

        most = checked_top(top)
        return summarise_panel(self._recipe, self._family, self._scorecard(), self._notes(), most)

    @checked_keywords
    def screen(self, *, period: int | None = None, lags: int = 5, threshold: float = 3.0) -> ScreenTable:
        """Screen each series' actuals for heavy tails. ``res[label].screen()`` also screens the errors.

        Parameters
        ----------
        period, lags, threshold
            As in `afterstats.screen`.

        Returns
        -------
        ScreenTable
        """

        return screen_sample(self._sample, None, ScreenOptions.checked(period, lags, threshold))
