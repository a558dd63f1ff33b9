"""Weights that sum to 1 from the errors' second moments: minimum variance, and the best eigenvector.

S is the matrix of the errors' mean products. The first axis of every array runs over a batch of steps.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from .._types import Floats
from .arrays import Fit, Panel
from .moments import Moments, by_moments, diagonals, share_among_duplicates, submatrices
from .ranking import TIED, number_chosen

_NULL = 1e-11  # an eigenvalue with this share of the largest is zero, and two that are as close are equal


def _mean_diagonal(second: Floats) -> Floats:
    return np.einsum("sjj->s", second) / second.shape[1]


def ledoit_wolf(moments: Moments, second: Floats) -> Floats:
    """Ledoit and Wolf's (2004) shrinkage intensity, min(b^2 / d^2, 1), for errors e with mean zero.

    With m the mean of the diagonal of S, and Frobenius norms, d^2 = |S - mI|^2 and
    b^2 = sum(|ee' - S|^2) / n^2. Both are computed in units of m^2.
    """
    m = _mean_diagonal(second)
    unit = np.where(m > 0, m, 1.0)
    squared_norm = ((second / unit[:, None, None]) ** 2).sum(axis=(1, 2))
    d_squared = squared_norm - moments.width
    b_squared = (moments.fourth / unit / unit / moments.n - squared_norm) / moments.n
    intensity = np.minimum(b_squared / np.maximum(d_squared, 1e-300), 1.0)
    return np.asarray(np.where(b_squared > 1e-12, intensity, 0.0))


def _least_variance(second: Floats) -> Floats:
    """Minimise w'Sw with sum(w) = 1, which gives w in proportion to inverse(S) 1.

    Where S is singular, this is the limit as a ridge goes to zero. Perfect forecasters share all the weight.
    """
    losses = diagonals(second)
    perfect = losses < 1e-250
    scale = np.where(perfect, 1.0, losses) ** -0.5  # to a unit diagonal
    values, vectors = np.linalg.eigh(second * scale[:, :, None] * scale[:, None, :])
    null = values <= _NULL * values[:, -1:]

    ones = scale / np.sqrt((scale * scale).sum(axis=1, keepdims=True))  # scaled, and of unit length
    coordinates = (vectors * ones[:, :, None]).sum(axis=1)  # along the eigenvectors
    in_null_space = coordinates * null
    by_pseudo_inverse = np.where(null, 0.0, coordinates / np.where(null, 1.0, values))
    zero_variance = (in_null_space**2).sum(axis=1, keepdims=True) > 1e-9  # some weights have had no error
    solution = np.where(zero_variance, in_null_space, by_pseudo_inverse)

    weights = scale * (vectors * solution[:, None, :]).sum(axis=2)
    weights = np.where(perfect.any(axis=1, keepdims=True), perfect, weights)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _minimum_variance(moments: Moments, shrinkage: float | None) -> tuple[Floats, Floats]:
    """W is in proportion to inverse(S + intensity (mI - S)) 1, where m is the mean of the diagonal of S."""
    second = moments.second()
    width = moments.width
    intensity = ledoit_wolf(moments, second) if shrinkage is None else np.full(len(second), shrinkage)
    m = _mean_diagonal(second)
    target = m[:, None, None] * np.eye(width)
    shrunk = second + intensity[:, None, None] * (target - second)

    weights = np.full((len(second), width), np.nan)
    well_conditioned = (intensity > 1e-4) & (m > 1e-250)
    weights[well_conditioned] = np.linalg.solve(shrunk[well_conditioned], np.ones((width, 1)))[..., 0]
    weights[well_conditioned] /= weights[well_conditioned].sum(axis=1, keepdims=True)
    estimable = (moments.n >= width) | (intensity > 0)
    others = estimable & ~well_conditioned
    weights[others] = _least_variance(shrunk[others])
    return share_among_duplicates(weights, second), np.zeros(len(second))


def minimum_variance(panel: Panel, shrinkage: float | None) -> Fit:
    """Newbold and Granger's weights. None shrinks as Ledoit and Wolf do."""
    return by_moments(panel, partial(_minimum_variance, shrinkage=shrinkage), fourth=shrinkage is None)


def _best_eigenvector(matrix: Floats) -> Floats:
    """Of the eigenvectors v scaled to sum to 1, take the one with the least w'Sw = lambda / sum(v)^2.

    Equal eigenvalues act as one, whose v is the projection of a vector of ones on their eigenspace.
    """
    values, vectors = np.linalg.eigh(matrix)
    largest = np.maximum(values[:, -1:], 1e-300)
    values = np.where(values > _NULL * largest, values / largest, 0.0)
    equal = np.abs(values[:, :, None] - values[:, None, :]) <= _NULL
    sums = vectors.sum(axis=1)
    squared_sums = (equal * (sums * sums)[:, None, :]).sum(axis=2)
    losses = np.where(squared_sums > 1e-9, values / np.maximum(squared_sums, 1e-9), np.inf)
    best = losses.argmin(axis=1)
    coordinates = equal[np.arange(len(best)), best] * sums
    weights = (vectors * coordinates[:, None, :]).sum(axis=2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _eigenvector(moments: Moments, bias: bool, keep: float | None) -> tuple[Floats, Floats]:
    """Take the best eigenvector over the forecasters with the least losses. The intercept is W'mean(e)."""
    second = moments.second()
    losses = diagonals(second)
    matrix = second
    if bias:
        scatter = moments.scatter[:, :-1, :-1]
        rounding = 1e-24 * losses.max(axis=1)[:, None, None]
        matrix = np.where(np.abs(scatter) > rounding, scatter, 0.0)

    number = moments.width if keep is None else number_chosen(keep, moments.width)
    order = np.argsort(losses, axis=1, kind="stable")
    last_loss = np.take_along_axis(losses, order[:, [number - 1]], axis=1)
    n_kept = (losses <= last_loss * (1 + TIED)).sum(axis=1)  # those who tie for the last place stay

    weights = np.full(losses.shape, np.nan)
    for size in np.unique(n_kept).tolist():
        needed = size + 1 if bias else size
        steps = np.flatnonzero((n_kept == size) & (moments.n >= needed))
        if len(steps) > 0:
            kept = np.sort(order[steps, :size], axis=1)
            weights[steps] = 0.0
            weights[steps[:, None], kept] = _best_eigenvector(submatrices(matrix, steps, kept))
    weights = share_among_duplicates(weights, second)
    return weights, (weights * moments.means[:, :-1]).sum(axis=1)


def eigenvector(panel: Panel, bias: bool, keep: float | None) -> Fit:
    """Hsiao and Wan's weights, from the errors' second moments or, with ``bias``, their covariances."""
    return by_moments(panel, partial(_eigenvector, bias=bias, keep=keep), intercept=bias)
