"""Mixtures of logistic distributions that are censored at 0, and that all have one mean.

A component is Y = max(0, mu + s L), where L is standard logistic. With softplus(x) = log(1 + exp(x)),

    P(Y > y) = expit((mu - y) / s)        E[Y] = s softplus(mu / s)

so it has the mean m if mu = m + s log(1 - exp(-m / s)). Then P(Y = 0) = exp(-m / s). Far from 0 it is
symmetric about m. Near 0 it is a point mass with an exponential tail.

A count is N = floor(Y + U), where U is uniform from 0 to 1. That keeps the mean, and P(N > k) is the integral
of P(Y > y) from k to k + 1.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from .._types import Bools, Floats, Ints
from .base import Distributions

OCTAVES = np.arange(-4, 5)  # far from 0, a component's mean absolute error is 2^octave units
BATCH = 4000  # of values, each of which is evaluated on every component
_MEAN_ABSOLUTE_LOGISTIC = 2 * np.log(2)
_TINY = 1e-300
_TABLE_BATCH = 1000  # of rows, whose components then stay in the processor's cache
_TOLERANCE = 1e-7  # in log odds; one more of Newton's steps about squares it


def softplus(x: Floats) -> Floats:
    """log(1 + exp(x)), without overflow."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def _log_softplus(x: Floats) -> Floats:
    return np.where(x < -40, x, np.log(softplus(np.maximum(x, -40))))


def _log_one_minus_exp(x: Floats) -> Floats:
    """log(1 - exp(-x)), for x > 0."""
    return np.log(-np.expm1(-x))


class Components(NamedTuple):
    """The locations and scales, as rows x components. Each method takes a value from 0 for each row."""

    locations: Floats
    scales: Floats

    @classmethod
    def of(cls, means: Floats, units: Floats) -> Components:
        """Give each of a row's units, which are its columns, a component for each octave."""
        scales = (units[:, :, None] * 2.0**OCTAVES).reshape(len(means), units.shape[1] * len(OCTAVES))
        scales /= _MEAN_ABSOLUTE_LOGISTIC
        return cls(means[:, None] + scales * _log_one_minus_exp(means[:, None] / scales), scales)

    def take(self, rows: Ints | Bools) -> Components:
        return Components(self.locations[rows], self.scales[rows])

    def standardised(self, y: Floats) -> Floats:
        return (y[:, None] - self.locations) / self.scales

    def tail(self, y: Floats, is_count: Bools, *, upper: bool) -> Floats:
        """P(Y > y) or else P(Y <= y), each exact where it is small."""
        z = self.standardised(y)
        found = scipy.special.expit(-z if upper else z)
        # The integral is s [softplus(a + 1/s) - softplus(a)] = s log(1 + (exp(1/s) - 1) expit(a)).
        step = 1 / self.scales[is_count]
        a = -z[is_count] - step if upper else z[is_count]
        found[is_count] = softplus(step + _log_one_minus_exp(step) - softplus(-a)) / step
        return found

    def log_likelihood(self, y: Floats, is_count: Bools) -> Floats:
        """The log of the probability for counts and at 0, and of the density elsewhere."""
        z = self.standardised(y)
        log_slope = -np.abs(z) - 2 * softplus(-np.abs(z))  # of expit at z
        found = log_slope - np.log(self.scales)
        zero = y == 0
        found[zero] = -softplus(-z[zero])

        # P(N = k) is a second difference of softplus, which equals s log(1 + 4 sinh(1 / 2s)^2 expit'(z)).
        step = 1 / self.scales[is_count]
        gain = _log_one_minus_exp(step)
        inner = step + gain + np.where(zero[is_count, None], found[is_count], gain + log_slope[is_count])
        found[is_count] = _log_softplus(inner) - np.log(step)
        return found

    def mean_excess(self, y: Floats) -> Floats:
        """E[max(Y - y, 0)]. It holds for counts too, where y is whole."""
        return self.scales * softplus(-self.standardised(y))


