"""Longer periods, such as years, which are made of a series' own periods."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._messages import quote
from .._types import Floats, Ints
from ..errors import InputError
from .aliases import from_january, needs_a_date, read_alias
from .calendars import DOUBTFUL, UNKNOWN, Calendar
from .periods import Days, Months, Observed, Periods, Seconds, WorkingDays
from .seconds import as_dates, to_instants


def checked_long_periods(freq: Any, name: str = "freq") -> Periods:
    """Read the periods to aggregate to."""
    long_periods = from_january(read_alias(freq, name))
    if not isinstance(long_periods, Months | Days) or needs_a_date(long_periods):
        raise InputError(
            f"{name} cannot be {quote(freq)}. Aggregate to years, half-years, quarters, months, weeks or "
            "days, as in 'Y', 'Y-MAR', '2Q', 'Q', 'M', 'W' or 'D'."
        )
    return long_periods


def period_index(long_periods: Periods, numbers: Ints, name: Any) -> pd.PeriodIndex:
    """Label some long periods."""
    return as_dates(long_periods.start(numbers)).to_period(long_periods.alias).rename(name)


def _check_known(calendar: Calendar, where: str) -> None:
    parts = calendar.periods
    if not parts.dated or isinstance(parts, Observed):
        raise InputError(
            f"The times{where} are on no regular calendar, so it is not known which of them make up a longer "
            "period. Give them as dates with a frequency, or sum the rows of simulate() yourself."
        )
    plain = parts in (Months(), Days()) or isinstance(parts, Seconds | WorkingDays)
    if calendar.reading == UNKNOWN or (calendar.reading == DOUBTFUL and not plain):
        raise InputError(
            f"The times{where} do not show where their periods begin and end. Say so with the model's freq= "
            "(--freq)."
        )


def count_parts(calendar: Calendar, long_periods: Periods, numbers: Ints, zone: Any, where: str) -> Ints:
    """Count a series' periods in each of some long periods. Refuse periods that would straddle two."""
    _check_known(calendar, where)
    parts = calendar.periods
    begins = long_periods.start(numbers)
    ends = long_periods.start(numbers + 1)
    if isinstance(parts, WorkingDays):
        return parts.number(ends - 1) - parts.number(begins - 1)
    if isinstance(parts, Seconds):
        counts = (to_instants(ends, zone) - to_instants(begins, zone)) / parts.step
        if not parts.elapsed and parts.step > 3600:  # a change of clocks only stretches such a period
            counts = (ends - begins) / parts.step
        nested = (counts == np.round(counts)).all()
    else:
        counts = (parts.number(ends) - parts.number(begins)).astype(float)
        nested = (parts.begins(begins) == begins).all() and (parts.begins(ends) == ends).all()
    if not nested:
        raise InputError(
            f"The periods{where} ({quote(parts.alias)}) do not fit whole into those of "
            f"{quote(long_periods.alias)}. Choose periods that they add up to, or weight the rows of "
            "simulate() yourself. If the times were misread, state their periods with the model's freq= "
            "(--freq)."
        )
    return np.asarray(counts, np.int64)


def part_keys(calendar: Calendar, wall: Floats, instants: Floats) -> Floats:
    """Give dates one key if they name the same period of a series. A day off gets NaN."""
    if isinstance(calendar.periods, Seconds):
        return instants
    return np.where(calendar.periods.holds(wall), calendar.periods.begins(wall), np.nan)
