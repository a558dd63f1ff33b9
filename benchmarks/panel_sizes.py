"""How often a panel's Diebold-Mariano test rejects a true null at 5%: python benchmarks/panel_sizes.py."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from afterstats import PanelCombination
from afterstats._api.analysis.losses import Losses
from afterstats._api.analysis.observations import Observations

RUNS = 1000
LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])


def rejection_rates(series: int, dates: int, horizon: int, correlation: float) -> dict[str, float]:
    """Simulate two equally accurate methods, whose errors overlap and are correlated across series."""
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([range(series), range(dates)], names=["series", "time"])
    layout = pd.DataFrame(rng.normal(size=(len(index), 3)), index, ["y", "a", "b"]).reset_index()
    model = PanelCombination.from_formula("y ~ a + b", layout, groups="series", time="time", horizon=horizon)
    observations = Observations(model._sample)

    def errors() -> np.ndarray:
        length = dates + horizon - 1
        shocks = np.sqrt(correlation) * rng.normal(size=length)
        shocks = shocks + np.sqrt(1 - correlation) * rng.normal(size=(series, length))
        return sum(shocks[:, lag : lag + dates] for lag in range(horizon)).ravel()

    def pinball(error: np.ndarray) -> np.ndarray:
        """Score the calibrated normal quantiles around a forecast that has this error."""
        misses = error[:, None] - np.sqrt(2 * horizon) * ndtri(LEVELS)
        return np.asarray(np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=1))

    pvalues = []
    for _ in range(RUNS):
        shared = errors()
        own = shared + errors()
        base = shared + errors()
        squared = Losses.of(observations, {"own": own**2, "base": base**2}, "base", "mean")
        scores = Losses.of(observations, {"own": pinball(own), "base": pinball(base)}, "base", "geometric")
        pvalues.append(
            {
                "points": squared.test("own", "date").pvalue,
                "distributions": scores.test("own", "origin").pvalue,
            }
        )
    return dict((pd.DataFrame(pvalues) < 0.05).mean())


if __name__ == "__main__":
    designs = [(20, 60, 1, 0.5), (20, 60, 4, 0.5), (200, 20, 1, 0.0), (200, 20, 4, 0.5)]
    table = pd.DataFrame({design: rejection_rates(*design) for design in designs}).T
    print(table.rename_axis(["series", "dates", "horizon", "correlation"]).to_string())
