"""Complete subset regressions: the mean of the regressions on every k forecasters."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache, partial

import numpy as np

from .._types import Floats, Ints
from .arrays import Fit, Panel
from .jit import costs, inner, lean_kernel
from .moments import Moments, by_moments, share_among_twins

MOST = 1000  # with more subsets than this, so many are drawn
_RIDGE = 1e-6


@lru_cache(maxsize=256)
def subsets(width: int, k: int, seed: int) -> Ints:
    """List every subset, or a seeded sample of distinct ones."""
    if math.comb(width, k) <= MOST:
        return np.array(list(itertools.combinations(range(width), k)), np.int64)
    rng, drawn = np.random.default_rng(seed), dict[tuple[int, ...], None]()
    while len(drawn) < MOST:
        drawn[tuple(sorted(rng.choice(width, k, replace=False).tolist()))] = None
    return np.array(list(drawn), np.int64)


@inner
def _factor(correlations: Floats, members: Ints, ridge: float, factor: Floats) -> bool:
    """Cholesky's factor, with its diagonal inverted, unless the members are collinear."""
    for a in range(len(members)):
        for b in range(a + 1):
            value = correlations[members[a], members[b]] + ridge * (a == b)
            for c in range(b):
                value -= factor[a, c] * factor[b, c]
            if a == b and value < 1e-11:
                return False
            factor[a, b] = 1.0 / math.sqrt(value) if a == b else value * factor[b, b]
    return True


@lean_kernel
@costs(lambda correlations, targets, sets, *_: 3 * len(targets) * sets.size * sets.shape[1])
def _mean_slopes(
    correlations: Floats, targets: Floats, sets: Ints, factor: Floats, beta: Floats, out: Floats
) -> None:
    """Collinear members get the smallest solution, by a ridge that is then refined away."""
    k = sets.shape[1]
    for step in range(len(out)):
        for members in sets:
            ridge = 0.0
            while not _factor(correlations[step], members, ridge, factor):
                ridge = max(10.0 * ridge, _RIDGE)
            for turn in range(4 if ridge else 1):
                for a in range(k):
                    value = targets[step, members[a]] + (ridge * beta[a] if turn else 0.0)
                    for c in range(a):
                        value -= factor[a, c] * beta[c]
                    beta[a] = value * factor[a, a]
                for a in range(k - 1, -1, -1):
                    for c in range(a + 1, k):
                        beta[a] -= factor[c, a] * beta[c]
                    beta[a] *= factor[a, a]
            for a in range(k):
                out[step, members[a]] += beta[a] / len(sets)


def _complete_subset(moments: Moments, k: int, seed: int) -> tuple[Floats, Floats]:
    k, scatter, second = min(k, moments.width), moments.scatter, moments.second()
    sets, mean_y = subsets(moments.width, k, seed), moments.means[:, -1]
    # A forecast is the actual less its error.
    own, with_y = scatter[:, -1:, -1], scatter[:, :-1, -1]
    products = scatter[:, :-1, :-1] + own[:, :, None] - with_y[:, :, None] - with_y[:, None, :]
    variances = np.einsum("sjj->sj", products)
    varies = (
        variances
        > 1e-12 * (own + np.einsum("sjj->sj", scatter)[:, :-1]) + 1e-24 * (moments.n * mean_y**2)[:, None]
    )
    scale = np.where(varies, np.where(varies, variances, 1.0) ** -0.5, 0.0)
    correlations, targets = products * scale[:, :, None] * scale[:, None, :], (own - with_y) * scale
    steps = np.arange(len(scale))[:, None]
    order = np.broadcast_to(np.arange(moments.width), scale.shape)
    if len(sets) < math.comb(moments.width, k):  # a sample of ranks, so that the columns' order cannot matter
        order = np.argsort(np.einsum("sjj->sj", second), axis=1, kind="stable")
        correlations, targets = (
            correlations[steps[:, :, None], order[:, :, None], order[:, None, :]],
            targets[steps, order],
        )
    slopes, weights = np.zeros(scale.shape), np.empty(scale.shape)
    _mean_slopes(
        np.ascontiguousarray(correlations),
        np.ascontiguousarray(targets),
        sets,
        np.empty((k, k)),
        np.empty(k),
        slopes,
    )
    weights[steps, order] = slopes
    weights = share_among_twins(weights * scale, second)
    weights[moments.n <= k] = np.nan
    return weights, mean_y - (weights * (mean_y[:, None] - moments.means[:, :-1])).sum(axis=1)


def complete_subset(panel: Panel, k: int, seed: int) -> Fit:
    """Average the least-squares regressions, with intercepts, on every ``k`` of the forecasters present."""
    return by_moments(
        panel, partial(_complete_subset, k=k, seed=seed), intercept=True, cost=min(k, panel.x.shape[1]) ** 3
    )
