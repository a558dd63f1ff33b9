"""Pooled weights reward the true mean of a slow item, and outliers have a limited effect."""

import literal_pooling as literal
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from panels import RealPanel
from pooled_panels import NAMES, fit_ragged, literal_rows, ragged

from afterstats import PanelCombination

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")


def slow_items(rate, multiple, size=1):
    """The forecaster "true" knows the mean sale, and "rival" says a multiple of it."""
    rng = np.random.default_rng(1)
    item, origin = np.indices((600, 12)).reshape(2, -1)
    sales = rng.poisson(rate, len(item)) * rng.geometric(1 / size, len(item))
    data = pd.DataFrame({"item": item, "origin": origin, "time": origin + 1, "sales": sales})
    return data.assign(true=rate * size * rng.normal(1, 0.05, len(item)), rival=rate * size * multiple)


def true_weight(data, family, pool):
    roles = {"groups": "item", "origin": "origin", "time": "time"}
    res = PanelCombination.from_formula("sales ~ true + rival", data, family, pool=pool, **roles).fit()
    return res.params["true"].mean()


@pytest.mark.parametrize(
    ("rate", "multiple", "size"), [(0.1, 0, 1), (0.05, 0, 1), (0.1, 0.3, 1), (0.1, 3, 1), (0.2, 0, 5)]
)
@pytest.mark.parametrize(
    ("family", "pool", "least"),
    [("auto", "complete", 0.7), ("auto", "partial", 0.55), ("bg", "complete", 0.5), ("l2", "complete", 0.5)],
)
def test_the_true_mean_gets_the_most_weight(rate, multiple, size, family, pool, least):
    assert true_weight(slow_items(rate, multiple, size), family, pool) > least


def test_zeros_and_outliers_follow_the_equations():
    forecasts, outcomes = ragged(8, origins=9)
    outcomes.loc[(outcomes["series"] == "s0") & (outcomes["time"] <= 4), "y"] = 0.0
    outcomes.loc[(outcomes["series"] == "s1") & (outcomes["time"] == 5), "y"] *= 1e4
    forecasts.loc[(forecasts["series"] == "s2") & (forecasts["origin"] == 4), NAMES[0]] *= 1e4
    own, shared, blended = (
        fit_ragged(forecasts, outcomes, "bg", pool) for pool in (None, "complete", "partial")
    )
    rows = literal_rows(forecasts, outcomes)
    made = [dict(zip(map(id, rows), one.fittedvalues, strict=True)) for one in (own, shared)]
    for k, row in enumerate(rows):
        if not np.isnan(row.x).all():
            assert_allclose(shared.weights.iloc[k], literal.inverse_loss(rows, row), atol=1e-9)
            share = literal.own_share(rows, row, *made)
            expected = share * made[0][id(row)] + (1 - share) * made[1][id(row)]
            assert blended.fittedvalues.iloc[k] == pytest.approx(expected)


@pytest.mark.usefixtures("panels")
@pytest.mark.parametrize("pool", ["complete", "partial"])
def test_a_forecaster_of_zero_leaves_the_total_of_carparts_near_its_sales(pool):
    panel = RealPanel.named("carparts")
    zero = panel.forecasts.drop_duplicates(["series", "origin", "target"])
    forecasts = pd.concat([panel.forecasts, zero.assign(forecaster="zero", forecast=0.0)])
    res = RealPanel(forecasts, panel.outcomes, False).fit("auto", pool=pool)
    sales = (res.fittedvalues + res.resid).dropna()
    assert res.fittedvalues[sales.index].sum() == pytest.approx(sales.sum(), rel=0.1)
