"""Which columns of a file date its rows, where the flags do not say."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from .._data.formula.conventions import no_forecasts
from .._names import HOUR_NAME, ORIGIN_NAME
from .._time.timeline import is_clock, is_dated, is_fiscal, numbers_time


def guess_time(frame: pd.DataFrame, free: Sequence[Hashable], stacked: bool) -> tuple[Any, list[Hashable]]:
    """Return the time's column or columns, and the other columns of dates that it was preferred to.

    Dates come first, with an hour if they need one; then a year with a quarter or month; then numbers whose
    name and values say that they are times. In a ``stacked`` file, times repeat.
    """
    dated = [name for name in free if is_dated(frame[name]) or is_fiscal(frame[name])]
    dated = [name for name in dated if not ORIGIN_NAME.fullmatch(str(name))] or dated
    if dated:
        days = frame[dated[0]]
        clocks = [name for name in free if HOUR_NAME.fullmatch(str(name)) or is_clock(frame[name])]
        whole_days = days.dtype.kind == "M" and (days.dropna() == days.dropna().dt.normalize()).all()
        if (
            clocks
            and whole_days
            and (
                pd.DataFrame({"day": days, "clock": frame[clocks[0]]}).groupby("day")["clock"].nunique() > 1
            ).any()
        ):
            return [dated[0], clocks[0]], []
        return dated[0], dated[1:]
    names = {str(name).casefold(): name for name in free}
    for fields in (
        ["year", "month", "day", "hour"],
        ["year", "month", "day"],
        ["year", "month"],
        ["year", "quarter"],
    ):
        if all(field in names for field in fields):
            return [names[field] for field in fields], []
    numeric = [name for name in free if numbers_time(frame[name])]
    for name in no_forecasts(frame, numeric) if len(frame) and not stacked else ():
        if frame[name].is_unique and not frame[name].hasnans and frame[name].min() >= 1000:
            return name, []
    return None, []
