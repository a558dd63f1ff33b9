"""What a template uses to show text and tables."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

import pandas as pd

from .._presentation.markdown import Markdown, grid
from .._presentation.text import for_markdown, plain, significant


def text(value: Any) -> Markdown:
    """Make any value safe to show in a report's prose.

    Parameters
    ----------
    value : object
        Such as a column's name.

    Returns
    -------
    object
        It displays as Markdown in which every character is literal.

    Examples
    --------
    >>> print(text("a|b"))
    a&#124;b
    """
    return Markdown(for_markdown(plain(value)))


def prose(*sentences: str) -> Markdown:
    """Join plain sentences into safe Markdown."""
    return text(" ".join(filter(None, sentences)))


def table(frame: pd.DataFrame) -> Markdown:
    """Show a DataFrame in a report. Shown directly, it would make Quarto load a script from the network.

    Parameters
    ----------
    frame : pandas.DataFrame
        Its index is the first column. Numbers get four significant digits.

    Returns
    -------
    object
        It displays as a Markdown table in which every character is literal.
    """

    def cell(value: Any) -> Any:
        return (
            significant(float(value))
            if isinstance(value, Real) and not isinstance(value, Integral)
            else value
        )

    rows = [[label, *map(cell, row)] for label, *row in frame.itertuples(name=None)]
    return grid(
        rows, [", ".join(str(name) for name in frame.index.names if name is not None), *frame.columns]
    )


def named(label: Any) -> str:
    return f"“{plain(label)}”"
