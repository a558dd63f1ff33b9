"""The non-negative density against its formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal_nonnegative import Literal
from nonnegative_data import fit, sales
from scipy import integrate, stats

from afterstats import Combination
from afterstats._distributions.censored_logistic import CensoredLogistics
from afterstats._distributions.nonnegative_density import NonNegativeDensity
from afterstats._pooling import nonnegative

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")


@pytest.mark.parametrize(("kind", "pool"), [("counts", "partial"), ("rain", "partial"), ("rain", None)])
def test_it_equals_the_literal_version(kind, pool, monkeypatch):
    monkeypatch.setattr(nonnegative, "_HELD_VALUES", 1000)  # so that the sums are carried between batches
    table = sales(kind, series=4, origins=9).query("series < 3 or origin > 4")
    table.loc[[8, 9], ["a", "b", "c"]] = 0.0
    res = fit(table, pool=pool)
    literal = Literal(
        table.assign(
            pool=0 if pool else table["series"],
            h=table["time"] - table["origin"],
            published=table["time"],
            m=res.fittedvalues,
        )
    )
    labels = [0, 2, 3, 8, 13, 16, 17, *table.index[-8:]]
    for y in (0.0, 2.5):
        expected = [literal.cdf(label, y) for label in labels]
        np.testing.assert_allclose(res.get_prediction().cdf(y)[labels], expected, rtol=1e-6)


def test_without_origins_it_equals_the_literal_version():
    table = sales("rain", series=1, steps=1).reset_index(drop=True)
    res = Combination.from_formula(
        "y ~ a + b + c", table, "mean", horizon=2, time=False, density="nonnegative"
    ).fit()
    literal = Literal(
        table.assign(pool=0, h=2, origin=table["time"] - 2, published=table["time"], m=res.fittedvalues)
    )
    expected = [literal.cdf(label, 1.0) for label in table.index]
    np.testing.assert_allclose(res.get_prediction().cdf(1.0), expected, rtol=1e-6)


def one_row(mean, unit, counts, y=np.nan):
    mixtures = CensoredLogistics(
        np.array([mean]),
        np.array([[unit, 2 * unit, unit / 3]]),
        np.array([counts]),
        np.zeros(1, int),
        nonnegative.CANDIDATES[[15, 50, 85]].mean(axis=0, keepdims=True),
    )
    return NonNegativeDensity.of(mixtures, np.array([y]))


def at(method, values):
    values = np.atleast_1d(values).astype(float)
    return method(values, np.zeros(len(values), int))


@pytest.mark.parametrize(("mean", "unit"), [(0.05, 0.1), (2.5, 0.01), (3.0, 1.5), (40.0, 30.0), (500.0, 8.0)])
def test_the_probabilities_of_counts_give_the_mean_and_the_crps(mean, unit):
    y = np.round(1.3 * mean)
    density = one_row(mean, unit, True, y)
    k = np.arange(40_000.0)
    probabilities = at(density.mass, k)
    below = probabilities.cumsum()

    assert probabilities @ k == pytest.approx(mean, rel=1e-9)
    np.testing.assert_allclose(at(density.cdf, k[:600] + 0.5), below[:600], atol=1e-12)
    np.testing.assert_allclose(at(density.sf, k[:600]), 1 - below[:600], atol=1e-12)
    assert density.crps(np.array([0]))[0] == pytest.approx(((below - (k >= y)) ** 2).sum(), rel=1e-4)
    levels = np.linspace(0.01, 0.99, 37)
    np.testing.assert_array_equal(at(density.ppf, levels), np.searchsorted(below, levels))


@pytest.mark.parametrize(("mean", "unit", "y"), [(0.05, 0.1, 0.0), (3.0, 1.5, 7.3), (100.0, 2.0, 99.0)])
def test_the_density_gives_the_mean_and_the_crps(mean, unit, y):
    density = one_row(mean, unit, False, y)
    x = np.unique(np.maximum(mean + unit * np.sinh(np.linspace(-8, 8, 40_001)), 1e-12))
    pdf = np.exp(at(density.logpdf, x))

    assert at(density.mass, 0)[0] + integrate.simpson(pdf, x=x) == pytest.approx(1, rel=1e-6)
    assert integrate.simpson(pdf * x, x=x) == pytest.approx(mean, rel=1e-6)
    below = np.linspace(0, y, 20_001)
    above = y + unit * np.sinh(np.linspace(0, 8, 20_001))
    crps = integrate.simpson(at(density.cdf, below) ** 2, x=below) if y else 0
    crps += integrate.simpson(at(density.sf, above) ** 2, x=above)
    assert density.crps(np.array([0]))[0] == pytest.approx(crps, rel=1e-6)


@given(st.floats(-12, 12), st.floats(-6, 6), st.floats(1e-9, 1 - 1e-9), st.booleans())
def test_a_quantile_is_the_least_value_that_reaches_its_level(log_mean, log_ratio, q, counts):
    density = one_row(10**log_mean, 10 ** (log_mean + log_ratio), counts)
    x = at(density.ppf, q)[0]
    assert x >= 0
    assert at(density.cdf, x)[0] >= q * (1 - 1e-7)
    assert at(density.cdf, x - 1 if counts else x * (1 - 1e-9) - 1e-300)[0] <= q * (1 + 1e-7)
    assert not counts or x == round(x)


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize(("mean", "unit"), [(0.0, 1.0), (np.nan, 1.0), (0.02, 1.0), (3.0, 1.0), (1e6, 0.5)])
def test_a_table_has_the_quantiles_of_its_levels_in_any_order(mean, unit, counts):
    density = one_row(mean, unit, counts)
    levels = np.array([0.9, 1e-6, 0.5, 0.3, 0.31, 1 - 1e-6, 0.7])
    table = density.table(levels, np.zeros(2, int))
    np.testing.assert_allclose(table, [at(density.ppf, levels)] * 2, rtol=1e-11)


def test_huge_counts_keep_their_digits():
    values = 1e12 + np.array([-3e9, 0, 5e10])
    counts, continuous = one_row(1e12, 1e9, True), one_row(1e12, 1e9, False)
    np.testing.assert_allclose(at(counts.logpdf, values), at(continuous.logpdf, values), rtol=1e-9)
    np.testing.assert_allclose(at(counts.sf, values), at(continuous.sf, values + 0.5), rtol=1e-9)


def test_the_ends_of_the_distribution():
    density = one_row(2.0, 1.0, True)
    np.testing.assert_array_equal(at(density.ppf, [0, 1, np.nan]), [0, np.inf, np.nan])
    np.testing.assert_array_equal(at(density.cdf, [-np.inf, -0.1, np.inf, np.nan]), [0, 0, 1, np.nan])
    np.testing.assert_array_equal(at(density.logpdf, [-1, 0.5, np.inf]), -np.inf)
    assert np.isfinite(at(density.logpdf, 1e9)).all()
    nothing = one_row(0.0, 1.0, False, y=3.0)
    np.testing.assert_array_equal(at(nothing.ppf, [0, 0.5, 1]), 0)
    np.testing.assert_array_equal(at(nothing.mass, [0, 1]), [1, 0])
    assert nothing.crps(np.array([0]))[0] == 3


@pytest.mark.parametrize("kind", ["counts", "rain"])
def test_the_randomised_pits_are_nearly_uniform(kind):
    checks = fit(sales(kind, series=60, origins=30, steps=1, rate=0.5), pool="partial").diagnostics(start=0.5)
    assert stats.kstest(checks.pit.dropna(), "uniform").statistic < 0.07
    assert checks.intervals.loc[(1, 0.8), "coverage"] == pytest.approx(0.8, abs=0.04)
