"""Constrained least squares (CLR) on an expanding window, by either solver."""

from __future__ import annotations

import threading
from functools import lru_cache
from typing import Any

import numpy as np

from .._types import Floats, Ints
from ..errors import SolverError
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import costs, lean_kernel
from .schedule import STOP, Plan, lessons, workload
from .simplex import (
    ERRORS,
    INCOMPLETE,
    RIDGE,
    SOLVED,
    STUCK,
    WEIGHTS,
    Workspace,
    add_products,
    fill_errors,
    is_singular,
    solve_simplex,
    workspace,
)

_STUCK = "CLR's active-set step did not converge. Remove forecasters that nearly duplicate others."


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (30 + x.shape[1] ** 2))
def _path(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    discount: float,
    gram: Floats,
    work: Workspace,
    cursor: Floats,
    out: tuple[Floats, Floats],
    wanted: Ints,
    handing_over: bool,
) -> int:
    """Solve the rows from the cursor's on, each starting from the weights of the row before.

    The cursor holds the series, the row and the pending discount. If ``handing_over``, it stops at a row
    whose optimum needs a forecaster that the row before did not use, and goes on from that row's guess. It
    also stops where only the ridge settles the weights, since their last digits then depend on the guess.
    """
    offsets, rows, outcomes, first, stop, pulse = plan
    width, weights, errors = x.shape[1], work[1][WEIGHTS], work[1][ERRORS]
    first_series, first_row, decay = int(cursor[0]), int(cursor[1]), cursor[2]
    resumed = first_row >= 0
    for s in range(first_series, len(offsets) - 1):
        for t in range(first_row if resumed else offsets[s], offsets[s + 1] + 1):
            if pulse[STOP]:
                return SOLVED
            if not resumed:
                afresh, low, high = lessons(plan, s, t)
                for i in range(width if afresh else 0):
                    decay = discount
                    for j in range(width):
                        gram[i, j] = 0.0
                for j in range(width if t == offsets[s] or stop[t + s - 1] == first[t + s - 1] else 0):
                    weights[j] = 0.0  # equal weights that rest on nothing are no guess
                for k in range(low, high):
                    scored = fill_errors(outcomes[k], x[rows[k]], errors)
                    if scored:
                        add_products(gram, errors, decay)
                    decay = discount if scored else decay * discount
            if t < wanted[s]:
                continue
            forecasts, target = (next_x[s], out[1][s]) if t == offsets[s + 1] else (x[t], out[0][t])
            outcome = solve_simplex(gram, forecasts, weights, work, resumed or not handing_over)
            if outcome == SOLVED and handing_over and not resumed and is_singular(gram, weights, work):
                outcome = INCOMPLETE
            if outcome != SOLVED:
                cursor[0], cursor[1], cursor[2] = s, t, decay
                return outcome
            resumed = False
            for j in range(width):
                target[j] = weights[j]
    return SOLVED


def best_fixed_weights(errors: Floats) -> Floats:
    """The convex weights with the least squared error over complete rows."""
    width = errors.shape[1]
    weights = np.zeros(width)
    if solve_simplex(errors.T @ errors, np.zeros(width), weights, workspace(width), True) != SOLVED:
        raise SolverError(_STUCK)
    return weights


@lru_cache(maxsize=64)
def _problem(size: int, thread: int) -> tuple[Any, Any, Any, Any]:
    """A parametrised problem. It holds state, so each thread has its own."""
    import cvxpy as cp

    factor, budget, v = cp.Parameter((size, size)), cp.Parameter(size), cp.Variable(size)
    return cp.Problem(cp.Minimize(cp.sum_squares(factor @ v)), [v >= 0, budget @ v == 1]), factor, budget, v


def conic_weights(gram: Floats) -> Floats:
    """Solve one row with cvxpy and Clarabel. Every forecaster must have a positive loss."""
    import cvxpy as cp

    scale = np.diag(gram) ** -0.5
    unit_gram = gram * np.outer(scale, scale) + RIDGE * np.eye(len(gram))
    problem, factor, budget, v = _problem(len(gram), threading.get_ident())
    factor.value, budget.value = np.linalg.cholesky(unit_gram).T, scale / scale.max()
    try:
        problem.solve(solver=cp.CLARABEL, warm_start=False)
        status = problem.status
    except cp.SolverError:
        status = "solver error"
    if status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"cvxpy ended CLR with the status {status!r}. Try CLR(solver='nnls').")
    return np.maximum(v.value, 0.0) * budget.value


def clr(panel: Panel, discount: float, *, conic: bool) -> Fit:
    """Solve every row by non-negative least squares or, if ``conic``, with cvxpy.

    cvxpy is only called where the forecasters of the row before no longer give the optimum. An interior-point
    answer is only near the optimum, with no exact zeros, so it is polished on its support.
    """
    width, next_x, plan = panel.x.shape[1], next_rows(panel.x, panel.offsets), panel.plan()
    out = blank_weights(panel)
    wanted = panel.offsets[:-1].copy()
    if conic and panel.skip is not None:
        out[0][:], wanted = np.nan, wanted + panel.skip
    gram, work, cursor = np.empty((width, width)), workspace(width), np.array([0.0, -1.0, discount])
    while outcome := _path(panel.x, plan, next_x, discount, gram, work, cursor, out, wanted, conic):
        if outcome == STUCK:
            raise SolverError(_STUCK)
        s, t = int(cursor[0]), int(cursor[1])
        forecasts, guess = next_x[s] if t == panel.offsets[s + 1] else panel.x[t], work[1][WEIGHTS]
        present = np.flatnonzero(forecasts == forecasts)
        found = conic_weights(gram[np.ix_(present, present)]) if len(present) > 1 else np.ones(1)
        guess[present] = np.where(found > 1e-6, found, 0.0)
    return convex_fit(panel, *out)
