"""From published values to what was known when."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from ..._frames import Fault, row_name
from ..._messages import quote
from ..._time.known import Knowledge
from ..._time.periods import Months
from ..._time.publication import later
from ..._time.seconds import DAY, as_dates, to_wall
from ..._time.timeline import is_dated
from ..._types import Bools, Floats, Ints
from ..options import Options
from ..sample import Rows
from .events import Events
from .match_actuals import Releases


def _later(events: Events, owners: Ints, timestamps: Floats, periods: int) -> Floats:
    """Move the timestamps of some events by periods of their own calendars.

    A series keeps to the ends of months for as long as all its timestamps have ended one. Its later
    timestamps have no say, or they would change what earlier origins knew.
    """
    zone = events.time.zone

    def moved(month_ends: Bools) -> Floats:
        found = np.empty(len(timestamps))
        for calendar, own in events.calendars.take(owners).groups():
            found[own] = later(timestamps[own], calendar.periods, periods, zone, month_ends[own])
        return found

    same_day = moved(np.zeros(len(timestamps), bool))
    if not is_dated(events.time.distinct):
        return same_day
    series = events.series[owners]
    local = to_wall(timestamps, zone)
    inside_month = local + DAY < Months().ends(local)
    first_inside = np.full(series.max() + 1, np.inf)
    np.minimum.at(first_inside, series[inside_month], timestamps[inside_month])
    return moved(first_inside[series] > same_day)


def _by_rule(found: Releases, issued: Floats, options: Options) -> Knowledge:
    """Let every event have one release, which falls due after the delay."""
    events = found.events
    each = np.arange(len(events))
    values = np.full(len(events), np.nan)
    values[found.owners] = found.values
    dates = np.zeros(len(events)) if events.dated.origin is None else events.due(options.delay)
    if isinstance(options.release, int) and options.release:
        dates = _later(events, each, dates, options.release)
    return Knowledge(issued, events.of_rows, np.append(each, len(events)), dates, values)


def _known_until(found: Releases, issued: Floats, options: Options) -> Floats:
    """For each series, the last timestamp at which the data can say which values stood.

    That is its latest vintage or origin. In a pool, the other series' origins count too, since their
    forecasts learn from its outcomes and must not wait for its next rows.
    """
    events = found.events
    until = np.full(events.series[-1] + 1, -np.inf)
    np.maximum.at(until, events.series[found.owners], found.vintages)
    if events.dated.origin is None:
        return until
    if options.pool is not None:
        return np.maximum(until, max(issued.max(), options.latest_origin))
    np.maximum.at(until, events.dated.series, issued)
    return until


def known_when(found: Releases, options: Options) -> Knowledge:
    """Keep the releases that count, each with the date from which it may be used."""
    events = found.events
    origin = events.dated.origin
    issued = np.zeros(len(events.of_rows)) if origin is None else origin.instants[origin.codes]
    if options.vintage is None:
        return _by_rule(found, issued, options)
    owners = found.owners
    dates = found.vintages
    values = found.values
    if options.release != "latest" and len(owners):
        kept = firsts = np.flatnonzero(np.append(True, np.diff(owners) > 0))
        usable = dates[firsts]
        if isinstance(options.release, int) and options.release:
            usable = _later(events, owners[firsts], usable, options.release)
            stood = dates <= np.repeat(usable, np.diff(firsts, append=len(owners)))
            kept = firsts + np.add.reduceat(stood, firsts, dtype=np.int64) - 1
            reached = usable <= _known_until(found, issued, options)[events.series[owners[firsts]]]
            kept = kept[reached]
            usable = usable[reached]
        owners = owners[kept]
        dates = usable
        values = values[kept]
    return Knowledge(
        issued, events.of_rows, np.searchsorted(owners, np.arange(len(events) + 1)), dates, values
    )


def _least_delay(events: Events, issued: Floats) -> int:
    """The fewest periods after which no outcome is due at one of its own forecasts' origins."""

    def enough(delay: int) -> bool:
        return bool((events.due(delay)[events.of_rows] > issued).all())

    high = 1
    while not enough(high):
        high *= 2
    return bisect_left(range(high + 1), True, lo=high // 2 + 1, key=enough)


def own_outcomes(rows: Rows, events: Events, knowledge: Knowledge, options: Options) -> list[Fault]:
    """Find the forecasts that could use their own outcomes, if the user has not said when those came out.

    With vintages or a delay such forecasts are no fault, and are excluded from estimation and evaluation.
    """
    if options.vintage is not None or options.delay is not None:
        return []
    if not len(late := np.flatnonzero(knowledge.published_by_origin())):
        return []
    published = knowledge.published()
    least = _least_delay(events, knowledge.issued)

    def describe(i: int) -> str:
        assert rows.times is not None and rows.origins is not None
        when = quote(as_dates(published[[i]])[0]) if is_dated(events.time.distinct) else f"{published[i]:g}"
        return (
            f"The forecast for {quote(rows.times[i])} made at {quote(rows.origins[i])}, at "
            f"{row_name(rows.index, i)}, could use its own outcome, which counts as published at {when}. "
            "Say when the outcomes are published, with vintage= (--vintage) or delay= (--delay). The "
            f"least that this data allows is delay={least}, in "
            f"{events.calendars[events.of_rows[i]].periods.name}s."
        )

    return [Fault(late, describe)]
