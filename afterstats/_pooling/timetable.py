"""The dates on which each series, or each pool, had outcomes published."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._types import Floats, Ints


def _ranks(values: Ints) -> tuple[Ints, int]:
    """Rank values from 0, equal ones alike. Also returns how many are distinct."""
    low = int(values.min())
    spread = int(values.max()) - low
    if spread == 0:
        return np.zeros(len(values), np.int64), 1
    if spread > 8 * len(values):
        distinct = np.unique(values)
        return np.searchsorted(distinct, values), len(distinct)
    counts = np.cumsum(np.bincount(values - low) > 0)
    return counts[values - low] - 1, int(counts[-1])


def distinct_keys(*columns: Ints) -> tuple[Ints, Ints]:
    """Number the distinct rows of some columns in sorted order. Also returns a row that has each number."""
    numbers = np.zeros(len(columns[0]), np.int64)
    if not len(numbers):
        return numbers, numbers
    total = 1
    for column in columns:
        ranks, size = _ranks(column)
        if total == 1:
            numbers, total = ranks, size
        elif size > 1:
            numbers, total = _ranks(numbers * size + ranks)
    examples = np.empty(total, np.int64)
    examples[numbers] = np.arange(len(numbers))
    return numbers, examples


def sorting(*columns: Ints) -> Ints:
    """The order that sorts the rows of some columns, and keeps equal ones as they are."""
    numbers, examples = distinct_keys(*columns)
    return np.argsort(numbers.astype(np.min_scalar_type(len(examples))), kind="stable")  # by radix if short


@dataclass(frozen=True)
class Timetable:
    """Distinct pairs of an owner and a timestamp, sorted. Each pair is a step."""

    owners: Ints
    timestamps: Ints

    @classmethod
    def of(cls, owners: Ints, timestamps: Ints) -> tuple[Timetable, Ints]:
        """Also returns the step of each pair that was given."""
        steps, examples = distinct_keys(owners, timestamps)
        return cls(owners[examples], timestamps[examples]), steps

    def __len__(self) -> int:
        return len(self.owners)

    def positions(self) -> Ints:
        """Number each step within its owner's, from 0."""
        return np.arange(len(self)) - np.searchsorted(self.owners, self.owners)

    def latest(self, owners: Ints, timestamps: Ints) -> Ints:
        """Find each owner's last step at or before a timestamp, or -1. This is the known-when rule."""
        if not len(self):
            return np.full(len(owners), -1)
        dates = np.unique(self.timestamps)
        size = len(dates) + 1
        keys = self.owners * size + np.searchsorted(dates, self.timestamps, "right")
        steps = (
            np.searchsorted(keys, owners * size + np.searchsorted(dates, timestamps, "right"), "right") - 1
        )
        return np.where((steps >= 0) & (self.owners[steps] == owners), steps, -1)

    def running_means(self, steps: Ints, values: Floats, weights: Floats, decay: float = 1.0) -> Floats:
        """At each step, the weighted mean of its owner's values so far.

        A value from k steps earlier has its weight multiplied by decay^k.
        """
        return self.running_sums(steps, weights * values, decay) / self.running_sums(steps, weights, decay)

    def running_sums(self, steps: Ints, values: Floats, decay: float = 1.0) -> Floats:
        """At each step, the sum of its owner's values so far."""
        # One cumulative sum over all owners would lose a small series' digits to a large one's. So each pass
        # doubles the number of its owner's steps that a sum covers.
        sums = np.bincount(steps, values, len(self)).astype(float)
        positions = self.positions()
        reach = 1
        while reach <= positions.max(initial=0):
            sums[reach:] += np.where(positions[reach:] >= reach, decay**reach * sums[:-reach], 0.0)
            reach *= 2
        return sums
