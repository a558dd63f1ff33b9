"""The dates that follow a series' own."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._messages import quote
from ..errors import InputError
from .calendars import STATED, Calendar, Calendars, periods_apart
from .columns import Dates
from .infer_calendar import infer_calendars
from .periods import Months, Numbers, Observed, Periods, WorkingDays
from .publication import later
from .runs import Runs
from .seconds import DAY, as_dates, days


def periods_of(index: pd.Index, freq: Periods | None) -> Periods:
    """Infer the periods of one series' dates, which are in order."""
    stated = None if freq is None else Calendars.of([Calendar(freq, freq, STATED)])
    return infer_calendars(Runs.of(None, Dates.of(index)), None, stated)[0].periods


def with_frequency(index: pd.DatetimeIndex, periods: Periods) -> pd.DatetimeIndex:
    """Tell pandas the dates' frequency, without which statsmodels cannot forecast."""
    if isinstance(periods, Observed):
        index = pd.DatetimeIndex(index, freq=None)
    elif index.freq is None and len(index) > 2:
        index = pd.DatetimeIndex(index, freq="infer")
    if index.freq is not None or not isinstance(periods, WorkingDays | Observed):
        return index
    seen = days(Dates.of(index).wall)
    if len(np.unique(seen)) < len(seen):
        return index
    week = periods.week if isinstance(periods, WorkingDays) else "1111111"
    off = np.setdiff1d(np.arange(seen[0], seen[-1]), seen).view("datetime64[D]")
    offset = pd.offsets.CustomBusinessDay(weekmask=week, holidays=list(off))
    same = pd.date_range(index[0], periods=len(index), freq=offset, unit=index.unit, name=index.name)
    return same if same.equals(index) else index


def continued(index: pd.Index, periods: Periods, steps: int) -> pd.Index:
    """Return a series' dates and those of the steps after its last. Observed periods have none after it."""
    if isinstance(periods, Observed):
        return index
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        return index.append(pd.date_range(index[-1], periods=steps + 1, freq=index.freq, unit=index.unit)[1:])
    dates = Dates.of(index)
    apart = periods_apart(periods, dates.take(slice(1, None)), dates.take(slice(None, -1)))
    if len(jumps := np.flatnonzero(apart != 1)):
        raise InputError(
            f"y skips from {quote(index[jumps[0]])} to {quote(index[jumps[0] + 1])}, so a step has no one "
            "length. Add the missing periods as NaN, for example with y.asfreq(...). If there are none, say "
            "so with freq='observed'."
        )
    counts = range(1, steps + 1)
    if not isinstance(index, pd.DatetimeIndex):
        stride = int(periods.step) if isinstance(periods, Numbers) else 1
        return index.append(pd.Index([index[-1] + k * stride for k in counts]))
    month_ends = np.array([(dates.wall + DAY >= Months().ends(dates.wall)).all()])
    moved = [later(dates.instants[-1:], periods, k, index.tz, month_ends) for k in counts]
    timestamps = as_dates(np.concatenate(moved))
    return index.append(
        (timestamps if index.tz is None else timestamps.tz_localize("UTC").tz_convert(index.tz)).as_unit(
            index.unit
        )
    )
