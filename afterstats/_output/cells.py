"""A table's content, before it is written in any format."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

STAR_LEVELS = (0.1, 0.05, 0.01)
STARS_NOTE = "Stars: * p < 0.10, ** p < 0.05, *** p < 0.01."


class Table(NamedTuple):
    """Rows of cells, which are not escaped yet."""

    rows: Sequence[Sequence[Any]]
    headers: Sequence[Any] = ()
    title: str = ""
    labels: int = 1  # how many of the first columns name the row


class Starred(str):
    """A figure that gets stars for its test's p-value in a summary and in a paper.

    As a string it is only the figure, which is what a CSV file and a report show.
    """

    pvalue: float

    def __new__(cls, text: str, pvalue: float = float("nan")) -> Self:
        cell = super().__new__(cls, text)
        cell.pvalue = pvalue
        return cell


def stars(cell: Any) -> str:
    """Return the stars that follow a cell. They mark a p-value, and never anything else."""
    if not isinstance(cell, Starred):
        return ""
    return "*" * sum(cell.pvalue < level for level in STAR_LEVELS)
