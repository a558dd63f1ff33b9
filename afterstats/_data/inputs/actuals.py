"""The user's second table, of outcomes, as its publisher saves it."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._frames import Fault, adopt_case, as_frame, has, label_column, lookup, numbers, to_pandas
from ..._messages import listing, quote, suggest
from ..._time.across import date_columns, rows_called, stacked, unpacked_labels
from ..._time.notation import Notation
from ..._time.timeline import as_times, find_times, is_dated, time_columns
from ..._types import Floats, Ints
from ...errors import InputError
from ..faults import missing_dates, undated_values
from ..outcomes import OutcomeTable
from ..recipe import Recipe
from ..similar_names import warn_of_lookalikes
from .actuals_columns import Names, advice, expected_names, number_columns, require, time_candidates
from .shared_columns import shared_columns, warn_of_disagreement
from .vintage_columns import vintage_columns

_WHAT = "actuals"


@dataclass(frozen=True)
class _Values:
    """The outcomes, with the row of the table that each came from."""

    values: Floats
    rows: Ints
    vintages: pd.Index | None
    columns: list[Hashable]


def _find_times(frame: pd.DataFrame, names: Names) -> tuple[pd.Index, list[Hashable]] | None:
    """Return the times and their columns: those named, or else the index, or the only column of dates."""
    if names.time and all(has(frame, name) for name in names.time):
        times = find_times(frame, names.time[0] if len(names.time) == 1 else tuple(names.time))
        assert times is not None
        return times, names.time
    if "time" in names.stated:
        return None
    if (times := find_times(frame, None, [*names.groups.values(), *time_columns(names.vintage)])) is not None:
        return times, []
    index = frame.index
    only_counts = index.name == "line" or (isinstance(index, pd.RangeIndex) and index.name is None)
    labels_rows = not only_counts and not isinstance(index, pd.MultiIndex)
    candidates = time_candidates(frame, names)
    if len(candidates) == 1 and not (labels_rows and index.name is not None and len(names.time) == 1):
        return as_times(frame[candidates[0]]), candidates
    if labels_rows:
        return as_times(index.to_series(name=index.name or "index")), []
    return None


def _no_times(frame: pd.DataFrame, names: Names) -> InputError:
    lacking = [name for name in names.time if not has(frame, name)]
    problem = (
        f"no column {listing(lacking)} for time. {suggest(lacking[0], frame.columns)}"
        if lacking
        else "no dates."
    )
    candidates = time_candidates(frame, names)
    if len(candidates) > 1 and "time" not in names.stated:
        problem = f"several columns of dates: {listing(candidates)}."
    return InputError(
        f"{_WHAT} has {problem} Name the outcomes' time with {advice('time', *candidates[:1])}."
    )


def _turned(frame: pd.DataFrame, names: Names) -> tuple[pd.DataFrame, Names]:
    """Give each value its own row, in a table whose dates run across the top."""
    dates = date_columns(frame)
    frame = adopt_case(unpacked_labels(frame), names.columns)
    own = rows_called(frame, names.actual)
    if own is None and "actual" in names.stated:
        raise InputError(f"No row of {_WHAT} is called {quote(names.actual)}. Give a label as it is written.")
    frame = frame if own is None else frame[own]
    keys = [name for name in (*names.groups.values(), names.vintage) if name in frame.columns]
    repeated = frame.duplicated(keys, keep=False) if keys else np.full(len(frame), len(frame) > 1)
    if repeated.any() and all(name in keys for name in names.groups.values()):
        labels = frame[repeated].drop(columns=[*keys, *dates])
        choices = next((labels[name].unique() for name in labels if labels[name].nunique() > 1), ["LABEL"])
        raise InputError(
            f"{_WHAT} has its dates across the top, and several rows for one series: {listing(choices, 4)}. "
            f"Choose the row with {advice('actual', choices[0])}, or keep only that row."
        )
    frame = stacked(frame, dates, _WHAT, names.actual)
    return frame, replace(names, time=[frame.columns[-2]])


def _only_its_rows(recipe: Recipe, frame: pd.DataFrame, names: Names) -> tuple[pd.DataFrame, Names]:
    """Keep the rows of the one series that was fitted, and those that the actual's name labels."""
    for name, value in recipe.series:
        if has(frame, names.groups[name]):
            frame = frame[np.asarray(label_column(frame, names.groups[name], "groups") == value)]
        if not len(frame):
            raise InputError(f"{_WHAT} has no row whose {quote(names.groups[name])} is {quote(value)}.")
    if names.actual not in frame.columns:
        free = frame.drop(columns=list(names.groups.values()), errors="ignore")
        if (own := rows_called(free, names.actual)) is not None:
            return frame[own], replace(names, stated=names.stated - {"actual"})
    return frame, names


