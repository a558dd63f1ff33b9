"""What orders the rows, and how far apart they are."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._frames import lookup, row_name
from .._messages import listing, quote, warn
from .._names import TIME_NAME
from .._types import Ints
from ..errors import InputError
from .dates import date_kind, parse_dates


def is_dated(values: Any) -> bool:
    """Tell whether an index or a column holds timestamps or periods."""
    return isinstance(values.dtype, pd.PeriodDtype) or values.dtype.kind == "M"


def as_times(column: pd.Series) -> pd.Index:
    """Turn a time column into something that sorts in time order. Text is never sorted as text."""
    what = f"The time column {quote(column.name)}"
    if isinstance(column.dtype, pd.CategoricalDtype):
        # Stata's encode orders its labels alphabetically, dates included.
        if column.dtype.ordered and not any(date_kind(str(label)) for label in column.cat.categories[:3]):
            return pd.Index(column)
        column = column.astype(object)
    if column.dtype.kind == "M":
        return pd.DatetimeIndex(column.astype(object) if isinstance(column.dtype, pd.ArrowDtype) else column)
    if column.dtype.kind in "iufm" or is_dated(column):
        return pd.Index(column)
    cells = column.dropna()
    if len(cells) == 0:
        return pd.Index(np.full(len(column), np.nan), name=column.name)
    if isinstance(cells.iloc[0], pd.Period) and is_dated(periods := pd.Index(list(column), name=column.name)):
        return periods
    if isinstance(cells.iloc[0], datetime.date) or date_kind(str(cells.iloc[0])):
        try:
            return parse_dates(column, what).rename(column.name)
        except InputError:
            raise
        except ValueError as error:
            bad = str(error)
    else:
        values = pd.to_numeric(column, errors="coerce")
        if values.count() == len(cells):
            return pd.Index(values)
        bad = str(column[values.isna() & column.notna()].iloc[0])
    position = int(np.argmax((column.astype(str).str.strip() == bad.strip()).to_numpy()))
    raise InputError(
        f"{what} holds {quote(bad)} at {row_name(column.index, position)}, which is no "
        "number, or no date like "
        "the others. Write all dates in one way, such as 2020-01-31 or 2020Q1, or convert "
        "with pd.to_datetime."
    )


def time_columns(time: Any) -> list[Hashable]:
    """List the columns of a ``time`` option."""
    return [] if time is None else list(time) if isinstance(time, tuple) else [time]


def _from_fields(columns: list[pd.Series]) -> pd.Index:
    """Join a year with a quarter or month, and perhaps a day."""
    names, second = [str(column.name) for column in columns], pd.to_numeric(columns[1], errors="coerce")
    monthly, years = names[1][:1] in "mM", pd.to_numeric(columns[0].dropna(), errors="coerce")
    if not years.between(1000, 9999).all() or not (monthly or (len(columns) == 2 and names[1][:1] in "qQ")):
        raise InputError(
            f"time cannot be {listing(names)}. List the year, then a column whose name starts with q for "
            "quarters or m for months, then perhaps the day. Join anything else into one column of dates."
        )
    year, *rest = (column.astype(str).str.strip().str.removesuffix(".0") for column in columns)
    if len(rest) == 2:
        text = year + "/" + rest[0] + "/" + rest[1]
    else:
        text = year + " " + rest[0].where(second.isna(), ("M" if monthly else "Q") + rest[0])
    return as_times(text.mask(np.any([column.isna() for column in columns], axis=0)).rename("_".join(names)))


def _holds_dates(index: pd.Index) -> bool:
    return is_dated(index) or (
        index.dtype == object and len(index) > 0 and isinstance(index[0], datetime.date)
    )


def find_times(frame: pd.DataFrame, time: Any, groups: Collection[Hashable] = ()) -> pd.Index | None:
    """Return the named time, or else the dates in the index, if it has any."""
    if time is not None:
        columns = [lookup(frame, name, "time") for name in time_columns(time)]
        return as_times(columns[0]) if len(columns) == 1 else _from_fields(columns)
    index = frame.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    levels = index.levels if isinstance(index, pd.MultiIndex) else [index]
    dated = [k for k, level in enumerate(levels) if _holds_dates(level) and level.name not in groups]
    if len(dated) > 1:
        raise InputError(
            "The index has several levels of dates. Name the one that orders the rows with time=."
        )
    return as_times(index.get_level_values(dated[0]).to_series()) if dated else None


def _from_digits(times: pd.Index) -> pd.Index:
    """Read whole numbers such as 20201, 202012 and 20201231 as dates, where all of them are."""
    values = np.asarray(times, np.int64)
    for size, per_year in ((10, 4), (100, 12)):
        years, within = np.divmod(values, size)
        if ((years >= 1800) & (years <= 2200) & (within >= 1) & (within <= per_year)).all():
            return pd.PeriodIndex.from_ordinals(
                (years - 1970) * per_year + within - 1, freq="Q" if size == 10 else "M"
            )
    if ((values > 18_000_000) & (values < 22_000_000)).all():
        dates = pd.to_datetime(values.astype(str), format="%Y%m%d", errors="coerce")
        return times if dates.hasnans else dates
    return times


def sort_key(times: pd.Index) -> np.ndarray:
    """Return numbers in the order of the times."""
    if isinstance(times, pd.CategoricalIndex):
        return np.asarray(times.codes)
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return np.asarray(times.asi8)
    return np.asarray(times if isinstance(times.dtype, np.dtype) else times.to_numpy(float, na_value=np.nan))


def calendar_steps(times: pd.Index) -> tuple[np.ndarray, str]:
    """Count the times in their coarsest unit: "M" (months), "B" (weekdays), "D", "s" or "" (numbers)."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex):
        return sort_key(times), ""
    local = times.tz_localize(None).to_numpy()
    days = local.astype("datetime64[D]")
    distinct = np.unique(days)
    if len(distinct) < len(np.unique(local)):
        return np.asarray(times.as_unit("s").asi8), "s"
    apart = np.diff(distinct).astype(np.int64)
    closest = apart.min(initial=365)
    if closest >= 28 and (len(apart) < 3 or (apart % 7).any()):
        return local.astype("datetime64[M]").astype(np.int64), "M"
    if closest == 1 and np.is_busday(distinct).all():
        return np.busday_count(np.datetime64("1970-01-05"), days), "B"
    return days.astype(np.int64), "D"


