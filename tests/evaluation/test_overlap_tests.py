"""The tests of a density that allow for overlap: against references, and by their size and power."""

import numpy as np
import pandas as pd
import pytest
from arch.covariance.kernel import QuadraticSpectral
from helpers import fit
from scipy import stats

from afterstats._evaluation import calibration, overlap_tests


def overlapping_pit(rng, horizon, rows=100, scale=1.0):
    errors = np.convolve(rng.normal(size=rows + horizon - 1), np.ones(horizon), "valid")
    return stats.norm.cdf(scale * errors / np.sqrt(horizon))


def rejections(horizon, runs, scale=1.0):
    rng = np.random.default_rng(0)
    pits = [overlapping_pit(rng, horizon, scale=scale) for _ in range(runs)]
    found = [calibration.run_overlap_tests(pit, overlap=horizon, pooled=False) for pit in pits]
    return np.mean([[pvalue < 0.05 for _, pvalue, _ in one.values()] for one in found], axis=0)


@pytest.mark.parametrize("horizon", [1, 4, 8])
def test_size(horizon):
    assert (rejections(horizon, 300) <= 0.1).all()


def test_power():
    assert (rejections(4, 40, scale=2.0) > 0.7).all()


def test_knuppel_agrees_with_archs_long_run_covariance():
    pit = overlapping_pit(np.random.default_rng(1), 4)
    v = (pit - 0.5) / stats.uniform.std()
    null = stats.uniform(-np.sqrt(3), np.sqrt(12))
    expected = 0.0
    for powers in ([1, 3], [2, 4]):
        moments = np.column_stack([v**k - null.moment(k) for k in powers])
        bandwidth = overlap_tests._andrews_bandwidth(moments)
        covariance = QuadraticSpectral(moments, bandwidth, center=False).cov.long_run
        expected += 100 * moments.mean(axis=0) @ np.linalg.solve(covariance, moments.mean(axis=0))
    assert overlap_tests.knuppel(pit) == pytest.approx((expected, stats.chi2.sf(expected, 4)))


@pytest.mark.parametrize("missed", [0, 3, 12, 25, 60])
def test_without_overlap_coverage_is_the_exact_binomial_test(missed):
    tails = [stats.binomtest(missed, 60, 0.2, side).pvalue for side in ("less", "greater")]
    statistic, pvalue = overlap_tests.coverage(np.arange(60) < missed, 0.2, 1)
    assert pvalue == pytest.approx(min(1, 2 * min(tails)))
    assert statistic == pytest.approx((12 - missed) / np.sqrt(60 * 0.16))


@pytest.mark.parametrize(
    ("pit", "pooled", "words"),
    [
        (np.full(50, 0.5), False, "constant"),
        (np.linspace(0, 1, 31), False, "needs 32"),
        (np.linspace(0, 1, 99), True, "pooled"),
    ],
)
def test_a_reason_stands_in_for_a_p_value(pit, pooled, words):
    for _, pvalue, reason in calibration.run_overlap_tests(pit, overlap=8, pooled=pooled).values():
        assert np.isnan(pvalue)
        assert words in reason


def test_every_horizon_is_tested_and_the_lags_are_printed(paths):
    res = fit(paths, "mean", time="time", origin="origin")
    checks = res.diagnostics()
    assert checks.tests["pvalue"].unstack()[list(calibration.OVERLAP_TESTS)].notna().all(axis=None)
    pit = pd.Series(checks.pit[paths["time"] == paths["origin"] + 4]).dropna().to_numpy()
    expected = overlap_tests.coverage(np.abs(pit - 0.5) > 0.4, 0.2, 4)[1]
    assert checks.tests.loc[(4, "Coverage 80%"), "pvalue"] == pytest.approx(expected)
    assert "allow for overlap" in str(checks)
    bias = res.test_bias()[4]
    assert "Lags" in str(bias)
    assert f" {bias.lags} " in str(bias)
