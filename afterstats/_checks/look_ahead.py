"""Signs that a call without an origin, or without vintages, looks ahead."""

from __future__ import annotations

from collections.abc import Hashable
from numbers import Real

import numpy as np
import pandas as pd

from .._data.building import Table
from .._data.numbering import number_series
from .._data.recipe import Recipe
from .._frames import lookup, to_pandas
from .._messages import count, quote
from .._names import HORIZON_NAME, ORIGIN_NAME, VINTAGE_NAME
from .._time.calendars import UNKNOWN, Calendars
from .._time.columns import aligned
from .._time.infer_calendar import infer_calendars
from .._time.runs import Runs
from .._time.timeline import find_times
from ..errors import InputError
from .findings import Finding
from .row_order import read_dates
from .subject import Subject

_SCREENED = 3000  # so many rows show what kind of column one is. All its rows are then checked


def _allowed(recipe: Recipe, frame: pd.DataFrame) -> np.ndarray:
    column = recipe.horizon_column
    given = recipe.horizon if column is None else pd.to_numeric(lookup(frame, column), errors="coerce")
    return np.broadcast_to(np.asarray(given, float), len(frame))


def _horizon_columns(recipe: Recipe, frame: pd.DataFrame, spare: list[Hashable]) -> Finding | None:
    for name in [*recipe.series_columns, *spare]:
        if not HORIZON_NAME.fullmatch(str(name)) or (column := lookup(frame, name)).dtype.kind not in "iuf":
            continue
        values = column.to_numpy(float, na_value=np.nan)
        known = values[np.isfinite(values)]
        if (known == np.floor(known)).all() and (values > _allowed(recipe, frame)).any():
            start = f"groups names {quote(name)}, which" if name in recipe.groups else f"Column {quote(name)}"
            longest = known.max(initial=0)
            text = (
                f"{start} seems to contain horizons of up to {longest:g}, but every row is fitted as if "
                f"its horizon were {recipe.horizon}, so the weights probably look ahead. Name the column "
                "that says when each forecast was made with origin= (--origin), or pass "
                f"horizon={quote(name)} (--horizon)."
            )
            return Finding(text, rank=(0, -longest))
    return None


def _lags(times: pd.Index, values: pd.Index) -> bool:
    """Tell numbers that are earlier times of the same rows, as a second column of decimal years is."""
    if times.dtype.kind not in "iuf" or len(distinct := times.dropna().unique()) < 8:
        return False
    own = values.to_numpy(float, na_value=np.nan)
    before = times.to_numpy(float, na_value=np.nan) - own
    lags = np.unique(np.round(before, 1))
    return bool(
        (before > 0).all() and 2 * np.isin(own, distinct).sum() > len(own) and 4 * len(lags) <= len(distinct)
    )


def _dates_in(frame: pd.DataFrame, name: Hashable, times: pd.Index | None) -> pd.Index | None:
    """Return a column as dates, or as numbered periods, if it may hold origins."""
    values = pd.Index(lookup(frame, name))
    if values.dtype.kind not in "iuf":
        return read_dates(values)
    if ORIGIN_NAME.fullmatch(str(name)):
        return values
    return values if times is not None and _lags(times[:_SCREENED], values[:_SCREENED]) else None


def _earlier_dates(
    recipe: Recipe, frame: pd.DataFrame, times: pd.Index | None, spare: list[Hashable]
) -> Finding | None:
    columns = {}
    for name in spare:
        dates = _dates_in(frame, name, times)
        if dates is not None and (ORIGIN_NAME.fullmatch(str(name)) or not dates[:_SCREENED].hasnans):
            columns[name] = dates
    if times is None:
        name = next((name for name in columns if not ORIGIN_NAME.fullmatch(str(name))), None)
        times = None if name is None else columns.pop(name)
    if times is None:
        return None
    for name, dates in columns.items():
        rows = np.flatnonzero(times.notna() & dates.notna())
        if not len(rows):
            continue
        try:
            groups = [pd.Index(lookup(frame, group))[rows] for group in recipe.groups]
            time, origin = aligned(times[rows], dates[rows], recipe.stated)
        except InputError:
            continue
        series = number_series(groups, frame.index[rows])[0] if groups else np.zeros(len(rows), np.int64)
        calendars = infer_calendars(Runs.of(series, time)).take(series)
        ahead = Calendars(calendars.distinct, calendars.codes).horizons(series, time, origin)
        ahead[calendars.each(lambda one: one.reading == UNKNOWN)] = 0
        excess = np.nan_to_num(ahead - _allowed(recipe, frame)[rows])
        if excess.max() > 0:
            k = int(np.argmax(excess))
            text = (
                f"Column {quote(name)} lies up to {count(int(ahead[k]), calendars[k].periods.name)} before "
                f"the time ({quote(dates[rows[k]])} for {quote(times[rows[k]])}), which is more than the "
                "horizon. If it says when each forecast was made, the weights look ahead: pass "
                f"origin={quote(name)} (--origin)."
            )
            return Finding(text, rank=(1, -excess[k]))
    return None


