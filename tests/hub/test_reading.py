"""A hub's folder, in Python and on the command line."""

import json
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from density_helpers import bins, fit, moments, quantiles
from numpy.testing import assert_allclose

import afterstats
from afterstats import DensityCombination, read_hub
from afterstats._cli import main
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")
SATURDAY = pd.Timestamp("2024-01-06")


def weekly():
    """Rounds that close on Wednesdays, and outcomes that come out on the Thursday after their week."""
    frame = quantiles(moments(origins=6))
    first = frame["origin"].min().ordinal
    reference = SATURDAY + pd.to_timedelta(7 * (frame["origin"].astype("int64") - first), "D")
    horizon = frame["time"].astype("int64") - frame["origin"].astype("int64") - 1
    frame = frame.assign(
        series=frame["series"].map({"a": "01", "b": "NA"}),
        reference=reference,
        horizon=horizon,
        origin=reference - pd.Timedelta(days=3),
        time=reference + pd.to_timedelta(7 * horizon, "D"),
    )
    return frame.assign(vintage=frame["time"] + pd.Timedelta(days=5))


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hub")
    names = {
        "series": "location",
        "reference": "reference_date",
        "time": "target_end_date",
        "level": "output_type_id",
    }
    table = weekly().rename(columns=names).assign(target="cases", output_type="quantile")
    for (who, date), own in table.groupby(["who", "reference_date"]):
        own = own.drop(columns=["who", "origin", "y", "vintage"])
        stem = folder / "model-output" / who / f"{date:%Y-%m-%d}-{who}"
        stem.parent.mkdir(parents=True, exist_ok=True)
        if who == "f1":
            own.iloc[:, ::-1].to_parquet(f"{stem}.parquet")
        else:
            others = [
                own.head(1).assign(output_type="sample", output_type_id="s1"),
                own.head(2).assign(target="trend", output_type="pmf", output_type_id="up"),
            ]
            pd.concat([own, *others]).to_csv(f"{stem}.csv", index=False)
    (folder / "target-data").mkdir()
    outcomes = table[["target", "location", "target_end_date", "y", "vintage"]].drop_duplicates()
    outcomes = outcomes.rename(columns={"y": "observation", "vintage": "as_of"})
    outcomes.to_csv(folder / "target-data" / "time-series.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def expected():
    return fit(weekly(), vintage="vintage").quantiles


def test_a_hub_gives_the_fit_of_its_table_and_says_what_it_left_out(hub, expected):
    with pytest.warns(DataWarning, match=r"12 rows of 'sample' and 24 rows of other targets \('trend'\)"):
        found = read_hub(hub)
    forecasts, outcomes = found
    assert set(forecasts["location"]) == set(outcomes["location"]) == {"01", "NA"}
    res = DensityCombination.from_long(forecasts, **found.keywords).fit()
    assert_allclose(res.quantiles, expected)
    assert any("Wednesday" in text for text in res.data_warnings)
    late = read_hub(hub, deadline=0)  # the reference date would let in Thursday's outcomes
    assert (
        not DensityCombination.from_long(late.forecasts, **late.keywords)
        .fit()
        .weights.round(9)
        .reset_index(drop=True)
        .equals(res.weights.round(9).reset_index(drop=True))
    )


def test_the_deadline_comes_from_the_configuration(hub, tmp_path):
    folder = shutil.copytree(hub, tmp_path / "hub")
    (folder / "hub-config").mkdir()
    due = {"relative_to": "reference_date", "start": -6, "end": -4}
    (folder / "hub-config" / "tasks.json").write_text(json.dumps({"rounds": [{"submissions_due": due}]}))
    forecasts = read_hub(folder, leave_out="f2").forecasts
    assert set((forecasts["reference_date"] - forecasts["origin"]).dt.days) == {4}
    assert set(forecasts["model_id"]) == {"f0", "f1"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "trend"}, "only 'pmf' .* categories are not supported"),
        ({"target": "case"}, "Did you mean 'cases'"),
        ({"leave_out": ["f9"]}, "no model 'f9'"),
        ({"outcomes": "none.csv"}, "no file none.csv"),
    ],
)
def test_bad_choices_are_refused(hub, options, message):
    with pytest.raises(InputError, match=message):
        read_hub(hub, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",value,", ",val,", "f0.csv has no column 'value'"),
        (",0.25,", ",q25,", "f0.csv contains something that is no number"),
        ("location", "place", "f0.csv differs"),
    ],
)
def test_a_bad_file_is_named(hub, tmp_path, old, new, message):
    folder = shutil.copytree(hub, tmp_path / "hub")
    file = folder / "model-output" / "f0" / "2024-01-13-f0.csv"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_hub(folder)


def test_the_command_line_takes_the_folder_and_writes_what_a_hub_reads(hub, expected, tmp_path, capsys):
    written = tmp_path / "model-output" / "ours" / "all.csv"
    written.parent.mkdir(parents=True)
    assert main(["fit", str(hub), "-o", str(written), "--hub-format", "--save", str(tmp_path / "fit")]) == 0
    assert "Density Combination Results" in capsys.readouterr().out
    ours = read_hub(tmp_path).forecasts
    assert set(ours.columns) == set(read_hub(hub).forecasts.columns)
    assert_allclose(ours["value"], expected.to_numpy().ravel())
    assert_allclose(afterstats.load(tmp_path / "fit").quantiles, expected)

    assert main(["fit", str(hub), "-o", str(tmp_path / "last.csv"), "--latest"]) == 0
    assert_allclose(
        pd.read_csv(tmp_path / "last.csv")["q0.95"], expected.xs("2024-02-07", level="origin")[0.95]
    )
    assert main(["compare", str(hub), "--families", "linear,boa"]) == 0
    assert "Losses relative to median" in capsys.readouterr().out


