"""Long delimited files. The layout is inferred from the head and the foot, and Arrow splits the rows between.

The result is what splitting each line would give. Where that is in doubt, there is no result.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ..._messages import collected_warnings, recorded_warnings, warn
from ...errors import InputError
from .blocks import first_cells
from .columns import raw_bytes
from .delimited import split_rows
from .layout import SEARCHED_ROWS, find_table, is_value
from .options import Grid, ReadOptions, Table

_EDGE = 3 * SEARCHED_ROWS  # the lines of the head, and of the foot
_LONGEST_CELL = 2**17  # Python's csv refuses a longer one
_ASCII_SPACES = [bytes([code]) for code in range(128) if chr(code).isspace()]
_SPACES = "".join(chr(code) for code in range(0x3001) if chr(code).isspace())


def _edges(data: bytes) -> tuple[int, int] | None:
    """Return where the head ends and the foot starts."""
    start = 0
    stop = len(data)
    for _ in range(_EDGE):
        start = data.find(b"\n", start) + 1
        stop = data.rfind(b"\n", 0, stop)
        if not 0 < start < stop:
            return None
    return start, stop + 1


def _is_quoted_plainly(data: bytes, start: int, stop: int, sep: str) -> bool:
    """Readers agree on quotation marks that enclose a whole cell, on one line."""
    if data.find(b'"', start, stop) < 0:
        return True
    if data.count(b'"', 0, start) % 2 or data.count(b'"', stop) % 2 or b'"" ' in data:
        return False
    mark = rf"\x{{{ord(sep):x}}}"
    cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"\r\n{mark}]*)'
    offsets = pa.py_buffer(np.array([start, stop], np.int64))
    lines = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])
    return bool(pc.match_substring_regex(lines, rf"\A(?:{cell}[\r\n{mark}])*\z")[0].as_py())


def _stripped(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    for piece in raw_bytes(cells):
        if not piece.isascii() or any(space in piece for space in _ASCII_SPACES):
            return pc.utf8_trim(cells, _SPACES)
    return cells


def _split(data: memoryview, sep: str, width: int) -> list[pa.ChunkedArray] | None:
    """Return the columns, with a row for each line, if every line is empty or has ``width`` cells."""
    names = [str(k) for k in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=sep, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return [_stripped(column) for column in table.columns]


def _has_long_lines(data: bytes) -> bool:
    """A cell that is too long leaves a stretch of half that length without a line's end."""
    step = _LONGEST_CELL // 2
    return any(data.find(b"\n", k, k + step) < 0 for k in range(0, len(data) - step, step))


def _is_empty(cells: pa.ChunkedArray) -> np.ndarray:
    return pc.binary_length(cells).to_numpy() == 0


def _without_empty_rows(
    columns: list[pa.ChunkedArray], lines: np.ndarray
) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    empty = np.ones(len(lines), bool)
    for cells in columns:
        empty &= _is_empty(cells)
        if not empty.any():
            return columns, lines
    return [cells.filter(pa.array(~empty)) for cells in columns], lines[~empty]


def _filled(grid: Grid) -> list[list[str]]:
    return [row for row in grid.rows if any(row)]


def _is_uneventful(table: Table, columns: list[pa.ChunkedArray]) -> bool:
    """Tell that the rows between the head and the foot would not have changed the layout."""
    if table.places is None or max(table.places) >= min(len(table.header), len(columns)):
        return False
    if not all(_is_empty(cells).all() for k, cells in enumerate(columns) if k not in table.places):
        return False
    signs = pa.array(["", *first_cells(table.header)], pa.string())  # of a total, or of a new block
    return not pc.any(pc.is_in(columns[0], signs)).as_py()


def _may_start_block(columns: list[pa.ChunkedArray], lines: np.ndarray) -> bool:
    """Tell whether a row with no number or date follows an empty line, or a row that may be a title."""
    may_be_title = np.ones(len(lines), bool)
    for cells in columns[1:]:
        may_be_title &= _is_empty(cells)
        if not may_be_title.any():
            break
    rows = np.append(0, 1 + np.flatnonzero((np.diff(lines) > 1) | may_be_title[:-1]))
    for cells in reversed(columns):
        if not len(rows):
            break
        rows = rows[[not is_value(cell) for cell in cells.take(rows).to_pylist()]]
    return len(rows) > 0


def read_bulk(name: str, data: bytes, sep: str, options: ReadOptions) -> Table | None:
    """Find the table in UTF-8 text."""
    if sep == " " or not sep.isascii() or (edges := _edges(data)) is None or _has_long_lines(data):
        return None
    start, stop = edges
    if data.startswith("\ufeff".encode(), start) or not _is_quoted_plainly(data, start, stop, sep):
        return None
    try:
        head = split_rows(name, data[:start].decode(), sep)
        foot = split_rows(name, data[stop:].decode(), sep)
    except InputError:
        return None
    above = _filled(head)
    below = _filled(foot)
    if not above or (columns := _split(memoryview(data)[start:stop], sep, len(above[-1]))) is None:
        return None
    last_of_head = len(data[:start].splitlines())
    first_of_foot = last_of_head + len(columns[0]) + 1
    columns, lines = _without_empty_rows(columns, np.arange(last_of_head + 1, first_of_foot))
    middle = (len(above) + len(lines) + len(below)) // 2 - len(above)
    if not 0 <= middle <= len(lines) - SEARCHED_ROWS:
        return None

    sample = list(
        map(list, zip(*(one.slice(middle, SEARCHED_ROWS).to_pylist() for one in columns), strict=True))
    )
    foot_lines = [first_of_foot - 1 + line for line in foot.lines]
    ends = Grid(name, [*head.rows, *foot.rows], [*head.lines, *foot_lines], sep)
    try:
        with recorded_warnings(), collected_warnings() as held:  # they are given only if this table is used
            table = find_table(ends, options, sample)
    except InputError:
        return None
    first = table.lines <= last_of_head
    widths = {len(row) for row, line in zip(ends.rows, ends.lines, strict=True) if line in table.lines}
    too_near = min(first.sum(), (~first).sum()) <= SEARCHED_ROWS  # the search may have needed more rows
    if too_near or widths != {len(columns)} or not _is_uneventful(table, columns):
        return None
    if _may_start_block(columns, lines):
        return None
    for message in held:
        warn(message)

    assert table.places is not None
    cells = []
    for own, k in zip(table.cells, table.places, strict=True):
        before, after = (pa.array(own[rows], pa.string()) for rows in (first, ~first))
        cells.append(pa.chunked_array([before, *columns[k].chunks, after]))
    return replace(table, cells=cells, lines=np.concatenate([table.lines[first], lines, table.lines[~first]]))