def unused_vintages(subject: Subject) -> list[str]:
    """Name a column beside the outcomes that seems to say when they were published."""
    recipe = subject.recipe
    table = subject.table
    if recipe.vintage is not None or recipe.delay is not None:
        return []
    outcomes = table.frame if table.actuals is None else to_pandas(table.actuals)
    texts = []
    used = {str(name).casefold() for name in recipe.columns}
    for name in (*getattr(outcomes, "columns", ()), *getattr(getattr(outcomes, "index", None), "names", ())):
        if VINTAGE_NAME.fullmatch(str(name)) and str(name).casefold() not in used:
            texts.append(
                f"Column {quote(name)} was not used, so each outcome counts as published at its own time. If "
                f"it says when they came out, the weights look ahead: pass vintage={quote(name)} "
                "(--vintage). If not, confirm with delay=0 (--delay)."
            )
    return texts


def vintages_without_origins(subject: Subject) -> str | None:
    if subject.recipe.vintage is None:
        return None
    return (
        "Without origins, the vintages only choose each outcome's value, and the horizon says when it "
        "was known. To go by the dates of publication, name the column that says when each forecast was "
        "made with origin=."
    )


def _not_timing(frame: pd.DataFrame, times: pd.Index) -> set[Hashable]:
    """The columns that cannot say when a forecast was made, by their names and their first row alone."""
    if not len(frame):
        return set()
    first_time = times[:1].to_numpy(float, na_value=np.nan)[0]
    return {
        name
        for name, value in frame.iloc[0].items()
        if isinstance(value, Real)
        and not value < first_time
        and not ORIGIN_NAME.fullmatch(str(name))
        and not HORIZON_NAME.fullmatch(str(name))
    }


def _times(recipe: Recipe, table: Table) -> pd.Index | None:
    if recipe.long is None and table.rows is not None:
        return table.rows.times
    return find_times(table.frame, recipe.time)


def _spare_columns(recipe: Recipe, frame: pd.DataFrame, times: pd.Index | None) -> list[Hashable]:
    used = {*recipe.roles, *(recipe.long or ()), *recipe.response.columns}
    used |= set(() if recipe.distributions is None else recipe.distributions.columns)
    forecasts = {name for term in recipe.terms for name in term.columns}
    if recipe.open and times is not None and times.dtype.kind in "iuf":
        forecasts &= _not_timing(frame, times)
    used |= forecasts
    named = [name for name in (*frame.columns, *frame.index.names) if name not in used and name is not None]
    return [name for name in named if times is None or name != times.name][:50]


def timing_columns(recipe: Recipe, table: Table) -> list[Hashable]:
    """List the unused columns that `unnamed_timing` must see, going by a table's first rows."""
    if recipe.origin is not None:
        return []
    frame = recipe.by_forecaster(table.frame)
    times = _times(recipe, table)
    return [
        name
        for name in _spare_columns(recipe, frame, times)
        if HORIZON_NAME.fullmatch(str(name))
        or ORIGIN_NAME.fullmatch(str(name))
        or _dates_in(frame, name, times) is not None
    ]


def unnamed_timing(subject: Subject) -> Finding | None:
    """Say why the fit probably looks ahead, if a column of origins or horizons was not named."""
    recipe = subject.recipe
    if recipe.origin is not None:
        return None
    frame = recipe.by_forecaster(subject.table.frame)
    times = _times(recipe, subject.table)
    spare = _spare_columns(recipe, frame, times)
    return _horizon_columns(recipe, frame, spare) or _earlier_dates(recipe, frame, times, spare)
