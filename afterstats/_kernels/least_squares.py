"""Ordinary least squares on an expanding window, by updating a QR factor."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats, Ints
from .arrays import COLLINEAR, ESTIMATED, TOO_FEW_ROWS, Fit, Panel, blank_weights, next_rows
from .jit import compiled_as, costs, inner, kernel
from .schedule import STOP, Plan, lessons, workload

TOO_RAGGED, NEXT_TOO_RAGGED = 3, 4


@inner
def _rotate_in(factor: Floats, row: Floats, size: int) -> None:
    """Add ``row``, which is spoilt, to an upper triangular factor by Givens rotations."""
    for a in range(size):
        if row[a] != 0.0:
            norm = math.sqrt(factor[a, a] * factor[a, a] + row[a] * row[a])
            if norm > 0.0:
                cos, sin = factor[a, a] / norm, row[a] / norm
                for b in range(a, size):
                    factor[a, b], row[b] = (
                        cos * factor[a, b] + sin * row[b],
                        cos * row[b] - sin * factor[a, b],
                    )


@compiled_as(lambda matrix: np.linalg.svd(matrix))
def _svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """By SciPy's LAPACK, which is the one that Numba calls. NumPy's may differ in the last digits."""
    from scipy.linalg import svd

    return svd(matrix, check_finite=False)


@kernel
def _coefficients(factor: Floats, means: Floats, n: int, size: int, beta: Floats) -> int:
    """Solve the centred regression whose response is column ``size`` of the factor."""
    norms, status = np.empty(size), ESTIMATED
    for b in range(size):
        square = n * means[b] * means[b]
        for a in range(b + 1):
            square += factor[a, b] * factor[a, b]
        norms[b] = math.sqrt(square) if square > 0.0 else 1.0
        if abs(factor[b, b]) <= 1e-7 * norms[b]:
            status = COLLINEAR
    if status == ESTIMATED:
        for a in range(size - 1, -1, -1):
            value = factor[a, size]
            for b in range(a + 1, size):
                value -= factor[a, b] * beta[b]
            beta[a] = value / factor[a, a]
        return status
    scaled = np.empty((size, size))
    for a in range(size):
        beta[a] = 0.0
        for b in range(size):
            scaled[a, b] = factor[a, b] / norms[b]
    left, values, right = _svd(scaled)
    for k in range(size):
        if values[k] > 1e-12:
            value = 0.0
            for a in range(size):
                value += left[a, k] * factor[a, size]
            for b in range(size):
                beta[b] += right[k, b] * value / values[k] / norms[b]
    return COLLINEAR if values[size - 1] <= 1e-12 else ESTIMATED


@inner
def _find_slot(patterns: Floats, used: int, forecasts: Floats) -> int:
    for slot in range(used):
        same = True
        for j in range(len(forecasts)):
            if (patterns[slot, j] == patterns[slot, j]) != (forecasts[j] == forecasts[j]):
                same = False
                break
        if same:
            return slot
    return -1


@kernel
@costs(
    lambda x, plan, next_x, slots, out: workload(plan) * (20 + x.shape[1] ** 2) * (2 if slots == 1 else 10),
    patience=1.5,
)
def _path(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    slots: int,
    out: tuple[Floats, Floats, Floats, Floats, Ints, Ints],
) -> None:
    """Each set of present forecasters has its own regression, kept in a slot until it is needed again."""
    offsets, rows, outcomes, first, _, pulse = plan
    width, used, scored = x.shape[1], 0, 0
    patterns, factors = np.empty((slots, width)), np.empty((slots, width + 1, width + 1))
    means, row, beta = np.empty((slots, width + 1)), np.empty(width + 1), np.empty(width)
    counts, columns = np.empty((slots, 3), np.int64), np.empty(width, np.int64)
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, stop = lessons(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                used, scored = 0, 0
            for k in range(low, stop):
                scored += outcomes[k] == outcomes[k]
            last = t == offsets[s + 1]
            forecasts, weights = (next_x[s], out[1][s]) if last else (x[t], out[0][t])
            size = 0
            for j in range(width):
                if forecasts[j] == forecasts[j]:
                    columns[size] = j
                    size += 1
            slot = _find_slot(patterns, used, forecasts)
            if slot < 0:
                slot = min(used, slots - 1)
                for other in range(used if used == slots else 0):
                    slot = other if counts[other, 2] < counts[slot, 2] else slot
                used = max(used, slot + 1)
                counts[slot, 0], counts[slot, 1] = 0, first[t + s]
                for j in range(width):
                    patterns[slot, j] = forecasts[j]
                for a in range(size + 1):
                    means[slot, a] = 0.0
                    for b in range(size + 1):
                        factors[slot, a, b] = 0.0
            n, mean = counts[slot, 0], means[slot]
            for k in range(counts[slot, 1], stop):
                row[size] = check = outcomes[k]
                for a in range(size):
                    row[a] = x[rows[k], columns[a]]
                    check += row[a]
                if check == check:
                    n += 1
                    for a in range(size + 1):
                        step = row[a] - mean[a]
                        mean[a] += step / n
                        row[a] = step * math.sqrt((n - 1) / n)
                    _rotate_in(factors[slot], row, size + 1)
            counts[slot, 0], counts[slot, 1], counts[slot, 2] = n, stop, t

            for j in range(width):
                weights[j] = 0.0 if size else np.nan
            status, intercept = ESTIMATED, 0.0 if size else np.nan
            if n <= size and size > 0:
                status = TOO_FEW_ROWS if scored <= size else TOO_RAGGED
                for a in range(size):
                    weights[columns[a]] = 1.0 / size
            elif size > 0:
                status, intercept = _coefficients(factors[slot], mean, n, size, beta), mean[size]
                for a in range(size):
                    weights[columns[a]] = beta[a]
                    intercept -= beta[a] * mean[a]
            if last:
                out[3][s], out[5][s] = intercept, NEXT_TOO_RAGGED if status == TOO_RAGGED else ESTIMATED
            else:
                out[2][t], out[4][t] = intercept, status


def ols(panel: Panel) -> Fit:
    """Regress on the forecasters present, over the earlier rows on which all of them were."""
    (weights, next_weights), (rows, width) = blank_weights(panel), panel.x.shape
    intercept, next_intercept, status = np.empty(rows), np.empty(panel.n_cells), np.empty(rows, np.int64)
    slots = max(1, min(1024, 2_000_000 // (width + 1) ** 2)) if np.isnan(panel.x).any() else 1
    out = (weights, next_weights, intercept, next_intercept, status, np.empty(panel.n_cells, np.int64))
    _path(panel.x, panel.plan(), next_rows(panel.x, panel.offsets), slots, out)
    panel.check_pulse()
    fitted = intercept + np.einsum("tj,tj->t", weights, np.nan_to_num(panel.x))
    return Fit(fitted, next_weights, weights, None, *out[2:])


@kernel
@costs(lambda y, x, first: 2 * x.size * x.shape[2])
def nested_forecasts(y: Floats, x: Floats, first: int) -> Floats:
    """One-step forecasts of rows ``first`` on, from regressions on a constant and the first k predictors.

    ``y`` is data sets x rows and ``x`` data sets x rows x predictors. One factor serves every k, because
    the leading block of a QR factor is the factor of the leading columns.
    """
    sets, length, width = x.shape
    out, row = np.empty((sets, length - first, width)), np.empty(width + 2)
    for s in range(sets):
        factor = np.zeros((width + 2, width + 2))
        for t in range(length):
            for adding in range(0 if t >= first else 1, 2):
                row[0], row[width + 1] = 1.0, y[s, t]
                for j in range(width):
                    row[j + 1] = x[s, t, j]
                if adding:
                    _rotate_in(factor, row, width + 2)
                    continue
                forecast = 0.0
                for a in range(width + 1):
                    value = row[a] / factor[a, a]
                    for b in range(a + 1, width + 1):
                        row[b] -= factor[a, b] * value
                    forecast += value * factor[a, width + 1]
                    if a > 0:
                        out[s, t - first, a - 1] = forecast
    return out
