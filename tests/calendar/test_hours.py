"""Hours from 1 to 24 are the same periods as hours from 0 to 23, and compact dates may have a time of day."""

import numpy as np
import pandas as pd
import pytest

import afterstats
from afterstats import Combination

DAYS = pd.date_range("2031-06-01", periods=8)


def hourly(first, known=7 * 24):
    rng = np.random.default_rng(0)
    data = pd.MultiIndex.from_product([DAYS, range(first, first + 24)], names=["date", "hour"]).to_frame(
        index=False
    )
    y = rng.normal(100, 10, len(data))
    return data.assign(y=pd.Series(y[:known]), p=rng.normal(y, 1), q=rng.normal(y, 2))


def fit(data, **options):
    options = {"time": ["date", "hour"]} | ({} if "origin" in options else {"horizon": 24}) | options
    return Combination.from_formula("y ~ p + q", data, "bg", **options).fit()


def daily_totals(res):
    totals = res.get_forecast().aggregate("D", how="sum").predicted_mean
    return dict(zip(totals.index.astype(str), totals, strict=True))


@pytest.mark.parametrize("spell", [int, "{:02}:00".format])
@pytest.mark.parametrize("known", [7 * 24, 7 * 24 + 10])
def test_a_days_total_has_its_own_hours(spell, known):
    data = hourly(1, known)
    res = fit(data.assign(hour=data["hour"].map(spell)))
    assert daily_totals(res) == pytest.approx({"2031-06-08": data["y"][-24:].sum() + res.forecast().sum()})
    assert res.forecast().index[-1] == pd.Timestamp("2031-06-09")


def test_the_reading_survives_saving_and_a_few_appended_hours(tmp_path):
    data = hourly(1)
    fit(data[:-24]).save(tmp_path / "fit")
    res = afterstats.load(tmp_path / "fit").append(data[-24:-1]).append(data[-1:])
    assert daily_totals(res) == pytest.approx(daily_totals(fit(hourly(0))))
    res.save(tmp_path / "again")
    assert daily_totals(afterstats.load(tmp_path / "again")) == daily_totals(res)


def test_a_day_that_is_named_has_its_own_hours():
    res = fit(hourly(1), horizon=1, exclude=["2031-06-02", "2031-06-04 05:00"])
    assert np.flatnonzero(res._sample.excluded).tolist() == [*range(24, 48), 76]
    named = res.test_bias(start="2031-06-05", end="2031-06-06")
    assert named.statistic == res.test_bias(start=96, end=144).statistic


@pytest.mark.parametrize("delay", [1, 3])
def test_a_delay_counts_from_the_hours_start(delay):
    ending, beginning = (
        fit(data.assign(made=data["date"]), origin="made", delay=delay) for data in (hourly(1), hourly(0))
    )
    np.testing.assert_array_equal(ending.fittedvalues, beginning.fittedvalues)
    assert daily_totals(ending) == pytest.approx(daily_totals(beginning))


def test_outcomes_with_vintages_fall_in_their_own_day():
    data = hourly(1, 7 * 24 + 6)
    outcomes = data[["date", "hour", "y"]].dropna()
    outcomes["out"] = outcomes["date"] + pd.to_timedelta(outcomes["hour"], "h")
    forecasts = data[data["hour"] > 6].drop(columns="y").assign(made=data["date"] + pd.Timedelta("6h"))
    res = fit(forecasts, origin="made", actuals=outcomes, vintage="out")
    assert daily_totals(res) == pytest.approx({"2031-06-08": data["y"][-24:].sum() + res.forecast().sum()})


def test_hours_that_are_counted_in_two_ways_get_a_warning():
    with pytest.warns(UserWarning, match="from 0 to 23 and others from 1 to 24"):
        fit(hourly(1).drop(columns="y"), actuals=hourly(0)[["date", "hour", "y"]])


@pytest.mark.parametrize(
    "form",
    ["%Y%m%d %H:%M", "%Y%m%d %H:%M:%S", "%Y%m%dT%H%M%S", "%Y%m%d_%H%M", "%Y%m%d %I:%M %p", "%Y%m%dT%H%M%SZ"],
)
def test_compact_dates_with_a_time_of_day(form, tmp_path):
    times = pd.date_range("2031-06-01 01:00", periods=30, freq="h")
    pd.DataFrame({"stamp": times.strftime(form), "y": 1.5}).to_csv(tmp_path / "f.csv", index=False)
    assert list(afterstats.read_table(tmp_path / "f.csv")["stamp"].dt.tz_localize(None)) == list(times)


def test_new_hours_can_be_predicted():
    data = hourly(1)
    np.testing.assert_allclose(fit(data[:-24]).predict(data[-24:].drop(columns="y")), fit(data).forecast())
