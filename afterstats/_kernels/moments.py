"""The running moments of the actual and the errors, for the rules that are a formula in them.

In earlier rows, an absent forecaster is given the simple average's error.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._types import Floats, Ints
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .jit import costs, lean_kernel
from .schedule import STOP, Plan, lessons, workload
from .simplex import fill_errors

_BATCH_CELLS = 200_000


@dataclass(frozen=True)
class Moments:
    """Those of a batch of steps on which equally many forecasters are present, over just those."""

    n: Floats  # steps: the rows learnt from
    means: Floats  # steps x (errors, then the actual)
    scatter: Floats  # likewise, twice: the sums of centred products
    fourth: Floats  # steps: the sum over rows of the squared sum of squared errors, if it was asked for

    @property
    def width(self) -> int:
        return self.means.shape[1] - 1

    def second(self) -> Floats:
        """The errors' mean products, not centred."""
        means = self.means[:, :-1]
        return self.scatter[:, :-1, :-1] / self.n[:, None, None] + means[:, :, None] * means[:, None, :]

    def take(self, steps: np.ndarray) -> Moments:
        return Moments(self.n[steps], self.means[steps], self.scatter[steps], self.fourth[steps])


Rule = Callable[
    [Moments], tuple[Floats, Floats]
]  # to weights, NaN where there are too few rows, and intercepts


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (10 + x.shape[1] ** 2))
def _walk(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    steps: Ints,
    state: tuple[Floats, Floats, Floats],
    out: tuple[Floats, Floats, Floats, Ints],
) -> None:
    """Take some steps, each a cell and a row, and write each one's moments at the start of its rows
    of ``out``.
    """
    offsets, rows, outcomes, _, _, pulse = plan
    vectors, scatter, fourth = state
    means, values, gaps, width = vectors[0], vectors[1], vectors[2], x.shape[1]
    for b in range(len(steps)):
        s, t = steps[b, 0], steps[b, 1]
        afresh, low, high = lessons(plan, s, t)
        if pulse[STOP]:
            return
        for i in range(width + 1 if afresh else 0):
            means[i], vectors[3, 0] = 0.0, 0.0
            for j in range(width + 1):
                scatter[i, j] = 0.0
            for j in range(len(fourth)):
                fourth[i, j] = 0.0
        for k in range(low, high):
            if not fill_errors(outcomes[k], x[rows[k]], values[:width]):
                continue
            values[width], n = outcomes[k], vectors[3, 0] + 1.0
            vectors[3, 0] = n
            for i in range(width + 1):
                gaps[i] = values[i] - means[i]
                means[i] += gaps[i] / n
            for i in range(width + 1):
                for j in range(width + 1):
                    scatter[i, j] += gaps[i] * gaps[j] * ((n - 1.0) / n)
                for j in range(len(fourth)):
                    product = values[i] * values[j]
                    fourth[i, j] += product * product
        forecasts, columns, size = next_x[s] if t == offsets[s + 1] else x[t], out[3][b], 0
        for j in range(width + 1):
            if j == width or forecasts[j] == forecasts[j]:
                columns[size], size = j, size + 1
        out[0][b, 0], out[0][b, 1], out[0][b, 2] = size - 1, vectors[3, 0], 0.0
        for a in range(size):
            out[1][b, a] = means[columns[a]]
            for c in range(size):
                out[2][b, a, c] = scatter[columns[a], columns[c]]
            for c in range(size - 1 if len(fourth) and a < size - 1 else 0):
                out[0][b, 2] += fourth[columns[a], columns[c]]


def by_moments(
    panel: Panel, rule: Rule, *, fourth: bool = False, intercept: bool = False, cost: int = 1
) -> Fit:
    """Apply a rule at every step. ``cost`` makes the batches smaller for a rule that takes long on each."""
    width, next_x, plan = panel.x.shape[1], next_rows(panel.x, panel.offsets), panel.plan()
    cells = np.repeat(np.arange(panel.n_cells), panel.lengths + 1)
    steps = np.column_stack([cells, np.arange(len(cells)) - cells])
    weights, intercepts, status = (
        np.zeros((len(steps), width)),
        np.zeros(len(steps)),
        np.full(len(steps), ESTIMATED),
    )
    state = np.empty((4, width + 1)), np.empty((width + 1, width + 1)), np.empty(((width + 1) * fourth,) * 2)
    batch = max(1, min(_BATCH_CELLS // max((width + 1) ** 2, cost), len(steps)))
    out = (
        np.empty((batch, 3)),
        np.empty((batch, width + 1)),
        np.empty((batch, width + 1, width + 1)),
        np.empty((batch, width + 1), np.int64),
    )
    for start in range(0, len(steps), batch):
        _walk(panel.x, plan, next_x, steps[start : start + batch], state, out)
        panel.check_pulse()
        sizes, counts, fourths = out[0][: len(steps) - start].T
        for size in np.unique(sizes).astype(int).tolist():
            own = np.flatnonzero(sizes == size)
            found, added = np.full((len(own), size), np.nan), np.zeros(len(own))
            if size and len(learnt := np.flatnonzero(counts[own] > 0)):
                at = own[learnt]
                found[learnt], added[learnt] = rule(
                    Moments(
                        counts[at], out[1][at, : size + 1], out[2][at, : size + 1, : size + 1], fourths[at]
                    )
                )
            early = np.isnan(found).any(axis=1)
            found[early], added[early] = 1 / max(size, 1), 0.0
            weights[start + own[:, None], out[3][own, :size]], intercepts[start + own] = found, added
            weights[start + own[: 0 if size else None]], status[start + own[early]] = np.nan, TOO_FEW_ROWS
    return status_fit(panel, weights, status, intercepts if intercept else None, convex=not intercept)


def share_among_twins(weights: Floats, second: Floats) -> Floats:
    """Give forecasters whose errors have been the same equal weights, exactly and not just to rounding."""
    losses = np.einsum("sjj->sj", second)
    twins = (second == losses[:, :, None]) & (second == losses[:, None, :])
    return np.asarray((twins * weights[:, None, :]).sum(axis=2) / twins.sum(axis=2))
