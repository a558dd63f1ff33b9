"""Tables with a row for each forecaster and date, and a column for each quantile level."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..._frames import lookup
from ..._messages import listing, quote
from ..._options import number
from ...errors import InputError
from .columns import LevelColumns, tidy_levels
from .forms import checked_numbers

LEVEL = "level of the column"  # the columns of the stacked table
QUANTILE = "quantile in the column"
_FRACTION = re.compile(r"(?:(?:quantile|q|p)[-_ ]?)?(0?\.\d+)", re.IGNORECASE)  # 0.1, q0.1
_PERCENT = re.compile(r"(\d\d?(?:\.\d+)?) ?%")  # 10%


def _level_in(name: Hashable) -> float | None:
    text = f"{name:.12f}" if isinstance(name, Real) else str(name)
    if found := _FRACTION.fullmatch(text):
        return float(found[1]) or None
    if found := _PERCENT.fullmatch(text):
        return float(found[1]) / 100 or None
    return None


def named_as_levels(names: Iterable[Hashable]) -> list[Hashable]:
    return [name for name in names if _level_in(name) is not None]


def level_columns(frame: pd.DataFrame, forecast: Any) -> LevelColumns:
    """Pair the columns of quantiles with their levels. ``forecast`` maps them, lists them, or is None."""
    if not isinstance(forecast, Mapping):
        names = named_as_levels(frame.columns) if forecast is None else forecast
        forecast = {name: _level_in(name) for name in names}
    if len(forecast) < 2 or None in forecast.values():
        raise InputError(
            "A table with a column for each level needs two or more columns with names such as '0.1', 'q0.1' "
            "or '10%'. For other names, give their levels, as in forecast={'p10': 0.1, 'p90': 0.9}. For a "
            "table with a row for each quantile, name the columns with forecast= (--forecast) and level= "
            "(--quantile-level)."
        )
    given = [number(f"The level of {quote(name)}", forecast[name], 0, 1, ends="()") for name in forecast]
    levels = pd.Index(tidy_levels(np.array(given)))
    names = [lookup(frame, name, "forecast").name for name in forecast]
    if levels.has_duplicates:
        same = [name for name, level in zip(names, levels, strict=True) if (levels == level).sum() > 1]
        raise InputError(f"The columns {listing(same)} repeat a level. Keep one column for each.")
    return tuple(zip(names, levels.tolist(), strict=True))


def stack_levels(frame: pd.DataFrame, columns: LevelColumns) -> pd.DataFrame:
    """Give each quantile a row. A table that has none of the columns is returned as it is."""
    present = {name: level for name, level in columns if name in frame.columns}
    if not present:
        return frame
    values = np.column_stack([checked_numbers(frame[name]) for name in present])
    stacked = frame.drop(columns=list(present)).take(np.repeat(np.arange(len(frame)), len(present)))
    return stacked.assign(**{LEVEL: np.tile(list(present.values()), len(frame)), QUANTILE: values.ravel()})
