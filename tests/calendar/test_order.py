"""What orders the rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make

from afterstats.errors import DataWarning, InputError


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%b %Y", "%YM%m", "%Y:%m", "%d %b %Y", "%b-%y", None])
def test_time_orders_the_rows(form):
    data, dates = make(), pd.date_range("1998-01-01", periods=40, freq="MS")
    shuffled = data.assign(when=dates if form is None else dates.strftime(form)).sample(
        frac=1, random_state=0
    )
    res = fit(shuffled, time="when")
    assert res.fittedvalues.index.equals(shuffled.index)
    pd.testing.assert_series_equal(res.fittedvalues.sort_index(), fit(data).fittedvalues)


def test_a_date_index_orders_the_rows(macro):
    pd.testing.assert_frame_equal(fit(macro.iloc[::-1]).weights.iloc[::-1], fit(macro).weights)


@pytest.mark.parametrize(
    ("when", "message"),
    [
        (["2020Q1", "2020Q2", "2020Q1"], "2020Q1 is repeated.*groups"),
        (["2020Q1", None, "2020Q3"], "time is missing at row 1"),
        (["2020Q1", "soon", "2020Q3"], "'soon' at row 1"),
        (["2020-01-30", "2020-02-30", "2020-03-30"], "'2020-02-30' at row 1"),
        (["03/04/2020", "04/04/2020", "05/04/2020"], "ambiguous.*dayfirst"),
        (["spring", "summer", "autumn"], "'spring' at row 0"),
    ],
)
def test_bad_times(when, message):
    with pytest.raises(InputError, match=message):
        fit(make(rows=3).assign(when=when), time="when")


@pytest.mark.parametrize("freq", ["MS", "ME", "QS", "YE", "W", "D", "B", "h"])
def test_missing_periods_warn_above_horizon_one(freq):
    data = make().set_axis(pd.date_range("2020-03-25", periods=40, freq=freq, tz="Europe/Zurich"))
    holed = data.drop(data.index[11])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit(data, horizon=2), fit(holed)
    with pytest.warns(DataWarning, match="Periods are missing"):
        fit(holed, horizon=2)


def test_other_ways_to_give_dates(macro):
    dates, expected = macro.index.to_timestamp(), fit(macro).fittedvalues.to_numpy()
    plain = macro.reset_index(drop=True)
    cases = [
        (plain.assign(year=dates.year, q=dates.quarter), ["year", "q"]),
        (plain.assign(year=dates.year, month=dates.strftime("%b")), ["year", "month"]),
        (plain.assign(year=dates.year, m=dates.month, d=15.0), ["year", "m", "d"]),
        (plain.assign(when=pd.Categorical(dates.strftime("%b %Y"), ordered=True)), "when"),
        (plain.set_axis(pd.MultiIndex.from_product([["US"], dates.date])), None),
        (plain.set_axis(pd.Index(dates.date, dtype="date32[pyarrow]")), None),
    ]
    for data, time in cases:
        np.testing.assert_array_equal(fit(data.iloc[::-1], time=time).fittedvalues[::-1], expected)
    with pytest.raises(InputError, match="several levels of dates"):
        fit(plain.set_axis(pd.MultiIndex.from_arrays([dates, dates])))


@pytest.mark.parametrize("name", ["year", "Jahr", "yyyymm", "observation_date"])
def test_numbered_dates_that_run_backwards_warn(name):
    data = make().assign(**{name: 2020 - np.arange(40) // 4})
    for frame in (data, data.set_index(name)):
        with pytest.warns(DataWarning, match="back to 2011"):
            fit(frame, formula="y ~ f1 + f2")


@pytest.mark.filterwarnings("error")
def test_complete_calendars_give_no_warning():
    months = pd.period_range("2010-05", periods=40, freq="M")
    for when in (
        months.strftime("%Y%m").astype(int),
        months.strftime("%Y%m01").astype(int),
        pd.period_range("2010", periods=40, freq="2M"),
    ):
        assert fit(make().assign(when=when), time="when", horizon=2).nobs == 40


@pytest.mark.parametrize("time", [["year", "week"], ["quarter", "year"]])
def test_fields_that_make_no_date(time):
    with pytest.raises(InputError, match="List the year, then"):
        fit(
            make(rows=4).assign(year=2020, week=[1, 2, 3, 4], quarter=[1, 2, 3, 4]),
            formula="y ~ f1",
            time=time,
        )
