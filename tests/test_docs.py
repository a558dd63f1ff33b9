import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import pytest

import afterstats
from afterstats._cli.parser import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [module.name for module in pkgutil.walk_packages(afterstats.__path__, "afterstats.")]


def examples():
    """A page's examples run as one, but each recipe stands alone. The reference's run in their modules."""
    for page in PAGES:
        text = "" if page.stem == "api" else page.read_text("utf-8")
        for part in text.split("\n## ") if page.stem == "recipes" else [text]:
            if code := "\n".join(re.findall(r"```pycon\n(.*?)```", part, re.DOTALL)):
                yield pytest.param(code, id=part.splitlines()[0].strip("# "))


@pytest.mark.parametrize("code", list(examples()))
def test_the_examples_print_what_they_show(code, tmp_path, monkeypatch, needs):
    needs(*re.findall(r">>> from (\w+)", code))
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(code, {}, "example", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(test)
    assert outcome.attempted > 4
    assert outcome.failed == 0


def test_the_docstrings_examples():
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(outcome.attempted for outcome in outcomes) > 15
    assert not any(outcome.failed for outcome in outcomes)


def test_the_api_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "make_api.py"))["reference"]()
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == made, "run python docs/make_api.py"


def test_links_lead_somewhere_and_commands_parse():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    ]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text("utf-8")):
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / (file or page.name)).read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], page
    text = "\n".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", " ")
    commands = re.findall(
        r"(?m)(?:^|bin/)afterstats ((?:fit|compare|screen|report|study|template) .*)$", text
    )
    assert len(commands) > 10
    assert all(build_parser().parse_args(shlex.split(command, comments=True)).command for command in commands)
