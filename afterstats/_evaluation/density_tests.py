"""Tests of a predictive density. Each returns its statistic and p-value."""

from __future__ import annotations

import numpy as np
import scipy  # its subpackages load when they are first used

from .._types import Bools, Floats

Outcome = tuple[float, float]


def kolmogorov_smirnov(pit: Floats) -> Outcome:
    """Is the PIT uniform?"""
    result = scipy.stats.kstest(pit, "uniform")
    return float(result.statistic), float(result.pvalue)


def berkowitz(z: Floats) -> Outcome:
    """Are the normal scores independent N(0, 1), against a Gaussian AR(1)? Exact likelihood ratio."""
    n = len(z)

    def deviance(rho: float) -> float:
        root = np.sqrt(1 - rho * rho)
        response = np.append(root * z[0], z[1:] - rho * z[:-1])
        constant = np.append(root, np.full(n - 1, 1 - rho))
        resid = response - constant * (constant @ response) / (constant @ constant)
        return float(n * np.log(max(resid @ resid / n, 1e-300)) + n - 2 * np.log(root))

    best = scipy.optimize.minimize_scalar(
        deviance, bounds=(-0.9999, 0.9999), method="bounded", options={"xatol": 1e-8}
    )
    statistic = max(float(z @ z - best.fun), 0.0)
    return statistic, float(scipy.special.chdtrc(3, statistic))


def ljung_box(z: Floats, lags: int) -> Outcome:
    """Are the first autocorrelations zero?"""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    result = acorr_ljungbox(z, lags=[lags]).iloc[0]
    return float(result["lb_stat"]), float(result["lb_pvalue"])


def _bernoulli(outcomes: Bools, p: float | None = None) -> float:
    """The log likelihood at p, or at its estimate."""
    ones, n = int(outcomes.sum()), len(outcomes)
    p = ones / max(n, 1) if p is None else p
    return float(scipy.special.xlogy(ones, p) + scipy.special.xlogy(n - ones, 1 - p))


def kupiec(misses: Bools, rate: float) -> Outcome:
    """Does the actual fall outside the interval as often as it should?"""
    statistic = max(2 * (_bernoulli(misses) - _bernoulli(misses, rate)), 0.0)
    return statistic, float(scipy.special.chdtrc(1, statistic))


def christoffersen(misses: Bools, rate: float) -> Outcome:
    """Conditional coverage: is a miss as likely as it should be, whatever happened on the row before?"""
    before, after = misses[:-1], misses[1:]
    statistic = max(
        2 * (_bernoulli(after[before]) + _bernoulli(after[~before]) - _bernoulli(after, rate)), 0.0
    )
    return statistic, float(scipy.special.chdtrc(2, statistic))
