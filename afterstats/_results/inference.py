"""Judging a fit: against other families, by its density, and by tests of its errors."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.benchmark import Loss, benchmark_forecasts
from .._analysis.compare import Families, Terms, compare_sample, excluding
from .._analysis.compare_results import Comparison
from .._analysis.diagnostics import Diagnostics
from .._analysis.hypothesis_results import HypothesisTest, HypothesisTests
from .._evaluation import forecast_tests as tests
from .._fitting import runner
from .._messages import progress_bar
from .._options import checked_keywords, number, whole
from .._sample.row_ranges import judged_rows
from .._types import Ints
from ..families import Family, _pooled
from .attributes import Fitted


class Judged(Fitted):
    """The methods that judge a fit."""

    @checked_keywords
    def diagnostics(self, start: Any = None) -> Diagnostics:
        """Check the predictive density against the actuals; with origins, by horizon.

        Parameters
        ----------
        start : int, float or date, optional
            The first row to check, as in `afterstats.compare`.

        Returns
        -------
        Diagnostics
        """
        return Diagnostics(self._sample, self._family, self._density, judged_rows(self._sample, start))

    @checked_keywords
    def compare(
        self,
        families: Families = None,
        *,
        start: Any = None,
        end: Any = None,
        benchmark: Hashable | Family = "mean",
        loss: str | Callable[..., Any] = "squared",
        forecasters: bool = False,
        scores: bool | None = None,
        exclude: Any = None,
        alpha: float = 0.1,
        seed: int = 0,
    ) -> Comparison:
        """Compare this fit with other families on the same data.

        Parameters
        ----------
        families, start, end, benchmark, loss, forecasters, scores, alpha, seed
            As in `afterstats.compare`. This fit's family comes first.
        exclude : date, tuple or list, optional
            More dates to exclude. Every family, this one too, is then fitted without their outcomes.

        Returns
        -------
        Comparison
        """
        recipe, sample, fit = self._recipe, self._sample, self._fit
        if exclude is not None:
            _pooled.refuse_part(recipe, "exclude more dates")
            recipe, sample = excluding(recipe, sample, exclude)
            fit = runner.fit_sample(recipe, self._family, sample, self._n_jobs, None)
        terms, rows = (
            Terms(benchmark, loss, forecasters, scores, alpha, seed),
            judged_rows(sample, start, end),
        )
        return compare_sample(recipe, sample, families, rows, terms, self._n_jobs, (self._family, fit))

    def _scored_rows(self, start: Any, end: Any) -> Iterator[Ints]:
        """The rows to test in each series and horizon."""
        panel = self._sample.panel
        rows = np.flatnonzero(judged_rows(self._sample, start, end) & ~np.isnan(panel.y + self._fit.fitted))
        ends = np.searchsorted(rows, panel.offsets)
        with progress_bar(len(self._used), "series", None, patient=len(self._used) < 100) as bar:
            for s in self._used:
                yield rows[ends[s] : ends[s + 1]]
                bar.update()

    def _test(
        self, run: Callable[[Ints], tuple[tests.Verdict, Ints]], start: Any, end: Any, title: str, null: str
    ) -> Any:
        """``run`` tests some rows, and also returns those that it used."""
        times, keys = self._sample.timeline(), self._sample.keys
        found = [
            HypothesisTest._of(verdict, times.take(rows), title, null)
            for verdict, rows in map(run, self._scored_rows(start, end))
        ]
        return found[0] if keys is None else HypothesisTests(found, keys[self._used])

    @checked_keywords
    def test_bias(self, *, lags: int | None = None, start: Any = None, end: Any = None) -> Any:
        """Test whether the mean error is zero, with a HAC standard error from statsmodels.

        Parameters
        ----------
        lags : int, optional
            The HAC lags. By default none unless outcomes were still awaited at an origin, and then about 1.3
            √n.
        start, end : int, float or date, optional
            The rows to test, as in `afterstats.compare`.

        Returns
        -------
        HypothesisTest or HypothesisTests
            The second has one for each series and horizon.
        """
        errors, own = (
            self._sample.panel.y - self._fit.fitted,
            None if lags is None else whole("lags", lags, 0),
        )
        null = (
            "The null is a mean error (actual less forecast) of 0. The statistic is a t, whose standard "
            "error allows for the lags shown (HAC). With 0 lags it allows for no autocorrelation."
        )
        return self._test(
            lambda rows: (tests.bias(errors[rows], self._sample.overlap(rows), own), rows),
            start,
            end,
            "Test of Bias",
            null,
        )

    @checked_keywords
    def test_efficiency(self, *, lags: int | None = None, start: Any = None, end: Any = None) -> Any:
        """Regress the actual on the forecast, and test for an intercept of 0 and a slope of 1
        (Mincer-Zarnowitz).

        Parameters
        ----------
        lags : int, optional
            The HAC lags. By default none unless outcomes were still awaited at an origin, and then about 1.3
            √n.
        start, end : int, float or date, optional
            The rows to test, as in `afterstats.compare`.

        Returns
        -------
        HypothesisTest or HypothesisTests
            The second has one for each series and horizon.
        """
        y, fitted, own = (
            self._sample.panel.y,
            self._fit.fitted,
            None if lags is None else whole("lags", lags, 0),
        )
        null = (
            "The null is an intercept of 0 and a slope of 1. The statistic is a Wald F, whose standard "
            "errors allow for unequal variances and for the lags shown (HAC)."
        )

        def run(rows: Ints) -> tuple[tests.Verdict, Ints]:
            return tests.efficiency(y[rows], fitted[rows], self._sample.overlap(rows), own), rows

        return self._test(run, start, end, "Mincer-Zarnowitz Test of Efficiency", null)

    @checked_keywords
    def test_encompassing(self, *, start: Any = None, end: Any = None) -> HypothesisTests:
        """Test whether the combination encompasses each forecaster (Harvey, Leybourne and Newbold, 1998).

        Parameters
        ----------
        start, end : int, float or date, optional
            The rows to test, as in `afterstats.compare`. Each forecaster is tested on those on which it is
            present.

        Returns
        -------
        HypothesisTests
            One for each series, horizon and forecaster. A small p-value says that the forecaster has more to
            give.
        """
        sample, y, found = self._sample, self._sample.panel.y, []
        null = (
            "The null is that the combination encompasses the forecaster, against the one-sided alternative "
            "that more weight on the forecaster would help. weight is the best such weight in hindsight."
        )
        for rows in self._scored_rows(start, end):
            for forecasts in sample.panel.x[rows].T:
                own, known = rows[present := ~np.isnan(forecasts)], y[rows[present]]
                verdict = tests.encompassing(
                    known - self._fit.fitted[own], known - forecasts[present], sample.overlap(own)
                )
                found.append(HypothesisTest._of(verdict, sample.names, "Test of Encompassing", null))
        labels = sample.names.rename("forecaster")
        if sample.keys is not None:
            keys = sample.keys[self._used].repeat(len(labels))
            own_names = labels.take(np.tile(np.arange(len(labels)), len(self._used)))
            labels = pd.MultiIndex.from_arrays([*map(keys.get_level_values, range(keys.nlevels)), own_names])
        return HypothesisTests(found, labels)

    @checked_keywords
    def test_stability(
        self,
        benchmark: Hashable | Family = "mean",
        *,
        window: float = 0.3,
        loss: str | Callable[..., Any] = "squared",
        alpha: float = 0.05,
        start: Any = None,
        end: Any = None,
    ) -> Any:
        """Test whether the combination and a benchmark were equally accurate at all times.

        This is the fluctuation test of Giacomini and Rossi (2010). Its ``plot`` shows when they were not.

        Parameters
        ----------
        benchmark, loss
            As in `afterstats.compare`.
        window : float
            The share of the rows in each rolling window.
        alpha : float
            The size of the two-sided critical value, which is simulated for these rows and this window.
        start, end : int, float or date, optional
            The rows to test, as in `afterstats.compare`.

        Returns
        -------
        HypothesisTest or HypothesisTests
            The second has one for each series and horizon.
        """
        share, size = number("window", window, 0.05, 0.95), number("alpha", alpha, 0.001, 0.5)
        y, cost = self._sample.panel.y, Loss.checked(loss)
        label, rival = benchmark_forecasts(self._recipe, self._sample, benchmark, self._n_jobs)
        differences = cost(y, y - self._fit.fitted) - cost(y, y - rival)
        differences[np.abs(rival - self._fit.fitted) <= 1e-13 * np.abs(rival)] = 0.0

        def run(rows: Ints) -> tuple[tests.Verdict, Ints]:
            own = rows[~np.isnan(differences[rows])]
            return tests.fluctuation(differences[own], self._sample.overlap(own), share, size), own

        null = (
            f"The null is an equal mean {cost.name} in every window. The statistic is the largest rolling "
            "Diebold-Mariano statistic, in size."
        )
        return self._test(run, start, end, f"Fluctuation Test against {label}", null)
