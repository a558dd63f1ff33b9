"""Appending a round: names that are respelt, and forecasts that are withdrawn."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, fit

from afterstats import Combination, PanelCombination, datasets
from afterstats.errors import DataWarning

ROLES = {"time": "time", "origin": "origin"}
NAMES = ["mpr", "bvar conditional", "model 1"]
WIDE = datasets.load_macro_paths().iloc[-100:, :6].set_axis(["origin", "time", "y", *NAMES], axis=1)
LIVE = WIDE["origin"] == WIDE["origin"].max()


def melted(data):
    return data.melt(["origin", "time", "y"], var_name="who")


def fit_long(data):
    return Combination.from_long(data, "bg", **ROLES, forecaster="who", forecast="value", actual="y").fit()


def said(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mpr", "MPR"),
        ("mpr", "M.P.R. "),
        ("bvar conditional", "bvar_conditional"),
        ("bvar conditional", "bvar conditonal"),
        ("model 1", "Model-01"),
    ],
)
def test_a_respelt_name_is_named(old, new):
    sent = WIDE[LIVE].rename(columns={old: new})
    words = f"{new!r} arrives as {old!r} leaves"
    long = fit_long(melted(WIDE[~LIVE]))
    assert words in said(lambda: long.predict(melted(sent)))
    with pytest.warns(DataWarning, match="been renamed"):
        assert words in long.append(melted(sent)).data_warnings[0]
    assert words in said(lambda: fit(WIDE[~LIVE], "bg", **ROLES).append(sent))


@pytest.mark.parametrize(("old", "new"), [("model 1", "model 2"), ("mpr", "niesr")])
def test_a_successor_is_no_twin(old, new):
    res = fit_long(melted(WIDE[~LIVE]))
    assert "been renamed" not in said(lambda: res.append(melted(WIDE[LIVE].rename(columns={old: new}))))


def test_a_respelt_series_is_named():
    res = PanelCombination.from_formula("y ~ .", WIDE[~LIVE].assign(id="cpi"), "mean", groups="id", **ROLES)
    assert "'cpi' and 'CPI'" in said(lambda: res.fit().append(WIDE[LIVE].assign(id="CPI")))


def test_a_blank_withdraws_only_with_revise():
    res = fit(WIDE, "bg", **ROLES)
    blanked = WIDE.assign(mpr=WIDE["mpr"].mask(LIVE))
    assert_same(res.append(blanked[LIVE], revise=True), fit(blanked, "bg", **ROLES))
    assert_same(res.append(blanked[LIVE]), res)


def test_a_column_that_is_left_out_withdraws_nothing():
    res = fit(WIDE, "bg", **ROLES)
    with pytest.warns(DataWarning, match="no column 'mpr'"):
        assert_same(res.append(WIDE[LIVE].drop(columns="mpr"), revise=True), res)


def test_in_long_form_only_the_blank_row_is_withdrawn():
    long = melted(WIDE)
    live = long[long["origin"] == long["origin"].max()]
    gone, other = live.index[[0, -1]]
    blanked = long.assign(value=long["value"].mask(long.index == gone))
    assert_same(fit_long(long).append(blanked.loc[[gone, other]], revise=True), fit_long(blanked))


def test_with_steps_across_the_columns():
    survey = pd.DataFrame(
        {"origin": pd.PeriodIndex(["2020Q1"] * 2 + ["2020Q2"] * 2, freq="Q"), "who": [7, 9, 7, 9]}
    ).assign(f1=[1.0, 2, 3, 5], f2=[1.0, 2, 4, 8])
    options = {"forecaster": "who", "forecast": "f", "first_step": 1, "actual": "y", "origin": "origin"}
    outcomes = pd.Series([2.0], pd.PeriodIndex(["2020Q2"], freq="Q"))
    res = Combination.from_long(survey, "mean", **options, actuals=outcomes).fit()
    assert res.append(survey[3:].assign(f2=np.nan), revise=True).forecast().tolist() == [4, 4]


def test_a_row_that_brings_only_its_outcome_keeps_its_forecasts():
    data = WIDE.iloc[::4].drop(columns="origin")
    revised = data.assign(y=data["y"] + (data.index == data.index[-3]))
    sent = revised.iloc[[-3]].assign(**dict.fromkeys(NAMES, np.nan))
    with pytest.warns(DataWarning, match="were kept"):
        found = fit(data, "bg", time="time").append(sent, revise=True)
    assert_same(found, fit(revised, "bg", time="time"))
