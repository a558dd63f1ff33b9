"""The time to build a panel of 100,000 series on one calendar, beside another version's.

python benchmarks/calendars.py OTHER_PYTHON
"""

from __future__ import annotations

import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import print_machine, print_table, seconds

from afterstats import PanelCombination

SERIES = 100_000
JOBS = ["rows", "rows, horizon 3", "origins", "origins, with gaps", "origins, and a table of outcomes"]


def _arguments(job: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Twelve rows a series: twelve months, or four origins with three steps."""
    rng = np.random.default_rng(0)
    months = pd.date_range("2020-01-01", periods=12, freq="MS")
    series = np.repeat(np.arange(SERIES), 12)
    origin, step = np.divmod(np.tile(np.arange(12), SERIES), 3)
    month = origin + step + 1 if job.startswith("origins") else 3 * origin + step
    y = rng.normal(size=(SERIES, 12))[series, month]
    forecasts = {name: y + rng.normal(size=len(y)) for name in ("a", "b", "c")}
    data = pd.DataFrame({"id": series, "time": months[month], "y": y, **forecasts})
    if not job.startswith("origins"):
        return data, {"horizon": 3 if job.endswith("3") else 1}
    data["origin"] = months[origin]
    if job.endswith("outcomes"):
        return data.drop(columns="y"), {
            "origin": "origin",
            "actuals": data[["id", "time", "y"]].drop_duplicates(),
        }
    return data[rng.random(len(data)) > 0.1] if job.endswith("gaps") else data, {"origin": "origin"}


def _best_time(job: str) -> float:
    data, options = _arguments(job)
    times = []
    for _ in range(3):
        start = time.process_time()
        PanelCombination.from_formula("y ~ a + b + c", data, groups="id", time="time", **options)
        times.append(time.process_time() - start)
    return min(times)


def _times(python: str) -> list[float]:
    output = subprocess.check_output([python, "calendars.py", "--time"], cwd=Path(__file__).parent, text=True)
    return list(map(float, output.split()))


if __name__ == "__main__":
    if sys.argv[1] == "--time":
        warnings.simplefilter("ignore")
        print(*map(_best_time, JOBS))
    else:
        print_machine()
        turns = np.array([[_times(sys.executable), _times(sys.argv[1])] for _ in range(2)])
        ours, theirs = turns.min(axis=0)
        rows = [
            [job, seconds(a), seconds(b), f"{a / b:.2f}"]
            for job, a, b in zip(JOBS, ours, theirs, strict=True)
        ]
        print_table(["Panel", "CPU time", "The other's", "Ratio"], rows)
