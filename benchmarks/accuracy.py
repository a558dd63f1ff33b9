"""Accuracy on the eight real sets and in the paper's heavy-tailed simulations.

python benchmarks/accuracy.py [points intervals robustness peers]
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from common import BULK_FAMILIES, print_machine, print_table
from sets import RealSet, mean_ratios, real_sets

from afterstats import families
from afterstats.studies._simulation import estimation_errors, scenarios

QUANTILES = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


def _row(name: str, sets: Iterable[RealSet], forecasts: Iterable[np.ndarray | None]) -> list[str]:
    """Score forecasts, which are in the order of each set's panel."""
    ratios = []
    for one, combined in zip(sets, forecasts, strict=True):
        (rows, owners), panel = one.scored, one.panel
        y, average = panel.y[rows], np.nanmean(panel.x[rows], axis=1)
        ratios.append(
            pd.Series([np.nan])
            if combined is None
            else mean_ratios((y - combined[rows]) ** 2, (y - average) ** 2, owners)
        )
    means = np.array([own.mean() for own in ratios])
    cells = [
        f"{value:.3f}" if value < 100 else "–" if np.isnan(value) else "over 100"
        for value in (*means, np.exp(np.log(means).mean()))
    ]
    return [name, *cells, f"{ratios[0].max():,.1f}"]


def points() -> None:
    """Each family's MSFE over the simple average's."""
    sets = real_sets()
    rows = [
        _row(
            f"`{name}`",
            sets.values(),
            (one.model(family).fit(progress=False)._fit.fitted for one in sets.values()),
        )
        for name, family in BULK_FAMILIES.items()
    ]
    print_table(["Method", *sets, "Geometric mean", "Worst M3 series"], sorted(rows, key=lambda row: row[-2]))


def peers() -> None:
    """The same for the peers, which take no gaps and know no vintages."""
    from peers import PEERS

    def run(rule: Callable[..., np.ndarray], one: RealSet) -> np.ndarray | None:
        panel = one.panel
        if np.isnan(panel.x).any():
            return None
        cells = zip(
            np.split(panel.y, panel.offsets[1:-1]),
            np.split(panel.x, panel.offsets[1:-1]),
            panel.horizons,
            strict=True,
        )
        return np.concatenate([rule(y, x, int(horizon), len(y) // 2) for y, x, horizon in cells])

    sets = real_sets()
    rows = [
        _row(name, sets.values(), (run(rule, one) for one in sets.values())) for name, rule in PEERS.items()
    ]
    print_machine("sktime", "forecast-combo", "river")
    print_table(["Method", *sets, "Geometric mean", "Worst M3 series"], rows)


def _quantiles(one: RealSet, family: str, density: str) -> np.ndarray:
    res = one.model(family, density=density).fit(progress=False)
    prediction, wanted = res.get_prediction(), np.argsort(res._sample.places())[one.scored[0]]
    return np.column_stack([prediction.ppf(q).to_numpy()[wanted] for q in QUANTILES])


def intervals() -> None:
    """The tracking density against the family's own, on the same forecasts and rows."""
    table = []
    for name, one in real_sets().items():
        cells = []
        for family in ("auto", "g"):
            own, rival = (_quantiles(one, family, density) for density in ("tracking", "family"))
            both = ~np.isnan(own + rival).any(axis=1)
            y, own, rival = one.panel.y[one.scored[0]][both, None], own[both], rival[both]
            losses = [((y - q) * (QUANTILES - (y < q))).mean(axis=1) for q in (own, rival)]
            cells += [f"{mean_ratios(*losses, one.scored[1][both]).mean():.3f}"]
            cells += [f"{((own[:, [k]] <= y) & (y <= own[:, [-1 - k]])).mean():.1%}" for k in (1, 0)]
        table.append([name, f"{both.sum():,}", *cells])
    print_table(
        [
            "Set",
            "Rows",
            "`auto`: pinball ratio",
            "In 80%",
            "In 95%",
            "`g`: pinball ratio",
            "In 80%",
            "In 95%",
        ],
        table,
    )


def robustness() -> None:
    """The pooled families' error over g-AFTER's, on the paper's measure, with 200 x 200 data sets."""
    rows, entrants = [], [families.Auto(), families.Adaptive(), families.GAfter()]
    for number, scenario in enumerate(scenarios()):
        if scenario.errors in ("t3", "lognormal"):
            streams = (np.random.default_rng([0, number, k]) for k in range(200))
            errors = pd.DataFrame([estimation_errors(scenario, rng, 200, entrants) for rng in streams])
            design = f"Regression, p₀ = {scenario.p0}" if scenario.p0 else "Autoregression"
            cells = [
                f"{found.mean():.3f} ({found.sem():.3f})"
                for found in (errors[0] / errors[2], errors[1] / errors[2])
            ]
            rows.append([design, scenario.errors, f"{scenario.size:g}", *cells])
    print_table(["Design", "Errors", "Size", "`auto` / `g` (s.e.)", "`adaptive` / `g` (s.e.)"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the regressions and the peers warn of every window that they cannot fit
    sections = {section.__name__: section for section in (points, intervals, robustness, peers)}
    for chosen in sys.argv[1:] or sections:
        sections[chosen]()
