"""Complete subset regressions: the mean of the regressions on every k forecasters."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache, partial

import numpy as np

from .._types import Floats, Ints
from .arrays import Fit, Panel
from .jit import costs, inlined, inner, lean_kernel
from .moments import Moments, by_moments, diagonals, share_among_duplicates, submatrices

MOST = 1000  # with more subsets than this, so many are drawn
_RIDGE = 1e-6


@lru_cache(maxsize=256)
def subsets(width: int, k: int, seed: int) -> Ints:
    """List every subset, or a seeded sample of distinct ones."""
    if math.comb(width, k) <= MOST:
        return np.array(list(itertools.combinations(range(width), k)), np.int64)
    rng = np.random.default_rng(seed)
    drawn: dict[tuple[int, ...], None] = {}  # a set that keeps its order
    while len(drawn) < MOST:
        members = rng.choice(width, k, replace=False).tolist()
        drawn[tuple(sorted(members))] = None
    return np.array(list(drawn), np.int64)


@inner
def _factor(correlations: Floats, members: Ints, ridge: float, factor: Floats) -> bool:
    """Write the Cholesky factor of the members' correlations plus a ridge, with its diagonal inverted.

    Returns False if that matrix is singular.
    """
    for a in range(len(members)):
        for b in range(a):
            value = correlations[members[a], members[b]]
            for c in range(b):
                value -= factor[a, c] * factor[b, c]
            factor[a, b] = value * factor[b, b]
        pivot = correlations[members[a], members[a]] + ridge
        for c in range(a):
            pivot -= factor[a, c] * factor[a, c]
        if pivot < 1e-11:
            return False
        factor[a, a] = 1.0 / math.sqrt(pivot)
    return True


@inlined
def _solve(factor: Floats, beta: Floats) -> None:
    """Replace ``beta`` by inverse(LL') beta, where L is what `_factor` wrote."""
    k = len(beta)
    for a in range(k):
        value = beta[a]
        for c in range(a):
            value -= factor[a, c] * beta[c]
        beta[a] = value * factor[a, a]
    for a in range(k - 1, -1, -1):
        value = beta[a]
        for c in range(a + 1, k):
            value -= factor[c, a] * beta[c]
        beta[a] = value * factor[a, a]


@lean_kernel
@costs(lambda correlations, targets, sets, *_: 3 * len(targets) * sets.size * sets.shape[1])
def _mean_slopes(
    correlations: Floats, targets: Floats, sets: Ints, factor: Floats, beta: Floats, out: Floats
) -> None:
    """At each step, solve correlations beta = targets on each subset, and add the mean beta to ``out``.

    Collinear members get the minimum-norm solution, by a ridge whose bias is then removed by iteration.
    """
    k = sets.shape[1]
    for step in range(len(out)):
        for members in sets:
            ridge = 0.0
            while not _factor(correlations[step], members, ridge, factor):
                ridge = max(10.0 * ridge, _RIDGE)
            for a in range(k):
                beta[a] = targets[step, members[a]]
            _solve(factor, beta)
            if ridge > 0.0:
                for _ in range(3):
                    for a in range(k):
                        beta[a] = targets[step, members[a]] + ridge * beta[a]
                    _solve(factor, beta)
            for a in range(k):
                out[step, members[a]] += beta[a] / len(sets)


def _normal_equations(moments: Moments) -> tuple[Floats, Floats, Floats]:
    """Return X'X and X'y for the centred forecasts X, scaled to unit length, and the factors that scale them.

    The moments are those of the errors e and the actual y, and a forecast is y - e. A forecaster who has been
    constant has the factor 0.
    """
    ee = moments.scatter[:, :-1, :-1]
    ey = moments.scatter[:, :-1, -1]
    yy = moments.scatter[:, -1:, -1]
    mean_y = moments.means[:, -1]
    xx = ee + yy[:, :, None] - ey[:, :, None] - ey[:, None, :]
    xy = yy - ey
    squares = diagonals(xx)
    rounding = 1e-12 * (yy + diagonals(ee)) + 1e-24 * (moments.n * mean_y**2)[:, None]
    varies = squares > rounding
    scale = np.where(varies, np.where(varies, squares, 1.0) ** -0.5, 0.0)
    return xx * scale[:, :, None] * scale[:, None, :], xy * scale, scale


def _complete_subset(moments: Moments, k: int, seed: int) -> tuple[Floats, Floats]:
    """Return each step's mean slopes, and the intercept mean(y) - W'mean(forecasts)."""
    k = min(k, moments.width)
    sets = subsets(moments.width, k, seed)
    second = moments.second()
    correlations, targets, scale = _normal_equations(moments)
    steps = np.arange(len(scale))
    order = np.broadcast_to(np.arange(moments.width), scale.shape)
    if len(sets) < math.comb(moments.width, k):  # a sample of ranks, so that the columns' order cannot matter
        order = np.argsort(diagonals(second), axis=1, kind="stable")
        correlations = submatrices(correlations, steps, order)
        targets = targets[steps[:, None], order]
    correlations = np.ascontiguousarray(correlations)
    targets = np.ascontiguousarray(targets)
    slopes = np.zeros(scale.shape)
    _mean_slopes(correlations, targets, sets, np.empty((k, k)), np.empty(k), slopes)

    weights = np.empty(scale.shape)
    weights[steps[:, None], order] = slopes
    weights = share_among_duplicates(weights * scale, second)
    weights[moments.n <= k] = np.nan
    mean_y = moments.means[:, -1]
    mean_forecasts = mean_y[:, None] - moments.means[:, :-1]
    return weights, mean_y - (weights * mean_forecasts).sum(axis=1)


def complete_subset(panel: Panel, k: int, seed: int) -> Fit:
    """Average the least-squares regressions, with intercepts, on every ``k`` of the forecasters present."""
    formula = partial(_complete_subset, k=k, seed=seed)
    return by_moments(panel, formula, intercept=True, cost=min(k, panel.x.shape[1]) ** 3)
