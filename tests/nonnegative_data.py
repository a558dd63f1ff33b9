"""Invented non-negative panels."""

import numpy as np
import pandas as pd

from afterstats import PanelCombination

ROLES = {"groups": "series", "time": "time", "origin": "origin"}


def sales(kind="counts", series=3, origins=12, steps=2, rate=2.0, seed=0):
    """Forecasters who roughly know a rate that moves. The last origin's outcomes are still awaited."""
    rng = np.random.default_rng(seed)
    rates = rate * rng.lognormal(0, 0.5, (series, origins + steps))
    if kind == "counts":
        y = rng.poisson(rates).astype(float)
    else:
        y = rng.exponential(rates / 0.6) * (rng.random(rates.shape) < 0.6)
    y[:, origins:] = np.nan
    s, t, h = np.indices((series, origins, steps)).reshape(3, -1)
    table = pd.DataFrame({"series": s, "origin": t, "time": t + h + 1, "y": y[s, t + h + 1]})
    table[["a", "b", "c"]] = rates[s, t + h + 1, None] * rng.lognormal(0, 0.1, (len(s), 3))
    return table


def fit(table, family="auto", **options):
    options = {"density": "nonnegative", **ROLES, **options}
    return PanelCombination.from_formula("y ~ a + b + c", table, family, **options).fit(progress=False)
