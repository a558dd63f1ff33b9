"""Tables that are stacked in one sheet, each under its own copy of the header."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._messages import count, listing, warn

Row = list[Any]


def folded_names(row: Row) -> list[str]:
    return [str(cell).casefold() for cell in row]


def title_of(row: Row) -> str | None:
    cells = [cell for cell in row if cell != ""]
    return (
        cells[0]
        if len(cells) == 1 and isinstance(cells[0], str) and any(map(str.isalpha, cells[0]))
        else None
    )


def first_cells(header: Sequence[Any]) -> set[Any]:
    """What a repeated header may start with."""
    return {
        form for cell in header for form in (cell, str(cell).lower(), str(cell).upper(), str(cell).title())
    }


def joined_blocks(
    name: str, header: Row, rows: list[Row], lines: list[int], above: Row, differ: bool
) -> tuple[Row, list[Row], list[int]]:
    """Join the blocks by their column names. Where they repeat each other's first cells, a column tells them
    apart. So it does where they have titles, and their headers ``differ`` in the file.
    """
    own = folded_names(header)
    firsts = first_cells(header)
    wanted = sorted(filter(None, own))
    starts = [
        k
        for k, row in enumerate(rows)
        if row[0] in firsts and sorted(filter(None, folded_names(row))) == wanted
    ]
    if not starts or len(set(wanted)) < max(len(wanted), 2):
        return header, rows, lines
    blocks, titles, dropped = [], [title_of(above)], []
    for start, stop in zip([-1, *starts], [*starts, len(rows)], strict=True):
        numbers, title = list(range(start + 1, stop)), None
        while stop < len(rows) and numbers and title_of(rows[numbers[-1]]):
            title = title_of(rows[numbers.pop()])
            dropped.append(title)
        theirs = own if start < 0 else folded_names(rows[start])
        places = (
            None if theirs[: len(own)] == own else [theirs.index(one) if one in theirs else -1 for one in own]
        )
        blocks.append(
            [
                (
                    rows[k]
                    if places is None or len(rows[k]) < len(theirs)
                    else [rows[k][p] if p >= 0 else "" for p in places],
                    lines[k],
                )
                for k in numbers
            ]
        )
        titles.append(title)
    seen = [{row[0] for row, _ in block} for block in blocks]
    overlap = sum(map(len, seen)) > len(set().union(*seen))
    apart = (overlap or (differ and any(titles))) and "block" not in own
    labels = (
        titles[:-1]
        if None not in titles[:-1] and len(set(titles[:-1])) == len(blocks)
        else [str(k + 1) for k in range(len(blocks))]
    )
    finding = "has a second header" if differ else "repeats its header"
    warn(
        f"{name} {finding} at line {lines[starts[0]]}, so its {count(len(blocks), 'block')} were joined"
        + " by their columns' names, which differ" * differ
        + (f", without {listing(dropped, 3)}." if dropped and not apart else ".")
        + " The column 'block' tells them apart: if they are different series, use it as groups." * apart
    )
    body = [
        (
            [*row[: len(header)], label]
            if apart and len(row) >= len(header) and not any(row[len(header) :])
            else row,
            line,
        )
        for block, label in zip(blocks, labels, strict=True)
        for row, line in block
    ]
    return [*header, "block"] if apart else header, [row for row, _ in body], [line for _, line in body]