@dataclass(frozen=True)
class CensoredLogistics(Distributions):
    """Row i has the weights ``weights_table[places[i]]`` on the components of its mean and its units.

    A row whose mean is 0 has all its probability there, as no other non-negative distribution has that mean.
    """

    means: Floats  # NaN where a row has no distribution
    units: Floats  # rows x units
    counts: Bools
    places: Ints
    weights_table: Floats

    @staticmethod
    def joined(parts: Sequence[CensoredLogistics]) -> CensoredLogistics:
        """Lay the rows of some parts end to end."""
        firsts = np.cumsum([0] + [len(part.weights_table) for part in parts[:-1]])
        return CensoredLogistics(
            np.concatenate([part.means for part in parts]),
            np.concatenate([part.units for part in parts]),
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.places + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([part.weights_table for part in parts]),
        )

    def take(self, rows: Ints) -> CensoredLogistics:
        """Return a copy of some rows."""
        used, places = np.unique(self.places[rows], return_inverse=True)
        return CensoredLogistics(
            self.means[rows], self.units[rows], self.counts[rows], places, self.weights_table[used]
        )

    def components(self, rows: Ints) -> Components:
        distinct, places = np.unique(rows, return_inverse=True)
        return Components.of(self.means[distinct], self.units[distinct]).take(places)

    def weights(self, rows: Ints) -> Floats:
        return self.weights_table[self.places[rows]]

    def defined(self, rows: Ints) -> Bools:
        return ~np.isnan(self.means[rows])

    def of_counts(self, rows: Ints) -> Bools:
        return self.counts[rows]

    def mass(self, x: Floats, rows: Ints) -> Floats:
        found = np.where(self.defined(rows) & ~np.isnan(x), 0.0, np.nan)
        own = self.counts[rows] | (x == 0)
        found[own] = np.exp(self.logpdf(x[own], rows[own]))
        return found

    def evaluate(
        self,
        formula: Callable[[Floats, Ints], Floats],
        x: Floats,
        rows: Ints,
        needed: Bools,
        elsewhere: Floats,
        batch: int = BATCH,
    ) -> Floats:
        """Apply a formula where it is ``needed`` and the mean is above 0, a batch at a time."""
        found = np.where(self.defined(rows) & ~np.isnan(x), elsewhere, np.nan)
        places = np.flatnonzero(needed & (self.means[rows] > 0))
        for start in range(0, len(places), batch):
            own = places[start : start + batch]
            found[own] = formula(x[own], rows[own])
        return found

    def _tail(self, x: Floats, rows: Ints, *, upper: bool) -> Floats:
        def formula(x: Floats, rows: Ints) -> Floats:
            counts = self.counts[rows]
            tails = self.components(rows).tail(np.where(counts, np.floor(x), x), counts, upper=upper)
            return np.minimum(_mixed(self.weights(rows), tails), 1.0)

        certain = (x < 0) if upper else (x >= 0)
        return self.evaluate(formula, x, rows, (x >= 0) & (x < np.inf), certain.astype(float))

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return self._tail(x, rows, upper=False)

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return self._tail(x, rows, upper=True)

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        """The log of the probability for counts and at 0, and of the density elsewhere."""

        def formula(x: Floats, rows: Ints) -> Floats:
            logs = self.components(rows).log_likelihood(x, self.counts[rows])
            return np.asarray(scipy.special.logsumexp(logs, axis=1, b=self.weights(rows)))

        possible = (x >= 0) & (x < np.inf) & (~self.counts[rows] | (x == np.floor(x)))
        return self.evaluate(formula, x, rows, possible, np.where(x == 0, 0.0, -np.inf))

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        ends = np.where((q == 1) & (self.means[rows] > 0), np.inf, 0.0)
        return self.evaluate(self._quantiles, q, rows, (q > 0) & (q < 1), ends)

    def _quantiles(self, q: Floats, rows: Ints) -> Floats:
        """The least x with F(x) >= q."""
        found = _continuous_quantiles(self.components(rows), self.weights(rows), q, self.means[rows])
        return self._whole_quantiles(found, q, rows)

    def _whole_quantiles(self, found: Floats, q: Floats, rows: Ints) -> Floats:
        """Turn the quantiles of Y into those of N, for counts.

        P(N <= k) lies between P(Y <= k) and P(Y <= k + 1), which leaves two candidates.
        """
        own = np.flatnonzero(self.counts[rows] & (found > 0))
        above = np.ceil(found[own])
        distinct = (np.diff(above, prepend=-1) != 0) | (np.diff(rows[own], prepend=-1) != 0)
        at_most = self.cdf(above[distinct] - 1, rows[own[distinct]])[np.cumsum(distinct) - 1]
        found[own] = np.where(at_most >= q[own], above - 1, above)
        return found

    def table(self, levels: Floats, rows: Ints) -> Floats:
        """Work outwards from the median, so that the search for each quantile starts at its neighbour."""
        if not ((levels > 0) & (levels < 1)).all():
            return super().table(levels, rows)
        order = np.argsort(levels)
        sides = order[levels[order] >= 0.5], order[levels[order] < 0.5][::-1]
        table = np.where(self.defined(rows)[:, None], np.zeros(len(levels)), np.nan)
        positive = np.flatnonzero(self.means[rows] > 0)
        for start in range(0, len(positive), _TABLE_BATCH):
            places = positive[start : start + _TABLE_BATCH]
            own = rows[places]
            components = self.components(own)
            weights = self.weights(own)
            for side in sides:
                found = self.means[own]
                for column in side:
                    found = _continuous_quantiles(
                        components, weights, np.full(len(own), levels[column]), found
                    )
                    table[places, column] = found
        whole = self._whole_quantiles(table.ravel(), np.tile(levels, len(rows)), rows.repeat(len(levels)))
        return whole.reshape(table.shape)


