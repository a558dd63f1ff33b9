import html
import importlib.util
import json
import os
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pypdf
import pytest
from helpers import HOSTILE, fit, make, make_panel

from afterstats import PanelCombination, datasets, reporting
from afterstats._cli import main
from afterstats._files import bundled
from afterstats.errors import InputError, RenderError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")
RELEASED = Path(__file__).parents[1] / "saved" / "combination-v1.qmd"
WITH_QUARTO = pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the PATH")
CELL = "```{python}\n#| tags: [parameters]\nresults = None\n```\n\n"


def page_text(path, figures):
    """The visible text of a report, after checking that it is whole and needs no network."""
    source = Path(path).read_text(encoding="utf-8")
    assert source.count('src="data:image/png') == figures
    assert not re.search(r"""<script|<link|(src|href)=["'](?!data:|#)""", source)
    body = re.sub(r"<style.*?</style>|<math.*?</math>", "", source, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", re.sub(r"</(td|th|p)>", " ", body))).split())


def assert_finished(text):
    assert not re.search(r"\{python\}|@fig-|@tbl-|\*\*|:::|\|-|&#|\bnan\b|None|Warning", text)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder in which temporary folders are made."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def test_the_report_of_a_fit(macro, tmp_path, scratch):
    res = fit(macro.assign(y=macro["y"].iloc[:-1]))
    text = page_text(res.report(tmp_path / "fit.html", engine="builtin"), figures=7)
    assert_finished(text)
    band = res.get_prediction().summary_frame(0.2).iloc[-1]
    assert text.index("The combined forecast for") < text.index("Figure 1") < text.index("Table 1")
    assert text.index("Table 1") < text.index("There is no clear difference")
    assert "on 156 forecasts for 1970Q3 to 2009Q2" in text
    assert "for 2009Q3 is {:.3f}, with an 80% interval of {:.3f} to {:.3f}".format(*band) in text
    assert "Table 5: Accuracy against the simple average" in text
    assert not list(scratch.iterdir())


def visible_text(path):
    if path.suffix == ".pdf":
        return " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    if path.suffix == ".docx":
        return " ".join(docx.Document(path).element.xpath("//w:t/text()"))
    body = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]+>", " ", body))


@pytest.mark.parametrize("engine", ["builtin", pytest.param("quarto", marks=WITH_QUARTO)])
@pytest.mark.parametrize("suffix", ["html", "pdf", "docx"])
def test_names_and_titles_come_out_as_the_same_text(tmp_path, suffix, engine):
    data = make(width=len(HOSTILE)).set_axis(["y", *HOSTILE], axis=1)
    title, path = " ".join(HOSTILE), tmp_path / f"names.{suffix}"
    fit(data).report(path, title=title, engine=engine)
    text = "".join(visible_text(path).split())
    assert "report[" not in text
    assert "".join(title.split()) in text
    for name in HOSTILE:
        assert "Errorsof" + "".join(name.split()) in text


def test_the_us_survey_goes_from_file_to_report(real_files, tmp_path):
    flags = [
        "--forecaster",
        "forecaster",
        "--forecast",
        "forecast",
        "--actual",
        "actual",
        "--engine",
        "builtin",
    ]
    assert (
        main(["report", f"{real_files}/us_spf_unemployment.csv", *flags, "-o", str(tmp_path / "us.html")])
        == 0
    )
    text = page_text(tmp_path / "us.html", 7)
    assert re.search(r"\w+ of the \d\d forecasters did not report", text)
    assert "The combined forecast for 2012Q2 is 8." in text


def test_the_m3_report(m3_folder, tmp_path):
    assert main(["study", "m3", "-o", str(tmp_path / "m3.html"), "--engine", "builtin"]) == 0
    text = page_text(tmp_path / "m3.html", 4)
    assert_finished(text)
    for part in [
        "76 of the 77",
        "Ag ours 0.696 0.014",
        "229",
        "23.9",
        "N1837",
        "N2217",
        "74.1%",
        "Adaptive",
        "Auto 0.",
        "one forecast origin",
    ]:
        assert part in text


def test_the_simulation_report(tmp_path, capsys):
    sizes = ["--replications", "2", "--datasets", "5", "--engine", "builtin", "--progress"]
    assert main(["study", "simulation", *sizes, "-o", str(tmp_path / "s.html")]) == 0
    assert "/39" in capsys.readouterr().err
    text = page_text(tmp_path / "s.html", 2)
    assert_finished(text)
    assert "A2 1.302 (0.009)" in text
    assert "L1 beats L2 holds" in text or "L1 beats L2 mostly" in text


