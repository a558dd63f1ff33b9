"""Comparisons by group, comparisons with other results, and the sign test."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import afterstats
from afterstats import Combination, DensityCombination, PanelCombination
from afterstats._evaluation.loss_tests import sign_test
from afterstats.errors import DataWarning, InputError

LABELS = pd.Series({"s3": True, "s0": True, "s1": False, "s2": False}, name="flag")


def panel(dates=30):
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([sorted(LABELS.index), range(dates)], names=["series", "time"])
    y = rng.normal(size=len(index))
    noise = rng.normal(size=(2, len(index)))
    return pd.DataFrame({"y": y, "a": y + noise[0], "b": y + 2 * noise[1]}, index).reset_index()


def points(data, family="g", **options):
    return PanelCombination.from_formula(
        "y ~ a + b", data, family, groups="series", time="time", **options
    ).fit()


def distributions(data, family="after"):
    long = data.melt(["series", "time", "y"], var_name="who").assign(sd=1.5)
    columns = {"forecaster": "who", "forecast": "value", "actual": "y", "sd": "sd"}
    return DensityCombination.from_long(long, family=family, groups="series", time="time", **columns).fit()


both_kinds = pytest.mark.parametrize("fit", [points, distributions])


@both_kinds
def test_a_group_has_the_table_of_its_series_alone(fit):
    data = panel()
    found = fit(data).compare(["mean"], by=LABELS, forecasters=True)
    for label in (True, False):
        alone = fit(data[data["series"].map(LABELS) == label]).compare(["mean"], forecasters=True)
        pd.testing.assert_frame_equal(found.table.loc[label], alone.table)
        pd.testing.assert_frame_equal(found.by_horizon.loc[label], alone.by_horizon)
    assert found.table.index.names == ["flag", "family"]
    assert "flag = True" in str(found)
    assert "flag = True" in found.to_latex()
    assert found.plot(horizon=1).axes


def test_series_without_a_label_are_left_out_with_a_warning():
    results = points(panel())
    with pytest.warns(DataWarning) as caught:
        found = results.compare(["mean"], by=pd.Series({"s0": True, "s1": None, "s2": False, "s9": True}))
    assert "not in by: 's3'" in str(caught[0].message)
    assert "is missing: 's1'" in str(caught[1].message)
    assert "not in the data: 's9'" in " ".join(found.notes)
    assert found.table.loc[True].loc["g", "mean"] == found.ratios.loc["s0", "g"]


def test_the_screens_empty_cause_and_its_family_are_labels():
    by = LABELS.map({True: "tails", False: ""}).rename("family")
    table = points(panel()).compare(["mean"], by=by).table
    assert table.index.names == ["by_family", "family"]
    assert list(table.loc[""].index) == ["g", "mean"]


@pytest.mark.parametrize(
    ("by", "message"),
    [
        (pd.concat([LABELS, LABELS[:1]]), "more than once: 's3'"),
        (LABELS.reset_index(drop=True), "names none of the series"),
        (LABELS * np.nan, "a label for none"),
        (pd.concat({"y": LABELS}), "must be indexed by 'series'"),
        ("series", "must be a Series"),
    ],
)
def test_bad_labels_are_refused(by, message):
    with pytest.raises(InputError, match=message):
        points(panel()).compare(["mean"], by=by)


@both_kinds
def test_other_results_in_another_order_equal_the_family_refitted(fit):
    data = panel()
    other = fit(data.sample(frac=1, random_state=0), "boa")
    options = {"scores": True} if fit is points else {}
    found = fit(data).compare({"other": other}, benchmark="other", **options).table
    expected = fit(data).compare({"other": "boa"}, benchmark="other", **options).table
    pd.testing.assert_frame_equal(found, expected)


def test_fits_are_compared_on_their_common_observations():
    data = panel()
    late = data[(data["time"] >= 10) & (data["series"] != "s0")]
    own = points(data)
    other = points(late, pool="partial")
    found = own.compare({"pooled": other}, benchmark="g")
    expected = (other.resid**2).groupby(late["series"]).sum() / (own.resid**2).groupby(late["series"]).sum()
    pd.testing.assert_series_equal(found.ratios["pooled"].dropna(), expected, check_names=False)
    assert found.nobs == 60
    assert "in common: 60 of 120" in " ".join(found.notes)


def test_results_that_forecast_something_else_are_refused():
    data = panel()
    own = points(data)
    revised = data.assign(y=data["y"] + 0.01 * (data.index == 35))
    for families, message in [
        ({"other": points(revised)}, "differ in 1 observation.*series 's1', horizon 1, time 5"),
        ({"other": points(data, horizon=2)}, "no forecast with an outcome in common"),
        ({"other": distributions(data)}, "combines distributions"),
        ({"other": own["s0"]}, "is a panel"),
        ({"g": own}, "another name"),
        ([own], "Give other results a name"),
    ]:
        with pytest.raises(InputError, match=message):
            own.compare(families)


def test_the_sign_test_is_binomial_and_splits_overlapping_differences():
    values = np.random.default_rng(0).normal(0.5, size=60)
    values[:7] = 0.0

    def binomial(part):
        return scipy.stats.binomtest(int((part > 0).sum()), int((part != 0).sum())).pvalue

    assert sign_test(values, 1) == pytest.approx(binomial(values))
    assert sign_test(values, 3) == pytest.approx(3 * min(binomial(values[k::3]) for k in range(3)))
    assert sign_test(np.array([0.0, 1.0] * 4), 2) == pytest.approx(0.25)


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_the_sign_test_ignores_the_burn_in_and_survives_an_outlier():
    data = panel(60).query("series == 's0'").assign(c=lambda frame: frame["a"].shift(fill_value=0.0))
    data.loc[50, "b"] = 1e9
    results = Combination.from_formula("y ~ a + b + c", data, "g").fit()
    differences = results.resid**2 - (data["y"] - data[["a", "b", "c"]].mean(axis=1)) ** 2
    differences = differences[results.weights.std(axis=1) > 1e-12]
    expected = scipy.stats.binomtest(int((differences > 0).sum()), len(differences)).pvalue
    assert len(differences) < 60
    assert results.compare(["mean"], scores=False).table.loc["g", "sign_pvalue"] == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_heavy_tailed_loss_differences_get_a_note():
    rng = np.random.default_rng(0)
    y = rng.normal(size=400)
    data = pd.DataFrame({"y": y, "a": y + rng.standard_t(2, 400), "b": y + rng.uniform(-1, 1, 400)})
    data["c"] = y + rng.uniform(-1, 1, 400)
    options = {"benchmark": "b", "forecasters": True, "scores": False}
    heavy = afterstats.compare("y ~ a + b", data, ["mean"], **options)
    light = afterstats.compare("y ~ c + b", data, ["mean"], **options)
    assert any("'a' have a tail index below 2" in note and 'loss="absolute"' in note for note in heavy.notes)
    assert not any("tail index" in note for note in light.notes)


@pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
def test_the_screen_leads_to_table_5_on_m3(m3):
    heavy = afterstats.screen(m3.history, groups="series", season="month").table["heavy_tailed"]
    found = afterstats.compare(
        "y ~ .", m3.forecasts, ["mean", "t"], groups="series", time="step", start=9, benchmark="g", by=heavy
    )
    assert found.table.loc[True].loc["mean", "mean"] == pytest.approx(10.337, abs=5e-4)
