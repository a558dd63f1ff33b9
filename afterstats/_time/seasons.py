"""A series' seasonal period and each row's season."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._types import Ints
from .periods import Days, HalfMonths, Months, Periods, Seconds, WorkingDays
from .seconds import days, instants, months, wall
from .timeline import is_dated

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov")


@dataclass(frozen=True)
class SeasonalGrid:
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


def _counted(periods: Periods, times: pd.Index) -> tuple[Ints, int] | None:
    """Count the times' periods in their unit, such as months. Also gives the units in a year, week or day."""
    dates = wall(times)
    if isinstance(periods, Months):
        return months(periods.begins(dates)), 12
    if isinstance(periods, HalfMonths):
        return periods.number(dates), 24
    if isinstance(periods, Days):
        starts = days(periods.begins(dates))
        return starts - starts[0] + days(dates[:1]), 7
    if isinstance(periods, WorkingDays):  # a holiday keeps its place in the week
        return replace(periods, holidays=()).number(dates), periods.week.count("1")
    if isinstance(periods, Seconds):
        return instants(times).astype(np.int64), 86_400
    return None


def seasonal_grid(
    length: int, times: pd.Index | None, periods: Periods | None, period: int | None, season: Ints | None
) -> SeasonalGrid:
    """Use the given seasons (from 1), or else the times' ``periods``, or else the rows' positions."""
    places = np.arange(length)
    first = 0
    natural = 1
    dated = times is not None and periods is not None and is_dated(times) and length > 1
    if dated and periods is not None and (counted := _counted(periods, times)) is not None:
        counts, cycle = counted
        apart = np.diff(counts)
        step = int(apart.min())
        if step > 0 and not (apart % step).any() and apart.sum() <= 10 * length * step:
            places = (counts - counts[0]) // step
            first = int(counts[0]) // step
            natural = cycle // step if cycle % step == 0 else 1
            if isinstance(periods, Days) and step == 7:
                natural = 52
    period = (natural if natural <= 96 else 1) if period is None else max(period, 1)
    grid = (np.arange(places[-1] + 1) + (first if period == natural else 0)) % period
    if season is not None:
        grid[places] = season - 1
    of_year = season is not None or (isinstance(periods, Months) and period == natural)
    return SeasonalGrid(places, grid, _names(period, of_year))
