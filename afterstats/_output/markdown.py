"""Markdown in which users' text stays text."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from .text import for_markdown, plain, shorten

_OUTSIDE_QUARTO = ContextVar("outside_quarto", default=False)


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
_WORD_PADDING = 3


def _widest_word(cells: Iterable[Any]) -> int:
    return min(max(len(word) for cell in cells for word in plain(cell).split(" ")), _WIDEST_WORD)


def column_width(header: Any, cells: Sequence[Any]) -> int:
    """The characters that a column needs. A header may wrap between its words, and so may a long cell."""
    widest_cell = min(max((len(plain(cell)) for cell in cells), default=0), _WIDEST_CELL)
    return max(_widest_word([header, *cells]), widest_cell) + _PADDING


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


def _fits(columns: Sequence[Sequence[Any]], room: int) -> bool:
    """Tell whether columns fit across a page, and leave Word, which pads them more, no word to break."""
    whole = sum(column_width(header, cells) for header, *cells in columns)
    words = sum(_widest_word(column) + _WORD_PADDING for column in columns)
    return whole <= room and words <= 0.9 * room


def wide_grid(
    index: Sequence[Sequence[Any]],
    columns: Sequence[Sequence[Any]],
    room: int | None,
    left: int | None = None,
    *,
    footer: bool = False,
) -> Markdown:
    """Make as many tables as it takes to keep each within ``room`` characters. All repeat the ``index``.

    A column is its header and then its cells. If the last row is a ``footer``, a table that has nothing for
    it goes without.
    """
    blocks: list[list[Sequence[Any]]] = [[]]
    for column in columns:
        if blocks[-1] and room is not None and not _fits([*index, *blocks[-1], column], room):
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
    return "QUARTO_DOCUMENT_PATH" in os.environ and not _OUTSIDE_QUARTO.get()


@contextlib.contextmanager
def outside_quarto() -> Iterator[None]:
    """Make output that is not for Quarto, as when a cell of a Quarto document writes a separate report."""
    token = _OUTSIDE_QUARTO.set(True)
    try:
        yield
    finally:
        _OUTSIDE_QUARTO.reset(token)
