"""Run a kernel over a panel, in pieces, on several threads."""

from __future__ import annotations

import contextvars
import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._messages import chosen_progress, progress_bar, quote
from .._options import int_if_whole
from .._types import Ints
from ..errors import InputError
from .arrays import Panel
from .jit import quiet
from .schedule import DONE, STOP

Arrays = dict[str, NDArray[Any]]
Job = tuple[int, Callable[[Ints], None]]  # its size, and the work, which is given its pulse

_PIECE_VALUES = 320_000  # smaller pieces spend their time handing the GIL back and forth
_QUIET_SECONDS = 2.0
_POLL_SECONDS = 0.1


def thread_count(n_jobs: Any) -> int:
    """Read ``n_jobs`` as joblib does: -1 is every core, -2 all but one."""
    n_jobs = int_if_whole(n_jobs)
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of threads, or -1 for every core, not {quote(n_jobs)}.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(n_jobs) if int(n_jobs) > 0 else max(1, cores + 1 + int(n_jobs))


class _Progress:
    """A bar that is only made, and tqdm only imported, once the work has proved long.

    Off a terminal the work must also be seen to move, so that compiling a kernel leaves logs alone.
    """

    def __init__(self, total: int, show: bool | None) -> None:
        self.total, self.show, self.done, self.moves = total, show, 0, 0
        self.due = time.monotonic() + _QUIET_SECONDS
        self.bar: Any = progress_bar(total, "rows", True) if show else None

    def update(self, done: int) -> None:
        self.done, self.moves = done, self.moves + (done > self.done)
        if self.bar is None and self.show is None and time.monotonic() >= self.due:
            watched = sys.stderr is not None and sys.stderr.isatty()
            self.bar = progress_bar(self.total, "rows", True) if watched or self.moves >= 8 else None
        if self.bar is not None:
            self.bar.update(done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def run_jobs(jobs: Sequence[Job], threads: int, progress: bool | None, passes: int = 1) -> None:
    """Do jobs on other threads while this one watches, since compiled code cannot see a Ctrl-C.

    ``passes`` is how often a job goes over its rows, each time counting them on its pulse.
    """
    if progress is None:
        progress = chosen_progress()
    sizes = np.array([size for size, _ in jobs], np.int64)
    pulses = np.zeros((len(jobs), 16), np.int64)  # a cache line or two each
    waiting, failures = iter(range(len(jobs))), list[BaseException]()

    def drain() -> None:
        quiet.set(progress is False)
        try:
            for k in waiting:
                if pulses[k, STOP]:
                    return
                jobs[k][1](pulses[k])
                pulses[k, DONE] = passes * sizes[k]
        except BaseException as error:
            failures.append(error)
            pulses[:, STOP] = 1

    workers = [
        threading.Thread(target=contextvars.copy_context().run, args=(drain,), daemon=True)
        for _ in range(min(threads, len(jobs)))
    ]
    bar = _Progress(int(sizes.sum()), progress)
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join(_POLL_SECONDS)
            while worker.is_alive():
                bar.update(int(np.minimum(pulses[:, DONE] // passes, sizes).sum()))
                worker.join(_POLL_SECONDS)
    finally:
        pulses[:, STOP] = 1
        bar.close()
    if failures:
        raise failures[0]


def cut(panel: Panel, threads: int, width: int | None = None) -> list[tuple[int, int]]:
    """Divide a panel into runs of cells that fit in the processor's cache, and keep the threads busy."""
    size = len(panel.y) * (width or panel.x.shape[1])
    if panel.n_cells == 1 or 2 * size <= _PIECE_VALUES:
        return [(0, panel.n_cells)]
    number = -(-size // _PIECE_VALUES)
    number = min(number + -number % threads, panel.n_cells)
    starts = np.searchsorted(panel.offsets, np.arange(number) * len(panel.y) // number)
    cuts = np.unique(np.append(starts, panel.n_cells)).tolist()
    return list(zip(cuts, cuts[1:], strict=False))


def map_cells(
    work: Callable[[Panel], Arrays],
    panel: Panel,
    n_jobs: int = -1,
    progress: bool | None = None,
    passes: int = 1,
    *,
    by_cell: bool = False,
) -> Arrays:
    """Join the arrays that ``work`` returns for each run of cells.

    They have a row per row, or with ``by_cell`` a row per cell. Those named ``next_*``, which describe
    each cell's next row, always have a row per cell.
    """
    threads, lock = thread_count(n_jobs), threading.Lock()
    pieces = cut(panel, threads)
    joined: Arrays = {}

    def job(first: int, stop: int) -> Job:
        def run(pulse: Ints) -> None:
            result = work(replace(panel.part(first, stop), pulse=pulse))
            if len(pieces) == 1:
                joined.update(result)
                return
            for name, values in result.items():
                one_each = by_cell or name.startswith("next_")
                with lock:
                    if name not in joined:
                        size = panel.n_cells if one_each else len(panel.y)
                        joined[name] = np.empty((size, *values.shape[1:]), values.dtype)
                low = first if one_each else panel.offsets[first]
                joined[name][low : low + len(values)] = values

        return int(panel.offsets[stop] - panel.offsets[first]), run

    run_jobs([job(*piece) for piece in pieces], threads, progress, passes)
    return joined