def warn_of_missing_periods(times: pd.Index, offsets: Ints, horizons: Ints) -> None:
    """A horizon counts rows, so above 1 a missing period makes the weights wait longer than asked."""
    steps = np.diff(calendar_steps(_from_digits(times) if times.dtype.kind in "iu" else times)[0]).astype(
        float
    )
    steps[offsets[1:-1] - 1] = np.nan
    lengths = np.diff(offsets)
    usual = np.fmin.reduceat(np.append(steps, np.nan), offsets[:-1])
    if isinstance(times, pd.PeriodIndex):  # these state their own step
        steps, usual = np.where(steps > 0, np.diff(times.asi8), np.nan), np.full(len(lengths), times.freq.n)
    jumps = np.flatnonzero(steps > 1.5 * np.repeat(np.where(horizons > 1, usual, np.inf), lengths)[:-1])
    if len(jumps):
        others = f", and in {len(jumps) - 1:,} more places" if len(jumps) > 1 else ""
        warn(
            f"Periods are missing between {quote(times[jumps[0]])} and {quote(times[jumps[0] + 1])}{others}. "
            "The horizon counts rows, not dates. Add the missing periods as empty rows."
        )


def _runs_backwards(values: Any, name: Any) -> bool:
    """Tell whether dates, or numbers with a name such as year, fall from a series' first row to its last."""
    if values.dtype.kind in "iuf":
        steps = np.diff(values.to_numpy(float, na_value=np.nan))
        return bool(TIME_NAME.fullmatch(str(name)) and (steps <= 0).all() and (steps < 0).any())
    ends = [values[0], values[-1]]
    try:
        if all(isinstance(end, str) and date_kind(end) for end in ends):
            ends = list(parse_dates(pd.Series(ends), ""))
        return bool(isinstance(ends[0], datetime.date | pd.Period) and ends[0] > ends[1])
    except (ValueError, TypeError):
        return False


def warn_if_backwards(frame: pd.DataFrame, rows: Ints, forecasts: Collection[Hashable]) -> None:
    """Warn where row order is used although a column or the index says that a series runs backwards."""
    rows = rows[:: max(1, len(rows) // 1000)]
    names = [
        name
        for name, dtype in frame.dtypes.items()
        if name not in forecasts and (dtype.kind in "MOU" or TIME_NAME.fullmatch(str(name)))
    ]
    sources = [(f"Column {quote(name)}", name, pd.Index(frame[name].take(rows))) for name in names[:10]]
    labels = frame.index.take(rows)
    sources += [("The index", name, labels.get_level_values(k)) for k, name in enumerate(labels.names)]
    for where, name, values in sources:
        if _runs_backwards(values, name):
            warn(
                f"{where} runs from {quote(values[0])} back to {quote(values[-1])}, but "
                "the rows are taken in "
                "the order given. Name the dates with time= (--time), or sort the rows."
            )
            return
