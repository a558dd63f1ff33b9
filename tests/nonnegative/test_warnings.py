"""The warnings that recommend the non-negative density, and those that it gives."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from nonnegative_data import ROLES, fit, sales
from scipy import stats

from afterstats import Combination, PanelCombination
from afterstats._checks.nonnegative import LevelRegression

GROW = "errors grow with the level"
CLIPPED = "below the bound of 0"


def said(call, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [str(one.message) for one in caught if words in str(one.message)]


def growing(growth=0.05, *, proportional=True, series=60):
    rng = np.random.default_rng(1)
    levels = 50 * np.exp(rng.normal(growth, 0.03, (series, 36)).cumsum(axis=1))
    s, t = np.indices((series, 32)).reshape(2, -1)
    expected = levels[s, t] * np.exp(4 * growth)
    y = levels[s, t + 4] if proportional else expected + rng.normal(0, 3, len(s))
    table = pd.DataFrame({"series": s, "origin": t, "time": t + 4, "y": y})
    table[["a", "b", "c"]] = expected[:, None] * rng.lognormal(
        0, 0.015 if proportional else 0.001, (len(s), 3)
    )
    return table


def in_logs(table):
    return PanelCombination.from_formula("log(y) ~ .", table, "auto", **ROLES).fit(progress=False)


def test_errors_that_grow_get_a_warning_whose_remedies_work():
    table = growing()
    (message,) = said(lambda: fit(table, density=None), GROW)
    assert "density='nonnegative'" in message
    assert "log(y)" in message
    for remedy in (fit, in_logs):
        assert not said(lambda remedy=remedy: remedy(table), GROW)
        ends = remedy(table).get_prediction().conf_int(0.2, levels=True)
        assert table["y"].between(ends["lower"], ends["upper"])[table["origin"] >= 28].mean() > 0.72


def test_there_is_no_warning_where_the_errors_or_the_level_are_steady():
    negative = growing()
    negative.loc[negative["origin"] == 0, "y"] = -1.0
    mostly_negative = growing()
    mostly_negative.loc[(negative["origin"] == 0) & (negative["series"] >= 25), "y"] = -1.0
    for table in (growing(proportional=False), growing(growth=0.0), negative, mostly_negative):
        assert not said(lambda table=table: fit(table, density=None), GROW)


@pytest.mark.parametrize("family", ["auto", "g", "mean", "median"])
def test_the_bundled_data_gets_neither_warning(macro, paths, family):
    def forecast():
        Combination.from_formula("y ~ .", macro, family).fit()
        model = Combination.from_formula(
            "y ~ .", paths, family, time="time", origin="origin", bounds=(0, None)
        )
        model.fit().get_prediction()

    assert not said(forecast, "nonnegative")


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_the_regression_is_least_squares_with_an_intercept_for_each_series():
    table = growing(series=5)
    res = fit(table, "mean", density=None)
    found = LevelRegression.of(res._sample.panel, np.arange(5), res._sample.panel.y, res._fit.fitted)
    logs = table.assign(v=np.log(res.resid.abs()), x=np.log(res.fittedvalues))
    expected = smf.ols("v ~ x + C(series)", logs).fit()

    assert found.xv / found.xx == pytest.approx(expected.params["x"])
    assert found.vv - found.xv**2 / found.xx == pytest.approx(expected.ssr)
    assert found.rise == pytest.approx(logs.groupby("series")["x"].agg(lambda x: x.iloc[-1] - x.mean()).sum())


@pytest.mark.parametrize("pool", [None, "partial"])
def test_clipping_gets_a_warning_when_a_distribution_is_asked_for(pool):
    table = sales(origins=30, rate=0.3)
    res = fit(table, density=None, bounds=(0, None), pool=pool)
    for call in (res.get_forecast, res.get_prediction, lambda: res.get_prediction(table.tail(2))):
        (message,) = said(call, CLIPPED)
        assert "density='nonnegative'" in message
    assert not said(res.forecast, CLIPPED)
    assert not said(fit(table, density=None, pool=pool).get_forecast, CLIPPED)
    assert not said(fit(table, pool=pool).get_forecast, CLIPPED)
    assert not said(fit(sales(rate=100.0), density=None, bounds=(0, None), pool=pool).get_forecast, CLIPPED)


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_the_remedy_for_clipping_gives_rare_sales_their_chance_of_zero():
    table = sales(series=40, origins=40, steps=1, rate=0.15)
    path = fit(table, pool="partial").get_forecast()
    assert path.cdf(0).mean() == pytest.approx(stats.poisson.pmf(0, path.predicted_mean).mean(), abs=0.02)


def test_forecasts_of_zero_and_negative_outcomes_get_warnings():
    table = sales()
    table.loc[[4, 5], ["a", "b", "c"]] = -0.5
    table.loc[(table["time"] == 9) & (table["series"] == 1), "y"] = -1.0
    assert said(lambda: fit(table, "mean"), "0 or less in 2 forecasts")
    assert said(lambda: fit(table, "mean"), "scores as 0")
    new = sales().tail(1).assign(a=0.0, b=0.0, c=0.0)
    assert said(lambda: fit(sales(), "mean").get_prediction(new), "0 or less in 1 forecast")
