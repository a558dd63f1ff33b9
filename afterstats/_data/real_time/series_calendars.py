"""The calendars of a table's series: stated, found, or kept from an earlier fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._frames import Fault, row_name
from ..._messages import quote, warn
from ..._time.aliases import anchored, needs_a_date, of_period_index, read_alias
from ..._time.calendars import STATED, Calendar, Calendars
from ..._time.columns import Dates, aligned, on_calendar
from ..._time.infer_calendar import infer_calendars, kept_to, with_elapsed_time
from ..._time.notation import Notation
from ..._time.periods import Observed, Periods, Seconds
from ..._time.runs import Runs
from ..._time.timeline import is_dated, is_fiscal
from ..._types import Ints
from ...errors import InputError
from ..options import Options
from ..sample import Rows


def stated_in(column: pd.Series, faults: list[Fault]) -> Calendars:
    """Read a column of aliases. A blank leaves the calendar to be found."""
    codes, aliases = pd.factorize(column)
    read = [read_alias(alias, "freq") for alias in aliases]
    known = np.array([periods is not None for periods in read] + [False])

    def describe(i: int) -> str:
        return (
            f"The freq column {quote(column.name)} contains {quote(column.iloc[i])} at "
            f"{row_name(column.index, i)}. Write a pandas alias, such as 'M' or 'W-SAT', or 'observed'."
        )

    if len(bad := np.flatnonzero((codes >= 0) & ~known[codes])):
        faults.append(Fault(bad, describe))
    calendars = tuple(Calendar(periods, periods, STATED) for periods in read if periods is not None)
    return Calendars(calendars, np.where(known[codes], np.cumsum(known)[codes] - 1, -1))


@dataclass(frozen=True)
class Dated:
    """A table's rows with their series, their dates, and the series' calendars."""

    series: Ints
    labels: pd.Index | None  # of the series
    time: Dates
    origin: Dates | None
    times: Runs
    origins: Runs | None
    calendars: Calendars  # of the series
    faults: list[Fault]
    freq: Periods | None  # if one was stated for all series, it says what labels such as 2020Q1 mean

    def where(self, number: int) -> str:
        """Name a series inside a message, if there are several."""
        return "" if self.labels is None else f" in series {quote(self.labels[number])}"


def _given(rows: Rows, options: Options, series: Ints) -> tuple[Calendars, Calendars, list[Fault]]:
    """Return what is stated for each series, and the calendar that an earlier fit gave it."""
    size = int(series.max()) + 1
    stated = kept = Calendars.none(size)
    if (periods := options.stated) is not None:
        stated = Calendars((Calendar(periods, periods, STATED),), np.zeros(size, np.int64))
    if (given := rows.calendars) is None or not given.distinct:
        return stated, kept, []

    def of_series(marked: np.ndarray) -> Calendars:
        codes = np.full(size, -1)
        own = np.flatnonzero(marked & (given.codes >= 0))
        codes[series[own]] = given.codes[own]
        return Calendars(given.distinct, codes)

    kept = of_series(given.each(lambda one: one.firm))
    if options.freq_column is None:
        return stated, kept, []
    said = given.each(lambda one: one.reading == STATED) & (given.codes >= 0)
    stated = of_series(said)
    aliases = np.array([one.periods.alias for one in given.distinct])
    # An alias such as 3M comes back from a fit as Q-DEC, so only its length is compared.
    loose = np.array([needs_a_date(one.periods) for one in given.distinct])
    spans = np.array([one.periods.span for one in given.distinct])
    chosen = stated.codes[series]
    alike = (loose[given.codes] | loose[chosen]) & (spans[given.codes] == spans[chosen])
    other = np.flatnonzero(said & (aliases[given.codes] != aliases[chosen]) & ~alike)

    def describe(i: int) -> str:
        return (
            f"The freq column {quote(options.freq_column)} gives one series both "
            f"{quote(aliases[given.codes[i]])} and {quote(aliases[stated.codes[series[i]]])}. Give each "
            "series one."
        )

    return stated, kept, [Fault(other, describe)] if len(other) else []


def _are_alike(stated: Periods, own: Periods, time: Dates) -> bool:
    """Tell whether ``freq`` states the periods that the times, as pandas periods, already have."""
    if needs_a_date(stated):
        return anchored(stated, time.wall[:1]) == own
    if isinstance(stated, Seconds) or own.name == "day":
        return stated.span == own.span
    return stated == own


def _check_kind(time: Dates, stated: Calendars) -> None:
    """Refuse stated periods that the times cannot name."""
    name = quote(time.distinct.name)
    first = time.shown(0)
    for periods in (one.periods for one in stated.used() if not isinstance(one.periods, Observed)):
        if not is_dated(time.distinct) or (time.fiscal and periods.alias != "Y-DEC"):
            advice = (
                "Give one alias of years for all series, such as freq='Y-MAR'."
                if time.fiscal or is_fiscal(time.distinct)
                else "Write them as dates, or take them in order with freq='observed'."
            )
            raise InputError(
                f"freq is {quote(periods.alias)}, but the time {name} contains {first}. {advice}"
            )
        own = time.periods
        if own is not None and own == periods and own.alias == "Q-DEC" and periods.alias != own.alias:
            warn(
                f"The series' freq differ, so labels such as {first} in {name} were read as the calendar's "
                "quarters. Write the times as dates, or fit the series of each fiscal year separately."
            )
        if own is None or _are_alike(periods, own, time):
            continue
        if own.span >= periods.span:
            raise InputError(
                f"freq is {quote(periods.alias)}, but the time {name} contains periods of "
                f"{quote(own.alias)}, such as {first}. Leave freq out, or write the times as dates."
            )


def _days_off(rows: Rows, calendars: Calendars, time: Dates) -> list[Fault]:
    """Find the times that fall in no period of a stated calendar. These are the rows' calendars."""
    off = np.flatnonzero(
        ~calendars.of_dates(time, lambda one, own: one.periods.holds(own.wall) | (one.reading != STATED))
    )

    def describe(i: int) -> str:
        return (
            f"The time {time.shown(i)} at {row_name(rows.index, i)} is a day off under freq="
            f"{quote(calendars[i].periods.alias)}. Drop the row, or use freq='D' or freq='observed'."
        )

    return [Fault(off, describe)] if len(off) else []


