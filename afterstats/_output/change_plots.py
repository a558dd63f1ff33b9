"""The plot of why a path moved."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from . import canvas

MOST_NAMED = 6
OTHER_CAUSES = ("Weights", "Entry and exit", "Intercept", "Bounds")  # in the order of their columns
_HATCHES = ("////", "....", "xxxx", "\\\\\\\\")  # of the parts that are no forecaster's


def largest_movers(tables: Sequence[pd.DataFrame], forecasters: int) -> list[Hashable]:
    """Choose whom to name, by their shares of each table's revisions. The forecasters' columns come first."""
    sizes = [table.iloc[:, :forecasters].abs().sum() for table in tables]
    shares = sum(size / (size.sum() or 1.0) for size in sizes)
    assert isinstance(shares, pd.Series)
    return list(shares[shares > 0].nlargest(MOST_NAMED).index)


def plot_changes(
    ax: Any, table: pd.DataFrame, forecasters: int, named: Sequence[Hashable], title: str, unit: str
) -> None:
    """Stack each time's parts above and below 0, and mark their sum."""
    revisions = table.iloc[:, :forecasters]
    # With a colour for every forecaster, each keeps the one that it has in the plot of the weights.
    coloured = list(revisions.columns) if forecasters <= len(canvas.COLOURS) else named
    colours = dict(zip(coloured, canvas.colours_of(coloured), strict=True))
    layers: list[tuple[Any, pd.Series, dict[str, Any]]] = [
        (name, revisions[name], {"color": colours[name]}) for name in named
    ]
    others = revisions.loc[:, [name not in named for name in revisions.columns]].sum(axis=1)
    layers.append(("Other forecasters", others, {"color": canvas.GREY}))
    for name, cause, hatch in zip(table.columns[forecasters:], OTHER_CAUSES, _HATCHES, strict=False):
        style = {"color": "white", "edgecolor": "#666666", "hatch": hatch, "linewidth": 0.5}
        layers.append((cause if name == "membership" else str(name).capitalize(), table[name], style))

    x = np.arange(len(table))
    above = np.zeros(len(table))
    below = np.zeros(len(table))
    negligible = 1e-9 * np.abs(table.to_numpy()).max()
    handles = []
    names = []
    for name, column, style in layers:
        values = column.to_numpy()
        if np.abs(values).max() <= negligible:
            continue
        handles.append(ax.bar(x, values, 0.7, bottom=np.where(values >= 0, above, below), **style)[0])
        names.append(name)
        above += np.maximum(values, 0.0)
        below += np.minimum(values, 0.0)
    total = ax.plot(x, table.sum(axis=1).to_numpy(), "D", color=canvas.INK, mec="white", ms=6)
    ax.axhline(0, color=canvas.INK, lw=0.8)
    ax.use_sticky_edges = False
    ax.set_xlim(-0.8, len(x) - 0.2)
    room = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi  # in inches
    widest = max(len(str(label)) for label in table.index)
    fitting = max(int(room / (0.1 * widest + 0.25)), 2)
    ticks = x[:: -(-len(x) // fitting)]
    canvas.name_ticks(ax.xaxis, ticks, table.index[ticks], 16)
    canvas.legend(ax, [*total, *handles], ["Change", *names])
    canvas.label(ax, title, y=unit)


def plot_nothing(ax: Any, title: str) -> None:
    """Fill the place of a series that has no change to show."""
    ax.text(0.5, 0.5, "No time was forecast twice", ha="center", transform=ax.transAxes, fontsize="small")
    ax.set(xticks=[], yticks=[])
    canvas.label(ax, title)
