"""Invented distributions, in each form that the models read."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from afterstats import DensityCombination

FAMILIES = ["auto", "mean", "median", "linear", "after", "optimal", "boa"]
LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]
KEYS = ["series", "origin", "time"]
ROLES = {"groups": "series", "origin": "origin", "time": "time", "forecaster": "who", "actual": "y"}
FORMS = {
    "quantiles": {"level": "level", "forecast": "value"},
    "bins": {"bins": ("lower", "upper"), "forecast": "probability"},
    "sd": {"sd": "sd", "forecast": "mean"},
}


def moments(seed=0, origins=10, series=2, steps=2, width=3, absent=0.15):
    """A normal distribution for each series, monthly origin, step and forecaster."""
    rng = np.random.default_rng(seed)
    months = pd.period_range("2020-01", periods=origins + steps, freq="M")
    y = rng.normal(size=(series, len(months)))
    s, t, h, j = (one.ravel() for one in np.indices((series, origins, steps, width)))
    frame = pd.DataFrame(
        {
            "series": np.array(list("abcdefgh"))[s],
            "origin": months[t],
            "time": months[t + h + 1],
            "who": np.array([f"f{k}" for k in range(width)])[j],
            "y": y[s, t + h + 1],
            "mean": y[s, t + h + 1] + rng.normal(size=len(s)) * (0.4 + 0.5 * j),
            "sd": rng.uniform(0.5, 1.5, len(s)),
        }
    )
    return frame[(j == 0) | (rng.random(len(s)) >= absent)].reset_index(drop=True)


def quantiles(frame, levels=LEVELS):
    long = frame.merge(pd.DataFrame({"level": levels}), how="cross")
    z = ndtri(long["level"])
    return long.assign(value=long["mean"] + long["sd"] * z * (1 + 0.1 * z)).drop(columns=["mean", "sd"])


def bins(frame):
    edges = np.array([-np.inf, -2, -1, 0, 1, 2, np.inf])
    long = frame.merge(pd.DataFrame({"lower": edges[:-1], "upper": edges[1:]}), how="cross")
    upto, below = (ndtr((long[edge] - long["mean"]) / long["sd"]).round(1) for edge in ("upper", "lower"))
    return long.assign(probability=upto - below).drop(columns=["mean", "sd"])


def in_form(frame, form):
    return {"quantiles": quantiles, "bins": bins, "sd": lambda same: same}[form](frame)


def fit(frame, family="auto", **options):
    form = "quantiles" if "level" in frame.columns else "bins" if "lower" in frame.columns else "sd"
    return DensityCombination.from_long(frame, family, **ROLES | FORMS[form] | options).fit()
