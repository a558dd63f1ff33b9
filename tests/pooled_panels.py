"""Small panels for the tests of pooling."""

import warnings

import numpy as np
import pandas as pd
from literal_pooling import Row

from afterstats import Combination, PanelCombination

NAMES = ["a", "b", "c"]
POOLED = ["auto", "g", "t", "l1", "l2", "bg", "clr"]


def month(number):
    return pd.Period("2020-01", "M") + int(number)


def ragged(seed=0, series=4, origins=7, gaps=0.15):
    """Forecasts and outcomes with gaps, late starts, uneven waits, revisions and very different units."""
    rng = np.random.default_rng(seed)
    forecasts, outcomes = [], []
    for s in range(series):
        unit = 10.0 ** rng.integers(-3, 6)
        truth = 20 + rng.normal(size=origins + 2).cumsum()
        for origin in range(rng.integers(0, 3) if s else 0, origins):
            for time in (origin + 1, origin + 2):
                x = unit * (truth[time] + rng.standard_t(3, 3) * [0.5, 1, 2] + rng.normal())
                x[rng.random(3) < gaps] = np.nan
                forecasts.append((f"s{s}", "xy"[s % 2], origin, time, *x))
        for time in range(1, origins + 1):
            if rng.random() >= gaps / 2:
                first = time + rng.integers(0, 2)
                outcomes.append((f"s{s}", time, first, unit * truth[time]))
                if rng.random() < 0.4:
                    outcomes.append((f"s{s}", time, first + 2, unit * (truth[time] + rng.normal())))
    return (
        pd.DataFrame(forecasts, columns=["series", "kind", "origin", "time", *NAMES]),
        pd.DataFrame(outcomes, columns=["series", "time", "vintage", "y"]),
    )


def fit_ragged(forecasts, outcomes, family="auto", pool="partial", *, n_jobs=1, **options):
    roles = {"groups": "series", "time": "time", "origin": "origin", "vintage": "vintage"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return PanelCombination.from_formula(
            "y ~ a + b + c", forecasts, family, actuals=outcomes, pool=pool, **roles, **options
        ).fit(n_jobs)


def literal_rows(forecasts, outcomes, by=None, revised=False):
    rows = []
    for one in forecasts.itertuples():
        own = outcomes[(outcomes["series"] == one.series) & (outcomes["time"] == one.time)]
        releases = list(zip(own["vintage"], own["y"], strict=True))[: None if revised else 1]
        x = np.array([getattr(one, name) for name in NAMES])
        rows.append(Row(one.series, by and getattr(one, by), one.origin, one.time, x, releases))
    return rows


def backtests(seed=0, series=30, origins=4, horizons=3):
    """A short, wide, monthly panel in which ``a`` is the best everywhere. The last origin has no outcomes."""
    rng = np.random.default_rng(seed)
    s, origin, ahead = np.indices((series, origins, horizons)).reshape(3, -1)
    time = origin + ahead + 1
    unit = np.exp(rng.normal(0, 2, series))[s]
    truth = unit * (50 + rng.normal(size=(series, origins + horizons)).cumsum(axis=1)[s, time])
    noise = rng.normal(size=(len(s), 3)) * [0.4, 1.5, 2.5] + rng.normal(0, 0.5, (len(s), 1))
    months = pd.period_range("2020-01", periods=origins + horizons, freq="M")
    return pd.DataFrame(
        {
            "series": np.char.add("s", np.char.zfill(s.astype(str), 2)),
            "kind": np.where(s % 2, "y", "x"),
            "origin": months[origin],
            "time": months[time],
            "y": np.where(time < origins, truth, np.nan),
            **dict(zip(NAMES, truth + unit * np.sqrt(ahead + 1) * noise.T, strict=True)),
        }
    )


def backtest_model(data, family="auto", pool="partial", **options):
    roles = {"time": "time", "origin": "origin", "pool": pool, **options}
    if "series" in data.columns:
        return PanelCombination.from_formula("y ~ a + b + c", data, family, groups="series", **roles)
    return Combination.from_formula("y ~ a + b + c", data, family, **roles)


def numbers(results):
    """Each row's forecast, interval and weights."""
    return pd.concat([results.get_prediction().summary_frame(0.2), results.weights], axis=1)


def assert_close(left, right):
    pd.testing.assert_frame_equal(pd.DataFrame(left), pd.DataFrame(right), rtol=1e-7, atol=1e-11)
