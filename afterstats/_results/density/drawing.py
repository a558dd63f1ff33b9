"""The plots of a combination of distributions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..._calendar.spans import checked_spans
from ..._distributions.shapes import bounded
from ..._messages import listing, quote
from ..._options import checked_keywords
from ..._presentation import canvas, forecaster_plots
from ..._presentation.forecaster_plots import Shown
from ..._presentation.text import plain
from ..._presentation.times import made_at, time_of
from ...errors import InputError
from .. import plots
from .attributes import DensityFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PLOTTED = 12


class DensityPlots(DensityFit):
    """The methods that draw. In a panel they give one small plot for each series."""

    def _with_forecasts(self) -> pd.Index:
        numbers = self._sample.members[0][self._sample.panel.owners()[self._data.entries.rows]]
        return self._labels().take(np.unique(numbers))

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
                raise InputError("ax holds one series. Choose it with series=, or give fig.")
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
    ) -> Figure:
        """Plot a fan chart: the actuals, the combined median and the 50, 80 and 95% intervals.

        Parameters
        ----------
        series : label or list, optional
            In a panel, which series. By default the first 12.
        ax, fig : optional
            Where to draw.
        last, origin
            As in `CombinationResults.plot_forecast`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        places = self._places(series, ax, fig)
        for own, res, title in places:
            plots.forecast(own, res._medians, last, origin, title=title)
        return self._finished(places)

    @checked_keywords
    def plot_weights(
        self, series: Any = None, *, ax: Axes | None = None, fig: Figure | None = None, kind: str = "auto"
    ) -> Figure:
        """Plot the weights over time or, with origins, the latest by horizon.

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
            by_horizon = self._sample.by_horizon
            tables = [
                plots.present_weights(res._medians) if by_horizon else res.weights for _, res, _ in places
            ]
            totals = pd.concat([table.mean() for table in tables], axis=1).sum(axis=1)
            shown = totals.nlargest(len(canvas.COLOURS)).index
        for own, res, title in places:
            plots.weights(own, res._medians, kind, title=title, shown=shown)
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
        """Plot every origin's path of medians over the outcomes: a hedgehog chart.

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
        plots.need_origins(self._medians)
        places = self._places(series, ax, fig)
        for own, res, title in places:
            plots.origins(own, res._medians, last, title=title)
        return self._finished(places)

    @checked_keywords
    def plot(self, series: Any = None, *, fig: Figure | None = None) -> Figure:
        """Plot the forecast above the weights or, for a panel, as `plot_forecast` does.

        Parameters
        ----------
        series, fig
            As in `plot_forecast`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if self._sample.grouped or series is not None:
            return self.plot_forecast(series, fig=fig)
        upper, lower = map(canvas.tidy, canvas.new_figure(fig, (8, 7)).subplots(2))
        self.plot_forecast(ax=upper)
        return self.plot_weights(ax=lower)

    def _row(self, time: Any, origin: Any) -> int:
        """Find one series' row. By default the first of the latest path or, without origins, the last."""
        sample = self._sample
        rows = np.flatnonzero(self._data.entries.present.any(axis=1))[::-1]
        if origin is not None or (sample.real_time is not None and time is None):
            rows = self._medians._path_rows(origin)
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
        entries = self._data.entries
        bounds = self._data.recipe.bounds
        own = np.r_[entries.of(row)]
        title = f"{series}: the" if series else "The"
        title += f" forecasts of {time_of(sample, row)}"
        if sample.real_time is not None:
            title += f", made {made_at(sample, row)}"
        figure = canvas.new_figure(fig, forecaster_plots.figure_size(len(own)))
        forecaster_plots.plot_forecasters(
            figure,
            Shown(bounded(entries.shape, bounds), own),
            Shown(bounded(self._medians._density, bounds), np.array([row])),
            list(sample.names[entries.columns[own]]),
            self._combined.weights[own],
            sample.panel.y[row],
            title,
            variable or self._data.recipe.response.label,
        )
        return figure.figure

    @checked_keywords
    def plot_density(
        self, time: Any = None, *, origin: Any = None, series: Any = None, fig: Figure | None = None
    ) -> Figure:
        """Plot each forecaster's distribution beside the combined one, for one row.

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

        Returns
        -------
        matplotlib.figure.Figure
        """
        if not self._sample.grouped and series is None:
            return self._plot_row(self._row(time, origin), fig)
        label = self._with_forecasts()[0] if series is None else series
        own = self[label]
        return own._plot_row(own._row(time, origin), fig, plain(label))
