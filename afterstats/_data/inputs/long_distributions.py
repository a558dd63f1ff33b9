"""A long table of distributions, reduced to one row for each."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd

from ..._distributions.shapes import Shape
from ..._frames import Fault, UnusableRows, has, lookup, row_name
from ..._messages import listing, quote
from ..._time.timeline import time_columns
from ..._types import Bools, Floats, Ints
from ...errors import InputError
from ..distributions.columns import DistributionColumns
from ..distributions.forms import Lines, checked_numbers, read_bins, read_moments, read_quantiles
from ..recipe import Recipe
from ..skipping import read_usable_series


def _levels(column: pd.Series, wanted: Bools) -> Floats:
    """Hubs keep their levels as text, in a column that they share with other kinds of forecast."""
    if column.dtype.kind in "fiu" and not isinstance(column.dtype, pd.CategoricalDtype):
        return checked_numbers(column)
    codes, distinct = pd.factorize(column)
    found = pd.to_numeric(pd.Series(np.asarray(distinct, object)), errors="coerce").to_numpy(float)
    levels = np.append(found, np.nan)[codes]

    def describe(row: int) -> str:
        return (
            f"Column {quote(column.name)} contains {quote(column.iloc[row])} at "
            f"{row_name(column.index, row)}, and a level is a number, such as 0.95. Categories and samples "
            "are not supported: keep only the rows of quantiles."
        )

    if len(rows := np.flatnonzero(wanted & (codes >= 0) & np.isnan(levels))):
        raise UnusableRows(Fault(rows, describe))
    return levels


def _refuse_other_outputs(frame: pd.DataFrame) -> None:
    """A hub's table says what each row is, and a cdf's or a sample's rows could pass for quantiles."""
    if "output_type" not in frame.columns:
        return
    kinds = frame["output_type"]
    if others := [
        kind for kind in kinds.dropna().unique() if kind in ("mean", "median", "cdf", "pmf", "sample")
    ]:
        row = row_name(frame.index, int(np.argmax(kinds.isin(others))))
        raise InputError(
            f"Column 'output_type' contains {listing(others)}, as at {row}. Samples and categories are not "
            "supported: keep only the rows of 'quantile', as read_hub does."
        )


def _differs(column: pd.Series) -> Bools:
    """Mark the rows, from the second, that may differ from the one before."""
    values = column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array
    if column.dtype == object:
        values = pd.factorize(values)[0]
    differs = values[1:] != values[:-1]
    differs = differs if isinstance(differs, np.ndarray) else differs.to_numpy(bool, na_value=True)
    if column.hasnans:
        empty = column.isna().to_numpy()
        differs = differs & ~(empty[1:] & empty[:-1])
    return np.asarray(differs)


