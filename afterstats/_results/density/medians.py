"""A combination of distributions, seen by the code that serves point results."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._densities.data import DensityData
from ..._distributions.base import Distributions
from ..._distributions.shapes import bounded
from ..._fitting.model import Model
from ..._kernels.arrays import Fit
from ..._types import Ints
from ...families import Mean
from ...families._distributions.base import Combined, DensityFamily
from ..forecasts import Forecasting
from ..prediction import Prediction


def point_fit(data: DensityData, distributions: Distributions, combined: Combined) -> Fit:
    """The combined medians and the weights, as a point family would give them."""
    entries = data.entries
    rows = np.arange(len(entries.present))
    medians = bounded(distributions, data.recipe.bounds).ppf(np.full(len(rows), 0.5), rows)
    weights = entries.spread(combined.weights, 0.0)
    weights[~entries.present.any(axis=1)] = np.nan
    return Fit(medians, combined.next_weights, weights)


class Medians(Forecasting):
    """Gives the paths, the labels and the plots. It is never refitted, so its point family is a stand-in."""

    def __init__(self, data: DensityData, family: DensityFamily, combined: Combined) -> None:
        self._rule = family
        self._distributions = family._distributions(data.entries, combined)
        fit = point_fit(data, self._distributions, combined)
        super().__init__(Model._make(data.recipe, data.sample, Mean()), fit)

    @property
    def family(self) -> Any:
        return self._rule

    def _rows_prediction(self, rows: Ints) -> Prediction:
        prediction = super()._rows_prediction(rows)
        prediction._of_medians = True
        return prediction

    @cached_property
    def _density(self) -> Any:
        return self._distributions
