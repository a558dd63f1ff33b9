"""Least absolute deviations, by an active-set method on the dual problem.

It minimises sum |b - Aw| + PULL |w|^2 / 2, where w is the weights' distance from equal ones. So small a pull
leaves the optimum exact, and among several optima picks the nearest to equal weights. Then w = A'u / PULL,
where each row's u lies between two bounds; a row whose u is strictly between them is fitted exactly, and is
said to be in the basis. A constraint on the weights is one more row, with no upper bound. The u of one row's
fit starts the next row's.
"""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats, Ints
from ..errors import SolverError
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .jit import costs, inner, lean_kernel
from .schedule import STOP, Plan, lessons, workload
from .simplex import fill_errors

PULL = 1e-7
TARGET, LOW, HIGH, DUAL, PLACE = range(5)  # the columns of a row's facts; PLACE is 1 in the basis
SLOPES, REST, LOADS, ERRORS, CENTRES = range(5)  # the vectors

Problem = tuple[Floats, Floats, Floats, Floats, Floats, Ints]  # rows, facts, Q', R, vectors, basis


@inner
def _dot(a: Floats, b: Floats, size: int) -> float:
    value = 0.0
    for j in range(size):
        value += a[j] * b[j]
    return value


@inner
def _project(problem: Problem, row: Floats, size: int, held: int) -> float:
    """Split a row into its loads on the basis and the rest. Returns the rest's squared length, or 0 if that
    is rounding.
    """
    q, rest, loads, length = problem[2], problem[4][REST], problem[4][LOADS], _dot(row, row, size)
    for j in range(size):
        rest[j], loads[j] = row[j], 0.0
    for _ in range(2):
        for a in range(held):
            load = _dot(q[a], rest, size)
            loads[a] += load
            for j in range(size):
                rest[j] -= load * q[a, j]
    square = _dot(rest, rest, size)
    return square if held < size and square > 1e-24 * length else 0.0


@inner
def _enter(problem: Problem, i: int, size: int, held: int, square: float) -> None:
    """Add the row that was just projected to the basis."""
    _, facts, q, r, vectors, basis = problem
    r[held, held], basis[held], facts[i, PLACE] = math.sqrt(square), i, 1.0
    for j in range(size):
        q[held, j] = vectors[REST, j] / r[held, held]
    for a in range(held):
        r[a, held] = vectors[LOADS, a]


@inner
def _leave(problem: Problem, place: int, size: int, held: int) -> None:
    """Take a row out of the basis, and mend the factors by rotations."""
    _, facts, q, r, _, basis = problem
    facts[basis[place], PLACE] = 0.0
    for a in range(place, held - 1):
        basis[a] = basis[a + 1]
        for b in range(a + 2):
            r[b, a] = r[b, a + 1]
    for a in range(place, held - 1):
        norm = np.hypot(r[a, a], r[a + 1, a])
        cos, sin = r[a, a] / norm, r[a + 1, a] / norm
        for b in range(a, held - 1):
            r[a, b], r[a + 1, b] = cos * r[a, b] + sin * r[a + 1, b], cos * r[a + 1, b] - sin * r[a, b]
        for j in range(size):
            q[a, j], q[a + 1, j] = cos * q[a, j] + sin * q[a + 1, j], cos * q[a + 1, j] - sin * q[a, j]


@inner
def _slopes(problem: Problem, n: int, size: int, held: int) -> None:
    """Fit the basis exactly, and move with the other rows' pull in the directions that it leaves free."""
    rows, facts, q, r, vectors, basis = problem
    slopes, loads = vectors[SLOPES], vectors[LOADS]
    for j in range(size):
        slopes[j] = 0.0
    for i in range(n if held < size else 0):
        for j in range(size if facts[i, PLACE] == 0.0 else 0):
            slopes[j] += facts[i, DUAL] * rows[i, j]
    free = _project(problem, slopes, size, held) > 0.0
    for j in range(size):
        slopes[j] = vectors[REST, j] / PULL if free else 0.0
    for a in range(held):
        loads[a] = facts[basis[a], TARGET]
        for b in range(a):
            loads[a] -= r[b, a] * loads[b]
        loads[a] /= r[a, a]
        for j in range(size):
            slopes[j] += loads[a] * q[a, j]


