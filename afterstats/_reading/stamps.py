"""Dates that a file holds as numbers, and local times' zone."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.timeline import from_digits, is_dated, localised
from .._messages import quote, warn
from .._names import ORIGIN_NAME

_DATE_NAME = re.compile(
    r"(.*[\W_])?(dates?|datum|fecha)([\W_].*)?|ds|(date|time)?[\W_]?(time|stamp)|period|month|quarter|week|day|vintage|y{4}[mdh]+",
    re.IGNORECASE,
)
# What each counts from, in which unit, and the range in which a number is taken for one.
_COUNTS = {
    "Excel's serial dates": ("1899-12-30", 86_400, (25_569, 73_051)),
    "MATLAB's serial dates": ("1970-01-01", 86_400, (693_962, 767_011)),
    "milliseconds since 1970": ("1970-01-01", 0.001, (1e11, 4.2e12)),
}


def _dates(column: pd.Series) -> tuple[pd.Index, str] | None:
    values = column.to_numpy(float, na_value=np.nan)
    known = pd.Index(values).dropna().unique()
    if len(known) < 3:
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


def numbers_as_dates(frame: pd.DataFrame, keep: set[str]) -> pd.DataFrame:
    """Convert columns whose names say that they are dates, and whose numbers are a known way to
    write them.
    """
    for name in frame.columns:
        named = (_DATE_NAME.fullmatch(str(name)) or ORIGIN_NAME.fullmatch(str(name))) and str(
            name
        ).casefold() not in keep
        if named and frame[name].dtype.kind in "iuf" and (found := _dates(frame[name])):
            if found[1]:
                warn(
                    f"Column {quote(name)} was read as {found[1]}: {frame[name].dropna().iloc[0]:.15g} is "
                    f"{quote(found[0].dropna()[0])}. If it is not, keep it as it is with text= (--text)."
                )
            frame[name] = found[0]
    return frame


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
