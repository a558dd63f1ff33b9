"""What a template uses to show text and tables."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

import pandas as pd

from .._options import checked_keywords, whole
from .._output.markdown import Markdown, wide_grid
from .._output.text import column, for_markdown, plain

_PAGE_WIDTH = 66  # the characters that fit across a page in the type of Quarto's PDF and Word files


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


def _cells(values: pd.Series, decimals: int | None) -> list[str]:
    """Write a column. Its numbers share their decimals, unless all of them are integers."""
    missing = values.isna().to_numpy()
    known = values[~missing].astype(object).tolist()
    if all(isinstance(one, Real) for one in known) and not all(isinstance(one, Integral) for one in known):
        texts = iter(column(known, decimals))
    else:
        texts = map(plain, known)
    return ["-" if gap else next(texts) for gap in missing]


@checked_keywords
def table(frame: pd.DataFrame | pd.Series, *, decimals: int | None = None) -> Markdown:
    """Show a DataFrame in a report. Shown directly, it would make Quarto load a script from the network.

    Columns that would not fit across a page go on in a further table, which repeats the index.

    Parameters
    ----------
    frame : pandas.DataFrame or Series
        Its index comes first. A missing value is shown as a dash.
    decimals : int, optional
        For every column of fractional numbers. By default, what gives each column's median four digits.

    Returns
    -------
    object
        It displays as a Markdown table in which every character is literal.
    """
    frame = pd.DataFrame(frame)
    decimals = None if decimals is None else whole("decimals", decimals, 0, 15)
    index = [
        ["" if name is None else name, *frame.index.get_level_values(k)]
        for k, name in enumerate(frame.index.names)
    ]
    columns = [[name, *_cells(values, decimals)] for name, values in frame.items()]
    return wide_grid(index, columns, _PAGE_WIDTH)


def named(label: Any) -> str:
    return f"“{plain(label)}”"
