"""The distribution of a sum of a path's steps, from quasi-random paths. It is the same on every call."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # its subpackages load when they are first used

from .._types import Floats, Ints
from .base import Distributions

PATHS = 2**14
STEP_SCORES = np.linspace(-4.5, 4.5, 145)  # the normal scores at which a step's quantiles are taken
SCORES = np.linspace(-3.25, 3.25, 53)  # and those at which a sum's are kept
_SPACING = SCORES[1] - SCORES[0]


@lru_cache(maxsize=8)
def _normal_points(dimensions: int) -> Floats:
    """Sobol points on the normal scale, as dimensions x paths."""
    points = scipy.stats.qmc.Sobol(dimensions, seed=0).random(PATHS)
    return np.ascontiguousarray(scipy.special.ndtri(np.clip(points, 1e-9, 1 - 1e-9)).T)


def sum_quantiles(quantiles: Floats, root: Floats) -> Floats:
    """Return a sum's quantiles at `SCORES`, from its steps' at `STEP_SCORES` and their `copula.root`."""
    if np.isnan(quantiles).any():
        return np.full(len(SCORES), np.nan)
    if len(quantiles) == 1:
        return np.interp(SCORES, STEP_SCORES, np.sort(quantiles[0]))
    # The principal components come first, where Sobol points are most even.
    vectors, sizes, _ = np.linalg.svd(root, full_matrices=False)
    vectors *= np.where(vectors[0] < 0, -1.0, 1.0)
    scores = (vectors * sizes) @ _normal_points(len(quantiles))
    total = np.zeros(PATHS)
    for own_scores, own_quantiles in zip(scores, quantiles, strict=True):
        total += np.interp(own_scores, STEP_SCORES, own_quantiles)
    return np.interp(scipy.special.ndtr(SCORES) * PATHS - 0.5, np.arange(PATHS), np.sort(total))


@dataclass(frozen=True)
class Totals(Distributions):
    """Each row's quantile is linear in the normal score between `SCORES`, and goes on so beyond them.

    Where quantiles are equal, as at a bound, the probability between them sits on that value.
    """

    quantiles: Floats  # rows x SCORES
    limits: Floats  # rows x (least, most) that the sum can be

    def _score(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Return the normal score of x, and the slope of the quantile there."""
        piece = np.zeros(len(x), np.int64)
        for knot in range(1, len(SCORES) - 1):
            piece += self.quantiles[rows, knot] <= x
        start = self.quantiles[rows, piece]
        slope = (self.quantiles[rows, piece + 1] - start) / _SPACING
        with np.errstate(divide="ignore", invalid="ignore"):
            score = SCORES[piece] + (x - start) / slope
        least, most = self.limits[rows].T
        flat = slope == 0
        below = (x < least) | (flat & (x < start))
        above = (x >= most) | (flat & (x >= start))
        return np.select([np.isnan(start), below, above], [np.nan, -np.inf, np.inf], score), slope

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return np.asarray(scipy.special.ndtr(self._score(x, rows)[0]))

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return np.asarray(scipy.special.ndtr(-self._score(x, rows)[0]))

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        score, slope = self._score(x, rows)
        return np.asarray(scipy.stats.norm.logpdf(score) - np.log(np.where(slope > 0, slope, 1.0)))

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        place = (scipy.special.ndtri(q) - SCORES[0]) / _SPACING
        piece = np.clip(np.nan_to_num(place), 0, len(SCORES) - 2).astype(np.int64)
        start = self.quantiles[rows, piece]
        rise = self.quantiles[rows, piece + 1] - start
        found = start + np.where((rise == 0) & np.isinf(place), 0.0, place - piece) * rise
        return np.asarray(np.clip(found, *self.limits[rows].T))
