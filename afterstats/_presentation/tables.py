"""The tables of a summary."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


class Table(NamedTuple):
    """Rows of cells, which are not escaped yet."""

    rows: Sequence[Sequence[Any]]
    headers: Sequence[Any] = ()
    title: str = ""


def make_summary(tables: Sequence[Table], notes: Sequence[str] = ()) -> Summary:
    """Make a statsmodels summary of tables, then numbered notes."""
    from .safe_summary import SafeSummary, SafeTable  # which imports statsmodels

    return SafeSummary([SafeTable(*table) for table in tables], notes)


def facts(title: str, left: Sequence[tuple[str, Any]], right: Sequence[tuple[str, Any]]) -> Table:
    """Lay out two lists of labelled values side by side."""
    size = max(len(left), len(right))
    padded = [
        [(f"{name}:", value) for name, value in side] + [("", "")] * (size - len(side))
        for side in (left, right)
    ]
    return Table([(*a, *b) for a, b in zip(*padded, strict=True)], title=title)


class Summarised:
    """A result that a notebook or Quarto shows as its summary."""

    summary: Any

    def _repr_html_(self) -> str | None:
        html: str | None = self.summary()._repr_html_()
        return html

    def _repr_markdown_(self) -> str:
        return str(self.summary()._repr_markdown_())


class Printed(Summarised):
    """A result that also prints as its summary."""

    def __repr__(self) -> str:
        return str(self.summary())
