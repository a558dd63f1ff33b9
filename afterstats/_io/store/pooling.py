"""What a saved file holds of a pooled fit, beyond an unpooled one's arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._data.options import NONNEGATIVE
from ..._data.pools import cell_pools
from ..._data.sample import Sample
from ..._kernels.arrays import Fit
from ..._pooling.dated_sums import DatedSums
from ..._pooling.nonnegative import COLUMNS
from ..._pooling.shared import PooledFit, Shared
from ..._pooling.spread import BASE_SCALES
from ..._pooling.weights import Evidence
from .labels import Fetch, Store, decode_index, encode_index

_KEYS = {"pools": "pools", "moments": "timestamps", "kinds": "kinds"}  # the file's key, and the attribute


def describe_pooling(sample: Sample, fit: Fit, store: Store) -> dict[str, Any] | None:
    """Keep the sums of the pools that the sample's series are in."""
    if not isinstance(fit, PooledFit):
        return None
    shared = fit.shared.only(cell_pools(sample))

    def dated_sums(one: DatedSums | None) -> dict[str, str] | None:
        if one is None:
            return None
        return {key: store(getattr(one, name)) for key, name in (_KEYS | {"values": "values"}).items()}

    return {
        "labels": encode_index(shared.labels, store),
        "names": encode_index(shared.names, store),
        "sums": dated_sums(shared.evidence.sums),
        "counts": dated_sums(shared.evidence.counts),
        "stated_steps": shared.stated_steps,
        "errors": dated_sums(shared.errors),
        "next_borrowed": store(fit.next_borrowed),
        "yardsticks": None if fit.base_scales is None else store(fit.base_scales),
    }


def _dated_sums(parts: dict[str, str], fetch: Fetch, pools: int) -> DatedSums:
    keys = [fetch(parts[name]) for name in _KEYS]
    values = fetch(parts["values"])
    if (
        values.ndim != 2
        or any(key.shape != (len(values),) or key.dtype != np.int64 for key in keys)
        or not np.isfinite(values).all()
        or not ((keys[0] >= 0) & (keys[0] < pools)).all()
    ):
        raise ValueError("its pools' sums do not fit together")
    return DatedSums(keys[0], keys[1], keys[2], values)


def rebuild_pooling(parts: dict[str, Any] | None, fit: Fit, fetch: Fetch, density: str | None) -> Fit:
    """Undo `describe_pooling`."""
    if parts is None:
        return fit
    labels = decode_index(parts["labels"], fetch)
    evidence = Evidence(*(_dated_sums(parts[name], fetch, len(labels)) for name in ("sums", "counts")))
    errors = None if parts["errors"] is None else _dated_sums(parts["errors"], fetch, len(labels))
    if errors is not None and errors.values.shape[1] != (COLUMNS if density == NONNEGATIVE else 1):
        raise ValueError("its pools' errors are not those of its density")
    base_scales = None if parts["yardsticks"] is None else fetch(parts["yardsticks"])
    if fit.weights is None or (
        base_scales is not None and base_scales.shape != (len(fit.fitted), BASE_SCALES)
    ):
        raise ValueError("its pooled arrays do not fit together")
    borrowed = fetch(parts["next_borrowed"])
    if borrowed.shape != (len(fit.next_weights),):
        raise ValueError("its pooled arrays do not fit together")
    stated_steps = bool(parts["stated_steps"])
    shared = Shared(labels, decode_index(parts["names"], fetch), evidence, stated_steps, errors)
    return PooledFit(
        **fit.arrays(), mixtures=None, base_scales=base_scales, next_borrowed=borrowed, shared=shared
    )
