"""What a hub says about itself: its columns, dates, deadline and outcomes."""

import pandas as pd
import pytest
from invented_hub import ROUNDS, WEEK, InventedHub, median
from pandas.testing import assert_frame_equal

from afterstats import read_hub
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")


def days_to_origin(hub):
    return set((hub.forecasts["origin"] - hub.forecasts["reference_date"]).dt.days)


def test_comments_are_skipped_but_not_inside_strings(tmp_path):
    file = InventedHub(tmp_path, due={"end": -5}).write() / "hub-config" / "tasks.json"
    opening = '{"schema": "a://b /* \\" [", // a "remark\n /* and [\n another */'
    file.write_text(opening + file.read_text()[1:], encoding="utf-8-sig")
    assert days_to_origin(read_hub(tmp_path)) == {-5}


@pytest.mark.parametrize(
    ("text", "message"),
    [("[" * 100_000, "nested more than"), ("{", "line 1"), ("[]", "not a JSON object"), ("{}", "rounds")],
    ids=["nested", "cut", "list", "empty"],
)
def test_a_broken_configuration_is_refused_unless_the_deadline_is_given(tmp_path, text, message):
    (InventedHub(tmp_path).write() / "hub-config" / "tasks.json").write_text(text)
    with pytest.raises(InputError, match=f"tasks.json .*{message}.*deadline="):
        read_hub(tmp_path)
    with pytest.warns(DataWarning, match="The file was ignored"):
        assert days_to_origin(read_hub(tmp_path, deadline=1)) == {1}


def test_the_folder_of_forecasts_comes_from_the_configuration(tmp_path):
    invented = InventedHub(tmp_path)
    expected = invented.read().forecasts
    (tmp_path / "model-output").rename(tmp_path / "sent")
    invented.put("hub-config/admin.json", {"model_output_dir": "sent"})
    assert_frame_equal(read_hub(tmp_path).forecasts, expected)
    invented.put("hub-config/admin.json", {"model_output_dir": "../sent"})
    with pytest.raises(InputError, match="outside the hub"):
        read_hub(tmp_path)


def test_columns_may_have_any_names_that_the_configuration_gives(tmp_path):
    names = {"reference_date": "issued", "target_end_date": "week"}
    invented = InventedHub(tmp_path, round_column="issued")
    invented.forecasts = invented.forecasts.rename(columns=names)
    invented.outcomes = invented.outcomes.rename(columns={"target_end_date": "week_ending"})
    invented.task["task_ids"] = {
        names.get(name, name): one for name, one in invented.task["task_ids"].items()
    }
    hub = invented.read()
    assert (hub.keywords["groups"], hub.keywords["time"]) == (["location"], "week")
    assert median(hub).nobs == 10


def test_a_deadline_beyond_the_next_round_is_not_the_origin(tmp_path):
    invented = InventedHub(tmp_path, due={"end": 360})
    with pytest.warns(DataWarning, match="360 days .* beyond the next round.*deadline="):
        assert days_to_origin(invented.read()) == {-3}
    invented.earlier_rounds = [{"submissions_due": {"relative_to": "reference_date", "end": 2}}]
    assert days_to_origin(invented.read()) == {2}
    assert days_to_origin(invented.read(deadline=20)) == {20}


def test_a_deadline_may_be_a_date(tmp_path):
    invented = InventedHub(tmp_path, due={"relative_to": None, "end": "2030-02-26"})
    invented.task["task_ids"]["reference_date"]["optional"] = ["2030-03-02"]
    assert days_to_origin(invented.read()) == {-4}


def test_dates_from_horizons_are_those_that_the_files_could_have_given(tmp_path):
    expected = InventedHub(tmp_path / "with").read().forecasts
    invented = InventedHub(tmp_path / "without").without_target_dates()
    assert_frame_equal(invented.read().forecasts, expected)
    invented.task["target_metadata"] = []
    with pytest.raises(InputError, match="time_unit"):
        invented.read()
    with pytest.raises(InputError, match="leave out date_offset="):
        read_hub(tmp_path / "with", date_offset=1)


def test_weeks_that_are_counted_from_sundays_end_on_the_outcomes_saturdays(tmp_path):
    expected = InventedHub(tmp_path / "with").read().forecasts["target_end_date"]
    invented = InventedHub(tmp_path / "without").without_target_dates()
    invented.forecasts["reference_date"] += pd.Timedelta(days=1)
    with pytest.warns(DataWarning, match="less 1 day.*date_offset="):
        assert invented.read().forecasts["target_end_date"].equals(expected)
    assert invented.read(date_offset=6).forecasts["target_end_date"].equals(expected + WEEK)


@pytest.mark.parametrize(
    ("frequency", "expected"), [("ME", ["2030-02-28", "2030-03-31"]), ("MS", ["2030-02-01", "2030-03-01"])]
)
def test_months_are_dated_as_the_outcomes_are(tmp_path, frequency, expected):
    invented = InventedHub(tmp_path).without_target_dates()
    invented.task["target_metadata"][0]["time_unit"] = "month"
    rounds = pd.date_range("2030-01-01", periods=4, freq="MS") + pd.Timedelta(days=16)
    months = pd.date_range("2030-01-01", periods=4, freq=frequency)
    invented.forecasts["reference_date"] = invented.forecasts["reference_date"].map(pd.Series(rounds, ROUNDS))
    invented.outcomes["target_end_date"] = invented.outcomes["target_end_date"].map(pd.Series(months, ROUNDS))
    first = invented.read().forecasts.set_index("reference_date").loc[rounds[0]]
    assert list(first["target_end_date"].astype(str).unique()) == expected


def test_outcomes_in_folders_of_csv_files_equal_those_in_one_file(tmp_path):
    expected = InventedHub(tmp_path / "file").read().outcomes
    invented = InventedHub(tmp_path / "folders")
    for (day, code), rows in invented.outcomes.groupby(["as_of", "location"]):
        name = f"target-data/time-series/as_of={day:%Y-%m-%d}/location={code}/part.csv"
        invented.put(name, rows.drop(columns=["as_of", "location"]))
    invented.outcomes = None
    assert_frame_equal(invented.read().outcomes, expected)


def test_the_oracle_output_gives_outcomes_and_not_its_indicators(tmp_path):
    expected = InventedHub(tmp_path / "file").read().outcomes.drop(columns="as_of")
    invented = InventedHub(tmp_path / "oracle")
    oracle = invented.outcomes.rename(columns={"observation": "oracle_value"}).assign(as_of="2031-01-01")
    kinds = [oracle.assign(output_type="cdf", oracle_value=1)]
    kinds += [oracle.assign(output_type=name) for name in ("quantile", "mean")]
    invented.put("target-data/oracle-output.csv", pd.concat(kinds))
    invented.outcomes = None
    assert_frame_equal(invented.read().outcomes, expected)
    invented.put("target-data/time-series.csv", expected.assign(as_of="2031-01-01"))
    assert "as_of" in invented.read().outcomes


def test_the_column_of_outcomes_can_be_named(tmp_path):
    invented = InventedHub(tmp_path)
    invented.outcomes["rate"] = invented.outcomes["observation"] / 2
    assert list(invented.read(outcome_column="rate").outcomes["observation"]) == list(
        invented.outcomes["rate"]
    )
    with pytest.raises(InputError, match="the column 'rates'"):
        invented.read(outcome_column="rates")
