"""Means, order statistics and Bates-Granger weights."""

from __future__ import annotations

import numpy as np

from .._types import Floats, Ints
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import kernel


def equal_weights(x: Floats) -> Floats:
    """Share each row equally among the forecasters present."""
    present = x == x
    number = present.sum(axis=1, keepdims=True).astype(float)
    number[number == 0] = np.nan
    return present / number


def mean(panel: Panel) -> Fit:
    """Combine by the simple average."""
    return convex_fit(panel, equal_weights(panel.x), equal_weights(next_rows(panel.x, panel.offsets)))


@kernel
def _middle_weights(x: Floats, order: Ints, trim: float) -> Floats:
    weights = np.zeros(x.shape)
    for t in range(len(x)):
        n = 0
        while n < x.shape[1] and x[t, order[t, n]] == x[t, order[t, n]]:
            n += 1
        if n == 0:
            for j in range(x.shape[1]):
                weights[t, j] = np.nan
        cut = min(int(trim if trim >= 1 else trim * n), (n - 1) // 2)
        first = 0
        while first < n:  # equal forecasts share whatever falls to their ranks
            stop = first + 1
            while stop < n and x[t, order[t, stop]] == x[t, order[t, first]]:
                stop += 1
            kept = max(0, min(stop, n - cut) - max(first, cut))
            for i in range(first, stop):
                weights[t, order[t, i]] = kept / ((stop - first) * (n - 2 * cut))
            first = stop
    return weights


def trimmed_mean(panel: Panel, trim: float) -> Fit:
    """Average the middle forecasts. ``trim`` is a count from 1 up and a fraction below; the median stays."""
    weights = _middle_weights(panel.x, np.argsort(panel.x, axis=1), float(trim))
    return convex_fit(panel, weights, equal_weights(next_rows(panel.x, panel.offsets)))


@kernel
def _inverse_loss_weights(
    y: Floats,
    x: Floats,
    offsets: Ints,
    horizons: Ints,
    next_x: Floats,
    discount: float,
    out: tuple[Floats, ...],
) -> None:
    width = x.shape[1]
    for s in range(len(horizons)):
        loss, decay = np.zeros(width), discount
        for t in range(offsets[s], offsets[s + 1] + 1):
            row = t - horizons[s]
            if row >= offsets[s]:
                squares, n = 0.0, 0
                for j in range(width):
                    e = y[row] - x[row, j]
                    if e == e:
                        squares, n = squares + e * e, n + 1
                for j in range(width if n else 0):
                    e = y[row] - x[row, j]
                    loss[j] = decay * loss[j] + (e * e if e == e else squares / n)
                decay = discount if n else decay * discount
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
    _inverse_loss_weights(panel.y, panel.x, panel.offsets, panel.horizons, next_x, discount, out)
    return convex_fit(panel, *out)
