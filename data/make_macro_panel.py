"""Make macro_panel.csv: eleven US series with one-step forecasts, each fitted to the earlier quarters only.

Run it from anywhere: python data/make_macro_panel.py
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import AutoReg

from afterstats import backtest

GROWTH_RATES = {
    "realgdp": "gdp",
    "realcons": "consumption",
    "realinv": "investment",
    "realgovt": "government",
    "realdpi": "income",
    "cpi": "prices",
    "m1": "money",
    "pop": "population",
}
CHANGES = {"tbilrate": "bill_rate", "realint": "real_rate", "unemp": "unemployment"}
MODELS = {
    "naive": lambda y: y.iloc[-1],
    "long_mean": lambda y: y.mean(),
    "ewma": lambda y: y.ewm(alpha=0.3).mean().iloc[-1],
    "ar1": lambda y: AutoReg(y, 1).fit(),
    "ar4": lambda y: AutoReg(y, 4).fit(),
}


def history() -> pd.DataFrame:
    """Return annualised growth rates in percent, and the changes of rates in percentage points."""
    data = macrodata.load_pandas().data.set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q"))
    growth = 400 * np.log(data[list(GROWTH_RATES)]).diff()
    changes = data[list(CHANGES)].diff()
    both = growth.join(changes).rename(columns=GROWTH_RATES | CHANGES)
    return both.iloc[2:]  # the first real rate is a filler


def main() -> None:
    """Write the file beside this script."""
    tables = {name: backtest(y, MODELS, steps=1, start="1969Q4") for name, y in history().items()}
    panel = pd.concat(tables, names=["series"]).reset_index("series").dropna(subset="y")
    panel = panel.drop(columns="origin").rename(columns={"time": "quarter"})
    panel.round(dict.fromkeys(["y", *MODELS], 3)).to_csv(
        Path(__file__).with_name("macro_panel.csv"), index=False
    )


if __name__ == "__main__":
    main()
