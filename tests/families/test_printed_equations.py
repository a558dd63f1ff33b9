"""The calls that the manual gives for the paper's equations, against those equations as they are printed."""

import numpy as np
import pytest
from helpers import fit
from scipy import stats

from afterstats.families import GAfter, L1After, L2After, TAfter

FIRST_SCORED = 6  # the paper's i0, counted from 1
OMEGA = (1, 3)
C1, C2 = 1, 2


def product(errors, i, density, scale):
    """The product in equations 3 and 5, over i' from i0 to i - 1. Each scale uses the errors before i'."""
    result = np.ones(errors.shape[1])
    for scored in range(FIRST_SCORED, i):
        s = scale(errors[: scored - 1])
        result *= density(errors[scored - 1] / s) / s
    return result


def l_normal(errors, i):
    w = 1 / errors.shape[1]
    return w * product(errors, i, stats.norm.pdf, lambda past: past.std(axis=0, ddof=1))


def l_laplace(errors, i):
    w = 1 / errors.shape[1]
    return w * product(errors, i, stats.laplace.pdf, lambda past: np.abs(past).mean(axis=0))


def l_t(errors, i):
    w = 1 / (len(OMEGA) * errors.shape[1])

    def term(t):
        return w * product(errors, i, t.pdf, lambda past: np.median(np.abs(past), axis=0) / t.ppf(0.75))

    return sum(term(stats.t(nu)) for nu in OMEGA)


def l_general(errors, i):
    """Equation 8."""
    return l_normal(errors, i) + C1 * l_laplace(errors, i) + C2 * l_t(errors, i)


def printed_weights(data, likelihood):
    """Equations 2, 4 and 7."""
    errors = data[["y"]].to_numpy() - data.drop(columns="y").to_numpy()
    likelihoods = np.array([likelihood(errors, i) for i in range(1, len(data) + 1)])
    return likelihoods / likelihoods.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("family", "likelihood"),
    [
        (L2After(scale_timing="past", normal_scale="sd"), l_normal),
        (L1After(scale_timing="past"), l_laplace),
        (TAfter(scale_timing="past"), l_t),
        (GAfter(scale_timing="past", normal_scale="sd"), l_general),
    ],
)
def test_the_documented_call_is_the_printed_equations(macro, family, likelihood):
    data = macro[:25]
    np.testing.assert_allclose(fit(data, family).weights, printed_weights(data, likelihood), rtol=1e-10)


@pytest.mark.parametrize("family", [GAfter(scale_timing="past"), GAfter(normal_scale="sd")])
def test_each_default_alone_departs_from_them(macro, family):
    data = macro[:25]
    difference = fit(data, family).weights.to_numpy() - printed_weights(data, l_general)
    assert np.abs(difference).max() > 1e-3
