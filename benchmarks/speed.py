"""Speed and growth, each as a ratio within one run.

python benchmarks/speed.py [baselines peers costs origins scaling]
"""

from __future__ import annotations

import sys
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jobs
import numpy as np
import pandas as pd
from common import BULK_FAMILIES, best_times, print_machine, print_table, seconds
from jobs import fit, synthetic
from sets import real_time_tables

from afterstats import PanelCombination, datasets, families, screen

HEADERS = ["Work", "Time", "Against", "Its time", "Ratio"]


def _row(work: str, ours: float, rival: str, theirs: float) -> list[str]:
    return [work, seconds(ours), rival, seconds(theirs), f"{ours / theirs:.3g}"]


def _m3_arrays() -> tuple[np.ndarray, np.ndarray]:
    m3 = datasets.load_m3().forecasts
    return m3["y"].to_numpy().reshape(-1, 18), np.ascontiguousarray(m3.iloc[:, 3:]).reshape(-1, 18, 24)


def baselines() -> None:
    """g-AFTER against NumPy and statsmodels, and the screen against a statsmodels loop."""
    import statsmodels.formula.api as smf
    from numpy_baseline import g_after

    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from literal import backward_search

    ours, theirs, short = jobs.m3(), partial(g_after, *_m3_arrays()), synthetic(1, 200)
    np.testing.assert_allclose(ours().fittedvalues, theirs().ravel(), rtol=1e-9, atol=1e-7)
    own, baseline = best_times(ours, theirs)
    formula = "y ~ " + " + ".join(short.columns[2:])
    small, ols = best_times(
        partial(fit, short), lambda: smf.ols(formula, short).fit().fittedvalues, rounds=200
    )
    history = datasets.load_m3().history
    series = [(rows["y"].to_numpy(), rows["month"].to_numpy()) for _, rows in history.groupby("series")]
    tenth = history[history.groupby("series").ngroup() % 10 == 0]
    (screening,) = best_times(partial(screen, tenth, groups="series"), rounds=3)
    (loop,) = best_times(lambda: [backward_search(*one) for one in series[::10]], rounds=0)
    rows = [
        _row("g-AFTER on M3", own, "NumPy", baseline),
        _row("g-AFTER, 200 × 10", small, "statsmodels' OLS", ols),
        _row("The screen on a tenth of M3", screening, "a statsmodels loop", loop),
    ]
    print_table(HEADERS, rows)


def peers() -> None:
    """M3 against the peers on PyPI, which get their arrays ready-made."""
    from peers import PEERS

    series, rows = list(zip(*_m3_arrays(), strict=True)), []
    m3 = datasets.load_m3().forecasts
    for name, family, work in [
        ("sktime NNLS", families.CLR("nnls"), "CLR by nnls"),
        ("forecast-combo CLS", "clr", "CLR by cvxpy"),
        ("forecast-combo inverse MSE", "bg", "Bates-Granger"),
        ("river EWA", "g", "g-AFTER"),
    ]:
        step = 10 if family == "clr" else 1
        data = m3[np.arange(len(m3)) // 18 % step == 0]
        own, theirs = best_times(
            partial(fit, data, family, groups="series", time="step"),
            lambda name=name, step=step: [PEERS[name](*one, 1) for one in series[::step]],
            rounds=1 if family == "clr" else 2,
        )
        rows.append(_row(f"{work} on {'M3' if step == 1 else 'a tenth of M3'}", own, name, theirs))
    print_table(HEADERS, rows)


def costs() -> None:
    """Each family's time on M3, over g-AFTER's."""
    times = dict(zip(BULK_FAMILIES, best_times(*map(jobs.m3, BULK_FAMILIES.values()), rounds=7), strict=True))
    print(
        ", ".join(
            f"`{name}` {one / times['g']:.2g}"
            for name, one in sorted(times.items(), key=lambda pair: pair[1])
        ),
        end="\n\n",
    )


def _ten_times(job: Callable[[], Any]) -> None:
    for _ in range(10):
        job()


def _growth(small: Callable[[], Any], large: Callable[[], Any]) -> tuple[float, float]:
    """Timed alone, the short job would slip between the busy spells that the long one cannot avoid."""
    ten_small, one_large = best_times(partial(_ten_times, small), large, rounds=5)
    return one_large, ten_small / 10


def origins() -> None:
    """What origins cost."""

    def model(data: pd.DataFrame, **options: Any) -> Callable[[], Any]:
        return lambda: (
            PanelCombination.from_formula("y ~ .", data, groups="series", time="target", **options)
            .fit()
            .fittedvalues
        )

    def paths(number: int) -> pd.DataFrame:
        data = synthetic(20, 6 * number, 6)
        made, step = np.divmod(np.arange(len(data)) % (6 * number), 6)
        return data.assign(origin=made, target=made + step + 1, y=np.sin(made + step))

    forecasts, outcomes = real_time_tables("m3_cv")
    wide = forecasts.pivot(index=["series", "origin", "target"], columns="forecaster", values="forecast")
    wide = wide.reset_index().merge(outcomes.rename(columns={"actual": "y"}))
    steps = wide["target"].dt.to_period("M").astype(int) - wide["origin"].dt.to_period("M").astype(int)
    own, plain = best_times(
        model(wide, origin="origin"),
        model(wide.drop(columns="origin").assign(h=steps), horizon="h"),
        rounds=50,
    )
    large, small = _growth(model(paths(500), origin="origin"), model(paths(5000), origin="origin"))
    rows = [
        _row("`m3_cv` with origins", own, '`horizon="h"`', plain),
        _row("5,000 origins", large, "500 origins", small),
    ]
    print_table(HEADERS, rows)


def _allocated(job: Callable[[], Any]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> None:
    """What ten times the rows, or the series, costs."""
    rows = []
    for name in ("g", "auto", "adaptive", "bg", "ols", "clr"):
        cells = []
        for shapes, options in [
            ([(1, 100_000), (1, 1_000_000)], {}),
            ([(2000, 50), (20_000, 50)], {"groups": "series"}),
        ]:
            both = [partial(fit, synthetic(*shape), BULK_FAMILIES[name], **options) for shape in shapes]
            cells += [f"{np.divide(*_growth(*both)):.1f}", f"{_allocated(both[1]) / _allocated(both[0]):.1f}"]
        rows.append([f"`{name}`", *cells])
    print_table(["Family", "10× rows: time", "memory", "10× series: time", "memory"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_machine("cvxpy", "sktime", "forecast-combo", "river")
    sections = {section.__name__: section for section in (baselines, peers, costs, origins, scaling)}
    for chosen in sys.argv[1:] or sections:
        sections[chosen]()
