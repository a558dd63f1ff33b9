"""Distributions, pools and scores on plain arrays, against SciPy, scoringrules and literal versions."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
from hypothesis import given, settings
from hypothesis import strategies as st
from literal_densities import histogram_cdf, least_root, quantile_cdf
from numpy.testing import assert_allclose
from scipy import integrate, stats

from afterstats._data.distributions.forms import Lines, read_bins
from afterstats._distributions import scores
from afterstats._distributions.linear_pool import Pool
from afterstats._distributions.shapes import Bounded, MeansAndDeviations, Quantiles, tabulate
from afterstats._kernels import jit

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
ASKED = np.array([0.001, 0.05, 0.3, 0.5, 0.75, 0.99])
EDGES = np.array([-np.inf, -1, 0, 0.5, 2, np.inf])
ROW = np.zeros(1, int)
seeded = settings(max_examples=25, deadline=None, derandomize=True)


def at(method, values, row=0):
    return method(np.asarray(values, float), np.full(len(values), row))


def histograms(table, edges=EDGES):
    owners = np.repeat(np.arange(len(table)), table.shape[1])
    lines = Lines(owners, np.arange(len(owners)), pd.RangeIndex(len(owners)))
    return read_bins(lines, np.tile(edges[:-1], len(table)), np.tile(edges[1:], len(table)), table.ravel())[0]


def pool_of(shape, weights):
    return Pool.of(shape, np.array([0, len(shape)]), np.asarray(weights, float))


def test_the_quantiles_of_a_normal_give_that_normal_tails_included():
    normal = stats.norm(3, 2)
    shape = Quantiles.from_table(normal.ppf([[0.1, 0.9]]), np.array([0.1, 0.9]))
    x = np.array([-40, -1, 3, 4.5, 30])
    for name in ("cdf", "sf", "logpdf"):
        assert_allclose(at(getattr(shape, name), x), getattr(normal, name)(x), rtol=1e-10)
    assert_allclose(at(shape.ppf, [0, *ASKED, 1]), normal.ppf([0, *ASKED, 1]))


@pytest.mark.parametrize("df", [np.inf, 2.5, 7])
def test_moments_have_the_standard_deviation_that_was_given(df):
    known = stats.norm(1, 2) if df == np.inf else stats.t(df, 1, 2 * np.sqrt((df - 2) / df))
    assert known.std() == pytest.approx(2)
    shape = MeansAndDeviations(np.array([1.0]), np.array([2.0]), np.array([df], float))
    x = np.array([-9, 0.5, 1, 20])
    for name in ("cdf", "sf", "logpdf"):
        assert_allclose(at(getattr(shape, name), x), getattr(known, name)(x), rtol=1e-9)
    assert_allclose(at(shape.ppf, [0, *ASKED, 1]), known.ppf([0, *ASKED, 1]), rtol=1e-8)


@pytest.mark.parametrize(
    "row", [[0.1, 0.2, 0, 0.4, 0.3], [0, 0, 1, 0, 0], [1, 0, 0, 0, 0], [0, 0, 0, 0, 1], [0.5, 0, 0, 0, 0.5]]
)
def test_a_histogram_is_uniform_in_its_bins_and_exponential_beyond(row):
    shape = histograms(np.array([row], float))
    x = np.array([-4, -1, -0.3, 0, 0.2, 1, 2, 6])
    assert_allclose(at(shape.cdf, x), [histogram_cdf(one, EDGES, row) for one in x], atol=1e-14)
    roots = [least_root(lambda one: histogram_cdf(one, EDGES, row), level) for level in ASKED]
    assert_allclose(at(shape.ppf, ASKED), roots, atol=1e-9)
    slopes = (at(shape.cdf, x + 1e-7) - at(shape.cdf, x)) / 1e-7
    assert_allclose(np.exp(at(shape.logpdf, x)), slopes, atol=1e-5)


@seeded
@given(st.integers(0, 10**6), st.integers(1, 5), st.booleans())
def test_a_pool_of_quantiles_matches_a_root_finder(seed, width, counts):
    rng = np.random.default_rng(seed)
    table = np.sort(rng.normal(rng.normal(0, 3, (width, 1)), 1.5, (width, 5)), axis=1)
    table = np.round(table) if counts else table
    weights = rng.dirichlet(np.ones(width))

    def cdf(x):
        return sum(w * quantile_cdf(x, LEVELS, row) for w, row in zip(weights, table, strict=True))

    pool = pool_of(Quantiles.from_table(table, LEVELS), weights)
    assert_allclose(at(pool.ppf, ASKED), [least_root(cdf, level) for level in ASKED], atol=1e-8)
    assert_allclose(at(pool.cdf, table[0]), [cdf(x) for x in table[0]], atol=1e-12)


@seeded
@given(st.integers(0, 10**6), st.sampled_from([2, 4]))
def test_a_pool_of_histograms_matches_a_root_finder_where_the_cdf_is_flat_too(seed, width):
    table = np.random.default_rng(seed).multinomial(2, np.full(5, 0.2), width) / 2

    def cdf(x):
        return np.mean([histogram_cdf(x, EDGES, row) for row in table])

    pool = pool_of(histograms(table), np.full(width, 1 / width))
    assert_allclose(at(pool.ppf, ASKED), [least_root(cdf, level) for level in ASKED], atol=1e-8)


def test_a_quantile_inside_a_lump_is_exactly_its_value():
    table = np.array([[0, 3, 3, 3, 9], [-2, 0, 0, 4, 8], [-1, 0, 0, 5, 6]], float)
    pool = pool_of(Quantiles.from_table(table, LEVELS), [0.4, 0.3, 0.3])
    assert at(pool.ppf, [0.25, 0.6]).tolist() == [0, 3]


def test_a_wild_member_moves_only_the_quantiles_that_it_holds():
    table = np.vstack([np.tile(stats.norm.ppf(LEVELS), (9, 1)), 3e38 * (1 + LEVELS)])
    pool = pool_of(Quantiles.from_table(table, LEVELS), np.full(10, 0.1))
    found = at(pool.ppf, [0.45, 0.95])
    assert abs(found[0]) < 1e-6 and found[1] == pytest.approx(4.5e38)


def test_the_scores_match_scoringrules():
    rng = np.random.default_rng(0)
    mean, sd, y = rng.normal(size=40), rng.uniform(0.3, 2, 40), rng.standard_t(2, 40) * 2
    rows = np.arange(40)
    normal = MeansAndDeviations(mean, sd, np.full(40, np.inf))
    table = tabulate(normal, rows, LEVELS)
    expected = scoringrules.quantile_score(y[:, None], table, LEVELS, backend="numpy")
    assert_allclose(scores.pinball(table, y, LEVELS), expected)
    interval = scoringrules.interval_score(y, table[:, :2], table[:, :2:-1], 2 * LEVELS[:2], backend="numpy")
    wis = (np.abs(y - table[:, 2]) / 2 + interval @ LEVELS[:2]) / 2.5
    assert_allclose(scores.weighted_interval_score(table, y, LEVELS), wis)
    assert_allclose(wis, scoringrules.crps_quantile(y, table, LEVELS, backend="numpy"))
    assert_allclose(
        scores.crps(normal, rows, y), scoringrules.crps_normal(y, mean, sd, backend="numpy"), 1e-6
    )
    heavy = MeansAndDeviations(mean, sd, np.full(40, 4.0))
    expected = scoringrules.crps_t(y, 4.0, mean, sd * np.sqrt(0.5), backend="numpy")
    assert_allclose(scores.crps(heavy, rows, y), expected, 1e-5)
    weights = rng.dirichlet(np.ones(4), 10)
    pool = Pool.of(normal, np.arange(0, 41, 4), weights.ravel())
    expected = scoringrules.crps_mixnorm(
        y[:10], mean.reshape(10, 4), sd.reshape(10, 4), weights, backend="numpy"
    )
    assert_allclose(scores.crps(pool, rows[:10], y[:10]), expected, 1e-5)


def test_the_crps_holds_for_histograms_and_bounds():
    row = [0.1, 0.2, 0, 0.4, 0.3]
    pieces = [-40, -1, 0, 0.5, 1.2, 2, 60]
    expected = sum(
        integrate.quad(lambda x: (histogram_cdf(x, EDGES, row) - (x >= 1.2)) ** 2, low, high)[0]
        for low, high in zip(pieces, pieces[1:], strict=False)
    )
    assert scores.crps(histograms(np.array([row])), ROW, np.array([1.2]))[0] == pytest.approx(expected, 1e-3)
    censored = Bounded(MeansAndDeviations(np.array([0.5]), np.array([1.0]), np.array([np.inf])), 0, np.inf)
    expected = scoringrules.crps_cnormal(0.2, 0.5, 1.0, 0.0, np.inf, backend="numpy")
    assert scores.crps(censored, ROW, np.array([0.2]))[0] == pytest.approx(expected, 1e-6)


def test_the_kernel_gives_the_same_bits_compiled_or_not(monkeypatch):
    table = np.array([[0, 0, 1, 1, 1], [-2, 0.3, 0.3, 4, 8], [np.nan] * 5])
    x = np.tile([-np.inf, -3, 0, 0.3, 1, 9, np.inf, np.nan], 3)
    q = np.tile([0, 0.01, 0.05, 0.3, 0.5, 0.95, 1, np.nan], 3)
    rows = np.repeat(np.arange(3), 8)
    shape = Quantiles.from_table(table, LEVELS)
    found = []
    for mode in ("compiled", "uncompiled"):
        monkeypatch.setattr(jit, "mode", mode)
        found.append([shape.cdf(x, rows), shape.logpdf(x, rows), shape.ppf(q, rows)])
    np.testing.assert_array_equal(*found)
