"""Sending results by row back to the partitions that their rows came from.

Dask lines two collections up by position only if one is computed from the other. Otherwise it goes by the
index, which repeats when files are written without one. So the results are computed first and put on a shelf,
and the collection that the user gets maps each of the data's own partitions to its entry there.
"""

from __future__ import annotations

import asyncio
import contextlib
import shutil
import tempfile
import threading
import uuid
import weakref
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats
from ..errors import InputError
from . import cluster
from .series import MOVED, PARTITION, ROW, fingerprint


def _values(frame: pd.DataFrame) -> Floats:
    return frame.to_numpy(float)


def _save(frame: pd.DataFrame, file: Path) -> None:
    np.save(file, _values(frame))


def _forget(variables: Sequence[Any]) -> None:
    for variable in variables:
        with contextlib.suppress(Exception):  # the client may have closed
            variable.delete()


async def _forget_when_unused(client: Any, lease: str, variables: Sequence[Any]) -> None:
    """Wait until the scheduler has no task that depends on the key ``lease``, and delete the variables."""
    with contextlib.suppress(Exception):  # the client may have closed
        while (await client.scheduler.get_task_status(keys=[lease]))[lease] is not None:
            await asyncio.sleep(1)
    _forget(variables)


def _release(client: Any, lease: str, variables: Sequence[Any]) -> None:
    if not threading.main_thread().is_alive():  # Python is exiting, and cannot wait
        _forget(variables)
    elif client.status == "running":
        client.loop.add_callback(_forget_when_unused, client, lease, variables)


class _Shelf:
    """An array for each partition: in a temporary folder, or on a cluster's workers.

    On a cluster, tasks can outlive the collection that they came from, as they do after ``persist()``. So
    each depends on a small task, the lease, and the arrays are kept until the scheduler has forgotten that.
    """

    def __init__(self, parts: Sequence[Any], client: Any, threads: int) -> None:
        from dask import delayed

        self.name = f"afterstats-{uuid.uuid4().hex}"
        self.folder: Path | None = None
        if client is None:
            self.folder = Path(tempfile.mkdtemp(prefix="afterstats-"))
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
            tasks = [delayed(_save)(part, self.folder / f"{k}.npy") for k, part in enumerate(parts)]
            cluster.gather(tasks, None, threads, None, "partitions")
            return
        from distributed import Variable

        tasks = [delayed(_values)(part) for part in parts]
        futures = cluster.wait_for(tasks, client, None, "partitions")
        variables = [Variable(f"{self.name}-{k}", client) for k in range(len(parts))]
        for variable, future in zip(variables, futures, strict=True):
            variable.set(future)
        weakref.finalize(self, _release, client, self.name, variables)

    def lease(self, client: Any) -> Any:
        """Return the task that every reader of the arrays must depend on. A folder needs none."""
        from dask import delayed

        if client is None:
            return None
        future = client.submit(bool, key=self.name)
        future.result()  # the scheduler now knows the key
        return delayed(future)

    def __dask_tokenize__(self) -> str:
        return self.name

    def fetch(self, number: int) -> Floats:
        if self.folder is not None:
            return np.asarray(np.load(self.folder / f"{number}.npy"))
        from distributed import Variable, get_client, rejoin, secede

        future = Variable(f"{self.name}-{number}", get_client()).get(timeout=60)
        with contextlib.suppress(TimeoutError):
            return np.asarray(future.result(timeout=2))
        secede()  # its worker was lost: free this thread to compute it again
        try:
            return np.asarray(future.result())
        finally:
            rejoin()


def _width(meta: Any) -> int:
    return 1 if meta.ndim == 1 else len(meta.columns)


def _fitted_number(mark: int, number: int, marks: Mapping[int, int]) -> int:
    """Find the number that a partition had in the fit, by its fingerprint. A selection renumbers them."""
    if marks.get(number) == mark:
        return number
    matches = [other for other, fitted_mark in marks.items() if fitted_mark == mark]
    if len(matches) != 1:
        raise InputError(MOVED)
    return matches[0]


def _place(
    part: pd.DataFrame,
    shelf: _Shelf,
    marks: Mapping[int, int],
    columns: Sequence[Hashable],
    like: Any,
    lease: Any,
    partition_info: Any = None,
) -> Any:
    """Return the results for one of the data's partitions, on its index."""
    (meta,) = like  # in a tuple, or Dask would take it for data to align
    if len(part):
        number = partition_info["number"] if partition_info else 0
        values = shelf.fetch(_fitted_number(fingerprint(part, columns), number, marks))
    else:
        values = np.empty((0, _width(meta)))
    if meta.ndim == 1:
        return pd.Series(values[:, 0], part.index, name=meta.name)
    return pd.DataFrame(values, part.index, meta.columns)


def beside(
    data: Any,
    flat: Sequence[Any],
    meta: Any,
    marks: Mapping[int, int],
    columns: Sequence[Hashable],
    client: Any,
    threads: int,
) -> Any:
    """Make a collection in the data's own partitions, from delayed frames that hold `ROW` and the values."""
    empty = pd.DataFrame(np.empty((0, _width(meta)))).rename(columns=str)
    empty[ROW] = np.zeros(0, np.int64)
    borders = [number * PARTITION for number in range(max(marks) + 2)]
    rows = cluster.import_dask().from_delayed(flat, empty, verify_meta=False)
    by_partition = rows.set_index(ROW, divisions=borders, shuffle_method="tasks")
    shelf = _Shelf(by_partition.to_delayed(), client, threads)
    return data.map_partitions(
        _place,
        shelf,
        dict(marks),
        list(columns),
        (meta,),
        shelf.lease(client),
        meta=meta,
        enforce_metadata=False,
    )
