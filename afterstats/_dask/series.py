"""Gathering each series' rows into one partition."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._frames import as_frame, lookup
from .._types import Ints

ROW = "_afterstats_row"  # a row's partition and its place there, which a shuffle does not keep
PARTITION = 2**40
_MARK = "_afterstats_mark"
MOVED = (
    "The data's partitions are not those that were fitted, so the results cannot be put on their rows. If "
    "the files have not changed, fix the partitions before fitting. After a sort, shuffle or merge, which "
    "order the rows anew each time, use data = data.persist() or write them to Parquet. Otherwise data = "
    "data.optimize() is enough."
)


@dataclass(frozen=True)
class Source:
    """Where some rows came from."""

    rows: Ints
    marks: dict[int, int]  # the fingerprint of each partition concerned


def first_rows(data: Any) -> pd.DataFrame:
    """Some rows from the first partition that has any, to decide what the columns are."""
    for number in range(data.npartitions):
        head = data.partitions[number].map_partitions(pd.DataFrame.head, 1000).compute()
        if len(head):
            return as_frame(head)
    return as_frame(data._meta)


def fingerprint(part: pd.DataFrame, columns: Sequence[Hashable]) -> int:
    """Tell a partition from any other, by its rows and their order."""
    hashes = pd.util.hash_pandas_object(part[list(columns)], index=False).to_numpy()
    positions = np.arange(1, len(hashes) + 1, dtype=np.uint64)
    checksum = (hashes * positions).sum()
    return int(checksum >> np.uint64(2)) + len(part)  # the shift makes it fit a signed integer


def _key_column(number: int) -> str:
    return f"_afterstats_key{number}"


def _tag(
    part: pd.DataFrame, columns: list[Hashable], groups: Sequence[Hashable], partition_info: Any = None
) -> pd.DataFrame:
    """Add the columns to shuffle by, and those that say where each row came from."""
    number = partition_info["number"] if partition_info else 0
    tags: dict[str, Any] = {}
    for k, name in enumerate(groups):
        key = lookup(part, name, "groups")
        if key.dtype.kind in "iuf":  # 1 and 1.0 hash differently, and partitions may differ in type
            key = key.astype(float)
        tags[_key_column(k)] = key.array
    tags[_MARK] = np.full(len(part), fingerprint(part, columns), np.int64)
    tags[ROW] = max(number, 0) * PARTITION + np.arange(len(part))
    return part[columns].assign(**tags)


def _untag(part: pd.DataFrame, *more: Any, work: Callable[..., Any], columns: list[Hashable]) -> Any:
    """Put shuffled rows back in their original order, and hand them to ``work`` with their `Source`."""
    if not len(part):
        return None
    if not part[ROW].is_monotonic_increasing:
        part = part.sort_values(ROW)
    rows = part[ROW].to_numpy(copy=True)
    numbers, firsts = np.unique(rows // PARTITION, return_index=True)
    fingerprints = part[_MARK].to_numpy()[firsts]
    marks = dict(zip(numbers.tolist(), fingerprints.tolist(), strict=True))
    return work(part[columns], Source(rows, marks), *more)


class WholeSeries:
    """A Dask DataFrame's rows, shuffled so that each series lies in one partition, in its original order."""

    def __init__(
        self, data: Any, columns: Sequence[Hashable], groups: Sequence[Hashable], client: Any
    ) -> None:
        wanted = set(columns)
        self.columns = [name for name in data.columns if name in wanted]
        # The columns are chosen inside _tag. Choosing them first would let Dask merge partitions as it reads.
        meta = _tag(data._meta, self.columns, groups)
        tagged = data.map_partitions(_tag, self.columns, groups, meta=meta)
        keys = [_key_column(k) for k in range(len(groups))]
        # On a cluster, shuffling by plain tasks lets the scheduler redo just what a lost worker held.
        method = "tasks" if client else "disk"
        self.parts = tagged.shuffle(keys, shuffle_method=method).to_delayed()

    def map(self, work: Callable[..., Any], *more: Any) -> list[Any]:
        """Delay ``work(frame, source, *more)`` on every partition. An empty partition gives None."""
        from dask import delayed

        task = delayed(functools.partial(_untag, work=work, columns=self.columns), pure=False)
        shared = [delayed(one, pure=False, traverse=False) for one in more]
        return [task(part, *shared) for part in self.parts]