def _misfits(misfit: np.ndarray, series: Ints, old: Calendars, new: Calendars) -> list[Fault]:
    def describe(i: int) -> str:
        was = old[series[i]]
        now = new[series[i]]
        if now.periods.span == was.periods.span and now.steps.span < was.steps.span:
            return (
                f"With the new rows the origins come by the {now.steps.name}, but the fit counts its "
                f"horizons in {was.steps.name}s. Fit again on all the rows, with "
                f"rounds={quote(was.steps.alias)} (--rounds) if the new origins belong to rounds like the "
                "old, and otherwise with a column of horizons, named by horizon= (--horizon)."
            )
        return (
            f"The new rows' times do not fit the calendar of the fit, which has a time for each "
            f"{was.periods.name}. Correct them, or fit again on all the rows with freq= (--freq), such as "
            f"freq={quote(now.periods.alias)}."
        )

    return [Fault(np.flatnonzero(misfit[series]), describe)] if misfit.any() else []


def _read_dates(rows: Rows, freq: Periods | None) -> tuple[Dates, Dates | None]:
    """Read the rows' times and any origins, so that they can be set against each other and the outcomes."""
    assert rows.times is not None
    if rows.origins is not None:
        return aligned(rows.times, rows.origins, freq)
    time = Dates.of(rows.times)
    beside_dates = any(is_dated(table.times) for table in rows.tables)
    beside_dates |= rows.outcomes is not None and not np.isnan(rows.outcomes.begins).all()
    return time.read_as(on_calendar(time.distinct, beside_dates, freq)), None


def dated(rows: Rows, options: Options, series: Ints | None, labels: pd.Index | None) -> Dated:
    """Infer the calendar of each series of some rows."""
    series = np.zeros(len(rows.y), np.int64) if series is None else series
    stated, kept, faults = _given(rows, options, series)
    freq = (
        stated[0].periods
        if stated.codes.min() >= 0 and len({one.alias for one in stated.used()}) == 1
        else None
    )
    time, origin = _read_dates(rows, freq)
    times = Runs.of(series, time)
    origins = None if origin is None else Runs.of(series, origin)
    _check_kind(time, stated)
    columns = [*([] if origin is None else [origin.distinct]), *(table.times for table in rows.tables)]
    named = [
        of_period_index(column.dropna())
        for column in columns
        if isinstance(column, pd.PeriodIndex) and column.notna().any()
    ]
    rounds = options.rounds if isinstance(options.rounds, Periods) else None
    calendars = infer_calendars(times, origins, stated, named=named, rounds=rounds, finest=options.finest)
    if origin is not None:
        calendars = with_elapsed_time(calendars, series, time, origin)
    if stated.distinct:
        faults += _days_off(rows, calendars.take(series), time)
    if kept.distinct:
        found = calendars
        calendars, misfit = kept_to(kept, found, times, options.horizon_column is None)
        faults += _misfits(misfit, series, kept, found)
    # Outcomes are paired by their timestamps, so the forecasts' hours end when the outcomes' do.
    ending = any(table.notation.hour_ending for table in rows.tables)
    calendars = calendars.written_in(rows.notation | Notation(hour_ending=ending))
    return Dated(series, labels, time, origin, times, origins, calendars, faults, freq)
