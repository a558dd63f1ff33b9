"""How far ahead each forecast was made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._messages import quote
from .._types import Floats, Ints
from ..errors import InputError
from .dates import FISCAL_YEARS
from .frequency import Frequency, instants, neighbours, shown_frequency, wall, with_holidays
from .timeline import from_digits, is_dated, is_fiscal


@dataclass(frozen=True)
class Dates:
    """A column of dates, as codes into its few distinct values in order. A missing date gets the code 0."""

    codes: Ints
    distinct: pd.Index

    @classmethod
    def of(cls, column: pd.Index) -> Dates:
        codes, distinct = column.factorize(sort=True)
        if not len(distinct):
            raise InputError(f"Column {quote(column.name)} holds no dates. Fill it in.")
        return cls(np.maximum(codes, 0), distinct.rename(column.name))

    @cached_property
    def wall(self) -> Floats:
        return wall(self.distinct)

    @cached_property
    def instants(self) -> Floats:
        return instants(self.distinct)

    def neighbours(self, series: Ints | None) -> Floats:
        return neighbours(series, self.codes, self.wall)


def on_calendar(times: pd.Index, beside_dates: bool) -> pd.Index:
    """Read whole numbers such as 202003 as dates; and, beside a column of dates, 2020 as a year."""
    if is_fiscal(times) and beside_dates:
        return pd.PeriodIndex.from_ordinals(
            times.codes.astype(np.int64) + FISCAL_YEARS.start - 1970, freq="Y"
        ).rename(times.name)
    if times.dtype.kind not in "iuf" or times.hasnans or not (times == np.floor(times)).all():
        return times
    if beside_dates and ((times >= 1000) & (times <= 9999)).all():
        return pd.PeriodIndex.from_ordinals(np.asarray(times, np.int64) - 1970, freq="Y").rename(times.name)
    return from_digits(times).rename(times.name)


def comparable(column: pd.Index, other: pd.Index, what: str, other_what: str) -> pd.Index:
    """Return dates that can be set against others, in the others' time zone."""
    column = on_calendar(column, is_dated(other)) if is_dated(other) else column
    if is_dated(column) != is_dated(other):
        raise InputError(
            f"{what} holds {quote(column[0])}, but {other_what} holds {quote(other[0])}. "
            "Give both as dates, or both as numbers."
        )
    zone, other_zone = getattr(column, "tz", None), getattr(other, "tz", None)
    if (zone is None) != (other_zone is None):
        if isinstance(column, pd.PeriodIndex) and getattr(other, "tz", None) is not None:
            raise InputError(
                f"{other_what} has a time zone, but {what} holds periods. Drop it with tz_localize(None)."
            )
        zoned, naive = (other_what, what) if zone is None else (what, other_what)
        raise InputError(
            f"{zoned} has a time zone and {naive} has none, as in the row with {quote(column[0])}. Give both "
            "one, with tz_localize or read_table(timezone=...), or drop it with tz_localize(None)."
        )
    return column if zone is None else column.tz_convert(other_zone)


def aligned(times: pd.Index, origins: pd.Index) -> tuple[Dates, Dates]:
    """Put the times and the origins on one calendar."""
    time, origin = Dates.of(times), Dates.of(origins)
    made = on_calendar(origin.distinct, is_dated(time.distinct))
    wanted = on_calendar(time.distinct, is_dated(made))
    if not is_dated(made) and not is_dated(origin.distinct) and not is_dated(time.distinct):
        wanted = time.distinct
    elif not is_dated(wanted) and not is_dated(origin.distinct):
        made = origin.distinct
    made = comparable(made, wanted, f"The origin {quote(origins.name)}", f"the time {quote(times.name)}")
    return Dates(time.codes, wanted), Dates(origin.codes, made)


@dataclass(frozen=True)
class Spacing:
    """What a table's dates show of their frequencies. Those of a panel's partitions add up."""

    time: pd.Index  # one of each, for its kind
    origin: pd.Index
    time_pairs: Floats
    origin_pairs: Floats
    seen: Floats

    @classmethod
    def of(cls, series: Ints | None, time: Dates, origin: Dates) -> Spacing:
        pairs = time.neighbours(series), origin.neighbours(series)
        return cls(time.distinct[:1], origin.distinct[:1], *pairs, np.append(time.wall, origin.wall))

    @classmethod
    def pooled(cls, parts: Sequence[Spacing]) -> Spacing:
        arrays = (
            np.concatenate([getattr(one, name) for one in parts])
            for name in ("time_pairs", "origin_pairs", "seen")
        )
        return cls(parts[0].time, parts[0].origin, *arrays)

    def clock(self) -> Clock:
        """Settle the frequencies."""
        time = shown_frequency(self.time, self.time_pairs, loose=False)
        origin = shown_frequency(self.origin, self.origin_pairs, loose=True)
        time, origin = (one and with_holidays(one, self.seen) for one in (time, origin))
        if time is None and origin is None:  # a single forecast in each series
            ends = np.unique(self.seen)
            time = shown_frequency(self.time, np.column_stack([ends[:-1], ends[1:]]), loose=False)
        finer = origin if time is None or (origin is not None and origin.span < time.span) else time
        return Clock(time, finer or Frequency("D" if is_dated(self.time) else ""))


@dataclass(frozen=True)
class Clock:
    """The times' frequency, if they show one, and the frequency in which horizons are counted."""

    time: Frequency | None
    horizon: Frequency

    def horizons(self, time: Dates, origin: Dates) -> Ints:
        """Count the periods from each origin's to the one in which its time begins."""
        if self.horizon.unit == "":
            ahead = (time.wall[time.codes] - origin.wall[origin.codes]) / self.horizon.step
            return np.ceil(ahead - 0.25).astype(np.int64)  # a step such as 0.083 is a rounded twelfth
        begins = time.wall if self.time is None or self.time == self.horizon else self.time.start(time.wall)
        return self.horizon.number(begins)[time.codes] - self.horizon.number(origin.wall)[origin.codes]
