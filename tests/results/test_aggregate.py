"""A path's means and sums over longer periods."""

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make
from scipy import integrate, stats

from afterstats import PanelCombination
from afterstats._distributions import copula, totals
from afterstats.errors import InputError

ROLES = {"time": "time", "origin": "origin"}


def rounds(times, steps):
    """Forecasts of a random walk, made as each outcome came out. The last origin's await theirs."""
    rng = np.random.default_rng(0)
    y = 50 + rng.normal(size=len(times)).cumsum()
    made = np.repeat(np.arange(len(times) - steps), steps)
    target = made + np.resize(np.arange(1, steps + 1), len(made))
    actual = np.where(target <= made[-1], y[target], np.nan)
    forecasts = {name: y[made] + 0.1 * rng.normal(size=len(made)) for name in "ab"}
    return pd.DataFrame({"origin": times[made], "time": times[target], "y": actual, **forecasts})


QUARTERS = pd.period_range("2010Q1", "2021Q1", freq="Q")
DATA = rounds(QUARTERS, 7)  # the last origin is 2019Q2
OUTCOMES = DATA.dropna().groupby("time")["y"].first()


@pytest.fixture(scope="module")
def path():
    return fit(DATA, "mean", **ROLES).get_forecast()


def test_a_year_has_its_known_outcomes_and_an_unfinished_one_is_left_out(path):
    whole = pd.concat([OUTCOMES["2019":], path.predicted_mean])
    for how in ("mean", "sum"):
        expected = whole.groupby(whole.index.asfreq("Y")).agg(how).iloc[:2].rename("combined")
        pd.testing.assert_series_equal(path.aggregate("Y", how=how).predicted_mean, expected)
    fiscal = path.aggregate("Y-MAR").predicted_mean
    assert fiscal[pd.Period("2020", "Y-MAR")] == pytest.approx(whole["2019Q2":"2020Q1"].mean())


def test_the_distribution_is_that_of_the_simulated_paths(path):
    draws = path.simulate(10_000, seed=0)
    means = [(OUTCOMES["2019":].sum() + draws.iloc[:2].sum()) / 4, draws.iloc[2:6].mean()]
    for pit in path.aggregate("Y").cdf(np.transpose(means)).T:
        assert stats.kstest(pit, "uniform").statistic < 0.02


def test_a_sum_of_normals_is_normal():
    correlations = np.array([[1, 0.6, 0.2], [0.6, 1, 0.7], [0.2, 0.7, 1]])
    sizes = np.array([1.0, 2.0, 3.0])
    steps = [totals.QuantileFunction(totals.STEP_SCORES, size * totals.STEP_SCORES) for size in sizes]
    found = totals.sum_steps(steps, copula.root(correlations), np.tile([-np.inf, np.inf], (3, 1))).values
    sd = np.sqrt(sizes @ correlations @ sizes)
    np.testing.assert_allclose(stats.norm.cdf(found / sd), stats.norm.cdf(totals.SCORES), atol=0.002)


def test_one_step_keeps_its_distribution(path):
    np.testing.assert_allclose(path.aggregate("Q").conf_int(), path.conf_int(), atol=1e-8, rtol=1e-3)


def test_it_is_a_whole_prediction(path):
    years = path.aggregate("Y")
    levels = np.array([1e-5, 0.03, 0.5, 0.9])[:, None]
    np.testing.assert_allclose(years.cdf(years.ppf(levels)), levels.repeat(2, axis=1))
    np.testing.assert_allclose(years.sf(years.ppf(0.9)), 0.1)
    grid = np.linspace(years.ppf(0.1), years.ppf(0.9), 2001)
    np.testing.assert_allclose(integrate.trapezoid(years.pdf(grid), grid, axis=0), 0.8, atol=1e-3)
    pd.testing.assert_frame_equal(years.summary_frame(), path.aggregate("Y").summary_frame())


@pytest.mark.parametrize("how", ["start", "end"])
def test_the_spelling_of_a_period_does_not_matter(path, how):
    data = DATA.assign(time=DATA.time.dt.to_timestamp(how=how).dt.normalize())
    found = fit(data, "mean", **ROLES).get_forecast().aggregate("Y")
    pd.testing.assert_frame_equal(found.summary_frame(), path.aggregate("Y").summary_frame())


def test_outcomes_count_as_they_stood_at_the_origin():
    first = OUTCOMES.reset_index().assign(vintage=lambda d: d.time)
    revised = first.assign(y=first.y + 4, vintage=first.vintage + 1)
    options = {"actuals": pd.concat([first, revised]), "vintage": "vintage"}
    path = fit(DATA.drop(columns="y"), "mean", **ROLES, **options).get_forecast("2018Q2")
    expected = OUTCOMES["2018Q1"] + 4 + OUTCOMES["2018Q2"] + path.predicted_mean.iloc[:2].sum()
    assert path.aggregate("Y", how="sum").predicted_mean.iloc[0] == pytest.approx(expected)


