"""Why the forecast moved."""

import numpy as np
import pandas as pd
import pytest
from helpers import HOSTILE, fit, make
from hypothesis import given
from hypothesis import strategies as st

from afterstats import PanelCombination, datasets, families
from afterstats.errors import EstimationWarning, InputError

ROLES = {"time": "time", "origin": "origin"}
PATHS = datasets.load_macro_paths().iloc[-160:].reset_index(drop=True)


def two_rounds(then, now):
    """Two origins' forecasts of 2020Q3, under the weights 2 : 1 : 1."""
    data = pd.DataFrame([then, then, now], columns=["a", "b", "c"]).assign(
        origin=pd.PeriodIndex(["2020Q1", "2020Q1", "2020Q2"], freq="Q"),
        time=pd.PeriodIndex(["2020Q2", "2020Q3", "2020Q3"], freq="Q"),
        y=[2.0, np.nan, np.nan],
    )
    return fit(data, families.Fixed({"a": 2, "b": 1, "c": 1}), "y ~ a + b + c", **ROLES).explain().iloc[0]


def test_a_revision_is_its_forecasters():
    expected = {"a": 1, "b": -0.25, "c": 0, "weights": 0, "membership": 0, "intercept": 0}
    assert two_rounds([1, 2, 3], [3, 1, 3]).to_dict() == pytest.approx(expected)


def test_leaving_and_joining_are_membership_alone():
    expected = {"a": 0, "b": 0, "c": 0, "weights": 0, "membership": 2 - 4, "intercept": 0}
    assert two_rounds([1, 4, 10], [1, 4, np.nan]).to_dict() == pytest.approx(expected)
    assert two_rounds([1, 4, np.nan], [1, 4, 10]).to_dict() == pytest.approx(expected | {"membership": 2})
    assert two_rounds([1, np.nan, np.nan], [np.nan, 4, 10])["membership"] == pytest.approx(6)


@given(
    family=st.sampled_from(["auto", "g", "median", "ols", "clr", "mlpol"]),
    seed=st.integers(0, 999),
    bounds=st.sampled_from([None, (5.0, 8.0)]),
    back=st.integers(0, 6),
)
def test_a_row_sums_to_the_change(family, seed, bounds, back):
    data = PATHS.copy()
    names = data.columns[4:]
    data[names] = data[names].mask(np.random.default_rng(seed).random((len(data), len(names))) < 0.1)
    data["y"] = data["y"].clip(*bounds or (None, None))
    res = fit(data, family, **ROLES, bounds=bounds)
    origin = data["origin"].max() - back
    change = (res.forecast(origin) - res.forecast(origin - 1)).dropna()
    table = res.explain(origin)
    assert ("bounds" in table) == (bounds is not None)
    pd.testing.assert_series_equal(table.sum(axis=1), change, check_names=False, atol=1e-9)


def test_a_panel_sets_each_series_against_its_own_previous_origin():
    data = pd.concat(
        [PATHS.assign(id="p"), PATHS[PATHS.origin != "2009Q2"].assign(id="q")], ignore_index=True
    )
    res = PanelCombination.from_formula("y ~ .", data, "bg", groups="id", **ROLES).fit()
    for label, rows in {"p": 3, "q": 2}.items():
        assert len(res[label].explain()) == rows
        pd.testing.assert_frame_equal(res.explain().loc[label], res[label].explain())
    assert len(res.plot_changes().axes) == 2


def test_the_plot_stacks_the_table_and_keeps_names_as_text():
    names = dict(zip(PATHS.columns[3:], ["weights", *HOSTILE], strict=False))
    res = fit(PATHS.rename(columns=names), "auto", **ROLES)
    table = res.explain()
    assert list(table.columns[-3:]) == ["(weights)", "membership", "intercept"]
    figure = res.plot_changes()
    figure.canvas.draw()
    heights = np.sum([[bar.get_height() for bar in bars] for bars in figure.axes[0].containers], axis=0)
    np.testing.assert_allclose(heights, table.sum(axis=1), atol=1e-8)


def test_with_nothing_to_explain():
    with pytest.raises(InputError, match="origin="):
        fit(make()).explain()
    res = fit(PATHS, "mean", **ROLES).at_horizon(1)
    with pytest.warns(EstimationWarning, match="no change to explain"):
        assert res.explain().empty
    with pytest.raises(InputError, match="no change to plot"):
        res.plot_changes()
