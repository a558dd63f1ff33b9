"""The commands serve every source alike, and a message offers only what its own call takes."""

import re

import numpy as np
import pandas as pd
import pytest

import afterstats
from afterstats import Combination, DensityCombination, PanelCombination
from afterstats._cli import commands, main
from afterstats._cli.parser import flags_by_command
from afterstats._messages import warn
from afterstats.errors import DataWarning, InputError

LONG = ["--forecaster", "model", "--forecast", "value", "--quantile-level", "level", "--actual", "y"]
LONG += ["--time", "week", "--groups", "place"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*words):
        status = main([str(word) for word in words])
        return status, capsys.readouterr().err

    return call


def quantiles():
    rng = np.random.default_rng(0)
    rows = [
        (place, week, y, model, level, y + miss + 4 * (level - 0.5))
        for place in ("north", "south", "west")
        for week, y in zip(
            pd.date_range("2024-01-06", periods=12, freq="7D"), rng.normal(50, 3, 12), strict=True
        )
        for model, miss in (("a", rng.normal()), ("b", rng.normal(0, 3)))
        for level in (0.1, 0.5, 0.9)
    ]
    return pd.DataFrame(rows, columns=["place", "week", "y", "model", "level", "value"])


def points():
    table = quantiles().query("level == 0.5")
    return table.pivot(index=["place", "week", "y"], columns="model", values="value").reset_index()


def write_hub(home):
    table = quantiles().rename(
        columns={"place": "location", "week": "target_end_date", "level": "output_type_id"}
    )
    table = table.assign(reference_date=table.target_end_date, target="cases", output_type="quantile")
    for (model, day), rows in table.groupby(["model", "reference_date"]):
        folder = home / "model-output" / model
        folder.mkdir(parents=True, exist_ok=True)
        rows.drop(columns=["model", "y"]).to_csv(folder / f"{day:%Y-%m-%d}-{model}.csv", index=False)
    (home / "target-data").mkdir()
    outcomes = table[["target_end_date", "location", "target", "y"]].drop_duplicates()
    return outcomes.rename(columns={"y": "observation"})


def test_distributions_skip_a_faulty_series(run):
    table = quantiles()
    table.loc[0, "level"] = -0.1
    table.to_csv("q.csv", index=False)
    assert run("fit", "q.csv", *LONG)[0] == 2
    status, said = run("fit", "q.csv", *LONG, "--errors", "skip", "-o", "out.csv")
    assert status == 0 and "Skipped 'north'" in said
    assert set(pd.read_csv("out.csv").dropna().place) == {"south", "west"}


def test_distributions_pool_by_a_column(run):
    table = quantiles()
    table.assign(coast=table.place == "west").to_csv("q.csv", index=False)
    table.query("place == 'west'").to_csv("west.csv", index=False)
    assert run("fit", "q.csv", *LONG, "--pool-by", "coast", "-o", "apart.csv")[0] == 0
    assert run("fit", "west.csv", *LONG, "-o", "alone.csv")[0] == 0
    apart = pd.read_csv("apart.csv").query("place == 'west'")
    np.testing.assert_allclose(apart["q0.5"], pd.read_csv("alone.csv")["q0.5"])


def test_distributions_run_on_a_scheduler(run, tmp_path):
    from distributed import LocalCluster

    (tmp_path / "parts").mkdir()
    for place, rows in quantiles().groupby("place"):
        rows.to_parquet(f"parts/{place}.parquet", index=False)
    assert run("fit", "parts", *LONG, "-o", "here.csv")[0] == 0
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with LocalCluster(protocol="tcp", host="127.0.0.1", **options) as cluster:
        status, said = run("fit", "parts", *LONG, "-o", "there.csv", "--scheduler", cluster.scheduler_address)
    assert status == 0 and "was not used" not in said, said
    pd.testing.assert_frame_equal(pd.read_csv("there.csv"), pd.read_csv("here.csv"))


def test_a_hub_takes_the_names_of_its_outcomes_columns(run, tmp_path):
    outcomes = write_hub(tmp_path / "hub")
    file = "hub/target-data/time-series.csv"
    outcomes.to_csv(file, index=False)
    assert run("fit", "hub", "-o", "plain.csv")[0] == 0
    outcomes.rename(columns={"location": "region"}).to_csv(file, index=False)
    assert run("fit", "hub", "--actuals-column", "location=region", "-o", "renamed.csv")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv("renamed.csv"), pd.read_csv("plain.csv"))


