"""The running moments of the actual and the errors, for the rules that are a formula in them.

In earlier rows, an absent forecaster is given the simple average's error.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from .arrays import ESTIMATED, TOO_FEW_ROWS, Fit, Panel, next_rows, status_fit
from .jit import costs, inlined, lean_kernel
from .rows import list_present
from .schedule import STOP, Plan, updates, workload
from .simplex import fill_errors

_BATCH_CELLS = 200_000


@dataclass(frozen=True)
class Moments:
    """The moments at some steps on which equally many forecasters are present.

    The variables are the errors of those forecasters, and then the actual.
    """

    n: Floats  # steps: the number of observations
    means: Floats  # steps x variables
    scatter: Floats  # steps x variables x variables: the sums of centred products
    fourth: Floats  # steps: the sum over the observations of (e'e)^2, if it was asked for

    @property
    def width(self) -> int:
        """The number of forecasters."""
        return self.means.shape[1] - 1

    def second(self) -> Floats:
        """The errors' mean products, not centred, as steps x forecasters x forecasters."""
        means = self.means[:, :-1]
        covariances = self.scatter[:, :-1, :-1] / self.n[:, None, None]
        return covariances + means[:, :, None] * means[:, None, :]


# It gives each step's weights, which are NaN where there are too few observations, and its intercept.
WeightFormula = Callable[[Moments], tuple[Floats, Floats]]


class _Running(NamedTuple):
    """The moments so far. The variables are every forecaster's error, and then the actual."""

    n: Floats  # its one element counts the observations
    means: Floats
    scatter: Floats  # variables x variables: the sums of centred products
    fourth: Floats  # likewise: the sums of squared products; it is empty unless they were asked for
    values: Floats  # room for one observation
    deviations: Floats  # and for its distances from the means


class _Batch(NamedTuple):
    """Each step's `Moments`. The variables that a step has come first, and the rest is not set."""

    n: Floats
    means: Floats
    scatter: Floats
    fourth: Floats
    n_present: Ints  # steps: the number of forecasters
    columns: Ints  # steps x variables: which those are


@inlined
def _add_observation(running: _Running) -> None:
    """Add ``running.values`` to the moments, by Welford's update."""
    values = running.values
    deviations = running.deviations
    running.n[0] += 1.0
    n = running.n[0]
    for i in range(len(values)):
        deviations[i] = values[i] - running.means[i]
        running.means[i] += deviations[i] / n
    correction = (n - 1.0) / n
    for i in range(len(values)):
        deviation = deviations[i]
        for j in range(len(values)):
            running.scatter[i, j] += deviation * deviations[j] * correction
    for i in range(len(running.fourth)):
        for j in range(len(running.fourth)):
            product = values[i] * values[j]
            running.fourth[i, j] += product * product


@inlined
def _write_step(running: _Running, forecasts: Floats, out: _Batch, b: int) -> None:
    """Copy the moments of the forecasters present, and of the actual, to step b of the batch."""
    columns = out.columns[b]
    size = list_present(forecasts, columns)
    columns[size] = len(forecasts)  # the actual
    out.n_present[b] = size
    out.n[b] = running.n[0]
    for i in range(size + 1):
        out.means[b, i] = running.means[columns[i]]
        products = running.scatter[columns[i]]
        for j in range(size + 1):
            out.scatter[b, i, j] = products[columns[j]]
    fourth = 0.0
    if len(running.fourth) > 0:
        for i in range(size):
            for j in range(size):
                fourth += running.fourth[columns[i], columns[j]]
    out.fourth[b] = fourth


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (10 + x.shape[1] ** 2))
def _walk(x: Floats, plan: Plan, next_x: Floats, steps: Ints, running: _Running, out: _Batch) -> None:
    """Take a batch of steps, each a cell and a row, and write their moments to ``out``."""
    offsets, rows, outcomes, _, _, pulse = plan
    width = x.shape[1]
    for b in range(len(steps)):
        s = steps[b, 0]
        t = steps[b, 1]
        afresh, low, high = updates(plan, s, t)
        if pulse[STOP]:
            return
        if afresh:
            running.n[0] = 0.0
            running.means[:] = 0.0
            running.scatter[:] = 0.0
            running.fourth[:] = 0.0
        for k in range(low, high):
            if fill_errors(outcomes[k], x[rows[k]], running.values[:width]):
                running.values[width] = outcomes[k]
                _add_observation(running)
        forecasts = next_x[s] if t == offsets[s + 1] else x[t]
        _write_step(running, forecasts, out, b)


