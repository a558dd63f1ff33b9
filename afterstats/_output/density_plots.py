"""Plots of the predictive density and of residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import scipy

from .._distributions.base import Distributions
from .._distributions.components import component_name
from .._distributions.mixture import Mixture
from .._evaluation.calibration import LEVELS
from .._types import Floats
from . import canvas
from .text import percent, plain

_MOST_BARS = 60


def fill_bands(ax: Any, x: Floats, bands: Floats) -> tuple[list[Any], list[str]]:
    """Shade intervals that come as levels x rows x (lower, upper). Returns their entries for a legend."""
    shades = zip(bands[::-1], ("#D9EAF4", "#A6CEE4", "#66AAD1"), strict=True)
    handles = [ax.fill_between(x, *band.T, color=colour, lw=0) for band, colour in shades]
    return handles[::-1], [f"{level:.0%} interval" for level in LEVELS]


def limit_view(ax: Any, *shown: Floats) -> None:
    """Keep a Cauchy tail from squashing the data."""
    values = np.concatenate([np.ravel(one) for one in shown])
    low, high = np.nanmin(values), np.nanmax(values)
    if high > low:
        bottom, top = ax.get_ylim()
        room = 0.75 * (high - low)  # enough for the 95% interval of a t(2), beyond its 80% interval
        ax.set_ylim(max(bottom, low - room), min(top, high + room))
    ax.margins(x=0.01)


def plot_fan(
    ax: Any, times: pd.Index, y: Floats, fitted: Floats, bands: Floats, name: Any, title: str = ""
) -> None:
    """Draw the actuals over the combined forecast and its central intervals."""
    x = canvas.time_axis(ax, times)
    handles, names = fill_bands(ax, x, bands)
    line = ax.plot(x, fitted, color=canvas.NAVY, lw=1.1)
    dots = ax.plot(x, y, "o", color=canvas.RED, ms=4 if len(y) < 60 and not title else 3, mew=0)
    limit_view(ax, y, fitted, bands[1])
    canvas.legend(ax, [*dots, *line, *handles], ["Outcome", "Combined", *names])
    canvas.label(ax, title or "Combined forecast and intervals", y=name)


def plot_row(ax: Any, mixture: Mixture, actual: float, point: float, when: Any, name: Any) -> None:
    """Draw a one-row mixture, with each error distribution's part of it."""
    low, high = mixture.apply(Mixture.ppf, np.array([0.025, 0.975]), np.zeros(2, int))
    grid = np.linspace(low - 0.3 * (high - low), high + 0.3 * (high - low), 500)
    peaks = mixture.centres[0, np.isfinite(mixture.log_weights[0]).any(axis=0)]
    grid = np.union1d(grid, peaks[(peaks > grid[0]) & (peaks < grid[-1])])
    tiled = mixture.take(np.zeros(len(grid), int))
    parts = np.exp(tiled.pair_logpdf(grid) + tiled.log_weights).sum(axis=2)
    handles, names = ax.plot(grid, parts.sum(axis=1), color=canvas.INK, lw=2.6), ["Mixture"]
    for c, (shape, share) in enumerate(
        zip(mixture.shapes, np.exp(mixture.log_weights[0]).sum(axis=1), strict=True)
    ):
        colour, style = canvas.COLOURS[c % len(canvas.COLOURS)], ("--", "-.", ":")[c % 3]
        handles += ax.plot(grid, parts[:, c], style, color=colour, lw=1.5)
        names.append(f"{component_name(shape)} ({share:.0%})")
    handles += ax.plot(peaks, np.zeros(len(peaks)), "|", color=canvas.INK, ms=14)
    _finish_row(ax, handles, [*names, "Forecasts"], actual, point)
    canvas.label(ax, f"Predictive density for {plain(when)}", x=name, y="Density")


def plot_nonnegative_row(
    ax: Any, density: Distributions, row: int, actual: float, point: float, when: Any, name: Any
) -> None:
    """Draw the probabilities of small counts, or else a density beside any point mass at 0."""
    one = np.array([row])
    low, high = density.table(np.array([0.001, 0.995]), one)[0]
    counts = density.of_counts(one)[0]
    if high == 0 or (counts and high - low <= _MOST_BARS):
        values = np.arange(low, max(high, 3) + 1)
        handles = [ax.bar(values, density.mass(values, one.repeat(len(values))), 0.7, color=canvas.BLUE)]
        names = ["Probability"]
        ax.xaxis.get_major_locator().set_params(integer=True)
    else:
        values = np.linspace(low, high, 500)
        values = np.unique(np.round(values)) if counts else values[values > 0]
        heights = np.exp(density.logpdf(values, one.repeat(len(values))))
        handles = ax.plot(values, heights, color=canvas.INK, lw=2.6)
        names = ["Probability" if counts else "Density"]
        if not counts and low == 0:
            handles += ax.plot(0, 0, "o", color=canvas.BLUE, ms=9, clip_on=False, zorder=5)
            names.append(f"Exactly 0 ({percent(density.mass(np.zeros(1), one)[0])})")
    _finish_row(ax, handles, names, actual, point)
    canvas.label(ax, f"Predictive distribution for {plain(when)}", x=name, y=names[0])


