"""Finding the table in a grid: its header, and what stands above and below it."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Any

import numpy as np

from ... import _limits as limits
from ..._messages import listing, quote, warn
from ..._names import TIME_NAME
from ..._time.dates import date_kind
from ...errors import InputError
from .blocks import joined_blocks
from .flags import FLAGGED, FLAGGED_GAP
from .missing import ERROR, MARKS, MONEY
from .options import Grid, ReadOptions, Table, by_column
from .other_headers import header_places, under_one_header

_NUMBER = re.compile(r"[-+−]?[\d.,'\s]*\d[\d.,]*([eE][-+]?\d+)?")
_FOOTER = re.compile(
    r"((grand )?(totals?|sum|summe|gesamt|mean|average|somme|totale|totaal)|rmse|mae|msf?e|std\.? ?dev\.?):?"
    r"|(sources?|notes?|quelle) ?:.*",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(19|20)\d\d")
_NUMBERED_TIME = re.compile(r"(1[89]|20)\d\d(\.\d+|\d{1,4})?")
SEARCHED_ROWS = 100
_DESCRIBING_ROWS = 15


def is_value(cell: Any) -> bool:
    """Tell whether a cell is a number or a date."""
    return not isinstance(cell, str) or bool(
        _NUMBER.fullmatch(cell) or MONEY.fullmatch(cell) or FLAGGED.fullmatch(cell) or date_kind(cell)
    )


def _filled(row: list[Any]) -> list[int]:
    return [k for k, cell in enumerate(row) if cell != ""]


def _is_word(cell: Any) -> bool:
    if is_value(cell):
        return False
    return not (cell.lower() in MARKS or ERROR.fullmatch(cell) or FLAGGED_GAP.fullmatch(cell))


def _is_date(cell: Any) -> bool:
    return isinstance(cell, str) and date_kind(cell) is not None


def _name(cell: Any) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def _at(row: list[Any], column: int) -> Any:
    return row[column] if column < len(row) else ""


@dataclass(frozen=True)
class _Body:
    """What the data rows look like, judged from some in the middle of the grid."""

    live: frozenset[int]  # the columns that hold anything
    valued: frozenset[int]  # those that hold mostly numbers or dates
    dated: int | None  # the first that holds a date on most rows
    fewest: int  # how many cells a data row fills at the least

    @classmethod
    def of(cls, sample: list[list[Any]]) -> _Body:
        cells: dict[int, list[Any]] = {}
        for row in sample:
            for k in _filled(row):
                cells.setdefault(k, []).append(row[k])
        valued = {k for k, own in cells.items() if sum(map(is_value, own[:9])) > sum(map(_is_word, own[:9]))}
        dates = (k for k in sorted(valued) if 2 * sum(map(_is_date, cells[k])) > len(sample))
        sizes = sorted(len(_filled(row)) for row in sample)
        return cls(frozenset(cells), frozenset(valued), next(dates, None), min(sizes[len(sizes) // 2], 2))

    def holds(self, row: list[Any]) -> bool:
        """Tell whether a row is plainly data."""
        own = [row[k] for k in _filled(row) if k in self.valued]
        if self.dated is not None and not _is_date(_at(row, self.dated)):
            return False
        return len(_filled(row)) >= self.fewest and any(map(is_value, own)) and not any(map(_is_word, own))

    def is_dirty(self, row: list[Any], above: list[Any]) -> bool:
        """Tell a data row with some text in it: it is mostly values, and the row above names each of them."""
        own = [k for k in _filled(row) if k in self.valued]
        values = [k for k in own if is_value(row[k])]
        return 2 * len(values) > len(own) and all(_is_word(_at(above, k)) for k in values)

    def naming(self, row: list[Any]) -> int:
        """Count the columns that a row could name: with distinct words or whole numbers."""
        cells = [_name(row[k]) for k in _filled(row) if k in self.live]
        names = {cell for cell in cells if cell.isdigit() or not is_value(cell)}
        detail = bool(cells) and (cells[0].endswith(":") or cells[0].startswith("#"))
        unnamed_index = len(names) == len(self.live) - 1 > 0 and _at(row, min(self.live)) == ""
        return len(names) + unnamed_index - detail


def _is_run_of_dates(row: list[Any], above: list[Any], body: _Body) -> bool:
    """Tell a header of years or dates, which looks like data, under a title that names no columns."""
    columns = sorted(body.valued)[-max(4, len(body.valued) // 2) :]
    cells = [_name(_at(row, k)) for k in columns]
    if len(cells) < 4 or body.dated is not None or any(_at(above, k) != "" for k in columns[1:]):
        return False
    if all(_YEAR.fullmatch(cell) for cell in cells):
        return {int(later) - int(cell) for cell, later in pairwise(cells)} in ({1}, {-1})
    return all(map(_is_date, cells)) and len(set(cells)) == len(cells)


def _header_row(rows: list[list[Any]], lines: list[int], body: _Body) -> int:
    """Of the rows above the data, take the one that names most; the nearest block of them comes first."""
    first = next((i for i, row in enumerate(rows[:SEARCHED_ROWS]) if body.holds(row)), 0)
    if first and _is_run_of_dates(rows[first], rows[first - 1], body):
        return first
    while first > 1 and body.is_dirty(rows[first - 1], rows[first - 2]):
        first -= 1
    scores = [body.naming(row) for row in rows[:first]]
    enough = [i for i, score in enumerate(scores) if 2 * score > min(len(body.live), 2 * max(scores) - 1)]
    if not enough or (all(len(_filled(row)) == 1 for row in rows[:first]) and len(body.live) > 1):
        return first
    block = enough[-1]
    while block > 0 and lines[block - 1] == lines[block] - 1:
        block -= 1
    return max((i for i in enough if i >= block), key=scores.__getitem__)


def _joined_header(rows: list[list[Any]], lines: list[int], place: int, body: _Body) -> tuple[list[Any], int]:
    """Complete a header with merged cells from the next row. Also returns where the data starts."""
    header, blank = rows[place], [k for k in body.valued - {min(body.live)} if _at(rows[place], k) == ""]
    for other in (place + 1, place - 1):
        near = (
            0 <= other < len(rows) and abs(lines[other] - lines[place]) == 1 and not body.holds(rows[other])
        )
        if (
            blank
            and near
            and not body.is_dirty(rows[other], header)
            and all(_at(rows[other], k) != "" for k in blank)
        ):
            pairs = zip_longest(rows[min(place, other)], rows[max(place, other)], fillvalue="")
            return [upper if lower == "" else lower for upper, lower in pairs], max(place, other) + 1
    return header, place + 1


def _is_units(row: list[Any], body: _Body) -> bool:
    """Tell whether the first row holds words or dashes where the others hold numbers and dates."""
    if any(is_value(row[k]) for k in _filled(row)):
        return False
    words = [k for k in _filled(row) if k in body.valued and _is_word(row[k])]
    return len(words) > 1 or (body.dated is not None and set(_filled(row)) <= body.valued)


def _rows_of_codes(rows: list[list[Any]], body: _Body) -> int:
    """Count the rows above the first date that describe the columns, as FRED-MD's "Transform:" does.

    Each has a word where the others have their date. Unless it ends in a colon, the row holds no fractions.
    """
    column = min(body.live) if body.dated is None else body.dated
    for k, row in enumerate(rows[:_DESCRIBING_ROWS]):
        label = _at(row, column)
        if not _is_word(label) or re.search(r"\d", label):  # with a digit in it, it is a mistyped date
            dates = [_at(one, column) for one in rows[k : k + 3]]
            dated = all(_is_date(one) or _NUMBERED_TIME.fullmatch(_name(one)) for one in dates)
            return k if dated or all(one[column].endswith(":") for one in rows[:k]) else 0
        has_fractions = any(re.fullmatch(r"[-+]?\d*[.,]\d*[1-9]\d*", _name(cell)) for cell in row)
        if column not in body.valued or (has_fractions and not label.endswith(":")):
            return 0
    return 0


def _is_footer(row: list[Any], above: list[list[Any]], body: _Body) -> bool:
    """Tell totals and footnotes from data. A word that also stands above is a series' label."""
    label, first = "" if body.dated is None else _at(row, body.dated), row[_filled(row)[0]]
    years = [
        k for k in _filled(row) if all(_YEAR.fullmatch(_name(_at(one, k))) for one in [row, *above[-3:]])
    ]
    if years or _is_date(label):
        return False
    new = _is_word(first) and not any(first in other for other in above)
    if new and (_FOOTER.fullmatch(first) or len(_filled(row)) < body.fewest):
        return True
    return _is_word(label) and not re.search(r"\d", label)  # with a digit in it, it is a mistyped date


