"""What `DensityCombination.fit` returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._data.inputs.benchmarks import beside_benchmarks
from ..._data.recipe import Recipe
from ..._data.row_ranges import evaluation_rows
from ..._distributions.shapes import Randomised, bounded
from ..._files import PathLike
from ..._io.store.manifest import ReportOptions
from ..._io.store.wording import Wording
from ..._messages import listing, quote
from ..._options import checked_keywords, choice
from ..._output import canvas, forecaster_plots
from ..._output.forecaster_plots import Shown
from ..._output.text import plain
from ..._output.times import made_at, time_of
from ..._time.spans import checked_spans
from ..._types import Bools, Ints
from ...errors import InputError
from ...families._distributions.base import DistributionFamily
from ...families._distributions.fit import DistributionFit
from ..analysis.benchmark import find_benchmark
from ..analysis.changes import split_changes
from ..analysis.density_compare import DensityComparison, compare_densities
from ..analysis.diagnostics import Diagnostics
from ..analysis.scoring import LOSSES
from .density_summary import DensityScores, summarise
from .many_series import ManySeries
from .report_total import checked_total

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class DensityResults(ManySeries):
    """Combined distributions, from `DensityCombination.fit`.

    From long form, everything by row is indexed by the groups, the origin and the time. From a formula it is
    on the data's own index. In a panel, ``res[label]`` is one series' results, and iterating gives the
    labels. Where a single number stands for a distribution, as in `fittedvalues`, `resid`, `forecast` and
    `predict`, it is the median.
    """

    _family: DistributionFamily
    _fit: DistributionFit

    def __repr__(self) -> str:
        series = f"{len(self):,} series, " if self._sample.grouped else ""
        return (
            f"<DensityResults: {self._family.name}, {series}{len(self._sample.names):,} forecasters, "
            f"{self.nobs:,} observations>"
        )

    @cached_property
    def quantiles(self) -> pd.DataFrame:
        """The combined quantiles, all out of sample, with a column for each level. They never cross."""
        table = np.clip(self._fit.quantiles, *(self._recipe.bounds or (-np.inf, np.inf)))
        levels = pd.Index(self._fit.forecasts.levels, name="level")
        return pd.DataFrame(self._sample.restore(table), self._sample.index, levels, copy=False)

    def weights_at(self, level: Any) -> pd.DataFrame:
        """Return the weights at one level. Only ``"median"`` and ``"boa"`` have any that differ by level.

        Parameters
        ----------
        level : float
            One of the columns of `quantiles`.

        Returns
        -------
        pandas.DataFrame
            Like `weights`.
        """
        entries = self._fit.forecasts
        if not isinstance(level, Real) or not (same := np.abs(entries.levels - float(level)) < 1e-9).any():
            raise InputError(f"There is no level {quote(level)}. Choose from {listing(entries.levels, 25)}.")
        if self._fit.level_weights is None:
            return self.weights.copy()
        k = int(np.argmax(same))
        weights = entries.spread(self._fit.level_weights[:, k], 0.0)
        weights[~entries.used[:, k]] = np.nan
        return self._frame(weights, self._sample.names)

    @property
    def params(self) -> Any:
        """The weights for the next forecast, from every known outcome, if all who have forecast report.

        A Series or, with groups or origins, a DataFrame with a row for each series and horizon. The median's
        depend on forecasts that are not known yet, so they are given as equal.
        """
        return self._params(self._next_weights())

    def _scores(self) -> DensityScores:
        return DensityScores.of(self._recipe, self._sample, self._fit, np.ones(len(self._fit.fitted), bool))

    @staticmethod
    def _lay_out(
        recipe: Recipe, family: DistributionFamily, scores: DensityScores, notes: list[str], most: int | None
    ) -> Summary:
        return summarise(recipe, family, scores, notes, most)

    def _split_changes(self, now: Ints, then: Ints) -> pd.DataFrame:
        """Write the median as the weighted mean of the forecasters' medians, plus what that leaves out."""
        weights = self._fit.weights_of_medians()
        remainder = self._fit.centres - np.nansum(weights * self._sample.panel.x, axis=1)
        fit = replace(self._fit, intercept=remainder)
        return split_changes(self._sample, fit, weights, now, then, constant="shape")

    def _diagnostics(self, wanted: Bools) -> Diagnostics:
        """Where a point mass sits on an actual, draw its PIT from that mass with a fixed seed."""
        density = Randomised.seeded(bounded(self._density, self._recipe.bounds), len(wanted))
        return Diagnostics(self._sample, self._family, density, wanted)

    @checked_keywords
    def compare(
        self,
        families: str | Sequence[str] | dict[str, Any] | None = None,
        *,
        start: Any = None,
        end: Any = None,
        benchmark: Hashable = "median",
        loss: str = "pinball",
        forecasters: bool = False,
        by: pd.Series | None = None,
        exclude: Any = None,
        progress: bool | None = None,
    ) -> DensityComparison:
        """Compare this fit with other families by the pinball loss, the WIS, the CRPS and coverage.

        Parameters
        ----------
        families : list of str or dict, optional
            By default all but ``"optimal"``, which is slow; "all" adds it. This fit's family comes first.
            A dict gives labels, and may contain other results, as in `afterstats.compare`. Those are scored
            at this fit's levels.
        start, end : int, float or date, optional
            The evaluation sample, as in `afterstats.compare`.
        benchmark : str
            What the ratios and the Diebold-Mariano tests are against: a family, or a forecaster's name.
            Observations that it did not forecast are left out. It may be one of the model's ``benchmarks``.
        loss : {"pinball", "wis", "crps"}
            What the tests, the ratios by series and the plot use.
        forecasters : bool
            Add a row for each forecaster, combined or not, evaluated on the observations that it forecast.
        by : pandas.Series, optional
            A label for each series, as in `afterstats.compare`.
        exclude : date, tuple or list, optional
            More dates to exclude. Every family, this one too, is then fitted without their outcomes.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        DensityComparison
        """
        own = self._excluding(exclude)
        return compare_densities(
            own._recipe,
            own._sample,
            (self._family, own._fit),
            families,
            evaluation_rows(own._sample, start, end),
            benchmark=benchmark,
            loss=loss,
            forecasters=bool(forecasters),
            by=by,
        )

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
        benchmark: Hashable = "median",
        start: Any = None,
        end: Any = None,
        loss: str = "pinball",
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
        path, title, brief, total, engine, label, units, decimals, thresholds
            As in `CombinationResults.report`.
        template : str or path, optional
            Your own copy of the template, from ``afterstats template distributions``. Its code is run.
        benchmark, start, end, loss, forecasters
            As in `compare`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pathlib.Path
        """
        wording = Wording.checked(label, units, decimals, thresholds)
        report_options = ReportOptions(
            benchmark,
            start,
            end,
            choice("loss", loss, LOSSES),
            bool(forecasters),
            wording,
            checked_total(self, total),
        )
        find_benchmark(beside_benchmarks(self._recipe, self._sample), benchmark)
        return self._report(
            "distributions", path, report_options, brief=brief, title=title, template=template, engine=engine
        )

    def _row(self, time: Any, origin: Any) -> int:
        """Find one series' row. By default the first of the latest path or, without origins, the last."""
        sample = self._sample
        rows = np.flatnonzero(self._fit.forecasts.present.any(axis=1))[::-1]
        if origin is not None or (sample.real_time is not None and time is None):
            rows = self._path_rows(origin)
        elif sample.real_time is not None:
            rows = rows[np.argsort(-sample.real_time.knowledge.issued[rows], kind="stable")]
        if time is None:
            return int(rows[0])
        times = sample.timeline().take(rows)
        found = rows[sample.time_column().within(checked_spans([time], "time"), "time")[rows]]
        if sample.timeline().take(found).nunique() != 1:
            raise InputError(
                f"time {quote(time)} is {'several' if len(found) else 'none'} of the dates that were forecast"
                f"{'' if origin is None else ' from that origin'}: {listing(times.unique(), 5)}. Name one."
            )
        return int(found[0])

    def _plot_row(self, row: int, fig: Any, series: str = "", variable: Any = None) -> Any:
        sample = self._sample
        entries = self._fit.forecasts
        bounds = self._recipe.bounds
        own = np.r_[entries.of(row)]
        title = f"{series}: the" if series else "The"
        title += f" forecasts of {time_of(sample, row)}"
        if sample.real_time is not None:
            title += f", made {made_at(sample, row)}"
        figure = canvas.new_figure(fig, forecaster_plots.figure_size(len(own)))
        forecaster_plots.plot_forecasters(
            figure,
            Shown(bounded(entries.shape, bounds), own),
            Shown(bounded(self._density, bounds), np.array([row])),
            list(sample.names[entries.columns[own]]),
            self._weight_paths()[row, entries.columns[own]],
            sample.panel.y[row],
            title,
            variable or self._recipe.response.label,
        )
        return figure.figure

    @checked_keywords
    def plot_density(
        self,
        time: Any = None,
        *,
        origin: Any = None,
        series: Any = None,
        fig: Figure | None = None,
        progress: bool | None = None,
    ) -> Figure:
        """Plot each forecaster's distribution beside the combined one, for one forecast.

        The cdfs are above, and the medians and intervals below, with the weights. An arrow marks a median
        beyond the edge.

        Parameters
        ----------
        time : date, optional
            The date that was forecast. By default the nearest of the path or, without origins, the last.
        origin : date, optional
            When the forecasts were made. By default the latest.
        series : label, optional
            In a panel, which series. By default the first.
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if not self._sample.grouped and series is None:
            return self._plot_row(self._row(time, origin), fig)
        label = self._with_forecasts()[0] if series is None else series
        own = self[label]
        return own._plot_row(own._row(time, origin), fig, plain(label))
