"""Each series' own distinct dates, and questions that are put to all series at once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._types import Bools, Floats, Ints
from .columns import Dates


@dataclass(frozen=True)
class Runs:
    """Distinct dates in order, series after series. Every series has at least one."""

    series: Ints
    dates: Dates
    rows: Ints  # how many rows bear each date

    @classmethod
    def of(cls, series: Ints | None, dates: Dates) -> Runs:
        size = len(dates.distinct)
        keys = dates.codes if series is None else series * size + dates.codes
        if keys.max() < 8 * len(keys):  # counting is quicker than sorting
            counts = np.bincount(keys)
            keys = np.flatnonzero(counts)
            counts = counts[keys]
        else:
            keys, counts = np.unique(keys, return_counts=True)
        owners, codes = np.divmod(keys, size)
        return cls(owners, replace(dates, codes=codes), counts)

    @cached_property
    def offsets(self) -> Ints:
        return np.append(0, np.cumsum(np.bincount(self.series)))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def wall(self) -> Floats:
        return self.dates.wall[self.dates.codes]

    @cached_property
    def _keys(self) -> Ints:
        return self.series * (len(self.dates.distinct) + 1) + self.dates.codes

    def own(self, number: int) -> Floats:
        """One series' dates."""
        return self.wall[self.offsets[number] : self.offsets[number + 1]]

    def all(self, holds: Bools) -> Bools:
        """Tell the series for all of whose dates something holds. It is given for the distinct values."""
        return np.logical_and.reduceat(holds[self.dates.codes], self.offsets[:-1])

    def any(self, holds: Bools) -> Bools:
        return ~self.all(~holds)

    def fingerprints(self) -> np.ndarray:
        """A number for each series that is the same only where the dates are."""
        marks = np.random.default_rng(0).integers(2**64, size=len(self.dates.distinct), dtype=np.uint64)
        return np.add.reduceat(marks[self.dates.codes], self.offsets[:-1])

    def take(self, numbers: Ints) -> Runs:
        """Keep some series, which are given in order, and number them afresh."""
        place = np.full(len(self.lengths), -1)
        place[numbers] = np.arange(len(numbers))
        kept = np.flatnonzero(place[self.series] >= 0)
        return Runs(place[self.series[kept]], self.dates.take(kept), self.rows[kept])

    def beginnings(self, numbers: Ints, length: int) -> Runs:
        """Keep the first dates of some series that have so many, and number the series afresh."""
        kept = (self.offsets[numbers, None] + np.arange(length)).ravel()
        return Runs(np.repeat(np.arange(len(numbers)), length), self.dates.take(kept), self.rows[kept])

    def first_from(self, series: Ints, codes: Ints) -> Ints:
        """Find, for each of some series, its first date whose code is at least a given one. -1 is none."""
        found = np.searchsorted(self._keys, series * (len(self.dates.distinct) + 1) + codes)
        return np.where(found < self.offsets[series + 1], found, -1)


class Gaps:
    """The pairs of dates that follow each other in each series."""

    def __init__(self, runs: Runs) -> None:
        follows = np.diff(runs.series) == 0
        follows &= np.diff(runs.wall) > 0  # an hour repeats when the clocks go back
        self._earlier = runs.dates.codes[:-1][follows]
        self._later = runs.dates.codes[1:][follows]
        self._series = runs.series[1:][follows]
        self.count = np.bincount(self._series, minlength=len(runs.lengths))

    def between(self, values: np.ndarray) -> np.ndarray:
        """How much something grows within each pair. It is given for the distinct dates."""
        return values[self._later] - values[self._earlier]

    def total(self, holds: Bools) -> Ints:
        """Count each series' pairs for which something holds."""
        return np.bincount(self._series[holds], minlength=len(self.count))

    def all(self, holds: Bools) -> Bools:
        return self.total(holds) == self.count

    def common(self, sizes: Ints) -> Ints:
        """The greatest common divisor in each series, or 0 if it has no pair."""
        return self._reduced(np.gcd, sizes)

    def least(self, sizes: Floats) -> Floats:
        return self._reduced(np.minimum, sizes)

    def greatest(self, sizes: Floats) -> Floats:
        return self._reduced(np.maximum, sizes)

    def upper_quartile(self, sizes: Floats) -> Floats:
        quartiles = pd.Series(sizes).groupby(self._series).quantile(0.75, interpolation="lower")
        return np.asarray(quartiles.reindex(range(len(self.count)), fill_value=0.0))

    def _reduced(self, function: np.ufunc, values: np.ndarray) -> np.ndarray:
        out = np.zeros(len(self.count), values.dtype)
        paired = self.count > 0
        if paired.any():
            out[paired] = function.reduceat(values, (np.cumsum(self.count) - self.count)[paired])
        return out
