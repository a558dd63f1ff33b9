"""ML-Poly and BOA: online aggregation on the gradient of the squared loss.

On a row with the outcome y and the combined forecast f, forecaster j's regret is r = 2 (f - y) (f - x[j]).

ML-Poly   W[j] is in proportion to max(sum(r), 0) / sum(r^2)
BOA       W[j] is in proportion to eta exp(eta sum(r - eta r^2)), where each row of the sum has its own
          learning rate eta = min(1 / (2 max |r|), sqrt(log(J) / sum(r^2))), and J counts the forecasters
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import costs, inlined, lean_kernel
from .rows import weight_equally
from .schedule import STOP, Plan, updates, workload


class _State(NamedTuple):
    """Each forecaster's regrets so far."""

    regret: Floats  # sum(r - eta r^2)
    squares: Floats  # sum(r^2)
    largest: Floats  # max |r|
    rate: Floats  # eta; it is 0 in ML-Poly, and before the first regret
    seen: Floats  # 1 once the forecaster has been scored, and 0 before


@inlined
def _clear(state: _State) -> None:
    for j in range(len(state.regret)):
        state.regret[j] = 0.0
        state.squares[j] = 0.0
        state.largest[j] = 0.0
        state.rate[j] = 0.0
        state.seen[j] = 0.0


@inlined
def _add_regrets(state: _State, actual: float, forecasts: Floats, weights: Floats, boa: bool) -> None:
    """Add one row's regrets, which are 0 for the absent. Differences within rounding count as none."""
    combined = 0.0
    rounding = 0.0
    n_seen = 0.0
    for j in range(len(forecasts)):
        if not math.isnan(forecasts[j]):
            combined += weights[j] * forecasts[j]
            rounding += 1e-12 * weights[j] * abs(forecasts[j])
            state.seen[j] = 1.0
        n_seen += state.seen[j]
    log_seen = math.log(max(n_seen, 2.0)) if boa else 0.0
    for j in range(len(forecasts)):
        if abs(combined - forecasts[j]) > rounding and abs(combined - actual) > rounding:
            r = 2.0 * (combined - actual) * (combined - forecasts[j])
            state.squares[j] += r * r
            state.largest[j] = max(state.largest[j], abs(r))
            if boa:
                state.rate[j] = min(0.5 / state.largest[j], math.sqrt(log_seen / state.squares[j]))
            state.regret[j] += r - state.rate[j] * r * r


@inlined
def _polynomial_weights(state: _State, forecasts: Floats, weights: Floats) -> None:
    """ML-Poly's weights, up to a constant."""
    for j in range(len(weights)):
        if not math.isnan(forecasts[j]) and state.regret[j] > 1e-9 * state.largest[j]:
            weights[j] = state.regret[j] / state.squares[j]
        else:
            weights[j] = 0.0


@inlined
def _exponential_weights(state: _State, forecasts: Floats, weights: Floats) -> None:
    """BOA's weights, up to a constant. A forecaster with no rate yet gets the others' mean weight."""
    rate = state.rate
    top = -np.inf  # the largest exponent, which is subtracted lest exp overflow
    for j in range(len(weights)):
        if not math.isnan(forecasts[j]) and rate[j] > 0.0:
            top = max(top, rate[j] * state.regret[j])
    total = 0.0
    n_rated = 0
    for j in range(len(weights)):
        weights[j] = 0.0
        if not math.isnan(forecasts[j]) and rate[j] > 0.0:
            weights[j] = rate[j] * math.exp(rate[j] * state.regret[j] - top)
            total += weights[j]
            n_rated += 1
    if n_rated > 0:
        for j in range(len(weights)):
            if not math.isnan(forecasts[j]) and rate[j] == 0.0:
                weights[j] = total / n_rated


@inlined
def _normalise(forecasts: Floats, weights: Floats) -> None:
    """Make the weights sum to 1. If all are 0, those present share equally."""
    total = 0.0
    for j in range(len(weights)):
        total += weights[j]
    if total > 0.0:
        for j in range(len(weights)):
            weights[j] /= total
    else:
        weight_equally(forecasts, weights)


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (3 + 3 * x.shape[1]))
def _path(
    x: Floats, plan: Plan, next_x: Floats, boa: bool, state: _State, row_weights: Floats, next_weights: Floats
) -> None:
    offsets, rows, outcomes, _, _, pulse = plan
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                _clear(state)
            for k in range(low, high):
                if not math.isnan(outcomes[k]):
                    _add_regrets(state, outcomes[k], x[rows[k]], row_weights[rows[k]], boa)
            is_next = t == offsets[s + 1]
            forecasts = next_x[s] if is_next else x[t]
            weights = next_weights[s] if is_next else row_weights[t]
            if boa:
                _exponential_weights(state, forecasts, weights)
            else:
                _polynomial_weights(state, forecasts, weights)
            _normalise(forecasts, weights)


def online(panel: Panel, *, boa: bool) -> Fit:
    """Combine by BOA or by ML-Poly. A row's regret is that of the forecast that was issued for it."""
    weights, next_weights = blank_weights(panel)
    state = _State(*np.empty((len(_State._fields), panel.x.shape[1])))
    _path(panel.x, panel.plan(), next_rows(panel.x, panel.offsets), boa, state, weights, next_weights)
    return convex_fit(panel, weights, next_weights)
