"""Rows that the user picks by position or by date."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

import numpy as np

from .._messages import quote
from .._time.spans import position_or_time, warn_if_before_times
from .._time.timeline import is_dated
from .._types import Bools
from ..errors import InputError
from .sample import Sample


def locate(sample: Sample, row: Any) -> int:
    """Find one row."""
    times = sample.timeline()
    row = position_or_time(row, times, len(times))
    if isinstance(row, Integral) and not isinstance(row, bool):
        if not -len(times) <= int(row) < len(times):
            raise InputError(f"row {row} is out of range: there are {len(times):,} rows, counted from 0.")
        return int(row) % len(times)
    try:
        is_label = times.dtype.kind == "O" and not is_dated(times) and row in times
        found = np.flatnonzero(times == row if is_label else sample.time_column().at(row, "row"))
    except (TypeError, ValueError):
        found = np.zeros(0, int)
    if len(found) != 1:
        raise InputError(
            f"row {quote(row)} is not one row. They run from {quote(times[0])} to {quote(times[-1])}."
        )
    return int(found[0])


def _from(sample: Sample, start: Any, name: str) -> Bools:
    """Mark each series' rows from ``start``: a count of rows to leave out, a fraction of them, or a date."""
    panel = sample.panel
    start = position_or_time(start, sample.times, len(panel.y))
    lengths = np.repeat(panel.lengths, panel.lengths)
    if isinstance(start, Integral) and not isinstance(start, bool):
        rows = panel.positions() >= (int(start) if int(start) >= 0 else lengths + int(start))
    elif isinstance(start, Real) and 0 <= float(start) < 1:
        rows = panel.positions() >= np.floor(lengths * float(start))
    else:
        try:
            if (
                sample.times is None
                or isinstance(start, bool)
                or (isinstance(start, Real) and is_dated(sample.times))
            ):
                raise TypeError
            if name == "end":
                rows = ~sample.time_column().within(((None, start),), name)
            else:
                rows = sample.time_column().within(((start, None),), name)
                warn_if_before_times(start, sample.times)
        except (TypeError, ValueError):
            raise InputError(
                f"{name} cannot be {quote(start)}. Give a row's number, counted from 0, a "
                "fraction below 1, or, "
                "if the data has dates, a date."
            ) from None
    return rows


def window(sample: Sample, start: Any, end: Any = None) -> Bools:
    """Mark each series' rows from ``start`` to ``end``. A date is the last to count, and a position the first
    not to.
    """
    rows = np.ones(len(sample.panel.y), bool) if start is None else _from(sample, start, "start")
    if end is not None:
        rows = rows & ~_from(sample, end, "end")
    if not rows.any():
        given = " with ".join(
            f"{name}={quote(value)}" for name, value in (("start", start), ("end", end)) if value is not None
        )
        raise InputError(
            f"{given} leaves no rows. A whole number counts rows from 0; give a year as text, like '1990'."
        )
    return rows


def evaluation_rows(sample: Sample, start: Any, end: Any = None) -> Bools:
    """Mark the rows of a window that were not excluded."""
    rows = window(sample, start, end)
    return rows if sample.excluded is None else rows & ~sample.excluded
