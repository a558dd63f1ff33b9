"""Plots of forecast paths, and of how two forecasts' losses differ over time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats
from . import canvas
from .density_plots import fill_bands, limit_view

_OWN_COLOURS = (canvas.INK, canvas.ORANGE, canvas.COLOURS[2], canvas.COLOURS[3], "#777777")


def _on_one_axis(ax: Any, parts: Sequence[pd.Series]) -> list[Floats]:
    times = parts[0].index.append([part.index for part in parts[1:]]).unique().sort_values()
    x = canvas.time_axis(ax, times)
    return [x[times.get_indexer(part.index)] for part in parts]


def plot_path(
    ax: Any,
    outcomes: pd.Series,
    path: pd.Series,
    bands: Floats,
    name: Any,
    made: str,
    title: str = "",
    own: pd.DataFrame | None = None,
) -> None:
    """Draw the recent outcomes, and a path with its fan. ``own`` has a column for each further path."""
    known, x = _on_one_axis(ax, [outcomes, path])
    spread = x
    if len(x) == 1:  # one step has no width to shade
        spread, bands = (
            x
            + np.array([-0.3, 0.3])
            * (x[0] - known[known < x[0]].max(initial=x[0] - 1e9 if len(known) > 1 else x[0] - 1)),
            bands.repeat(2, axis=1),
        )
    handles, names = fill_bands(ax, spread, bands)
    line = ax.plot(x, path, "o-", color=canvas.NAVY, lw=1.6, ms=3)
    past = ax.plot(known, outcomes, "o-", color=canvas.RED, lw=1.1, ms=2.5, mew=0)
    own = pd.DataFrame() if own is None else own
    lines = []
    colours = canvas.colours_of(own.columns, _OWN_COLOURS)
    for k, (_, values) in enumerate(own.items()):
        style = {
            "color": colours[k],
            "ls": ("--", ":")[k // 5 % 2],
            "marker": "." if len(x) == 1 else "",
        }
        lines += ax.plot(x, values, lw=1.1, zorder=1.9, **style)
    limit_view(ax, outcomes.to_numpy(), path.to_numpy(), bands[1], own.to_numpy(float))
    canvas.legend(ax, [*past, *line, *lines, *handles], ["Outcome", "Combined", *own.columns, *names])
    canvas.label(ax, title or f"The forecast made {made}", y=name)


def plot_hedgehog(
    ax: Any, outcomes: pd.Series, paths: Sequence[pd.Series], name: Any, title: str = ""
) -> None:
    """Draw every origin's path over the outcomes, the latest stronger."""
    from matplotlib.collections import LineCollection

    known, *places = _on_one_axis(ax, [outcomes, *paths])
    lines = [np.column_stack([x, path]) for x, path in zip(places, paths, strict=True)]
    earlier = ax.add_collection(LineCollection(lines[:-1], colors=canvas.COLOURS[4], linewidths=0.8))
    if lone := [line[0] for line in lines[:-1] if len(line) == 1]:
        ax.plot(*np.transpose(lone), ".", color=canvas.COLOURS[4], ms=3)
    past = ax.plot(known, outcomes, color=canvas.RED, lw=1.3)
    latest = ax.plot(*lines[-1].T, ".-", color=canvas.NAVY, lw=1.8, ms=3)
    ax.margins(x=0.01)
    canvas.legend(ax, [*past, earlier, *latest], ["Outcome", "Earlier forecasts", "Latest forecast"])
    canvas.label(ax, title or "The combined forecast from each origin", y=name)


def plot_differences(ax: Any, totals: pd.DataFrame, benchmark: str, loss: str) -> None:
    """Draw each column's running total of its loss less the benchmark's."""
    x, handles = canvas.time_axis(ax, totals.index), []
    colours = canvas.colours_of(totals.columns, canvas.COLOURS[:6])
    for k, (_, column) in enumerate(totals.items()):
        style = {
            "color": colours[k],
            "ls": ("-", "--", ":", "-.")[k // 6 % 4],
            "lw": 1.8 if k == 0 else 1.1,
        }
        handles += ax.plot(x, column, **style)
    ax.axhline(0, color=canvas.INK, lw=0.8)
    ax.margins(x=0.01)
    canvas.legend(ax, handles, list(totals))
    canvas.label(ax, f"Cumulative {loss} less that of {benchmark}: falling is better", y="Difference")


def plot_fluctuation(ax: Any, path: pd.Series, critical: float, title: str) -> None:
    """Draw a rolling statistic between its critical values."""
    line = ax.plot(canvas.time_axis(ax, path.index), path, color=canvas.BLUE, lw=1.4)
    limits = [ax.axhline(side * critical, color=canvas.RED, ls="--", lw=1) for side in (-1, 1)]
    ax.axhline(0, color=canvas.INK, lw=0.6)
    ax.margins(x=0.01)
    canvas.legend(ax, [*line, limits[0]], ["Window ending here", "Critical value"])
    canvas.label(ax, title, y="Below 0 favours the combination")
