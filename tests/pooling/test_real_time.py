"""Nothing that is published or issued after an origin moves that origin's pooled results."""

import literal_pooling as literal
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pooled_panels import NAMES, assert_close, backtest_model, backtests, fit_ragged, literal_rows, numbers

from afterstats import PanelCombination, load

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")


def sparse_rounds(seed=0):
    """Series that skip origins, so that an outcome is often revised before its cell's next row."""
    rng = np.random.default_rng(seed)
    forecasts = []
    outcomes = []
    for series, origins in {"busy": range(12), "idle": [0, 1, 2, 8, 9], "gone": [0, 1, 2, 3]}.items():
        for origin in origins:
            for time in (origin + 1, origin + 2):
                forecasts.append((series, origin, time, *rng.normal(10, [0.5, 1, 2])))
        for time in range(1, 12):
            for wait in (0, 2, 3):
                outcomes.append((series, time, time + wait, rng.normal(10, 1)))
    return (
        pd.DataFrame(forecasts, columns=["series", "origin", "time", *NAMES]),
        pd.DataFrame(outcomes, columns=["series", "time", "vintage", "y"]),
    )


def check_widths(results, rows):
    combined = dict(zip(map(id, rows), results.fittedvalues, strict=True))
    found = results.get_prediction().conf_int(0.2)["upper"] - results.fittedvalues
    assert found.count() > 10
    expected = [literal.half_width(rows, combined, row, 0.8) for row in rows[::5]]
    assert_allclose(found[::5], expected, rtol=1e-6)


@pytest.mark.parametrize(("family", "rule"), [("auto", literal.least_squares), ("bg", literal.inverse_loss)])
def test_a_revision_counts_once_and_from_its_own_vintage(family, rule):
    tables = sparse_rounds()
    results = fit_ragged(*tables, family, "complete", release="latest")
    rows = literal_rows(*tables, revised=True)
    assert_allclose(results.weights[::5], [rule(rows, row) for row in rows[::5]], atol=1e-6)


def test_intervals_rest_on_first_releases():
    tables = sparse_rounds()
    check_widths(fit_ragged(*tables, release="latest"), literal_rows(*tables, revised=True))


def test_a_later_release_teaches_from_its_date_though_its_series_has_stopped():
    forecasts, outcomes = sparse_rounds()
    outcomes = outcomes[(outcomes["series"] != "gone") | (outcomes["vintage"] <= 4)]
    results = fit_ragged(forecasts, outcomes, "bg", "complete", release=2)
    rows = literal_rows(forecasts, outcomes, revised=True)
    for row in rows:
        if row.releases:
            row.releases = [(row.published + 2, row.value(row.published + 2))]
    assert_allclose(results.weights[::3], [literal.inverse_loss(rows, row) for row in rows[::3]], atol=1e-6)
    check_widths(results, rows)


def mixed_calendars(seed=0):
    """Two quarterly series with revisions, which a monthly series joins in 2013."""
    rng = np.random.default_rng(seed)
    forecasts = []
    outcomes = []
    quarters = pd.period_range("2010Q1", "2014Q2", freq="Q")
    months = pd.period_range("2013-01", "2014-06", freq="M")
    for series, periods in {"gdp": quarters, "jobs": quarters, "prices": months}.items():
        for period in periods:
            origin = period.start_time + pd.Timedelta(days=14)
            for ahead in (1, 2, 3):
                forecasts.append((series, origin, (period + ahead).start_time, *rng.normal(10, [0.5, 1, 2])))
            for wait in (20, 130):
                vintage = (period + 1).start_time + pd.Timedelta(days=wait)
                outcomes.append((series, period.start_time, vintage, rng.normal(10, 1)))
    return (
        pd.DataFrame(forecasts, columns=["series", "origin", "time", *NAMES]),
        pd.DataFrame(outcomes, columns=["series", "time", "vintage", "y"]),
    )


def as_of(date, forecasts, outcomes):
    return forecasts[forecasts["origin"] <= date], outcomes[outcomes["vintage"] <= date]