def odd_fits():
    panel = make_panel(gaps=0.2)
    for name, data in {
        "panel": panel,
        "pending": panel.assign(y=panel["y"].where(panel["when"] < 11)),
        "unscored": panel.assign(y=np.nan),
    }.items():
        yield pytest.param(
            lambda data=data: PanelCombination.from_formula(
                "y ~ .", data, groups="series", time="when"
            ).fit(),
            id=name,
        )
    paths = datasets.load_macro_paths()
    dated = {"time": "time", "origin": "origin"}
    for name, rows in {"paths": 80, "one origin": 4}.items():
        yield pytest.param(lambda rows=rows: fit(paths.tail(rows), "auto", **dated), id=name)
    both = pd.concat([paths.tail(60).assign(id="a"), paths.tail(12).assign(id="b")], ignore_index=True)
    yield pytest.param(
        lambda: PanelCombination.from_formula("y ~ .", both, groups="id", **dated).fit(), id="panel of paths"
    )
    cases = {
        "one row": make(rows=1),
        "no actuals": make().assign(y=np.nan),
        "constant": make() * 0 + 1,
        "ragged": make(width=40, gaps=0.9),
        "one forecaster": make(width=1),
    }
    for name, data in cases.items():
        for family in ("g", "ols", "adaptive"):
            yield pytest.param(lambda data=data, family=family: fit(data, family), id=f"{name}, {family}")


@pytest.mark.parametrize("results", list(odd_fits()))
def test_every_part_copes_with_odd_fits(results):
    report = reporting.fit_report(results())
    files = [bundled("reports", f"{name}.qmd") for name in ("combination", "brief")]
    templates = "".join(
        one.read_text("utf-8") for one in [*files, *RELEASED.parent.glob("combination-v*.qmd")]
    )
    assert set(report) == set(re.findall(r'report(?:\[|\.captioned\()"(\w+)"', templates))
    assert_finished(
        html.unescape(" ".join(str(part) for part in report.values() if part is not None)).replace("**", "")
    )


def test_an_edited_template_and_one_without_parameters(tmp_path):
    from afterstats._output.rendering.documents import render

    mine = tmp_path / "mine.qmd"
    assert main(["template", "-o", str(mine)]) == 0
    mine.write_text(
        mine.read_text("utf-8")
        + '\nWe scored `{python} report.results.nobs` rows of `{python} "*a*"`, as $x^2$.\n',
        "utf-8",
    )
    assert "We scored 40 rows of *a*" in page_text(
        fit(make()).report(tmp_path / "a.html", template=mine, engine="builtin"), 6
    )
    assert "We scored 162 rows" in page_text(
        render("", tmp_path / "b.html", files={}, template=mine, engine="builtin"), 6
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "```{python}\nopen(PID, 'w').write(str(__import__('os').getpid()))\n1 / 0\n```\n",
            "line 6 .*ZeroDivisionError",
        ),
        (
            "```{python}\nimport os\nopen(PID, 'w').write(str(os.getpid()))\nos._exit(1)\n```\n",
            "kernel stopped",
        ),
        ("::: {.callout-note}\nHello\n:::\n", "callout"),
        ("{{< include x >}}\n", "shortcode"),
        ("```{r}\n1\n```\n", r"\{r\} cell"),
        ("```{python}\n#| layout-ncol: 2\n1\n```\n", "layout-ncol"),
        ("As @smith says.\n", "citation"),
        ("See @fig-nothing.\n", "no cell has that label"),
        ("![](nothing.png)\n", "nothing.png"),
    ],
)
def test_a_failed_render_leaves_nothing_behind(tmp_path, scratch, body, message):
    (tmp_path / "mine.qmd").write_text(CELL + body.replace("PID", repr(str(tmp_path / "pid"))))
    (tmp_path / "out.html").write_text("old")
    with pytest.raises(RenderError, match=message):
        fit(make()).report(tmp_path / "out.html", template=tmp_path / "mine.qmd", engine="builtin")
    assert (tmp_path / "out.html").read_text("utf-8") == "old"
    assert not list(scratch.iterdir())
    if "PID" in body and os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.kill(int((tmp_path / "pid").read_text("utf-8")), 0)


