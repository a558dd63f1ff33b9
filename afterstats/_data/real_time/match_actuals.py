"""Matching outcomes to forecasts, and choosing the releases that count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._frames import Fault, row_name
from ..._messages import quote, warn
from ..._time.calendars import STATED, UNKNOWN, Calendars
from ..._time.columns import Dates, comparable, on_calendar
from ..._time.infer_calendar import infer_calendars
from ..._time.runs import Runs
from ..._time.seconds import DAY, as_dates, instants
from ..._time.timeline import is_dated
from ..._types import Floats, Ints
from ...errors import InputError
from ..numbering import number_series
from ..outcomes import Outcomes, OutcomeTable
from ..sample import Rows
from .events import Events
from .series_calendars import Dated


def vintage_timestamps(vintages: pd.Index, dated: Dated) -> Floats:
    """When outcomes were published. Beside origins of another kind, a period counts at its end."""
    if not vintages.notna().any():
        return np.full(len(vintages), np.nan)
    dates = Dates.of(vintages)
    own = dates.distinct
    if (origin := dated.origin) is not None:
        if origin.periods is not None and origin.periods == dated.freq:  # labels, on the origins' calendar
            own = on_calendar(own, True, dated.freq)
        own = comparable(
            own,
            origin.distinct,
            f"The vintage {quote(own.name)}",
            f"the origin {quote(origin.distinct.name)}",
        )
    timestamps = instants(own)
    if isinstance(own, pd.PeriodIndex) and origin is not None and own.dtype != origin.distinct.dtype:
        last = instants(own + 1)
        timestamps = last - np.minimum(DAY, last - timestamps)
    return np.where(vintages.isna(), np.nan, timestamps[dates.codes])


def _check_lengths(dates: Dates, own: Calendars, wanted: Calendars, as_periods: bool) -> None:
    """Refuse, or warn of, outcomes whose periods are shorter or longer than their forecasts'.

    Both calendars are given for each outcome. ``as_periods`` says that the forecasts' times are periods.
    """
    lengths = own.each(lambda one: np.nan if one.reading == UNKNOWN else one.periods.span)
    ratio = lengths / wanted.each(lambda one: np.nan if one.reading == UNKNOWN else one.periods.span)
    ratio[wanted.codes < 0] = np.nan
    shorter = ratio < 0.8
    longer = (ratio > 1.25) & (dates.periods is not None or own.each(lambda one: one.firm))
    if not (shorter | longer).any():
        return
    k = int(np.argmax(shorter | longer))
    given = own[k].periods.name
    forecast = wanted[k].periods.name
    if as_periods if shorter[k] else dates.periods is not None:
        raise InputError(
            f"The actuals come by the {given}, as at {dates.shown(k)}, but the forecasts are for each "
            f"{forecast}. Convert the actuals to the forecasts' periods."
        )
    advice = (
        f"forecast was matched to the {given} of its own date. If it is for more than that, aggregate the "
        f"actuals. If not, say so with freq={quote(own[k].periods.alias)} (--freq)."
        if shorter[k]
        else f"actual was matched to the {forecast} of its own date. If it is for a whole {given}, convert "
        "the forecasts."
    )
    warn(f"The actuals come by the {given}, but the forecasts' times by the {forecast}. Each {advice}")


def _on_stated_periods(dates: Dates, series: Ints, own: Calendars, wanted: Calendars) -> Calendars:
    """Outcomes that only seem to come more often than the stated periods, having one in each, take those.

    Both calendars are given for each outcome.
    """
    stated = wanted.each(lambda one: one.reading == STATED) & (wanted.codes >= 0)
    stated &= own.each(lambda one: one.periods.span) < wanted.each(lambda one: one.periods.span)
    if dates.periods is not None or not stated.any():
        return own
    rows = np.flatnonzero(stated)
    begins, ends = wanted.take(rows).extents(dates.take(rows))
    walls = dates.wall[dates.codes[rows]]
    inside = pd.DataFrame({"series": series[rows], "period": begins, "date": walls})[
        (begins <= walls) & (walls < ends)
    ]
    inside = inside.drop_duplicates()
    crowded = inside["series"][inside.duplicated(["series", "period"])]
    fits = stated & ~np.isin(series, crowded)
    return Calendars(
        own.distinct + wanted.distinct, np.where(fits, wanted.codes + len(own.distinct), own.codes)
    )


def _on_calendar(table: OutcomeTable, events: Events) -> tuple[Outcomes, bool]:
    """Date a table's outcomes, and note the periods that each series' own times show.

    Also tells whether fiscal labels were taken as calendar years.
    """
    time = events.dated.time
    dates = Dates.of(table.times)
    if is_dated(time.distinct):
        dates = dates.read_as(on_calendar(dates.distinct, True, events.dated.freq))
    if time.zone is None or dates.periods is None:
        what = f"the forecasts' time {quote(time.distinct.name)}"
        dates = dates.read_as(comparable(dates.distinct, time.distinct, "The actuals' time", what))
    begins = ends = np.full(len(table.values), np.nan)
    if is_dated(dates.distinct):
        series = number_series(table.groups, table.index)[0] if table.groups else np.zeros_like(dates.codes)
        own = infer_calendars(Runs.of(series, dates)).take(series)
        numbers = events.series_of(table.groups, len(series))
        calendars = events.dated.calendars
        wanted = Calendars(calendars.distinct, np.where(numbers < 0, -1, calendars.codes[numbers]))
        own = _on_stated_periods(dates, series, own, wanted)
        _check_lengths(dates, own, wanted, time.periods is not None)
        shown = own.each(lambda one: one.reading != UNKNOWN)
        begins = np.where(shown, own.of_dates(dates, lambda one, its: one.periods.begins(its.wall)), np.nan)
        ends = np.where(shown, own.of_dates(dates, lambda one, its: one.periods.ends(its.wall)), np.nan)
    if time.zone is not None and dates.periods is not None:
        dates = dates.read_as(dates.distinct.to_timestamp().tz_localize(time.zone))
    vintages = np.full(len(table.values), np.nan)
    if table.vintages is not None:
        vintages = vintage_timestamps(table.vintages, events.dated)
    walls = dates.wall[dates.codes]
    timestamps = dates.instants[dates.codes]
    return Outcomes(table.groups, walls, timestamps, begins, ends, vintages, table.values), dates.fiscal


class Pairing(NamedTuple):
    """A table of outcomes, and the event to which each was matched."""

    outcomes: Outcomes
    owners: Ints  # -1 if there is none
    fiscal: bool  # the table's times are labels such as 2010-11


@dataclass(frozen=True)
class Releases:
    """Each event's published values, in order of event and vintage."""

    events: Events
    owners: Ints
    vintages: Floats
    values: Floats
    outcomes: Outcomes  # everything that was given, without repeats
    faults: list[Fault]
    pairings: list[Pairing]


