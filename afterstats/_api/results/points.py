"""What the results of point forecasts add: errors, tests, comparisons and the report."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._checks.attendance import departed
from ..._data.recipe import Recipe
from ..._data.row_ranges import evaluation_rows
from ..._distributions.density import PointDensity
from ..._evaluation import forecast_tests as tests
from ..._evaluation.accuracy import cell_means
from ..._files import PathLike
from ..._io.store.manifest import ReportOptions
from ..._io.store.wording import Wording
from ..._messages import progress_bar, warn
from ..._options import checked_keywords, choice, number, whole
from ..._output.cards import PanelScorecard
from ..._output.fit_summary import summarise_panel
from ..._output.pooling import PoolCard
from ..._types import Floats, Ints
from ...errors import EstimationWarning
from ...families import Family
from ...families._base import Resources
from ...families._points import PointFamily
from ..analysis.benchmark import Loss, benchmark_forecasts, find_benchmark
from ..analysis.compare import Families, Terms, compare_sample
from ..analysis.compare_results import Comparison
from ..analysis.hypothesis_results import HypothesisTest, HypothesisTests
from .base import Results
from .pooling import score_pooling
from .report_total import checked_total
from .summary_figures import score_panel

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


@dataclass(frozen=True)
class PointScores:
    """The figures in the summary of several series or horizons. Those of a panel's parts add up."""

    accuracy: PanelScorecard
    pooling: PoolCard | None

    def __add__(self, other: PointScores) -> PointScores:
        pooling = self.pooling and other.pooling and self.pooling + other.pooling
        return PointScores(self.accuracy + other.accuracy, pooling)


