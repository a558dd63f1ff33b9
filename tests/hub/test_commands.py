"""From a hub's folder to a submission, a comparison and a report."""

import numpy as np
import pandas as pd
import pytest
from invented_hub import LEVELS, ROUNDS, InventedHub, median
from pyarrow import parquet

import afterstats
from afterstats import DensityCombination
from afterstats._cli import main
from afterstats.reporting import fit_report

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.AfterstatsWarning")

FIR_LOSS = np.mean([(1 - level) * (9.25 + 20 * (level - 0.5)) for level in LEVELS])  # it is always too high


def run(*words):
    return main([str(word) for word in words]) or 0


def test_several_targets_give_one_typed_file_at_the_rounds_levels(tmp_path):
    invented = InventedHub(tmp_path / "hub", ("cases", "deaths"))
    invented.quantile["output_type_id"]["required"] = [0.1, 0.25, 0.9]
    file = tmp_path / "round.parquet"
    flags = ["--target", "cases", "--target", "deaths", "--hub-format", "-o", file]
    for choice, day in ((["--latest"], ROUNDS[-1]), (["--round", "2030-03-09"], ROUNDS[1])):
        assert run("fit", invented.write(), *flags, *choice) == 0
        table = parquet.read_table(file).to_pandas()
        assert set(table["reference_date"]) == {day.date()}
        assert set(table["target"]) == {"cases", "deaths"}
        assert set(table["output_type_id"]) == {0.1, 0.25, 0.9}


def test_a_left_out_model_is_scored_after_saving_and_in_one_series(tmp_path):
    hub = InventedHub(tmp_path / "hub").read(leave_out="fir")
    median(hub).save(tmp_path / "fit")
    res = afterstats.load(tmp_path / "fit")
    assert list(res.weights) == ["ash", "box"]
    for part in (res, res[next(iter(res))], res.at_horizon(2)):
        comparison = part.compare(["mean"], benchmark="fir")
        assert comparison.table.loc["fir", "pinball"] == pytest.approx(FIR_LOSS)
        assert comparison.nobs == part.nobs
    assert list(res.compare([], forecasters=True).table.index) == ["median", "ash", "box", "fir"]


def test_appended_rows_of_a_left_out_model_stay_out_of_the_combination(tmp_path):
    hub = InventedHub(tmp_path / "hub").read(leave_out="fir")
    early = "reference_date < '2030-03-10'"
    keywords = hub.keywords | {"benchmarks": hub.left_out.query(early)}
    past = DensityCombination.from_long(hub.forecasts.query(early), "median", **keywords).fit()
    grown = past.append(pd.concat([hub.forecasts, hub.left_out], ignore_index=True).query(f"not {early}"))
    tables = [res.compare([], forecasters=True).table for res in (grown, median(hub))]
    pd.testing.assert_frame_equal(*tables)


def test_the_summary_and_report_name_the_targets_and_lead_with_the_latest_round(tmp_path):
    invented = InventedHub(tmp_path / "hub", ("cases", "deaths"))
    invented.forecasts = invented.forecasts.query("target == 'deaths' or reference_date < @ROUNDS[2]")
    res = median(invented.read(["cases", "deaths"]))
    summary = str(res.summary())
    assert all(word in summary.split("Out of sample")[0] for word in ("cases", "deaths", "first release"))
    assert "cases" not in str(res["deaths", "01"].summary()).split("Out of sample")[0]
    report = fit_report(res)
    assert "deaths" in str(report["opening"]) and "cover 2 of the 4 series" in str(report["opening"])
    assert "first release" in str(report["evidence"])
    table = str(report["path_table"])
    assert table.index("deaths") < table.index("cases")
