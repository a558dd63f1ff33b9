"""Rows that the user picks by position or by date."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.dates import date_kind, parse_dates
from .._calendar.timeline import is_dated
from .._messages import quote
from .._types import Bools
from ..errors import InputError
from .sample import Sample


def _as_time(times: pd.Index, value: Any) -> Any:
    if isinstance(value, str) and date_kind(value):
        value = parse_dates(pd.Series([value]), "The date")[0]
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(times, pd.PeriodIndex):
        return pd.Period(value, times.freq)
    if isinstance(times, pd.DatetimeIndex):
        stamp = pd.Timestamp(value)
        return stamp.tz_localize(times.tz) if stamp.tz is None else stamp
    return float(value) if times.dtype.kind in "iuf" else value


def locate(times: pd.Index, row: Any) -> int:
    """Find one row."""
    if isinstance(row, Integral) and not isinstance(row, bool):
        if not -len(times) <= int(row) < len(times):
            raise InputError(f"row {row} is out of range: there are {len(times):,} rows, counted from 0.")
        return int(row) % len(times)
    try:
        found = np.flatnonzero(
            times == (row if times.dtype.kind == "O" and row in times else _as_time(times, row))
        )
    except (TypeError, ValueError):
        found = np.zeros(0, int)
    if len(found) != 1:
        raise InputError(
            f"row {quote(row)} is not one row. They run from {quote(times[0])} to {quote(times[-1])}."
        )
    return int(found[0])


def window(sample: Sample, start: Any) -> Bools:
    """Mark each series' rows from ``start``: a count of rows to leave out, a fraction of them, or a date."""
    panel = sample.panel
    lengths = np.repeat(panel.lengths, panel.lengths)
    if start is None:
        return np.ones(len(panel.y), bool)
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
            rows = np.asarray(sample.times >= _as_time(sample.times, start))
        except (TypeError, ValueError):
            raise InputError(
                f"start cannot be {quote(start)}. Give the number of rows to leave out, a "
                "fraction below 1, or, "
                "if the data has dates, a date."
            ) from None
    if not rows.any():
        raise InputError(
            f"start={quote(start)} leaves no rows. A whole number counts rows from 0; give a year "
            "as text, like '1990'."
        )
    return rows
