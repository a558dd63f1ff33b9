"""What a family of distributions takes and returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..._distributions.base import Distributions
from ..._distributions.linear_pool import Pool
from ..._distributions.shapes import runs, tabulate
from ..._kernels.arrays import Panel
from ..._messages import progress_bar
from ..._sample.distributions.forecasts import DistributionForecasts
from ..._types import Bools, Floats, Ints


class Releases(NamedTuple):
    """The values of the rows' outcomes that may teach, with moments on one scale for the whole panel.

    A row has one release or, under ``release="latest"``, one for each vintage, oldest first.
    """

    issued: Floats  # rows: when each was forecast
    rows: Ints  # releases
    outcomes: Floats  # releases
    usable: Floats  # releases: a row issued at this moment or later may use it


@dataclass(frozen=True)
class Task:
    """The forecasts to combine, and what each row may learn from."""

    entries: DistributionForecasts
    panel: Panel  # its schedule serves the families that learn within a cell
    releases: Releases
    progress: bool | None = None

    def seen(self) -> Bools:
        """Who has forecast in each cell, as cells x forecasters."""
        return np.logical_or.reduceat(self.entries.present, self.panel.offsets[:-1], axis=0)

    def steps(self) -> Iterator[Step]:
        """Go through each cell's rows, and then its next row, as the schedule says."""
        panel = self.panel
        schedule = panel.timetable()
        with progress_bar(len(panel.y), "rows", self.progress) as bar:
            for cell in range(panel.n_cells):
                first_row, end = panel.offsets[cell : cell + 2]
                for row in range(first_row, end + 1):
                    step = row + cell
                    afresh = row == first_row or schedule.first[step] != schedule.first[step - 1]
                    lessons = range(
                        schedule.first[step] if afresh else schedule.stop[step - 1], schedule.stop[step]
                    )
                    yield Step(cell, row if row < end else None, afresh, lessons)
                    bar.update(int(row < end))


class Step(NamedTuple):
    """One row's turn: forget everything if ``afresh``, learn the lessons, and then weight the row."""

    cell: int
    row: int | None  # None is the row after the cell's last
    afresh: bool
    lessons: range  # places in the schedule


@dataclass(frozen=True)
class Combined:
    """A family's results."""

    quantiles: Floats  # rows x levels, before any bounds
    weights: Floats  # entries
    next_weights: Floats  # cells x forecasters
    level_weights: Floats | None = None  # entries x levels, where they differ by level

    def take(
        self, entries: DistributionForecasts, rows: Ints, cells: Ints, kept: DistributionForecasts
    ) -> Combined:
        """Keep some rows of ``entries``, whose own entries are ``kept``."""
        own = runs(entries.starts, rows)[0]
        levels = np.searchsorted(entries.levels, kept.levels)
        by_level = None if self.level_weights is None else self.level_weights[np.ix_(own, levels)]
        return Combined(
            self.quantiles[np.ix_(rows, levels)], self.weights[own], self.next_weights[cells], by_level
        )


def normalised(weights: Floats) -> Floats:
    """Scale the last axis to a sum of 1. All zeros give NaN."""
    with np.errstate(invalid="ignore"):
        return weights / weights.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class DensityFamily:
    """A rule for combining distributions.

    Attributes
    ----------
    name : str
        The name by which it is chosen.
    """

    name: ClassVar[str]
    _title: ClassVar[str]
    _rule: ClassVar[str]  # a sentence for summaries and reports
    _learns: ClassVar[bool] = True
    _shares_across_cells: ClassVar[bool] = False
    _guarded: ClassVar[bool] = False  # a wild value cannot carry it away

    def _label(self) -> str:
        return self.name

    def _combine(self, task: Task) -> Combined:
        raise NotImplementedError

    def _distributions(self, entries: DistributionForecasts, combined: Combined) -> Distributions:
        """The rows' distributions. By default the combined quantiles are read as a forecaster's would be."""
        return entries.as_distributions(combined.quantiles)


class PoolFamily(DensityFamily):
    """A linear pool of the forecasters' distributions as they gave them."""

    def _weights(self, task: Task) -> tuple[Floats, Floats]:
        """Return the entries' weights, and each cell's next weights."""
        raise NotImplementedError

    def _combine(self, task: Task) -> Combined:
        entries = task.entries
        weights, next_weights = self._weights(task)
        pool = Pool.of(entries.shape, entries.starts, weights)
        return Combined(
            tabulate(pool, np.arange(len(entries.present)), entries.levels), weights, next_weights
        )

    def _distributions(self, entries: DistributionForecasts, combined: Combined) -> Distributions:
        return Pool.of(entries.shape, entries.starts, combined.weights)
