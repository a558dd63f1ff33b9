"""Forecasts of new rows, from a fit that stays as it is."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks.checklist import Stage, run_checks
from ..._checks.subject import Subject
from ..._data.new_rows.predict import Extended, extend
from ..._distributions.base import Distributions
from ..._kernels.arrays import Fit
from ..._messages import quote, suggest, warn
from ..._pipeline.model import Model
from ..._pipeline.pipeline import fit_sample, refuse_part
from ..._pooling.members import row_means
from ..._pooling.shared import PooledFit
from ..._types import Ints
from ...errors import EstimationWarning, InputError
from ...families._base import Resources
from ...families._points import KEPT_VALUES, PointFamily


class NewRows(NamedTuple):
    """The combined forecasts of new rows, and their places among the distributions."""

    distributions: Distributions
    rows: Ints
    forecasts: pd.Series


def _check(model: Model, new: Extended, fit: Fit) -> None:
    """Warn of what the new rows show, unless the same was said of the fitted data."""
    subject = Subject(
        model._recipe, new=new, arrangement=new.arrangement, sample=new.sample, family=model.family, fit=fit
    )
    run_checks(Stage.NEW_ROWS, subject).warn(unless=model._sample.notices)


def _start_new_series(model: Model, new_series_rows: pd.Series, extended: Extended, fit: Fit) -> None:
    """Give the rows of new series equal weights, in place, unless the family needs no outcomes."""
    labels = new_series_rows.index.unique()
    more = f" (and {len(labels) - 1:,} more)" if len(labels) > 1 else ""
    given = "the family's weights, but no interval"
    if model.family._rows_to_learn(len(extended.names)):
        given = "equal weights, and no interval"
        rows = extended.places[new_series_rows.to_numpy()]
        fit.centres[rows] = row_means(extended.panel.x[rows])
        fit.fitted[rows] = np.clip(fit.centres[rows], *(model._recipe.bounds or (-np.inf, np.inf)))
    warn(
        f"The fit has no series {quote(labels[0])}{more}, so its forecasts get {given}. "
        f"{suggest(labels[0], model._sample.members[1][:5000])} With pool='partial', a new series gets "
        "the panel's weights and an interval.",
        EstimationWarning,
    )


def _separately(model: Model, known: Fit, newdata: Any, n_jobs: int) -> NewRows:
    """Fit with new rows at the end. A slow family skips the old rows, whose forecasts are known."""
    recipe = model._recipe
    extended = extend(recipe, model._sample, newdata)
    panel = extended.panel
    places = extended.places
    family = model.family._bind(list(extended.names))
    assert isinstance(family, PointFamily)
    resources = Resources(n_jobs, keep_weights=panel.x.size < KEPT_VALUES)
    fit = family._fit_separately(panel, resources, recipe.bounds)
    _check(model, extended, fit)
    if extended.new_series_rows is not None and len(extended.new_series_rows):
        _start_new_series(model, extended.new_series_rows, extended, fit)
    if extended.copied is not None:
        here, in_fit = extended.copied
        fit.centres[here] = known.centres[in_fit]
    density = family._separate_density(recipe, extended.sample, replace(panel, skip=None), fit, n_jobs)
    return NewRows(density, places, pd.Series(fit.fitted[places], extended.index, name="combined"))


def _refitted(model: Model, fit: Fit, extended: Extended, n_jobs: int) -> NewRows:
    assert extended.sample is not None
    _check(model, extended, fit)
    distributions = model.family._distributions(model._recipe, extended.sample, fit, n_jobs)
    forecasts = pd.Series(fit.fitted[extended.places], extended.index, name="combined")
    return NewRows(distributions, extended.places, forecasts)


def _pooled(model: Model, known: PooledFit, newdata: Any, n_jobs: int) -> NewRows:
    """New rows can make more outcomes usable, so the sums are gathered again. A part must keep its own."""
    recipe = model._recipe
    if recipe.origin is not None and not model._sample.by_horizon:
        raise InputError(
            "A pooled forecast rests on every horizon of its series, and these results contain only one. "
            "Give the new rows to the results that contain them all."
        )
    extended = extend(recipe, model._sample, newdata)
    sample = extended.sample
    assert sample is not None
    if recipe.part:
        fit = model.family._estimate(recipe, sample, known.shared, Resources(n_jobs))
    else:
        fit = fit_sample(recipe, sample, model.family, Resources(n_jobs))
    assert isinstance(fit, PooledFit)
    if recipe.part and np.isfinite(sample.panel.y).sum() > np.isfinite(model._sample.panel.y).sum():
        warn(
            "The new rows make more outcomes usable, and these results contain only a part of a pooled fit, "
            "so the pool has not learnt from those. Give the rows to the results of the whole fit (on "
            "Dask, after compute()).",
            EstimationWarning,
        )
    return _refitted(model, fit, extended, n_jobs)


def forecast_new_rows(model: Model, known: Fit, newdata: Any, n_jobs: int) -> NewRows:
    """Read new rows, and combine their forecasts with the weights that the fitted outcomes give."""
    if isinstance(known, PooledFit):
        return _pooled(model, known, newdata, n_jobs)
    refuse_part(model._recipe, model._sample, model.family, "forecast new rows")
    if model._recipe.distributions is None:
        return _separately(model, known, newdata, n_jobs)
    extended = extend(model._recipe, model._sample, newdata)
    assert extended.sample is not None
    fit = fit_sample(model._recipe, extended.sample, model.family, Resources(n_jobs))
    return _refitted(model, fit, extended, n_jobs)