def _mixed(weights: Floats, values: Floats) -> Floats:
    return np.einsum("ij,ij->i", weights, values)


def _log_odds(components: Components, weights: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Return the log odds of the mixture's cdf, and their slope."""
    odds_above = np.exp(np.minimum((components.locations - x[:, None]) / components.scales, 700.0))
    each_below = 1 / (1 + odds_above)
    weighted_above = weights * odds_above * each_below
    below = _mixed(weights, each_below) + _TINY
    above = np.einsum("ij->i", weighted_above) + _TINY
    density = _mixed(weighted_above, each_below / components.scales)
    return np.log(below) - np.log(above), density / (below * above)


def _continuous_quantiles(components: Components, weights: Floats, q: Floats, start: Floats) -> Floats:
    """Solve for the log odds of the cdf, which are nearly straight, by Newton's method.

    Where a step would leave the bracket, or the last one did not halve the error, the bracket is halved.
    """
    found = np.empty(len(q))
    places = np.arange(len(q))
    target = scipy.special.logit(q)
    x = start
    low = np.full(len(q), -np.inf)
    high = np.full(len(q), np.inf)
    last_error = np.full(len(q), np.inf)
    while len(places):
        log_odds, slope = _log_odds(components, weights, x)
        excess = log_odds - target[places]
        excess[np.abs(excess) < 1e-14] = 0.0  # so that the probability of 0 has the quantile 0
        error = np.abs(excess)
        low = np.where(excess < 0, x, low)
        high = np.where(excess < 0, high, x)
        with np.errstate(all="ignore"):
            newton = x - excess / slope
        trusted = (newton >= low) & (newton <= high) & (np.isinf(high - low) | (error < last_error / 2))
        following = np.maximum(np.where(trusted & np.isfinite(newton), newton, (low + high) / 2), 0.0)
        going = ~(trusted & (error < _TOLERANCE)) & (following != x) & np.isfinite(following)
        found[places] = following
        x = following
        last_error = error
        if not going.all():
            places, x, low, high, last_error = (one[going] for one in (places, x, low, high, last_error))
            components = components.take(going)
            weights = weights[going]
    return found
