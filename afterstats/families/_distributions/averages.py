"""The families that learn nothing."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._types import Floats
from .. import _references as cite
from .base import DistributionFamily, PoolFamily, Task, normalised
from .fit import DistributionFit


def _equal(task: Task) -> tuple[Floats, Floats]:
    return task.entries.shares(np.ones(len(task.entries.rows))), normalised(task.seen().astype(float))


class Mean(DistributionFamily):
    """The mean of the quantiles, level by level."""

    name = "mean"
    _title = "Mean of quantiles"
    _method = (
        "Each quantile of the combined distribution is the mean of the forecasters’ quantiles at that "
        "level. Nothing is estimated."
    )
    _references = (cite.GENEST,)
    _rule = "Each quantile is the mean of the forecasters' quantiles at that level."
    _learns = False

    def _combine(self, task: Task, shared: Any) -> DistributionFit:
        entries = task.entries
        weights, next_weights = _equal(task)
        totals = entries.average(entries.table, np.ones(len(weights)))
        means = totals / np.maximum(np.diff(entries.starts), 1)[:, None]
        return DistributionFit.of(entries, entries.completed(means), weights, next_weights)


class Median(DistributionFamily):
    """The median of the quantiles, level by level. Those who give a middle value share its weight."""

    name = "median"
    _title = "Median of quantiles"
    _method = (
        "Each quantile of the combined distribution is the median of the forecasters’ quantiles at that "
        "level. This is a variant of quantile averaging on which one outlying forecast has little effect. "
        "Nothing is estimated."
    )
    _references = (cite.GENEST,)
    _rule = "Each quantile is the median of the forecasters' quantiles at that level."
    _learns = False
    _guarded = True

    def _combine(self, task: Task, shared: Any) -> DistributionFit:
        entries = task.entries
        by_level = np.zeros(entries.table.shape)
        for _, own in entries.blocks():
            values = entries.table[own]
            ordered = np.sort(values, axis=1)
            size = own.shape[1]
            spread = ordered[:, [size // 2], -1:] - ordered[:, [size // 2], :1]  # ties allow for rounding
            for middle in ((size - 1) // 2, size // 2):
                gives_it = np.isclose(values, ordered[:, [middle]], rtol=1e-12, atol=1e-12 * spread)
                by_level[own] += gives_it / (2 * gives_it.sum(axis=1, keepdims=True))
        weights = entries.mean_over_levels(by_level)
        return DistributionFit.of(
            entries, entries.completed(entries.median), weights, _equal(task)[1], by_level
        )


class Linear(PoolFamily):
    """The equal linear pool."""

    name = "linear"
    _title = "Equal linear pool"
    _method = (
        "The probability of any event is the mean of the probabilities that the forecasters give it. "
        "Disagreement between the forecasters therefore widens the intervals. Nothing is estimated."
    )
    _references = (cite.HALL_MITCHELL,)
    _rule = "The cdf is the mean of the forecasters' cdfs."
    _learns = False

    def _weights(self, task: Task) -> tuple[Floats, Floats]:
        return _equal(task)
