"""Each family's rule for a pool's weights, as a function of sums over the scaled errors z.

A rule keeps a column for each forecaster and a last one for anybody who is absent. A forecaster who has never
been seen has that column's record, so the weights do not depend on who joins later.
"""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy

from .._kernels.after import LAPLACE, NORMAL, Settings, log_height
from .._kernels.simplex import SOLVED, solve_simplex, workspace
from .._types import Bools, Floats, Ints
from ..errors import SolverError
from .dated_sums import DatedSums
from .members import row_means, row_medians
from .scaled_errors import ScaledErrors

RIDGE = 10.0  # least squares starts from so many outcomes' worth of evidence for equal weights


def _with_absent(values: Floats, stand_in: Floats) -> Floats:
    """Give the absent their row's stand-in, and add it as the last column."""
    filled = np.empty((len(values), values.shape[1] + 1), order="F")  # the sums run down the columns
    filled[:, :-1] = values
    filled[:, -1] = stand_in
    np.copyto(filled, stand_in[:, None], where=np.isnan(filled))
    return filled


@dataclass(frozen=True, kw_only=True)
class PoolingRule(ABC):
    """The discount and the window count periods: in one period, a pool gains one outcome for each series."""

    discount: float = 1.0
    window: int | None = None

    @property
    def forgets(self) -> bool:
        return self.discount < 1 or self.window is not None

    @abstractmethod
    def entries(self, updates: ScaledErrors) -> DatedSums:
        """What each update adds to the sums."""

    def condensed(self, dated_sums: DatedSums) -> DatedSums:
        """Make the dated sums as short as they can be."""
        return dated_sums.summed()

    def total(self, values: Floats, factors: Floats, signs: Ints) -> Floats:
        """Add up some entries, each multiplied by its factor."""
        return factors @ values

    def after_step(self, state: Floats, periods: float, series: float) -> Floats:
        """Adjust the sums once a timestamp's entries are in. So many series have had an outcome."""
        return state

    def read(self, state: Floats, series: float) -> Floats:
        """Return what `weights` needs of the sums."""
        return state

    @abstractmethod
    def weights(self, state: Floats, columns: Ints, present: Bools) -> Floats:
        """Weight each row of ``present``, which has a forecaster. ``columns`` are theirs in the sums."""


@dataclass(frozen=True, kw_only=True)
class LeastSquares(PoolingRule):
    """The convex w that minimises sum v (w'z)^2 + RIDGE w'w, where v is an update's vote.

    The absent have the simple average's error.
    """

    def entries(self, updates: ScaledErrors) -> DatedSums:
        errors = _with_absent(updates.errors, row_means(updates.errors))
        errors *= np.sqrt(np.abs(updates.votes))[:, None]
        return updates.dated_sums(errors)

    def condensed(self, dated_sums: DatedSums) -> DatedSums:
        return dated_sums.factored()

    def total(self, values: Floats, factors: Floats, signs: Ints) -> Floats:
        return (values.T * (factors * signs)) @ values

    def weights(self, state: Floats, columns: Ints, present: Bools) -> Floats:
        needed = np.flatnonzero(present.any(axis=0))
        gram = state[np.ix_(columns[needed], columns[needed])] + RIDGE * np.eye(len(needed))
        marks = np.ascontiguousarray(np.where(present[:, needed], 0.0, np.nan))
        solved = np.ascontiguousarray(present[:, needed], float)
        work = workspace(len(needed))
        for row_marks, row_weights in zip(marks, solved, strict=True):
            if solve_simplex(gram, row_marks, row_weights, work, True) != SOLVED:
                raise SolverError("The pool's least squares did not converge. Try family='bg'.")
        weights = np.zeros(present.shape)
        weights[:, needed] = solved
        return weights


@dataclass(frozen=True, kw_only=True)
class InverseLoss(PoolingRule):
    """w_j is in proportion to 1 / sum v z_j^2. The absent have the mean z^2 of those present."""

    def entries(self, updates: ScaledErrors) -> DatedSums:
        squares = updates.errors**2
        return updates.summed([_with_absent(squares, row_means(squares))])

    def weights(self, state: Floats, columns: Ints, present: Bools) -> Floats:
        # Forecasters with no loss share all the weight. A revision may leave rounding in place of their 0.
        losses = np.maximum(state[columns], 1e-14 * state.max(initial=1e-100))
        inverse = present / losses
        return inverse / inverse.sum(axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True)
class Likelihood(PoolingRule):
    """AFTER: component c and forecaster j have the weight prior * prod (h_c(z_j / k_c) / k_c)^(v / N).

    N counts the series that have had an outcome. So a period weighs as one row does in a single series: the
    plain product would give one forecaster everything after one period, though series share their shocks.

    z already has its series' scale. The constant k_c is the scale that AFTER finds for component c if z is
    standard normal. The absent have the root of the median z^2 of those present.

    The sums are a row of log scores for each component, and then a row that counts appearances.
    """

    settings: Settings

    @property
    def forgets(self) -> bool:
        return super().forgets or self.settings.share > 0

    def entries(self, updates: ScaledErrors) -> DatedSums:
        squares = updates.errors**2
        squares = _with_absent(squares, row_medians(squares))
        present = np.zeros(squares.shape, bool, order="F")
        present[:, :-1] = ~np.isnan(updates.errors)
        scores = (_log_scores(shape, squares) for shape in self.settings.shapes)
        return updates.summed(itertools.chain(scores, [present]))

    def _by_component(self, state: Floats) -> Floats:
        return state.reshape(len(self.settings.shapes) + 1, -1)

    def read(self, state: Floats, series: float) -> Floats:
        return state / series

    def after_step(self, state: Floats, periods: float, series: float) -> Floats:
        """Move the share of each period back to the prior, over the forecasters seen so far."""
        if not self.settings.share:
            return state
        table = self._by_component(state / series)
        seen = np.flatnonzero(table[-1] > 0)
        if not len(seen):
            return state
        prior = self.settings.pair_prior(table.shape[1] - 1)[:, seen]
        scores = table[:-1] - table[:-1, seen].max()
        scores -= np.log(np.average(np.exp(scores[:, seen]), weights=prior))
        kept = (1 - self.settings.share) ** periods
        with np.errstate(divide="ignore"):
            table[:-1] = np.logaddexp(np.log(kept) + scores, np.log1p(-kept))
        return series * table.ravel()

    def weights(self, state: Floats, columns: Ints, present: Bools) -> Floats:
        scores = self._by_component(state)[:-1, columns] + np.log(self.settings.pair_prior(len(columns)))
        logs = np.where(present, np.logaddexp.reduce(scores, axis=0), -np.inf)
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)


def _log_scores(shape: float, squares: Floats) -> Floats:
    """log(h(z / k) / k), from z^2."""
    if shape == NORMAL:
        return log_height(shape) - squares / 2
    if shape == LAPLACE:
        k = np.sqrt(2 / np.pi)
        return log_height(shape) - np.log(k) - np.sqrt(squares) / k
    k = scipy.special.ndtri(0.75) / scipy.special.stdtrit(shape, 0.75)
    return log_height(shape) - np.log(k) - (shape + 1) / 2 * np.log(1 + squares / (shape * k * k))
