"""Which columns a formula picks from a frame."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from ..._frames import holds_numbers, lookup
from ..._messages import listing, quote
from ...errors import InputError
from .conventions import no_forecasts
from .parsing import DOT, Formula
from .terms import Term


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
                try:
                    lookup(frame, name)
                except InputError as error:
                    first = frame.iloc[:1000, 0].astype(str)
                    advice = " It names a row: use read_table(transpose=True) or --transpose." * bool(
                        (first == str(name)).any()
                    )
                    raise InputError(f"{error}{advice}") from None


def choose_terms(
    formula: Formula, frame: pd.DataFrame, roles: Collection[Hashable]
) -> tuple[tuple[Term, ...], list[Hashable]]:
    """List the forecasts, and the numeric columns that ``.`` leaves out as no forecasts.

    ``roles`` are the columns that place a row. Under ``.``, the left side's transform applies to each
    forecaster.
    """
    check_names(formula, frame)
    chosen: dict[Term, None] = {}
    taken = {*roles, *formula.response.columns}
    has_dot = (True, DOT) in formula.steps
    named = {term.label for add, term in formula.steps if add and term.expression is None}
    removed = {term.label for add, term in formula.steps if not add}
    numeric = numeric_columns(frame, taken) if any(term == DOT for _, term in formula.steps) else []
    others = [name for name in no_forecasts(frame, numeric) if name not in named]
    like = formula.response.applied_to
    dotted = [Term.plain(name) if name in named else like(name) for name in numeric if name not in others]
    for add, term in formula.steps:
        members = dotted if term == DOT else [term]
        if has_dot and not add and term != DOT and term.expression is None and term not in chosen:
            chosen.pop(like(term.label), None)
        for member in members:
            if add:
                chosen[member] = None
            elif member in chosen:
                del chosen[member]
            elif term != DOT and not (has_dot and member.expression is None):
                raise InputError(
                    f"The formula removes {quote(member.label)}, which it does not contain. To "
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
    return tuple(chosen), [name for name in others if name not in removed]
