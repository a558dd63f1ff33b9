"""A round that one forecaster dates differently, and rounds that change their frequency."""

import re

import numpy as np
import pandas as pd
import pytest

from afterstats import Combination, DensityCombination, PanelCombination
from afterstats.errors import DataWarning

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")
ROLES = {"origin": "origin", "time": "time", "delay": 1}
LONG = {**ROLES, "forecaster": "who", "forecast": "value", "actual": "y"}
MONTHLY = pd.date_range("2020-01-01", periods=40, freq="MS") + pd.Timedelta(days=9)
WEEKLY = pd.date_range("2020-01-06", periods=40, freq="7D")


def wide(origins, freq):
    """Three forecasts of the next two periods, from each origin."""
    rng = np.random.default_rng(0)
    origins = pd.DatetimeIndex(origins).repeat(2)
    times = origins.to_period(freq) + np.tile([1, 2], len(origins) // 2)
    y = np.sin(times.asi8)
    data = pd.DataFrame({"origin": origins, "time": times, "y": y})
    return data.assign(
        **{name: y + rng.normal(0, sd, len(y)) for name, sd in zip("pqr", (1, 2, 3), strict=True)}
    )


def survey(origins=MONTHLY, freq="M"):
    return wide(origins, freq).melt(["origin", "time", "y"], var_name="who")


def moved(data, days, origin=None):
    """Date one of r's submissions, by default the latest, some days later."""
    own = (data["who"] == "r") & (data["origin"] == (origin or data["origin"].max()))
    return data.assign(origin=data["origin"].mask(own, data["origin"] + pd.Timedelta(days=days)))


def points(data, **options):
    return Combination.from_long(data, "median", **LONG, **options).fit()


def panel(data, **options):
    both = pd.concat([data[data["who"] != "r"].assign(id="a"), data.assign(id="b")], ignore_index=True)
    return PanelCombination.from_long(both, "median", groups="id", **LONG, **options).fit()["b"]


def quantiles(data):
    parts = [
        data.assign(level=level, value=data["value"] + z) for level, z in ((0.1, -1), (0.5, 0), (0.9, 1))
    ]
    return pd.concat(parts, ignore_index=True)


def distributions(data, **options):
    return DensityCombination.from_long(quantiles(data), "median", level="level", **LONG, **options).fit()


@pytest.mark.parametrize("fit", [points, panel, distributions])
@pytest.mark.parametrize(
    ("origins", "freq", "days"),
    [(MONTHLY, "M", 2), (MONTHLY, "M", -2), (MONTHLY, "Y", 1), (WEEKLY, "W", 5), (MONTHLY[:2], "M", 2)],
)
def test_one_stray_date_is_warned_of_and_the_named_rounds_join_it(fit, origins, freq, days):
    data = survey(origins, freq)
    with pytest.warns(DataWarning, match="rest on one forecaster.*rounds='") as caught:
        fit(moved(data, days))
    rounds = re.search(r"rounds='(.+?)'", str(caught[0].message))[1]
    medians = data[data["origin"] == origins[-1]].groupby("time")["value"].median()
    np.testing.assert_allclose(fit(moved(data, days), rounds=rounds).forecast(), medians)


def test_weekly_rounds_of_daily_forecasts_are_checked_too():
    data = survey(WEEKLY, "D")
    with pytest.warns(DataWarning) as caught:
        points(moved(data, 1))
    assert any("rest on one forecaster" in str(one.message) for one in caught)


def test_an_earlier_round_is_checked_too():
    with pytest.warns(DataWarning, match="the origin 2020-06-12 has 'r'"):
        points(moved(survey(), 2, MONTHLY[5]))


def test_a_second_submission_does_not_silently_become_the_live_forecast():
    data = survey()
    with pytest.warns(DataWarning, match="rest on one forecaster.*rounds='M'"):
        points(pd.concat([data, moved(data, 2)], ignore_index=True).drop_duplicates())


@pytest.mark.parametrize(("fit", "form"), [(points, pd.DataFrame), (distributions, quantiles)])
def test_an_appended_round_is_checked(fit, form):
    data = moved(survey(), 2)
    live = data["origin"] >= MONTHLY[-1]
    with pytest.warns(DataWarning, match="rest on one forecaster"):
        fit(data[~live]).append(form(data[live]))


def test_predict_checks_the_new_round_and_does_not_repeat_the_fits_warning():
    data = moved(survey(), 2, MONTHLY[-2])
    with pytest.warns(DataWarning, match="rest on one forecaster"):
        points(data[data["origin"] < MONTHLY[-2]]).predict(data[data["origin"] >= MONTHLY[-2]])
    with pytest.warns(DataWarning, match="rest on one forecaster"):
        res = points(data[data["origin"] < MONTHLY[-1]])
    assert len(res.predict(data[data["origin"] == MONTHLY[-1]])) == 2


def test_a_round_that_only_one_forecaster_answers_is_no_stray_date():
    data = survey()
    assert not points(data[(data["origin"] < MONTHLY[-1]) | (data["who"] == "r")]).data_warnings


def test_a_column_of_rounds_confirms_that_nearby_origins_are_apart():
    data = moved(survey(), 2)
    assert not points(data.assign(round=data["origin"]), rounds="round").data_warnings


def quarterly(first, size):
    starts = pd.date_range(first, periods=size, freq="QS")
    return list(starts + pd.to_timedelta(np.random.default_rng(0).integers(20, 45, size), "D"))


def fit_wide(data, **options):
    return Combination.from_formula("y ~ p + q + r", data, "bg", **ROLES, **options).fit()


@pytest.mark.parametrize(
    ("old", "new", "freq", "steps"),
    [
        (quarterly("2017", 12), MONTHLY, "Q", "Q"),
        (quarterly("2015", 20), MONTHLY.append(MONTHLY[-12:] + pd.DateOffset(years=1)), "Y", "Q"),
        (MONTHLY[:12], quarterly("2021", 30), "Q", "M"),
        (MONTHLY[:12], quarterly("2021", 10), "Q", "M"),  # in the end they have no frequency
        (MONTHLY[:8], pd.date_range("2020-09-07", periods=40, freq="7D"), "M", "M"),
    ],
)
def test_origins_that_change_frequency_are_warned_of_and_a_column_keeps_the_forecasts(old, new, freq, steps):
    data = wide([*old, *new], freq)
    issued = fit_wide(data[: 2 * len(old)]).fittedvalues
    unit = {"Q": "quarters", "M": "months"}[steps]
    with pytest.warns(DataWarning, match=f"change their frequency.*counts its horizons in {unit}.*horizon="):
        assert not np.allclose(fit_wide(data).fittedvalues[: len(issued)], issued)
    data["h"] = (
        data["time"].dt.asfreq(steps, "start").array.asi8 - data["origin"].dt.to_period(steps).array.asi8
    )
    np.testing.assert_allclose(fit_wide(data, horizon="h").fittedvalues[: len(issued)], issued)


def test_a_few_missed_rounds_are_no_change_of_frequency():
    data = wide(MONTHLY.delete([2, 11, 20]), "Q")
    np.testing.assert_allclose(fit_wide(data).fittedvalues[:12], fit_wide(data[:12]).fittedvalues)


def test_a_change_before_any_outcome_is_out_moves_nothing_and_needs_no_warning():
    data = wide([*quarterly("2019", 4), *MONTHLY], "Y")
    np.testing.assert_allclose(fit_wide(data).fittedvalues[:8], fit_wide(data[:8]).fittedvalues)


def test_the_series_whose_origins_change_frequency_is_named():
    steady = wide(MONTHLY, "Q").assign(id="a")
    changing = wide([*quarterly("2017", 12), *MONTHLY], "Q").assign(id="b")
    with pytest.warns(DataWarning, match="change their frequency.*in series 'b'"):
        PanelCombination.from_formula("y ~ p + q + r", pd.concat([steady, changing]), groups="id", **ROLES)


@pytest.mark.parametrize(
    ("old", "new", "alias"),
    [
        (wide(quarterly("2016", 12), "Q"), wide(MONTHLY, "M"), "M"),
        (
            wide(WEEKLY[:12] + pd.Timedelta(days=2), "W"),
            wide(pd.date_range("2020-05-01", periods=40), "D"),
            "D",
        ),
    ],
)
def test_times_that_come_more_often_do_not_silently_shorten_a_delay(old, new, alias):
    data = pd.concat([part.assign(time=part["time"].dt.start_time) for part in (old, new)], ignore_index=True)
    data["h"] = data.index % 2 + 1
    with pytest.warns(DataWarning, match=f"a time only every . .* until then.*freq='{alias}'"):
        refitted = fit_wide(data, horizon="h").fittedvalues[:24]
    assert not np.allclose(refitted, fit_wide(data[:24], horizon="h").fittedvalues)
    assert not fit_wide(data, horizon="h", freq=alias).data_warnings
