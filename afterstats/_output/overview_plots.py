"""Plots over many series or scenarios, for the reports."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from . import canvas


def _log_axis(axis: Any, low: float, high: float) -> None:
    from matplotlib import ticker

    if high / low > 4:
        axis.set_major_locator(ticker.LogLocator(subs=(1,) if high / low > 300 else (1, 2, 5)))
    else:
        axis.set_major_locator(ticker.MaxNLocator(6))
    axis.set(major_formatter=ticker.FormatStrFormatter("%g"), minor_locator=ticker.NullLocator())


def plot_histogram(values: pd.Series, mark: float, label: str, *, log: bool = False) -> None:
    """Draw how a statistic is spread over the series, with a line at the value that matters."""
    ax, values = canvas.axes(None, None, (8, 3)), values.clip(lower=1e-6) if log else values
    low, high = min(values.min(), mark), max(values.max(), mark)
    bins = 1 + int(np.clip(2 * len(values) ** 0.5, 8, 60))
    ax.hist(
        values,
        np.geomspace(low / 1.01, high * 1.01, bins) if log else np.linspace(low - 0.01, high + 0.01, bins),
        color=canvas.BLUE,
        edgecolor="white",
        lw=0.4,
    )
    ax.axvline(mark, color=canvas.RED, lw=1.2)
    ax.locator_params(axis="y", integer=True)
    if log:
        ax.set_xscale("log")
        _log_axis(ax.xaxis, low, high)
    canvas.label(ax, x=label, y="Series")


def plot_boxes(
    columns: pd.DataFrame, label: str, *, mark: float, log: bool = False, apart: int | None = None
) -> None:
    """Draw a box for each column, top down. Those from number ``apart`` on get another colour."""
    ax = canvas.axes(None, None, (8, 1 + 0.27 * columns.shape[1]))
    for k, (_, column) in enumerate(columns.items()):
        values, colour = column.dropna().to_numpy(), canvas.COLOURS[4 if apart is None or k < apart else 1]
        if len(values):
            low, q1, median, q3, high = np.quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95])
            ax.plot([values.min(), values.max()], [k, k], "|", color="#777777", ms=6)
            ax.plot([low, high], [k, k], color=canvas.INK, lw=0.9, zorder=1)
            ax.barh(k, q3 - q1, 0.6, q1, color=colour, zorder=2)
            ax.plot([median] * 2, [k - 0.3, k + 0.3], color=canvas.INK, lw=1.6, zorder=3)
    ax.axvline(mark, color=canvas.RED, lw=1, zorder=0)
    canvas.name_ticks(ax.yaxis, range(columns.shape[1]), list(columns), 28)
    ax.set_ylim(columns.shape[1] - 0.4, -0.6)
    if log:
        ax.set_xscale("log")
        _log_axis(ax.xaxis, columns.min(axis=None), columns.max(axis=None))
    canvas.label(ax, x=label)


def plot_scenarios(results: pd.DataFrame, methods: dict[str, str]) -> None:
    """Draw, for each method, the published ratio and ours in every ``scenario``."""
    names = list(dict.fromkeys(results["scenario"]))
    figure = canvas.new_figure(None, (8, 1.3 + 0.21 * len(names)))
    panels = figure.subplots(1, len(methods), sharey=True)
    for ax, (method, title) in zip(map(canvas.tidy, panels), methods.items(), strict=True):
        own = results[results["method"] == method]
        current, past = (
            own[own["timing"] == timing].set_index("scenario").loc[names] for timing in ("current", "past")
        )
        rows = np.arange(len(names))
        handles = [
            *ax.plot(current["paper_mean"], rows, "o", mfc="none", color=canvas.INK, ms=6),
            *ax.plot(current["mean"], rows, "s", color=canvas.BLUE, ms=4),
            *ax.plot(past["mean"], rows, "^", color=canvas.ORANGE, ms=5),
        ]
        ax.axvline(1, color="#777777", lw=0.8, zorder=0)
        ax.grid(axis="y", color="#EEEEEE")
        ax.set(xscale="log", ylim=(len(names) - 0.4, -0.6), axisbelow=True)
        ax.set_yticks(rows, names, fontsize="small")
        _log_axis(ax.xaxis, *ax.get_xlim())
        ax.tick_params(axis="x", labelsize="small")
        canvas.label(ax, title, x="Error over L1-AFTER's")
    figure.legend(
        handles,
        ["Paper", 'Ours, "current"', 'Ours, "past"'],
        loc="outside upper center",
        ncols=3,
        frameon=False,
    )
