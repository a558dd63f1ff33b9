import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import assert_same, fit, make, make_panel

from afterstats import families, load, read_table
from afterstats._cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, macro):
    monkeypatch.chdir(tmp_path)
    macro.to_csv("macro.csv")

    def command(*words):
        try:
            code = main(words)
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return command


def test_fit_prints_the_summary(run, macro):
    assert run("fit", "macro.csv", "y ~ .") == (0, f"{fit(macro).summary()}\n", "")


def test_flags_reach_the_fit(run, macro):
    flags = [
        "--family",
        "t",
        "--option",
        "df=2,4",
        "--option",
        "share=0.1",
        "--horizon",
        "2",
        "--save",
        "fit.afs",
    ]
    assert run("fit", "macro.csv", *flags, "y ~ ar1 + ses")[0] == 0
    expected = fit(macro, families.TAfter(df=(2, 4), share=0.1), "y ~ ar1 + ses", horizon=2)
    np.testing.assert_array_equal(load("fit.afs").weights, expected.weights)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_output_is_in_time_order(run, macro, suffix):
    macro.assign(y=macro["y"].iloc[:-1]).sample(frac=1, random_state=0).to_csv("mixed.csv")
    code, out, err = run("fit", "mixed.csv", "y ~ .", "-o", f"out.{suffix}")
    table, res = read_table(f"out.{suffix}"), fit(macro)
    assert (code, err) == (0, f"afterstats: wrote out.{suffix}\n")
    assert f"Forecast for 2009Q3: {res.fittedvalues.iloc[-1]:.3f}" in out
    assert list(table["quarter"]) == list(macro.index)
    np.testing.assert_allclose(
        table[["combined", "weight_ses"]].T, [res.fittedvalues, res.weights["ses"]], atol=1e-12
    )


def test_names_do_not_become_spreadsheet_formulas(run):
    data = make_panel().replace({"s0": "=1+1", "s1": "{=SUM(1)}"}).rename(columns={"y": "=y"})
    data.to_csv("panel.csv", index=False)
    for out in ("out.xlsx", "out.csv"):
        assert run("fit", "panel.csv", "`=y` ~ .", "--groups", "series", "--time", "when", "-o", out)[0] == 0
    cells = [cell for row in openpyxl.load_workbook("out.xlsx").active for cell in row]
    assert {"=y", "=1+1", "{=SUM(1)}"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert pd.read_csv("out.csv")["series"].iloc[0] == "'=1+1"


def test_long_form_and_missing_codes(run):
    data = make(gaps=0.2).rename_axis("t")
    data.reset_index().melt(["t", "y"]).fillna(-999).to_csv("long.csv", index=False)
    flags = ["long.csv", "--time", "t", "--forecaster", "variable", "--forecast", "value", "--actual", "y"]
    assert "looks like a code" in run("fit", *flags)[2]
    assert run("fit", *flags, "--na", "-999", "--save", "fit.afs")[0] == 0
    assert_same(load("fit.afs"), fit(data))


def test_compare_and_screen(run):
    code, out, _ = run(
        "compare", "macro.csv", "y ~ .", "--families", "g,median", "--start", "1990Q1", "-o", "table.csv"
    )
    assert code == 0
    assert "on 79 observations" in out
    assert pd.read_csv("table.csv")["family"].tolist()[:3] == ["g", "median", "mean"]
    assert run("screen", "macro.csv", "-o", "screen.xlsx")[0] == 0
    assert read_table("screen.xlsx").loc[0, ["series", "period", "family"]].tolist() == ["y", 4, "t"]
    make_panel().to_csv("panel.csv", index=False)
    assert "s1" in run("screen", "panel.csv", "--groups", "series", "--time", "when")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "nothing.csv", "y ~ ."], "no file nothing.csv"),
        (["fit", "macro.csv", "y ~ sess"], "Did you mean 'ses'"),
        (["fit", "macro.csv"], "Give a FORMULA"),
        (["fit", "macro.csv", "y", "~", "ses"], "in quotes"),
        (["fit", "macro.csv", "y ~ .", "--famly", "t"], "Did you mean --family"),
        (["fit", "macro.csv", "y ~ .", "--family", "meen"], "Did you mean 'mean'"),
        (["fit", "macro.csv", "y ~ .", "--option", "shar=1"], "Did you mean 'share'"),
        (["fit", "macro.csv", "y ~ .", "--horizon", "0"], "horizon must be"),
        (["fit", "macro.csv", "y ~ .", "--horizon", "x"], "for horizon"),
        (["fit", "macro.csv", "y ~ .", "-o", "macro.csv"], "would overwrite"),
        (["fit", "macro.csv", "y ~ .", "-o", "out.doc"], "must end in"),
        (["fit", "macro.csv", "y ~ .", "-o", "no/out.csv"], "folder does not exist"),
        (["report", "macro.csv", "y ~ .", "-o", "out.doc"], "must end in"),
        (["study", "m3", "--full", "-o", "out.html"], "simulation's flags"),
        (["template", "-o", "macro.csv"], "exists"),
        ([], "required"),
    ],
)
def test_bad_input_exits_2_with_one_line(run, words, message):
    code, out, err = run(*words)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_errors_name_the_files_line(run, tmp_path):
    (tmp_path / "bad.csv").write_text("y,a\n1,2\n\n3,4\n5,oops\n")
    assert "'oops' at line 5" in run("fit", "bad.csv", "y ~ a")[2]


def imported(*arguments, cwd):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True, cwd=cwd
    )
    return {line.split("|")[-1].strip().partition(".")[0] for line in done.stderr.splitlines()}


def test_imports_are_lazy(tmp_path):
    assert not imported("-m", "afterstats", "--help", cwd=tmp_path) & {"numpy", "pandas", "scipy", "numba"}
    script = (
        "from afterstats import *; Combination.from_formula('y ~ .', datasets.load_macro()).fit().summary()"
    )
    loaded = imported("-c", script, cwd=tmp_path)
    assert "pandas" in loaded
    assert not loaded & {"numba", "cvxpy", "matplotlib", "arch", "nbclient", "dask"}


def test_a_year_and_a_quarter_order_the_rows(run, macro):
    macro.assign(Year=macro.index.year, Quarter=macro.index.quarter).iloc[::-1].to_csv(
        "split.csv", index=False
    )
    assert run("fit", "split.csv", "y ~ .") == run("fit", "macro.csv", "y ~ .")
    flags = ["--time", "year", "--time", "quarter", "--families", "g", "--start", "1990"]
    assert "on 79 observations" in run("compare", "split.csv", "y ~ .", *flags)[1]
