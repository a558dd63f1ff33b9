"""Linear pools whose weights come from the forecasters' log scores."""

from __future__ import annotations

import warnings

import numpy as np

from ..._distributions.shapes import MeansAndDeviations, Quantiles, runs
from ..._messages import count, warn
from ..._types import Floats
from ...errors import EstimationWarning
from .. import _references as cite
from .base import PoolFamily, Task, normalised

FLOOR = 1e-3  # of the mean density on the row
_NO_WEIGHT = 1e-6  # the solver cannot tell a smaller weight from 0


def _log_sum(logs: Floats) -> float:
    return float(np.logaddexp.reduce(logs))


def _softmax(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


class LogScores:
    """The log density that each forecaster gave to each update's outcome.

    Quantiles and histograms say little of their tails, and often give an outcome a density of 0. So theirs is
    at least ``FLOOR`` times the mean of the row's, and a point mass on the outcome itself counts as
    the row's best density. A mean and a standard deviation are scored as they stand.
    """

    def __init__(self, task: Task) -> None:
        entries = task.entries
        schedule = task.panel.timetable()
        own, self._starts = runs(entries.starts, schedule.rows)
        self._columns = entries.columns[own]
        sizes = np.diff(self._starts)
        updates = np.repeat(np.arange(len(sizes)), sizes)
        y = schedule.outcomes[updates]
        low, high = entries.shape.quantiles_at(y, own) if isinstance(entries.shape, Quantiles) else (y, y)
        scores = np.where(np.isnan(y), -np.inf, entries.shape.logpdf(high, own))
        if not isinstance(entries.shape, MeansAndDeviations):
            best = np.full(len(sizes), -np.inf)
            np.maximum.at(best, updates, scores)
            best = np.where(np.isfinite(best), best, 0.0)[updates]
            point_mass = (
                entries.shape.cdf(high, own) - entries.shape.cdf(np.nextafter(low, -np.inf), own) > 1e-6
            )
            densities = np.where(point_mass, 1.0, np.exp(scores - best))
            means = np.bincount(updates, densities, len(sizes))[updates] / sizes[updates]
            with np.errstate(divide="ignore"):
                scores = np.log(np.maximum(densities, FLOOR * means))
        self._scores = scores

    def of(self, update: int) -> tuple[np.ndarray, Floats] | None:
        """Who was present, and their scores less the best. None if the update tells nobody apart."""
        own = slice(self._starts[update], self._starts[update + 1])
        scores = self._scores[own]
        if len(scores) < 2 or scores.max() == -np.inf:
            return None
        return self._columns[own], np.maximum(scores - scores.max(), -1e300 / len(self._scores))


class After(PoolFamily):
    """AFTER's weights: w_j is proportional to the product of forecaster j's densities at past outcomes.

    On a row where j is absent it is scored with the pool's own density, so absence neither gains nor costs.
    """

    name = "after"
    _title = "AFTER pool"
    _method = (
        "The combined distribution is a weighted mixture of the forecasters’ distributions. Each weight is "
        "proportional to the likelihood that the forecaster gave to the past outcomes, so the weight moves "
        "towards the most accurate."
    )
    _references = (cite.YANG,)
    _rule = (
        "A linear pool, whose weights are in proportion to the product of each forecaster's densities at "
        "earlier outcomes."
    )

    def _weights(self, task: Task) -> tuple[Floats, Floats]:
        entries = task.entries
        scores = LogScores(task)
        seen = task.seen()
        weights = np.empty(len(entries.rows))
        next_weights = np.where(seen.any(axis=1, keepdims=True), np.zeros(seen.shape), np.nan)
        for step in task.steps():
            if step.afresh:
                log_weights = np.zeros(seen.shape[1])
            for present, own in filter(None, map(scores.of, step.updates)):
                before = log_weights[present] - log_weights[present].max()
                pool_score = _log_sum(before + own) - _log_sum(before)
                log_weights[present] += own - pool_score
            if step.row is None:
                if seen[step.cell].any():
                    next_weights[step.cell, seen[step.cell]] = _softmax(log_weights[seen[step.cell]])
            elif len(present := entries.columns[entries.of(step.row)]):
                weights[entries.of(step.row)] = _softmax(log_weights[present])
        return weights, next_weights


def best_pool(densities: Floats) -> Floats | None:
    """Maximise the mean of log(densities @ w) over weights w that are not negative and sum to 1.

    None if the solver fails.
    """
    import cvxpy as cp

    w = cp.Variable(densities.shape[1], nonneg=True)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(densities @ w))), [cp.sum(w) == 1])
    for settings in ({}, {"max_step_fraction": 0.7}):  # shorter steps pass where the usual ones stall
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the result is checked below
                problem.solve(solver=cp.CLARABEL, **settings)
        except cp.SolverError:
            continue
        if w.value is not None:
            found = normalised(np.maximum(w.value, 0.0))
            # At the optimum no forecaster's density is above the pool's on average.
            if (densities / (densities @ found)[:, None]).mean(axis=0).max() < 1 + 1e-3:
                return normalised(np.where(found < _NO_WEIGHT, 0.0, found))
    return None


class Optimal(PoolFamily):
    """The pool with the best log score on past outcomes (Hall and Mitchell, 2007; Geweke and Amisano, 2011).

    On a past row where a forecaster was absent, the mean of the others' densities stands in for its own. One
    who has no record yet has no weight, unless nobody present has any.
    """

    name = "optimal"
    _title = "Optimal pool"
    _method = (
        "The combined distribution is a weighted mixture of the forecasters’ distributions, with the "
        "weights that would have given the best log score on the past outcomes."
    )
    _references = (cite.HALL_MITCHELL, cite.GEWEKE_AMISANO)
    _rule = "A linear pool, with the weights that would have given the best log score on earlier outcomes."

    def _weights(self, task: Task) -> tuple[Floats, Floats]:
        entries = task.entries
        scores = LogScores(task)
        seen = task.seen()
        width = seen.shape[1]
        weights = np.empty(len(entries.rows))
        next_weights = np.empty(seen.shape)
        failures = 0
        for step in task.steps():
            if step.afresh:
                history: list[Floats] = []
                has_record = np.zeros(width, bool)
                best = np.zeros(width)
            learnt = len(history)
            for present, own in filter(None, map(scores.of, step.updates)):
                densities = np.ones(width)  # as multiples of the mean of those present
                densities[present] = len(own) * _softmax(own)
                history.append(densities)
                has_record[present] = True
            if len(history) > learnt:
                found = best_pool(np.array(history)[:, has_record])
                if found is None:
                    failures += 1
                else:
                    best[has_record] = found
            present = np.flatnonzero(seen[step.cell] if step.row is None else entries.present[step.row])
            shares = normalised(best[present] if best[present].any() else np.ones(len(present)))
            if step.row is None:
                next_weights[step.cell] = 0.0 if len(present) else np.nan
                next_weights[step.cell, present] = shares
            else:
                weights[entries.of(step.row)] = shares
        if failures:
            warn(
                f"The solver found no optimal pool for {count(failures, 'forecast')}, which kept the "
                "weights of the "
                'row before. Try family="after" or "auto".',
                EstimationWarning,
            )
        return weights, next_weights
