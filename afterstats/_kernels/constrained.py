"""Constrained least squares (CLR) on an expanding window, by either solver."""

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
from .schedule import STOP, Plan, lessons, workload
from .simplex import (
    ERRORS,
    INCOMPLETE,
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
_NEEDS_FIRM_GUESS = 3  # an outcome beside those of `simplex`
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
    work: Workspace


def _new_cursor(width: int) -> _Cursor:
    return _Cursor(
        np.array([-1], np.int64), np.zeros(1, bool), np.ones(1), np.empty((width, width)), workspace(width)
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
    out: tuple[Floats, Floats],
    wanted: Ints,
    handing_over: bool,
) -> int:
    """Solve the rows of a run of cells, each starting from the weights of the row before.

    If ``handing_over``, it stops at a row whose optimum needs a forecaster that the row before did not use,
    and goes on from that row's guess. It also stops where only the ridge settles the weights, since their
    digits from the seventh on then depend on which forecasters the guess holds.
    """
    offsets, rows, outcomes, first, stop, pulse = plan
    gram = cursor.gram
    work = cursor.work
    width = x.shape[1]
    weights = work[1][WEIGHTS]
    errors = work[1][ERRORS]
    decay = cursor.decay[0]
    resumed = cursor.row[0] >= 0
    for s in range(first_series, stop_series):
        for t in range(cursor.row[0] if resumed else offsets[s], offsets[s + 1] + 1):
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
            if outcome == SOLVED and handing_over:
                singular = is_singular(gram, weights, work)
                if singular and not resumed:
                    outcome = INCOMPLETE
                elif singular and not cursor.firm[0]:
                    outcome = _NEEDS_FIRM_GUESS
                elif resumed and not singular:
                    # The last digit depends on the order in which forecasters joined the guess.
                    # Solving again puts them in the columns' order.
                    outcome = solve_simplex(gram, forecasts, weights, work, resumed)
            if outcome != SOLVED:
                cursor.row[0] = t
                cursor.decay[0] = decay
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


def clr(panel: Panel, discount: float, *, conic: bool) -> Fit:
    """Solve every row by non-negative least squares or, if ``conic``, with cvxpy.

    cvxpy is only called where the forecasters of the row before no longer give the optimum. An interior-point
    answer is only near the optimum, with no exact zeros, so it is polished on its support.
    """
    width = panel.x.shape[1]
    next_x = next_rows(panel.x, panel.offsets)
    plan = panel.plan()
    out = blank_weights(panel)
    wanted = panel.offsets[:-1].copy()
    if conic and panel.skip is not None:
        out[0][:] = np.nan
        wanted += panel.skip

    def advance(first: int, stop: int, cursor: _Cursor) -> int:
        outcome = _path(panel.x, plan, next_x, discount, first, stop, cursor, out, wanted, conic)
        if outcome == STUCK:
            raise SolverError(_STUCK)
        return outcome

    def walk(s: int) -> _Walk:
        cursor = _new_cursor(width)
        while (outcome := advance(s, s + 1, cursor)) != SOLVED:
            t = cursor.row[0]
            forecasts = next_x[s] if t == panel.offsets[s + 1] else panel.x[t]
            present = np.flatnonzero(~np.isnan(forecasts))
            gram = cursor.gram[np.ix_(present, present)]
            cursor.firm[0] = True
            if len(present) == 1:
                guess = np.ones(1)
            elif outcome == _NEEDS_FIRM_GUESS:
                guess = conic_weights(gram)
            else:
                guess = yield gram
                # The problems that were solved with this one may have tipped a weight that is near zero.
                cursor.firm[0] = not ((guess > _ZERO / 100) & (guess < _ZERO * 100)).any()
            cursor.work[1][WEIGHTS, present] = np.where(guess > _ZERO, guess, 0.0)

    if conic:
        together = min(max(_MOST_PRODUCTS // width**2, 1), _MOST_TOGETHER)
        _walk_together(map(walk, range(panel.n_cells)), together)
    else:
        advance(0, panel.n_cells, _new_cursor(width))
    return convex_fit(panel, *out)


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
