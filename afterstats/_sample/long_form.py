"""Data with one row for each forecaster and date."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits as limits
from .._formula.terms import Term
from .._frames import Fault, adopt_case, lookup, numbers, row_name
from .._messages import quote
from ..errors import InputError
from .recipe import Recipe
from .sample import Rows, number_series


def long_recipe(forecaster: Any, forecast: Any, actual: Any, options: dict[str, Any]) -> Recipe:
    """Check the roles of a long table's columns."""
    roles = {"time": options["time"], "forecaster": forecaster, "forecast": forecast, "actual": actual}
    for role, name in roles.items():
        if name is None or not isinstance(name, Hashable):
            raise InputError(f"{role} must be the name of a column.")
    if len({*roles.values(), *options["groups"]}) < 4 + len(options["groups"]):
        raise InputError("time, forecaster, forecast, actual and groups must name different columns.")
    return Recipe(Term.plain(actual), long=(forecaster, forecast), **options)


def read_long(recipe: Recipe, frame: pd.DataFrame) -> Rows:
    """Pivot to a row for each series and date, in that order, and a column for each forecaster."""
    assert recipe.long is not None
    frame = adopt_case(frame, recipe.columns)
    faults: list[Fault] = []
    times, groups, horizon = recipe.place(frame, faults)
    assert times is not None
    values = numbers(lookup(frame, recipe.long[1], "forecast"), faults)
    actuals = numbers(lookup(frame, recipe.response.label, "actual"), faults)
    ids = pd.Index(lookup(frame, recipe.long[0], "forecaster"))
    ids = ids.astype(object) if isinstance(ids, pd.CategoricalIndex) else ids  # always sorted by value
    row, index = number_series([*groups, times], frame.index)

    given = np.flatnonzero(ids.notna() | ~np.isnan(values))  # a row with neither brings only an actual
    column, names = np.zeros(0, np.int64), pd.Index([])
    if len(given):
        column, names = number_series([ids.take(given)], frame.index.take(given))
        names = pd.Index(names.tolist())
        if (
            names.dtype.kind == "f" and (names == np.floor(names)).all()
        ):  # whole numbers, made floats by a gap
            names = names.astype(np.int64)
    limits.check_columns(len(names), f"With one for each value of {quote(ids.name)}, the data")
    repeated = pd.Index(row[given] * len(names) + column).duplicated()
    if repeated.any():
        hint = (
            "Remove the duplicate, or use groups= (--groups) if the rows are of several series or horizons."
        )
        faults.append(
            Fault(
                given[repeated],
                lambda i: (
                    f"Forecaster {quote(ids[i])} is repeated for {quote(times[i])}, at "
                    f"{row_name(frame.index, i)}. {hint}"
                ),
            )
        )
    x = np.full((len(names), len(index)), np.nan)
    x[column, row[given]] = values[given]
    known = np.flatnonzero(~np.isnan(actuals))[::-1]
    y = np.full(len(index), np.nan)
    y[row[known]] = actuals[known]
    if len(clashes := known[y[row[known]] != actuals[known]][::-1]):
        faults.append(
            Fault(
                clashes,
                lambda i: (
                    f"Column {quote(recipe.response.label)} holds two different actuals "
                    f"for {quote(times[i])}: "
                    f"{y[row[i]]} and, at {row_name(frame.index, i)}, {actuals[i]}. Keep one, or use groups=."
                ),
            )
        )

    first = np.empty(len(index), np.int64)
    first[row] = np.arange(len(row))
    placed = (times.take(first), [values.take(first) for values in groups])
    horizon = horizon if isinstance(horizon, int) else horizon[first]
    return Rows(y, list(x), names, index, *placed, horizon, [fault.moved(row) for fault in faults])
