"""Running the pipeline's work on the partitions of a Dask DataFrame."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from . import cluster


def _unless_empty(work: Callable[..., Any], part: Any, *shared: Any) -> Any:
    return None if part is None else work(part, *shared)


@dataclass(frozen=True)
class OnDask:
    """Works on delayed parts. A partition that has no rows is None, and is passed over."""

    client: Any
    threads: int
    progress: bool | None = None

    def delay(self, work: Callable[..., Any], parts: Sequence[Any], *shared: Any) -> list[Any]:
        """Delay ``work(part, *shared)`` for each part. What is shared enters the graph once."""
        from dask import delayed

        task = delayed(functools.partial(_unless_empty, work), pure=False)
        once = [delayed(one, pure=False, traverse=False) for one in shared]
        return [task(part, *once) for part in parts]

    def keep(self, parts: Sequence[Any]) -> list[Any]:
        """Keep parts on a cluster. One machine makes them again when needed, so that it holds few at once."""
        return list(parts if self.client is None else self.client.persist(parts))

    def compute(self, tasks: Sequence[Any]) -> list[Any]:
        return cluster.gather(tasks, self.client, self.threads, self.progress, "partitions")

    def map(self, work: Callable[..., Any], parts: Sequence[Any], *shared: Any) -> list[Any]:
        return self.keep(self.delay(work, parts, *shared))

    def gather(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
        return [found for found in self.compute(self.delay(work, parts)) if found is not None]
