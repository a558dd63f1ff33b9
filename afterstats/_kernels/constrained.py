"""Constrained least squares (CLR) on an expanding window, by either solver."""

from __future__ import annotations

import threading
from functools import lru_cache
from typing import Any

import numpy as np

from .._types import Floats, Ints
from ..errors import SolverError
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import kernel
from .simplex import RIDGE, Workspace, add_errors, solve_simplex, workspace
from .threads import report_rows

_STUCK = "CLR's active-set step did not converge. Remove forecasters that nearly duplicate others."


@kernel
def _path(
    y: Floats,
    x: Floats,
    offsets: Ints,
    horizons: Ints,
    next_x: Floats,
    discount: float,
    work: Workspace,
    out: tuple[Floats, Floats],
) -> bool:
    width = x.shape[1]
    errors = np.empty(width)
    for s in range(len(horizons)):
        gram, weights, decay = np.zeros((width, width)), np.zeros(width), discount
        for t in range(offsets[s], offsets[s + 1] + 1):
            row = t - horizons[s]
            if row >= offsets[s]:
                decay = discount if add_errors(gram, y[row], x[row], decay, errors) else decay * discount
            forecasts, target = (next_x[s], out[1][s]) if t == offsets[s + 1] else (x[t], out[0][t])
            if not solve_simplex(gram, forecasts, weights, work):
                return False
            for j in range(width):
                target[j] = weights[j]
                if row < offsets[s]:
                    weights[j] = 0.0
    return True


def clr_nnls(panel: Panel, discount: float) -> Fit:
    """Solve every row by non-negative least squares, starting from the row before."""
    out, next_x = blank_weights(panel), next_rows(panel.x, panel.offsets)
    work = workspace(panel.x.shape[1])
    if not _path(panel.y, panel.x, panel.offsets, panel.horizons, next_x, discount, work, out):
        raise SolverError(_STUCK)
    return convex_fit(panel, *out)


def best_fixed_weights(errors: Floats) -> Floats:
    """The convex weights with the least squared error over complete rows."""
    width = errors.shape[1]
    weights = np.zeros(width)
    if not solve_simplex(errors.T @ errors, np.zeros(width), weights, workspace(width)):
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


def clr_cvxpy(panel: Panel, discount: float) -> Fit:
    """Solve every row with cvxpy.

    An interior-point answer is only near the optimum, with no exact zeros, so it is polished on its support.
    """
    width = panel.x.shape[1]
    weights, next_weights = np.full(panel.x.shape, np.nan), np.empty((panel.n_series, width))
    next_x, work, errors = next_rows(panel.x, panel.offsets), workspace(width), np.empty(width)
    for s in range(panel.n_series):
        low, high = panel.offsets[s : s + 2]
        gram, wanted = np.zeros((width, width)), low + (0 if panel.skip is None else panel.skip[s])
        decay = discount
        for t in range(low, high + 1):
            if (row := t - panel.horizons[s]) >= low:
                decay = discount * (
                    1 if add_errors(gram, panel.y[row], panel.x[row], decay, errors) else decay
                )
            if t < wanted:
                continue
            forecasts, target = (next_x[s], next_weights[s]) if t == high else (panel.x[t], weights[t])
            present = np.flatnonzero(forecasts == forecasts)
            target[:] = 0.0
            if len(present) > 1 and gram[present, present].min() >= 1e-250:
                found = conic_weights(gram[np.ix_(present, present)])
                target[present] = np.where(found > 1e-6, found, 0.0)
            if not solve_simplex(gram, forecasts, target, work):
                raise SolverError(_STUCK)
            report_rows(int(t < high))
    return convex_fit(panel, weights, next_weights)
