"""The pool of each series, and a sample as the numerics of pooling take it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._frames import label_column
from .._messages import quote
from .._pooling.members import Members, Revisions
from .._time.known import Knowledge
from .._types import Floats, Ints
from ..errors import InputError
from .numbering import find_series_numbers
from .options import Options
from .sample import Sample


def cell_pools(sample: Sample) -> pd.Index:
    """The label of each cell's pool."""
    return pd.Index(np.zeros(sample.panel.n_cells, np.int64)) if sample.pools is None else sample.pools


def _stated(options: Options, sample: Sample, frame: pd.DataFrame) -> pd.Series:
    """The values of ``pool_by`` in a frame, by the number of their series."""
    values = label_column(frame, options.pool_by, "pool_by")
    groups = [label_column(frame, name, "groups") for name in options.groups]
    return pd.Series(values, find_series_numbers(sample.members[1], groups))


def _held(sample: Sample, old: Sample) -> pd.Series:
    """The pools of an earlier sample's series, by their numbers in the new one."""
    owners, labels = old.members
    return pd.Series(old.pools, sample.members[1].get_indexer(labels)[owners])


def with_pools(
    options: Options, sample: Sample, frame: pd.DataFrame | None, old: Sample | None = None
) -> Sample:
    """Check that a sample can be pooled, and note each series' pool: from ``frame``, or as in ``old``."""
    if options.pool is None and options.pool_by is None:
        return sample
    if sample.times is None:
        raise InputError(
            "pool (--pool) needs dates, to tell which outcomes of the other series each row could know. Name "
            "their column with time= (--time)."
        )
    if options.pool_by is not None:
        sample = _with_named_pools(options, sample, frame, old)
    return sample


def _with_named_pools(
    options: Options, sample: Sample, frame: pd.DataFrame | None, old: Sample | None
) -> Sample:
    if old is not None and not old.grouped:  # one series of a panel
        return replace(sample, pools=cell_pools(old)[:1].repeat(sample.panel.n_cells))

    owners, labels = sample.members
    sources = [] if old is None else [_held(sample, old)]
    if frame is not None:
        sources.append(_stated(options, sample, frame))
    found = pd.concat([one.dropna().astype(object) for one in sources if one.count()] or sources)
    pairs = found.rename_axis("series").reset_index(name="pool").dropna().drop_duplicates()
    pools = pairs[pairs["series"] >= 0].set_index("series")["pool"]
    column = f"Column {quote(options.pool_by)}, which pool_by names,"
    for number in pools.index[pools.index.duplicated()][:1]:
        first, second = pools[number].iloc[:2]
        raise InputError(
            f"{column} must have one value for each series, but {quote(labels[number])} has both "
            f"{quote(first)} and {quote(second)}. Choose one, or add the column to groups."
        )
    for number in np.setdiff1d(np.arange(len(labels)), pools.index)[:1]:
        raise InputError(f"{column} is empty for series {quote(labels[number])}. Give it a value there.")
    values = pd.Index(pools.sort_index().tolist(), name=options.pool_by, tupleize_cols=False)
    return replace(sample, pools=values.take(owners))


def _whole_numbers(timestamps: Floats) -> Ints:
    """Map timestamps to whole numbers in the same order, by their bits. Fractions and infinities are kept."""
    sizes = np.abs(timestamps).view(np.int64)
    return np.where(timestamps < 0, -sizes, sizes)


def _revisions(knowledge: Knowledge) -> Revisions:
    """List each row's releases after the first. There are none but under ``release="latest"``."""
    later = np.maximum(np.diff(knowledge.bounds) - 1, 0)
    if not later.any():
        return Revisions.none()
    sizes = later[knowledge.events]
    rows = np.repeat(np.arange(len(sizes)), sizes)
    places = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[rows]
    before = knowledge.bounds[knowledge.events[rows]] + places
    timestamps = _whole_numbers(knowledge.dates[before + 1])
    return Revisions(rows, timestamps, knowledge.values[before], knowledge.values[before + 1])


def cell_steps(sample: Sample) -> Ints:
    """Count each cell's horizon in the steps of its own series' calendar.

    A horizon's label is no such count. It is in the finest unit of the whole panel, which a series that joins
    later can change.
    """
    dating = sample.dating
    if dating is None or dating.origin is None:
        return sample.panel.horizons
    first_rows = sample.panel.offsets[:-1]
    steps = np.empty(sample.panel.n_cells, np.int64)
    for calendar, cells in dating.calendars.groups():
        rows = first_rows[cells]
        steps[cells] = calendar.horizons(dating.time.take(rows), dating.origin.take(rows))
    return steps


def members_of(sample: Sample, pools: Ints, stated_steps: bool) -> Members:
    """Lay a sample out for pooling.

    ``pools`` numbers each cell's pool. With ``stated_steps``, the horizons' labels are the counts of steps.
    """
    knowledge = sample.knowledge()
    assert knowledge is not None
    return Members(
        sample.panel,
        sample.members[0],
        pools,
        sample.panel.horizons if stated_steps else cell_steps(sample),
        _whole_numbers(knowledge.issued),
        _whole_numbers(knowledge.published()),
        sample.first_outcomes(),
        knowledge.events,
        _revisions(knowledge),
    )
