"""A table as CSV, with the text that pandas would write. Arrow spells the numbers and joins the cells."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._types import Floats
from .text import for_spreadsheet

_CELLS_AT_A_TIME = 2**19


def _line(cells: Iterable[str], sep: str) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=sep, lineterminator="\r\n").writerow(cells)
    return buffer.getvalue().removesuffix("\r\n")


def _joined(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _in_arrow(values: Floats) -> pa.Array:
    return pc.cast(pa.array(values, from_pandas=True), pa.string())


def _with_exponent(values: Floats, power: int) -> pa.Array:
    """Turn Arrow's 0.0000123 into 1.23e-05."""
    digits = pc.ascii_ltrim(_in_arrow(values), "-0.")
    mantissa = pc.ascii_rtrim(pc.binary_replace_slice(digits, 1, 1, "."), ".")
    return _joined(pc.if_else(values < 0, "-", ""), mantissa, f"e{power:03}")


def _spelt_numbers(values: Floats) -> pa.Array:
    """Give the shortest text that reads back as each number, laid out as Python's ``repr`` does.

    Arrow finds the same digits. It lays some sizes out differently, and those are mended.
    """
    size = np.abs(values)
    layouts: list[tuple[np.ndarray, Callable[[Floats], pa.Array]]] = [
        ((size >= 1e-9) & (size < 1e-6), lambda own: pc.replace_substring(_in_arrow(own), "e-", "e-0")),
        ((size >= 1e-6) & (size < 1e-5), lambda own: _with_exponent(own, -6)),
        ((size >= 1e-5) & (size < 1e-4), lambda own: _with_exponent(own, -5)),
        ((values == np.floor(values)) & (size < 1e10), lambda own: _joined(_in_arrow(own), ".0")),
        ((size >= 1e10) & (size < 1e16), lambda own: pa.array(map(repr, own.tolist()), pa.string())),
    ]
    layouts.append((~np.any([chosen for chosen, _ in layouts], axis=0), _in_arrow))
    parts = [spell(values[chosen]) for chosen, spell in layouts if chosen.any()]
    if len(parts) == 1:
        return parts[0]
    places = np.empty(len(values), np.int64)
    places[np.concatenate([np.flatnonzero(chosen) for chosen, _ in layouts])] = np.arange(len(values))
    return pa.concat_arrays(parts).take(places)


def _spelt_labels(column: pd.Series, sep: str) -> pa.DictionaryArray:
    """Spell each distinct date, name or other value once."""
    if column.dtype == object:  # 1, 1.0 and True are equal, and are written differently
        column = column.map(str, na_action="ignore")
    codes, distinct = pd.factorize(column)
    if column.dtype.kind in "OU":
        texts = [for_spreadsheet(str(value)) for value in distinct.tolist()]
        texts = [
            _line([text], sep) if any(mark in text for mark in f'"\r\n{sep}') else text for text in texts
        ]
    else:
        texts = pd.Series(distinct).astype(str).tolist()
    return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), pa.array(texts, pa.string()))


def _lines(columns: list[Floats | pa.DictionaryArray], rows: slice, sep: str) -> str:
    cells = [
        _spelt_numbers(column[rows]) if isinstance(column, np.ndarray) else column[rows].dictionary_decode()
        for column in columns
    ]
    gap = '""' if len(columns) == 1 else ""  # an empty line would be no row
    lines = pc.binary_join_element_wise(*cells, sep, null_handling="replace", null_replacement=gap)
    return pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), os.linesep)[0].as_py()


def write_delimited(frame: pd.DataFrame, file: Path, sep: str, encoding: str, threads: int = 1) -> None:
    """Write a frame whose names are text, without its index."""
    columns = [
        column.to_numpy() if column.dtype == np.float64 else _spelt_labels(column, sep)
        for _, column in frame.items()
    ]
    step = max(1000, _CELLS_AT_A_TIME // len(columns))
    pieces = [slice(start, start + step) for start in range(0, len(frame), step)]
    with open(file, "w", encoding=encoding, newline="") as handle, ThreadPoolExecutor(threads) as pool:
        handle.write(_line(map(for_spreadsheet, frame.columns), sep) + os.linesep)
        for k in range(0, len(pieces), threads):
            for text in pool.map(lambda rows: _lines(columns, rows, sep), pieces[k : k + threads]):
                handle.write(text)
                handle.write(os.linesep)
