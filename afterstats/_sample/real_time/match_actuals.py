"""Matching outcomes to forecasts, and choosing the releases that count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._calendar.frequency import DAY, Frequency, as_dates, frequency_of_span, shown_frequency
from ..._calendar.horizons import Dates, comparable
from ..._calendar.timeline import is_dated
from ..._frames import Fault, row_name
from ..._messages import quote, warn
from ..._types import Floats, Ints
from ...errors import InputError
from ..numbering import find_series_numbers, number_series
from ..outcomes import Outcomes, OutcomeTable
from ..sample import Rows


def _period_ids(frequency: Frequency, walls: Floats, moments: Floats) -> Floats:
    if frequency.unit in ("s", ""):
        return moments
    return np.floor(walls / DAY) if frequency.unit == "B" else frequency.number(walls).astype(float)


@dataclass(frozen=True)
class Events:
    """What is forecast: each series at each of its times, in that order."""

    of_rows: Ints
    first_rows: Ints
    keys: Ints  # the series' number times the count of periods, plus the period's
    periods: Floats
    labels: pd.Index | None  # of the series
    time: Dates
    frequency: Frequency

    @classmethod
    def of(cls, series: Ints | None, labels: pd.Index | None, time: Dates, frequency: Frequency) -> Events:
        periods, ranks = np.unique(_period_ids(frequency, time.wall, time.instants), return_inverse=True)
        own = ranks[time.codes] + (0 if series is None else series * len(periods))
        of_rows, keys = pd.factorize(own, sort=True)
        first_rows = np.empty(len(keys), np.int64)
        first_rows[of_rows[::-1]] = np.arange(len(own))[::-1]
        return cls(of_rows, first_rows, keys, periods, labels, time, frequency)

    @property
    def series(self) -> Ints:
        return self.keys // len(self.periods)

    @property
    def codes(self) -> Ints:
        """Each event's place among the distinct times."""
        return self.time.codes[self.first_rows]

    def find(self, outcomes: Outcomes) -> Ints:
        """Return each outcome's event, or -1. An outcome of a shorter period must hold the forecast's own
        date.
        """
        frequency, walls = self.frequency, outcomes.walls
        ids = _period_ids(frequency, walls, outcomes.moments)
        ranks = np.minimum(np.searchsorted(self.periods, ids), len(self.periods) - 1)
        series = 0 if self.labels is None else find_series_numbers(self.labels, outcomes.groups)
        keys = ranks + series * len(self.periods)
        found = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        matched = (self.periods[ranks] == ids) & (self.keys[found] == keys)
        if frequency.unit in ("M", "D", "B") and not isinstance(self.time.distinct, pd.PeriodIndex):
            stamps, days = self.time.wall[self.codes[found]], np.floor(walls / DAY) * DAY
            at_an_end = (days == frequency.start(walls)) | (days + DAY == frequency.start(walls, 1))
            matched &= np.where(
                np.isnan(outcomes.begins),
                at_an_end | (days == np.floor(stamps / DAY) * DAY),
                (outcomes.ends - outcomes.begins > 0.8 * frequency.span)
                | ((outcomes.begins <= stamps) & (stamps < outcomes.ends)),
            )
        return np.where(matched, found, -1)


def vintage_moments(vintages: pd.Index, origin: Dates | None) -> Floats:
    """When outcomes were published. Beside origins of another kind, a period counts at its end."""
    if not vintages.notna().any():
        return np.full(len(vintages), np.nan)
    dates = Dates.of(vintages)
    own = dates.distinct
    if origin is not None:
        own = comparable(
            own,
            origin.distinct,
            f"The vintage {quote(own.name)}",
            f"the origin {quote(origin.distinct.name)}",
        )
    moments = Dates(dates.codes, own).instants
    if isinstance(own, pd.PeriodIndex) and origin is not None and own.dtype != origin.distinct.dtype:
        last = Dates(dates.codes, own + 1).instants
        moments = last - np.minimum(DAY, last - moments)
    return np.where(vintages.isna(), np.nan, moments[dates.codes])