def test_an_outcome_that_was_not_out_leaves_its_year_unfinished():
    path = fit(DATA, "mean", **ROLES, delay=1).get_forecast("2018Q2")
    assert path.aggregate("Y").predicted_mean.index.astype(str).tolist() == ["2019"]


@pytest.mark.parametrize(
    ("times", "steps", "freq", "size"),
    [
        (pd.date_range("2023-11-01", "2024-02-29"), 9, "M", 29),
        (pd.bdate_range("2024-01-01", "2024-05-31"), 4, "M", 23),
        (pd.date_range("2024-03-28", "2024-03-31 23:00", freq="h", tz="Europe/Berlin"), 4, "D", 23),
        (pd.date_range("2020-01-01", "2023-06-01", freq="MS"), 2, "2Q", 6),
    ],
)
def test_the_calendar_counts_the_parts(times, steps, freq, size):
    path = fit(rounds(times, steps), "mean", **ROLES).get_forecast()
    total, mean = (path.aggregate(freq, how=how).predicted_mean.item() for how in ("sum", "mean"))
    assert total / mean == pytest.approx(size)


def test_a_panel_with_two_frequencies(path):
    dated = DATA.assign(**{name: DATA[name].dt.to_timestamp() for name in ROLES})
    months = rounds(pd.date_range("2016-01-01", "2019-12-01", freq="MS"), 3)
    data = pd.concat([dated.assign(id="q"), months.assign(id="m")], ignore_index=True)
    res = PanelCombination.from_formula("y ~ a + b", data, "mean", groups="id", **ROLES).fit()
    found = res.get_forecast().aggregate("Y").summary_frame()
    assert len(found.loc["m"]) == 1
    pd.testing.assert_frame_equal(found.loc["q"], path.aggregate("Y").summary_frame())


def test_without_origins():
    data = rounds(QUARTERS[:-1], 2).iloc[1::2].drop(columns="origin")
    res = fit(data, "mean", time="time", horizon=2)
    expected = data["y"].fillna(res.fittedvalues).iloc[-4:].mean()
    assert res.get_forecast().aggregate("Y").predicted_mean.item() == pytest.approx(expected)


def test_levels_are_added_and_not_their_logs():
    path = fit(DATA, "mean", "log(y) ~ log(a) + log(b)", **ROLES).get_forecast()
    expected = OUTCOMES["2019":].sum() + np.exp(path.predicted_mean.iloc[:2]).sum()
    years = path.aggregate("Y", how="sum", levels=True)
    assert years.predicted_mean.iloc[0] == pytest.approx(expected)
    assert years.ppf(0.5, levels=True).iloc[0] == pytest.approx(expected, rel=0.002)
    with pytest.warns(UserWarning, match="adds up 'log.y.'.*levels=True"):
        logs = path.aggregate("Y", how="sum")
    with pytest.raises(InputError, match=r"aggregate\(.*levels=True"):
        logs.conf_int(levels=True)


def test_bounds_hold():
    floor = float(DATA["a"].iloc[-1])
    path = fit(DATA.assign(y=DATA.y.clip(floor)), "mean", **ROLES, bounds=(floor, None)).get_forecast()
    years = path.aggregate("Y")
    assert years.ppf(0).iloc[1] == pytest.approx(floor)
    assert years.cdf(floor - 1e-6).iloc[1] == 0
    assert years.cdf(floor + 1e-6).iloc[1] > 0.1


def test_what_cannot_be_aggregated(path):
    weeks = rounds(pd.period_range("2020-01-06", periods=40, freq="W"), 6)
    cases = {
        "do not fit whole": lambda: fit(weeks, "mean", **ROLES).get_forecast().aggregate("M"),
        "'Q-DEC'.*'M'": lambda: path.aggregate("M"),
        "no regular calendar": lambda: fit(rounds(np.arange(30), 2), **ROLES).get_forecast().aggregate("Y"),
        "freq cannot be 'year'": lambda: path.aggregate("year"),
        "how cannot be": lambda: path.aggregate("Y", how="last"),
        "time=": lambda: fit(make()).get_forecast().aggregate("Y"),
        "get_forecast": lambda: fit(make()).get_prediction().aggregate("Y"),
    }
    for words, call in cases.items():
        with pytest.raises(InputError, match=words):
            call()
    with pytest.warns(UserWarning, match="empty.*2019 has 4 periods, but the path has 1 .* outcomes of 2"):
        assert fit(DATA, "mean", **ROLES).at_horizon(1).get_forecast().aggregate("Y").summary_frame().empty