@pytest.mark.parametrize("release", ["first", 1, "latest"])
@pytest.mark.parametrize(("family", "pool"), [("auto", "partial"), ("g", "complete")])
def test_a_fit_on_later_data_repeats_what_was_issued(family, pool, release):
    tables = mixed_calendars()
    final = fit_ragged(*tables, family, pool, release=release)
    for date in ("2012-10-15", "2013-09-15"):
        then = fit_ragged(*as_of(date, *tables), family, pool, release=release)
        issued = numbers(then)
        assert_close(numbers(final).loc[issued.index], issued)
        path = final["gdp"].get_forecast("2012-10-15")
        issued_path = then["gdp"].get_forecast("2012-10-15")
        assert_close(path.simulate(5, seed=0), issued_path.simulate(5, seed=0))


def quarters_that_stop():
    """The second quarter of 2013 is usable from 21 October, and only the monthly series goes on past July."""
    forecasts, outcomes = as_of("2014-01-15", *mixed_calendars())
    forecasts = forecasts[(forecasts["series"] == "prices") | (forecasts["origin"] < "2013-08-01")]
    return forecasts, outcomes[(outcomes["series"] == "prices") | (outcomes["vintage"] < "2013-08-01")]


def test_a_slow_series_next_round_does_not_move_a_faster_series():
    forecasts, outcomes = quarters_that_stop()
    issued = numbers(fit_ragged(forecasts, outcomes, release=1))
    with_later_rounds = as_of("2014-01-15", *mixed_calendars())[0]
    assert_close(numbers(fit_ragged(with_later_rounds, outcomes, release=1)).loc[issued.index], issued)


def test_on_dask_a_release_falls_due_by_the_origins_of_other_partitions():
    dd = pytest.importorskip("dask.dataframe")
    forecasts, outcomes = quarters_that_stop()
    expected = fit_ragged(forecasts, outcomes, "bg", release=1)
    roles = {"groups": "series", "time": "time", "origin": "origin", "vintage": "vintage"}
    parts = dd.from_map(lambda series: forecasts[forecasts["series"] == series], ["gdp", "jobs", "prices"])
    model = PanelCombination.from_formula(
        "y ~ a + b + c", parts, "bg", actuals=outcomes, pool="partial", release=1, **roles
    )
    results = model.fit(progress=False)
    assert_close(numbers(results["prices"]), numbers(expected["prices"]))
    assert_close(numbers(results.compute()), numbers(expected))


def test_a_vintage_in_mid_month_does_not_redate_the_releases_before_it():
    months = pd.period_range("2020-01", periods=12, freq="M")
    rng = np.random.default_rng(0)
    forecasts = pd.DataFrame(rng.normal(10, 1, (12, 3)), columns=NAMES)
    forecasts = forecasts.assign(series="one", time=months, origin=(months - 1).start_time)
    forecasts["origin"] += pd.Timedelta(days=28)
    vintages = (months + 1).start_time - pd.Timedelta(days=1)
    outcomes = pd.DataFrame({"series": "one", "time": months, "vintage": vintages, "y": 10.0})
    before = fit_ragged(forecasts, outcomes, "bg", release=1).weights
    outcomes.loc[11, "vintage"] = pd.Timestamp("2021-01-15")
    assert_close(fit_ragged(forecasts, outcomes, "bg", release=1).weights, before)


def test_intervals_count_each_series_own_steps(tmp_path):
    forecasts, outcomes = as_of("2013-09-15", *mixed_calendars())
    results = fit_ragged(forecasts, outcomes)
    rows = literal_rows(forecasts, outcomes)
    for row in rows:
        unit = "M" if row.series == "prices" else "Q"
        row.steps = (row.time.to_period(unit) - row.origin.to_period(unit)).n
        row.origin = row.origin.value
        row.releases = [(vintage.value, value) for vintage, value in row.releases]
    check_widths(results, rows)
    results["gdp"].save(tmp_path / "gdp.afs")
    for part in (results.at_horizon(6), load(tmp_path / "gdp.afs")):
        found = part.get_prediction().conf_int(0.2)
        assert_close(found, results.get_prediction().conf_int(0.2).loc[found.index])


@pytest.mark.parametrize(("known", "has_interval"), [(4, False), (5, True)])
def test_an_interval_needs_five_known_errors(known, has_interval):
    data = backtests(series=known, origins=2, horizons=1)
    intervals = backtest_model(data).fit().get_prediction().conf_int(0.2)
    assert intervals[data["y"].isna()].notna().all(axis=None) == has_interval
