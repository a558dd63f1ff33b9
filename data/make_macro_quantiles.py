"""Make macro_quantiles.csv: five models' quantiles of US inflation and unemployment, 1 and 2 quarters ahead.

Run it from anywhere: python data/make_macro_quantiles.py
"""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from make_macro import history
from scipy.stats import norm
from statsmodels.tsa.api import ARIMA, VAR, AutoReg

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
STEPS = 2
SERIES = {"inflation": "infl", "unemployment": "unemp"}


def normal(mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Return normal quantiles, as steps x levels."""
    return norm.ppf(LEVELS, np.asarray(mean)[:, None], np.asarray(sd)[:, None])


def forecasts(data: pd.DataFrame, column: str) -> dict[str, np.ndarray]:
    """Fit each model to the data so far."""
    y = data[column].to_numpy()
    steps = range(1, STEPS + 1)
    ar = AutoReg(y, 4).fit().get_prediction(len(y), len(y) + STEPS - 1)
    arima = ARIMA(y, order=(0, 1, 1)).fit().get_forecast(STEPS)
    var = VAR(data.to_numpy()).fit(4)
    k = data.columns.get_loc(column)
    return {
        "naive": np.array([y[-1] + np.quantile((y[h:] - y[:-h])[-40:], LEVELS) for h in steps]),
        "recent": np.tile(np.quantile(y[-20:], LEVELS), (STEPS, 1)),
        "ar4": normal(ar.predicted_mean, ar.se_mean),
        "ima": normal(arima.predicted_mean, arima.se_mean),
        "var": normal(var.forecast(data.to_numpy()[-4:], STEPS)[:, k], np.sqrt(var.mse(STEPS)[:, k, k])),
    }


def main() -> None:
    """Write the file beside this script, with a column for each level."""
    data = history()
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # starting values and convergence
        for series, column in SERIES.items():
            for origin in data.loc["1984Q4":].index:
                for model, table in forecasts(data.loc[:origin], column).items():
                    for step, quantiles in enumerate(table, 1):
                        actual = data[column].get(origin + step, np.nan)
                        rows.append([series, origin, origin + step, model, actual, *quantiles])
    table = pd.DataFrame(rows, columns=["series", "origin", "time", "model", "y", *LEVELS])
    table.to_csv(Path(__file__).with_name("macro_quantiles.csv"), index=False, float_format="%.3f")


if __name__ == "__main__":
    main()
