"""The user's second table, of outcomes."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._calendar.dates import date_kind
from ..._calendar.horizons import on_calendar
from ..._calendar.timeline import as_times, find_times, is_dated, time_columns
from ..._frames import Fault, adopt_case, as_frame, has, label_column, lookup, numbers, to_pandas
from ..._messages import listing, quote, suggest
from ...errors import InputError
from ..faults import missing_dates, undated_values
from ..outcomes import OutcomeTable
from ..recipe import Recipe

_WHAT = "actuals"


def _times(recipe: Recipe, frame: pd.DataFrame) -> tuple[pd.Index, list[Hashable]]:
    """Return the times, and the columns that held them."""
    names = time_columns(recipe.time)
    if names and all(has(frame, name) for name in names):
        times = find_times(frame, recipe.time)
        assert times is not None
        return times, names
    others = [*recipe.series_columns, *time_columns(recipe.vintage)]
    if (times := find_times(frame, None, others)) is not None:
        return times, []
    dated = [name for name in frame.columns if name not in others and is_dated(frame[name])]
    if len(dated) == 1 and (len(names) != 1 or recipe.steps):
        return as_times(frame[dated[0]]), dated
    if not isinstance(frame.index, pd.RangeIndex | pd.MultiIndex) and frame.index.name != "line":
        return as_times(frame.index.to_series(name=frame.index.name or "index")), []
    wanted = (
        f"no column {listing(names)} for time. {suggest(names[0], frame.columns)}" if names else "no dates."
    )
    raise InputError(f"{_WHAT} has {wanted} Give it the same time column as the forecasts, or a date index.")


def _vintage_names(names: list[Hashable]) -> pd.Index | None:
    """Read column names such as 2020-02-15, 2020Q1, GDP_20200215 and ROUTPUT65Q4 as dates."""
    if not names:
        return None
    texts = [str(name).removesuffix(" 00:00:00") for name in names]
    if not all(map(date_kind, texts)):
        texts = [
            re.sub(r"^(\d\d)(Q[1-4])$", r"\2 \1", re.sub(r"^\D*", "", text), flags=re.IGNORECASE)
            for text in texts
        ]
        texts = [re.sub(r"^(\d\d)M(\d\d?)$", _monthly, text, flags=re.IGNORECASE) for text in texts]
    if all(map(date_kind, texts)):
        return as_times(pd.Series(texts, name="vintage"))
    if all(text.isdigit() and len(text) >= 4 for text in texts):
        return on_calendar(pd.Index(list(map(int, texts)), name="vintage"), False)
    return None


def _monthly(found: re.Match[str]) -> str:
    return f"{int(found[1]) + (2000 if int(found[1]) < 60 else 1900)}M{found[2]}"


def read_actuals(recipe: Recipe, actuals: Any) -> tuple[Recipe, OutcomeTable]:
    """Read a table, a dated Series, or a table with a column for each vintage, which the recipe notes."""
    actuals, response = to_pandas(actuals), recipe.response
    if isinstance(actuals, pd.Series):
        actuals = actuals.to_frame(response.columns[0]).rename_axis(columns=None)
    frame = adopt_case(as_frame(actuals, _WHAT), recipe.columns)
    for name, value in recipe.series:
        frame = frame[(lookup(frame, name) == value).to_numpy()] if has(frame, name) else frame
    for name in recipe.series_columns:
        if not has(frame, name):
            raise InputError(
                f"{_WHAT} has no column {quote(name)} for groups. {suggest(name, frame.columns)}"
            )
    groups = [label_column(frame, name, "groups") for name in recipe.series_columns]
    (times, used), faults = _times(recipe, frame), list[Fault]()
    if response.columns[0] in frame.columns:
        values, vintages, rows = response.evaluate(frame, faults), None, np.arange(len(frame))
        if recipe.vintage is not None:
            if not has(frame, recipe.vintage):
                raise InputError(
                    f"{_WHAT} has no column {quote(recipe.vintage)} for vintage. "
                    f"{suggest(recipe.vintage, frame.columns)}"
                )
            vintages = as_times(lookup(frame, recipe.vintage), "vintage")
    else:
        names = [
            name
            for name in frame.columns
            if name not in (*used, *recipe.series_columns, *dict(recipe.series))
        ]
        if (dates := _vintage_names(names)) is None or len(response.columns) > 1:
            raise InputError(
                f"{_WHAT} has no column {quote(response.columns[0])}. "
                f"{suggest(response.columns[0], frame.columns)} A table with a column for each vintage must "
                "have only dates as their names."
            )
        if recipe.delay is not None:
            raise InputError(
                f"{_WHAT} has a column for each vintage, which says when each came out. Leave out delay."
            )
        columns = [numbers(frame[name], faults) for name in names]
        stacked = pd.DataFrame(
            {response.columns[0]: np.concatenate(columns)},
            frame.index.take(np.tile(np.arange(len(frame)), len(names))),
        )
        own: list[Fault] = []
        values, rows = response.evaluate(stacked, own), np.tile(np.arange(len(frame)), len(names))
        faults, vintages = faults + own, dates.repeat(len(frame))
        recipe = replace(recipe, vintage=recipe.vintage or "vintage")
    return recipe, outcome_table(
        [g.take(rows) for g in groups], times.take(rows), values, vintages, frame.index.take(rows), faults
    )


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