def _clash(events: Events, rows: Rows, own: Ints, pair: tuple[Outcomes, Ints, Ints]) -> Fault:
    outcomes, earlier, later = pair
    place = dict(zip(events.first_rows[own].tolist(), range(len(own)), strict=True))

    def describe(row: int) -> str:
        a, b = earlier[place[row]], later[place[row]]
        vintage, advice = (
            "",
            "Keep one, or name the column that says when each was published with vintage= (--vintage).",
        )
        if not np.isnan(timestamp := outcomes.vintages[a]):
            dated = is_dated(events.time.distinct) or abs(timestamp) > 1e7
            vintage = (
                f" in the vintage {quote(as_dates(np.array([timestamp]))[0]) if dated else f'{timestamp:g}'}"
            )
            advice = "Keep one, or give the revision its own vintage."
        return (
            f"There are two actuals for {events.dated.time.shown(row)}{vintage}: "
            f"{outcomes.values[a]} and {outcomes.values[b]} (see {row_name(rows.index, row)}). {advice}"
            + " To replace the fitted value, pass revise=True."
            * (rows.outcomes is not None)
        )

    return Fault(np.array(sorted(place)), describe)


def _table_faults(table: OutcomeTable, events: Events) -> list[Fault]:
    """Move a table's faults to the forecasts of their series. Those of other series do no harm."""
    faults = []
    for fault in table.faults:
        series = events.series_of(table.groups, len(table.values))
        if len(own := fault.rows[series[fault.rows] >= 0]):
            starts = events.first_rows[np.searchsorted(events.series, np.maximum(series, 0))]
            faults.append(Fault(own, fault.describe).moved(starts))
    return faults


