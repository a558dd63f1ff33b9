"""A table for HTML reports that can be searched and downloaded, with no network.

The rows travel as JSON, and a script shows one page of them at a time, so a long table stays quick.
"""

from __future__ import annotations

import html
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .markdown import Markdown
from .text import for_spreadsheet, plain

_DATA = re.compile(r'(?<=\n<script type="application/json">)\[\[\[[^<]*(?=</script>)')
_STAND_IN = "[[[]]]"


class SearchColumn(NamedTuple):
    """A column of text, which is searched, or of numbers that have been written out. A blank is missing."""

    header: Any
    cells: Sequence[str]
    is_text: bool


def _column_data(column: SearchColumn) -> list[Any]:
    """List the header and the cells. Each text comes as it is shown, and as it goes into the CSV file."""
    header = plain(column.header)
    headers = [header, for_spreadsheet(header)]
    if not column.is_text:
        return [headers, None, ";".join(column.cells)]
    codes, texts = pd.factorize(pd.Series(column.cells, dtype=object))
    return [headers, [[text, for_spreadsheet(text)] for text in texts], ";".join(map(str, codes.tolist()))]


def _as_json(columns: Sequence[SearchColumn]) -> str:
    """Escape all that could end the script or the Markdown block, or that Quarto would run."""
    text = json.dumps([_column_data(column) for column in columns], separators=(",", ":"))
    return re.sub(r"[<>&`{}]", lambda match: f"\\u{ord(match[0]):04x}", text)


def searchable_table(columns: Sequence[SearchColumn], heading: str, note: str, file_name: str) -> Markdown:
    """Make a block of raw HTML, which PDF and Word files leave out. Only ``columns`` may hold users' text."""
    script = Path(__file__).with_name("searchable.html").read_text(encoding="utf-8")
    return Markdown(
        f'```{{=html}}\n<div class="searchable" data-file="{html.escape(file_name)}">\n'
        f"<h1>{html.escape(heading)}</h1>\n<p>{html.escape(note)}</p>\n"
        f'<script type="application/json">{_as_json(columns)}</script>\n{script}</div>\n```'
    )


def set_data_aside(document: str) -> tuple[str, list[str]]:
    """Take the tables' rows out of a document. Pandoc would need some 200 bytes of memory for each byte."""
    return _DATA.sub(_STAND_IN, document), _DATA.findall(document)


def put_data_back(page: str, data: Sequence[str]) -> str:
    remaining = iter(data)
    return _DATA.sub(lambda match: next(remaining, match[0]), page)
