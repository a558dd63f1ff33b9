"""Dates and ranges of dates that the user names."""

from __future__ import annotations

import datetime
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._messages import quote
from .._types import Bools, Floats
from ..errors import InputError
from .dates import date_kind, parse_dates
from .seconds import DAY, instants, wall
from .timeline import from_digits, is_dated

Span = tuple[Any, Any]  # both ends count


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


def _extent(value: Any, times: pd.Index) -> tuple[float, float]:
    """The first and last moment that a date stands for, on the local clock."""
    if isinstance(times, pd.CategoricalIndex):
        value = times.categories.get_loc(value)
    if not is_dated(times):
        return float(value), float(value)
    if isinstance(value, Real) or re.fullmatch(r"\d+", str(value)):
        digits = pd.Index([int(str(value))])
        value = pd.Period(str(value), "Y") if 1000 <= digits[0] <= 9999 else from_digits(digits)[0]
        if isinstance(value, Real):
            raise ValueError
    whole_day = not isinstance(value, datetime.datetime) and ":" not in str(value)
    if isinstance(value, str):
        value = parse_dates(pd.Series([value]), "The date")[0] if date_kind(value) else pd.Timestamp(value)
    if isinstance(value, pd.Period):
        return float(wall(pd.PeriodIndex([value]))[0]), float(wall(pd.PeriodIndex([value + 1]))[0]) - 1e-3
    stamp = pd.Timestamp(value)
    if stamp.tz is not None and getattr(times, "tz", None) is not None:
        stamp = stamp.tz_convert(times.tz)
    first = float(wall(pd.DatetimeIndex([stamp]))[0])
    return first, first + (DAY - 1e-3 if whole_day else 0.0)


def within(
    times: pd.Index, spans: tuple[Span, ...], name: str, extent: tuple[Floats, Floats] | None = None
) -> Bools:
    """Mark the times that fall in any of some spans. A period falls in each that it overlaps.

    ``extent`` is the first and the last moment of the periods that dates stand for.
    """
    if times.dtype.kind in "iu" and any(
        isinstance(end, str) and date_kind(end) for span in spans for end in span
    ):
        times = from_digits(times)
    marked = np.zeros(len(times), bool)
    for first, last in spans:
        try:
            begins = wall(times)
            ends = instants(times + 1) - 1e-3 if isinstance(times, pd.PeriodIndex) else begins
            begins, ends = extent or (begins, ends)
            low = -np.inf if first is None else _extent(first, times)[0]
            high = np.inf if last is None else _extent(last, times)[1]
        except InputError:
            raise
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{name} cannot be {describe_spans(((first, last),))}: the rows run from {quote(times[0])} "
                f"to {quote(times[-1])}. Write it in the same way, and name the dates' column with time=."
            ) from None
        if low > high:
            raise InputError(
                f"{name} runs backwards, from {quote(first)} to {quote(last)}. Put the first date first."
            )
        marked |= (ends >= low) & (begins <= high)
    return marked


def describe_spans(spans: tuple[Span, ...]) -> str:
    """Write spans as a reader would."""

    def end(value: Any, default: str) -> str:
        return default if value is None else str(value).removesuffix(" 00:00:00")

    return ", ".join(
        " to ".join(dict.fromkeys([end(first, "the start"), end(last, "the end")])) for first, last in spans
    )