def _new_running(variables: int, fourth: bool) -> _Running:
    return _Running(
        n=np.empty(1),
        means=np.empty(variables),
        scatter=np.empty((variables, variables)),
        fourth=np.empty((variables, variables) if fourth else (0, 0)),
        values=np.empty(variables),
        deviations=np.empty(variables),
    )


def _new_batch(steps: int, variables: int) -> _Batch:
    return _Batch(
        n=np.empty(steps),
        means=np.empty((steps, variables)),
        scatter=np.empty((steps, variables, variables)),
        fourth=np.empty(steps),
        n_present=np.empty(steps, np.int64),
        columns=np.empty((steps, variables), np.int64),
    )


def _apply(formula: WeightFormula, batch: _Batch, group: Ints, size: int) -> tuple[Floats, Floats]:
    """Return the weights and intercepts of a group of the batch's steps, which have ``size`` forecasters.

    A step with no observations has NaN weights.
    """
    weights = np.full((len(group), size), np.nan)
    intercepts = np.zeros(len(group))
    observed = np.flatnonzero(batch.n[group] > 0)
    if len(observed) > 0:
        steps = group[observed]
        moments = Moments(
            n=batch.n[steps],
            means=batch.means[steps, : size + 1],
            scatter=batch.scatter[steps, : size + 1, : size + 1],
            fourth=batch.fourth[steps],
        )
        weights[observed], intercepts[observed] = formula(moments)
    return weights, intercepts


def by_moments(
    panel: Panel, formula: WeightFormula, *, fourth: bool = False, intercept: bool = False, cost: int = 1
) -> Fit:
    """Apply a formula at every step. Where it has too few observations, the weights are equal.

    ``cost`` makes the batches smaller for a formula that takes long on each step.
    """
    width = panel.x.shape[1]
    next_x = next_rows(panel.x, panel.offsets)
    plan = panel.plan()
    cells = np.repeat(np.arange(panel.n_cells), panel.lengths + 1)
    steps = np.column_stack([cells, np.arange(len(cells)) - cells])
    weights = np.zeros((len(steps), width))
    intercepts = np.zeros(len(steps))
    status = np.full(len(steps), ESTIMATED)

    cells_per_step = max((width + 1) ** 2, cost)
    batch_size = max(1, min(_BATCH_CELLS // cells_per_step, len(steps)))
    batch = _new_batch(batch_size, width + 1)
    running = _new_running(width + 1, fourth)
    for start in range(0, len(steps), batch_size):
        own_steps = steps[start : start + batch_size]
        _walk(panel.x, plan, next_x, own_steps, running, batch)
        panel.check_pulse()
        n_present = batch.n_present[: len(own_steps)]
        for size in np.unique(n_present).tolist():
            group = np.flatnonzero(n_present == size)
            places = start + group
            if size == 0:
                weights[places] = np.nan
                continue
            group_weights, group_intercepts = _apply(formula, batch, group, size)
            too_few = np.isnan(group_weights).any(axis=1)
            group_weights[too_few] = 1 / size
            group_intercepts[too_few] = 0.0
            weights[places[:, None], batch.columns[group, :size]] = group_weights
            intercepts[places] = group_intercepts
            status[places[too_few]] = TOO_FEW_ROWS
    return status_fit(panel, weights, status, intercepts if intercept else None, convex=not intercept)


def diagonals(matrices: Floats) -> Floats:
    """The diagonal of each step's matrix."""
    return np.einsum("sjj->sj", matrices)


def submatrices(matrices: Floats, steps: Ints, columns: Ints) -> Floats:
    """For each i, the rows and columns ``columns[i]`` of ``matrices[steps[i]]``."""
    return matrices[steps[:, None, None], columns[:, :, None], columns[:, None, :]]


def share_among_duplicates(weights: Floats, second: Floats) -> Floats:
    """Give forecasters whose errors have been the same equal weights, exactly and not just to rounding."""
    losses = diagonals(second)
    duplicates = (second == losses[:, :, None]) & (second == losses[:, None, :])
    return np.asarray((duplicates * weights[:, None, :]).sum(axis=2) / duplicates.sum(axis=2))
