"""What the models of one series and of a panel share."""

from __future__ import annotations

from typing import Self

from .._formula.parsing import bars_intercept
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from ..errors import InputError
from ..families import Family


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
        if family._adds_intercept() and bars_intercept(recipe.formula):
            raise InputError(
                f"The formula asks for no intercept, but {family._label()} always has one. Remove '- 1' or "
                "'+ 0', or choose a family that has none, such as 'clr'."
            )
        self._recipe, self._sample, self.family = recipe, sample, family

    def __repr__(self) -> str:
        rows, width = self._sample.panel.x.shape
        return f"<{type(self).__name__}: {self.family._label()}, {rows:,} rows, {width:,} forecasters>"

    def _part(self, recipe: Recipe, sample: Sample) -> Model:
        """Return the model of other data with the same family."""
        return self._make(recipe, sample, self.family)