def _in_one_column(
    recipe: Recipe, frame: pd.DataFrame, names: Names, column: Hashable, faults: list[Fault]
) -> _Values:
    own = recipe.response.columns[0]
    for other in recipe.response.columns[1:]:
        if not has(frame, other):
            raise InputError(f"{_WHAT} needs {quote(other)} too, to compute {quote(recipe.response.label)}.")
    vintages = None
    if names.vintage is not None:
        require(frame, names.vintage, "vintage", "vintage")
        vintages = as_times(lookup(frame, names.vintage), "vintage")
    if column != own:
        values = numbers(frame[column], faults)
        frame = frame.copy(deep=False)
        frame[own] = values
    return _Values(recipe.response.evaluate(frame, faults), np.arange(len(frame)), vintages, [column])


def _in_vintages(
    recipe: Recipe, frame: pd.DataFrame, columns: list[Hashable], dates: pd.Index, faults: list[Fault]
) -> _Values:
    rows = np.tile(np.arange(len(frame)), len(columns))
    levels = []
    for k, name in enumerate(columns):
        own: list[Fault] = []
        levels.append(numbers(frame[name], own))
        faults += [fault.moved(k * len(frame) + np.arange(len(frame))) for fault in own]
    table = pd.DataFrame({recipe.response.columns[0]: np.concatenate(levels)}, frame.index.take(rows))
    return _Values(recipe.response.evaluate(table, faults), rows, dates.repeat(len(frame)), columns)


def _find_values(recipe: Recipe, frame: pd.DataFrame, names: Names, faults: list[Fault]) -> _Values:
    """Read the column that is named, or else a column for each vintage, or the only column of numbers."""
    if names.actual in frame.columns:
        return _in_one_column(recipe, frame, names, names.actual, faults)
    stated = "actual" in names.stated
    taken = [*names.columns, *recipe.response.columns]
    candidates = number_columns(frame, taken)
    if len(recipe.response.columns) == 1 and not has(frame, names.vintage):
        numeric = set(candidates)  # a vintage that holds text must be refused, not passed over
        columns = [
            name for name in frame if name in numeric or (name not in taken and re.search(r"\d\d", str(name)))
        ]
        found = vintage_columns(columns, names.actual, expected=names.vintage is not None, insist=stated)
        if found is not None:
            return _in_vintages(recipe, frame, *found, faults)
    forecasters = {name for term in recipe.terms for name in term.columns}
    if len(candidates) == 1 and not stated and candidates[0] not in forecasters:
        return _in_one_column(recipe, frame, names, candidates[0], faults)
    raise InputError(
        f"{_WHAT} has no column {quote(names.actual)}. {suggest(names.actual, frame.columns)} Name the "
        f"outcomes' column with {advice('actual')}. In a table with a column for each vintage, every such "
        "name must end in a date."
    )


def _check_against(
    forecasts: pd.DataFrame,
    recipe: Recipe,
    frame: pd.DataFrame,
    names: Names,
    times: pd.Index,
    used: list[Hashable],
) -> None:
    """Compare the series' names, and the columns that both tables have: by series, and then by time."""
    if not all(has(forecasts, name) for name in recipe.series_columns):
        return
    groups = [
        (label_column(forecasts, name, "groups"), label_column(frame, names.groups[name], "groups"))
        for name in recipe.series_columns
    ]
    for ours, theirs in groups:
        labels = theirs.unique()
        # A long table repeats its labels, so a few of its rows usually show that it has all of these.
        if labels.dtype.kind in "OU" and not labels.isin(ours[::20].unique()).all():
            warn_of_lookalikes(labels.tolist(), "series", known=ours.unique().tolist())
    roles = [*recipe.roles, *(recipe.long or ()), *dict(recipe.steps), recipe.response.columns[0]]
    shared = shared_columns(forecasts, frame, [*roles, *used])
    keys = [groups]
    if shared and all(has(forecasts, name) for name in time_columns(recipe.time)):
        own = find_times(forecasts, recipe.time, recipe.roles)
        if own is not None:
            keys.append([*groups, (own, times)])
    warn_of_disagreement([(forecasts[ours], frame[theirs]) for ours, theirs in shared.items()], keys)


