"""Means, order statistics and Bates-Granger weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._types import Floats, Ints
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import costs, inner, lean_kernel
from .schedule import STOP, Plan, lessons, workload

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
        weights = np.where(x == x, given, 0.0)
        none = ~weights.any(axis=1)
        weights[none] = equal_weights(x[none])
        return weights / weights.sum(axis=1, keepdims=True), UNWEIGHTED * (none & (x == x).any(axis=1))

    weights, status = rescaled(panel.x)
    return replace(convex_fit(panel, weights, rescaled(next_rows(panel.x, panel.offsets))[0]), status=status)


def mean(panel: Panel) -> Fit:
    """Combine by the simple average."""
    return convex_fit(panel, equal_weights(panel.x), equal_weights(next_rows(panel.x, panel.offsets)))


@lean_kernel
def _middle_weights(x: Floats, ordered: Floats, trim: float, pulled_in: bool, weights: Floats) -> None:
    """``ordered`` is each row sorted. Equal forecasts share whatever falls to their ranks."""
    for t in range(len(x)):
        n = 0
        for j in range(x.shape[1]):
            n += x[t, j] == x[t, j]
        cut = min(int(trim if trim >= 1 else trim * n), (n - 1) // 2) if n else 0
        low, high = ordered[t, cut], ordered[t, max(n - 1 - cut, 0)]
        under, lows, over, highs = 0, 0, 0, 0
        for j in range(x.shape[1]):
            under, lows = under + (x[t, j] < low), lows + (x[t, j] == low)
            over, highs = over + (x[t, j] > high), highs + (x[t, j] == high)
        dropped = 0 if pulled_in else cut
        kept = n - 2 * dropped
        at_low = (kept if low == high else under + lows - dropped) / (lows * kept)
        at_high, inside, outside = (over + highs - dropped) / (highs * kept), 1.0 / kept, 0.0 if n else np.nan
        for j in range(x.shape[1]):
            value = x[t, j]
            weights[t, j] = (
                at_low
                if value == low
                else at_high
                if value == high
                else inside
                if low < value < high
                else outside
            )


def trimmed_mean(panel: Panel, trim: float, *, pulled_in: bool = False) -> Fit:
    """Average the middle forecasts, and the others too if they are ``pulled_in`` to the last that is kept.

    ``trim`` is a count from 1 up and a fraction below; the median stays.
    """
    weights, step = np.empty(panel.x.shape), max(1, _SORTED_CELLS // panel.x.shape[1])
    for start in range(0, len(weights), step):
        panel.check_pulse()
        x = panel.x[start : start + step]
        _middle_weights(x, np.sort(x, axis=1), float(trim), pulled_in, weights[start : start + step])
    return convex_fit(panel, weights, equal_weights(next_rows(panel.x, panel.offsets)))


@inner
def add_losses(loss: Floats, actual: float, forecasts: Floats, decay: float) -> bool:
    """Discount the squared errors and add a row, if it can be scored. The absent get the others' mean."""
    squares, n = 0.0, 0
    for j in range(len(loss)):
        e = actual - forecasts[j]
        if e == e:
            squares, n = squares + e * e, n + 1
    for j in range(len(loss) if n else 0):
        e = actual - forecasts[j]
        loss[j] = decay * loss[j] + (e * e if e == e else squares / n)
    return n > 0


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (3 + x.shape[1]))
def _inverse_loss_weights(
    x: Floats, plan: Plan, next_x: Floats, discount: float, loss: Floats, out: tuple[Floats, Floats]
) -> None:
    offsets, rows, outcomes, _, _, pulse = plan
    width, decay = x.shape[1], discount
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            if pulse[STOP]:
                return
            for j in range(width if afresh else 0):
                loss[j], decay = 0.0, discount
            for k in range(low, high):
                decay = discount if add_losses(loss, outcomes[k], x[rows[k]], decay) else decay * discount
            last = t == offsets[s + 1]
            forecasts, weights = (next_x[s], out[1][s]) if last else (x[t], out[0][t])
            least, total = np.inf, 0.0
            for j in range(width):
                if forecasts[j] == forecasts[j]:
                    least = min(least, loss[j])
            for j in range(width):
                weights[j] = 0.0
                if forecasts[j] == forecasts[j]:
                    weights[j] = least / loss[j] if loss[j] > 0.0 else 1.0
                total += weights[j]
            for j in range(width):
                weights[j] /= total


def bates_granger(panel: Panel, discount: float) -> Fit:
    """Weight by inverse squared error. An absent forecaster is charged the mean loss of those present."""
    out = blank_weights(panel)
    next_x = next_rows(panel.x, panel.offsets)
    _inverse_loss_weights(panel.x, panel.plan(), next_x, discount, np.empty(panel.x.shape[1]), out)
    return convex_fit(panel, *out)
