"""Forecasts from a fit: of new rows, and the path from an origin."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.spans import checked_spans
from .._evaluation.density import Density
from .._fitting import runner
from .._fitting.discontinued import discontinued_note, last_origins
from .._fitting.fit_warnings import name_cell, tally, warn_if_wild
from .._fitting.pool_warnings import untaught_pools
from .._kernels.arrays import Fit
from .._messages import quote, suggest, warn
from .._options import checked_keywords
from .._pooling.members import row_means
from .._pooling.shared import PooledFit
from .._sample.new_rows.predict import Extended, extend
from .._sample.sample import Sample
from .._types import Ints
from ..errors import EstimationWarning, InputError
from ..families import _pooled
from .attributes import Fitted
from .prediction import Prediction


def _warn_if_untaught(sample: Sample, places: Ints, fitted: Sample) -> None:
    """Name a cell that has new rows and no outcome. A new series has had a warning of its own."""
    panel = sample.panel
    taught = np.logical_or.reduceat(~np.isnan(panel.y), panel.offsets[:-1])
    cells = np.unique(panel.owners()[places])
    owners, labels = sample.members
    cells = cells[labels.isin(fitted.members[1])[owners[cells]]]
    for cell in cells[~taught[cells]][:1]:
        warn(
            f"No outcome is known for {name_cell(sample, int(cell))}, so its new rows get the starting "
            "weights.",
            EstimationWarning,
        )


class Forecasting(Fitted):
    """The methods that give forecasts."""

    def _prediction(self, density: Density, rows: Ints | None, mean: pd.Series) -> Prediction:
        return Prediction(density, rows, mean, self._recipe.bounds, self._recipe.response)

    def _in_levels(self, forecasts: pd.Series, levels: bool) -> pd.Series:
        if not levels:
            return forecasts
        return pd.Series(
            self._recipe.response.undo(forecasts.to_numpy()), forecasts.index, name=forecasts.name
        )

    def _start_strangers(self, strangers: pd.Series, extended: Extended, fit: Fit) -> None:
        """Give the rows of new series equal weights, in place, unless the family needs no outcomes."""
        labels = strangers.index.unique()
        more = f" (and {len(labels) - 1:,} more)" if len(labels) > 1 else ""
        given = "the family's weights, but no interval"
        if self._family._rows_to_learn(len(extended.names)):
            given = "equal weights, and no interval"
            rows = extended.places[strangers.to_numpy()]
            fit.centres[rows] = row_means(extended.panel.x[rows])
            fit.fitted[rows] = np.clip(fit.centres[rows], *(self._recipe.bounds or (-np.inf, np.inf)))
        warn(
            f"The fit has no series {quote(labels[0])}{more}, so its rows get {given}. "
            f"{suggest(labels[0], self._sample.members[1][:5000])} With pool='partial', a new series gets "
            "the panel's weights and an interval.",
            EstimationWarning,
        )

    def _forecast_pooled(self, newdata: Any, known: PooledFit) -> tuple[Density, Ints, pd.Series]:
        """New rows can make more outcomes usable, so the sums are gathered again. A part must keep its."""
        recipe = self._recipe
        if recipe.origin is not None and not self._sample.by_horizon:
            raise InputError(
                "A pooled forecast rests on every horizon of its series, and these results hold only one. "
                "Give the new rows to the results that hold them all."
            )
        extended = extend(recipe, self._sample, newdata)
        sample = extended.sample
        places = extended.places
        assert sample is not None
        family = self._family._bind(list(sample.names))
        shared = known.shared if recipe.part else None
        fit = _pooled.fit_pooled(recipe, family, sample, self._n_jobs, shared=shared)
        if recipe.part and np.isfinite(sample.panel.y).sum() > np.isfinite(self._sample.panel.y).sum():
            warn(
                "The new rows make more outcomes usable, and these results hold only a part of a pooled fit, "
                "so the pool has not learnt from those. Give the rows to the results of the whole fit (on "
                "Dask, after compute()).",
                EstimationWarning,
            )
        for caution in untaught_pools(sample, fit, np.unique(sample.panel.owners()[places])):
            warn(caution, EstimationWarning)
        warn_if_wild(sample.panel, sample.names, fit, places, extended.index)
        density = runner.sample_density(recipe, family, sample, fit, self._n_jobs)
        return density, places, pd.Series(fit.fitted[places], extended.index, name="combined")

    def _forecast_new(self, newdata: Any) -> tuple[Density, Ints, pd.Series]:
        """Fit with new rows at the end. A slow family skips the old rows, whose forecasts are known."""
        if isinstance(self._completed, PooledFit):
            return self._forecast_pooled(newdata, self._completed)
        recipe = self._recipe
        extended = extend(recipe, self._sample, newdata)
        panel = extended.panel
        names = extended.names
        places = extended.places
        if extended.sample is not None:
            _warn_if_untaught(extended.sample, places, self._sample)
        family = self._family._bind(list(names))
        fit = runner.run(
            family,
            panel,
            self._n_jobs,
            bounds=recipe.bounds,
            keep=len(panel.y) * len(names) < runner.KEPT_VALUES,
        )
        for caution in family._cautions(tally(None if fit.status is None else fit.status[places])):
            warn(caution, EstimationWarning)
        if fit.weights is not None:
            warn_if_wild(panel, names, fit, places, extended.index)
        if extended.strangers is not None and len(extended.strangers):
            self._start_strangers(extended.strangers, extended, fit)
        if extended.copied is not None:
            here, in_fit = extended.copied
            fit.centres[here] = self._fit.centres[in_fit]
        density = runner.density(recipe, family, replace(panel, skip=None), fit, self._n_jobs)
        return density, places, pd.Series(fit.fitted[places], extended.index, name="combined")

    @checked_keywords
    def predict(self, newdata: Any = None, *, levels: bool = False) -> pd.Series:
        """Combine new forecasts.

        Any actuals in them are ignored. With origins, the new rows carry their own, and each uses the
        outcomes that were published by then. Otherwise they are taken to follow the fitted rows: at horizon 1
        they all get the next weights, and at horizon h the k-th uses the rows up to ``T + k - h``. New rows
        take the place of fitted rows of the same dates that still await their actuals.

        A new series gets equal weights and a warning or, with ``pool``, its pool's weights. The new rows of a
        pooled fit need their dates.

        Parameters
        ----------
        newdata : DataFrame, Series or dict, optional
            The forecasts, matched by name; NaN marks an absent forecaster. A panel needs its ``groups``
            too. Without it, the result is `fittedvalues`.
        levels : bool
            Undo a transform on the left of the formula, such as ``log(y)``. That gives a median, not a mean.

        Returns
        -------
        pandas.Series
        """
        return self._in_levels(
            self.fittedvalues.copy() if newdata is None else self._forecast_new(newdata)[2], levels
        )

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
            rows = None if self._sample.order is None else self._sample.places()
            return self._prediction(self._density, rows, self._series(self._fit.fitted, "combined"))
        return self._checked(self._prediction(*self._forecast_new(newdata)))

    def _checked(self, prediction: Prediction) -> Prediction:
        if (prediction.predicted_mean.notna() & ~prediction._defined()).any():
            warn(
                "Some new rows have no density: none of their forecasters has enough earlier errors, or "
                "every error so far is zero. Their intervals are NaN.",
                EstimationWarning,
            )
        return prediction

    def _path_rows(self, origin: Any = None) -> Ints:
        """The panel's rows that were issued at each series' latest origin or a named one, by
        series and time.
        """
        sample, real = self._sample, self._sample.real_time
        if real is None:
            if origin is not None:
                raise InputError(
                    f"The fit has no origins, so it has no path from {quote(origin)}. Leave the argument out "
                    "for the rows that await their actuals, or give new forecasts to predict()."
                )
            return sample.pending(self._fit.fitted)
        issued, owners = real.knowledge.issued, sample.members[0][sample.panel.owners()]
        if origin is None:
            issued = np.where(np.isnan(self._fit.fitted), -np.inf, issued)
            latest = np.maximum.reduceat(issued, np.flatnonzero(np.append(True, np.diff(owners) > 0)))
            chosen = (issued == latest[owners]) & (issued > -np.inf)
        else:
            chosen = sample.origin_column().within(checked_spans([origin], "origin"), "origin") & (
                issued > -np.inf
            )
            found = pd.DataFrame({"series": owners[chosen], "issued": issued[chosen]}).drop_duplicates()
            if not len(found) or found["series"].duplicated().any():
                raise InputError(
                    f"origin {quote(origin)} is {'several' if len(found) else 'none'} of the origins, which "
                    f"run from {quote(real.origins.min())} to {quote(real.origins.max())}. Name one."
                )
        rows = np.flatnonzero(chosen)
        return rows[np.argsort(real.knowledge.events[rows], kind="stable")]

    def _path(self, rows: Ints) -> pd.Series:
        sample, index = self._sample, self._sample.timeline().take(rows)
        if sample.grouped:
            owners, labels = sample.members
            own = labels.take(owners[np.searchsorted(sample.panel.offsets, rows, "right") - 1])
            index = pd.MultiIndex.from_arrays(
                [*map(own.get_level_values, range(own.nlevels)), index.to_flat_index()]
            )
        return pd.Series(self._fit.fitted[rows], index, name="combined")

    def _path_points(self, origin: Any, levels: bool) -> pd.Series:
        return self._in_levels(self._path(self._path_rows(origin)), levels)

    def _path_prediction(self, origin: Any) -> Prediction:
        return self._checked(self._rows_prediction(self._path_rows(origin)))

    def _rows_prediction(self, rows: Ints) -> Prediction:
        """The distribution of some series' paths."""
        recipe = self._recipe
        path = self._path(rows)
        return Prediction(
            self._density, rows, path, recipe.bounds, recipe.response, self._sample, recipe.delay
        )

    def _last_origins(self) -> pd.DataFrame:
        return last_origins(self._sample, self._path_rows())

    @cached_property
    def _discontinued(self) -> list[str]:
        if self._sample.real_time is None or not self._sample.grouped:
            return []
        return discontinued_note(self._last_origins())

    def _notes(self) -> list[str]:
        return [*super()._notes(), *self._discontinued]

    def _warn_if_discontinued(self, origin: Any) -> None:
        if origin is None:
            for text in self._discontinued:
                warn(text)

    @checked_keywords
    def forecast(self, origin: Any = None, *, levels: bool = False) -> pd.Series:
        """Return the path that was issued at an origin. Without origins, the rows that await their actuals.

        Parameters
        ----------
        origin : date, optional
            By default each series' latest. A period, such as ``"2020Q1"``, stands for the origin in it.
        levels : bool
            As in `predict`.

        Returns
        -------
        pandas.Series
            By time; in a panel, by series and time.
        """
        self._warn_if_discontinued(origin)
        return self._path_points(origin, levels)

    @checked_keywords
    def get_forecast(self, origin: Any = None) -> Prediction:
        """Return the predictive distribution of `forecast`'s rows. Each horizon has its own.

        Parameters
        ----------
        origin : date, optional
            As in `forecast`.

        Returns
        -------
        Prediction
        """
        self._warn_if_discontinued(origin)
        return self._path_prediction(origin)
