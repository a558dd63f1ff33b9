"""Partial pooling: a blend of a cell's own fit and its pool's weights.

The own fit's share is n P / (n P + HALF_WAY O). Here n counts the cell's known outcomes, and O and P are the
sums of the squared errors that the own fit and the pool's weights made on them.

The share is 0 while those outcomes are all 0. On a slow item that has yet to sell, the lowest forecast has
next to no error, so P / O would hand everything to a fit that follows it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._kernels.arrays import Fit, Panel, Schedule, convex_fit, exact_hits
from .._kernels.averages import bates_granger
from .._types import Bools, Floats, Ints
from .members import count_present

HALF_WAY = 10.0  # with so many outcomes, and a record as good as the pool's, the own fit has half


def _shares(counts: Ints, merits: Floats) -> Floats:
    """``merits`` has the columns P and O, up to a factor."""
    own = counts * merits[:, 0]
    return own / (own + HALF_WAY * merits[:, 1])


def _count_known(schedule: Schedule, marked: Bools) -> Ints:
    """Count the marked outcomes among those that each step of a schedule knows."""
    totals = np.append(0, np.cumsum(marked))
    return totals[schedule.stop] - totals[schedule.first]


def own_shares(panel: Panel, own: Floats, borrowed: Floats, window: int | None) -> tuple[Floats, Floats]:
    """The own fit's share on each row, and on each cell's next row, given the two forecasts."""
    schedule = panel.timetable()
    if window is not None:
        schedule = schedule.latest(window)
    scored = ~np.isnan(schedule.outcomes) & (count_present(panel.x) > 0)[schedule.rows]
    counts = _count_known(schedule, scored)
    counts[_count_known(schedule, scored & (schedule.outcomes != 0)) == 0] = 0

    y = panel.first_usable()
    rivals = np.column_stack([np.where(exact_hits(y, one), y, one) for one in (own, borrowed)])
    merits = bates_granger(replace(panel.with_forecasts(rivals), schedule=schedule), 1.0)  # 1 / O and 1 / P
    assert merits.weights is not None
    ends = panel.offsets[1:] + np.arange(panel.n_cells)
    return _shares(np.delete(counts, ends), merits.weights), _shares(counts[ends], merits.next_weights)


def blended(panel: Panel, own: Fit, borrowed: Fit, window: int | None) -> tuple[Fit, Floats]:
    """Return the blend, and the share of each cell's next weights that is borrowed."""
    assert own.weights is not None and borrowed.weights is not None
    shares, next_shares = own_shares(panel, own.fitted, borrowed.fitted, window)
    weights = borrowed.weights + shares[:, None] * (own.weights - borrowed.weights)
    next_weights = borrowed.next_weights + next_shares[:, None] * (own.next_weights - borrowed.next_weights)
    fit = convex_fit(panel, weights, next_weights)
    if own.intercept is not None and own.next_intercept is not None:
        intercept = shares * own.intercept
        next_intercept = np.nan_to_num(next_shares) * own.next_intercept
        fit = replace(fit, fitted=fit.fitted + intercept, intercept=intercept, next_intercept=next_intercept)
    return fit, 1 - next_shares
