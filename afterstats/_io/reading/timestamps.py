"""Dates that a file holds as numbers, and local times' zone."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import quote, warn
from ..._names import ORIGIN_NAME, VINTAGE_NAME
from ..._time.timeline import from_digits, is_dated, localised
from .options import ReadOptions

_DATE_NAME = re.compile(
    r"(.*[\W_])?(dates?|datum|fecha)([\W_].*)?|ds|(date|time)?[\W_]?(time|stamp)|period|month|quarter|week|day|vintage|y{4}[mdh]+",
    re.IGNORECASE,
)
_MAY_BE_DATE = re.compile(  # "target" is as often the outcome
    r"(.*[\W_])?(target|valid|vintage|period|quarter|month|week)([\W_].*)?|(forecast[\W_]?)?for|"
    + VINTAGE_NAME.pattern,
    re.IGNORECASE,
)
_DAYS_APART = [1, 2, 3, 7, 14, *range(28, 32), *range(89, 93), *range(181, 185), 365, 366]
# What each counts from, in which unit, and the range in which a number is taken for one.
_COUNTS = {
    "Excel's serial dates": ("1899-12-30", 86_400, (25_569, 73_051)),
    "MATLAB's serial dates": ("1970-01-01", 86_400, (693_962, 767_011)),
    "milliseconds since 1970": ("1970-01-01", 0.001, (1e11, 4.2e12)),
}


def _dates(column: pd.Series) -> tuple[pd.Index, str] | None:
    values = column.to_numpy(float, na_value=np.nan)
    known = pd.Index(values).dropna().unique()
    if len(known) < 3 or not np.isfinite(known).all():
        return None
    if (known == np.floor(known)).all() and is_dated(digits := from_digits(known.astype(np.int64))):
        # Shorter numbers, such as 202001, are in order and easy to read as they are.
        return (
            (digits.take(known.get_indexer(values), allow_fill=True, fill_value=pd.NaT), "")
            if known.min() > 1e9
            else None
        )
    months, years = np.divmod(np.round(known.to_numpy() * 1e4, 6), 1e4)
    if np.isin(months, range(1, 13)).all() and np.isin(years, range(1900, 2100)).all():
        periods = pd.PeriodIndex.from_ordinals(((years - 1970) * 12 + months - 1).astype(np.int64), freq="M")
        return periods.take(known.get_indexer(values), allow_fill=True, fill_value=pd.NaT), "month.year"
    for kind, (epoch, unit, (low, high)) in _COUNTS.items():
        steps = np.diff(known.sort_values()) * unit
        regular = np.ptp(np.quantile(steps, [0.3, 0.7])) <= max(0.11 * np.median(steps), 1.0)
        if low <= known.min() and known.max() <= high and regular:
            seconds = np.round((values - 719_529 * kind.startswith("MATLAB")) * unit)
            return pd.Timestamp(epoch) + pd.to_timedelta(seconds, unit="s"), kind
    return None


def _follow_a_calendar(dates: pd.Index) -> bool:
    """Tell dates that quantities would hardly give: on one day of the week or month, or moving by periods."""
    if not isinstance(dates, pd.DatetimeIndex):
        return False
    distinct = dates.dropna().unique()
    if len(distinct) < 5:
        return False
    steps = np.abs(np.diff(distinct) / np.timedelta64(1, "D"))
    usual = np.median(steps)
    if usual < 1:
        return bool((steps == usual).mean() >= 0.8)
    if (distinct != distinct.normalize()).any():
        return False
    on_one_day = (
        distinct.day.nunique() == 1 or distinct.day_of_week.nunique() == 1 or distinct.is_month_end.all()
    )
    by_periods = np.isin(steps, _DAYS_APART) & (np.abs(steps - usual) <= 3)
    return bool(on_one_day or by_periods.mean() >= 0.9)


def numbers_as_dates(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Convert columns whose names say that they are dates, and whose numbers are a known way to write them.

    Where a name leaves it open, the dates must also follow a calendar.
    """
    labels = {name.casefold() for name in options.labels}
    plain = [
        name for name in frame.columns if _DATE_NAME.fullmatch(str(name)) or ORIGIN_NAME.fullmatch(str(name))
    ]
    doubtful = [name for name in frame.columns if name not in plain and _MAY_BE_DATE.fullmatch(str(name))]
    for name in [*plain, *doubtful]:
        if str(name).casefold() not in labels:
            _convert(frame, name, sure=name in plain)
    if any(is_dated(frame[name]) for name in plain + doubtful):  # numbers could not be set against these
        named = {name.casefold() for name in options.dates}
        for name in frame.columns:
            if str(name).casefold() in named:
                _convert(frame, name, sure=True)
    return frame


def _convert(frame: pd.DataFrame, name: Any, *, sure: bool) -> None:
    if frame[name].dtype.kind not in "iuf" or (found := _dates(frame[name])) is None:
        return
    dates, kind = found
    if not sure and not _follow_a_calendar(dates):
        return
    if kind:
        warn(
            f"Column {quote(name)} was read as {kind}: {frame[name].dropna().iloc[0]:.15g} is "
            f"{quote(dates.dropna()[0])}. If it is not, keep it as it is with text= (--text)."
        )
    frame[name] = dates


def in_zone(frame: pd.DataFrame, zone: Any, file: str) -> pd.DataFrame:
    """Put every column of timestamps, and any index of them, in a time zone."""

    def convert(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        own = localised(
            times.tz_localize(None)[: 0 if times.tz else None], zone, f"Column {quote(times.name)} of {file}"
        )
        return times.tz_convert(own.tz) if times.tz else own

    names = [name for name in frame.columns if frame[name].dtype.kind == "M"]
    for name in names:
        frame[name] = convert(pd.DatetimeIndex(frame[name]))
    if isinstance(frame.index, pd.DatetimeIndex):
        return frame.set_axis(convert(frame.index))
    if not names:
        warn(f"timezone was not used: {file} has no column of timestamps.")
    return frame
