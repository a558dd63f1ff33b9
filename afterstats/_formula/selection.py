"""Which columns a formula picks from a frame."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from .._frames import holds_numbers, lookup
from .._messages import listing, quote, warn
from .._names import TIME_NAME
from .._types import Floats
from ..errors import InputError
from .parsing import DOT, Formula
from .terms import Term

_LABEL_NAME = re.compile(TIME_NAME.pattern + r"|hour|step|id|index|horizon|unnamed: 0", re.IGNORECASE)


def numeric_columns(frame: pd.DataFrame, leave_out: Collection[Hashable]) -> list[Hashable]:
    """What ``.`` stands for."""
    return [
        name
        for name, dtype in frame.dtypes.items()
        if name not in leave_out and (dtype == np.float64 or holds_numbers(frame[name]))
    ]


def check_names(formula: Formula, frame: pd.DataFrame) -> None:
    """Refuse unknown columns, and names like a-b that read as arithmetic."""
    for name in frame.columns:
        suspect = isinstance(name, str) and name in formula.bare and re.search(r"\w\s*[-+]\s*\w", name)
        if suspect and re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", formula.bare):
            raise InputError(f"The column {quote(name)} reads as arithmetic. Put it in backticks: `{name}`.")
    for term in (formula.response, *(term for _, term in formula.steps)):
        for name in term.columns:
            if name not in frame.columns:
                if "." in str(name) and str(name).partition(".")[0] in frame.columns:
                    raise InputError(f"{quote(name)} is not allowed in a formula: it is no column's name.")
                lookup(frame, name)


def choose_terms(formula: Formula, frame: pd.DataFrame, roles: Collection[Hashable]) -> tuple[Term, ...]:
    """List the forecasts. ``roles`` are the columns that hold the time, groups and horizon."""
    check_names(formula, frame)
    chosen: dict[Term, None] = {}
    taken = {*roles, *formula.response.columns}
    has_dot = (True, DOT) in formula.steps
    for add, term in formula.steps:
        members = [Term.plain(name) for name in numeric_columns(frame, taken)] if term == DOT else [term]
        for member in members:
            if add:
                chosen[member] = None
            elif member in chosen:
                del chosen[member]
            elif term != DOT and not (has_dot and member.expression is None):
                raise InputError(
                    f"The formula removes {quote(member.label)}, which it does not hold. To "
                    "subtract, use I(a - b)."
                )
    for term in chosen:
        # In I(y - base) ~ I(f - base), only the first column is the actual.
        if formula.response.columns[0] in term.columns or term.label in formula.response.columns:
            actual = quote(next(name for name in formula.response.columns if name in term.columns))
            raise InputError(
                f"The actual, {actual}, is among its own forecasts (in the term {quote(term.label)}). "
                "Remove it from the right of ~."
            )
        if term.expression is None and term.label in roles:
            raise InputError(f"{quote(term.label)} cannot be both a forecast and the time, group or horizon.")
    if not chosen:
        raise InputError(f"The formula leaves no forecasts. The columns are {listing(frame.columns)}.")
    if len({term.label for term in chosen}) < len(chosen):
        raise InputError("A column has the same name as a computed term of the formula. Rename the column.")
    return tuple(chosen)


def counting_columns(columns: Sequence[Floats], y: Floats) -> list[int]:
    """Find the columns that rise in even steps, far from the actuals: dates or row numbers."""
    head = np.array([column[:200] for column in columns])
    if head.shape[1] < 8:
        return []
    steps, miss = np.diff(head), np.nansum(np.abs(head - y[:200]), axis=1)
    even = (np.abs(steps - steps[:, :1]) < 0.02 * np.abs(steps[:, :1])).all(axis=1)
    return np.flatnonzero(even & (miss > 10 * np.sort(miss)[(len(miss) - 1) // 2])).tolist()


def warn_of_labels(names: Iterable[Hashable], counters: Collection[Hashable] = ()) -> None:
    """Warn where ``.`` took in what looks like a date or a row number, by its name or its values."""
    if suspects := [name for name in names if name in counters or _LABEL_NAME.fullmatch(str(name))]:
        warn(
            f"'.' takes {listing(suspects)} as forecasts, but that looks like a date or a row number. "
            f'Name it as the time, or remove it: "y ~ . - `{suspects[0]}`". To keep it, add it by name.'
        )
