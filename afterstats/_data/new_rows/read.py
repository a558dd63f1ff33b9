"""Reading further rows by a fitted model's recipe."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._frames import adopt_case, as_frame, has, to_pandas
from ..._messages import count, listing, quote, suggest, warn
from ..._time.timeline import time_columns
from ...errors import InputError
from ..distributions.level_columns import named_as_levels, stack_levels
from ..faults import gap_faults
from ..formula.terms import Term
from ..inputs.benchmarks import of_benchmarks
from ..inputs.endog_exog import unmasked
from ..inputs.long_form import read_long
from ..inputs.wide_distributions import with_new_bounds
from ..pools import with_pools
from ..recipe import Recipe
from ..sample import Rows, Sample

_WHAT = "The new data"


def new_frame(recipe: Recipe, data: Any, sample: Sample) -> pd.DataFrame:
    """Make a frame of new data, with the fitted columns spelt as they were."""
    names = sample.names
    data = to_pandas(data)
    if isinstance(data, pd.Series):
        data = data.to_frame().T.infer_objects()
    elif isinstance(data, np.ndarray | list | tuple) and not getattr(
        getattr(data, "dtype", None), "names", None
    ):
        if not recipe.positional:
            raise InputError(f"{_WHAT} is matched by name. Give a DataFrame or a dict with {listing(names)}.")
        array = np.asarray(unmasked(data), dtype=object)
        array = array.reshape(-1, 1) if len(names) == 1 and array.ndim < 2 else np.atleast_2d(array)
        if array.ndim != 2 or array.shape[1] != len(names):
            raise InputError(f"{_WHAT} has the shape {array.shape}, but needs {count(len(names), 'column')}.")
        data = pd.DataFrame(array, columns=names)
    frame = adopt_case(as_frame(data, _WHAT), [*recipe.columns, *names])
    frame = stack_levels(frame, recipe.level_columns)
    for name, value in recipe.series:
        if name in frame.columns and not frame[name].isin([value]).all():
            raise InputError(
                f"{_WHAT} has rows whose {quote(name)} is not {quote(value)}. Give them to the panel."
            )
    letter = sample.times.freqstr[0] if isinstance(sample.times, pd.PeriodIndex) else ""
    if letter in ("Q", "M") and recipe.time in frame.columns and isinstance(frame[recipe.time].iloc[0], str):
        frame = frame.copy(deep=False)  # a few dates such as 2020:1 cannot tell quarters from months
        frame[recipe.time] = frame[recipe.time].str.replace(
            r"^(\d{4})[-:/]0?(\d\d?)$", rf"\1{letter}\2", regex=True
        )
    return frame


def with_new_pools(recipe: Recipe, grown: Sample, data: Any, old: Sample) -> Sample:
    """Note the pools of a sample that has grown. Only a new series needs the column."""
    frame = None
    if recipe.pool_by is not None and data is not None:
        frame = _with_gaps(new_frame(recipe, data, old), [recipe.pool_by])
    return with_pools(recipe, grown, frame, old)


def _with_gaps(frame: pd.DataFrame, names: list[Any]) -> pd.DataFrame:
    lacking = [name for name in dict.fromkeys(names) if not has(frame, name)]
    return frame.reindex(columns=[*frame.columns, *lacking]) if lacking else frame


def _widened(recipe: Recipe, names: pd.Index) -> Recipe:
    """A long-form model's recipe for a wide frame with a column for each forecaster."""
    return replace(recipe, long=None, steps=(), terms=tuple(map(Term.plain, names)))


def _long_columns(recipe: Recipe) -> list[Any]:
    assert recipe.long is not None
    parts = [] if recipe.distributions is None else recipe.distributions.columns
    return [recipe.long[0], *(dict(recipe.steps) or recipe.long[1:]), *parts]


def only_outcomes(recipe: Recipe, data: Any, sample: Sample) -> pd.DataFrame | None:
    """Return new data that brings actuals and no origins, as it is for `read_actuals`."""
    if recipe.origin is None or isinstance(data, np.ndarray | list | tuple):
        return None
    frame = new_frame(recipe, data, sample)
    forecasts = _long_columns(recipe) if recipe.long else [term.columns[0] for term in recipe.terms]
    columns = recipe.by_forecaster(frame)
    bare = not any(has(columns, name) for name in (*time_columns(recipe.origin), *forecasts))
    return frame if bare and has(frame, recipe.response.columns[0]) else None


