"""The checks and answers of a forecast round, on the real sets: python benchmarks/rounds.py [slips] [paths].

AFTERSTATS_REAL_TIME and AFTERSTATS_PANELS name their folders.
"""

from __future__ import annotations

import os
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_table

from afterstats import PanelCombination
from afterstats._checks.entry_errors import find_entry_errors

REAL_TIME = ("uk_fer", "us_spf", "ecb_spf", "m3_cv")
PANELS = ("hospital", "carparts", "covid")
LAST_HORIZON = {"uk_fer": 4, "us_spf": 4, "m3_cv": 6, "hospital": 6}


def model(name: str, family: str) -> PanelCombination:
    """Make a set's model."""
    folder = Path(os.environ["AFTERSTATS_PANELS" if name in PANELS else "AFTERSTATS_REAL_TIME"])
    outcomes = pd.read_parquet(folder / f"{name}_outcomes.parquet")
    return PanelCombination.from_long(
        pd.read_parquet(folder / f"{name}_forecasts.parquet"),
        family,
        groups="series",
        time="target",
        origin="origin",
        forecaster="forecaster",
        forecast="forecast",
        actual="actual",
        actuals=outcomes,
        vintage="vintage" if "vintage" in outcomes else None,
    )


def slip_rates(name: str) -> list[str]:
    """Judge every round, which is one series at one origin, as if it had just come in.

    Then, in each round of the second half in turn, put the most regular forecaster present in another unit.
    """
    sample = model(name, "mean")._sample
    assert sample.real_time is not None
    panel = sample.panel
    issued = sample.real_time.knowledge.issued
    series = sample.members[0][panel.owners()]
    rounds = pd.factorize(pd.MultiIndex.from_arrays([series, issued]))[0]
    warned = len(set(rounds[find_entry_errors(panel, np.arange(len(rounds))).rows]))
    cells = [name, f"{rounds.max() + 1:,}", f"{warned / (rounds.max() + 1):.2%}"]
    regularity = np.mean(~np.isnan(panel.x), axis=0)
    origins = np.unique(issued)
    late = origins[len(origins) // 2 :]
    for factor in (0.01, 100):
        caught = 0
        for origin in late:
            rows = np.flatnonzero(issued == origin)
            x = panel.x.copy()
            x[rows, np.argmax(~np.isnan(x[rows]) * regularity, axis=1)] *= factor
            caught += len(set(rounds[find_entry_errors(replace(panel, x=x), rows).rows]))
        cells.append(f"{caught / len(set(rounds[issued >= late[0]])):.0%}")
    return cells


def path_coverage(name: str, draws: int = 400) -> list[str]:
    """How often the 80% interval of a path's mean holds, over the second half of the origins."""
    res = model(name, "auto").fit()
    sample = res._sample
    cells = sample.panel.owners()
    origins = sample.real_time.origins.unique().sort_values()
    last = LAST_HORIZON[name]
    ranks = []
    for seed, origin in enumerate(origins[len(origins) // 2 :]):
        prediction = res.get_forecast(origin)
        rows = prediction._rows
        horizons = sample.panel.horizons[cells[rows]]
        steps = (horizons >= 1) & (horizons <= last)
        series = sample.members[0][cells[rows]][steps]
        outcomes = pd.Series(sample.panel.y[rows][steps]).groupby(series).sum(min_count=last)
        ways = {"simulate": prediction.simulate(draws, seed=seed), "rvs": prediction.rvs(draws, seed).T}
        found = {}
        for way, values in ways.items():
            totals = pd.DataFrame(np.asarray(values)[steps]).groupby(series).sum(min_count=last)
            found[way] = totals.lt(outcomes, axis=0).mean(axis=1).where((totals[0] + outcomes).notna())
        ranks.append(pd.DataFrame(found).dropna())
    held = (pd.concat(ranks) - 0.5).abs() < 0.4
    return [name, f"1 to {last}", f"{len(held):,}", *(f"{share:.1%}" for share in held.mean())]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    wanted = sys.argv[1:] or ["slips", "paths"]
    if "slips" in wanted:
        headers = ["Set", "Rounds", "Warned of", "Caught, if ÷ 100", "Caught, if x 100"]
        print_table(headers, [slip_rates(name) for name in (*REAL_TIME, *PANELS)])
    if "paths" in wanted:
        headers = ["Set", "Horizons", "Paths", "simulate", "rvs"]
        print_table(headers, [path_coverage(name) for name in LAST_HORIZON])
