"""What all models share."""

from __future__ import annotations

from typing import Any, Self

from .._data.options import Options
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._engine import engine, is_dask
from .._frames import as_frame, select
from .._kernels.arrays import Fit
from .._r.formula import formula_text
from ..families import Family
from ..families._base import Resources
from .checked import build
from .pipeline import check_family, check_fit, findings_of_fit, fit_sample


class Model:
    """Checked data, with the recipe that read it and the family to fit. Or data that stays on Dask."""

    family: Family
    _recipe: Recipe
    _sample: Sample
    _on_dask: Any = None

    @classmethod
    def _make(cls, recipe: Recipe, sample: Sample, family: Family) -> Self:
        model = object.__new__(cls)
        model._hold(recipe, sample, family)
        return model

    def _hold(self, recipe: Recipe, sample: Sample, family: Family) -> None:
        check_family(recipe, family, list(sample.names))
        self._recipe = recipe
        self._sample = sample
        self.family = family

    @classmethod
    def _read(cls, form: Any, data: Any, family: Family, options: Options, subset: Any, actuals: Any) -> Self:
        """Make a model of a table. ``form`` is a formula, or the roles of a long table's columns."""
        form = formula_text(form)
        if is_dask(data) and (options.groups or options.distributions is not None):
            model = object.__new__(cls)
            model.family = family
            model._on_dask = engine().DaskData(form, data, family, options, subset, actuals)
            return model
        return cls._make(*build(form, select(as_frame(data), subset), options, actuals), family)

    def __repr__(self) -> str:
        if self._on_dask is not None:
            return f"<{type(self).__name__}: {self.family._label()}, on Dask>"
        rows, width = self._sample.panel.x.shape
        return f"<{type(self).__name__}: {self.family._label()}, {rows:,} rows, {width:,} forecasters>"

    def _part(self, recipe: Recipe, sample: Sample) -> Model:
        """Return the model of other data with the same family."""
        return self._make(recipe, sample, self.family)

    def _results(self, fit: Fit, n_jobs: int) -> Any:
        """Wrap a fit of this model in its class of results."""
        raise NotImplementedError

    def _fit(self, n_jobs: int, progress: bool | None) -> Any:
        """Fit the family, warn of what the fit shows, and return the results."""
        if self._on_dask is not None:
            return self._on_dask.fit(type(self), self.family, n_jobs, progress)
        sample = self._sample
        check_family(self._recipe, self.family, list(sample.names))  # it may have been replaced
        fit = fit_sample(self._recipe, sample, self.family, Resources(n_jobs, progress))
        findings = findings_of_fit(self._recipe, sample, self.family, fit)
        check_fit(findings, fit.next_weights, list(sample.skipped.values()))
        return self._results(fit, n_jobs)
