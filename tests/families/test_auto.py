"""`adaptive` and `auto` against their literal versions, which pins every constant."""

import literal
import numpy as np
import pandas as pd
import pytest
from helpers import fit, make


def eventful(gaps):
    """A bias that comes and goes, a break, and wild forecasts both early and late."""
    data = make(4, rows=45, width=4, gaps=gaps)
    data.loc[8:32, "y"] += 4 + 0.4 * np.arange(25)
    data.loc[20, "y"] += 60
    data.loc[[2, 3, 4, 15, 38], "f2"] += [9, -25, 30, 70, -45]
    return data


def arrays(data):
    return data["y"].to_numpy(), data.drop(columns="y").to_numpy()


@pytest.mark.parametrize(("gaps", "horizon"), [(0, 1), (0.2, 1), (0, 3), (0.2, 2)])
def test_auto_is_its_literal_version(gaps, horizon):
    data = eventful(gaps)
    y, x = arrays(data)
    weights = literal.auto_weights(y, x, horizon)
    combined = literal.combine(weights, x)
    intercept = literal.auto_intercept(y, combined, horizon)
    assert np.count_nonzero(np.abs(intercept) > 0.1) > 10

    res = fit(data, "auto", horizon=horizon)
    np.testing.assert_allclose(res.weights, weights, rtol=0, atol=1e-9)
    np.testing.assert_allclose(res.fittedvalues, combined + intercept, rtol=0, atol=1e-9)


def test_adaptive_is_its_literal_version():
    data = eventful(0.1)
    np.testing.assert_allclose(
        fit(data, "adaptive").weights, literal.adaptive(*arrays(data)), rtol=0, atol=1e-9
    )


@pytest.mark.parametrize("first_error", [0.995e-12, 1.005e-12, 0.995e-6, 1.005e-6])
def test_what_the_intercept_takes_for_nothing(first_error):
    """The first error is just within or beyond rounding, or makes a candidate just too small to be tried."""
    y = np.ones(12)
    forecast = y - [first_error, 2, 1.5, 2.5, 2, 1, 2, 2.5, 1.5, 2, 2, 1]
    res = fit(pd.DataFrame({"y": y, "f": forecast}), "auto")
    np.testing.assert_allclose(res.fittedvalues, forecast + literal.auto_intercept(y, forecast), atol=1e-9)
