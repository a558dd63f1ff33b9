"""The standard error distributions h. A shape is `NORMAL`, `LAPLACE`, or Student's degrees of freedom."""

from __future__ import annotations

import math
from functools import lru_cache

NORMAL = -2.0
LAPLACE = -1.0
FARTHEST = 1e150  # an error counts as at most so many scales, so that its square is finite


@lru_cache(maxsize=256)
def log_height(shape: float) -> float:
    """log h(0)."""
    if shape == NORMAL:
        return -0.5 * math.log(2 * math.pi)
    if shape == LAPLACE:
        return -math.log(2)
    return math.lgamma((shape + 1) / 2) - math.lgamma(shape / 2) - 0.5 * math.log(shape * math.pi)


@lru_cache(maxsize=256)
def upper_quartile(df: float) -> float:
    """The 0.75 quantile of Student's t, which is the median of its absolute value."""
    if df == 1:
        return 1.0
    from scipy.special import stdtrit

    return float(stdtrit(df, 0.75))
