"""Data with one row for each forecaster and date."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import _limits as limits
from ..._frames import Fault, adopt_case, has, label_column, lookup, numbers, row_name
from ..._messages import listing, quote, warn
from ..._time.timeline import time_columns
from ..._types import Floats, Ints
from ...errors import InputError
from ..distributions.forecasts import DistributionForecasts
from ..distributions.level_columns import stack_levels
from ..forecasts import ABSENT, Forecasts, PointForecasts
from ..formula.terms import Term
from ..numbering import number_series
from ..options import Options
from ..outcomes import OutcomeTable
from ..real_time.events import Events
from ..real_time.rounds import in_rounds
from ..real_time.series_calendars import dated
from ..recipe import Recipe
from ..sample import Rows
from .actuals import outcome_table
from .long_distributions import reduce_long
from .repeats import repeat_hint
from .steps_across import STACKED, numbered, stack_steps, step_columns


def long_recipe(
    frame: pd.DataFrame, forecaster: Any, forecast: Any, actual: Any, first_step: Any, options: Options
) -> Recipe:
    """Check the roles of a long table's columns."""
    steps: tuple[tuple[Hashable, int], ...] = ()
    across = (
        "If the forecasts' steps run across the columns, list those as forecast, and give the first one's "
        "step with first_step= (--first-step) and the survey's date with origin= (--origin)."
    )
    if first_step is not None:
        if options.origin is None:
            raise InputError(
                "first_step counts from each forecast's origin. Name its column with origin= (--origin)."
            )
        steps, forecast = step_columns(frame, forecast, first_step), STACKED
        options = replace(options, time=options.time or "time")
    elif options.step is not None:
        raise InputError("step is the length of the steps that first_step counts. Give both, or use freq=.")
    elif isinstance(forecast, list | tuple):
        raise InputError(f"forecast must be the name of a column. {across}")
    roles = {"time": options.time, "forecaster": forecaster, "forecast": forecast, "actual": actual}
    for role, name in roles.items():
        if name is None or not isinstance(name, Hashable):
            raise InputError(
                f"{role} must be the name of a column."
                + f" {across}" * (role == "time" and options.origin is not None)
            )
    if actual == forecast:  # a table of outcomes may use the same name
        del roles["actual"]
    if len({*roles.values(), *options.groups}) < len(roles) + len(options.groups):
        raise InputError("time, forecaster, forecast, actual and groups must name different columns.")
    return Recipe.of(options, Term.plain(actual), long=(forecaster, forecast), steps=steps)


def _outcomes_as_rows(recipe: Recipe, frame: pd.DataFrame) -> pd.DataFrame:
    """Where the actual is a name among the forecasters, make it a column."""
    assert recipe.long is not None
    (forecaster, forecast), actual = recipe.long, recipe.response.label
    if has(frame, actual) and lookup(frame, actual).notna().any():
        return frame
    ids = lookup(frame, forecaster, "forecaster")
    if not (own := (ids == actual).fillna(False).to_numpy(bool)).any():
        if not has(frame, actual):
            across = " The steps seem to run across the columns: see first_step= (--first-step)." * (
                len(numbered(frame, actual)) > 1
            )
            try:
                lookup(frame, actual, "actual")
            except InputError as error:
                raise InputError(
                    f"{error} If the outcomes are in another table, give it as actuals= (--actuals).{across}"
                ) from None
        return frame
    frame, values = frame.copy(deep=False), lookup(frame, forecast, "forecast")
    frame[actual], frame[forecast], frame[forecaster] = (
        values.where(own),
        values.mask(own),
        ids.astype(object).mask(own),
    )
    return frame


def _unplaced_outcomes(recipe: Recipe, frame: pd.DataFrame) -> tuple[pd.DataFrame, list[OutcomeTable], Ints]:
    """Deal with rows that bring only an actual, and so have no origin or horizon.

    The other rows keep their order. Also returns where each of those now stands.
    """
    assert recipe.long is not None
    lacking = [*time_columns(recipe.origin), *time_columns(recipe.horizon_column)]
    if not lacking or not lookup(frame, recipe.long[0], "forecaster").hasnans:
        return frame, [], np.arange(len(frame))
    bare = np.all([lookup(frame, name).isna() for name in recipe.long], axis=0)
    bare &= np.any([lookup(frame, name).isna() for name in lacking], axis=0)
    if not bare.any() or bare.all():
        return frame, [], np.arange(len(frame))
    places = np.maximum(np.cumsum(~bare) - 1, 0)
    own, frame = frame[bare], frame[~bare]
    if recipe.origin is None:  # such a row stands in each of its series' horizons
        known = frame[[*recipe.series_columns, recipe.horizon]].drop_duplicates()
        how = {"on": recipe.series_columns} if recipe.series_columns else {"how": "cross"}
        copies = own.drop(columns=recipe.horizon).assign(**{STACKED: np.arange(len(own))}).merge(known, **how)
        frame = pd.concat([frame, copies.set_axis(own.index.take(copies.pop(STACKED)))])
        horizons = frame[recipe.horizon]
        if horizons.dtype.kind == "f" and (horizons == np.floor(horizons)).all():  # made floats by the gaps
            frame[recipe.horizon] = horizons.astype(np.int64)
        return frame, [], places
    faults: list[Fault] = []
    y = numbers(lookup(own, recipe.response.label), faults)
    placed = replace(recipe, origin=None, horizon=1).place(own, y, faults)
    table = outcome_table(placed["groups"], placed["times"], y, placed["vintages"], own.index, faults)
    return frame, [replace(table, must_match=False)], places


