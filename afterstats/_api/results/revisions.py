"""Why the forecast moved: the table, and what its plot shows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from ..._messages import warn
from ..._output import change_plots
from ..._output.text import plain
from ..._output.times import origin_of, times_of
from ...errors import EstimationWarning, InputError

NOTHING_SHARED = "No time was forecast both at this origin and at the one before"


def warned_if_empty(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        warn(f"{NOTHING_SHARED}, so there is no change to explain.", EstimationWarning)
    return table


def draw_changes(axes: Sequence[Any], fits: Sequence[Any], origin: Any, titles: Sequence[str]) -> None:
    """Draw each series' changes, with one colour for each forecaster. An empty title gives the origins."""
    tables = [res._changes(origin) for res in fits]
    if all(table.empty for table in tables):
        raise InputError(f"{NOTHING_SHARED}, so there is no change to plot.")
    width = len(fits[0]._sample.names)
    named: list[Hashable] = change_plots.largest_movers(tables, width)
    for ax, res, table, title in zip(axes, fits, tables, titles, strict=True):
        if table.empty:
            change_plots.plot_nothing(ax, title)
            continue
        sample = res._sample
        now, then = res._revised_rows(origin)
        table = table.set_axis(times_of(sample, now))
        heading = (
            title
            or f"Why the forecast moved from {origin_of(sample, then[0])} to {origin_of(sample, now[0])}"
        )
        change_plots.plot_changes(
            ax, table, width, named, heading, f"Change in {plain(res._recipe.response.label)}"
        )
