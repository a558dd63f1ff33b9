"""What every combining kernel takes and returns."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Bools, Floats, Ints
from .jit import lean_kernel
from .lanes import least, most
from .schedule import STOP, Plan, Schedule

# How a row was fitted, in the families that say. A family may add codes of its own.
ESTIMATED, TOO_FEW_ROWS, COLLINEAR = 0, 1, 2


class Stopped(Exception):
    """The work was called off, so what a kernel returned is not whole."""


@dataclass(frozen=True)
class Panel:
    """Cells laid end to end, each in the order in which it was forecast. NaN marks a gap.

    A cell is one series at one horizon.
    """

    y: Floats  # rows; what the forecasts are scored against
    x: Floats  # rows x forecasters
    offsets: Ints  # cell s holds rows offsets[s] to offsets[s + 1]
    horizons: Ints  # cells
    skip: Ints | None = None  # per cell, leading rows whose results nobody will read
    schedule: Schedule | None = None  # by default, row t learns from y up to row t - horizon
    pulse: Ints = field(default_factory=lambda: np.zeros(2, np.int64))

    @property
    def n_cells(self) -> int:
        return len(self.horizons)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def positions(self) -> Ints:
        """Number each row within its cell, from 0."""
        return np.arange(len(self.y)) - np.repeat(self.offsets[:-1], self.lengths)

    def owners(self) -> Ints:
        """Number each row's cell."""
        return np.repeat(np.arange(self.n_cells), self.lengths)

    def cells_of(self, rows: Ints | int) -> Ints:
        """Number the cells of some rows, as ``owners()[rows]`` does, without numbering every row."""
        return np.asarray(np.searchsorted(self.offsets, rows, "right") - 1)

    def timetable(self) -> Schedule:
        """Return what each row learns from."""
        return self.schedule or Schedule.lagged(self.y, self.offsets, self.horizons)

    def check_pulse(self) -> None:
        """Give up if the work was called off."""
        if self.pulse[STOP]:
            raise Stopped

    def plan(self) -> Plan:
        """Return what a kernel needs to take its steps."""
        self.check_pulse()
        return self.offsets, *self.timetable(), self.pulse

    def part(self, first: int, stop: int) -> Panel:
        """Return a run of cells in the one memory layout that kernels are compiled for."""
        low, high = self.offsets[first], self.offsets[stop]
        return Panel(
            np.require(self.y[low:high], np.float64, ("C", "W")),
            np.require(self.x[low:high], np.float64, ("C", "W")),
            self.offsets[first : stop + 1] - low,
            self.horizons[first:stop].copy(),
            None if self.skip is None else self.skip[first:stop],
            self.schedule and self.schedule.part(slice(low + first, high + stop), low),
        )

    def with_forecasts(self, x: Floats) -> Panel:
        """Return the same cells with other forecasts."""
        return replace(self, x=np.ascontiguousarray(x), skip=None)

    def first_usable(self) -> Floats:
        """Return the value of each row's outcome that is learnt first, or NaN if none ever is."""
        if self.schedule is None:
            return self.y
        values = np.full(len(self.y), np.nan)
        values[self.schedule.rows[::-1]] = self.schedule.outcomes[::-1]
        return values

    def of_combination(self, combined: Floats) -> Panel:
        """Return the cells with one forecaster. An outcome that it misses by rounding becomes a hit."""

        def snapped(outcomes: Floats, forecasts: Floats) -> Floats:
            return np.where(exact_hits(outcomes, forecasts), forecasts, outcomes)

        own = self.schedule
        schedule = own and own._replace(outcomes=snapped(own.outcomes, combined[own.rows]))
        return replace(self, y=snapped(self.y, combined), x=combined[:, None], skip=None, schedule=schedule)