def test_the_command_line_takes_a_table(tmp_path, capsys):
    frame = bins(moments(origins=4))
    frame.to_csv(tmp_path / "bins.csv", index=False)
    flags = "--groups series --origin origin --time time --forecaster who --forecast probability --actual y"
    command = ["fit", str(tmp_path / "bins.csv"), *flags.split()]
    assert (
        main([*command, "--bins", "lower,upper", "--family", "after", "-o", str(tmp_path / "out.csv")]) == 0
    )
    assert_allclose(pd.read_csv(tmp_path / "out.csv")["q0.5"], fit(frame, "after").quantiles[0.5])
    for more, message in (
        (["--latest"], "is for distributions"),
        (["--sd", "x", "--option", "a=1"], "is for point"),
    ):
        assert main([*command, *more]) == 2
        assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("files", "outcomes", "target", "rows", "scored"),
    [
        (
            ["2025-01-11-UMass-flusion.csv", "flusight_2025-10-18-example-submission.csv"],
            "flusight_target-hospital-admissions.csv",
            "wk inc flu hosp",
            218,
            218,
        ),
        (["2026-02-11-Chronos-Chronos2.csv"], "us_covid_time-series.parquet", "ILI incidence", 120, 0),
    ],
)
def test_the_publishers_own_files_are_read_as_they_are(
    distributions, tmp_path, files, outcomes, target, rows, scored
):
    for name in files:
        (folder := tmp_path / "model-output" / name[11:-4]).mkdir(parents=True)
        shutil.copy(distributions / "raw" / name, folder)
    (tmp_path / "target-data").mkdir()
    shutil.copy(distributions / "raw" / outcomes, tmp_path / "target-data")
    with pytest.raises(InputError, match="Choose one with target="):
        read_hub(tmp_path)
    hub = read_hub(tmp_path, target)
    res = DensityCombination.from_long(hub.forecasts, "mean", **hub.keywords).fit()
    assert (len(res.quantiles), res.nobs) == (rows, scored)
    keys = ["location", "target_end_date", "output_type_id"]
    assert_allclose(
        hub.submission(res.quantiles).sort_values(keys)["value"], hub.forecasts.sort_values(keys)["value"]
    )


def test_a_hubs_own_time_series_gives_vintages(distributions, tmp_path):
    table = pd.read_csv(distributions / "raw" / "2025-01-11-UMass-flusion.csv", dtype=str)
    (folder := tmp_path / "model-output" / "one").mkdir(parents=True)
    table.replace("wk inc flu hosp", "wk inc covid hosp").to_csv(folder / "2025-01-11-one.csv", index=False)
    (tmp_path / "target-data").mkdir()
    shutil.copy(
        distributions / "raw" / "us_covid_time-series.parquet",
        tmp_path / "target-data" / "time-series.parquet",
    )
    with warnings.catch_warnings(action="ignore"):
        hub = read_hub(tmp_path)
        res = DensityCombination.from_long(hub.forecasts, **hub.keywords).fit()
    assert hub.keywords["vintage"] == "as_of" and res.nobs == 208


def altered(hub, tmp_path, pattern, change):
    """Copy the hub, and change the last of some CSV files."""
    copy = Path(shutil.copytree(hub, tmp_path / "altered", dirs_exist_ok=True))
    file = max(copy.glob(pattern))
    change(pd.read_csv(file, dtype=str, keep_default_na=False)).to_csv(file, index=False)
    return copy


def test_codes_that_lost_their_zeros_are_noticed(hub, tmp_path):
    def strip(table):
        return table.replace({"location": {"01": "1"}})

    with pytest.raises(InputError, match="f0.csv has the location '1', which other files write '01'"):
        read_hub(altered(hub, tmp_path, "model-output/f0/*", strip))
    with pytest.warns(DataWarning, match="no outcomes for the location '01', whose"):
        read_hub(altered(hub, tmp_path, "target-data/*", strip))


def test_codes_in_the_names_of_folders_stay_text(hub, tmp_path):
    outcomes = read_hub(hub).outcomes.query("location == '01'")
    outcomes.to_parquet(tmp_path / "parts", partition_cols=["location"])
    assert set(read_hub(hub, outcomes=tmp_path / "parts").outcomes["location"]) == {"01"}


def test_doubtful_dates_of_rounds_are_noticed(hub, tmp_path):
    def dated(text):
        return altered(hub, tmp_path, "model-output/f0/*", lambda table: table.assign(reference_date=text))

    with pytest.warns(DataWarning, match="f0.csv', 'reference_date' is earlier than the date in the file's"):
        read_hub(dated("2023-12-30"))
    with pytest.raises(InputError, match="mixes time zones"):
        read_hub(dated("2024-02-10T00:00+01:00"))


def test_the_command_line_neither_overwrites_a_submission_nor_ignores_a_flag(hub, tmp_path, capsys):
    copy = Path(shutil.copytree(hub, tmp_path / "copy"))
    file = max(copy.glob("model-output/f0/*"))
    before = file.read_bytes()
    write = ["fit", str(copy), "--hub-format", "-o", str(file)]
    for command, message in (
        (write, "--leave-out f0"),
        (["fit", str(copy), "--horizon", "2"], "leave out --horizon"),
        (["update", "old.afs", str(copy), "--save", str(tmp_path / "new.afs")], "Give it to fit again"),
    ):
        assert main(command) == 2
        assert message in capsys.readouterr().err
    assert file.read_bytes() == before
    assert main([*write, "--leave-out", "f0"]) == 0 and file.read_bytes() != before
