"""When an outcome counts as known, and which forecast it is paired with."""

from __future__ import annotations

import datetime
from collections.abc import Callable

import numpy as np

from .._data.building import NO_ACTUAL
from .._data.outcomes import Outcomes
from .._data.real_time.events import Events
from .._messages import count, quote
from .._time.calendars import DOUBTFUL, STATED, UNKNOWN, Calendar
from .._time.columns import Dates
from .._time.periods import WEEKS, Days, Months, Numbers, Periods, Seconds
from .._time.seconds import DAY, MONDAY, as_dates, days, weekdays
from .._time.timeline import is_dated
from .._types import Bools, Floats, Ints
from .findings import NOTHING, Finding
from .subject import Subject, cell_label, name_cell, series_label

_FEWEST_TIMES = 4  # fewer do not show that a series skips periods
_CLOSING = (4, 5)  # a week that is dated by a Friday or a Saturday is taken to end then
_FISCAL_ADVICE = (
    "A fiscal label does not say which months it covers. Say so with freq= (--freq), such as 'Y-MAR'"
)


def _origins_between(events: Events, low: Floats, high: Floats) -> tuple[Bools, Ints]:
    """Tell the events whose series has an origin after ``low`` and before ``high``.

    Also returns the first such origin's place among the series' origins.
    """
    origins = events.dated.origins
    assert origins is not None
    timestamps = origins.dates.instants
    codes = np.searchsorted(timestamps, low, "right")
    possible = np.flatnonzero(np.append(timestamps, np.inf)[codes] < high)
    first = np.full(len(events), -1)
    first[possible] = origins.first_from(events.series[possible], codes[possible])
    return (first >= 0) & (timestamps[origins.dates.codes[first]] < high), first


def _ask(events: Events, question: Callable[[Calendar, Floats], Floats]) -> Floats:
    """Work out a timestamp for each event from its date."""

    def timestamps(calendar: Calendar, time: Dates) -> Floats:
        return time.timestamps(calendar.periods, lambda dates: question(calendar, dates))

    return events.calendars.of_dates(events.time, timestamps)


def _week_aliases(date: float) -> tuple[str, str]:
    """The weeks that a date opens, and those that it closes."""
    day = int(days(np.array([date]))[0])
    return Days(7, day % 7).alias, Days(7, (day + 1) % 7).alias


def _how_to_state(calendar: Calendar, time: Dates, k: int) -> str:
    if time.fiscal:
        return f"{_FISCAL_ADVICE}."
    if calendar.periods == WEEKS:
        opens, closes = _week_aliases(time.wall[time.codes[k]])
        return (
            f"Say which with freq= (--freq): {opens!r} if that date opens its week, {closes!r} if it closes "
            "it."
        )
    if calendar.periods == Days():
        return (
            "Say which with freq= (--freq): 'D' if a day opens at midnight, '24h' if it opens at that time."
        )
    return f"State the periods with freq= (--freq), such as freq={quote(calendar.periods.alias)}."


def _may_open_or_close(calendar: Calendar) -> bool:
    return calendar.reading == DOUBTFUL and isinstance(calendar.periods, Days) and calendar.periods.step > 1


def _under_way(calendar: Calendar, dates: Floats) -> Floats:
    """After this, an origin no longer names the period as a backtest's does."""
    periods = calendar.periods
    return np.maximum(dates, periods.working(dates)[0]) if isinstance(periods, Months) else dates


def finished(calendar: Calendar, dates: Floats) -> Floats:
    """From this on, an origin is not inside the period. Its last working day stands for its end."""
    periods = calendar.periods
    if calendar.reading == UNKNOWN:
        return dates
    if isinstance(periods, Numbers):  # a whole number names a period, and a fraction is inside one
        return dates + 0.9 * min(periods.step, 1.0)
    if calendar.reading == DOUBTFUL and periods == Months(12):  # a tax year may open on 6 April
        return periods.shift(dates, 1) - DAY
    if _may_open_or_close(calendar):
        closing = (periods == WEEKS) & np.isin(weekdays(dates), _CLOSING)
        return np.where(closing, dates, dates + periods.span - DAY)
    if periods.exact:  # an observed day may be an hour short
        return dates + (1.0 if isinstance(periods, Seconds) else 0.95) * periods.span
    return periods.working(dates)[1]


