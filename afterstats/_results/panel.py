"""The results of many series."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analysis.screen import ScreenOptions, nearest_horizon, screen_sample
from .._analysis.screen_results import ScreenTable
from .._messages import quote
from .._options import checked_keywords
from .._presentation import canvas
from .._presentation.text import plain
from .._sample.numbering import find_series
from .._types import Floats
from ..errors import InputError
from . import plots
from .base import Results
from .revisions import draw_changes
from .series import CombinationResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PLOTTED = 12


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
        return self._sample.members[1]

    @cached_property
    def _kept(self) -> pd.Index:
        return self._labels.delete(list(self._sample.reasons()))

    def __len__(self) -> int:
        return len(self._kept)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._kept)

    def __contains__(self, key: object) -> bool:
        try:
            return find_series(self._labels, key) not in self._sample.reasons()
        except KeyError:
            return False

    def __getitem__(self, key: Hashable) -> CombinationResults:
        number, sample = find_series(self._labels, key), self._settled
        if (reason := sample.reasons().get(number)) is not None:
            raise KeyError(f"Series {quote(key)} was skipped: {reason}")
        numbers = np.flatnonzero(sample.members[0] == number)
        recipe = self._recipe.for_one_series(self._labels[number], int(sample.panel.horizons[numbers[0]]))
        model = self._own_model()._part(recipe, sample.series(number, long=recipe.long is not None))
        return CombinationResults(model, self._fit_of(numbers), 1)

    @property
    def params(self) -> pd.DataFrame:
        """Each series' next weights, if every forecaster seen in it reports; with origins, for
        each horizon.
        """
        return self._params(self._next_weights())

    def _params(self, weights: Floats) -> pd.DataFrame:
        assert self._sample.keys is not None
        return pd.DataFrame(weights[self._used], self._sample.keys[self._used], self._sample.names)

    @property
    def skipped(self) -> pd.Series:
        """The series that ``errors="skip"`` left out, with the reasons. Their rows hold NaN."""
        reasons = self._sample.reasons()
        return pd.Series(
            list(reasons.values()), self._labels.take(list(reasons)), name="reason", dtype=object
        )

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

        return screen_sample(
            nearest_horizon(self._sample), None, ScreenOptions.checked(period, lags, threshold)
        )

    def _multiples(self, series: Any, fig: Any) -> tuple[Any, list[tuple[Any, CombinationResults, str]]]:
        labels = (
            list(self._kept[:_PLOTTED])
            if series is None
            else list(series)
            if isinstance(series, list | pd.Index | np.ndarray)
            else [series]
        )
        if not labels:
            raise InputError("series is empty. List the labels of the series to plot.")
        own = [self[label] for label in labels]
        figure, axes = canvas.grid(fig, len(labels))
        if series is None and len(self) > _PLOTTED:
            figure.suptitle(f"The first {_PLOTTED} of {len(self):,} series", fontsize="medium")
        return figure, list(zip(axes, own, map(plain, labels), strict=True))

    @checked_keywords
    def plot_forecast(
        self, series: Sequence[Hashable] | None = None, *, fig: Figure | None = None, last: int | None = None
    ) -> Figure:
        """Plot fan charts, one small plot for each series.

        Parameters
        ----------
        series : list, optional
            The series' labels. By default the first 12.
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        last : int, optional
            As in `CombinationResults.plot_forecast`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figure, parts = self._multiples(series, fig)
        for ax, res, title in parts:
            plots.forecast(ax, res, last, title=title)
        return canvas.shared_legend(figure)

    @checked_keywords
    def plot_weights(self, series: Sequence[Hashable] | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the weights over time or, with origins, the latest by horizon, one small plot for each series.

        Parameters
        ----------
        series : list, optional
            The series' labels. By default the first 12.
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figure, parts = self._multiples(series, fig)
        tables = [
            plots.present_weights(res) if self._sample.by_horizon else res.weights for _, res, _ in parts
        ]
        shown = (
            pd.concat([table.abs().mean() for table in tables], axis=1)
            .sum(axis=1)
            .nlargest(len(canvas.COLOURS))
            .index
        )
        for ax, res, title in parts:
            plots.weights(ax, res, title=title, shown=shown)
        return canvas.shared_legend(figure)

    @checked_keywords
    def plot_origins(
        self, series: Sequence[Hashable] | None = None, *, fig: Figure | None = None, last: int | None = None
    ) -> Figure:
        """Plot every origin's path over the outcomes, one small plot for each series.

        Parameters
        ----------
        series : list, optional
            The series' labels. By default the first 12.
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        last : int, optional
            Show only this many of the latest origins.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plots.need_origins(self)
        figure, parts = self._multiples(series, fig)
        for ax, res, title in parts:
            plots.origins(ax, res, last, title=title)
        return canvas.shared_legend(figure)

    @checked_keywords
    def plot_changes(
        self, series: Sequence[Hashable] | None = None, *, fig: Figure | None = None, origin: Any = None
    ) -> Figure:
        """Plot `explain` as stacked bars, one small plot for each series.

        Parameters
        ----------
        series : list, optional
            The series' labels. By default the first 12.
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        origin : date, optional
            As in `explain`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figure, parts = self._multiples(series, fig)
        axes, fits, titles = zip(*parts, strict=True)
        self._warn_if_discontinued(origin)
        draw_changes(axes, fits, origin, titles)
        return canvas.shared_legend(figure)

    @checked_keywords
    def plot(self, series: Sequence[Hashable] | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the forecasts, as `plot_forecast` does, one small plot for each series.

        Parameters
        ----------
        series : list, optional
            The series' labels. By default the first 12.
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.plot_forecast(series, fig=fig)
