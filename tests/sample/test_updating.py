"""Long form, append, save and load."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, fit, make, make_panel

from afterstats import Combination, PanelCombination
from afterstats.errors import DataWarning, InputError

LONG = {"time": "when", "forecaster": "who", "forecast": "value", "actual": "y"}
pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.EstimationWarning")


@pytest.fixture
def wide():
    data = make(width=4, gaps=0.2).set_axis(pd.period_range("2001Q1", periods=40, freq="Q", name="when"))
    data.iloc[:25, 2] = np.nan
    return data.dropna(subset=data.columns[1:], how="all")


def lengthen(wide, *keys):
    return wide.reset_index().melt(["when", "y", *keys], var_name="who").dropna(subset="value")


def test_long_form_equals_wide_form(wide):
    long = lengthen(wide).astype({"when": str}).sample(frac=1, random_state=0)
    res = Combination.from_long(long, **LONG).fit()
    assert_same(res, fit(wide))
    new = pd.DataFrame({"when": "2011Q1", "who": ["f3", "f1"], "value": [2.0, 5.0]})
    assert res.predict(new).iloc[0] == pytest.approx(np.average([2, 5], weights=res.params[["f3", "f1"]]))


def test_long_form_faults(wide):
    long = lengthen(wide).dropna().reset_index(drop=True)
    with pytest.raises(InputError, match="Forecaster 'f1' is repeated for 2001Q1"):
        Combination.from_long(pd.concat([long, long.iloc[:1]]), **LONG)
    with pytest.raises(InputError, match="two different actuals"):
        Combination.from_long(long.assign(y=long["y"] + (long["who"] == "f3")), **LONG)
    with pytest.raises(InputError, match="for forecaster. Did you mean 'who'"):
        Combination.from_long(long, **LONG | {"forecaster": "whom"})


def test_a_long_panel_and_its_update():
    data = make_panel()
    long = data.melt(["series", "when", "y"], var_name="who")
    res = PanelCombination.from_long(long, groups="series", **LONG).fit()
    assert_same(res["s1"], fit(data.query("series == 's1'").set_index("when")))
    first = PanelCombination.from_long(
        long.query("when < 9 and series != 's0'"), groups="series", **LONG
    ).fit()
    assert_same(first.append(long.query("when >= 9 or series == 's0'")), res)


def test_a_newcomer_and_a_late_actual(wide):
    old = wide.iloc[:20].drop(columns="f2").assign(y=lambda d: d["y"].where(np.arange(20) < 18))
    first = fit(old)
    with pytest.warns(DataWarning, match="new forecasters: 'f2'"):
        res = first.append(wide.iloc[20:]).append(wide.iloc[18:20][["y"]])
    assert_same(res, fit(wide[[*old.columns, "f2"]]))
    assert_same(first, fit(old))
    long = Combination.from_long(lengthen(old), **LONG).fit()
    assert_same(long.append(lengthen(wide.iloc[20:])).append(wide.iloc[18:20]["y"].reset_index()), fit(wide))


def test_revisions_are_refused_unless_asked_for(wide):
    revised = wide.assign(y=wide["y"].mask(wide.index == "2001Q1", 5.0))
    with pytest.raises(InputError, match="changes 'y' at 2001Q1.*revise=True"):
        fit(wide).append(revised)
    assert_same(fit(wide).append(revised, revise=True), fit(revised))


def test_appending_without_dates():
    data, pending = make(), make().assign(y=lambda d: d["y"].where(d.index < 29))
    first = fit(pending.iloc[:30])
    assert_same(first.append(data.iloc[29:]), fit(data))  # by label
    assert_same(first.append(data), fit(data))  # the whole file again
    assert_same(
        fit(data.iloc[:30]).append(data.iloc[30:].reset_index(drop=True)), fit(data)
    )  # numbered afresh
    assert_same(fit(data.iloc[:39]).append(data.iloc[39].to_dict()), fit(data))


def test_append_checks_the_new_rows(wide):
    res = fit(wide.iloc[:30])
    with pytest.raises(InputError, match="repeated"):
        res.append(wide.iloc[[30, 30]])
    with pytest.raises(InputError, match="inf"):
        res.append(wide.iloc[30:].assign(f1=np.inf))
    with pytest.raises(InputError, match="new data has none"):
        res.append(wide.iloc[30:].reset_index(drop=True))
    with pytest.warns(DataWarning, match="no column 'f1'"):
        res.append(wide.iloc[30:].drop(columns="f1"))


def test_a_panel_grows_by_rows_and_series():
    data = (
        make_panel().sort_values("when", kind="stable", ignore_index=True).query("series != 's1' or when > 5")
    )

    def panel(rows):
        return PanelCombination.from_formula("y ~ .", rows, groups="series", time="when").fit()

    assert_same(panel(data.iloc[:8]).append(data.iloc[8:]), panel(data))


def test_rows_without_dates_are_never_matched_by_guesswork():
    data = make(rows=30)
    pending = fit(data.assign(y=data["y"].mask(data.index.isin([0, 29]))))
    for late in ({"y": 77.0}, data.iloc[29].to_dict()):
        with pytest.raises(InputError, match="late actual.*end at 29"):
            pending.append(late)
    ragged = data.assign(f2=data["f2"].mask(data.index < 10), f3=data["f3"].mask(data.index < 10))
    new = make(1, rows=3).assign(y=np.nan, f1=np.nan)
    assert_same(fit(ragged).append(new), fit(pd.concat([ragged, new], ignore_index=True)))


def test_a_panel_whose_index_restarts_in_each_series():
    data = pd.concat([make(k, rows).assign(series=k) for k, rows in enumerate([30, 21])])

    def panel(rows):
        return PanelCombination.from_formula("y ~ .", rows, groups="series").fit()

    res = panel(data.iloc[:-1]).append(data.iloc[[-1]].assign(y=np.nan)).append(data.iloc[[-1]])
    assert_same(res, panel(data))
    with pytest.raises(InputError, match="revise=True"):
        res.append(data.iloc[[-1]].assign(y=99.0))
    with pytest.raises(InputError, match="'series' is not 0"):
        res[0].predict(data.iloc[[-1]])


@pytest.mark.parametrize("rows", [[-3, -2, -1], [-2], [-1, -3, -2]])
def test_predicting_rows_that_await_their_actuals_gives_their_fitted_values(macro, rows):
    res = fit(macro.assign(y=macro["y"].iloc[:-3]), horizon=4)
    pd.testing.assert_series_equal(res.predict(macro.iloc[rows]), res.fittedvalues.iloc[rows])


@pytest.mark.parametrize(("per_year", "form"), [(12, "{}:{}"), (4, "{}:{:02}"), (4, "{}-{}")])
def test_a_lone_new_date_is_read_as_the_fits_are(per_year, form):
    data = make(rows=37).assign(when=[form.format(2000 + k // per_year, k % per_year + 1) for k in range(37)])
    assert_same(fit(data.iloc[:-1], time="when").append(data.iloc[-1:]), fit(data, time="when"))


def test_categorical_forecasters_keep_their_order(wide):
    long = lengthen(wide).astype({"who": pd.CategoricalDtype(["f4", "f2", "f1", "f3"])})
    early = long["when"] < "2009Q1"
    res = Combination.from_long(long[early], **LONG).fit().append(long[~early])
    assert_same(res, Combination.from_long(long, **LONG).fit())


def test_a_computed_actual_needs_all_its_columns():
    with pytest.raises(InputError, match="needs 'f3' too"):
        fit(make(), formula="I(y - f3) ~ f1 + f2").append(make().iloc[[39], :1])


def test_undated_rows_that_are_sent_again_are_never_doubled_in_silence():
    data = make()
    res = fit(data.iloc[:30])
    assert res.append(data * (1 + 1e-15)).nobs == fit(data.iloc[:2]).append(data).nobs == 40
    assert_same(res.append(data + 0.1, revise=True), fit(data + 0.1))
    with pytest.raises(InputError, match="revise=True"):
        res.append(data.assign(f1=data["f1"] + 0.1))
    with pytest.raises(InputError, match="unclear which rows"):
        res.append(data.iloc[:5] + 1, revise=True)
    with pytest.warns(DataWarning, match="repeat of a fitted row"):
        res.append(data.iloc[25:].reset_index(drop=True))
    assert_same(fit(data.iloc[5:30]).append(data.iloc[30:].reset_index(drop=True)), fit(data.iloc[5:]))


def test_new_panel_rows_numbered_from_zero_in_each_series():
    old, new = (
        pd.concat([make(seed + k, rows).assign(series=k) for k in (0, 1)]) for seed, rows in [(0, 30), (5, 4)]
    )
    res, whole = (
        PanelCombination.from_formula("y ~ .", rows, groups="series").fit()
        for rows in (old, pd.concat([old, new]))
    )
    np.testing.assert_array_equal(res.append(new).fittedvalues, whole.fittedvalues)


def test_predicting_past_missing_periods_warns_above_horizon_one(macro, recwarn):
    res = fit(macro.iloc[:30], horizon=4)
    res.predict(macro.iloc[[30, 31, 31, 32]])
    assert not recwarn.list
    with pytest.warns(DataWarning, match="Periods are missing between 1976Q3 and 1977Q3"):
        res.predict(macro.iloc[[33]])
