"""Each series' path, with the dependence of its steps as it was known at the origin."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # its subpackages load when they are first used

from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._distributions import copula
from ..._distributions.base import Distributions
from ..._distributions.shapes import bounded
from ..._distributions.totals import STEP_SCORES, QuantileFunction
from ..._messages import count, quote
from ..._time.calendars import Calendar
from ..._time.periods import Days, Months
from ..._types import Bools, Floats, Ints
from ...errors import InputError


@dataclass(frozen=True)
class Steps:
    """The rows of some paths, and the scale on which their values are added."""

    recipe: Recipe
    sample: Sample
    density: Distributions
    fitted: Floats  # the point forecasts of all the sample's rows
    rows: Ints
    levels: bool = False  # the formula's transform is undone

    @property
    def undo(self) -> Callable[[Floats], Floats]:
        return self.recipe.response.undo if self.levels else np.asarray

    @property
    def of_means(self) -> bool:
        """Whether the point forecasts are means. Those of distributions, and of logs undone, are medians."""
        return self.recipe.distributions is None and not self._undone

    @property
    def _undone(self) -> bool:
        return self.levels and self.recipe.response.expression is not None

    @property
    def bounds(self) -> tuple[float, float]:
        return self.recipe.bounds or (-np.inf, np.inf)

    @cached_property
    def limits(self) -> Floats:
        """The least and the most that a step can be."""
        return np.sort(self.undo(np.array(self.bounds)))

    @cached_property
    def points(self) -> Floats:
        return self.undo(self.fitted[self.rows])

    @cached_property
    def of_counts(self) -> Bools:
        return self.density.of_counts(self.rows) & (not self._undone)

    @cached_property
    def series(self) -> Ints:
        """The series of each of the sample's rows."""
        return self.sample.members[0][self.sample.panel.owners()]

    @property
    def _added(self) -> Distributions:
        """Clipping would move a mean, so distributions around one are left to `bounded_sum`."""
        return self.density if self.of_means else bounded(self.density, self.recipe.bounds)

    def table(self, scores: Floats) -> Floats:
        """Return the steps x their quantiles at some normal scores."""
        return self.undo(self._added.table(scipy.special.ndtr(scores), self.rows))

    def quantile_functions(self, places: Ints) -> list[QuantileFunction]:
        """Return the distributions of some of the steps."""
        added = self._added
        rows = self.rows[places]
        tables = added.table(scipy.special.ndtr(STEP_SCORES), rows)
        masses = added.mass(tables.ravel(), rows.repeat(len(STEP_SCORES))).reshape(tables.shape)
        on_mass = masses > 0
        at_most = np.zeros(tables.shape)
        at_most[on_mass] = added.cdf(tables[on_mass], rows[np.nonzero(on_mass)[0]])
        functions = []
        for k, table in enumerate(tables):
            function = QuantileFunction(STEP_SCORES, table)
            if on_mass[k].any():
                values, firsts = np.unique(table[on_mass[k]], return_index=True)
                own = np.flatnonzero(on_mass[k])[firsts]
                begins = scipy.special.ndtri(np.maximum(at_most[k, own] - masses[k, own], 0))
                function = function.with_masses(values, begins, scipy.special.ndtri(at_most[k, own]))
            functions.append(QuantileFunction(function.scores, self.undo(function.values)))
        return functions

    @cached_property
    def outcomes(self) -> Floats:
        """The outcome of each of the sample's rows, or NaN if it was not known at its series' origin."""
        outcomes = self.sample.first_outcomes()
        real = self.sample.real_time
        if real is None:
            return outcomes
        origins = np.full(len(self.sample.members[1]), -np.inf)
        origins[self.series[self.rows]] = real.knowledge.issued[self.rows]
        return np.where(real.knowledge.published() <= origins[self.series], outcomes, np.nan)

    def scores(self, past: Ints) -> Floats:
        """Return the normal scores of the `outcomes` of some of the sample's rows."""
        outcomes = self.outcomes[past]
        at_most = self.density.cdf(outcomes, past)
        below = np.maximum(at_most - self.density.mass(outcomes, past), 0)
        low, high = self.bounds
        defined = ~np.isnan(at_most)
        below[defined & (outcomes == low)] = 0
        at_most[defined & (outcomes == high)] = 1
        return copula.normal_scores(below, at_most)


