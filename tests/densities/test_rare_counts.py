"""No family that learns rewards a forecast of zero for being right in the quiet periods."""

import numpy as np
import pandas as pd
import pytest
from density_helpers import fit, moments, quantiles
from numpy.testing import assert_allclose
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")

LEVELS = np.array([0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
LAWS = [stats.poisson(0.15), stats.poisson(0.4), stats.nbinom(0.2, 0.2)]


def counts(law, periods):
    """Two forecasters give the true quantiles, one doubles them, and one always says 0."""
    truth = law.ppf(LEVELS)
    values = {"true": truth, "copy": truth, "double": 2 * truth, "zero": 0 * truth}
    table = pd.DataFrame(values).assign(level=LEVELS).melt("level", var_name="who")
    rows = pd.DataFrame({"origin": np.arange(periods), "y": law.rvs(periods, random_state=2)})
    return rows.assign(series="a", time=rows["origin"] + 1).merge(table, how="cross")


@pytest.mark.parametrize("family", ["auto", "after"])
@pytest.mark.parametrize("law", LAWS)
def test_the_true_quantiles_get_more_weight_than_zero(family, law):
    weights = fit(counts(law, 300), family).weights.iloc[50:].mean()
    assert weights["zero"] < min(weights["true"], 0.25)


@pytest.mark.parametrize("law", LAWS)
def test_boa_stays_near_the_true_upper_quantile(law):
    """Its weights would not show this, since a mean of zero and the double is right too."""
    upper = fit(counts(law, 300), "boa").quantiles[0.95]
    assert upper.iloc[50:].mean() == pytest.approx(law.ppf(0.95), rel=0.25)


def test_the_size_of_an_outlying_outcome_does_not_matter_to_auto():
    frame = quantiles(moments())
    outlier = (frame["series"] == "a") & (frame["time"] == "2020-04")
    large, huge = (fit(frame.assign(y=frame["y"].mask(outlier, y))).weights for y in (1e2, 1e9))
    assert_allclose(large, huge)
