"""Least squares on the simplex, by an active-set method on the errors' cross-products.

Minimising w'Gw over w >= 0 with sum(w) = 1 is the non-negative problem min u'Gu / 2 - sum(u), with
w = u / sum(u). Each forecaster is scaled to unit loss, so one outlying column cannot swamp the others, and
each one's own loss is raised by RIDGE, which makes the optimum unique.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from .jit import costs, inlined, inner, lean_kernel

RIDGE = 1e-9
SOLVED = 0
STUCK = 1
INCOMPLETE = 2  # the optimum needs a forecaster from outside the guess
_NO_LOSS = 1e-250  # a forecaster with a smaller sum of squared errors has been perfect


class Workspace(NamedTuple):
    """The active-set method's state. The support is the forecasters whose u may be positive."""

    gains: Floats  # forecasters: the objective's linear term, which is 1 unless the caller changes it
    scale: Floats  # forecasters: 1 / sqrt(G[j, j])
    descent: Floats  # forecasters: gains - Gu, which is minus the gradient
    shared: Floats  # forecasters: the weights, once duplicates have shared theirs
    support: Ints
    factor: Floats  # support x support: the Cholesky factor L of the scaled G, with its diagonal inverted
    forward: Floats  # support: the solution of L forward = scale * gains
    solution: Floats  # support: the u that is optimal if it may be negative


def workspace(width: int) -> Workspace:
    """Allocate what `solve_simplex` needs for so many forecasters."""
    return Workspace(
        gains=np.ones(width),
        scale=np.ones(width),
        descent=np.ones(width),
        shared=np.ones(width),
        support=np.empty(width, np.int64),
        factor=np.empty((width, width)),
        forward=np.ones(width),
        solution=np.ones(width),
    )


@inner
def fill_errors(actual: float, forecasts: Floats, e: Floats) -> bool:
    """Write a row's errors, actual - forecasts, to ``e``, and tell whether it has any.

    An absent forecaster is given the simple average's error.
    """
    total = 0.0
    magnitude = 0.0
    present = 0
    for j in range(len(e)):
        e[j] = actual - forecasts[j]
        if not math.isnan(e[j]):
            total += e[j]
            magnitude += abs(forecasts[j])
            present += 1
    if abs(total) <= 1e-13 * magnitude:  # the average is exact but for rounding, in any units
        total = 0.0
    if 0 < present < len(e):
        for j in range(len(e)):
            if math.isnan(e[j]):
                e[j] = total / present
    return present > 0


@inner
def add_products(gram: Floats, e: Floats, discount: float) -> None:
    """G = discount * G + ee'."""
    for i in range(len(e)):
        row = gram[i]
        error = e[i]
        for j in range(len(e)):
            row[j] = discount * row[j] + error * e[j]


@inlined
def are_duplicates(gram: Floats, i: int, j: int) -> bool:
    """Tell whether two forecasters have been the same on every observation in G."""
    return gram[i, j] == gram[i, i] and gram[j, j] == gram[i, i]


@inlined
def _solve_support(gram: Floats, work: Workspace, size: int, valid: int) -> None:
    """Solve Gu = gains for the ``size`` forecasters in the support, and write u to ``work.solution``.

    The first ``valid`` rows of the Cholesky factor are still right, and are not computed again.
    """
    support = work.support
    scale = work.scale
    forward = work.forward
    solution = work.solution
    for a in range(valid, size):  # row a of the factor, and of the forward substitution
        i = support[a]
        row = work.factor[a]
        pivot = 1.0 + RIDGE
        remainder = scale[i] * work.gains[i]
        for b in range(a):
            earlier = work.factor[b]
            value = gram[i, support[b]] * scale[i] * scale[support[b]]
            for c in range(b):
                value -= row[c] * earlier[c]
            row[b] = value * earlier[b]
            pivot -= row[b] * row[b]
            remainder -= row[b] * forward[b]
        row[a] = 1.0 / math.sqrt(max(pivot, 0.5 * RIDGE))
        forward[a] = remainder * row[a]
    for a in range(size):
        solution[a] = forward[a]
    for a in range(size - 1, -1, -1):  # the back substitution, and the return to the original units
        row = work.factor[a]
        value = solution[a] * row[a]
        for b in range(a):
            solution[b] -= row[b] * value
        solution[a] = value * scale[support[a]]


@inlined
def _longest_step(u: Floats, work: Workspace, size: int) -> tuple[float, int]:
    """Find how much of the way to the solution keeps u >= 0.

    Returns that share, and the place in the support of the forecaster who blocks the way, or -1 if none does.
    """
    step = 1.0
    blocking = -1
    for a in range(size):
        if work.solution[a] <= 0.0:
            now = u[work.support[a]]
            to_zero = now / (now - work.solution[a] + 1e-300)
            if to_zero <= step:
                step = to_zero
                blocking = a
    return step, blocking


