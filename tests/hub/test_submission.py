"""A submission has one round, and follows that round's rules."""

import copy
import re
from pathlib import Path

import pandas as pd
import pytest
from invented_hub import ROUNDS, InventedHub, median
from pyarrow import parquet

from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")


def latest(invented, *target, **options):
    hub = invented.read(*target)
    return hub.submission(median(hub, **options).quantiles, round="latest")


def middle_model(invented, day=ROUNDS[-1]):
    rows = invented.forecasts
    return rows[(rows["model"] == "box") & (rows["reference_date"] == day)].drop(columns="model")


def test_the_file_of_the_median_is_that_of_the_middle_model(tmp_path):
    invented = InventedHub(tmp_path, ("cases", "deaths"))
    hub = invented.read(["cases", "deaths"])
    (tmp_path / "model-output" / "ours").mkdir()
    apart = pd.concat({name: median(invented.read(name)).quantiles for name in hub.targets}, names=["target"])
    for quantiles, wanted, day in ((median(hub).quantiles, "latest", "03-23"), (apart, ROUNDS[1], "03-09")):
        file = hub.write_submission(quantiles, tmp_path / "model-output" / "ours", round=wanted)
        assert file.name == f"2030-{day}-ours.csv"
        expected = pd.read_csv(tmp_path / "model-output" / "box" / f"2030-{day}-box.csv")
        pd.testing.assert_frame_equal(pd.read_csv(file), expected)
    assert hub.submission(apart)["reference_date"].nunique() == 4


@pytest.mark.parametrize("has_samples", [False, True])
def test_parquet_has_the_hubs_types(tmp_path, has_samples):
    invented = InventedHub(tmp_path)
    invented.quantile["value"]["type"] = "integer"
    if has_samples:
        sample = {"output_type_id_params": {"type": "character"}, "value": {"type": "double"}}
        invented.task["output_type"]["sample"] = sample
    hub = invented.read()
    table = parquet.read_table(hub.write_submission(median(hub).quantiles, tmp_path / "round.parquet"))
    last = ["string", "double"] if has_samples else ["double", "int32"]
    first = ["date32[day]", "string", "string", "int32", "date32[day]", "string"]
    assert list(map(str, table.schema.types)) == first + last
    assert table["value"].to_pylist() == list(middle_model(invented)["value"] - 0.25)
    assert table["output_type_id"][0].as_py() == ("0.1" if has_samples else 0.1)


def test_each_round_has_its_own_tasks_and_levels(tmp_path):
    invented = InventedHub(tmp_path)
    earlier = copy.deepcopy(invented.task)
    earlier["task_ids"]["reference_date"]["optional"].pop()
    invented.earlier_rounds = [{"round_id": "reference_date", "model_tasks": [earlier]}]
    invented.task["task_ids"]["reference_date"]["optional"] = ["2030-03-23"]
    invented.task["task_ids"]["location"]["optional"] = ["02"]
    invented.quantile["output_type_id"] = {"required": [0.3, 0.5]}
    hub = invented.read()
    assert hub.levels == [0.3, 0.5]
    quantiles = median(hub).quantiles
    assert len(hub.submission(quantiles, round="2030-03-16")) == 12
    with pytest.raises(InputError, match="requires the levels 0.3, .*levels=hub.levels"):
        hub.write_submission(quantiles, tmp_path / "round.csv")
    assert not (tmp_path / "round.csv").exists()
    with pytest.warns(DataWarning, match="does not list the location '01'"):
        table = latest(invented, levels=[0.3, 0.5, 0.7])
    assert (set(table["location"]), set(table["output_type_id"])) == ({"02"}, {0.3, 0.5})


def test_what_the_hub_requires_and_nobody_forecast_is_named(tmp_path):
    invented = InventedHub(tmp_path)
    invented.task["task_ids"]["horizon"] = {"required": [1, 2], "optional": None}
    invented.task["output_type"]["mean"] = {"is_required": True}
    invented.forecasts = invented.forecasts.query("location == '01' or horizon == 1")
    with pytest.warns(DataWarning, match="the horizon '2'; the output type 'mean'"):
        latest(invented)


def test_values_stay_in_the_hubs_range(tmp_path):
    invented = InventedHub(tmp_path)
    invented.quantile["value"]["maximum"] = 100
    with pytest.warns(DataWarning, match="6 quantiles moved .* bounds="):
        assert list(latest(invented)["value"]) == list(middle_model(invented)["value"].clip(upper=100))


def test_the_latest_round_is_one_that_the_hub_lists(tmp_path):
    invented = InventedHub(tmp_path)
    invented.task["task_ids"]["reference_date"]["optional"].pop()
    with pytest.warns(DataWarning, match="does not list the later rounds '2030-03-23'"):
        assert set(latest(invented)["reference_date"]) == {ROUNDS[2]}


def test_dates_that_were_worked_out_are_not_submitted(tmp_path):
    invented = InventedHub(tmp_path).without_target_dates()
    assert list(latest(invented).columns) == list(middle_model(invented).columns)
    del invented.task["task_ids"]
    assert list(latest(invented).columns) == list(middle_model(invented).columns)


def test_bad_destinations_and_rounds_are_refused(tmp_path):
    hub = InventedHub(tmp_path).read()
    quantiles = median(hub).quantiles
    for path, wanted, message in (
        ("round.xlsx", "latest", "give a .csv or .parquet"),
        ("2030-03-02-ours.csv", "latest", "the submission is for 2030-03-23"),
        ("model-output/ash", "latest", "would overwrite forecasts"),
        ("target-data/time-series.csv", "latest", "would change the hub's outcomes"),
        ("round.csv", "2030-03-24", "no round whose 'reference_date'"),
    ):
        with pytest.raises(InputError, match=message):
            hub.write_submission(quantiles, tmp_path / path, round=wanted)


def test_the_guides_example_writes_one_round(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    invented = InventedHub(tmp_path / "flu-metrocast", ("Flu ED visits pct",))
    invented.forecasts = invented.forecasts.query("location == '01'").replace("fir", "epiENGAGE-baseline")
    invented.write()
    page = (Path(__file__).parents[2] / "docs" / "guides" / "hubs.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    written = pd.read_csv("ensemble.csv")
    assert (set(written["reference_date"]), len(written)) == ({"2030-03-23"}, 6)
