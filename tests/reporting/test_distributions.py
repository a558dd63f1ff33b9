"""The report of a combination of distributions."""

import html
import re

import pytest
from density_helpers import bins, fit, moments, quantiles

from afterstats._files import bundled
from afterstats.reporting import fit_report


def words(part):
    return html.unescape(str(part))


def test_the_report_has_the_comparisons_figures_and_keeps_names_as_text(tmp_path):
    frame = quantiles(moments(origins=24)).replace({"who": {"f0": "<b>f0</b>"}})
    res = fit(frame)
    options = {"start": "2020-07", "benchmark": "mean", "loss": "crps"}
    page = res.report(
        tmp_path / "r.html", engine="builtin", label="Sales", thresholds=[0], **options
    ).read_text("utf-8")
    text = " ".join(page.split())
    ratio = res.compare(**options).table.loc["auto", "crps_ratio"]
    assert (
        f"CRPS has been {abs(ratio - 1):.1%} {'lower' if ratio < 1 else 'higher'} than that of the mean"
        in text
    )
    assert page.count("<img") == 6 and "Above 0" in text and "<b>f0</b>" not in page


def test_the_template_shows_every_part():
    templates = [bundled("reports", f"{name}.qmd").read_text("utf-8") for name in ("distributions", "brief")]
    shown = set(re.findall(r'report(?:\[|\.captioned\()"(\w+)"', "".join(templates)))
    assert shown == set(fit_report(fit(moments(origins=3))))


@pytest.mark.parametrize(
    ("family", "options", "opening"),
    [
        ("median", {"groups": None}, "The combined forecast for"),
        ("after", {"groups": None, "origin": None}, "The latest value of"),
        ("auto", {"actual": None}, "The largest series is"),
    ],
)
def test_every_part_can_be_made_of_awkward_fits(family, options, opening):
    frame = bins(moments(origins=1 if "actual" in options else 8, series=1, steps=1))
    report = fit_report(fit(frame, family, **options))
    texts = [words(report.captioned(name)) for name in report if not name.endswith("figure")]
    assert opening in words(report["opening"])
    assert not any(re.search(r"\bnan\b", text) for text in texts)
