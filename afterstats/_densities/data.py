"""Distributions with their dates: the point models' sample, and what hangs on its rows and columns."""

from __future__ import annotations

from dataclasses import dataclass

from .._sample.distributions.forecasts import DistributionForecasts
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from .._types import Ints
from ..families._distributions.base import Task
from .releases import releases_of


@dataclass(frozen=True)
class DensityData:
    """Checked distributions. The sample's forecasts are their medians."""

    recipe: Recipe
    sample: Sample

    @property
    def entries(self) -> DistributionForecasts:
        assert self.sample.distributions is not None
        return self.sample.distributions

    @property
    def is_part(self) -> bool:
        return self.recipe.part

    def task(self, progress: bool | None = None) -> Task:
        return Task(self.entries, self.sample.panel, releases_of(self.sample), progress)

    def part(self, recipe: Recipe, sample: Sample, cells: Ints) -> DensityData:
        """Keep some cells, whose own recipe and sample are given."""
        return DensityData(recipe.for_a_part(), sample)
