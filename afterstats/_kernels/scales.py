"""AFTER's running scales.

A block's statistics have one row more than the block: row b describes the errors before the block's row b,
and row b + 1 includes it.
"""

from __future__ import annotations

import numpy as np

from .._types import Bools, Floats, Ints
from .jit import inner, kernel, lean_kernel

# The layers of a block's statistics. Maximum-likelihood scales take one layer each from MEDIAN on.
COUNT, SQUARE, ABSOLUTE, MEDIAN = 0, 1, 2, 3


@lean_kernel
def running_moments(
    y: Floats, x: Floats, source: Ints, fresh: Bools, sums: Floats, errors: Floats, stats: Floats
) -> None:
    """Take in the ``source`` rows (-1 for none), and fill every layer below MEDIAN."""
    width = errors.shape[1]
    for b in range(len(source)):
        row, kept = source[b], 0.0 if fresh[b] else 1.0
        actual, forecasts, error = y[row] if row >= 0 else np.nan, x[row], errors[b]
        for j in range(width):
            error[j] = actual - forecasts[j]
        for j in range(width):
            e = error[j]
            size = abs(e) if e == e else 0.0
            sums[COUNT, j] = kept * sums[COUNT, j] + (1.0 if e == e else 0.0)
            sums[SQUARE, j] = kept * sums[SQUARE, j] + size * size
            sums[ABSOLUTE, j] = kept * sums[ABSOLUTE, j] + size
        for j in range(width):
            inverse = 1.0 / sums[COUNT, j]
            stats[COUNT, b + 1, j] = sums[COUNT, j]
            stats[SQUARE, b + 1, j] = sums[SQUARE, j] * inverse
            stats[ABSOLUTE, b + 1, j] = sums[ABSOLUTE, j] * inverse


@lean_kernel
def running_variances(errors: Floats, fresh: Bools, sums: Floats, stats: Floats) -> None:
    """Replace the mean squares by sample variances. ``sums`` holds the means and squared spreads."""
    for b in range(len(errors)):
        for j in range(errors.shape[1]):
            e, n = errors[b, j], stats[COUNT, b + 1, j]
            if fresh[b]:
                sums[0, j], sums[1, j] = 0.0, 0.0
            if e == e:
                step = e - sums[0, j]
                sums[0, j] += step / n
                sums[1, j] += step * (e - sums[0, j])
            if n > 0:  # equal errors leave rounding noise, which is no variance
                varies = sums[1, j] > 1e-18 * n * stats[SQUARE, b + 1, j]
                stats[SQUARE, b + 1, j] = sums[1, j] / (n - 1) if varies else 0.0


@lean_kernel
def replace_zeros(rows: Ints, stats: Floats) -> None:
    """Apply the zero-scale rule on some rows. Where every error so far is zero, the scales stay zero."""
    width = stats.shape[2]
    for b in rows:
        for layer in range(ABSOLUTE, COUNT, -1):
            least = np.inf
            for j in range(width):
                if 0.0 < stats[layer, b, j] < least:
                    least = stats[layer, b, j]
            for j in range(width):
                if stats[layer, b, j] == 0.0:
                    if least < np.inf:
                        stats[layer, b, j] = least * (0.25 if layer == SQUARE else 0.5)
                    elif layer == SQUARE:  # centred, and everybody's errors are constant
                        stats[layer, b, j] = stats[ABSOLUTE, b, j] * stats[ABSOLUTE, b, j]
        for layer in range(MEDIAN, len(stats)):
            for j in range(width):
                if stats[layer, b, j] == 0.0:
                    stats[layer, b, j] = stats[ABSOLUTE, b, j]


@inner
def _t_precision(squares: Floats, n: int, df: float, start: float) -> float:
    """Solve the likelihood equation of a centred t for u = 1 / scale^2.

    The equation is concave in u, so Newton's steps rise to the root once they are under it.
    """
    u = start
    for _ in range(2000):
        value, slope = -n / (df + 1.0), 0.0
        for i in range(len(squares)):
            share = squares[i] * u / (df + squares[i] * u)
            value += share
            slope += share * (1.0 - share)
        step = -value / max(slope, 1e-300)
        u *= min(max(1.0 + step, 0.1), 1e6)
        if abs(step) < 1e-9:
            break
    return u


@kernel
def t_likelihood_scales(y: Floats, x: Floats, offsets: Ints, dfs: Floats) -> Floats:
    """The maximum-likelihood scale after each row, for each df; 0 where too many errors are zero."""
    out = np.zeros((len(dfs), len(y), x.shape[1]))
    squares = np.empty(len(y))
    for k in range(len(dfs)):
        for s in range(len(offsets) - 1):
            for j in range(x.shape[1]):
                n, nonzero, scale = 0, 0, 0.0
                for t in range(offsets[s], offsets[s + 1]):
                    e = y[t] - x[t, j]
                    if e == e:
                        n += 1
                        if e != 0.0:
                            squares[nonzero] = e * e
                            nonzero += 1
                        if nonzero * (dfs[k] + 1.0) > n:
                            start = 1.0 / (scale * scale if scale > 0.0 else squares[0])
                            scale = _t_precision(squares[:nonzero], n, dfs[k], start) ** -0.5
                        else:
                            scale = 0.0
                    out[k, t, j] = scale
    return out
