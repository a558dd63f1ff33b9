"""Tables and plots take the shape that suits the data."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from afterstats import Combination, PanelCombination, datasets
from afterstats._output.density_plots import limit_view

PATHS = datasets.load_macro_paths()[["origin", "time", "y", "naive", "ar4", "holt"]].iloc[:160]
ONE_STEP = PATHS[PATHS["time"] == PATHS["origin"] + 1]
PANEL = pd.concat([ONE_STEP.assign(area="a"), ONE_STEP.assign(area="b", y=ONE_STEP["y"] + 0.1)])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def fit(data, **options):
    if "area" in data:
        return PanelCombination.from_formula("y ~ .", data, time="time", groups="area", **options).fit()
    return Combination.from_formula("y ~ .", data, time="time", **options).fit()


def rows(text):
    return [line.split() for line in text.splitlines() if line.startswith(("g ", "median "))]


@pytest.mark.parametrize("data", [ONE_STEP, PANEL], ids=["series", "panel"])
def test_a_comparison_at_one_horizon_has_the_tables_of_one_without_origins(data):
    dated = fit(data, origin="origin").compare(["median"])
    plain = fit(data.drop(columns="origin"), density="tracking").compare(["median"])  # as origins have it
    assert "at horizon 1" in dated.summary().as_text()
    assert rows(dated.summary().as_text()) == rows(plain.summary().as_text()) != []
    assert rows(dated.to_latex()) == rows(plain.to_latex()) != []


def test_a_group_with_an_empty_label_has_a_name():
    causes = pd.Series({"a": "", "b": "outlier"}, name="cause")
    assert "cause = (none)" in fit(PANEL, origin="origin").compare(["median"], by=causes).summary().as_text()


@pytest.mark.parametrize("data", [ONE_STEP, PANEL], ids=["series", "panel"])
def test_the_weights_of_one_horizon_are_drawn_over_time(data):
    ax = fit(data, origin="origin").plot_weights().axes[0]
    assert not ax.patches
    assert len(ax.collections) == 3


def test_a_forecaster_has_one_colour_in_the_plots_of_weights_and_changes():
    def colours(figure):
        legend = figure.axes[0].get_legend()
        handles = dict(zip((text.get_text() for text in legend.texts), legend.legend_handles, strict=True))
        return [handles[name].get_facecolor() for name in ("naive", "ar4", "holt")]

    res = fit(PATHS, origin="origin")
    assert colours(res.plot_changes()) == colours(res.plot_weights())


@pytest.mark.parametrize(("df", "is_whole"), [(2, True), (1, False)])
def test_a_fan_is_cut_off_only_if_its_tails_are_extreme(df, is_whole):
    narrow, wide = (np.array(stats.t.interval(level, df)) for level in (0.8, 0.95))
    ax = plt.subplots()[1]
    ax.plot(wide)
    limit_view(ax, narrow)
    assert (ax.get_ylim()[1] >= wide[1]) == is_whole


def test_a_pooled_summary_says_that_its_ratios_by_horizon_are_scaled():
    assert "Scaled MSFE / average" in fit(PANEL, origin="origin", pool="partial").summary().as_text()
    assert "Scaled MSFE" not in fit(PANEL, origin="origin").summary().as_text()


def test_four_families_in_two_groups_make_one_float():
    labels = pd.Series({"a": False, "b": True})
    found = fit(PANEL, origin="origin").compare(["l2", "t", "median"], by=labels)
    assert found.to_latex().count(r"\begin{table}") == 1
