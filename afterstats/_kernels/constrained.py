"""Constrained least squares (CLR) on an expanding window, by either solver.

Each row minimises w'Gw over w >= 0 with sum(w) = 1. G is the discounted sum of ee' over the known errors e.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._types import Bools, Floats, Ints
from ..errors import SolverError
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .conic import conic_weights, conic_weights_together
from .jit import costs, lean_kernel
from .schedule import STOP, Plan, updates, workload
from .simplex import (
    INCOMPLETE,
    SOLVED,
    STUCK,
    Workspace,
    add_products,
    fill_errors,
    is_singular,
    solve_simplex,
    workspace,
)

_STUCK = "CLR's active-set step did not converge. Remove forecasters that nearly duplicate others."
_NEEDS_FIRM_GUESS = 3  # a status beside those of `simplex`
_ZERO = 1e-6  # a smaller weight in a guess is none
_MOST_TOGETHER = 64  # cells whose problems go to cvxpy in one call; more gain nothing
_MOST_PRODUCTS = 100_000  # likewise, cross-products

_Walk = Generator[Floats, Floats, None]  # through one cell: it yields cross-products, and is sent weights


class _Cursor(NamedTuple):
    """Where the kernel stopped, and all that it needs to go on."""

    row: Ints  # its one element is the row that waits for a guess, or -1
    firm: Bools  # its one element tells whether that guess would be the same beside any other problems
    decay: Floats  # its one element is the discount that is pending
    gram: Floats  # the errors' cross-products
    weights: Floats  # the latest solution, which is the next row's guess
    errors: Floats  # room for one row's
    work: Workspace


def _new_cursor(width: int) -> _Cursor:
    return _Cursor(
        row=np.array([-1], np.int64),
        firm=np.zeros(1, bool),
        decay=np.ones(1),
        gram=np.empty((width, width)),
        weights=np.ones(width),
        errors=np.empty(width),
        work=workspace(width),
    )


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (30 + x.shape[1] ** 2), patience=1.5)
def _path(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    discount: float,
    first_series: int,
    stop_series: int,
    cursor: _Cursor,
    row_weights: Floats,
    next_weights: Floats,
    wanted: Ints,
    handing_over: bool,
) -> int:
    """Solve the rows of a run of cells, each starting from the weights of the row before.

    If ``handing_over``, it stops at a row whose optimum needs a forecaster that the row before did not use,
    and goes on from that row's guess. It also stops where only the ridge settles the weights, since their
    digits from the seventh on then depend on which forecasters the guess holds.

    Rows before ``wanted[s]`` are not solved. Returns SOLVED, or the reason for stopping.
    """
    offsets, rows, outcomes, first, stop, pulse = plan
    gram = cursor.gram
    work = cursor.work
    weights = cursor.weights
    decay = cursor.decay[0]
    resumed = cursor.row[0] >= 0
    for s in range(first_series, stop_series):
        start = cursor.row[0] if resumed else offsets[s]
        for t in range(start, offsets[s + 1] + 1):
            if pulse[STOP]:
                return SOLVED
            if not resumed:
                afresh, low, high = updates(plan, s, t)
                if afresh:
                    gram[:] = 0.0
                    decay = discount
                step = t + s
                if t == offsets[s] or stop[step - 1] == first[step - 1]:
                    weights[:] = 0.0  # the row before had no observations, so its weights are no guess
                for k in range(low, high):
                    if fill_errors(outcomes[k], x[rows[k]], cursor.errors):
                        add_products(gram, cursor.errors, decay)
                        decay = discount
                    else:
                        decay *= discount
            if t < wanted[s]:
                continue
            is_next = t == offsets[s + 1]
            forecasts = next_x[s] if is_next else x[t]
            may_grow = resumed or not handing_over
            status = solve_simplex(gram, forecasts, weights, work, may_grow)
            if status == SOLVED and handing_over:
                singular = is_singular(gram, weights, work)
                if singular and not resumed:
                    status = INCOMPLETE
                elif singular and not cursor.firm[0]:
                    status = _NEEDS_FIRM_GUESS
                elif resumed and not singular:
                    # The last digit depends on the order in which forecasters joined the guess.
                    # Solving again puts them in the columns' order.
                    status = solve_simplex(gram, forecasts, weights, work, may_grow)
            if status != SOLVED:
                cursor.row[0] = t
                cursor.decay[0] = decay
                return status
            resumed = False
            target = next_weights[s] if is_next else row_weights[t]
            for j in range(len(weights)):
                target[j] = weights[j]
    return SOLVED


def best_fixed_weights(errors: Floats) -> Floats:
    """The convex weights with the least squared error over complete rows."""
    width = errors.shape[1]
    weights = np.zeros(width)
    if solve_simplex(errors.T @ errors, np.zeros(width), weights, workspace(width), True) != SOLVED:
        raise SolverError(_STUCK)
    return weights


def clr(panel: Panel, discount: float, *, conic: bool) -> Fit:
    """Solve every row by non-negative least squares or, if ``conic``, with cvxpy.

    cvxpy is only called where the forecasters of the row before no longer give the optimum. An interior-point
    answer is only near the optimum, with no exact zeros, so it is polished on its support.
    """
    width = panel.x.shape[1]
    next_x = next_rows(panel.x, panel.offsets)
    plan = panel.plan()
    weights, next_weights = blank_weights(panel)
    wanted = panel.offsets[:-1].copy()
    if conic and panel.skip is not None:
        weights[:] = np.nan
        wanted += panel.skip

    def advance(first: int, stop: int, cursor: _Cursor) -> int:
        status = _path(
            panel.x, plan, next_x, discount, first, stop, cursor, weights, next_weights, wanted, conic
        )
        if status == STUCK:
            raise SolverError(_STUCK)
        return status

    def walk(s: int) -> _Walk:
        cursor = _new_cursor(width)
        while (status := advance(s, s + 1, cursor)) != SOLVED:
            t = cursor.row[0]
            forecasts = next_x[s] if t == panel.offsets[s + 1] else panel.x[t]
            present = np.flatnonzero(~np.isnan(forecasts))
            gram = cursor.gram[np.ix_(present, present)]
            cursor.firm[0] = True
            if len(present) == 1:
                guess = np.ones(1)
            elif status == _NEEDS_FIRM_GUESS:
                guess = conic_weights(gram)
            else:
                guess = yield gram
                # The problems that were solved with this one may have tipped a weight that is near zero.
                cursor.firm[0] = not ((guess > _ZERO / 100) & (guess < _ZERO * 100)).any()
            cursor.weights[present] = np.where(guess > _ZERO, guess, 0.0)

    if conic:
        together = min(max(_MOST_PRODUCTS // width**2, 1), _MOST_TOGETHER)
        _walk_together(map(walk, range(panel.n_cells)), together)
    else:
        advance(0, panel.n_cells, _new_cursor(width))
    return convex_fit(panel, weights, next_weights)


def _walk_together(walks: Iterator[_Walk], most: int) -> None:
    """Take several cells forward side by side, so that one call to cvxpy serves a row of each."""
    waiting: dict[_Walk, Floats] = {}
    while True:
        while len(waiting) < most and (walk := next(walks, None)) is not None:
            with suppress(StopIteration):
                waiting[walk] = next(walk)
        if not waiting:
            return
        guesses = dict(zip(waiting, conic_weights_together(list(waiting.values())), strict=True))
        waiting = {}
        for walk, guess in guesses.items():
            with suppress(StopIteration):
                waiting[walk] = walk.send(guess)
