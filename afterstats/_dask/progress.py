"""A progress bar that also moves while rows are read and shuffled, which is before any result exists."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Sequence
from typing import Any

from .._messages import progress_bar

_POLL_SECONDS = 0.05
_REPORT_SECONDS = 0.2


class TwoStages:
    """Counts Dask's own tasks until the first result is in, and the results from then on."""

    def __init__(self, results: int, unit: str, show: bool | None) -> None:
        self.results = results
        self.unit = unit
        self.show = show
        self.gathering = True
        self.started = time.monotonic()
        self.bar = progress_bar(results, "tasks", show)
        self.bar.set_description("Preparing", refresh=False)

    def tasks_done(self, done: int, total: int) -> None:
        """Report on the whole graph."""
        if self.gathering and not self.bar.disable:
            self.bar.total = total
            self.bar.update(done - self.bar.n)

    def result_done(self) -> None:
        """Count a result."""
        if self.gathering:
            self.gathering = False
            elapsed = time.monotonic() - self.started
            shown = not self.bar.disable and elapsed >= self.bar.delay  # then the next bar must not wait
            self.bar.close()
            self.bar = progress_bar(self.results, self.unit, shown or self.show)
        self.bar.update()

    def close(self) -> None:
        """Take the bar away."""
        self.bar.close()


def local_callback(tasks: Sequence[Any], stages: TwoStages) -> Any:
    """What Dask's threaded scheduler must call, as the tuple of five that its ``callbacks`` takes.

    A ``with Callback(...)`` block would also report on what other threads compute.
    """
    keys = {task.key for task in tasks}

    def after_task(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        if key in keys:
            stages.result_done()
        else:
            total = sum(len(state[name]) for name in ("finished", "running", "ready", "waiting"))
            stages.tasks_done(len(state["finished"]), total)

    return None, None, None, after_task, None  # start, start_state, pretask, posttask and finish


def follow_until_first(futures: Sequence[Any], client: Any, stages: TwoStages) -> None:
    """Report the scheduler's count of finished tasks until one of the futures is done."""
    from distributed.diagnostics.progressbar import ProgressBar

    counts: dict[str, int] = {}

    class Listener(ProgressBar):
        def _draw_bar(self, remaining: int, all: int, **others: Any) -> None:
            counts.update(done=all - remaining, total=all)

    def one_is_done() -> bool:
        return client.status != "running" or any(future.done() for future in futures)

    if stages.bar.disable or not futures or one_is_done():
        return
    listener = Listener(futures, client.scheduler.address, _REPORT_SECONDS)
    listening = asyncio.run_coroutine_threadsafe(listener.listen(), client.loop.asyncio_loop)
    try:
        while not one_is_done():
            if counts:
                stages.tasks_done(**counts)
            time.sleep(_POLL_SECONDS)
    finally:
        listening.cancel()
