"""Warnings where the rows' own order is taken, and a column says that it may be wrong."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Hashable, Iterator

import numpy as np
import pandas as pd

from .._calendar.dates import date_kind
from .._calendar.timeline import as_times, is_dated, is_fiscal, numbers_time, sort_key
from .._messages import collected_warnings, quote, warn
from .._names import TIME_NAME
from ..errors import InputError
from .sample import Sample

_CURE = (
    "Name the dates with time= (--time), or sort the rows. If the order is right, confirm it with time=False "
    "(--in-order)."
)
_CHECKED = 5000


def read_dates(values: pd.Index) -> pd.Index | None:
    """Return a column as dates, if it plainly holds them."""
    if is_dated(values) or is_fiscal(values):
        return values
    first = next(iter(values[:20].dropna()), None)
    if not isinstance(first, datetime.date | pd.Period) and not (isinstance(first, str) and date_kind(first)):
        return None
    try:
        with collected_warnings():
            dates = as_times(values.to_series(index=pd.RangeIndex(len(values))))
    except InputError:
        return None
    return dates if is_dated(dates) or is_fiscal(dates) else None


def _sources(
    frame: pd.DataFrame, rows: np.ndarray, used: Collection[Hashable]
) -> Iterator[tuple[str, pd.Index]]:
    names = [
        name
        for name, dtype in frame.dtypes.items()
        if name not in used and (dtype.kind in "MOU" or numbers_time(frame[name]))
    ]
    for name in names[:10]:
        yield f"Column {quote(name)}", pd.Index(frame[name].take(rows), name=name)
    labels = frame.index.take(rows)
    for k, name in enumerate(labels.names):
        if name not in used:
            yield "The index", labels.get_level_values(k)


def _seems_to_label(values: pd.Index, series: np.ndarray) -> bool:
    """Tell text that is different on each row of a series, and has digits or a name such as date."""
    own = values[series == series[0]].dropna()
    if len(own) < 3 or not isinstance(own[0], str):
        return False
    named = TIME_NAME.fullmatch(str(values.name)) is not None
    return own.nunique() > (1 if named else 0.9 * len(own)) and (
        named or own.astype(str).str.contains(r"\d").mean() > 0.9
    )


def warn_of_order(frame: pd.DataFrame, sample: Sample, used: Collection[Hashable]) -> None:
    """Warn if dates in the table do not rise within each series, or if what labels the rows
    cannot be read.
    """
    picked = np.arange(0, len(frame), max(1, min(sample.panel.lengths.min() // 4, len(frame) // _CHECKED)))[
        : 20 * _CHECKED
    ]
    series = np.searchsorted(sample.panel.offsets, picked, "right")
    unread, confirmed = None, False
    for where, values in _sources(frame, picked if sample.order is None else sample.order[picked], used):
        numeric = values.dtype.kind in "iuf"
        dates = (
            (
                values
                if numbers_time(values) and (where != "The index" or values.name not in (None, "line"))
                else None
            )
            if numeric
            else read_dates(values)
        )
        if dates is None:
            if unread is None and not numeric and _seems_to_label(values, series):
                unread = (
                    f"{where} seems to label the rows, but {quote(values.dropna()[0])} cannot be read as a "
                    "date"
                )
            continue
        known = np.flatnonzero(dates.notna())
        key, own = sort_key(dates)[known], series[known]
        inside = np.diff(own) == 0
        falls, rises = inside & (key[1:] < key[:-1]), inside & (key[1:] > key[:-1])
        cycles = (
            numeric
            and rises.any()
            and (key.max() < 1000 or pd.MultiIndex.from_arrays([own, key]).has_duplicates)
        )
        if falls.any() and not cycles and not (confirmed and rises.any()):
            a = int(np.argmax(falls))
            a, b = (a, a + 1) if rises.any() else np.flatnonzero(own == own[a])[[0, -1]]
            warn(
                f"{where} runs from {quote(values[known[a]])} back to {quote(values[known[b]])}, but the "
                f"rows are taken in the order given. {_CURE}"
            )
            return
        confirmed |= bool(rises.any() and not falls.any())
    if unread is not None and not confirmed:
        warn(
            f"{unread}, so the rows were taken in the file's order, oldest first. If that is right, confirm "
            "it with time=False (--in-order). Otherwise sort the rows, or write dates such as 2020-01-31 or "
            "2020Q1."
        )