def _unfinished_periods(events: Events) -> Finding | None:
    """With no vintage or delay, an origin inside a period sees that period's outcome."""
    assert events.dated.origins is not None
    early, first = _origins_between(events, _ask(events, _under_way), _ask(events, finished))
    if not early.any():
        return None
    k = int(np.argmax(early))
    calendar = events.calendars[k]
    if _may_open_or_close(calendar):
        verdict = (
            f"which may be before its {calendar.periods.name} is over. "
            f"{_how_to_state(calendar, events.time, k)} Or say"
        )
    else:
        verdict = f"before its {calendar.periods.name} is over, so the weights probably look ahead. Say"
    text = (
        f"may be used too early. The outcome for {_period(events, k)}{events.dated.where(events.series[k])} "
        f"counts as known at the origin {events.dated.origins.dates.shown(first[k])}, {verdict} when "
        "outcomes are published, with vintage= (--vintage) or delay= (--delay), such as delay=1. If they "
        "are known by then, confirm it with delay=0."
    )
    if calendar.periods.name == "period" and calendar.reading not in (STATED, DOUBTFUL):
        text += " If the periods are shorter than the gaps between the times, state them with freq= (--freq)."
    return Finding.counted(int(early.sum()), "outcome", text, series_label(events.dated, events.series[k]))


def _period(events: Events, k: int) -> str:
    """Name an event's period in the same way however it is spelt."""
    calendar = events.calendars[k]
    labels = calendar.periods.labels(events.time.wall[events.time.codes[[k]]])
    return labels[0] if labels and calendar.reading != DOUBTFUL else events.time.shown(k)


def _short_delay(events: Events, due: Floats) -> Finding | None:
    """Unless the periods are stated, a span is added to the date itself, which may be a first day."""
    long = events.calendars.each(lambda one: one.periods.span > DAY and one.reading not in (STATED, UNKNOWN))
    early = long & (due < _ask(events, finished))
    if early.any():
        k = int(np.argmax(early))
        periods = events.calendars[k].periods
        text = (
            f"may be used too early. With this delay, the outcome for {events.time.shown(k)} counts as "
            f"published on {quote(as_dates(due[[k]])[0])}, before its {periods.name} is over. A span is "
            f"added to the date itself: lengthen it by a {periods.name}, or state the periods with freq= "
            "(--freq), so that it counts from their last day."
        )
        return Finding.counted(
            int(early.sum()), "outcome", text, series_label(events.dated, events.series[k])
        )
    return None


