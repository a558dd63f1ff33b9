"""The density of a pooled fit: a mixture of t distributions of several scales, around the combination."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._distributions.density import Density
from .._distributions.mixture import Method, Mixture
from .._kernels.schedule import STOP
from .._kernels.threads import Job, run_jobs, thread_count
from .._types import Floats, Ints
from .spread import DEGREES, SCALES, Spreads

_POINT = 1e-150  # the unit of a row whose probability is all on its forecast; no data is so small
_BATCH = 8000


@dataclass(frozen=True)
class PooledDensity(Density):
    """Rows whose probability is all on the forecast have an interval, but no score and no diagnostics."""

    spreads: Spreads

    @property
    def shapes(self) -> tuple[float, ...]:
        return (DEGREES,)

    @property
    def actuals(self) -> Floats:
        return np.where(self.spreads.units == 0, np.nan, self._source.y)

    def mixture(self, rows: Ints) -> Mixture:
        assert self.centres is not None
        units = self.spreads.units[rows, None]
        centres = self.centres[rows, None]
        with np.errstate(divide="ignore"):
            log_weights = np.log(self.spreads.table[self.spreads.places[rows]])
        used = ~np.isnan(units + centres) & (log_weights > -np.inf)
        return Mixture(
            self.shapes,
            np.where(used, centres, 0.0),
            np.where(used, log_weights, -np.inf)[:, None],
            np.where(used, np.maximum(units, _POINT) * SCALES, 1.0)[:, None],
        )

    def apply(self, method: Method, values: Floats, rows: Ints, columns: tuple[int, ...] = ()) -> Floats:
        out = np.empty((len(values), *columns))

        def job(own: slice) -> Job:
            def run(pulse: Ints) -> None:
                if not pulse[STOP]:
                    distinct, places = np.unique(rows[own], return_inverse=True)
                    out[own] = self.mixture(distinct).apply(method, values[own], places, columns)

            return len(rows[own]), run

        jobs = [job(slice(start, start + _BATCH)) for start in range(0, len(rows), _BATCH)]
        run_jobs(jobs, thread_count(self.n_jobs), None)
        points = self.spreads.units[rows] == 0
        out[points] = self._snapped(out[points])
        return out

    @staticmethod
    def _snapped(values: Floats) -> Floats:
        """Remove the trace of `_POINT`."""
        return np.where(np.abs(values) < 1e-100, 0.0, values)

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return self._at_points(super().cdf(x, rows), x, rows, 1.0)

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return self._at_points(super().sf(x, rows), x, rows, 0.0)

    def mass(self, x: Floats, rows: Ints) -> Floats:
        return self._at_points(np.zeros(len(rows)), x, rows, 1.0)

    def table(self, levels: Floats, rows: Ints) -> Floats:
        """Solve once for all the rows that share their weights, since they differ only in centre and unit."""
        assert self.centres is not None
        places, shared = np.unique(self.spreads.places[rows], return_inverse=True)
        size = len(places)
        standard = replace(
            self, centres=np.zeros(size), spreads=Spreads(np.ones(size), places, self.spreads.table)
        )
        quantiles = Density.table(standard, levels, np.arange(size))
        return self.centres[rows, None] + self.spreads.units[rows, None] * quantiles[shared]

    def _at_points(self, found: Floats, x: Floats, rows: Ints, value: float) -> Floats:
        """A point's probability belongs to "at most x", where a narrow t would split it."""
        assert self.centres is not None
        return np.where((self.spreads.units[rows] == 0) & (x == self.centres[rows]), value, found)

    def draw(self, rng: np.random.Generator, size: int, rows: Ints) -> Floats:
        return self._snapped(super().draw(rng, size, rows))

    def component_weights(self) -> Floats:
        assert self.centres is not None
        return np.where(np.isnan(self.spreads.units + self.centres), np.nan, 1.0)[:, None]
