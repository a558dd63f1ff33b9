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

from afterstats import Combination, PanelCombination, datasets, families
from afterstats._kernels import jit
from afterstats.families._registry import BY_NAME

jit.mode = "compiled"  # as in any long session; first_call.py times the start of one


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
    """Fit series of 60 rows and 10 forecasters, on one thread."""
    return partial(fit, synthetic(series, 60), family, 1, groups="series")


def intervals(series: int, family: str = "g") -> Callable[[], Any]:
    """Give every row of such a fit its interval."""
    res = panel(series, family)()
    return lambda: res.get_prediction().summary_frame()


def clr(rows: int) -> Callable[[], Any]:
    """Fit one series by cvxpy."""
    return partial(fit, synthetic(1, rows), "clr")


def save_numbers(path: str) -> None:
    """Save every family's results, on part of M3 and on data with gaps and a delay."""
    whole = synthetic(40, 60)
    blank = (np.random.default_rng(0).random(whole.shape) < 0.1) & (whole.columns != "series")
    tables = {1: datasets.load_m3().forecasts.head(18 * 100).drop(columns="step"), 3: whole.mask(blank)}
    with_options = [
        families.GAfter(scale_timing="past", normal_scale="sd", burn_in=2),
        families.GAfter(df=(2.5, 8), t_scale="mle", discount=0.9, share=0.05, burn_in=0),
        families.CLR("nnls", discount=0.9, window=12),
        families.LAD(convex=True),
    ]
    found = {}
    for family in [*(cls() for cls in BY_NAME.values() if cls._self_sufficient), *with_options]:
        for horizon, data in tables.items():
            res = fit(data, family, groups="series", horizon=horizon)
            key = f"{family._label()}|{horizon}|"
            found[key + "forecasts"] = res.fittedvalues
            found[key + "weights"] = res.weights
            found[key + "quantiles"] = res.get_prediction().conf_int()
    np.savez(path, **found)


def peak_bytes() -> int:
    """The most memory that this process has held. Linux only."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    prepared = cache(lambda call: eval(call))
    for line in sys.stdin:
        job = prepared(line)
        start = time.process_time()
        job()
        print(time.process_time() - start, peak_bytes(), flush=True)
