"""What a family of distributions takes and returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._data.distributions.forecasts import DistributionForecasts
from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._distributions.base import Distributions
from ..._distributions.linear_pool import Pool
from ..._distributions.shapes import runs, tabulate
from ..._kernels.arrays import Fit, Panel
from ..._messages import collected_warnings, progress_bar
from ..._types import Bools, Floats, Ints
from .._base import Family, Resources
from .fit import DistributionFit


class UsableOutcomes(NamedTuple):
    """The outcomes that estimation may use, with timestamps on one scale for the whole panel.

    A row has one release or, under ``release="latest"``, one for each vintage, oldest first.
    """

    issued: Floats  # rows: when each was forecast
    rows: Ints  # releases
    outcomes: Floats  # releases
    usable: Floats  # releases: a row issued at this timestamp or later may use it


def releases_of(sample: Sample) -> UsableOutcomes:
    known = sample.knowledge()
    assert known is not None
    places, starts = runs(known.bounds, known.events)
    rows = np.repeat(np.arange(len(known.events)), np.diff(starts))
    used = ~np.isnan(known.values[places]) & sample.estimation_rows()[rows]
    return UsableOutcomes(known.issued, rows[used], known.values[places][used], known.dates[places][used])


@dataclass(frozen=True)
class Task:
    """The forecasts to combine, and what each row may learn from."""

    sample: Sample
    progress: bool | None = None

    @property
    def entries(self) -> DistributionForecasts:
        assert self.sample.distributions is not None
        return self.sample.distributions

    @property
    def panel(self) -> Panel:
        """The rows. Their schedule serves the families that learn within a series and horizon."""
        return self.sample.panel

    @cached_property
    def releases(self) -> UsableOutcomes:
        return releases_of(self.sample)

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
                    updates = range(
                        schedule.first[step] if afresh else schedule.stop[step - 1], schedule.stop[step]
                    )
                    yield Step(cell, row if row < end else None, afresh, updates)
                    bar.update(int(row < end))


class Step(NamedTuple):
    """One row's turn: forget everything if ``afresh``, learn the updates, and then weight the row."""

    cell: int
    row: int | None  # None is the row after the cell's last
    afresh: bool
    updates: range  # places in the schedule


def normalised(weights: Floats) -> Floats:
    """Scale the last axis to a sum of 1. All zeros give NaN."""
    with np.errstate(invalid="ignore"):
        return weights / weights.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class DistributionFamily(Family):
    """A rule for combining distributions.

    Attributes
    ----------
    name : str
        The name by which it is chosen.
    """

    _rule: ClassVar[str]  # a sentence for summaries and reports
    _learns: ClassVar[bool] = True
    _guarded: ClassVar[bool] = False  # an outlying quantile cannot carry it away
    _is_linear_pool: ClassVar[bool] = False

    def _combine(self, task: Task, shared: Any) -> DistributionFit:
        raise NotImplementedError

    def _estimate(self, recipe: Recipe, sample: Sample, shared: Any, resources: Resources) -> DistributionFit:
        task = Task(sample, resources.progress)
        with collected_warnings() as cautions:
            fit = self._combine(task, shared)
        return replace(fit.within(recipe.bounds), cautions=tuple(cautions))

    def _distributions(self, recipe: Recipe, sample: Sample, fit: Fit, n_jobs: int) -> Distributions:
        assert isinstance(fit, DistributionFit)
        return fit.distributions()


class PoolFamily(DistributionFamily):
    """A linear pool of the forecasters' distributions as they gave them."""

    _is_linear_pool = True

    def _weights(self, task: Task) -> tuple[Floats, Floats]:
        """Return the entries' weights, and each cell's next weights."""
        raise NotImplementedError

    def _combine(self, task: Task, shared: Any) -> DistributionFit:
        entries = task.entries
        weights, next_weights = self._weights(task)
        pool = Pool.of(entries.shape, entries.starts, weights)
        quantiles = tabulate(pool, np.arange(len(entries.present)), entries.levels)
        return DistributionFit.of(entries, quantiles, weights, next_weights, is_linear_pool=True)
