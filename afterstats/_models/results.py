"""The results of one series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._evaluation.mixture import build_mixture
from .._messages import quote
from .._options import checked_keywords, checked_top, whole
from .._presentation import canvas, density_plots, text, weight_plots
from .._presentation.cards import Scorecard
from .._presentation.fit_summary import summarise_series
from .._sample.windows import locate
from ..errors import InputError
from .base_results import Results
from .scoring import score_series
from .screen_results import ScreenTable
from .screening import ScreenOptions, screen_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class CombinationResults(Results):
    """The combination of one series, from `Combination.fit`.

    Everything by row is on the data's own index, in the data's own order.
    """

    def __repr__(self) -> str:
        width = len(self._sample.names)
        return (
            f"<CombinationResults: {self.family._label()}, {width:,} forecasters, {self.nobs:,} scored rows>"
        )

    @property
    def params(self) -> pd.Series:
        """The weights for the row after the last, if every forecaster seen so far reports.

        The median's weights depend on forecasts that are not known yet, so they are given as equal. That
        also holds for the trimmed mean, and for the median's part of the adaptive family. `predict` is exact.
        """
        return pd.Series(self._fit.next_weights[0], self._sample.names, name="weight", copy=True)

    @property
    def next_intercept(self) -> float:
        """The intercept that goes with `params`. It is 0 in every family but OLS."""
        return 0.0 if self._fit.next_intercept is None else float(self._fit.next_intercept[0])

    def _scorecard(self) -> Scorecard:

        return score_series(self._sample, self._fit, self._weight_paths())

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Summarise the settings, the forecasters and the accuracy.

        Parameters
        ----------
        top : int or None
            List at most this many forecasters, those with the most weight. None lists all.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """

        most = checked_top(top)
        parts = (self._recipe, self._family, self._sample)
        return summarise_series(*parts, self._scorecard(), self._notes(), most)

    @checked_keywords
    def screen(self, *, period: int | None = None, lags: int = 5, threshold: float = 3.0) -> ScreenTable:
        """Screen the actuals, and each forecaster's errors, for heavy tails.

        Parameters
        ----------
        period, lags, threshold
            As in `afterstats.screen`.

        Returns
        -------
        ScreenTable
            The actuals come first. The other rows bear the forecasters' names.
        """

        panel = self._sample.panel
        values = np.column_stack([panel.y, panel.y[:, None] - panel.x])
        names = pd.Index([self._recipe.response.label, *self._sample.names], tupleize_cols=False)
        options = ScreenOptions.checked(period, lags, threshold)
        return screen_columns(list(values.T), names, self._sample.labels(), self._sample.times, options)

    @checked_keywords
    def plot_weights(
        self, ax: Axes | None = None, *, fig: Figure | None = None, kind: str = "auto"
    ) -> Figure:
        """Plot the forecasters' weights over time.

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
        weights = pd.DataFrame(self._weight_paths(), self._sample.timeline(), self._sample.names)
        weight_plots.plot_paths(ax, weights, f"Weights: {self.family._title}", kind)
        return canvas.root(ax)

    @checked_keywords
    def plot_components(self, ax: Axes | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot the weight that each error distribution holds over time.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """

        ax, order = canvas.axes(ax, fig, (8, 3)), self._sample.order
        weights = self.component_weights if order is None else self.component_weights.iloc[order]
        weight_plots.plot_paths(
            ax, weights.set_axis(self._sample.timeline()), "Weight by error distribution", "area"
        )
        return canvas.root(ax)

    @checked_keywords
    def plot_forecast(self, ax: Axes | None = None, *, fig: Figure | None = None, last: int = 200) -> Figure:
        """Plot a fan chart: the actuals, the combined forecast and its 50, 80 and 95% intervals.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.
        last : int
            Show at most this many of the latest rows.

        Returns
        -------
        matplotlib.figure.Figure
        """

        rows = np.arange(len(self._fit.fitted))[-whole("last", last, 1) :]
        mixture, ax = build_mixture(*self._density(), 1).take(rows), canvas.axes(ax, fig)
        series = (self._sample.timeline()[rows], self._sample.panel.y[rows], self._fit.fitted[rows])
        density_plots.plot_fan(ax, *series, mixture, self._recipe.response.label)
        return canvas.root(ax)

    @checked_keywords
    def plot_density(self, row: Any = None, ax: Axes | None = None, *, fig: Figure | None = None) -> Figure:
        """Plot one row's predictive density, with its components.

        Parameters
        ----------
        row : int or date, optional
            A position in time order (negative from the end), or a date or index label. By default the last
            row that has a density.
        ax, fig : optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """

        mixture, times = build_mixture(*self._density(), 1), self._sample.timeline()
        defined = mixture.defined
        t = len(defined) - 1 - int(np.argmax(defined[::-1])) if row is None else locate(times, row)
        if not defined[t]:
            raise InputError(
                f"Row {quote(times[t])} has no density: that needs a forecast, and enough "
                "earlier errors that are "
                "not all zero. Choose a later row."
            )
        ax = canvas.axes(ax, fig, (8, 3.6))
        values = (self._sample.panel.y[t], self._fit.fitted[t])
        density_plots.plot_row(
            ax, mixture.take(np.array([t])), *values, text.when(times, t), self._recipe.response.label
        )
        return canvas.root(ax)

    @checked_keywords
    def plot_diagnostics(self, fig: Figure | None = None) -> Figure:
        """Plot four checks of the predictive density.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.diagnostics().plot(fig)
