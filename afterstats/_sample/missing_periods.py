"""Periods that have no row, where the horizon counts rows."""

from __future__ import annotations

import numpy as np

from .._calendar.calendars import STATED, periods_apart
from .._calendar.periods import WorkingDays
from .._calendar.timeline import clock_change_hint
from .._messages import quote, warn
from .._types import Ints
from .dating import Dating


def warn_of_missing_periods(dating: Dating, horizons: Ints) -> None:
    """Above horizon 1, a missing period makes the weights wait longer than asked."""
    cells = dating.cells
    earlier = np.flatnonzero((np.diff(cells) == 0) & (horizons[cells[1:]] > 1))
    calendars = dating.by_row.take(earlier)
    apart = np.empty(len(earlier))
    for calendar, own in calendars.groups():
        periods = calendar.periods
        if isinstance(periods, WorkingDays) and calendar.reading != STATED:
            periods = WorkingDays()  # the dates cannot tell a holiday from a missing row
        dates = dating.time.take(earlier[own] + 1), dating.time.take(earlier[own])
        apart[own] = periods_apart(periods, *dates)
    usual = np.full(len(horizons), np.inf)  # a series may have a date in every second month, say
    np.minimum.at(
        usual, cells[earlier], np.where(calendars.each(lambda one: one.reading == STATED), 1, apart)
    )
    if not len(jumps := earlier[apart > 1.5 * usual[cells[earlier]]]):
        return
    before = dating.times[jumps[0]]
    after = dating.times[jumps[0] + 1]
    others = f", and in {len(jumps) - 1:,} more places" if len(jumps) > 1 else ""
    cure = clock_change_hint(after, repeated=False) or (
        "The horizon counts rows, not dates. Add the missing periods as empty rows or, if there are none, "
        "say so with freq='observed' (--freq)."
    )
    warn(f"Periods are missing between {quote(before)} and {quote(after)}{others}. {cure}")
