"""What was understood of the dates, in a form that a person can check."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._output.cards import Timing
from ..._output.text import plain
from ..._time.calendars import STATED
from ..._time.periods import Seconds
from ..._time.seconds import DAY, as_dates, to_wall
from ..._time.timeline import is_dated
from ..._types import Floats


def _waits(sample: Sample) -> Floats:
    """How long after each row's origin its outcome was published; NaN without one."""
    assert sample.real_time is not None
    knowledge = sample.real_time.knowledge
    return np.where(np.isnan(sample.panel.y), np.nan, knowledge.published() - knowledge.issued)


def calendar_table(sample: Sample) -> pd.DataFrame:
    """Describe each series' calendar."""
    members, labels = sample.members
    firsts = np.flatnonzero(np.append(True, np.diff(members) > 0))  # each series' first cell
    starts = sample.panel.offsets[firsts]
    table = pd.DataFrame(None, labels, ["frequency", "source", "first", "last"], object)
    if (dating := sample.dating) is not None:
        calendars = dating.calendars.take(firsts)
        table["frequency"] = calendars.each(lambda one: one.alias)
        table["source"] = calendars.each(lambda one: "stated" if one.reading == STATED else "found")
        keys = dating.time.codes * len(dating.cells) + np.arange(len(dating.cells))
        table["first"] = dating.labels(np.minimum.reduceat(keys, starts) % len(keys))
        table["last"] = dating.labels(np.maximum.reduceat(keys, starts) % len(keys))
    horizons = sample.panel.horizons.tolist()
    table["horizons"] = [tuple(horizons[a:b]) for a, b in zip(firsts, [*firsts[1:], None], strict=True)]
    waits = np.full(len(sample.panel.y), np.nan) if sample.real_time is None else _waits(sample)
    for name, extreme in (("shortest_wait", np.fmin), ("longest_wait", np.fmax)):
        wait = extreme.reduceat(waits, starts)
        dated = dating is not None and is_dated(dating.time.distinct)
        table[name] = pd.to_timedelta(wait, unit="s") if dated else wait
    return table.drop(index=labels[list(sample.reasons())]) if sample.skipped else table


def _day(timestamp: float, zone: object, known_year: int | None = None) -> str:
    """Write a timestamp as 15 August 2025, with its time of day if it has one."""
    date = as_dates(to_wall(np.array([timestamp]), zone))[0]
    text = f"{date.day} {date.month_name()}"
    if date.year != known_year:
        text += f" {date.year}"
    return text if date == date.normalize() else f"{text} at {date:%H:%M}"


def worked_row(sample: Sample) -> tuple[float, str]:
    """Return the latest origin, and a sentence on the outcomes that its forecast used."""
    assert sample.real_time is not None and sample.dating is not None and sample.dating.origin is not None
    dating = sample.dating
    origin = sample.dating.origin
    knowledge = sample.real_time.knowledge
    members, labels = sample.members
    series = members[dating.cells]
    issued = np.where(np.isnan(sample.panel.x).all(axis=1), -np.inf, knowledge.issued)
    latest = np.flatnonzero(issued == issued.max())
    number = min(np.unique(series[latest]), key=lambda k: plain(labels[k]))
    row = int(latest[series[latest] == number][0])

    published = knowledge.published()
    used = (series == number) & (published <= issued[row]) & ~np.isnan(sample.panel.y)
    if sample.excluded is not None:
        used &= ~sample.excluded
    by_date = isinstance(origin.distinct, pd.DatetimeIndex)
    made = (
        f"on {_day(issued[row], origin.zone)}"
        if by_date and issued[row] > -np.inf
        else f"at {plain(sample.real_time.origins[row])}"
    )
    whose = f" of {plain(labels[number])}" if sample.grouped else ""
    if not used.any():
        return issued[row], f"The forecast{whose} made {made} had no outcome to learn from."
    last = np.flatnonzero(used)[[np.argmax(knowledge.events[used])]]
    timestamp = published[last[0]]
    if is_dated(origin.distinct):
        year = origin.distinct[origin.codes[row]].year if by_date else None
        when = f"on {_day(timestamp, origin.zone, year)}"
    else:
        when = f"at {round(timestamp, 3):.10g}"
    verb = "taken as published" if sample.real_time.due else "published"
    period = dating.labels(last)[0]
    if isinstance(origin.distinct, pd.CategoricalIndex):  # whose timestamps are only ranks
        return issued[row], f"The forecast{whose} made {made} used outcomes up to {period}."
    return issued[row], f"The forecast{whose} made {made} used outcomes up to {period}, {verb} {when}."


def timing(sample: Sample) -> Timing | None:
    """Gather what a summary says of the origins and the waits."""
    if (real := sample.real_time) is None or (dating := sample.dating) is None:
        return None
    calendars = dating.calendars.used()
    if not is_dated(dating.time.distinct):
        unit, name = 1.0, "period"
    elif any(isinstance(one.steps, Seconds) for one in calendars):
        unit, name = 3600.0, "hour"
    else:
        unit, name = DAY, "day"
    waits = _waits(sample)
    waits = waits[~np.isnan(waits)] / unit
    finest = {one.kind: one.steps for one in dating.calendars.finest}
    steps = [
        min(one.steps, finest.get(one.kind, one.steps), key=lambda steps: steps.span) for one in calendars
    ]
    return Timing(
        first=real.origins.min(),
        last=real.origins.max(),
        waits=(waits.min(initial=np.inf), waits.max(initial=-np.inf)),
        wait_unit=name,
        horizon_periods=frozenset(one.name for one in steps),
        time_periods=frozenset(one.periods.name for one in calendars),
        worked=worked_row(sample),
    )
