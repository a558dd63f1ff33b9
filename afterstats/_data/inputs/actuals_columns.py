"""Which columns of the outcomes' table hold the time, the actual, the vintage and the groups."""

from __future__ import annotations

import datetime
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..._frames import has, holds_numbers
from ..._messages import listing, quote, suggest
from ..._names import VINTAGE_NAME
from ..._time.dates import date_kind
from ..._time.timeline import is_dated, is_fiscal, numbers_time, time_columns
from ...errors import InputError
from ..formula.conventions import no_forecasts
from ..formula.terms import Term
from ..recipe import Recipe

_VINTAGE_END = re.compile(r"realtime_end(_date)?|last[\W_]?updated?", re.IGNORECASE)


def advice(role: Hashable, example: Any = "COLUMN") -> str:
    """Say how to name one of the outcomes' columns."""
    return f"actuals_columns={{{quote(role)}: {quote(example)}}} (--actuals-column {role}={example})"


@dataclass(frozen=True)
class Names:
    """What the outcomes' table is expected to call each thing: the model's own name, unless the user said."""

    time: list[Hashable]
    actual: Hashable
    vintage: Hashable | None
    groups: dict[Hashable, Hashable]  # by the forecasts' names
    stated: frozenset[Hashable]  # the roles and groups that the user named

    @property
    def columns(self) -> list[Hashable]:
        return [*self.time, self.actual, *time_columns(self.vintage), *self.groups.values()]


def _groups(recipe: Recipe) -> list[Hashable]:
    return [*recipe.series_columns, *dict(recipe.series)]


def _stated(recipe: Recipe) -> dict[Hashable, Any]:
    """Key ``actuals_columns`` by role or group. The forecasts' own name for a column stands for its role."""
    given = recipe.actuals_columns or {}
    groups = _groups(recipe)
    roles: dict[Any, Hashable] = {recipe.time: "time", recipe.response.columns[0]: "actual"}
    roles |= {recipe.vintage: "vintage", "time": "time", "actual": "actual", "vintage": "vintage"}
    roles |= {name: name for name in groups}
    roles.pop(None, None)
    stated: dict[Hashable, Any] = {}
    for key, value in given.items():
        columns = list(value) if isinstance(value, list | tuple) else [value]
        if not columns or not all(isinstance(name, Hashable) and name is not None for name in columns):
            raise InputError(f"actuals_columns must give {quote(key)} the name of a column.")
        if (
            key == "groups"
            and key not in roles
            and len(columns) in (len(groups), len(groups) - bool(recipe.series))
        ):
            stated |= dict(zip(groups, columns, strict=False))
        elif key not in roles:
            choices = ["time", "actual", "vintage", *groups]
            raise InputError(
                f"actuals_columns has the key {quote(key)}. Its keys are {listing(choices)}, and its values "
                f"the outcomes' own columns, as in {advice('time', 'DATE')}."
            )
        elif roles[key] == "time":
            stated["time"] = columns
        elif len(columns) > 1:
            raise InputError(
                f"actuals_columns gives {quote(key)} several columns: {listing(columns)}. Keep one."
            )
        else:
            stated[roles[key]] = columns[0]
    return stated


def expected_names(recipe: Recipe, later: pd.DataFrame | None = None) -> Names:
    """Outcomes that come ``later``, to be appended, may also have the model's own names."""
    own: dict[Hashable, Any] = {name: name for name in _groups(recipe)}
    own |= {
        "time": time_columns(recipe.time),
        "actual": recipe.response.columns[0],
        "vintage": recipe.vintage,
    }
    stated = _stated(recipe)
    for role, value in list(stated.items()) if later is not None else ():
        assert later is not None
        theirs, ours = (one if isinstance(one, list) else [one] for one in (value, own[role]))
        if all(has(later, name) for name in theirs):
            continue
        if role == "time" or all(has(later, name) for name in ours):
            del stated[role]
    names = own | stated
    groups = {name: names[name] for name in _groups(recipe)}
    return Names(names["time"], names["actual"], names["vintage"], groups, frozenset(stated))


def with_own_name(recipe: Recipe, frame: pd.DataFrame, *, apart: bool) -> Recipe:
    """Where long forecasts and outcomes that come ``apart`` are both called "value", rename the actual."""
    if recipe.long is None or recipe.response.label != recipe.long[1]:
        return recipe
    shared = recipe.long[1]
    if not apart:
        raise InputError(
            f"forecast and actual both name the column {quote(shared)}. Name different columns or, if the "
            "outcomes are in another table, give it as actuals= (--actuals)."
        )
    name = "actual"
    while has(frame, name):
        name += "_"
    stated = {"actual": shared} | _stated(recipe)
    columns: Any = {role: tuple(own) if isinstance(own, list) else own for role, own in stated.items()}
    return replace(recipe, response=Term.plain(name), actuals_columns=columns)


def require(frame: pd.DataFrame, name: Hashable, purpose: str, role: Hashable) -> None:
    """Refuse a table that lacks a column."""
    if not has(frame, name):
        raise InputError(
            f"actuals has no column {quote(name)} for {purpose}. {suggest(name, frame.columns)} If it has "
            f"another name there, give that with {advice(role)}."
        )


def _holds_dates(column: pd.Series) -> bool:
    if is_dated(column) or is_fiscal(column):
        return True
    if column.dtype.kind in "iufb":
        return False
    cells = column.iloc[:200].dropna().iloc[:5]
    dates = sum(isinstance(cell, datetime.date | pd.Period) or bool(date_kind(str(cell))) for cell in cells)
    return 2 * dates > len(cells)


def time_candidates(frame: pd.DataFrame, names: Names) -> list[Hashable]:
    """List the columns of dates, or else of numbers that are times. Dates of publication are not times."""
    taken = [names.actual, names.vintage, *names.groups.values()]
    free = [
        name
        for name in frame.columns
        if name not in taken and not (VINTAGE_NAME.fullmatch(str(name)) or _VINTAGE_END.fullmatch(str(name)))
    ]
    if dated := [name for name in free if _holds_dates(frame[name])]:
        return dated
    numbered = [name for name in free if not re.search(r"\d\d", str(name)) and numbers_time(frame[name])]
    return [name for name in numbered if no_forecasts(frame, [name]) or (frame[name].dropna() % 1 == 0).all()]


def number_columns(frame: pd.DataFrame, taken: list[Hashable]) -> list[Hashable]:
    """List the columns of numbers, without row numbers, bounds, empty columns and the like."""
    numeric = [name for name in frame.columns if name not in taken and holds_numbers(frame[name])]
    numeric = [name for name in numeric if not _holds_dates(frame[name])]
    others = set(no_forecasts(frame, numeric))
    numeric = [name for name in numeric if name not in others]
    return [name for name in numeric if frame[name].notna().any()] or numeric
