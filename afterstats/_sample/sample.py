"""Checked data: first as rows in the user's order, then arranged into series for the kernels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.timeline import sort_key, warn_of_missing_periods
from .._frames import Fault, row_name
from .._kernels.arrays import Panel
from .._messages import quote
from .._types import Floats, Ints
from ..errors import InputError


@dataclass(frozen=True)
class Rows:
    """The numbers that a recipe finds in a frame, in the frame's order."""

    y: Floats
    columns: Sequence[Floats]
    names: pd.Index
    index: pd.Index
    times: pd.Index | None = None
    groups: Sequence[pd.Index] = ()
    horizon: int | Ints = 1
    faults: Sequence[Fault] = ()


@dataclass(frozen=True)
class Sample:
    """A panel with its labels. It owns its arrays, so later edits to the user's data cannot reach it."""

    panel: Panel
    names: pd.Index
    index: pd.Index  # in the user's order
    order: Ints | None  # the user's position of each row of the panel, if they differ
    times: pd.Index | None  # in the panel's order
    keys: pd.Index | None  # a label for each series; None for a single fit
    skipped: Mapping[int, str] = field(default_factory=dict)  # series that were blanked, with the reasons

    def restore(self, values: np.ndarray) -> np.ndarray:
        """Return a copy of values by row, in the user's order."""
        if self.order is None:
            return values.copy()
        out = np.empty(values.shape, values.dtype)
        out[self.order] = values
        return out

    def labels(self) -> pd.Index:
        """Return the user's index, in the panel's order."""
        return self.index if self.order is None else self.index.take(self.order)

    def timeline(self) -> pd.Index:
        """Return the times or, without any, the index, in the panel's order."""
        return self.labels() if self.times is None else self.times

    def first_series(self) -> Ints:
        """Return the user's positions of the first series' rows."""
        return np.arange(self.panel.offsets[1]) if self.order is None else self.order[: self.panel.offsets[1]]

    def used(self) -> Ints:
        """Return the numbers of the series that were not skipped."""
        return np.delete(np.arange(self.panel.n_series), list(self.skipped))

    def last_actuals(self) -> Ints:
        """Return each series' last row that has an actual, or -1."""
        y = self.panel.y
        return np.maximum.reduceat(np.where(np.isnan(y), -1, np.arange(len(y))), self.panel.offsets[:-1])

    def pending(self, fitted: Floats) -> Ints:
        """Return the rows that have a forecast and come after their series' last actual."""
        later = np.arange(len(fitted)) > np.repeat(self.last_actuals(), self.panel.lengths)
        return np.flatnonzero(later & ~np.isnan(fitted))

    def series(self, number: int, *, by_date: bool = False) -> Sample:
        """Return one series on its own. ``by_date`` indexes it by its times."""
        rows = slice(*self.panel.offsets[number : number + 2])
        index, order = self.index[rows], None
        if self.order is not None:
            places = np.sort(self.order[rows])
            index, order = self.index.take(places), np.searchsorted(places, self.order[rows])
        part = self.panel.part(number, number + 1)
        panel = replace(part, y=part.y.copy(), x=part.x.copy())
        times = None if self.times is None else self.times[rows]
        return Sample(panel, self.names, times if by_date else index, None if by_date else order, times, None)

    def rows(self) -> Rows:
        """Undo `arrange`."""
        panel = self.panel
        series = self.restore(np.repeat(np.arange(panel.n_series), panel.lengths))
        keys, times = self.keys, self.times
        groups = [] if keys is None else [keys.get_level_values(k).take(series) for k in range(keys.nlevels)]
        if times is not None and self.order is not None:
            times = times.take(self.restore(np.arange(len(times))))
        faults = [
            Fault(np.flatnonzero(series == number)[:1], lambda row, reason=reason: reason)  # type: ignore[misc]
            for number, reason in self.skipped.items()
        ]
        columns = list(self.restore(panel.x).T)
        y = self.restore(panel.y)
        return Rows(y, columns, self.names, self.index, times, groups, panel.horizons[series], faults)


def _factorize(values: pd.Index) -> tuple[Ints, pd.Index]:
    """Number labels in sorted order. Text is slow to hash, so only the start of each run of it is."""
    if not isinstance(values.dtype, pd.StringDtype) or values.hasnans:
        codes, labels = values.factorize(sort=True)
        return codes, labels
    starts = np.flatnonzero(np.append(True, np.asarray(values.array[1:] != values.array[:-1], bool)))
    codes, labels = values.take(starts).factorize(sort=True)
    return np.repeat(codes, np.diff(starts, append=len(values))), labels


def number_series(groups: Sequence[pd.Index], index: pd.Index) -> tuple[Ints, pd.Index]:
    """Number each row's series, in the sorted order of their labels."""
    codes = np.zeros(0, np.int64)
    levels: list[pd.Index] = []
    for values in groups:
        try:
            part, level = _factorize(values)
        except TypeError:
            raise InputError(
                f"Column {quote(values.name)} mixes labels that cannot be sorted. Give it one type."
            ) from None
        if part.min() < 0:
            where = row_name(index, int(np.argmin(part)))
            raise InputError(f"Column {quote(values.name)} is empty at {where}. Fill it in, or drop the row.")
        codes = pd.factorize(codes * len(level) + part, sort=True)[0] if levels else part
        levels.append(level.rename(values.name))
    if len(levels) == 1:
        return codes, levels[0]
    first = np.empty(codes.max() + 1, np.int64)
    first[codes] = np.arange(len(codes))
    return codes, pd.MultiIndex.from_arrays([values.take(first) for values in groups])


