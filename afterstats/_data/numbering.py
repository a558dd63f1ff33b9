"""Numbering the series of a table, and putting its rows in order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._frames import row_name
from .._messages import quote, suggest
from .._time.timeline import sort_key
from .._types import Ints
from ..errors import InputError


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


def find_series(keys: pd.Index, key: Any) -> int:
    """Number a series by its label, or by the start of it if only one series starts so."""
    try:
        found = np.arange(len(keys))[keys.get_loc(key)] if keys.nlevels > 1 else keys.get_loc(key)
    except (KeyError, TypeError, pd.errors.InvalidIndexError):
        raise KeyError(f"There is no series {quote(key)}. {suggest(key, keys[:5000])}") from None
    if isinstance(found, slice) or np.size(found) != 1:
        raise KeyError(
            f"{quote(key)} matches several series. Give the whole label, such as {quote(keys[found][0])}."
        )
    return int(np.ravel(found)[0])


def find_series_numbers(keys: pd.Index, groups: Sequence[pd.Index]) -> Ints:
    """Look other rows' labels up among the series' labels. -1 is none."""
    return np.asarray(keys.get_indexer(groups[0] if len(groups) == 1 else pd.MultiIndex.from_arrays(groups)))


def run_rows(offsets: Ints, numbers: Ints) -> Ints:
    """List the rows of some series."""
    lengths = np.diff(offsets)[numbers]
    return np.repeat(offsets[numbers] - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
