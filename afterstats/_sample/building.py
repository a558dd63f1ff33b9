"""From a frame and a model's options to a sample."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.across import holds_in_rows, transposed
from .._calendar.spans import describe_spans
from .._calendar.timeline import find_times, time_columns
from .._formula.parsing import DOT, parse
from .._formula.selection import choose_terms
from .._frames import NOTICES, adopt_case, has, lookup, row_name, to_pandas
from .._messages import listing, quote, recorded_warnings, suggest, warn
from ..errors import InputError
from .checks.columns import warn_of_suspects, warn_of_text
from .checks.labels import warn_of_names
from .checks.look_ahead import look_ahead, warn_of_unused_vintages
from .checks.row_order import warn_of_order
from .inputs.actuals import in_years, read_actuals
from .inputs.actuals_columns import with_own_name
from .inputs.long_form import read_long
from .options import Options
from .outcomes import OutcomeTable
from .pools import with_pools
from .recipe import Recipe
from .sample import Rows, Sample

_BOUND = re.compile(r"(.*[\W_])?(lo|hi|lower|upper|q|ql|quantile)[\W_]?[\d.]+|.*_0\.\d+", re.IGNORECASE)


def file_notices(*frames: Any) -> list[str]:
    """The warnings that reading some frames from their files gave."""
    return [str(text) for frame in frames for text in getattr(frame, "attrs", {}).get(NOTICES, ())]


def with_notices(sample: Sample, *texts: str) -> Sample:
    return replace(sample, notices=tuple(dict.fromkeys(texts)))


def without_actuals(recipe: Recipe, frame: pd.DataFrame) -> pd.DataFrame:
    """Where the actuals come apart, let the forecasts' table do without them."""
    name = recipe.response.columns[0]
    if not has(frame, name):
        lacking = [column for column in recipe.response.columns if not has(frame, column)]
        return frame.reindex(columns=[*frame.columns, *lacking])
    if recipe.vintage is not None and not has(frame, recipe.vintage) and frame[name].notna().any():
        warn(
            f"The forecasts' own column {quote(name)} has no vintages, so it was not used. The actuals' "
            "table was."
        )
        return frame.assign(**{str(name): np.nan})
    return frame


def with_actuals(
    recipe: Recipe, frame: pd.DataFrame, actuals: Any
) -> tuple[Recipe, pd.DataFrame, list[OutcomeTable]]:
    """Read the second table, if there is one, and check that the options make sense with it."""
    tables = []
    for option, name in (("freq", recipe.freq_column), ("rounds", recipe.rounds_column)):
        if name is not None and not has(frame, name):
            raise InputError(
                f"{option}={quote(name)} is neither a column nor a pandas alias, such as 'M', 'Q-FEB' or "
                f"'W-SAT'. {suggest(name, frame.columns)}"
            )
    recipe = with_own_name(recipe, frame, apart=actuals is not None)
    if actuals is not None:
        recipe, table = read_actuals(recipe, actuals, frame)
        names = [*time_columns(recipe.time), *time_columns(recipe.origin)]
        tables = [in_years(table, recipe, [lookup(frame, name) for name in names if has(frame, name)])]
        frame = without_actuals(recipe, frame)
    elif recipe.actuals_columns:
        raise InputError("actuals_columns is for a table of outcomes. Give that as actuals= (--actuals).")
    elif recipe.vintage is not None:
        lookup(frame, recipe.vintage, "vintage")
    warn_of_unused_vintages(recipe, frame if actuals is None else to_pandas(actuals))
    if recipe.origin is None and recipe.vintage is None and recipe.release != "first":
        raise InputError(
            "release chooses among an outcome's vintages. Name their column with vintage= (--vintage)."
        )
    if recipe.origin is None and recipe.vintage is not None:
        warn(
            "Without origins, the vintages only choose each outcome's value, and the horizon says when it "
            "was known. To go by the dates of publication, name the column that says when each forecast was "
            "made with origin=."
        )
    return recipe, frame, tables


def formula_recipe(
    text: Any, frame: pd.DataFrame, options: Options, actuals: Any = None
) -> tuple[Recipe, pd.DataFrame, list[OutcomeTable], list[Hashable]]:
    """Resolve a formula.

    Also returns the frame with its columns as the formula spells them, the outcomes that came apart, and the
    columns that ``.`` left out.
    """
    formula = parse(text)
    named = Recipe.of(options, formula.response, terms=tuple(term for _, term in formula.steps))
    frame = adopt_case(frame, named.columns)
    for role in ("time", "origin", "horizon_column", "groups"):
        for name in time_columns(getattr(named, role)):
            if name not in frame.columns:
                lookup(frame, name, role.removesuffix("_column"))
    named, frame, tables = with_actuals(named, frame, actuals)
    terms, others = choose_terms(formula, frame, named.roles)
    removed = (term.label for add, term in formula.steps if not add and term.expression is None)
    recipe = replace(
        named, terms=terms, formula=text, open=(True, DOT) in formula.steps, left_out=(*removed, *others)
    )
    return recipe, frame, tables, others