@dataclass(frozen=True)
class Fit:
    """A family's output. Fields named ``next_*`` have a row per cell, the others a row per row."""

    fitted: Floats
    next_weights: Floats
    weights: Floats | None = None  # dropped in very large panels, and recomputed on demand
    next_components: Floats | None = None
    intercept: Floats | None = None
    next_intercept: Floats | None = None
    status: Ints | None = None  # the family's own code for how each row was fitted
    next_status: Ints | None = None
    unclipped: Floats | None = None  # the forecasts before any bounds were applied
    next_outliers: Ints | None = None  # their number, and the row and forecaster of the worst

    @property
    def centres(self) -> Floats:
        """The forecasts around which the density is built."""
        return self.fitted if self.unclipped is None else self.unclipped

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the fields that are set."""
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def take(self, rows: Ints, cells: Ints) -> Fit:
        """Return a copy of the part that belongs to some cells."""
        parts = self.arrays().items()
        return Fit(**{name: a[cells if name.startswith("next_") else rows] for name, a in parts})


def blank_weights(panel: Panel) -> tuple[Floats, Floats]:
    """Allocate the weight path and the next weights."""
    return np.empty(panel.x.shape), np.empty((panel.n_cells, panel.x.shape[1]))


@lean_kernel
def _next_rows(x: Floats, offsets: Ints, out: Floats) -> None:
    for s in range(len(offsets) - 1):
        for j in range(x.shape[1]):
            out[s, j] = np.nan
            for t in range(offsets[s], offsets[s + 1]):
                if x[t, j] == x[t, j]:
                    out[s, j] = 0.0
                    break


def next_rows(x: Floats, offsets: Ints) -> Floats:
    """Make each cell's next row: 0 for whoever has ever forecast it, and NaN for the others."""
    _next_rows(x, offsets, out := np.empty((len(offsets) - 1, x.shape[1])))
    return out


@lean_kernel
def _weighted_average(weights: Floats, x: Floats, out: Floats) -> None:
    for t in range(len(x)):
        mean = 0.0
        low = np.inf
        high = -np.inf
        for j in range(x.shape[1]):
            if x[t, j] == x[t, j]:
                mean += weights[t, j] * x[t, j]
                low = least(x[t, j], low)
                high = most(x[t, j], high)
        if low < high:
            out[t] = mean
        else:
            out[t] = low if low == high else np.nan


def weighted_average(weights: Floats, x: Floats) -> Floats:
    """Apply convex weights. Forecasters who all agree give their value exactly."""
    _weighted_average(np.ascontiguousarray(weights), np.ascontiguousarray(x), out := np.empty(len(x)))
    return out


def convex_fit(panel: Panel, weights: Floats, next_weights: Floats, components: Floats | None = None) -> Fit:
    """Complete the output of a family whose weights sum to 1."""
    return Fit(weighted_average(weights, panel.x), next_weights, weights, components)


def status_fit(
    panel: Panel, weights: Floats, status: Ints, intercept: Floats | None = None, *, convex: bool = True
) -> Fit:
    """Complete the output of a kernel that wrote by step: each cell's rows, and then its next row."""
    panel.check_pulse()
    ends = panel.offsets[1:] + np.arange(panel.n_cells)
    own = np.delete(weights, ends, axis=0)
    fitted = weighted_average(own, panel.x) if convex else np.einsum("tj,tj->t", own, np.nan_to_num(panel.x))
    fit = Fit(
        fitted, weights[ends], own, status=np.where(np.isnan(fitted), ESTIMATED, np.delete(status, ends))
    )
    if intercept is None:
        return fit
    added = np.where(np.isnan(fitted), np.nan, np.delete(intercept, ends))
    return replace(fit, fitted=fitted + added, intercept=added, next_intercept=intercept[ends])


def exact_hits(actual: Floats, combined: Floats) -> Bools:
    """Find the combined forecasts that miss only by rounding.

    An exact hit is a special case for a scale, so what counts as one must not depend on the data's units.
    """
    return np.abs(combined - actual) <= 1e-13 * np.abs(actual)
