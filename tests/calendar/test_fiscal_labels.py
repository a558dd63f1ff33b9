"""Under a fiscal calendar, a label and a date in it name one period, however the table spells its times."""

import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

import afterstats
from afterstats import Combination, PanelCombination

QUARTERS = pd.period_range("2005Q1", periods=32, freq="Q-MAR")  # 2011Q1 is April to June 2010
SPELLINGS = {
    "periods": (lambda times: times, None),
    "labels": (lambda times: times.astype(str), "Q-MAR"),
    "FY labels": (lambda times: times.strftime("FY%F Q%q"), "Q-MAR"),
    "digits": (lambda times: times.qyear * 10 + times.quarter, "Q-MAR"),
    "first days": (lambda times: times.start_time, "Q-MAR"),
    "last days": (lambda times: times.end_time.normalize(), "Q-MAR"),
}
spelt = pytest.mark.parametrize("spelling", SPELLINGS)


def single(times):
    rng = np.random.default_rng(0)
    y = 50 + rng.normal(size=len(times)).cumsum()
    return pd.DataFrame({"time": times, "y": y, "a": rng.normal(y, 0.5), "b": rng.normal(y, 1)})


def paths(times, origins=None):
    origins = times if origins is None else origins
    one = single(times)
    parts = [one[h:].assign(origin=origins[:-h], a=one["a"][h:] + h / 10) for h in (1, 2)]
    return pd.concat(parts, ignore_index=True)


def fit(data, **options):
    origin = "origin" if "origin" in data else None
    return Combination.from_formula("y ~ a + b", data, "bg", time="time", origin=origin, **options).fit()


@spelt
def test_a_label_names_the_fiscal_origin(spelling):
    spell, freq = SPELLINGS[spelling]
    res = fit(paths(spell(QUARTERS)), freq=freq, delay=0)
    want = res.fittedvalues[paths(QUARTERS)["origin"] == QUARTERS[24]].to_numpy()
    names = ["2011Q1", "FY2011 Q1", QUARTERS[24], spell(QUARTERS)[24]]
    for name in names if "days" in spelling else [*names, "2010-05-15"]:
        np.testing.assert_array_equal(res.forecast(name), want)
    assert res.explain("2011Q1").index[0] == res.forecast("2011Q1").index[0]


@spelt
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("2011Q1", [24]),
        ("2010-05-15", [24]),
        ("FY2011", [24, 25, 26, 27]),
        ("2010/11", [26]),  # a month, since it may be one
        ("2011-2012", [28, 29, 30, 31]),
        (("2011Q4", "2011-04"), [27, 28]),
    ],
)
def test_exclude(spelling, name, rows):
    spell, freq = SPELLINGS[spelling]
    res = fit(single(spell(QUARTERS)), freq=freq, exclude=name)
    assert np.flatnonzero(res._sample.excluded).tolist() == rows


@spelt
def test_start_and_end(spelling):
    spell, freq = SPELLINGS[spelling]
    res = fit(single(spell(QUARTERS)), freq=freq)
    want = res.test_bias(start=12, end=25).statistic
    assert res.test_bias(start="2008Q1", end="2011Q1").statistic == want
    assert res.test_bias(start="2007-04-01", end="2010-06-30").statistic == want


@spelt
def test_plots_put_labels_at_their_dates(spelling):
    spell, freq = SPELLINGS[spelling]
    for data in (single(spell(QUARTERS)), paths(spell(QUARTERS))):
        figure = fit(data, freq=freq, **({"delay": 0} if "origin" in data else {})).plot_forecast()
        last = max(np.max(line.get_xdata()) for line in figure.axes[0].lines if len(line.get_xdata()))
        assert pd.Period(dates.num2date(last).date(), "Q-MAR") == QUARTERS[-1]


@pytest.mark.parametrize("spell", ["{0}".format, int, "FY{0}".format, lambda y: f"{y - 1}-{y % 100:02}"])
@pytest.mark.parametrize("name", ["FY2011", "2010-11", "2010-05-15", "2011-03"])
def test_fiscal_years(spell, name):
    res = fit(single([spell(year) for year in range(2001, 2021)]), freq="Y-MAR", exclude=name)
    assert np.flatnonzero(res._sample.excluded).tolist() == [10]


