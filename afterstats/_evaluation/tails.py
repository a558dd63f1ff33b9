"""The heavy-tail screen of one series."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernels.student import fit_degrees_of_freedom
from .._types import Floats, Ints

SPARE_ROWS = 10  # beyond one for each coefficient


@dataclass(frozen=True)
class Tails:
    """What the screen found, or why it could not run."""

    nobs: int
    reason: str = ""
    terms: tuple[str, ...] = ()
    aic: float = math.nan
    kurtosis: float = math.nan
    pvalue: float = math.nan
    df: float = math.nan
    kurtosis_without_largest: float = math.nan
    resid: Floats | None = None  # on every row of the series, NaN where it was not used


def _independent(table: Floats) -> tuple[Ints, Floats]:
    """Drop regressors that earlier ones explain. Returns the rest, and their QR factor with y."""
    kept = np.arange(table.shape[1])
    norms = np.sqrt(np.einsum("ij,ij->j", table, table))
    while True:
        factor = np.asarray(np.linalg.qr(table[:, kept], mode="r"))
        redundant = np.abs(np.diag(factor))[:-1] <= 1e-9 * norms[kept[:-1]]
        if not redundant.any():
            return kept[:-1], factor
        kept = np.delete(kept, np.argmax(redundant))


def _backward(factor: Floats, n: int) -> tuple[Ints, Floats]:
    """Drop the term that costs least while AIC falls. Returns the terms kept and all coefficients."""
    root = np.linalg.inv(factor[:-1, :-1])
    inverse, beta, rss = root @ root.T, root @ factor[:-1, -1], factor[-1, -1] ** 2
    barred = np.zeros(len(beta))
    barred[0] = np.inf  # the constant stays
    for _ in range(len(beta) - 1):
        cost = beta * beta / inverse.diagonal() + barred
        k = int(cost.argmin())
        if n * math.log1p(cost[k] / rss) >= 2:
            break
        column = inverse[k] / inverse[k, k]
        beta, inverse, rss = beta - column * beta[k], inverse - column[:, None] * inverse[k], rss + cost[k]
        inverse[k, k], barred[k] = 1.0, np.inf
    return np.append(0, np.flatnonzero(barred == 0)), beta


def screen_series(y: Floats, season: Ints, seasons: Sequence[str], lags: int) -> Tails:
    """Regress on a constant, a dummy for each of ``seasons`` and lags, and describe the residuals.

    ``season`` numbers each row's season from 0; the one after the last of ``seasons`` is the base.
    """
    known = y[~np.isnan(y)]
    needed = 1 + len(seasons) + lags + SPARE_ROWS
    if len(known) > 1 and np.ptp(known) <= 1e-13 * np.abs(known).max():
        return Tails(len(known), "constant")
    if len(known) - lags < needed:
        return Tails(max(len(known) - lags, 0), f"too short: it needs {needed + lags} observations")
    unit = known.std()
    standard = (y - known.mean()) / unit
    table = np.empty((len(y) - lags, 2 + len(seasons) + lags))
    table[:, 0] = 1.0
    table[:, 1 : 1 + len(seasons)] = season[lags:, None] == np.arange(len(seasons))
    for lag in range(1, lags + 1):
        table[:, len(seasons) + lag] = standard[lags - lag : -lag]
    table[:, -1] = standard[lags:]
    rows = np.flatnonzero(~np.isnan(table.sum(axis=1)))
    table, n = table[rows], len(rows)
    if n < needed:
        return Tails(n, f"too short: gaps leave {n} of the {needed} observations it needs")
    columns, factor = _independent(table)
    if abs(factor[-1, -1]) <= math.sqrt(n) * max(1e-9, 1e-14 * np.abs(known).max() / unit):
        return Tails(n, "perfectly fitted")
    kept, beta = _backward(factor, n)
    errors = table[:, -1] - table[:, columns[kept]] @ beta[kept]
    variance = errors @ errors / n
    z = errors / math.sqrt(variance)
    squares = z * z
    skewness, kurtosis = squares @ z / n, squares @ squares / n - 3
    resid = np.full(len(y), np.nan)
    resid[rows + lags] = errors * unit
    rest = np.delete(z, np.argmax(squares))
    rest -= rest.mean()
    names = ["const", *seasons, *(f"lag{lag}" for lag in range(1, lags + 1))]
    return Tails(
        nobs=n,
        terms=tuple(names[k] for k in columns[kept]),
        aic=n * (math.log(2 * math.pi * variance * unit**2) + 1) + 2 * len(kept),
        kurtosis=float(kurtosis),
        pvalue=math.exp(-n / 12 * (skewness**2 + kurtosis**2 / 4)),  # Jarque-Bera
        df=fit_degrees_of_freedom(z),
        kurtosis_without_largest=float(np.mean(rest**4) / np.mean(rest**2) ** 2 - 3)
        if rest.any()
        else math.nan,
        resid=resid,
    )
