"""Why residuals have a high kurtosis: a changing variance, one outlier, or heavy tails.

The array functions take residuals as series x observations, in time order and with none missing.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from .._types import Floats
from .tail_index import hill

LEVEL = 0.05  # of the test of constant variance
_LAGS = 5  # of the test for clustering
_DECAY = 0.9  # of a neighbour's weight in the local scale, with each step away
_REACH = 200  # steps, beyond which that weight is below 1e-9
_BATCH = 2**18  # residuals at a time, which bounds the memory


class Evidence(NamedTuple):
    """The statistics of one series that tell the causes apart."""

    tail_index: float
    tail_index_se: float
    variance_pvalue: float
    kurtosis_rescaled: float


def variance_pvalue(resid: Floats) -> Floats:
    """Test for a constant variance, against both a break and volatility clustering.

    The scores are the squared normal scores of the ranks of the absolute residuals, so their distribution
    does not depend on the tails. Their CUSUM is referred to the supremum of a Brownian bridge, and the sum
    of their first autocorrelations to the normal's upper tail. Bonferroni's rule joins the two p-values.
    """
    n = resid.shape[1]
    ranks = scipy.stats.rankdata(np.abs(resid), axis=1)
    scores = scipy.special.ndtri(0.5 + ranks / (2 * (n + 1))) ** 2
    scores -= scores.mean(axis=1, keepdims=True)
    all_tied = np.ptp(ranks, axis=1) == 0
    sum_of_squares = np.where(all_tied, np.inf, np.sum(scores**2, axis=1))

    cusum = np.abs(scores.cumsum(axis=1)).max(axis=1) / np.sqrt(sum_of_squares)
    break_pvalue = scipy.special.kolmogorov(cusum)

    products = sum(np.sum(scores[:, lag:] * scores[:, :-lag], axis=1) for lag in range(1, _LAGS + 1))
    clustering = products / sum_of_squares * math.sqrt(n / _LAGS)
    clustering_pvalue = scipy.special.ndtr(-clustering)
    return np.asarray(np.minimum(2 * np.minimum(break_pvalue, clustering_pvalue), 1.0))


def local_scale(resid: Floats) -> Floats:
    """Return an exponentially weighted mean of the absolute residuals on both sides of each, without it."""
    reach = min(resid.shape[1] - 1, _REACH)
    weights = _DECAY ** np.abs(np.arange(-reach, reach + 1))
    weights[reach] = 0.0
    sums = scipy.ndimage.convolve1d(np.abs(resid), weights, axis=1, mode="constant")
    total_weight = scipy.ndimage.convolve1d(np.ones(resid.shape[1]), weights, mode="constant")
    return np.asarray(sums / total_weight)


def rescaled_kurtosis(resid: Floats) -> Floats:
    """Return the excess kurtosis of the residuals over their local scale, or NaN where a scale is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rescaled = resid / local_scale(resid)
        squares = (rescaled - rescaled.mean(axis=1, keepdims=True)) ** 2
        return np.asarray(np.mean(squares**2, axis=1) / np.mean(squares, axis=1) ** 2 - 3)


def gather_evidence(residuals: Sequence[Floats]) -> list[Evidence]:
    """Compute each series' statistics. Series of one length are computed together."""
    by_length = defaultdict(list)
    for number, resid in enumerate(residuals):
        by_length[len(resid)].append(number)
    statistics = np.empty((len(residuals), len(Evidence._fields)))
    for length, numbers in by_length.items():
        step = max(_BATCH // length, 1)
        for start in range(0, len(numbers), step):
            batch = numbers[start : start + step]
            resid = np.array([residuals[number] for number in batch])
            statistics[batch] = np.column_stack(
                [*hill(resid), variance_pvalue(resid), rescaled_kurtosis(resid)]
            )
    return [Evidence(*row) for row in statistics.tolist()]


def find_cause(evidence: Evidence, kurtosis_without_largest: float, threshold: float) -> str:
    """Name the cause of a kurtosis that is above the threshold."""
    if evidence.variance_pvalue < LEVEL and evidence.kurtosis_rescaled <= threshold:
        return "variance"
    if kurtosis_without_largest > threshold:
        return "tails"
    return "outlier"  # also if the other residuals are all equal, and so have no kurtosis
