"""What the families that combine point forecasts share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from .._data.formula.parsing import bars_intercept
from .._data.options import NONNEGATIVE
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._distributions.density import Density, PointDensity
from .._distributions.nonnegative_density import NonNegativeDensity
from .._kernels.after import Settings
from .._kernels.arrays import COLLINEAR, ESTIMATED, TOO_FEW_ROWS, Fit, Panel
from .._kernels.outliers import count_outliers
from .._kernels.threads import Arrays, map_cells
from .._messages import join
from .._options import whole
from .._pooling.rules import PoolingRule
from .._pooling.shared import LinkedFit, PooledFit, Shared
from ..errors import InputError
from . import _nonnegative, _pooled
from ._base import Family, Resources

KEPT_VALUES = 20_000_000  # in a larger panel, weight paths wait until they are asked for


@dataclass(frozen=True)
class PointFamily(Family):
    """A rule for combining point forecasts. A subclass gives `_fit`, which calls its kernel."""

    _aliases: ClassVar[tuple[str, ...]] = ()
    _recommended: ClassVar[bool] = False  # if not, a summary suggests "auto" when the fit disappoints
    _density_kind: ClassVar[str] = "family"  # the default where the forecasts have no origins
    _self_sufficient: ClassVar[bool] = True  # its default options are enough to fit it
    _passes: ClassVar[int] = 1  # how often its kernels go over the rows, for the progress bar

    def _fit(self, panel: Panel) -> Fit:
        raise NotImplementedError

    def _adds_intercept(self) -> bool:
        """Whether the forecast is the weighted sum plus a constant."""
        return False

    def _own_density(self) -> Settings | None:
        """The mixture behind the weights, if there is one."""
        return None

    def _shared_rule(self) -> PoolingRule | None:
        """How a pool of series learns its weights, if the family can be pooled."""
        return None

    def _unshared_options(self) -> list[str]:
        """The options that were set, and that only a cell's own fit uses."""
        return []

    def _safeguard(self, panel: Panel, borrowed: Fit) -> Fit:
        """Adjust a pool's weights to each row, under partial pooling."""
        return borrowed

    def _can_pool(self) -> bool:
        return self._shared_rule() is not None

    def _pool_rule(self) -> PoolingRule:
        """Return the rule for a pool's weights. The family must have one."""
        rule = self._shared_rule()
        assert rule is not None
        return rule

    def _check_pooling(self, recipe: Recipe) -> None:
        """Refuse options that the recipe's pooling cannot honour."""
        rule = self._pool_rule()
        if recipe.pool == "complete" and (unused := self._unshared_options()):
            raise InputError(
                f"With pool='complete' the family has no use for {join(unused)}: every error is measured by "
                "its series' own scale. Leave that out, or use pool='partial', whose series also learn alone."
            )
        if recipe.release == "latest" and rule.forgets:
            raise InputError(
                "A pool cannot both revise its outcomes and forget them. Leave out release='latest', or the "
                "family's discount, window and share."
            )

    def _check(self, recipe: Recipe, names: Sequence[Hashable]) -> None:
        self._bind(names)
        if recipe.density == NONNEGATIVE:
            _nonnegative.check_response(recipe.response)
        if recipe.pool is not None:
            self._check_pooling(recipe)
        if self._adds_intercept() and recipe.pool != "complete" and bars_intercept(recipe.formula):
            raise InputError(
                f"The formula asks for no intercept, but {self._label()} always has one. Remove '- 1' or "
                "'+ 0', or choose a family that has none, such as 'clr'."
            )

    def _shares(self, recipe: Recipe) -> bool:
        return recipe.pool is not None

    def _share(self, recipe: Recipe, sample: Sample, n_jobs: int) -> Shared:
        self._check_pooling(recipe)
        return _pooled.gather(recipe, self._bind(list(sample.names)), sample, n_jobs)

    def _add_up(self, sums: Sequence[Shared]) -> Shared:
        return Shared.joined(self._bind(list(sums[0].names))._pool_rule(), sums)

    def _estimate(self, recipe: Recipe, sample: Sample, shared: Any, resources: Resources) -> Fit:
        bound = self._bind(list(sample.names))
        if shared is not None:
            return _pooled.fit_pooled(recipe, bound, sample, shared, resources)
        if sample.grouped and sample.panel.x.size > KEPT_VALUES:
            resources = replace(resources, keep_weights=False)
        return bound._fit_separately(sample.panel, resources, recipe.bounds, find_outliers=True)

    def _fit_separately(
        self,
        panel: Panel,
        resources: Resources,
        bounds: tuple[float, float] | None = None,
        *,
        find_outliers: bool = False,
    ) -> Fit:
        """Fit each series and horizon on its own. The family must be bound to the panel's forecasters."""

        def work(piece: Panel) -> Arrays:
            fit = self._fit(piece)
            assert fit.weights is not None
            if find_outliers:
                fit = replace(fit, next_outliers=count_outliers(piece, fit.weights, fit.fitted))
            if bounds is not None:
                fit = replace(fit, fitted=np.clip(fit.fitted, *bounds), unclipped=fit.fitted)
            if not resources.keep_weights:
                fit = replace(fit, weights=None)
            return fit.arrays()

        return Fit(**map_cells(work, panel, resources.n_jobs, resources.progress, self._passes))

    def _fit_as_rival(self, recipe: Recipe, sample: Sample, n_jobs: int) -> Fit:
        """Fit a bound family to set against another. It is pooled as the recipe says, if it can be."""
        if recipe.pool is not None and not recipe.part and self._can_pool():
            return self._estimate(recipe, sample, self._share(recipe, sample, n_jobs), Resources(n_jobs))
        return self._fit_separately(sample.panel, Resources(n_jobs, keep_weights=False), recipe.bounds)

    def _density_name(self, recipe: Recipe) -> str:
        """Say which density applies: the user's choice, or else the default of the data and the family."""
        if recipe.pool is not None and recipe.density is None:
            return "pooled"
        return recipe.density or ("tracking" if recipe.origin is not None else self._density_kind)

    def _separate_density(
        self, recipe: Recipe, sample: Sample | None, panel: Panel, fit: Fit, n_jobs: int
    ) -> PointDensity:
        """Return a bound family's density, where each series has its own. Origins come with a ``sample``."""
        kind = self._density_name(replace(recipe, pool=None))
        if kind == NONNEGATIVE:
            return NonNegativeDensity.of(_nonnegative.separate(recipe, sample, panel, fit, n_jobs), panel.y)
        return Density.of(panel, fit.centres, self._own_density(), kind, n_jobs)

    def _complete(self, recipe: Recipe, sample: Sample, fit: Fit, n_jobs: int) -> Fit:
        if isinstance(fit, PooledFit):
            return _pooled.completed(recipe, sample, fit, n_jobs)
        if recipe.density == NONNEGATIVE and sample.by_horizon and not isinstance(fit, LinkedFit):
            mixtures = _nonnegative.separate(recipe, sample, sample.panel, fit, n_jobs)
            return LinkedFit(**fit.arrays(), mixtures=mixtures)
        return fit

    def _distributions(self, recipe: Recipe, sample: Sample, fit: Fit, n_jobs: int) -> PointDensity:
        if recipe.density in (None, NONNEGATIVE):  # the others are each series' and horizon's own
            fit = self._complete(recipe, sample, fit, n_jobs)
        if isinstance(fit, LinkedFit) and fit.mixtures is not None:
            return NonNegativeDensity.of(fit.mixtures, sample.panel.y)
        if isinstance(fit, PooledFit) and self._density_name(recipe) == "pooled":
            return _pooled.density(sample, fit, n_jobs)
        return self._bind(list(sample.names))._separate_density(recipe, sample, sample.panel, fit, n_jobs)


@dataclass(frozen=True)
class Windowed(PointFamily):
    """A family that can learn from only the latest outcomes. Its kernel need not know."""

    window: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._set(window=None if self.window is None else whole("window", self.window, 1))

    def __repr__(self) -> str:
        options = self._options()
        shown = [name for name in options if name != "window"] + ["window"] * (self.window is not None)
        return f"{type(self).__name__}({', '.join(f'{name}={options[name]!r}' for name in shown)})"

    def _fit(self, panel: Panel) -> Fit:
        return self._kernel(
            panel if self.window is None else replace(panel, schedule=panel.timetable().latest(self.window))
        )

    def _kernel(self, panel: Panel) -> Fit:
        raise NotImplementedError

    def _rows_to_learn(self, width: int) -> int:
        return 1

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        if (
            self.window is None
            or statuses[ESTIMATED]
            or statuses[COLLINEAR]
            or statuses[TOO_FEW_ROWS] <= self.window
        ):
            return []
        return [
            f"window={self.window} is too short for {self._title}, which needs {self._needs}. All its "
            "weights are equal."
        ]
