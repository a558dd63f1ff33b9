"""What holds for every family and form: no look-ahead, units, gaps, append, and no crossing."""

import numpy as np
import pandas as pd
import pytest
from density_helpers import FAMILIES, FORMS, fit, in_form, moments, quantiles
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

pytestmark = [
    pytest.mark.parametrize("family", FAMILIES),
    pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning"),
]
cases = given(seed=st.integers(0, 10**6), form=st.sampled_from(list(FORMS)))
quick = settings(max_examples=4, deadline=None, derandomize=True)


def small(seed, family):
    return moments(seed, origins=7, series=1 if family == "optimal" else 2)


def same(one, other, family, rows=slice(None)):
    """The solver of the optimal pool has a tolerance of its own."""
    close = 1e-3 if family == "optimal" else 1e-8
    assert_allclose(
        one.quantiles[rows], other.quantiles.loc[one.quantiles[rows].index, one.quantiles.columns], atol=close
    )
    assert_allclose(
        one.weights[rows], other.weights.loc[one.weights[rows].index, one.weights.columns], atol=close
    )


@quick
@cases
def test_nothing_that_comes_later_changes_a_forecast(family, seed, form):
    frame = small(seed, family)
    now = pd.Period("2020-05", "M")
    other = frame.copy()
    other.loc[other["time"] + 1 > now, "y"] += 3  # with a delay of 1, these are not out yet
    other.loc[other["origin"] > now, "mean"] -= 1
    changed = in_form(other, form)
    newcomer = other[(other["origin"] > now) & (other["who"] == "f0")].assign(who="e")
    newcomer = quantiles(newcomer, [0.01, 0.4, 0.9]) if form == "quantiles" else in_form(newcomer, form)
    res = fit(in_form(frame, form), family, delay=1)
    moved = fit(pd.concat([changed, newcomer]), family, delay=1)
    early = res.quantiles.index.get_level_values("origin") <= now
    same(res, moved, family, early)
    assert not np.allclose(res.fittedvalues[~early], moved.fittedvalues[~early])
    assert (moved.quantiles.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)


@quick
@cases
def test_units_do_not_matter_even_if_each_series_has_its_own(family, seed, form):
    frame = in_form(small(seed, family), form)
    scales = {"a": 1e-5, "b": 3e7}
    scale = frame["series"].map(scales)
    other = frame.copy()
    for name in frame.columns.intersection(["y", "value", "mean", "lower", "upper", "sd"]):
        other[name] = (frame[name] + (0 if name == "sd" else 10)) * scale
    res, scaled = fit(frame, family), fit(other, family)
    back = scaled.quantiles.div(scaled.quantiles.index.get_level_values("series").map(scales), axis=0) - 10
    close = 1e-3 if family == "optimal" else 1e-7
    assert_allclose(back, res.quantiles, atol=close)
    assert_allclose(scaled.weights, res.weights, atol=close)


@quick
@cases
def test_an_empty_forecast_is_an_absent_one_and_order_does_not_matter(family, seed, form):
    frame = in_form(small(seed, family), form)
    values = frame.columns.intersection(["value", "probability", "mean", "sd"])
    empty = frame[frame["who"] == "f0"].assign(who="a ghost", **dict.fromkeys(values, np.nan))
    res = fit(frame, family)
    haunted = fit(pd.concat([frame, empty]).sample(frac=1, random_state=seed), family)
    same(res, haunted, family)
    assert (haunted.weights["a ghost"] == 0).all() and (haunted.params["a ghost"] == 0).all()
    assert_allclose(res.weights.sum(axis=1), 1)


@quick
@cases
def test_append_gives_what_one_fit_does(family, seed, form):
    frame = in_form(small(seed, family), form)
    now = pd.Period("2020-04", "M")
    old = frame[(frame["origin"] <= now) & (frame["who"] != "f1")].copy()
    old.loc[old["time"] > now, "y"] = np.nan
    new = frame[(frame["origin"] >= now - 1) | (frame["who"] == "f1")]  # two rounds are sent again
    whole = fit(frame, family)
    grown = fit(old, family).append(new)
    pd.testing.assert_frame_equal(grown.quantiles, whole.quantiles, rtol=1e-12)
    pd.testing.assert_frame_equal(grown.params, whole.params, rtol=1e-12)


def test_an_excluded_outcome_teaches_nothing(family):
    frame = quantiles(small(0, family))
    other = frame.assign(y=frame["y"].mask(frame["time"] == "2020-03", 99.0))
    same(fit(frame, family, exclude="2020-03"), fit(other, family, exclude="2020-03"), family)


def test_counts_with_bounds_never_cross_or_leave_them(family):
    frame = quantiles(small(1, family)).round({"value": 0, "y": 0})
    frame["y"] = frame["y"].clip(lower=0)
    res = fit(frame, family, bounds=(0, None))
    assert (res.quantiles.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None) and res.quantiles.min(axis=None) == 0
    prediction = res.get_prediction()
    assert_allclose(prediction.ppf(np.array(res.quantiles.columns)[:, None]).T, res.quantiles, atol=1e-12)
    assert (prediction.cdf(res.quantiles[0.75]) >= 0.75 - 1e-9).all()
