"""From published values to what was known when."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd

from ..._calendar.frequency import DAY, as_dates
from ..._calendar.horizons import Clock, Dates
from ..._calendar.known import Knowledge
from ..._calendar.publication import Delay, due_dates, later
from ..._calendar.timeline import is_dated
from ..._frames import Fault, row_name
from ..._messages import quote, warn
from ..._types import Floats, Ints
from ..options import Options
from ..sample import Rows
from .match_actuals import Events, Releases


def _strides(events: Events) -> Ints | int:
    """How many periods make one of each event's own series, as 3 do for a quarterly series among monthly
    ones.
    """
    if events.labels is None or events.frequency.unit not in ("M", "D"):
        return 1
    series, periods = events.series, events.periods[events.keys % len(events.periods)].astype(np.int64)
    starts = np.flatnonzero(np.append(True, np.diff(series) > 0))
    steps = np.append(0, np.diff(periods))
    steps[starts] = 0
    common, sizes = np.gcd.reduceat(steps, starts), np.diff(starts, append=len(series))
    return np.repeat(np.where(sizes > 3, common, 1), sizes)


def _due(events: Events, origin: Dates, delay: Delay | None) -> Floats:
    by_period = isinstance(origin.distinct, pd.PeriodIndex)
    strides = _strides(events) if isinstance(delay, int) else 1
    return due_dates(events.time.distinct, events.codes, events.frequency, delay, strides, by_period)


def _warn_if_early(events: Events, due: Floats) -> None:
    """A span is added to the date itself, which may be its period's first day."""
    frequency, time = events.frequency, events.time
    if frequency.unit == "M" and (early := due < frequency.start(time.wall[events.codes], 1) - 86_400).any():
        k = int(np.argmax(early))
        warn(
            f"With this delay, the outcome for {quote(time.distinct[events.codes[k]])} counts as published "
            f"on {quote(as_dates(due[[k]])[0])}, before its {frequency.name} is over. A span is added to the "
            f"date itself: lengthen it by a {frequency.name}, or give the times as periods."
        )


def warn_if_unfinished(events: Events, origin: Dates, clock: Clock) -> None:
    """With no delay, an origin inside a month, quarter or year sees that period's outcome."""
    frequency, time = events.frequency, events.time
    stated = isinstance(time.distinct, pd.PeriodIndex) or clock.horizon.span < frequency.span
    if frequency.unit != "M" or not stated:
        return
    after = np.minimum(np.searchsorted(origin.wall, time.wall, "right"), len(origin.wall) - 1)
    ends = frequency.start(time.wall, 1) - 4 * DAY  # a period's last working day stands for its end
    if (early := (time.wall < origin.wall[after]) & (origin.wall[after] < ends)).any():
        k = int(np.argmax(early))
        warn(
            f"The outcome for {quote(time.distinct[k])} counts as known at the origin "
            f"{quote(origin.distinct[after[k]])}, before its {frequency.name} is over, so the weights "
            "probably look ahead. Say when outcomes are published, with vintage= (--vintage) or delay= "
            "(--delay), such as delay=1. If they are known by then, confirm it with delay=0."
        )


def known_when(found: Releases, origin: Dates | None, options: Options) -> Knowledge:
    """Keep the releases that count, each with the date from which it may be used."""
    events, owners, dates, values = found.events, found.owners, found.vintages, found.values
    size, zone = len(events.keys), None if origin is None else getattr(origin.distinct, "tz", None)
    issued = np.zeros(len(events.of_rows)) if origin is None else origin.instants[origin.codes]
    periods = options.release if isinstance(options.release, int) else 0
    if options.vintage is None:
        dates, spread = (
            np.zeros(size) if origin is None else _due(events, origin, options.delay),
            np.full(size, np.nan),
        )
        spread[owners] = values
        if isinstance(options.delay, datetime.timedelta):
            _warn_if_early(events, dates)
        dates = later(dates, events.frequency, periods * _strides(events), zone) if periods else dates
        return Knowledge(issued, events.of_rows, np.arange(size + 1), dates, spread)
    if options.release != "latest" and len(owners):
        kept = firsts = np.flatnonzero(np.append(True, np.diff(owners) > 0))
        usable = dates[firsts]
        if periods:
            steps = periods * np.broadcast_to(_strides(events), size)[owners[firsts]]
            usable = later(usable, events.frequency, steps, zone)
            stood = dates <= np.repeat(usable, np.diff(firsts, append=len(owners)))
            kept = firsts + np.add.reduceat(stood, firsts, dtype=np.int64) - 1
            now = np.full(events.series[-1] + 1, -np.inf)  # later than this, the data cannot say what stood
            np.maximum.at(now, events.series[owners], dates)
            if origin is not None:
                np.maximum.at(now, events.series[events.of_rows], issued)
            reached = usable <= now[events.series[owners[firsts]]]
            kept, usable = kept[reached], usable[reached]
        owners, dates, values = owners[kept], usable, values[kept]
    return Knowledge(issued, events.of_rows, np.searchsorted(owners, np.arange(size + 1)), dates, values)


def own_outcomes(
    rows: Rows, events: Events, origin: Dates, knowledge: Knowledge, options: Options
) -> list[Fault]:
    """Find the forecasts that could use their own outcomes."""
    published = knowledge.published()
    if not len(late := np.flatnonzero(published <= knowledge.issued)):
        return []
    if options.vintage is None:
        ahead = (
            events.frequency.number(origin.wall)[origin.codes]
            - events.frequency.number(events.time.wall)[events.time.codes]
        )
        least = max(1, int(np.min(ahead.max() // np.max(_strides(events)))) - 1)
        while (_due(events, origin, least)[events.of_rows] <= knowledge.issued).any():
            least += 1
        cure = (
            "Say when the outcomes are published, with vintage= (--vintage) or delay= (--delay). The least "
            f"that this data allows is delay={least}, in {events.frequency.name}s."
        )
    else:
        cure = "Drop the forecasts that were made after their outcomes came out, or correct the vintages."

    def describe(i: int) -> str:
        assert rows.times is not None and rows.origins is not None
        when = quote(as_dates(published[[i]])[0]) if is_dated(origin.distinct) else f"{published[i]:g}"
        return (
            f"The forecast for {quote(rows.times[i])} made at {quote(rows.origins[i])}, at "
            f"{row_name(rows.index, i)}, could use its own outcome, which counts as published at {when}. "
            f"{cure}"
        )

    return [Fault(late, describe)]
