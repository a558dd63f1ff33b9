"""Columns of dates, made fit to be set against each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import quote
from .._types import Floats, Ints
from ..errors import InputError
from .aliases import of_period_index
from .dates import FISCAL_YEARS
from .periods import UNPLACED, Months, Periods, Seconds
from .seconds import instants, to_instants, wall
from .timeline import from_digits, is_dated, is_fiscal


@dataclass(frozen=True)
class Dates:
    """A column of dates, as codes into its few distinct values in order. A missing date gets the code 0."""

    codes: Ints
    distinct: pd.Index
    wall: Floats  # of the distinct values
    instants: Floats
    periods: Periods | None  # those that the column states, if it holds pandas periods
    fiscal: bool = False  # labels such as 2010-11, which were taken as calendar years for want of freq=

    @classmethod
    def of(cls, column: pd.Index) -> Dates:
        codes, distinct = column.factorize(sort=True)
        if not len(distinct):
            raise InputError(f"Column {quote(column.name)} contains no dates. Fill it in.")
        return cls._coded(np.maximum(codes, 0), distinct.rename(column.name), fiscal=False)

    @classmethod
    def _coded(cls, codes: Ints, distinct: pd.Index, *, fiscal: bool) -> Dates:
        periods = of_period_index(distinct) if isinstance(distinct, pd.PeriodIndex) else None
        readings = wall(distinct)
        timestamps = readings if getattr(distinct, "tz", None) is None else instants(distinct)
        return cls(codes, distinct, readings, timestamps, periods, fiscal)

    def read_as(self, distinct: pd.Index) -> Dates:
        """Return the same rows, with another reading of the distinct values."""
        if distinct is self.distinct:
            return self
        unstated = is_fiscal(self.distinct) and str(distinct.dtype) == "period[Y-DEC]"
        return self._coded(self.codes, distinct, fiscal=unstated or self.fiscal)

    def take(self, rows: Ints | slice) -> Dates:
        return replace(self, codes=self.codes[rows])

    def for_rows(self, written: pd.Index) -> pd.Index:
        """Return the column that these dates were read from, with its labels as they were read."""
        if self.distinct.dtype == written.dtype or written.dtype.kind == "M":
            return written
        return self.distinct.take(self.codes).where(written.notna())

    @property
    def zone(self) -> Any:
        return getattr(self.distinct, "tz", None)

    def timestamps(self, periods: Periods, move: Callable[[Floats], Floats]) -> Floats:
        """Move the distinct dates, and return instants. Days and months go by the local clock."""
        if isinstance(periods, Seconds):
            return move(self.instants)
        return to_instants(move(self.wall), self.zone)

    def shown(self, row: int) -> str:
        """Write one row's date for a message."""
        date = self.distinct[self.codes[row]]
        return f"{date.year}-{(date.year + 1) % 100:02}" if self.fiscal else quote(date)


def on_calendar(times: pd.Index, beside_dates: bool, freq: Periods | None = None) -> pd.Index:
    """Read whole numbers such as 202003 as dates; and, beside a column of dates, 2020 as a year.

    Under a fiscal ``freq``, 2020 and 2020Q1 belong to the year that ends in 2020, as in pandas, and 2020-21
    is the year that begins in it.
    """
    stated = freq if isinstance(freq, Months) and freq.step in (3, 12) and freq.anchor != UNPLACED else None
    yearly = stated is not None and stated.step == 12
    if is_fiscal(times) and (beside_dates or yearly):
        years = times.codes.astype(np.int64) + FISCAL_YEARS.start - 1970
        if stated is None or not yearly or stated.anchor == 0:
            return pd.PeriodIndex.from_ordinals(years, freq="Y").rename(times.name)
        return pd.PeriodIndex.from_ordinals(years + 1, freq=stated.alias).rename(times.name)
    if times.dtype.kind in "iuf" and not times.hasnans and (times == np.floor(times)).all():
        if (beside_dates or yearly) and ((times >= 1000) & (times <= 9999)).all():
            years = np.asarray(times, np.int64) - 1970
            times = pd.PeriodIndex.from_ordinals(years, freq="Y").rename(times.name)
        else:
            times = from_digits(times).rename(times.name)
    usual = stated is not None and str(times.dtype) == ("period[Y-DEC]" if yearly else "period[Q-DEC]")
    if usual and stated is not None and not stated.alias.endswith("DEC"):
        return pd.PeriodIndex.from_ordinals(times.asi8, freq=stated.alias).rename(times.name)
    return times


def comparable(column: pd.Index, other: pd.Index, what: str, other_what: str) -> pd.Index:
    """Return dates that can be set against others, in the others' time zone."""
    column = on_calendar(column, is_dated(other)) if is_dated(other) else column
    if is_dated(column) != is_dated(other):
        raise InputError(
            f"{what} contains {quote(column[0])}, but {other_what} contains {quote(other[0])}. "
            "Give both as dates, or both as numbers."
        )
    zone, other_zone = getattr(column, "tz", None), getattr(other, "tz", None)
    if (zone is None) != (other_zone is None):
        if isinstance(column, pd.PeriodIndex) and getattr(other, "tz", None) is not None:
            raise InputError(
                f"{other_what} has a time zone, but {what} contains periods. Drop it with tz_localize(None)."
            )
        zoned, naive = (other_what, what) if zone is None else (what, other_what)
        raise InputError(
            f"{zoned} has a time zone and {naive} has none, as in the row with {quote(column[0])}. Give both "
            "one, with tz_localize or read_table(timezone=...), or drop it with tz_localize(None)."
        )
    return column if zone is None else column.tz_convert(other_zone)


def aligned(times: pd.Index, origins: pd.Index, freq: Periods | None = None) -> tuple[Dates, Dates]:
    """Read the times and the origins so that they can be set against each other."""
    time = Dates.of(times)
    origin = Dates.of(origins)
    made = on_calendar(origin.distinct, is_dated(time.distinct))
    wanted = on_calendar(time.distinct, is_dated(made), freq)
    # Labels of one kind are on one calendar, and beside dates only the origins' labels can need freq.
    if freq is not None and (times.dtype == origins.dtype or times.dtype.kind == "M"):
        made = on_calendar(origin.distinct, is_dated(wanted), freq)
    if not is_dated(time.distinct) and not is_dated(origin.distinct) and is_dated(made) != is_dated(wanted):
        made = origin.distinct  # numbers, of which only some happen to look like dates
        wanted = time.distinct
    made = comparable(made, wanted, f"The origin {quote(origins.name)}", f"the time {quote(times.name)}")
    return time.read_as(wanted), origin.read_as(made)
