"""How series depend on each other at one time: a Gaussian copula with one common factor.

Series i has the normal score z_i = sqrt(rho) F + sqrt(1 - rho) e_i, so it keeps its own distribution whatever
rho is. The variance of the total is then about ``variance + rho * cross`` (see `Spread`). That variance is
learnt from the total's past errors, and rho follows from it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load when they are first used

from .._types import Floats, Ints
from . import copula
from .totals import QuantileFunction, Sum, bounded_sum, normal_points

# A series' table has its quantiles at these normal scores, which end where past scores are clipped.
GRID = np.linspace(-copula.LARGEST_SCORE, copula.LARGEST_SCORE, 25)
WIDEST = 32  # so many of a total's series are drawn one by one, and the rest as one sum
_POINTS = 2**12
_NODES = 32  # the values of the total's variance that are weighed
_LEAST_RATIO = 1 / 16  # of that variance, to the variance of a sum of independent series
_NEIGHBOURS = 3  # a time borrows the past errors of so many times on each side, at half the weight for each


def _grid_weights(mean: Floats | float = 0.0, sd: Floats | float = 1.0) -> Floats:
    """Return the probability that a normal score is nearest to each point of the grid."""
    edges = np.concatenate([[-np.inf], (GRID[1:] + GRID[:-1]) / 2, [np.inf]])
    return np.diff(scipy.special.ndtr((edges - mean) / sd))


def table_moments(tables: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each table's mean, its variance, and its loading Cov(Y, z), which for a normal is the sd."""
    weights = _grid_weights()
    means = tables @ weights
    centred = tables - means[:, None]
    loadings = centred @ (weights * GRID) / np.sqrt(weights @ GRID**2)
    return means, centred**2 @ weights, loadings


class Spread(NamedTuple):
    """Sums of `table_moments` over some series."""

    variance: Floats
    loading: Floats
    squared_loading: Floats

    @property
    def cross(self) -> Floats:
        """The sum of the products of two different series' loadings."""
        cross = self.loading**2 - self.squared_loading
        return np.where(cross > 1e-9 * self.variance, cross, 0.0)


class PastErrors(NamedTuple):
    """A total's errors at earlier dates, as far ahead as it is now, in the units of today's distributions."""

    dates: Floats
    errors: Floats
    spread: Spread  # today's, of the series that have an error at each date


class Summands(NamedTuple):
    """The series of one total at one time."""

    size: int
    centre: float  # the total's mean
    spread: Spread
    of_counts: bool
    limits: Floats  # the least and the most that one series can be
    widest: Sequence[QuantileFunction]
    rest_centre: float  # of the sum of the other series
    rest_table: Floats  # the sum of their tables
    rest_spread: Spread
    past: PastErrors


class Dependence(NamedTuple):
    """A posterior distribution, as values with their probabilities."""

    correlations: Floats
    # Where even independent series would give the total too much spread, one of these two is used.
    shrinkages: Floats  # the factor on the total's distance from its centre
    kept: Floats  # the factor on the part of its variance that is linear in the series' scores
    probabilities: Floats
    n_dates: int  # on which it rests

    def nodes(self, uniform: Floats) -> Ints:
        """Return the places of the values at some quantiles of the posterior."""
        return np.searchsorted(np.cumsum(self.probabilities)[:-1], uniform)


def _terms(summands: Summands, correlations: Floats) -> Floats:
    """Draw the widest series, and the sum of the rest, which is taken to be normal given the factor."""
    factor, _, rest_noise, *noises = normal_points(3 + WIDEST, _POINTS)
    common = np.sqrt(correlations) * factor
    own = np.sqrt(1 - correlations)
    terms = [series.at(common + own * noise) for series, noise in zip(summands.widest, noises, strict=False)]
    if summands.size > len(summands.widest):
        shift = (_grid_weights(common[:, None], own[:, None]) - _grid_weights()) @ summands.rest_table
        variance = summands.rest_spread.variance - correlations * summands.rest_spread.squared_loading
        terms.append(summands.rest_centre + shift + np.sqrt(np.maximum(variance, 0)) * rest_noise)
    return np.array(terms)


