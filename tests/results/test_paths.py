"""Paths that hang together."""

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from afterstats import PanelCombination
from afterstats._distributions import copula
from afterstats.errors import InputError

ROLES = {"time": "time", "origin": "origin"}


def rounds(seed=0, origins=150, steps=4, walk=True):
    """Forecasts of a random walk, or forecasts whose errors are all independent."""
    rng = np.random.default_rng(seed)
    y = 50 + rng.normal(size=origins + steps).cumsum()
    origin = np.repeat(np.arange(origins), steps)
    time = origin + np.tile(np.arange(1, steps + 1), origins)
    best = y[origin] if walk else y[time] + rng.normal(size=len(time))
    forecasts = {name: best + 0.05 * rng.normal(size=len(time)) for name in "ab"}
    quarters = pd.period_range("1980Q1", periods=origins + steps, freq="Q")
    actual = np.where(time < origins, y[time], np.nan)
    return pd.DataFrame({"origin": quarters[origin], "time": quarters[time], "y": actual, **forecasts})


def rank_correlations(draws):
    return np.corrcoef(stats.norm.ppf(draws.rank(axis=1) / (draws.shape[1] + 1)))


def test_each_step_keeps_its_own_distribution(paths):
    prediction = fit(paths, "auto", **ROLES).get_forecast()
    draws = prediction.simulate(3000, seed=0)
    assert draws.index.equals(prediction.predicted_mean.index)
    for pit in prediction.cdf(draws.to_numpy().T).T:
        assert stats.kstest(pit, "uniform").pvalue > 0.01
    pd.testing.assert_frame_equal(draws, prediction.simulate(3000, seed=0))


@pytest.mark.parametrize("walk", [True, False])
def test_the_dependence_is_learnt(walk):
    draws = fit(rounds(origins=400, walk=walk), "mean", **ROLES).get_forecast().simulate(3000, seed=1)
    steps = np.arange(1, 5)
    truth = np.sqrt(np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps)) if walk else np.eye(4)
    np.testing.assert_allclose(rank_correlations(draws), truth, atol=0.13)


@given(seed=st.integers(0, 999), known=st.integers(14, 28), release=st.sampled_from(["first", "latest"]))
def test_nothing_after_the_origin_reaches_the_draws(seed, known, release):
    data = rounds(seed, origins=30, steps=3)
    first = data[["time", "y"]].dropna().drop_duplicates().assign(vintage=lambda d: d.time + 1)
    outcomes = pd.concat([first, first.assign(y=first.y + np.cos(first.y), vintage=first.vintage + 2)])
    origin = data["origin"].unique()[known]

    def draws(forecasts, actuals):
        options = {"actuals": actuals, "vintage": "vintage", "release": release}
        res = fit(forecasts.drop(columns="y"), "bg", **ROLES, **options)
        return res.get_forecast(origin).simulate(5, seed=0)

    then = draws(data[data.origin <= origin], outcomes[outcomes.vintage <= origin])
    assert then.notna().all(axis=None)
    pd.testing.assert_frame_equal(draws(data, outcomes), then)


def test_excluded_outcomes_do_not_shape_the_paths():
    data = rounds(origins=40)
    moved = data.assign(y=data.y + 9 * (data.time == "1986Q1"))
    draws = [
        fit(d, "mean", **ROLES, exclude="1986Q1").get_forecast().simulate(5, seed=0) for d in (data, moved)
    ]
    pd.testing.assert_frame_equal(*draws)


def test_a_panel_of_one_series_has_that_series_dependence():
    data = rounds(origins=40).assign(id="q")
    path = PanelCombination.from_formula("y ~ a + b", data, "mean", groups="id", **ROLES).fit().get_forecast()
    alone = fit(data.drop(columns="id"), "mean", **ROLES).get_forecast()
    found = rank_correlations(path.simulate(2000, seed=3))
    np.testing.assert_allclose(found, rank_correlations(alone.simulate(2000, seed=3)), atol=0.08)


def test_bounds_and_levels():
    data = rounds(origins=40)
    prediction = fit(data, "mean", "log(y) ~ log(a) + log(b)", **ROLES).get_forecast()
    np.testing.assert_allclose(
        prediction.simulate(9, seed=0, levels=True), np.exp(prediction.simulate(9, seed=0))
    )
    top = float(data.a.iloc[-1]) + 0.5
    bounded = fit(data.assign(y=data.y.clip(upper=top)), "mean", **ROLES, bounds=(0, top))
    assert bounded.get_forecast().simulate(99, seed=0).max(axis=None) == top


def test_without_origins_rows_overlap_by_the_horizon():
    data = rounds(origins=400, steps=3).iloc[2::3].drop(columns="origin")
    draws = fit(data, "mean", time="time", horizon=3).get_forecast().simulate(3000, seed=0)
    np.testing.assert_allclose(rank_correlations(draws)[0], [1, 2 / 3, 1 / 3], atol=0.1)
    with pytest.raises(InputError, match="3 forecasts await.*origin="):
        fit(data, "mean", time="time").get_forecast().simulate()


def test_steps_with_no_density_are_nan():
    draws = fit(rounds(origins=8), "mean", **ROLES)
    with pytest.warns(UserWarning, match="no density"):
        found = draws.get_forecast().simulate(3, seed=0)
    assert found.isna().all(axis=1).tolist() == [False, False, False, True]


def test_what_is_no_path_is_refused(paths):
    with pytest.raises(InputError, match="get_forecast"):
        fit(make()).get_prediction().simulate()
    with pytest.raises(InputError, match="seed"):
        fit(paths, "mean", **ROLES).get_forecast().simulate(seed="x")
    assert fit(make()).get_forecast().simulate(3).shape == (0, 3)


def test_correlations_that_cannot_all_hold_still_leave_unit_variances():
    root = copula.root(np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]))
    np.testing.assert_allclose(np.diag(root @ root.T), 1)
