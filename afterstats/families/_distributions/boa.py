"""CRPS learning: online weights for each level, under the pinball loss."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._types import Floats, Ints
from .. import _references as cite
from .base import DistributionFamily, Task, normalised
from .fit import DistributionFit


class _Learner:
    """Bernstein online aggregation (Wintenberger, 2017), on its own at each level.

    With q the combined quantile, q_j forecaster j's and y the outcome, j's regret is
    r = (1{y < q} - level)(q - q_j). Over the rows on which j was present, V is the sum of r^2, E the largest
    |r|, and R the sum of r - eta r^2, where eta = min(1 / (2E), sqrt(log(J) / V)) and J counts the
    forecasters met so far. The weight is in proportion to eta exp(eta R).
    """

    def __init__(self, width: int, levels: Floats) -> None:
        self.levels = levels
        self.met = np.zeros(width, bool)
        self.largest = np.zeros((width, len(levels)))
        self.squares = np.zeros((width, len(levels)))
        self.regret = np.zeros((width, len(levels)))
        self.rate = np.zeros((width, len(levels)))  # 0 until a forecaster has had any regret

    def weights(self, present: Ints) -> Floats:
        """As forecasters x levels. One who has had no regret yet gets an equal share."""
        rate = self.rate[present]
        rated = rate > 0
        exponents = np.where(rated, rate * self.regret[present], -np.inf)
        highest = np.where(rated.any(axis=0), exponents.max(axis=0), 0.0)
        weights = rate * np.exp(exponents - highest)
        typical = np.where(rated.any(axis=0), weights.sum(axis=0) / np.maximum(rated.sum(axis=0), 1), 1.0)
        weights = np.where(rated, weights, typical)
        return np.asarray(weights / weights.sum(axis=0))

    def learn(self, present: Ints, quantiles: Floats, y: float, used: np.ndarray) -> None:
        combined = (self.weights(present) * quantiles).sum(axis=0)
        rounding = 1e-12 * np.abs(combined)
        lead = np.where(used & (np.abs(combined - quantiles) > rounding), combined - quantiles, 0.0)
        r = ((combined - y > rounding) - self.levels) * lead
        self.met[present] = True
        largest = self.largest[present] = np.maximum(self.largest[present], np.abs(r))
        squares = self.squares[present] = self.squares[present] + r * r
        with np.errstate(divide="ignore"):
            rate = np.minimum(1 / (2 * largest), np.sqrt(np.log(self.met.sum()) / squares))
        rate = np.where(squares > 0, rate, 0.0)
        self.rate[present] = rate
        self.regret[present] += r - rate * r * r


class Boa(DistributionFamily):
    """Berrisch and Ziel's (2023) pointwise CRPS learning, with no smoothing across levels."""

    name = "boa"
    _title = "CRPS learning"
    _method = (
        "Each quantile of the combined distribution is a weighted mean of the forecasters’ quantiles. The "
        "weights are learnt separately for each level from the past pinball losses, by Bernstein online "
        "aggregation."
    )
    _references = (cite.BERRISCH_ZIEL, cite.WINTENBERGER)
    _rule = (
        "Each quantile is a weighted mean of the forecasters', with weights that Bernstein online "
        "aggregation learns for that level under the pinball loss."
    )

    def _combine(self, task: Task, shared: Any) -> DistributionFit:
        entries = task.entries
        schedule = task.panel.timetable()
        seen = task.seen()
        by_level = np.empty(entries.table.shape)
        quantiles = np.full(entries.used.shape, np.nan)
        next_weights = np.zeros(seen.shape)
        cell_levels = np.logical_or.reduceat(entries.used, task.panel.offsets[:-1], axis=0)
        for step in task.steps():
            if step.afresh:
                learner = _Learner(seen.shape[1], entries.levels)
            for update in step.updates:
                row = schedule.rows[update]
                own = entries.of(row)
                if own.stop - own.start > 1 and not np.isnan(y := schedule.outcomes[update]):
                    learner.learn(entries.columns[own], entries.table[own], y, entries.used[row])
            if step.row is None:
                if len(present := np.flatnonzero(seen[step.cell])):
                    next_weights[step.cell, present] = learner.weights(present)[
                        :, cell_levels[step.cell]
                    ].mean(axis=1)
            elif len(present := entries.columns[own := entries.of(step.row)]):
                by_level[own] = learner.weights(present)
                quantiles[step.row] = (by_level[own] * entries.table[own]).sum(axis=0)
        weights = entries.mean_over_levels(by_level)
        return DistributionFit.of(
            entries, entries.completed(quantiles), weights, normalised(next_weights), by_level
        )
