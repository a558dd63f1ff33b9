"""Periods that are stated by an alias or by the times, and the dates that are counted from them."""

import numpy as np
import pandas as pd
import pytest

from afterstats import Combination
from afterstats._time.aliases import read_alias
from afterstats._time.periods import Months
from afterstats.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")
HALF_YEARS = ["HYE", "HYS", "BHYE-MAR", "BHYS-FEB", "2HYE"] if hasattr(pd.offsets, "HalfYearEnd") else []


def two_steps(times):
    """A backtest that forecasts the next two times from each."""
    rng = np.random.default_rng(0)
    y = rng.normal(size=len(times))
    made = np.repeat(np.arange(len(times) - 2), 2)
    target = made + np.tile([1, 2], len(times) - 2)
    data = pd.DataFrame({"origin": times[made], "time": times[target], "y": y[target]})
    return data.assign(a=data["y"] + rng.normal(size=len(data)), b=data["y"] + 2 * rng.normal(size=len(data)))


def fit(data, **options):
    return Combination.from_formula("y ~ a + b", data, "bg", time="time", origin="origin", **options).fit()


def assert_counted_as_numbers(times, **options):
    res = fit(two_steps(times), delay=1, **options)
    numbered = fit(two_steps(np.arange(len(times))), delay=1)
    assert res.params.index.tolist() == [1, 2]
    np.testing.assert_allclose(res.fittedvalues, numbered.fittedvalues)


@pytest.mark.parametrize("alias", ["15Min", "1h30min", "1.5h", "1D12h", "CBME", "CBMS", *HALF_YEARS])
def test_pandas_aliases_and_offsets_state_the_periods(alias):
    times = pd.date_range("2000-01-01", periods=12, freq=alias)
    assert_counted_as_numbers(times, freq=alias)
    assert_counted_as_numbers(times, freq=times.freq)


@pytest.mark.skipif(not HALF_YEARS, reason="pandas 2 has no half-years")
@pytest.mark.parametrize(("alias", "first_month"), [("HYE", 1), ("HYS", 1), ("HYE-MAR", 4), ("HYS-SEP", 3)])
def test_half_years_begin_where_their_alias_says(alias, first_month):
    assert read_alias(alias, "freq") == Months(6, first_month - 1)


@pytest.mark.parametrize("name", ["d", "w", "us", "round", "2nd", "1m"])
def test_other_words_still_name_columns(name):
    assert read_alias(name, "freq") is None


@pytest.mark.parametrize("alias", ["cbh", "WOM-3FRI", "2B"])
def test_an_alias_that_gives_no_periods_names_the_way_out(alias):
    with pytest.raises(InputError, match="freq='observed'"):
        read_alias(alias, "freq")


@pytest.mark.parametrize("alias", ["36h", "30h", "2000min", "48h", "2D", "2W-SAT", "2M"])
@pytest.mark.parametrize("first", ["2020-01-01", "2020-01-01 06:00"])
def test_periods_keep_their_length(alias, first):
    times = pd.period_range(first, periods=12, freq=alias)
    assert_counted_as_numbers(times)
    assert_counted_as_numbers(times, freq=alias)


@pytest.mark.parametrize("alias", ["36h", "30h", "180h"])
def test_dates_show_steps_that_are_no_whole_days(alias):
    assert_counted_as_numbers(pd.date_range("2020-01-01", periods=12, freq=alias))


@pytest.mark.parametrize("as_dates", [False, True])
def test_a_span_of_delay_counts_from_the_last_day_of_a_stated_period(as_dates):
    quarters = pd.period_range("2020Q1", periods=12, freq="Q")
    data = two_steps(quarters)
    data["origin"] = data["origin"].dt.start_time + pd.Timedelta(days=50)
    published = data["time"].dt.end_time.dt.normalize() + pd.Timedelta(days=45)
    expected = fit(data.assign(published=published), vintage="published")
    if as_dates:
        data["time"] = data["time"].dt.start_time
    res = fit(data, delay="45D", freq="Q")
    np.testing.assert_allclose(res.fittedvalues, expected.fittedvalues)


@pytest.mark.parametrize("date", ["2021-01-31", "2020-01-31", "2021-01-29 18:00", "2021-08-31", "2021-01-15"])
@pytest.mark.parametrize(("step", "count"), [(1, 1), (3, 1), (1, -2)])
def test_a_date_moved_by_months_stays_in_a_month_that_is_too_short(date, step, count):
    date = pd.Timestamp(date)
    moved = Months(step).shift(np.array([date.timestamp()]), count)
    assert pd.Timestamp(moved[0], unit="s") == date + pd.DateOffset(months=step * count)
