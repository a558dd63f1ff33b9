"""What the models of one series and of a panel share."""

from __future__ import annotations

from typing import Self

import numpy as np

from .._formula.parsing import bars_intercept
from .._kernels.arrays import Fit
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from ..errors import InputError
from ..families import Family, _pooled
from . import runner
from .fit_warnings import Remarks


class Model:
    """Checked data, with the recipe that read it and the family to fit."""

    family: Family
    _recipe: Recipe
    _sample: Sample

    @classmethod
    def _make(cls, recipe: Recipe, sample: Sample, family: Family) -> Self:
        model = object.__new__(cls)
        model._hold(recipe, sample, family)
        return model

    def _hold(self, recipe: Recipe, sample: Sample, family: Family) -> None:
        family._bind(list(sample.names))
        _pooled.check_family(recipe, family)
        if family._adds_intercept() and recipe.pool != "complete" and bars_intercept(recipe.formula):
            raise InputError(
                f"The formula asks for no intercept, but {family._label()} always has one. Remove '- 1' or "
                "'+ 0', or choose a family that has none, such as 'clr'."
            )
        self._recipe, self._sample, self.family = recipe, sample, family

    def __repr__(self) -> str:
        rows, width = self._sample.panel.x.shape
        return f"<{type(self).__name__}: {self.family._label()}, {rows:,} rows, {width:,} forecasters>"

    def _estimate(self, n_jobs: int, progress: bool | None) -> Fit:
        """Fit the family, and warn of what the fit shows."""
        sample = self._sample
        fit = runner.fit_sample(self._recipe, self.family, sample, n_jobs, progress)
        if np.isnan(fit.next_weights[:, 0]).all():
            runner.refuse_empty(list(sample.skipped.values()))
        Remarks.of(self.family, sample, fit).warn(self.family, len(sample.names))
        return fit

    def _part(self, recipe: Recipe, sample: Sample) -> Model:
        """Return the model of other data with the same family."""
        return self._make(recipe, sample, self.family)
