"""What the results offer: forecasts, comparisons, diagnostics, parts, plots, append and save."""

import io
import pickle
import warnings
import zipfile

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scoringrules
import statsmodels.api as sm
from density_helpers import FAMILIES, KEYS, LEVELS, bins, fit, in_form, moments, quantiles
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import afterstats
from afterstats.errors import DataWarning, InputError

NORMALS = moments(origins=30)
FRAME = quantiles(NORMALS)


@pytest.fixture(scope="module")
def res():
    return fit(FRAME)


def test_the_forecast_is_the_last_origins_rows(res):
    last = res.quantiles.xs(FRAME["origin"].max(), level="origin")
    forecast = res.get_forecast()
    assert_allclose(forecast.conf_int(alpha=0.1), last[[0.05, 0.95]])
    assert_allclose(res.forecast(), last[0.5])
    assert_allclose(res.get_forecast("2021-01").ppf(0.25), res.quantiles.xs("2021-01", level="origin")[0.25])
    draws = forecast.simulate(4000, seed=0)
    assert_allclose(draws.le(last[0.75].to_numpy(), axis=0).mean(axis=1), 0.75, atol=0.03)


def test_new_rows_get_what_a_fit_with_them_gives(res):
    last = FRAME["origin"] == FRAME["origin"].max()
    prediction = fit(FRAME[~last]).get_prediction(FRAME[last].assign(y=1e6))
    assert len(prediction.predicted_mean) == 4
    assert_allclose(prediction.ppf(0.95), res.quantiles.loc[prediction.predicted_mean.index, 0.95])


def test_a_comparison_matches_scoringrules_and_a_regression():
    frame = moments(origins=40, series=1, steps=1, absent=0)
    res = fit(frame, "linear", groups=None, levels=LEVELS)
    found = res.compare(["mean"], benchmark="f1", forecasters=True, loss="crps").table
    mean, sd = (frame.pivot(index="time", columns="who", values=name).to_numpy() for name in ("mean", "sd"))
    y = frame.groupby("time")["y"].first().to_numpy()
    pooled = scoringrules.crps_mixnorm(y, mean, sd, np.full(mean.shape, 1 / 3), backend="numpy")
    base = scoringrules.crps_normal(y, mean[:, 1], sd[:, 1], backend="numpy")
    averaged = scoringrules.crps_normal(y, mean.mean(axis=1), sd.mean(axis=1), backend="numpy")
    assert_allclose(
        found["crps"][["linear", "mean", "f1"]], [pooled.mean(), averaged.mean(), base.mean()], 1e-5
    )
    own = found.loc["linear"]
    wis = scoringrules.crps_quantile(y, res.quantiles.to_numpy(), np.array(LEVELS), backend="numpy").mean()
    assert_allclose([own.wis, own.pinball, own.crps_ratio], [wis, wis / 2, pooled.mean() / base.mean()], 1e-5)
    assert own.coverage_50 == ((res.quantiles[0.25] <= y) & (y <= res.quantiles[0.75])).mean()
    test = sm.OLS(pooled - base, np.ones(40)).fit()
    assert_allclose([own.dm_stat, own.dm_pvalue], [test.tvalues[0], test.pvalues[0]], 1e-4)


def test_a_panels_ratio_is_the_geometric_mean_over_its_series(res):
    y = FRAME.groupby(KEYS)["y"].first()

    def loss(table):
        excess = table.sub(y, axis=0)
        return (((excess > 0) - np.array(LEVELS)) * excess).mean(axis=1)[
            table.index.get_level_values("time") >= "2020-06"
        ]

    own, base = loss(res.quantiles), loss(fit(FRAME, "median").quantiles)
    comparison = res.compare(start="2020-06")
    assert list(comparison.table.index) == ["auto", "mean", "median", "linear", "after", "boa"]
    expected = stats.gmean(own.groupby("series").sum() / base.groupby("series").sum())
    assert comparison.table.loc["auto", "pinball_ratio"] == pytest.approx(expected)
    assert (
        comparison.nobs == len(own)
        and comparison.ratios.shape == (4, 6)
        and comparison.by_horizon.shape == (2, 6)
    )
    assert f"{expected:.3f}" in str(comparison) and f"{expected:.3f}" in comparison.to_latex()