@inlined
def _best_entrant(gram: Floats, forecasts: Floats, u: Floats, work: Workspace, size: int) -> int:
    """Find the forecaster outside the support who lowers the objective fastest, or -1 if none lowers it."""
    descent = work.descent
    scale = work.scale
    for j in range(len(u)):
        descent[j] = work.gains[j]
    scaled_total = 0.0
    for a in range(size):
        row = gram[work.support[a]]
        value = work.solution[a]
        scaled_total += value / scale[work.support[a]]
        for j in range(len(u)):
            descent[j] -= row[j] * value
    best = -1
    steepest = 2e-15 * scaled_total  # anything less is rounding error
    for j in range(len(u)):
        if not math.isnan(forecasts[j]) and u[j] == 0.0 and descent[j] * scale[j] > steepest:
            best = j
            steepest = descent[j] * scale[j]
    return best


@inner
def active_set(gram: Floats, forecasts: Floats, u: Floats, work: Workspace, may_grow: bool) -> int:
    """Minimise u'Gu / 2 - gains'u over u >= 0, in place from a non-negative guess.

    u is 0 where ``forecasts`` is NaN. Returns SOLVED, STUCK or, unless the support ``may_grow``, INCOMPLETE.
    """
    support = work.support
    solution = work.solution
    size = 0  # of the support
    for j in range(len(u)):
        present = not math.isnan(forecasts[j])
        if present:
            work.scale[j] = 1.0 / math.sqrt(gram[j, j])
        if present and u[j] > 0.0:
            support[size] = j
            size += 1
        else:
            u[j] = 0.0
    valid = 0  # the rows of the Cholesky factor that are up to date
    guessing = True  # until a support has had a positive solution
    for _ in range(50 * len(u) + 100):
        _solve_support(gram, work, size, valid)
        valid = size
        step, blocking = _longest_step(u, work, size)
        if blocking >= 0:  # move towards the solution, and drop whoever reaches zero
            if step == 0.0 and blocking == size - 1 and not guessing:
                return SOLVED  # the latest entrant's gain was only rounding error
            kept = 0
            for a in range(size):
                j = support[a]
                if guessing:  # go all the way, to drop all the wrong guesses at once
                    u[j] = solution[a]
                else:
                    u[j] += step * (solution[a] - u[j])
                if a == blocking or u[j] <= 0.0:
                    u[j] = 0.0
                    valid = min(valid, a)
                else:
                    support[kept] = j
                    kept += 1
            size = kept
            continue
        guessing = False
        for a in range(size):
            u[support[a]] = solution[a]
        entrant = _best_entrant(gram, forecasts, u, work, size)
        if entrant < 0:
            return SOLVED
        if not may_grow:
            return INCOMPLETE
        support[size] = entrant
        size += 1
    return STUCK


@inlined
def _normalise(gram: Floats, weights: Floats, shared: Floats) -> None:
    """w = u / sum(u), in place. Duplicates share exactly, and not just to rounding."""
    total = 0.0
    for i in range(len(weights)):
        shared[i] = 0.0
        if weights[i] > 0.0:
            duplicates = 0
            for j in range(len(weights)):
                if are_duplicates(gram, i, j) and weights[j] > 0.0:
                    shared[i] += weights[j]
                    duplicates += 1
            shared[i] /= duplicates
            total += shared[i]
    for j in range(len(weights)):
        weights[j] = shared[j] / total


@lean_kernel
@costs(lambda gram, *_: 10 * gram.size)
def solve_simplex(gram: Floats, forecasts: Floats, weights: Floats, work: Workspace, may_grow: bool) -> int:
    """Replace ``weights``, a starting guess, by the optimum over the forecasters present.

    If any of those have been perfect, they share the weight equally. Returns as `active_set` does.
    """
    present = 0
    perfect = 0
    for j in range(len(weights)):
        if not math.isnan(forecasts[j]):
            present += 1
            if gram[j, j] < _NO_LOSS:
                perfect += 1
    if perfect > 0 or present == 0:
        for j in range(len(weights)):
            is_perfect = not math.isnan(forecasts[j]) and gram[j, j] < _NO_LOSS
            weights[j] = 1.0 if is_perfect else 0.0
    else:
        status = active_set(gram, forecasts, weights, work, may_grow)
        if status != SOLVED:
            return status
    _normalise(gram, weights, work.shared)
    return SOLVED


@inner
def is_singular(gram: Floats, weights: Floats, work: Workspace) -> bool:
    """Tell whether the errors of the forecasters just solved for are collinear, exact duplicates apart."""
    size = 0
    for j in range(len(weights)):
        if weights[j] > 0.0:
            if gram[j, j] < _NO_LOSS:  # a perfect forecaster needed no solve
                return False
            size += 1
    for a in range(size):
        is_duplicate = False
        for b in range(a):
            if are_duplicates(gram, work.support[a], work.support[b]):
                is_duplicate = True
        if work.factor[a, a] > 1e3 and not is_duplicate:  # the diagonal is stored inverted
            return True
    return False
