"""How often each test rejects a true null at the 5% level: python benchmarks/sizes.py."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from afterstats._evaluation import calibration
from afterstats._evaluation import forecast_tests as tests
from afterstats._evaluation.loss_tests import diebold_mariano, sign_test
from afterstats._evaluation.tail_index import hill

ROWS = 100


def rejection_rates(horizon: int, runs: int, rows: int = ROWS) -> dict[str, float]:
    """Simulate the best forecasts of an AR(1) with a slope of 0.7, whose errors overlap, and test them."""
    rng, powers, pvalues = np.random.default_rng(horizon), 0.7 ** np.arange(60), []

    def moving(weights: np.ndarray, shocks: np.ndarray | None = None) -> np.ndarray:
        return np.convolve(rng.normal(size=rows + 60) if shocks is None else shocks, weights, "valid")[-rows:]

    for _ in range(runs):
        shocks = rng.normal(size=rows + 60)
        y, errors = moving(powers, shocks), moving(powers[:horizon], shocks)
        differences = errors**2 - moving(powers[:horizon]) ** 2  # against a rival that is as good
        pvalues.append(
            {
                "bias": tests.bias(errors, horizon).pvalue,
                "efficiency": tests.efficiency(y, y - errors, horizon).pvalue,
                "encompassing": tests.encompassing(errors, errors + moving(powers[:horizon]), horizon).pvalue,
                "stability": tests.fluctuation(differences, horizon, 0.3, 0.05).pvalue,
                "Diebold-Mariano": diebold_mariano(differences, horizon)[1],
                "sign": sign_test(differences, horizon),
            }
        )
    table = pd.DataFrame(pvalues).dropna(axis=1, how="all")  # a test refuses a sample that is too short
    return dict((table < 0.05).mean())


def heavy_tail_rates(rows: int, runs: int) -> pd.Series:
    """Compare independent errors, whose laws are scaled so that the null of the test that is named holds."""
    rng = np.random.default_rng(rows)
    mean_absolute_t = 2 * np.sqrt(3) / np.pi
    mean_absolute_normal = np.sqrt(2 / np.pi)
    outcomes = []
    for _ in range(runs):
        t, other_t = rng.standard_t(3, (2, rows))
        normal, other_normal = rng.normal(size=(2, rows))
        equal_squares = t**2 / 3 - normal**2
        equal_absolutes = np.abs(t) / mean_absolute_t - np.abs(normal) / mean_absolute_normal
        alike = t**2 - other_t**2
        outcomes.append(
            {
                "DM, squared, t(3) against normal": diebold_mariano(equal_squares, 1)[1] < 0.05,
                "DM, absolute, t(3) against normal": diebold_mariano(equal_absolutes, 1)[1] < 0.05,
                "DM, squared, both t(3)": diebold_mariano(alike, 1)[1] < 0.05,
                "sign, both t(3)": sign_test(alike, 1) < 0.05,
                "sign, t(3) against normal (its null is false)": sign_test(equal_squares, 1) < 0.05,
                "tail index below 2, t(3) against normal": hill(equal_squares)[0] < 2,
                "tail index below 2, both normal": hill(normal**2 - other_normal**2)[0] < 2,
            }
        )
    return pd.DataFrame(outcomes).mean()


def repeated_rate(rows: int, runs: int) -> float:
    """Run Diebold-Mariano again after every new observation, and count the runs in which it ever rejects."""
    rng = np.random.default_rng(rows)
    rejected = []
    for _ in range(runs):
        differences = rng.normal(size=rows) ** 2 - rng.normal(size=rows) ** 2
        sizes = range(tests.rows_needed(1), rows + 1)
        rejected.append(any(diebold_mariano(differences[:size], 1)[1] < 0.05 for size in sizes))
    return float(np.mean(rejected))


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
    smallest = [(2, 8), (2, 12), (2, 20), (4, 16), (4, 20), (8, 32)]
    table = pd.DataFrame({(h, rows): rejection_rates(h, 2000, rows) for h, rows in smallest})
    print("The smallest samples", table.rename_axis(columns=["horizon", "rows"]).to_string(), sep="\n")
    print(
        pd.DataFrame({f"{rows} rows": heavy_tail_rates(rows, 5000) for rows in (30, 100, 1000)}).to_string()
    )
    for rows in (40, 100):
        print(f"Tested after every observation up to {rows}: {repeated_rate(rows, 5000):.3f}")
