"""Diagnostics, comparisons and the screen: against references, and by their size and power."""

import literal
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import fit, make, make_panel
from scipy import signal, stats

from afterstats import compare, families, screen
from afterstats._evaluation import calibration, density_tests, loss_tests
from afterstats.errors import InputError


def rejections(draw, runs):
    rng = np.random.default_rng(0)
    tables = [
        pd.DataFrame(
            calibration.run_tests(stats.norm.cdf(z), z, horizon=1, pooled=False), ["", "pvalue", "why"]
        ).T
        for z in (draw(rng) for _ in range(runs))
    ]
    return pd.concat([table["pvalue"] < 0.05 for table in tables], axis=1).mean(axis=1)


def test_density_tests_have_their_size():
    rates = rejections(lambda rng: rng.normal(size=400), 800)
    assert len(rates) == 9
    assert rates.between(0.025, 0.08).all(), rates


def test_density_tests_have_power():
    narrow = rejections(lambda rng: 1.6 * rng.normal(size=400), 40)
    assert (narrow.drop("Ljung-Box") > 0.9).all(), narrow
    dependent = rejections(lambda rng: signal.lfilter([0.6], [1, -0.8], rng.normal(size=400)), 40)
    assert (dependent.filter(regex="Berk|Ljung|Christ") > 0.8).all(), dependent


def test_berkowitz_agrees_with_statsmodels():
    z = signal.lfilter([1], [1, -0.3], np.random.default_rng(1).normal(0.2, 1.1, 150))
    expected = 2 * (sm.tsa.ARIMA(z, order=(1, 0, 0)).fit().llf - stats.norm.logpdf(z).sum())
    assert density_tests.berkowitz(z)[0] == pytest.approx(expected, abs=1e-4)


def test_coverage_tests_agree_with_scipys_g_tests():
    misses = np.random.default_rng(2).random(300) < 0.25
    assert density_tests.kupiec(misses, 0.2) == pytest.approx(
        tuple(stats.power_divergence(np.bincount(misses), [240, 60], lambda_=0))
    )
    counts = pd.crosstab(misses[:-1], misses[1:]).to_numpy()
    expected = stats.power_divergence(
        counts.ravel(), np.outer(counts.sum(axis=1), [0.8, 0.2]).ravel(), ddof=1, lambda_=0
    )
    assert density_tests.christoffersen(misses, 0.2) == pytest.approx(tuple(expected))


def test_coverage_and_interval_score(macro):
    res = fit(macro)
    band = res.get_prediction().summary_frame(0.2).assign(y=macro["y"]).loc["1990":]
    miss = (band.obs_ci_lower - band.y).clip(lower=0) + (band.y - band.obs_ci_upper).clip(lower=0)
    width = (band.obs_ci_upper - band.obs_ci_lower).mean()
    found = res.diagnostics(start="1990Q1").intervals.loc[0.8]
    assert found.tolist() == pytest.approx([(miss == 0).mean(), width, width + 10 * miss.mean()])


@pytest.mark.parametrize(
    ("rows", "horizon", "valid", "words"),
    [(15, 1, 0, "too few observations"), (60, 1, 11, "needs 100"), (200, 2, 4, "horizon above 1")],
)
def test_no_p_value_where_a_test_does_not_hold(rows, horizon, valid, words):
    checks = fit(make(rows=rows), horizon=horizon).diagnostics()
    assert checks.tests["pvalue"].count() == valid
    assert (checks.tests["pvalue"].isna() == (checks.tests["reason"] != "")).all()
    assert words in " ".join(str(checks.summary()).split())


@pytest.mark.parametrize("horizon", [1, 4])
def test_diebold_mariano_size_and_power(horizon):
    rng = np.random.default_rng(3)

    def rate(worse, runs):
        errors = signal.lfilter(np.ones(horizon), [1], rng.normal(size=(runs, 2, 150)))
        return np.mean(
            [loss_tests.diebold_mariano(a**2 - (worse * b) ** 2, horizon)[1] < 0.05 for a, b in errors]
        )

    assert 0.03 < rate(1, 2000) < 0.07
    assert rate(2, 100) > 0.9


def test_diebold_mariano_at_horizon_one_is_the_t_test():
    d = np.random.default_rng(4).normal(0.3, 1, 30)
    assert loss_tests.diebold_mariano(d, 1) == pytest.approx(tuple(stats.ttest_1samp(d, 0)))


def test_the_confidence_set_has_size_and_power():
    rng = np.random.default_rng(5)
    equal = [
        loss_tests.confidence_set(rng.normal(size=(100, 3)) ** 2, 1, seed).min() <= 0.1 for seed in range(120)
    ]
    assert 0.04 < np.mean(equal) < 0.2
    losses = (rng.normal(size=(200, 3)) * [1, 2, 1]) ** 2
    pvalues = loss_tests.confidence_set(losses[:, [0, 1, 2, 0]], 1, 0)
    assert pvalues[1] < 0.01
    assert pvalues[0] == pvalues[3]
    assert pvalues.max() == 1


