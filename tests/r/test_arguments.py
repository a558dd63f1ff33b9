"""What reticulate sends from R, made without R."""

import datetime
import sys
import types

import numpy as np
import pandas as pd
import pytest

import afterstats
from afterstats import Combination, PanelCombination, backtest, datasets, families, screen, studies
from afterstats._r import tables
from afterstats.errors import DataWarning, InputError

NA_REAL = np.array([0x7FF00000000007A2], np.uint64).view(float)[0]
NA_INTEGER = -(2**31)
MACRO = datasets.load_macro()[["y", "naive", "ar1"]].tail(40)
PATHS = datasets.load_macro_paths()[["origin", "time", "y", "naive", "ar1"]].tail(120)
LAST = {"last": lambda history: history.iloc[-1]}


def fit(data=MACRO, family="bg", **options):
    return Combination.from_formula("y ~ naive + ar1", data, family, **options).fit()


def fit_paths(data=PATHS, **options):
    return fit(data, time="time", origin="origin", **options)


CALLS = {
    "horizon": lambda n: fit(horizon=n(2)).weights,
    "window": lambda n: fit(family=families.BatesGranger(window=n(12))).weights,
    "burn_in": lambda n: fit(family=families.GAfter(burn_in=n(3))).weights,
    "k and seed": lambda n: fit(family=families.CompleteSubset(k=n(1), seed=n(3))).weights,
    "delay": lambda n: fit_paths(delay=n(2)).weights,
    "exclude": lambda n: fit(exclude=[n(2005)]).weights,
    "at_horizon": lambda n: fit_paths().at_horizon(n(2)).weights,
    "start and end": lambda n: fit().compare(["mean"], start=n(8), end=n(-3), seed=n(1)).table,
    "start without dates": lambda n: fit(MACRO.reset_index(drop=True)).compare(["mean"], start=n(8)).table,
    "lags": lambda n: [fit().test_bias(lags=n(2)).pvalue],
    "rvs": lambda n: fit().get_prediction().rvs(n(2), random_state=n(1)),
    "simulate": lambda n: fit_paths().get_forecast().simulate(n(5), seed=n(1)),
    "screen": lambda n: [screen(MACRO["y"], period=n(4), lags=n(2)).kurtosis],
    "backtest": lambda n: backtest(MACRO["y"], LAST, steps=n(2), start=n(30), window=n(9)),
    "n_jobs": lambda n: (
        PanelCombination.from_formula("y ~ naive + ar1", MACRO.assign(g="a"), "bg", groups="g")
        .fit(n_jobs=n(2))
        .params
    ),
    "regression": lambda n: studies.simulate_regression(p0=n(2), datasets=n(1), seed=n(1)),
    "autoregression": lambda n: studies.simulate_autoregression(p=n(2), datasets=n(1), seed=n(1)),
    "horizon column": lambda n: (
        PanelCombination.from_formula(
            "y ~ naive + ar1", PATHS.assign(h=[n(1), n(2), n(3), n(4)] * 30), "bg", time="time", horizon="h"
        )
        .fit()
        .weights.to_numpy()
    ),
    "years and quarters": lambda n: (
        fit(
            MACRO.assign(year=MACRO.index.year * n(1), q=MACRO.index.quarter * n(1)), time=["year", "q"]
        ).weights
    ),
    "dates in digits": lambda n: fit(
        MACRO.assign(t=(MACRO.index.year * 10 + MACRO.index.quarter) * n(1)), time="t", exclude="2005Q1"
    ).weights.to_numpy(),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_whole_float_does_what_the_integer_does(name):
    pd.testing.assert_frame_equal(pd.DataFrame(CALLS[name](float)), pd.DataFrame(CALLS[name](int)))


@pytest.mark.parametrize("horizon", [2.5, np.inf, np.nan, True])
def test_other_numbers_are_still_refused(horizon):
    with pytest.raises(InputError, match="whole number"):
        fit(horizon=horizon)


def test_a_float_among_numeric_times_is_still_a_time():
    res = fit(MACRO.assign(year=np.arange(1971, 2011)), time="year")
    assert res.test_bias(start=2001.0).nobs == 10
    assert res.test_bias(start=0.5).nobs == 20
    with pytest.warns(DataWarning, match="8L in R"):
        assert res.test_bias(start=8.0).nobs == 40


def test_a_year_is_not_taken_for_a_position():
    with pytest.raises(InputError, match="end cannot be"):
        fit().test_bias(end=2005.0)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("dtype", "na"), [(float, NA_REAL), (np.int32, NA_INTEGER)])
def test_na_is_missing_without_warnings(dtype, na):
    plain = (MACRO * 10).round()
    values = plain.to_numpy().astype(dtype)
    for cell in [(-1, 0), (20, 1)]:
        values[cell] = na
        plain.iloc[cell] = np.nan
    sent = pd.DataFrame(values, plain.index, plain.columns)
    before = sent.to_numpy().tobytes()
    expected = fit(plain)
    assert str(fit(sent).summary()) == str(expected.summary())
    for endog in (sent["y"], values[:, 0].tolist()):
        res = Combination(endog, values[:, 1:], "bg").fit()
        np.testing.assert_array_equal(res.fittedvalues, expected.fittedvalues)
        np.testing.assert_array_equal(res.resid, expected.resid)
    assert sent.to_numpy().tobytes() == before


@pytest.mark.filterwarnings("ignore:.*outside the bounds")
def test_na_is_an_open_bound_but_nan_is_not():
    assert fit(bounds=[3.0, float(NA_REAL)]).fittedvalues.equals(fit(bounds=(3, None)).fittedvalues)
    with pytest.raises(InputError, match="bounds"):
        fit(bounds=[0.0, np.nan])


def test_a_formula_object_is_deparsed_by_r_or_refused(monkeypatch):
    capsule = datetime.datetime_CAPI
    with pytest.raises(InputError, match=r"deparse\(f\)"):
        Combination.from_formula(capsule, MACRO)

    class Session:
        def __getitem__(self, code):
            return lambda formula: "y ~ ar1"

    monkeypatch.setattr(sys.modules["__main__"], "r", Session(), raising=False)
    assert list(Combination.from_formula(capsule, MACRO, "mean").fit().params.index) == ["ar1"]


def test_quarters_that_arrive_as_counts_of_days_are_pointed_out(monkeypatch):
    monkeypatch.setitem(sys.modules, "rpycall", types.ModuleType("rpycall"))
    days = (MACRO.index.to_timestamp() - pd.Timestamp(0)).days.astype(float)
    with pytest.warns(DataWarning, match="as_pandas"):
        fit(MACRO.assign(quarter=days), time="quarter")


def test_a_table_is_described_with_its_index_and_dates():
    origin, time, *_ = tables.columns(PATHS.set_index("origin").tail(1))
    assert (origin["name"], origin["kind"], origin["start"]) == ("origin", "yearquarter", 1)
    assert time["values"].tolist() == [(datetime.date(2010, 7, 1) - datetime.date(1970, 1, 1)).days]
    assert tables.periods([18353.0], "yearquarter", 4)[0] == pd.Period("2021Q1", "Q-MAR")


def test_the_r_file_is_in_the_package():
    with open(afterstats.r_helpers(), encoding="utf-8") as file:
        assert "as_pandas <- function" in file.read()