def _are_years(values: pd.Index | pd.Series) -> bool:
    return values.dtype.kind in "iuf" and bool(
        ((values >= 1000) & (values <= 9999) & (values % 1 == 0)).all()
    )


def in_years(table: OutcomeTable, recipe: Recipe, dates: Sequence[pd.Index | pd.Series]) -> OutcomeTable:
    """Where the forecasts' ``dates`` are all whole years, FRED's 2020-01-01 and 2021-01-01 are years too."""
    times = table.times
    if recipe.freq is not None or table.vintages is not None or not is_dated(times) or times.hasnans:
        return table
    if not dates or not all(map(_are_years, dates)):
        return table
    if isinstance(times, pd.PeriodIndex):
        yearly = times.freqstr == "Y-DEC"
    else:
        yearly = times.is_year_start.all() or times.is_year_end.all()
    return replace(table, times=pd.Index(times.year, "int64", name=times.name)) if yearly else table


def read_actuals(
    recipe: Recipe, actuals: Any, forecasts: pd.DataFrame | None = None, *, later: bool = False
) -> tuple[Recipe, OutcomeTable]:
    """Read a table or a dated Series. The recipe that is returned notes whether it had vintages.

    The table is checked against the ``forecasts``, if they are given. Those that come ``later`` are appended.
    """
    actuals = to_pandas(actuals)
    names = expected_names(recipe)
    if isinstance(actuals, pd.Series):
        actuals = actuals.to_frame(names.actual).rename_axis(columns=None)
    frame = adopt_case(as_frame(actuals, _WHAT), [*recipe.columns, *names.columns])
    if later:
        names = expected_names(recipe, frame)
    if date_columns(frame) and "time" not in names.stated and _find_times(frame, names) is None:
        frame, names = _turned(frame, names)
    frame, names = _only_its_rows(recipe, frame, names)
    if (found := _find_times(frame, names)) is None:
        raise _no_times(frame, names)
    times, time_names = found
    names = replace(names, time=time_names)
    groups = []
    for name in recipe.series_columns:
        require(frame, names.groups[name], "groups", name)
        groups.append(label_column(frame, names.groups[name], "groups").rename(name))
    faults: list[Fault] = []
    outcomes = _find_values(recipe, frame, names, faults)
    if outcomes.vintages is not None:
        if recipe.delay is not None:
            raise InputError(f"{_WHAT} has vintages, which say when each value came out. Leave out delay.")
        recipe = replace(recipe, vintage=recipe.vintage or "vintage")
    if forecasts is not None:
        _check_against(forecasts, recipe, frame, names, times, [*names.columns, *outcomes.columns])
    rows = outcomes.rows
    groups = [one.take(rows) for one in groups]
    table = outcome_table(
        groups, times.take(rows), outcomes.values, outcomes.vintages, frame.index.take(rows), faults
    )
    time = tuple(time_names) or None
    return recipe, replace(table, notation=Notation.of(frame, time, freq=recipe.freq))


def outcome_table(
    groups: list[pd.Index],
    times: pd.Index,
    values: np.ndarray,
    vintages: pd.Index | None,
    index: pd.Index,
    faults: list[Fault],
) -> OutcomeTable:
    """Check outcomes' dates. Rows that are empty throughout are left out."""
    wanted = ~np.isnan(values) | np.asarray(times.notna())
    for fault in faults:
        wanted[fault.rows] = True
    rows = np.flatnonzero(wanted)
    faults = [fault.moved(np.cumsum(wanted) - 1) for fault in faults]
    times, values, index = times.take(rows), values[rows], index.take(rows)
    faults += missing_dates(times, index, "actual's time")
    if vintages is not None:
        vintages = vintages.take(rows)
        faults += undated_values(values, vintages, index)
    return OutcomeTable([one.take(rows) for one in groups], times, values, vintages, index, faults)
