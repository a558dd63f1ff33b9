"""Weights from the ranks of the forecasters' mean squared errors."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats, Ints
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .averages import add_losses
from .jit import costs, inlined, lean_kernel
from .rows import count_known
from .schedule import STOP, Plan, updates, workload

TIED = 1e-10  # losses that are relatively so close are equal


@inlined
def number_chosen(k: float, present: int) -> int:
    """Read ``k`` as a count or, below 1, as a share of those present, rounded up."""
    if k >= 1.0:
        return min(int(k), present)
    return min(max(math.ceil(k * present - 1e-9), 1), present)


@inlined
def _sort(order: Ints, loss: Floats) -> None:
    """Put ``order`` in order of rising loss. It changes little from row to row, so insertion is quick."""
    for a in range(1, len(order)):
        j = order[a]
        place = a
        while place > 0 and loss[order[place - 1]] > loss[j]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = j


@inlined
def _weight_by_rank(loss: Floats, order: Ints, forecasts: Floats, k: float, weights: Floats) -> None:
    """Write a row's weights. Only those present are ranked, and those who tie share their ranks."""
    width = len(order)
    n_chosen = number_chosen(k, count_known(forecasts))
    ahead = 0  # those present with a lower loss
    total = 0.0
    first = 0
    while first < width:  # order[first:stop] is a group with equal losses
        stop = first
        tied = 0  # those present in it
        while stop < width and loss[order[stop]] <= loss[order[first]] * (1.0 + TIED):
            if not math.isnan(forecasts[order[stop]]):
                tied += 1
            stop += 1
        if tied == 0:
            weight = 0.0
        elif k == 0.0:
            mean_rank = ahead + 0.5 * (tied + 1)
            weight = 1.0 / mean_rank
        else:
            places_left = max(n_chosen - ahead, 0)
            weight = min(places_left, tied) / tied
        for a in range(first, stop):
            j = order[a]
            weights[j] = 0.0 if math.isnan(forecasts[j]) else weight
            total += weights[j]
        ahead += tied
        first = stop
    for j in range(width):
        weights[j] /= total


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (3 + 3 * x.shape[1]))
def _path(
    x: Floats, plan: Plan, next_x: Floats, k: float, loss: Floats, order: Ints, weights: Floats, status: Ints
) -> None:
    """Write each step's weights and status."""
    offsets, rows, outcomes, _, _, pulse = plan
    n = 0  # the observations so far
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                n = 0
                loss[:] = 0.0
            for i in range(low, high):
                if add_losses(loss, outcomes[i], x[rows[i]], 1.0):
                    n += 1
            _sort(order, loss)
            step = t + s
            forecasts = next_x[s] if t == offsets[s + 1] else x[t]
            _weight_by_rank(loss, order, forecasts, k, weights[step])
            status[step] = ESTIMATED if n > 0 else TOO_FEW_ROWS


def by_rank(panel: Panel, k: float) -> Fit:
    """Average the best ``k`` or, if that is 0, weight everyone by 1 / rank.

    As in Bates-Granger, an absent forecaster is charged the mean loss of those present.
    """
    steps = len(panel.y) + panel.n_cells
    width = panel.x.shape[1]
    next_x = next_rows(panel.x, panel.offsets)
    loss = np.empty(width)
    order = np.arange(width)
    weights = np.empty((steps, width))
    status = np.empty(steps, np.int64)
    _path(panel.x, panel.plan(), next_x, float(k), loss, order, weights, status)
    return status_fit(panel, weights, status)
