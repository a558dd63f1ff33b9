"""What is forecast, and which outcome belongs to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._time.calendars import FISCAL, STATED, UNKNOWN, Calendar, Calendars
from ..._time.columns import Dates
from ..._time.periods import Months
from ..._time.publication import Delay, due_dates
from ..._time.runs import Runs
from ..._time.seconds import DAY, days
from ..._types import Floats, Ints
from ..numbering import find_series_numbers
from ..outcomes import Outcomes
from .series_calendars import Dated


def _period_numbers(calendar: Calendar, time: Dates) -> Ints:
    """Number the distinct times, with one number for all that name the same period."""
    if calendar.periods.exact or calendar.reading == UNKNOWN:
        return np.arange(len(time.distinct))
    numbers = calendar.periods.number(time.wall)
    return numbers - numbers.min()


def _reach(calendar: Calendar, outcomes: Outcomes, as_periods: bool) -> tuple[Floats, Floats]:
    """For each outcome, the dates that its forecasts may bear: from the first to just before the second.

    ``as_periods`` says that the forecasts' times are pandas periods.
    """
    periods = calendar.periods
    dates = outcomes.walls
    shown = ~np.isnan(outcomes.begins)
    day = days(dates) * DAY
    if calendar.reading == UNKNOWN:
        return np.where(shown, outcomes.begins, dates), np.where(shown, outcomes.ends, dates + 1e-3)
    low = np.where(periods.holds(dates), periods.begins(dates), np.inf)
    high = periods.ends(dates)
    at_an_edge = periods.at_an_edge(dates)
    if calendar.reading == FISCAL:  # an outcome that is no edge of these periods goes by the usual ones
        assert isinstance(periods, Months)
        usual = Months(periods.step)
        low = np.where(at_an_edge, low, usual.begins(dates))
        high = np.where(at_an_edge, high, usual.ends(dates))
    if as_periods:
        return low, high
    shorter = outcomes.ends - outcomes.begins < 0.8 * periods.span
    stray = ~shown & ~at_an_edge & (calendar.reading != STATED)  # alone, it may be a single day's
    low = np.where(shorter, outcomes.begins, np.where(stray, day, low))
    high = np.where(shorter, outcomes.ends, np.where(stray, day + DAY, high))
    return low, high


@dataclass(frozen=True)
class Events:
    """Each series in each of its periods, in that order."""

    of_rows: Ints
    first_rows: Ints
    dated: Dated

    @classmethod
    def of(cls, dated: Dated) -> Events:
        numbers = dated.calendars.take(dated.series).of_dates(dated.time, _period_numbers)
        of_rows, keys = pd.factorize(dated.series * (numbers.max() + 1) + numbers, sort=True)
        first_rows = np.empty(len(keys), np.int64)
        first_rows[of_rows[::-1]] = np.arange(len(of_rows))[::-1]
        return cls(of_rows, first_rows, dated)

    def __len__(self) -> int:
        return len(self.first_rows)

    @cached_property
    def series(self) -> Ints:
        return self.dated.series[self.first_rows]

    @cached_property
    def time(self) -> Dates:
        return self.dated.time.take(self.first_rows)

    @cached_property
    def calendars(self) -> Calendars:
        return self.dated.calendars.take(self.series)

    def due(self, delay: Delay | None) -> Floats:
        """When each event's outcome counts as published, without vintages."""
        origin = self.dated.origin
        periods = None if origin is None else origin.periods
        return self.calendars.of_dates(self.time, lambda one, time: due_dates(one, time, delay, periods))

    def series_of(self, groups: Sequence[pd.Index], size: int) -> Ints:
        """Number the series that some labels name. -1 is one that has no forecasts."""
        labels = self.dated.labels
        return np.zeros(size, np.int64) if labels is None else find_series_numbers(labels, groups)

    def find(self, outcomes: Outcomes) -> Ints:
        """Return each outcome's event, or -1."""
        found = np.full(len(outcomes.values), -1)
        series = self.series_of(outcomes.groups, len(found))
        known = np.flatnonzero(series >= 0)
        runs = Runs(self.series, self.time, np.ones(len(self), np.int64))
        for calendar, own in self.dated.calendars.take(series[known]).groups():
            own = known[own]
            if calendar.periods.exact:
                dates = self.time.instants
                low = outcomes.timestamps[own]
                high = np.nextafter(low, np.inf)
            else:
                dates = self.time.wall
                low, high = _reach(calendar, outcomes.dates_of(own), self.time.periods is not None)
            first = runs.first_from(series[own], np.searchsorted(dates, low))
            found[own] = np.where((first >= 0) & (dates[self.time.codes[first]] < high), first, -1)
        return found
