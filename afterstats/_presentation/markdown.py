"""Markdown in which users' text stays text."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from .text import for_markdown, plain, shorten


@dataclass(frozen=True)
class Markdown:
    """Text that Jupyter and Quarto take as Markdown."""

    source: str

    def _repr_markdown_(self) -> str:
        # Where an inline value is empty, Quarto prints its code instead. An empty span shows nothing.
        return self.source or ("[]{}" if in_quarto() else "")

    def __str__(self) -> str:
        return self.source


_WIDEST_WORD = 44  # a longer one would push a table off the page
_WIDEST_CELL = 26
_PADDING = 2


def column_width(header: Any, cells: Iterable[Any]) -> int:
    """The characters that a column needs. A header may wrap between its words, and so may a long cell."""
    texts = [plain(cell) for cell in cells]
    words = [word for text in (plain(header), *texts) for word in text.split(" ")]
    widest_word = min(max(map(len, words)), _WIDEST_WORD)
    widest_cell = min(max(map(len, texts), default=0), _WIDEST_CELL)
    return max(widest_word, widest_cell) + _PADDING


def grid(rows: Iterable[Sequence[Any]], headers: Sequence[Any], left: int = 1) -> Markdown:
    """Make a pipe table whose first ``left`` columns are aligned left."""
    cells = [
        [" ".join(shorten(word, _WIDEST_WORD) for word in plain(cell).split(" ")) for cell in row]
        for row in (headers, *rows)
    ]
    # Pandoc heeds the dashes' proportions only in a line of over 72 characters, so they are doubled.
    widths = [2 * column_width(header, rest) for header, *rest in zip(*cells, strict=True)]
    lines = [list(map(for_markdown, row)) for row in cells]
    lines.insert(1, [":" + "-" * width if k < left else "-" * width + ":" for k, width in enumerate(widths)])
    return Markdown("\n".join("| " + " | ".join(line) + " |" for line in lines))


def wide_grid(
    index: Sequence[Sequence[Any]],
    groups: Sequence[Sequence[Sequence[Any]]],
    room: int | None,
    left: int | None = None,
    *,
    footer: bool = False,
) -> Markdown:
    """Make as many tables as it takes to keep each within ``room`` characters. All repeat the ``index``.

    A column is its header and then its cells. A group of columns that does not fit starts a new table. If
    the last row is a ``footer``, a table that has nothing for it goes without.
    """

    def width(columns: Sequence[Sequence[Any]]) -> int:
        return sum(column_width(header, cells) for header, *cells in columns)

    free = math.inf if room is None else room - width(index)
    blocks: list[list[Sequence[Any]]] = [[]]
    for group in groups:
        if blocks[-1] and width([*blocks[-1], *group]) > free:
            blocks.append([])
        for column in group:
            if blocks[-1] and width([*blocks[-1], column]) > free:
                blocks.append([])
            blocks[-1].append(column)
    tables = []
    for block in blocks:
        headers, *rows = zip(*index, *block, strict=True)
        if footer and not any(rows[-1][len(index) :]):
            rows.pop()
        tables.append(str(grid(rows, headers, len(index) if left is None else left)))
    return Markdown("\n\n".join(tables))


def in_quarto() -> bool:
    """Tell whether Quarto is running this code. It loses HTML in PDF and Word, and loads a script for it."""
    return "QUARTO_DOCUMENT_PATH" in os.environ