def _warn_if_apart(times: pd.Index, x: Floats, names: pd.Index) -> None:
    """Warn where some forecasters date a month by its end and others by its start."""
    if not isinstance(times, pd.DatetimeIndex) or len(times) < 6 or times.hasnans or not np.isnan(x).any():
        return
    present = ~np.isnan(x)
    together = present[:, present[np.argmax(present.sum(axis=1))]].any(axis=1)
    apart = ~together & (present.sum(axis=1) >= 3)
    if apart.any():
        quarters = times.year * 4 + times.quarter
        own, others = (np.unique(quarters[present[rows].any(axis=0)]) for rows in (apart, together))
        if (
            2 * np.isin(own, others).sum() > len(own)
            and not (present[apart].any(axis=0) & present[together].any(axis=0)).any()
        ):
            own_dates, other_dates = (times[present[rows].any(axis=0)] for rows in (apart, together))
            if own_dates.isin(other_dates).any():  # the origins keep them apart, which a guard will say
                return
            first = own_dates[0]
            other = other_dates[0]
            warn(
                f"{listing(names[apart])} never shares a date with {listing(names[together])}, so they are "
                f"never combined: one has {quote(first)} where another has {quote(other)}. If they mean the "
                "same periods, state those with freq= (--freq), such as 'M' or 'W-SAT'."
            )


def forecaster_names(ids: pd.Index, index: pd.Index | None = None) -> tuple[Ints, pd.Index]:
    """Number the forecasters in the order of their names."""
    if not len(ids):
        return np.zeros(0, np.int64), pd.Index([])
    ids = ids.astype(object) if isinstance(ids, pd.CategoricalIndex) else ids  # always sorted by value
    column, names = number_series([ids], ids if index is None else index)
    names = pd.Index(names.tolist())
    if names.dtype.kind == "f" and (names == np.floor(names)).all():  # whole numbers, made floats by a gap
        names = names.astype(np.int64)
    limits.check_columns(len(names), f"With one for each value of {quote(ids.name)}, the data")
    return column, names


def row_labels(rows: Rows) -> list[pd.Index]:
    """What labels the rows of a long table's pivot."""
    assert rows.times is not None
    return [*rows.groups, *([] if rows.origins is None else [rows.origins]), rows.times]


def _spelt_alike(rows: Rows, recipe: Recipe) -> Rows:
    """Where the periods are stated, forecasters may name one by different dates. Give them all the first."""
    if not isinstance(rows.times, pd.DatetimeIndex) or rows.times.hasnans:
        return rows
    groups = [values for values in rows.groups if values.name in recipe.series_columns]
    series, labels = number_series(groups, rows.index) if groups else (None, None)
    events = Events.of(dated(replace(rows, origins=None), recipe, series, labels))
    return replace(rows, times=rows.times.take(events.first_rows[events.of_rows]))


def _with_labels_borrowed(
    rows: Rows, ids: pd.Index, values: Floats, faults: list[Fault]
) -> tuple[Rows, pd.Index]:
    """Note the rows that lack a time, an origin or a forecaster, so that their series can be skipped.

    The pivot needs a place for every row, so these borrow the labels of their series' first complete row.
    """
    gaps = [(dates.name, dates.isna()) for dates in (rows.times, rows.origins) if dates is not None]
    gaps.append((ids.name, ids.isna() & ~np.isnan(values)))
    incomplete = np.any([empty for _, empty in gaps], axis=0)
    if not incomplete.any():
        return rows, ids

    def describe(row: int) -> str:
        name = next(name for name, empty in gaps if empty[row])
        return f"Column {quote(name)} is empty at {row_name(rows.index, row)}. Fill it in, or drop the row."

    faults.append(Fault(np.flatnonzero(incomplete), describe))
    own = pd.Series(np.arange(len(ids)))
    series = number_series(rows.groups, rows.index)[0]
    first_complete = own.mask(incomplete | ids.isna()).groupby(series).transform("first")
    source = own.mask(incomplete, first_complete.fillna(own)).to_numpy(np.int64)
    return replace(rows.take(source), index=rows.index, y=rows.y), ids.take(source)