@inner
def _solve(problem: Problem, n: int, size: int, held: int, pulse: Ints) -> int:
    """Move the row that is most at odds with its residual until none is. Returns the basis' size, or -1."""
    rows, facts, _, r, vectors, basis = problem
    slopes, loads = vectors[SLOPES], vectors[LOADS]
    for _ in range(200 * (n + size)):
        _slopes(problem, n, size, held)
        worst, i, gap = 0.0, -1, 0.0
        for k in range(n):
            residual, bulk = facts[k, TARGET], 1.0 + abs(facts[k, TARGET])
            for j in range(size if facts[k, PLACE] == 0.0 else 0):
                residual, bulk = residual - rows[k, j] * slopes[j], bulk + abs(rows[k, j] * slopes[j])
            movable = facts[k, DUAL] < facts[k, HIGH] if residual > 0.0 else facts[k, DUAL] > facts[k, LOW]
            if (
                facts[k, PLACE] == 0.0
                and movable
                and abs(residual) > max(worst, (1e-10 if held == size else 1e-7) * bulk)
            ):
                worst, i, gap = abs(residual), k, residual
        if i < 0 or pulse[STOP]:
            return held
        sign, moving = math.copysign(1.0, gap), True
        while moving:
            square = _project(problem, rows[i], size, held)
            for a in range(held):
                vectors[ERRORS, a] = loads[a]
            for a in range(held - 1, -1, -1):
                for b in range(a + 1, held):
                    vectors[ERRORS, a] -= r[a, b] * vectors[ERRORS, b]
                vectors[ERRORS, a] /= r[a, a]
            room = abs(facts[i, HIGH if sign > 0.0 else LOW] - facts[i, DUAL])
            step, blocking = min(PULL * worst / square, room) if square else room, -1
            for a in range(held):
                rate = -sign * vectors[ERRORS, a]
                reach = (facts[basis[a], HIGH if rate > 0.0 else LOW] - facts[basis[a], DUAL]) / rate
                if abs(rate) > 1e-13 and reach < step:
                    step, blocking = max(reach, 0.0), a
            if not step < np.inf:
                return -1
            for a in range(held):
                facts[basis[a], DUAL] -= sign * step * vectors[ERRORS, a]
            facts[i, DUAL], worst = facts[i, DUAL] + sign * step, max(worst - step * square / PULL, 0.0)
            if blocking >= 0:
                facts[basis[blocking], DUAL] = facts[
                    basis[blocking], HIGH if sign * vectors[ERRORS, blocking] < 0.0 else LOW
                ]
                _leave(problem, blocking, size, held)
                held -= 1
            elif step == room:
                facts[i, DUAL], moving = facts[i, HIGH if sign > 0.0 else LOW], False
            else:
                _enter(problem, i, size, held, square)
                held, moving = held + 1, False
    return -1


@inner
def _set_row(problem: Problem, i: int, target: float, low: float, high: float) -> None:
    facts = problem[1]
    facts[i, TARGET], facts[i, LOW], facts[i, HIGH], facts[i, DUAL], facts[i, PLACE] = (
        target,
        low,
        high,
        0.0,
        0.0,
    )


def _microseconds(x: Floats, plan: Plan, *_: object) -> float:
    """Each step goes over the earlier rows a few times or, if the forecasters have changed, many times."""
    width = x.shape[1]
    passes = 10 if np.isnan(x).any() else 2
    return float(workload(plan) * passes * width * (np.diff(plan[0]).max() + 10 * width))


