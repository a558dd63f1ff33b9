"""Random paths, with the dependence of their steps and of a panel's series.

A series' steps start as independent standard normal noise. That noise is first made to depend on the other
series' at the same time, and is then correlated over the steps. It is standard normal and independent over
the steps in between, so the rest of the panel does not change the joint distribution of a series' path.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy  # its subpackages load when they are first used

from ..._distributions import common_factor
from ..._messages import warn
from ..._types import Floats, Ints
from ...errors import EstimationWarning
from .grouping import Grouping
from .paths import Gather, Steps, find_paths, period_keys
from .summands import SummandTables


def _own_noise(steps: Steps, n: int, seed: int) -> Floats:
    """Draw steps x n. A series' stream is seeded by its label, so it is the same in any partition."""
    noise = np.empty((len(steps.rows), n))
    series = pd.Series(steps.series[steps.rows])
    for number, places in series.groupby(series).indices.items():
        label = steps.sample.members[1][number]
        parts = [str(part) for part in (label if isinstance(label, tuple) else (label,))]
        digest = hashlib.sha256(repr(parts).encode()).digest()
        rng = np.random.default_rng([seed, int.from_bytes(digest[:16])])
        noise[places] = rng.standard_normal((len(places), n))
    return noise


def _loadings(steps: Steps) -> Floats:
    """Return a column of the steps' loadings, with 0 where there is no distribution."""
    tables = replace(steps, levels=False).table(common_factor.GRID)
    return np.nan_to_num(common_factor.table_moments(tables)[2])[:, None]


def _time_places(steps: Steps, times: Floats) -> Ints:
    return np.searchsorted(times[:-1], period_keys(steps.sample, steps.rows))


@dataclass(frozen=True)
class SharedDraws:
    """What a panel's series share, as times x draws. Each draw has its own dependence, from the posterior.

    Where the total's variance is above that of independent series, they share a common factor. Where it is
    below, as when their densities' tails are too heavy, each gives up part of its regression on their sum.
    """

    times: Floats  # see `period_keys`
    factor: Floats
    correlations: Floats
    summed_noise: Floats  # over the series, weighted by their loadings
    summed_variance: Floats  # its variance, in one column
    kept: Floats  # the share of that variance that is to remain

    def join(self, steps: Steps, noise: Floats) -> Floats:
        """Make some steps' independent noise depend on the other series'."""
        at = _time_places(steps, self.times)
        loadings = _loadings(steps)
        slopes = loadings / self.summed_variance[at]
        noise = noise - (1 - np.sqrt(self.kept[at])) * slopes * self.summed_noise[at]
        noise /= np.sqrt(1 - (1 - self.kept[at]) * slopes * loadings)
        correlations = self.correlations[at]
        return np.asarray(np.sqrt(correlations) * self.factor[at] + np.sqrt(1 - correlations) * noise)


def _tables(steps: Steps, grouping: Grouping) -> SummandTables | None:
    if steps.sample.dating is None:
        return None
    steps = replace(steps, rows=steps.rows[steps.density.defined(steps.rows)], levels=False)
    series = grouping.numbers(steps.sample)[steps.series[steps.rows]]
    return SummandTables.of(steps, grouping.groups[series], series)


def _summed_noise(steps: Steps, times: Floats, n: int, seed: int) -> Floats:
    sums = np.zeros((len(times), n))
    np.add.at(sums, _time_places(steps, times), _loadings(steps) * _own_noise(steps, n, seed))
    return sums


def draw_shared(gather: Gather, series: pd.Index, n: int, seed: int) -> SharedDraws | None:
    """Learn how a panel's series depend on each other, and draw what they share, if anything."""
    if len(series) == 1:
        return None
    parts = gather(partial(_tables, grouping=Grouping.of(series, None)))
    if any(part is None for part in parts):
        warn(
            "The rows have no dates by which to match the series, so the series are drawn independently, and "
            "a sum over them may have too little spread. Name the dates with the model's time=.",
            EstimationWarning,
        )
        return None
    tables = SummandTables.joined(parts)
    if tables.sums.empty:
        return None
    ((_, times, summands),) = tables.by_group()
    rng = np.random.default_rng(seed)
    uniform = rng.random(n)
    dependence = [common_factor.learn(summands, place) for place in range(len(times))]
    nodes = [(one, one.nodes(uniform)) for one in dependence]
    variances = np.array([[one.spread.squared_loading] for one in summands])
    return SharedDraws(
        times=times,
        factor=rng.standard_normal((len(times), n)),
        correlations=np.array([one.correlations[node] for one, node in nodes]),
        summed_noise=np.sum(gather(partial(_summed_noise, times=times, n=n, seed=seed)), axis=0),
        summed_variance=np.where(variances > 0, variances, 1.0),
        kept=np.array([one.kept[node] for one, node in nodes]),
    )


def draw_paths(steps: Steps, n: int, seed: int, shared: SharedDraws | None) -> Floats:
    """Draw steps x n values."""
    scores = _own_noise(steps, n, seed)
    if shared is not None:
        scores = shared.join(steps, scores)
    for path in find_paths(steps):
        scores[path.places] = path.root @ scores[path.places]
    draws = steps.density.ppf(scipy.special.ndtr(scores).ravel(), steps.rows.repeat(n))
    return steps.undo(np.clip(draws.reshape(scores.shape), *steps.bounds))
