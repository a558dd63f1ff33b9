"""The results of one series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._data.row_ranges import locate
from ..._distributions.density import Density
from ..._messages import quote
from ..._options import checked_keywords
from ..._output import canvas, density_plots, weight_plots
from ..._output.cards import Scorecard
from ..._output.fit_summary import summarise_series
from ..._output.times import time_of
from ...errors import InputError
from ..analysis.screen import ScreenOptions, screen_errors
from ..analysis.screen_results import ScreenTable
from . import plots
from .points import PointResults
from .revisions import draw_changes
from .summary_figures import score_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class CombinationResults(PointResults):
    """The combination of one series, from `Combination.fit`.

    Everything by row is on the data's own index, in the data's own order.
    """

    def __repr__(self) -> str:
        width = len(self._sample.names)
        return (
            f"<CombinationResults: {self.family._label()}, {width:,} forecasters, {self.nobs:,} observations>"
        )

    @property
    def params(self) -> Any:
        """The weights for the next forecast, if every forecaster seen so far reports.

        A Series or, with origins, a DataFrame with a row for each horizon, from every outcome that is known.
        The median's weights depend on forecasts that are not known yet, so they are given as equal. That also
        holds for the trimmed and winsorized means, and in part for ``adaptive`` and ``auto``. `predict` is
        exact.
        """
        return self._params(self._next_weights())

    def _scorecard(self) -> Scorecard:

        return score_series(self._sample, self._fit, self._weight_paths(), self._recipe.bounds)

    def _summary(self, most: int | None) -> Summary:
        if self._sample.by_horizon:
            return super()._summary(most)
        kind = self._family._density_name(self._recipe)
        return summarise_series(
            self._recipe,
            self._family,
            kind,
            self._sample,
            self._scorecard(),
            self._notes(),
            most,
            self._pool_card(),
        )

    def _one_horizon(self, what: str) -> None:
        if self._sample.panel.n_cells > 1:
            raise InputError(
                f"{what} is for one horizon. Choose it first: "
                f"res.at_horizon({self._sample.panel.horizons[0]}).{what}."
            )

    @checked_keywords
    def screen(
        self,
        *,
        period: int | None = None,
        lags: int = 5,
        threshold: float = 3.0,
        progress: bool | None = None,
    ) -> ScreenTable:
        """Screen the actuals, and each forecaster's errors, for heavy tails.

        Parameters
        ----------
        period, lags, threshold
            As in `afterstats.screen`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        ScreenTable
            The actuals come first. The other rows bear the forecasters' names. With origins, that is so at
            each horizon.
        """

        return screen_errors(self._recipe, self._sample, ScreenOptions.checked(period, lags, threshold))

    @checked_keywords
    def plot_weights(
        self, ax: Axes | None = None, *, fig: Figure | None = None, kind: str = "auto"
    ) -> Figure:
        """Plot the forecasters' weights over time; with several horizons, the latest weights by horizon.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.
        kind : {"auto", "area", "lines", "heatmap"}
            By default areas; lines for OLS; a heat map where the weight is spread over many forecasters.

        Returns
        -------
        matplotlib.figure.Figure
        """

        ax = canvas.axes(ax, fig)
        plots.weights(ax, self, kind)
        return canvas.root(ax)

    @checked_keywords
    def plot_components(self, ax: Axes | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the weight of each error distribution over time.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """

        self._one_horizon("plot_components()")
        ax, order = canvas.axes(ax, fig, (8, 3)), self._sample.order
        weights = self.component_weights if order is None else self.component_weights.iloc[order]
        weight_plots.plot_paths(
            ax, weights.set_axis(self._sample.plot_times()), "Weight by error distribution", "area"
        )
        return canvas.root(ax)

    @checked_keywords
    def plot_forecast(
        self,
        ax: Axes | None = None,
        *,
        fig: Figure | None = None,
        last: int | None = None,
        origin: Any = None,
        progress: bool | None = None,
    ) -> Figure:
        """Plot a fan chart: the actuals, the combined forecast and its 50, 80 and 95% intervals.

        With origins it shows the recent outcomes, and one path with a fan from each horizon's own density.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.
        last : int, optional
            Show at most this many of the latest rows: by default 200, or before a path three times its
            length.
        origin : date, optional
            As in `forecast`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        matplotlib.figure.Figure
        """

        ax = canvas.axes(ax, fig)
        plots.forecast(ax, self, last, origin)
        return canvas.root(ax)

    @checked_keywords
    def plot_origins(
        self, ax: Axes | None = None, *, fig: Figure | None = None, last: int | None = None
    ) -> Figure:
        """Plot every origin's path over the outcomes: a hedgehog chart.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.
        last : int, optional
            Show only this many of the latest origins.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plots.need_origins(self)
        ax = canvas.axes(ax, fig)
        plots.origins(ax, self, last)
        return canvas.root(ax)

    @checked_keywords
    def plot_changes(
        self, ax: Axes | None = None, *, fig: Figure | None = None, origin: Any = None
    ) -> Figure:
        """Plot `explain`: for each time, the causes of the change since the previous origin, as stacked bars.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.
        origin : date, optional
            As in `explain`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        ax = canvas.axes(ax, fig)
        draw_changes([ax], [self], origin, [""])
        return canvas.root(ax)

    @checked_keywords
    def plot(self, fig: Figure | None = None, *, progress: bool | None = None) -> Figure:
        """Plot the forecast above the weights.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        upper, lower = map(canvas.tidy, canvas.new_figure(fig, (8, 7)).subplots(2))
        self.plot_forecast(upper)
        return self.plot_weights(lower)

    @checked_keywords
    def plot_density(
        self,
        row: Any = None,
        ax: Axes | None = None,
        *,
        fig: Figure | None = None,
        progress: bool | None = None,
    ) -> Figure:
        """Plot one predictive density with its components or, for small counts, their probabilities.

        Parameters
        ----------
        row : int or date, optional
            A position in time order (negative from the end), or a date or index label. By default the last
            row that has a density.
        ax, fig : optional
            Where to draw.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        matplotlib.figure.Figure
        """

        self._one_horizon("plot_density()")
        times = self._sample.timeline()
        density = self._density
        defined = density.defined(np.arange(len(times)))
        t = len(defined) - 1 - int(np.argmax(defined[::-1])) if row is None else locate(self._sample, row)
        if not defined[t]:
            raise InputError(
                f"Row {quote(times[t])} has no density: that needs a forecast, and enough "
                "earlier errors that are "
                "not all zero. Choose a later row."
            )
        ax = canvas.axes(ax, fig, (8, 3.6))
        marks = self._sample.panel.y[t], self._fit.fitted[t], time_of(self._sample, t)
        name = self._recipe.response.label
        if isinstance(density, Density):
            density_plots.plot_row(ax, density.mixture(np.array([t])), *marks, name)
        else:
            density_plots.plot_nonnegative_row(ax, density, t, *marks, name)
        return canvas.root(ax)
