"""Summaries and plots."""

import csv
import html
import io

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import HOSTILE, every_family, fit, make
from matplotlib.figure import Figure
from statsmodels.iolib.summary import Summary

from afterstats import screen
from afterstats.errors import InputError


def words(summary):
    return " ".join(str(summary).split())


def hostile():
    return make(width=len(HOSTILE) + 1).set_axis(["y", *HOSTILE, "=1+1"], axis=1)


def test_the_summary_shows_the_right_figures(macro):
    res = fit(macro)
    summary, error = res.summary(), macro["y"] - macro["ses"]
    assert isinstance(summary, Summary)
    row = (
        f"ses {res.params['ses']:.4f} {res.weights['ses'].mean():.4f} {np.sqrt(np.mean(error**2)):.3f} "
        f"{error.abs().mean():.3f}"
    )
    assert row in words(summary)
    ratio = np.mean(res.resid**2) / np.mean((macro["y"] - macro.drop(columns="y").mean(axis=1)) ** 2)
    assert f"lost to the simple average: its MSFE is {ratio - 1:.1%} higher" in words(summary)
    assert 'family="auto"' in words(summary)
    assert "Best in hindsight: arma" in words(summary)
    assert "lost" not in str(fit(macro, "mean").summary())


def test_the_summary_counts_each_kind_of_row():
    data = make()
    data.loc[[3, 4], "y"], data.loc[5, ["f1", "f2", "f3"]], data.loc[6:8, "f1"] = np.nan, np.nan, np.nan
    for line in ["Observations: 37", "Outcome unknown: 2", "No forecast: 1", "forecasters absent: 3"]:
        assert line in words(fit(data).summary())


@every_family
def test_summaries_fit_a_terminal(family):
    data = (
        (make(rows=12, width=45, gaps=0.1) * 1e30)
        .add_prefix("a long name " * 12)
        .rename(columns=lambda n: n[-1:] if n.endswith("y") else n)
    )
    res = fit(data, family)
    for summary in (
        res.summary(),
        res.summary(top=None),
        res.diagnostics(),
        res.screen(),
        res.compare(["mean"]),
    ):
        assert max(map(len, str(summary).splitlines())) <= 78


def test_names_stay_text_in_every_format():
    summary = fit(hostile()).summary()
    for name in HOSTILE:
        assert name in summary.as_text()
        assert html.escape(name) in summary.as_html()
    assert "<b>" not in summary.as_html() + summary.tables[1].as_html()
    for escaped in [
        r"\textless{}b\textgreater{}x",
        r"a\textbar{}b",
        r"\$x\$",
        r"\{\{",
        r"\textbackslash{}'\#",
    ]:
        assert escaped in summary.as_latex()
    cells = {row[0] for row in csv.reader(io.StringIO(summary.as_csv())) if row}
    assert {"'=1+1", "'@fig-1", "a|b"} <= cells


@pytest.mark.parametrize(
    "method", ["plot_weights", "plot_components", "plot_forecast", "plot_density", "plot_diagnostics"]
)
@pytest.mark.parametrize("family", ["g", "ols"])
def test_plots_draw_and_leave_the_settings_alone(method, family):
    before, res = dict(matplotlib.rcParams), fit(hostile().rename(columns={"$x$": r"$\broken{$"}), family)
    getattr(res, method)().savefig(io.BytesIO())
    own = Figure()
    assert getattr(res, method)(fig=own) is own
    assert own.axes
    assert dict(matplotlib.rcParams) == before


def test_the_weight_plot_names_forecasters_and_shows_dates(macro):
    figure, ax = plt.subplots()
    assert fit(macro.iloc[::-1].rename(columns={"ar1": "_ar1"})).plot_weights(ax=ax) is figure
    figure.canvas.draw()
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {
        *macro.columns.drop(["y", "ar1"]),
        "_ar1",
    }
    assert "1990" in [label.get_text() for label in ax.get_xticklabels()]


def test_many_forecasters_get_a_heat_map():
    figure = fit(make(width=300, gaps=0.8), "bg").plot_weights()
    assert figure.axes[0].collections[0].get_array().shape == (300, 40)


def test_the_fan_chart_draws_the_forecasts(macro):
    res = fit(macro)
    line, dots = res.plot_forecast(last=20).axes[0].lines
    np.testing.assert_array_equal(line.get_ydata(), res.fittedvalues.iloc[-20:])
    np.testing.assert_array_equal(dots.get_ydata(), macro["y"].iloc[-20:])


def test_the_density_plot_draws_the_chosen_row(macro):
    res = fit(macro)
    x, density = res.plot_density("2008Q4").axes[0].lines[0].get_data()
    np.testing.assert_allclose(
        density, res.get_prediction().pdf(x[:, None])[:, macro.index.get_loc("2008Q4")]
    )
    with pytest.raises(InputError, match="no density"):
        res.plot_density(0)


def test_the_qq_plot(macro):
    found = screen(macro["y"])
    points = found.plot_qq().axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(points * found.resid.std(ddof=0), np.sort(found.resid), atol=1e-9)
    with pytest.raises(InputError, match="constant"):
        screen(pd.Series(np.ones(50))).plot_qq()
