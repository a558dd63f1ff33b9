"""Running a family on a sample."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._evaluation.density import Density
from .._kernels.arrays import Fit, Panel
from .._kernels.threads import Arrays, map_cells
from .._kernels.wild import wild_forecasts
from .._pooling.shared import PooledFit
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from ..errors import InputError
from ..families import Family, _pooled

KEPT_VALUES = 20_000_000  # in a larger panel, weight paths wait until they are asked for


def run(
    family: Family,
    panel: Panel,
    n_jobs: int,
    progress: bool | None = None,
    *,
    keep: bool = True,
    bounds: tuple[float, float] | None = None,
    watch: bool = False,
) -> Fit:
    """Fit a bound family. ``keep`` says whether the weight paths are wanted, and ``watch`` looks for wild
    forecasts.
    """

    def work(piece: Panel) -> Arrays:
        fit = family._fit(piece)
        assert fit.weights is not None
        if watch:
            fit = replace(fit, next_wild=wild_forecasts(piece, fit.weights, fit.fitted))
        if bounds is not None:
            fit = replace(fit, fitted=np.clip(fit.fitted, *bounds), unclipped=fit.fitted)
        return (fit if keep else replace(fit, weights=None)).arrays()

    return Fit(**map_cells(work, panel, n_jobs, progress, family._passes))


def fit_sample(recipe: Recipe, family: Family, sample: Sample, n_jobs: int, progress: bool | None) -> Fit:
    """Fit a family to a model's data."""
    if recipe.pool is not None:
        return _pooled.fit_pooled(recipe, family._bind(list(sample.names)), sample, n_jobs, progress)
    panel = sample.panel
    keep = panel.x.size <= KEPT_VALUES or not sample.grouped
    return run(
        family._bind(list(sample.names)), panel, n_jobs, progress, keep=keep, bounds=recipe.bounds, watch=True
    )


def fit_rival(recipe: Recipe, family: Family, sample: Sample, n_jobs: int) -> Fit:
    """Fit a bound family to set against another. It is pooled as the recipe says, if it can be."""
    if recipe.pool is not None and not recipe.part and _pooled.can_pool(family):
        return _pooled.fit_pooled(recipe, family, sample, n_jobs)
    return run(family, sample.panel, n_jobs, keep=False, bounds=recipe.bounds)


def refuse_empty(reasons: list[str]) -> None:
    """Say why nothing is left to fit."""
    if reasons:
        raise InputError(f"No series is left to fit. The first was skipped because: {reasons[0]}")
    raise InputError("Every forecast is missing. Check the columns and the missing-value codes.")


def density_kind(recipe: Recipe, family: Family) -> str:
    """Which density applies: the user's choice, or else the default of the data and the family."""
    if recipe.pool is not None and recipe.density is None:
        return "pooled"
    return recipe.density or ("tracking" if recipe.origin is not None else family._density_kind)


def density(recipe: Recipe, family: Family, panel: Panel, fit: Fit, n_jobs: int) -> Density:
    """The predictive density of a bound family's fit, where each cell has its own."""
    kind = density_kind(replace(recipe, pool=None), family)
    return Density.of(panel, fit.centres, family._own_density(), kind, n_jobs)


def sample_density(recipe: Recipe, family: Family, sample: Sample, fit: Fit, n_jobs: int) -> Density:
    """The predictive density of a bound family's fit to a sample, pooled or not."""
    if isinstance(fit, PooledFit) and density_kind(recipe, family) == "pooled":
        return _pooled.density(sample, fit, n_jobs)
    return density(recipe, family, sample.panel, fit, n_jobs)
