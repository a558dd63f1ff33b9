"""What every combining kernel takes and returns."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Bools, Floats, Ints
from .jit import kernel


@dataclass(frozen=True)
class Panel:
    """Series laid end to end, each in time order. NaN marks a gap."""

    y: Floats  # rows
    x: Floats  # rows x forecasters
    offsets: Ints  # series s holds rows offsets[s] to offsets[s + 1]
    horizons: Ints  # series
    skip: Ints | None = None  # per series, leading rows whose results nobody will read

    @property
    def n_series(self) -> int:
        return len(self.horizons)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def positions(self) -> Ints:
        """Number each row within its series, from 0."""
        return np.arange(len(self.y)) - np.repeat(self.offsets[:-1], self.lengths)

    def part(self, first: int, stop: int) -> Panel:
        """Return a run of series in the one memory layout that kernels are compiled for."""
        low, high = self.offsets[first], self.offsets[stop]
        return Panel(
            np.require(self.y[low:high], np.float64, ("C", "W")),
            np.require(self.x[low:high], np.float64, ("C", "W")),
            self.offsets[first : stop + 1] - low,
            self.horizons[first:stop].copy(),
            None if self.skip is None else self.skip[first:stop],
        )

    def with_forecasts(self, x: Floats) -> Panel:
        """Return the same series with other forecasts."""
        return Panel(self.y, np.ascontiguousarray(x), self.offsets, self.horizons)


@dataclass(frozen=True)
class Fit:
    """A family's output. Fields named ``next_*`` have a row per series, the others a row per row."""

    fitted: Floats
    next_weights: Floats
    weights: Floats | None = None  # dropped in very large panels, and recomputed on demand
    next_components: Floats | None = None
    intercept: Floats | None = None
    next_intercept: Floats | None = None
    status: Ints | None = None  # the family's own code for how each row was fitted
    next_status: Ints | None = None

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the fields that are set."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def take(self, rows: slice, series: slice) -> Fit:
        """Return a copy of the part that belongs to some series."""
        parts = self.arrays().items()
        return Fit(**{name: a[series if name.startswith("next_") else rows].copy() for name, a in parts})


def blank_weights(panel: Panel) -> tuple[Floats, Floats]:
    """Allocate the weight path and the next weights."""
    return np.empty(panel.x.shape), np.empty((panel.n_series, panel.x.shape[1]))


@kernel
def next_rows(x: Floats, offsets: Ints) -> Floats:
    """Make each series' next row: 0 for whoever has ever forecast it, and NaN for the others."""
    out = np.empty((len(offsets) - 1, x.shape[1]))
    for s in range(len(offsets) - 1):
        for j in range(x.shape[1]):
            out[s, j] = np.nan
            for t in range(offsets[s], offsets[s + 1]):
                if x[t, j] == x[t, j]:
                    out[s, j] = 0.0
                    break
    return out


@kernel
def weighted_average(weights: Floats, x: Floats) -> Floats:
    """Apply convex weights. Forecasters who all agree give their value exactly."""
    out = np.empty(len(x))
    for t in range(len(x)):
        total, first, differ = 0.0, np.nan, False
        for j in range(x.shape[1]):
            value = x[t, j]
            if value == value:
                total += weights[t, j] * value
                if first != first:
                    first = value
                differ |= value != first
        out[t] = total if differ else first
    return out


def convex_fit(panel: Panel, weights: Floats, next_weights: Floats, components: Floats | None = None) -> Fit:
    """Complete the output of a family whose weights sum to 1."""
    return Fit(weighted_average(weights, panel.x), next_weights, weights, components)


def exact_hits(actual: Floats, combined: Floats) -> Bools:
    """Find the combined forecasts that miss only by rounding.

    An exact hit is a special case for a scale, so what counts as one must not depend on the data's units.
    """
    return np.abs(combined - actual) <= 1e-13 * np.abs(actual)
