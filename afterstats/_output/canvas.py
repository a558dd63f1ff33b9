"""What every plot shares. Nothing here touches matplotlib's global settings."""

from __future__ import annotations

import contextlib
import functools
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .fonts import lettering
from .markdown import in_quarto
from .text import plain, shorten

# Okabe and Ito's palette, which people with the common kinds of colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
BLUE, ORANGE, RED, GREY, INK = COLOURS[0], COLOURS[1], COLOURS[5], "#BBBBBB", "#222222"
NAVY = "#004B75"
_QUARTO_WIDTH = 7  # inches, which is Quarto's default for HTML
_COLLECTED: ContextVar[list[Any] | None] = ContextVar("figures", default=None)
# A report's colours for its forecasters and methods. Red is kept for outcomes, and navy for the combination.
_NAMED_COLOURS = (
    *("#009E73", "#CC79A7", "#E69F00", "#6A3D9A", "#56B4E9", "#8C510A", "#222222", "#999933", "#0072B2"),
    *("#882255", "#44AA99", "#FB9A99", "#F0E442", "#B2DF8A", "#CAB2D6", "#117733", "#DDCC77", "#666666"),
    *("#E7298A", "#FDBF6F", "#332288", "#80CDC1"),
)
_ASSIGNED: ContextVar[dict[str, str] | None] = ContextVar("colours", default=None)


@contextlib.contextmanager
def keeping_colours(assigned: dict[str, str]) -> Iterator[None]:
    """Give each name one colour in all the plots that are drawn with the same ``assigned``."""
    token = _ASSIGNED.set(assigned)
    try:
        yield
    finally:
        _ASSIGNED.reset(token)


def colours_of(names: Iterable[Any], usual: Sequence[str] = COLOURS) -> list[str]:
    """Colour forecasters or methods: by name inside `keeping_colours`, and otherwise in turn."""
    assigned = _ASSIGNED.get()
    if assigned is None:
        return [usual[k % len(usual)] for k, _ in enumerate(names)]
    return [
        assigned.setdefault(plain(name), _NAMED_COLOURS[len(assigned) % len(_NAMED_COLOURS)])
        for name in names
    ]


def _show_once(figure: Any) -> None:
    """Show a figure that a cell returns, and take it from pyplot, which would show it again."""
    import matplotlib.pyplot as plt
    from IPython.display import display

    del figure._ipython_display_
    display(figure)
    plt.close(figure)


@contextlib.contextmanager
def collected() -> Iterator[list[Any]]:
    """List the new figures, and keep them out of pyplot."""
    token = _COLLECTED.set(figures := list[Any]())
    try:
        yield figures
    finally:
        _COLLECTED.reset(token)


def new_figure(fig: Any, size: tuple[float, float]) -> Any:
    if fig is not None:
        return fig
    if (figures := _COLLECTED.get()) is not None:
        from matplotlib.figure import Figure

        figures.append(Figure(figsize=size, layout="constrained"))
        return figures[-1]
    import matplotlib.pyplot as plt

    if in_quarto():  # a figure wider than the document's own would be clipped in a narrow window
        size = (min(size[0], max(plt.rcParams["figure.figsize"][0], _QUARTO_WIDTH)), size[1])
    figure: Any = plt.figure(figsize=size, layout="constrained")
    if "inline" in plt.get_backend():
        figure._ipython_display_ = functools.partial(_show_once, figure)
    return figure