def read_long(recipe: Recipe, frame: pd.DataFrame) -> Rows:
    """Pivot to a row for each series, origin and date, in that order, and a column for each forecaster."""
    assert recipe.long is not None
    long, frame = recipe.long, adopt_case(frame, recipe.columns)
    frame = stack_levels(frame, recipe.level_columns)
    if recipe.steps:
        recipe, frame = stack_steps(recipe, frame)
    faults: list[Fault] = []
    if recipe.distributions is not None:
        frame, shape = reduce_long(recipe, frame, faults)
    frame, tables, kept = _unplaced_outcomes(recipe, _outcomes_as_rows(recipe, frame))
    faults = [fault.moved(kept) for fault in faults]
    actuals = numbers(lookup(frame, recipe.response.label, "actual"), faults)
    flat = Rows(actuals, PointForecasts(), pd.Index([]), frame.index, **recipe.place(frame, actuals, faults))
    values = numbers(lookup(frame, long[1], "forecast"), faults)
    ids = label_column(frame, long[0], "forecaster")
    if recipe.groups:
        flat, ids = _with_labels_borrowed(flat, ids, values, faults)
    if recipe.freq is not None:
        flat = _spelt_alike(flat, recipe)
    times, origins = flat.times, flat.origins
    assert times is not None
    row, index = number_series(row_labels(flat), frame.index)

    given = np.flatnonzero(ids.notna() | ~np.isnan(values))  # a row with neither brings only an actual
    column, names = forecaster_names(ids.take(given), frame.index.take(given))
    places = pd.Series(row[given] * len(names) + column, given)
    if (repeated := places.duplicated().to_numpy()).any():
        order = np.argsort(places.to_numpy(), kind="stable")
        ordered = places.to_numpy()[order]

        def describe(i: int) -> str:
            start, stop = np.searchsorted(ordered, [places[i], places[i] + 1])
            alike = given[order[start:stop]]
            hint = repeat_hint(frame.iloc[alike], recipe.columns) or (
                "Remove the duplicate, or use groups= (--groups) if the rows are of several series."
            )
            if origins is None:
                hint = (
                    "If it made several forecasts, name the column that says when with origin= (--origin). "
                    f"Otherwise: {hint}"
                )
            made = "" if origins is None else f" from the origin {quote(origins[i])}"
            return (
                f"Forecaster {quote(ids[i])} is repeated for {quote(times[i])}{made}, at "
                f"{row_name(frame.index, i)}. {hint}"
            )

        faults.append(Fault(given[repeated], describe))
    stacked: Forecasts = PointForecasts([values])
    if recipe.distributions is not None:
        stacked = DistributionForecasts(shape, ~np.isnan(values)[:, None], recipe.distributions.levels)
    sources = np.full((len(names), len(index)), ABSENT)
    sources[column, row[given]] = given
    forecasts = stacked.select(((0, own) for own in sources), len(index))
    first = np.empty(len(index), np.int64)
    first[row] = np.arange(len(row))
    rows = replace(
        flat.take(first),
        forecasts=forecasts,
        names=names,
        index=index,
        y=np.full(len(index), np.nan),
        vintages=None,
    )

    known = np.flatnonzero(~np.isnan(actuals))[::-1]
    if flat.vintages is not None:
        own = flat.take(known[::-1])
        assert own.times is not None
        groups = [values for values in own.groups if values.name in recipe.series_columns]
        beside = OutcomeTable(groups, own.times, own.y, own.vintages, own.index, must_match=False)
        tables.append(replace(beside, notation=flat.notation))
    else:
        y = rows.y
        y[row[known]] = actuals[known]
        if len(clashes := known[y[row[known]] != actuals[known]][::-1]):
            faults.append(
                Fault(
                    clashes,
                    lambda i: (
                        f"Column {quote(recipe.response.label)} contains two different actuals for "
                        f"{quote(times[i])}: {y[row[i]]} and, at {row_name(frame.index, i)}, {actuals[i]}. "
                        "Keep one, or use groups=."
                    ),
                )
            )
    if not isinstance(flat.horizon, int) and len(
        mixed := np.flatnonzero(flat.horizon != flat.horizon[first][row])
    ):
        advice = "Give all forecasts for one origin and time the same horizon."
        faults.append(
            Fault(
                mixed,
                lambda i: (
                    f"The horizon at {row_name(frame.index, i)} differs from another forecaster's. {advice}"
                ),
            )
        )
    assert rows.times is not None
    _warn_if_apart(rows.times, np.array(forecasts.centres), names)
    rows = replace(rows, faults=[fault.moved(row) for fault in faults], tables=tables)
    if recipe.rounds is None:
        return rows
    rows = in_rounds(rows, recipe)
    moved, index = number_series(row_labels(rows), rows.index)
    return replace(
        rows.take(np.argsort(moved)), index=index, faults=[fault.moved(moved) for fault in rows.faults]
    )