class PointResults(Results):
    """The combination of point forecasts."""

    _family: PointFamily
    _density: PointDensity

    def _bound(self) -> PointFamily:
        return self._family._bind(list(self._sample.names))

    def _weight_paths(self) -> Floats:
        """Return the weights, which a very large panel did not keep."""
        fit = self._fit
        if fit.weights is None:
            fit = self._bound()._fit_separately(self._sample.panel, Resources(self._n_jobs))
        assert fit.weights is not None
        return fit.weights

    def _departures(self) -> list[str]:
        return departed(self._sample, self._fit).messages()

    def _next_weights(self) -> Floats:
        """The next weights, with a warning if they rest on someone who has left."""
        for text in self._departures():
            warn(text, EstimationWarning)
        return self._fit.next_weights

    def _by_series(self, values: Floats, name: str) -> Any:
        """Label a value for each series and horizon, or give the only one."""
        keys = self._sample.keys
        return (
            float(values[0]) if keys is None else pd.Series(values[self._used], keys[self._used], name=name)
        )

    @cached_property
    def intercept(self) -> pd.Series:
        """What was added to each forecast's weighted sum. It is 0 but in the regressions and in ``auto``."""
        known = self._fit.intercept
        return self._series(
            np.where(np.isnan(self._fit.fitted), np.nan, 0.0) if known is None else known, "intercept"
        )

    @property
    def next_intercept(self) -> Any:
        """The intercept that goes with `params`: a number, or one for each series and horizon."""
        known = self._fit.next_intercept
        return self._by_series(np.zeros(self._sample.panel.n_cells) if known is None else known, "intercept")

    def _mean_loss(self, power: int, name: str) -> Any:
        panel = self._sample.panel
        return self._by_series(cell_means(panel, np.abs(panel.y - self._fit.fitted) ** power), name)

    @property
    def mse(self) -> Any:
        """The mean squared error over the observations: a number, or one for each series and horizon."""
        return self._mean_loss(2, "mse")

    @property
    def rmse(self) -> Any:
        """The root of `mse`."""
        mse = self.mse
        return mse**0.5 if isinstance(mse, float) else np.sqrt(mse).rename("rmse")

    @property
    def mae(self) -> Any:
        """The mean absolute error, like `mse`."""
        return self._mean_loss(1, "mae")

    @cached_property
    def llf(self) -> float:
        """The total log score of the observations that have a density; NaN if none has."""
        return float(pd.Series(self._density.log_scores(np.arange(len(self._fit.fitted)))).sum(min_count=1))

    @cached_property
    def component_weights(self) -> pd.DataFrame:
        """The weight of each of the density's error distributions, in each forecast."""
        return self._frame(self._density.component_weights(), self._density.component_names)

    def _panel_scorecard(self) -> PanelScorecard:
        return score_panel(self._sample, self._fit, self._bound(), self._n_jobs, self._recipe.bounds)

    def _pool_card(self) -> PoolCard | None:
        return score_pooling(self._recipe, self._bound(), self._sample, self._fit, self._n_jobs)

    def _scores(self) -> PointScores:
        return PointScores(self._panel_scorecard(), self._pool_card())

    @staticmethod
    def _lay_out(
        recipe: Recipe, family: PointFamily, scores: PointScores, notes: list[str], most: int | None
    ) -> Summary:
        density = family._density_name(recipe)
        return summarise_panel(recipe, family, density, scores.accuracy, notes, most, scores.pooling)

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
        by: pd.Series | None = None,
        exclude: Any = None,
        alpha: float = 0.1,
        seed: int = 0,
        progress: bool | None = None,
    ) -> Comparison:
        """Compare this fit with other families on the same data, or with other results.

        Parameters
        ----------
        families, start, end, benchmark, loss, forecasters, scores, by, alpha, seed
            As in `afterstats.compare`. This fit's family comes first. To compare with other results, name
            them: ``res.compare({"pooled": other})``.
        exclude : date, tuple or list, optional
            More dates to exclude. Every family, this one too, is then fitted without their outcomes.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Comparison
        """
        own = self._excluding(exclude)
        terms = Terms(benchmark, loss, forecasters, scores, alpha, seed, by)
        rows = evaluation_rows(own._sample, start, end)
        fitted = (self._family, own._fit)
        return compare_sample(own._recipe, own._sample, families, rows, terms, self._n_jobs, fitted)

    def _scored_rows(self, start: Any, end: Any) -> Iterator[Ints]:
        """The rows to test in each series and horizon."""
        panel = self._sample.panel
        rows = np.flatnonzero(
            evaluation_rows(self._sample, start, end) & ~np.isnan(panel.y + self._fit.fitted)
        )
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
    def test_bias(
        self, *, lags: int | None = None, start: Any = None, end: Any = None, progress: bool | None = None
    ) -> Any:
        """Test whether the mean error is zero, with a HAC standard error from statsmodels.

        Parameters
        ----------
        lags : int, optional
            The HAC lags. By default none unless outcomes were still awaited at an origin, and then about 1.3
            √n.
        start, end : int, float or date, optional
            The evaluation sample, as in `afterstats.compare`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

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
    def test_efficiency(
        self, *, lags: int | None = None, start: Any = None, end: Any = None, progress: bool | None = None
    ) -> Any:
        """Regress the actual on the forecast, and test for an intercept of 0 and a slope of 1
        (Mincer-Zarnowitz).

        Parameters
        ----------
        lags : int, optional
            The HAC lags. By default none unless outcomes were still awaited at an origin, and then about 1.3
            √n.
        start, end : int, float or date, optional
            The evaluation sample, as in `afterstats.compare`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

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
    def test_encompassing(
        self, *, start: Any = None, end: Any = None, progress: bool | None = None
    ) -> HypothesisTests:
        """Test whether the combination encompasses each forecaster (Harvey, Leybourne and Newbold, 1998).

        Parameters
        ----------
        start, end : int, float or date, optional
            The evaluation sample, as in `afterstats.compare`. Each forecaster is tested on those on which it
            is present.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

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
        progress: bool | None = None,
    ) -> Any:
        """Test whether the combination and a benchmark were equally accurate at all times.

        This is the fluctuation test of Giacomini and Rossi (2010). Its ``plot`` shows when they were not.

        Parameters
        ----------
        benchmark, loss
            As in `afterstats.compare`.
        window : float
            The share of the observations in each rolling window.
        alpha : float
            The size of the two-sided critical value, which is simulated for this sample and this window.
        start, end : int, float or date, optional
            The evaluation sample, as in `afterstats.compare`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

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

    @checked_keywords
    def report(
        self,
        path: PathLike,
        *,
        title: str | None = None,
        brief: bool = False,
        total: Any = False,
        template: PathLike | None = None,
        engine: str = "auto",
        benchmark: Any = "mean",
        start: Any = None,
        end: Any = None,
        loss: str = "squared",
        forecasters: bool = False,
        label: str | None = None,
        units: str | None = None,
        decimals: int | None = None,
        thresholds: float | Sequence[float] | None = None,
        progress: bool | None = None,
    ) -> Path:
        """Write a report of this fit.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.html`` (one self-contained file), ``.pdf`` or ``.docx``.
        title : str, optional
            Replaces the template's title.
        brief : bool, default False
            Write a note of two pages: the forecast, what has changed, and a paragraph on past accuracy.
        total : bool, str, list of str, dict or pandas.Series, default False
            In a panel, lead with the total over the series. A grouping, as for ``by`` in `Prediction.total`,
            gives a total for each group.
        template : str or path, optional
            Your own copy of the template, from ``afterstats template``. Its code is run.
        engine : {"auto", "quarto", "builtin"}
            By default Quarto if it is on the PATH, and otherwise the built-in renderer.
        benchmark, start, end, forecasters
            As in `afterstats.compare`. By default the evaluation sample starts after the burn-in.
        loss : {"squared", "absolute"}
            The loss by which the combination is compared with the benchmark.
        label, units : str, optional
            What to call the variable on the left of the formula, such as "CPI inflation" and "%".
        decimals : int, optional
            Of the forecasts, their intervals and their changes. By default about four digits are shown.
        thresholds : float or list of float, optional
            Tabulate each live forecast's probability of an outcome above these values.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pathlib.Path
        """
        wording = Wording.checked(label, units, decimals, thresholds)
        loss = choice("loss", loss, ("squared", "absolute"))
        find_benchmark(self._sample, benchmark)
        report_options = ReportOptions(
            benchmark, start, end, loss, bool(forecasters), wording, checked_total(self, total)
        )
        return self._report(
            "combination", path, report_options, brief=brief, title=title, template=template, engine=engine
        )