def _on_calendar(table: OutcomeTable, time: Dates, origin: Dates | None, shown: Frequency | None) -> Outcomes:
    """Date a table's outcomes, and note the periods that its own times show."""
    dates = Dates.of(table.times)
    what = f"the forecasts' time {quote(time.distinct.name)}"
    if getattr(time.distinct, "tz", None) is not None and isinstance(dates.distinct, pd.PeriodIndex):
        own = shown_frequency(dates.distinct, np.empty((0, 2)), loose=False)
        dates = Dates(dates.codes, dates.distinct.to_timestamp().tz_localize(time.distinct.tz))
        stated = True
    else:
        dates = Dates(dates.codes, comparable(dates.distinct, time.distinct, "The actuals' time", what))
        series = number_series(table.groups, table.index)[0] if table.groups else None
        own = shown_frequency(dates.distinct, dates.neighbours(series), loose=False)
        stated = isinstance(dates.distinct, pd.PeriodIndex)
    begins = ends = np.full(len(dates.wall), np.nan)
    if own is not None and is_dated(dates.distinct):
        begins, ends = own.start(dates.wall), own.start(dates.wall, 1)
        finer = shown is not None and own.span < 0.8 * shown.span
        if shown is not None and (
            (finer and isinstance(time.distinct, pd.PeriodIndex)) or (stated and own.span > 1.25 * shown.span)
        ):
            raise InputError(
                f"The actuals come by the {own.name}, as at {quote(dates.distinct[0])}, but the forecasts "
                f"are for each {shown.name}. Convert the actuals to the forecasts' periods."
            )
        if finer and shown is not None:
            warn(
                f"The actuals come by the {own.name}, but the forecasts' times by the {shown.name}. Each "
                f"forecast was matched to the {own.name} of its own date. If it is for more than that, "
                "aggregate the actuals."
            )
        elif shown is not None and own.span > 1.25 * shown.span and len(dates.wall) > 3:
            warn(
                f"The actuals come by the {own.name}, but the forecasts' times by the {shown.name}. Each "
                f"actual was matched to the {shown.name} of its own date. If it is for a whole {own.name}, "
                "convert the forecasts."
            )
    vintages = (
        np.full(len(table.values), np.nan)
        if table.vintages is None
        else vintage_moments(table.vintages, origin)
    )
    at = dates.codes
    return Outcomes(
        table.groups, dates.wall[at], dates.instants[at], begins[at], ends[at], vintages, table.values
    )


@dataclass(frozen=True)
class Releases:
    """Each event's published values, in order of event and vintage."""

    events: Events
    owners: Ints
    vintages: Floats
    values: Floats
    outcomes: Outcomes  # everything that was given, without repeats
    faults: list[Fault]


def _clash(events: Events, rows: Rows, own: Ints, pair: tuple[Outcomes, Ints, Ints]) -> Fault:
    outcomes, earlier, later = pair
    place = dict(zip(events.first_rows[own].tolist(), range(len(own)), strict=True))

    def describe(row: int) -> str:
        a, b = earlier[place[row]], later[place[row]]
        vintage, cure = (
            "",
            "Keep one, or name the column that says when each was published with vintage= (--vintage).",
        )
        if not np.isnan(moment := outcomes.vintages[a]):
            dated = is_dated(events.time.distinct) or abs(moment) > 1e7
            vintage = f" in the vintage {quote(as_dates(np.array([moment]))[0]) if dated else f'{moment:g}'}"
            cure = "Keep one, or give the revision its own vintage."
        return (
            f"There are two actuals for {quote(events.time.distinct[events.time.codes[row]])}{vintage}: "
            f"{outcomes.values[a]} and {outcomes.values[b]} (see {row_name(rows.index, row)}). {cure}"
            + " To replace the fitted value, pass revise=True."
            * (rows.outcomes is not None)
        )

    return Fault(np.array(sorted(place)), describe)


def _table_faults(table: OutcomeTable, events: Events) -> list[Fault]:
    """Move a table's faults to the forecasts of their series. Those of other series do no harm."""
    faults = []
    for fault in table.faults:
        series = np.zeros(len(table.values), np.int64)
        if events.labels is not None:
            series = find_series_numbers(events.labels, table.groups)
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
        "both tables write their series and times in the same way."
    )
    if alone:
        raise InputError(problem)
    warn(f"{problem} They were kept for later forecasts.")


def match(
    rows: Rows,
    groups: Sequence[pd.Index],
    numbered: tuple[Ints | None, pd.Index | None],
    dates: tuple[Dates, Dates | None],
    shown: Frequency | None,
    *,
    revise: bool,
) -> Releases:
    """Gather the outcomes from every source. With ``revise``, a later source overrules an earlier one."""
    time, origin = dates
    tables = [table for table in rows.tables if len(table.values)]
    apart = [_on_calendar(table, time, origin, shown) for table in tables]
    held = [] if rows.outcomes is None else [rows.outcomes]
    if shown is None:  # the forecasts are all for one time
        spans = np.concatenate([np.zeros(0), *(one.ends - one.begins for one in (*held, *apart))])
        spans = spans[~np.isnan(spans)]
        shown = (
            frequency_of_span(spans.min() if len(spans) else 0.0)
            if is_dated(time.distinct)
            else Frequency("")
        )
    events = Events.of(*numbered, time, shown)

    given = np.flatnonzero(~np.isnan(rows.y))
    if rows.vintages is None:  # a backtest repeats each outcome at every origin
        firsts = np.full(len(events.keys), np.nan)
        speaker = np.zeros(len(events.keys), np.int64)
        firsts[events.of_rows[given]], speaker[events.of_rows[given]] = rows.y[given], given
        owners = events.of_rows[given]
        given = given[(speaker[owners] == given) | (firsts[owners] != rows.y[given])]
    blank, codes = np.full(len(given), np.nan), time.codes[given]
    published = blank if rows.vintages is None else vintage_moments(rows.vintages, origin)[given]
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
    return Releases(events, owners[order], outcomes.vintages[order], values[order], kept, faults)
