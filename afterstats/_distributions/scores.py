"""Scores of distributions against outcomes. Lower is better."""

from __future__ import annotations

import numpy as np

from .._types import Bools, Floats, Ints
from .base import Distributions
from .shapes import tabulate

# The levels that forecast hubs ask for
STANDARD_LEVELS = np.array([0.01, 0.025, *(np.arange(1, 20) / 20), 0.975, 0.99])

_TAIL = np.array([1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 0.003])
_PIECES = np.concatenate([_TAIL, STANDARD_LEVELS, 1 - _TAIL[::-1]])
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)


def pinball(quantiles: Floats, y: Floats, levels: Floats) -> Floats:
    """The loss (1{y < q} - level)(q - y) of each quantile q, as rows x levels."""
    excess = quantiles - y[:, None]
    return ((excess > 0) - levels) * excess


def mean_pinball(quantiles: Floats, y: Floats, levels: Floats, used: Bools) -> Floats:
    """Each row's pinball loss, averaged over the levels that are ``used`` on it."""
    return np.where(used, pinball(quantiles, y, levels), 0.0).sum(axis=1) / np.maximum(used.sum(axis=1), 1)


def weighted_interval_score(
    quantiles: Floats, y: Floats, levels: Floats, used: Bools | None = None
) -> Floats:
    """The score of Bracher, Ray, Gneiting and Reich (2021), from the median and K central intervals' ends.

    WIS = (|y - median| / 2 + sum of (alpha / 2) IS_alpha) / (K + 1/2), where IS_alpha is the interval score.
    That is twice the mean pinball loss of the 2K + 1 quantiles, which are those ``used`` on the row.
    """
    return 2 * mean_pinball(quantiles, y, levels, np.ones(quantiles.shape, bool) if used is None else used)


def crps(distributions: Distributions, rows: Ints, y: Floats) -> Floats:
    """The integral of (F(x) - 1{x >= y})^2, by Gauss's rule on each piece between 35 quantiles and y."""
    out = np.empty(len(rows))
    for low in range(0, len(rows), 2048):
        own = rows[low : low + 2048]
        outcome = y[low : low + 2048, None]
        edges = np.sort(np.hstack([tabulate(distributions, own, _PIECES), outcome]), axis=1)
        half = np.diff(edges, axis=1)[:, :, None] / 2
        x = edges[:, :-1, None] + half * (1 + _NODES)
        cdf = distributions.cdf(x.ravel(), np.repeat(own, x[0].size)).reshape(x.shape)
        past_outcome = (edges[:, :-1] >= outcome)[:, :, None]
        out[low : low + 2048] = ((cdf - past_outcome) ** 2 * half * _NODE_WEIGHTS).sum(axis=(1, 2))
    return out


def covers(lower: Floats, upper: Floats, y: Floats) -> Bools:
    """Tell whether intervals hold the outcomes. Their ends count, to within rounding."""
    slack = 1e-12 * np.abs(y)
    return (lower <= y + slack) & (y - slack <= upper)
