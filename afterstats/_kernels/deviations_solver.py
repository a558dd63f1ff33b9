"""One regression by least absolute deviations, by an active-set method on the dual problem.

    minimise  sum over i of |b[i] - A[i] w|  +  RIDGE |w|^2 / 2

So small a ridge leaves the optimum exact, and among several optima picks the shortest w. At the optimum,

    w = A'u / RIDGE,

where row i's dual variable u[i] is at its upper bound if the residual b[i] - A[i] w is positive, and at its
lower bound if that is negative. The rows that are fitted exactly, whose u may lie between its bounds, form
the basis. An observation has the bounds -1 and 1. A constraint on w is one more row, with no upper bound.

Throughout, ``n`` counts the rows, ``size`` the coefficients, and ``rank`` the rows in the basis.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._types import Bools, Floats, Ints
from .jit import inlined
from .schedule import STOP

RIDGE = 1e-7
FAILED = -1  # in place of the rank, if the method did not converge


class Problem(NamedTuple):
    """A regression and its solution so far, which is the starting point when rows are added."""

    design: Floats  # rows x coefficients: A
    response: Floats  # rows: b
    lower: Floats  # rows: the bounds of u
    upper: Floats
    dual: Floats  # rows: u
    in_basis: Bools  # rows
    basis: Ints  # the numbers of the rows in the basis
    q: Floats  # orthonormal rows, such that A[basis] = r'q
    r: Floats  # upper triangular
    coefficients: Floats  # w
    coordinates: Floats  # of the vector last projected, along the rows of q
    remainder: Floats  # the part of that vector that is orthogonal to them
    rates: Floats  # how far u[basis] falls as the u of the row last projected rises by 1


def new_problem(rows: int, size: int) -> Problem:
    """Allocate for at most so many rows and coefficients."""
    return Problem(
        design=np.empty((rows, size)),
        response=np.empty(rows),
        lower=np.empty(rows),
        upper=np.empty(rows),
        dual=np.empty(rows),
        in_basis=np.empty(rows, bool),
        basis=np.empty(size, np.int64),
        q=np.empty((size, size)),
        r=np.empty((size, size)),
        coefficients=np.empty(size),
        coordinates=np.empty(size),
        remainder=np.empty(size),
        rates=np.empty(size),
    )


@inlined
def start_row(problem: Problem, i: int, response: float, lower: float, upper: float) -> None:
    """Set all of a new row but A[i]. It starts outside the basis, with u[i] = 0."""
    problem.response[i] = response
    problem.lower[i] = lower
    problem.upper[i] = upper
    problem.dual[i] = 0.0
    problem.in_basis[i] = False


@inlined
def _dot(a: Floats, b: Floats, size: int) -> float:
    value = 0.0
    for j in range(size):
        value += a[j] * b[j]
    return value


@inlined
def _project(problem: Problem, vector: Floats, size: int, rank: int) -> float:
    """Split a vector into ``coordinates`` and ``remainder``, by Gram-Schmidt.

    Returns the remainder's squared length, or 0 if that is only rounding error.
    """
    q = problem.q
    coordinates = problem.coordinates
    remainder = problem.remainder
    whole_square = _dot(vector, vector, size)
    for j in range(size):
        remainder[j] = vector[j]
        coordinates[j] = 0.0
    for _ in range(2):  # the second pass removes the rounding error of the first
        for a in range(rank):
            coordinate = _dot(q[a], remainder, size)
            coordinates[a] += coordinate
            for j in range(size):
                remainder[j] -= coordinate * q[a, j]
    square = _dot(remainder, remainder, size)
    if rank < size and square > 1e-24 * whole_square:
        return square
    return 0.0


@inlined
def _enter(problem: Problem, i: int, size: int, rank: int, square: float) -> None:
    """Add row i to the basis. It has just been projected, and ``square`` is what that returned."""
    length = math.sqrt(square)
    problem.basis[rank] = i
    problem.in_basis[i] = True
    for j in range(size):
        problem.q[rank, j] = problem.remainder[j] / length
    for a in range(rank):
        problem.r[a, rank] = problem.coordinates[a]
    problem.r[rank, rank] = length


@inlined
def _rotate(matrix: Floats, a: int, first: int, stop: int, cos: float, sin: float) -> None:
    """Apply a Givens rotation to rows a and a + 1, in the columns from ``first`` to ``stop``."""
    for j in range(first, stop):
        above = matrix[a, j]
        below = matrix[a + 1, j]
        matrix[a, j] = cos * above + sin * below
        matrix[a + 1, j] = cos * below - sin * above


@inlined
def _leave(problem: Problem, place: int, size: int, rank: int) -> None:
    """Take the row ``basis[place]`` out of the basis, and make r triangular again."""
    basis = problem.basis
    r = problem.r
    problem.in_basis[basis[place]] = False
    for a in range(place, rank - 1):
        basis[a] = basis[a + 1]
        for b in range(a + 2):
            r[b, a] = r[b, a + 1]
    for a in range(place, rank - 1):
        norm = np.hypot(r[a, a], r[a + 1, a])
        cos = r[a, a] / norm
        sin = r[a + 1, a] / norm
        _rotate(r, a, a, rank - 1, cos, sin)
        _rotate(problem.q, a, 0, size, cos, sin)


@inlined
def _update_coefficients(problem: Problem, n: int, size: int, rank: int) -> None:
    """Set w to fit the basis exactly, and to equal A'u / RIDGE in the directions that this leaves free."""
    w = problem.coefficients
    for j in range(size):
        w[j] = 0.0
    if rank < size:
        for i in range(n):
            if not problem.in_basis[i]:
                for j in range(size):
                    w[j] += problem.dual[i] * problem.design[i, j]
    free = _project(problem, w, size, rank) > 0.0
    for j in range(size):
        w[j] = problem.remainder[j] / RIDGE if free else 0.0
    z = problem.coordinates  # solve r'z = b[basis], and add q'z to w
    for a in range(rank):
        z[a] = problem.response[problem.basis[a]]
        for b in range(a):
            z[a] -= problem.r[b, a] * z[b]
        z[a] /= problem.r[a, a]
        for j in range(size):
            w[j] += z[a] * problem.q[a, j]


