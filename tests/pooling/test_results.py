"""What users do with a pooled fit."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pooled_panels import NAMES, POOLED, assert_close, backtest_model, backtests, month, numbers

import afterstats
from afterstats import Combination, PanelCombination, families
from afterstats.errors import EstimationWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.EstimationWarning")
DATA = backtests()
LAST = DATA["origin"] == month(3)


@pytest.fixture(scope="module")
def res():
    return backtest_model(DATA, pool_by="kind").fit()


def without_origins(data=DATA):
    return data[data["time"] == data["origin"] + 1].drop(columns="origin")


def fit_by_rows(data, pool="partial", **options):
    options = {"groups": "series", "time": "time", "pool": pool, **options}
    return PanelCombination.from_formula("y ~ a + b + c", data, "auto", **options).fit()


@pytest.mark.parametrize("family", POOLED)
def test_a_short_panel_finds_its_best_forecaster_and_has_intervals(family):
    found = numbers(backtest_model(DATA, family).fit())[LAST]
    assert found["a"].mean() > 0.5
    assert found.notna().all(axis=None)


def test_intervals_hold_their_level_and_widen_with_the_horizon():
    data = backtests(1, series=400, origins=7)
    ends = backtest_model(data).fit().get_prediction().conf_int(0.2)
    judged = (data["origin"] >= month(3)) & data["y"].notna()
    held = data["y"].between(ends["lower"], ends["upper"])[judged]
    ahead = data["time"].array.asi8 - data["origin"].array.asi8
    assert held.groupby(ahead[judged]).mean().between(0.74, 0.86).all()
    widths = (ends["upper"] - ends["lower"])[data["origin"] == month(6)].to_numpy().reshape(-1, 3)
    assert np.median(widths[:, 2] / widths[:, 0]) == pytest.approx(3**0.5, rel=0.15)


@pytest.mark.parametrize("family", ["auto", "g"])
def test_complete_pooling_keeps_a_hierarchy_adding_up(family):
    total = DATA.groupby(["origin", "time"], as_index=False)[["y", *NAMES]].sum(min_count=1)
    data = pd.concat([DATA, total.assign(series="total")], ignore_index=True)
    results = backtest_model(data, family, "complete").fit()
    parts = results.fittedvalues[: len(DATA)].groupby([DATA["origin"], DATA["time"]]).sum()
    assert_allclose(results.fittedvalues[len(DATA) :], parts)
    assert (results.weights.groupby(data["origin"]).nunique() == 1).all(axis=None)
    assert not results.intercept.any()


def test_a_series_that_differs_from_its_panel_soon_goes_by_its_own_record():
    data = backtests(series=10, origins=40, horizons=1)
    odd = data["series"] == "s00"
    data.loc[odd, ["a", "c"]] = data.loc[odd, ["c", "a"]].to_numpy()
    late = odd & (data["origin"] >= month(20))
    alone, blended = (
        (backtest_model(data, pool=pool).fit().resid[late] ** 2).mean() for pool in (None, "partial")
    )
    assert blended < 1.1 * alone


def test_one_series_pools_its_horizons():
    data = backtests(series=1, origins=12).drop(columns="series")
    results = backtest_model(data, pool="complete").fit()
    assert (results.params.nunique() == 1).all()
    assert_close(numbers(results), numbers(backtest_model(data.assign(series=0), pool="complete").fit()))


def test_auto_still_takes_weight_from_a_wild_forecast():
    data = backtests(origins=8)
    row = data.index[data["origin"] == month(7)][0]
    usual = backtest_model(data).fit().fittedvalues[row]
    data.loc[row, "a"] *= 1000
    assert backtest_model(data).fit().fittedvalues[row] == pytest.approx(usual, rel=0.1)


def test_a_series_of_zeros_gets_its_forecast_as_its_interval_and_no_score():
    data = DATA.copy()
    own = data["series"] == "s00"
    data.loc[own, ["y", *NAMES]] *= 0
    results = backtest_model(data).fit()
    prediction = results.get_prediction()
    assert (prediction.conf_int()[own & LAST] == 0).all(axis=None)
    assert (prediction.cdf(0)[own & LAST] == 1).all()
    assert results.llf == pytest.approx(prediction.logpdf(data["y"])[~own].sum())


def test_without_origins_a_row_learns_from_outcomes_a_horizon_before_its_time():
    data = without_origins(backtests(origins=9))
    data = data[(data["series"] > "s09") | (data["time"] > month(4))]  # ten start late
    dated = backtest_model(data.assign(origin=data["time"] - 2), pool="complete").fit()
    assert_close(fit_by_rows(data, "complete", horizon=2).weights, dated.weights)


def test_a_quarters_outcome_teaches_monthly_series_only_once_the_quarter_is_over():
    def frame(series, freq, size):
        y = np.random.default_rng(size).normal(size=(4, size))
        times = pd.date_range("2020-01", periods=size, freq=freq)
        return pd.DataFrame({"series": series, "time": times, **dict(zip(["y", *NAMES], y, strict=True))})

    data = pd.concat([frame("monthly", "MS", 24), frame("quarterly", "QS", 8)], ignore_index=True)
    changed = data.assign(y=data["y"].mask(data.index == 24 + 4, 9.0))  # of 2021Q1, dated 1 January
    before, after = (fit_by_rows(one, "complete").weights[:24] for one in (data, changed))
    assert data["time"][(before != after).any(axis=1).idxmax()] == pd.Timestamp("2021-04-01")


def test_a_skipped_series_teaches_nothing():
    data = without_origins(backtests(series=6, origins=6))
    spoilt = data.assign(time=data["time"].mask(data.index == data.index[2]))
    others = data["series"] != "s00"
    with pytest.warns(UserWarning, match="could not be used"):
        results = fit_by_rows(spoilt, errors="skip", pool_by="kind")
    assert_close(numbers(results)[others], numbers(fit_by_rows(data[others], pool_by="kind")))
    assert "Across the series" in str(results.summary())


def test_a_series_and_a_horizon_keep_the_pooled_numbers(res, tmp_path):
    res["s03"].save(tmp_path / "one.afs")
    parts = [res["s03"], afterstats.load(tmp_path / "one.afs"), pickle.loads(pickle.dumps(res["s03"]))]
    for part in (*parts, res.at_horizon(2), res["s03"].at_horizon(1)):
        found = numbers(part)
        if part._sample.by_horizon:
            assert_close(part.params, res.params.loc["s03"])
        assert_close(found, numbers(res).loc[found.index])
        with pytest.raises(InputError, match="part of a pooled fit"):
            part.append(DATA.loc[found.index[-1:]].assign(y=1.0))


def test_a_series_alone_predicts_as_its_panel_does(res):
    new = DATA[LAST & (DATA["series"] == "s03")]
    new = new.assign(origin=new["origin"] + 1, time=new["time"] + 1)
    assert_close(res["s03"].get_prediction(new).summary_frame(), res.get_prediction(new).summary_frame())


def test_a_horizon_alone_refuses_to_predict(res):
    with pytest.raises(InputError, match="every horizon"):
        res.at_horizon(1).predict(DATA[LAST][:1])


def test_append_save_and_load_equal_one_fit(res, tmp_path):
    old = DATA[~LAST & (DATA["series"] != "s07")]
    first = backtest_model(old.assign(y=old["y"].where(old["time"] < month(3))), pool_by="kind").fit()
    first.save(tmp_path / "first.afs")
    loaded = afterstats.load(tmp_path / "first.afs")
    assert_close(numbers(loaded), numbers(first))
    with pytest.warns(UserWarning, match="already issued"):  # by the new series' old outcomes
        grown = loaded.append(DATA)
    assert_close(numbers(grown).sort_index(), numbers(res))
    assert_close(grown.params, res.params)


@pytest.mark.parametrize("origins", [True, False])
def test_a_new_series_gets_its_pools_weights_and_an_interval(origins):
    data = DATA if origins else without_origins()
    fit = (lambda *args, **options: backtest_model(*args, **options).fit()) if origins else fit_by_rows
    new = data[(data["time"] == month(4)) & data["series"].isin(["s01", "s02"])].groupby("series").tail(1)
    new = new.assign(series=["s01", "a new one"], y=np.nan).set_axis([1000, 1001])
    old = data[data["time"] < month(4)]
    results = fit(old, pool_by="kind")
    found = results.get_prediction(new).summary_frame(0.2)
    assert found.notna().all(axis=None)
    assert_close(found, numbers(results.append(new)).loc[new.index, found.columns])
    shared = fit(old, pool="complete", pool_by="kind").params.loc["s02"].to_numpy().reshape(-1, 3)[0]
    assert found["mean"][1001] == pytest.approx(new.loc[1001, NAMES] @ shared)
    with pytest.raises(InputError, match="'kind'"):
        results.predict(new.drop(columns="kind"))
    with pytest.warns(EstimationWarning, match="pool 'z'"):
        assert results.predict(new[1:].assign(kind="z")).item() == pytest.approx(new.loc[1001, NAMES].mean())


@pytest.mark.parametrize("origins", [True, False])
@pytest.mark.parametrize("family", ["bg", "auto", "ols"])
def test_unpooled_a_new_series_gets_equal_weights_and_the_others_go_on(origins, family):
    data = backtests(series=3, origins=14, horizons=1)
    options = {"origin": "origin"} if origins else {}
    old, new = data.dropna(), data[data["y"].isna()]
    results = PanelCombination.from_formula(
        "y ~ a + b + c", old, family, groups="series", time="time", **options
    ).fit()
    with pytest.warns(EstimationWarning, match="no series 's1'.*equal weights"):
        found = results.predict(new.replace({"series": {"s01": "s1"}}))
    assert_allclose(found.iloc[[0, 2]], results.predict(new).iloc[[0, 2]])
    assert found.iloc[1] == pytest.approx(new[NAMES].iloc[1].mean())


def test_a_new_forecaster_in_predict_counts_as_absent_so_far():
    long = DATA.melt(["series", "origin", "time", "y"], NAMES, "who", "value")
    last = long["origin"] == month(3)
    new = pd.concat([long[last], long[last & (long["who"] == "b")].assign(who="aa")]).assign(y=np.nan)
    roles = {"forecaster": "who", "forecast": "value", "actual": "y", "time": "time", "origin": "origin"}
    results = PanelCombination.from_long(long[~last], "bg", groups="series", pool="partial", **roles).fit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = results.predict(new)
        assert_allclose(found, results.append(new).fittedvalues[found.index])


def test_compare_pools_the_families_that_can_be_and_names_the_others(res):
    roles = {"groups": "series", "time": "time", "origin": "origin", "pool": "partial", "pool_by": "kind"}
    entrants = ["auto", "bg", "rank", "mean"]
    found = afterstats.compare("y ~ a + b + c", DATA, entrants, scores=True, **roles)
    assert_close(found.table, res.compare(entrants, scores=True).table)
    bg = backtest_model(DATA, "bg", pool_by="kind").fit()
    assert_close(found.ratios["bg"], bg.compare(["mean"]).ratios["bg"])
    assert any("'rank' cannot be pooled" in note for note in found.notes)
    assert any("fitted to this part alone" in note for note in res["s00"].compare(["bg"]).notes)
    with pytest.raises(InputError, match="part of a pooled fit"):
        res["s00"].compare(exclude="2020-02")


def test_a_short_wide_panel_without_pool_says_that_pooling_would_help():
    with pytest.warns(EstimationWarning, match="pool='partial'"):
        results = backtest_model(backtests(origins=6), pool=None).fit()
    assert "pool='partial'" in " ".join(str(results.summary()).split())
    backtest_model(backtests(origins=16), pool=None).fit()
    backtest_model(backtests(series=3, origins=6), pool=None).fit()
    backtest_model(backtests(origins=6), "median", pool=None).fit()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA, {"family": "ols"}, "'ols' cannot be pooled.*'g'.*'bg'.*'clr'.*'auto'"),
        (DATA, {"pool": True}, "pool cannot be True"),
        (DATA, {"pool": None, "pool_by": "kind"}, "pool_by.*needs pool"),
        (DATA, {"pool_by": "knid"}, "no column 'knid'.*'kind'"),
        (DATA, {"pool_by": ["kind"]}, "pool_by must be the name of a column"),
        (DATA.assign(kind=np.arange(len(DATA)) % 2), {"pool_by": "kind"}, "'s00' has both 0 and 1"),
        (DATA.replace({"kind": {"y": None}}), {"pool_by": "kind"}, "empty for series 's01'"),
        (DATA, {"density": "family"}, "density='family'"),
        (DATA, {"family": families.GAfter(burn_in=1), "pool": "complete"}, "no use for burn_in"),
        (DATA, {"family": "bg_0.9", "release": "latest"}, "revise its outcomes and forget"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        backtest_model(data, **options)


def test_nothing_is_pooled_without_dates_or_without_anything_to_share():
    data = without_origins()
    with pytest.raises(InputError, match="pool.*needs dates"):
        fit_by_rows(data.drop(columns="time"), time=None)
    with pytest.raises(InputError, match="nothing to pool"):
        Combination.from_formula("y ~ a + b", data[:4], time="time", pool="partial")
    with pytest.raises(InputError, match="dates"):
        fit_by_rows(data).predict(data[:1].drop(columns="time"))
