"""Files whose dates can be misread. Each gets one message, whose cure gives a plainer twin's numbers."""

import re
from pathlib import Path

import numpy as np
import pytest

from afterstats import load
from afterstats._cli import main

LONG = "--time time --origin origin --forecaster model --forecast value --actual y"
WIDE = "y~. --time time --origin origin"
STEPS = "--actual y --actuals steps_not_origins_unit_actuals.csv --delay 1"
# The call, what it must say, the cure, and the twin. NAME stands for the case's name.
CASES = {
    "own_days": (LONG, "38 forecasts rest on one.*rounds='W-SAT'", "--rounds W-SAT", f"NAME_twin.csv {LONG}"),
    "own_days_message": (LONG, "rest on one.*rounds='W-SAT'", "--rounds W-SAT", f"NAME_twin.csv {LONG}"),
    "unfinished_period": (
        WIDE,
        "2018-02 counts as known at the origin 2018-02-10, before its month is over.*delay=1",
        "--delay 1",
        f"NAME_twin.csv {WIDE} --delay 1",
    ),
    "unfinished_day": (
        WIDE,
        "09:00:00, before its day is over.*delay=1",
        "--delay 1",
        f"NAME.csv {WIDE} --delay 1D",
    ),
    "neighbour_outcome": (
        "y~. --time time --actuals NAME_actuals.csv",
        "2023-01-15 was paired with the outcome dated 2023-01-14.*freq='W-SAT'",
        "--freq W-SAT",
        "NAME.csv y~. --time time --actuals NAME_twin_actuals.csv",
    ),
    "fiscal_outcome": (
        "y~. --time time --actuals NAME_actuals.csv",
        "2002-03 was paired with the outcome dated 2002-03-31.*Y-MAR",
        "--freq Y-MAR",
        "NAME.csv y~. --time time --actuals NAME_twin_actuals.csv",
    ),
    "fiscal_look_ahead": (
        f"{WIDE} --delay 1",
        "taken as calendar years.*Y-MAR",
        "--freq Y-MAR",
        f"NAME_twin.csv {WIDE} --vintage vintage",
    ),
    "year_week_code": (WIDE, "horizons 1, 49.*freq='observed'", "--freq observed", f"NAME_twin.csv {WIDE}"),
    "year_dot_quarter": (WIDE, "horizons 1, 7.*freq='observed'", "--freq observed", f"NAME_twin.csv {WIDE}"),
    "working_week": (
        WIDE,
        "in days.*freq='observed'.*--horizon",
        "--freq observed",
        f"NAME_twin.csv {WIDE} --horizon step",
    ),
    "twice_a_month": (
        WIDE,
        "horizons 14, 16, 17.*freq='observed'",
        "--freq observed",
        f"NAME_twin.csv {WIDE} --horizon step",
    ),
    "mixed_panel": (f"{WIDE} --groups item", "^$", "", f"NAME_twin.csv {WIDE} --groups item --horizon step"),
    "steps_not_origins_unit": (
        f"--time time --origin origin --forecaster model --forecast F --first-step 0 {STEPS}",
        "one period of the origins.*step='Q'",
        "--step Q",
        f"NAME_twin.csv {LONG} {STEPS} --horizon step",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cure_gives_the_twins_numbers(name, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "files")

    def run(line):
        words = line.replace("NAME", name).split()
        failed = main(["fit", *words, "--family", "bg", "--save", str(tmp_path / "fit")])
        lines = capsys.readouterr().err.splitlines()
        return None if failed else load(tmp_path / "fit"), [
            one for one in lines if "warning" in one or "error" in one
        ]

    flags, message, cure, twin = CASES[name]
    said = run(f"NAME.csv {flags}")[1]
    assert len(said) == bool(cure)
    assert re.search(message, "".join(said))
    cured, said = run(f"NAME.csv {flags} {cure}")
    expected, said_of_twin = run(twin)
    assert said == said_of_twin == []
    np.testing.assert_allclose(cured.fittedvalues, expected.fittedvalues, rtol=1e-12)
    np.testing.assert_allclose(cured.resid, expected.resid, rtol=1e-12)
    np.testing.assert_allclose(cured.params, expected.params, rtol=1e-12)
