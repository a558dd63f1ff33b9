"""Periods that have no row, where the horizon counts rows."""

from __future__ import annotations

import functools

import numpy as np
import pandas as pd

from .._data.dating import Dating
from .._messages import quote
from .._time.calendars import STATED, periods_apart
from .._time.periods import WorkingDays
from .._time.timeline import clock_change_hint
from .._types import Ints
from .findings import Finding
from .subject import Subject


def _warning(advice: str, number: int, example: str) -> str:
    others = f", and in {number - 1:,} more places" if number > 1 else ""
    return f"Periods are missing between {example}{others}. {advice}"


def _find(dating: Dating, horizons: Ints, keys: pd.Index | None = None) -> Finding | None:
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
        return None
    before = dating.times[jumps[0]]
    after = dating.times[jumps[0] + 1]
    advice = clock_change_hint(after, repeated=False) or (
        "The horizon counts rows, not dates. Add the missing periods as empty rows or, if there are none, "
        "say so with freq='observed' (--freq)."
    )
    rank = 0 if keys is None else keys[cells[jumps[0]]]
    return Finding(
        f"{quote(before)} and {quote(after)}", len(jumps), functools.partial(_warning, advice), rank
    )


def missing_periods(subject: Subject) -> Finding | None:
    sample = subject.sample
    horizons = sample.panel.horizons.copy()
    horizons[list(sample.skipped)] = 1
    if horizons.max() <= 1 or sample.dating is None:
        return None
    return _find(sample.dating, horizons, sample.keys)


def missing_before_new_rows(subject: Subject) -> Finding | None:
    if subject.new.sample is not None:  # the new rows were arranged with the fitted ones
        return missing_periods(subject)
    seam = subject.new.seam
    return None if seam is None else _find(seam.dating, seam.horizons)
