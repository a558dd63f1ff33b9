"""Pooling a panel that stays on Dask. Only each partition's sums for each date travel."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._pooling.ledger import Ledger
from .._pooling.shared import PooledFit, Shared
from ..families import Family, _pooled
from . import cluster
from .parts import Part, Piece


def _sums(piece: Piece | None, family: Family) -> Shared | None:
    return None if piece is None else _pooled.gather(piece.model._recipe, family, piece.model._sample, 1)


def _fitted(piece: Piece | None, shared: Shared, family: Family) -> Part | None:
    if piece is None:
        return None
    model = piece.model
    fit = _pooled.fit_pooled(model._recipe, family, model._sample, 1, False, shared)
    part = model._make(model._recipe.for_a_part(), model._sample, model.family)
    return Part(part, fit, piece.source, piece.warnings)


def _histograms(part: Part | None) -> Ledger | None:
    if part is None:
        return None
    assert isinstance(part.fit, PooledFit)
    return _pooled.count_errors(part.model._sample, part.fit, 1)


def _with_errors(part: Part | None, errors: Ledger) -> Part | None:
    if part is None:
        return None
    assert isinstance(part.fit, PooledFit)
    return replace(part, fit=part.fit.with_errors(errors))


def pooled_parts(
    pieces: Sequence[Any], family: Family, client: Any, threads: int, progress: bool | None
) -> list[Any]:
    """Fit delayed pieces with a bound family, and return their delayed parts.

    The first pass gathers the sums behind the weights, and the second the histograms behind the intervals.
    """
    from dask import delayed

    def gathered(work: Any, items: Sequence[Any]) -> list[Any]:
        found = cluster.gather(
            [delayed(work)(item) for item in items], client, threads, progress, "partitions"
        )
        return [one for one in found if one is not None]

    def kept(items: Sequence[Any]) -> list[Any]:
        return list(items if client is None else client.persist(items))

    pieces = kept(pieces)
    if not (sums := gathered(functools.partial(_sums, family=family), pieces)):
        return pieces
    shared = delayed(Shared.joined(_pooled.rule_of(family), sums), pure=False, traverse=False)
    parts = kept([delayed(functools.partial(_fitted, family=family))(piece, shared) for piece in pieces])
    errors = delayed(Ledger.joined(gathered(_histograms, parts)).summed(), pure=False, traverse=False)
    return [delayed(_with_errors)(part, errors) for part in parts]
