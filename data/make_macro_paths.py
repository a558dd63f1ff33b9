"""Make macro_paths.csv: US unemployment with forecasts of 1 to 4 quarters ahead, from every origin since
1969.

Run it from anywhere: python data/make_macro_paths.py
"""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
from make_macro import history
from statsmodels.tsa.api import ARIMA, VAR, AutoReg, Holt

from afterstats import backtest

STEPS = 4


def main() -> None:
    """Write the file beside this script."""
    data = history()
    models = {
        "naive": lambda y: np.full(STEPS, y.iloc[-1]),
        "year_mean": lambda y: np.full(STEPS, y.iloc[-4:].mean()),
        "ar1": lambda y: AutoReg(y, 1).fit(),
        "ar4": lambda y: AutoReg(y, 4).fit(),
        "arima": lambda y: ARIMA(y, order=(1, 1, 0)).fit(),
        "holt": lambda y: Holt(y, damped_trend=True, initialization_method="estimated").fit(),
        "var": lambda y: (
            VAR(data.loc[y.index].to_numpy()).fit(4).forecast(data.loc[y.index].to_numpy()[-4:], STEPS)[:, 1]
        ),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # starting values and convergence, in the shortest windows
        table = backtest(data["unemp"], models, steps=STEPS, start="1969Q1")
    table.round(dict.fromkeys(["y", *models], 4)).to_csv(
        Path(__file__).with_name("macro_paths.csv"), index=False
    )


if __name__ == "__main__":
    main()
