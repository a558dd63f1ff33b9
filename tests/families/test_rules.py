"""The rules of R's ForecastComb and its kin, against literal versions and libraries."""

import itertools

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import fit, make
from scipy import optimize, stats
from sklearn.covariance import ledoit_wolf
from sklearn.linear_model import lars_path

from afterstats import Combination, families
from afterstats._kernels.lasso import PENALTIES
from afterstats.errors import InputError


def errors(y, x):
    return y[:, None] - x


def convex(raw):
    return np.append(0, raw / raw.sum())


def ranks(y, x):
    return stats.rankdata((errors(y, x) ** 2).mean(axis=0))


def least_variance(matrix):
    return convex(np.linalg.solve(matrix, np.ones(len(matrix))))


def eigen(y, x, bias=False, keep=4):
    kept = np.flatnonzero(ranks(y, x) <= keep)
    e = errors(y, x[:, kept])
    values, vectors = np.linalg.eigh(np.cov(e.T) if bias else e.T @ e)
    best, weights = vectors[:, np.argmin(values / vectors.sum(axis=0) ** 2)], np.zeros(x.shape[1])
    weights[kept] = best / best.sum()
    return np.append((y - x @ weights).mean() * bias, weights)


def lad(y, x, simplex=False):
    design, n = sm.add_constant(x), len(y)
    rows, sums = np.hstack([design, np.eye(n), -np.eye(n)]), np.r_[0, np.ones(4), np.zeros(2 * n)]
    bounds = ([(0, 0)] + [(0, 1)] * 4 if simplex else [(None, None)] * 5) + [(0, None)] * (2 * n)
    rows, y = (np.vstack([rows, sums]), np.append(y, 1)) if simplex else (rows, y)
    return optimize.linprog(np.r_[np.zeros(5), np.ones(2 * n)], A_eq=rows, b_eq=y, bounds=bounds).x[:5]


def subset(y, x, k):
    sets, total = list(itertools.combinations(range(4), k)), np.zeros(5)
    for own in map(np.array, sets):
        total[np.append(0, own + 1)] += sm.OLS(y, sm.add_constant(x[:, own])).fit().params
    return total / len(sets)


RULES = {
    families.Best: ({}, lambda y, x: convex(ranks(y, x) == 1)),
    families.InverseRank: ({}, lambda y, x: convex(1 / ranks(y, x))),
    families.BatesGranger: ({}, lambda y, x: convex(1 / (errors(y, x) ** 2).sum(axis=0))),
    families.OLS: ({}, lambda y, x: sm.OLS(y, sm.add_constant(x)).fit().params),
    families.LAD: ({}, lad),
    families.Eigenvector: ({}, eigen),
    families.MinimumVariance: (
        {},
        lambda y, x: least_variance(ledoit_wolf(errors(y, x), assume_centered=True)[0]),
    ),
}
CASES = [(family, *rest) for family, rest in RULES.items()] + [
    (families.Best, {"k": 0.5}, lambda y, x: convex(ranks(y, x) <= 2)),
    (families.MinimumVariance, {"shrinkage": 0}, lambda y, x: least_variance(errors(y, x).T @ errors(y, x))),
    (families.Eigenvector, {"bias": True}, lambda y, x: eigen(y, x, True)),
    (families.Eigenvector, {"keep": 2}, lambda y, x: eigen(y, x, keep=2)),
    (families.Eigenvector, {"bias": True, "keep": 0.75}, lambda y, x: eigen(y, x, True, 3)),
    (families.LAD, {"convex": True}, lambda y, x: lad(y, x, True)),
    (families.CompleteSubset, {"k": 2}, lambda y, x: subset(y, x, 2)),
    (families.CompleteSubset, {"k": 3}, lambda y, x: subset(y, x, 3)),
]


@pytest.mark.parametrize(("family", "options", "rule"), CASES)
@pytest.mark.parametrize(("window", "horizon"), [(None, 1), (13, 2)])
def test_a_rule_equals_its_literal_version(family, options, rule, window, horizon):
    data = make(3, width=4)
    y, x = data["y"].to_numpy(), data.iloc[:, 1:].to_numpy()
    res = fit(data, family(**options, window=window), horizon=horizon)
    for t in range(10, len(y)):
        past = np.arange(t - horizon + 1)[-(window or t) :]
        found = np.append(res.intercept[t], res.weights.loc[t])
        np.testing.assert_allclose(found, rule(y[past], x[past]), atol=1e-7)


def test_lad_is_the_median_regression():
    data = make(1, rows=61)
    expected = (
        sm.QuantReg(data["y"], sm.add_constant(data.iloc[:, 1:])).fit(p_tol=1e-10, max_iter=9999).params
    )
    res = fit(data, "lad")
    np.testing.assert_allclose([res.next_intercept, *res.params], expected, atol=1e-3)


def test_the_egalitarian_lasso_chooses_its_penalty_from_past_rows():
    data = make(2, width=5) - 10
    data[["f4", "f5"]] = np.random.default_rng(0).normal(0, 4, (len(data), 2))
    y, x = data["y"].to_numpy(), data.iloc[:, 1:].to_numpy()
    res, losses = fit(data, "pelasso"), np.zeros(len(PENALTIES))
    for t in range(1, len(y)):
        alphas, _, path = lars_path(x[:t], y[:t], method="lasso")
        slopes = np.array([np.interp(-PENALTIES * alphas[0], -alphas, one) for one in path]).T
        kept = (np.abs(slopes) > 1e-9) | (PENALTIES == 0)[:, None]
        weights = kept / kept.sum(axis=1, keepdims=True)
        np.testing.assert_allclose(res.weights.loc[t], weights[np.argmin(losses.round(9))])
        losses += (y[t] - weights @ x[t]) ** 2
    assert res.weights.eq(0).any(axis=None)


def test_the_winsorized_mean_and_fixed_weights():
    data = make(width=5, gaps=0.1)
    x = data.iloc[:, 1:]
    full = x.dropna()
    expected = stats.mstats.winsorize(full.to_numpy(), (0.2, 0.2), axis=1).mean(axis=1)
    np.testing.assert_allclose(fit(data, "winsorized").fittedvalues[full.index], expected)
    given = {"f1": 5, "f2": 3, "f3": 1, "f4": 1, "f5": 2}
    expected = x.mul(given).sum(axis=1) / x.notna().mul(given).sum(axis=1)
    np.testing.assert_allclose(fit(data, families.Fixed(given)).fittedvalues, expected)
    with pytest.raises(InputError, match="f9"):
        fit(data, families.Fixed({"f9": 1}))


def test_auto_removes_a_bias_that_all_forecasters_share():
    data = make(rows=200)
    res = fit(data.assign(y=data["y"] + 5), "auto")
    assert res.intercept.iloc[50:].mean() == pytest.approx(5, abs=0.7)
    assert "intercept" in str(res.summary()).lower()
    assert fit(data, "auto").intercept.iloc[50:].abs().mean() < 0.2


def test_ols_does_not_warn_of_weights_that_have_moved(recwarn):
    data = make(rows=120, width=60)
    absent = (np.arange(60) - np.arange(120)[:, None] // 30) % 60 >= 2
    data.iloc[:, 1:] = data.iloc[:, 1:].mask(absent)

    res = Combination.from_formula("y ~ .", data, "ols").fit()
    assert not np.allclose(res.weights.max(axis=1), 0.5)
    assert not [one for one in recwarn if "moved" in str(one.message)]
