"""The non-negative density after outcomes that lie far above the rest."""

import numpy as np
import pandas as pd
import pytest

from afterstats import PanelCombination

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")


def last_interval(dates, size, pool):
    """The outcomes are Poisson with the mean 50, but for the first series at some dates."""
    rng = np.random.default_rng(0)
    series, time = np.indices((20, 30)).reshape(2, -1)
    y = np.where(time < 29, rng.poisson(50, 600), np.nan)
    y[dates] = size
    data = pd.DataFrame({"series": series, "time": time, "y": y})
    data[["a", "b"]] = rng.normal(50, 1, (600, 2))
    options = {"groups": "series", "time": "time", "pool": pool, "density": "nonnegative"}
    results = PanelCombination.from_formula("y ~ a + b", data, "auto", **options).fit()
    return results.get_forecast().conf_int(alpha=0.2).iloc[0].tolist()


@pytest.mark.parametrize("pool", ["partial", None])
def test_one_outlier_widens_the_interval_by_a_bounded_amount(pool):
    low, high = last_interval([20], 1e5, pool)
    assert 20 < low <= 41  # the true interval runs from 41 to 59
    assert 59 <= high < 80
    assert last_interval([20], 1e9, pool) == pytest.approx([low, high], abs=1)


@pytest.mark.parametrize("pool", ["partial", None])
@pytest.mark.parametrize("dates", [[0], [20, 21], [26, 27, 28]])
def test_outliers_that_no_past_scale_caps_leave_the_forecast_inside_its_interval(dates, pool):
    low, high = last_interval(dates, 1e5, pool)
    assert low < 50 < high
