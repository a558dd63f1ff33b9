"""Pooling: accuracy and coverage on the eleven panels, and its cost.

python benchmarks/pooling.py [accuracy stacker families horizons speed]
"""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import print_machine, print_table, seconds
from panels import NAMES, RealPanel
from stacker import stack

from afterstats import PanelCombination
from afterstats.families import CLR


def _geometric_mean(ratios: list[float]) -> str:
    return f"{np.exp(np.log(ratios).mean()):.3f}"


def accuracy() -> None:
    """The scaled MSFE over the simple average's, and the coverage of the partially pooled intervals."""
    rows = []
    ratios = []
    for name in NAMES:
        panel = RealPanel.named(name)
        fits = [
            panel.fit("median"),
            *(panel.fit("auto", pool=pool) for pool in (None, "complete", "partial")),
        ]
        ratios.append([panel.ratio(results.fittedvalues) for results in fits])
        held, given = panel.coverage(fits[-1], 0.8)
        assert given == 1, f"some judged rows of {name} have no interval"
        coverages = [f"{held:.0%}", f"{panel.coverage(fits[-1], 0.95)[0]:.0%}"]
        rows.append([f"`{name}`", *(f"{ratio:.3f}" for ratio in ratios[-1]), *coverages])
    rows.append(["Geometric mean", *map(_geometric_mean, zip(*ratios, strict=True)), "", ""])
    print_table(["Set", "Median", "`auto`", "Complete", "Partial", "In 80%", "In 95%"], rows)


def stacker() -> None:
    """The same ratio for a pooled non-negative least-squares stacker."""
    ratios = []
    for name in NAMES:
        panel = RealPanel.named(name)
        ratios.append(panel.ratio(stack(panel.forecasts, panel.outcomes)))
    rows = [[f"`{name}`", f"{ratio:.3f}"] for name, ratio in zip(NAMES, ratios, strict=True)]
    print_table(["Set", "Stacker"], [*rows, ["Geometric mean", _geometric_mean(ratios)]])


def families() -> None:
    """The geometric mean and the worst of the eleven ratios, for the other families."""
    panels = [RealPanel.named(name) for name in NAMES]
    rows = []
    for name, family in {"g": "g", "bg": "bg", "clr": CLR("nnls")}.items():
        rows.append([f"`{name}`"])
        for pool in (None, "complete", "partial"):
            ratios = [panel.ratio(panel.fit(family, pool=pool).fittedvalues) for panel in panels]
            rows[-1].append(f"{_geometric_mean(ratios)} ({max(ratios):.2f})")
    print_table(["Family", "Unpooled", "Complete", "Partial"], rows)


def horizons() -> None:
    """UK inflation's coverage by horizon, on all rows with an interval, and its latest path's widths."""
    panel = RealPanel.named("uk_fer")
    shown = (0, 1, 2, 4, 8, 12)
    rows = []
    for pool in (None, "partial"):
        results = panel.fit("auto", pool=pool)["cpi_inflation"]
        parts = [results.at_horizon(horizon) for horizon in shown]
        pits = [part.get_prediction().cdf(part.fittedvalues + part.resid).dropna() for part in parts]
        for level in (0.8, 0.95):
            held = [((pit - 0.5).abs() <= level / 2).mean() for pit in pits]
            rows.append([f"`{pool}`", f"{level:.0%} holds", *(f"{share:.0%}" for share in held)])
        ends = results.get_forecast().conf_int(0.05).to_numpy()[list(shown)]
        rows.append([f"`{pool}`", "Latest 95% width", *(f"{upper - lower:.1f}" for lower, upper in ends)])
    print_table(["`pool`", "Interval", *map(str, shown)], rows)


def _backtests(series: int, origins: int, horizons: int = 6, width: int = 8) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    s, origin, ahead = np.indices((series, origins, horizons)).reshape(3, -1)
    times = origin + ahead + 1
    y = rng.normal(size=(series, origins + horizons)).cumsum(axis=1)[s, times]
    forecasts = y[:, None] + rng.normal(size=(len(y), 1)) + rng.normal(size=(len(y), width))
    return pd.DataFrame(forecasts).add_prefix("f").assign(y=y, series=s, origin=origin, time=times)


def _model(data: pd.DataFrame, family: str, pool: str | None) -> PanelCombination:
    return PanelCombination.from_formula(
        "y ~ .", data, family, groups="series", time="time", origin="origin", pool=pool
    )


def _fit_times(*models: PanelCombination, rounds: int = 3) -> list[float]:
    """Each fit's least CPU time on one thread. They take turns."""

    def timed(job: Callable[[], Any]) -> float:
        start = time.process_time()
        job()
        return time.process_time() - start

    jobs = [partial(model.fit, 1, progress=False) for model in models]
    return np.min([[timed(job) for job in jobs] for _ in range(rounds)], axis=0).tolist()


def speed() -> None:
    """The fit of 20,000 series x 12 origins x 6 horizons x 8 forecasters, and how it grows."""
    data = _backtests(20_000, 12)
    rows = []
    for family in ("auto", "g", "bg"):
        alone, *pooled = _fit_times(*(_model(data, family, pool) for pool in (None, "complete", "partial")))
        rows.append([f"`{family}`", seconds(alone), *(f"{own / alone:.1f}" for own in pooled)])
    print_machine()
    print_table(["Family", "Unpooled", "Complete / unpooled", "Partial / unpooled"], rows)
    sizes = [_backtests(2000, 12), data, _backtests(2000, 120)]
    base, wider, longer = _fit_times(*(_model(one, "auto", "partial") for one in sizes))
    print_table(
        ["2,000 series, 12 origins", "Ten times the series", "Ten times the origins"],
        [[seconds(base), f"{wider / base:.1f}", f"{longer / base:.1f}"]],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # of wild forecasts, and that pooling would help
    sections = {section.__name__: section for section in (accuracy, stacker, families, horizons, speed)}
    for chosen in sys.argv[1:] or sections:
        sections[chosen]()
