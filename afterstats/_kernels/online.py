"""ML-Poly and BOA: online aggregation on the gradient of the squared loss."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import costs, inner, lean_kernel
from .schedule import STOP, Plan, lessons, workload

# The rows of the state. RATE is BOA's learning rate, and SEEN is 1 once a forecaster has been scored.
REGRET, SQUARES, RANGE, RATE, SEEN = 0, 1, 2, 3, 4


@inner
def _learn(actual: float, forecasts: Floats, weights: Floats, second_order: bool, state: Floats) -> None:
    """Add one row's regrets, which are 0 for the absent. Differences within rounding count as none."""
    combined, noise, seen = 0.0, 0.0, 0.0
    for j in range(len(forecasts)):
        if forecasts[j] == forecasts[j]:
            combined += weights[j] * forecasts[j]
            noise += 1e-12 * weights[j] * abs(forecasts[j])
            state[SEEN, j] = 1.0
        seen += state[SEEN, j]
    log_seen = math.log(max(seen, 2.0)) if second_order else 0.0
    for j in range(len(forecasts)):
        if abs(combined - forecasts[j]) > noise and abs(combined - actual) > noise:
            regret = 2.0 * (combined - actual) * (combined - forecasts[j])
            state[SQUARES, j] += regret * regret
            state[RANGE, j] = max(state[RANGE, j], abs(regret))
            if second_order:
                state[RATE, j] = min(0.5 / state[RANGE, j], math.sqrt(log_seen / state[SQUARES, j]))
            state[REGRET, j] += regret - state[RATE, j] * regret * regret


@inner
def _polynomial_weights(state: Floats, forecasts: Floats, weights: Floats) -> None:
    for j in range(len(weights)):
        ahead = forecasts[j] == forecasts[j] and state[REGRET, j] > 1e-9 * state[RANGE, j]
        weights[j] = state[REGRET, j] / state[SQUARES, j] if ahead else 0.0


@inner
def _exponential_weights(state: Floats, forecasts: Floats, weights: Floats) -> None:
    """Weight by rate x exp(rate x regret). A forecaster with no rate yet gets the others' mean weight."""
    top, mass, rated = -np.inf, 0.0, 0
    for j in range(len(weights)):
        if forecasts[j] == forecasts[j] and state[RATE, j] > 0.0:
            top = max(top, state[RATE, j] * state[REGRET, j])
    for j in range(len(weights)):
        weights[j] = 0.0
        if forecasts[j] == forecasts[j] and state[RATE, j] > 0.0:
            weights[j] = state[RATE, j] * math.exp(state[RATE, j] * state[REGRET, j] - top)
            mass, rated = mass + weights[j], rated + 1
    for j in range(len(weights) if rated else 0):
        if forecasts[j] == forecasts[j] and state[RATE, j] == 0.0:
            weights[j] = mass / rated


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (3 + 3 * x.shape[1]))
def _path(
    x: Floats, plan: Plan, next_x: Floats, boa: bool, state: Floats, out: tuple[Floats, Floats]
) -> None:
    offsets, rows, outcomes, _, _, pulse = plan
    width = x.shape[1]
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            if pulse[STOP]:
                return
            for i in range(len(state) if afresh else 0):
                for j in range(width):
                    state[i, j] = 0.0
            for k in range(low, high):
                if outcomes[k] == outcomes[k]:
                    _learn(outcomes[k], x[rows[k]], out[0][rows[k]], boa, state)
            forecasts, weights = (next_x[s], out[1][s]) if t == offsets[s + 1] else (x[t], out[0][t])
            if boa:
                _exponential_weights(state, forecasts, weights)
            else:
                _polynomial_weights(state, forecasts, weights)
            mass, present = 0.0, 0.0
            for j in range(width):
                mass += weights[j]
                present += forecasts[j] == forecasts[j]
            for j in range(width):
                weights[j] = weights[j] / mass if mass > 0.0 else (forecasts[j] == forecasts[j]) / present


def online(panel: Panel, *, boa: bool) -> Fit:
    """Combine by BOA or by ML-Poly. A row's regret is that of the forecast that was issued for it."""
    out = blank_weights(panel)
    _path(panel.x, panel.plan(), next_rows(panel.x, panel.offsets), boa, np.empty((5, panel.x.shape[1])), out)
    return convex_fit(panel, *out)
