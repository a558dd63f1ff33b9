"""Revisions that give only some of a distribution's quantiles. The others stay."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._distributions.shapes import Quantiles
from ..._messages import collected_warnings
from ..distributions.columns import DistributionColumns
from ..distributions.forms import Lines
from ..distributions.wide_form import quantile_columns
from ..inputs.long_distributions import reduce_long
from ..inputs.wide_distributions import numbered_columns
from ..recipe import Recipe


def named_levels(recipe: Recipe, roles: DistributionColumns, frame: pd.DataFrame) -> Quantiles:
    """Return the levels for which each of a table's distributions has a row or a column, even a blank one.

    The table is read as it is, and then with 0 for every quantile. The first reading gives the numbering.
    """
    filled = frame.copy(deep=False)
    with collected_warnings():  # they were given when the table was first read
        if recipe.long is None:
            found = quantile_columns(list(frame.columns))
            columns = [str(term.label) for term in recipe.terms if term.label in found]
            for name in columns:
                filled[frame.columns.intersection([name, *found[name].values()])] = 0.0
            given = numbered_columns(recipe, frame)[0][columns]
            table, shape = numbered_columns(recipe, filled)
            named = table[columns]
        else:
            forecaster, forecast = recipe.long
            filled[forecast] = np.where(frame[roles.level].notna(), 0.0, np.nan)
            table = reduce_long(recipe, roles, frame)[0]
            is_forecast = ~table[forecaster].isin([recipe.response.label]).to_numpy()
            given = table[forecast][is_forecast]
            table, shape = reduce_long(recipe, roles, filled)
            named = table[forecast][is_forecast]
    assert isinstance(shape, Quantiles)
    numbers = given.to_numpy(float).ravel()
    present = ~np.isnan(numbers)
    return shape.take(named.to_numpy(float).ravel()[present][np.argsort(numbers[present])].astype(np.int64))


def _knots(shape: Quantiles) -> pd.Series:
    """The quantiles, indexed by distribution and level."""
    owners = np.repeat(np.arange(len(shape)), np.diff(shape.starts))
    return pd.Series(shape.values, pd.MultiIndex.from_arrays([owners, shape.levels]))


def left_out(old: Quantiles, new: Quantiles) -> pd.Series:
    """Return the quantiles of each old distribution at the levels that the matching new one lacks."""
    knots = _knots(old)
    return knots[~knots.index.isin(_knots(new).index)]


def with_kept_quantiles(new: Quantiles, kept: pd.Series, lines: Lines) -> Quantiles:
    """Add the quantiles that `left_out` returned to the new distributions. ``lines`` has one for each."""
    knots = pd.concat([_knots(new), kept]).sort_index()
    owners = knots.index.get_level_values(0).to_numpy()
    values = knots.to_numpy()
    each = lines.take(owners)
    each.refuse(
        each.follows & (np.diff(values, prepend=np.nan) < 0),
        lambda i, row: (
            f"The revised quantiles at {row} cross the fitted ones that the new data leaves out. Send the "
            "whole distribution, with a blank at each level that is withdrawn."
        ),
    )
    lines.caution(
        np.isin(lines.owners, kept.index.get_level_values(0)),
        lambda number, row: (
            f"The new data revises only some quantiles of {number}, such as at {row}. The fitted ones at the "
            "other levels were kept. To withdraw a level, send it with a blank."
        ),
    )
    return Quantiles(each.runs()[0], knots.index.get_level_values(1).to_numpy(), values)
