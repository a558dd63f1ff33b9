"""Questions about a whole column of text, answered without a visit to each cell where that can be avoided."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..._types import Floats

TEXT = "string[pyarrow]"
_HEAD = 200


def as_text_array(cells: np.ndarray | pa.ChunkedArray) -> pd.api.extensions.ExtensionArray:
    if isinstance(cells, pa.ChunkedArray):
        return pd.arrays.ArrowStringArray(cells)
    return pd.array(cells, TEXT)


def as_arrow(text: pd.Series) -> pa.ChunkedArray:
    return text.array.__arrow_array__()


def _bytes_of(chunk: pa.Array) -> bytes:
    _, offsets, data = chunk.buffers()
    if not len(chunk) or data is None:
        return b""
    ends = np.frombuffer(offsets, np.int64 if pa.types.is_large_string(chunk.type) else np.int32)
    return data[ends[chunk.offset] : ends[chunk.offset + len(chunk)]].to_pybytes()


def raw_bytes(cells: pa.ChunkedArray) -> Iterator[bytes]:
    """Yield the cells' bytes with nothing between them, a piece at a time."""
    return map(_bytes_of, cells.chunks)


def _with_points(chunk: pa.Array) -> pa.Array:
    """Replace the commas in all the cells' bytes at once."""
    valid, offsets, data = chunk.buffers()
    points = pa.py_buffer(data.to_pybytes().translate(bytes.maketrans(b",", b".")))
    return pa.Array.from_buffers(chunk.type, len(chunk), [valid, offsets, points], offset=chunk.offset)


def distinct(text: pd.Series) -> pd.Series:
    """Return each text at least once. Repeats are dropped only where the first rows promise many."""
    if len(text) <= _HEAD or 2 * text.iloc[: 25 * _HEAD].nunique() > 25 * _HEAD:
        return text
    return pd.Series(text.unique(), dtype=TEXT)


def matching(text: pd.Series, pattern: str, some: pd.Series) -> pd.Series:
    """Mark the cells that match a pattern. ``some`` holds each text at least once."""
    found = some.str.fullmatch(pattern).astype(bool)
    if some is text:
        return found
    if found.all() or not found.any():
        return pd.Series(bool(found.all()), text.index)
    return text.isin(some[found]).astype(bool)


def all_match(text: pd.Series, pattern: str) -> bool:
    """The first cells usually say no."""
    if not all(re.fullmatch(pattern, cell) for cell in text.array[:_HEAD]):
        return False
    return bool(text.str.fullmatch(pattern).all())


@dataclass(frozen=True)
class PlainNumbers:
    """Numbers that are written with digits, signs, exponents and one kind of decimal mark."""

    values: Floats
    marks: str  # those under which the cells have these values: both, if none has a decimal mark


def _holds(cells: pa.ChunkedArray, mark: bytes) -> bool:
    return any(mark in piece for piece in raw_bytes(cells))


def _as_numbers(cells: pa.ChunkedArray) -> Floats | None:
    try:
        values = np.require(pc.cast(cells, pa.float64()).to_numpy(), requirements="W")
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None  # Arrow also reads "nan" and "inf"


def plain_numbers(text: pd.Series) -> PlainNumbers | None:
    """Read a column at once, if every cell is a plain number."""
    cells = as_arrow(text)
    if not len(cells):
        return None
    if (values := _as_numbers(cells)) is not None:
        return PlainNumbers(values, "." if _holds(cells, b".") else ".,")
    if not _holds(cells, b",") or _holds(cells, b"."):
        return None
    values = _as_numbers(pa.chunked_array([_with_points(chunk) for chunk in cells.chunks if len(chunk)]))
    return None if values is None else PlainNumbers(values, ",")
