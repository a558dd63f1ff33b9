"""The standard error distributions. Each is symmetric, and is known by its shape."""

from __future__ import annotations

import numpy as np
import scipy

from .._kernels.after import LAPLACE, NORMAL, log_height
from .._types import Floats


def logpdf(shape: float, z: Floats) -> Floats:
    if shape == NORMAL:
        return log_height(shape) - 0.5 * z * z
    if shape == LAPLACE:
        return log_height(shape) - np.abs(z)
    return log_height(shape) - (shape + 1) * np.log(np.hypot(1.0, z / shape**0.5))


def cdf(shape: float, z: Floats) -> Floats:
    """The cdf, with full relative accuracy in the lower tail."""
    if shape == NORMAL:
        return scipy.special.ndtr(z)
    if shape == LAPLACE:
        tail = 0.5 * np.exp(-np.abs(z))
        return np.where(z < 0, tail, 1 - tail)
    if shape == 1:
        return np.arctan2(1.0, -z) / np.pi
    if shape == 3:  # (a - sin a) / 2 pi, by its series where that cancels
        a = 2 * np.arctan2(3**0.5, -z)
        a2 = a * a
        series = a * a2 / 6 * (1 - a2 / 20 * (1 - a2 / 42 * (1 - a2 / 72)))
        return np.where(a < 0.1, series, a + 12**0.5 / (3 / z + z)) / (2 * np.pi)
    if shape == 4:  # the pooled density's; the tail is u^2 (3 - u) / 4, where u = 1 - |z| / sqrt(4 + z^2)
        root = np.sqrt(4 + z * z)
        u = 4 / (root * (root + np.abs(z)))
        tail = u * u * (3 - u) / 4
        return np.where(z < 0, tail, 1 - tail)
    return scipy.special.stdtr(shape, z)


def lower_bound(shape: float, q: Floats) -> Floats:
    """A point at or below the quantile, for q up to 1/2."""
    if shape == NORMAL:
        return scipy.special.ndtri(q)
    if shape == LAPLACE:
        return np.log(2 * q)
    return -np.exp((log_height(shape) + 0.5 * (shape - 1) * np.log(shape) - np.log(q)) / shape)


def draw(shape: float, rng: np.random.Generator, size: int) -> Floats:
    if shape == NORMAL:
        return rng.standard_normal(size)
    return rng.laplace(size=size) if shape == LAPLACE else rng.standard_t(shape, size)


def component_name(shape: float) -> str:
    """Name an error distribution."""
    return {NORMAL: "normal", LAPLACE: "laplace"}.get(shape, f"t({shape:.12g})")
