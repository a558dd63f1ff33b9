"""Real-time calls that are allowed, but probably not what was meant."""

import numpy as np
import pandas as pd
import pytest
from helpers import fit, make
from statsmodels.tsa.ar_model import AutoReg

from afterstats import backtest, compare
from afterstats._cli import main
from afterstats.errors import DataWarning, EstimationWarning
from afterstats.families import BatesGranger, Fixed

DATED = {"time": "time", "origin": "origin"}


@pytest.fixture
def outcomes(paths):
    return paths[["time", "y"]].dropna().drop_duplicates()


def test_an_origin_inside_the_period_whose_outcome_it_sees(paths):
    survey = paths.assign(origin=paths["origin"].dt.start_time + pd.Timedelta(days=40))
    with pytest.warns(DataWarning, match="before its quarter is over"):
        fit(survey, "bg", **DATED)
    assert not fit(survey, "bg", delay=0, **DATED).data_warnings
    for edge in (paths["origin"].dt.start_time, paths["origin"].dt.end_time.dt.normalize()):
        assert not fit(paths.assign(origin=edge), "bg", **DATED).data_warnings


def test_an_unused_column_of_vintages(paths, outcomes):
    late = outcomes.assign(vintage=outcomes["time"] + 3)
    with pytest.warns(DataWarning, match="pass vintage='vintage'"):
        fit(paths.drop(columns="y"), "bg", actuals=late, **DATED)
    assert not fit(paths.drop(columns="y"), "bg", actuals=late, vintage="vintage", **DATED).data_warnings


def test_yearly_timestamps_beside_quarterly_forecasts(paths, outcomes):
    stamped = paths.drop(columns="y").assign(**{name: paths[name].dt.start_time for name in DATED})
    yearly = outcomes.groupby(outcomes["time"].dt.asfreq("Y"))["y"].mean().to_timestamp()
    with pytest.warns(DataWarning, match="actuals come by the year"):
        fit(stamped, "bg", actuals=yearly, **DATED)


def test_a_horizon_never_seen(paths):
    further = paths.tail(1).assign(time=lambda row: row["time"] + 3)
    with pytest.warns(EstimationWarning, match="No outcome is known for horizon 7"):
        fit(paths, "bg", **DATED).predict(further)


def test_a_model_fitted_on_a_shorter_history_is_lined_up_by_date(macro):
    y = macro["y"].iloc[:40]
    table = backtest(y, {"late": lambda s: AutoReg(s.iloc[:-2], 1).fit()}, steps=2, start=-1)
    expected = AutoReg(y.iloc[:-2], 1).fit().forecast(4)
    np.testing.assert_allclose(table["late"], expected[table["time"]])


def test_the_bounded_average_does_not_beat_itself():
    data = make() - 10
    res = fit(data.assign(y=data["y"].clip(0)), "mean", bounds=(0, None))
    assert (data[["f1", "f2", "f3"]].mean(axis=1) < 0).any()
    assert res._scorecard().msfe_ratio == 1


def test_bounds_beside_a_transform_and_a_benchmark_under_one():
    data = make() + 20
    with pytest.warns(DataWarning, match=r"bounds apply to 'log\(y\)'"):
        res = fit(data, "bg", "log(y) ~ .", bounds=(0, None))
    assert str(res.compare(["mean"], benchmark="f1")) == str(res.compare(["mean"], benchmark="log(f1)"))


def test_options_reach_the_families_that_the_command_line_compares(tmp_path):
    make().to_csv(tmp_path / "t.csv", index=False)
    flags = "--families bg --benchmark fixed --option weights=f1:2,f2:1 --option window=5"
    command = ["compare", str(tmp_path / "t.csv"), "y ~ .", *flags.split()]
    assert main([*command, "-o", str(tmp_path / "o.csv")]) == 0
    families = {"bg": BatesGranger(window=5), "fixed": Fixed({"f1": 2, "f2": 1})}
    expected = compare("y ~ .", make(), families, benchmark="fixed").table
    np.testing.assert_allclose(pd.read_csv(tmp_path / "o.csv")["msfe"], expected["msfe"])
    assert main([*command, "--option", "share=0.1"]) == 2
