"""Each rule against something independent."""

import numpy as np
import pandas as pd
import pytest
from density_helpers import KEYS, LEVELS, bins, fit, moments, quantiles
from literal_densities import least_root, quantile_cdf
from numpy.testing import assert_allclose
from scipy import optimize, stats

from afterstats import Combination, DensityCombination, datasets
from afterstats.errors import EstimationWarning
from afterstats.families import L2After

TAUS = np.array(LEVELS)


def pinball(q, y):
    return np.where(y >= q, TAUS * (y - q), (1 - TAUS) * (q - y))


def by_row(frame):
    """Each row's quantiles, as a table of forecasters x levels."""
    wide = frame.pivot(index=[*KEYS, "who"], columns="level", values="value")
    return {key: own.droplevel(KEYS) for key, own in wide.groupby(KEYS)}


def pool_quantiles(table, weights):
    def cdf(x):
        return sum(w * quantile_cdf(x, TAUS, row) for w, row in zip(weights, table, strict=True))

    return [least_root(cdf, level) for level in LEVELS]


@pytest.mark.parametrize("family", ["mean", "median"])
def test_the_mean_and_the_median_match_pandas(family):
    frame = quantiles(moments(width=4)).sample(frac=1, random_state=0)
    expected = frame.groupby([*KEYS, "level"])["value"].agg(family).unstack()
    pd.testing.assert_frame_equal(fit(frame, family).quantiles, expected, rtol=1e-13)


@pytest.mark.parametrize("family", ["median", "boa"])
def test_the_weights_at_a_level_give_its_quantile(family):
    frame = quantiles(moments(width=4))
    res = fit(frame, family)
    own = frame[frame["level"] == 0.95].pivot(index=KEYS, columns="who", values="value")
    assert_allclose((res.weights_at(0.95) * own).sum(axis=1), res.quantiles[0.95])
    assert_allclose(sum(map(res.weights_at, LEVELS)) / 5, res.weights)


def test_forecasters_with_other_levels_are_read_off_their_own_distributions():
    rows = [("f0", level, stats.norm.ppf(level, 0, 1)) for level in (0.1, 0.9)]
    rows += [("f1", level, stats.norm.ppf(level, 4, 3)) for level in (0.25, 0.5, 0.99)]
    frame = pd.DataFrame(rows, columns=["who", "level", "value"]).assign(
        series="a", origin=1, time=2, y=np.nan
    )
    found = fit(frame, "mean").quantiles
    assert list(found.columns) == [0.1, 0.25, 0.5, 0.9, 0.99]
    assert_allclose(found.iloc[0], stats.norm.ppf(found.columns, 2, 2))


@pytest.mark.parametrize("family", ["linear", "after"])
def test_a_pool_is_the_root_of_the_weighted_cdfs(family):
    frame = quantiles(moments(origins=5, series=1))
    res = fit(frame, family)
    for key, table in by_row(frame).items():
        weights = res.weights.loc[key, table.index]
        assert_allclose(res.quantiles.loc[key], pool_quantiles(table.to_numpy(), weights), atol=1e-9)
        assert family != "linear" or np.ptp(weights.to_numpy()) == 0


@pytest.mark.parametrize("horizon", [1, 3])
def test_after_on_the_densities_of_l2_after_gives_its_weights(horizon):
    data = datasets.load_macro()
    expected = Combination.from_formula("y ~ .", data, L2After(scale_timing="past"), horizon=horizon).fit()
    means = data.drop(columns="y")
    sds = (means.sub(data["y"], axis=0) ** 2).expanding().mean().shift() ** 0.5
    frame = pd.DataFrame({"mean": means.iloc[5:].stack(), "sd": sds.iloc[5:].stack()})
    frame = frame.rename_axis(["time", "who"]).reset_index().join(data["y"], on="time")
    roles = {"time": "time", "forecaster": "who", "forecast": "mean", "sd": "sd", "actual": "y"}
    res = DensityCombination.from_long(frame, "after", horizon=horizon, **roles).fit()
    assert_allclose(res.weights[means.columns], expected.weights.iloc[5:], rtol=1e-7, atol=1e-200)
    assert_allclose(res.params[means.columns], expected.params, rtol=1e-7, atol=1e-200)


def test_a_density_of_zero_puts_nobody_out_for_ever():
    rows = [(t, "narrow", 0, 1, 1.0) for t in range(12)] + [(t, "wide", -3, 7, 1.0) for t in range(12)]
    frame = pd.DataFrame(rows, columns=["origin", "who", "lower", "upper", "probability"])
    frame = frame.assign(series="a", time=frame["origin"] + 1)
    frame["y"] = frame["origin"].map({0: 5.0, 1: 50.0}).fillna(0.5)
    narrow = fit(frame, "after").weights["narrow"].to_numpy()
    assert narrow[1] == pytest.approx(0.0005 / 1.0005)
    assert narrow[2] == narrow[1]  # nobody gave 50 any density
    assert narrow[-1] > 0.999


def test_a_lump_on_the_outcome_is_not_punished():
    frame = quantiles(moments(series=1, steps=1, width=2, absent=0)).assign(y=0.0)
    frame.loc[frame["who"] == "f1", "value"] = 0.0
    assert (fit(frame, "after").weights["f1"] >= 0.5 - 1e-12).all()


