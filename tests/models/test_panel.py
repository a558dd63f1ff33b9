import multiprocessing
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, every_family, fit, make, make_panel

from afterstats import Combination, PanelCombination, families
from afterstats._kernels import threads
from afterstats.errors import DataWarning, InputError
from afterstats.families import _points

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.EstimationWarning")


def panel(data, family="g", n_jobs=-1, **options):
    options = {"groups": "series", "time": "when"} | options
    return PanelCombination.from_formula("y ~ .", data, family, **options).fit(n_jobs=n_jobs)


@every_family
def test_each_series_is_its_own_fit(family, monkeypatch):
    monkeypatch.setattr(threads, "_PIECE_VALUES", 100)
    data = make_panel((30, 1, 110, 12), gaps=0.1).sample(frac=1, random_state=0)
    res = panel(data, family, horizon=2)
    assert list(res) == list(res.params.index) == ["s0", "s1", "s2", "s3"]
    assert res.weights.index.equals(data.index)
    for name, rows in data.groupby("series"):
        alone = fit(rows, family, time="when", horizon=2)
        assert_same(res[name], alone)
        pd.testing.assert_frame_equal(res.weights.loc[rows.index], alone.weights)
        np.testing.assert_array_equal(res.params.loc[name], alone.params)
    assert res.llf == pytest.approx(np.nansum([res[name].llf for name in res]))


def test_interleaved_rows_without_a_time_keep_their_order():
    data = make_panel()
    mixed = data.sort_values("when", kind="stable").drop(columns="when")
    pd.testing.assert_series_equal(
        panel(mixed, time=None).fittedvalues.sort_index(), panel(data).fittedvalues
    )


def test_groups_and_dates_in_the_index():
    data = make_panel()
    indexed = data.assign(when=pd.Timestamp("2020") + pd.to_timedelta(data["when"], "D")).set_index(
        ["series", "when"]
    )
    np.testing.assert_array_equal(
        panel(indexed.iloc[::-1], time=None).fittedvalues[::-1], panel(data).fittedvalues
    )


def test_a_column_of_horizons():
    data = pd.concat([make_panel().assign(h=1), make_panel().assign(h=3)], ignore_index=True)
    res = panel(data, horizon="h")
    assert res.params.index.names == ["series", "h"]
    assert_same(
        res["s2", 3], fit(data.query("series == 's2' and h == 3").drop(columns="h"), time="when", horizon=3)
    )
    with pytest.raises(KeyError, match="several series"):
        res["s2"]
    with pytest.raises(InputError, match="'h' contains 0"):
        panel(data.assign(h=data["h"] - 1), horizon="h")


def test_predict_uses_each_rows_series():
    data = make_panel()
    res, new = panel(data), data.groupby("series").tail(1).iloc[::-1].drop(columns=["y", "when"])
    expected = (res.params.loc[new["series"]].to_numpy() * new[["f1", "f2", "f3"]]).sum(axis=1)
    np.testing.assert_allclose(res.predict(new), expected)
    assert res.get_prediction(new).cdf(9).iloc[0] == pytest.approx(
        res["s2"].get_prediction(new.iloc[:1]).cdf(9).iloc[0]
    )
    with pytest.warns(UserWarning, match="no series 's9'"):
        res.predict(new.assign(series="s9"))


def spoilt():
    data = make_panel((20,) * 5).astype({"f2": object, "when": float})
    data.loc[3, "f1"], data.loc[25, "f2"], data.loc[45, "when"], data.loc[65, "when"] = (
        np.inf,
        "oops",
        4,
        np.nan,
    )
    return data


def test_a_bad_series_is_named():
    with pytest.raises(InputError, match="Series 's0'.*inf at row 3.*errors='skip'"):
        panel(spoilt())
    with pytest.raises(InputError, match="'series' is empty at row 2"):
        panel(make_panel().assign(series=lambda d: d["series"].mask(d.index == 2)))


def test_errors_skip():
    with pytest.warns(DataWarning, match="4 series could not be used"):
        res = panel(spoilt(), errors="skip")
    for reason, word in zip(res.skipped, ["inf", "'oops'", "repeated", "time is missing"], strict=True):
        assert word in reason
    assert list(res) == list(res.params.index) == ["s4"]
    assert res.fittedvalues.iloc[:80].isna().all()
    assert_same(res["s4"], panel(make_panel((20,) * 5))["s4"])
    assert "4 series could not be used" in str(res.summary())
    with pytest.raises(KeyError, match="skipped"):
        res["s0"]
    with pytest.warns(DataWarning):
        assert len(res.append(make_panel((21,) * 5).query("when == 20")).skipped) == 4
    with pytest.raises(InputError, match="No series is left"):
        panel(spoilt().iloc[:80], errors="skip")


def test_large_panels_compute_weights_on_demand(monkeypatch):
    eager = panel(make_panel())
    monkeypatch.setattr(_points, "KEPT_VALUES", 10)
    lazy = panel(make_panel())
    assert lazy._fit.weights is None
    assert str(lazy.summary()) == str(eager.summary())
    assert_same(lazy, eager)
    assert_same(lazy["s1"], eager["s1"])


def test_results_pickle_and_display():
    for res in (panel(make_panel()), fit(make(), formula="log(abs(y)) ~ I(f1 / 10) + f2")):
        assert_same(pickle.loads(pickle.dumps(res)), res)
        assert "<table" in res._repr_html_()


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_n_jobs_is_honoured(n_jobs, monkeypatch):
    monkeypatch.setattr(threads, "_PIECE_VALUES", 30)
    seen, original, barrier = set(), families.GAfter._fit, threading.Barrier(n_jobs)

    def watched(self, piece):
        if threading.get_ident() not in seen:
            seen.add(threading.get_ident())
            barrier.wait(60)
        return original(self, piece)

    expected = panel(make_panel((20,) * 8))
    monkeypatch.setattr(families.GAfter, "_fit", watched)
    assert_same(panel(make_panel((20,) * 8), n_jobs=n_jobs), expected)
    assert len(seen) == n_jobs


def _total(family):
    return panel(make_panel((40,) * 3), family).fittedvalues.sum()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forks_are_safe(monkeypatch):
    monkeypatch.setattr(threads, "_PIECE_VALUES", 100)
    names = ["g", "clr", "adaptive", "clr"] * 2
    expected = list(map(_total, names))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(_total, names)) == expected
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map_async(_total, names).get(120) == expected


def test_progress_goes_to_standard_error(capsys):
    Combination.from_formula("y ~ .", make(), "clr").fit(progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "/40" in err
