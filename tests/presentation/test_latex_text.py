"""Names in LaTeX: they compile with booktabs alone, or the table's first line says what else is needed."""

import shutil
import subprocess
import unicodedata

import pytest
from helpers import fit, make

from afterstats._output.latex_text import beyond_pdflatex, for_latex

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")

NAMES = [
    "Müller",
    "Dąbrowski",
    "Đorđević",
    "«Consensus»",
    "„Rat“",
    "Þór",
    "Nguyễn",
    "Țiriac",
    "ΑΕΠ",
    "Ελλάδα",
]
BLOCKS = [(0x20, 0x250), (0x370, 0x400), (0x1E00, 0x2190)]  # Latin, Greek, more of both, and signs


def summary_of(names):
    return fit(make(width=len(names)).set_axis(["y", *names], axis=1), "bg").summary()


def assert_compiles(body, folder):
    if not shutil.which("pdflatex"):
        pytest.skip("this needs pdflatex")
    source = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n" + body + "\n\\end{document}"
    (folder / "a.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout[-600:]
    assert "Missing character" not in (folder / "a.log").read_text("latin-1")


def test_latin_and_greek_names_need_only_booktabs(tmp_path):
    summary = summary_of(NAMES)
    written = [summary.to_latex(caption=" ".join(NAMES)), summary.as_latex()]
    assert {latex.splitlines()[0] for latex in written} == {r"% Needs \usepackage{booktabs}"}
    assert_compiles("\n".join([r"\listoftables", *written]), tmp_path)
    assert_compiles(r"\listoftables", tmp_path)  # the caption, as it comes back from the first run


def test_every_character_compiles_unless_it_is_reported(tmp_path):
    characters = [chr(code) for block in BLOCKS for code in range(*block) if chr(code).isprintable()]
    written = [for_latex(character) for character in characters]
    accepted = [latex for latex in written if not beyond_pdflatex(latex)]
    assert len(accepted) > 600
    assert_compiles("\n\n".join(accepted), tmp_path)


def test_modern_greek_is_whole():
    letters = "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ"
    assert for_latex(letters + letters.upper() + "ΐΰ").isascii()


def test_the_first_line_names_what_pdflatex_lacks():
    summary = summary_of(["ВВП", "Məmmədov"])
    for latex in (summary.to_latex(), summary.as_latex()):
        assert latex.splitlines()[0].endswith("LuaLaTeX or XeLaTeX with a font that has В П ə")
        assert "Məmmədov &" in latex


def test_accents_may_be_separate_characters_as_on_a_mac():
    for name in NAMES:
        assert for_latex(unicodedata.normalize("NFD", name)) == for_latex(name)


def test_an_accent_does_not_hide_a_sign_from_escaping():
    assert for_latex("%\N{COMBINING ACUTE ACCENT}").startswith(r"\%")
