"""Results that may hold many series: taking one out, and drawing a small plot for each."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..._data.numbering import find_series
from ..._messages import quote
from ..._options import checked_keywords
from ..._output import canvas
from ..._output.text import plain
from ...errors import InputError
from . import plots
from .base import Results
from .revisions import draw_changes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_PLOTTED = 12


class ManySeries(Results):
    """``res[label]`` is one series' results, and iterating gives the labels."""

    @property
    def _labels(self) -> pd.Index:
        if not self._sample.grouped:
            raise InputError("These are the results of one series. For several, fit with groups=.")
        return self._sample.members[1]

    @cached_property
    def _kept(self) -> pd.Index:
        return self._labels.delete(list(self._sample.reasons()))

    def __len__(self) -> int:
        return len(self._kept) if self._sample.grouped else 1

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._kept)

    def __contains__(self, key: object) -> bool:
        try:
            return find_series(self._labels, key) not in self._sample.reasons()
        except KeyError:
            return False

    def __getitem__(self, key: Hashable) -> Any:
        number, sample = find_series(self._labels, key), self._sample_with_calendars
        if (reason := sample.reasons().get(number)) is not None:
            raise KeyError(f"Series {quote(key)} was skipped: {reason}")
        numbers = np.flatnonzero(sample.members[0] == number)
        recipe = self._recipe.for_one_series(self._labels[number], int(sample.panel.horizons[numbers[0]]))
        model = self._own_model()._part(recipe, sample.series(number, long=recipe.long is not None))
        return model._results(self._fit_of(numbers), 1)

    @property
    def skipped(self) -> pd.Series:
        """The series that ``errors="skip"`` left out, with the reasons. Their rows contain NaN."""
        reasons = self._sample.reasons()
        return pd.Series(
            list(reasons.values()), self._sample.members[1].take(list(reasons)), name="reason", dtype=object
        )

    def _with_forecasts(self) -> pd.Index:
        """Return the labels of the series that have any combined forecast."""
        cells = self._sample.panel.owners()[~np.isnan(self._fit.fitted)]
        return self._labels.take(np.unique(self._sample.members[0][cells]))

    def _places(self, series: Any, ax: Any, fig: Any) -> list[tuple[Any, Self, str]]:
        """Return the axes, the results and the title of each plot. One series on its own has no title."""
        if not self._sample.grouped:
            if hasattr(series, "figure"):  # the plots of one series of points take their axes first
                series, ax = None, series
            if series is None:
                return [(canvas.axes(ax, fig), self, "")]
        if series is None:
            labels = list(self._with_forecasts()[:_PLOTTED])
        else:
            labels = list(series) if isinstance(series, list | pd.Index | np.ndarray) else [series]
        if not labels:
            raise InputError("series is empty. List the labels of the series to plot.")
        parts = [self[label] for label in labels]
        if ax is not None:
            if len(parts) > 1:
                raise InputError("ax contains one series. Choose it with series=, or give fig.")
            return [(canvas.axes(ax, fig), parts[0], "")]
        figure, axes = canvas.grid(fig, len(labels))
        if series is None and len(self) > _PLOTTED:
            figure.suptitle(f"The first {_PLOTTED} of {len(self):,} series", fontsize="medium")
        return list(zip(axes, parts, map(plain, labels), strict=True))

    @staticmethod
    def _finished(places: list[tuple[Any, Any, str]]) -> Any:
        ax, _, title = places[0]
        return canvas.shared_legend(ax.figure) if title else canvas.root(ax)

    @checked_keywords
    def plot_forecast(
        self,
        series: Any = None,
        *,
        ax: Axes | None = None,
        fig: Figure | None = None,
        last: int | None = None,
        origin: Any = None,
        progress: bool | None = None,
    ) -> Figure:
        """Plot a fan chart: the actuals, the combined forecast and the 50, 80 and 95% intervals.

        Parameters
        ----------
        series : label or list, optional
            In a panel, which series. By default the first 12.
        ax, fig : optional
            Where to draw.
        last, origin
            As in `CombinationResults.plot_forecast`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        places = self._places(series, ax, fig)
        for own, res, title in places:
            plots.forecast(own, res, last, origin, title=title)
        return self._finished(places)

    @checked_keywords
    def plot_weights(
        self, series: Any = None, *, ax: Axes | None = None, fig: Figure | None = None, kind: str = "auto"
    ) -> Figure:
        """Plot the weights over time or, with several horizons, the latest by horizon.

        Parameters
        ----------
        series, ax, fig
            As in `plot_forecast`.
        kind : {"auto", "area", "lines", "heatmap"}
            As in `CombinationResults.plot_weights`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        places = self._places(series, ax, fig)
        shown = None
        if places[0][2]:
            by_horizon = self._sample.several_horizons
            tables = [plots.present_weights(res) if by_horizon else res.weights for _, res, _ in places]
            totals = pd.concat([table.abs().mean() for table in tables], axis=1).sum(axis=1)
            shown = totals.nlargest(len(canvas.COLOURS)).index
        for own, res, title in places:
            plots.weights(own, res, kind, title=title, shown=shown)
        return self._finished(places)

    @checked_keywords
    def plot_origins(
        self,
        series: Any = None,
        *,
        ax: Axes | None = None,
        fig: Figure | None = None,
        last: int | None = None,
    ) -> Figure:
        """Plot every origin's path over the outcomes: a hedgehog chart.

        Parameters
        ----------
        series, ax, fig
            As in `plot_forecast`.
        last : int, optional
            Show only this many of the latest origins.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plots.need_origins(self)
        places = self._places(series, ax, fig)
        for own, res, title in places:
            plots.origins(own, res, last, title=title)
        return self._finished(places)

    @checked_keywords
    def plot_changes(
        self, series: Any = None, *, ax: Axes | None = None, fig: Figure | None = None, origin: Any = None
    ) -> Figure:
        """Plot `explain`: for each time, the causes of the change since the previous origin, as stacked bars.

        Parameters
        ----------
        series, ax, fig
            As in `plot_forecast`.
        origin : date, optional
            As in `explain`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        places = self._places(series, ax, fig)
        axes, fits, titles = zip(*places, strict=True)
        self._warn_if_discontinued(origin)
        draw_changes(axes, fits, origin, titles)
        return self._finished(places)

    @checked_keywords
    def plot(self, series: Any = None, *, fig: Figure | None = None, progress: bool | None = None) -> Figure:
        """Plot the forecast above the weights or, for a panel, as `plot_forecast` does.

        Parameters
        ----------
        series, fig
            As in `plot_forecast`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if self._sample.grouped or series is not None:
            return self.plot_forecast(series, fig=fig)
        upper, lower = map(canvas.tidy, canvas.new_figure(fig, (8, 7)).subplots(2))
        self.plot_forecast(ax=upper)
        return self.plot_weights(ax=lower)