def test_a_comparisons_exclusion_refits(res):
    found = res.compare(["mean"], exclude="2020-04").table
    assert_frame_equal(found, fit(FRAME, exclude="2020-04").compare(["mean"]).table)


def test_the_diagnostics_are_those_of_the_distributions():
    frame = moments(origins=30, series=1, steps=1, width=1)
    checks = fit(frame, "linear", groups=None).diagnostics()
    assert_allclose(checks.pit, stats.norm.cdf(frame["y"], frame["mean"], frame["sd"]))
    assert checks.log_score == pytest.approx(stats.norm.logpdf(frame["y"], frame["mean"], frame["sd"]).mean())
    assert "Equal linear pool" in str(checks)


def test_the_pit_of_right_distributions_is_uniform_at_a_bound_too():
    frame = moments(origins=400, series=1, steps=1, width=1).assign(mean=0.0, sd=1.0)
    pit = fit(frame.assign(y=frame["y"].clip(lower=0)), "linear", bounds=(0, None)).diagnostics().pit
    assert stats.kstest(pit, "uniform").pvalue > 0.05


def test_a_part_keeps_the_whole_fits_numbers_and_is_not_refitted_alone(res):
    assert list(res) == ["a", "b"] and "b" in res and "c" not in res
    assert_frame_equal(res["b"].quantiles, res.quantiles.loc["b"])
    assert_frame_equal(res["b"].params, res.params.loc["b"])
    far = res.at_horizon(2)
    assert_frame_equal(far.weights, res.weights.loc[far.weights.index])
    assert far.nobs == 60 and "Horizon" in str(far["a"].summary())
    with pytest.raises(InputError, match="larger fit"):
        res["b"].append(FRAME.tail(5))


def test_append_refuses_a_changed_distribution_unless_told(res):
    changed = FRAME.head(5).assign(value=lambda frame: frame["value"] + 1)
    with pytest.raises(InputError, match="changes the distribution of 'f0' at .*2020-01.*revise=True"):
        res.append(changed)
    expected = fit(pd.concat([changed, FRAME.iloc[5:]]))
    assert_frame_equal(res.append(changed, revise=True).quantiles, expected.quantiles)
    with pytest.raises(InputError, match="no column 'level'"):
        res.append(changed.drop(columns="level"))
    with pytest.warns(DataWarning, match="already issued"):
        res.append(changed.assign(who="late"))


@pytest.mark.parametrize(
    ("family", "form"), list(zip(FAMILIES, ["quantiles", "bins", "sd"] * 3, strict=False))
)
def test_saved_results_are_whole_and_go_on(family, form, tmp_path):
    frame = in_form(moments(origins=5), form)
    last = frame["origin"] == frame["origin"].max()
    res = fit(frame[~last], family, bounds=(-4, None))
    res.save(tmp_path / "fit")
    for copy in (afterstats.load(tmp_path / "fit"), pickle.loads(pickle.dumps(res))):
        assert str(copy.summary()) == str(res.summary())
        assert_frame_equal(copy.weights_at(0.5), res.weights_at(0.5))
        assert_frame_equal(copy.get_forecast().conf_int(0.13), res.get_forecast().conf_int(0.13))
    grown = afterstats.load(tmp_path / "fit").append(frame[last])
    assert_frame_equal(grown.quantiles, fit(frame, family, bounds=(-4, None)).quantiles)


