"""Write the files of the current format version. Never run it again for a version that is released."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from afterstats import Combination, DensityCombination, PanelCombination, datasets, families
from afterstats._io.store.archive import VERSION

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))
from helpers import make, make_panel  # noqa: E402
from nonnegative_data import ROLES, sales  # noqa: E402

wide = make(rows=14, gaps=0.15).assign(
    when=[f"2020M{k % 12 + 1}".replace("2020", str(2020 + k // 12)) for k in range(14)]
)
panel = make_panel((9, 12, 8)).assign(h=lambda d: 1 + (d["series"] == "s1")).iloc[::-1]
panel.loc[28, "f1"] = np.inf
long = wide.melt(["when", "y"], var_name="who").assign(who=lambda d: d["who"].str[1].astype(int))
family = families.GAfter(df=(1, 4.5), share=0.05, prior={"f1": 2, "I((f2 + f3) / 2)": 1})
fits = {
    "single": (
        Combination.from_formula("y ~ f1 + I((f2 + f3) / 2)", wide, family, time="when", horizon=2),
        {"when": ["2021M3"], "f1": [9.0], "f2": [10.0], "f3": [12.0]},
    ),
    "panel": (
        PanelCombination.from_formula(
            "y ~ .", panel, "ols", groups="series", time="when", horizon="h", errors="skip"
        ),
        {"series": ["s1"], "h": [2], "when": [12], "f1": [9.0], "f2": [10.0], "f3": [12.0]},
    ),
    "long": (
        Combination.from_long(long, "adaptive", time="when", forecaster="who", forecast="value", actual="y"),
        {"when": ["2021M3"] * 2, "who": [1, 3], "value": [9.0, 12.0]},
    ),
}
paths = datasets.load_macro_paths().tail(56).rename(columns={"ar1": "f1", "ar4": "f2"})
first = paths.groupby("time", as_index=False)["y"].first().dropna()
outcomes = pd.concat(
    [first.assign(out=first["time"] + 1), first.assign(out=first["time"] + 3, y=first["y"] + 0.2)]
)
timing = {"time": "time", "origin": "origin", "actuals": outcomes, "vintage": "out", "release": "latest"}
fits["paths"] = (
    Combination.from_formula(
        "y ~ f1 + f2", paths.drop(columns="y"), "auto", **timing, exclude="2007Q3", bounds=(0, None)
    ),
    {"origin": ["2009Q4"], "time": ["2010Q1"], "f1": [9.0], "f2": [10.0]},
)
quarters = pd.date_range("2015-03-01", periods=13, freq="3MS")
submissions = pd.concat(
    [
        make(k, rows=12)
        .assign(
            id=f"s{k}", kind="ab"[k // 2], origin=quarters[:-1] + pd.Timedelta(days=20), time=quarters[1:]
        )
        .melt(["id", "kind", "origin", "time", "y"], var_name="who")
        for k in range(4)
    ]
)
submissions["origin"] += pd.to_timedelta(submissions["who"].str[1].astype(int), unit="D")
roles = {"forecaster": "who", "forecast": "value", "actual": "y", "time": "time", "origin": "origin"}
dates = {"freq": "Q-FEB", "rounds": "M", "delay": 1}
fits["pooled"] = (
    PanelCombination.from_long(
        submissions, "auto", groups="id", **roles, **dates, pool="partial", pool_by="kind"
    ),
    {
        "id": ["s3"] * 2,
        "origin": ["2018-03-21", "2018-03-23"],
        "time": ["2018-06-01"] * 2,
        "who": ["f1", "f3"],
        "value": [9.0, 12.0],
    },
)
counts = sales(origins=8)
counts[["origin", "time"]] = "FY" + (2010 + counts[["origin", "time"]]).astype(str)
fits["counts"] = (
    PanelCombination.from_formula("y ~ .", counts, "auto", **ROLES, pool="partial", density="nonnegative"),
    {"series": [2], "origin": ["FY2018"], "time": ["FY2019"], "a": [1.0], "b": [1.5], "c": [2.0]},
)
amounts = PanelCombination.from_formula("y ~ .", sales("rain", origins=8), **ROLES, density="nonnegative")
parts = {"series": fits["counts"][0].fit()[1], "horizon": amounts.fit().at_horizon(2)}
quantiles = datasets.load_macro_quantiles().query("'2007Q1' <= origin <= '2008Q4'")
roles = roles | {"forecaster": "model", "level": "level", "groups": "series"}
expected = {}
with open(HERE / f"expected-v{VERSION}.json", "x") as file:
    for name, (model, new) in fits.items():
        res = model.fit()
        res.save(HERE / f"{name}-v{VERSION}.afs")
        expected[name] = {
            "fittedvalues": [None if np.isnan(value) else value for value in res.fittedvalues],
            "index": list(map(str, res.fittedvalues.index)),
            "params": res.params.to_numpy().tolist(),
            "family": repr(res.family),
            "llf": res.llf,
            "new": new,
            "predicted": res.predict(pd.DataFrame(new)).tolist(),
        }
    for name, res in parts.items():
        res.save(HERE / f"{name}-v{VERSION}.afs")
        expected[name] = {"cdf": res.get_forecast().cdf(1.5).tolist(), "llf": res.llf}
    quantiles["kind"] = quantiles["series"].astype(str).str[0]
    res = DensityCombination.from_long(quantiles, "auto", **roles, pool_by="kind", errors="skip").fit()
    res.save(HERE / f"quantiles-v{VERSION}.afs")
    expected["quantiles"] = {
        "quantiles": res.quantiles.to_numpy().tolist(),
        "index": list(map(str, res.quantiles.index)),
        "params": res.params.to_numpy().tolist(),
        "interval": res.get_forecast().conf_int(alpha=0.3).to_numpy().tolist(),
    }
    json.dump(expected, file)
