"""The non-negative density of a fit's rows, and its scores."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._types import Floats, Ints
from .censored_logistic import OCTAVES, CensoredLogistics
from .density import PointDensity

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PIECES = 12  # of the quadrature, on each side of the mean
_SUMMED = 32  # so many counts on each side of the mean are summed one by one
_REACH = 40.0  # in scales, beyond which a logistic has no probability to speak of
_BATCH = 200


@dataclass(frozen=True)
class NonNegativeDensity(CensoredLogistics, PointDensity):
    """A forecast of 0 has all its probability there, so it has an interval and a CRPS but no log score."""

    outcomes: Floats

    @classmethod
    def of(cls, mixtures: CensoredLogistics, outcomes: Floats) -> NonNegativeDensity:
        return cls(
            mixtures.means, mixtures.units, mixtures.counts, mixtures.places, mixtures.weights_table, outcomes
        )

    @property
    def actuals(self) -> Floats:
        """The outcomes, each moved to the nearest value that its row allows."""
        return np.maximum(np.where(self.counts, np.round(self.outcomes), self.outcomes), 0.0)

    @property
    def component_names(self) -> list[str]:
        return ["constant", "square root", "proportional"]

    def component_weights(self) -> Floats:
        """How much of each row's weight goes to each power of the level."""
        by_power = self.weights_table.reshape(len(self.weights_table), -1, len(OCTAVES)).sum(axis=2)
        return np.where(np.isnan(self.means)[:, None], np.nan, by_power[self.places])

    def log_scores(self, rows: Ints) -> Floats:
        return np.where(self.means[rows] == 0, np.nan, self.logpdf(self.actuals[rows], rows))

    def crps(self, rows: Ints) -> Floats:
        y = self.actuals[rows]
        return self.evaluate(self._crps, y, rows, ~np.isnan(y), y, _BATCH)

    def _crps(self, y: Floats, rows: Ints) -> Floats:
        """E|Y - y| - E|Y - Y'| / 2, where the second term is the integral of F (1 - F)."""
        components = self.components(rows)
        excess = (self.weights(rows) * components.mean_excess(y)).sum(axis=1)
        distance = 2 * excess - (self.means[rows] - y)

        points, widths = self._quadrature(rows)
        used, _ = np.nonzero(widths)
        above = components.take(used).tail(points[widths > 0], self.counts[rows[used]], upper=True)
        above = (self.weights(rows[used]) * above).sum(axis=1)
        return distance - np.bincount(used, widths[widths > 0] * above * (1 - above), len(rows))

    def _quadrature(self, rows: Ints) -> tuple[Floats, Floats]:
        """Return points and weights for an integral from 0 or, for counts, a sum from 0.

        The points are evenly spread in the arcsinh of their distance from the mean, which suits every scale.
        Far from the mean, the term for a count k is smooth, and stands for the integral from k - 1/2 to
        k + 1/2.
        """
        counts = self.counts[rows, None]
        scales = self.components(rows).scales
        centre = np.where(counts, np.round(self.means[rows, None]), self.means[rows, None])
        gap = np.where(counts, _SUMMED + 0.5, 0.0)
        unit = np.maximum(scales.min(axis=1, keepdims=True), gap)
        reach = _REACH * scales.max(axis=1, keepdims=True)
        down = np.clip(centre - gap + counts / 2, 0.0, reach)

        shares = ((np.arange(_PIECES)[:, None] + (1 + _NODES) / 2) / _PIECES).ravel()
        share_widths = np.tile(_WEIGHTS, _PIECES) / (2 * _PIECES)
        summed = centre + np.arange(-_SUMMED, _SUMMED + 1)
        points = [summed]
        widths = [(counts & (summed >= 0)).astype(float)]
        for sign, length in ((-1, down), (1, reach)):
            end = np.arcsinh(length / unit)
            points.append(centre + sign * (gap + unit * np.sinh(end * shares)))
            widths.append(unit * np.cosh(end * shares) * end * share_widths)
        return np.hstack(points), np.hstack(widths)
