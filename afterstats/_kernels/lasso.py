"""The partially egalitarian lasso: select by the lasso, and average those selected.

    minimise  |y - Xb|^2 / 2  +  lambda sum |b|

With Z = [X, -X] and b split into its positive and negative parts u, that is

    minimise  u'Z'Zu / 2 - (Z'y - lambda)'u  over u >= 0,

which `simplex.active_set` solves. In earlier rows, an absent forecaster is given the simple average.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from ..errors import SolverError
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .jit import costs, inlined, lean_kernel
from .rows import weight_equally
from .schedule import STOP, Plan, updates, workload
from .simplex import SOLVED, Workspace, active_set, add_products, are_duplicates, fill_errors, workspace

# Each lambda, as a share of the least that selects nobody. With 0, everyone is kept.
PENALTIES = np.append(0.0, 10.0 ** (0.5 * np.arange(10) - 4.75))


class _State(NamedTuple):
    """The sums over the known observations, and each penalty's results."""

    gram: Floats  # Z'Z
    cross: Floats  # X'y
    penalties: Floats
    solutions: Floats  # penalties x columns of Z: the latest u, which is the next one's guess
    losses: Floats  # penalties: the sum of squared forecast errors
    errors: Floats  # room for one row's errors
    z: Floats  # room for one row of Z
    usable: Floats  # columns of Z: NaN for those that the lasso may not select
    work: Workspace


@inlined
def _average_selected(gram: Floats, forecasts: Floats, u: Floats, weights: Floats) -> None:
    """Give equal weights to the forecasters whose coefficient is not zero, or to all present if none's is."""
    width = len(forecasts)
    largest = 0.0
    for j in range(2 * width):
        largest = max(largest, u[j])
    for j in range(width):
        selected = largest == 0.0 or u[j] + u[width + j] > 1e-6 * largest
        weights[j] = 1.0 if selected and not math.isnan(forecasts[j]) else 0.0
    for j in range(width):  # duplicates are selected together
        if weights[j] > 0.0:
            for i in range(width):
                if are_duplicates(gram, i, j) and not math.isnan(forecasts[i]):
                    weights[i] = 1.0
    n_selected = 0.0
    for j in range(width):
        n_selected += weights[j]
    for j in range(width):
        weights[j] /= n_selected


@inlined
def _select(state: _State, p: int, forecasts: Floats, weights: Floats) -> bool:
    """Write the weights that penalty p gives to the forecasters present. False if the solver failed."""
    width = len(forecasts)
    largest_cross = 0.0  # the least lambda that selects nobody
    for j in range(width):
        if not math.isnan(forecasts[j]) and state.gram[j, j] > 0.0:
            state.usable[j] = 0.0
            largest_cross = max(largest_cross, abs(state.cross[j]))
        else:
            state.usable[j] = np.nan
        state.usable[width + j] = state.usable[j]
    if state.penalties[p] == 0.0 or largest_cross == 0.0:
        weight_equally(forecasts, weights)
        return True
    penalty = state.penalties[p] * largest_cross
    for j in range(width):
        state.work.gains[j] = state.cross[j] - penalty
        state.work.gains[width + j] = -state.cross[j] - penalty
    if active_set(state.gram, state.usable, state.solutions[p], state.work, True) != SOLVED:
        return False
    _average_selected(state.gram, forecasts, state.solutions[p], weights)
    return True


@inlined
def _score_penalties(state: _State, outcome: float, forecasts: Floats, weights: Floats) -> bool:
    """Add each penalty's squared error on an observation that it has not seen. False if the solver failed."""
    for p in range(len(state.penalties)):
        if not _select(state, p, forecasts, weights):
            return False
        error = 0.0
        for j in range(len(forecasts)):
            error += weights[j] * state.errors[j]
        if abs(error) > 1e-13 * abs(outcome):  # anything less is rounding error
            state.losses[p] += error * error
    return True


@inlined
def _add_observation(state: _State, outcome: float, forecasts: Floats) -> None:
    """Add to Z'Z and X'y."""
    width = len(forecasts)
    for j in range(width):
        forecast = outcome - state.errors[j] if math.isnan(forecasts[j]) else forecasts[j]
        state.z[j] = forecast
        state.z[width + j] = -forecast
        state.cross[j] += forecast * outcome
    add_products(state.gram, state.z, 1.0)


@inlined
def _best_penalty(losses: Floats) -> int:
    """Find the least loss. On a tie, the lighter penalty wins."""
    best = 0
    for p in range(len(losses)):
        if losses[p] < losses[best] * (1.0 - 1e-9):
            best = p
    return best


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (200 + 20 * x.shape[1] ** 2), patience=1.5)
def _path(x: Floats, plan: Plan, next_x: Floats, state: _State, weights: Floats, status: Ints) -> bool:
    """Write each step's weights, by the penalty that has forecast best so far. False if the solver failed."""
    offsets, rows, outcomes, _, _, pulse = plan
    n = 0  # the observations so far
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            step = t + s
            afresh, low, high = updates(plan, s, t)
            if afresh:
                n = 0
                state.gram[:] = 0.0
                state.cross[:] = 0.0
                state.solutions[:] = 0.0
                state.losses[:] = 0.0
            for k in range(low, high):
                if pulse[STOP]:
                    return True
                if not fill_errors(outcomes[k], x[rows[k]], state.errors):
                    continue
                if n > 0 and not _score_penalties(state, outcomes[k], x[rows[k]], weights[step]):
                    return False
                _add_observation(state, outcomes[k], x[rows[k]])
                n += 1
            forecasts = next_x[s] if t == offsets[s + 1] else x[t]
            if not _select(state, _best_penalty(state.losses), forecasts, weights[step]):
                return False
            status[step] = ESTIMATED if n > 1 else TOO_FEW_ROWS
    return True


def egalitarian_lasso(panel: Panel) -> Fit:
    """Combine by Diebold and Shin's two steps, with the penalty that has forecast best so far."""
    steps = len(panel.y) + panel.n_cells
    width = panel.x.shape[1]
    state = _State(
        gram=np.empty((2 * width, 2 * width)),
        cross=np.empty(width),
        penalties=PENALTIES,
        solutions=np.empty((len(PENALTIES), 2 * width)),
        losses=np.empty(len(PENALTIES)),
        errors=np.empty(width),
        z=np.empty(2 * width),
        usable=np.empty(2 * width),
        work=workspace(2 * width),
    )
    weights = np.empty((steps, width))
    status = np.empty(steps, np.int64)
    if not _path(panel.x, panel.plan(), next_rows(panel.x, panel.offsets), state, weights, status):
        raise SolverError(
            "The lasso's active-set step did not converge. Remove forecasters that nearly duplicate others."
        )
    return status_fit(panel, weights, status)
