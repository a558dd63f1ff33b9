"""Weights that sum to 1 from the errors' second moments: minimum variance, and the best eigenvector."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._types import Floats
from .arrays import Fit, Panel
from .moments import Moments, by_moments, share_among_twins
from .ranking import TIED

_NULL = 1e-11  # an eigenvalue with this share of the largest is zero, and two that are as close are equal


def ledoit_wolf(moments: Moments, second: Floats) -> Floats:
    """The share of a multiple of the identity in Ledoit and Wolf's (2004) estimate, for errors with
    mean zero.
    """
    size = np.einsum("sjj->s", second) / moments.width
    unit = np.where(size > 0, size, 1.0)
    squares = ((second / unit[:, None, None]) ** 2).sum(axis=(1, 2))
    distance, noise = (
        squares - moments.width,
        (moments.fourth / unit / unit / moments.n - squares) / moments.n,
    )
    return np.asarray(np.where(noise > 1e-12, np.minimum(noise / np.maximum(distance, 1e-300), 1.0), 0.0))


def _least_variance(second: Floats) -> Floats:
    """Minimise w'Sw with sum(w) = 1. Where S is singular, this is the limit as a ridge goes to zero."""
    losses = np.einsum("sjj->sj", second)
    perfect = losses < 1e-250
    scale = np.where(perfect, 1.0, losses) ** -0.5
    values, vectors = np.linalg.eigh(second * scale[:, :, None] * scale[:, None, :])
    ones = scale / np.sqrt((scale * scale).sum(axis=1, keepdims=True))
    loads, null = (vectors * ones[:, :, None]).sum(axis=1), values <= _NULL * values[:, -1:]
    riskless = ((loads * null) ** 2).sum(axis=1, keepdims=True) > 1e-9
    loads = np.where(riskless, loads * null, np.where(null, 0.0, loads / np.where(null, 1.0, values)))
    weights = np.where(
        perfect.any(axis=1, keepdims=True), perfect, scale * (vectors * loads[:, None, :]).sum(axis=2)
    )
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _minimum_variance(moments: Moments, shrinkage: float | None) -> tuple[Floats, Floats]:
    second, width = moments.second(), moments.width
    share = ledoit_wolf(moments, second) if shrinkage is None else np.full(len(second), shrinkage)
    target = (np.einsum("sjj->s", second) / width)[:, None, None] * np.eye(width)
    shrunk = second + share[:, None, None] * (target - second)
    weights, known = np.full((len(second), width), np.nan), (moments.n >= width) | (share > 0)
    firm = (share > 1e-4) & (target[:, 0, 0] > 1e-250)  # well conditioned, so a plain solve will do
    weights[firm] = np.linalg.solve(shrunk[firm], np.ones((width, 1)))[..., 0]
    weights[firm] /= weights[firm].sum(axis=1, keepdims=True)
    weights[known & ~firm] = _least_variance(shrunk[known & ~firm])
    return share_among_twins(weights, second), np.zeros(len(second))


def minimum_variance(panel: Panel, shrinkage: float | None) -> Fit:
    """Newbold and Granger's weights. None shrinks as Ledoit and Wolf do."""
    return by_moments(panel, partial(_minimum_variance, shrinkage=shrinkage), fourth=shrinkage is None)


def _best_eigenvector(matrix: Floats) -> Floats:
    """Of the eigenvectors scaled to sum to 1, take the one with the least w'Sw. Equal eigenvalues
    act as one.
    """
    values, vectors = np.linalg.eigh(matrix)
    sums, top = vectors.sum(axis=1), np.maximum(values[:, -1:], 1e-300)
    values = np.where(values > _NULL * top, values / top, 0.0)
    together = np.abs(values[:, :, None] - values[:, None, :]) <= _NULL
    squares = (together * (sums * sums)[:, None, :]).sum(axis=2)
    best = np.where(squares > 1e-9, values / np.maximum(squares, 1e-9), np.inf).argmin(axis=1)
    weights = (vectors * (together[np.arange(len(best)), best] * sums)[:, None, :]).sum(axis=2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _eigenvector(moments: Moments, bias: bool, keep: float | None) -> tuple[Floats, Floats]:
    second, width = moments.second(), moments.width
    losses, matrix = np.einsum("sjj->sj", second), moments.scatter[:, :-1, :-1] if bias else second
    matrix = (
        np.where(np.abs(matrix) > 1e-24 * losses.max(axis=1)[:, None, None], matrix, 0.0) if bias else matrix
    )
    number = (
        width if keep is None else min(int(keep) if keep >= 1 else int(np.ceil(keep * width - 1e-9)), width)
    )
    order = np.argsort(losses, axis=1, kind="stable")
    sizes = (losses <= np.take_along_axis(losses, order[:, [number - 1]], 1) * (1 + TIED)).sum(
        axis=1
    )  # ties stay
    weights = np.full(losses.shape, np.nan)
    for size in np.unique(sizes).tolist():
        if len(own := np.flatnonzero((sizes == size) & (moments.n >= size + bias))):
            kept = np.sort(order[own, :size], axis=1)
            weights[own] = 0.0
            weights[own[:, None], kept] = _best_eigenvector(
                matrix[own[:, None, None], kept[:, :, None], kept[:, None, :]]
            )
    weights = share_among_twins(weights, second)
    return weights, (weights * moments.means[:, :-1]).sum(axis=1)


def eigenvector(panel: Panel, bias: bool, keep: float | None) -> Fit:
    """Hsiao and Wan's weights, from the errors' second moments or, with ``bias``, their covariances."""
    return by_moments(panel, partial(_eigenvector, bias=bias, keep=keep), intercept=bias)
