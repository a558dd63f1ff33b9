"""How often a panel's Diebold-Mariano test rejects a true null at 5%: python benchmarks/panel_sizes.py."""

from __future__ import annotations

import numpy as np
import pandas as pd

from afterstats import PanelCombination
from afterstats._api.analysis.losses import Losses
from afterstats._api.analysis.observations import Observations

RUNS = 1000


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

    pvalues = []
    for _ in range(RUNS):
        shared = errors()
        values = {"own": (shared + errors()) ** 2, "base": (shared + errors()) ** 2}
        losses = Losses.of(observations, values, "base", "mean")
        pvalues.append(
            {
                "both methods' loss": losses.test("own", "date", symmetric=True).pvalue,
                "the benchmark's loss": losses.test("own", "date").pvalue,
            }
        )
    return dict((pd.DataFrame(pvalues) < 0.05).mean())


if __name__ == "__main__":
    designs = [(20, 60, 1, 0.5), (20, 60, 4, 0.5), (200, 20, 1, 0.0), (200, 20, 4, 0.5)]
    table = pd.DataFrame({design: rejection_rates(*design) for design in designs}).T
    print(table.rename_axis(["series", "dates", "horizon", "correlation"]).to_string())
