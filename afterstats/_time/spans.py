"""Dates and ranges of dates that the user names."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._messages import quote, warn
from .._options import int_if_whole
from .._types import Bools, Floats
from ..errors import InputError
from .aliases import of_period_index
from .calendars import STATED, Calendar, Calendars, fiscal_periods
from .columns import on_calendar
from .dates import date_kind, first_year, names_a_month, parse_dates, says_fiscal
from .periods import Months, Periods
from .seconds import DAY, instants, wall
from .timeline import from_digits, is_dated

Span = tuple[Any, Any]  # both ends count
_INSTANT = 1e-3  # seconds
_YEARLY = ("quarter", "year")  # periods whose alias says when a year ends


def position_or_time(value: Any, times: pd.Index | None, rows: int) -> Any:
    """Read a whole float as a row's position, unless the times are numbers, among which it is a time.

    A float beyond the rows stays as it is, since it is more likely a year than a position.
    """
    number = int_if_whole(value)
    if isinstance(number, int) and abs(number) > rows:
        return value
    if isinstance(times, pd.CategoricalIndex):
        times = times.categories
    if times is not None and times.dtype.kind in "iufm":
        return value
    return number


def warn_if_before_times(start: Any, times: pd.Index) -> None:
    """Warn of a whole float that is a time before all the others, but may have been meant as a position."""
    if not isinstance(start, float) or not start.is_integer() or times.dtype.kind not in "iuf":
        return
    if start < times.min() and abs(start) < len(times):
        warn(
            f"start={start} is read as a time, and is before the first, {quote(times.min())}. To count rows, "
            f"give an integer: {start:.0f} in Python, or {start:.0f}L in R."
        )


def checked_spans(given: Any, name: str) -> tuple[Span, ...]:
    """Read a date, a (first, last) tuple, a slice, or a list of those."""
    if given is None:
        return ()
    single = isinstance(given, str | slice | tuple) or not np.iterable(given)
    nested = isinstance(given, tuple) and any(isinstance(item, tuple | list | slice) for item in given)
    spans = []
    for item in [given] if single and not nested else given:
        ends = (
            (item.start, item.stop)
            if isinstance(item, slice)
            else item
            if isinstance(item, tuple | list)
            else (item, item)
        )
        plain = (str, Real, datetime.date, np.datetime64, pd.Period, type(None))
        if len(ends) != 2 or not all(isinstance(end, plain) for end in ends):
            raise InputError(
                f"{name} cannot be {quote(item)}. Give a date, a range such as ('2020Q1', '2021Q2'), or a "
                "list of those."
            )
        spans.append(tuple(pd.Timestamp(end) if isinstance(end, np.datetime64) else end for end in ends))
    return tuple(spans)


@dataclass(frozen=True)
class _Place:
    """The first and last timestamp of a named date, and of each row, on one scale."""

    first: Floats | float
    last: Floats | float
    begins: Floats
    ends: Floats
    scale: str


def _as_date(value: Any) -> pd.Period | pd.Timestamp:
    """Read a date, or a label as it is written, which is in the calendar's years and quarters."""
    value = int_if_whole(value)
    if isinstance(value, Real) or re.fullmatch(r"\d+", str(value)):
        digits = pd.Index([int(str(value))])
        value = pd.Period(str(value), "Y") if 1000 <= digits[0] <= 9999 else from_digits(digits)[0]
        if isinstance(value, Real):
            raise ValueError
    if isinstance(value, str) and date_kind(value):
        value = parse_dates(pd.Series([value]), "The date")[0]
    return value if isinstance(value, pd.Period) else pd.Timestamp(value)


def _under(value: Any, fiscal: Months | None, relabelled: bool) -> pd.Period | pd.Timestamp:
    """Read a date or a label under a series' ``fiscal`` quarters or years, if it has any.

    A pandas period states its own months, unless the rows' own periods were ``relabelled`` as fiscal ones.
    """
    if fiscal is None or (isinstance(value, pd.Period) and not relabelled):
        return _as_date(value)
    year_end = fiscal.alias[2:]
    begins_in = first_year(value) if isinstance(value, str) else None
    if begins_in is not None and (fiscal.step == 12 or not names_a_month(value)):
        return pd.Period(str(begins_in + 1), f"Y-{year_end}")
    date = _as_date(value)
    if not isinstance(date, pd.Period):
        return date
    is_quarter = date.freqstr == "Q-DEC" and (fiscal.step == 3 or says_fiscal(value))
    if is_quarter or date.freqstr == "Y-DEC":
        return pd.Period(ordinal=date.ordinal, freq=f"{date.freqstr[0]}-{year_end}")
    return date


def _is_year_or_quarter(value: Any) -> bool:
    date = _as_date(value)
    return isinstance(date, pd.Period) and date.freqstr in ("Y-DEC", "Q-DEC")


def _is_a_moment(value: Any, date: pd.Period | pd.Timestamp) -> bool:
    """Tell a time of day from a whole day or a longer period."""
    if isinstance(date, pd.Period):
        return False
    return isinstance(value, datetime.datetime) or ":" in str(value) or date != date.normalize()


