"""A million series with intervals, from Parquet to Parquet, on two local Dask workers of 2 GB each.

python benchmarks/cluster.py [SERIES]
"""

from __future__ import annotations

import logging
import os
import sys
import tempfile
import threading
import time
import warnings
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from common import print_machine, print_table, seconds
from distributed import Client, LocalCluster

from afterstats import PanelCombination

ROWS, WIDTH, PER_FILE = 24, 5, 20_000


def write(folder: Path, series: int) -> None:
    """Write the input, without an index."""
    folder.mkdir()
    for first in range(0, series, PER_FILE):
        rng, size = np.random.default_rng(first), PER_FILE * ROWS
        columns = {"series": first + np.arange(size) // ROWS, "time": np.arange(size) % ROWS}
        columns |= {"y": rng.standard_t(3, size)} | {
            f"f{j}": rng.normal(0, 0.5 + j / WIDTH, size) for j in range(WIDTH)
        }
        pd.DataFrame(columns).to_parquet(folder / f"{first:08}.parquet", index=False)


def run(source: Path, target: Path, stop_after: float | None = None) -> float:
    """Return the seconds taken. ``stop_after`` so many seconds, one worker's process is ended."""
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit="2GB", **local) as cluster,
        Client(cluster) as client,
    ):
        if stop_after is not None:
            threading.Timer(stop_after, os.kill, (min(client.run(os.getpid).values()), 9)).start()
        start, data = time.perf_counter(), dd.read_parquet(source)
        res = PanelCombination.from_formula("y ~ .", data, groups="series", time="time").fit(progress=False)
        ends = res.get_prediction().summary_frame()
        data[["series", "time"]].assign(**{name: ends[name] for name in ends.columns}).to_parquet(
            target, write_index=False
        )
        return time.perf_counter() - start


def check(given: pd.DataFrame, output: Path) -> None:
    """Compare one input file's rows of the output with a fit in memory."""
    first, last = given["series"].iloc[[0, -1]]
    found = pd.read_parquet(output, filters=[("series", ">=", first), ("series", "<=", last)])
    res = PanelCombination.from_formula("y ~ .", given, groups="series", time="time").fit()
    local = given[["series", "time"]].join(res.get_prediction().summary_frame())
    np.testing.assert_array_equal(found.sort_values(["series", "time"]), local)


def main(series: int) -> None:
    """Time a tenth of the size, the whole, and the whole with a worker lost; and compare the outputs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder / "tenth", series // 10)
        write(folder / "whole", series)
        tenth, whole = run(folder / "tenth", folder / "a"), run(folder / "whole", folder / "b")
        stopped = run(folder / "whole", folder / "c", whole / 2)
        for file in (folder / "b").iterdir():
            pd.testing.assert_frame_equal(
                pd.read_parquet(file), pd.read_parquet(folder / "c" / file.name), check_exact=True
            )
        for file in sorted((folder / "whole").iterdir())[::7]:
            check(pd.read_parquet(file), folder / "c")
    times = {
        f"{series // 10:,}": tenth,
        f"{series:,}": whole,
        f"{series:,}, with a worker ended half-way": stopped,
    }
    print_table(
        ["Series", "Time", "Ratio"],
        [[size, seconds(one), f"{one / tenth:.1f}"] for size, one in times.items()],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_machine("dask")
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
