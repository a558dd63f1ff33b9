"""The warning of an outlying forecast spares forecasts that the series' outcomes account for."""

import warnings

import numpy as np
import pandas as pd
import pytest

from afterstats import Combination


def is_flagged(y, a, b):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Combination.from_formula("y ~ a + b", pd.DataFrame({"y": y, "a": a, "b": b}), "mean").fit()
    return any("outlying" in str(one.message) for one in caught)


def noisy(level):
    return level + np.random.default_rng(0).normal(size=(3, len(level)))


@pytest.mark.parametrize("spike", [380, 200])
@pytest.mark.parametrize("foreseen_by", [0, 1, 2])
def test_ordinary_forecasts_at_or_after_a_spike_are_not_wild(spike, foreseen_by):
    table = noisy(np.full(400, 100.0))
    table[: 1 + foreseen_by, spike] += 500
    table[0, 381:] = np.nan
    assert not is_flagged(*table)


def test_forecasts_far_along_a_trend_are_not_wild():
    y, a, b = noisy(10.0 * np.arange(400))
    y[200:] = np.nan
    assert not is_flagged(y, a, b)


@pytest.mark.parametrize("wrong", [[1], [1, 2]])
def test_a_wrong_unit_after_a_spike_is_still_wild(wrong):
    table = noisy(np.full(400, 100.0))
    table[:, 380] += 500
    table[0, 381:] = np.nan
    table[wrong, 390] *= 1000
    assert is_flagged(*table)
