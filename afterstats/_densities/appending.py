"""Distributions with more rows, or more outcomes."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._distributions.shapes import Quantiles, Shape
from .._frames import adopt_case, as_frame, has, row_name
from .._messages import listing, quote, recorded_warnings, warn
from .._sample.building import with_notices
from .._sample.distributions.forms import Lines
from .._sample.distributions.wide_form import quantile_columns
from .._sample.inputs.long_distributions import reduce_long
from .._sample.inputs.wide_distributions import no_skipping, numbered_columns, with_newcomers
from .._sample.new_rows.append import appended
from .._sample.new_rows.merge import as_matrix, merge
from .._sample.new_rows.quantile_revisions import left_out, named_levels, with_kept_quantiles
from .._sample.recipe import Recipe
from .._sample.sample import Rows
from .._types import Bools, Ints
from ..errors import InputError
from .data import DensityData, with_forecasts


class Grown(NamedTuple):
    data: DensityData
    moved: Ints  # the new panel's row for each of the old one's
    sent: Ints  # the rows that got new distributions
    labels: pd.Index  # of those rows


def _reduced(data: DensityData, frame: pd.DataFrame) -> tuple[Recipe, pd.DataFrame, Shape | None]:
    """Number the new distributions. There are none where the table brings only outcomes."""
    recipe = data.recipe
    if recipe.long is not None:
        needed = [*recipe.long, *data.roles.columns]
        lacking = [name for name in needed if not has(frame, name)]
        if len(lacking) == len(needed):
            return recipe, frame, None
        if lacking:
            raise InputError(
                f"The new data has no column {listing(lacking)}. Give it the fitted data's form."
            )
        return recipe, *reduce_long(recipe, data.roles, frame)
    recipe = with_newcomers(recipe, frame)
    found = quantile_columns(list(frame.columns))
    names = [term.label for term in recipe.terms]
    if bare := [name for name in names if name not in found and has(frame, name)]:
        raise InputError(f"The new data has no bounds or quantiles for {listing(bare)}. Add those columns.")
    if not found.keys() & set(names):
        return recipe, frame, None
    numbered, shape = numbered_columns(recipe, frame)
    if recipe.open and (others := recipe.unknown_columns(numbered)):
        warn(f"'.' left out {listing(others)}, for which there are no columns of bounds or quantiles.")
        recipe = replace(recipe, left_out=(*recipe.left_out, *others))
    return recipe, numbered, shape


def _blank(rows: Rows) -> Rows:
    return replace(rows, columns=[np.full(len(rows.y), np.nan)] * len(rows.columns))


class _Merger:
    """Joins rows whose forecasts are the numbers of distributions, where equal ones may differ in number."""

    def __init__(self, shape: Shape, known: int, named: Callable[[], Quantiles] | None) -> None:
        self.shape = shape  # the old distributions, and then the new
        self.known = known  # how many are old
        self.named = named  # gives the levels that the new ones name; None if they replace the old ones whole
        self.sent = np.zeros(0, np.int64)  # where the new rows that bring distributions went
        self.labels = pd.Index([])

    def __call__(
        self, old: Rows, new: Rows, response: Hashable, *, revise: bool, long: bool, blanks: Bools | None
    ) -> tuple[Rows, Ints]:
        rows, places = merge(_blank(old), new, response, revise=revise, long=long)
        numbers = as_matrix(rows, rows.names)[:, 1:] + self.known
        bring = ~np.isnan(as_matrix(new, new.names)[:, 1:]).all(axis=1)
        self.sent = places[len(old.y) :][bring]
        self.labels = new.index[bring]

        held = as_matrix(merge(old, _blank(new), response, revise=revise, long=long)[0], rows.names)[:, 1:]
        if blanks is not None and blanks.any():
            remaining = merge(old, new, response, revise=True, long=long, blanks=blanks)[0]
            held[np.isnan(as_matrix(remaining, rows.names)[:, 1:])] = np.nan
        again = np.nonzero(~np.isnan(held + numbers))
        changed = ~self.shape.same(held[again].astype(np.int64), numbers[again].astype(np.int64))
        row, column = (one[changed] for one in again)
        if len(row) and not revise:
            raise InputError(
                f"The new data changes the distribution of {quote(rows.names[column[0]])} at "
                f"{row_name(rows.index, row[0])}. To accept revisions, pass revise=True. Without it, a "
                "distribution that is sent again must be whole and unchanged."
            )
        if len(row):
            lines = Lines(
                np.arange(len(row)), row, rows.index, lambda i: f" of {quote(rows.names[column[i]])}"
            )
            before = held[row, column].astype(np.int64)
            numbers[row, column] = self._completed(before, numbers[row, column].astype(np.int64), lines)
        held[row, column] = np.nan
        return replace(rows, columns=list(np.where(np.isnan(held), numbers, held).T)), places

    def _completed(self, old: Ints, new: Ints, lines: Lines) -> Ints:
        """Give revised distributions the old quantiles that they leave out, and return their numbers."""
        shape = self.shape
        if self.named is None or not isinstance(shape, Quantiles):
            return new
        if left_out(shape.take(old), shape.take(new)).empty:
            return new
        kept = left_out(shape.take(old), self.named().take(new - self.known))
        self.shape = shape.joined(with_kept_quantiles(shape.take(new), kept, lines))
        return len(shape) + np.arange(len(new))


@no_skipping
def with_new_data(
    data: DensityData, newdata: Any, actuals: Any, revise: bool, *, whole: bool = False
) -> Grown:
    """Return what one fit on the old and the new data would hold.

    A revised distribution keeps the quantiles that the new data leaves out, unless it is replaced ``whole``.
    """
    named = None
    recipe, frame, new = data.recipe, None, None
    old = data.entries
    with recorded_warnings() as notices:
        if newdata is not None:
            sent = adopt_case(as_frame(newdata, "The new data"), [*recipe.columns, *data.roles.columns])
            recipe, frame, new = _reduced(data, sent)
            if not whole:
                named = partial(named_levels, recipe, data.roles, sent)
    merger = _Merger(old.shape if new is None else old.shape.joined(new), len(old.shape), named)
    numbered = with_forecasts(data.sample, old.spread(np.arange(len(old.shape), dtype=float)))
    recipe, grown, places = appended(recipe, numbered, frame, actuals, revise, merger)
    grown = with_notices(grown, *grown.notices, *notices)
    moved = grown.places()[places if data.sample.order is None else places[data.sample.order]]
    joined = DensityData.hung(recipe, data.roles, grown, merger.shape, old.chosen_levels)
    return Grown(joined, moved, grown.places()[merger.sent], merger.labels)