def test_compare(macro):
    result = compare("y ~ .", macro, ["g", families.BatesGranger(0.9)], start=0.5)
    table, late = result.table, macro.iloc[81:]
    assert list(table.index[:3]) == ["g", "bg(discount=0.9)", "mean"]
    errors = late.drop(columns="y").rsub(late["y"], axis=0)
    own, average = fit(macro).resid.iloc[81:], errors.mean(axis=1)
    assert table.loc["g", "msfe_ratio"] == pytest.approx((own**2).sum() / (average**2).sum())
    assert table.loc["g", "mae"] == pytest.approx(own.abs().mean())
    assert table.loc["g", "dm_pvalue"] == pytest.approx(stats.ttest_rel(own**2, average**2).pvalue)
    best = [(errors**2).mean().min(), ((errors @ literal.simplex_weights(errors.to_numpy())) ** 2).mean()]
    assert table.loc[table["hindsight"], "msfe"].tolist() == pytest.approx(best)
    assert table.loc[table["hindsight"], "dm_pvalue"].isna().all()
    for start in (81, -81, "1989Q3", pd.Timestamp("1989-07-01")):
        pd.testing.assert_frame_equal(
            compare("y ~ .", macro, ["g", families.BatesGranger(0.9)], start=start).table, table
        )
    with pytest.raises(InputError, match="leaves no rows"):
        compare("y ~ .", macro, ["g"], start=1990)


def test_compare_every_family_on_ragged_and_short_data():
    assert compare("y ~ .", make(width=8, gaps=0.5)).table["msfe"].notna().all()
    short = compare("y ~ .", make(rows=6))
    assert short.table[["dm_pvalue", "mcs_pvalue", "in_mcs"]].isna().all(axis=None)
    assert "too few observations" in str(short)


def test_compare_a_panel_against_any_benchmark():
    data = make_panel()
    result = compare("y ~ .", data, ["median"], groups="series", time="when", benchmark="t")
    ratios = [
        np.mean(fit(rows, "median", time="when").resid ** 2) / np.mean(fit(rows, "t", time="when").resid ** 2)
        for _, rows in data.groupby("series")
    ]
    assert result.ratios["median"].tolist() == pytest.approx(ratios)
    assert result.table.loc["median", "se"] == pytest.approx(stats.sem(ratios))


def seasonal(seed, tails=np.inf, rows=120):
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2001-04-01", periods=rows, freq="MS")
    shocks = rng.normal(size=rows) if tails == np.inf else rng.standard_t(tails, rows)
    return pd.Series(
        50 + signal.lfilter([1], [1, -0.6], shocks + 3 * (dates.month == 7)), dates, name="sales"
    )


@pytest.mark.parametrize(("seed", "period"), [(0, None), (1, None), (2, 1)])
def test_the_screen_agrees_with_statsmodels_and_scipy(seed, period):
    y = seasonal(seed, 3)
    found = screen(y, period=period)
    terms, reference = literal.backward_search(y.to_numpy(), None if period else y.index.month)
    assert list(found.terms) == terms
    assert found.aic == pytest.approx(reference.aic, rel=1e-10)
    np.testing.assert_allclose(found.resid, reference.resid, atol=1e-9)
    assert found.kurtosis == pytest.approx(stats.kurtosis(reference.resid))
    assert found.normality_pvalue == pytest.approx(stats.jarque_bera(reference.resid).pvalue)
    assert found.df == pytest.approx(stats.t.fit(reference.resid)[0], rel=0.01)
    assert found.family == ("t" if found.kurtosis > 3 else "g")


def test_the_normality_test_has_size_and_power():
    light, heavy = (
        screen(pd.DataFrame({k: seasonal(k, tails, 300) for k in range(runs)})).table
        for tails, runs in [(np.inf, 600), (2.5, 60)]
    )
    assert 0.025 < (light["normality_pvalue"] < 0.05).mean() < 0.08
    assert not light["heavy_tailed"].any()
    assert (heavy["normality_pvalue"] < 0.05).mean() > 0.95
    assert heavy["heavy_tailed"].mean() > 0.8


def test_wide_and_long_frames_and_reasons():
    good = seasonal(0, 2)
    wide = pd.DataFrame(
        {
            "good": good,
            "flat": 1.0,
            "line": np.arange(120.0),
            "short": good.iloc[:20],
            "inf": good.replace(good.iloc[3], np.inf),
        }
    )
    table = screen(wide).table
    for reason, word in zip(
        table["reason"].iloc[1:], ["constant", "perfectly fitted", "too short", "inf"], strict=True
    ):
        assert word in reason
    assert table.loc["good", "kurtosis"] == screen(good).kurtosis
    long = wide.rename_axis("date").reset_index().melt("date").sample(frac=1, random_state=0)
    other = screen(long, groups="variable", time="date")
    np.testing.assert_array_equal(other.table["kurtosis"], table["kurtosis"].sort_index())
    assert "1 of the 1 series" in str(other)


def test_missing_periods_are_gaps_and_units_do_not_matter():
    y = seasonal(1)
    assert screen(y.drop(y.index[50])).nobs == screen(y.mask(y.index == y.index[50])).nobs == 115 - 6
    assert screen(y * 1e-12).kurtosis == pytest.approx(screen(y).kurtosis)


@pytest.mark.parametrize(
    ("freq", "period"), [("QE", 4), ("D", 7), ("B", 5), ("h", 24), ("W", 52), ("YS", None)]
)
def test_the_period_comes_from_the_dates(freq, period):
    assert screen(seasonal(0).set_axis(pd.date_range("1900", periods=120, freq=freq))).period == period


def test_a_fit_screens_its_errors(macro):
    table = fit(macro).screen().table
    assert list(table.index) == list(macro)
    assert table.loc["ar1", "kurtosis"] == screen(macro["y"] - macro["ar1"]).kurtosis


def test_one_wild_family_does_not_blunt_the_confidence_set():
    losses = (np.random.default_rng(6).normal(size=(200, 3)) * [1, 3, 1e9]) ** 2
    assert loss_tests.confidence_set(losses, 1, 0)[1] < 0.01


def test_a_float_is_no_date(macro):
    with pytest.raises(InputError, match="start cannot be 81.5"):
        fit(macro).diagnostics(start=81.5)
