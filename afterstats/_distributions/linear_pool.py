"""Linear pools: mixtures of the forecasters' distributions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._types import Bools, Floats, Ints
from .base import Distributions
from .shapes import Shape, runs

_BLOCK = 2**18  # pairs of a point and a member at a time, which bounds the memory
_SHORTFALL = 1e-9  # see _solve
_MOST_STEPS = 2400  # bisection halves any bracket of floats to nothing in fewer


@dataclass(frozen=True)
class Pool(Distributions):
    """Row r has the cdf F(x) = sum of w_m F_m(x), over its members m: ``starts[r]`` to ``starts[r + 1]``."""

    shape: Shape
    starts: Ints
    members: Ints  # their numbers in ``shape``
    weights: Floats  # positive, with a sum of 1 on each row

    @classmethod
    def of(cls, shape: Shape, starts: Ints, weights: Floats) -> Pool:
        """Pool distributions that are numbered row by row. Those with no weight are left out."""
        members = np.flatnonzero(weights > 0)
        return cls(shape, np.searchsorted(members, starts), members, weights[members])

    def defined(self, rows: Ints) -> Bools:
        return self.starts[rows + 1] > self.starts[rows]

    def _blockwise(self, method: Callable[[Floats, Ints], Floats], values: Floats, rows: Ints) -> Floats:
        """Evaluate the points that have a value and a distribution, a block at a time."""
        out = np.full(len(values), np.nan)
        points = np.flatnonzero(self.defined(rows) & ~np.isnan(values))
        work = np.cumsum(self.starts[rows[points] + 1] - self.starts[rows[points]])
        for own in np.split(points, np.flatnonzero(np.diff(work // _BLOCK)) + 1):
            if len(own):
                out[own] = method(values[own], rows[own])
        return out

    def _each(self, values: Floats, rows: Ints) -> tuple[Floats, Ints, Floats, Ints]:
        """Pair points with their rows' members: the values, members and weights, and each point's first."""
        places, starts = runs(self.starts, rows)
        return np.repeat(values, np.diff(starts)), self.members[places], self.weights[places], starts[:-1]

    def _average(self, method: Callable[[Floats, Ints], Floats], x: Floats, rows: Ints) -> Floats:
        def average(x: Floats, rows: Ints) -> Floats:
            points, members, weights, firsts = self._each(x, rows)
            return np.minimum(np.add.reduceat(weights * method(points, members), firsts), 1.0)

        return self._blockwise(average, x, rows)

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return self._average(self.shape.cdf, x, rows)

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return self._average(self.shape.sf, x, rows)

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        def log_density(x: Floats, rows: Ints) -> Floats:
            points, members, weights, firsts = self._each(x, rows)
            return np.logaddexp.reduceat(np.log(weights) + self.shape.logpdf(points, members), firsts)

        return self._blockwise(log_density, x, rows)

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        return self._blockwise(self._quantiles, q, rows)

    def _cdf_and_pdf(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        points, members, weights, firsts = self._each(x, rows)
        cdf, pdf = self.shape.cdf_and_pdf(points, members)
        return np.add.reduceat(weights * cdf, firsts), np.add.reduceat(weights * pdf, firsts)

    def _quantiles(self, q: Floats, rows: Ints) -> Floats:
        """The least x with F(x) >= q. It lies between the least and the greatest of the members' own."""
        levels, members, weights, firsts = self._each(q, rows)
        own = self.shape.ppf(levels, members)
        low = np.minimum.reduceat(own, firsts)
        high = np.maximum.reduceat(own, firsts)
        x = np.where(q == 1, high, low)
        open_ = np.flatnonzero((low < high) & (q > 0) & (q < 1))
        if len(open_):
            start = np.add.reduceat(weights * np.nan_to_num(own, posinf=0, neginf=0), firsts)
            start = np.clip(start, low, high)
            x[open_] = self._solve(q[open_], rows[open_], low[open_], high[open_], start[open_])
        return x

    def _solve(self, q: Floats, rows: Ints, low: Floats, high: Floats, x: Floats) -> Floats:
        """Newton's method inside a bracket, with bisection wherever it is not gaining fast.

        It aims a hair short of q, and takes the last step to q itself. Where F is flat at q, as between two
        histograms that do not overlap, that finds the lower end whatever the rounding.
        """
        out = np.empty(len(q))
        hair = np.maximum(_SHORTFALL * np.minimum(q, 1 - q), 1e-14 * q)
        points = np.arange(len(q))
        last_miss = np.full(len(q), np.inf)
        for step in range(_MOST_STEPS):
            cdf, pdf = self._cdf_and_pdf(x, rows)
            miss = cdf - (q - hair)
            above = miss >= 0
            low = np.where(above, low, x)
            high = np.where(above, x, high)
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                newton = x - miss / pdf
                last_step = x + (q - cdf) / pdf
            found = (np.abs(miss) < hair / 2) & (pdf > 0)
            out[points[found]] = np.where(np.abs(last_step - x) <= high - low, last_step, x)[found]

            middle = low / 2 + high / 2
            ended = ~found & ((middle <= low) | (middle >= high) | (step == _MOST_STEPS - 1))
            out[points[ended]] = high[ended]
            if step >= 6 and step % 3 == 0 and len(stuck := np.flatnonzero(~found & ~ended)):
                point_masses = self._point_masses(
                    q[stuck] - hair[stuck], rows[stuck], low[stuck], high[stuck]
                )
                on_point_mass = stuck[~np.isnan(point_masses)]
                out[points[on_point_mass]] = point_masses[~np.isnan(point_masses)]
                ended[on_point_mass] = True

            gaining = (newton > low) & (newton < high) & (np.abs(miss) < 0.7 * last_miss)
            x = np.where(gaining, newton, middle)
            last_miss = np.abs(miss)
            left = ~(found | ended)
            if not left.any():
                break
            points, rows = points[left], rows[left]
            q, hair, x, low, high, last_miss = (array[left] for array in (q, hair, x, low, high, last_miss))
        return out

    def _point_masses(self, q: Floats, rows: Ints, low: Floats, high: Floats) -> Floats:
        """Return the value at which F jumps across q, if one is found in the bracket, or else NaN.

        The value tried is the middle of the member that has most probability there. It is exact, so that an
        interval for a count ends on the count.
        """
        upper, members, weights, firsts = self._each(high, rows)
        sizes = np.diff(firsts, append=len(members))
        below = self.shape.cdf(np.repeat(np.nextafter(low, -np.inf), sizes), members)
        upto = self.shape.cdf(upper, members)
        mass = weights * (upto - below)
        largest = np.flatnonzero(mass == np.repeat(np.maximum.reduceat(mass, firsts), sizes))
        chosen = largest[np.searchsorted(largest, firsts)]
        x = self.shape.ppf((below[chosen] + upto[chosen]) / 2, members[chosen])
        jumps = (self.cdf(np.nextafter(x, -np.inf), rows) < q) & (self.cdf(x, rows) >= q)
        return np.where(jumps, x, np.nan)
