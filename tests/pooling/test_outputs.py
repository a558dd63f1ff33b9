"""A pooled fit in the summary, the report, the command line and Dask."""

import html
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from panels import RealPanel
from pooled_panels import NAMES, assert_close, backtest_model, backtests, month, numbers

import afterstats
from afterstats._cli import main
from afterstats.errors import InputError
from afterstats.reporting import fit_report

DATA = backtests()


@pytest.fixture(scope="module")
def res():
    return backtest_model(DATA, pool_by="kind").fit()


def words(shown):
    return " ".join(str(shown).split())


def scaled_ratio(res, rows):
    outcomes = DATA.dropna().drop_duplicates(["series", "time"]).sort_values("time")
    changes = outcomes.groupby("series")["y"].diff() ** 2
    scale = DATA["series"].map(changes.groupby(outcomes["series"]).mean())
    average = DATA["y"] - DATA[NAMES].mean(axis=1)
    floors = 0.1 * (average[rows] ** 2).groupby(DATA["series"]).mean()
    scale = np.maximum(scale, DATA["series"].map(floors))
    return (res.resid**2 / scale)[rows].sum() / (average**2 / scale)[rows].sum()


def test_the_summary_shows_the_shared_weights_what_was_borrowed_and_the_ratio_across_series(res):
    text = words(res.summary())
    shared = backtest_model(DATA, pool="complete", pool_by="kind").fit().params["a"]
    assert f"a {shared['s00', 1]:.4f} {shared['s01', 1]:.4f}" in text
    assert "Pool: partial, by kind" in text
    with pytest.warns(UserWarning, match="Pooling would help"):
        own = backtest_model(DATA, pool=None).fit().params["a"]
    borrowed = (res.params["a"] - own) / (shared - own)
    assert f"make {borrowed.mean():.1%} on average ({borrowed.min():.1%} to {borrowed.max():.1%})" in text
    assert f"MSFE was {scaled_ratio(res, DATA.index):.3f} times" in text
    assert f"a {shared['s01', 1]:.4f}" in words(res["s01"].at_horizon(1).summary())
    assert f"auto {scaled_ratio(res, DATA.index):.3f}" in words(res.compare(["bg"]))


def test_a_comparison_of_a_pooled_panel_gives_and_draws_scaled_ratios(res):
    found = res.compare(["bg"])
    assert found.by_horizon.loc[1, "auto"] == found.table.loc[(1, "auto"), "scaled_ratio"]
    (line,) = [
        one for one in res.compare(["mean"]).plot(horizon=1).axes[0].lines if len(one.get_ydata()) == 3
    ]
    assert line.get_ydata()[-1] / 3 == pytest.approx(found.by_horizon.loc[1, "auto"] - 1)  # over three dates
    rows = DATA[DATA["time"] == DATA["origin"] + 1]
    plain = afterstats.compare("y ~ a + b + c", rows, ["bg"], groups="series", time="time", pool="complete")
    assert f"{plain.table.loc['bg', 'scaled_ratio']:.3f}" in plain.to_latex()


def test_the_report_judges_a_short_panel_across_its_series(res, tmp_path):
    report = fit_report(res)
    assert "did better than the simple average at horizons 1 and 2" in str(report["evidence"])
    gain = 1 - scaled_ratio(res, DATA["origin"] > month(0))
    assert f"{gain:.1%} below" in html.unescape(str(report["evidence"]))
    assert "t-test across the series" in str(report["verdict"])
    assert "share borrowed" in str(report["pooling_table"])
    res["s00"].save(tmp_path / "one.afs")
    assert "learn together" in str(fit_report(tmp_path / "one.afs")["pooling"])


def test_paths_of_a_pooled_fit_are_explained_and_simulated():
    res = backtest_model(backtests(series=1, origins=40).drop(columns="series")).fit()
    change = (res.forecast() - res.forecast(month(38))).dropna()
    np.testing.assert_allclose(res.explain().sum(axis=1), change)
    path = res.get_forecast()
    draws = path.simulate(4000, seed=0).to_numpy().T
    np.testing.assert_allclose((draws <= path.ppf(0.9).to_numpy()).mean(axis=0), 0.9, atol=0.02)


def test_the_command_line_pools(res, tmp_path, capsys):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    flags = [
        str(tmp_path / "data.csv"),
        "y ~ .",
        "--groups",
        "series",
        "--time",
        "time",
        "--origin",
        "origin",
    ]
    flags += ["--pool", "partial", "--pool-by", "kind"]
    assert main(["fit", *flags, "--family", "auto", "--save", str(tmp_path / "fit.afs")]) == 0
    assert_close(numbers(afterstats.load(tmp_path / "fit.afs")).set_axis(DATA.index), numbers(res))
    assert main(["compare", *flags, "--families", "auto,bg"]) == 0
    assert "Pooled (partial, by kind): 'auto' and 'bg'" in words(capsys.readouterr().out)
    assert main(["fit", *flags, "--family", "ols"]) == 2


@pytest.mark.parametrize(("partitions", "family"), [(1, "g"), (4, "auto")])
def test_dask_gives_the_numbers_of_one_fit(partitions, family):
    dd = pytest.importorskip("dask.dataframe")
    data = DATA.assign(kind=DATA["kind"].mask(DATA["series"] == "s00", "alone")).sample(
        frac=1, random_state=0
    )
    local = backtest_model(data, family, pool_by="kind").fit()
    spread = backtest_model(dd.from_pandas(data, partitions, sort=False), family, pool_by="kind").fit()
    same = {"rtol": 1e-7, "check_index_type": False}
    pd.testing.assert_frame_equal(spread.params, local.params, **same)
    assert_close(spread.get_prediction().conf_int().compute(), local.get_prediction().conf_int())
    assert words(spread.summary()) == words(local.summary())
    assert_close(numbers(spread["s05"]), numbers(local["s05"]))
    whole = spread.compute()
    assert_close(numbers(whole), numbers(local))
    assert_close(whole.compare(["bg"]).table, local.compare(["bg"]).table)
    with pytest.raises(InputError, match="cannot be pooled"):
        backtest_model(dd.from_pandas(data, 2), "ols")


def test_a_pooled_path_adds_up_to_a_quarter():
    res = backtest_model(backtests(series=2, origins=27)).fit()  # the last origin is March
    quarter = res.get_forecast().aggregate("Q", how="sum").summary_frame()
    np.testing.assert_allclose(quarter["mean"], res.forecast().groupby("series").sum())
    assert (quarter["obs_ci_lower"] < quarter["mean"]).all()


@pytest.mark.usefixtures("panels", "real_time")
@pytest.mark.parametrize("name", ["m3_cv:3:1", "hospital:2:6", "covid"])
def test_the_figures_in_the_docs(name):
    panel = RealPanel.named(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        res = panel.fit("auto", pool="partial")
        held, given = panel.coverage(res, 0.8)
        figures = f"| {panel.ratio(res.fittedvalues):.3f} | {held:.0%} |"
    page = (Path(__file__).parents[2] / "docs" / "methods" / "evidence.md").read_text("utf-8")
    assert any(line.startswith(f"| `{name}` |") and figures in line for line in page.splitlines())
    assert given == 1
