"""Finding a forecast that is far from all the others, and that the combination followed."""

from __future__ import annotations

import numpy as np

from .._types import Bools, Floats, Ints
from .arrays import Panel
from .jit import lean_kernel

APART, FOLLOWED = 20.0, 3.0  # in multiples of the cell's usual error
ALONE = 100.0  # likewise; so far off, a forecast is an outlier whatever the others say
RECENT = 25  # the median of so many actuals is a series' ordinary level


@lean_kernel
def _suspects(
    y: Floats, x: Floats, fitted: Floats, offsets: Ints, usual: Floats, last: Floats, rows: Ints
) -> int:
    """List the rows on which the combination is far from the latest actual, and some forecast far from it.

    A cell's usual error is the mean change in its actuals.
    """
    found = 0
    for s in range(len(offsets) - 1):
        change = 0.0
        n = 0
        before = np.nan
        for t in range(offsets[s], offsets[s + 1]):
            if y[t] == y[t]:
                if n > 0:
                    change += abs(y[t] - before)
                n += 1
                before = y[t]
            last[t] = before
        usual[s] = change / (n - 1) if n > 3 and change > 0.0 else np.inf
        for t in range(offsets[s], offsets[s + 1]):
            if abs(fitted[t] - last[t]) > FOLLOWED * usual[s]:
                worst = 0.0
                for j in range(x.shape[1]):
                    if x[t, j] == x[t, j]:
                        worst = max(worst, abs(x[t, j] - last[t]))
                near = 0
                present = 0
                if worst > APART * usual[s]:
                    for j in range(x.shape[1]):
                        near += APART * abs(x[t, j] - last[t]) < worst
                        present += x[t, j] == x[t, j]
                rows[found] = t
                found += (near > 0 and 2 * near >= present) or worst > ALONE * usual[s]
    return found


def _is_plausible(y: Floats, rows: Ints, x: Floats, usual: float, apart: Bools) -> Bools:
    """Mark the forecasts ``x``, for some rows of one cell, that the cell's other actuals ``y`` account for.

    The latest actual may itself be a spike, or be many periods old. So a forecast near the median of the
    recent actuals is plausible. So is one that is not ``apart`` from the other forecasts, unless it is far
    outside the range of the actuals, with an allowance for a trend since the latest one.
    """
    known = np.flatnonzero(~np.isnan(y))
    latest = np.searchsorted(known, rows, "right") - 1
    window = latest[:, None] - np.arange(RECENT)
    recent = np.where(window >= 0, y[known[np.maximum(window, 0)]], np.nan)
    recent.sort(axis=1)  # which puts the gaps last. On so few values, np.nanmedian is far slower
    sizes = np.minimum(latest + 1, RECENT)
    middle = np.column_stack([(sizes - 1) // 2, sizes // 2])
    median = np.take_along_axis(recent, middle, axis=1).mean(axis=1, keepdims=True)
    is_ordinary = np.abs(x - median) <= APART * usual

    outside = np.maximum(x - y[known].max(), y[known].min() - x)
    periods_since = rows - known[latest]
    allowance = (ALONE + FOLLOWED * periods_since) * usual
    return np.asarray(is_ordinary | (~apart & (outside <= allowance[:, None])))


def count_outliers(panel: Panel, weights: Floats, fitted: Floats) -> Ints:
    """Return each cell's count of outliers, and the position and forecaster of the one that did most
    harm.

    A forecast is an outlier if it misses by `APART` times both the usual error and the row's median miss, or
    by `ALONE` usual errors, and its weight moved the combination by `FOLLOWED` of them. It must also be far
    worse than that forecaster is as a rule, or far outside the range of the actuals. A row that awaits its
    actual takes the latest one. A forecast that `_is_plausible` is never an outlier.
    """
    usual, last, rows = np.empty(panel.n_cells), np.empty(len(fitted)), np.empty(len(fitted) + 1, np.int64)
    rows = rows[: _suspects(panel.y, panel.x, fitted, panel.offsets, usual, last, rows)]
    out = np.zeros((panel.n_cells, 3), np.int64)
    if not len(rows):
        return out
    cells, x = panel.cells_of(rows), panel.x[rows]
    misses = np.abs(x - last[rows, None])
    present = np.count_nonzero(x == x, axis=1)
    typical = np.sort(misses, axis=1)[np.arange(len(rows)), (present - 1) // 2]
    harm = np.abs(weights[rows]) * misses / usual[cells, None]
    limit = np.clip(APART * typical, APART * usual[cells], ALONE * usual[cells])
    harm[~(misses > limit[:, None]) | (harm <= FOLLOWED)] = 0.0
    for s in set(cells[harm.any(axis=1)].tolist()):
        own, span = slice(*np.searchsorted(cells, [s, s + 1])), slice(*panel.offsets[s : s + 2])
        errors = np.sort(np.abs(panel.x[span] - last[span, None]), axis=0)
        habit = errors[(np.count_nonzero(errors == errors, axis=0) - 1) // 2, np.arange(x.shape[1])]
        harm[own] *= misses[own] > np.minimum(
            APART / 2 * habit, 3 * (np.fmax.reduce(last[span]) - np.fmin.reduce(last[span]))
        )
        apart = misses[own] > APART * typical[own, None]
        harm[own] *= ~_is_plausible(panel.y[span], rows[own] - panel.offsets[s], x[own], usual[s], apart)
    order = np.argsort(harm.max(axis=1), kind="stable")
    order = order[harm.max(axis=1)[order] > 0]
    np.add.at(out[:, 0], cells, np.count_nonzero(harm, axis=1))
    out[cells[order], 1] = (rows - panel.offsets[cells])[order]
    out[cells[order], 2] = harm.argmax(axis=1)[order]
    return out
