"""The flags that statistical offices put after a number, as in 101.1 b for a break in the series."""

from __future__ import annotations

import re
from collections.abc import Mapping

import pandas as pd

from ..._messages import count, listing, quote, warn
from ..._names import LABEL_NAME
from ..._time.dates import date_kind

# Eurostat's letters, which may be joined; a letter in brackets; provisional, revised or estimated; a mark.
# k and m are not among them, since they may stand for thousands and millions.
_FLAG = r" +[bcdefinprsuz]{1,4}| ?[(\[][a-fA-FpPrRuU][)\]]| ?[pPrR]| [EF]| ?[*†‡]{1,3}"
FLAGGED = re.compile(rf"(?P<number>[-+]?(?:\d[\d.,' ]*)?\d)(?P<flag>{_FLAG})")
FLAGGED_GAP = re.compile(r"(?:: ?@?[a-zA-Z]{1,3}|\[[cuxz]\])")  # missing, with the reason
_UNITS = ("s", "d", "c", "F")  # on every cell, these are seconds, days or degrees


def has_flags(text: pd.Series) -> bool:
    return bool(text.str.fullmatch(f"{FLAGGED.pattern}|{FLAGGED_GAP.pattern}").any())


def without_flags(name: str, text: pd.Series, numeric: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return a column's text without flags, and the cells that had one, if that makes a column of numbers.

    ``numeric`` says which cells are numbers as they stand.
    """
    odd = text[~numeric]
    unchanged = text, text.iloc[:0]
    if LABEL_NAME.fullmatch(name) and not text.str.contains("[.,]").any():
        return unchanged
    gaps = odd[odd.str.fullmatch(FLAGGED_GAP.pattern)]
    flagged = odd[odd.str.fullmatch(FLAGGED.pattern)]
    if not len(gaps) + len(flagged) or 2 * (numeric.sum() + len(gaps) + len(flagged)) < len(text):
        return unchanged
    parts = flagged.astype(object).str.extract(FLAGGED)
    of_one_date = name.isdecimal() or date_kind(name) is not None
    if len(flagged) and not numeric.any() and not of_one_date:
        flags = set(parts["flag"].str.strip())
        is_unit = len(flags) == 1 and flags.issubset(_UNITS)
        is_label = not parts["number"].str.contains("[.,]").any()  # as 1 b and 2 c are
        if is_unit or is_label:
            return unchanged
    bare = text.drop(gaps.index)
    bare.loc[flagged.index] = parts["number"].tolist()
    return bare, flagged


def warn_of_flags(file: str, flagged: Mapping[str, pd.Series]) -> None:
    """Say once for a file which cells lost their flags."""
    names = [name for name, cells in flagged.items() if len(cells)]
    if not names:
        return
    first = flagged[names[0]]
    total = sum(len(cells) for cells in flagged.values())
    warn(
        f"{file} has flags after {count(total, 'number')} of {listing(names, 4)}, such as "
        f"{quote(first.iloc[0])} at line {first.index[0]}. The numbers were kept and the flags dropped. To "
        "keep a column as it is written, use text= (--text)."
    )