def time_order(codes: Ints | None, times: pd.Index | None) -> Ints | None:
    """Sort the rows by series and time, or return None if they are sorted already."""
    keys = [key for key in (None if times is None else sort_key(times), codes) if key is not None]
    ordered: Any = True
    for key in keys:
        ordered = (key[1:] > key[:-1]) | ((key[1:] == key[:-1]) & ordered)
    return None if np.all(ordered) else np.lexsort(keys)


def _time_faults(rows: Rows, times: pd.Index, order: Ints | None, offsets: Ints) -> list[Fault]:
    faults = []
    if times.hasnans:
        absent = np.flatnonzero(np.asarray(pd.isna(rows.times)))
        faults.append(
            Fault(
                absent,
                lambda i: f"The time is missing at {row_name(rows.index, i)}. Fill it in, or drop the row.",
            )
        )
    key = sort_key(times)
    same = key[1:] == key[:-1]
    same[offsets[1:-1] - 1] = False
    if len(repeats := np.flatnonzero(same)):
        given: Any = rows.times
        hint = "add the column that tells them apart to groups or time" if rows.groups else (
            "use PanelCombination with groups= (--groups) for several series, or from_long (--forecaster) "
            "for one row per forecaster; time also takes two columns, the year and the quarter or month"
        )  # fmt: skip
        faults.append(
            Fault(
                repeats + 1 if order is None else order[repeats + 1],
                lambda i: f"The date {quote(given[i])} is repeated. Remove the duplicate, or {hint}.",
            )
        )
    return faults


def gap_faults(rows: Rows, response: Hashable) -> list[Fault]:
    def fault(name: Hashable, gaps: Ints) -> Fault:
        cure = "and missing='raise' refuses gaps. Fill it in, or use missing='skip'."
        return Fault(gaps, lambda i: f"{quote(name)} is missing at {row_name(rows.index, i)}, {cure}")

    named = zip([response, *rows.names], [rows.y, *rows.columns], strict=True)
    return [fault(name, gaps) for name, values in named if len(gaps := np.flatnonzero(np.isnan(values)))]


def _reasons(
    faults: Sequence[Fault], codes: Ints | None, keys: pd.Index | None, skip: bool
) -> dict[int, str]:
    """Raise the first fault, or give each faulty series its first."""
    reasons: dict[int, str] = {}
    for fault in faults:
        if codes is None or keys is None:
            raise InputError(fault.describe(fault.rows[0]))
        if not skip:
            row = fault.rows[0]
            hint = "errors='skip' (--errors skip) fits the other series."
            raise InputError(f"Series {quote(keys[codes[row]])}: {fault.describe(row)} {hint}")
        numbers, firsts = np.unique(codes[fault.rows], return_index=True)
        for number, first in zip(numbers.tolist(), firsts, strict=True):
            if number not in reasons:
                reasons[number] = fault.describe(fault.rows[first])
    return dict(sorted(reasons.items()))


def arrange(rows: Rows, response: Hashable = "y", *, missing: str = "skip", errors: str = "raise") -> Sample:
    """Put the rows into series in time order, and refuse or blank the series that cannot be used."""
    codes, keys = number_series(rows.groups, rows.index) if rows.groups else (None, None)
    order = time_order(codes, rows.times)
    lengths = np.array([len(rows.y)]) if codes is None else np.bincount(codes)
    offsets = np.append(0, np.cumsum(lengths))
    times = rows.times
    faults = list(rows.faults)
    if times is not None:
        times = times.copy(deep=True) if order is None else times.take(order)
        faults += _time_faults(rows, times, order, offsets)
    if missing == "raise":
        faults += gap_faults(rows, response)
    skipped = _reasons(faults, codes, keys, errors == "skip")

    y = rows.y.copy() if order is None else rows.y[order]
    x = np.empty((len(rows.columns), len(y)))
    for target, column in zip(x, rows.columns, strict=True):
        target[:] = column if order is None else column[order]
    firsts = offsets[:-1] if order is None else order[offsets[:-1]]
    horizons = np.full(len(lengths), rows.horizon) if isinstance(rows.horizon, int) else rows.horizon[firsts]
    for number in skipped:
        y[offsets[number] : offsets[number + 1]] = x[:, offsets[number] : offsets[number + 1]] = np.nan
    if times is not None and horizons.max() > 1:
        usable = np.ones(len(lengths), bool)
        usable[list(skipped)] = False
        if usable.any():
            kept = times[np.repeat(usable, lengths)] if skipped else times
            warn_of_missing_periods(kept, np.append(0, np.cumsum(lengths[usable])), horizons[usable])
    return Sample(Panel(y, x.T, offsets, horizons), rows.names, rows.index, order, times, keys, skipped)
