import html

import pytest

from afterstats import compare
from afterstats._cli import main


@pytest.fixture
def data(macro, tmp_path):
    macro.assign(y=macro["y"].iloc[:-1]).to_csv(tmp_path / "macro.csv")
    return str(tmp_path / "macro.csv")


def test_a_comparison_is_written_as_latex(data, macro, tmp_path):
    flags = ["--families", "bg", "--no-scores", "--caption", "5% off", "--label", "tab:a"]
    assert main(["compare", data, "y ~ .", *flags, "-o", str(tmp_path / "a.tex")]) == 0
    expected = compare("y ~ .", macro.iloc[:-1], ["bg"], scores=False).to_latex("5% off", "tab:a")
    assert (tmp_path / "a.tex").read_text("utf-8") == expected


@pytest.mark.parametrize(("command", "title"), [("fit", "Forecast Combination"), ("screen", "Heavy-Tail")])
def test_so_is_what_the_other_commands_print(data, tmp_path, command, title):
    assert main([command, data, "y ~ . - 1", "-o", str(tmp_path / "a.tex")]) == 0
    assert rf"\caption{{{title}" in (tmp_path / "a.tex").read_text("utf-8")


def test_a_caption_without_latex_is_refused(data, capsys):
    assert main(["fit", data, "y ~ .", "--caption", "x"]) == 2
    assert ".tex" in capsys.readouterr().err


def test_the_wording_reaches_the_page_as_text(data, tmp_path):
    flags = ["--label", "<b>CPI</b> @x", "--units", "*%*", "--decimals", "1", "--thresholds", "-1,2.5"]
    assert main(["report", data, "y ~ .", *flags, "--engine", "builtin", "-o", str(tmp_path / "a.html")]) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<b>" not in page
    for words in (
        "<b>CPI</b> @x was 3.4 *%* in 2009Q2",
        "<b>CPI</b> @x (*%*): the",
        "Above -1 *%*",
        "Above 2.5",
    ):
        assert words in " ".join(html.unescape(page).split())
