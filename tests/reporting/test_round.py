"""The report of a forecast round, as a committee reads it."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make, make_panel

from afterstats import Combination, PanelCombination, reporting
from afterstats.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
DATED = {"time": "time", "origin": "origin"}


def said(report, name):
    return html.unescape(str(report[name]))


def tables(markdown):
    """Read pipe tables back, as text."""
    found = []
    for block in str(markdown).split("\n\n"):
        head, _, *rows = ([html.unescape(c) for c in line[2:-2].split(" | ")] for line in block.splitlines())
        found.append(pd.DataFrame(rows, columns=head))
    return found


def test_page_one_names_the_missing_and_the_weight_that_they_held(paths):
    paths.loc[paths["origin"] == "2009Q3", ["holt", "var"]] = np.nan
    res = fit(paths, "bg", **DATED)
    held = res.weights.loc[paths["origin"] == "2009Q2", ["holt", "var"]].sum(axis=1).mean()
    report = reporting.fit_report(res)
    for name in ("cautions", "finding"):
        assert re.search(
            r"Two of the seven forecasters did not report this time \(“(holt|var)” and “(holt|var)”\)",
            said(report, name),
        )
        assert f"they had {held:.0%} of the weight" in said(report, name)
    assert "combines 5 forecasts" in said(report, "finding")


def test_one_who_never_gives_a_horizon_is_not_missed_but_one_who_stops_is(paths):
    last_step = paths.groupby("origin").cumcount() == 3
    paths.loc[last_step, "holt"] = np.nan
    assert "report" not in said(reporting.fit_report(fit(paths, "mean", **DATED)), "cautions")
    paths.loc[last_step & (paths["origin"] == "2009Q3"), "var"] = np.nan
    cautions = said(reporting.fit_report(fit(paths, "mean", **DATED)), "cautions")
    assert "One of the seven forecasters reported only in part (“var”)" in cautions
    assert "the missing forecasts had 4% " in cautions  # 1/6 of 1 row in 4


def test_the_path_stands_beside_each_forecasters_own(paths):
    res = fit(paths, "bg", **DATED)
    report = reporting.fit_report(res, label="Prices", units="%", decimals=1, thresholds=[9, 2])
    latest = paths[paths["origin"] == "2009Q3"]
    shown = pd.concat(tables(report["path_table"]), axis=1).iloc[:-1]
    for name in res.params.columns:
        assert list(shown[name]) == [f"{value:.1f}" for value in latest[name]]
    point = res.forecast().iloc[0]
    assert said(report, "opening").startswith(
        f"Prices was 9.6% in 2009Q3. **The combined forecast for 2009Q4 is {point:.1f}%, "
    )
    (chances,) = tables(report["thresholds_table"])
    assert list(chances["Above 9%"]) == [f"{1 - below:.0%}" for below in res.get_forecast().cdf(9)]


@pytest.mark.parametrize(
    "option", [{"decimals": -1}, {"thresholds": "3"}, {"thresholds": [np.nan]}, {"label": 3}, {"units": 1}]
)
def test_bad_wording_is_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        reporting.fit_report(fit(make()), **option)


def test_the_november_round_gives_no_false_comfort(real_time):
    forecasts, outcomes = (
        pd.read_parquet(real_time / f"uk_fer_{name}.parquet")
        .query("series == 'cpi_inflation'")
        .drop(columns="series")
        for name in ("forecasts", "outcomes")
    )
    columns = {"forecaster": "forecaster", "forecast": "forecast", "actual": "actual", "vintage": "vintage"}
    res = Combination.from_long(
        forecasts, "auto", time="target", origin="origin", actuals=outcomes, **columns
    ).fit()
    report = reporting.fit_report(res)
    assert re.search(
        r"Four of the seven forecasters did not .* had 61% of the weight", said(report, "cautions")
    )
    assert said(report, "warnings") == ""  # it would only repeat that
    assert "but 3.0% above it at horizons 4 to 12" in said(report, "evidence")
    assert (
        "4 to 12 quarters ahead, the 95% interval covered 86% of 504 outcomes, with all 69 misses above"
        in said(report, "cautions")
    )
    assert "No test could be run at horizon 12" in said(report, "density")
    assert "Most of the difference" not in said(report, "finding")  # two thirds remain without the top dates


def test_a_section_with_nothing_to_show_has_no_table_and_no_figure():
    res = PanelCombination.from_formula("y ~ .", make_panel([3] * 20), groups="series", time="when").fit()
    report = reporting.fit_report(res)
    shown = [name for name in report if name.endswith(("_table", "_figure")) and str(report.captioned(name))]
    assert sorted(shown) == ["brief_figure", "forecast_figure", "weights_table"]


@pytest.mark.parametrize(("series", "rows"), [(30, 30), (70, 6)])
def test_a_panel_has_every_live_forecast_or_says_where_they_are(series, rows):
    data = make_panel([8] * series)
    data.loc[data["when"] == 7, "y"] = np.nan
    res = PanelCombination.from_formula("y ~ .", data, "bg", groups="series", time="when").fit()
    report = reporting.fit_report(res)
    assert len(tables(report["path_table"])[0]) == rows
    assert ("6 of the 70 forecasts" in said(report, "next")) == (rows < series)


def test_a_wide_frame_is_split_and_has_no_na():
    frame = fit(make(), "bg").compare(["median"]).table
    parts = tables(reporting.table(frame))
    assert len(parts) > 1
    assert [name for part in parts for name in part.columns[1:]] == list(frame.columns)
    whole = pd.concat([part.set_index("family") for part in parts], axis=1)
    assert list(whole["in_mcs"].iloc[-2:]) == ["-", "-"]
    assert whole["msfe"].astype(float).to_numpy() == pytest.approx(frame["msfe"], rel=1e-3)


def test_every_table_and_figure_has_a_number_and_a_caption(paths, tmp_path):
    page = fit(paths, "bg", **DATED).report(tmp_path / "a.html", engine="builtin").read_text("utf-8")
    for kind, tag, prefix in [("Table", "caption", "tbl"), ("Figure", "figcaption", "fig")]:
        numbers = re.findall(rf"<{tag}[^>]*>{kind}\s(\d+): \w", page)
        assert numbers == [str(k + 1) for k in range(page.count(f'<div id="{prefix}-'))]
    assert page.count("<img") == page.count('<div id="fig-')
    assert page.count("<table") == page.count("<caption") > page.count('<div id="tbl-')  # one is continued
    assert "<table" not in re.sub(r'(?s)<div id="tbl-.*?</div>', "", page)


def test_dates_print_as_periods_and_a_completed_year_gets_its_average(paths):
    dated = paths.assign(
        time=pd.PeriodIndex(paths["time"], freq="Q").to_timestamp(),
        origin=pd.PeriodIndex(paths["origin"], freq="Q").to_timestamp(),
    )
    res = fit(dated, "bg", **DATED)
    report = reporting.fit_report(res, decimals=2, thresholds=9)
    assert list(tables(report["path_table"])[0]["Period"][:2]) == ["2009Q4", "2010Q1"]
    assert "The combined forecast for 2009Q4 is" in said(report, "opening")
    assert "since 1 April 2009" in said(report, "opening")
    assert "used outcomes up to 2009Q3" in said(report, "worked_row")
    words = " ".join(said(report, name) for name in report if not name.endswith("_figure"))
    assert not re.search(r"\d{4}-\d\d-01", words)
    known = paths.drop_duplicates("time").set_index("time").loc[["2009Q1", "2009Q2", "2009Q3"], "y"]
    (years,) = tables(report["annual_table"])
    assert years[["Year", "Average"]].to_numpy().tolist() == [
        ["2009", f"{(known.sum() + res.forecast().iloc[0]) / 4:.2f}"]
    ]
    assert list(years["Above 9"]) == [f"{res.get_forecast().sf(36 - known.sum()).iloc[0]:.0%}"]


def test_where_a_year_is_forecast_each_quarter_the_round_before_is_the_last_quarter():
    origins = pd.period_range("2000Q1", "2009Q3", freq="Q")
    data = pd.DataFrame({"origin": origins, "time": origins.asfreq("Y") + 1})
    data = data.assign(y=(data["time"].dt.year % 3).astype(float), **make(rows=len(data)).drop(columns="y"))
    data.loc[data["origin"] >= "2009Q1", "f1"] = np.nan  # it left two rounds ago
    data.loc[data["origin"] == "2009Q3", "f2"] = np.nan
    cautions = said(reporting.fit_report(fit(data, "mean", delay=1, **DATED)), "cautions")
    assert "One of the two forecasters did not report this time (“f2”)" in cautions
    assert "In the previous round it had 50% of the weight" in cautions
