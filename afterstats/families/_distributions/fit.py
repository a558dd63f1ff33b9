"""What a family of distributions returns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._data.distributions.forecasts import DistributionForecasts
from ..._distributions.base import Distributions
from ..._distributions.linear_pool import Pool
from ..._distributions.shapes import runs
from ..._kernels.arrays import Fit
from ..._types import Floats, Ints
from ...errors import InputError


@dataclass(frozen=True, kw_only=True)
class DistributionFit(Fit):
    """Combined distributions. ``fitted`` has their medians."""

    forecasts: DistributionForecasts
    quantiles: Floats  # rows x levels, before any bounds
    level_weights: Floats | None  # entries x levels, where they differ by level
    is_linear_pool: bool  # of the forecasts as they were given; if not, the quantiles say all
    cautions: tuple[str, ...] = ()  # the warnings that fitting gave

    @classmethod
    def of(
        cls,
        forecasts: DistributionForecasts,
        quantiles: Floats,
        weights: Floats,
        next_weights: Floats,
        level_weights: Floats | None = None,
        *,
        is_linear_pool: bool = False,
    ) -> DistributionFit:
        """Complete a family's results. ``weights`` has one for each entry of ``forecasts``."""
        by_row = forecasts.spread(weights, 0.0)
        by_row[~forecasts.present.any(axis=1)] = np.nan
        fit = cls(
            np.full(len(by_row), np.nan),
            next_weights,
            by_row,
            forecasts=forecasts,
            quantiles=quantiles,
            level_weights=level_weights,
            is_linear_pool=is_linear_pool,
        )
        medians = fit.distributions().ppf(np.full(len(by_row), 0.5), np.arange(len(by_row)))
        return replace(fit, fitted=medians)

    @property
    def entry_weights(self) -> Floats:
        assert self.weights is not None
        return self.weights[self.forecasts.present]

    def within(self, bounds: tuple[float, float] | None) -> DistributionFit:
        """Clip the medians."""
        if bounds is None:
            return self
        return replace(self, fitted=np.clip(self.fitted, *bounds), unclipped=self.fitted)

    def distributions(self) -> Distributions:
        """Return the rows' distributions. Combined quantiles are read as a forecaster's would be."""
        if self.is_linear_pool:
            return Pool.of(self.forecasts.shape, self.forecasts.starts, self.entry_weights)
        return self.forecasts.as_distributions(self.quantiles)

    def weights_of_medians(self) -> Floats:
        """Return the weights at the level 0.5 or, if that is not among the levels, their mean over those."""
        assert self.weights is not None
        middle = np.flatnonzero(self.forecasts.levels == 0.5)
        if self.level_weights is None or not len(middle):
            return self.weights
        return self.forecasts.spread(self.level_weights[:, middle[0]], 0.0)

    def take(self, rows: Ints, cells: Ints) -> DistributionFit:
        assert self.weights is not None
        kept = self.forecasts.take(rows)
        if not len(kept.shape):
            raise InputError("There is no forecast in that part of the results.")
        entries = runs(self.forecasts.starts, rows)[0]
        levels = np.searchsorted(self.forecasts.levels, kept.levels)
        return replace(
            self,
            fitted=self.fitted[rows],
            next_weights=self.next_weights[cells],
            weights=self.weights[rows],
            unclipped=None if self.unclipped is None else self.unclipped[rows],
            forecasts=kept,
            quantiles=self.quantiles[np.ix_(rows, levels)],
            level_weights=None if self.level_weights is None else self.level_weights[np.ix_(entries, levels)],
        )
