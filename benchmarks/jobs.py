"""Work that this version and the release can both do. Run as a script, it times the jobs that it is sent."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from afterstats import Combination, PanelCombination, datasets, read_table


@cache
def synthetic(series: int, rows: int, width: int = 10) -> pd.DataFrame:
    """Heavy-tailed actuals and forecasts of unequal quality, made one column at a time to spare memory."""
    rng, size = np.random.default_rng(0), series * rows
    columns = {"series": np.repeat(np.arange(series), rows), "y": rng.standard_t(3, size)}
    columns |= {f"f{j}": rng.normal(0, 0.5 + j / width, size) for j in range(width)}
    return pd.DataFrame(columns, copy=False)


def fit(data: pd.DataFrame, family: Any = "g", n_jobs: int = -1, **options: Any) -> Any:
    """From a DataFrame to results whose combined forecasts are at hand."""
    if "groups" in options:
        res = PanelCombination.from_formula("y ~ .", data, family, **options).fit(
            n_jobs=n_jobs, progress=False
        )
    else:
        res = Combination.from_formula("y ~ . - series", data, family).fit(progress=False)
    _ = res.fittedvalues
    return res


def m3(family: Any = "g", n_jobs: int = -1) -> Callable[[], Any]:
    """Fit all of M3."""
    return partial(fit, datasets.load_m3().forecasts, family, n_jobs, groups="series", time="step")


def m3_model(n_jobs: int) -> Callable[[], Any]:
    """Fit a g-AFTER model of M3 whose data has been read and checked."""
    model = PanelCombination.from_formula("y ~ .", datasets.load_m3().forecasts, groups="series", time="step")
    return lambda: model.fit(n_jobs=n_jobs, progress=False).fittedvalues


def panel(series: int, family: str = "g") -> Callable[[], Any]:
    """Fit series of 60 rows and 10 forecasters."""
    return partial(fit, synthetic(series, 60), family, groups="series")


def intervals(series: int) -> Callable[[], Any]:
    """Give every row of such a fit its interval."""
    res = panel(series)()
    return lambda: res.get_prediction().summary_frame()


def clr(rows: int) -> Callable[[], Any]:
    """Fit one series by cvxpy."""
    return partial(fit, synthetic(1, rows), "clr")


def reading(path: str) -> Callable[[], Any]:
    """Read a file."""
    return partial(read_table, path)


def peak_bytes() -> int:
    """The most memory that this process has held. Linux only."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    prepared = cache(lambda call: eval(call))
    for line in sys.stdin:
        job = prepared(line)
        start = time.perf_counter()
        job()
        print(time.perf_counter() - start, peak_bytes(), flush=True)
