"""The plot of a comparison: the running total of each method's loss less the benchmark's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..._messages import listing, quote
from ..._output import canvas, path_plots
from ...errors import InputError
from .losses import Losses

_PLOTTED = 12


def at_horizon(losses: Losses, horizon: int | None, choices: Any) -> Losses:
    """Keep one horizon, which must be among the ``choices``. None keeps all."""
    if horizon is None:
        return losses
    if horizon not in choices:
        raise InputError(f"There is no horizon {quote(horizon)}. Choose from {listing(choices, 14)}.")
    return losses.take(losses.horizons == horizon)


def rivals(losses: Losses) -> list[str]:
    """The methods that a plot has room for."""
    return [method for method in losses.values if method != losses.benchmark][:_PLOTTED]


def running_totals(losses: Losses, methods: Sequence[str], *, relative: bool) -> pd.DataFrame:
    """Add up the loss differences over time. ``relative`` ones are first averaged at each date."""
    sample = losses.sample
    if not relative:
        differences = {method: losses.values[method] - losses.base for method in methods}
        return pd.DataFrame(differences, sample.plot_times().take(losses.rows)).fillna(0).cumsum()
    times = pd.Index(sample.panel.positions()) if sample.times is None else sample.plot_times()
    frame = pd.DataFrame({method: losses.differences(method) for method in methods}, losses.rows)
    return frame.groupby(times.take(losses.rows)).mean().fillna(0).cumsum()


def draw(totals: pd.DataFrame, benchmark: str, loss: str, ax: Any, fig: Any) -> Any:
    """Draw `running_totals`, and return the axes."""
    ax = canvas.axes(ax, fig)
    path_plots.plot_differences(ax, totals, benchmark, loss)
    return ax
