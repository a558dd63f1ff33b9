"""The tracking density against its literal version, which pins every constant."""

import literal
import numpy as np
import pandas as pd
import pytest
from helpers import fit, make
from scipy import stats


@pytest.mark.parametrize(("family", "gaps", "horizon"), [("auto", 0, 1), ("mean", 0.4, 1), ("bg", 0.2, 3)])
def test_the_tracking_density_is_its_literal_version(family, gaps, horizon):
    data = make(5, rows=60, gaps=gaps)
    data.loc[[4, 5, 30], "y"] += [15, -70, 50]  # outliers in, just after and long after the burn-in
    res = fit(data, family, horizon=horizon, density="tracking")
    y = data["y"].to_numpy()
    combined = res.fittedvalues.to_numpy()
    df, weights, scales = literal.tracking(y, combined, horizon)
    components = stats.t(df, combined[:, None], scales)
    assert np.isfinite(scales[:, 0]).sum() > 40

    prediction = res.get_prediction()
    for values in (y, combined + 1):
        pdf = np.sum(weights * components.pdf(values[:, None]), axis=1)
        cdf = np.sum(weights * components.cdf(values[:, None]), axis=1)
        np.testing.assert_allclose(prediction.pdf(values), pdf, rtol=1e-9)
        np.testing.assert_allclose(prediction.cdf(values), cdf, rtol=1e-9)


@pytest.mark.parametrize(("error", "rows_with_a_density"), [(0.995e-13, 0), (1.005e-13, 3)])
def test_errors_within_rounding_give_no_density(error, rows_with_a_density):
    data = pd.DataFrame({"y": np.ones(8), "f": 1 - error})
    assert fit(data, "mean", density="tracking").get_prediction().cdf(1).count() == rows_with_a_density
