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
    data.loc[[19, 39, 59, 79], "y"] = [21, 19.5, np.nan, np.nan]
    return data


def fit(data, formula="y ~ a + b", **options):
    return PanelCombination.from_formula(formula, data, "bg", groups="shop", time="time", **options).fit()


@pytest.mark.parametrize("formula", ["y ~ a + b", "log(y) ~ log(a) + log(b)"])
def test_published_outcomes_shift_the_total_of_the_other_series(formula):
    data = panel()
    whole = fit(data, formula).get_forecast().total(levels=True).summary_frame()
    others = fit(data[data["shop"] > 1], formula).get_forecast().total(levels=True).summary_frame()
    pd.testing.assert_frame_equal(whole, others + 40.5)


@pytest.mark.parametrize("how", ["sum", "mean"])
def test_a_year_that_a_series_has_wholly_published_counts_in_its_total(how):
    data = panel()
    whole = fit(data).get_forecast().total().aggregate("Y", how=how).summary_frame()
    others = fit(data[data["shop"] > 1]).get_forecast().total().aggregate("Y", how=how).summary_frame()
    published = data[(data["shop"] <= 1) & (data["time"] >= "2024Q1")].groupby("shop")["y"].agg(how).sum()
    pd.testing.assert_frame_equal(whole, others + published)


def test_a_year_with_a_missing_outcome_is_left_out():
    data = panel()
    data.loc[17, "y"] = np.nan
    path = fit(data).get_forecast()
    with pytest.warns(DataWarning, match="1 series had no forecast for some of the totals: 0"):
        path.total().aggregate("Y")


def test_a_month_is_not_added_to_the_quarter_that_it_begins():
    data = panel().assign(time=lambda d: d["time"].dt.start_time)
    months = pd.date_range("2024-01-01", periods=12, freq="MS")
    monthly = pd.DataFrame({"shop": 9, "time": months, "y": 100.0, "a": 101.0, "b": 102.0})
    path = fit(pd.concat([data, monthly], ignore_index=True)).get_forecast()
    with pytest.warns(DataWarning, match="1 series had no forecast for some of the totals: 9"):
        total = path.total()
    pd.testing.assert_series_equal(total.predicted_mean, fit(data).get_forecast().total().predicted_mean)


def test_dask_gives_the_same_total():
    dask = pytest.importorskip("dask")
    frames = pytest.importorskip("dask.dataframe")
    with dask.config.set(scheduler="synchronous"):
        lazy = fit(frames.from_pandas(panel(), npartitions=4)).get_forecast().total().summary_frame()
    pd.testing.assert_frame_equal(lazy, fit(panel()).get_forecast().total().summary_frame())


def nowcasts(early, **options):
    """Each quarter is forecast 20 days after its end. Shop 0 has no forecast of the last, but an outcome."""
    data = panel()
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
    assert path.total().predicted_mean.iloc[0] == pytest.approx(forecasts + 21)
    with pytest.warns(DataWarning, match="4 series had no forecast"):
        assert nowcasts(early=False).total().predicted_mean.iloc[0] == pytest.approx(forecasts)
    with pytest.warns(EstimationWarning, match="1 published outcome that may still be revised"):
        nowcasts(early=True, release=1).total()
