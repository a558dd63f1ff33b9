import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make_panel

import afterstats
from afterstats._cli.parser import build_parser
from afterstats.families._registry import BY_NAME

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), *sorted(DOCS.glob("*/*md"))]
MODULES = [module.name for module in pkgutil.walk_packages(afterstats.__path__, "afterstats.")]


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def examples():
    """A page's examples run as one, but those for each other package stand alone."""
    for page in PAGES:
        text = page.read_text("utf-8")
        for part in text.split("\n## ") if page.stem == "other-packages" else [text]:
            if code := "\n".join(re.findall(r"```pycon\n(.*?)```", part, re.DOTALL)):
                yield pytest.param(code, id=name_of(page))


@pytest.mark.parametrize("code", list(examples()))
def test_the_examples_print_what_they_show(code, tmp_path, monkeypatch, needs):
    needs(*re.findall(r">>> from (\w+)", code))
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(code, {}, "example", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(test)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_the_docstrings_examples():
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(outcome.attempted for outcome in outcomes) > 15
    assert not any(outcome.failed for outcome in outcomes)


@pytest.mark.parametrize(("horizon", "options"), [(1, {}), (3, {"df": (2, 5, 9), "c1": 0.5, "burn_in": 2})])
def test_the_methods_pages_g_after_is_the_packages(macro, horizon, options):
    page = {}
    exec(
        re.search(r"```python\n(.*?)```", (DOCS / "methods/after.md").read_text("utf-8"), re.DOTALL)[1], page
    )
    forecasts = macro.drop(columns="y").to_numpy()
    weights = page["g_after"](macro["y"].to_numpy(), forecasts, horizon=horizon, **options)
    res = fit(macro, afterstats.families.GAfter(**options), horizon=horizon)
    np.testing.assert_allclose(res.weights, weights, rtol=0, atol=1e-12)


def test_every_page_is_in_the_sites_sidebar():
    sidebar = (DOCS / "_quarto.yml").read_text("utf-8").split()
    pages = [name_of(page) for page in PAGES[1:]]
    assert [page for page in pages if page not in sidebar] == [], "add these to docs/_quarto.yml"


def test_the_citation_names_this_version():
    assert f"\nversion: {afterstats.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_sites_link_check_finds_each_kind_of_fault(tmp_path):
    (tmp_path / "b.html").write_text('<p id="here"></p><script src="https://example.invalid/x.js"></script>')
    good = '<a href="b.html#here"></a><a href="https://example.invalid"></a>'
    (tmp_path / "a.html").write_text(good + '<a href="b.html#gone"></a><img src="c.png">')
    assert runpy.run_path(str(DOCS / "site" / "links.py"))["faults"](tmp_path) == [
        "a.html has a broken link to b.html#gone",
        "a.html has a broken link to c.png",
        "b.html needs the network for https://example.invalid/x.js",
    ]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_commands_parse():
    text = "\n".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", " ")
    commands = re.findall(
        r"(?m)(?:^|bin/)afterstats ((?:fit|compare|screen|report|study|template) .*)$", text
    )
    assert len(commands) > 10
    assert all(build_parser().parse_args(shlex.split(command, comments=True)).command for command in commands)


def test_each_familys_docstring_has_its_formula():
    assert [name for name, family in BY_NAME.items() if ".. math::" not in family.__doc__] == []


def test_the_dask_example_writes_the_fit_beside_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = make_panel().rename(columns={"y": "sales", "series": "item", "when": "week"})
    (tmp_path / "warehouse").mkdir()
    data.to_parquet("warehouse/all.parquet")
    exec(
        re.search(r"```python\n(.*?)```", (DOCS / "guides/large-panels.md").read_text("utf-8"), re.DOTALL)[1],
        {},
    )
    expected = afterstats.PanelCombination.from_formula("sales ~ .", data, groups="item", time="week").fit()
    written = pd.read_parquet("combined")
    np.testing.assert_allclose(written["combined"], expected.fittedvalues)
    np.testing.assert_allclose(written[["lower", "upper"]], expected.get_prediction().conf_int(alpha=0.2))
