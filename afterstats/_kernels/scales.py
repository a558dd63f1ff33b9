"""AFTER's running scales.

They live in a work array with a column for each forecaster, padded with absent ones to whole vectors.
"""

from __future__ import annotations

from .._types import Floats
from .jit import inlined, inner
from .lanes import LANES, known, less, load, most, size, spread, store, total

# The rows of the work array. The scales start at SQUARE; maximum-likelihood ones take a row each from MEDIAN
# on.
FORECAST, ERROR, AWAKE, WEIGHT, COUNT, SQUARES, SIZES, CENTRE, SCATTER, SQUARE, ABSOLUTE, MEDIAN = range(12)


@inlined
def add_moments(work: Floats) -> None:
    """Take in the row of errors, and update the mean squares and mean sizes."""
    room = work.shape[1]
    for j in range(0, room, LANES):
        e = load(work, ERROR * room + j)
        own, count = most(size(e), 0.0), load(work, COUNT * room + j) + known(e)
        squares, sizes = load(work, SQUARES * room + j) + own * own, load(work, SIZES * room + j) + own
        inverse = 1.0 / count
        store(work, COUNT * room + j, count)
        store(work, SQUARES * room + j, squares)
        store(work, SIZES * room + j, sizes)
        store(work, SQUARE * room + j, squares * inverse)
        store(work, ABSOLUTE * room + j, sizes * inverse)


@inner
def add_variances(work: Floats, width: int) -> None:
    """Replace the mean squares by sample variances."""
    for j in range(width):
        e, n = work[ERROR, j], work[COUNT, j]
        if e == e:
            step = e - work[CENTRE, j]
            work[CENTRE, j] += step / n
            work[SCATTER, j] += step * (e - work[CENTRE, j])
        if n > 0:  # equal errors leave rounding noise, which is no variance
            varies = work[SCATTER, j] > 1e-18 * n * work[SQUARE, j]
            work[SQUARE, j] = work[SCATTER, j] / (n - 1) if varies else 0.0


@inner
def replace_zeros(work: Floats, width: int) -> None:
    """Apply the zero-scale rule. Where every error so far is zero, the scales stay zero."""
    zeros = spread(0.0)
    for i in range(SQUARE * work.shape[1], work.size, LANES):
        zeros = zeros + less(load(work, i), 5e-324)
    if total(zeros) == 0.0:
        return
    for row in range(ABSOLUTE, SQUARE - 1, -1):
        lowest = 1e308
        for j in range(width):
            if 0.0 < work[row, j] < lowest:
                lowest = work[row, j]
        for j in range(width):
            if work[row, j] == 0.0:
                if lowest < 1e308:
                    work[row, j] = lowest * (0.25 if row == SQUARE else 0.5)
                elif row == SQUARE:  # centred, and everybody's errors are constant
                    work[row, j] = work[ABSOLUTE, j] * work[ABSOLUTE, j]
    for row in range(MEDIAN, len(work)):
        for j in range(width):
            if work[row, j] == 0.0:
                work[row, j] = work[ABSOLUTE, j]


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


@inner
def add_likelihood_scales(work: Floats, components: Floats, squares: Floats, found: Floats) -> None:
    """Update each t's maximum-likelihood scale; 0 where too many errors are zero.

    ``squares[j]`` holds forecaster j's squared errors that are not zero. ``found`` holds their count, and
    then each component's scale before the zero-scale rule.
    """
    for j in range(len(squares)):
        e, n = work[ERROR, j], int(work[COUNT, j])
        nonzero = int(found[0, j]) if n > (e == e) else 0
        if abs(e) > 0.0:
            squares[j, nonzero] = e * e
            nonzero += 1
        found[0, j] = nonzero
        for c in range(len(components)):
            df, scale = components[c, 0], found[c + 1, j] if n > (e == e) else 0.0
            if df > 0.0 and e == e:
                start = 1.0 / (scale * scale if scale > 0.0 else squares[j, 0])
                scale = (
                    _t_precision(squares[j, :nonzero], n, df, start) ** -0.5
                    if nonzero * (df + 1.0) > n
                    else 0.0
                )
            found[c + 1, j] = scale
            if df > 0.0 and n > 0:
                work[int(components[c, 3]), j] = scale * components[c, 2]
