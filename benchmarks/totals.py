"""Totals over series: the coverage of their 80% intervals, and their cost beside the fit's.

    python benchmarks/totals.py [real] [simulated] [cost]

AFTERSTATS_PANELS and AFTERSTATS_REAL_TIME name the folders of the real sets.
"""

from __future__ import annotations

import os
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from afterstats import PanelCombination

REAL = {"hospital": "AFTERSTATS_PANELS", "m3_cv": "AFTERSTATS_REAL_TIME", "covid": "AFTERSTATS_PANELS"}
ROLES = {"groups": "series", "time": "target", "origin": "origin"}
STEPS = 4
PANELS = 12  # simulated for each design


def real_coverage(name: str) -> dict[str, float]:
    """Score the totals of two or more series whose forecasts all lie in the evaluation sample.

    That is the second half of each series' and horizon's forecasts with an outcome.
    """
    folder = Path(os.environ[REAL[name]])
    forecasts = pd.read_parquet(folder / f"{name}_forecasts.parquet")
    outcomes = pd.read_parquet(folder / f"{name}_outcomes.parquet")
    columns = {role: role for role in ("forecaster", "forecast", "actual")}
    vintage = "vintage" if "vintage" in outcomes else None
    res = PanelCombination.from_long(
        forecasts,
        "auto",
        actuals=outcomes,
        vintage=vintage,
        pool="partial",
        bounds=(0, None),
        **ROLES,
        **columns,
    ).fit(progress=False)
    rows = (res.fittedvalues + res.resid).rename("actual").reset_index().sort_values(["origin", "target"])
    rows["step"] = rows.groupby(["series", "origin"], observed=True).cumcount()
    known = rows.dropna().groupby(["series", "step"], observed=True)["actual"]
    rows["evaluated"] = known.cumcount() >= known.transform("size") // 2
    rows["evaluated"] = rows["evaluated"].eq(True)
    covered = []
    for origin in rows.loc[rows["evaluated"], "origin"].unique():
        path = rows[rows["origin"] == origin]
        chosen = set(path.loc[path["evaluated"], "series"])
        parents = {label: "in" if label in chosen else "out" for label in rows["series"].unique()}
        ends = res.get_forecast(origin).total(parents).conf_int(0.2).loc["in"]
        by_time = path[path["series"].isin(chosen)].groupby("target")
        truth = by_time["actual"].sum()[by_time["evaluated"].all() & (by_time.size() > 1)]
        covered += list(truth.between(*ends.loc[truth.index].to_numpy().T))
    return {"totals": len(covered), "coverage": np.mean(covered)}


def simulated_model(
    rng: np.random.Generator, n_series: int, n_dates: int, correlation: float, pool: Any
) -> Any:
    """Each outcome is standard normal, new at each date, with the correlation across series."""
    quarters = pd.period_range(end="2030Q4", periods=n_dates + STEPS, freq="Q")
    y = np.sqrt(correlation) * rng.normal(size=len(quarters))
    y = y + np.sqrt(1 - correlation) * rng.normal(size=(n_series, len(quarters)))
    y[:, n_dates:] = np.nan
    series, origin, step = np.indices((n_series, n_dates, STEPS)).reshape(3, -1)
    target = origin + step + 1
    data = pd.DataFrame({"series": series, "origin": quarters[origin], "target": quarters[target]})
    data["y"] = y[series, target]
    data[["a", "b"]] = rng.normal(0, 0.05, (len(data), 2))
    return lambda: PanelCombination.from_formula("y ~ .", data, "auto", pool=pool, **ROLES).fit(
        progress=False
    )


def simulated_coverage(n_series: int, n_dates: int, correlation: float, pool: Any) -> pd.Series:
    """Return the true probability of each interval, on average over some panels."""
    rng = np.random.default_rng(0)
    sd = np.sqrt(n_series * (1 + (n_series - 1) * correlation))

    def probability(ends: Any, steps: int) -> float:
        return float(np.diff(stats.norm.cdf(np.asarray(ends) / (sd * np.sqrt(steps)))).mean())

    found = []
    for _ in range(PANELS):
        path = simulated_model(rng, n_series, n_dates, correlation, pool)().get_forecast()
        total = path.total()
        draws = path.simulate(200, seed=0).groupby(level="target").sum()
        found.append(
            {
                "total": probability(total.conf_int(0.2), 1),
                "its year": probability(total.aggregate("Y", how="sum").conf_int(0.2), STEPS),
                "summed draws": probability(draws.quantile([0.1, 0.9], axis=1).T, 1),
                "their year": probability(draws.sum().quantile([0.1, 0.9]), STEPS),
            }
        )
    return pd.DataFrame(found).mean()


def cost(n_series: int) -> dict[str, float]:
    """Return CPU seconds for 12 origins. The forecast includes the building of the pooled density."""
    fit = simulated_model(np.random.default_rng(0), n_series, 12, 0.1, "partial")
    marks = [time.process_time()]
    res = fit()
    marks.append(time.process_time())
    path = res.get_forecast()
    marks.append(time.process_time())
    path.total().conf_int()
    marks.append(time.process_time())
    return dict(zip(["model and fit", "get_forecast", "total"], np.diff(marks), strict=True))


def main(parts: list[str]) -> None:
    """Print the figures of some of the three parts."""
    warnings.simplefilter("ignore")
    if "real" in parts:
        table = pd.DataFrame({name: real_coverage(name) for name in REAL}).T
        print(table.round(2), f"Mean coverage: {table['coverage'].mean():.2f}", sep="\n")
    if "simulated" in parts:
        sizes = [
            (5, 24, "partial"),
            (50, 24, "partial"),
            (200, 24, "partial"),
            (50, 8, "partial"),
            (50, 36, None),
        ]
        designs = [(n, dates, rho, pool) for rho in (0.0, 0.3) for n, dates, pool in sizes]
        table = pd.DataFrame([simulated_coverage(*design) for design in designs])
        print(
            pd.DataFrame(designs, columns=["series", "dates", "correlation", "pool"])
            .join(table.round(2))
            .to_string()
        )
    if "cost" in parts:
        cost(100)  # loads the compiled code
        table = pd.DataFrame({size: cost(size) for size in (2_000, 20_000)}).T
        print(table.round(2))
        print(f"total over the fit: {table['total'].iloc[1] / table['model and fit'].iloc[1]:.2f}")
        print(f"ten times the series: {table['total'].iloc[1] / table['total'].iloc[0]:.1f} times as long")


if __name__ == "__main__":
    main(sys.argv[1:] or ["real", "simulated", "cost"])
