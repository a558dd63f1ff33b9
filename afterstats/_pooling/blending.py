"""Partial pooling: a blend of a cell's own fit and its pool's weights.

The own fit's share is n P / (n P + HALF_WAY O). Here n counts the cell's known outcomes, and O and P are the
sums of the squared errors that the own fit and the pool's weights made on them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._kernels.arrays import Fit, Panel, convex_fit, exact_hits
from .._kernels.averages import bates_granger
from .._types import Floats
from .members import count_present

HALF_WAY = 10.0  # with so many outcomes, and a record as good as the pool's, the own fit has half


def _shares(counts: Floats, merits: Floats) -> Floats:
    """``merits`` has the columns P and O, up to a factor."""
    own = counts * merits[:, 0]
    return own / (own + HALF_WAY * merits[:, 1])


def own_shares(panel: Panel, own: Floats, borrowed: Floats, window: int | None) -> tuple[Floats, Floats]:
    """The own fit's share on each row, and on each cell's next row, given the two forecasts."""
    schedule = panel.timetable()
    if window is not None:
        schedule = schedule.latest(window)
    scored = ~np.isnan(schedule.outcomes) & (count_present(panel.x) > 0)[schedule.rows]
    totals = np.append(0.0, np.cumsum(scored))
    counts = totals[schedule.stop] - totals[schedule.first]

    y = panel.first_taught()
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
