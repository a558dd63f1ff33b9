"""Each series' path, with the dependence of its steps as it was known at the origin."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load when they are first used

from ..._data.sample import Sample
from ..._distributions import copula
from ..._distributions.base import Distributions
from ..._messages import count, quote
from ..._types import Floats, Ints
from ...errors import InputError


@dataclass(frozen=True)
class Path:
    """One series' steps."""

    series: int  # its number among the user's series
    places: Ints  # of its steps, among the rows that were asked for
    root: Floats  # steps x steps; it turns independent normal draws into the steps' scores


def _correlations_at_origin(issued: Floats, events: Ints, scores: Floats, steps: Ints) -> Floats:
    """Correlate some rows of a series that share an origin. A row's step is its place in its own path."""
    order = np.lexsort([events, issued])
    _, firsts, sorted_paths = np.unique(issued[order], return_index=True, return_inverse=True)
    path = np.empty(len(order), np.int64)
    step = np.empty(len(order), np.int64)
    path[order] = sorted_paths
    step[order] = np.arange(len(order)) - firsts[sorted_paths]
    table = np.full((len(firsts), step[steps].max() + 1), np.nan)
    near = step < table.shape[1]
    table[path[near], step[near]] = scores[near]
    return copula.path_correlations(table)[np.ix_(step[steps], step[steps])]


def _correlations_without_origins(sample: Sample, cell: int, scores: Floats, steps: Ints) -> Floats:
    horizon = int(sample.panel.horizons[cell])
    apart = steps - steps.min()
    if apart.max() >= horizon:
        where = f" of series {quote(sample.members[1][cell])}" if sample.grouped else ""
        raise InputError(
            f"{count(int(apart.max()) + 1, 'row')}{where} await their actuals, and the fit's horizon is "
            f"{horizon}, so its record cannot say how their errors hang together. Fit on whole paths, and "
            "name the column of their origins with origin=."
        )
    return copula.overlap_correlations(scores, horizon)[np.ix_(apart, apart)]


def find_paths(sample: Sample, density: Distributions, rows: Ints) -> Iterator[Path]:
    """Divide some rows into their series' paths. Each series learns from its own record alone."""
    cells = sample.panel.owners()
    series = sample.members[0][cells]
    outcomes = sample.first_outcomes()
    real = sample.real_time
    if real is not None:
        origins = np.full(len(sample.members[1]), -np.inf)
        origins[series[rows]] = real.knowledge.issued[rows]
        outcomes = np.where(real.knowledge.published() <= origins[series], outcomes, np.nan)
    past = np.flatnonzero(~np.isnan(outcomes))
    scores = np.full(len(outcomes), np.nan)
    scores[past] = copula.normal_scores(density.cdf(outcomes[past], past))

    order = np.argsort(series[rows], kind="stable")
    numbers, firsts = np.unique(series[rows][order], return_index=True)
    for number, places in zip(numbers, np.split(order, firsts[1:]), strict=False):
        own = slice(*np.searchsorted(series, [number, number + 1]))
        steps = rows[places] - own.start
        if real is None:
            correlations = _correlations_without_origins(sample, cells[own.start], scores[own], steps)
        else:
            known = real.knowledge
            correlations = _correlations_at_origin(known.issued[own], known.events[own], scores[own], steps)
        yield Path(int(number), places, copula.root(correlations))


def draw_probabilities(sample: Sample, density: Distributions, rows: Ints, n: int, seed: int) -> Floats:
    """Draw rows x n uniform numbers, which hang together within a series as its PITs do.

    A series' stream is seeded by its label too, so its draws are the same whatever else is in the panel.
    """
    scores = np.empty((len(rows), n))
    for path in find_paths(sample, density, rows):
        label = sample.members[1][path.series]
        parts = [str(part) for part in (label if isinstance(label, tuple) else (label,))]
        digest = hashlib.sha256(repr(parts).encode()).digest()
        rng = np.random.default_rng([seed, int.from_bytes(digest[:16])])
        scores[path.places] = path.root @ rng.standard_normal((len(path.places), n))
    return np.asarray(scipy.special.ndtr(scores))
