"""Least squares on the simplex, by an active-set method on the errors' cross-products.

Minimising w'Gw over w >= 0 with sum(w) = 1 is the non-negative problem min u'Gu / 2 - sum(u), with
w = u / sum(u). Each forecaster is scaled to unit loss, so one wild column cannot swamp the others, and
each one's own loss is raised by RIDGE, which makes the optimum unique.
"""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats, Ints
from .jit import costs, inner, lean_kernel

RIDGE = 1e-9
SOLVED, STUCK, INCOMPLETE = 0, 1, 2  # INCOMPLETE: the optimum needs a forecaster from outside the guess
GAINS, WEIGHTS, ERRORS = 5, 6, 7  # rows of the workspace; the last two are for the caller

Workspace = tuple[Floats, Floats, Ints]


def workspace(width: int) -> Workspace:
    """Allocate what `solve_simplex` needs."""
    return np.empty((width, width)), np.ones((8, width)), np.empty(width, np.int64)


@inner
def fill_errors(actual: float, forecasts: Floats, e: Floats) -> bool:
    """Write a row's errors, if it can be scored. An absent forecaster is given the simple average's."""
    total, size, n = 0.0, 0.0, 0
    for j in range(len(e)):
        e[j] = actual - forecasts[j]
        if e[j] == e[j]:
            total, size, n = total + e[j], size + abs(forecasts[j]), n + 1
    if abs(total) <= 1e-13 * size:  # an exact hit, in any units
        total = 0.0
    if 0 < n < len(e):
        for j in range(len(e)):
            e[j] = e[j] if e[j] == e[j] else total / n
    return n > 0


@inner
def add_products(gram: Floats, e: Floats, discount: float) -> None:
    """Discount the cross-products, and add a row's."""
    for i in range(len(e)):
        row, error = gram[i], e[i]
        for j in range(len(e)):
            row[j] = discount * row[j] + error * e[j]


@inner
def _solve_support(gram: Floats, work: Workspace, size: int, valid: int) -> None:
    """Solve for the forecasters in the support. The first ``valid`` rows of the Cholesky factor stand.

    The factor's diagonal is stored inverted.
    """
    factor, vectors, support = work
    scale, half, z, gains = vectors[0], vectors[1], vectors[2], vectors[GAINS]
    for a in range(valid, size):
        i, row = support[a], factor[a]
        pivot, rest = 1.0 + RIDGE, scale[i] * gains[i]
        for b in range(a):
            value, other = gram[i, support[b]] * scale[i] * scale[support[b]], factor[b]
            for c in range(b):
                value -= row[c] * other[c]
            row[b] = value * other[b]
            pivot -= row[b] * row[b]
            rest -= row[b] * half[b]
        row[a] = 1.0 / math.sqrt(max(pivot, 0.5 * RIDGE))
        half[a] = rest * row[a]
    for a in range(size):
        z[a] = half[a]
    for a in range(size - 1, -1, -1):
        row = factor[a]
        value = z[a] * row[a]
        for b in range(a):
            z[b] -= row[b] * value
        z[a] = value * scale[support[a]]


@inner
def active_set(gram: Floats, forecasts: Floats, weights: Floats, work: Workspace, may_grow: bool) -> int:
    """Minimise u'Gu / 2 - gains'u over u >= 0, from the non-negative start in ``weights``."""
    _, vectors, support = work
    scale, z, slope, gains = vectors[0], vectors[2], vectors[3], vectors[GAINS]
    width = len(weights)
    size = valid = width - width  # a literal 0 would have `_solve_support` compiled three times
    for j in range(width):
        if forecasts[j] == forecasts[j]:
            scale[j] = 1.0 / math.sqrt(gram[j, j])
        if forecasts[j] == forecasts[j] and weights[j] > 0.0:
            support[size] = j
            size += 1
        else:
            weights[j] = 0.0
    warm = True
    for _ in range(50 * width + 100):
        _solve_support(gram, work, size, valid)
        step, blocking, valid = 1.0, -1, size
        for a in range(size):
            if z[a] <= 0.0:
                reach = weights[support[a]] / (weights[support[a]] - z[a] + 1e-300)
                if reach <= step:
                    step, blocking = reach, a
        if blocking >= 0:
            if step == 0.0 and blocking == size - 1 and not warm:
                return SOLVED  # the newest member's gain was only rounding
            kept = 0
            for a in range(size):  # a warm start sheds all its misfits at once
                j = support[a]
                weights[j] = z[a] if warm else weights[j] + step * (z[a] - weights[j])
                if a == blocking or weights[j] <= 0.0:
                    weights[j], valid = 0.0, min(valid, a)
                else:
                    support[kept] = j
                    kept += 1
            size = kept
            continue
        warm, mass = False, 0.0
        for j in range(width):
            slope[j] = gains[j]
        for a in range(size):
            row, value = gram[support[a]], z[a]
            weights[support[a]] = value
            mass += value / scale[support[a]]
            for j in range(width):
                slope[j] -= row[j] * value
        best, steepest = -1, 2e-15 * mass
        for j in range(width):
            if forecasts[j] == forecasts[j] and weights[j] == 0.0 and slope[j] * scale[j] > steepest:
                best, steepest = j, slope[j] * scale[j]
        if best < 0:
            return SOLVED
        if not may_grow:
            return INCOMPLETE
        support[size] = best
        size += 1
    return STUCK


@lean_kernel
@costs(lambda gram, *_: 10 * gram.size)
def solve_simplex(gram: Floats, forecasts: Floats, weights: Floats, work: Workspace, may_grow: bool) -> int:
    """Replace ``weights``, a starting guess, by the optimum over the forecasters present."""
    width, present, perfect = len(weights), 0, 0
    for j in range(width):
        if forecasts[j] == forecasts[j]:
            present += 1
            perfect += gram[j, j] < 1e-250
    if perfect > 0 or present == 0:
        for j in range(width):
            weights[j] = 1.0 if forecasts[j] == forecasts[j] and gram[j, j] < 1e-250 else 0.0
    else:
        outcome = active_set(gram, forecasts, weights, work, may_grow)
        if outcome != SOLVED:
            return outcome
    total, shared = 0.0, work[1][4]
    for i in range(width):  # duplicates share exactly, not just to rounding
        shared[i] = 0.0
        if weights[i] > 0.0:
            twins = 0
            for j in range(width):
                if gram[i, j] == gram[i, i] and gram[j, j] == gram[i, i] and weights[j] > 0.0:
                    shared[i] += weights[j]
                    twins += 1
            shared[i] /= twins
            total += shared[i]
    for j in range(width):
        weights[j] = shared[j] / total
    return SOLVED


@inner
def is_singular(gram: Floats, weights: Floats, work: Workspace) -> bool:
    """Tell whether the errors of the forecasters just solved for are collinear, exact duplicates apart."""
    factor, _, support = work
    size = 0
    for j in range(len(weights)):
        if weights[j] > 0.0:
            if gram[j, j] < 1e-250:  # a perfect forecaster needed no solve
                return False
            size += 1
    for a in range(size):
        i, twin = support[a], False
        for j in support[:a]:
            twin |= gram[i, j] == gram[i, i] == gram[j, j]
        if factor[a, a] > 1e3 and not twin:  # the diagonal is stored inverted
            return True
    return False
