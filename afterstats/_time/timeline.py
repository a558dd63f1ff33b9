"""What orders the rows."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._frames import lookup, row_name
from .._messages import listing, quote
from .._names import HOUR_NAME, TIME_NAME
from ..errors import InputError
from .dates import FISCAL_YEARS, date_kind, parse_dates

_CLOCK = re.compile(r"^\s*(\d{1,2}):(\d\d)(?::(\d\d))?\s*(?:([ap])\.?m\.?)?\s*$", re.IGNORECASE)


def is_dated(values: Any) -> bool:
    """Tell whether an index or a column holds timestamps or periods."""
    return isinstance(values.dtype, pd.PeriodDtype) or values.dtype.kind == "M"


def is_fiscal(values: Any) -> bool:
    """Tell whether an index or a column holds fiscal years, as `parse_dates` makes them."""
    dtype = values.dtype
    return (
        isinstance(dtype, pd.CategoricalDtype)
        and len(dtype.categories) == len(FISCAL_YEARS)
        and date_kind(str(dtype.categories[0])) == "fiscal"
    )


def numbers_time(values: pd.Index | pd.Series) -> bool:
    """Tell whether numbers seem to be times: by their name, or as years in a row or dates in digits."""
    if values.dtype.kind not in "iuf":
        return False
    if TIME_NAME.fullmatch(str(values.name)):
        return True
    own = pd.Index(values.to_numpy(float, na_value=np.nan)[:2000]).unique()
    if len(own) < 5 or own.hasnans or (own != np.floor(own)).any():
        return False
    return bool(1700 <= own.min() <= own.max() <= 2200 and own.max() - own.min() == len(own) - 1) or is_dated(
        from_digits(own)
    )


def as_times(column: pd.Series, role: str = "time") -> pd.Index:
    """Turn a time column into something that sorts in time order. Text is never sorted as text."""
    what = f"The {role} column {quote(column.name)}"
    if isinstance(column.dtype, pd.CategoricalDtype):
        # Stata's encode orders its labels alphabetically, dates included.
        if is_fiscal(column) or (
            column.dtype.ordered and not any(date_kind(str(label)) for label in column.cat.categories[:3])
        ):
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
        f"{what} contains {quote(bad)} at {row_name(column.index, position)}, which is no "
        "number, or no date like "
        "the others. Write all dates in one way, such as 2020-01-31 or 2020Q1, or convert "
        "with pd.to_datetime."
    )


def time_columns(time: Any) -> list[Hashable]:
    """List the columns of a ``time`` option."""
    return [] if time is None else list(time) if isinstance(time, tuple) else [time]


def is_clock(column: pd.Series) -> bool:
    """Tell whether a column holds times of day."""
    first = next(iter(column.iloc[:20].dropna()), None)
    return isinstance(first, datetime.time) or (
        isinstance(first, str) and _CLOCK.fullmatch(first) is not None
    )


def localised(local: pd.DatetimeIndex, zone: Any, what: str) -> pd.DatetimeIndex:
    """Give local times their zone. Of an hour that repeats when the clocks go back, the order tells which is
    which.
    """
    try:
        summer, winter = (
            local.tz_localize(zone, ambiguous=np.full(len(local), flag), nonexistent="NaT")
            for flag in (True, False)
        )
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(
            f"There is no time zone {quote(zone)}. Write it as Area/City, such as 'Europe/Berlin'."
        ) from None
    if (skipped := summer.isna() & local.notna()).any():
        raise InputError(
            f"{what} contains {quote(local[skipped][0])}, which the clocks skipped in {zone}. Check the "
            "zone: the times may be UTC."
        )
    doubtful = np.flatnonzero((summer != winter) & local.notna())
    if not len(doubtful):
        return summer
    # Each run of such rows goes through the hour twice, forwards or backwards as the rows around it do.
    clock, second = local.asi8, np.zeros(len(local), bool)
    for run in np.split(doubtful, np.flatnonzero(np.diff(doubtful) > 1) + 1):
        around = clock[max(run[0] - 1, 0) : run[0] + 1] if run[0] else clock[run[-1] : run[-1] + 2]
        falling = bool(np.diff(around).sum() < 0)
        ranks = pd.Series(clock[run]).groupby(clock[run])
        sizes, turns = ranks.transform("size").to_numpy(), ranks.cumcount().to_numpy()
        if (sizes % 2).any():
            raise InputError(
                f"{what} contains {quote(local[run[0]])}, which happened twice in {zone}, and the rows "
                "around it do not show which is meant. Write the times with their UTC offsets, or give "
                "that hour both of its rows."
            )
        second[run] = (2 * turns >= sizes) != falling
    return summer.where(~second, winter)


def read_hours(column: pd.Series) -> pd.Series:
    """Read hours or times of day as hours since midnight."""
    if not is_clock(column):
        return pd.to_numeric(column, errors="coerce").astype(float)
    parts = column.astype(str).str.extract(_CLOCK.pattern, flags=re.IGNORECASE)
    hours, half = parts[0].astype(float), parts[3].str.lower()
    hours = hours.where(half.isna(), hours % 12 + 12 * (half == "p"))
    return hours + parts[1].astype(float) / 60 + parts[2].astype(float).fillna(0) / 3600


def holds_hours(column: pd.Series) -> bool:
    """Tell a column of hours by its name, or one of times of day by its values."""
    return bool(HOUR_NAME.fullmatch(str(column.name))) or is_clock(column)


def _at_hours(days: pd.DatetimeIndex, column: pd.Series) -> pd.DatetimeIndex:
    """Add hours from 0 to 23, or from 1 to 24 for the hours that end then, or times of day."""
    hours = read_hours(column)
    if (bad := ~hours.between(0, 24) & column.notna()).any():
        row = int(np.argmax(bad.to_numpy()))
        raise InputError(
            f"Column {quote(column.name)} contains {quote(column.iloc[row])} at "
            f"{row_name(column.index, row)}, which is no hour or time of day. Write it from 0 to 24, or "
            "give one column of timestamps with their UTC offsets."
        )
    local = days.tz_localize(None) + pd.to_timedelta(np.round(hours.to_numpy() * 3600), unit="s")
    return local if days.tz is None else localised(local, days.tz, f"Column {quote(column.name)}")


def _from_fields(columns: list[pd.Series]) -> pd.Index:
    """Join a year with a quarter or month, and perhaps a day; or any of those dates with an hour
    or a clock.
    """
    if holds_hours(columns[-1]):
        days = as_times(columns[0]) if len(columns) == 2 else _from_fields(columns[:-1])
        days = from_digits(days) if days.dtype.kind in "iu" else days
        if isinstance(days, pd.DatetimeIndex):
            return _at_hours(days, columns[-1]).rename("_".join(str(column.name) for column in columns))
    names, second = [str(column.name) for column in columns], pd.to_numeric(columns[1], errors="coerce")
    monthly, years = names[1][:1] in "mM", pd.to_numeric(columns[0].dropna(), errors="coerce")
    if not years.between(1000, 9999).all() or not (monthly or (len(columns) == 2 and names[1][:1] in "qQ")):
        raise InputError(
            f"time cannot be {listing(names)}. List the year, then a column whose name starts with q for "
            "quarters or m for months, then perhaps the day; or a date, then its hour. Join anything else "
            "into one column of dates."
        )
    year, *rest = (column.astype(str).str.strip().str.removesuffix(".0") for column in columns)
    if len(rest) == 2:
        text = year + "/" + rest[0] + "/" + rest[1]
    else:
        text = year + " " + rest[0].where(second.isna(), ("M" if monthly else "Q") + rest[0])
    return as_times(text.mask(np.any([column.isna() for column in columns], axis=0)).rename("_".join(names)))


def _holds_dates(index: pd.Index) -> bool:
    return (
        is_dated(index)
        or is_fiscal(index)
        or (index.dtype == object and len(index) > 0 and isinstance(index[0], datetime.date))
    )


def find_times(
    frame: pd.DataFrame, time: Any, groups: Collection[Hashable] = (), role: str = "time"
) -> pd.Index | None:
    """Return the named time, or else the dates in the index, if it has any."""
    if time is not None:
        columns = [lookup(frame, name, role) for name in time_columns(time)]
        return as_times(columns[0], role) if len(columns) == 1 else _from_fields(columns)
    index = frame.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return None if index.name is not None and index.name in groups else index
    levels = index.levels if isinstance(index, pd.MultiIndex) else [index]
    dated = [k for k, level in enumerate(levels) if _holds_dates(level) and level.name not in groups]
    if len(dated) > 1:
        raise InputError(
            "The index has several levels of dates. Name the one that orders the rows with time=."
        )
    return as_times(index.get_level_values(dated[0]).to_series()) if dated else None


def from_digits(times: pd.Index) -> pd.Index:
    """Read whole numbers such as 20201, 202012, 20201231 and 2020123118 as dates, where all of them are."""
    values = np.asarray(times, np.int64)
    for size, per_year in ((10, 4), (100, 12)):
        years, within = np.divmod(values, size)
        if ((years >= 1800) & (years <= 2200) & (within >= 1) & (within <= per_year)).all():
            return pd.PeriodIndex.from_ordinals(
                (years - 1970) * per_year + within - 1, freq="Q" if size == 10 else "M"
            )
    for k, form in enumerate(["%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"]):
        if ((values > 18_000_000 * 100**k) & (values < 22_000_000 * 100**k)).all():
            dates = pd.to_datetime(values.astype(str), format=form, errors="coerce")
            return times if dates.hasnans else dates
    return times


def sort_key(times: pd.Index) -> np.ndarray:
    """Return numbers in the order of the times."""
    if isinstance(times, pd.CategoricalIndex):
        return np.asarray(times.codes)
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return np.asarray(times.asi8)
    return np.asarray(times if isinstance(times.dtype, np.dtype) else times.to_numpy(float, na_value=np.nan))


_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def clock_change_hint(stamp: Any, *, repeated: bool) -> str:
    """Offer a time zone where a local time is repeated, or follows a gap, on a night when clocks changed."""
    if not isinstance(stamp, pd.Timestamp) or stamp.tz is not None or not 0 <= stamp.hour <= 4:
        return ""
    probe = pd.DatetimeIndex([stamp if repeated else stamp - pd.Timedelta("1min")])
    zones = [zone for zone in _ZONES if probe.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").hasnans]
    if not zones:
        return ""
    return (
        f"That is a change of clocks in {zones[0]}, among other places. If these are local times, name their "
        "zone with read_table(timezone=...) or --timezone, or with tz_localize."
    )