@dataclass(frozen=True)
class DateColumn:
    """Some rows' times or origins, among which every date or label that the user gives is looked up."""

    written: pd.Index  # as the user wrote them
    read: pd.Index  # the same, with labels such as 2020Q1 on their calendar
    calendars: Calendars | None = None  # of the rows
    extent: tuple[Floats, Floats] | None = None  # the first and last timestamp of the periods of timestamps

    @classmethod
    def of(cls, times: pd.Index, freq: Periods | None = None) -> DateColumn:
        """Take one series' times, with any periods that were stated for them."""
        if freq is None:
            return cls(times, from_digits(times) if times.dtype.kind in "iu" else times)
        calendars = Calendars((Calendar(freq, freq, STATED),), np.zeros(len(times), np.int64))
        return cls(times, on_calendar(times, False, freq), calendars)

    def _as_written(self, value: Any) -> float | None:
        """Place a value among times that are numbers or categories, if it is one of their kind."""
        if isinstance(self.written, pd.CategoricalIndex):
            categories = self.written.categories
            return float(categories.get_loc(value)) if value in categories else None
        if is_dated(self.written) or (isinstance(value, str) and date_kind(value) and is_dated(self.read)):
            return None
        try:
            return float(value)
        except (TypeError, ValueError):
            return pd.Timedelta(value).total_seconds() if self.written.dtype.kind == "m" else None

    def _timestamps(self, value: Any, fiscal: Months | None, closing: bool) -> tuple[float, float]:
        """The first and last timestamp that a date stands for, on the local clock."""
        date = _under(value, fiscal, self.written.dtype != self.read.dtype)
        if isinstance(date, pd.Period):
            first, stop = wall(pd.PeriodIndex([date, date + 1]))
        else:
            zone = getattr(self.read, "tz", None)
            local = date if date.tz is None or zone is None else date.tz_convert(zone)
            first = wall(pd.DatetimeIndex([local]))[0]
            if _is_a_moment(value, date):
                return first, first
            stop = first + DAY
        if closing:  # midnight is then the last hour of the day before
            return first + _INSTANT, stop
        return first, stop - _INSTANT

    def _place(self, value: Any) -> _Place:
        """Set a date against the rows. Raises a plain ValueError if it is not of their kind."""
        if (number := self._as_written(value)) is not None:
            return _Place(number, number, wall(self.written), wall(self.written), "written")
        if not is_dated(self.read):
            raise ValueError
        begins = ends = wall(self.read)
        calendars = self.calendars
        if isinstance(self.read, pd.PeriodIndex):  # these state their own years and quarters
            ends = wall(self.read + 1) - _INSTANT
            first, last = self._timestamps(value, fiscal_periods(of_period_index(self.read.dropna())), False)
            return _Place(first, last, begins, ends, "local")
        if self.extent is not None:
            begins, ends = self.extent
        elif self.read.tz is not None and getattr(value, "tzinfo", None) is not None:
            timestamp = instants(pd.DatetimeIndex([value]))[0]  # the local clock may show it twice
            return _Place(timestamp, timestamp, instants(self.read), instants(self.read), "instants")
        if calendars is None:
            return _Place(*self._timestamps(value, None, False), begins, ends, "local")
        timestamps = calendars.each(lambda one: self._timestamps(value, one.fiscal, one.closing))
        return _Place(timestamps[:, 0], timestamps[:, 1], begins, ends, "local")

    def _warn_if_unplaced(self, value: Any, name: str) -> None:
        """Warn where a label such as FY2016 meets a date, and no fiscal year was stated."""
        if value is None or self.calendars is None or not is_dated(self.read):
            return
        if isinstance(self.read, pd.PeriodIndex):
            unplaced = self.calendars.notation.fiscal_times and not _is_year_or_quarter(value)
        else:
            used = self.calendars.used()
            stated = all(one.reading == STATED and one.periods.name in _YEARLY for one in used)
            unplaced = says_fiscal(value) and not stated
        if unplaced:
            warn(
                f"{name}={quote(value)} was looked up as if the fiscal year ended in December. State the "
                "fiscal calendar with freq= (--freq), such as 'Q-SEP' or 'Y-MAR', or write it as the rows' "
                "own dates are written."
            )

    def _overlapping(self, span: Span, name: str) -> Bools:
        first, last = (None if end is None else self._place(end) for end in span)
        for end in dict.fromkeys(span):
            self._warn_if_unplaced(end, name)
        if first and last and first.scale == last.scale and np.any(first.first > last.last):
            raise InputError(
                f"{name} runs backwards, from {quote(span[0])} to {quote(span[1])}. Put the first date first."
            )
        marked = np.ones(len(self.written), bool)
        if first:
            marked &= first.ends >= first.first
        if last:
            marked &= last.begins <= last.last
        return marked

    def within(self, spans: tuple[Span, ...], name: str) -> Bools:
        """Mark the rows that fall in any of some spans. A period falls in each that it overlaps."""
        marked = np.zeros(len(self.written), bool)
        for span in spans:
            try:
                marked |= self._overlapping(span, name)
            except InputError:
                raise
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"{name} cannot be {describe_spans((span,))}: the rows run from {quote(self.written[0])} "
                    f"to {quote(self.written[-1])}. Write it in the same way, and name the dates' column "
                    "with time=."
                ) from None
        return marked

    def at(self, value: Any, name: str) -> Bools:
        """Mark the rows at which a date begins or, if there are none, the rows that fall in it."""
        inside = self.within(((value, value),), name)
        place = self._place(value)
        opening = inside & (place.begins <= place.first)
        return opening if opening.any() else inside


def describe_spans(spans: tuple[Span, ...]) -> str:
    """Write spans as a reader would."""

    def end(value: Any, default: str) -> str:
        return default if value is None else str(value).removesuffix(" 00:00:00")

    return ", ".join(
        " to ".join(dict.fromkeys([end(first, "the start"), end(last, "the end")])) for first, last in spans
    )
