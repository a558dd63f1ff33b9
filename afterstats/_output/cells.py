"""A table's content, before it is written in any format."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Self


class Table(NamedTuple):
    """Rows of cells, which are not escaped yet."""

    rows: Sequence[Sequence[Any]]
    headers: Sequence[Any] = ()
    title: str = ""
    labels: int = 1  # how many of the first columns name the row


class Starred(str):
    """A figure that gets stars for its test's p-value in a paper. Elsewhere it is only its text."""

    pvalue: float

    def __new__(cls, text: str, pvalue: float = float("nan")) -> Self:
        cell = super().__new__(cls, text)
        cell.pvalue = pvalue
        return cell
