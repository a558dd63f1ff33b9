"""When an outcome counts as published, where the data has no vintages or asks for a later release."""

from __future__ import annotations

import datetime
import re
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._messages import count, quote
from .._options import choice, int_if_whole, whole
from .._types import Bools, Floats
from ..errors import InputError
from .calendars import DOUBTFUL, STATED, Calendar
from .columns import Dates
from .periods import Months, Periods, Seconds
from .seconds import DAY, to_instants, to_wall
from .timeline import is_dated

Delay = int | datetime.timedelta
Release = str | int


def checked_delay(delay: Any) -> Delay | None:
    """Return a count of periods, or a span."""
    delay = int_if_whole(delay)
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


def later(timestamps: Floats, periods: Periods, count: int, zone: Any, month_ends: Bools) -> Floats:
    """Move timestamps by whole periods. Days and months go by the local clock, and ``month_ends`` stay so."""
    if isinstance(periods, Seconds):
        return periods.shift(timestamps, count)
    local = to_wall(timestamps, zone)
    moved = periods.shift(local, count)
    if isinstance(periods, Months):
        moved = np.where(month_ends, Months().ends(moved) - DAY + local % DAY, moved)
    return to_instants(moved, zone)


def due_dates(calendar: Calendar, time: Dates, delay: Delay | None, origins: Periods | None) -> Floats:
    """When the outcome of each distinct time counts as published.

    Beside ``origins`` that are pandas periods, and no shorter than the times', a date stands for its period.
    """
    periods = calendar.periods
    by_period = origins is not None and origins.span >= periods.span
    if isinstance(delay, datetime.timedelta):
        if not is_dated(time.distinct):
            raise InputError(
                f"delay is a span, but the time {quote(time.distinct.name)} contains numbers. Give a count."
            )
        if calendar.reading != STATED or periods.exact:
            return time.instants + delay.total_seconds()
        last_day = periods.ends(time.wall) - DAY
        return to_instants(last_day, time.zone) + delay.total_seconds()
    if isinstance(periods, Seconds):
        if (
            delay and calendar.closing and not calendar.notation.origin_hours
        ):  # the next period begins at the time
            return periods.begins(time.instants, delay - 1)
        return periods.begins(time.instants, delay or 0)
    if by_period or (delay and calendar.reading != DOUBTFUL) or (delay == 0 and calendar.reading == STATED):
        return to_instants(periods.begins(time.wall, delay or 0), time.zone)
    # The date itself is moved. That is the latest of its readings, and so cannot look ahead.
    return to_instants(periods.shift(time.wall, delay), time.zone) if delay else time.instants


def describe_rule(vintage: Any, delay: Delay | None, release: Release, period: str) -> str:
    """State the rule that was applied."""
    if vintage is not None:
        when = "at its vintage"
    elif isinstance(delay, datetime.timedelta):
        when = f"{str(delay).removesuffix(' 00:00:00').removeprefix('0 days ')} after its time"
    else:
        when = "at its own time, as in a backtest"
        if delay:
            when = f"{count(delay, period)} after its own {period} begins"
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
