"""The Diebold-Mariano test of distributions allows for forecasts that overlap."""

import numpy as np
import pytest
import statsmodels.api as sm
from density_helpers import LEVELS, fit, moments, quantiles
from scipy import stats


@pytest.mark.parametrize(("steps", "delay"), [(3, 0), (1, 2)])
def test_the_variance_has_a_lag_for_each_origin_at_which_an_outcome_is_awaited(steps, delay):
    frame = quantiles(moments(origins=60, series=1, steps=steps, absent=0))
    frame = frame[frame["time"] == frame["origin"] + steps]
    y = frame.groupby("time")["y"].first().to_numpy()
    results = {family: fit(frame, family, delay=delay) for family in ("mean", "median")}
    losses = {}
    for family, res in results.items():
        excess = res.quantiles.to_numpy() - y[:, None]
        losses[family] = (((excess > 0) - np.array(LEVELS)) * excess).mean(axis=1)

    n, overlap = len(y), steps + delay
    options = {"maxlags": overlap - 1, "kernel": "uniform", "use_correction": False}
    test = sm.OLS(losses["mean"] - losses["median"], np.ones(n)).fit(cov_type="HAC", cov_kwds=options)
    statistic = test.tvalues[0] * np.sqrt((n + 1 - 2 * overlap + overlap * (overlap - 1) / n) / n)
    found = results["mean"].compare(["median"]).table.loc["mean"]
    assert found["dm_stat"] == pytest.approx(statistic)
    assert found["dm_pvalue"] == pytest.approx(2 * stats.t.sf(abs(statistic), n - 1))
