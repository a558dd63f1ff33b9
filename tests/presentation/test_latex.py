"""Tables for a paper."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from helpers import HOSTILE, fit, make, make_panel
from hypothesis import given
from hypothesis import strategies as st

from afterstats import PanelCombination
from afterstats._output.text import column
from afterstats.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")


def lines_of(latex, first):
    return [line.removesuffix(r" \\").split(" & ") for line in latex.splitlines() if line.startswith(first)]


def stars(cell):
    return cell.count("*")


def usual(pvalue):
    return 3 if pvalue < 0.01 else 2 if pvalue < 0.05 else 1 if pvalue < 0.1 else 0


def test_stars_are_those_of_diebold_mariano_and_never_of_the_confidence_set():
    found = fit(make(rows=80), "bg").compare(["median", "ols"], forecasters=True, scores=False)
    latex = found.to_latex(caption="Accuracy, in %", label="tab:a_1")
    assert r"\caption{Accuracy, in \%}\label{tab:a_1}" in latex
    assert len(set(map(usual, found.table["dm_pvalue"]))) > 1
    for name, row in found.table.iterrows():
        (cells,) = lines_of(latex, f"{name} &")
        assert stars(cells[4]) == sum(map(stars, cells)) == usual(row["dm_pvalue"])
        assert float(cells[2]) == pytest.approx(row["msfe_ratio"], abs=5e-4)


def test_stars_by_horizon(paths):
    found = fit(paths, "bg", time="time", origin="origin").compare(["median"], scores=False)
    (cells,) = lines_of(found.to_latex(), "bg &")
    assert list(map(stars, cells[1:])) == list(map(usual, found.table["dm_pvalue"].xs("bg", level=1)))


def test_a_long_table_has_every_row_and_one_number():
    res = PanelCombination.from_formula("y ~ .", make_panel([12] * 40), "bg", groups="series", time="when")
    latex = res.fit().test_bias().to_latex(label="tab:bias")
    assert len(re.findall(r"(?m)^s\d+ &", latex)) == 40
    assert latex.count(r"\begin{table}") == 2
    assert latex.count(r"\label") == latex.count(r"\addtocounter{table}{-1}") == 1


@pytest.fixture
def every_table(paths):
    one = fit(make(width=len(HOSTILE) + 1).set_axis(["y", *HOSTILE, "π [a]"], axis=1), "ols")
    dated = fit(paths, "bg", time="time", origin="origin")
    panel = PanelCombination.from_formula("y ~ .", make_panel(), "bg", groups="series", time="when").fit()
    found = [one.screen()["y"]]
    for res in (one, dated, panel):
        found += [res.summary(), res.compare(["median"], forecasters=True), res.diagnostics(), res.screen()]
        found += [res.test_bias(), res.test_encompassing()]
    return [result.to_latex(caption=" ".join(HOSTILE)) for result in found]


def test_no_note_gives_advice_and_all_of_it_compiles(every_table, tmp_path):
    text = "\n".join(every_table)
    assert not re.search(r"\.table|Try |family=|top=|\(\)|Suggested|\bnan\b|\\hline", text)
    if shutil.which("pdflatex"):
        body = "\\clearpage\n".join(every_table)
        source = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
        (tmp_path / "a.tex").write_text(source, encoding="utf-8")
        run = subprocess.run(
            ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, errors="replace"
        )
        assert run.returncode == 0, run.stdout[-600:]
        assert "too large" not in run.stdout


def test_a_label_cannot_hold_a_command():
    with pytest.raises(InputError, match="tab:accuracy"):
        fit(make()).summary().to_latex(label=r"a}\input{b")


@given(st.lists(st.floats(1e-3, 1e6) | st.floats(-1e6, -1e-3), min_size=1, max_size=8))
def test_a_column_has_one_number_of_decimals(values):
    texts = column(values)
    (decimals,) = {len(text.partition(".")[2]) for text in texts}
    assert np.array(texts, float) == pytest.approx(values, abs=0.51 * 10.0**-decimals)
