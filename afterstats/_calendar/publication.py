"""When an outcome counts as published, where the data has no vintages or asks for a later release."""

from __future__ import annotations

import datetime
import re
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._messages import count, quote
from .._options import choice, whole
from .._types import Floats, Ints
from ..errors import InputError
from .frequency import DAY, Frequency, as_dates, instants
from .timeline import is_dated

Delay = int | datetime.timedelta
Release = str | int


def checked_delay(delay: Any) -> Delay | None:
    """Return a count of periods, or a span."""
    if delay is None or (isinstance(delay, Integral) and not isinstance(delay, bool)):
        return None if delay is None else whole("delay", delay, 0, 100_000)
    try:
        # pandas would read a bare number as nanoseconds, and 1M as a minute.
        text = (
            isinstance(delay, str) and re.search(r"[a-zA-Z]", delay) and not re.search(r"\d\s*[mM]\b", delay)
        )
        span = pd.Timedelta(delay) if text or isinstance(delay, datetime.timedelta | np.timedelta64) else None
    except ValueError:
        span = None
    if span is None or not span >= pd.Timedelta(0):
        raise InputError(
            f"delay cannot be {quote(delay)}. Give a count of the time column's periods, such as 1, or a "
            "span in weeks, days, hours or minutes, such as '45D', '12h' or '30min'."
        )
    return span


def checked_release(release: Any) -> Release:
    """Return "first", "latest" or a count of periods."""
    return (
        choice("release", release, ("first", "latest"))
        if isinstance(release, str)
        else whole("release", release, 0, 100_000)
    )


def later(moments: Floats, frequency: Frequency, periods: int | Ints, zone: Any) -> Floats:
    """Move moments by whole periods. Days and months go by the local clock."""
    if zone is None or frequency.unit == "s":
        return frequency.shift(moments, periods)
    local = instants(as_dates(moments).tz_localize("UTC").tz_convert(zone).tz_localize(None))
    moved = as_dates(frequency.shift(local, periods))
    return instants(
        moved.tz_localize(zone, ambiguous=np.zeros(len(moved), bool), nonexistent="shift_forward")
    )


def due_dates(
    times: pd.Index,
    codes: Ints,
    frequency: Frequency,
    delay: Delay | None,
    strides: Ints | int,
    by_period: bool,
) -> Floats:
    """The time plus the delay, for ``times[codes]``. A span counts from a period's last day.

    ``strides`` is how many of the frequency's periods make one of each series' own. If ``by_period``, the
    origins are periods, so a date stands for its period too.
    """
    moments = instants(times)
    if isinstance(delay, datetime.timedelta):
        if not is_dated(times):
            raise InputError(
                f"delay is a span, but the time {quote(times.name)} holds numbers. Give a count."
            )
        if isinstance(times, pd.PeriodIndex):
            moments = frequency.start(moments, 1) - min(DAY, frequency.span)
        return moments[codes] + delay.total_seconds()
    moments = (frequency.start(moments) if by_period else moments)[codes]
    return later(moments, frequency, delay * strides, getattr(times, "tz", None)) if delay else moments


def describe_rule(vintage: Any, delay: Delay | None, release: Release, period: str) -> str:
    """State the rule that was applied."""
    if vintage is not None:
        when = "at its vintage"
    elif isinstance(delay, datetime.timedelta):
        when = f"{str(delay).removesuffix(' 00:00:00').removeprefix('0 days ')} after its time"
    else:
        when = f"{count(delay, period)} after its time" if delay else "at its own time, as in a backtest"
    which = {
        "first": "The outcome is the first published value.",
        "latest": "Each origin uses the values as they then stood, and is scored against the last vintage.",
    }.get(str(release), "")
    if isinstance(release, int):
        which = (
            f"The outcome is the value as it stood {count(release, period)} after the first release, and is "
            "usable from then on."
        )
    return (
        "A forecast uses only the outcomes that were published by its origin. An outcome counts as "
        f"published {when}." + (f" {which}" if vintage is not None or isinstance(release, int) else "")
    )
