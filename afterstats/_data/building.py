"""From a frame and a model's options to a sample."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._frames import NOTICES, adopt_case, has, lookup
from .._messages import quote, suggest, warn
from .._time.across import holds_in_rows, transposed
from .._time.timeline import time_columns
from ..errors import InputError
from .arranging import Arrangement
from .distributions.level_columns import LEVEL, QUANTILE, level_columns, stack_levels
from .distributions.wide_form import quantile_columns, with_stems
from .formula.parsing import DOT, parse
from .formula.selection import choose_terms
from .inputs.actuals import in_years, read_actuals
from .inputs.actuals_columns import with_own_name
from .inputs.benchmarks import with_benchmarks
from .inputs.long_form import long_recipe, read_long
from .inputs.wide_distributions import with_bounds
from .options import Options
from .outcomes import OutcomeTable
from .pools import with_pools
from .recipe import Recipe
from .sample import Rows, Sample

NO_FORECAST = "Every forecast is missing. Check the columns and the missing-value codes."
NO_ACTUAL = "actual"  # the name of the outcomes, where a long table's model gives none


@dataclass(frozen=True)
class LongForm:
    """The roles of the columns of a table that has a row for each forecaster. It stands in for a formula."""

    forecaster: Any
    forecast: Any
    actual: Any
    first_step: Any = None
    benchmarks: Any = None  # a second such table, of forecasters who are not combined
    label: str | None = None


class Resolved(NamedTuple):
    """What a formula, or a `LongForm`, makes of a frame's columns."""

    recipe: Recipe
    frame: pd.DataFrame  # with its columns as the recipe spells them
    tables: list[OutcomeTable]  # the outcomes that came apart
    left_out: list[Hashable]  # by ``.``, as no forecasts


class Table(NamedTuple):
    """The user's table, for the checks of its columns."""

    frame: pd.DataFrame
    rows: Rows | None = None  # what was read from it
    actuals: Any = None  # the table of outcomes, as it was given
    left_out: Sequence[Hashable] = ()  # by ``.``, as no forecasts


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
    if recipe.origin is None and recipe.vintage is None and recipe.release != "first":
        raise InputError(
            "release chooses among an outcome's vintages. Name their column with vintage= (--vintage)."
        )
    return recipe, frame, tables


def _resolve_formula(text: Any, frame: pd.DataFrame, options: Options, actuals: Any) -> Resolved:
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
    return Resolved(recipe, frame, tables, others)


def _resolve_bounds(text: Any, frame: pd.DataFrame, options: Options, actuals: Any) -> Resolved:
    """Resolve a formula whose forecasters each have several columns of bounds or quantiles."""
    found = quantile_columns(list(frame.columns))
    recipe, spelt, tables, others = _resolve_formula(text, with_stems(frame, found), options, actuals)
    stems = [name for name in found if name not in frame.columns]
    bounds = {str(name): frame[name].array for own in found.values() for name in own.values()}
    spelt = spelt.drop(columns=stems, errors="ignore").assign(**bounds)
    return Resolved(with_bounds(recipe, found, others), spelt, tables, [])


def _resolve_long(form: LongForm, frame: pd.DataFrame, options: Options, actuals: Any) -> Resolved:
    actual = form.actual
    if actual is None and actuals is not None:
        actual = NO_ACTUAL  # the outcomes' column has this name, or is their only column of numbers
    elif actual is None:
        if options.distributions is None or has(frame, NO_ACTUAL):
            raise InputError("Name the column that contains the outcomes with actual= (--actual).")
        actual = NO_ACTUAL
        frame = frame.assign(**{NO_ACTUAL: np.nan})
    is_across = options.distributions is not None and options.distributions.level == LEVEL
    across = level_columns(frame, form.forecast) if is_across else ()
    forecast = QUANTILE if is_across else form.forecast
    recipe = long_recipe(frame, form.forecaster, forecast, actual, form.first_step, options)
    recipe = replace(recipe, level_columns=across, label=form.label)
    frame = stack_levels(adopt_case(frame, recipe.columns), across)
    recipe, frame, tables = with_actuals(recipe, frame, actuals)
    return Resolved(with_benchmarks(recipe, form.benchmarks), frame, tables, [])


def resolve(form: Any, frame: pd.DataFrame, options: Options, actuals: Any = None) -> Resolved:
    """Find the columns that a formula or a `LongForm` means, and read any table of outcomes."""
    if isinstance(form, LongForm):
        return _resolve_long(form, frame, options, actuals)
    if options.distributions is not None:
        return _resolve_bounds(form, frame, options, actuals)
    return _resolve_formula(form, frame, options, actuals)


def read_rows(recipe: Recipe, frame: pd.DataFrame) -> Rows:
    """Read a frame in either form."""
    return recipe.read(frame) if recipe.long is None else read_long(recipe, frame)


def arranged(recipe: Recipe, frame: pd.DataFrame, rows: Rows, tables: list[OutcomeTable]) -> Arrangement:
    """Arrange a frame's rows, with the outcomes that came apart, and note each series' pool."""
    arrangement = recipe.arrange(replace(rows, tables=[*rows.tables, *tables]))
    return replace(arrangement, sample=with_pools(recipe, arrangement.sample, frame))


def read(form: Any, frame: pd.DataFrame, options: Options, actuals: Any) -> tuple[Recipe, Table, Arrangement]:
    """Read a frame by a formula or a `LongForm`."""
    of_points = options.distributions is None and not isinstance(form, LongForm)
    if of_points and holds_in_rows(frame, response := parse(form).response.columns[0]):
        frame = transposed(frame, "The data", response)
        options = replace(options, time=options.time or ("date" if "date" in frame else "year"))
    recipe, frame, tables, others = resolve(form, frame, options, actuals)
    rows = read_rows(recipe, frame)
    arrangement = arranged(recipe, frame, rows, tables)
    sample = arrangement.sample
    if sample.distributions is not None and not len(sample.distributions.shape) and not sample.skipped:
        raise InputError(NO_FORECAST)
    return recipe, Table(frame, rows, actuals, others), arrangement
