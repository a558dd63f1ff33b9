"""How often each test rejects a true null at the 5% level, on 100 rows: python benchmarks/sizes.py."""

from __future__ import annotations

import numpy as np
import pandas as pd

from afterstats._evaluation import forecast_tests as tests
from afterstats._evaluation.loss_tests import diebold_mariano

ROWS = 100


def rejection_rates(horizon: int, runs: int) -> dict[str, float]:
    """Simulate the best forecasts of an AR(1) with a slope of 0.7, whose errors overlap, and test them."""
    rng, powers, pvalues = np.random.default_rng(horizon), 0.7 ** np.arange(60), []

    def moving(weights: np.ndarray, shocks: np.ndarray | None = None) -> np.ndarray:
        return np.convolve(rng.normal(size=ROWS + 60) if shocks is None else shocks, weights, "valid")[-ROWS:]

    for _ in range(runs):
        shocks = rng.normal(size=ROWS + 60)
        y, errors = moving(powers, shocks), moving(powers[:horizon], shocks)
        differences = errors**2 - moving(powers[:horizon]) ** 2  # against a rival that is as good
        pvalues.append(
            {
                "bias": tests.bias(errors, horizon).pvalue,
                "efficiency": tests.efficiency(y, y - errors, horizon).pvalue,
                "encompassing": tests.encompassing(errors, errors + moving(powers[:horizon]), horizon).pvalue,
                "stability": tests.fluctuation(differences, horizon, 0.3, 0.05).pvalue,
                "Diebold-Mariano": diebold_mariano(differences, horizon)[1],
            }
        )
    return dict((pd.DataFrame(pvalues) < 0.05).mean())


if __name__ == "__main__":
    print(pd.DataFrame({f"horizon {h}": rejection_rates(h, 5000) for h in (1, 4)}).to_string())
