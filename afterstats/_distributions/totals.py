"""The distribution of a sum, from quasi-random draws of its terms. It is the same on every call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load when they are first used

from .._types import Bools, Floats, Ints
from .base import Distributions

PATHS = 2**14
STEP_SCORES = np.linspace(-4.5, 4.5, 145)  # the normal scores at which a step's quantiles are taken
SCORES = np.linspace(-3.25, 3.25, 53)  # and those at which a sum's are kept
_LEAST_MASS = 0.001  # a value that a smaller share of the draws take is interpolated like any other


class QuantileFunction(NamedTuple):
    """A quantile as a piecewise linear function of the normal score. A flat piece is a point mass."""

    scores: Floats
    values: Floats

    @classmethod
    def of_draws(cls, draws: Floats) -> QuantileFunction:
        """Summarise some draws by their quantiles at `SCORES`, and by their point masses."""
        if np.isnan(draws).any():
            return UNDEFINED
        size = len(draws)
        ordered = np.sort(draws)
        smooth = cls(SCORES, np.interp(scipy.special.ndtr(SCORES) * size - 0.5, np.arange(size), ordered))
        edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
        repeated = np.flatnonzero(np.diff(edges) >= _LEAST_MASS * size)
        begins = scipy.special.ndtri(edges[repeated] / size)
        ends = scipy.special.ndtri(edges[repeated + 1] / size)
        return smooth.with_masses(ordered[edges[repeated]], begins, ends)

    def at(self, scores: Floats) -> Floats:
        return np.interp(scores, self.scores, self.values)

    def with_masses(self, values: Floats, begins: Floats, ends: Floats) -> QuantileFunction:
        """Make a rising function equal to each of some values, between the scores that begin and end it."""
        begins = np.maximum(begins, self.scores[0])
        ends = np.minimum(ends, self.scores[-1])
        used = begins < ends
        if not used.any():
            return self
        inside = (self.scores[:, None] >= begins[used]) & (self.scores[:, None] <= ends[used])
        kept = ~inside.any(axis=1)
        return QuantileFunction(
            np.sort(np.concatenate([self.scores[kept], begins[used], ends[used]])),
            np.sort(np.concatenate([self.values[kept], values[used], values[used]])),
        )

    def as_sum(self, limits: Floats) -> QuantileFunction:
        """Return the distribution of a sum with this one term, which is kept at `SCORES` as others are.

        Beside a point mass, as on a limit, a quantile function bends sharply, so there every knot is kept.
        """
        scores, values = self
        if np.isnan(values).any():
            return UNDEFINED
        if values[0] > values[-1]:  # a transform reversed the order
            scores = -scores[::-1]
            values = values[::-1]
        smooth = np.interp(SCORES, scores, values)
        if smooth[0] < limits[0] or smooth[-1] > limits[1] or (np.diff(smooth) == 0).any():
            return QuantileFunction(scores, values)
        flat = np.flatnonzero(values[1:] == values[:-1])
        return QuantileFunction(SCORES, smooth).with_masses(values[flat], scores[flat], scores[flat + 1])


UNDEFINED = QuantileFunction(SCORES, np.full(len(SCORES), np.nan))


@lru_cache(maxsize=8)
def normal_points(dimensions: int, size: int) -> Floats:
    """Sobol points on the normal scale, as dimensions x size."""
    points = scipy.stats.qmc.Sobol(dimensions, seed=0).random(size)
    return np.ascontiguousarray(scipy.special.ndtri(np.clip(points, 1e-9, 1 - 1e-9)).T)


def bounded_sum(total: Floats, terms: Floats, limits: Floats) -> Floats:
    """Keep the sums of terms x draws within the sum of the terms' limits, which are terms x (least, most).

    Clipping each term would move its mean, and a sum would add that up. So the terms are added unclipped, and
    the sum is kept as far inside its limit as the average clipped term is. It is then on its limit exactly
    when every term is, and it is the plain sum when no term is clipped.
    """
    least, most = limits.sum(axis=0)
    if np.isfinite(least):
        total = np.maximum(total, least + np.maximum(terms - limits[:, :1], 0).mean(axis=0))
    if np.isfinite(most):
        total = np.minimum(total, most - np.maximum(limits[:, 1:] - terms, 0).mean(axis=0))
    return total


def sum_steps(steps: Sequence[QuantileFunction], root: Floats, limits: Floats) -> QuantileFunction:
    """Return the distribution of a sum of steps, from their `copula.root` and their (least, most)."""
    if len(steps) == 1:
        return steps[0].as_sum(limits[0])
    # The principal components come first, where Sobol points are most even.
    vectors, sizes, _ = np.linalg.svd(root, full_matrices=False)
    vectors *= np.where(vectors[0] < 0, -1.0, 1.0)
    scores = (vectors * sizes) @ normal_points(len(steps), PATHS)
    terms = np.array([step.at(own) for step, own in zip(steps, scores, strict=True)])
    return QuantileFunction.of_draws(bounded_sum(terms.sum(axis=0), terms, limits))


class Sum(NamedTuple):
    """The distribution of one sum."""

    quantiles: QuantileFunction
    limits: Floats  # the least and the most that it can be
    of_counts: bool

    def completed(self, known: float, divisor: int) -> Sum:
        """Add a known amount, and divide."""
        quantiles = QuantileFunction(self.quantiles.scores, (known + self.quantiles.values) / divisor)
        of_counts = self.of_counts and divisor == 1 and float(known).is_integer()
        return Sum(quantiles, (known + self.limits) / divisor, of_counts)


@dataclass(frozen=True)
class Totals(Distributions):
    """The rows' quantile functions, laid end to end. Each goes on as a straight line beyond its ends."""

    starts: Ints  # row r has the knots starts[r] to starts[r + 1]
    scores: Floats
    quantiles: Floats
    limits: Floats  # rows x (least, most)
    counts: Bools

    @classmethod
    def of(cls, sums: Sequence[Sum]) -> Totals:
        functions = [one.quantiles for one in sums]
        return cls(
            starts=np.cumsum([0, *(len(one.scores) for one in functions)]),
            scores=np.concatenate([[], *(one.scores for one in functions)]),
            quantiles=np.concatenate([[], *(one.values for one in functions)]),
            limits=np.reshape([one.limits for one in sums], (-1, 2)),
            counts=np.array([one.of_counts for one in sums], bool),
        )

    def _piece(self, knots: Floats, x: Floats, rows: Ints) -> Ints:
        """Find by bisection the last of each row's pieces that begins at or below x, or else its first."""
        low = self.starts[rows]
        high = self.starts[rows + 1] - 2
        while (low < high).any():
            middle = (low + high + 1) // 2
            reached = knots[middle] <= x
            high = np.where(reached, high, np.maximum(middle - 1, low))
            low = np.where(reached, middle, low)
        return low

    def _score(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Return the normal score of x, and the slope of the quantile there."""
        least, most = self.limits[rows].T
        too_low = x < least
        too_high = x >= most
        x = np.where(self.counts[rows], np.floor(x) + 0.5, x)  # the last value that rounds to at most x
        piece = self._piece(self.quantiles, x, rows)
        start = self.quantiles[piece]
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (self.quantiles[piece + 1] - start) / (self.scores[piece + 1] - self.scores[piece])
            score = self.scores[piece] + (x - start) / slope
        flat = slope == 0
        below = too_low | (flat & (x < start))
        above = too_high | (flat & (x >= start))
        return np.select([np.isnan(start), below, above], [np.nan, -np.inf, np.inf], score), slope

    def of_counts(self, rows: Ints) -> Bools:
        return self.counts[rows]

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return np.asarray(scipy.special.ndtr(self._score(x, rows)[0]))

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return np.asarray(scipy.special.ndtr(-self._score(x, rows)[0]))

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        """The log of the density or, for counts and at a point mass, of the probability."""
        score, slope = self._score(x, rows)
        mass = self.mass(x, rows)
        density = scipy.stats.norm.logpdf(score) - np.log(np.where(slope > 0, slope, 1.0))
        with np.errstate(divide="ignore"):
            return np.where(self.counts[rows] | (mass > 0), np.log(mass), density)

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        score = scipy.special.ndtri(q)
        piece = self._piece(self.scores, score - 1e-12, rows)  # at a jump, the lower value is the quantile
        start = self.quantiles[piece]
        rise = self.quantiles[piece + 1] - start
        share = (score - self.scores[piece]) / (self.scores[piece + 1] - self.scores[piece])
        found = start + np.where((rise == 0) & np.isinf(share), 0.0, share) * rise
        found = np.where(self.counts[rows], np.round(found) + 0.0, found)
        return np.asarray(np.clip(found, *self.limits[rows].T))
