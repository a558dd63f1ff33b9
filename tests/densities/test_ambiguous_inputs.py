"""Bounds named by percentile, revisions of some quantiles, and the edges of bins."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from afterstats import Combination, DensityCombination
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")

MONTHS = pd.date_range("2031-01-01", periods=8, freq="MS")
Y = [101, 97, 103, 99, 104, 96, 102, np.nan]


def wide(levels):
    """Two forecasters say N(99, 16) and N(101, 16). ``levels`` maps each column's suffix to its level."""
    frame = pd.DataFrame({"month": MONTHS, "y": Y})
    for name, mean in (("a", 99), ("b", 101)):
        for suffix, level in levels.items():
            frame[name + suffix] = stats.norm.ppf(level, mean, 4)
    return frame


def fit_wide(frame):
    return DensityCombination.from_formula("y ~ a + b", frame, "mean", time="month").fit()


@pytest.mark.parametrize(
    "levels",
    [
        {"_lower_5": 0.05, "_upper_95": 0.95},
        {"-lo-2.5": 0.025, "-lo-10": 0.1, "-hi-90": 0.9, "-hi-97.5": 0.975},
        {"_lower_0.05": 0.05, "_upper_0.95": 0.95},
        {"_lower_0.5": 0.005, "_upper_99.5": 0.995},
        {"-lo-20": 0.4, "-hi-20": 0.6, "-lo-80": 0.1, "-hi-80": 0.9},
        {"-lo-50": 0.25, "-hi-50": 0.75, "-hi-90": 0.95},
    ],
)
def test_bounds_are_read_as_percentiles_or_coverages(levels):
    interval = fit_wide(wide(levels)).get_forecast().conf_int()
    assert_allclose(interval.iloc[0], stats.norm.interval(0.95, 100, 4))


def test_bounds_that_do_not_pair_up_are_questioned():
    with pytest.raises(InputError, match="a_lower_5.*do not pair up"):
        fit_wide(wide({"_lower_5": 0.05, "_upper_90": 0.9}))
    with pytest.warns(DataWarning, match="read as the coverages"):
        fit_wide(wide({"_upper_75": 0.75, "_upper_90": 0.9}))


def test_bounds_named_by_percentile_are_no_point_forecasts():
    trend = np.arange(8)
    frame = wide({}).assign(a=99.2 + trend, b=101.4 - trend, lower_10=80.5 + trend, upper_90=120.5 - trend)
    with pytest.warns(DataWarning, match="lower_10"):
        res = Combination.from_formula("y ~ .", frame, "mean", time="month").fit()
    assert list(res.params.index) == ["a", "b"]


STEPS = {0.025: -8, 0.1: -5, 0.5: 0, 0.9: 5, 0.975: 8}
LONG = pd.DataFrame(
    [
        (month, who, level, centre + step, y)
        for month, y in zip(MONTHS, Y, strict=True)
        for who, centre in (("a", 99.0), ("b", 101.0))
        for level, step in STEPS.items()
    ],
    columns=["month", "who", "level", "value", "y"],
)


def fit_long(frame):
    roles = {"time": "month", "forecaster": "who", "level": "level", "forecast": "value", "actual": "y"}
    return DensityCombination.from_long(frame, "mean", **roles).fit()


@pytest.mark.parametrize("values", [{78: 107, 79: 115}, {79: 115, 77: 102, 75: np.nan, 11: 93, 10: 80}])
def test_a_revision_keeps_the_quantiles_that_it_leaves_out(values):
    revised = LONG.copy()
    revised.loc[list(values), "value"] = list(values.values())
    with pytest.warns(DataWarning, match="only some quantiles"):
        res = fit_long(LONG).append(revised.loc[list(values)], revise=True)
    assert_frame_equal(res.quantiles, fit_long(revised).quantiles)


def test_a_blank_withdraws_one_level():
    revised = LONG.assign(value=LONG["value"].mask(LONG.index == 79))
    res = fit_long(LONG).append(revised.tail(5), revise=True)
    assert_frame_equal(res.quantiles, fit_long(revised).quantiles)


def test_a_revision_may_not_cross_the_quantiles_that_stay():
    with pytest.raises(InputError, match="of 'b' cross the fitted ones"):
        fit_long(LONG).append(LONG.tail(2).assign(value=[90, 95]), revise=True)


def test_a_revision_keeps_the_columns_that_it_leaves_out():
    frame = wide({"": 0.5, "-lo-80": 0.1, "-hi-80": 0.9, "-lo-95": 0.025, "-hi-95": 0.975})
    revised = frame.copy()
    revised.loc[7, "b-hi-95"] = 120
    sent = revised.tail(1).filter(regex="month|95")
    with pytest.warns(DataWarning, match="only some quantiles"):
        res = fit_wide(frame).append(sent, revise=True)
    assert_frame_equal(res.quantiles, fit_wide(revised).quantiles)


def fit_bins(lower, upper, shares=None):
    shares = 1 / len(lower) if shares is None else shares
    frame = pd.DataFrame({"year": 2031, "who": "a", "lower": lower, "upper": upper, "p": shares})
    frame = pd.concat([frame, frame.assign(who="b")], ignore_index=True)
    roles = {"time": "year", "forecaster": "who", "bins": ("lower", "upper"), "forecast": "p"}
    return DensityCombination.from_long(frame, "linear", **roles).fit()


@pytest.mark.parametrize(
    ("lower", "upper"),
    [
        ([-np.inf, 0, 0.5, 1], [0, 0.4, 0.9, np.inf]),
        ([1, 1.5], [1.4, 1.9]),
        ([-np.inf, 1, 3, 5], [1, 2, 4, 6]),
    ],
)
def test_gaps_between_some_bins_get_a_warning(lower, upper):
    with pytest.warns(DataWarning, match="Some bins do not meet"):
        fit_bins(lower, upper)


def test_an_empty_bin_may_be_left_out():
    assert_allclose(fit_bins([0, 1, 3, 4], [1, 2, 4, 5]).get_forecast().cdf(2.5), 0.5)


@pytest.mark.parametrize(
    ("edges", "outcome", "density"),
    [
        ([0.1, 0.2, 0.1 + 0.2, 0.4], 0.3, 7),
        ([0.1, 0.2, 0.3, 0.4], 0.7 - 0.4, 7),
        (np.float32([0.1, 0.2, 0.3, 0.4]), 0.3, 7),
        ([0.5, 0.6, 0.7, 0.8], float(np.float32(0.7)), 7),
        ([-0.2, -0.1, 0.1 + 0.2 - 0.3, 0.1], 0.0, 7),
        ([0.1, 0.2, 0.1 + 0.2, np.inf], 0.3, 7),
        ([0.1, 0.2, 0.3, 0.4], 0.29999, 2),
        (1000 + np.arange(4), 1001.9999, 0.2),
        (1e9 + np.arange(4), 1e9 + 1.9, 0.2),
    ],
)
def test_an_outcome_on_an_edge_is_in_the_bin_that_starts_there(edges, outcome, density):
    prediction = fit_bins(edges[:-1], edges[1:], [0.1, 0.2, 0.7]).get_forecast()
    assert_allclose(prediction.logpdf(outcome), np.log(density), atol=1e-5)
