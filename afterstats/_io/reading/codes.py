"""Columns of codes, such as 1.10 and 1E3, which must not be taken for the numbers that they look like."""

from __future__ import annotations

import pandas as pd

from ..._names import LABEL_NAME

_PLAIN_WHOLE = r"0|-?[1-9]\d{0,14}"
_PROBED, _MOST = 2000, 5000


def are_plain(text: pd.Series) -> bool:
    """Tell whole numbers that are written in the one usual way, and so lose nothing as numbers."""
    return bool(text.str.fullmatch(_PLAIN_WHOLE).all())


def spellings(text: pd.Series, values: pd.Series) -> dict[str, str | None]:
    """Map the numbers of a column that may hold codes to their text, or to None where two texts are one
    number.

    Codes repeat. It is empty where the numbers print as they were written.
    """
    head = text.iloc[:_PROBED]
    if len(text) < 4 or 2 * head.nunique() > len(head) or len(distinct := text.drop_duplicates()) > _MOST:
        return {}
    found: dict[str, str | None] = {}
    for written, number in zip(distinct, values[distinct.index], strict=True):
        if not isinstance(number, str):
            found[repr(float(number))] = None if repr(float(number)) in found else written
    whole = values.dtype.kind == "i"
    return (
        {}
        if all(written == (key.removesuffix(".0") if whole else key) for key, written in found.items())
        else found
    )


def are_codes(name: str, text: pd.Series, found: dict[str, str | None]) -> bool:
    """Tell a column that labels series or forecasters: each value has one run of rows, or they
    come in turn.
    """
    codes, distinct = pd.factorize(text)
    runs = (codes[1:] != codes[:-1]).sum() + 1
    patterned = len(distinct) > 1 and (
        runs == len(distinct) or (codes[len(distinct) :] == codes[: -len(distinct)]).all()
    )
    return bool(
        patterned and (None in found.values() or (LABEL_NAME.fullmatch(name) and name.lower() != "model"))
    )
