"""Warnings where the rows' own order is taken, and a column says that it may be wrong."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Hashable, Iterator

import numpy as np
import pandas as pd

from .._data.sample import Sample
from .._frames import row_name
from .._messages import collected_warnings, quote
from .._names import HORIZON_NAME, TIME_NAME
from .._time.dates import date_kind
from .._time.timeline import as_times, from_digits, is_dated, is_fiscal, numbers_time, sort_key
from ..errors import InputError
from .subject import Subject

_ADVICE = (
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


def _counts_down(values: pd.Index | pd.Series) -> bool:
    """Tell numbers that mostly fall by one and the same step, as times of any name do, newest first."""
    steps = np.diff(values.to_numpy(float, na_value=np.nan)[:60])
    if len(steps) < 7 or HORIZON_NAME.fullmatch(str(values.name)) or not (usual := np.median(steps)) < 0:
        return False
    return bool(np.mean(np.abs(steps - usual) < -0.11 * usual) >= 0.6)


def possible_labels(frame: pd.DataFrame, used: Collection[Hashable]) -> list[Hashable]:
    """List the spare columns that may show the rows' order."""
    spare = [(name, dtype.kind) for name, dtype in frame.dtypes.items() if name not in used]
    return [
        name
        for k, (name, kind) in enumerate(spare)
        if kind in "MOU"
        or numbers_time(frame[name])
        or (kind in "iuf" and k < 50 and _counts_down(frame[name]))
    ][:10]


def _sources(
    frame: pd.DataFrame, rows: np.ndarray, used: Collection[Hashable]
) -> Iterator[tuple[str, pd.Index]]:
    for name in possible_labels(frame, used):
        yield f"Column {quote(name)}", pd.Index(frame[name].take(rows), name=name)
    labels = frame.index.take(rows)
    for k, name in enumerate(labels.names):
        values = labels.get_level_values(k)
        numbered = name in (None, "line") and values.dtype.kind in "iuf"
        years = numbered and name is None and 1900 <= values.min() <= values.max() <= 2100
        if (
            name not in used
            and (years or not numbered)
            and (values.dtype.kind not in "iuf" or numbers_time(values))
        ):
            yield "The index", values


def _seems_to_label(values: pd.Index, series: np.ndarray) -> bool:
    """Tell text that is different on each row of a series, and has digits or a name such as date; or text
    that goes round, as the names of months do.
    """
    own = values[series == series[0]].dropna()
    if len(own) < 3 or not isinstance(own[0], str):
        return False
    if 4 <= (cycle := own.nunique()) < len(own) and (own[cycle:] == own[:-cycle]).all():
        return True
    named = TIME_NAME.fullmatch(str(values.name)) is not None
    return own.nunique() > (1 if named else 0.9 * len(own)) and (
        named or own.astype(str).str.contains(r"\d").mean() > 0.9
    )


def first_moved(sample: Sample) -> str:
    """Name the first row that sorting by time put before an earlier row of its series, if any."""
    if sample.order is None or sample.real_time is not None:
        return ""
    back = (np.diff(sample.order) < 0) & (np.diff(sample.panel.owners()) == 0)
    return row_name(sample.index, int(sample.order[np.argmax(back)])) if back.any() else ""


def is_shuffled(sample: Sample) -> bool:
    """Tell rows in no order, or newest first, from rows whose times only now and then step back."""
    assert sample.order is not None
    owners = sample.panel.owners()
    steps = np.diff(np.lexsort([sample.order, owners]))[np.diff(owners) == 0]
    return bool(3 * (steps < 0).sum() > len(steps))


def _dates_in_digits(sample: Sample, times: pd.Index) -> str | None:
    """Dates in digits, such as 31122019, sort wrongly as numbers. Their steps are then very uneven."""
    if times.dtype.kind not in "iu" or sample.order is None or times.hasnans or times.min() < 10_000:
        return None
    steps = np.diff(distinct := np.unique(times))
    uneven = (
        len(steps) > 1 and steps.max() > 100 * steps.min() and not is_dated(from_digits(pd.Index(distinct)))
    )
    if uneven and (moved := first_moved(sample)):
        return (
            f"The time {quote(times.name)} contains plain numbers with very uneven steps, and sorting by "
            f"them moved rows, such as {moved}. If they stand for dates, write them as 2020-01-31 or "
            "2020-01, or keep the rows' order with time=False (--in-order)."
        )
    return None


def doubt_of_order(frame: pd.DataFrame, sample: Sample, used: Collection[Hashable]) -> str | None:
    """Say if dates in the table do not rise within each series, or if the rows' labels cannot be read."""
    if sample.times is not None:
        return _dates_in_digits(sample, sample.times)
    picked = np.arange(0, len(frame), max(1, min(sample.panel.lengths.min() // 4, len(frame) // _CHECKED)))[
        : 20 * _CHECKED
    ]
    series = np.searchsorted(sample.panel.offsets, picked, "right")
    unread, confirmed = None, False
    for where, values in _sources(frame, picked if sample.order is None else sample.order[picked], used):
        numeric = values.dtype.kind in "iuf"
        dates = values if numeric else read_dates(values)
        if dates is None:
            if unread is None and _seems_to_label(values, series):
                texts = values.dropna()[:_CHECKED]
                odd = next((one for one in texts if not date_kind(str(one))), texts[0])
                unread = f"{where} seems to label the rows, but {quote(odd)} cannot be read as a date"
            continue
        known = np.flatnonzero(dates.notna())
        key, own = sort_key(dates)[known], series[known]
        inside = np.diff(own) == 0
        falls, rises = inside & (key[1:] < key[:-1]), inside & (key[1:] > key[:-1])
        cycles = (
            numeric
            and 3 * rises.sum() > falls.sum()
            and (key.max() < 1000 or pd.MultiIndex.from_arrays([own, key]).has_duplicates)
        )
        if falls.any() and not cycles and not (confirmed and rises.any()):
            a = int(np.argmax(falls))
            a, b = (a, a + 1) if rises.any() else np.flatnonzero(own == own[a])[[0, -1]]
            return (
                f"{where} runs from {quote(values[known[a]])} back to {quote(values[known[b]])}, but the "
                f"rows are taken in the order given. {_ADVICE}"
            )
        confirmed |= bool(rises.any() and not falls.any())
    if unread is not None and not confirmed:
        return (
            f"{unread}, so the rows were taken in the file's order, oldest first. If that is right, confirm "
            "it with time=False (--in-order). Otherwise sort the rows, or write dates such as 2020-01-31 or "
            "2020Q1."
        )
    return None


def rows_out_of_order(subject: Subject) -> str | None:
    recipe = subject.recipe
    if recipe.in_order:
        return None
    return doubt_of_order(recipe.by_forecaster(subject.table.frame), subject.sample, recipe.fitted_columns)
