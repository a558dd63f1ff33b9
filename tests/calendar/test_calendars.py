"""What each series' calendar is taken to be, and what is shown of it."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import AutoReg

from afterstats import Combination, PanelCombination, backtest, compare, datasets, load, screen
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")
QUARTERS = pd.period_range("2010Q1", periods=40, freq="Q")
MONTHS = pd.date_range("2018-01-01", periods=37, freq="MS")
DAYS = pd.date_range("2018-01-01", periods=100)


def table(origins, times, **labels):
    rng = np.random.default_rng(1)
    y = 3 + 0.1 * rng.normal(size=len(times)).cumsum()
    sizes = {"north": 0.05, "south": 0.1, "west": 0.2}
    forecasts = {name: y + size * rng.normal(size=len(y)) for name, size in sizes.items()}
    return pd.DataFrame({**labels, "origin": origins, "time": times, "y": y, **forecasts})


def steps(dates, **labels):
    return table(dates[:-1], dates[1:], **labels)


def fit(*parts, **options):
    model = PanelCombination if "groups" in options else Combination
    data = pd.concat(parts, ignore_index=True)
    return model.from_formula("y ~ .", data, "bg", time="time", origin="origin", **options).fit()


def test_a_monthly_series_keeps_its_delay_beside_a_daily_one():
    monthly = table(MONTHS[:-1] + pd.Timedelta(days=14), MONTHS[1:], id="m")
    res = fit(monthly, steps(DAYS, id="d"), groups="id", delay=1)
    as_periods = fit(monthly.assign(time=MONTHS[1:].to_period("M")), delay=1)
    np.testing.assert_array_equal(res["m"].fittedvalues, as_periods.fittedvalues)
    assert res.calendar["frequency"].to_dict() == {"d": "D", "m": "M"}
    assert "Horizons are counted in days or months" in " ".join(str(res.summary()).split())


def test_each_exchange_has_its_own_holidays():
    days = pd.bdate_range("2020-01-01", periods=120)
    res = fit(*(steps(days.delete(range(at, 120, 25)), id=at) for at in (10, 20)), groups="id")
    assert res.calendar["horizons"].tolist() == [(1,), (1,)]


def test_quarters_among_months_keep_their_labels_in_months():
    quarters = QUARTERS.to_timestamp()
    quarterly = [table(quarters[:-h], quarters[h:], id="q").assign(y=np.nan) for h in (1, 2)]
    res = fit(*quarterly, steps(MONTHS, id="m"), groups="id")
    assert res.calendar["horizons"].to_dict() == {"m": (1,), "q": (3, 6)}
    later = table(pd.to_datetime(["2019-10-01"]), pd.to_datetime(["2020-01-01"]))
    assert list(res["q"].append(later).params.index) == [3, 6]


def test_hours_across_a_change_of_clocks():
    hours = pd.date_range("2021-03-27", "2021-03-30", freq="h", tz="Europe/Berlin")
    assert list(fit(steps(hours)).params.index) == [1]
    day_ahead = hours[24:-1]
    noon = (day_ahead.tz_localize(None).normalize() - pd.Timedelta(hours=12)).tz_localize("Europe/Berlin")
    assert list(fit(table(noon, day_ahead), delay=1).params.index) == list(range(12, 36))


def test_the_table_and_the_worked_row():
    data = table((QUARTERS - 1).to_timestamp() + pd.DateOffset(months=1, days=14), QUARTERS.to_timestamp())
    outcomes = data[["time", "y"]].assign(out=(QUARTERS + 1).to_timestamp() + pd.Timedelta(days=15))
    res = fit(data.drop(columns="y"), actuals=outcomes, vintage="out")
    assert res.calendar.iloc[0].tolist() == [
        "Q-DEC",
        "found",
        "2010Q1",
        "2019Q4",
        (1,),
        (outcomes["out"] - data["origin"]).min(),
        (outcomes["out"] - data["origin"]).max(),
    ]
    text = " ".join(str(res.summary()).split())
    assert "The forecast made on 15 August 2019 used outcomes up to 2019Q2, published on 16 July." in text


def test_a_fit_without_origins_or_dates_has_a_calendar_too(macro):
    assert Combination.from_formula("y ~ .", macro).fit().calendar.iloc[0, :2].tolist() == ["Q-DEC", "stated"]
    bare = Combination(macro["y"].to_numpy(), macro[["ar1", "ar4"]].to_numpy(), horizon=2).fit().calendar
    assert bare["frequency"].isna().all() and bare["horizons"].tolist() == [(2,)]


@pytest.mark.parametrize(
    ("freq", "dates", "shown"),
    [
        ("QS-FEB", pd.date_range("2020-02-01", periods=9, freq="QS-FEB"), "Q-JAN"),
        (pd.offsets.BMonthEnd(), pd.date_range("2020-01-01", periods=9, freq="BME"), "M"),
        ("2W-SAT", pd.date_range("2020-01-04", periods=9, freq="2W-SAT"), "2W-SAT"),
        ("10D", pd.date_range("2020-01-04", periods=9, freq="10D"), "10D"),
        ("7D", pd.date_range("2020-01-05", periods=9, freq="7D"), "W-SAT"),
        ("SME", pd.date_range("2020-01-04", periods=9, freq="SME"), "SMS-16"),
        ("15min", pd.date_range("2020-01-04", periods=9, freq="15min"), "15min"),
        (
            week := pd.offsets.CDay(weekmask="Sun Mon Tue Wed Thu", holidays=["2020-01-08"]),
            pd.date_range("2020-01-05", periods=9, freq=week),
            "C",
        ),
    ],
)
def test_a_stated_calendar_counts_one_step_and_is_saved(freq, dates, shown, tmp_path):
    fit(steps(dates)[:-2], freq=freq, delay=1).save(tmp_path / "fit")
    res = load(tmp_path / "fit").append(steps(dates)[-2:])
    assert res.calendar.iloc[0][["frequency", "source", "horizons"]].tolist() == [shown, "stated", (1,)]


def test_options_that_cannot_be_meant_are_refused():
    data = steps(DAYS)
    for options, message in [
        ({"freq": "monthly"}, "neither a column nor a pandas alias"),
        ({"freq": "bh"}, "freq='observed'"),
        ({"freq": "B"}, "2018-01-06 at row 4 is a day off"),
        ({"rounds": "survey"}, "neither a column nor a pandas alias"),
        ({"rounds": "2W-SAT"}, "Name a column"),
    ]:
        with pytest.raises(InputError, match=message):
            fit(data, **options)
    with pytest.raises(InputError, match="contains 1.*freq='observed'"):
        fit(steps(np.arange(9)), freq="M")
    with pytest.raises(InputError, match="contains periods of 'Q-DEC'"):
        fit(steps(QUARTERS), freq="M")
    with pytest.raises(InputError, match="gives one series both"):
        fit(data.assign(kind=["D"] * 98 + ["B"]), freq="kind")
    with pytest.raises(InputError, match="2018-01-02 and 2018-01-03 are one month"):
        Combination.from_formula("y ~ north", data.drop(columns="origin"), time="time", freq="M")


def test_rows_that_do_not_fit_the_calendar_are_refused():
    quarters = QUARTERS.to_timestamp()
    res = fit(steps(quarters))
    with pytest.raises(InputError, match="a time for each quarter.*freq='M'"):
        res.append(steps(pd.date_range(quarters[-1], periods=4, freq="MS")))
    origins = pd.date_range("2019-10-01", periods=120, freq="MS")
    with pytest.raises(InputError, match="origins come by the month.*rounds='Q-DEC'"):
        res.append(table(origins, (origins.to_period("Q") + 1).to_timestamp()).assign(y=np.nan))
    with pytest.raises(InputError, match="each trading day"):
        fit(steps(pd.bdate_range("2020-01-01", "2020-01-31"))).append(
            steps(pd.date_range("2020-01-31", periods=2))
        )


def test_a_delay_on_weeks_of_unknown_start_asks_and_waits():
    sundays = pd.date_range("2022-01-02", periods=20, freq="7D")
    data = table(sundays[:-1] + pd.Timedelta(days=3), sundays[1:])
    with pytest.warns(DataWarning, match="two readings.*'W-SAT' if that date opens its week, 'W-SUN' if"):
        res = fit(data, delay=1)
    assert res.calendar["frequency"].item() == "7D"
    np.testing.assert_array_equal(res.fittedvalues, fit(data, delay=1, freq="W-SAT").fittedvalues)
    assert not np.allclose(res.fittedvalues, fit(data, delay=1, freq="W-SUN").fittedvalues)


def test_a_second_column_of_decimal_years_gets_the_warning_of_look_ahead():
    years = 2010 + np.arange(40) / 4
    data = table(years - 1, years).rename(columns={"origin": "Date of forecast"})
    with pytest.warns(DataWarning) as caught:
        Combination.from_formula("y ~ .", data, time="time")
    assert any("lies up to 4 periods before the time" in str(one.message) for one in caught)


def test_an_archive_that_starts_late():
    data = table(QUARTERS - 1, QUARTERS)
    outcomes = data[["time", "y"]].assign(vintage=[max(quarter + 1, QUARTERS[20]) for quarter in QUARTERS])
    with pytest.warns(DataWarning, match="19 outcomes first appear in the archive's first vintage"):
        fit(data.drop(columns="y"), actuals=outcomes, vintage="vintage")
    fit(data.drop(columns="y"), actuals=outcomes, vintage="vintage", release="latest")


def test_exclude_and_compare_go_by_the_period():
    data = steps(QUARTERS.to_timestamp(how="end").normalize())
    found = compare(
        "y ~ .", data, ["bg"], time="time", origin="origin", exclude=("2012-02", "2012-04"), freq="Q"
    )
    assert found.nobs == len(data) - 2


def test_the_screen_takes_its_seasons_from_a_column_of_dates():
    rng = np.random.default_rng(0)
    dates = pd.date_range("2005-01-01", periods=180, freq="MS")
    data = pd.DataFrame(
        {"date": dates, "y": 30 * rng.normal(size=12)[dates.month - 1] + rng.standard_t(2, 180)}
    )
    named = screen(data, time="date").table
    assert named["period"].item() == 12
    pd.testing.assert_frame_equal(screen(data).table, named)
    with pytest.warns(DataWarning, match="no seasons were taken out.*time="):
        screen(data.assign(published=dates + pd.Timedelta(days=40)))
    halves = pd.Series(data["y"].to_numpy(), pd.date_range("2005", periods=180, freq="SMS"))
    assert screen(halves, freq="SMS").period == 24


@pytest.mark.parametrize(("week", "freq"), [("1111100", None), ("1111110", "observed")])
def test_a_backtest_on_trading_days(week, freq):
    days = pd.bdate_range("2020-01-01", periods=64, freq="C", weekmask=week).delete([12, 33, 34, 58])
    y = pd.Series(np.random.default_rng(0).normal(size=60).cumsum(), days)
    found = backtest(y, {"ar": lambda s: AutoReg(s, 1).fit()}, steps=2, start=-8, freq=freq)
    np.testing.assert_allclose(found["ar"][:2], AutoReg(y.to_numpy()[:53], 1).fit().forecast(2))
    assert len(found) == (16 if freq is None else 13)
    assert list(fit(found, freq=freq).params.index) == [1, 2]


def test_no_guard_fires_on_the_bundled_data_or_the_real_sets(real_time, panels):
    assert not fit(datasets.load_macro_paths()).data_warnings
    files = [*real_time.glob("*_forecasts.parquet"), *panels.glob("*_forecasts.parquet")]
    assert len(files) == 7
    for file in files:
        outcomes = pd.read_parquet(str(file).replace("_forecasts.parquet", "_outcomes.parquet"))
        roles = {role: role for role in ("origin", "forecaster", "forecast", "actual")}
        vintage = "vintage" if "vintage" in outcomes else None
        model = PanelCombination.from_long(
            pd.read_parquet(file), groups="series", time="target", actuals=outcomes, vintage=vintage, **roles
        )
        assert model._sample.notices == ()


@pytest.mark.parametrize("freq", ["Q-MAR", "Q-JUN", "Q-NOV"])
def test_labels_of_fiscal_quarters_mean_what_they_do_in_pandas(freq, tmp_path):
    quarters = pd.period_range("2010Q1", periods=20, freq=freq)
    data = table((quarters - 1).to_timestamp() + pd.Timedelta(days=40), quarters)
    options = {"actuals": pd.Series(data["y"].to_numpy(), quarters.to_timestamp()), "delay": 1}
    expected = fit(data.drop(columns="y"), **options)
    labelled = data.drop(columns="y").assign(time=quarters.astype(str))
    for res in fit(labelled, freq=freq, **options), fit(labelled.assign(kind=freq), freq="kind", **options):
        np.testing.assert_array_equal(res.resid, expected.resid)
        res.save(tmp_path / "fit")
        assert load(tmp_path / "fit").calendar.iloc[0][["frequency", "horizons"]].tolist() == [freq, (1,)]


def test_periods_that_open_at_a_time_of_day_are_not_used_early():
    local = pd.date_range("2020-01-01", periods=25, freq="MS", tz="Europe/Berlin")
    data = table(local[:-1] + pd.Timedelta(days=13), local[1:])
    in_utc = data.assign(**{name: data[name].dt.tz_convert("UTC") for name in ("origin", "time")})
    with pytest.warns(DataWarning, match="two readings"):
        np.testing.assert_array_equal(fit(in_utc, delay=1).fittedvalues, fit(data, delay=1).fittedvalues)
    gas = table(DAYS[:-1] + pd.Timedelta(hours=3), DAYS[1:] + pd.Timedelta(hours=6))
    with pytest.warns(DataWarning, match="'24h' if it opens at that time"):
        res = fit(gas, delay=1)
    np.testing.assert_array_equal(res.fittedvalues, fit(gas, delay=1, freq="24h").fittedvalues)
    np.testing.assert_array_equal(res.fittedvalues, fit(gas, delay=2, freq="D").fittedvalues)


def test_a_years_last_day_is_not_known_in_its_first_quarter():
    years = QUARTERS.asfreq("Y") + 1
    data = table(QUARTERS, years).assign(y=np.repeat(np.linspace(2.9, 3.1, 10), 4))
    last_days = data.assign(time=years.to_timestamp(how="end").normalize())
    np.testing.assert_array_equal(fit(last_days).fittedvalues, fit(data, delay=1).fittedvalues)


@pytest.mark.parametrize("freq", ["6MS", "3MS", "12MS", "2QS-OCT", "2MS"])
def test_an_alias_with_a_count_is_placed_by_the_dates(freq):
    starts = pd.date_range("2000-10-01", periods=16, freq=freq)
    data = table(starts[:-1] + (starts[1:] - starts[:-1]) * 0.8, starts[1:])
    res = fit(data, delay=1, freq=freq)
    published = fit(data.assign(out=starts[1:] + starts.freq), vintage="out", freq=freq)
    np.testing.assert_array_equal(res.fittedvalues, published.fittedvalues)
    assert fit(data, delay=1, freq=res.calendar["frequency"].item()).calendar["horizons"].item() == (1,)


def test_other_unfinished_periods_are_asked_about():
    pairs = pd.date_range("2000-01-01", periods=16, freq="2MS")
    with pytest.warns(DataWarning, match="only every 2 months"):
        fit(table(pairs[:-1] + pd.Timedelta(days=45), pairs[1:]), delay=1)
    tax_years = pd.date_range("2000-04-01", periods=12, freq="YS-APR") + pd.Timedelta(days=5)
    with pytest.warns(DataWarning, match="before its year is over"):
        fit(table(tax_years[1:] - pd.Timedelta(days=60), tax_years[1:]))
    labels = [f"{year}-{year % 100 + 1}" for year in range(2011, 2022)]
    with pytest.warns(DataWarning, match="taken as calendar years"):
        fit(table(tax_years[1:] + pd.DateOffset(years=9), labels), freq="observed", delay=1)


def test_exclude_asks_where_a_first_day_may_name_the_quarter_that_it_closes():
    data = steps(pd.date_range("2010-03-01", periods=30, freq="3MS"))
    with pytest.warns(DataWarning, match="2015-03-01, so its outcome was kept"):
        res = fit(data, exclude="2015Q2")
    np.testing.assert_array_equal(res.fittedvalues, fit(data, exclude="2015Q2", freq="Q").fittedvalues)


def test_vintages_in_whole_years_are_on_the_fiscal_calendar_too():
    years = np.arange(2000, 2020)
    res = fit(steps(years).assign(out=years[1:] + 1), vintage="out", freq="Y-MAR")
    np.testing.assert_array_equal(res.fittedvalues, fit(steps(years), delay=1).fittedvalues)


def test_a_bad_alias_costs_only_its_own_series():
    parts = steps(MONTHS, id="a", kind="M"), steps(MONTHS, id="b", kind="monthly")
    with pytest.warns(DataWarning, match="1 series could not be used"):
        res = fit(*parts, groups="id", freq="kind", errors="skip")
    assert "contains 'monthly'" in res.skipped["b"]


@pytest.mark.parametrize(
    ("every", "options", "first"),
    [("YS-OCT", {"freq": "Y-MAR"}, "2010-04-01"), ("QS-NOV", {"rounds": "M"}, "2010-10-01")],
)
def test_steps_across_the_columns_follow_the_stated_periods(every, options, first):
    origins = pd.date_range("2010-10-01", periods=9, freq=every) + pd.Timedelta(days=9)
    survey = pd.DataFrame({"origin": origins, "who": "a", "F0": 3.0, "F1": 3.1})
    length = pd.DateOffset(months=12 if "freq" in options else 3)
    outcomes = pd.Series(np.linspace(2.5, 3.5, 9), pd.date_range(first, periods=9, freq=length))
    roles = {"origin": "origin", "forecaster": "who", "forecast": "F", "actual": "y", "first_step": 0}
    res = Combination.from_long(survey, "mean", **roles, actuals=outcomes, delay=1, **options).fit()
    assert list(res.params.index) == [0, 1]
    assert res.resid.iloc[0] == -0.5
