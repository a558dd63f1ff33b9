"""Weights over time."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._options import choice
from . import canvas

_MOST_COLUMNS = 1500


def plot_paths(
    ax: Any,
    weights: pd.DataFrame,
    title: str,
    kind: str = "auto",
    *,
    shown: pd.Index | None = None,
    bars: bool = False,
) -> None:
    """Draw weights that are indexed by time, or as ``bars`` by horizon, in the way that suits their number
    and sign.

    ``shown`` are the forecasters to colour, where several plots share a legend.
    """
    kind = choice("kind", kind, ("auto", "area", "lines", "heatmap"))
    if shown is not None:
        weights = weights.reindex(
            columns=shown.append(weights.columns.difference(shown, sort=False)), fill_value=0.0
        )
    x, values = canvas.time_axis(ax, weights.index), weights.to_numpy()
    if len(x) > _MOST_COLUMNS:  # more rows than pixels: show means of neighbours
        bins = np.arange(len(x)) * _MOST_COLUMNS // len(x)
        x, values = pd.Series(x).groupby(bins).mean().to_numpy(), weights.groupby(bins).mean().to_numpy()
    size = np.nansum(np.abs(values), axis=0)
    named = (
        np.argsort(-size, kind="stable")[: len(canvas.COLOURS)] if shown is None else np.arange(len(shown))
    )
    if kind == "auto":
        convex = not (np.abs(values.sum(axis=1) - 1) > 1e-6).any() and not (values < 0).any()
        scattered = shown is None and len(size) > 30 and size[named].sum() < 0.6 * size.sum()
        kind = "lines" if not convex else "heatmap" if scattered else "area"
    if kind == "heatmap":
        _heatmap(ax, x, values, weights.columns, named)
        canvas.label(ax, title, y=f"{np.count_nonzero(size):,} forecasters, in order of entry")
        return
    if len(size) == len(named):
        named = np.arange(len(size))
    rest = np.delete(weights.columns, named)
    others = np.delete(values, named, axis=1)
    names = [*weights.columns[named], rest[0] if len(rest) == 1 else f"{len(rest):,} others"]
    names[-1] = names[-1] if shown is None else "Others"
    draw = _lines if kind == "lines" else _bars if bars else _areas
    handles = draw(ax, x, values[:, named], others, [*canvas.colours_of(weights.columns[named]), canvas.GREY])
    step = 1 if kind == "lines" else -1  # as they are stacked
    canvas.legend(ax, handles[::step], names[: len(handles)][::step])
    canvas.label(ax, title, y="Weight")


def _areas(ax: Any, x: np.ndarray, named: np.ndarray, others: np.ndarray, colours: list[str]) -> list[Any]:
    layers = np.column_stack([named, others.sum(axis=1)]) if others.size else named
    borders = canvas.edges(x)
    handles = ax.stackplot(
        borders, np.nan_to_num(np.vstack([layers, layers[-1]])).T, colors=colours, step="post", lw=0
    )
    ax.set(xlim=(borders[0], borders[-1]), ylim=(0, 1))
    return list(handles)


def _bars(ax: Any, x: np.ndarray, named: np.ndarray, others: np.ndarray, colours: list[str]) -> list[Any]:
    layers = np.column_stack([named, others.sum(axis=1)]) if others.size else named
    width = 0.85 * np.diff(x).min(initial=np.inf if len(x) > 1 else 1)
    bottoms = np.cumsum(layers, axis=1) - layers
    ax.set_ylim(0, 1)
    if len(x) <= 8:
        ax.set_xticks(x)
    return [
        ax.bar(x, layers[:, k], width, bottoms[:, k], color=colours[k], lw=0) for k in range(layers.shape[1])
    ]


def _lines(ax: Any, x: np.ndarray, named: np.ndarray, others: np.ndarray, colours: list[str]) -> list[Any]:
    rest = ax.plot(x, others, color=canvas.GREY, lw=0.6)[:1] if others.size else []
    ax.axhline(0, color=canvas.INK, lw=0.5)
    handles = [
        ax.plot(x, path, color=colour, lw=1.4)[0] for path, colour in zip(named.T, colours, strict=False)
    ]
    typical = np.quantile(np.abs(np.nan_to_num(named)).max(axis=1), 0.8)
    if np.nanmax(np.abs(named)) > 5 * typical > 0:  # a barely identified regression would flatten the rest
        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(typical)), linscale=2)
    return [*handles, *rest]


def _heatmap(ax: Any, x: np.ndarray, values: np.ndarray, names: pd.Index, named: np.ndarray) -> None:
    from matplotlib.colors import LinearSegmentedColormap, PowerNorm

    size = np.abs(np.nan_to_num(values))
    shown = np.flatnonzero(size.any(axis=0))
    shown = shown[np.argsort((size[:, shown] > 0).argmax(axis=0), kind="stable")]
    cells = np.ma.masked_equal(size[:, shown].T, 0)
    rows = np.arange(len(shown) + 1) - 0.5
    shades = LinearSegmentedColormap.from_list(
        "weight", ["#DDE3E8", canvas.COLOURS[4], canvas.BLUE, "#000000"]
    )
    mesh = ax.pcolormesh(canvas.edges(x), rows, cells, cmap=shades, norm=PowerNorm(0.5, 0), rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="Weight (size)" if (values < 0).any() else "Weight")
    ticks: list[int] = []
    for row in (int(np.argmax(shown == k)) for k in named if k in shown):
        if all(abs(row - other) > len(shown) / 20 for other in ticks):
            ticks.append(row)
    ticks = list(range(len(shown))) if len(shown) <= 20 else ticks
    canvas.name_ticks(ax.yaxis, ticks, names[shown[ticks]], 20)
    ax.invert_yaxis()
