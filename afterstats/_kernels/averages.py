"""Means, order statistics and Bates-Granger weights."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._types import Floats, Ints
from .arrays import ESTIMATED, Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import costs, inlined, inner, lean_kernel
from .rows import count_known
from .schedule import STOP, Plan, updates, workload

_SORTED_CELLS = 50_000


def equal_weights(x: Floats) -> Floats:
    """Share each row equally among the forecasters present."""
    present = x == x
    number = present.sum(axis=1, keepdims=True).astype(float)
    number[number == 0] = np.nan
    return present / number


UNWEIGHTED = 3  # the status of a row on which none of those present has a fixed weight


def fixed(panel: Panel, given: Floats) -> Fit:
    """Rescale given weights over the forecasters present. Where none of those has any, they share equally."""

    def rescaled(x: Floats) -> tuple[Floats, Ints]:
        present = ~np.isnan(x)
        weights = np.where(present, given, 0.0)
        unweighted = ~weights.any(axis=1)
        weights[unweighted] = equal_weights(x[unweighted])
        status = np.where(unweighted & present.any(axis=1), UNWEIGHTED, ESTIMATED)
        return weights / weights.sum(axis=1, keepdims=True), status

    weights, status = rescaled(panel.x)
    next_weights, _ = rescaled(next_rows(panel.x, panel.offsets))
    return replace(convex_fit(panel, weights, next_weights), status=status)


def mean(panel: Panel) -> Fit:
    """Combine by the simple average."""
    return convex_fit(panel, equal_weights(panel.x), equal_weights(next_rows(panel.x, panel.offsets)))


@lean_kernel
def _middle_weights(x: Floats, ordered: Floats, trim: float, winsorize: bool, weights: Floats) -> None:
    """Write the weights of a trimmed or winsorized mean. ``ordered`` is ``x`` with each row sorted.

    Equal forecasts share whatever falls to their ranks.
    """
    for t in range(len(x)):
        n = count_known(x[t])
        if n == 0:
            weights[t] = np.nan
            continue
        cut = int(trim) if trim >= 1 else int(trim * n)  # at each end
        cut = min(cut, (n - 1) // 2)
        low = ordered[t, cut]  # the least forecast that is left as it is
        high = ordered[t, n - 1 - cut]
        n_under = 0
        n_low = 0
        n_high = 0
        n_over = 0
        for j in range(x.shape[1]):
            n_under += int(x[t, j] < low)
            n_low += int(x[t, j] == low)
            n_high += int(x[t, j] == high)
            n_over += int(x[t, j] > high)
        dropped = 0 if winsorize else cut
        kept = n - 2 * dropped
        ranks_at_low = kept if low == high else n_under + n_low - dropped
        ranks_at_high = n_over + n_high - dropped
        weight_at_low = ranks_at_low / (n_low * kept)
        weight_at_high = ranks_at_high / (n_high * kept)
        weight_between = 1.0 / kept
        for j in range(x.shape[1]):
            value = x[t, j]
            if value == low:
                weight = weight_at_low
            elif value == high:
                weight = weight_at_high
            elif low < value < high:
                weight = weight_between
            else:
                weight = 0.0
            weights[t, j] = weight


def trimmed_mean(panel: Panel, trim: float, *, pulled_in: bool = False) -> Fit:
    """Average the middle forecasts. If ``pulled_in``, the others are winsorized and not dropped.

    ``trim`` is a count from 1 up and a fraction below; the median stays.
    """
    weights = np.empty(panel.x.shape)
    batch = max(1, _SORTED_CELLS // panel.x.shape[1])
    for start in range(0, len(weights), batch):
        panel.check_pulse()
        rows = slice(start, start + batch)
        x = panel.x[rows]
        _middle_weights(x, np.sort(x, axis=1), float(trim), pulled_in, weights[rows])
    return convex_fit(panel, weights, equal_weights(next_rows(panel.x, panel.offsets)))


@inner
def add_losses(loss: Floats, actual: float, forecasts: Floats, decay: float) -> bool:
    """loss = decay * loss + e^2, where an absent forecaster is given the others' mean e^2.

    Tells whether the row has any error. If it has none, the losses stay as they are.
    """
    sum_of_squares = 0.0
    present = 0
    for j in range(len(loss)):
        e = actual - forecasts[j]
        if not math.isnan(e):
            sum_of_squares += e * e
            present += 1
    if present == 0:
        return False
    for j in range(len(loss)):
        e = actual - forecasts[j]
        square = sum_of_squares / present if math.isnan(e) else e * e
        loss[j] = decay * loss[j] + square
    return True


@inlined
def _weight_by_inverse(loss: Floats, forecasts: Floats, weights: Floats) -> None:
    """W[j] is in proportion to 1 / loss[j], among those present. Any with no loss share all the weight."""
    least = np.inf
    for j in range(len(loss)):
        if not math.isnan(forecasts[j]):
            least = min(least, loss[j])
    total = 0.0
    for j in range(len(loss)):
        if math.isnan(forecasts[j]):
            weights[j] = 0.0
        elif loss[j] > 0.0:
            weights[j] = least / loss[j]
        else:
            weights[j] = 1.0
        total += weights[j]
    for j in range(len(loss)):
        weights[j] /= total


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (3 + x.shape[1]))
def _inverse_loss_weights(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    discount: float,
    loss: Floats,
    weights: Floats,
    next_weights: Floats,
) -> None:
    offsets, rows, outcomes, _, _, pulse = plan
    decay = discount  # the discount that has built up since the last row with an error
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                loss[:] = 0.0
                decay = discount
            for k in range(low, high):
                if add_losses(loss, outcomes[k], x[rows[k]], decay):
                    decay = discount
                else:
                    decay *= discount
            if t == offsets[s + 1]:
                _weight_by_inverse(loss, next_x[s], next_weights[s])
            else:
                _weight_by_inverse(loss, x[t], weights[t])


def bates_granger(panel: Panel, discount: float) -> Fit:
    """Weight by inverse squared error. An absent forecaster is charged the mean loss of those present."""
    weights, next_weights = blank_weights(panel)
    next_x = next_rows(panel.x, panel.offsets)
    loss = np.empty(panel.x.shape[1])
    _inverse_loss_weights(panel.x, panel.plan(), next_x, discount, loss, weights, next_weights)
    return convex_fit(panel, weights, next_weights)
