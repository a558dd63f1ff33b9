"""Hill's estimator of the tail index."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats


def hill_path(values: Floats, most: int) -> Floats:
    """Estimate the tail index from the k largest absolute values, for each k from 1 to ``most``.

    With the absolute values in falling order, the estimate is ``1 / mean(log(x[:k] / x[k]))`` (Hill, 1975).
    It is inf if those k + 1 values are equal, and NaN if ``x[k]`` is zero. Samples lie along the last axis,
    have more than ``most`` observations, and have none missing.
    """
    largest = np.sort(np.abs(values), axis=-1)[..., ::-1][..., : most + 1]
    logs = np.log(np.where(largest > 0, largest, np.nan))
    k = np.arange(1, most + 1)
    spacings = logs[..., :-1] - logs[..., 1:]  # summing these keeps ties exact
    with np.errstate(divide="ignore"):
        return np.asarray(k / np.cumsum(k * spacings, axis=-1))


def tail_size(nobs: int) -> int:
    """Return how many of the largest observations count as the tail: the square root of their number."""
    return math.isqrt(nobs)


def hill(values: Floats) -> tuple[Floats, Floats]:
    """Return the tail index of each sample along the last axis, and its asymptotic standard error.

    Moments of an order below the index are finite. The standard error is the index over the square root of
    `tail_size`, which assumes independent observations and ignores the estimator's bias.
    """
    nobs = values.shape[-1]
    if nobs < 2:
        return np.full(values.shape[:-1], np.nan), np.full(values.shape[:-1], np.nan)
    k = tail_size(nobs)
    index = hill_path(values, k)[..., -1]
    return index, index / math.sqrt(k)
