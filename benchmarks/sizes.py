"""How often each test rejects a true null at the 5% level, on 100 rows: python benchmarks/sizes.py."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from afterstats._evaluation import calibration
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


def density_rates(horizon: int, runs: int, slope: float, rows: int = ROWS, scale: float = 1.0) -> pd.Series:
    """Test the true density of an AR(1)'s forecasts or one that is ``scale`` times too narrow."""
    rng = np.random.default_rng(horizon)
    weights = slope ** np.arange(horizon)
    pvalues = []
    for _ in range(runs):
        errors = np.convolve(rng.normal(size=rows + horizon - 1), weights, "valid")
        pit = ndtr(scale * errors / np.linalg.norm(weights))
        found = calibration.run_overlap_tests(pit, overlap=horizon, pooled=False)
        pvalues.append({name: pvalue for name, (_, pvalue, _) in found.items()})
    return (pd.DataFrame(pvalues) < 0.05).mean()


if __name__ == "__main__":
    designs: dict[str, dict[str, Any]] = {
        "Size": {"slope": 0.7},
        "Size, for a random walk": {"slope": 1.0},
        "Size, for a random walk on 50 rows": {"slope": 1.0, "rows": 50},
        "Power, where errors are 1.5 times the density's": {"slope": 0.7, "scale": 1.5},
    }
    for title, design in designs.items():
        table = pd.DataFrame({f"horizon {h}": density_rates(h, 2000, **design) for h in (1, 4, 8)})
        print(title, table.to_string(), "", sep="\n")
    print(pd.DataFrame({f"horizon {h}": rejection_rates(h, 5000) for h in (1, 4)}).to_string())
