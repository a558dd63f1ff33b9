"""Plots of the heavy-tail screen."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._evaluation.tail_causes import local_scale
from .._evaluation.tail_index import hill_path, tail_size
from .._types import Floats
from . import canvas

# Each cause's name, colour and marker. A series that is not flagged has no cause.
_CAUSES = {
    "": ("Not flagged", canvas.GREY, "o"),
    "variance": ("Variance", canvas.COLOURS[2], "s"),
    "outlier": ("Outlier", canvas.ORANGE, "^"),
    "tails": ("Tails", canvas.BLUE, "o"),
}
_HIGHEST_INDEX = 10  # on the axis of a Hill plot; a higher tail index says no more


def plot_residuals(ax: Any, times: pd.Index, resid: Floats, title: str) -> None:
    """Draw residuals over time, within plus and minus their local scale. Gaps are NaN."""
    used = ~np.isnan(resid)
    scale = np.full(len(resid), np.nan)
    scale[used] = local_scale(resid[None, used])[0]
    x = canvas.time_axis(ax, times)
    band = ax.fill_between(x, -scale, scale, color="#A6CEE4", lw=0)
    ax.axhline(0, color=canvas.INK, lw=0.6)
    dots = ax.plot(x, resid, "o", color=canvas.NAVY, ms=2.8, mew=0)
    canvas.legend(ax, [*dots, band], ["Residual", "± local scale"])
    canvas.label(ax, title, y="Residual")


def plot_hill(ax: Any, resid: Floats) -> None:
    """Draw Hill's estimate against the number of residuals that it uses, and mark the one reported."""
    chosen = tail_size(len(resid))
    most = max(len(resid) // 4, chosen + 1)
    k, index = np.arange(1, most + 1), hill_path(resid, most)
    index = np.where(np.isfinite(index), index, np.nan)
    margin = 1.96 * index / np.sqrt(k)
    band = ax.fill_between(k, index - margin, index + margin, color="#D9EAF4", lw=0)
    line = ax.plot(k, index, color=canvas.BLUE)
    dot = ax.plot(chosen, index[chosen - 1], "o", color=canvas.RED)
    ax.set_ylim(0, np.fmax(_HIGHEST_INDEX, 1.2 * index[chosen - 1]))
    ax.locator_params(axis="x", integer=True)
    canvas.legend(ax, [*line, band, *dot], ["Estimate", "95% interval", "Reported"], loc="upper right")
    canvas.label(ax, "Hill plot", "Number of largest residuals", "Tail index")


def plot_causes(counts: Any, kurtoses: Any, table: pd.DataFrame, threshold: float) -> None:
    """Draw the number of series with each cause, and their kurtosis before and after rescaling."""
    from matplotlib import ticker

    for cause, (name, colour, marker) in _CAUSES.items():
        own = table[table["cause"] == cause]
        counts.bar_label(counts.barh(name, len(own), color=colour), [f"{len(own):,}"], padding=3)
        size = 3.5 if len(table) > 100 else 6
        kurtoses.plot(own["kurtosis"], own["kurtosis_rescaled"], marker, color=colour, ms=size, mew=0)
    counts.invert_yaxis()
    counts.margins(x=0.2)
    counts.locator_params(axis="x", integer=True, nbins=5)
    canvas.label(counts, "Causes", "Series")

    kurtoses.axvline(threshold, color=canvas.INK, lw=0.8)
    kurtoses.axhline(threshold, color=canvas.INK, lw=0.8)
    kurtoses.set_xscale("asinh", linear_width=2)
    kurtoses.set_yscale("asinh", linear_width=2)
    highest = 1.3 * max(table[["kurtosis", "kurtosis_rescaled"]].max(axis=None), threshold, 10)
    kurtoses.set(xlim=(-2.1, highest), ylim=(-2.1, highest))  # an excess kurtosis is at least -2
    for axis in (kurtoses.xaxis, kurtoses.yaxis):
        axis.set_major_locator(ticker.FixedLocator([-1, 0, 1, 3, 10, 30, 100, 300, 1000, 10_000]))
        axis.set(major_formatter=ticker.FormatStrFormatter("%g"), minor_locator=ticker.NullLocator())
    canvas.label(kurtoses, "Excess kurtosis", "Of the residuals", "After rescaling")
