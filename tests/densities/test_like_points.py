"""What distributions share with points: skipping, pools, explanations, and results on Dask."""

import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import afterstats
from afterstats import DensityCombination, PanelCombination
from afterstats.errors import DataWarning, InputError

MONTHS = pd.period_range("2020-01", periods=16, freq="M")
ROLES = {"groups": "s", "origin": "origin", "time": "time"}
LONG = {"forecaster": "who", "forecast": "x", "actual": "y", **ROLES}
FORMS = ["quantiles", "sd", "bins", "columns"]


def normals():
    """In the north ann is the best forecaster, and in the south cy."""
    rng = np.random.default_rng(0)
    rows = []
    for s, region in zip("abcd", ["north", "north", "south", "south"], strict=True):
        y = rng.normal(10, 1, len(MONTHS))
        spreads = dict(
            zip(["ann", "bob", "cy"], [0.3, 0.6, 1.2][:: 1 if region == "north" else -1], strict=True)
        )
        for t in range(len(MONTHS) - 2):
            for h in (1, 2):
                for who, sd in spreads.items():
                    known = y[t + h] if t + h < len(MONTHS) - 2 else np.nan
                    rows.append(
                        (s, region, MONTHS[t], MONTHS[t + h], who, rng.normal(y[t + h], sd), sd, known)
                    )
    return pd.DataFrame(rows, columns=["s", "region", "origin", "time", "who", "x", "sd", "y"])


def table(form, data):
    if form == "quantiles":
        scores = {0.1: -1.3, 0.5: 0.0, 0.9: 1.6}
        return pd.concat(
            [data.assign(p=p, x=data.x + z * data.sd) for p, z in scores.items()], ignore_index=True
        )
    if form == "bins":
        edges = [data.x + z * data.sd for z in (-2, 0, 1)]
        bins = [data.assign(lo=edges[k], hi=edges[k + 1], x=p) for k, p in enumerate([0.4, 0.6])]
        return pd.concat(bins, ignore_index=True)
    if form == "columns":
        wide = data.pivot(index=["s", "region", "origin", "time", "y"], columns="who", values=["x", "sd"])
        bounds = {
            f"{who}-{side}-80": wide["x", who] + sign * wide["sd", who]
            for who in data.who.unique()
            for side, sign in (("lo", -1), ("hi", 1))
        }
        return pd.DataFrame(bounds).reset_index()
    return data


def fit(form, data, family="auto", **options):
    if form == "columns":
        return DensityCombination.from_formula("y ~ .", data, family, **ROLES, **options).fit()
    roles = {"quantiles": {"level": "p"}, "sd": {"sd": "sd"}, "bins": {"bins": ("lo", "hi")}}[form]
    return DensityCombination.from_long(data, family, **LONG, **roles, **options).fit()


def spoilt(form):
    """Give series b one distribution that cannot be read."""
    data = table(form, normals())
    column, value = {"quantiles": ("p", 10.0), "sd": ("sd", -1.0), "bins": ("x", 7.0)}.get(
        form, ("bob-lo-80", np.inf)
    )
    data.loc[data.index[data.s == "b"][5], column] = value
    return data


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("on_dask", [False, True])
def test_a_series_with_a_bad_distribution_is_skipped_and_teaches_the_others_nothing(form, on_dask):
    data = spoilt(form)
    with pytest.raises(InputError) as refusal:
        fit(form, data)
    with pytest.warns(DataWarning, match="1 series could not be used"):
        res = fit(form, dd.from_pandas(data, 4) if on_dask else data, errors="skip")
    without = fit(form, data[data.s != "b"])
    assert list(res.skipped.index) == ["b"]
    assert str(refusal.value).startswith(f"Series 'b': {res.skipped['b']} errors='skip'")
    assert list(res) == ["a", "c", "d"]
    assert_frame_equal(res.params, without.params, check_index_type=False)
    assert_allclose(res.get_forecast().conf_int(0.2), without.get_forecast().conf_int(0.2))
    assert re.search(r"Series: +3\b", str(res.summary()))


def test_skipped_series_stay_skipped_in_a_saved_file(tmp_path):
    with pytest.warns(DataWarning):
        res = fit("quantiles", spoilt("quantiles"), errors="skip")
    res.save(tmp_path / "a.afs")
    loaded = afterstats.load(tmp_path / "a.afs")
    assert_series_equal(loaded.skipped, res.skipped)
    assert_frame_equal(loaded.quantiles, res.quantiles)


@pytest.mark.parametrize("form", ["quantiles", "columns"])
def test_each_pool_learns_as_if_it_were_the_whole_panel(form, tmp_path):
    data = table(form, normals())
    res = fit(form, data, pool_by="region")
    apart = pd.concat(fit(form, own).params for _, own in data.groupby("region"))
    assert_allclose(res.params, apart)
    assert list(res.params.idxmax(axis=1).iloc[[0, -1]]) == ["ann", "cy"]
    assert_allclose(fit(form, dd.from_pandas(data, 3), pool_by="region").params, apart)

    early = data.origin < MONTHS[9]
    known = data[early].assign(y=data.y.where(data.time < MONTHS[9]))
    fit(form, known, pool_by="region").save(tmp_path / "a.afs")
    assert_allclose(afterstats.load(tmp_path / "a.afs").append(data).params, apart)


@pytest.mark.parametrize("family", ["auto", "mean", "median", "linear", "boa"])
def test_the_causes_sum_to_the_change_in_the_median(family):
    res = fit("quantiles", table("quantiles", normals()), family, bounds=(9.5, None))
    change = (res.forecast() - res.forecast(MONTHS[-4])).dropna()
    assert_allclose(res.explain().sum(axis=1), change, atol=1e-12)
    if family in ("mean", "median"):  # their median is a weighted mean of the forecasters'
        assert_allclose(res.explain()["shape"], 0, atol=1e-12)


def test_the_mean_of_quantiles_is_explained_as_the_mean_of_points():
    points = PanelCombination.from_long(normals(), "mean", **LONG).fit().explain()
    assert_allclose(fit("sd", normals(), "mean").explain(), points, atol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_results_on_dask_are_those_in_memory(form):
    data = table(form, normals())
    res, on_dask = fit(form, data), fit(form, dd.from_pandas(data, 3))
    assert str(on_dask.summary()) == str(res.summary())
    assert_series_equal(on_dask.forecast(), res.forecast(), check_index_type=False)
    assert_allclose(on_dask.get_forecast().conf_int(0.2), res.get_forecast().conf_int(0.2))
    assert_allclose(on_dask.fittedvalues.compute().sort_index(), res.fittedvalues.sort_index())
    assert_allclose(on_dask.explain(), res.explain(), atol=1e-12)
    assert_frame_equal(on_dask.calendar, res.calendar, check_index_type=False)
    assert_allclose(on_dask.compute().quantiles, res.quantiles)


def test_a_panel_of_points_draws_the_path_from_an_earlier_origin():
    res = PanelCombination.from_long(normals(), "bg", **LONG).fit()
    lines = res.plot_forecast(["c"], origin=MONTHS[8]).axes[0].lines
    path = res["c"].forecast(MONTHS[8]).to_numpy()
    assert any(np.array_equal(line.get_ydata()[-2:], path) for line in lines)
