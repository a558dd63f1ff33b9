"""Combining by least absolute deviations (LAD): the regression that `deviations_solver` solves for each row.

The coefficients w are the weights' distances from equal weights, so that of several optima the solver finds
the nearest to those. With e[j] the forecasters' errors on an observation, and m their mean, its row is

    convex      b = m,  A[j] = m - e[j]
    otherwise   b = m,  A[j] = forecast[j] - centre[j], and a last column of ones for the intercept

where the centres are the first observation's forecasts. All but the ones are divided by a scale.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from ..errors import SolverError
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .deviations_solver import FAILED, Problem, new_problem, solve, start_row
from .jit import costs, inlined, lean_kernel
from .rows import weight_equally
from .schedule import STOP, Plan, updates, workload
from .simplex import fill_errors


class _Work(NamedTuple):
    """Room for the forecasters of the regression in hand."""

    columns: Ints  # those present
    centres: Floats  # those present
    errors: Floats  # every forecaster: the errors on one observation


class _Output(NamedTuple):
    """A row for each step."""

    weights: Floats
    intercepts: Floats
    status: Ints


@inlined
def _update_columns(forecasts: Floats, columns: Ints, size_before: int) -> tuple[int, bool]:
    """List the forecasters present. Returns their number, and whether the list has changed."""
    size = 0
    changed = False
    for j in range(len(forecasts)):
        if not math.isnan(forecasts[j]):
            if size >= size_before or columns[size] != j:
                changed = True
            columns[size] = j
            size += 1
    return size, changed or size != size_before


@inlined
def _standardise(x: Floats, rows: Ints, outcomes: Floats, needed: int, size: int, work: _Work) -> float:
    """Set the centres, and return the scale: the geometric mean of the absolute errors that are not zero.

    It uses the first ``needed`` observations, or as many as it takes to find such an error. NaN if none is.
    """
    sum_of_logs = 0.0
    nonzero = 0
    seen = 0
    for k in range(len(rows)):
        if seen >= needed and nonzero > 0:
            break
        if not fill_errors(outcomes[k], x[rows[k]], work.errors):
            continue
        for a in range(size):
            error = work.errors[work.columns[a]]
            if seen == 0:
                work.centres[a] = outcomes[k] - error
            if error != 0.0:
                sum_of_logs += math.log(abs(error))
                nonzero += 1
        seen += 1
    if nonzero == 0:
        return np.nan
    return math.exp(sum_of_logs / nonzero)


@inlined
def _add_constraints(problem: Problem, size: int) -> int:
    """Make the first rows say that the weights are convex, and count those rows."""
    for i in range(size):  # w[i] >= -1 / size
        start_row(problem, i, -1.0 / size, 0.0, np.inf)
        problem.design[i, :size] = 0.0
        problem.design[i, i] = 1.0
    start_row(problem, size, 0.0, -np.inf, np.inf)  # sum(w) = 0
    problem.design[size, :size] = 1.0
    return size + 1


@inlined
def _add_observation(
    problem: Problem, i: int, outcome: float, scale: float, size: int, convex: bool, work: _Work
) -> None:
    """Make row i from the errors in ``work``."""
    mean_error = 0.0
    for a in range(size):
        mean_error += work.errors[work.columns[a]] / size
    for a in range(size):
        error = work.errors[work.columns[a]]
        if convex:
            problem.design[i, a] = (mean_error - error) / scale
        else:
            problem.design[i, a] = (outcome - work.centres[a] - error) / scale
    problem.design[i, size] = 1.0
    start_row(problem, i, mean_error / scale, -1.0, 1.0)


@inlined
def _are_duplicates(design: Floats, a: int, b: int, first: int, stop: int) -> bool:
    """Tell whether two columns are equal in the rows from ``first`` to ``stop``."""
    for i in range(first, stop):  # noqa: SIM110, since Numba has no all() of a generator
        if design[i, a] != design[i, b]:
            return False
    return True


@inlined
def _write_weights(problem: Problem, n: int, size: int, convex: bool, columns: Ints, weights: Floats) -> None:
    """weights = 1 / size + w. Duplicates share exactly, and convex weights meet their constraints exactly."""
    first_observation = size + 1 if convex else 0
    total = 0.0
    for a in range(size):
        shared = 0.0
        duplicates = 0
        for b in range(size):
            if a == b or _are_duplicates(problem.design, a, b, first_observation, n):
                shared += problem.coefficients[b]
                duplicates += 1
        weight = 1.0 / size + shared / duplicates
        if convex and weight < 1e-9:
            weight = 0.0
        weights[columns[a]] = weight
        total += weight
    if convex:
        for a in range(size):
            weights[columns[a]] /= total


@inlined
def _intercept(coefficients: Floats, centres: Floats, scale: float, size: int) -> float:
    """The intercept in the data's own units."""
    intercept = 0.0
    for a in range(size):
        intercept -= coefficients[a] * centres[a]
    return intercept + coefficients[size] * scale