def warn_of_columns(
    recipe: Recipe, frame: pd.DataFrame, rows: Rows, y: np.ndarray, others: list[Hashable]
) -> None:
    """Say what ``.`` left out, what it may have been wrong to take, and whether the fit seems to
    look ahead.
    """
    note = (
        f"'.' left out {listing(others)}, which by name and values "
        f"{'is no forecast' if len(others) == 1 else 'are no forecasts'}. To keep a column, add it to the "
        "formula by name. "
    )
    if any(_BOUND.fullmatch(str(name)) for name in others):
        note += "To combine bounds or quantiles, use DensityCombination.from_formula (--distributions). "
    if text := (note * bool(others) + look_ahead(recipe, frame, rows.times)).strip():
        warn(text)
    named = {term.label for _, term in parse(recipe.formula).steps}
    if recipe.open:
        warn_of_text(frame, recipe.columns)
    warn_of_suspects(recipe, rows, y, {term.label: None for term in recipe.terms if term.label not in named})


def read_wide(recipe: Recipe, frame: pd.DataFrame, tables: list[OutcomeTable]) -> tuple[Rows, Sample]:
    """Read and arrange a wide frame, with a warning if its order is in doubt."""
    rows = replace(recipe.read(frame), tables=tables)
    sample = recipe.arrange(rows)
    if not recipe.in_order:
        warn_of_order(frame, sample, recipe.fitted_columns)
    return rows, sample


def check_options(recipe: Recipe, sample: Sample) -> None:
    """Warn of bounds that the actuals break, and of an exclusion that finds nothing."""
    if sample.excluded is not None and not sample.excluded.any():
        warn(f"exclude names {describe_spans(recipe.exclude)}, but no row is for such a date.")
    if recipe.bounds and recipe.response.expression:
        warn(
            f"The bounds apply to {quote(recipe.response.label)}, and not to its levels. Give them on that "
            "scale, or leave them out."
        )
    y, (low, high) = sample.panel.y, recipe.bounds or (-np.inf, np.inf)
    if recipe.bounds and (outside := (y < low) | (y > high)).any():
        k = int(np.argmax(outside))
        warn(
            f"{quote(recipe.response.label)} is {y[k]:g} at {row_name(sample.labels(), k)}, outside the "
            f"bounds ({low:g}, {high:g}) to which the forecasts are clipped. Widen them, or correct the "
            "value."
        )


def check_sample(recipe: Recipe, sample: Sample) -> None:
    """Give the warnings that every new sample may need."""
    warn_of_names(sample.names, sample.members[1])
    check_options(recipe, sample)


def from_formula(
    text: Any, frame: pd.DataFrame, options: Options, actuals: Any = None
) -> tuple[Recipe, Sample]:
    """Read a wide frame by a formula."""
    earlier = file_notices(frame, actuals)
    with recorded_warnings() as notices:
        if holds_in_rows(frame, response := parse(text).response.columns[0]):
            frame = transposed(frame, "The data", response)
            options = replace(options, time=options.time or ("date" if "date" in frame else "year"))
        recipe, frame, tables, others = formula_recipe(text, frame, options, actuals)
        rows, sample = read_wide(recipe, frame, tables)
        sample = with_pools(recipe, sample, frame)
        warn_of_columns(recipe, frame, rows, sample.restore(sample.panel.y) if tables else rows.y, others)
        check_sample(recipe, sample)
    return recipe, with_notices(sample, *earlier, *notices)


def from_columns(recipe: Recipe, frame: pd.DataFrame) -> tuple[Recipe, Sample]:
    """Read a frame whose columns the recipe lists."""
    with recorded_warnings() as notices:
        sample = read_wide(recipe, frame, [])[1]
        check_sample(recipe, sample)
    return recipe, with_notices(sample, *notices)


def from_long(recipe: Recipe, frame: pd.DataFrame, actuals: Any = None) -> tuple[Recipe, Sample]:
    """Read a frame with a row for each forecaster."""
    earlier = file_notices(frame, actuals)
    with recorded_warnings() as notices:
        recipe, frame, tables = with_actuals(recipe, adopt_case(frame, recipe.columns), actuals)
        rows = read_long(recipe, frame)
        sample = recipe.arrange(replace(rows, tables=[*rows.tables, *tables]))
        sample = with_pools(recipe, sample, frame)
        if recipe.origin is None and (text := look_ahead(recipe, frame, find_times(frame, recipe.time))):
            warn(text)
        check_sample(recipe, sample)
    return recipe, with_notices(sample, *earlier, *notices)