def test_update_does_not_offer_to_skip(run):
    table = points()
    table.to_csv("p.csv", index=False)
    assert run("fit", "p.csv", "y ~ a + b", "--groups", "place", "--save", "fit.zip")[0] == 0
    pd.concat([table.tail(1)] * 2).assign(week="2024-03-30").to_csv("new.csv", index=False)
    status, said = run("update", "fit.zip", "new.csv", "--save", "fit.zip")
    assert status == 2 and "repeated" in said and "skip" not in said
    assert "update does not take --origin. To use it, fit the data again." in said


COMMANDS = [
    ["fit", "p.csv", "y ~ a + b"],
    ["fit", "q.csv", *LONG],
    ["fit", "hub"],
    ["update", "fit.zip", "p.csv", "--save", "new.zip"],
    ["compare", "p.csv", "y ~ a + b"],
    ["compare", "fit.zip"],
    ["report", "fit.zip", "-o", "r.html"],
    ["screen", "p.csv"],
    ["study", "m3", "-o", "r.html"],
    ["template", "-o", "t.qmd"],
]


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: " ".join(words[:2]))
def test_a_command_disowns_each_flag_that_it_would_refuse(words, run, tmp_path, monkeypatch):
    (tmp_path / "hub" / "model-output").mkdir(parents=True)
    PanelCombination.from_formula("y ~ a + b", points(), "mean", groups="place").fit().save("fit.zip")
    flags = ["--errors", "--freq", "--vintage", "--density", "--revise", "--exclude", "--actuals-column"]

    def advise(*_):
        for flag in flags:
            warn(f"Try {flag} here.")

    for name in ("fit", "compare", "report", "screen", "study", "template"):
        monkeypatch.setattr(commands, name, advise)
    disowned = re.findall(r"does not take (--[a-z-]+)", run(*words)[1])
    for flag in flags:
        value = [] if flag == "--revise" else ["x"]
        taken = flag in flags_by_command()[words[0]] and run(*words, flag, *value)[0] == 0
        assert taken == (flag not in disowned), flag


def test_python_calls_say_where_an_option_belongs():
    table = points()
    results = PanelCombination.from_formula("y ~ a + b", table, groups="place", time="week").fit()
    twice = pd.concat([table.tail(1)] * 2).assign(week=pd.Timestamp("2024-03-30"))
    with pytest.raises(InputError, match=r"append does not take origin=\. To use it, fit") as caught:
        results.append(twice)
    assert "skip" not in str(caught.value)
    doubled = pd.concat([table, twice])
    with pytest.raises(InputError, match="screen does not take origin=") as caught:
        afterstats.screen(doubled.query("place == 'west'"), time="week", value="y")
    assert "skip" not in str(caught.value)
    with pytest.raises(InputError, match="errors='skip'") as caught:
        afterstats.compare("y ~ a + b", doubled, groups="place", time="week")
    assert "does not take" not in str(caught.value)


@pytest.mark.parametrize(
    ("target", "call", "disowned"),
    [
        ("_pipeline.model.as_frame", lambda: Combination.from_formula("y ~ a", points()), ["errors="]),
        ("_pipeline.model.as_frame", lambda: DensityCombination.from_formula("y ~ a", points()), ["pool="]),
        (
            "_api.analysis.backtest.thread_count",
            lambda: afterstats.backtest(points().y, {"m": np.mean}),
            ["errors=", "pool=", "origin="],
        ),
    ],
)
def test_warnings_are_fitted_to_their_call_too(target, call, disowned, monkeypatch):
    def advise(*_):
        warn("Try errors='skip', pool='partial', origin= or freq=.")
        raise InputError("Stop.")

    monkeypatch.setattr(f"afterstats.{target}", advise)
    with pytest.warns(DataWarning) as caught, pytest.raises(InputError, match="Stop"):
        call()
    assert re.findall(r"does not take (\w+=)", str(caught[0].message)) == disowned


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("predict", "forecast_new_rows"),
        ("get_prediction", "forecast_new_rows"),
        ("append", "refuse_part"),
        ("compare", "Results._excluding"),
    ],
)
def test_results_say_to_fit_again(name, target, monkeypatch):
    def advise(*_):
        raise InputError("State the periods with freq= (--freq).")

    results = PanelCombination.from_formula("y ~ a + b", points(), "mean", groups="place").fit()
    monkeypatch.setattr(f"afterstats._api.results.base.{target}", advise)
    with pytest.raises(InputError, match=rf"{name} does not take freq=\. To use it, fit the data again"):
        getattr(results, name)(points())


def test_progress_is_shown_in_a_log_only_when_asked(run):
    points().to_csv("p.csv", index=False)
    words = ["fit", "p.csv", "y ~ a + b", "--groups", "place"]
    assert "%|" not in run(*words)[1]
    assert "%|" in run(*words, "--progress")[1]
