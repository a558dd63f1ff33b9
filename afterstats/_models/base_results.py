"""What the results of one series and of a panel share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from .._evaluation.components import component_name
from .._evaluation.mixture import build_mixture, component_weights, log_scores
from .._files import PathLike
from .._kernels.after import Settings
from .._kernels.arrays import Fit, Panel
from .._messages import warn
from .._options import checked_keywords
from .._presentation.rendering.documents import render
from .._sample.extension import extend
from .._sample.merging import merge
from .._sample.new_data import rows_to_append, rows_to_forecast
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from .._store.archive import write_archive
from .._types import Floats
from ..errors import EstimationWarning
from ..families import Family
from . import fitting
from .comparison import Comparison, compare_sample
from .diagnostics import Diagnostics
from .prediction import Prediction


class Results:
    """A fit with its data. Everything by row is on the data's own index, in the data's own order."""

    def __init__(self, recipe: Recipe, sample: Sample, family: Family, fit: Fit, n_jobs: int = -1) -> None:
        self._recipe, self._sample, self._family, self._fit, self._n_jobs = (
            recipe,
            sample,
            family,
            fit,
            n_jobs,
        )

    @classmethod
    def _estimate(
        cls, recipe: Recipe, sample: Sample, family: Family, n_jobs: int, progress: bool | None
    ) -> Self:
        fit = fitting.fit_sample(family, sample, n_jobs, progress)
        fitting.Remarks.of(family, sample, fit).warn(family, len(sample.names))
        return cls(recipe, sample, family, fit, n_jobs)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._recipe, self._sample, self._family, self._fit, self._n_jobs)

    def summary(self, top: int | None = 30) -> Any:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(self._sample.restore(values), self._sample.index, name=name, copy=False)

    def _frame(self, values: Floats, columns: Any) -> pd.DataFrame:
        return pd.DataFrame(self._sample.restore(values), self._sample.index, columns, copy=False)

    def _bound(self) -> Family:
        return self._family._bind(list(self._sample.names))

    def _weight_paths(self) -> Floats:
        weights = self._fit.weights
        if weights is None:
            weights = fitting.run(self._bound(), self._sample.panel, self._n_jobs).weights
        assert weights is not None
        return weights

    def _density(self) -> tuple[Panel, Settings]:
        return self._bound()._density(self._sample.panel, self._fit.fitted)

    def _notes(self) -> list[str]:
        return fitting.Remarks.of(self._family, self._sample, self._fit).notes(
            self._family, len(self._sample.names)
        )

    @property
    def family(self) -> Family:
        """The family, with its options."""
        return self._family

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The weights that were used on each row: 0 for the absent, NaN where nobody forecast."""
        return self._frame(self._weight_paths(), self._sample.names)

    @cached_property
    def fittedvalues(self) -> pd.Series:
        """The combined forecasts, all out of sample."""
        return self._series(self._fit.fitted, "combined")

    @cached_property
    def resid(self) -> pd.Series:
        """The actuals less the combined forecasts."""
        return self._series(self._sample.panel.y - self._fit.fitted, "resid")

    @cached_property
    def intercept(self) -> pd.Series:
        """What was added to each row's weighted sum. It is 0 in every family but OLS."""
        known = self._fit.intercept
        return self._series(
            np.where(np.isnan(self._fit.fitted), np.nan, 0.0) if known is None else known, "intercept"
        )

    @property
    def nobs(self) -> int:
        """The scored rows: those with an actual and a combined forecast, the burn-in included."""
        return int(np.count_nonzero(~np.isnan(self._sample.panel.y + self._fit.fitted)))

    @cached_property
    def llf(self) -> float:
        """The total log score of the scored rows that have a density; NaN if none has."""

        scores = log_scores(*self._density(), self._n_jobs)
        return float(pd.Series(scores).sum(min_count=1))

    @cached_property
    def component_weights(self) -> pd.DataFrame:
        """How much of each row's weight each error distribution holds."""

        panel, settings = self._density()
        return self._frame(
            component_weights(panel, settings, self._n_jobs), list(map(component_name, settings.shapes))
        )

    def _forecast(self, newdata: Any) -> tuple[Family, Panel, Floats, np.ndarray, pd.Index]:
        """Fit with new rows at the end. A slow family skips the old rows, whose forecasts are known."""

        rows = rows_to_forecast(self._recipe, newdata, self._sample)
        panel, names, places, (old, source) = extend(self._sample, rows)
        family = self._family._bind(list(names))
        fit = fitting.run(family, panel, self._n_jobs, keep=False)
        for caution in family._cautions(fitting.tally(None if fit.status is None else fit.status[places])):
            warn(caution, EstimationWarning)
        fitted = fit.fitted
        fitted[old] = self._fit.fitted[source]
        return family, replace(panel, skip=None), fitted, places, rows.index

    @checked_keywords
    def predict(self, newdata: Any = None) -> pd.Series:
        """Combine new forecasts.

        The new rows are taken to follow the fitted ones, and any actuals in them are ignored. At horizon 1
        they all get the next weights. At horizon h, the k-th uses the rows up to ``T + k - h``. New rows take
        the place of fitted rows of the same dates that still await their actuals.

        Parameters
        ----------
        newdata : DataFrame, Series or dict, optional
            The forecasts, matched by name; NaN marks an absent forecaster. A panel needs its ``groups``
            too. Without it, the result is `fittedvalues`.

        Returns
        -------
        pandas.Series
        """
        if newdata is None:
            return self.fittedvalues.copy()
        _, _, fitted, places, index = self._forecast(newdata)
        return pd.Series(fitted[places], index, name="combined")

    @checked_keywords
    def get_prediction(self, newdata: Any = None) -> Prediction:
        """Return the predictive distribution of the fitted rows, or of new ones.

        Parameters
        ----------
        newdata : DataFrame, Series or dict, optional
            As in `predict`.

        Returns
        -------
        Prediction
        """

        if newdata is None:
            mixture = build_mixture(*self._density(), self._n_jobs)
            if self._sample.order is not None:
                mixture = mixture.take(self._sample.restore(np.arange(len(self._fit.fitted))))
            return Prediction(mixture, self.fittedvalues.copy())
        family, panel, fitted, places, index = self._forecast(newdata)
        mixture = build_mixture(*family._density(panel, fitted), self._n_jobs).take(places)
        if (~mixture.defined & ~np.isnan(fitted[places])).any():
            warn(
                "Some new rows have no density: none of their forecasters has enough "
                "earlier errors, or every "
                "error so far is zero. Their intervals are NaN.",
                EstimationWarning,
            )
        return Prediction(mixture, pd.Series(fitted[places], index, name="combined"))

    @checked_keywords
    def diagnostics(self, start: Any = None) -> Diagnostics:
        """Check the predictive density against the actuals.

        Parameters
        ----------
        start : int, float or date, optional
            The first row to check, as in `afterstats.compare`.

        Returns
        -------
        Diagnostics
        """

        return Diagnostics(self._sample, self._family, *self._density(), start, self._n_jobs)

    @checked_keywords
    def compare(
        self,
        families: Sequence[str | Family] | None = None,
        *,
        start: Any = None,
        benchmark: str | Family = "mean",
        alpha: float = 0.1,
        seed: int = 0,
    ) -> Comparison:
        """Compare this fit with other families on the same data.

        Parameters
        ----------
        families, start, benchmark, alpha, seed
            As in `afterstats.compare`. This fit's family comes first.

        Returns
        -------
        Comparison
        """

        own = (self._family, self._fit)
        return compare_sample(self._sample, families, start, benchmark, alpha, seed, self._n_jobs, own)

    @checked_keywords
    def append(self, newdata: Any, *, revise: bool = False) -> Self:
        """Return what one fit on the old and the new data gives. These results stay as they are.

        Parameters
        ----------
        newdata : DataFrame, Series or dict
            In the form of the fitted data. A row with a date that is already there (without dates, an index
            label) fills that row's gaps, which is how a late actual arrives. Under ``.``, in long form and
            after `Combination` ``(endog, exog)``, a new column or name is a new forecaster.
        revise : bool
            Accept changes to values that are already there, which are otherwise refused.

        Returns
        -------
        CombinationResults or PanelResults
        """

        recipe, new = rows_to_append(self._recipe, newdata, self._sample)
        rows = merge(
            self._sample.rows(), new, recipe.response.label, revise=revise, long=recipe.long is not None
        )
        return self._estimate(recipe, recipe.arrange(rows), self._family, self._n_jobs, None)

    def save(self, path: PathLike) -> None:
        """Write the results and their data to a file that `afterstats.load` reads.

        Parameters
        ----------
        path : str or path
            Any name will do. An existing file is replaced only once the new one is whole.
        """

        write_archive(path, self._recipe, self._sample, self._family, self._fit)

    @checked_keywords
    def report(
        self,
        path: PathLike,
        *,
        title: str | None = None,
        template: PathLike | None = None,
        engine: str = "auto",
    ) -> Path:
        """Write a report of this fit.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.html`` (one self-contained file) or ``.pdf``.
        title : str, optional
            Replaces the template's title.
        template : str or path, optional
            Your own copy of the template, from ``afterstats template``. Its code is run.
        engine : {"auto", "quarto", "builtin"}
            By default Quarto if it is on the PATH, and otherwise the built-in renderer.

        Returns
        -------
        pathlib.Path
        """

        return render(
            "combination", path, files={"results": self.save}, title=title, template=template, engine=engine
        )