def _number_alike(columns: Sequence[pd.Series]) -> tuple[Ints, Ints]:
    """Number the rows that agree in every column, as they first appear. Also returns each number's first row.

    The rows of a distribution nearly always stand together, so only the start of each run is looked up.
    """
    starts = np.flatnonzero(np.append(True, np.any([_differs(column) for column in columns], axis=0)))
    codes = np.zeros(len(starts), np.int64)
    for column in columns:
        own, distinct = pd.factorize(column.array.take(starts), use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    return np.repeat(codes, np.diff(starts, append=len(columns[0]))), starts[is_first]


def _shape(
    frame: pd.DataFrame, roles: DistributionColumns, lines: Lines, values: Floats
) -> tuple[Shape, Ints]:
    own = lines.places if len(lines.places) < len(frame) else slice(None)

    def column(name: Hashable, role: str, infinite: bool = False) -> Floats:
        return checked_numbers(lookup(frame, name, role), infinite=infinite)[own]

    if roles.level is not None:
        wanted = np.zeros(len(frame), bool)
        wanted[own] = ~np.isnan(values[own])
        return read_quantiles(lines, _levels(lookup(frame, roles.level, "level"), wanted)[own], values[own])
    if roles.bins is not None:
        lower, upper = (column(name, "bins", True) for name in roles.bins)
        return read_bins(lines, lower, upper, values[own])
    if roles.df is None or isinstance(roles.df, Real):
        df = np.full(len(lines.places), float(roles.df or np.inf))
    else:
        df = column(roles.df, "df", True)
    return read_moments(lines, values[own], column(roles.sd, "sd"), df)


def _dating_columns(recipe: Recipe, frame: pd.DataFrame) -> list[Hashable]:
    """The columns that say which row of the results a line belongs to."""
    for role in ("time", "origin", "horizon_column", "groups"):
        for name in time_columns(getattr(recipe, role)):
            lookup(frame, name, role.removesuffix("_column"))
    vintages = [name for name in time_columns(recipe.vintage) if name not in time_columns(recipe.origin)]
    return [name for name in dict.fromkeys(recipe.roles) if name not in vintages and has(frame, name)]


def _reduced(recipe: Recipe, frame: pd.DataFrame) -> tuple[pd.DataFrame, Shape, Ints]:
    """Do as `reduce_long` does. Also returns the new row of each of the frame's."""
    assert recipe.long is not None and recipe.distributions is not None
    roles = recipe.distributions
    forecaster, forecast = recipe.long
    actual = recipe.response.label
    if len({*roles.columns, forecaster, forecast, actual}) < len(roles.columns) + 3 or (
        set(roles.columns) & set(recipe.roles)
    ):
        raise InputError("level, bins, sd and df must name columns that have no other role.")
    if roles.level is not None:
        _refuse_other_outputs(frame)
    names = lookup(frame, forecaster, "forecaster")
    values = checked_numbers(lookup(frame, forecast, "forecast"))
    keys = [lookup(frame, name) for name in _dating_columns(recipe, frame)]
    owners, firsts = _number_alike([*keys, names])

    # The outcomes may stand among the forecasters. Those rows are passed on as they are.
    is_outcome = np.zeros(len(frame), bool)
    if not (has(frame, actual) and lookup(frame, actual).notna().any()):
        is_outcome = (names.iloc[firsts] == actual).fillna(False).to_numpy(bool)[owners]
    places = np.flatnonzero(~is_outcome)

    def whose(line: int) -> str:
        """A hub's table is joined from many files, so a row's number does not tell which to open."""
        if forecaster != "model_id":
            return ""
        return f" of {quote(names.iloc[places[line]])} {quote(tuple(key.iloc[places[line]] for key in keys))}"

    shape, given = _shape(frame, roles, Lines(owners[places], places, frame.index, whose), values)
    medians = np.full(len(firsts), np.nan)
    medians[given] = shape.ppf(np.full(len(given), 0.5), np.arange(len(given)))

    # Any other actual or vintage on a distribution's later lines is passed on too, on a row with no forecast.
    outcome_columns = [name for name in (actual, *time_columns(recipe.vintage)) if has(frame, name)]
    kept = firsts
    if outcome_columns:
        kept = _number_alike([pd.Series(owners), *(lookup(frame, name) for name in outcome_columns)])[1]
    if is_outcome.any():
        kept = np.union1d(kept, np.flatnonzero(is_outcome))
    further = (kept != firsts[owners[kept]]) & ~is_outcome[kept]
    reduced = frame.iloc[kept].drop(columns=roles.columns, errors="ignore")
    reduced[forecast] = np.where(
        is_outcome[kept], values[kept], np.where(further, np.nan, medians[owners[kept]])
    )
    if further.any():
        reduced[forecaster] = names.iloc[kept].astype(object).mask(further).array
    return reduced, shape, np.searchsorted(kept, firsts)[owners]


def reduce_long(recipe: Recipe, frame: pd.DataFrame, faults: list[Fault]) -> tuple[pd.DataFrame, Shape]:
    """Return a table with one row for each distribution, whose forecast is its median, and the distributions.

    They are in the order of those rows. The ``faults`` that are added refer to those rows too.
    """
    assert recipe.long is not None and recipe.distributions is not None
    roles = recipe.distributions
    values = [recipe.long[1], *(name for name in roles.columns if name != roles.level)]
    found: list[Fault] = []
    reduced, shape, places = read_usable_series(partial(_reduced, recipe), frame, recipe, values, found)
    faults += [fault.moved(places) for fault in found]
    return reduced, shape
