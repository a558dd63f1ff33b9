"""From a user's table to checked distributions, by way of the point models' own readers."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ..._densities.data import DensityData
from ..._distributions.shapes import Shape
from ..._formula.parsing import parse
from ..._formula.terms import Term
from ..._frames import adopt_case, has
from ..._messages import listing, quote, recorded_warnings, warn
from ..._options import F
from ...errors import InputError
from .. import building
from ..checks.look_ahead import look_ahead
from ..distributions.columns import DistributionColumns
from ..distributions.wide_form import Columns, bare_numbered, quantile_columns, reduce_wide, with_stems
from ..faults import SKIP_HINT
from ..options import Options
from ..recipe import Recipe
from .actuals_columns import with_own_name
from .long_distributions import reduce_long
from .long_form import long_recipe

Levels = tuple[float, ...] | None
NO_ACTUAL = "actual"  # the name of the outcomes, where there are none yet


def no_skipping(function: F) -> F:
    """The shared checks offer ``errors='skip'`` as a cure, and distributions have no such option."""

    @functools.wraps(function)
    def without_the_offer(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except InputError as error:
            if not str(error).endswith(SKIP_HINT):
                raise
            raise InputError(str(error).removesuffix(SKIP_HINT).strip()) from None

    return cast(F, without_the_offer)


def refuse_empty(shape: Shape) -> None:
    if not len(shape):
        raise InputError("Every forecast is missing. Check the columns and the missing-value codes.")


def long_form_recipe(
    frame: pd.DataFrame,
    forecaster: Any,
    forecast: Any,
    actual: Hashable | None,
    options: Options,
    actuals: Any,
) -> tuple[Recipe, pd.DataFrame]:
    """Check the roles. With no outcomes at all, the frame gets an empty column of them."""
    if actual is None:
        if actuals is not None or has(frame, NO_ACTUAL):
            raise InputError("Name the column that holds the outcomes with actual= (--actual).")
        actual = NO_ACTUAL
        frame = frame.copy(deep=False)
        frame[actual] = np.nan
    return long_recipe(frame, forecaster, forecast, actual, None, options), frame


@no_skipping
def from_long(
    recipe: Recipe, roles: DistributionColumns, frame: pd.DataFrame, actuals: Any, levels: Levels
) -> DensityData:
    """Read a table with a row for each quantile, bin or mean."""
    recipe = with_own_name(recipe, frame, apart=actuals is not None)
    with recorded_warnings() as notices:
        reduced, shape = reduce_long(recipe, roles, adopt_case(frame, [*recipe.columns, *roles.columns]))
    refuse_empty(shape)
    recipe, sample = building.from_long(recipe, reduced, actuals)
    sample = building.with_notices(sample, *building.file_notices(frame), *notices, *sample.notices)
    return DensityData.hung(recipe, roles, sample, shape, levels)


def _with_bounds(recipe: Recipe, found: dict[str, Columns]) -> Recipe:
    """Keep the terms that have quantiles. It is an error if one that was named has none."""
    for term in (recipe.response, *recipe.terms):
        if term.expression is not None:
            raise InputError(
                f"A formula for distributions takes plain names, and not {quote(term.label)}. Transform the "
                "outcomes and every bound beforehand."
            )
    named = {term.label for _, term in parse(recipe.formula).steps}
    bare = [term.label for term in recipe.terms if term.label not in found]
    for name in bare:
        if name in named or len(bare) == len(recipe.terms):
            raise InputError(
                f"{quote(name)} has no columns of bounds or quantiles, such as {quote(f'{name}-lo-80')} and "
                f"{quote(f'{name}-hi-80')}, or {quote(f'{name}_q0.1')} and {quote(f'{name}_q0.9')}. Ask the "
                "model for intervals, or combine points with Combination."
            )
    if bare:
        warn(f"'.' left out {listing(bare)}, for which there are no columns of bounds or quantiles.")
    terms = tuple(term for term in recipe.terms if term.label in found)
    if recipe.open and (own := found.get(str(recipe.response.label))):
        warn(
            f"'.' left out {listing(own.values())}, which bear the outcomes' name. If they are a "
            "forecaster's, rename them after it."
        )
    for term in terms:
        if term.label not in named and (doubtful := bare_numbered(found[str(term.label)])):
            warn(
                f"{listing(doubtful)} were read as quantiles of {quote(term.label)}. If they are point "
                f"forecasts, drop them. If not, name {quote(term.label)} in the formula."
            )
    return replace(recipe, terms=terms, left_out=(*recipe.left_out, *bare))


def numbered_columns(recipe: Recipe, frame: pd.DataFrame) -> tuple[pd.DataFrame, Shape]:
    """Replace each term's columns, where the frame has them, by one of numbers."""
    found = quantile_columns(list(frame.columns))
    names = [str(term.label) for term in recipe.terms if term.label in found]
    numbers, shape = reduce_wide(frame, found, names)
    return with_stems(frame, found).assign(**numbers), shape


def formula_recipe(text: Any, frame: pd.DataFrame, options: Options, actuals: Any) -> tuple[Recipe, Any, Any]:
    """Resolve a formula. Also returns the frame as the recipe spells it, and any tables of outcomes."""
    found = quantile_columns(list(frame.columns))
    stems = with_stems(frame, found)
    recipe, spelt, tables, others = building.formula_recipe(text, stems, options, actuals)
    if others:
        warn(f"'.' left out {listing(others)}, for which there are no columns of bounds or quantiles.")
    parts = [name for own in found.values() for name in own.values()]
    added = [name for name in found if name not in frame.columns]
    spelt = spelt.drop(columns=added, errors="ignore").assign(
        **{str(name): frame[name].array for name in parts}
    )
    return _with_bounds(recipe, found), spelt, tables


@no_skipping
def from_formula(
    text: Any, frame: pd.DataFrame, options: Options, actuals: Any, levels: Levels
) -> DensityData:
    """Read a table with columns of bounds or quantiles for each forecaster."""
    earlier = building.file_notices(frame, actuals)
    with recorded_warnings() as notices:
        recipe, frame, tables = formula_recipe(text, frame, options, actuals)
        numbered, shape = numbered_columns(recipe, frame)
        refuse_empty(shape)
        rows, sample = building.read_wide(recipe, numbered, tables)
        if doubt := look_ahead(recipe, numbered, rows.times):
            warn(doubt)
        building.check_sample(recipe, sample)
    return DensityData.hung(
        recipe, DistributionColumns(), building.with_notices(sample, *earlier, *notices), shape, levels
    )


def with_newcomers(recipe: Recipe, frame: pd.DataFrame) -> Recipe:
    """Under ``.``, take in the forecasters whose bounds are new."""
    known = set(recipe.columns)
    if not recipe.open or not (new := [n for n in quantile_columns(list(frame.columns)) if n not in known]):
        return recipe
    warn(f"The new data brings new forecasters: {listing(new)}. If that is not meant, drop those columns.")
    return replace(recipe, terms=(*recipe.terms, *map(Term.plain, new)))
