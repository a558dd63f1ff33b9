"""How the steps of a path depend on each other: a Gaussian copula, learnt from normal scores.

A normal score is z = Φ⁻¹(PIT). Correlations are taken about 0, since a bias that the steps share moves a
path's mean as a shared shock does.
"""

from __future__ import annotations

import numpy as np
import scipy  # its subpackages load when they are first used

from .._types import Floats

LARGEST_SCORE = 3.0  # so that one outlying outcome does not settle a correlation
PRIOR_PAIRS = 10.0  # a prior correlation counts as so many observed pairs


def normal_scores(below: Floats, at_most: Floats) -> Floats:
    """Return the scores of outcomes y, from P(Y < y) and P(Y <= y).

    An outcome on a point mass could have any score between the two, and gets their mean under the normal.
    """
    scores = scipy.special.ndtri(at_most)
    on_mass = below < at_most
    ends = scipy.special.ndtri([below[on_mass], at_most[on_mass]])
    heights = np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
    scores[on_mass] = (heights[0] - heights[1]) / (at_most - below)[on_mass]
    return np.asarray(np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE))


def standardised(errors: Floats) -> Floats:
    """Return scores for errors that have no distribution: the errors over their root mean square."""
    return np.asarray(np.clip(errors / np.sqrt(np.nanmean(errors**2)), -LARGEST_SCORE, LARGEST_SCORE))


def _pairwise(scores: Floats) -> tuple[Floats, Floats]:
    """Return the correlation of each two columns, on the rows that have both, and the count of those rows."""
    present = (~np.isnan(scores)).astype(float)
    filled = np.nan_to_num(scores)
    squares = (filled**2).T @ present
    correlations = filled.T @ filled / np.sqrt(np.maximum(squares * squares.T, 1e-300))
    return correlations, present.T @ present


def path_correlations(scores: Floats) -> Floats:
    """Estimate the steps' correlations from earlier paths x steps of scores, with NaN for the unknown.

    Steps i < j of a random walk have errors with the correlation w_ij = sqrt(i / j). Noise that does not last
    lowers that to λ w_ij. λ is the least-squares slope of the observed correlations r_ij on w_ij, weighted by
    their n_ij pairs and shrunk towards 1. So the near steps, whose outcomes come first, speak for the far
    ones. The estimate is (n_ij r_ij + 10 λ w_ij) / (n_ij + 10).
    """
    steps = np.arange(1, scores.shape[1] + 1)
    walk = np.sqrt(np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps))
    observed, pairs = _pairwise(scores)
    distinct = steps[:, None] < steps
    prior = PRIOR_PAIRS / 2  # pairs of the first two steps, for which w_12^2 = 1/2
    slope = ((pairs * observed * walk)[distinct].sum() + prior) / ((pairs * walk**2)[distinct].sum() + prior)
    target = np.clip(slope, 0.0, 1.0) * walk
    estimate = (pairs * observed + PRIOR_PAIRS * target) / (pairs + PRIOR_PAIRS)
    np.fill_diagonal(estimate, 1.0)
    return np.asarray(estimate)


def overlap_correlations(scores: Floats, horizon: int) -> Floats:
    """Estimate the correlations of ``horizon`` rows in a run, each forecast that far ahead, from past scores.

    For a random walk, errors k rows apart have the correlation 1 - k / horizon. The scores' own
    autocorrelations are shrunk towards that, as in `path_correlations`.
    """
    by_lag = np.ones(horizon)
    for lag in range(1, horizon):
        observed, pairs = _pairwise(np.column_stack([scores[lag:], scores[:-lag]]))
        walk = 1 - lag / horizon
        by_lag[lag] = (pairs[0, 1] * observed[0, 1] + PRIOR_PAIRS * walk) / (pairs[0, 1] + PRIOR_PAIRS)
    return np.asarray(scipy.linalg.toeplitz(by_lag))


def with_another(root: Floats, scores: Floats, other: Floats) -> Floats:
    """Give a `root` a row for one more variable, from its past scores and those of the steps beside them.

    Its correlations with the steps are shrunk towards 0.
    """
    observed, pairs = _pairwise(np.column_stack([scores, other]))
    correlations = (pairs * observed / (pairs + PRIOR_PAIRS))[-1, :-1]
    shared = np.linalg.lstsq(root, correlations, rcond=0.05)[0]
    shared /= np.maximum(np.linalg.norm(shared), 1.0)
    own = np.sqrt(np.maximum(1 - shared @ shared, 0.0))
    return np.vstack([np.pad(root, ((0, 0), (0, 1))), np.append(shared, own)])


def root(correlations: Floats) -> Floats:
    """Return A, so that A e has these correlations and unit variances, for independent standard normal e.

    Pairwise estimates need not be positive semidefinite, so negative eigenvalues count as 0.
    """
    values, vectors = np.linalg.eigh(correlations)
    symmetric = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    return np.asarray(symmetric / np.linalg.norm(symmetric, axis=1, keepdims=True))
