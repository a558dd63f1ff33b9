"""What a report says must follow from the data."""

import html

import numpy as np
import pytest
from helpers import fit, make, make_panel

from afterstats import PanelCombination, reporting


def part(results, name):
    return html.unescape(str(reporting.fit_report(results)[name]))


def test_better_and_worse_need_a_test():
    data = make(rows=200)
    noisy = data.assign(f3=data["f3"] + np.random.default_rng(0).normal(0, 9, 200))
    assert "did better than the simple average" in part(fit(noisy, "bg"), "finding")
    assert "too few observations to tell" in part(fit(noisy.head(11), "bg"), "finding")
    assert "no clear difference" in part(fit(data, "mean"), "finding")


def test_the_verdicts_are_those_of_compare_after_the_burn_in(paths):
    res = fit(paths, "bg", time="time", origin="origin")
    table = reporting.fit_report(res)._record.by_horizon
    expected = res.at_horizon(1).compare(["mean"], start=5).table.iloc[0]
    assert table.loc[1, "ratio"] == pytest.approx(expected["msfe_ratio"])
    assert table.loc[1, "pvalue"] == pytest.approx(4 * expected["dm_pvalue"])  # the least of four, by Holm


def test_a_few_rows_that_make_the_difference_are_named(macro):
    macro.loc["1990Q2", "naive"] = 90.0
    assert "Most of the difference comes from 1990Q2:" in part(fit(macro, "median"), "finding")


def test_a_revision_is_traced_to_its_forecaster(paths):
    before = fit(paths, "mean", time="time", origin="origin")
    paths.loc[paths["origin"] == "2009Q3", "holt"] += 14
    res = fit(paths, "mean", time="time", origin="origin")
    change = round(before.forecast()["2009Q4"] + 2, 2) - round(before.forecast("2009Q2")["2009Q4"], 2)
    assert f"| {change:+.2f} | holt |" in part(res, "next_table")
    assert "Since 2009Q2, the forecast has risen by" in part(res, "revision")


def test_next_weights_on_someone_who_has_left_are_not_printed():
    data = make(rows=60)
    res = fit(data.assign(star=(data["y"] + 0.01 * data["f1"].sub(data["y"])).head(30)))
    assert part(res, "next_table") == ""
    assert "have left" in part(res, "next")


def test_a_panel_is_ranked():
    res = PanelCombination.from_formula("y ~ .", make_panel(), "bg", groups="series", time="when").fit()
    order = res.compare(["mean"], start=5).ratios["bg"].sort_values().index
    assert [line.split("|")[1].strip() for line in part(res, "ranking_table").splitlines()[2:]] == list(order)


def test_the_options_and_the_warnings_reach_the_page(macro, tmp_path):
    macro.loc["2009Q3", fit(macro).params.idxmax()] = -5000.0
    with pytest.warns(UserWarning, match="outlying"):
        res = fit(macro)
    page = res.report(
        tmp_path / "a.html", benchmark="naive", start="1990Q1", loss="absolute", engine="builtin"
    )
    text = " ".join(html.unescape(page.read_text(encoding="utf-8")).split())
    assert "mean absolute error" in text
    assert "that of “naive”" in text
    assert "79 forecasts for 1990Q1" in text
    assert text.index("An outlying forecast") < text.index("Figure 1")
