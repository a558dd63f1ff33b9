"""The compiled cdf and quantiles of a mixture, and the vector functions behind them, against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from afterstats._distributions.mixture import Mixture
from afterstats._kernels import elementary, mixtures
from afterstats._kernels.shapes import LAPLACE, NORMAL

SHAPES = [NORMAL, LAPLACE, 1.0, 2.0, 3.0, 4.0, 7.0, 12.0, 59.0, 60.0]


def test_exp_and_log():
    x = np.append(np.linspace(-699, 700, 19_996), [0.0, -800.0, -1e308, -np.inf])
    positive = np.append(np.geomspace(1e-300, 1e300, 10_000), np.linspace(0.5, 2, 10_000))
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(elementary.exp(x), np.exp(x), rtol=2e-15)
    np.testing.assert_allclose(elementary.log(positive), np.log(positive), rtol=3e-15)


def test_the_arctangent():
    x = np.r_[0.0, np.sqrt(2) - 1, 1.0, np.sqrt(2) + 1, np.linspace(0, 5, 4000), np.logspace(-150, 150, 400)]
    np.testing.assert_allclose(elementary.atan(x), np.arctan(x), rtol=1e-15)


def test_the_normal_tail():
    x = np.linspace(0, 9, 4000)
    np.testing.assert_allclose(elementary.mills(x), special.erfcx(x / np.sqrt(2)) / 2, rtol=1e-13)


def scipy_cdf(shapes, arrays, x):
    centres, log_weights, scales = arrays
    laws = [{NORMAL: stats.norm, LAPLACE: stats.laplace}.get(shape) or stats.t(shape) for shape in shapes]
    return sum(
        (np.exp(log_weights[:, c]) * law.cdf((x[:, None] - centres) / scales[:, c])).sum(axis=1)
        for c, law in enumerate(laws)
    )


def drawn(shapes, width, seed, rows=12):
    """Mixtures with absent pairs, and with weights and scales of very different sizes."""
    rng, size = np.random.default_rng(seed), (rows, len(shapes), width)
    log_weights = np.where(rng.random(size) < 0.3, -np.inf, rng.normal(0, 10, size))
    log_weights[:, 0, -1] = 0.0
    log_weights -= special.logsumexp(log_weights, axis=(1, 2), keepdims=True)
    return rng.normal(0, 3, (rows, width)), log_weights, np.exp(rng.normal(0, 2, size))


@given(st.lists(st.sampled_from(SHAPES), min_size=1, max_size=4), st.integers(1, 9), st.integers(0, 999))
def test_the_cdf_and_quantiles_of_any_mixture(shapes, width, seed):
    shapes, arrays = tuple(shapes), drawn(shapes, width, seed)
    x, tails = np.sinh(np.linspace(-6, 6, 12)), np.geomspace(mixtures.LEAST_TAIL, 0.5, 12)
    found = mixtures.masses(shapes, arrays, x, np.arange(12))
    np.testing.assert_allclose(found, scipy_cdf(shapes, arrays, x), rtol=0, atol=2e-12)
    compiled = mixtures.quantiles(shapes, arrays, tails, np.tile([1.0, -1.0], (12, 1)))
    assert np.isfinite(compiled[tails > 1e-3]).all()  # further out it may leave one to the general solver
    low, high = Mixture(shapes, *arrays).interval(tails).T
    np.testing.assert_allclose(scipy_cdf(shapes, arrays, low), tails, rtol=1e-8)
    np.testing.assert_allclose(1 - scipy_cdf(shapes, arrays, high), tails, rtol=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_cdf_at_points_that_are_not_finite(shape):
    x = np.array([-np.inf, np.inf, np.nan])
    found = mixtures.masses((shape,), drawn((shape,), 3, 0), x, np.arange(3))
    np.testing.assert_allclose(found, [0, 1, np.nan], rtol=0, atol=1e-12)
