"""Reading and writing large files, beside pandas.

    python benchmarks/files.py              # or some of: reading command growth

Times are CPU times, so a second core does not flatter them. The command is also timed by the clock.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import print_machine, print_table, seconds

from afterstats import read_table

SERIES = 8000
MONTHS = 60
FORECASTERS = 10
WITH_PANDAS = """
import sys, pandas
pandas.read_csv(sys.argv[1], parse_dates=["date"]).to_csv(sys.argv[2], index=False)
"""
PEAK = """
import sys, afterstats
def kilobytes(field):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(field))
read = afterstats.read_table
before = kilobytes("VmRSS")
read(sys.argv[1])
print(1024 * (kilobytes("VmHWM") - before))
"""


def panel(series: int) -> pd.DataFrame:
    """Monthly series near 100, and their forecasts, with four decimals."""
    rng = np.random.default_rng(0)
    level = 100 + rng.normal(size=(series, MONTHS)).cumsum(axis=1).reshape(-1, 1)
    values = level + rng.standard_t(3, (len(level), FORECASTERS + 1))
    table = pd.DataFrame(values.round(4), columns=["y", *(f"f{j}" for j in range(FORECASTERS))])
    table.insert(0, "series", np.repeat([f"s{k:05}" for k in range(series)], MONTHS))
    table.insert(1, "date", np.tile(pd.date_range("2015-01-01", periods=MONTHS, freq="MS"), series))
    return table


def cpu_time() -> float:
    """Of this process and of those that it has waited for, which Windows does not count."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def least_times(
    *jobs: Callable[[], Any], rounds: int = 3, clock: Callable[[], float] = cpu_time
) -> list[float]:
    """The jobs take turns, and each one's least time counts."""
    least = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for k, job in enumerate(jobs):
            start = clock()
            job()
            least[k] = min(least[k], clock() - start)
    return least


def python(*words: object) -> str:
    """Run a fresh process."""
    return subprocess.run(
        [sys.executable, *map(str, words)], check=True, capture_output=True, text=True
    ).stdout


def ratio_row(
    work: str,
    path: Path,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    rounds: int = 7,
    clock: Callable[[], float] = cpu_time,
) -> list[str]:
    """Time two jobs on one file."""
    own, other = least_times(ours, theirs, rounds=rounds, clock=clock)
    return [work, f"{path.stat().st_size / 1e6:.0f} MB", seconds(own), seconds(other), f"{own / other:.2f}"]


def reading(folder: Path) -> None:
    """``read_table`` against pandas' reader of each format."""
    table = panel(SERIES)
    gappy = table.mask(
        np.random.default_rng(1).random(table.shape) < 0.05 * (table.dtypes == "float64").to_numpy()
    )
    gappy.to_csv(folder / "gaps.csv", index=False, sep=";", decimal=",", na_rep="NA")
    table.to_stata(folder / "panel.dta", write_index=False)
    table.iloc[: len(table) // 20].to_excel(folder / "panel.xlsx", index=False)
    readers: dict[str, tuple[str, Callable[[Path], Any]]] = {
        "CSV": ("panel.csv", lambda path: pd.read_csv(path, parse_dates=["date"])),
        "CSV with gaps and decimal commas": (
            "gaps.csv",
            lambda path: pd.read_csv(path, parse_dates=["date"], sep=";", decimal=","),
        ),
        "Stata": ("panel.dta", pd.read_stata),
        "Excel, by calamine": ("panel.xlsx", lambda path: pd.read_excel(path, engine="calamine")),
    }
    rows = []
    for work, (name, theirs) in readers.items():
        path = folder / name
        rows.append(ratio_row(work, path, partial(read_table, path), partial(theirs, path)))
    print_table(["Reading", "File", "Time", "pandas", "Ratio"], rows)


def command(folder: Path) -> None:
    """The whole command, against a process that only reads and writes the file."""
    path = folder / "panel.csv"
    out = folder / "out.csv"
    ours = partial(python, "-m", "afterstats", "fit", path, "y ~ .", "--groups", "series", "-o", out)
    theirs = partial(python, "-c", WITH_PANDAS, path, out)
    print_table(
        ["Process", "File", "Time", "pandas", "Ratio"],
        [
            ratio_row("fit -o out.csv", path, ours, theirs, rounds=3),
            ratio_row("The same, by the clock", path, ours, theirs, rounds=3, clock=time.perf_counter),
        ],
    )


def growth(folder: Path) -> None:
    """Ten times the file, and the peak of memory. The latter needs Linux."""
    path = folder / "panel.csv"
    header, _, body = path.read_bytes().partition(b"\n")
    with open(folder / "tenfold.csv", "wb") as file:
        file.write(header + b"\n")
        for k in range(10):
            file.write(body.replace(b"s", bytes([ord("a") + k])))
    once, tenfold = least_times(
        partial(read_table, path), partial(read_table, folder / "tenfold.csv"), rounds=2
    )
    peak = int(python("-c", PEAK, path)) / path.stat().st_size
    rows = [["Time for ten times the file", f"{tenfold / once:.1f}"], ["Peak memory / file", f"{peak:.2f}"]]
    print_table(["Reading", "Ratio"], rows)


if __name__ == "__main__":
    print_machine("pyarrow")
    parts = {part.__name__: part for part in (reading, command, growth)}
    with tempfile.TemporaryDirectory() as scratch:
        panel(SERIES).to_csv(Path(scratch) / "panel.csv", index=False)
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
