"""Phrases that several parts of a report need."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._api.results.calendar import timing
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._messages import join
from ._markdown import named

_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_HEADERS = {"Obs.": "Observations", "Family": "Method", "Family, at horizon": "Method, at horizon"}


def horizons(numbers: Any) -> str:
    """Write 0, 1, 2, 5 as "horizons 0 to 2 and 5"."""
    values = np.asarray(numbers)
    parts: list[str] = []
    for run in np.split(values, np.flatnonzero(np.diff(values) != 1) + 1):
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run)
    return f"{'horizons' if len(values) > 1 else 'horizon'} {join(parts)}"


def in_words(number: int) -> str:
    """Spell out a small count."""
    return _NUMBERS[number] if number < len(_NUMBERS) else f"{number:,}"


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def ahead(unit: str | None, numbers: Any) -> str:
    """Write "4 to 12 quarters ahead" or, where the horizons have no one unit, "at horizons 4 to 12"."""
    listed = horizons(numbers)
    if unit is None:
        return f"at {listed}"
    steps = listed.partition(" ")[2]
    return f"{steps} {unit}{'' if steps == '1' else 's'} ahead"


def horizon_unit(recipe: Recipe, sample: Sample) -> str | None:
    """Name the period in which the horizons are counted, if the dates say so."""
    found = timing(sample)
    if found is None or recipe.horizon_column or len(found.horizon_periods) != 1:
        return None
    (unit,) = found.horizon_periods
    return unit if unit in ("year", "quarter", "month", "week", "day", "hour") else None


def with_reader_headers(cells: tuple[Any, Any]) -> tuple[Any, list[str]]:
    """Give a summary's table the report's words."""
    rows, headers = cells
    return rows, [_HEADERS.get(header, header) for header in headers]


def some_names(names: Sequence[Any], most: int) -> str:
    """Name the first few, and count the rest."""
    if len(names) <= most + 1:
        return join([named(name) for name in names])
    return join([*map(named, names[:most]), f"{len(names) - most:,} others"])


def share(value: float) -> str:
    """Write a share in whole per cent, without rounding it to all or nothing."""
    if np.isnan(value):
        return "-"
    if 0 < value < 0.005:
        return "<1%"
    if 0.995 <= value < 1 - 1e-12:
        return ">99%"
    return f"{round(value * 100)}%"


def chance(probability: float) -> str:
    """Write a probability. Even one that is computed as 0 or 1 is no certainty."""
    return share(float(np.clip(probability, 0.001, 0.999)))
