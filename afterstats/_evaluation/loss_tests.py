"""Tests of equal loss among rival forecasts."""

from __future__ import annotations

import numpy as np
import scipy  # its subpackages load when they are first used

from .._types import Floats


def diebold_mariano(difference: Floats, horizon: int) -> tuple[float, float]:
    """Is the mean loss difference zero? Two-sided, with the Harvey-Leybourne-Newbold correction.

    Where the usual variance estimate is not positive, Bartlett's weights take its place.
    """
    n, centred = len(difference), difference - difference.mean()
    covariances = np.array([centred[lag:] @ centred[: n - lag] / n for lag in range(horizon)])
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:
        variance = 2 * covariances @ (1 - np.arange(horizon) / horizon) - covariances[0]
    if not variance > 1e-24 * difference.mean() ** 2:
        return np.nan, np.nan
    correction = np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    statistic = float(correction * difference.mean() / np.sqrt(variance / n))
    return statistic, float(2 * scipy.special.stdtr(n - 1, -abs(statistic)))


def sign_test(difference: Floats, horizon: int) -> float:
    """Is the median loss difference zero? Return the two-sided p-value of the exact binomial test.

    Differences that lie ``horizon`` apart do not overlap. As in Diebold and Mariano (1995), each of those
    subsequences is tested, and the smallest p-value gets Bonferroni's correction. Zeros are left out.
    """
    smallest = 1.0
    for first in range(horizon):
        part = difference[first::horizon]
        above = np.count_nonzero(part > 0)
        below = np.count_nonzero(part < 0)
        smallest = min(smallest, 2 * float(scipy.special.bdtr(min(above, below), above + below, 0.5)))
    return min(1.0, horizon * smallest)


def confidence_set(losses: Floats, horizon: int, seed: int) -> Floats:
    """The p-values of Hansen, Lunde and Nason's model confidence set, for rows x models of losses."""
    from arch.bootstrap import MCS

    losses = losses / (np.median(losses.mean(axis=0)) or 1.0)
    means = losses.mean(axis=0)
    distinct: list[int] = []
    representative = []
    for k, column in enumerate(losses.T):  # arch divides by the variance of each pair's difference
        same = [
            i for i, j in enumerate(distinct) if np.ptp(column - losses[:, j]) <= 1e-10 * means[[j, k]].min()
        ]
        representative.append(same[0] if same else len(distinct))
        if not same:
            distinct.append(k)
        elif means[k] < means[distinct[same[0]]]:
            distinct[same[0]] = k
    pvalues = np.ones(len(distinct))
    if len(distinct) > 1:
        block = max(horizon, round(len(losses) ** (1 / 3)))
        test = MCS(losses[:, distinct], size=0.1, reps=1000, block_size=block, seed=seed)
        test.compute()
        pvalues = test.pvalues["Pvalue"].sort_index().to_numpy()
    surely_worse = means > means[distinct][representative] * (1 + 1e-9)
    return np.where(surely_worse, 0.0, pvalues[representative])
