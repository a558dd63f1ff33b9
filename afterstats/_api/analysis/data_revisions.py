"""How far the published outcomes in a longer period may yet be revised, learnt from earlier revisions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy  # its subpackages load when they are first used

from ..._distributions import copula
from ..._distributions.totals import STEP_SCORES, QuantileFunction
from ..._time.periods import Periods
from ..._time.publication import Release, later
from ..._types import Bools, Floats, Ints


@dataclass(frozen=True)
class Revision:
    """The amount by which a sum of published outcomes will be revised: a t distribution around 0."""

    sd: float
    n_past: int  # the earlier origins from which it is learnt
    origins: Floats
    scores: Floats  # of the revision that followed each origin; NaN if it is not known

    def quantiles(self) -> QuantileFunction:
        standard = scipy.special.stdtrit(self.n_past + 2, scipy.special.ndtr(STEP_SCORES))
        return QuantileFunction(STEP_SCORES, self.sd * standard)

    @classmethod
    def summed(cls, each: Sequence[Revision]) -> Revision:
        """Add up the revisions of several series, with the mean correlation of their past scores."""
        sds = np.array([one.sd for one in each])
        loadings = sds.repeat([len(one.origins) for one in each])
        scores = np.concatenate([one.scores for one in each])
        past = pd.DataFrame({"revision": loadings * scores, "loading": loadings}).dropna()
        origins = np.concatenate([one.origins for one in each])[past.index]
        cross = (past.groupby(origins).sum() ** 2).sum() - (past**2).sum()
        correlation = 0.0
        if cross["loading"] > 1e-9 * (sds @ sds):
            correlation = np.clip(cross["revision"] / cross["loading"], 0, 1)
        variance = (1 - correlation) * (sds @ sds) + correlation * sds.sum() ** 2
        return cls(np.sqrt(variance), max(one.n_past for one in each), np.empty(0), np.empty(0))


class Vintages:
    """The values of one series that were published by an origin. Its periods are numbered in order."""

    def __init__(self, keys: Floats, dates: Floats, values: Floats, origin: float) -> None:
        """``keys`` name the values' periods, and ``dates`` are when they were published."""
        order = np.lexsort([dates, keys])
        order = order[~np.isnan(keys[order] + values[order])]
        self._keys, self._firsts, self._periods = np.unique(
            keys[order], return_index=True, return_inverse=True
        )
        self._dates = dates[order]
        self._values = values[order]
        self._origin = origin

    @cached_property
    def _first_dates(self) -> Floats:
        return self._dates[self._firsts]

    def _as_of(self, periods: Ints, dates: Floats) -> Floats:
        """Return each period's value as it stood at a date. It is NaN if it was not yet published."""
        distinct, ranks = np.unique(self._dates, return_inverse=True)
        wanted = periods * len(distinct) + np.searchsorted(distinct, dates, "right")
        places = np.searchsorted(self._periods * len(distinct) + ranks, wanted) - 1
        return np.where(
            (periods >= 0) & (self._periods[places] == periods) & (places >= 0), self._values[places], np.nan
        )

    def target_values(self, release: Release, periods: Periods, zone: Any) -> tuple[Floats, Bools]:
        """Return each period's target value, or NaN if that is not yet known, and whether it may change.

        Under ``release="latest"`` any value may. One stands in for its target once it is as old as the
        revisions so far have typically been: their median age, weighted by their squares.
        """
        numbers = np.arange(len(self._keys))
        if isinstance(release, int):
            due = later(self._first_dates, periods, release, zone, np.zeros(len(numbers), bool))
            return np.where(due <= self._origin, self._as_of(numbers, due), np.nan), due > self._origin
        squares = np.where(np.diff(self._periods) == 0, np.diff(self._values) ** 2, 0.0)
        ages = (self._dates - self._first_dates[self._periods])[1:]
        age = np.quantile(ages, 0.5, weights=squares, method="inverted_cdf") if squares.any() else 0.0
        latest = self._as_of(numbers, np.full(len(numbers), self._origin))
        return np.where(self._first_dates + age <= self._origin, latest, np.nan), np.ones(len(numbers), bool)

    def revision(self, keys: Floats, target_values: tuple[Floats, Bools], origins: Floats) -> Revision | None:
        """Learn how the sum of some periods will be revised. Return None if they are all final.

        Each period is compared with the one that was equally recent at each earlier origin, which gives its
        mean squared revision. Revisions k periods apart have the correlation of adjacent ones to the power k.
        """
        targets, provisional = target_values
        periods = np.flatnonzero(np.isin(self._keys, keys) & provisional)
        if not len(periods):
            return None
        published = self._first_dates <= origins[:, None]
        newest = np.where(published, np.arange(len(self._keys)), -1).max(axis=1)
        alike = periods - (len(self._keys) - 1 - newest[:, None])  # origins x periods
        revisions = targets[np.maximum(alike, 0)] - self._as_of(alike, origins[:, None])
        revisions[origins >= self._origin] = np.nan
        counts = (~np.isnan(revisions)).sum(axis=0)
        if not np.nan_to_num(revisions).any():
            return Revision(0.0, int(counts.max()), origins, np.full(len(origins), np.nan))
        sds = np.sqrt(np.nansum(revisions**2, axis=0) / np.maximum(counts, 1))
        sds[counts == 0] = sds.max()
        with np.errstate(invalid="ignore"):
            scaled = revisions / sds
        products = (scaled[:, 1:] * scaled[:, :-1]).ravel()
        adjacent = 0.0 if np.isnan(products).all() else np.clip(np.nanmean(products), -0.5, 1)
        correlations = adjacent ** np.abs(periods[:, None] - periods)
        sums = np.where(np.isnan(revisions).all(axis=1), np.nan, np.nansum(revisions, axis=1))
        scores = copula.standardised(sums) if np.nan_to_num(sums).any() else sums
        return Revision(float(np.sqrt(sds @ correlations @ sds)), int(counts.max()), origins, scores)
