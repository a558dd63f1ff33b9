"""Running a family on a sample whose series and horizons learn together."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, ClassVar, Protocol

import numpy as np

from .._data.options import NONNEGATIVE
from .._data.pools import cell_pools, members_of
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._kernels.arrays import Fit, Panel, convex_fit
from .._kernels.outliers import count_outliers
from .._pooling import spread
from .._pooling.blending import blended
from .._pooling.dated_sums import DatedSums
from .._pooling.density import PooledDensity
from .._pooling.members import AT_THE_END, Members, on_pieces
from .._pooling.rules import PoolingRule
from .._pooling.scaled_errors import OUTCOMES
from .._pooling.shared import PooledFit, Shared, pool_labels
from .._pooling.timetable import Timetable
from .._pooling.weights import Evidence, shared_weights
from .._types import Floats, Ints
from . import _nonnegative
from ._base import Resources


class Poolable(Protocol):
    """What pooling asks of a family, whose options are bound to the sample's forecasters."""

    _passes: ClassVar[int]

    def _pool_rule(self) -> PoolingRule: ...

    def _fit(self, panel: Panel) -> Fit: ...

    def _safeguard(self, panel: Panel, borrowed: Fit) -> Fit: ...


def gather(recipe: Recipe, family: Poolable, sample: Sample, n_jobs: int) -> Shared:
    """Sum what a sample's series contribute to a bound family."""
    rule = family._pool_rule()
    labels = pool_labels(cell_pools(sample))
    stated_steps = recipe.horizon_column is not None
    members = members_of(sample, labels.get_indexer(cell_pools(sample)), stated_steps)
    parts = on_pieces(lambda piece, rows, cells: Evidence.of(rule, piece), members, n_jobs)
    return Shared(labels, sample.names, Evidence.joined(rule, parts), stated_steps)


def _members(sample: Sample, shared: Shared) -> Members:
    return members_of(sample, shared.numbers(cell_pools(sample)), shared.stated_steps)


def fit_pooled(
    recipe: Recipe, family: Poolable, sample: Sample, shared: Shared, resources: Resources
) -> PooledFit:
    """Fit a sample, given the sums of the whole panel."""
    members = _members(sample, shared)
    panel = sample.panel
    rule = family._pool_rule()
    present = ~np.isnan(panel.x)
    table, places = shared_weights(
        rule,
        shared.evidence,
        shared.names.get_indexer(sample.names),
        np.append(members.by_row(members.pools), members.pools),
        np.append(members.origins, np.full(panel.n_cells, AT_THE_END)),
        np.vstack([present, np.logical_or.reduceat(present, panel.offsets[:-1])]),
    )
    row_places, next_places = np.split(places, [len(panel.y)])
    weights = np.empty(panel.x.shape)
    borrowed = np.ones(panel.n_cells)

    def work(piece: Members, rows: slice, cells: slice) -> Fit:
        fit = convex_fit(piece.panel, table[row_places[rows]], table[next_places[cells]])
        if recipe.pool == "partial":
            guarded = family._safeguard(piece.panel, fit)
            fit, borrowed[cells] = blended(piece.panel, family._fit(piece.panel), guarded, rule.window)
        weights[rows] = fit.weights
        fit = replace(fit, weights=None, next_outliers=count_outliers(piece.panel, weights[rows], fit.fitted))
        if recipe.bounds is None:
            return fit
        return replace(fit, fitted=np.clip(fit.fitted, *recipe.bounds), unclipped=fit.fitted)

    parts = [
        fit.arrays() for fit in on_pieces(work, members, resources.n_jobs, resources.progress, family._passes)
    ]
    arrays: dict[str, Any] = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return PooledFit(**arrays, weights=weights, next_borrowed=borrowed, shared=shared)


def count_errors(recipe: Recipe, sample: Sample, fit: PooledFit, n_jobs: int) -> DatedSums:
    """Sum what a sample's own errors contribute to the density: histograms, or else log scores."""
    if recipe.density == NONNEGATIVE:
        return _nonnegative.scores(_members(sample, fit.shared), fit.centres, n_jobs)
    parts = on_pieces(
        lambda piece, rows, cells: spread.histograms(piece, fit.centres[rows]),
        _members(sample, fit.shared),
        n_jobs,
    )
    return DatedSums.joined(parts).summed()


def completed(recipe: Recipe, sample: Sample, fit: PooledFit, n_jobs: int) -> PooledFit:
    """Add what the intervals rest on, which waits until it is needed. Only then may a part be taken."""
    if fit.shared.errors is None:
        fit = fit.with_errors(count_errors(recipe, sample, fit, n_jobs))
    if fit.base_scales is not None or fit.mixtures is not None:
        return fit
    if recipe.density == NONNEGATIVE:
        assert fit.shared.errors is not None
        mixtures = _nonnegative.pooled(_members(sample, fit.shared), fit.centres, fit.shared.errors, n_jobs)
        return replace(fit, mixtures=mixtures)
    parts = on_pieces(
        lambda piece, rows, cells: spread.base_scales(piece, fit.centres[rows]),
        _members(sample, fit.shared),
        n_jobs,
    )
    return replace(fit, base_scales=np.concatenate(parts))


def density(sample: Sample, fit: PooledFit, n_jobs: int) -> PooledDensity:
    """The pooled density of a completed fit's rows."""
    assert fit.shared.errors is not None and fit.base_scales is not None
    members = _members(sample, fit.shared)
    spreads = spread.spreads(
        fit.shared.errors,
        fit.base_scales,
        members.by_row(members.pools),
        members.origins,
        members.by_row(members.steps),
    )
    return PooledDensity(sample.panel, None, fit.centres, n_jobs, spreads)


def next_shared_weights(family: Poolable, sample: Sample, shared: Shared) -> Floats:
    """Each cell's pool's weights from all its outcomes, on the forecasters whom the cell has seen."""
    panel = sample.panel
    table, places = shared_weights(
        family._pool_rule(),
        shared.evidence,
        shared.names.get_indexer(sample.names),
        shared.numbers(cell_pools(sample)),
        np.full(panel.n_cells, AT_THE_END),
        np.logical_or.reduceat(~np.isnan(panel.x), panel.offsets[:-1]),
    )
    return table[places]


def known_outcomes(sample: Sample, shared: Shared) -> Ints:
    """Count the outcomes that each row's pool knew at its origin."""
    members = _members(sample, shared)
    counts = shared.evidence.counts
    timetable, steps = Timetable.of(counts.pools, counts.timestamps)
    totals = timetable.running_sums(steps, counts.values[:, OUTCOMES])
    latest = timetable.latest(members.by_row(members.pools), members.origins)
    return np.append(totals, 0)[latest].astype(np.int64)