@inlined
def _worst_row(problem: Problem, n: int, size: int, rank: int) -> tuple[int, float]:
    """Find the largest residual whose u is not at the bound that its sign calls for.

    Returns the row and its residual. The row is -1 if there is none, and w is then the optimum.
    """
    tolerance = 1e-10 if rank == size else 1e-7
    worst = -1
    worst_residual = 0.0
    for i in range(n):
        if problem.in_basis[i]:
            continue
        residual = problem.response[i]
        magnitude = 1.0 + abs(residual)  # of the terms, to which the rounding error is in proportion
        for j in range(size):
            term = problem.design[i, j] * problem.coefficients[j]
            residual -= term
            magnitude += abs(term)
        can_rise = problem.dual[i] < problem.upper[i]
        can_fall = problem.dual[i] > problem.lower[i]
        can_move = can_rise if residual > 0.0 else can_fall
        if can_move and abs(residual) > max(abs(worst_residual), tolerance * magnitude):
            worst = i
            worst_residual = residual
    return worst, worst_residual


@inlined
def _bound(problem: Problem, i: int, direction: float) -> float:
    """The bound that u[i] meets if it moves in the direction of this sign."""
    return problem.upper[i] if direction > 0.0 else problem.lower[i]


@inlined
def _move_dual(problem: Problem, i: int, residual: float, size: int, rank: int) -> int:
    """Move u[i] until it meets its bound, or row i is fitted exactly and enters the basis.

    The basis stays fitted exactly, so its u move too. A row whose u meets a bound on the way leaves the
    basis. Returns the new rank, or FAILED.
    """
    basis = problem.basis
    dual = problem.dual
    rates = problem.rates
    sign = math.copysign(1.0, residual)
    misfit = abs(residual)
    bound = _bound(problem, i, sign)
    while True:
        square = _project(problem, problem.design[i], size, rank)
        for a in range(rank - 1, -1, -1):  # solve r rates = coordinates
            rates[a] = problem.coordinates[a]
            for b in range(a + 1, rank):
                rates[a] -= problem.r[a, b] * rates[b]
            rates[a] /= problem.r[a, a]

        to_bound = abs(bound - dual[i])
        step = to_bound
        if square != 0.0:
            step = min(RIDGE * misfit / square, to_bound)
        blocking = -1
        for a in range(rank):
            rate = -sign * rates[a]
            longest = (_bound(problem, basis[a], rate) - dual[basis[a]]) / rate
            if abs(rate) > 1e-13 and longest < step:
                step = max(longest, 0.0)
                blocking = a
        if not step < np.inf:
            return FAILED

        for a in range(rank):
            dual[basis[a]] -= sign * step * rates[a]
        dual[i] += sign * step
        misfit = max(misfit - step * square / RIDGE, 0.0)
        if blocking >= 0:
            dual[basis[blocking]] = _bound(problem, basis[blocking], -sign * rates[blocking])
            _leave(problem, blocking, size, rank)
            rank -= 1
        elif step == to_bound:
            dual[i] = bound
            return rank
        else:
            _enter(problem, i, size, rank, square)
            return rank + 1


@inlined
def solve(problem: Problem, n: int, size: int, rank: int, pulse: Ints) -> int:
    """Go from the present u and basis to the optimal ``coefficients``. Returns the new rank, or FAILED."""
    for _ in range(200 * (n + size)):
        _update_coefficients(problem, n, size, rank)
        i, residual = _worst_row(problem, n, size, rank)
        if i < 0 or pulse[STOP]:
            return rank
        rank = _move_dual(problem, i, residual, size, rank)
        if rank == FAILED:
            break
    return FAILED
