"""A fit with its data, and what it gives by row."""

from __future__ import annotations

import difflib
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._evaluation.accuracy import cell_means
from .._evaluation.components import component_name
from .._evaluation.density import Density
from .._evaluation.mixture import Mixture
from .._fitting import runner
from .._fitting.fit_warnings import Remarks, departed, departure_note
from .._fitting.model import Model
from .._kernels.arrays import Fit
from .._messages import warn
from .._pooling.shared import PooledFit
from .._sample.numbering import run_rows
from .._sample.sample import Sample
from .._types import Floats, Ints
from ..errors import EstimationWarning
from ..families import Family, _pooled
from .calendar import calendar_table


class Fitted:
    """Everything by row is on the data's own index, in the data's own order."""

    def __init__(self, model: Model, fit: Fit, n_jobs: int = -1) -> None:
        self._model, self._fit, self._n_jobs = model, fit, n_jobs
        self._recipe, self._sample, self._family = model._recipe, model._sample, model.family

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._own_model(), self._fit, self._n_jobs)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            known = [one for one in dir(type(self)) if not one.startswith("_")]
            close = [] if name.startswith("_") else difflib.get_close_matches(name, known, 1, 0.5)
            raise AttributeError(
                f"{type(self).__name__} has no attribute {name!r}."
                + "".join(f" Did you mean {one!r}?" for one in close)
            )

    def _own_model(self) -> Model:
        """The model as it was fitted, whatever family it has been given since."""
        return self._model._make(self._recipe, self._sample, self._family)

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(self._sample.restore(values), self._sample.index, name=name, copy=False)

    def _frame(self, values: Floats, columns: Any) -> pd.DataFrame:
        return pd.DataFrame(self._sample.restore(values), self._sample.index, columns, copy=False)

    def _bound(self) -> Family:
        return self._family._bind(list(self._sample.names))

    def _weight_paths(self) -> Floats:
        weights = self._fit.weights
        if weights is None:
            weights = runner.run(self._bound(), self._sample.panel, self._n_jobs).weights
        assert weights is not None
        return weights

    @cached_property
    def _completed(self) -> Fit:
        """The fit, with all that its intervals need from the whole of a pooled sample."""
        if isinstance(self._fit, PooledFit):
            return _pooled.completed(self._sample, self._fit, self._n_jobs)
        return self._fit

    @cached_property
    def _settled(self) -> Sample:
        """The sample to take parts from. A pool's sums are dated by the whole panel's calendars."""
        sample = self._sample
        if self._recipe.pool is None or sample.dating is None:
            return sample
        return replace(sample, calendars=sample.dating.calendars)

    def _fit_of(self, numbers: Ints) -> Fit:
        return self._completed.take(run_rows(self._sample.panel.offsets, numbers), numbers)

    @cached_property
    def _density(self) -> Density:
        return runner.sample_density(self._recipe, self._bound(), self._sample, self._completed, self._n_jobs)

    @cached_property
    def _remarks(self) -> Remarks:
        return Remarks.of(self._family, self._sample, self._fit)

    def _notes(self) -> list[str]:
        notes = self._remarks.notes(self._family, len(self._sample.names))
        if self._recipe.pool == "complete":  # whose weights never depend on the forecasts
            notes = [note for note in notes if note != self._family._next_caveat]
        return [*self._sample.notices, *notes, *departure_note(departed(self._sample, self._fit))]

    def _next_weights(self) -> Floats:
        """The next weights, with a warning if they rest on someone who has left."""
        for text in departure_note(departed(self._sample, self._fit)):
            warn(text, EstimationWarning)
        return self._fit.next_weights

    @cached_property
    def _used(self) -> Ints:
        return self._sample.used()

    def _by_series(self, values: Floats, name: str) -> Any:
        """Label a value for each series and horizon, or give the only one."""
        keys = self._sample.keys
        return (
            float(values[0]) if keys is None else pd.Series(values[self._used], keys[self._used], name=name)
        )

    @property
    def model(self) -> Any:
        """The model that was fitted."""
        return self._model

    @property
    def family(self) -> Family:
        """The family, with its options."""
        return self._family

    @property
    def data_warnings(self) -> tuple[str, ...]:
        """The warnings about the data, from reading the file to the fit. They are saved with the results."""
        return (*self._sample.notices, *self._remarks.data_warnings())

    @property
    def calendar(self) -> pd.DataFrame:
        """What was understood of each series' dates.

        The columns are its ``frequency``, as ``freq=`` would state it; the ``source`` of that, "stated" or
        "found"; its ``first`` and ``last`` period; its ``horizons``; and the ``shortest_wait`` and
        ``longest_wait`` from an origin until the outcome was published.
        """
        return calendar_table(self._sample)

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
        """What was added to each row's weighted sum. It is 0 but in the regressions and in ``auto``."""
        known = self._fit.intercept
        return self._series(
            np.where(np.isnan(self._fit.fitted), np.nan, 0.0) if known is None else known, "intercept"
        )

    @property
    def nobs(self) -> int:
        """The scored rows: those with an actual and a combined forecast, the burn-in included."""
        return int(np.count_nonzero(~np.isnan(self._sample.panel.y + self._fit.fitted)))

    @property
    def next_intercept(self) -> Any:
        """The intercept that goes with `params`: a number, or one for each series and horizon."""
        known = self._fit.next_intercept
        return self._by_series(np.zeros(self._sample.panel.n_cells) if known is None else known, "intercept")

    def _mean_loss(self, power: int, name: str) -> Any:
        panel = self._sample.panel
        return self._by_series(cell_means(panel, np.abs(panel.y - self._fit.fitted) ** power), name)

    @property
    def mse(self) -> Any:
        """The mean squared error on the scored rows: a number, or one for each series and horizon."""
        return self._mean_loss(2, "mse")

    @property
    def rmse(self) -> Any:
        """The root of `mse`."""
        mse = self.mse
        return mse**0.5 if isinstance(mse, float) else np.sqrt(mse).rename("rmse")

    @property
    def mae(self) -> Any:
        """The mean absolute error, like `mse`."""
        return self._mean_loss(1, "mae")

    @cached_property
    def llf(self) -> float:
        """The total log score of the scored rows that have a density; NaN if none has."""
        return float(pd.Series(self._density.at_actuals(Mixture.logpdf)).sum(min_count=1))

    @cached_property
    def component_weights(self) -> pd.DataFrame:
        """How much of each row's weight each of the density's error distributions holds."""
        return self._frame(self._density.component_weights(), list(map(component_name, self._density.shapes)))
