"""Revisions that give only some of a distribution's quantiles. The others stay."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions.shapes import Quantiles
from ..._messages import collected_warnings, quote
from ..._types import Ints
from ...errors import InputError
from ..distributions.forecasts import DistributionForecasts
from ..distributions.forms import Lines
from ..distributions.wide_form import forecast_columns
from ..forecasts import ABSENT
from ..recipe import Recipe
from ..sample import Rows, Sample
from .read import new_frame, rows_to_append


def _named_levels(recipe: Recipe, data: Any, sample: Sample) -> Rows:
    """Read new data with 0 for every quantile, to find the levels that it names, even with a blank."""
    assert recipe.distributions is not None
    frame = new_frame(recipe, data, sample).copy(deep=False)
    if recipe.long is None:
        frame[forecast_columns(frame, [term.label for term in recipe.terms])] = 0.0
    else:
        frame[recipe.long[1]] = np.where(frame[recipe.distributions.level].notna(), 0.0, np.nan)
    with collected_warnings():  # they were given when the table was first read
        return rows_to_append(recipe, frame, sample)[1]


def _knots(shape: Quantiles) -> pd.Series:
    """The quantiles, indexed by distribution and level."""
    owners = np.repeat(np.arange(len(shape)), np.diff(shape.starts))
    return pd.Series(shape.values, pd.MultiIndex.from_arrays([owners, shape.levels]))


def _left_out(old: Quantiles, new: Quantiles) -> pd.Series:
    """Return the quantiles of each old distribution at the levels that the matching new one lacks."""
    knots = _knots(old)
    return knots[~knots.index.isin(_knots(new).index)]


def _completed(new: Quantiles, kept: pd.Series, lines: Lines) -> Quantiles:
    """Add the quantiles that `_left_out` returned to the new distributions. ``lines`` has one for each."""
    knots = pd.concat([_knots(new), kept]).sort_index()
    owners = knots.index.get_level_values(0).to_numpy()
    values = knots.to_numpy()
    each = lines.take(owners)
    for knot in np.flatnonzero(each.follows & (np.diff(values, prepend=np.nan) < 0))[:1]:
        raise InputError(
            f"The revised quantiles at {each.name(knot)} cross the fitted ones that the new data leaves out. "
            "Send the whole distribution, with a blank at each level that is withdrawn."
        )
    lines.caution(
        np.isin(lines.owners, kept.index.get_level_values(0)),
        lambda number, row: (
            f"The new data revises only some quantiles of {number}, such as at {row}. The fitted ones at the "
            "other levels were kept. To withdraw a level, send it with a blank."
        ),
    )
    return Quantiles(each.runs()[0], knots.index.get_level_values(1).to_numpy(), values)


def _placed(rows: Rows, places: Ints, merged: Rows) -> Any:
    """Put the forecasts of some rows at their ``places`` in a table like that of ``merged``."""
    sources = np.full(len(merged.y), ABSENT)
    sources[places] = np.arange(len(places))
    return rows.forecasts.reindexed(rows.names, merged.names, sources)


def with_kept_quantiles(
    recipe: Recipe, data: Any, sample: Sample, old: Rows, merged: Rows, places: Ints
) -> Rows:
    """Give the distributions that new data revised the old quantiles that it leaves out.

    ``merged`` and ``places`` are what `merge` returned.
    """
    forecasts = merged.forecasts
    if not isinstance(forecasts, DistributionForecasts) or not isinstance(forecasts.shape, Quantiles):
        return merged
    old_places, new_places = np.split(places, [len(old.y)])
    before = _placed(old, old_places, merged)
    revised = before.differs(forecasts)
    fitted = before.shape.take(before.entries[revised])
    sent = forecasts.shape.take(forecasts.entries[revised])
    if _left_out(fitted, sent).empty:
        return merged
    named = _placed(_named_levels(recipe, data, sample), new_places, merged)
    kept = _left_out(fitted, named.shape.take(named.entries[revised]))
    rows, columns = np.nonzero(revised)
    lines = Lines(
        np.arange(len(rows)), rows, merged.index, lambda i: f" of {quote(merged.names[columns[i]])}"
    )
    shape = forecasts.shape.joined(_completed(sent, kept, lines))
    entries = forecasts.entries.copy()
    entries[revised] = len(forecasts.shape) + np.arange(len(rows))
    return replace(merged, forecasts=replace(forecasts, shape=shape).of_entries(entries))
