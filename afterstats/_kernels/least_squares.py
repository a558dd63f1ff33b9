"""Ordinary least squares on an expanding window, by updating a QR factor.

The factor is the upper triangular R with R'R = [X, y]'[X, y], where the columns are centred on their means.
The slopes b solve R[X, X] b = R[X, y], and the intercept is mean(y) - mean(X) b.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._types import Bools, Floats, Ints
from .arrays import COLLINEAR, ESTIMATED, TOO_FEW_ROWS, Fit, Panel, blank_weights, next_rows
from .jit import compiled_as, costs, inlined, inner, kernel
from .rows import list_present, weight_equally
from .schedule import STOP, Plan, updates, workload

TOO_RAGGED = 3  # there are enough observations, but too few on which all of those present reported
NEXT_TOO_RAGGED = 4  # likewise, for a cell's next row


class _Regressions(NamedTuple):
    """A regression for each set of forecasters present, kept in a slot until that set is present again."""

    absent: Bools  # slots x forecasters
    factors: Floats  # slots x columns x columns; the columns are the forecasters present, and then y
    means: Floats  # slots x columns
    n: Ints  # slots: the observations used
    added: Ints  # slots: the position in the schedule up to which observations have been added
    last_used: Ints  # slots: the row that last needed the regression


class _Output(NamedTuple):
    """Fields named ``next_*`` have a row per cell, and the others a row per row."""

    weights: Floats
    intercept: Floats
    status: Ints
    next_weights: Floats
    next_intercept: Floats
    next_status: Ints


@inner
def _rotate_in(factor: Floats, row: Floats, size: int) -> None:
    """Update R so that R'R grows by row row', by Givens rotations. ``row`` is overwritten."""
    for a in range(size):
        if row[a] == 0.0:
            continue
        norm = math.sqrt(factor[a, a] * factor[a, a] + row[a] * row[a])
        if norm > 0.0:
            cos = factor[a, a] / norm
            sin = row[a] / norm
            for b in range(a, size):
                above = factor[a, b]
                below = row[b]
                factor[a, b] = cos * above + sin * below
                row[b] = cos * below - sin * above


@compiled_as(lambda matrix: np.linalg.svd(matrix))
def _svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """By SciPy's LAPACK, which is the one that Numba calls. NumPy's may differ in the last digits."""
    from scipy.linalg import svd

    return svd(matrix, check_finite=False)


@kernel
def _coefficients(factor: Floats, means: Floats, n: int, size: int, beta: Floats) -> int:
    """Write the slopes on ``size`` regressors to ``beta``, and return ESTIMATED or COLLINEAR.

    Collinear regressors get the minimum-norm solution, after each has been scaled to unit length.
    """
    norms = np.empty(size)  # of the regressors before centring
    well_conditioned = True
    for b in range(size):
        square = n * means[b] * means[b]
        for a in range(b + 1):
            square += factor[a, b] * factor[a, b]
        norms[b] = math.sqrt(square) if square > 0.0 else 1.0
        if abs(factor[b, b]) <= 1e-7 * norms[b]:
            well_conditioned = False

    if well_conditioned:  # back substitution
        for a in range(size - 1, -1, -1):
            value = factor[a, size]
            for b in range(a + 1, size):
                value -= factor[a, b] * beta[b]
            beta[a] = value / factor[a, a]
        return ESTIMATED

    scaled = np.empty((size, size))
    for a in range(size):
        beta[a] = 0.0
        for b in range(size):
            scaled[a, b] = factor[a, b] / norms[b]
    left, singular_values, right = _svd(scaled)
    for k in range(size):  # the pseudo-inverse
        if singular_values[k] > 1e-12:
            projection = 0.0
            for a in range(size):
                projection += left[a, k] * factor[a, size]
            for b in range(size):
                beta[b] += right[k, b] * projection / singular_values[k] / norms[b]
    return COLLINEAR if singular_values[size - 1] <= 1e-12 else ESTIMATED


@inlined
def _find_slot(absent: Bools, used: int, forecasts: Floats) -> int:
    """Find the regression on just the forecasters present, among the first ``used``. -1 if there is none."""
    for slot in range(used):
        same = True
        for j in range(len(forecasts)):
            if absent[slot, j] != math.isnan(forecasts[j]):
                same = False
                break
        if same:
            return slot
    return -1


@inlined
def _least_recent(last_used: Ints) -> int:
    """Find the slot that has gone unused for longest."""
    oldest = len(last_used) - 1
    for slot in range(len(last_used)):
        if last_used[slot] < last_used[oldest]:
            oldest = slot
    return oldest


@inlined
def _start_regression(regressions: _Regressions, slot: int, forecasts: Floats, size: int, first: int) -> None:
    """Empty a slot for the forecasters present, whose observations start at ``first`` in the schedule."""
    for j in range(len(forecasts)):
        regressions.absent[slot, j] = math.isnan(forecasts[j])
    regressions.factors[slot, : size + 1, : size + 1] = 0.0
    regressions.means[slot, : size + 1] = 0.0
    regressions.n[slot] = 0
    regressions.added[slot] = first


@inlined
def _add_observation(factor: Floats, means: Floats, n: int, row: Floats, size: int) -> None:
    """Add the nth observation, of ``size`` columns, by Welford's update. ``row`` is overwritten."""
    for a in range(size):
        deviation = row[a] - means[a]
        means[a] += deviation / n
        row[a] = deviation * math.sqrt((n - 1) / n)
    _rotate_in(factor, row, size)