def test_a_missing_extra_names_the_command(monkeypatch, tmp_path):
    real = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "nbclient" else real(name, *rest)
    )
    with pytest.raises(RenderError, match=r'pip install "\.\[report\]"'):
        fit(make()).report(tmp_path / "out.html", template=RELEASED)


STAND_IN = """#!{python}
import json, os, sys, yaml, zipfile
args = sys.argv[1:]
value = lambda flag: args[args.index(flag) + 1]
params = yaml.safe_load(open(value("--execute-params")))
seen = dict(args=args, python=os.environ["QUARTO_PYTHON"], source=open(args[1]).read())
seen["given"] = os.path.exists(params["results"])
mode = os.environ["STAND_IN"]
if mode != "silent":
    os.makedirs(value("--output-dir"))
    with zipfile.ZipFile(os.path.join(value("--output-dir"), value("--output")), "w") as made:
        made.writestr("seen", json.dumps(seen))
logs = dict(fail="ERROR: boom", crossref="WARNING: Unable to resolve crossref @fig-x")
print(logs.get(mode, ""), file=sys.stderr)
sys.exit(mode == "fail")
"""


@pytest.fixture
def quarto(tmp_path, monkeypatch):
    if os.name != "posix":
        pytest.skip("the stand-in for Quarto is a script with a #! line")
    (tmp_path / "quarto").write_text(STAND_IN.format(python=sys.executable))
    (tmp_path / "quarto").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    return lambda mode: monkeypatch.setenv("STAND_IN", mode)


@pytest.mark.parametrize(("suffix", "target"), [("html", "html"), ("pdf", "typst"), ("docx", "docx")])
def test_the_call_to_quarto(quarto, tmp_path, scratch, suffix, target):
    quarto("ok")
    made = fit(make()).report(tmp_path / f"a b; c.{suffix}", title="{{< include x >}}")
    seen = json.loads(zipfile.Path(made, "seen").read_text("utf-8"))
    assert seen["args"][:6] == ["render", "report.qmd", "--to", target, "--output", f"report.{suffix}"]
    assert "--no-execute-daemon" in seen["args"]
    assert (seen["python"], seen["given"]) == (sys.executable, True)
    assert "embed-resources: true" in seen["source"]
    assert "format-links:false" in seen["args"]
    assert "{{<" not in html.unescape(seen["source"])
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("mode", "message"), [("fail", "exit code 1.*boom"), ("crossref", "@fig-x"), ("silent", "no file")]
)
def test_quartos_failures(quarto, tmp_path, scratch, mode, message):
    quarto(mode)
    (tmp_path / "out.html").write_text("old")
    with pytest.raises(RenderError, match=message):
        fit(make()).report(tmp_path / "out.html")
    assert (tmp_path / "out.html").read_text("utf-8") == "old"
    assert not list(scratch.iterdir())


def test_an_empty_part_gives_quarto_something_to_put_in_place_of_its_code(monkeypatch):
    monkeypatch.setenv("QUARTO_DOCUMENT_PATH", ".")
    assert reporting.text("")._repr_markdown_() == "[]{}"


def test_forcing_quarto_without_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="not on the PATH"):
        fit(make()).report(tmp_path / "out.html", engine="quarto")


def test_a_template_with_authors_and_an_image(tmp_path):
    fit(make()).plot_weights().savefig(tmp_path / "logo.png")
    header = "---\nauthor:\n  - name: The Desk\n    affiliation: The Bank\n---\n"
    (tmp_path / "mine.qmd").write_text(header + CELL + "![Logo](logo.png)\n")
    assert "The Desk, The Bank" in page_text(
        fit(make()).report(tmp_path / "a.html", template=tmp_path / "mine.qmd", engine="builtin"), 1
    )


def test_a_narrow_interval_gets_enough_digits():
    data = make() / 1e4 + 100
    finding = html.unescape(str(reporting.fit_report(fit(data.assign(y=data["y"].iloc[:-1])))["finding"]))
    low, high = map(float, re.search(r"interval of ([\d.]+) to ([\d.]+\d)", finding).groups())
    assert 0 < high - low < 0.01


@pytest.mark.parametrize(("version", "figures"), [(1, 5), (2, 7), (3, 8)])
def test_the_released_templates_still_render(paths, tmp_path, version, figures):
    template = RELEASED.with_name(f"combination-v{version}.qmd")
    res = fit(paths, "auto", time="time", origin="origin")
    assert_finished(page_text(res.report(tmp_path / "a.html", template=template, engine="builtin"), figures))
