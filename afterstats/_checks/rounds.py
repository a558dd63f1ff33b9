"""How forecasts were grouped: into rows by their origins, and into cells by their horizons."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._data.real_time.events import Events
from .._data.real_time.series_calendars import Dated
from .._messages import listing, quote
from .._time.calendars import Calendar
from .._time.infer_calendar import earlier_steps
from .._time.infer_periods import observed_dates
from .._time.known import Knowledge
from .._time.periods import DAY_CODES, Days, Months, Observed, Periods, Seconds
from .._time.runs import Gaps
from .._time.seconds import MONDAY
from .._time.timeline import is_dated
from .._types import Bools, Floats, Ints
from .findings import Finding
from .subject import Subject, series_label

NEVER_COMBINED = "forecast the same time from a nearby origin, so they are never combined"
_FEWEST_PATHS = 4
_ROUNDS = (
    Months(12),
    Months(3),
    Months(1),
    *(Days(7, (MONDAY + k) % 7) for k in range(len(DAY_CODES))),
    Days(),
)


def _observed_horizons(dated: Dated, number: int, rows: Ints) -> Ints:
    """The horizons that one series would have under ``freq="observed"``."""
    assert dated.origin is not None and dated.origins is not None
    periods = Observed(observed_dates(dated.times.own(number), dated.origins.own(number)))
    return Calendar(periods, periods, "").horizons(dated.time.take(rows), dated.origin.take(rows))


def _split_rows(dated: Dated, events: Events, horizons: Ints, suspects: Bools) -> pd.DataFrame:
    """Of some series, list the rows whose step of the path has several horizons, though the paths agree."""
    assert dated.origin is not None
    own = np.flatnonzero(suspects[dated.series])
    columns = {
        "series": dated.series,
        "origin": dated.origin.codes,
        "event": events.of_rows,
        "horizon": horizons,
    }
    table = pd.DataFrame({name: values[own] for name, values in columns.items()}, own)
    table = table.sort_values(["series", "origin", "event"])
    paths = table.groupby(["series", "origin"])
    table["step"] = paths.cumcount() + 1
    table["length"] = paths["step"].transform("max")
    series = table["series"].to_numpy()
    by_series = table.groupby("series")

    # The paths have one shape if they move on, and are equally long unless the data ends first.
    cut_off = paths["event"].transform("max") == by_series["event"].transform("max")
    ragged = (table["length"] < by_series["length"].transform("max")) & ~cut_off
    stalls = (table["step"] == 1) & table.duplicated(["event", "step"])
    alike = np.bincount(series, ragged | stalls) == 0

    # Or else, with some forecasts missing, if every origin is a time and counting those gives fewer horizons.
    time = dated.time.wall[dated.time.codes[table.index]]
    origin = dated.origin.wall[table["origin"]]
    places = dated.times.first_from(series, np.searchsorted(dated.time.wall, origin))
    first = dated.times.offsets[series]
    named = (dated.times.wall[places] == origin) | (places == first)
    counted = dated.times.first_from(series, np.searchsorted(dated.time.wall, time)) - places
    inside = table.assign(counted=counted)[dated.times.wall[places] == origin].groupby("series")
    fewer = inside["counted"].nunique() < inside["horizon"].nunique()
    fewer = fewer.reindex(range(len(alike)), fill_value=False).to_numpy() & (np.bincount(series, ~named) == 0)

    split = table.groupby(["series", "step"])["horizon"].transform("nunique") > 1
    return table[split & (alike | fewer)[series]]


def _events(subject: Subject) -> Events:
    assert subject.arrangement.releases is not None
    return subject.arrangement.releases.events


def split_steps(subject: Subject) -> Finding | None:
    """The k-th step of the paths should have one horizon."""
    horizons = subject.arrangement.counted_horizons
    if horizons is None:
        return None
    events = _events(subject)
    dated = events.dated
    cells = subject.arrangement.cells_of_series
    origins = dated.origins
    assert origins is not None
    suspects = cells > np.maximum.reduceat(origins.rows, origins.offsets[:-1])
    suspects &= origins.lengths >= _FEWEST_PATHS
    # Origins that come more often than the times close in on them, so a step has several horizons by design.
    suspects &= ~dated.calendars.each(lambda one: one.origins_are_finer)
    if not suspects.any() or not len(table := _split_rows(dated, events, horizons, suspects)):
        return None
    number, step = table[["series", "step"]].iloc[0]
    example = table[(table["series"] == number) & (table["step"] == step)]
    rows = np.flatnonzero(dated.series == number)
    steps = dated.calendars[number].steps
    advice = "Add a column that numbers the steps, and name it with horizon= (--horizon)."
    if len(np.unique(_observed_horizons(dated, number, rows))) < len(np.unique(horizons[rows])):
        advice = (
            "If the series' own dates are its periods, say so with freq='observed' (--freq). Or name a "
            "column that numbers the steps with horizon= (--horizon)."
        )
    if isinstance(steps, Seconds) and dated.time.zone is None:
        advice += " If the clocks changed, give the times their zone."
    text = (
        f"fall under horizons that split a step, each with its own weights. Step {step} of the paths"
        f"{dated.where(number)} has the horizons {listing(np.unique(example['horizon']), 4)}, counted in "
        f"{steps.name}s. {advice}"
    )
    return Finding.counted(len(table), "forecast", text, series_label(dated, number))


def _regrouped_rows(dated: Dated, known: Knowledge, horizons: Ints, earlier: Calendar, lasts: Ints) -> Ints:
    """Find the rows, up to each series' origin in ``lasts``, that an earlier calendar groups otherwise.

    A series counts only if an outcome was out by then, since until then no weights are estimated.
    """
    assert dated.origin is not None
    rows = np.flatnonzero(dated.origin.codes <= lasts[dated.series])
    table = pd.DataFrame(
        {
            "series": dated.series[rows],
            "now": horizons[rows],
            "then": earlier.horizons(dated.time.take(rows), dated.origin.take(rows)),
            "issued": known.issued[rows],
            "published": known.published()[rows],
        }
    )
    split = table.groupby(["series", "then"])["now"].transform("nunique") > 1
    joined = table.groupby(["series", "now"])["then"].transform("nunique") > 1
    by_series = table.groupby("series")
    estimated = by_series["published"].transform("min") <= by_series["issued"].transform("max")
    return rows[((split | joined) & estimated).to_numpy()]


def regrouped_horizons(subject: Subject) -> Finding | None:
    """Later origins should not change which of the earlier forecasts share a horizon."""
    horizons = subject.arrangement.counted_horizons
    known = subject.arrangement.knowledge
    if horizons is None or known is None:
        return None
    dated = _events(subject).dated
    assert dated.origin is not None and dated.origins is not None
    regrouped = np.zeros(len(horizons), bool)
    examples = []
    for earlier, lasts in earlier_steps(dated.calendars, dated.origins, _FEWEST_PATHS):
        if len(rows := _regrouped_rows(dated, known, horizons, earlier, lasts)):
            regrouped[rows] = True
            examples.append((earlier, rows[dated.series[rows] == dated.series[rows].min()]))
    if not examples:
        return None
    earlier, rows = min(examples, key=lambda example: dated.series[example[1][0]])
    last = int(rows[np.argmax(dated.origin.codes[rows])])
    number = dated.series[last]
    text = (
        "may change from one fit to the next, because the origins change their frequency. A new fit on the "
        f"origins up to {dated.origin.shown(last)}{dated.where(number)} counts its horizons in "
        f"{_unit(earlier.steps)}, and this fit in {_unit(dated.calendars[number].steps)}, so other forecasts "
        "share their weights. Add a column of horizons, and name it with horizon= (--horizon). To keep "
        "forecasts that were issued, count it in the unit of the fit that issued them."
    )
    return Finding.counted(int(regrouped.sum()), "forecast", text, series_label(dated, number))


def _unit(steps: Periods) -> str:
    return f"periods of {quote(steps.alias)}" if steps.name == "period" else f"{steps.name}s"


def _likely_rounds(dated: Dated, rows: Ints, present: Bools) -> Periods | None:
    """The periods that join one series' origins into the fewest rounds, in which few report twice.

    Of those, the longest, and then the ones that open with the first submissions.
    """
    assert dated.origin is not None
    origins, codes = np.unique(dated.origin.wall[dated.origin.codes[rows]], return_inverse=True)
    reported = pd.DataFrame(present).groupby(codes).any()
    sizes = {}
    for periods in _ROUNDS if is_dated(dated.origin.distinct) else ():
        reports = reported.groupby(periods.number(origins)).sum()
        seldom_twice = 4 * np.count_nonzero(reports > 1) <= np.count_nonzero(reports)
        if seldom_twice and len(reports) < len(origins):
            sizes[periods] = len(reports), -periods.span, np.mean(origins - periods.begins(origins))
    return min(sizes, key=sizes.__getitem__, default=None)


def _either(pairs: Bools) -> Bools:
    """Tell the rows that are in any of some pairs of neighbouring rows."""
    return np.append(pairs, False) | np.append(False, pairs)


def _stray_pairs(dated: Dated, rows: Ints, present: Bools, waits: Floats, apart: Bools) -> Bools:
    """Tell the pairs of neighbouring rows that split a round, however few such rounds there are.

    ``waits`` is the time between a pair's origins, and is infinite if they forecast different times.
    ``apart`` tells the pairs that are within one period and share no forecaster.
    """
    assert dated.origin is not None and dated.origins is not None
    series = dated.series[rows[1:]]
    gaps = Gaps(dated.origins)
    usual = gaps.upper_quartile(gaps.between(dated.origin.wall))
    close = 2 * waits < usual[series]
    disjoint = ~(present[1:] & present[:-1]).any(axis=1)

    # The latest origin gives the path that is published, so it is also checked for second submissions.
    codes = dated.origin.codes[rows]
    latest = codes[1:] == pd.Series(codes).groupby(dated.series[rows]).transform("max").to_numpy()[1:]
    left_out = (present[:-1] & ~present[1:]).sum(axis=1)
    outnumbered = left_out >= present[1:].sum(axis=1)
    return (close & disjoint) | (latest & close & outnumbered) | (latest & apart)


def split_rounds(subject: Subject) -> Finding | None:
    """Forecasts of one time, made days apart by different forecasters, are never combined.

    Where that is common in some series, its origins say little about its horizons.
    """
    rows = subject.arrangement.rows
    events = _events(subject)
    dated = events.dated
    assert dated.origin is not None and dated.origins is not None
    spans = dated.calendars.each(lambda one: 0.9 * one.periods.span)
    gaps = Gaps(dated.origins)
    between = gaps.between(dated.origin.wall)
    crowded = (gaps.count > 0) & (gaps.least(between) < np.maximum(spans, gaps.greatest(between) / 2))
    if not crowded.any() or not any(np.isnan(column).any() for column in rows.forecasts.centres):
        return None
    own = np.flatnonzero(crowded[dated.series])
    present = np.column_stack([~np.isnan(column[own]) for column in rows.forecasts.centres])
    forecast = present.any(axis=1)
    order = np.flatnonzero(forecast)[
        np.lexsort([dated.origin.codes[own[forecast]], events.of_rows[own[forecast]]])
    ]
    if len(order) < 2:
        return None
    own = own[order]
    present = present[order]
    series = dated.series[own]
    made = dated.origin.wall[dated.origin.codes[own]]
    waits = np.where(np.diff(events.of_rows[own]) == 0, np.diff(made), np.inf)
    waits[waits == 0] = np.inf  # a repeated row, which is refused elsewhere
    apart = (waits < spans[series[1:]]) & ~(present[1:] & present[:-1]).any(axis=1)
    common = np.bincount(series, _either(apart)) >= np.maximum(6, 0.1 * np.bincount(series))
    pairs = apart & common[series[1:]]
    if rows.rounds is None:  # a column of rounds leaves no doubt
        pairs |= _stray_pairs(dated, own, present, waits, apart)
    if not pairs.any():
        return None
    lonely = _either(pairs)
    # The example is the latest of the first series that has any.
    firsts = np.flatnonzero(pairs)
    firsts = firsts[series[firsts] == series[firsts[0]]]
    k = int(firsts[np.argmax(made[firsts + 1])])
    same = series == series[k]
    periods = _likely_rounds(dated, own[same], present[same])
    example = "an alias for rounds=" if periods is None else f"rounds={quote(periods.alias)}"
    single = lonely & (present.sum(axis=1) == 1)
    state = "rest on one forecaster" if single.any() else "rest on only some of the forecasters"
    text = (
        f"{state}, while others {NEVER_COMBINED}. "
        f"For {dated.time.shown(own[k])}{dated.where(series[k])}, the origin {dated.origin.shown(own[k])} "
        f"has {listing(rows.names[present[k]], 3)} and the origin {dated.origin.shown(own[k + 1])} has "
        f"{listing(rows.names[present[k + 1]], 3)}. Say which origins make one round with {example} "
        "(--rounds), or with a column of rounds."
    )
    found = Finding.counted(
        int((single if single.any() else lonely).sum()), "forecast", text, series_label(dated, series[k])
    )
    consequences = (split_steps, regrouped_horizons) if common.any() else ()
    return replace(found, explains=(late_last_origin, *consequences))


def late_last_origin(subject: Subject) -> Finding | None:
    """The latest origin comes just after the one before, and has none of its forecasters.

    `split_rounds` finds that only if the two origins forecast a time in common.
    """
    rows = subject.arrangement.rows
    dated = _events(subject).dated
    assert dated.origin is not None and dated.origins is not None
    ends = dated.origins.offsets[1:]
    last = dated.origins.wall[ends - 1]
    previous = dated.origins.wall[np.maximum(ends - 2, 0)]
    gaps = Gaps(dated.origins)
    usual = gaps.upper_quartile(gaps.between(dated.origin.wall))
    close = (dated.origins.lengths >= _FEWEST_PATHS) & (2 * (last - previous) < usual)
    if rows.rounds is not None or not close.any():
        return None
    made = dated.origin.wall[dated.origin.codes]

    def reporting(origins: Floats) -> Bools:
        """Tell who forecast from each series' origin, as series x forecasters."""
        own = np.flatnonzero(made == origins[dated.series])
        present = np.column_stack([~np.isnan(column[own]) for column in rows.forecasts.centres])
        return pd.DataFrame(present).groupby(dated.series[own]).any().to_numpy()

    late = reporting(last)
    early = reporting(previous)
    split = close & late.any(axis=1) & early.any(axis=1) & ~(late & early).any(axis=1)
    if not split.any():
        return None
    number = int(np.argmax(split))
    row = int(np.argmax((dated.series == number) & (made == last[number])))
    text = (
        f"The latest origin{dated.where(number)}, {dated.origin.shown(row)}, has only "
        f"{listing(rows.names[late[number]], 3)}, and comes just after an origin that has "
        f"{listing(rows.names[early[number]], 3)}. So the latest path leaves those forecasts out. If the two "
        "origins make one round, say so with an alias or a column for rounds= (--rounds)."
    )
    return Finding(text, rank=series_label(dated, number))
