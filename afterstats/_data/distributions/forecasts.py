"""The forecasters' distributions, by row and forecaster."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from ..._distributions.scores import STANDARD_LEVELS
from ..._distributions.shapes import Quantiles, Shape, runs, tabulate
from ..._types import Bools, Floats, Ints
from ..forecasts import ABSENT, Forecasts


@dataclass(frozen=True)
class DistributionForecasts(Forecasts):
    """An entry is one forecaster's distribution for one row. They are numbered by row, then by forecaster."""

    shape: Shape
    present: Bools  # rows x forecasters
    chosen_levels: tuple[float, ...] | None = None  # the user's, in place of the forecasters' own

    @cached_property
    def starts(self) -> Ints:
        """Row r has the entries ``starts[r]`` to ``starts[r + 1]``."""
        return np.append(0, np.cumsum(self.present.sum(axis=1)))

    @cached_property
    def rows(self) -> Ints:
        return np.repeat(np.arange(len(self.present)), np.diff(self.starts))

    @cached_property
    def columns(self) -> Ints:
        return np.nonzero(self.present)[1]

    @cached_property
    def levels(self) -> Floats:
        """Every level at which some row is combined."""
        if self.chosen_levels is not None:
            return np.array(self.chosen_levels)
        if isinstance(self.shape, Quantiles) and len(self.shape):
            return np.unique(self.shape.levels)
        return STANDARD_LEVELS

    @cached_property
    def used(self) -> Bools:
        """The levels of each row, as rows x levels: those that its own forecasters give.

        So a level that somebody starts to give later changes no earlier row.
        """
        used = np.zeros((len(self.present), len(self.levels)), bool)
        if self.chosen_levels is None and isinstance(self.shape, Quantiles):
            rows = np.repeat(self.rows, np.diff(self.shape.starts))
            used[rows, np.searchsorted(self.levels, self.shape.levels)] = True
        else:
            used[self.present.any(axis=1)] = True
        return used

    @cached_property
    def table(self) -> Floats:
        """The quantiles, as entries x levels."""
        shape = self.shape
        whole = (len(shape), len(self.levels))
        if (
            self.chosen_levels is None
            and isinstance(shape, Quantiles)
            and len(shape.values) == np.prod(whole)
        ):
            return shape.values.reshape(whole)  # everybody gives every level
        return tabulate(shape, np.arange(len(shape)), self.levels)

    def of(self, row: int) -> slice:
        """The entries of one row."""
        return slice(self.starts[row], self.starts[row + 1])

    @cached_property
    def centres(self) -> Sequence[Floats]:
        size = len(self.shape)
        return list(self.spread(self.shape.ppf(np.full(size, 0.5), np.arange(size))).T)

    @cached_property
    def entries(self) -> Ints:
        """The number of each entry, as rows x forecasters, or `ABSENT`."""
        return np.where(self.present, np.cumsum(self.present).reshape(self.present.shape) - 1, ABSENT)

    def of_entries(self, entries: Ints) -> DistributionForecasts:
        """Make the table that has these entries of `shape`, given as rows x forecasters."""
        present = entries != ABSENT
        wanted = entries[present]
        unmoved = np.array_equal(wanted, np.arange(len(self.shape)))
        return replace(self, shape=self.shape if unmoved else self.shape.take(wanted), present=present)

    def take(self, rows: Ints) -> DistributionForecasts:
        return replace(self, shape=self.shape.take(runs(self.starts, rows)[0]), present=self.present[rows])

    def select(self, sources: Iterable[tuple[int, Ints]], size: int) -> DistributionForecasts:
        padded = np.pad(self.entries, (0, 1), constant_values=ABSENT)  # ABSENT is the last row and column
        columns = [padded[rows, column] for column, rows in sources]
        return self.of_entries(np.array(columns, np.int64).reshape(len(columns), size).T)

    def stack(self, others: Sequence[DistributionForecasts]) -> DistributionForecasts:
        shape = self.shape
        for other in others:
            shape = shape.joined(other.shape)
        return replace(self, shape=shape, present=np.vstack([one.present for one in (self, *others)]))

    def differs(self, other: DistributionForecasts) -> Bools:
        both = self.present & other.present
        shape = self.shape.joined(other.shape)
        differs = np.zeros(both.shape, bool)
        differs[both] = ~shape.same(self.entries[both], len(self.shape) + other.entries[both])
        return differs

    def spread(self, values: Floats, absent: float = np.nan) -> Floats:
        """Lay a value for each entry out as rows x forecasters."""
        out = np.full(self.present.shape, absent)
        out[self.present] = values
        return out

    def shares(self, weights: Floats) -> Floats:
        """Scale the entries' weights to a sum of 1 on each row."""
        return weights / np.bincount(self.rows, weights, len(self.present))[self.rows]

    def mean_over_levels(self, table: Floats) -> Floats:
        """Average each entry's values over its row's levels."""
        used = self.used[self.rows]
        return np.asarray(np.where(used, table, 0.0).sum(axis=1) / used.sum(axis=1))

    def average(self, table: Floats, weights: Floats) -> Floats:
        """The weighted sum of each row's quantiles, level by level."""
        layout = (weights, np.arange(len(weights)), self.starts)
        out = scipy.sparse.csr_array(layout, (len(self.present), len(weights))) @ table
        out[np.diff(self.starts) == 0] = np.nan
        return np.asarray(out)

    def blocks(self) -> Iterator[tuple[Ints, Ints]]:
        """Yield rows that have equally many entries, and those entries as rows x that many."""
        sizes = np.diff(self.starts)
        for size in np.unique(sizes[sizes > 0]):
            rows = np.flatnonzero(sizes == size)
            for own in np.array_split(rows, -(-len(rows) * size * len(self.levels) // 2**20)):
                yield own, self.starts[own, None] + np.arange(size)

    @cached_property
    def median(self) -> Floats:
        """The forecasters' median quantiles, as rows x levels."""
        out = np.full(self.used.shape, np.nan)
        for rows, entries in self.blocks():
            ordered = np.sort(self.table[entries], axis=1)
            size = entries.shape[1]
            out[rows] = (ordered[:, (size - 1) // 2] + ordered[:, size // 2]) / 2
        return out

    def outermost(self, table: Floats) -> tuple[Floats, Floats]:
        """Pick each row's quantiles at its lowest and at its highest level."""
        rows = np.arange(len(table))
        highest = self.used.shape[1] - 1 - np.argmax(self.used[:, ::-1], axis=1)
        return table[rows, np.argmax(self.used, axis=1)], table[rows, highest]

    def as_distributions(self, table: Floats) -> Quantiles:
        """Make each row's distribution from its combined quantiles, sorted where they cross."""
        ordered = np.sort(np.where(self.used, table, np.nan), axis=1)
        knots = np.full(table.shape, np.nan)
        knots[self.used] = ordered[~np.isnan(ordered)]
        return Quantiles.from_table(knots, self.levels)

    def completed(self, table: Floats) -> Floats:
        """Sort combined quantiles, and read off each row's own distribution the levels that it lacks."""
        return tabulate(self.as_distributions(table), np.arange(len(table)), self.levels)