Gather = Callable[[Callable[[Steps], Any]], list[Any]]  # does some work on the steps of each part of a panel


@dataclass(frozen=True)
class Path:
    """One series' steps."""

    series: int  # its number among the user's series
    places: Ints  # of its steps, among the rows that were asked for
    root: Floats  # steps x steps; it turns independent normal draws into the steps' scores
    origins: Floats  # of the series' paths, if the fit has origins
    scores: Floats  # those origins x steps, where they are known


def _path_at_origin(
    series: int, places: Ints, issued: Floats, events: Ints, scores: Floats, steps: Ints
) -> Path:
    """Correlate some rows of a series that share an origin. A row's step is its place in its own path."""
    order = np.lexsort([events, issued])
    origins, firsts, sorted_paths = np.unique(issued[order], return_index=True, return_inverse=True)
    path = np.empty(len(order), np.int64)
    step = np.empty(len(order), np.int64)
    path[order] = sorted_paths
    step[order] = np.arange(len(order)) - firsts[sorted_paths]
    table = np.full((len(firsts), step[steps].max() + 1), np.nan)
    near = step < table.shape[1]
    table[path[near], step[near]] = scores[near]
    correlations = copula.path_correlations(table)[np.ix_(step[steps], step[steps])]
    return Path(series, places, copula.root(correlations), origins, table[:, step[steps]])


def _correlations_without_origins(sample: Sample, cell: int, scores: Floats, steps: Ints) -> Floats:
    horizon = int(sample.panel.horizons[cell])
    apart = steps - steps.min()
    if apart.max() >= horizon:
        where = f" of series {quote(sample.members[1][cell])}" if sample.grouped else ""
        raise InputError(
            f"{count(int(apart.max()) + 1, 'forecast')}{where} await their outcomes, and the fit's horizon "
            f"is {horizon}, so its past errors cannot say how the steps are correlated. Fit on whole paths, "
            "and name the column of their origins with origin=."
        )
    return copula.overlap_correlations(scores, horizon)[np.ix_(apart, apart)]


def find_paths(steps: Steps) -> Iterator[Path]:
    """Divide some steps into their series' paths. Each series learns from its own past errors alone."""
    sample = steps.sample
    rows = steps.rows
    series = steps.series
    cells = sample.panel.owners()
    past = np.flatnonzero(~np.isnan(steps.outcomes))
    scores = np.full(len(series), np.nan)
    scores[past] = steps.scores(past)

    order = np.argsort(series[rows], kind="stable")
    numbers, firsts = np.unique(series[rows][order], return_index=True)
    for number, places in zip(numbers.tolist(), np.split(order, firsts[1:]), strict=False):
        own = slice(*np.searchsorted(series, [number, number + 1]))
        wanted = rows[places] - own.start
        if sample.real_time is None:
            correlations = _correlations_without_origins(sample, cells[own.start], scores[own], wanted)
            yield Path(number, places, copula.root(correlations), np.empty(0), np.empty((0, len(places))))
        else:
            known = sample.real_time.knowledge
            yield _path_at_origin(number, places, known.issued[own], known.events[own], scores[own], wanted)


def calendar_keys(calendar: Calendar, walls: Floats, instants: Floats) -> Floats:
    """Number some dates by the beginnings of their periods, or by their instants if those are under a day."""
    return calendar.periods.begins(walls) if isinstance(calendar.periods, Months | Days) else instants


def period_keys(sample: Sample, rows: Ints) -> Floats:
    """Give rows of different series one number if they are for the same period, however each dates it."""
    dating = sample.dating
    assert dating is not None
    codes = dating.time.codes[rows]
    keys = dating.time.instants[codes]
    for calendar, own in dating.calendars.take(dating.cells[rows]).groups():
        keys[own] = calendar_keys(calendar, dating.time.wall, dating.time.instants)[codes[own]]
    return keys
