"""A Prediction of any distributions that have a cdf, a ppf and a logpdf."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from afterstats import Combination, Prediction, datasets
from afterstats._distributions.base import Distributions

SHAPES = np.array([2.0, np.nan, 5.0])


class Gammas(Distributions):
    def cdf(self, x, rows):
        return stats.gamma.cdf(x, SHAPES[rows])

    def ppf(self, q, rows):
        return stats.gamma.ppf(q, SHAPES[rows])

    def logpdf(self, x, rows):
        return stats.gamma.logpdf(x, SHAPES[rows])


@pytest.fixture(scope="module")
def fitted():
    return Combination.from_formula("y ~ .", datasets.load_macro()).fit().get_prediction()


def test_three_methods_give_a_whole_prediction(fitted):
    prediction = Prediction(Gammas(), None, pd.Series(SHAPES), None, fitted._response)
    truth = stats.gamma(SHAPES)
    np.testing.assert_allclose(prediction.sf(3), truth.sf(3))
    np.testing.assert_allclose(prediction.pdf(3), truth.pdf(3))
    np.testing.assert_allclose(prediction.conf_int(0.2).T, truth.interval(0.8))
    np.testing.assert_allclose(prediction.rvs(4000, 0).mean(axis=0), SHAPES, rtol=0.05)


def test_the_probability_beyond_a_bound_sits_on_it(fitted):
    prediction = Prediction(Gammas(), None, pd.Series(SHAPES), (1.0, 6.0), fitted._response)
    np.testing.assert_array_equal(prediction.sf(0.5), [1, np.nan, 1])
    np.testing.assert_array_equal(prediction.sf(6), [0, np.nan, 0])
    np.testing.assert_allclose(prediction.sf(1), stats.gamma.sf(1, SHAPES))


def test_sf_is_the_rest_of_cdf_and_stays_exact_in_the_tail(fitted):
    np.testing.assert_allclose(fitted.sf(3.0), 1 - fitted.cdf(3.0), atol=1e-14)
    assert 0 < fitted.sf(1e30).iloc[-1] < 1e-20
