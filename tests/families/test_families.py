import dataclasses
import pickle

import literal
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import every_family, fit, frames, make
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from afterstats import Combination, families
from afterstats._cli import main
from afterstats._kernels.conic import conic_weights
from afterstats.errors import EstimationWarning, InputError, SolverError
from afterstats.families._registry import BY_NAME, resolve


def arrays(data):
    return data["y"].to_numpy(), data.drop(columns="y").to_numpy()


@given(data=frames())
def test_averages_agree_with_pandas_and_scipy(data):
    x = data.drop(columns="y")
    rows = [row[~np.isnan(row)] for row in x.to_numpy()]
    trimmed = [
        np.sort(row)[1:-1].mean() if len(row) > 2 else row.mean() if len(row) else np.nan for row in rows
    ]
    quarter = [stats.trim_mean(row, 0.25) if len(row) else np.nan for row in rows]
    for family, expected in [
        ("mean", x.mean(axis=1)),
        ("median", x.median(axis=1)),
        ("trimmed", trimmed),
        (families.TrimmedMean(0.25), quarter),
    ]:
        np.testing.assert_allclose(fit(data, family).fittedvalues, expected, atol=1e-12)


@given(data=frames(rounded=[False]), horizon=st.integers(1, 3), discount=st.sampled_from([1.0, 0.7]))
def test_bates_granger(data, horizon, discount):
    found = fit(data, families.BatesGranger(discount), horizon=horizon).weights
    np.testing.assert_allclose(found, literal.bates_granger(*arrays(data), discount, horizon), atol=1e-12)


@pytest.mark.parametrize("family", ["mlpol", "boa"])
@pytest.mark.parametrize(("gaps", "horizon"), [(0, 1), (0, 3), (0.1, 1), (0.1, 2)])
def test_online_rules(family, gaps, horizon):
    data = make(3, width=6, gaps=gaps)
    expected = literal.online(*arrays(data), family == "boa", horizon)
    np.testing.assert_allclose(fit(data, family, horizon=horizon).weights, expected, atol=1e-9)


def test_adaptive_is_the_pool_that_the_docs_describe():
    data = make(4, rows=60, width=4, gaps=0.1)
    rules = [fit(data, rule, horizon=2) for rule in ("g", families.CLR("nnls", 0.95), "mlpol", "median")]
    second = data[["y"]].assign(**{f"rule{k}": rule.fittedvalues for k, rule in enumerate(rules)})
    expected = (fit(second, "boa", horizon=2).fittedvalues + fit(second, "g", horizon=2).fittedvalues) / 2
    np.testing.assert_allclose(fit(data, "adaptive", horizon=2).fittedvalues, expected, atol=1e-9)


@pytest.mark.parametrize(("gaps", "horizon"), [(0, 1), (0, 3), (0.1, 2)])
def test_ols_agrees_with_statsmodels(gaps, horizon):
    data = make(5, rows=50, gaps=gaps)
    res = fit(data, "ols", horizon=horizon)
    for t, row in data.iterrows():
        present = list(row.drop("y").dropna().index)
        past = data.iloc[: max(t - horizon + 1, 0)][["y", *present]].dropna()
        expected = [0.0, *[1 / len(present)] * len(present)]
        if len(past) > len(present):
            expected = sm.OLS(past["y"], sm.add_constant(past[present])).fit().params
        np.testing.assert_allclose(
            [res.intercept[t], *res.weights.loc[t, present]], expected, rtol=1e-7, atol=1e-9
        )


def test_ols_says_when_it_is_not_identified():
    assert "equal weights for 4 forecasts" in " ".join(str(fit(make(), "ols").summary()).split())
    with pytest.warns(EstimationWarning, match="cannot be fitted on .* ragged"):
        Combination.from_formula("y ~ .", make(width=12, gaps=0.5), "ols").fit()


def test_ols_next_intercept_goes_with_params():
    data = make()
    res = fit(data.iloc[:-1], "ols")
    assert res.next_intercept + data.iloc[-1, 1:] @ res.params == pytest.approx(
        fit(data, "ols").fittedvalues.iloc[-1]
    )


