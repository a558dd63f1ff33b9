"""Which forecasters a formula takes from a table with columns of bounds or quantiles."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import pandas as pd

from ..._frames import has
from ..._messages import listing, quote, warn
from ...errors import InputError
from ..distributions.wide_form import Columns, bare_numbered, quantile_columns
from ..formula.parsing import parse
from ..formula.terms import Term
from ..recipe import Recipe


def _warn_left_out(names: Sequence[Hashable]) -> None:
    if names:
        warn(f"'.' left out {listing(names)}, for which there are no columns of bounds or quantiles.")


def with_bounds(recipe: Recipe, found: dict[str, Columns], others: Sequence[Hashable]) -> Recipe:
    """Keep the terms that have quantiles. It is an error if one that was named has none.

    ``others`` are the columns that ``.`` has already left out.
    """
    _warn_left_out(others)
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
                "model for intervals, or combine points with Combination. If each forecaster has its own "
                "rows, with a column for each level, use from_long with forecaster= (--forecaster)."
            )
    _warn_left_out(bare)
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


def with_new_bounds(recipe: Recipe, frame: pd.DataFrame) -> Recipe:
    """Check the columns of new data. Under ``.``, take in the forecasters whose bounds are new."""
    found = quantile_columns(list(frame.columns))
    known = set(recipe.columns)
    if recipe.open and (new := [name for name in found if name not in known]):
        warn(
            f"The new data brings new forecasters: {listing(new)}. If that is not meant, drop those columns."
        )
        recipe = replace(recipe, terms=(*recipe.terms, *map(Term.plain, new)))
    names = [term.label for term in recipe.terms]
    if bare := [name for name in names if name not in found and has(frame, name)]:
        raise InputError(f"The new data has no bounds or quantiles for {listing(bare)}. Add those columns.")
    others = recipe.unknown_columns(recipe.by_forecaster(frame))
    _warn_left_out(others)
    return replace(recipe, left_out=(*recipe.left_out, *others))