def _without_margins(grid: Grid, rows: list[list[Any]], lines: list[int], body: _Body) -> None:
    """Drop units and codes under the header, and totals and footnotes under the data."""

    def drop(place: int, what: str) -> None:
        cells = [cell for cell in rows.pop(place) if cell != ""]
        warn(f"Line {lines.pop(place)} of {grid.name} was left out as {what}: {listing(cells, 3)}.")

    if len(rows) > 1 and _is_units(rows[0], body):
        drop(0, "a row of units")
    for _ in range(_rows_of_codes(rows, body)):
        drop(0, "a row of codes")
    while len(rows) > 1 and _is_footer(rows[-1], rows[-SEARCHED_ROWS:-1], body):
        drop(-1, "a total or a note")


def _check_widths(grid: Grid, header: list[Any], rows: list[list[Any]], lines: list[int]) -> list[Any]:
    """Refuse text rows whose fields would land in the wrong columns. Returns the header at full width."""
    named = _filled(header)[-1] + 1
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    one_more = usual == len(header) + 1 and all(len(row) == usual and row[-1] for row in rows[:SEARCHED_ROWS])
    if one_more and all(
        r[0] == str(k) or not is_value(r[0]) or date_kind(r[0]) for k, r in enumerate(rows, 1)
    ):
        return ["", *header]  # R writes row names without a heading
    for row, line in zip(rows, lines, strict=True):
        if (
            len(row) < named
            or (len(row) > len(header) and any(row[len(header) :]))
            or (len(row) > usual and any(row[named:]))
        ):
            advice = (
                "Put quotes around values that contain the separator"
                if len(row) > named
                else "Check that the file is whole"
            )
            raise InputError(
                f"Line {line} of {grid.name} has {len(row)} fields, but the header has {named}. "
                f"{advice}, or name the "
                "separator with sep= (--sep) or the header's line with header= (--header)."
            )
    return header