@given(
    data=frames(gaps=[0.0]),
    scale=st.sampled_from([1e-12, 1e-4, 1.0, 1e4, 1e12]),
    discount=st.sampled_from([1.0, 0.8]),
)
def test_clr_solvers_reach_scipys_loss_at_every_scale(data, scale, discount):
    y, x = arrays(data)
    errors = (y[:, None] - x) * discount ** (np.arange(len(y))[::-1, None] / 2)
    if not errors.any():
        return
    best = np.sum((errors @ literal.simplex_weights(errors)) ** 2)
    for solver in ("cvxpy", "nnls"):
        weights = fit(data * scale, families.CLR(solver, discount)).params
        assert np.sum((errors @ weights) ** 2) == pytest.approx(best, rel=1e-6, abs=1e-8 * np.mean(errors**2))


def test_cvxpy_reaches_the_optimum_before_polishing():
    y, x = arrays(make(6, width=8))
    errors = y[:, None] - x
    np.testing.assert_allclose(conic_weights(errors.T @ errors), literal.simplex_weights(errors), atol=1e-4)


def test_a_failed_solve_is_an_error(monkeypatch):
    import cvxpy

    def fail(*args, **kwargs):
        raise cvxpy.SolverError

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    with pytest.raises(SolverError, match="nnls"):
        fit(make(), "clr")


def test_clr_fills_gaps_with_the_simple_average():
    data = make(7, width=4, gaps=0.3)
    errors = data.drop(columns="y").rsub(data["y"], axis=0).dropna(how="all")
    filled = errors.apply(lambda row: row.fillna(row.mean()), axis=1).to_numpy()
    np.testing.assert_allclose(fit(data, "clr").params, literal.simplex_weights(filled), atol=1e-7)


def test_one_wild_forecaster_does_not_blunt_clr():
    data = make(8)
    wild = data.assign(wild=data["f1"].mask(data.index == 3, 1e9))
    errors = wild.drop(columns="y").rsub(wild["y"], axis=0)
    losses = [
        np.sum((errors[res.params.index] @ res.params) ** 2) for res in (fit(wild, "clr"), fit(data, "clr"))
    ]
    assert losses[0] <= losses[1] * (1 + 1e-7)


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("G", families.GAfter()),
        ("Ag", families.GAfter()),
        ("a1", families.L1After()),
        ("SA", families.Mean()),
        ("LR", families.OLS()),
        ("BG_0.9", families.BatesGranger(0.9)),
        (families.BOA, families.BOA()),
    ],
)
def test_names(name, family):
    assert resolve(name) == family


@every_family
def test_families_are_frozen_values(family):
    assert {pickle.loads(pickle.dumps(family)): 1}[family]
    with pytest.raises(dataclasses.FrozenInstanceError):
        family.burn_in = 3


@pytest.mark.parametrize(
    ("make_it", "message"),
    [
        (lambda: resolve("adaptiv"), "Did you mean 'adaptive'"),
        (lambda: families.GAfter(burnin=3), "Did you mean 'burn_in'"),
        (lambda: families.GAfter(scale_timing="passed"), "Did you mean 'past'"),
        (lambda: families.L1After(df=3), "no option 'df'"),
        (lambda: families.CLR(solver="nls"), "Did you mean 'nnls'"),
        (lambda: families.GAfter(discount=0), "discount must be"),
        (lambda: families.GAfter(share=float("nan")), "share must be"),
        (lambda: families.GAfter(burn_in=2.5), "burn_in must be"),
        (lambda: families.TAfter(df=()), "df must"),
        (lambda: families.TrimmedMean(0.7), "trim must"),
        (lambda: Combination.from_formula("y ~ .", make(), horizn=2), "Did you mean 'horizon'"),
    ],
)
def test_bad_options(make_it, message):
    with pytest.raises(InputError, match=message):
        make_it()


def test_the_help_lists_real_families(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    assert ",".join(BY_NAME) in "".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("family", ["clr", families.CLR("nnls"), "adaptive"])
@pytest.mark.parametrize("scale", [0.1, 1e-12])
def test_a_filled_error_of_zero_is_zero_in_any_units(family, scale):
    data = pd.DataFrame({"y": [3, 5], "a": [3, 4], "b": [2, 5], "c": [4, 7], "new": [np.nan, 9]})
    np.testing.assert_allclose(fit(data * scale, family).weights, fit(data, family).weights, atol=1e-9)


def test_ols_says_when_new_rows_fall_back_to_equal_weights():
    data = make()
    with pytest.warns(EstimationWarning, match="cannot be fitted on 1 forecast"):
        fit(data.assign(f3=np.nan), "ols").predict(data.iloc[[-1]])
    relay = data.assign(f1=data["f1"].iloc[:20], f2=data["f2"].iloc[20:])
    with pytest.warns(EstimationWarning, match="the next forecast"):
        Combination.from_formula("y ~ .", relay, "ols").fit()
