"""Stacked tables whose headers differ, rewritten so that each has all the columns."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...errors import InputError
from .blocks import Row, first_cells, folded_names, title_of
from .options import Grid


def _filled(row: Row) -> Row:
    return [cell for cell in row if cell != ""]


def header_places(
    header: Row, rows: list[Row], lines: list[int], is_word: Callable[[Any], bool]
) -> list[int]:
    """Find the rows that head a further block.

    Such a row starts with one of the header's names. Or it follows an empty line or a title, and has words
    where the next row has values.
    """
    firsts = first_cells(_filled(header))
    has_numbers_as_names = not all(map(is_word, _filled(header)))
    places = []
    for k in range(1, len(rows)):
        row = rows[k]
        is_set_apart = lines[k] > lines[k - 1] + 1 or title_of(rows[k - 1]) is not None
        if not (is_set_apart or row[0] in firsts) or len(_filled(row)) < 2:
            continue
        if has_numbers_as_names and row[0] == header[0] != "":
            places.append(k)
        elif all(map(is_word, _filled(row))):
            below = rows[k + 1] if k + 1 < len(rows) else []
            named = [cell for name, cell in zip(row, below, strict=False) if name != "" and cell != ""]
            if row[0] in firsts or sum(not is_word(cell) for cell in named) > 1:
                places.append(k)
    return places


def under_one_header(
    grid: Grid, header: Row, rows: list[Row], lines: list[int], starts: list[int]
) -> tuple[Row, list[Row]]:
    """Give every block the columns of all, if the headers at ``starts`` differ from the first."""
    own = set(folded_names(_filled(header)))
    others = [k for k in starts if set(folded_names(_filled(rows[k]))) != own]
    if not others:
        return header, rows

    def refusal(k: int, why: str) -> InputError:
        return InputError(
            f"{grid.name} has a table with another header at line {lines[others[0]]}, and the tables cannot "
            f"be joined: line {lines[k]} {why}. Put each table in a file or a sheet of its own."
        )

    joined = list(header)
    for k in others:
        names = folded_names(_filled(rows[k]))
        if own.isdisjoint(names):
            raise refusal(k, "shares no name with the first header")
        if len(set(names)) < len(names) or len(own) < len(_filled(header)):
            raise refusal(k, "or the first header repeats a name")
        known = set(folded_names(joined))
        joined += [cell for cell, name in zip(_filled(rows[k]), names, strict=True) if name not in known]

    columns = {name: place for place, name in enumerate(folded_names(joined)) if name}
    unnamed = {place for place, cell in enumerate(header) if cell == ""}
    names = folded_names(header)
    headers = set(starts)
    moved = []
    for k, row in enumerate(rows):
        if k in headers or folded_names(row) == folded_names(header):
            names = folded_names(row)
            moved.append(joined)
            continue
        if grid.sep and title_of(row) is None and any(names[len(row) :]):
            raise refusal(k, "has fewer fields than its header")
        cells: Row = [""] * len(joined)
        for place, cell in enumerate(row):
            if place < len(names) and names[place]:
                cells[columns[names[place]]] = cell
            elif place in unnamed:
                cells[place] = cell
            elif cell != "":
                raise refusal(k, "has a value under no name")
        moved.append(cells)
    return joined, moved
