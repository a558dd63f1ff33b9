"""The tests of a fit and the scores, against independent calculations."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import fit, make
from scipy import integrate, stats
from sizes import rejection_rates

from afterstats import families
from afterstats._evaluation import forecast_tests

HORIZONS = pytest.mark.parametrize("horizon", [1, 4])


@HORIZONS
def test_bias_and_efficiency_match_statsmodels(macro, horizon):
    res = fit(macro, horizon=horizon)
    bias, efficiency = res.test_bias(), res.test_efficiency()
    hac = {"cov_type": "HAC", "cov_kwds": {"maxlags": bias.lags, "use_correction": True}, "use_t": True}
    mean = sm.OLS(res.resid, np.ones(len(macro))).fit(**hac)
    wald = sm.OLS(macro["y"], sm.add_constant(res.fittedvalues)).fit(**hac).f_test((np.eye(2), [0, 1]))
    assert bias.statistic == pytest.approx(mean.tvalues.iloc[0], rel=1e-8)
    assert efficiency.statistic == pytest.approx(wald.fvalue, rel=1e-8)
    assert bias.nobs == 162
    if horizon == 1:
        assert (bias.pvalue, efficiency.pvalue) == pytest.approx(
            (mean.pvalues.iloc[0], wald.pvalue), rel=1e-8
        )
    else:  # corrected for the noise of the HAC estimate
        assert bias.pvalue > mean.pvalues.iloc[0]
        assert efficiency.pvalue > wald.pvalue


@HORIZONS
def test_encompassing_is_harvey_leybourne_and_newbold(macro, horizon):
    res, n = fit(macro, horizon=horizon), len(macro)
    d = (res.resid * (res.resid - (macro["y"] - macro["var"]))).to_numpy()
    gammas = sm.tsa.acovf(d, nlag=horizon - 1)
    statistic = d.mean() / np.sqrt((2 * gammas.sum() - gammas[0]) / n)
    statistic *= np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    found = res.test_encompassing()["var"]
    assert (found.statistic, found.pvalue) == pytest.approx(
        (statistic, stats.t.sf(statistic, n - 1)), rel=1e-8
    )


@HORIZONS
def test_the_fluctuation_statistic_is_a_rolling_diebold_mariano(macro, horizon):
    res = fit(macro, horizon=horizon)
    found, d = res.test_stability("ar4"), res.resid**2 - (macro["y"] - macro["ar4"]) ** 2
    se = sm.OLS(d, np.ones(len(d))).fit(cov_type="HAC", cov_kwds={"maxlags": found.lags}).bse.iloc[0]
    path = d.rolling(49).sum().dropna() / (se * np.sqrt(len(d) * 49))
    pd.testing.assert_series_equal(found.path, path, check_names=False, rtol=1e-8)
    assert found.statistic == pytest.approx(path.abs().max())
    assert found.plot().axes


@pytest.mark.parametrize(
    ("share", "published"),
    [(0.1, (3.170, 3.393)), (0.3, (2.766, 3.012)), (0.5, (2.500, 2.779)), (0.8, (2.130, 2.433))],
)
def test_the_critical_values_are_giacomini_and_rossis(share, published):
    draws = forecast_tests.fluctuation_draws(500, round(500 * share), None)
    np.testing.assert_allclose(np.quantile(draws, [0.9, 0.95]), published, atol=0.08)


@HORIZONS
def test_no_test_rejects_a_true_null_over_a_tenth_of_the_time(horizon):
    assert all(0.01 < rate < 0.10 for rate in rejection_rates(horizon, 600).values())


def test_too_few_rows_give_a_reason():
    res = fit(make(rows=6), "mean")
    for found in (
        res.test_bias(),
        res.test_efficiency(),
        res.test_stability("f1"),
        res.test_encompassing()["f1"],
    ):
        assert np.isnan(found.statistic)
        assert "too few observations" in str(found.summary())


@pytest.mark.parametrize("options", [{}, {"family": "l1"}, {"family": "auto"}])
def test_crps_matches_numerical_integration(options):
    data = make(rows=20)
    res = fit(data.iloc[:-1], **options)
    prediction, y = res.get_prediction(data.iloc[[-1]]), data["y"].iloc[-1]
    below = integrate.quad(lambda v: prediction.cdf(v).iloc[0] ** 2, -np.inf, y, epsabs=1e-9)[0]
    above = integrate.quad(lambda v: (1 - prediction.cdf(v).iloc[0]) ** 2, y, np.inf, epsabs=1e-9)[0]
    table = fit(data, **options).compare(["mean"], start=19).table
    assert table["crps"].iloc[0] == pytest.approx(below + above, rel=1e-6)
    assert table["log_score"].iloc[0] == pytest.approx(prediction.logpdf(y).iloc[0])


def test_crps_is_infinite_where_the_tails_are_too_heavy():
    assert fit(make(), families.TAfter(df=(0.5,))).compare(["mean"]).table["crps"].iloc[0] == np.inf


def test_compare_with_a_forecaster_a_window_and_a_loss(macro):
    res = fit(macro)
    found = res.compare(
        ["bg"], benchmark="ar4", start="1980Q1", end="1999Q4", loss=lambda e: np.abs(e) ** 3, forecasters=True
    )
    cubes = macro.rsub(macro["y"], axis=0).assign(g=res.resid)["1980Q1":"1999Q4"].abs().pow(3).mean()
    assert found.nobs == 80
    np.testing.assert_allclose(
        found.table.loc[["g", "var"], "loss_ratio"], cubes[["g", "var"]] / cubes["ar4"]
    )
    assert found.plot().axes[0].lines[0].get_ydata()[-1] == pytest.approx(80 * (cubes["g"] - cubes["ar4"]))


def test_names_that_statsmodels_users_type(macro):
    res = fit(macro)
    assert (res.rmse**2, res.mae) == pytest.approx(((res.resid**2).mean(), res.resid.abs().mean()))
    assert res.model.fit().mse == res.mse
    assert len(res.plot().axes) == 2
    with pytest.raises(AttributeError, match="Did you mean 'fittedvalues'"):
        _ = res.fitted_values


@pytest.mark.parametrize("horizon", [1, 3])
def test_tracking_intervals_follow_a_change_of_scale(horizon):
    rng = np.random.default_rng(0)
    y = rng.standard_t(5, 3000) * np.repeat([8.0, 1.0, 3.0], 1000)
    data = pd.DataFrame({"y": y, "a": rng.normal(0, 0.1, 3000), "b": 0.0})
    res = fit(data, "mean", density="tracking", horizon=horizon)
    ends = res.get_prediction().conf_int(alpha=0.2).to_numpy()
    np.testing.assert_allclose(
        ((ends[:, 0] < y) & (y < ends[:, 1])).reshape(3, -1)[:, 500:].mean(axis=1), 0.8, atol=0.07
    )
    np.testing.assert_allclose(ends.mean(axis=1)[20:], res.fittedvalues[20:], atol=1e-7)
