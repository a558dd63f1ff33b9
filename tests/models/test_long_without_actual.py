"""A long table whose outcomes come apart need not name their column."""

import pandas as pd
import pytest

from afterstats import Combination, PanelCombination, datasets
from afterstats._cli import main
from afterstats.errors import InputError

WIDE = datasets.load_macro()[["y", "ar4", "ses"]].iloc[:30].reset_index()
LONG = WIDE.drop(columns="y").melt("quarter", var_name="model")
OUTCOMES = WIDE[["quarter", "y"]]
ROLES = {"time": "quarter", "forecaster": "model", "forecast": "value"}


def expected():
    return Combination.from_formula("y ~ .", WIDE, time="quarter").fit().fittedvalues.to_numpy()


@pytest.mark.parametrize("name", ["y", "actual", "value"])
def test_the_only_column_of_numbers_has_the_outcomes(name):
    res = Combination.from_long(LONG, **ROLES, actuals=OUTCOMES.rename(columns={"y": name})).fit()
    assert res.fittedvalues.to_numpy() == pytest.approx(expected())


def test_a_panel_needs_no_name_either():
    long, outcomes = (pd.concat([table.assign(area=area) for area in "ab"]) for table in (LONG, OUTCOMES))
    res = PanelCombination.from_long(long, **ROLES, groups="area", actuals=outcomes).fit()
    assert res["b"].fittedvalues.to_numpy() == pytest.approx(expected())


def test_nor_does_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LONG.to_csv("long.csv", index=False)
    OUTCOMES.to_csv("outcomes.csv", index=False)
    flags = "--time quarter --forecaster model --forecast value --actuals outcomes.csv"
    assert main(["fit", "long.csv", *flags.split()]) == 0
    assert "ar4" in capsys.readouterr().out


def test_outcomes_that_are_absent_or_ambiguous_are_refused():
    with pytest.raises(InputError, match="actual="):
        Combination.from_long(LONG, **ROLES)
    with pytest.raises(InputError, match="actuals_columns"):
        Combination.from_long(LONG, **ROLES, actuals=OUTCOMES.assign(other=WIDE["y"] ** 2))
