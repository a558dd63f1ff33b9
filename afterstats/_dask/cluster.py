"""Running work on Dask, which is an extra."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from .._messages import install_hint, quote
from ..errors import InputError
from .progress import TwoStages, follow_until_first, local_callback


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


def wait_for(tasks: Sequence[Any], client: Any, progress: bool | None, unit: str) -> list[Any]:
    """Compute delayed tasks on a cluster, with a progress bar, and return their futures."""
    from distributed import as_completed

    futures = client.compute(list(tasks))
    with closing(TwoStages(len(tasks), unit, progress)) as stages:
        follow_until_first(futures, client, stages)
        for future in as_completed(futures, loop=client.loop):
            if future.status == "error":
                future.result()  # raises the worker's error
            stages.result_done()
    return list(futures)


def gather(tasks: Sequence[Any], client: Any, threads: int, progress: bool | None, unit: str) -> list[Any]:
    """Compute delayed tasks, with a progress bar."""
    if client is not None:
        futures = wait_for(tasks, client, progress, unit)
        return list(client.gather(futures))
    import dask

    with closing(TwoStages(len(tasks), unit, progress)) as stages:
        callbacks = [local_callback(tasks, stages)]
        return list(dask.compute(*tasks, scheduler="threads", num_workers=threads, callbacks=callbacks))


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

    tasks = [delayed(job, pure=False)() for job in jobs]
    return gather(tasks, client, 1, progress, unit)
