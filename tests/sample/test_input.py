"""Formulas, frames and the order of rows."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import assert_same, fit, make

from afterstats import Combination
from afterstats.errors import DataWarning, InputError


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.assign(f2=d.f2.mask(d.index == 7, np.inf)), "'f2' contains inf at row 7"),
        (lambda d: d.assign(y=d.y.mask(d.index == 7, -np.inf)), "'y' contains -inf at row 7"),
        (
            lambda d: d.assign(f2=d.f2.astype(object).mask(d.index == 7, "n.a")),
            "'f2' contains the text 'n.a' at row 7",
        ),
        (
            lambda d: d.assign(f2=d.f2.astype(str).mask(d.index == 7, ".")),
            "'f2' contains the text '.' at row 7",
        ),
        (lambda d: d.assign(f2=d.f2.astype(str)), "pd.to_numeric"),
        (lambda d: d.iloc[:0], "no rows"),
        (lambda d: d.rename(columns={"f2": "f1"}), "duplicate column names: 'f1'"),
        (lambda d: d.assign(f1=np.nan, f2=np.nan, f3=np.nan), "Every forecast is missing"),
        (lambda d: d * 1e-200, "larger units"),
        (lambda d: "data.csv", "read_table"),
        (lambda d: pd.DataFrame(np.zeros((1, 20_001))), "limit is 20,000"),
    ],
)
def test_bad_data(spoil, message):
    with pytest.raises(InputError, match=message):
        fit(spoil(make()))


def test_bad_arrays():
    data = make()
    x = data.iloc[:, 1:]
    for endog, exog, message in [
        (data.y, x.set_axis(data.index + 1), "do not line up"),
        (data.y, x.iloc[::-1], "do not line up"),
        (data.y[:-1].to_numpy(), x, "39 rows and exog has 40"),
        (data.y, data, "its own forecasts"),
        (x, data.y, "one column of actuals"),
    ]:
        with pytest.raises(InputError, match=message):
            Combination(endog, exog)


def test_bad_new_data():
    res = fit(make())
    with pytest.raises(InputError, match="no column 'f3'"):
        res.predict(make().drop(columns="f3"))
    with pytest.raises(InputError, match="matched by name"):
        res.predict(np.ones((1, 3)))


def test_missing_raise():
    data = make()
    data.loc[4, "f3"] = np.nan
    with pytest.raises(InputError, match="'f3' is missing at row 4"):
        fit(data, missing="raise")


def test_polars_and_nullable_types():
    data = make(gaps=0.2, rounded=True)
    expected = fit(data)
    others = [pl.from_pandas(data), data.astype("Float64"), data.astype("Int32"), data.astype("float32")]
    others += [data.convert_dtypes(dtype_backend="pyarrow"), data.astype(object).where(data.notna(), pd.NA)]
    for other in others:
        assert_same(fit(other), expected)


def test_subset():
    data = make()
    assert_same(fit(data, subset=data.index >= 10), fit(data.iloc[10:]))
    with pytest.raises(InputError, match="subset must be"):
        fit(data, subset=[True, False])


def test_results_do_not_share_memory_with_the_data():
    data = make()
    res, expected = fit(data), fit(data.copy())
    data.iloc[:, :] = 0.0
    res.weights.iloc[:, :] = 0.0
    assert str(res.summary()) == str(expected.summary())


def test_warnings_about_likely_mistakes(macro):
    with pytest.warns(DataWarning, match="runs from 2009Q3 back to"):
        fit(macro.reset_index().iloc[::-1])
    with pytest.warns(DataWarning, match="'.' takes 'stamp'"):
        fit(make().assign(stamp=1999 + np.arange(40) / 4), "median")
    with pytest.warns(DataWarning, match="already seen"):
        fit(macro).predict(macro.iloc[[3]])


def test_a_mask_of_zeros_and_ones_is_not_read_as_labels():
    with pytest.raises(InputError, match=r"astype\(bool\)"):
        fit(make(), subset=(np.arange(40) > 9).astype(int))


@pytest.mark.parametrize("mark", ["ND", "x", "#DIV/0!"])
def test_a_forecaster_that_is_mostly_an_unknown_mark_is_not_dropped(mark):
    data = make()
    with pytest.raises(InputError, match=f"'f1' contains the text '{mark}'"):
        fit(data.assign(f1=data["f1"].astype(str).mask(data.index < 35, mark)))


def test_new_data_follows_the_fits_rules():
    data = make()
    with pytest.warns(DataWarning, match="'late'.*ignored"):
        fit(data).predict(data.assign(late=1.0))
    with pytest.raises(InputError, match="missing='raise'"):
        fit(data, missing="raise").predict(data.assign(f1=np.nan))
    res = Combination(data["y"], data.iloc[:, 1:].to_numpy()).fit()
    assert res.predict(np.ma.masked_equal([[10, 10, -999.0]], -999)).tolist() == [10]