def _check_match(table: OutcomeTable, events: Events, rows: Rows, alone: bool) -> None:
    def example(groups: Sequence[pd.Index], time: object) -> str:
        return quote((*(values[0] for values in groups), time) if groups else time)

    assert rows.times is not None
    problem = (
        f"No actual matches any forecast: the first actual is for {example(table.groups, table.times[0])}, "
        f"and the first forecast for {example(rows.groups[: len(table.groups)], rows.times[0])}. Check that "
        "both tables write their series and times in the same way, or state the periods with freq= (--freq)."
    )
    if alone:
        raise InputError(problem)
    warn(f"{problem} They were kept for later forecasts.")


def match(rows: Rows, groups: Sequence[pd.Index], dated: Dated, *, revise: bool) -> Releases:
    """Gather the outcomes from every source. With ``revise``, a later source overrules an earlier one."""
    time = dated.time
    events = Events.of(dated)
    tables = [table for table in rows.tables if len(table.values)]
    read = [_on_calendar(table, events) for table in tables]
    apart = [outcomes for outcomes, _ in read]
    held = [] if rows.outcomes is None else [rows.outcomes]

    given = np.flatnonzero(~np.isnan(rows.y))
    if rows.vintages is None:  # a backtest repeats each outcome at every origin
        firsts = np.full(len(events), np.nan)
        speaker = np.zeros(len(events), np.int64)
        firsts[events.of_rows[given]], speaker[events.of_rows[given]] = rows.y[given], given
        owners = events.of_rows[given]
        given = given[(speaker[owners] == given) | (firsts[owners] != rows.y[given])]
    blank, codes = np.full(len(given), np.nan), time.codes[given]
    published = blank if rows.vintages is None else vintage_timestamps(rows.vintages, dated)[given]
    beside = Outcomes(
        [g.take(given) for g in groups],
        time.wall[codes],
        time.instants[codes],
        blank,
        blank,
        published,
        rows.y[given],
    )

    sources = [*held, beside, *apart]
    found = [events.of_rows[given] if one is beside else events.find(one) for one in sources]
    for table, own in zip(tables, found[len(held) + 1 :], strict=True):
        if table.must_match and own.max() < 0:
            _check_match(table, events, rows, not any((one >= 0).any() for one in found[: len(held) + 1]))
    pairings = [
        Pairing(sent, owners, fiscal)
        for (sent, fiscal), owners in zip(read, found[len(held) + 1 :], strict=True)
    ]
    outcomes, owners = Outcomes.joined(sources), np.concatenate(found)
    rank = np.repeat(np.arange(len(sources)), [len(own) for own in found])
    order = np.flatnonzero((owners >= 0) & ~np.isnan(outcomes.values))
    vintages = np.nan_to_num(outcomes.vintages)
    order = order[np.lexsort([vintages[order], owners[order]])]
    earlier, later = order[:-1], order[1:]
    again = (owners[earlier] == owners[later]) & (vintages[earlier] == vintages[later])
    values = outcomes.values
    differ = again & (np.abs(values[earlier] - values[later]) > 1e-13 * np.abs(values[earlier]))
    faults = [fault for table in tables for fault in _table_faults(table, events)]
    if (clash := differ & ~(revise & (rank[earlier] < rank[later]))).any():
        faults.append(_clash(events, rows, owners[earlier[clash]], (outcomes, earlier[clash], later[clash])))
    # Of repeats, the first stands, so that a trip through a file cannot move a digit.
    order = order[np.append(True, ~again | differ)] if len(order) else order
    last = (owners[order][1:] != owners[order][:-1]) | (vintages[order][1:] != vintages[order][:-1])
    order = order[np.append(last, True)] if len(order) else order
    kept = outcomes.take(np.append(order, np.flatnonzero((owners < 0) & ~np.isnan(values))))
    return Releases(events, owners[order], outcomes.vintages[order], values[order], kept, faults, pairings)
