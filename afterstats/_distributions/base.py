"""What a `Prediction` needs of the distributions behind it."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from .._types import Bools, Floats, Ints

_ROUNDING = 1e-6  # a smaller jump of a cdf is not taken for a point mass


class Distributions(ABC):
    """A distribution for each of some numbered rows.

    Every method takes flat arrays of one length, and evaluates row ``rows[i]`` at the i-th value. Rows may
    repeat, in any order. The answer is NaN where the value is NaN, or where the row has no distribution.

    A subclass gives `cdf`, `ppf` and `logpdf`. The rest follow from those, and are replaced only for speed or
    accuracy.
    """

    @abstractmethod
    def cdf(self, x: Floats, rows: Ints) -> Floats:
        """The probability of at most x."""

    @abstractmethod
    def ppf(self, q: Floats, rows: Ints) -> Floats:
        """The quantile at the probability q, from 0 to 1."""

    @abstractmethod
    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        """The log of the density."""

    def sf(self, x: Floats, rows: Ints) -> Floats:
        """The probability of more than x."""
        return 1 - self.cdf(x, rows)

    def mass(self, x: Floats, rows: Ints) -> Floats:
        """The probability of exactly x. The probability of less than x is ``cdf - mass``."""
        jump = self.cdf(x, rows) - self.cdf(np.nextafter(x, -np.inf), rows)
        return np.where(jump <= _ROUNDING, 0.0, jump)

    def of_counts(self, rows: Ints) -> Bools:
        """Tell which rows have all their probability on whole numbers."""
        return np.zeros(len(rows), bool)

    def table(self, levels: Floats, rows: Ints) -> Floats:
        """The quantiles of each row at the same probabilities, as rows x levels."""
        table = np.empty((len(rows), len(levels)))
        size = max(1, 2**17 // len(levels))  # rows at a time, which bounds the memory
        for low in range(0, len(rows), size):
            own = rows[low : low + size]
            found = self.ppf(np.tile(levels, len(own)), own.repeat(len(levels)))
            table[low : low + size] = found.reshape(len(own), len(levels))
        return table

    def defined(self, rows: Ints) -> Bools:
        """Tell which rows have a distribution."""
        return ~np.isnan(self.cdf(np.zeros(len(rows)), rows))

    def interval(self, tail: Floats, rows: Ints) -> Floats:
        """The quantiles that leave the probability ``tail`` below and above, as two columns."""
        return np.column_stack([self.ppf(tail, rows), self.ppf(1 - tail, rows)])

    def draw(self, rng: np.random.Generator, size: int, rows: Ints) -> Floats:
        """Draw from each row independently. Returns draws x rows."""
        uniform = rng.random(size * len(rows))
        return self.ppf(uniform, np.tile(rows, size)).reshape(size, len(rows))
