"""update, and compare and report on saved results."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same

from afterstats import DensityResults, datasets, load
from afterstats._cli import main

MODEL = "--time time --origin origin --forecaster who --forecast value --actual y --groups id --family bg"
OUTCOMES = "--actuals-column time=DATE --actuals-column actual=RATE"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return command


@pytest.fixture
def new(run):
    """Save a fit of all rounds but the last. Some of its labels look like numbers, and are text."""
    wide = (
        datasets.load_macro_paths().iloc[-80:, :6].set_axis(["origin", "time", "y", "7", "12", "x"], axis=1)
    )
    long = wide.drop(columns="y").melt(["origin", "time"], var_name="who").assign(id="007")
    live = long["origin"] == long["origin"].max()
    long = long[~live | (long["who"] != "x")]
    outcomes = (
        wide[["time", "y"]].dropna().drop_duplicates().set_axis(["DATE", "RATE"], axis=1).assign(id="007")
    )
    tables = {"all": long, "old": long[~live[long.index]], "new": long[live[long.index]], "all-y": outcomes}
    for name, table in (tables | {"old-y": outcomes[:-1], "new-y": outcomes[-1:]}).items():
        table.to_csv(f"{name}.csv", index=False)
    assert run(f"fit old.csv {MODEL} --actuals old-y.csv {OUTCOMES} --save old.afs")[0] == 0
    return tables["new"]


def test_update_gives_what_one_fit_gives(run, new):
    whole = run(f"fit all.csv {MODEL} --actuals all-y.csv {OUTCOMES} --save all.afs -o a.csv --level 80")
    updated = run("update old.afs --actuals new-y.csv new.csv --save new.afs -o b.csv --level 80")
    assert updated[:2] == whole[:2]
    assert_same(load("new.afs"), load("all.afs"))
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    assert run("update old.afs --actuals new-y.csv --save old.afs")[0] == 0
    assert run("update old.afs new.csv --save old.afs")[0] == 0
    assert_same(load("old.afs"), load("all.afs"))


def test_revisions_need_the_flag(run, new):
    run("update old.afs new.csv --save new.afs")
    before = Path("new.afs").read_bytes()
    new.iloc[[0, 5]].assign(value=[9.0, np.nan]).to_csv("fix.csv", index=False)
    code, _, said = run("update new.afs fix.csv --save new.afs")
    assert (code, "pass --revise" in said, Path("new.afs").read_bytes()) == (2, True, before)
    assert run("update new.afs fix.csv --save new.afs --revise")[0] == 0
    assert load("new.afs").forecast().iloc[1] == pytest.approx(new["value"].iloc[1])


def test_compare_and_report_take_saved_results(run, new):
    expected = load("old.afs").compare(["median"], loss="absolute")
    assert run("compare old.afs --families median --loss absolute")[:2] == (0, f"{expected}\n")
    assert run("report old.afs -o r.html --engine builtin --label Joblessness")[0] == 0
    assert "Joblessness" in Path("r.html").read_text(encoding="utf-8")


def test_what_is_refused(run, new):
    Path("cut.afs").write_bytes(Path("old.afs").read_bytes()[:900])
    cases = {
        "report old.afs -o r.html --family g": "Leave out --family",
        "compare old.afs --release=first": "Leave out --release",
        "compare old.afs y~.": "Leave out the FORMULA",
        "fit old.afs y~.": "contains saved results",
        "compare cut.afs": "cut off",
        "update old.afs --save new.afs": "needs a file",
        "update old.afs new.csv": "--save",
        "update old.afs new.csv --save new.csv": "would overwrite",
        "update new.csv old.afs --save new.afs": "Name those first",
    }
    for line, words in cases.items():
        code, printed, said = run(line)
        assert (code, printed, said.count("\n")) == (2, "", 1), line
        assert words in said


def test_distributions_are_updated_too(run):
    wide = datasets.load_macro_paths().iloc[-80:, :5]
    long = wide.melt(["origin", "time", "y"], var_name="who").assign(sd=0.5)
    live = long["origin"] == long["origin"].max()
    for name, table in {"all": long, "old": long[~live], "new": long[live]}.items():
        table.to_csv(f"{name}.csv", index=False)
    model = "--time time --origin origin --forecaster who --forecast value --actual y --sd sd --family mean"
    whole = run(f"fit all.csv {model} -o a.csv")
    run(f"fit old.csv {model} --save old.afs")
    assert run("update old.afs new.csv --save new.afs -o b.csv")[:2] == whole[:2]
    assert isinstance(load("new.afs"), DensityResults)
    pd.testing.assert_frame_equal(pd.read_csv("a.csv"), pd.read_csv("b.csv"))
    assert run("compare new.afs --families median")[:2] == (0, f"{load('new.afs').compare(['median'])}\n")
