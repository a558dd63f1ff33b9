"""CLR's problem for one row, min w'Gw over w >= 0 with sum(w) = 1, as cvxpy and Clarabel solve it.

G holds the errors' cross-products. Each forecaster is scaled to unit loss first, as in `simplex`: unscaled, a
solver calls wrong weights optimal. So the problem is min v'Uv over v >= 0 with b'v = 1, and w = b * v.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._types import Floats
from ..errors import SolverError
from .simplex import RIDGE

_FEWEST_TOGETHER = 4  # fewer problems are solved sooner one by one


def _scaled(gram: Floats) -> tuple[Floats, Floats]:
    """Return U and b. Every forecaster must have a positive loss."""
    scale = np.diag(gram) ** -0.5
    return gram * np.outer(scale, scale) + RIDGE * np.eye(len(gram)), scale / scale.max()


def _solve(problem: Any) -> None:
    import cvxpy as cp

    try:
        problem.solve(solver=cp.CLARABEL, warm_start=False)
        status = problem.status
    except cp.SolverError:
        status = "solver error"
    if status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"cvxpy ended CLR with the status {status!r}. Try CLR(solver='nnls').")


@lru_cache(maxsize=64)
def _parametrised(size: int, thread: int) -> tuple[Any, Any, Any, Any]:
    """A problem that cvxpy prepares only once. It holds state, so each thread has its own."""
    import cvxpy as cp

    factor = cp.Parameter((size, size))
    budget = cp.Parameter(size)
    v = cp.Variable(size)
    return cp.Problem(cp.Minimize(cp.sum_squares(factor @ v)), [v >= 0, budget @ v == 1]), factor, budget, v


def conic_weights(gram: Floats) -> Floats:
    """Solve one problem."""
    unit_gram, scale = _scaled(gram)
    problem, factor, budget, v = _parametrised(len(gram), threading.get_ident())
    factor.value = np.linalg.cholesky(unit_gram).T
    budget.value = scale
    _solve(problem)
    return np.maximum(v.value, 0.0) * scale


def conic_weights_together(grams: Sequence[Floats]) -> list[Floats]:
    """Solve many problems as one, whose objective is the sum of theirs.

    cvxpy takes longer to prepare a small problem than Clarabel takes to solve it.
    """
    import cvxpy as cp
    from scipy.sparse import block_diag

    if len(grams) < _FEWEST_TOGETHER:
        return [conic_weights(gram) for gram in grams]
    unit_grams, scales = zip(*map(_scaled, grams), strict=True)
    sizes = [len(gram) for gram in grams]
    v = cp.Variable(sum(sizes))
    loss = cp.quad_form(v, block_diag(unit_grams, format="csc"), assume_PSD=True)
    budgets = block_diag([scale[None] for scale in scales], format="csr")
    try:
        _solve(cp.Problem(cp.Minimize(loss), [v >= 0, budgets @ v == 1]))
    except SolverError:  # one hard problem must not fail the others
        return [conic_weights(gram) for gram in grams]
    return np.split(np.maximum(v.value, 0.0) * np.concatenate(scales), np.cumsum(sizes)[:-1])
