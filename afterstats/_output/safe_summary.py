"""statsmodels summaries that fit a terminal and escape their contents."""

from __future__ import annotations

import csv
import html
import io
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from .._options import checked_keywords
from .cells import STARS_NOTE, Table, stars
from .latex import latex_table, latex_tabular, latex_with_notes
from .markdown import grid, in_quarto
from .text import for_markdown, for_spreadsheet, plain, shorten

WIDTH = 78


def _csv(rows: Iterable[Sequence[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([map(for_spreadsheet, row) for row in rows])
    return buffer.getvalue().rstrip("\n")


class SafeTable(SimpleTable):
    """A table of text. statsmodels escapes nothing in HTML and little in LaTeX, so it is written here."""

    def __init__(self, rows: Iterable[Sequence[Any]], headers: Sequence[Any] = (), title: str = "") -> None:
        self._cells = [list(row) for row in rows]
        self.body = [[plain(cell) for cell in row] for row in self._cells]
        self.heads, self.caption = [plain(head) for head in headers], plain(title)
        super().__init__(
            self.body or [[""] * len(self.heads)], headers=self.heads or None, title=self.caption
        )

    def _with_heads(self, body: list[list[str]]) -> list[list[str]]:
        return [self.heads, *body] if self.heads else body

    def _has_stars(self) -> bool:
        return any(stars(cell) for row in self._cells for cell in row)

    def _starred_body(self, *, aligned: bool = False) -> list[list[str]]:
        """Write the cells with their stars. ``aligned`` pads the stars, so that the figures line up."""
        room = [0] * len(self._cells[0]) if self._cells else []
        if aligned and self.heads:
            room = [max(len(stars(cell)) for cell in column) for column in zip(*self._cells, strict=True)]
        return [
            [plain(cell) + stars(cell).ljust(width) for cell, width in zip(row, room, strict=True)]
            for row in self._cells
        ]

    def _left(self, column: int) -> bool:
        return column == 0 if self.heads else column % 2 == 0

    def as_text(self, **unused: Any) -> str:
        rows = self._with_heads(self._starred_body(aligned=True))
        widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
        while sum(widths) + 2 * (len(widths) - 1) > WIDTH and max(widths) > 10:
            widths[widths.index(max(widths))] -= 1
        gap = max(1, (WIDTH - sum(widths)) // max(len(widths) - 1, 1))
        widths[0] += max(0, WIDTH - sum(widths) - gap * (len(widths) - 1))
        lines = [
            (" " * gap).join(
                (str.ljust if self._left(k) else str.rjust)(shorten(cell, width), width)
                for k, (cell, width) in enumerate(zip(row, widths, strict=True))
            )
            for row in rows
        ]
        if self.heads:
            lines.insert(1, "-" * WIDTH)
        title = [shorten(self.caption, WIDTH).center(WIDTH)] if self.caption else []
        return "\n".join(line.rstrip() for line in [*title, "=" * WIDTH, *lines])

    def as_html(self, **unused: Any) -> str:
        def row(cells: Sequence[str], heading: bool) -> str:
            tags = ["th" if heading or self._left(k) else "td" for k in range(len(cells))]
            return (
                "<tr>"
                + "".join(f"<{t}>{html.escape(c)}</{t}>" for t, c in zip(tags, cells, strict=True))
                + "</tr>"
            )

        caption = [f"<caption>{html.escape(self.caption)}</caption>"] if self.caption else []
        lines = self._with_heads(self._starred_body())
        rows = [row(cells, bool(self.heads) and i == 0) for i, cells in enumerate(lines)]
        return "\n".join(
            ['<table class="simpletable tex2jax_ignore mathjax_ignore">', *caption, *rows, "</table>"]
        )

    def as_latex_tabular(self, center: bool = True, **unused: Any) -> str:
        return latex_tabular(Table(self._cells, self.heads, self.caption), center=center)

    def as_markdown(self) -> str:
        title = f"**{for_markdown(self.caption)}**\n\n" * bool(self.caption)
        return title + str(grid(self._starred_body(), self.heads or [""] * len(self.body[0])))

    def as_csv(self, **unused: Any) -> str:
        return _csv([[self.caption]] * bool(self.caption) + self._with_heads(self.body))


class SafeSummary(Summary):
    """Tables, then numbered notes."""

    def __init__(
        self, tables: Sequence[Table], notes: Sequence[str], paper: Sequence[Table], footnotes: Sequence[str]
    ) -> None:
        super().__init__()
        self.tables = [SafeTable(table.rows, table.headers, table.title) for table in tables]
        self._paper = paper
        self._footnotes = footnotes
        self.add_extra_txt([f"[{k}] {plain(note)}" for k, note in enumerate(notes, 1)])

    def _notes(self) -> list[str]:
        return str(self.extra_txt or "").splitlines()

    def _legend(self) -> list[str]:
        return [STARS_NOTE] if any(table._has_stars() for table in self.tables) else []

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        notes = [
            textwrap.fill(note, WIDTH, subsequent_indent="    ", break_on_hyphens=False)
            for note in self._notes()
        ]
        lines = [*(table.as_text() for table in self.tables), "=" * WIDTH, *self._legend()]
        if notes:
            lines += ["Notes:", *notes]
        return "\n".join(lines)

    def _repr_html_(self) -> str | None:
        return None if in_quarto() else self.as_html()

    def _repr_latex_(self) -> str | None:
        return None if in_quarto() else self.as_latex()

    def _repr_markdown_(self) -> str:
        return "\n\n".join(
            [
                *(table.as_markdown() for table in self.tables),
                *map(for_markdown, self._legend() + self._notes()),
            ]
        )

    def as_html(self) -> str:
        notes = [
            f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(note)}</p>'
            for note in self._legend() + self._notes()
        ]
        return "\n".join([*(table.as_html() for table in self.tables), *notes])

    def as_latex(self) -> str:
        tables = [table.as_latex_tabular() for table in self.tables]
        return latex_with_notes(tables, self._notes(), starred=bool(self._legend()))

    @checked_keywords
    def to_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """Write a LaTeX table for a paper, as `afterstats.Comparison.to_latex` does."""
        return latex_table(self._paper, self._footnotes, caption, label)

    def as_csv(self) -> str:
        return "\n\n".join(
            [*(table.as_csv() for table in self.tables), _csv([note] for note in self._notes())]
        )
