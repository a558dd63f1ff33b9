"""Tests of one series' point forecasts. ``overlap`` is 1 plus the count of outcomes that were
still awaited.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import scipy

from .._types import Floats
from .loss_tests import diebold_mariano

_DRAWS, _LONGEST = 20_000, 1000


@dataclass(frozen=True)
class Verdict:
    """A test's outcome, or the reason why there is none."""

    nobs: int
    statistic: float = math.nan
    pvalue: float = math.nan
    lags: int = 0
    reason: str = ""
    estimates: dict[str, float] = field(default_factory=dict)
    path: Floats | None = None  # of a rolling statistic, at each window's last row


def rows_needed(overlap: int, fewest: int = 8) -> int:
    return max(fewest, 4 * overlap)


def _too_few(n: int, overlap: int, fewest: int) -> Verdict | None:
    needed = rows_needed(overlap, fewest)
    return Verdict(n, reason=f"too few observations; it needs {needed}") if n < needed else None


def hac_lags(n: int, overlap: int) -> int:
    """None where errors do not overlap. Otherwise enough for Bartlett's weights to leave the overlap nearly
    whole.
    """
    return 0 if overlap == 1 else min(max(math.ceil(1.3 * math.sqrt(n)), 2 * overlap), n // 2)


def _wald_pvalue(statistic: float, restrictions: int, n: int, lags: int, overlap: int) -> float:
    """Refer a Wald F to a scaled F that allows for the noise of the HAC estimate (fixed-b).

    Each estimated coefficient also takes Harvey, Leybourne and Newbold's share of the variance with it.
    """
    if not lags:
        return float(scipy.special.fdtrc(restrictions, n - restrictions, statistic))
    share = (lags + 1) / n
    statistic *= ((n + 1 - 2 * overlap + overlap * (overlap - 1) / n) / n) ** restrictions
    bias = share * (1 + (restrictions - 1) * 2 / 3)
    return float(
        scipy.special.fdtrc(restrictions, math.ceil(1.5 / share), 2 * statistic / (math.exp(bias) + 1 + bias))
    )


def _regress(errors: Floats, regressors: Floats, lags: int) -> tuple[Floats, Floats] | None:
    from statsmodels.regression.linear_model import OLS

    fit = OLS(errors, regressors).fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True})
    exact = fit.ssr <= 1e-20 * (errors @ errors)
    return None if exact or np.linalg.cond(fit.cov_params()) > 1e14 else (fit.params, fit.cov_params())


def bias(errors: Floats, overlap: int, lags: int | None = None) -> Verdict:
    """Is the mean error zero?"""
    n = len(errors)
    if short := _too_few(n, overlap, 8):
        return short
    lags = hac_lags(n, overlap) if lags is None else min(lags, n - 1)
    if (found := _regress(errors, np.ones((n, 1)), lags)) is None:
        return Verdict(n, reason="the errors are constant")
    mean, se = float(found[0][0]), math.sqrt(found[1][0, 0])
    return Verdict(
        n,
        mean / se,
        _wald_pvalue((mean / se) ** 2, 1, n, lags, overlap),
        lags,
        "",
        {"mean_error": mean, "se": se},
    )


def efficiency(actuals: Floats, forecasts: Floats, overlap: int, lags: int | None = None) -> Verdict:
    """Mincer-Zarnowitz: in a regression of the actual on the forecast, is the intercept 0 and the slope 1?"""
    n = len(actuals)
    if short := _too_few(n, overlap, 12):
        return short
    centre, unit = forecasts.mean(), forecasts.std()
    if unit <= 1e-13 * abs(centre):
        return Verdict(n, reason="the forecast is constant")
    lags = hac_lags(n, overlap) if lags is None else min(lags, n - 1)
    found = _regress(actuals - forecasts, np.column_stack([np.ones(n), (forecasts - centre) / unit]), lags)
    if found is None:
        return Verdict(n, reason="the forecast explains the actual exactly")
    statistic, slope = float(found[0] @ np.linalg.solve(found[1], found[0]) / 2), float(found[0][1] / unit)
    estimates = {"intercept": float(found[0][0] - slope * centre), "slope": 1 + slope}
    return Verdict(n, statistic, _wald_pvalue(statistic, 2, n, lags, overlap), lags, "", estimates)


def encompassing(own: Floats, rival: Floats, overlap: int) -> Verdict:
    """Harvey, Leybourne and Newbold: would some weight on the rival have lowered the squared error? One-
    sided.
    """
    n, gap = len(own), own - rival
    if short := _too_few(n, overlap, 8):
        return short
    statistic = diebold_mariano(own * gap, overlap)[0] if gap @ gap > 1e-20 * (own @ own) else math.nan
    if math.isnan(statistic):
        return Verdict(n, reason="the forecasts are the same, or the combination has no error")
    pvalue = float(scipy.special.stdtr(n - 1, -statistic))
    return Verdict(n, statistic, pvalue, overlap - 1, "", {"weight": float(own @ gap / (gap @ gap))})


def _rolling(differences: Floats, size: int, lags: int | None) -> Floats:
    """Each window's sum over its HAC standard error, along the last axis. With ``lags=None`` the variance is
    1.
    """
    n, variance = differences.shape[-1], np.ones(differences.shape[:-1])
    if lags is not None:  # Bartlett's estimate, as the mean square of moving sums
        padded = np.pad(
            differences - differences.mean(axis=-1, keepdims=True),
            [(0, 0)] * variance.ndim + [(lags + 1, lags)],
        )
        sums = np.cumsum(padded, axis=-1)
        variance = ((sums[..., lags + 1 :] - sums[..., : -lags - 1]) ** 2).sum(axis=-1) / (n * (lags + 1))
    sums = np.cumsum(np.insert(differences, 0, 0.0, axis=-1), axis=-1)
    return np.asarray((sums[..., size:] - sums[..., :-size]) / np.sqrt(variance * size)[..., None])


@lru_cache(maxsize=64)
def fluctuation_draws(n: int, size: int, lags: int | None, overlap: int = 1) -> Floats:
    """Simulate the fluctuation statistic under equal accuracy, with normal differences that
    overlap. Sorted.
    """
    rng, draws = np.random.default_rng(0), []
    for _ in range(_DRAWS // 1000):
        sums = np.cumsum(rng.standard_normal((1000, n + overlap)), axis=1)
        draws.append(np.abs(_rolling(sums[:, overlap:] - sums[:, :n], size, lags)).max(axis=1))
    return np.sort(np.concatenate(draws))


def fluctuation(differences: Floats, overlap: int, share: float, alpha: float) -> Verdict:
    """Giacomini and Rossi: were two forecasts equally accurate in every window of a share of the rows?"""
    n = len(differences)
    if short := _too_few(n, overlap, max(20, math.ceil(4 / share))):
        return short
    if np.ptp(differences) <= 1e-10 * np.abs(differences).max():
        return Verdict(n, reason="the two losses are the same, or differ by a constant")
    size, lags, shrink = round(share * n), hac_lags(n, overlap), min(1.0, _LONGEST / n)
    path = _rolling(differences, size, lags)
    draws = fluctuation_draws(
        round(n * shrink), max(1, round(size * shrink)), round(lags * shrink), math.ceil(overlap * shrink)
    )
    statistic = float(np.abs(path).max())
    pvalue = (1 + len(draws) - int(np.searchsorted(draws, statistic))) / (1 + len(draws))
    return Verdict(
        n,
        statistic,
        pvalue,
        lags,
        "",
        {"critical_value": float(np.quantile(draws, 1 - alpha)), "window": size},
        path,
    )