def _microseconds(x: Floats, plan: Plan, *_: object) -> float:
    """Each step goes over the earlier rows a few times or, if the forecasters have changed, many times."""
    offsets = plan[0]
    width = x.shape[1]
    passes = 10 if np.isnan(x).any() else 2
    return float(workload(plan) * passes * width * (np.diff(offsets).max() + 10 * width))


@lean_kernel
@costs(_microseconds, patience=2.0)
def _path(
    x: Floats, plan: Plan, next_x: Floats, convex: bool, problem: Problem, work: _Work, out: _Output
) -> bool:
    """Solve each step's regression from the solution of the step before. False if the solver failed.

    The regression is set up again whenever the forecasters present change.
    """
    offsets, rows, outcomes, first, _, pulse = plan
    known = 0  # the observations that can be used
    size = 0  # the forecasters present
    n = 0  # the problem's rows; 0 until it is set up
    rank = 0
    added = 0  # the position in ``rows`` up to which the problem holds the observations
    scale = 1.0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            step = t + s
            afresh, low, high = updates(plan, s, t)
            if afresh:
                known = 0
            for k in range(low, high):
                if fill_errors(outcomes[k], x[rows[k]], work.errors):
                    known += 1
            forecasts = next_x[s] if t == offsets[s + 1] else x[t]
            size, changed = _update_columns(forecasts, work.columns, size)
            if afresh or changed:
                n = 0

            needed = 1 if convex else size + 1
            weight_equally(forecasts, out.weights[step])
            out.intercepts[step] = 0.0
            out.status[step] = TOO_FEW_ROWS if known < needed else ESTIMATED
            if known < needed or size == 0:
                continue

            if n == 0:
                rank = 0
                added = first[step]
                scale = _standardise(x, rows[added:high], outcomes[added:high], needed, size, work)
                if math.isnan(scale):  # every forecast has been exact
                    continue
                if convex:
                    n = _add_constraints(problem, size)
            for k in range(added, high):
                if fill_errors(outcomes[k], x[rows[k]], work.errors):
                    _add_observation(problem, n, outcomes[k], scale, size, convex, work)
                    n += 1
            added = high

            n_coefficients = size if convex else size + 1
            rank = solve(problem, n, n_coefficients, rank, pulse)
            if rank == FAILED:
                return False
            if pulse[STOP]:
                return True
            _write_weights(problem, n, size, convex, work.columns, out.weights[step])
            if not convex:
                out.intercepts[step] = _intercept(problem.coefficients, work.centres, scale, size)
    return True


def least_deviations(panel: Panel, convex: bool) -> Fit:
    """Regress by least absolute deviations: with an intercept or, if ``convex``, with weights like CLR's.

    In earlier rows, an absent forecaster is given the simple average's error.
    """
    steps = len(panel.y) + panel.n_cells
    width = panel.x.shape[1]
    problem = new_problem(rows=int(panel.lengths.max()) + width + 1, size=width + 1)
    work = _Work(columns=np.empty(width, np.int64), centres=np.empty(width), errors=np.empty(width))
    out = _Output(np.empty((steps, width)), np.empty(steps), np.empty(steps, np.int64))
    next_x = next_rows(panel.x, panel.offsets)
    if not _path(panel.x, panel.plan(), next_x, convex, problem, work, out):
        raise SolverError(
            "LAD's active-set step did not converge. Remove outliers, and forecasters that nearly "
            "duplicate others."
        )
    return status_fit(panel, out.weights, out.status, None if convex else out.intercepts, convex=convex)
