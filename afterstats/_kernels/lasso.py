"""The partially egalitarian lasso: select by the lasso, and average those selected.

The lasso is a non-negative problem in each forecaster and its negative, which the simplex's active-set method
solves.
"""

from __future__ import annotations

import numpy as np

from .._types import Floats, Ints
from ..errors import SolverError
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .jit import costs, inner, lean_kernel
from .schedule import STOP, Plan, lessons, workload
from .simplex import (
    ERRORS,
    GAINS,
    SOLVED,
    WEIGHTS,
    Workspace,
    active_set,
    add_products,
    fill_errors,
    workspace,
)

# Shares of the least penalty that selects nobody. With 0, everyone is kept.
PENALTIES = np.append(0.0, 10.0 ** (0.5 * np.arange(10) - 4.75))


@inner
def _select(
    gram: Floats,
    cross: Floats,
    forecasts: Floats,
    penalty: float,
    guess: Floats,
    work: Workspace,
    weights: Floats,
) -> bool:
    """Give equal weights to those whom the lasso keeps among the forecasters present, or to all if it
    keeps none.
    """
    width, gains, usable, top = len(forecasts), work[1][GAINS], work[1][WEIGHTS], 0.0
    for j in range(width):
        present = forecasts[j] == forecasts[j] and gram[j, j] > 0.0
        usable[j] = usable[width + j] = 0.0 if present else np.nan
        top = max(top, abs(cross[j])) if present else top
    lasso, kept, size = penalty > 0.0 and top > 0.0, 0, 0.0
    if lasso:
        for j in range(width):
            gains[j], gains[width + j] = cross[j] - penalty * top, -cross[j] - penalty * top
        if active_set(gram, usable, guess, work, True) != SOLVED:
            return False
        for j in range(2 * width):
            size = max(size, guess[j])
    for j in range(width):
        weights[j] = forecasts[j] == forecasts[j] and (
            size == 0.0 or guess[j] + guess[width + j] > 1e-6 * size
        )
    for j in range(width if lasso else 0):  # duplicates go together
        for i in range(width if weights[j] else 0):
            if gram[i, j] == gram[j, j] and gram[i, i] == gram[j, j] and forecasts[i] == forecasts[i]:
                weights[i] = 1.0
    for j in range(width):
        kept += weights[j] > 0.0
    for j in range(width):
        weights[j] /= kept
    return True


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (200 + 20 * x.shape[1] ** 2), patience=1.5)
def _path(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    penalties: Floats,
    state: tuple[Floats, Floats, Floats, Floats],
    work: Workspace,
    out: tuple[Floats, Ints],
) -> bool:
    """Before a row is learnt, each penalty forecasts it. The one with the least squared error so
    far is used.
    """
    offsets, rows, outcomes, _, _, pulse = plan
    gram, cross, guesses, losses = state
    width, values, n = x.shape[1], work[1][ERRORS], 0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            for i in range(2 * width if afresh else 0):
                cross[i], n = 0.0, 0
                for j in range(2 * width):
                    gram[i, j] = 0.0
                for p in range(len(penalties)):
                    guesses[p, i], losses[p] = 0.0, 0.0
            weights = out[0][t + s]
            for k in range(low, high):
                if pulse[STOP]:
                    return True
                forecasts = x[rows[k]]
                if not fill_errors(outcomes[k], forecasts, values[:width]):
                    continue
                for p in range(len(penalties) if n else 0):
                    if not _select(gram, cross, forecasts, penalties[p], guesses[p], work, weights):
                        return False
                    error = 0.0
                    for j in range(width):
                        error += weights[j] * values[j]
                    losses[p] += error * error if abs(error) > 1e-13 * abs(outcomes[k]) else 0.0
                for j in range(width):
                    values[j] = forecasts[j] if forecasts[j] == forecasts[j] else outcomes[k] - values[j]
                    values[width + j] = -values[j]
                    cross[j] += values[j] * outcomes[k]
                add_products(gram, values, 1.0)
                n += 1
            best = 0
            for p in range(len(penalties)):  # on a tie, the lighter penalty
                best = p if losses[p] < losses[best] * (1.0 - 1e-9) else best
            if not _select(
                gram,
                cross,
                next_x[s] if t == offsets[s + 1] else x[t],
                penalties[best],
                guesses[best],
                work,
                weights,
            ):
                return False
            out[1][t + s] = ESTIMATED if n > 1 else TOO_FEW_ROWS
    return True


def egalitarian_lasso(panel: Panel) -> Fit:
    """Combine by Diebold and Shin's two steps, with the penalty that has forecast best so far."""
    steps, width = len(panel.y) + panel.n_cells, panel.x.shape[1]
    out = np.empty((steps, width)), np.empty(steps, np.int64)
    state = (
        np.empty((2 * width, 2 * width)),
        np.empty(2 * width),
        np.empty((len(PENALTIES), 2 * width)),
        np.empty(len(PENALTIES)),
    )
    if not _path(
        panel.x, panel.plan(), next_rows(panel.x, panel.offsets), PENALTIES, state, workspace(2 * width), out
    ):
        raise SolverError(
            "The lasso's active-set step did not converge. Remove forecasters that nearly duplicate others."
        )
    return status_fit(panel, *out)
