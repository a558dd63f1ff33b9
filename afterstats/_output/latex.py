"""LaTeX tables, as floats for a paper or as plain tabulars. They need only the booktabs package."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from .._messages import quote
from ..errors import InputError
from .cells import Starred, Table, stars
from .latex_text import beyond_pdflatex, for_latex
from .text import plain

_STARS_NOTE = r"$^{*}\,p<0.10$, $^{**}\,p<0.05$, $^{***}\,p<0.01$."
_STARS_ROOM = r"@{\hspace{1.8em}}"
_LINES_ON_A_PAGE = 36
# How many characters of each size fit across the text of the article class.
_SIZES = {r"\small": 72, r"\footnotesize": 80, r"\scriptsize": 86, r"\tiny": 100}
_NUMBER = re.compile(r"[-+<]?(\d[\d,]*(\.\d+)?(e[-+]\d+)?%?|inf)")


def _cell(value: Any) -> str:
    text = plain(value)
    if text == "-":
        return "--"
    written = for_latex(text)
    if _NUMBER.fullmatch(text):
        written = re.sub(r"^-", "$-$", written).replace("inf", r"$\infty$").replace(r"\textless{}", "$<$")
    if stars(value):
        written += rf"\rlap{{$^{{{stars(value)}}}$}}"
    return written


def _columns(table: Table) -> list[tuple[Any, ...]]:
    rows = [table.headers, *table.rows] if table.headers else table.rows
    return list(zip(*rows, strict=True))


def _starred_columns(table: Table) -> list[bool]:
    return [any(isinstance(cell, Starred) for cell in column) for column in _columns(table)]


def _characters(table: Table) -> int:
    """Estimate a table's width."""
    widths = [max(len(plain(cell)) for cell in column) + 1 for column in _columns(table)]
    return sum(widths) + 3 * sum(_starred_columns(table))


def _tabular(table: Table, *, full_width: bool) -> list[str]:
    layout = ""
    for k, starred in enumerate(_starred_columns(table)):
        left = k < table.labels if table.headers else k % 2 == 0
        layout += "l" if left else "r"
        if starred:
            layout += _STARS_ROOM
    if full_width:
        lines = [rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{layout}}}"]
        end = r"\end{tabular*}"
    else:
        lines = [rf"\begin{{tabular}}{{{layout}}}"]
        end = r"\end{tabular}"
    if table.title:
        lines.append(rf"\multicolumn{{{len(_columns(table))}}}{{l}}{{\emph{{{for_latex(table.title)}}}}} \\")
    lines.append(r"\toprule")
    if table.headers:
        lines += [" & ".join(for_latex(plain(head)) for head in table.headers) + r" \\", r"\midrule"]
    lines += [" & ".join(map(_cell, row)) + r" \\" for row in table.rows]
    return [*lines, r"\bottomrule", end]


def _with_requirements(body: str) -> str:
    """Begin with a comment that says what a document needs to compile this."""
    comment = r"% Needs \usepackage{booktabs}"
    if characters := beyond_pdflatex(body):
        comment += f", and LuaLaTeX or XeLaTeX with a font that has {' '.join(characters[:20])}"
    return f"{comment}\n{body}"


def latex_tabular(table: Table, *, center: bool) -> str:
    """Write a table that does not float."""
    lines = _tabular(table, full_width=False)
    if center:
        lines = [r"\begin{center}", *lines, r"\end{center}"]
    return "\n".join(lines)


def latex_with_notes(tabulars: Sequence[str], notes: Sequence[str], *, starred: bool) -> str:
    """Join tables that are written already, and add each note as a paragraph."""
    legend = [_STARS_NOTE] if starred else []
    return _with_requirements("\n\n".join([*tabulars, *legend, *map(for_latex, notes)]))


def _pages(tables: Sequence[Table]) -> list[list[Table]]:
    """Share the tables out over floats, since a float cannot pass the foot of its page."""
    pages: list[list[Table]] = [[]]
    used = 0
    most = _LINES_ON_A_PAGE - 3  # a table's rules and headers take three lines
    for table in tables:
        for first in range(0, len(table.rows), most):
            piece = table._replace(rows=table.rows[first : first + most])
            if used + len(piece.rows) > most:
                pages.append([])
                used = 0
            pages[-1].append(piece)
            used += len(piece.rows) + 3
    return pages


def checked_label(label: Any) -> str:
    """A label is a key and is never printed, so it cannot be escaped."""
    if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9:._/+-]+", label):
        raise InputError(
            f"label cannot be {quote(label)}. Use letters, digits and : . _ / + -, as in 'tab:accuracy'."
        )
    return label


def latex_table(tables: Sequence[Table], notes: Sequence[str], caption: Any = None, label: Any = None) -> str:
    """Write a ``table`` float. The first table's title is the default caption."""
    title = for_latex(plain(tables[0].title if caption is None else caption))
    key = "" if label is None else rf"\label{{{checked_label(label)}}}"
    footnotes = [for_latex(plain(note)) for note in notes if note]
    if caption is not None and tables[0].title:
        footnotes.insert(0, for_latex(plain(tables[0].title)) + ".")  # it says what the figures are
    tables = [table for table in (tables[0]._replace(title=""), *tables[1:]) if len(table.rows)]
    if any(any(_starred_columns(table)) for table in tables):
        footnotes.append(_STARS_NOTE)
    widest = max(map(_characters, tables), default=0)
    size = next((size for size, room in _SIZES.items() if widest <= room), r"\tiny")

    pages = _pages(tables)
    lines = []
    for number, page in enumerate(pages):
        if number == 0:
            lines += [r"\begin{table}[htbp]", rf"\caption{{{title}}}{key}"]
        else:
            lines += [r"\begin{table}[htbp]", r"\addtocounter{table}{-1}"]
            lines.append(rf"\caption[]{{{title} (continued)}}")
        lines += [r"\centering", size, r"\setlength{\tabcolsep}{2pt}", r"\smallskip"]
        for table in page:
            lines += [*_tabular(table, full_width=True), r"\par\medskip"]
        if footnotes and number == len(pages) - 1:
            lines.append(rf"\parbox{{\linewidth}}{{\footnotesize \emph{{Notes:}} {' '.join(footnotes)}}}")
        lines.append(r"\end{table}")
        if number % 16 == 15:  # LaTeX can hold only so many floats back
            lines.append(r"\clearpage")
    return _with_requirements("\n".join(lines) + "\n")