def _strides_in(unit: Periods, events: Events) -> Ints:
    """How many periods lie between the times of each event's series, where its periods count in ``unit``.

    Where the periods are inferred, only the times up to the event's own count, or else the first four. A
    fit at that time would have inferred its periods from those.
    """
    times = events.dated.times
    calendars = events.dated.calendars
    counted = calendars.each(lambda one: type(one.periods) is type(unit)) & (times.lengths >= _FEWEST_TIMES)
    strides = np.ones(len(times.series), np.int64)
    if not counted.any():
        return strides[: len(events)]
    lengths = np.maximum(np.round(calendars.each(lambda one: one.periods.span) / unit.span), 1).astype(int)
    numbers = unit.number(times.dates.wall)[times.dates.codes]
    suspects = np.flatnonzero(counted)
    first_numbers = numbers[times.offsets[suspects, None] + np.arange(_FEWEST_TIMES)]
    for series in suspects[np.gcd.reduce(np.diff(first_numbers), axis=1) >= 2 * lengths[suspects]]:
        own = slice(times.offsets[series], times.offsets[series + 1])
        common = np.gcd.accumulate(numbers[own] - numbers[own][0])
        common[:_FEWEST_TIMES] = common[_FEWEST_TIMES - 1]
        if times.dates.periods is not None:
            common[:] = common[-1]
        strides[own] = np.maximum(common // lengths[series], 1)
    return strides[times.first_from(events.series, events.time.codes)]


def _strides(events: Events) -> Ints:
    """How many periods lie between a series' times, where they are months, days or pandas periods."""
    if (periods := events.time.periods) is not None:
        return _strides_in(periods, events)
    return np.maximum(_strides_in(Months(), events), _strides_in(Days(), events))


def _ambiguous_delay(events: Events, delay: int, stated: bool) -> Finding | None:
    """Ask for ``freq=`` where another reading of the dates lets some origin know more, or less."""
    assert events.dated.origins is not None

    def earliest(calendar: Calendar, dates: Floats) -> Floats:
        periods = calendar.periods
        if _may_open_or_close(calendar):  # if the date closes its period
            return periods.shift(dates, delay - 1) + DAY
        return periods.begins(dates, delay)

    def latest(calendar: Calendar, dates: Floats) -> Floats:
        doubtful = calendar.reading == DOUBTFUL
        return calendar.periods.shift(dates, delay) if doubtful else calendar.periods.begins(dates, delay)

    strides = np.ones(len(events), np.int64) if stated else _strides(events)
    if strides.max() == 1 and not any(one.reading == DOUBTFUL for one in events.dated.calendars.used()):
        return None
    high = _ask(events, latest)
    for stride in np.unique(strides[strides > 1]).tolist():
        later = _ask(events, lambda one, dates, n=stride * delay: one.periods.begins(dates, n))  # type: ignore[misc]
        high = np.where(strides == stride, later, high)
    differs, first = _origins_between(events, _ask(events, earliest) - 1e-3, high)
    if differs.any():
        k = int(np.argmax(differs))
        calendar = events.calendars[k]
        taken = "counts as unknown there, which is safe"
        advice = _how_to_state(calendar, events.time, k)
        if strides[k] > 1:
            taken = (
                f"counts as known there, though the series has a time only every {strides[k]} "
                f"{calendar.periods.name}s until then"
            )
            advice = (
                f"Confirm it with freq={quote(calendar.periods.alias)} (--freq), or state longer periods."
            )
        text = (
            f"may be published earlier or later than delay={delay} was taken to mean, since the dates allow "
            f"two readings. At the origin {events.dated.origins.dates.shown(first[k])}, the one for "
            f"{events.time.shown(k)}{events.dated.where(events.series[k])} {taken}. {advice}"
        )
        return Finding.counted(
            int(differs.sum()), "outcome", text, series_label(events.dated, events.series[k])
        )
    return None


def early_outcomes(subject: Subject) -> Finding | str | None:
    """Check outcomes that have no vintages, and so fall due by a rule."""
    recipe = subject.recipe
    if recipe.vintage is not None:
        return None
    assert subject.arrangement.releases is not None
    if recipe.response.label == NO_ACTUAL and not len(subject.arrangement.releases.values):
        return None
    events = subject.arrangement.releases.events
    delay = recipe.delay
    stated = recipe.freq is not None
    origin = events.dated.origin
    assert origin is not None
    fiscal = events.time if events.time.fiscal else origin
    if fiscal.fiscal and not (
        stated and all(one.periods == Months(12) for one in events.dated.calendars.used())
    ):
        return (
            f"Fiscal years such as {fiscal.shown(0)} were taken as calendar years, so an outcome may count "
            f"as known before its year is over. {_FISCAL_ADVICE}, or give vintages."
        )
    if delay is None:
        return _unfinished_periods(events)
    if isinstance(delay, datetime.timedelta):
        return _short_delay(events, events.due(delay))
    if delay:
        return _ambiguous_delay(events, delay, stated)
    return None


def _describe_published(number: int, example: str) -> str:
    return (
        f"The outcome was already published at the origin of {count(number, 'forecast')}, such as {example}. "
        "Such forecasts are combined, but are excluded from estimation and evaluation, so they have no "
        "actual. If the outcomes came out later, correct the vintages or the delay."
    )


def published_by_origin(subject: Subject) -> Finding | None:
    """Count the forecasts that could have copied their own outcomes."""
    sample = subject.sample
    assert sample.real_time is not None
    knowledge = sample.real_time.knowledge
    rows = np.flatnonzero(knowledge.published_by_origin() & ~np.isnan(knowledge.actuals()))
    rows = rows[~np.isnan(sample.panel.x[rows]).all(axis=1)]
    if not len(rows):
        return None
    row = rows[0]
    cell = sample.panel.owners()[row]
    example = f"the one for {quote(sample.timeline()[row])} made at {quote(sample.real_time.origins[row])}"
    if where := name_cell(sample, cell):
        example += f" ({where})"
    return Finding(example, len(rows), _describe_published, cell_label(sample, cell))


def _plain_pairs(calendar: Calendar, series: Ints, forecast: Floats, outcome: Floats) -> Bools:
    """Tell the pairs of dates that plainly name one period."""
    periods = calendar.periods
    if calendar.reading in (STATED, UNKNOWN) or periods.exact or periods.span <= DAY or periods == Months():
        return np.ones(len(series), bool)
    if isinstance(periods, Months):  # a date at the edge of another month may open or close another year
        usual = Months(periods.step)
        plain = [usual.at_an_edge(dates) | ~Months().at_an_edge(dates) for dates in (forecast, outcome)]
        return plain[0] & plain[1]
    if periods.span != WEEKS.span:
        return np.zeros(len(series), bool)
    plain = [np.bincount(series, periods.at_an_edge(dates))[series] > 0 for dates in (forecast, outcome)]
    return plain[0] & plain[1]


def _doubtful_pairs(events: Events, outcomes: Outcomes, owners: Ints, fiscal: bool) -> Finding | None:
    """Show a forecast and its outcome that bear different dates, on a calendar that is not plain.

    ``owners`` are the outcomes' events, and ``fiscal`` says that their times are labels such as 2010-11.
    """
    paired = np.flatnonzero(owners >= 0)
    owners = owners[paired]
    time = events.time
    forecast = time.wall[time.codes[owners]]
    outcome = outcomes.walls[paired]
    lengths = (outcomes.ends - outcomes.begins)[paired]
    doubtful = np.zeros(len(paired), bool)
    for calendar, own in events.calendars.take(owners).groups():
        if time.fiscal != fiscal and (calendar.reading != STATED or calendar.periods.exact or fiscal):
            doubtful[own] = True
            continue
        differ = (days(forecast[own]) != days(outcome[own])) & ~(lengths[own] < 0.8 * calendar.periods.span)
        doubtful[own] = differ & ~_plain_pairs(
            calendar, events.series[owners[own]], forecast[own], outcome[own]
        )
    if not doubtful.any():
        return None
    k = int(np.argmax(doubtful))
    calendar = events.calendars[owners[k]]
    date = as_dates(outcome[[k]])[0]
    advice = (
        f"If they are one period, confirm it with freq={quote(calendar.periods.alias)} (--freq). If not, "
        "state another."
    )
    if time.fiscal or fiscal:
        advice = f"{_FISCAL_ADVICE}."
    elif calendar.periods.span == WEEKS.span:
        sides = {int(days(np.array([one]))[0] - MONDAY) % 7: one for one in (forecast[k], outcome[k])}
        for weekday, one in sides.items():
            if (weekday - 1) % 7 in sides:
                advice = (
                    "If the two weekdays are a week's first and last, say so with "
                    f"freq={_week_aliases(one)[0]!r} (--freq)."
                )
    shown = f"{date.year}-{(date.year + 1) % 100:02}" if fiscal else quote(date)
    text = (
        f"may be scored against the wrong period. The forecast for {time.shown(owners[k])}"
        f"{events.dated.where(events.series[owners[k]])} was paired with the outcome dated {shown}. {advice}"
    )
    return Finding.counted(
        len(np.unique(owners[doubtful])), "time", text, series_label(events.dated, events.series[owners[k]])
    )


def doubtful_pairs(subject: Subject) -> Finding:
    releases = subject.arrangement.releases
    if releases is None:
        return NOTHING
    found = (_doubtful_pairs(releases.events, *pairing) for pairing in releases.pairings)
    return sum(filter(None, found), NOTHING)


def late_archive(subject: Subject) -> Finding | None:
    """An archive's first vintage holds the whole history before it, which is no first release."""
    recipe = subject.recipe
    found = subject.arrangement.releases
    if found is None or recipe.vintage is None or recipe.release == "latest" or not len(found.owners):
        return None
    events = found.events
    firsts = np.flatnonzero(np.append(True, np.diff(found.owners) > 0))
    owners = found.owners[firsts]
    series = events.series[owners]
    vintages = found.vintages[firsts]
    waits = vintages - events.time.instants[events.time.codes[owners]]
    opening = np.full(series.max() + 1, np.inf)
    np.minimum.at(opening, series, vintages)
    in_first = vintages == opening[series]
    longest = np.full(len(opening), -np.inf)
    np.maximum.at(longest, series[~in_first], waits[~in_first])
    old = in_first & (waits > longest[series]) & (longest[series] > -np.inf)
    # A few are to be expected, since an archive opens with what was then recent.
    old &= (np.bincount(series, old) >= np.maximum(4, 0.2 * np.bincount(series)))[series]
    if old.any():
        k = int(np.argmax(old))
        timestamp = as_dates(vintages[[k]])[0] if is_dated(events.time.distinct) else f"{vintages[k]:g}"
        text = (
            f"the archive's first vintage, long after their time, such as the one for "
            f"{events.time.shown(owners[k])}{events.dated.where(series[k])} on {quote(timestamp)}. They may "
            "have been revised by then, and are not used in estimation before it. Leave those forecasts "
            "out with subset=, or accept revised values with release='latest' (--release)."
        )
        return Finding.counted(
            int(old.sum()), "outcome", f"first appear in {text}", series_label(events.dated, series[k])
        )
    return None