def test_a_file_whose_distributions_do_not_fit_is_refused(res, tmp_path):
    res.save(tmp_path / "fit")
    starts = res._fit.forecasts.shape.starts
    with zipfile.ZipFile(tmp_path / "fit") as source, zipfile.ZipFile(tmp_path / "bad", "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name.endswith(".npy") and np.array_equal(np.load(io.BytesIO(content)), starts):
                np.save(buffer := io.BytesIO(), starts * 9)
                content = buffer.getvalue()
            target.writestr(name, content)
    with pytest.raises(InputError, match="damaged"):
        afterstats.load(tmp_path / "bad")


def test_the_plot_of_a_row_has_every_forecaster_and_the_combined_intervals(res):
    upper, lower = res.plot_density("2021-02", origin="2020-12", series="b").axes[:2]
    key = ("b", pd.Period("2020-12"), pd.Period("2021-02"))
    present = res.weights.columns[res.weights.loc[key] > 0]
    assert {text.get_text() for text in lower.get_yticklabels()} == {"Combined", *present}
    assert_allclose(lower.collections[2].get_segments()[0][:, 0], res.quantiles.loc[key, [0.25, 0.75]])
    assert "2021-02, made at 2020-12" in upper.get_title("left")
    with pytest.raises(InputError, match="none of the dates"):
        res.plot_density("2030-01")
    plt.close("all")


def test_the_other_plots_draw_for_a_panel_one_series_and_no_origins(res):
    frame = bins(moments(origins=12, series=1, steps=1))
    plain = fit(frame.assign(y=frame["y"] * 3), "linear", groups=None, origin=None)
    figures = [
        res.plot(),
        res.plot_weights(),
        res.plot_origins("a"),
        res["a"].plot(),
        res.compare(["mean"]).plot(),
    ]
    figures += [plain.plot(), plain.plot_density(), plain.plot_diagnostics()]
    assert [len(figure.axes) for figure in figures] == [2, 2, 1, 2, 1, 2, 2, 4]
    assert all(ax.has_data() for figure in figures for ax in figure.axes)
    plt.close("all")


def test_a_forecasters_latest_distribution_in_a_round_counts_on_append_too():
    frame = quantiles(moments(origins=6))
    starts = frame["origin"].dt.to_timestamp()
    days = pd.to_timedelta(frame["who"].map({"f0": 3, "f1": 9, "f2": 14}), "D")
    dated = frame.assign(origin=starts + days)
    drafts = frame.assign(origin=starts + pd.Timedelta(days=1), value=frame["value"] + 5)
    expected = fit(frame, delay=1).quantiles.to_numpy()
    res = fit(pd.concat([drafts, dated]), rounds="M", freq="M", delay=1)
    assert_allclose(res.quantiles, expected)
    assert res.calendar["source"].tolist() == ["stated", "stated"]
    late = frame["origin"] == frame["origin"].max()
    first = fit(pd.concat([drafts, dated[~late]]), rounds="M", freq="M", delay=1)
    with warnings.catch_warnings():  # as for points, the round is issued anew
        warnings.simplefilter("error")
        assert_allclose(first.append(dated[late]).quantiles, expected)


def test_a_distribution_that_is_sent_again_empty_is_withdrawn_only_on_revision(res):
    empty = FRAME.head(5).assign(value=np.nan)
    assert_frame_equal(res.append(empty).quantiles, res.quantiles)
    assert_frame_equal(res.append(empty, revise=True).quantiles, fit(FRAME.iloc[5:]).quantiles)


def test_a_path_sums_to_a_quarters_distribution():
    frame = moments(origins=12, series=1, steps=3, width=1)  # the last path is 2021Q1
    total = fit(frame, "linear", groups=None).get_forecast().aggregate("Q", how="sum")
    last = frame.tail(3)
    assert total.ppf(0.5).iloc[0] == pytest.approx(last["mean"].sum(), abs=0.05)
    assert 0 < total.ppf(stats.norm.cdf(1)).iloc[0] - last["mean"].sum() < last["sd"].sum()