@lean_kernel
@costs(_microseconds, patience=2.0)
def _path(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    convex: bool,
    problem: Problem,
    columns: Ints,
    out: tuple[Floats, Ints, Floats],
) -> bool:
    """The problem is set up again whenever the forecasters present change. Its unit comes from its
    first rows.
    """
    offsets, lesson_rows, outcomes, first, _, pulse = plan
    rows, _, _, _, vectors, _ = problem
    width, errors, centres = x.shape[1], vectors[ERRORS], vectors[CENTRES]
    present, n, taken, held, unit, known = 0, 0, 0, 0, 1.0, 0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            forecasts, weights, size = next_x[s] if t == offsets[s + 1] else x[t], out[0][t + s], 0
            known *= not afresh
            for k in range(low, high):
                known += fill_errors(outcomes[k], x[lesson_rows[k]], errors[:width])
            for j in range(width):
                if forecasts[j] == forecasts[j]:
                    afresh |= size >= present or columns[size] != j
                    columns[size], size = j, size + 1
            n, present, needed = 0 if afresh or size != present else n, size, 1 if convex else size + 1
            for j in range(width):
                weights[j] = (forecasts[j] == forecasts[j]) / size
            out[1][t + s], out[2][t + s] = TOO_FEW_ROWS if known < needed else ESTIMATED, 0.0
            if known < needed or size == 0:
                continue
            if n == 0:
                logs, count, seen, held, taken = 0.0, 0, 0, 0, first[t + s]
                for k in range(taken, high):
                    if (seen < needed or count == 0) and fill_errors(
                        outcomes[k], x[lesson_rows[k]], errors[:width]
                    ):
                        for a in range(size):
                            centres[a] = outcomes[k] - errors[columns[a]] if seen == 0 else centres[a]
                            logs += math.log(abs(errors[columns[a]])) if errors[columns[a]] != 0.0 else 0.0
                            count += errors[columns[a]] != 0.0
                        seen += 1
                if count == 0:  # everyone has been right
                    continue
                unit = math.exp(logs / count)
                for n in range(size + 1 if convex else 0):  # the weights are at least 0, and sum to 1
                    _set_row(
                        problem, n, -1.0 / size if n < size else 0.0, 0.0 if n < size else -np.inf, np.inf
                    )
                    for a in range(size):
                        rows[n, a] = n == size or a == n
                n = size + 1 if convex else 0
            for k in range(taken, high):
                if fill_errors(outcomes[k], x[lesson_rows[k]], errors[:width]):
                    mean = 0.0
                    for a in range(size):
                        mean += errors[columns[a]] / size
                    for a in range(size):
                        rows[n, a] = (
                            (mean if convex else outcomes[k] - centres[a]) - errors[columns[a]]
                        ) / unit
                    rows[n, size] = 1.0
                    _set_row(problem, n, mean / unit, -1.0, 1.0)
                    n += 1
            taken, held = high, _solve(problem, n, size + (not convex), held, pulse)
            if held < 0 or pulse[STOP]:
                return held >= 0
            _write(problem, n, size, convex, columns, weights)
            for a in range(0 if convex else size + 1):
                out[2][t + s] += vectors[SLOPES, a] * (unit if a == size else -centres[a])
    return True


@inner
def _write(problem: Problem, n: int, size: int, convex: bool, columns: Ints, weights: Floats) -> None:
    """Add the slopes to equal weights. Duplicates share exactly, and convex weights are exactly so."""
    rows, slopes, shared, mass = problem[0], problem[4][SLOPES], problem[4][LOADS], 0.0
    for a in range(size):
        shared[a], twins = 0.0, 0
        for b in range(size):
            i = size + 1 if convex else 0
            while i < n and a != b and rows[i, a] == rows[i, b]:
                i += 1
            if a == b or i == n:
                shared[a], twins = shared[a] + slopes[b], twins + 1
        shared[a] = 1.0 / size + shared[a] / twins
        shared[a] = 0.0 if convex and shared[a] < 1e-9 else shared[a]
        mass += shared[a]
    for a in range(size):
        weights[columns[a]] = shared[a] / (mass if convex else 1.0)


def least_deviations(panel: Panel, convex: bool) -> Fit:
    """Regress by least absolute deviations: with an intercept or, if ``convex``, with weights like CLR's.

    In earlier rows, an absent forecaster is given the simple average's error.
    """
    steps, width = len(panel.y) + panel.n_cells, panel.x.shape[1]
    out = np.empty((steps, width)), np.empty(steps, np.int64), np.empty(steps)
    most, side = int(panel.lengths.max()) + width + 1, width + 1
    problem = (
        np.empty((most, side)),
        np.empty((most, 5)),
        np.empty((side, side)),
        np.empty((side, side)),
        np.empty((5, side)),
        np.empty(side, np.int64),
    )
    if not _path(
        panel.x,
        panel.plan(),
        next_rows(panel.x, panel.offsets),
        convex,
        problem,
        np.empty(width, np.int64),
        out,
    ):
        raise SolverError(
            "LAD's active-set step did not converge. Remove wild forecasts, and forecasters that nearly "
            "duplicate others."
        )
    return status_fit(panel, out[0], out[1], None if convex else out[2], convex=convex)
