"""Totals at a time for which some series have already published their outcomes."""

import numpy as np
import pandas as pd
import pytest

from afterstats import PanelCombination
from afterstats.errors import DataWarning, EstimationWarning

QUARTERS = pd.period_range("2020Q1", periods=20, freq="Q")


def panel():
    """Shops 0 and 1 have published the last quarter, and shops 2 and 3 have not."""
    rng = np.random.default_rng(0)
    shop, time = np.indices((4, 20)).reshape(2, -1)
    data = pd.DataFrame({"shop": shop, "time": QUARTERS[time], "y": rng.normal(20, 1, 80)})
    data[["a", "b"]] = rng.normal(20, 0.1, (80, 2))
    data.loc[[19, 39, 59, 79], "y"] = [100, 200, np.nan, np.nan]
    return data


def fit(data, formula="y ~ a + b", **options):
    return PanelCombination.from_formula(formula, data, "bg", groups="shop", time="time", **options).fit()


@pytest.mark.filterwarnings("ignore:.*(outlier|data-entry|far from)")
@pytest.mark.parametrize("formula", ["y ~ a + b", "log(y) ~ log(a) + log(b)"])
def test_published_outcomes_shift_the_total_of_the_other_series(formula):
    data = panel()
    whole = fit(data, formula).get_forecast().total(levels=True).summary_frame()
    others = fit(data[data["shop"] > 1], formula).get_forecast().total(levels=True).summary_frame()
    pd.testing.assert_frame_equal(whole, others + 300)


@pytest.mark.filterwarnings("ignore:.*(outlier|data-entry|far from)")
def test_dask_gives_the_same_total():
    dask = pytest.importorskip("dask")
    frames = pytest.importorskip("dask.dataframe")
    with dask.config.set(scheduler="synchronous"):
        lazy = fit(frames.from_pandas(panel(), npartitions=4)).get_forecast().total().summary_frame()
    pd.testing.assert_frame_equal(lazy, fit(panel()).get_forecast().total().summary_frame())


def nowcasts(early, **options):
    """Each quarter is forecast 20 days after its end. Shop 0 has no forecast of the last, but an outcome."""
    data = panel().assign(y=lambda d: d["y"].clip(upper=22))
    ends = data["time"].dt.end_time.dt.normalize()
    actuals = data[["shop", "time", "y"]].assign(vintage=ends + pd.Timedelta(days=40)).dropna()
    actuals = actuals.drop(39)
    actuals.loc[19, "vintage"] = ends[19] + pd.Timedelta(days=10 if early else 40)
    revised = actuals.assign(y=actuals["y"] + 1, vintage=actuals["vintage"] + pd.Timedelta(days=15))
    data = data.drop(columns="y").assign(origin=ends + pd.Timedelta(days=20))
    data.loc[19, "time"] += 1
    roles = {"origin": "origin", "actuals": pd.concat([actuals, revised]), "vintage": "vintage"}
    return fit(data, **roles, **options).get_forecast()


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_only_what_was_published_by_the_origin_counts():
    path = nowcasts(early=True)
    forecasts = path.predicted_mean.xs(QUARTERS[-1], level="time").sum()
    assert path.total().predicted_mean.iloc[0] == pytest.approx(forecasts + 22)
    with pytest.warns(DataWarning, match="4 series had no forecast"):
        assert nowcasts(early=False).total().predicted_mean.iloc[0] == pytest.approx(forecasts)
    with pytest.warns(EstimationWarning, match="1 published outcome that may still be revised"):
        nowcasts(early=True, release=1).total()