def grid(fig: Any, number: int) -> tuple[Any, list[Any]]:
    """Return a figure of small multiples, and its axes."""
    columns = 1 if number == 1 else 2 if number <= 6 else 3
    rows = -(-number // columns)
    figure = new_figure(fig, (8, 0.7 + (3.2 if number == 1 else 2.0) * rows))
    axes = [tidy(figure.add_subplot(rows, columns, k + 1)) for k in range(number)]
    for ax in axes:
        ax.tick_params(labelsize="small")
    return figure, axes


def shared_legend(figure: Any) -> Any:
    """Replace the small multiples' legends and axis labels by one legend. Returns the whole Figure."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        if (box := ax.get_legend()) is not None:
            entries |= {
                text.get_text(): handle
                for text, handle in zip(box.get_texts(), box.legend_handles, strict=True)
            }
            box.remove()
        ax.set_ylabel("")
    box = figure.legend(
        list(entries.values()),
        ["name"] * len(entries),
        loc="outside lower center",
        ncols=min(len(entries), 4),
        frameon=False,
        fontsize="small",
    )
    for text, name in zip(box.get_texts(), entries, strict=True):
        text.set(text=name, **lettering(name))
    return figure.figure


def axes(ax: Any, fig: Any, size: tuple[float, float] = (8, 4)) -> Any:
    """Return the user's axes, or new ones."""
    if ax is not None and fig is not None:
        raise InputError("Give ax or fig, not both.")
    return ax if ax is not None else tidy(new_figure(fig, size).add_subplot())


def tidy(ax: Any) -> Any:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def root(ax: Any) -> Any:
    """The Figure that holds some axes, even through a subfigure."""
    return ax.figure.figure


def _room(ax: Any) -> float:
    """The axes' width in inches."""
    return float(ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi)


def label(ax: Any, title: str = "", x: Any = "", y: Any = "") -> None:
    """Label axes."""
    if title:
        text = shorten(plain(title), 70 if _room(ax) > 2.5 else 30)
        ax.set_title(text, loc="left", fontsize="medium", **lettering(text))
    if x != "":
        ax.set_xlabel(shorten(plain(x), 70), **lettering(plain(x)))
    if y != "":
        ax.set_ylabel(textwrap.fill(shorten(plain(y), 56), 32), **lettering(plain(y)))


def name_ticks(axis: Any, places: Any, names: Sequence[Any], width: int) -> None:
    """Put users' words on an axis."""
    texts = [shorten(plain(name), width) for name in names]
    axis.set_ticks(places, texts, **lettering(*texts))


def legend(ax: Any, handles: Sequence[Any], names: Sequence[Any], **where: Any) -> None:
    """Add a legend, beside the axes by default. Names that start with an underscore are shown too."""
    place = where or {"loc": "upper left", "bbox_to_anchor": (1.01, 1.0), "borderaxespad": 0}
    box = ax.legend(handles, ["name"] * len(handles), frameon=False, fontsize="small", **place)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=shorten(plain(name), 28), **lettering(plain(name)))


def time_axis(ax: Any, times: pd.Index) -> np.ndarray:
    """Prepare the x axis, and return a number for each row."""
    from matplotlib import dates, ticker

    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex):
        locator = (
            dates.AutoDateLocator(minticks=3, maxticks=9)
            if _room(ax) > 4
            else dates.AutoDateLocator(minticks=2, maxticks=5)
        )
        ax.xaxis_date()
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        return np.asarray(dates.date2num(times.tz_localize(None).to_numpy()))
    label(ax, x="Row" if times.name in (None, "line") else times.name)
    if times.dtype.kind in "iuf" and times.is_monotonic_increasing and times.is_unique:
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=times.dtype.kind != "f"))
        ax.ticklabel_format(axis="x", useOffset=False)
        return np.asarray(times, float)
    ticks = np.unique(np.linspace(0, len(times) - 1, 6 if _room(ax) > 4 else 3).astype(int))
    name_ticks(ax.xaxis, ticks, times[ticks], 12)
    return np.arange(len(times), dtype=float)


def edges(x: np.ndarray) -> np.ndarray:
    """The borders between rows, so that each row is a band around its own date."""
    if len(x) == 1:
        return x[0] + np.array([-0.5, 0.5])
    return np.concatenate([[1.5 * x[0] - 0.5 * x[1]], (x[1:] + x[:-1]) / 2, [1.5 * x[-1] - 0.5 * x[-2]]])
