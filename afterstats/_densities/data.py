"""Distributions with their dates: the point models' sample, and what hangs on its rows and columns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._distributions.shapes import Shape
from .._sample.distributions.columns import MOST_LEVELS, DistributionColumns
from .._sample.distributions.forecasts import DistributionForecasts
from .._sample.numbering import run_rows
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from .._types import Floats, Ints
from ..errors import InputError
from .families.base import Task
from .releases import releases_of


def with_forecasts(sample: Sample, x: Floats) -> Sample:
    return replace(sample, panel=replace(sample.panel, x=x))


@dataclass(frozen=True)
class DensityData:
    """Checked distributions. The sample's forecasts are their medians."""

    recipe: Recipe
    roles: DistributionColumns
    sample: Sample
    entries: DistributionForecasts
    is_part: bool = False  # one series or horizon of a larger fit

    @classmethod
    def hung(
        cls,
        recipe: Recipe,
        roles: DistributionColumns,
        numbered: Sample,
        shape: Shape,
        levels: tuple[float, ...] | None,
    ) -> DensityData:
        """Hang distributions on a sample whose forecasts are their numbers."""
        if numbered.times is None:
            raise InputError("Distributions need the dates that they are for. Name that column with time=.")
        present = ~np.isnan(numbered.panel.x)
        numbers = numbered.panel.x[present].astype(np.int64)
        entries = DistributionForecasts(shape.take(numbers), present, levels)
        if len(entries.levels) > MOST_LEVELS:
            raise InputError(
                f"The forecasters give {len(entries.levels):,} different levels. Choose those of the results "
                "with levels= (--levels), such as [0.05, 0.5, 0.95]."
            )
        medians = entries.shape.ppf(np.full(len(numbers), 0.5), np.arange(len(numbers)))
        return cls(recipe, roles, with_forecasts(numbered, entries.spread(medians)), entries)

    def task(self, progress: bool | None = None) -> Task:
        return Task(self.entries, self.sample.panel, releases_of(self.sample), progress)

    def part(self, recipe: Recipe, sample: Sample, cells: Ints) -> DensityData:
        """Keep some cells, whose own recipe and sample are given."""
        entries = self.entries.take(run_rows(self.sample.panel.offsets, cells))
        return DensityData(recipe, self.roles, sample, entries, True)
