"""Weights from the ranks of the forecasters' mean squared errors."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats, Ints
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .averages import add_losses
from .jit import costs, inner, lean_kernel
from .schedule import STOP, Plan, lessons, workload

TIED = 1e-10  # losses that are relatively so close are equal


@inner
def chosen(k: float, present: int) -> int:
    """Read a count, or below 1 a share of those present, rounded up."""
    return min(int(k) if k >= 1.0 else max(math.ceil(k * present - 1e-9), 1), present)


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (3 + 3 * x.shape[1]))
def _path(
    x: Floats, plan: Plan, next_x: Floats, k: float, loss: Floats, order: Ints, out: tuple[Floats, Ints]
) -> None:
    """``order`` stays nearly sorted from row to row, so sorting by insertion is quick."""
    offsets, rows, outcomes, _, _, pulse = plan
    width, n = x.shape[1], 0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            if pulse[STOP]:
                return
            for j in range(width if afresh else 0):
                loss[j], n = 0.0, 0
            for lesson in range(low, high):
                n += add_losses(loss, outcomes[lesson], x[rows[lesson]], 1.0)
            for a in range(1, width):
                j, b = order[a], a
                while b > 0 and loss[order[b - 1]] > loss[j]:
                    order[b], b = order[b - 1], b - 1
                order[b] = j
            forecasts, weights, present = next_x[s] if t == offsets[s + 1] else x[t], out[0][t + s], 0
            for j in range(width):
                present += forecasts[j] == forecasts[j]
            first, ahead, mass, best = 0, 0, 0.0, chosen(k, present) if k else 0
            while first < width:  # those who tie share their ranks
                stop, tied = first, 0
                while stop < width and loss[order[stop]] <= loss[order[first]] * (1.0 + TIED):
                    tied, stop = tied + (forecasts[order[stop]] == forecasts[order[stop]]), stop + 1
                share = min(max(best - ahead, 0), tied) / tied if k else 1.0 / (ahead + 0.5 * (tied + 1))
                for a in range(first, stop):
                    weights[order[a]] = share if forecasts[order[a]] == forecasts[order[a]] else 0.0
                    mass += weights[order[a]]
                first, ahead = stop, ahead + tied
            for j in range(width):
                weights[j] /= mass
            out[1][t + s] = ESTIMATED if n else TOO_FEW_ROWS


def by_rank(panel: Panel, k: float) -> Fit:
    """Average the best ``k`` or, with 0, weight everyone by 1 / rank. The absent are charged as in
    Bates-Granger.
    """
    steps, width = len(panel.y) + panel.n_cells, panel.x.shape[1]
    out = np.empty((steps, width)), np.empty(steps, np.int64)
    _path(
        panel.x,
        panel.plan(),
        next_rows(panel.x, panel.offsets),
        float(k),
        np.empty(width),
        np.arange(width),
        out,
    )
    return status_fit(panel, *out)
