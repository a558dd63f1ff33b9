"""Which of a hub's models and files are combined."""

import pickle

import pandas as pd
import pytest
from invented_hub import ROUNDS, WEEK, InventedHub, median
from pandas.testing import assert_frame_equal

from afterstats import Hub, read_hub
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")
FILE = "model-output/ash/2030-03-09-ash.csv"


def spoil(folder, name, change):
    table = pd.read_csv(folder / name, dtype={"location": str}, parse_dates=["target_end_date"])
    change(table).to_csv(folder / name, index=False)


def first_cell(column, value):
    return lambda table: table.assign(**{column: [value, *table[column][1:]]})


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda table: table.drop(columns="value"), "has no column 'value'"),
        (lambda table: table.drop(columns="location"), "differs .* 'location'"),
        (lambda table: table.drop(columns="target"), "differs .* 'target'"),
        (lambda table: pd.concat([table, table.head(1)]), "gives the level 0.1 twice"),
        (lambda table: table.assign(horizon=table["horizon"] + 1), "pairs the horizon 2 with 2030-03-16"),
        (lambda table: table.assign(target_end_date=table["target_end_date"] + 5 * WEEK), "pairs the"),
        (lambda table: table.assign(reference_date="2030-03-16"), "repeats forecasts|pairs the"),
        (first_cell("value", "many"), "contains something that is no number"),
        (first_cell("value", "inf"), "has the value inf"),
        (first_cell("value", -5e60), "has the value -5e"),
        (first_cell("output_type_id", 10), "has the quantile level 10"),
        (first_cell("target_end_date", "16/03/2030"), "has '16/03/2030'"),
        (first_cell("horizon", None), "has an empty 'horizon'"),
        (first_cell("location", "1"), "has the location '1'"),
    ],
)
def test_a_faulty_file_is_named_and_skipping_it_equals_removing_it(tmp_path, change, reason):
    spoil(InventedHub(tmp_path).write(), FILE, change)
    with pytest.raises(InputError, match=f"1 faulty file: ash/2030-03-09-ash.csv ({reason})"):
        read_hub(tmp_path)
    with pytest.warns(DataWarning, match="2030-03-09-ash.csv"):
        hub = read_hub(tmp_path, errors="skip")
    assert list(hub.skipped["file"]) == [str(tmp_path / FILE)]
    (tmp_path / FILE).unlink()
    assert_frame_equal(hub.forecasts, read_hub(tmp_path).forecasts)


def test_all_faulty_files_are_named_at_once(tmp_path):
    invented = InventedHub(tmp_path)
    spoil(invented.write(), FILE, first_cell("location", "1"))
    invented.put("model-output/box/2030-03-30-box.parquet", "not Parquet")
    invented.put("model-output/ash/2030-03-02-ash-old.csv", (tmp_path / FILE.replace("09", "02")).read_text())
    with pytest.raises(
        InputError, match="3 faulty files: .*02-ash-old.csv rep.*09-ash.csv.*box.parquet cannot"
    ):
        read_hub(tmp_path)
    assert len(read_hub(tmp_path, leave_out=["ash", "box"]).skipped) == 3


def test_the_hubs_usual_dates_are_right_even_if_most_of_a_round_disagrees(tmp_path):
    InventedHub(tmp_path).write()
    for name in (FILE, FILE.replace("ash", "box")):
        spoil(tmp_path, name, lambda table: table.assign(horizon=table["horizon"] - 1))
    assert list(read_hub(tmp_path, errors="skip").skipped["model_id"]) == ["ash", "box"]
    assert list(read_hub(tmp_path, leave_out="fir").skipped["model_id"]) == ["fir"]  # it has no say


def test_between_left_out_models_too_the_usual_dates_are_right(tmp_path):
    spoil(InventedHub(tmp_path).write(), FILE, lambda table: table.assign(horizon=table["horizon"] - 1))
    (tmp_path / FILE.replace("ash", "fir")).unlink()
    assert list(read_hub(tmp_path, leave_out=["ash", "box"]).skipped["model_id"]) == ["ash"]


def test_a_column_that_the_hub_does_not_ask_for_is_ignored(tmp_path):
    expected = InventedHub(tmp_path).read().forecasts
    spoil(tmp_path, FILE, lambda table: table.assign(remark="new"))
    with pytest.warns(DataWarning, match="'remark', which tasks.json lacks"):
        assert_frame_equal(read_hub(tmp_path).forecasts, expected)


def test_designated_models_are_combined_for_their_own_targets(tmp_path):
    invented = InventedHub(tmp_path, ("cases", "deaths"))
    with pytest.raises(InputError, match="No model has 'designated_model: true'"):
        invented.read("cases", members="designated")
    invented.put("model-metadata/ash.yml", "designated_model: true")
    invented.put("model-metadata/box.yaml", "designated_model: true\ndesignated_targets: [deaths]")
    invented.put("model-metadata/fir.yml", "designated_model: false")
    hub = invented.read(["cases", "deaths"], members="designated")
    pairs = set(zip(hub.forecasts["model_id"], hub.forecasts["target"], strict=True))
    assert pairs == {("ash", "cases"), ("ash", "deaths"), ("box", "deaths")}
    assert len(hub.forecasts) + len(hub.left_out) == len(invented.forecasts)
    assert set(invented.read("cases", members="designated").left_out["model_id"]) == {"box", "fir"}


def test_a_left_out_model_is_kept_as_it_would_have_been_read(tmp_path):
    invented = InventedHub(tmp_path)
    expected = invented.read().forecasts.query("model_id == 'box'").reset_index(drop=True)
    assert_frame_equal(invented.read(leave_out="box").left_out, expected)


def test_several_targets_are_each_scored_against_their_own_outcomes(tmp_path):
    invented = InventedHub(tmp_path, ("cases", "deaths"))
    both = invented.read(["cases", "deaths"])
    res = median(both)
    assert both.targets == ["cases", "deaths"] and res.nobs == 20
    assert_frame_equal(res.quantiles.loc["deaths"], median(invented.read("deaths")).quantiles)
    assert both.outcomes.query("target == 'deaths'")["observation"].min() > 1000


def test_a_hub_is_still_a_pair_of_tables(tmp_path):
    hub = InventedHub(tmp_path).read(leave_out="fir")
    forecasts, outcomes = hub
    assert Hub(forecasts, outcomes).keywords["groups"] == ["location"]
    assert Hub(forecasts, outcomes).skipped.empty
    early = hub._replace(forecasts=forecasts[forecasts["reference_date"] == ROUNDS[0]])
    assert len(pickle.loads(pickle.dumps(early)).left_out) == len(hub.left_out) > 0
