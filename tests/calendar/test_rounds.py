"""Forecasters who date their own submissions."""

import numpy as np
import pandas as pd
import pytest

from afterstats import Combination, PanelCombination, load
from afterstats.errors import DataWarning

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")
ROLES = {
    "time": "time",
    "origin": "origin",
    "forecaster": "who",
    "forecast": "value",
    "actual": "y",
    "delay": 1,
}


@pytest.fixture
def survey():
    """Ten institutes, each with its own day of the month. One sometimes sends a second forecast."""
    rng = np.random.default_rng(0)
    months = pd.period_range("2020-01", periods=26, freq="M")
    y = 10 + rng.normal(size=26).cumsum()
    rows = [
        (
            str(month),
            month.start_time + pd.Timedelta(days=day),
            month + step,
            who,
            y[k + step] + rng.normal() * (1 + who / 5),
            y[k + step],
        )
        for k, month in enumerate(months[:-2])
        for who, day in [
            *((who, 2 * who + int(rng.integers(4))) for who in range(10)),
            *[(0, 25)] * (k % 3 == 0),
        ]
        for step in (1, 2)
    ]
    return pd.DataFrame(rows, columns=["survey", "origin", "time", "who", "value", "y"])


def by_hand(survey):
    latest = survey.sort_values("origin").drop_duplicates(["survey", "time", "who"], keep="last")
    return latest.assign(origin=latest.groupby("survey")["origin"].transform("max"))


def fit(data, **options):
    return Combination.from_long(data, "bg", **ROLES, **options).fit()


def test_without_rounds_the_guard_names_them(survey):
    with pytest.warns(DataWarning, match=r"forecasts rest on one forecaster.*rounds='M'") as caught:
        Combination.from_long(survey, "bg", **ROLES)
    assert len(caught) == 1


@pytest.mark.parametrize("rounds", ["M", "survey"])
def test_each_forecasters_latest_counts_at_the_rounds_last_origin(survey, rounds):
    res = fit(survey.sample(frac=1, random_state=0), rounds=rounds)
    pd.testing.assert_frame_equal(res.weights, fit(by_hand(survey)).weights)
    pd.testing.assert_series_equal(res.fittedvalues, fit(by_hand(survey)).fittedvalues)
    wide = survey.pivot(index=["survey", "origin", "time", "y"], columns="who", values="value").add_prefix(
        "f"
    )
    other = Combination.from_formula(
        "y ~ .", wide.reset_index(), "bg", time="time", origin="origin", delay=1, rounds=rounds
    ).fit()
    np.testing.assert_allclose(other.fittedvalues, res.fittedvalues)


@pytest.mark.parametrize("rounds", ["M", "survey"])
def test_a_round_may_arrive_in_parts(survey, rounds, tmp_path):
    early = survey["origin"] < "2021-10-10"
    fit(survey[early], rounds=rounds).save(tmp_path / "fit")
    grown = load(tmp_path / "fit").append(survey[~early])
    pd.testing.assert_series_equal(grown.fittedvalues, fit(survey, rounds=rounds).fittedvalues)
    last = survey["survey"] == "2021-12"
    np.testing.assert_allclose(
        fit(survey[~last], rounds=rounds).predict(survey[last]), grown.fittedvalues[-2:]
    )


def test_a_round_is_each_series_own(survey):
    later = survey.assign(origin=survey["origin"] + pd.Timedelta(days=1), id="b")
    res = PanelCombination.from_long(
        pd.concat([survey.assign(id="a"), later]), "bg", groups="id", rounds="M", **ROLES
    ).fit()
    pd.testing.assert_series_equal(res["a"].fittedvalues, fit(survey, rounds="M").fittedvalues)


def test_stated_periods_join_forecasters_who_spell_them_differently(survey):
    data = by_hand(survey)
    dates = data["time"].dt.start_time.where(data["who"] < 5, data["time"].dt.end_time.dt.normalize())
    np.testing.assert_allclose(fit(data.assign(time=dates), freq="M").fittedvalues, fit(data).fittedvalues)