def find_table(grid: Grid, options: ReadOptions, middle: list[list[Any]] | None = None) -> Table:
    """Return the data and its names. A grid that is only the head and foot of a file needs its ``middle``."""
    kept = [i for i, row in enumerate(grid.rows) if any(cell != "" for cell in row)]
    rows, lines = [grid.rows[i] for i in kept], [grid.lines[i] for i in kept]
    if not rows:
        raise InputError(f"{grid.name} is empty. Export it again.")
    if options.header is not None and options.header not in lines:
        raise InputError(f"header={options.header} names an empty line of {grid.name}, or one past its end.")
    limits.check_columns(len(rows[0]), grid.name)
    shape = _Body.of(middle or rows[len(rows) // 2 :][:SEARCHED_ROWS])
    place = _header_row(rows, lines, shape) if options.header is None else lines.index(options.header)
    header, start = (rows[place], place + 1) if options.header else _joined_header(rows, lines, place, shape)
    if options.header is None:
        names = [_name(cell) for cell in header if cell != ""]
        if all(map(is_value, names)) and not (
            header[0] == "" and all(name.isdigit() or date_kind(name) for name in names)
        ):
            raise InputError(
                f"{grid.name} seems to have no header: line {lines[place]} starts with "
                f"{quote(names[0])}. Add column "
                "names, or name their line with header= (--header)."
            )
        if place:
            warn(f"The table in {grid.name} starts at line {lines[place]}; the text above it was left out.")
    written = tuple(header)
    below = rows[start:]
    lines = lines[start:]
    header, body = under_one_header(grid, header, below, lines, header_places(header, below, lines, _is_word))
    above = rows[place - 1] if place else []
    header, body, lines = joined_blocks(grid.name, header, body, lines, above, differ=body is not below)
    one_block = body is below
    _without_margins(grid, body, lines, shape)
    if (
        len(body) > 3
        and TIME_NAME.fullmatch(_name(header[0]))
        and [row[0] for row in body].count("") == 1
        and body[-1][0] == ""
    ):
        warn(
            f"Line {lines[-1]} of {grid.name} has no {quote(header[0])}, and was kept. If it "
            "is a total, remove it."
        )
    if not body:
        raise InputError(f"{grid.name} has a header but no rows. Export it again.")
    if grid.sep:
        header = _check_widths(grid, header, body, lines)
    used = [
        k for k, cell in enumerate(header) if cell != "" or any(len(row) > k and row[k] != "" for row in body)
    ]
    if any(len(row) != len(used) for row in body) or len(used) < len(header):
        body = [[row[k] if k < len(row) else "" for k in used] for row in body]
    columns = tuple(_name(header[k]) or f"Unnamed: {k}" for k in used)
    places = tuple(used) if one_block else None
    return Table(grid.name, columns, by_column(body), np.array(lines), grid.sep, written, places)
