"""Inferring each series' calendar, from what was stated or else from its own dates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._types import Bools, Floats, Ints
from .aliases import anchored, needs_a_date
from .calendars import DOUBTFUL, FISCAL, STATED, UNKNOWN, USUAL, Calendar, Calendars, finest_of
from .columns import Dates
from .infer_periods import (
    fiscal_anchors,
    holidays,
    observed_dates,
    periods_of_origins,
    periods_of_times,
    skips_weekends,
)
from .periods import WEEKS, Days, Months, Numbers, Observed, Periods, Seconds, WorkingDays
from .runs import Gaps, Runs
from .seconds import DAY, as_dates, weekdays
from .timeline import is_dated

_FIRM = 3  # dates; fewer may well be a sparse sample of shorter periods


def _from_monday(times: Runs) -> Bools:
    """Tell weekly dates that plainly name weeks from Monday: Mondays, or Fridays that a holiday can move.

    Any other weekday may close a week or open one, as a Sunday does in pandas and in epidemiology.
    """
    weekday = weekdays(times.dates.wall)
    return times.any(weekday == 0) | (times.any(weekday == 4) & times.any(weekday == 3))


def _with_readings(times: Runs, named: Sequence[Periods]) -> tuple[np.ndarray, np.ndarray]:
    """Find each series' periods, and how far its dates show where they begin.

    ``named`` are periods that another column states. They place found periods of the same length.
    """
    periods = periods_of_times(times)
    readings = np.full(len(periods), USUAL, object)
    if times.dates.periods is not None:
        return periods, np.full(len(periods), DOUBTFUL if times.dates.fiscal else STATED, object)
    dates = times.dates.wall
    codes, distinct = pd.factorize(periods)
    readings[codes < 0] = UNKNOWN
    # A time of day may be when the period opens: a gas day's, or another zone's midnight.
    timed = times.any((dates % DAY > 0) & (dates % DAY < DAY - 60))
    for code, shown in enumerate(distinct):
        if shown.exact:
            continue
        readings[(codes == code) & timed] = DOUBTFUL
        if shown.span <= DAY:
            continue
        own = (codes == code) & ~timed
        placed = next((one for one in named if type(one) is type(shown) and one.span == shown.span), None)
        if placed is not None:
            periods[own] = placed
            plain = times.all(placed.at_an_edge(dates))
        elif isinstance(shown, Months):
            plain = times.all(shown.at_an_edge(dates))
        else:
            plain = (shown == WEEKS) & _from_monday(times)
        readings[own & ~plain] = DOUBTFUL
        if placed is None and isinstance(shown, Months) and (own & ~plain).any():
            anchors = np.where(own & ~plain, fiscal_anchors(times, shown), -1)
            for anchor in np.unique(anchors[anchors > 0]).tolist():
                periods[anchors == anchor] = Months(shown.step, anchor)
                readings[anchors == anchor] = FISCAL
    return periods, readings


def _steps(periods: Periods, origins: Periods | None, rounds: Periods | None) -> Periods:
    """Count horizons in the times' periods, or in the origins' where those come more often."""
    if origins is None or isinstance(periods, Observed) or origins.span >= periods.span:
        steps = periods
    elif isinstance(periods, Months) and isinstance(origins, Months) and origins.anchor == 0:
        steps = Months(origins.step, periods.anchor % origins.step)
    else:
        steps = origins
    return rounds if rounds is not None and rounds.span == steps.span and isinstance(steps, Days) else steps


def _of_one_forecast(time: Dates, own: Floats) -> Periods:
    """The periods of a series with one time, as far as the way to it from its origins shows any."""
    dated = is_dated(time.distinct)
    ends = np.unique(own)
    shown = periods_of_times(Runs.of(None, Dates.of(as_dates(ends) if dated else pd.Index(ends))))[0]
    return shown or (Days() if dated else Numbers())


def _completed(calendar: Calendar, times: Runs, origins: Runs | None, number: int) -> Calendar:
    """Fill in what depends on one series' very dates: its holidays, or its observed periods."""
    own = times.own(number)
    made = own[:0] if origins is None else origins.own(number)
    periods = calendar.periods
    steps = calendar.steps
    if isinstance(periods, Observed):
        periods = Observed(observed_dates(own, made))
    elif calendar.reading == STATED and needs_a_date(periods) and periods != times.dates.periods:
        periods = anchored(periods, own[:1])
    elif periods == WorkingDays() and (calendar.reading != STATED or times.dates.periods is not None):
        periods = WorkingDays(holidays(np.append(own, made)))
    elif steps == WorkingDays() and steps != periods:
        steps = WorkingDays(holidays(np.append(own, made)))
    return replace(calendar, periods=periods, steps=periods if calendar.steps == calendar.periods else steps)