def _finish_row(ax: Any, handles: list[Any], names: list[str], actual: float, point: float) -> None:
    """Mark the combined forecast and any actual, and add the legend."""
    handles = [*handles, ax.axvline(point, color="#777777", lw=0.8)]
    names = [*names, "Combined"]
    if not np.isnan(actual):
        handles.append(ax.axvline(actual, color=canvas.RED, lw=1.4))
        names.append("Outcome")
    ax.set_ylim(bottom=0)
    canvas.legend(ax, handles, names)


def plot_checks(fig: Any, times: pd.Index | None, pit: Floats, z: Floats, scores: Floats) -> None:
    """Draw the PIT's histogram, normal Q-Q plot and autocorrelations, and the log score."""
    (histogram, quantiles), (correlations, path) = [map(canvas.tidy, row) for row in fig.subplots(2, 2)]
    n, bins = len(pit), 10 if len(pit) >= 50 else 5
    scores = np.where(np.isfinite(scores), scores, np.nan)  # a histogram may give the actual no density
    histogram.hist(pit, bins=bins, range=(0, 1), density=True, color=canvas.BLUE, edgecolor="white")
    histogram.axhspan(
        *scipy.stats.binom.ppf([0.025, 0.975], n, 1 / bins) * bins / n,
        color=canvas.GREY,
        alpha=0.35,
        zorder=0,
        lw=0,
    )
    histogram.axhline(1, color=canvas.INK, lw=0.8)
    canvas.label(histogram, "PIT: flat if calibrated", "PIT", "Density")

    keep = np.unique(np.linspace(0, n - 1, 2000).astype(int))
    expected = scipy.special.ndtri((np.arange(n) + 0.5) / n)[keep]
    quantiles.plot(expected, np.sort(z)[keep], "o", color=canvas.BLUE, ms=3, mew=0)
    quantiles.axline((0, 0), slope=1, color=canvas.INK, lw=0.8)
    if 0 < (possible := np.abs(z) < 37).sum() < n:  # a PIT of exactly 0 or 1 would squash the rest
        quantiles.set_ylim(
            min(z[possible].min(), expected[0]) - 0.5, max(z[possible].max(), expected[-1]) + 0.5
        )
    canvas.label(quantiles, "Normal scores of the PIT", "Normal quantile", "Observed")

    if times is None:
        levels = np.linspace(0, 1, 101)
        correlations.plot(
            levels, np.searchsorted(np.sort(2 * np.abs(pit - 0.5)), levels, "right") / n, color=canvas.BLUE
        )
        correlations.axline((0, 0), slope=1, color=canvas.INK, lw=0.8)
        canvas.label(correlations, "Coverage of central intervals", "Nominal", "Observed")
        if len(scores := scores[~np.isnan(scores)]):
            path.hist(np.maximum(scores, np.quantile(scores, 0.005)), bins=30, color=canvas.BLUE)
        canvas.label(path, "Log scores", "Log score", "Observations")
        return
    centred, lags = z - z.mean(), np.arange(1, min(20, max(n // 3, 1)) + 1)
    correlations.bar(
        lags, [centred[k:] @ centred[:-k] / (centred @ centred or 1) for k in lags], 0.5, color=canvas.BLUE
    )
    correlations.axhspan(-1.96 / n**0.5, 1.96 / n**0.5, color=canvas.GREY, alpha=0.35, zorder=0, lw=0)
    correlations.axhline(0, color=canvas.INK, lw=0.8)
    correlations.set_xticks(lags[:: max(1, len(lags) // 6)])
    canvas.label(correlations, "Autocorrelation of the scores", "Lag", "Correlation")
    path.plot(canvas.time_axis(path, times), scores, ".-", color=canvas.BLUE, lw=0.7, ms=2)
    canvas.label(path, "Log score: higher is better", y="Log score")


def plot_quantiles(ax: Any, resid: Floats, df: float, title: str) -> None:
    """Draw standardised residuals against the normal, with the fitted t's curve."""
    z = np.sort((resid - resid.mean()) / resid.std())
    levels = (np.arange(len(z)) + 0.5) / len(z)
    normal = scipy.special.ndtri(levels)
    handles = [
        *ax.plot(normal, z, "o", color=canvas.BLUE, ms=3.5, mew=0),
        *ax.plot(normal, normal, color=canvas.INK, lw=0.8),
    ]
    names = ["Residuals", "Normal"]
    if np.isfinite(df):
        _, centre, scale = scipy.stats.t.fit(z, fix_df=df)
        handles += ax.plot(normal, centre + scale * scipy.special.stdtrit(df, levels), "--", color=canvas.RED)
        names.append(f"Fitted t({df:.1f})")
        reach = 1.15 * max(np.abs(z).max(), normal[-1])
        ax.set_ylim(-reach, reach)
    canvas.legend(ax, handles, names, loc="upper left")
    canvas.label(ax, title, "Normal quantile", "Standardised residual")