def rows_to_forecast(recipe: Recipe, data: Any, sample: Sample) -> Rows:
    """Read forecasts to combine. Any actuals are ignored, and dates are optional."""
    frame, names = new_frame(recipe, data, sample), sample.names
    if recipe.origin is not None and not all(has(frame, name) for name in time_columns(recipe.origin)):
        raise InputError(
            f"{_WHAT} has no column {listing(time_columns(recipe.origin))}. New rows carry their own origins."
        )
    recipe = replace(recipe, vintage=None)
    if recipe.long is not None and all(has(frame, name) for name in _long_columns(recipe)):
        frame = frame.drop(columns=[recipe.response.label], errors="ignore")
        return read_long(recipe, _with_gaps(frame, [recipe.response.label]))
    if recipe.long is not None:
        recipe = _widened(recipe, names)
    for name in (name for term in recipe.terms for name in term.columns):
        if not has(frame, name):
            raise InputError(
                f"{_WHAT} has no column {quote(name)}. {suggest(name, frame.columns)} "
                "For a forecaster who is absent, give the column as NaN."
            )
    if recipe.formula and (unknown := recipe.unknown_columns(frame)):
        warn(
            f"{_WHAT} has columns that the fit does not: {listing(unknown)}. They were ignored; "
            "append takes in newcomers."
        )
    time = (
        recipe.time
        if recipe.origin is not None or all(has(frame, name) for name in time_columns(recipe.time))
        else None
    )
    rows = replace(recipe, response=recipe.terms[0], time=time).read(frame)
    gaps = gap_faults(replace(rows, y=np.zeros(len(frame))), None) if recipe.missing == "raise" else []
    return replace(rows, y=np.full(len(frame), np.nan), faults=[*rows.faults, *gaps])


def rows_to_append(recipe: Recipe, data: Any, sample: Sample) -> tuple[Recipe, Rows]:
    """Read new rows or late values. Returns the recipe too, with any new forecasters."""
    names = sample.names
    if isinstance(data, np.ndarray | list | tuple):
        wanted = listing([recipe.response.label, *names])
        raise InputError(f"append matches columns by name. Give a DataFrame or a dict with {wanted}.")
    frame = new_frame(recipe, data, sample)
    if (uncombined := of_benchmarks(recipe, sample, frame)).any():
        frame = as_frame(frame[~uncombined], "Apart from the benchmarks, the new data")
    if recipe.level_columns and (unused := named_as_levels(frame.columns)):
        warn(f"{_WHAT} has columns for levels that the fit does not read: {listing(unused)}.")
    if recipe.distributions is not None and recipe.long is None:
        recipe = with_new_bounds(recipe, frame)
    columns = recipe.by_forecaster(frame)
    values = [
        *recipe.response.columns,
        *(_long_columns(recipe) if recipe.long else [name for t in recipe.terms for name in t.columns]),
    ]
    lacking = [name for name in dict.fromkeys(values) if not has(columns, name)]
    if len(lacking) == len(set(values)):
        raise InputError(f"{_WHAT} has none of the fitted columns: {listing(lacking)}.")
    if recipe.long is not None:
        absent = [name for name in _long_columns(recipe) if name in lacking]
        if recipe.distributions is not None and 0 < len(absent) < len(_long_columns(recipe)):
            raise InputError(f"{_WHAT} has no column {listing(absent)}. Give it the fitted data's form.")
        if sum(name in lacking for name in recipe.long) == 1 or (
            len(lacking) == 2 and any(map(frame.columns.__contains__, names))
        ):
            raise InputError(f"{_WHAT} must be in long form, with the columns {listing(recipe.long)}.")
        return recipe, read_long(recipe, _with_gaps(frame, values))
    if recipe.response.columns[0] not in lacking and (needed := set(recipe.response.columns) & set(lacking)):
        raise InputError(f"{_WHAT} needs {listing(needed)} too, to compute {quote(recipe.response.label)}.")
    recipe = recipe.with_newcomers(columns)
    only_actuals = {name for name in values if name not in lacking} <= set(recipe.response.columns)
    if lacking and not only_actuals and set(lacking) != set(recipe.response.columns[:1]):
        warn(f"{_WHAT} has no column {listing(lacking)}, so its rows have gaps there. Check the spelling.")
    return recipe, recipe.read(_with_gaps(frame, lacking))
