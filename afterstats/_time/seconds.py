"""Dates as seconds since 1970, in floats, which hold whole seconds exactly and have room for "never"."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats, Ints
from .timeline import sort_key

DAY = 86_400.0
MONDAY = 4  # days from 1 January 1970


def _seconds(dates: np.ndarray) -> Floats:
    return np.asarray((dates - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def wall(times: pd.Index) -> Floats:
    """The local clock's reading, a period's start, or the number itself."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex):
        return _seconds((times if times.tz is None else times.tz_localize(None)).to_numpy())
    if isinstance(times, pd.TimedeltaIndex):
        return np.asarray(times.total_seconds())
    return np.asarray(sort_key(times), float)


def instants(times: pd.Index) -> Floats:
    """Like `wall`, but in the order in which things happened, across a change of clocks too."""
    return wall(times.tz_convert(None) if getattr(times, "tz", None) is not None else times)


def as_dates(seconds: Floats) -> pd.DatetimeIndex:
    """Undo `wall`."""
    return pd.DatetimeIndex(np.round(seconds * 1e6).astype(np.int64).view("datetime64[us]"))


def to_wall(timestamps: Floats, zone: Any) -> Floats:
    """Read a zone's clock at some instants."""
    return timestamps if zone is None else wall(as_dates(timestamps).tz_localize("UTC").tz_convert(zone))


def to_instants(readings: Floats, zone: Any) -> Floats:
    """Undo `to_wall`. A reading that came twice is the later one."""
    if zone is None:
        return readings
    later = np.zeros(len(readings), bool)
    return instants(as_dates(readings).tz_localize(zone, ambiguous=later, nonexistent="shift_forward"))


def days(seconds: Floats) -> Ints:
    """Count the days since 1970."""
    return np.floor(seconds / DAY).astype(np.int64)


def day_starts(counts: np.ndarray) -> Floats:
    """Undo `days`. The counts may be numpy's dates."""
    return counts.view(np.int64).astype(float) * DAY


def weekdays(seconds: Floats) -> Ints:
    """Number the days of the week, from 0 for Monday."""
    return (days(seconds) - MONDAY) % 7


def months(seconds: Floats) -> Ints:
    """Count the months since 1970."""
    return days(seconds).view("datetime64[D]").astype("datetime64[M]").view(np.int64)


def month_starts(counts: Ints) -> Floats:
    """Undo `months`."""
    return _seconds(counts.view("datetime64[M]").astype("datetime64[s]"))
