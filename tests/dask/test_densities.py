"""Distributions on Dask give what they give in memory."""

import dask.dataframe as dd
import pandas as pd
import pytest
from density_helpers import KEYS, bins, fit, moments, quantiles
from pandas.testing import assert_frame_equal

from afterstats import DensityCombination
from afterstats.errors import DataWarning, InputError

NORMALS = moments(origins=7, series=5)


def same(lazy, res):
    assert_frame_equal(
        lazy.quantiles.compute().sort_index(), res.quantiles.sort_index(), check_index_type=False, rtol=1e-9
    )
    assert_frame_equal(lazy.params, res.params, check_index_type=False, rtol=1e-9)


def test_auto_learns_across_partitions_that_differ_in_levels_forecasters_and_origins():
    odd = NORMALS["series"] == "c"
    frame = pd.concat(
        [
            quantiles(NORMALS[~odd]),
            quantiles(NORMALS[odd].iloc[12:].replace({"who": {"f1": "g"}}), [0.1, 0.6]),
        ]
    )
    frame = frame.sample(frac=1, random_state=0).reset_index(drop=True)
    outcomes = frame[["series", "time", "y"]].drop_duplicates()
    frame = frame.drop(columns="y")
    res = fit(frame, actuals=outcomes, delay=1)
    lazy = fit(dd.from_pandas(frame, npartitions=4), actuals=outcomes, delay=1)
    same(lazy, res)
    assert len(lazy._parts) > 1 and list(lazy) == list(res) and lazy.nobs == res.nobs
    assert_frame_equal(lazy.weights.compute().sort_index(), res.weights, check_index_type=False, rtol=1e-9)
    assert_frame_equal(lazy["c"].get_forecast().conf_int(), res["c"].get_forecast().conf_int(), rtol=1e-9)
    assert_frame_equal(lazy.compute().quantiles, res.quantiles, check_index_type=False)
    with pytest.raises(AttributeError, match="compute"):
        lazy.compare()


def test_histograms_and_their_warnings_come_through():
    frame = bins(NORMALS).assign(probability=lambda own: 100 * own["probability"])
    with pytest.warns(DataWarning, match="percent"):
        same(fit(dd.from_pandas(frame, npartitions=2), "after"), fit(frame, "after"))
    with pytest.raises(InputError, match="groups="):
        fit(dd.from_pandas(frame, npartitions=2), groups=None)


def test_a_formula_finds_its_bounds_on_dask():
    table = quantiles(NORMALS).pivot(index=[*KEYS, "y"], columns=["who", "level"], values="value")
    table = table.set_axis([f"{who}_q{level}" for who, level in table.columns], axis=1).reset_index()
    lazy, res = (
        DensityCombination.from_formula("y ~ .", data, groups="series", origin="origin", time="time").fit()
        for data in (dd.from_pandas(table, npartitions=2), table)
    )
    same(lazy, res)
