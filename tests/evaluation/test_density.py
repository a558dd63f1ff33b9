import literal
import numpy as np
import pandas as pd
import pytest
from helpers import every_family, fit, frames, make
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import logsumexp

from afterstats._distributions import components, density
from afterstats.errors import EstimationWarning, InputError
from afterstats.families import GAfter, L1After, L2After, TAfter

G = {"normal": 1, "laplace": 1, 1: 1, 3: 1}


def test_worked_example(example):
    prediction = fit(example).get_prediction()
    assert prediction.cdf(14).iloc[9] == pytest.approx(0.296689, abs=5e-7)
    assert prediction.pdf(14).iloc[9] == pytest.approx(0.172652, abs=5e-7)
    assert prediction.pdf(14).isna().tolist() == [True] * 5 + [False] * 5


@pytest.mark.parametrize(("gaps", "horizon"), [(0, 1), (0.3, 3)])
def test_agrees_with_a_mixture_of_scipy_distributions(gaps, horizon):
    data = make(1, gaps=gaps)
    y, x = data["y"].to_numpy(), data.iloc[:, 1:].to_numpy()
    res, states = fit(data, horizon=horizon), literal.after_states(y, x, G)
    logpdf, cdf = np.full(len(y), np.nan), np.full(len(y), np.nan)
    for t in range(horizon, len(y)):
        past = (y[:, None] - x)[: t - horizon + 1]
        used = ~np.isnan(x[t]) & ((~np.isnan(past)).sum(axis=0) >= 5)
        if used.any():
            logw = states[t - horizon + 1][:, used] - logsumexp(states[t - horizon + 1][:, used])
            z = [(literal.distribution(c), literal.scales(past, c)[used]) for c in G]
            logpdf[t] = logsumexp(logw + [d.logpdf((y[t] - x[t, used]) / s) - np.log(s) for d, s in z])
            cdf[t] = np.sum(np.exp(logw) * [d.cdf((y[t] - x[t, used]) / s) for d, s in z])
    np.testing.assert_allclose(res.get_prediction().logpdf(y), logpdf, atol=1e-9)
    np.testing.assert_allclose(res.diagnostics().pit, cdf, atol=1e-9)
    assert res.llf == pytest.approx(np.nansum(logpdf))


def test_other_families_are_the_one_forecaster_of_a_g_after():
    data = make()
    res = fit(data, "bg", horizon=2)
    other = fit(data[["y"]].assign(f=res.fittedvalues), horizon=2)
    pd.testing.assert_frame_equal(
        res.get_prediction().summary_frame(), other.get_prediction().summary_frame()
    )


@every_family
def test_the_pdf_integrates_to_one(family):
    data = make(2)
    row = fit(data.iloc[:-1], family).get_prediction(data.iloc[[-1]])
    u = np.linspace(-20, 20, 40_001)
    x = row.predicted_mean.iloc[0] + np.sinh(u)
    mass = integrate.cumulative_trapezoid(row.pdf(x) * np.cosh(u), u, initial=0)
    assert mass[-1] == pytest.approx(1, abs=1e-5)
    np.testing.assert_allclose(row.cdf(x), mass, atol=1e-5)


@every_family
@given(data=frames(), q=st.floats(1e-12, 1 - 1e-12), scale=st.sampled_from([1e-12, 1.0, 1e12]))
def test_the_cdf_undoes_the_quantile(family, data, q, scale):
    prediction = fit(data * scale, family).get_prediction()
    quantile = prediction.ppf(q)
    assert quantile.isna().equals(prediction.cdf(0).isna())
    np.testing.assert_allclose(prediction.cdf(quantile).dropna(), q, rtol=1e-8)


@pytest.mark.parametrize("q", [1e-200, 1e-30, 1e-9, 0.3, 0.5, 1 - 1e-12])
def test_quantiles_far_out_in_a_cauchy_tail(q):
    data = make(width=1)
    scale = (data["y"] - data["f1"]).abs().median()
    row = fit(data, TAfter(df=1)).get_prediction({"f1": 2.0})
    assert row.ppf(q).iloc[0] == pytest.approx(2 + scale * stats.cauchy.ppf(q), rel=1e-9)
    assert row.ppf([0, 1]).tolist() == [-np.inf, np.inf]


@pytest.mark.parametrize("df", [0.5, 1, 3, 7.5, 200])
def test_t_components_agree_with_scipy(df):
    z = np.concatenate([-np.geomspace(1e-3, 1e20, 300), np.geomspace(1e-3, 1e20, 300)])
    np.testing.assert_allclose(components.cdf(df, z), stats.t.cdf(z, df), rtol=1e-10)
    np.testing.assert_allclose(components.logpdf(df, z), stats.t.logpdf(z, df), rtol=1e-10)


def test_draws_are_seeded_and_follow_the_cdf():
    prediction = fit(make(rows=12)).get_prediction()
    draws = prediction.rvs(5000, random_state=1)
    np.testing.assert_array_equal(draws, prediction.rvs(5000, random_state=1))
    assert stats.kstest(prediction.cdf(draws)[:, 6:].ravel(), "uniform").pvalue > 0.01
    assert prediction.rvs(random_state=2).isna().sum() == 5


def test_summary_frame(macro):
    prediction = fit(macro).get_prediction()
    frame = prediction.summary_frame(alpha=0.2)
    assert list(frame) == ["mean", "obs_ci_lower", "obs_ci_upper"]
    np.testing.assert_allclose(frame.iloc[:, 1:].T, prediction.ppf([[0.1], [0.9]]), atol=1e-9)


@pytest.mark.parametrize("family", [GAfter, TAfter, L1After, L2After])
@given(data=frames())
def test_the_regret_inequality(family, data):
    res = fit(data, family(scale_timing="past"))
    assume(np.isfinite(res.get_prediction().logpdf(data["y"])).any())
    regret = res.diagnostics().regret
    assert regret["guaranteed"]
    assert -1e-9 <= regret["regret"] <= regret["bound"] + 1e-9


def test_regret_is_the_best_pairs_lead():
    data = make(3)
    errors = data.iloc[:, 1:].rsub(data["y"], axis=0)
    own = stats.laplace.logpdf(errors, scale=errors.abs().expanding().mean().shift())[5:].sum(axis=0)
    res = fit(data, L1After(scale_timing="past", prior=[1, 1, 2]))
    regret = res.diagnostics().regret
    assert regret["regret"] == pytest.approx(own.max() - res.llf)
    assert regret["bound"] == pytest.approx(-np.log([0.25, 0.25, 0.5][own.argmax()]))
    assert not fit(data).diagnostics().regret["guaranteed"]
    assert fit(data, "mean").diagnostics().regret is None


def test_a_fit_does_not_compute_a_density(monkeypatch, macro):
    monkeypatch.setattr(density, "after_pairs", None)
    res = fit(macro)
    assert "g-AFTER" in str(res.summary())
    with pytest.raises(TypeError):
        res.get_prediction().cdf(0)


def test_bad_arguments():
    prediction = fit(make()).get_prediction()
    for call, message in [
        (lambda: prediction.ppf(95), "from 0 to 1"),
        (lambda: prediction.cdf(make()["y"].iloc[::-1]), "another index"),
        (lambda: prediction.summary_frame(5), "alpha must be"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    with pytest.warns(EstimationWarning, match="no density"):
        fit(make(rows=3)).get_prediction(make(rows=1))
