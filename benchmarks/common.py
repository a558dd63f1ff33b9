"""Timing and printing, for the benchmarks."""

from __future__ import annotations

import os
import platform
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

from afterstats import families
from afterstats.families._registry import BY_NAME

BULK_FAMILIES = {
    name: families.CLR("nnls") if name == "clr" else cls()
    for name, cls in BY_NAME.items()
    if cls._self_sufficient
}


def best_times(*jobs: Callable[[], Any], rounds: int = 15) -> list[float]:
    """Warm up, then take each job's least time. They take turns, so a busy spell hits them alike."""
    best = [float("inf")] * len(jobs)
    for turn in range(rounds + 1):
        for k, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            if turn or not rounds:
                best[k] = min(best[k], time.perf_counter() - start)
    return best


def print_table(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print a Markdown table."""
    for row in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def print_machine(*packages: str) -> None:
    """Say what the figures were measured on."""
    versions = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "numba", "pandas", "statsmodels", *packages)
    )
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n")


def seconds(length: float) -> str:
    """Write a time."""
    return f"{length:.3g} s" if length >= 1 else f"{1e3 * length:.3g} ms"
