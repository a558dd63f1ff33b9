"""A series' seasonal period and each row's season."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._types import Ints
from .timeline import calendar_steps, is_dated

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov")
_CYCLES = {"M": 12, "B": 5, "D": 7, "s": 86_400}


@dataclass(frozen=True)
class Calendar:
    """A regular grid of periods, and where a series' rows lie on it."""

    places: Ints
    season: Ints  # of every period of the grid, from 0
    names: tuple[str, ...]  # of all seasons but the last

    @property
    def period(self) -> int | None:
        return len(self.names) + 1 if self.names else None


def _names(period: int, of_year: bool) -> tuple[str, ...]:
    if of_year and period in (4, 12):
        return _MONTHS if period == 12 else ("Q1", "Q2", "Q3")
    return tuple(f"s{k}" for k in range(1, period))


def calendar(length: int, times: pd.Index | None, period: int | None, season: Ints | None) -> Calendar:
    """Use the given seasons (from 1), or else the dates, or else the rows' positions."""
    places, first, natural, unit = np.arange(length), 0, 1, ""
    if times is not None and is_dated(times) and length > 1:
        counts, unit = calendar_steps(times)
        apart = np.diff(counts)
        step = int(apart.min())
        if step > 0 and not (apart % step).any() and apart.sum() <= 10 * length * step:
            places, first = (counts - counts[0]) // step, int(counts[0]) // step
            natural = (
                52 if (unit, step) == ("D", 7) else _CYCLES[unit] // step if _CYCLES[unit] % step == 0 else 1
            )
    period = (natural if natural <= 96 else 1) if period is None else max(period, 1)
    grid = (np.arange(places[-1] + 1) + first * (period == natural)) % period
    if season is not None:
        grid[places] = season - 1
    return Calendar(places, grid, _names(period, season is not None or (unit == "M" and period == natural)))