def test_the_optimal_pool_has_the_best_past_log_score():
    frame = moments(3, origins=14, series=1, steps=1, absent=0)
    frame["mean"] += np.where(frame["who"] == "f0", 0.8, 0)
    res = fit(frame, "optimal")
    frame["density"] = stats.norm.pdf(frame["y"], frame["mean"], frame["sd"])
    densities = frame.pivot(index="time", columns="who", values="density").to_numpy()
    assert_allclose(res.weights.iloc[0], 1 / 3)
    for known, weights in ((9, res.weights.iloc[9]), (14, res.params.iloc[0])):
        best = optimize.minimize(
            lambda w, known=known: -np.log(densities[:known] @ w).sum(),
            np.full(3, 1 / 3),
            bounds=[(0, 1)] * 3,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
            tol=1e-12,
        )
        assert_allclose(weights, best.x, atol=1e-3)
    assert (res.params.to_numpy() > 0.01).sum() > 1


def test_boa_matches_its_equations():
    frame = quantiles(moments(origins=15, series=1, steps=1, absent=0))
    res = fit(frame, "boa")
    outcomes = frame.groupby(KEYS)["y"].first()
    largest, squares, regret = np.zeros((3, 3, 5))
    weights = np.full((3, 5), 1 / 3)
    for key, table in by_row(frame).items():
        combined = (weights * table.to_numpy()).sum(axis=0)
        assert_allclose(res.quantiles.loc[key], np.sort(combined))
        r = ((outcomes[key] < combined) - TAUS) * (combined - table.to_numpy())
        largest = np.maximum(largest, np.abs(r))
        squares += r**2
        rate = np.minimum(1 / (2 * largest), np.sqrt(np.log(3) / squares))
        regret += r - rate * r**2
        weights = rate * np.exp(rate * regret)
        weights /= weights.sum(axis=0)


@pytest.mark.parametrize("release", ["first", "latest"])
def test_auto_matches_its_equations_across_series_horizons_and_vintages(release):
    frame = quantiles(moments(origins=7, width=4))
    frame.loc[(frame["who"] == "f3") & (frame["origin"].dt.month % 3 == 0), "value"] += 40
    first = frame.groupby(["series", "time"], as_index=False)["y"].first()
    first["vintage"] = first["time"] + np.where(first["series"] == "a", 1, 2)
    revised = first.assign(y=first["y"] + 0.7, vintage=first["vintage"] + 2)
    outcomes = pd.concat([first, revised], ignore_index=True)
    res = fit(frame.drop(columns="y"), actuals=outcomes, vintage="vintage", release=release)

    clipped, medians = {}, {}
    for key, table in by_row(frame).items():
        median = medians[key] = table.median()
        reach = 1.5 * (median.iloc[-1] - median.iloc[0])
        clipped[key] = table.clip(median - reach, median + reach, axis=1)
    for key in list(clipped)[::3]:
        losses, peers, counts = (pd.Series(0.0, res.weights.columns) for _ in range(3))
        for (series, origin, time), table in clipped.items():
            own = outcomes[(outcomes["series"] == series) & (outcomes["time"] == time)]
            if len(own := own[own["vintage"] <= key[1]]) and len(table) > 1:
                low, high = medians[series, origin, time].iloc[[0, -1]]
                y = own["y"].iloc[0 if release == "first" else -1]
                y = np.clip(y, low - 1.5 * (high - low), high + 1.5 * (high - low))
                loss = pinball(table.to_numpy(), y).mean(axis=1) / (high - low)
                discount = 0.95 ** (key[1] - own["vintage"].iloc[0]).n
                losses[table.index] += discount * loss
                peers[table.index] += discount * loss.mean()
                counts[table.index] += discount
        weights = (((5 + (counts * losses / peers).fillna(0)) / (5 + counts)) ** -4)[clipped[key].index]
        weights /= weights.sum()
        assert_allclose(res.weights.loc[key, weights.index], weights)
        assert_allclose(res.quantiles.loc[key], pool_quantiles(clipped[key].to_numpy(), weights), atol=1e-9)


def test_a_wild_value_is_named_under_the_mean_and_harmless_under_auto():
    frame = quantiles(moments(width=5, absent=0))
    wild = frame.copy()
    wild.loc[(wild["who"] == "f2") & (wild["level"] == 0.95) & (wild["origin"] == "2020-03"), "value"] = 3e38
    with pytest.warns(EstimationWarning, match=r"in 4 forecasts.*'f2' gives 3e\+38"):
        fit(wild, "mean")
    assert (fit(wild).quantiles - fit(frame).quantiles).abs().max(axis=None) < 8


def test_histograms_and_moments_take_the_standard_levels_or_those_that_are_asked_for():
    frame = moments(origins=3, width=1)
    assert fit(bins(frame), "linear").quantiles.shape[1] == 23
    res = fit(frame.assign(nu=5.0), "mean", df="nu", levels=[0.16, 0.84])
    assert_allclose(res.quantiles[0.84], stats.t.ppf(0.84, 5, frame["mean"], frame["sd"] * np.sqrt(0.6)))
    pd.testing.assert_frame_equal(fit(frame, "mean", df=5, levels=[0.84, 0.16]).quantiles, res.quantiles)
