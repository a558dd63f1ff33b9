"""Slow, literal distributions and pools, written from docs/methods/distributions.md."""

import numpy as np
from scipy.special import ndtr, ndtri


def quantile_cdf(x, levels, values):
    """Linear on the normal scale between the quantiles, and beyond them."""
    z = ndtri(levels)
    k = min(max(sum(value <= x for value in values), 1), len(values) - 1)
    if values[k] == values[k - 1]:
        return float(x >= values[k])
    return ndtr(z[k - 1] + (z[k] - z[k - 1]) * (x - values[k - 1]) / (values[k] - values[k - 1]))


def histogram_cdf(x, edges, probabilities):
    """Uniform in a closed bin, and exponential in an open one."""
    total = 0.0
    for lower, upper, probability in zip(edges, edges[1:], probabilities, strict=False):
        if lower == -np.inf:
            total += probability * np.exp(min(x - upper, 0) / (edges[2] - edges[1]))
        elif upper == np.inf:
            total += probability * (1 - np.exp(-max(x - lower, 0) / (edges[-2] - edges[-3])))
        else:
            total += probability * min(max((x - lower) / (upper - lower), 0), 1)
    return total


def least_root(cdf, level, low=-1e3, high=1e3):
    """The least x with cdf(x) >= level, by bisection."""
    for _ in range(56):
        middle = (low + high) / 2
        low, high = (low, middle) if cdf(middle) >= level - 1e-14 else (middle, high)
    return high
