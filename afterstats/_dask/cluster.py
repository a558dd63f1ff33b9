"""Running work on Dask, which is an extra."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from .._frames import lookup
from .._messages import install_hint, progress_bar, quote
from ..errors import InputError

ROW = "_afterstats_row"  # a row's partition and its place there, which a shuffle does not keep
PARTITION = 2**40


def import_dask() -> Any:
    """Return ``dask.dataframe``, or say how to install it."""
    try:
        import dask.dataframe
    except ImportError:
        raise InputError(f"This needs Dask. {install_hint('dask')}") from None
    return dask.dataframe


def current_client() -> Any:
    """The Dask client that is in use, if any."""
    try:
        from distributed import default_client

        return default_client()
    except (ImportError, ValueError):
        return None


def _tag(
    part: pd.DataFrame, columns: list[Hashable], groups: Sequence[Hashable], partition_info: Any = None
) -> pd.DataFrame:

    number = partition_info["number"] if partition_info else 0
    keys = [lookup(part, name, "groups") for name in groups]
    # 1 and 1.0 hash differently, and partitions may differ in type.
    extra = {
        f"_afterstats_key{k}": (key.astype(float) if key.dtype.kind in "iuf" else key).array
        for k, key in enumerate(keys)
    }
    return part[columns].assign(**extra, **{ROW: max(number, 0) * PARTITION + np.arange(len(part))})


def _untag(
    part: pd.DataFrame, work: Callable[[pd.DataFrame, np.ndarray], Any], columns: list[Hashable]
) -> Any:
    part = part.sort_values(ROW)
    return work(part[columns], part[ROW].to_numpy()) if len(part) else None


def map_whole_series(
    data: Any, columns: Sequence[Hashable], groups: Sequence[Hashable], work: Callable[..., Any], client: Any
) -> list[Any]:
    """Gather each series into one partition, and delay ``work(frame, row numbers)`` on every partition.

    The rows of a partition are in their original order. An empty partition gives None.
    """
    from dask import delayed

    wanted = set(columns)
    kept = [name for name in data.columns if name in wanted]
    tagged = data[kept].map_partitions(_tag, kept, groups, meta=_tag(data._meta, kept, groups))
    keys = [f"_afterstats_key{k}" for k in range(len(groups))]
    # On a cluster, shuffling by plain tasks lets the scheduler redo just what a lost worker held.
    gathered = tagged.shuffle(keys, shuffle_method="tasks" if client else "disk")
    return [
        delayed(functools.partial(_untag, work=work, columns=kept), pure=False)(part)
        for part in gathered.to_delayed()
    ]


def gather(tasks: Sequence[Any], client: Any, threads: int, progress: bool | None, unit: str) -> list[Any]:
    """Compute delayed tasks, with a progress bar."""
    with progress_bar(len(tasks), unit, progress) as bar:
        if client is not None:
            from distributed import as_completed

            futures = client.compute(list(tasks))
            for future in as_completed(futures, loop=client.loop):
                if future.status == "error":
                    future.result()
                bar.update()
            return list(client.gather(futures))
        import dask
        from dask.callbacks import Callback

        keys = {task.key for task in tasks}
        counter = Callback(posttask=lambda key, *_: bar.update(key in keys))
        return list(
            dask.compute(*tasks, scheduler="threads", num_workers=threads, callbacks=[counter._callback])
        )


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """Connect to the scheduler that was named, if any."""
    if address is None:
        yield None
        return
    import_dask()
    from distributed import Client

    try:
        client = Client(address)
    except ValueError as error:
        raise InputError(
            f"--scheduler cannot be {quote(address)} ({error}). Write it as tcp://HOST:PORT."
        ) from None
    with client:
        yield client


def run_jobs(jobs: Sequence[Callable[[], Any]], client: Any, progress: bool | None, unit: str) -> list[Any]:
    """Call each job on a client's workers."""
    from dask import delayed

    return gather([delayed(job, pure=False)() for job in jobs], client, 1, progress, unit)
