"""The report of one series: its figures add up, its colours hold, and its note has two pages."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pypdf
import pytest
from helpers import fit, make, make_panel
from matplotlib.colors import to_hex

from afterstats import DensityCombination, PanelCombination, datasets, reporting
from afterstats._cli import main
from afterstats._output import canvas
from afterstats.errors import DataWarning, InputError
from afterstats.families import Fixed
from afterstats.reporting._rounding import percentages

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
DATED = {"time": "time", "origin": "origin"}
SAVED = Path(__file__).parents[1] / "saved"


def said(report, name):
    return html.unescape(str(report[name]))


def table(report, name):
    head, _, *rows = (line[2:-2].split(" | ") for line in said(report, name).splitlines())
    return pd.DataFrame(rows, columns=head).set_index(head[0])


def distributions():
    roles = {"forecaster": "model", "level": "level", "forecast": "value", "actual": "y"}
    data = datasets.load_macro_quantiles()
    return DensityCombination.from_long(data, "mean", groups="series", **DATED, **roles).fit()


@pytest.mark.parametrize("decimals", [0, 1, 2, None])
@pytest.mark.parametrize("last", ["2008Q2", "2009Q2"])
def test_changes_add_up_as_printed(paths, decimals, last):
    report = reporting.fit_report(fit(paths[paths["origin"] <= last], "bg", **DATED), decimals=decimals)
    for name, now in [
        ("revision_table", "Now"),
        ("brief_table", "Forecast"),
        ("annual_changes_table", "Now"),
    ]:
        shown = table(report, name).query("Change != 'new'")[["Previous", now, "Change"]].astype(float)
        assert len(shown)
        np.testing.assert_allclose(shown[now] - shown["Previous"], shown["Change"], atol=1e-9)
    text = said(report, "movement")
    signs = {"risen": 1, "raised it": 1, "fallen": -1, "lowered it": -1}
    found = re.findall(r"(risen|fallen|raised it|lowered it) by (\d+(?:\.\d+)?)", text)
    sizes = [signs[verb] * float(size) for verb, size in found]
    total, *causes = [0, *sizes] if "unchanged" in text else sizes
    assert sum(causes) == pytest.approx(total)


def test_an_annual_change_is_split_between_outcomes_and_forecasts(paths):
    res = fit(paths[paths["origin"] <= "2009Q2"], "bg", **DATED)
    now, before = res.forecast(), res.forecast("2009Q1")
    outcome = paths.loc[paths["time"] == "2009Q2", "y"].iloc[0]
    year = table(reporting.fit_report(res, decimals=4), "annual_changes_table").loc["2009"].astype(float)
    assert year["New outcomes"] == pytest.approx((outcome - before["2009Q2"]) / 4, abs=2e-4)
    assert year["New forecasts"] == pytest.approx((now - before)[["2009Q3", "2009Q4"]].sum() / 4, abs=2e-4)


def test_weights_add_up_and_equal_weights_stay_equal():
    assert percentages([0.626, 0.278, 0.096]) == ["62.6%", "27.8%", "9.6%"]
    assert percentages([0.6, 0.4]) == ["60%", "40%"]
    assert percentages([1 / 3] * 3) == ["33.3%"] * 3


def test_the_misses_are_counted_on_each_side():
    data = make(rows=150)
    data.loc[60::4, "y"] += np.linspace(30, 3000, len(data.loc[60::4]))
    res = fit(data)
    ends = res.get_prediction().conf_int(0.05).to_numpy()[5:]
    outcomes = data["y"].to_numpy()[5:]
    above, below = (outcomes > ends[:, 1]).sum(), (outcomes < ends[:, 0]).sum()
    report = reporting.fit_report(res)
    assert list(table(report, "intervals_table").loc["95%", ["Above", "Below"]]) == [str(above), str(below)]
    assert above > below
    assert "none rejects" not in said(report, "density")


def test_a_clear_loss_comes_first():
    data = make(rows=200)
    data["f3"] += np.random.default_rng(0).normal(0, 9, 200)
    report = reporting.fit_report(fit(data.assign(y=data["y"].iloc[:-1]), "mean"))
    assert "simple average" not in said(report, "opening")
    report = reporting.fit_report(fit(data.assign(y=data["y"].iloc[:-1]), Fixed({"f1": 0, "f2": 0, "f3": 1})))
    assert said(report, "opening").startswith("**The combination did worse than the simple average.**")


def test_a_forecaster_has_one_colour_in_every_figure(paths):
    report = reporting.fit_report(fit(paths, "bg", **DATED))
    seen = []
    for name in ("forecast_figure", "changes_figure", "weights_figure"):
        with canvas.collected() as figures:
            report[name]
        legend = figures[0].axes[0].get_legend()
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
            if text.get_text() in paths.columns:
                colour = handle.get_color() if hasattr(handle, "get_color") else handle.get_facecolor()
                seen.append((text.get_text(), to_hex(colour)))
    assert len(seen) == 7 + 6 + 7
    assert len(set(seen)) == len(dict(seen)) == len(set(dict(seen).values())) == 7


@pytest.mark.parametrize("family", ["median", "auto", "ols"])
def test_the_prose_has_no_code_and_no_private_words(macro, family):
    macro.loc["2009Q3", "naive"] = -5000.0
    report = reporting.fit_report(fit(macro, family))
    words = " ".join(said(report, name) for name in report if not name.endswith("_figure"))
    assert not re.search(r"\w=|\s--[a-z]|\w\(\)|\b(wild|slip|judged|actuals?|rows?)\b", words, re.IGNORECASE)


def test_a_report_without_a_current_forecast_warns(tmp_path):
    with pytest.warns(DataWarning, match="add a row"):
        fit(make()).report(tmp_path / "a.docx", brief=True, engine="builtin")


@pytest.mark.parametrize("kind", ["series", "panel", "distributions"])
def test_the_note_has_at_most_two_pages(paths, tmp_path, kind):
    if kind == "series":
        res = fit(paths, "bg", **DATED)
    elif kind == "panel":
        data = make_panel([12] * 70)
        data.loc[data["when"] == 11, "y"] = np.nan
        res = PanelCombination.from_formula("y ~ .", data, "bg", groups="series", time="when").fit()
    else:
        res = distributions()
    res.save(tmp_path / "fit.res")
    flags = ["--brief", "--engine", "builtin", "-o", str(tmp_path / "note.pdf")]
    assert main(["report", str(tmp_path / "fit.res"), *flags]) == 0
    pages = pypdf.PdfReader(tmp_path / "note.pdf").pages
    assert len(pages) <= 2
    assert "How accurate has it been?" in "".join(page.extract_text() for page in pages)


def test_brief_and_a_template_exclude_each_other(tmp_path):
    with pytest.raises(InputError, match="afterstats template brief"):
        fit(make()).report(tmp_path / "a.html", brief=True, template=SAVED / "combination-v3.qmd")


def parts_of(name):
    return set(
        re.findall(r'report(?:\[|\.captioned\()"(\w+)"', (SAVED / f"{name}-v3.qmd").read_text("utf-8"))
    )


def test_the_released_template_of_distributions_still_renders(tmp_path):
    page = distributions().report(
        tmp_path / "a.html", template=SAVED / "distributions-v3.qmd", engine="builtin"
    )
    assert "{python}" not in page.read_text("utf-8")
    assert "<img" in page.read_text("utf-8")


@pytest.mark.parametrize("name", ["m3", "simulation"])
def test_the_studies_keep_the_parts_of_their_released_templates(name):
    module = getattr(reporting, f"_{name}")
    kinds = [
        one for one in vars(module).values() if isinstance(one, type) and issubclass(one, reporting.Report)
    ]
    known = {part.removeprefix("_part_") for kind in kinds for part in dir(kind)}
    assert parts_of(name)
    assert parts_of(name) <= known
