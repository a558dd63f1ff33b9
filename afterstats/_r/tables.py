"""Python's half of ``as_pandas`` and ``from_pandas`` in helpers.R.

Dates cross between the languages as plain numbers, which reticulate never changes.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_SECONDS_IN_A_DAY = 86_400


def dates(days: list[float]) -> pd.DatetimeIndex:
    """Read R's Dates, which count days since 1970."""
    return times([day * _SECONDS_IN_A_DAY for day in days], None)


def times(seconds: list[float], zone: str | None) -> pd.DatetimeIndex:
    """Read R's POSIXct, which counts seconds since 1970 in UTC."""
    ticks = [None if np.isnan(second) else round(second * 1e6) for second in seconds]
    index = pd.DatetimeIndex(np.array(ticks, "datetime64[us]"))
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def periods(days: list[float], kind: str, start: int) -> pd.PeriodIndex:
    """Read tsibble's periods by their first days.

    ``start`` is the first month of the fiscal year, or the first day of the week, counted from 1. pandas
    names the last one instead.
    """
    if kind == "yearquarter":
        return dates(days).to_period(f"Q-{_MONTHS[start - 2]}")
    if kind == "yearweek":
        return dates(days).to_period(f"W-{_WEEKDAYS[start - 2]}")
    return dates(days).to_period("M")


def _seconds(index: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray((index - pd.Timestamp(0, tz=index.tz)).total_seconds())


def _time_column(index: pd.DatetimeIndex) -> dict[str, Any]:
    if index.tz is None and (index.isna() | (index == index.normalize())).all():
        return {"kind": "Date", "values": _seconds(index) / _SECONDS_IN_A_DAY}
    # R knows zones by name only. A fixed offset has none, so such times are shown in UTC.
    zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None) or "UTC"
    return {"kind": "POSIXct", "values": _seconds(index), "zone": zone}


def _period_column(index: pd.PeriodIndex) -> dict[str, Any]:
    column = _time_column(index.to_timestamp(how="start"))
    unit, _, last = index.freqstr.partition("-")
    if unit == "Q":
        return column | {"kind": "yearquarter", "start": (_MONTHS.index(last) + 1) % 12 + 1}
    if unit == "W":
        return column | {"kind": "yearweek", "start": (_WEEKDAYS.index(last) + 1) % 7 + 1}
    if unit == "M":
        return column | {"kind": "yearmonth"}
    return column


def _text(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)


def _column(values: pd.Series | pd.Index) -> dict[str, Any]:
    """Describe a column by its class in R and its values as numbers or text."""
    index = pd.Index(values.array, tupleize_cols=False)
    if isinstance(index, pd.CategoricalIndex) or index.dtype == object:
        index = pd.Index(index.tolist(), tupleize_cols=False)  # which finds the type of the values
    if isinstance(index, pd.PeriodIndex):
        return _period_column(index)
    if isinstance(index, pd.DatetimeIndex):
        return _time_column(index)
    if isinstance(index, pd.TimedeltaIndex):
        return {"kind": "difftime", "values": np.asarray(index.total_seconds()) / _SECONDS_IN_A_DAY}
    content = pd.api.types.infer_dtype(index.dropna())
    # Larger integers, such as long codes of series, would lose digits as R's doubles.
    exact = content == "integer" and all(abs(int(value)) <= 2**53 for value in index.dropna().unique())
    if exact or content in ("boolean", "floating", "mixed-integer-float"):
        numbers = pd.Series(index).to_numpy(float, na_value=np.nan)
        return {"kind": "logical" if content == "boolean" else "numeric", "values": numbers}
    codes, distinct = index.factorize()
    positions = np.where(codes < 0, np.nan, codes + 1)
    return {"kind": "character", "values": positions, "labels": [_text(value) for value in distinct]}


def _name(label: Any) -> str:
    return "_".join(str(part) for part in label if part != "") if isinstance(label, tuple) else str(label)


def columns(table: Any) -> list[dict[str, Any]] | None:
    """Describe a table's index, and then its columns. What is no table gives None."""
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else _name(table.name))
    if not isinstance(table, pd.DataFrame):
        return None
    described = []
    index = table.index
    only_counts_rows = index.name is None and index.equals(pd.RangeIndex(len(index)))
    if not only_counts_rows:
        for level, name in enumerate(index.names):
            label = "index" if name is None else _name(name)
            described.append({"name": label} | _column(index.get_level_values(level)))
    for name, column in table.items():
        described.append({"name": _name(name)} | _column(column))
    return described
