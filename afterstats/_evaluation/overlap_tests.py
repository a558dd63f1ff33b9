"""Tests of a predictive density that hold when errors overlap. Each returns its statistic and p-value."""

from __future__ import annotations

import numpy as np
import scipy  # its subpackages load when they are first used

from .._types import Bools, Floats
from .density_tests import Outcome


def _long_run_covariance(values: Floats, kernel: Floats) -> Floats:
    """The sum over s and t of kernel[|s - t|] values[s] values[t]' / n, for rows x variables."""
    return np.asarray(values.T @ scipy.linalg.matmul_toeplitz(kernel, values) / len(values))


def _andrews_bandwidth(values: Floats) -> float:
    """Andrews' (1991) bandwidth for the quadratic spectral kernel, from an AR(1) for each column."""
    centred = values - values.mean(axis=0)
    variance = np.maximum(centred.var(axis=0), 1e-30)
    rho = np.clip((centred[1:] * centred[:-1]).sum(axis=0) / (len(values) * variance), -0.97, 0.97)
    shock_variance = variance * (1 - rho**2)
    numerator = np.sum(4 * rho**2 * shock_variance**2 / (1 - rho) ** 8)
    denominator = np.sum(shock_variance**2 / (1 - rho) ** 4)
    return max(float(1.3221 * (len(values) * numerator / denominator) ** 0.2), 1e-6)


def _quadratic_spectral(n: int, bandwidth: float) -> Floats:
    """The kernel's weights at the lags 0 to n - 1."""
    x = 6 * np.pi / 5 * np.arange(1, n) / bandwidth
    return np.append(1.0, 3 / x**2 * (np.sin(x) / x - np.cos(x)))


def knuppel(pit: Floats) -> Outcome:
    """Knüppel (2015): has the PIT the first four moments of a uniform, whatever its autocorrelation?

    With v = sqrt(12) (PIT - 1/2), the null gives v, v^2, v^3 and v^4 the means 0, 1, 0 and 9/5. Let d be the
    sample means less those, and S their long-run covariance, taken about the null's means. Then n d' S^-1 d
    is chi-squared(4). Under the null the odd and the even moments are uncorrelated, so each pair has its own
    S.
    """
    n = len(pit)
    v = np.sqrt(12) * (pit - 0.5)
    odd = np.column_stack([v, v**3])
    even = np.column_stack([v**2 - 1, v**4 - 9 / 5])
    statistic = 0.0
    for moments in (odd, even):
        covariance = _long_run_covariance(moments, _quadratic_spectral(n, _andrews_bandwidth(moments)))
        means = moments.mean(axis=0)
        statistic += float(n * means @ np.linalg.pinv(covariance, 1e-12, hermitian=True) @ means)
    return statistic, float(scipy.special.chdtrc(4, statistic))


def _variance_ratio(misses: Bools, overlap: int) -> float:
    """How many times the variance of the count of misses is that for independent rows.

    The HAC estimate is f = 1 + 2 (r_1 + ... + r_(m-1)), where r are the misses' autocorrelations and m is the
    overlap. It gets Harvey, Leybourne and Newbold's correction, and is at least 1. A few misses say little of
    how they cluster, so with k misses (or hits, if fewer) the result is (k f + m) / (k + 1): with none it is
    m, the most that the overlap allows.
    """
    n = len(misses)
    rarer = min(int(misses.sum()), int((~misses).sum()))
    if rarer == 0 or overlap == 1:
        return float(overlap)
    centred = misses - misses.mean()
    covariances = sum(centred[lag:] @ centred[:-lag] for lag in range(1, overlap))
    correction = (n + 1 - 2 * overlap + overlap * (overlap - 1) / n) / n
    estimate = max(float(1 + 2 * covariances / (centred @ centred)) / correction, 1.0)
    return (rarer * estimate + overlap) / (rarer + 1)


def coverage(misses: Bools, rate: float, overlap: int) -> Outcome:
    """Is an interval missed at its nominal rate, where up to ``overlap`` neighbouring errors overlap?

    The n rows count as n / f independent ones, where f is `_variance_ratio`. The statistic is the z of the
    coverage, below 0 if the interval is too narrow. Misses are too few for a normal approximation, so the
    p-value is twice the nearer binomial tail, which the beta function extends to counts that are not whole.
    """
    rows = len(misses) / _variance_ratio(misses, overlap)
    missed = float(misses.mean()) * rows
    statistic = (rate * rows - missed) / np.sqrt(rows * rate * (1 - rate))
    at_most = 1.0 if misses.all() else scipy.special.betainc(rows - missed, missed + 1, 1 - rate)
    at_least = scipy.special.betainc(missed, rows - missed + 1, rate) if misses.any() else 1.0
    return float(statistic), float(min(1.0, 2 * at_most, 2 * at_least))
