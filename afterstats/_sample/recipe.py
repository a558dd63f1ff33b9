"""How a model reads a frame. Results keep the recipe, to read new data in the same way."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.timeline import find_times, time_columns, warn_if_backwards
from .._formula.parsing import DOT, parse
from .._formula.selection import choose_terms, counting_columns, numeric_columns, warn_of_labels
from .._formula.terms import Term
from .._frames import Fault, adopt_case, lookup, numbers, row_name
from .._messages import listing, quote, warn
from .._options import choice, whole
from .._types import Floats, Ints
from ..errors import InputError
from .sample import Rows, Sample, arrange


@dataclass(frozen=True)
class Recipe:
    """The columns and options of a model."""

    response: Term
    terms: tuple[Term, ...] = ()
    formula: str | None = None
    open: bool = False  # further numeric columns in appended data are new forecasters
    left_out: tuple[Hashable, ...] = ()
    long: tuple[Hashable, Hashable] | None = None  # the forecaster and forecast columns
    positional: bool = False  # the forecasts came without names
    time: Hashable | None = None
    groups: tuple[Hashable, ...] = ()
    horizon: Any = 1  # a number, or a column
    missing: str = "skip"
    errors: str = "raise"
    series: tuple[tuple[Hashable, Any], ...] = ()  # for one series of a panel, its value in each group column

    @property
    def roles(self) -> list[Hashable]:
        """The columns that place a row."""
        return [*self.groups, *time_columns(self.time)]

    @property
    def columns(self) -> list[Hashable]:
        """Every column that the recipe names."""
        used = [name for term in (self.response, *self.terms) for name in term.columns]
        return [*used, *self.roles, *self.left_out, *(self.long or ())]

    def arrange(self, rows: Rows) -> Sample:
        return arrange(rows, self.response.label, missing=self.missing, errors=self.errors)

    def place(self, frame: pd.DataFrame, faults: list[Fault]) -> tuple[pd.Index | None, list[pd.Index], Any]:
        """Return the rows' times, groups and horizons."""
        groups = [pd.Index(lookup(frame, name, "groups")) for name in self.groups]
        horizon = self.horizon
        if not isinstance(horizon, int):
            horizon = _horizons(lookup(frame, horizon, "horizon"), faults)
        return find_times(frame, self.time, self.groups), groups, horizon

    def read(self, frame: pd.DataFrame) -> Rows:
        """Evaluate a wide frame that has every column."""
        faults: list[Fault] = []
        y = self.response.evaluate(frame, faults)
        columns = [term.evaluate(frame, faults) for term in self.terms]
        names = pd.Index([term.label for term in self.terms], tupleize_cols=False)
        return Rows(y, columns, names, frame.index, *self.place(frame, faults), faults)

    def with_newcomers(self, frame: pd.DataFrame) -> Recipe:
        """Add the forecasters that ``.`` finds in new data."""
        if not self.open or not (new := numeric_columns(frame, set(self.columns))):
            return self
        warn(
            f"The new data brings new forecasters: {listing(new)}. If that is not meant, drop those columns."
        )
        return replace(self, terms=(*self.terms, *map(Term.plain, new)))

    def for_one_series(self, key: Any, horizon: int) -> Recipe:
        series = tuple(zip(self.groups, key if len(self.groups) > 1 else [key], strict=True))
        left_out = (*self.left_out, *self.groups)
        return replace(self, groups=(), left_out=left_out, horizon=horizon, errors="raise", series=series)


def _horizons(column: pd.Series, faults: list[Fault]) -> Ints:
    values: Floats = numbers(column, faults)
    good = (values >= 1) & (values <= 10**9) & (values == np.floor(values))
    if not good.all():
        faults.append(
            Fault(
                np.flatnonzero(~good),
                lambda i: (
                    f"The horizon column {quote(column.name)} holds {values[i]:g} at "
                    f"{row_name(column.index, i)}. "
                    "Horizons are whole numbers of rows, from 1."
                ),
            )
        )
    return np.where(good, values, 1).astype(np.int64)


def placement(
    *, time: Any, groups: Any, horizon: Any, missing: Any, errors: Any, panel: bool
) -> dict[str, Any]:
    """Check the options that every constructor shares, and return them as a recipe's fields."""
    names: Sequence[Any] = [] if groups is None else groups if isinstance(groups, list | tuple) else [groups]
    if isinstance(time, list | tuple):
        if not 1 <= len(time) <= 3 or not all(isinstance(name, str) for name in time):
            raise InputError(
                "time must name one column; or the year's, then the quarter's or month's, then the day's."
            )
        time = tuple(time) if len(time) > 1 else time[0]
    for role, name in [("time", time), ("horizon", horizon), *(("groups", name) for name in names)]:
        if not isinstance(name, Hashable):
            raise InputError(f"{role} must be the name of a column, not a {type(name).__name__}.")
    if isinstance(horizon, Number) or horizon is None:
        horizon = whole("horizon", horizon, 1)
    elif not panel:
        raise InputError(
            f"horizon must be a whole number, not {quote(horizon)}. For a column of horizons, "
            "use PanelCombination."
        )
    elif horizon not in names:
        names = [*names, horizon]
    if panel and not names:
        raise InputError("groups must name the column that tells the series apart.")
    if len({*names, *time_columns(time)}) < len(names) + len(time_columns(time)):
        raise InputError("groups and time must name different columns, each once.")
    return {
        "time": time,
        "groups": tuple(names),
        "horizon": horizon,
        "missing": choice("missing", missing, ("skip", "raise")),
        "errors": choice("errors", errors, ("raise", "skip")),
    }


def formula_recipe(text: Any, frame: pd.DataFrame, options: dict[str, Any]) -> tuple[Recipe, pd.DataFrame]:
    """Resolve a formula. Returns the frame too, with its columns as the formula spells them."""
    formula = parse(text)
    named = Recipe(formula.response, tuple(term for _, term in formula.steps), **options)
    frame = adopt_case(frame, named.columns)
    for name in named.roles:
        if name not in frame.columns:
            lookup(
                frame,
                name,
                "time" if name not in named.groups else "horizon" if name == named.horizon else "groups",
            )
    recipe = replace(
        named,
        terms=choose_terms(formula, frame, named.roles),
        formula=text,
        open=(True, DOT) in formula.steps,
        left_out=tuple(term.label for add, term in formula.steps if not add and term.expression is None),
    )
    return recipe, frame


def read_wide(recipe: Recipe, frame: pd.DataFrame) -> tuple[Rows, Sample]:
    """Read and arrange a wide frame, with a warning if it seems to run backwards."""
    rows = recipe.read(frame)
    sample = recipe.arrange(rows)
    if sample.times is None:
        used = {name for term in (recipe.response, *recipe.terms) for name in term.columns}
        warn_if_backwards(frame, sample.first_series(), used)
    return rows, sample


def taken_by_dot(recipe: Recipe) -> dict[int, Hashable]:
    """The forecasters that the formula does not name, by their numbers."""
    named = {term.label for _, term in parse(recipe.formula).steps}
    return {k: term.label for k, term in enumerate(recipe.terms) if term.label not in named}


def from_formula(text: Any, frame: pd.DataFrame, options: dict[str, Any]) -> tuple[Recipe, Sample]:
    """Read a wide frame by a formula."""
    recipe, frame = formula_recipe(text, frame, options)
    rows, sample = read_wide(recipe, frame)
    if dotted := taken_by_dot(recipe):
        counters = [] if sample.skipped else counting_columns(rows.columns, rows.y)
        warn_of_labels(dotted.values(), [dotted[k] for k in counters if k in dotted])
    return recipe, sample
