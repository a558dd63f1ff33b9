"""What passes between the stages of reading a file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._types import Ints


@dataclass(frozen=True)
class ReadOptions:
    """The checked options of ``read_table``."""

    na: tuple[str, ...] = ()
    sheet: str | None = None
    header: int | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    timezone: Any = None
    text: tuple[str, ...] = ()
    transpose: bool = False
    labels: tuple[str, ...] = ()  # columns that are known to tell series or forecasters apart
    dates: tuple[str, ...] = ()  # columns that are known to date the rows
    text_if_present: tuple[str, ...] = ()  # like text, for columns that the file need not have

    def keeps_text(self, name: object) -> bool:
        """Tell whether a column was asked for as it is written."""
        return str(name).casefold() in map(str.casefold, (*self.text, *self.text_if_present))


@dataclass(frozen=True)
class Grid:
    """Rows of cells, which are stripped text or a spreadsheet's floats."""

    name: str
    rows: list[list[Any]]
    lines: list[int]  # where each row is in the file, from 1
    sep: str = ""  # empty for a spreadsheet


@dataclass(frozen=True)
class Table:
    """The data's cells, column by column."""

    name: str
    names: tuple[str, ...]
    cells: list[Any]  # an array for each column
    lines: Ints
    sep: str = ""
    header: tuple[Any, ...] = ()  # the cells that the names came from
    places: tuple[int, ...] | None = None  # where each column is in a row, unless blocks were joined


def by_column(rows: list[list[Any]]) -> list[Any]:
    """Turn rows of one length into an array for each column."""
    return list(np.array(rows, dtype=object).T)