def _needs_completing(calendar: Calendar) -> bool:
    return (
        isinstance(calendar.periods, Observed)
        or WorkingDays() in (calendar.periods, calendar.steps)
        or (calendar.reading == STATED and needs_a_date(calendar.periods))
    )


def _calendars(
    times: Runs,
    origins: Runs | None,
    stated: np.ndarray,
    named: Sequence[Periods],
    rounds: Periods | None,
    finest: Sequence[Calendar],
) -> Calendars:
    """Infer the calendars of series that all differ in their dates, or in what was stated."""
    periods, readings = _with_readings(times, named)
    said = pd.notna(stated)
    periods[said] = stated[said]
    readings[said] = STATED
    firm = (times.lengths >= _FIRM) | (readings == STATED)
    shown = np.full(len(periods), None, object)
    if origins is not None:
        shown = periods_of_origins(origins)
        firm &= origins.lengths >= _FIRM
    daily = (periods == Days()) & ~said
    if daily.any():
        on_weekdays = times.all(weekdays(times.dates.wall) < 5)
        if origins is not None:
            working = daily & on_weekdays & skips_weekends(origins)
            working &= (shown == Days()) | (shown == WorkingDays())
            periods[working] = WorkingDays()
            daily &= ~working
        firm &= ~(daily & on_weekdays)  # the first weekend will tell

    table = pd.DataFrame({"periods": pd.factorize(periods)[0], "shown": pd.factorize(shown)[0]})
    table["year_end"] = [getattr(one, "year_end", 0) for one in periods]  # equal quarters may differ in it
    kinds = table.assign(reading=readings, firm=firm).groupby([*table, "reading", "firm"]).ngroup()
    each = np.full(len(periods), None, object)
    for k in np.unique(kinds, return_index=True)[1]:
        if (own := periods[k] or shown[k]) is not None:
            each[kinds == kinds[k]] = Calendar(own, _steps(own, shown[k], rounds), readings[k], bool(firm[k]))
    codes, distinct = pd.factorize(each)
    finest = finest_of([*finest, *distinct])
    for k in np.flatnonzero(codes < 0).tolist():
        if len(finest) == 1:
            each[k] = replace(finest[0], reading=UNKNOWN)
        else:
            dates = times.own(k) if origins is None else np.append(times.own(k), origins.own(k))
            own = _of_one_forecast(times.dates, dates)
            each[k] = Calendar(own, own, UNKNOWN)
    unfinished = [code for code, one in enumerate(distinct) if _needs_completing(one)]
    for k in np.flatnonzero(np.isin(codes, unfinished)).tolist():
        each[k] = _completed(each[k], times, origins, k)
    codes, distinct = pd.factorize(each)
    return Calendars(tuple(distinct), codes, finest)


def infer_calendars(
    times: Runs,
    origins: Runs | None = None,
    stated: Calendars | None = None,
    *,
    named: Sequence[Periods] = (),
    rounds: Periods | None = None,
    finest: Sequence[Calendar] = (),
) -> Calendars:
    """Return each series' calendar. Series with the same dates are judged once.

    ``stated`` holds the periods that were stated for any series, ``named`` those that the origins or the
    outcomes state, and ``finest`` the finest calendars of the rest of the panel.
    """
    stated = stated or Calendars.none(len(times.lengths))
    marks = times.fingerprints() + stated.codes.astype(np.uint64)
    if origins is not None:
        marks = marks * np.uint64(1_000_003) + origins.fingerprints()
    alike = pd.factorize(marks)[0]
    firsts = np.unique(alike, return_index=True)[1]
    periods = np.array([*(one.periods for one in stated.distinct), None], object)[stated.codes[firsts]]
    own = None if origins is None else origins.take(firsts)
    return _calendars(times.take(firsts), own, periods, named, rounds, finest).take(alike)