def _microseconds(x: Floats, plan: Plan, next_x: Floats, regressions: _Regressions, out: _Output) -> float:
    passes = 2 if len(regressions.n) == 1 else 10
    return workload(plan) * (20 + x.shape[1] ** 2) * passes


@kernel
@costs(_microseconds, patience=1.5)
def _path(x: Floats, plan: Plan, next_x: Floats, regressions: _Regressions, out: _Output) -> None:
    """On each row, bring the regression on the forecasters present up to date, and solve it."""
    offsets, rows, outcomes, first, _, pulse = plan
    width = x.shape[1]
    columns = np.empty(width, np.int64)
    row = np.empty(width + 1)
    beta = np.empty(width)
    used = 0  # slots
    known = 0  # outcomes
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                used = 0
                known = 0
            for k in range(low, high):
                if not math.isnan(outcomes[k]):
                    known += 1
            is_next = t == offsets[s + 1]
            forecasts = next_x[s] if is_next else x[t]
            size = list_present(forecasts, columns)

            slot = _find_slot(regressions.absent, used, forecasts)
            if slot < 0:
                if used < len(regressions.n):
                    slot = used
                    used += 1
                else:
                    slot = _least_recent(regressions.last_used)
                _start_regression(regressions, slot, forecasts, size, first[t + s])
            factor = regressions.factors[slot]
            means = regressions.means[slot]
            n = regressions.n[slot]
            for k in range(regressions.added[slot], high):
                row[size] = outcomes[k]
                total = outcomes[k]  # NaN if any value is missing
                for a in range(size):
                    row[a] = x[rows[k], columns[a]]
                    total += row[a]
                if not math.isnan(total):
                    n += 1
                    _add_observation(factor, means, n, row, size + 1)
            regressions.n[slot] = n
            regressions.added[slot] = high
            regressions.last_used[slot] = t

            weights = out.next_weights[s] if is_next else out.weights[t]
            if size == 0:
                status = ESTIMATED
                intercept = np.nan
                weights[:] = np.nan
            elif n <= size:
                status = TOO_FEW_ROWS if known <= size else TOO_RAGGED
                intercept = 0.0
                weight_equally(forecasts, weights)
            else:
                status = _coefficients(factor, means, n, size, beta)
                intercept = means[size]
                weights[:] = 0.0
                for a in range(size):
                    weights[columns[a]] = beta[a]
                    intercept -= beta[a] * means[a]
            if is_next:
                out.next_intercept[s] = intercept
                out.next_status[s] = NEXT_TOO_RAGGED if status == TOO_RAGGED else ESTIMATED
            else:
                out.intercept[t] = intercept
                out.status[t] = status


def ols(panel: Panel) -> Fit:
    """Regress on the forecasters present, over the earlier rows on which all of them were."""
    n_rows, width = panel.x.shape
    slots = 1
    if np.isnan(panel.x).any():
        slots = max(1, min(1024, 2_000_000 // (width + 1) ** 2))
    regressions = _Regressions(
        absent=np.empty((slots, width), bool),
        factors=np.empty((slots, width + 1, width + 1)),
        means=np.empty((slots, width + 1)),
        n=np.empty(slots, np.int64),
        added=np.empty(slots, np.int64),
        last_used=np.empty(slots, np.int64),
    )
    weights, next_weights = blank_weights(panel)
    out = _Output(
        weights=weights,
        intercept=np.empty(n_rows),
        status=np.empty(n_rows, np.int64),
        next_weights=next_weights,
        next_intercept=np.empty(panel.n_cells),
        next_status=np.empty(panel.n_cells, np.int64),
    )
    _path(panel.x, panel.plan(), next_rows(panel.x, panel.offsets), regressions, out)
    panel.check_pulse()
    fitted = out.intercept + np.einsum("tj,tj->t", weights, np.nan_to_num(panel.x))
    return Fit(fitted, **out._asdict())


@inlined
def _fill_row(predictors: Floats, outcome: float, row: Floats) -> None:
    """row = [1, predictors, outcome]."""
    row[0] = 1.0
    for j in range(len(predictors)):
        row[j + 1] = predictors[j]
    row[len(predictors) + 1] = outcome


@inlined
def _forecast_nested(factor: Floats, row: Floats, out: Floats) -> None:
    """Write the forecast from the first k predictors to out[k - 1]. ``row`` is overwritten.

    With R'v = row, by forward substitution, that forecast is the sum of v[a] R[a, y] for a up to k.
    """
    size = len(out) + 1  # the regressors, with the constant
    forecast = 0.0
    for a in range(size):
        v = row[a] / factor[a, a]
        for b in range(a + 1, size):
            row[b] -= factor[a, b] * v
        forecast += v * factor[a, size]
        if a > 0:
            out[a - 1] = forecast


@kernel
@costs(lambda y, x, first: 2 * x.size * x.shape[2])
def nested_forecasts(y: Floats, x: Floats, first: int) -> Floats:
    """One-step forecasts of rows ``first`` on, from regressions on a constant and the first k predictors.

    ``y`` is data sets x rows and ``x`` data sets x rows x predictors. The result is data sets x forecast rows
    x k. One factor serves every k, because the leading block of a QR factor is the factor of the leading
    columns. Here the columns are not centred.
    """
    sets, length, width = x.shape
    out = np.empty((sets, length - first, width))
    row = np.empty(width + 2)
    for s in range(sets):
        factor = np.zeros((width + 2, width + 2))
        for t in range(length):
            if t >= first:
                _fill_row(x[s, t], y[s, t], row)
                _forecast_nested(factor, row, out[s, t - first])
            _fill_row(x[s, t], y[s, t], row)
            _rotate_in(factor, row, width + 2)
    return out
