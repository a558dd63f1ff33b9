"""The tables of a summary."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._options import checked_keywords
from .cells import Starred, Table

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

__all__ = ["Printed", "Starred", "Summarised", "Table", "facts", "make_summary"]


def make_summary(
    tables: Sequence[Table],
    notes: Sequence[str] = (),
    *,
    footnotes: Sequence[str] = (),
    paper: Sequence[Table] | None = None,
) -> Summary:
    """Make a statsmodels summary of tables, then numbered notes.

    Its ``to_latex`` has the ``footnotes`` in place of the notes: they define and state, and never advise. It
    has the tables of ``paper``, where a paper's differ from the screen's.
    """
    from .safe_summary import SafeSummary  # which imports statsmodels

    return SafeSummary(tables, notes, tables if paper is None else paper, footnotes)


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

    def _whole_summary(self) -> Any:
        """The summary with every row, for a result whose own lists only some."""
        return self.summary()

    @checked_keywords
    def to_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """Write every row as a LaTeX table for a paper, which needs the ``booktabs`` package.

        One, two and three stars mark p-values below 0.10, 0.05 and 0.01. A long table continues over
        several pages.

        Parameters
        ----------
        caption : str, optional
            Plain text, which is escaped. By default the summary's title.
        label : str, optional
            The key by which the paper refers to the table, such as ``"tab:accuracy"``.

        Returns
        -------
        str
        """
        return str(self._whole_summary().to_latex(caption, label))
