"""R's formula objects."""

from __future__ import annotations

import sys
from typing import Any

from ..errors import InputError

_DEPARSE = 'function(f) if (inherits(f, "formula")) paste(trimws(deparse(f)), collapse = " ")'


def formula_text(formula: Any) -> Any:
    """Return the text of an R formula, and pass anything that is not R's through."""
    if type(formula).__name__ != "PyCapsule":  # reticulate's wrapper for what it cannot convert
        return formula
    try:
        text = sys.modules["__main__"].r[_DEPARSE](formula)  # reticulate's `r` evaluates R code
    except (AttributeError, LookupError, TypeError, RuntimeError):
        text = None
    if not isinstance(text, str):
        raise InputError(
            'The formula is an R object that could not be read. Pass it as text, such as "y ~ a + b". For a '
            "formula f, that is deparse(f), or deparse1(f) if it is long."
        )
    return text