def test_each_series_reads_a_label_under_its_own_year():
    days = pd.date_range("2005-01-01", periods=30, freq="QS")
    data = pd.concat([single(days).assign(firm=end, unit=f"Q-{end}") for end in ("MAR", "SEP", "DEC")])
    options = {"groups": "firm", "time": "time", "freq": "unit", "exclude": "2011Q1"}
    res = PanelCombination.from_formula("y ~ a + b", data.reset_index(drop=True), "bg", **options).fit()
    excluded = data[res._sample.restore(res._sample.excluded)]
    assert excluded["time"].astype(str).tolist() == ["2010-04-01", "2010-10-01", "2011-01-01"]


def test_labelled_origins_beside_dated_times():
    res = fit(paths(QUARTERS.start_time, QUARTERS.astype(str)), freq="Q-MAR")
    np.testing.assert_array_equal(res.fittedvalues, fit(paths(QUARTERS)).fittedvalues)


def test_steps_across_the_columns_from_labelled_origins():
    one = single(QUARTERS.astype(str))
    survey = pd.concat(
        pd.DataFrame(
            {"origin": one["time"], "id": name, "f1": one[name].shift(-1), "f2": one[name].shift(-2)}
        )
        for name in "ab"
    )
    options = {"forecaster": "id", "forecast": ["f1", "f2"], "origin": "origin", "first_step": 1}
    res = Combination.from_long(survey, actual="y", actuals=one[["time", "y"]], freq="Q-MAR", **options).fit()
    assert res.calendar["horizons"].item() == (1, 2)


def test_appended_dates_get_their_fiscal_labels():
    labelled = single(QUARTERS.astype(str))
    res = fit(labelled[:30], freq="Q-MAR").append(single(QUARTERS.start_time)[30:])
    np.testing.assert_array_equal(res.fittedvalues, fit(labelled, freq="Q-MAR").fittedvalues)


def test_backtest_starts_at_the_fiscal_label():
    y = single(QUARTERS.start_time).set_index("time")["y"]
    table = afterstats.backtest(y, {"last": lambda past: [past.iloc[-1]]}, start="2011Q1", freq="Q-MAR")
    assert table.reset_index()["origin"].min() == pd.Timestamp("2010-04-01")


@pytest.mark.parametrize("from_file", [False, True])
def test_fy_labels_beside_dates_need_freq(from_file, tmp_path):
    data = single(QUARTERS.strftime("FY%F Q%q"))
    if from_file:
        data.to_csv(tmp_path / "f.csv", index=False)
        data = afterstats.read_table(tmp_path / "f.csv")
    outcomes = single(QUARTERS.end_time.normalize())[["time", "y"]]
    with pytest.warns(UserWarning, match="fiscal labels in 'time'.*freq="):
        fit(data.drop(columns="y"), actuals=outcomes)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        alone = fit(data)
        assert fit(data.drop(columns="y"), actuals=outcomes, freq="Q-MAR").rmse == alone.rmse
    with pytest.warns(UserWarning, match="fiscal year ended in December"):
        alone.test_bias(start="2008-04-01")


def test_fy_labels_are_remembered_by_a_saved_fit(tmp_path):
    data = single(QUARTERS.strftime("FY%F Q%q"))
    fit(data.assign(y=data["y"][:28])).save(tmp_path / "fit")
    late = pd.DataFrame({"time": pd.date_range("2012-03-31", periods=4, freq="QE"), "y": 50.0})
    with pytest.warns(UserWarning, match="fiscal labels"):
        afterstats.load(tmp_path / "fit").append(actuals=late)


def test_fy_origins_or_arguments_beside_dates_need_freq():
    with pytest.warns(UserWarning, match="fiscal labels in 'origin'"):
        fit(paths(QUARTERS.start_time, (QUARTERS - 4).strftime("FY%F Q%q")), delay=1)
    with pytest.warns(UserWarning, match="exclude='FY2011'.*freq="):
        fit(single(QUARTERS.start_time), exclude="FY2011")
