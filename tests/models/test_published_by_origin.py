"""Forecasts whose outcome was already out are combined, but excluded from estimation and evaluation."""

import numpy as np
import pandas as pd
import pytest

import afterstats
from afterstats import Combination, DensityCombination, PanelCombination
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")

ROLES = {"groups": "id", "origin": "origin", "time": "time", "forecaster": "who", "forecast": "value"}
LATE = [4, 9, 10, 15]  # the times whose outcome comes out on the day of their nowcast


def tables():
    """Nowcasts and forecasts. The worst forecaster copies each outcome that it can see."""
    rng = np.random.default_rng(0)
    outcomes = pd.MultiIndex.from_product([["x", "z"], range(22)], names=["id", "time"]).to_frame(index=False)
    outcomes["y"] = rng.normal(size=len(outcomes))
    outcomes["vintage"] = outcomes["time"] + 1 - outcomes["time"].isin(LATE)
    rows = [
        (one.id, one.time - ahead, one.time, who, one.y + rng.normal(0, sd) * (sd < 3 or not seen), seen)
        for one in outcomes.itertuples()
        for ahead in (0, 1)
        for seen in [ahead == 0 and one.time in LATE]
        for who, sd in (("a", 0.5), ("b", 1), ("c", 3))
    ]
    return pd.DataFrame(rows, columns=["id", "origin", "time", "who", "value", "seen"]), outcomes


def fit(kind, data, outcomes, **options):
    options = ROLES | {"actual": "y", "actuals": outcomes, "vintage": "vintage"} | options
    if kind in ("auto", "after"):
        return DensityCombination.from_long(data.assign(sd=1.0), kind, sd="sd", **options).fit()
    return PanelCombination.from_long(data, "bg", pool=kind, **options).fit()


@pytest.mark.parametrize("release", ["first", "latest"])
@pytest.mark.parametrize("kind", [None, "complete", "auto", "after"])
def test_the_other_forecasts_and_their_scores_are_as_without_them(kind, release):
    data, outcomes = tables()
    outcomes = pd.concat([outcomes, outcomes.assign(y=outcomes["y"] + 0.1, vintage=outcomes["time"] + 3)])
    whole = fit(kind, data, outcomes, release=release)
    without = fit(kind, data[~data["seen"]], outcomes, release=release)
    assert len(whole.fittedvalues.dropna()) == len(without.fittedvalues) + 2 * len(LATE)
    pd.testing.assert_frame_equal(whole.weights.loc[without.weights.index], without.weights)
    assert whole.nobs == without.nobs
    assert whole.diagnostics().nobs == without.diagnostics().nobs
    pd.testing.assert_frame_equal(whole.compare(["mean"]).table, without.compare(["mean"]).table)


def test_one_warning_counts_them_through_saving_and_appending(tmp_path):
    data, outcomes = tables()
    with pytest.warns(DataWarning, match="already published at the origin of 6 forecasts"):
        past = fit(None, data.query("origin < 12"), outcomes.query("vintage < 12"))
    past.save(tmp_path / "fit")
    grown = afterstats.load(tmp_path / "fit").append(
        data.query("origin >= 12"), actuals=outcomes.query("vintage >= 12")
    )
    (warning,) = (text for text in grown.data_warnings if "already published" in text)
    assert "8 forecasts" in warning
    pd.testing.assert_series_equal(grown.resid, fit(None, data, outcomes).resid)


def test_a_horizon_that_is_wholly_excluded_gets_no_second_warning():
    data, outcomes = tables()
    with pytest.warns(DataWarning, match="already published") as caught:
        fit(None, data, outcomes.assign(vintage=outcomes["time"]))
    assert len(caught) == 1


def test_they_are_refused_unless_the_user_says_when_outcomes_are_published():
    data, outcomes = tables()
    outcomes = outcomes.drop(columns="vintage")
    with pytest.raises(InputError, match=r"own outcome.*delay=1"):
        fit(None, data, outcomes, vintage=None)
    assert fit(None, data, outcomes, vintage=None, delay=0).nobs == len(outcomes)


def test_an_annual_total_takes_the_published_outcome_in_place_of_its_forecast():
    quarters = pd.period_range("2010Q1", "2020Q4", freq="Q")
    outcomes = pd.DataFrame({"time": quarters, "y": np.arange(len(quarters)) % 7.0})
    rows = [(origin, origin + h, 100.0, 100.0) for origin in quarters[1:-2] for h in (-1, 0, 1, 2)]
    data = pd.DataFrame(rows, columns=["origin", "time", "a", "b"])
    res = Combination.from_formula(
        "y ~ a + b", data, "mean", origin="origin", time="time", actuals=outcomes, delay=1
    ).fit()
    total = res.get_forecast("2020Q2").aggregate("Y", how="sum").predicted_mean
    assert total.to_list() == pytest.approx([outcomes["y"].iloc[-4] + 300])