def earlier_steps(calendars: Calendars, origins: Runs, fewest: int) -> Iterator[tuple[Calendar, Ints]]:
    """Find the other steps in which series would count their horizons, if their later origins were left out.

    Yields a calendar with such steps, and for each series the code of the last origin up to which it would
    have that calendar, or -1. The first ``fewest`` origins are tried, and then about a fifth more each time.
    """
    gaps = Gaps(origins)
    shortest = gaps.least(gaps.between(origins.dates.wall))
    # Steps differ from the times' periods only where some origins come more often than those.
    crowded = shortest < 0.9 * calendars.each(lambda one: one.periods.span)
    suspects = np.flatnonzero(crowded & (origins.lengths > fewest))
    if not len(suspects):
        return
    alike = pd.factorize(origins.fingerprints()[suspects] + calendars.codes[suspects].astype(np.uint64))[0]
    examples = suspects[np.unique(alike, return_index=True)[1]]
    lasts: dict[Calendar, Ints] = {}
    length = fewest
    while len(longer := np.flatnonzero(origins.lengths[examples] > length)):
        numbers = examples[longer]
        shown = periods_of_origins(origins.beginnings(numbers, length))
        for k, number, periods in zip(longer, numbers, shown, strict=True):
            calendar = calendars[number]
            steps = _steps(calendar.periods, periods, None)
            if steps.span != calendar.steps.span:
                last = lasts.setdefault(replace(calendar, steps=steps), np.full(len(examples), -1))
                last[k] = origins.dates.codes[origins.offsets[number] + length - 1]
        length += max(length // 5, 1)
    for calendar, last in lasts.items():
        of_series = np.full(len(origins.lengths), -1)
        of_series[suspects] = last[alike]
        yield calendar, of_series


def with_elapsed_time(calendars: Calendars, series: Ints, time: Dates, origin: Dates) -> Calendars:
    """Across a change of clocks, count a series' hours as elapsed time where that gives it fewer horizons.

    So hourly origins count elapsed hours, and a daily forecast of tomorrow's hours goes by the local clock.
    """
    if time.zone is None:
        return calendars
    distinct = list(calendars.distinct)
    codes = calendars.codes.copy()
    for calendar, rows in calendars.take(series).groups():
        if not isinstance(calendar.steps, Seconds):
            continue
        elapsed = replace(calendar, steps=replace(calendar.steps, elapsed=True))
        counts = [
            pd.Series(one.horizons(time.take(rows), origin.take(rows))).groupby(series[rows]).nunique()
            for one in (calendar, elapsed)
        ]
        codes[counts[0].index[counts[1] < counts[0]]] = len(distinct)
        distinct.append(elapsed)
    return replace(calendars, distinct=tuple(distinct), codes=codes)


def _continued(old: Calendar, new: Calendar, counts_steps: bool) -> Calendar | None:
    """The calendar of a series to which rows were appended, or None if they do not fit."""
    if not old.firm:
        return new
    if type(old.periods) is type(new.periods) and isinstance(old.periods, Observed):
        return new
    if new.periods.span < old.periods.span or (counts_steps and new.steps.span < old.steps.span):
        return None
    if isinstance(old.steps, Seconds | WorkingDays) and type(old.steps) is type(new.steps):
        same = (new.periods.span, new.steps.span) == (old.periods.span, old.steps.span)
        if same and type(old.periods) is type(new.periods):  # new holidays, or the first change of clocks
            return new
    return old


def kept_to(old: Calendars, new: Calendars, times: Runs, counts_steps: bool) -> tuple[Calendars, Bools]:
    """Keep the calendars that series had before rows were appended. Also tells the series that do not fit."""
    pairs, alike = np.unique((old.codes + 1) * len(new.distinct) + new.codes, return_inverse=True)
    each = []
    misfit = []
    for before, after in zip(*np.divmod(pairs, len(new.distinct)), strict=True):
        found = new.distinct[after]
        one = found if before == 0 else _continued(old.distinct[before - 1], found, counts_steps)
        each.append(one or found)
        misfit.append(one is None)
    kept = replace(Calendars.of(each).take(alike), finest=new.finest)
    misfits = np.array(misfit)[alike]
    for calendar, own in old.take(times.series).groups():
        if calendar.firm:
            misfits[times.series[own][~calendar.periods.holds(times.wall[own])]] = True
    return kept, misfits
