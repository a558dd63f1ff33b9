"""What a template uses to show text and tables."""

from __future__ import annotations

import statistics
from numbers import Integral, Real
from typing import Any

import pandas as pd

from .._options import checked_keywords, whole
from .._output.markdown import Markdown, wide_grid
from .._output.text import column, decimals_for, for_markdown, plain

_PAGE_WIDTH = 76  # a label and seven columns of figures fit across Quarto's PDF and Word pages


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


def _known(values: pd.Series) -> list[Any]:
    known: list[Any] = values.dropna().astype(object).tolist()
    return known


def _fractional(known: list[Any]) -> bool:
    return all(isinstance(one, Real) for one in known) and not all(isinstance(one, Integral) for one in known)


def _shared_decimals(frame: pd.DataFrame) -> list[int | None]:
    """Give each column the typical column's decimals, or None if its figures are of quite another size."""
    columns = [_known(values) for _, values in frame.items()]
    own = [decimals_for(known) if _fractional(known) and any(known) else None for known in columns]
    wanted = [one for one in own if one is not None] or [0]
    shared = max(min(wanted), statistics.median_low(wanted) - 1)
    return [shared if one is None or abs(one - shared) <= 2 else None for one in own]


def _cells(values: pd.Series, decimals: int | None) -> list[str]:
    """Write a column. Its numbers share their decimals, unless all of them are integers."""
    known = _known(values)
    texts = iter(column(known, decimals)) if _fractional(known) else map(plain, known)
    return ["-" if gap else next(texts) for gap in values.isna()]


@checked_keywords
def table(frame: pd.DataFrame | pd.Series, *, decimals: int | None = None) -> Markdown:
    """Show a DataFrame in a report. Shown directly, it would make Quarto load a script from the network.

    Columns that would not fit across a page go on in a further table, which repeats the index.

    Parameters
    ----------
    frame : pandas.DataFrame or Series
        Its index comes first. A missing value is shown as a dash.
    decimals : int, optional
        For every column of fractional numbers. By default, what gives the typical column three or four
        digits; a column of much larger or smaller figures has its own.

    Returns
    -------
    object
        It displays as a Markdown table in which every character is literal.
    """
    frame = pd.DataFrame(frame)
    if decimals is None:
        places = _shared_decimals(frame)
    else:
        places = [whole("decimals", decimals, 0, 15)] * frame.shape[1]
    index = [
        ["" if name is None else name, *frame.index.get_level_values(k)]
        for k, name in enumerate(frame.index.names)
    ]
    columns = [[name, *_cells(values, places[k])] for k, (name, values) in enumerate(frame.items())]
    return wide_grid(index, columns, _PAGE_WIDTH)


def named(label: Any) -> str:
    return f"“{plain(label)}”"