def _independent_variance(summands: Summands) -> float:
    """Return the variance that the 80% interval of a sum of independent series implies.

    It exceeds the tables' where tails beyond the grid add up to width.
    """
    low, high = np.quantile(_terms(summands, np.zeros(_POINTS)).sum(axis=0), [0.1, 0.9])
    return float(max(((high - low) / (2 * scipy.special.ndtri(0.9))) ** 2, summands.spread.variance))


def learn(times: Sequence[Summands], place: int) -> Dependence:
    """Learn the dependence at one of a total's times.

    The unknown is the ratio of the total's variance to that of independent series. It is at most n, for
    series that move as one, and at least 1 / n. Its prior is uniform in the log (Jeffreys), and past errors
    are normal, so the total is much like a t with a degree of freedom for each past date.
    """
    now = times[place].spread
    if not now.cross > 0:
        return Dependence(np.zeros(1), np.ones(1), np.ones(1), np.ones(1), 0)
    n = 1 + now.cross / now.variance
    edges = np.linspace(np.log(np.maximum(1 / n, _LEAST_RATIO)), np.log(n), _NODES + 1)
    ratios = np.exp((edges[1:] + edges[:-1]) / 2)

    dates = []
    weights = []
    log_likelihoods = []
    for other in range(max(place - _NEIGHBOURS, 0), min(place + _NEIGHBOURS + 1, len(times))):
        past = times[other].past
        variances = np.outer(np.minimum(ratios, 1), past.spread.variance)
        variances += np.outer(np.maximum(ratios - 1, 0) / (n - 1), past.spread.cross)
        several = past.spread.cross > 0  # one series alone says nothing of dependence
        variances = variances[:, several]
        dates.append(past.dates[several])
        weights.append(np.full(several.sum(), 0.5 ** abs(other - place)))
        log_likelihoods.append(-(np.log(variances) + past.errors[several] ** 2 / variances) / 2)
    distinct, date = np.unique(np.concatenate(dates), return_inverse=True)
    weight = np.concatenate(weights)
    weight /= np.maximum(np.bincount(date, weight), 1)[date]  # a date counts at most as one observation
    probabilities = scipy.special.softmax(np.hstack(log_likelihoods) @ weight)

    wanted = ratios * now.variance
    independent = _independent_variance(times[place])
    return Dependence(
        correlations=np.clip((wanted - independent) / now.cross, 0, 1),
        shrinkages=np.sqrt(np.minimum(wanted / independent, 1)),
        kept=np.clip(1 + (wanted - independent) / now.squared_loading, _LEAST_RATIO, 1),
        probabilities=probabilities,
        n_dates=len(distinct),
    )


def sum_series(summands: Summands, dependence: Dependence) -> Sum:
    """Return the distribution of a total, with the uncertainty about its variance."""
    limits = summands.size * summands.limits
    if summands.size == 1:
        return Sum(summands.widest[0].as_sum(limits), limits, summands.of_counts)
    nodes = dependence.nodes(scipy.special.ndtr(normal_points(3 + WIDEST, _POINTS)[1]))
    shrinkages = dependence.shrinkages[nodes]
    terms = _terms(summands, dependence.correlations[nodes])
    total = terms.sum(axis=0)
    shrunk = (shrinkages < 1) & (total > limits[0]) & (total < limits[1])  # a mass on a bound stays there
    total = np.where(shrunk, summands.centre + shrinkages * (total - summands.centre), total)
    sizes = np.ones(len(terms))
    sizes[-1] += summands.size - len(terms)
    total = np.clip(bounded_sum(total, terms, np.outer(sizes, summands.limits)), *limits)
    if summands.of_counts:
        total = np.round(total)
    return Sum(QuantileFunction.of_draws(total), limits, summands.of_counts)


def step_correlations(times: Sequence[Summands], first_step: int) -> Floats:
    """Correlate a total's consecutive times as `copula.path_correlations` does one series' steps.

    The first of them is step ``first_step`` of its path, counting from 0.
    """
    dates = np.unique(np.concatenate([one.past.dates for one in times]))
    scores = np.full((len(dates) + len(times), first_step + len(times)), np.nan)
    for place, one in enumerate(times):
        errors = one.past.errors
        if errors.any():
            paths = np.searchsorted(dates, one.past.dates) + len(times) - place
            scores[paths, first_step + place] = copula.standardised(errors)
    return copula.path_correlations(scores)[first_step:, first_step:]
