"""Files as statistical offices and other programs save them."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import rdata
from helpers import make
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import feather
from rdata.conversion import convert_python_to_r_data
from rdata.conversion.to_r import ConverterFromPythonToR
from rdata.unparser import unparse_data, unparse_file

from afterstats import Combination, read_table
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::afterstats.errors.DataWarning")
MONTHS = pd.date_range("2007-01-01", periods=26, freq="MS")
NUMBERS = make(rows=26).round(2)


@pytest.fixture
def read(tmp_path):
    def from_content(content, name="data.csv", **options):
        path = tmp_path / name
        if isinstance(content, str):
            path.write_text(content)
        elif path.suffix == ".xlsx":
            content.to_excel(path, index=False)
        else:
            content.to_csv(path, index=False, sep="\t" if path.suffix == ".tsv" else ",")
        return read_table(path, **options)

    return from_content


@pytest.mark.parametrize("name", ["data.csv", "data.xlsx"])
@pytest.mark.parametrize("labels", [["Transform:"], ["factors", "transform"], ["tcode"]])
@pytest.mark.parametrize("dates", [[f"{day.month}/1/{day.year}" for day in MONTHS], range(1990, 2016)])
def test_rows_of_codes_are_left_out(read, name, labels, dates):
    table = NUMBERS.assign(sasdate=dates)[["sasdate", *NUMBERS]]
    codes = pd.DataFrame([[label, 5, 2, 1, 5] for label in labels], columns=table.columns)
    with pytest.warns(DataWarning, match="left out as a row of codes") as caught:
        found = read(pd.concat([codes.astype(object), table]), name)
    assert len(caught) == len(labels)
    pd.testing.assert_frame_equal(found[list(NUMBERS)], NUMBERS)
    assert list(found["sasdate"]) == list(dates if isinstance(dates, range) else MONTHS)


@pytest.mark.parametrize("first", ["2007-0x,1,2", "unknown,1.5,2.5"])
def test_a_first_row_with_a_bad_date_is_no_row_of_codes(read, first):
    with pytest.warns(DataWarning, match="left as text"):
        assert len(read("\n".join(["date,y,a", first, *(f"2008-0{k},1,2" for k in range(1, 9))]))) == 9


@pytest.mark.parametrize("name", ["data.tsv", "data.xlsx"])
@pytest.mark.parametrize("flag", [" b", " ep", " (p)", "(R)", " [e]", "p", " E", "*"])
@pytest.mark.parametrize("rows", [[0], [3, 25], range(15)])
def test_flags_are_dropped_with_one_warning(read, name, flag, rows):
    table = NUMBERS.astype(object)
    table.loc[rows, ["y", "f2"]] = table.loc[rows, ["y", "f2"]].map(lambda value: f"{value}{flag}")
    table.loc[20, "f1"] = ": c"
    with pytest.warns(DataWarning, match=f"flags after {2 * len(rows)} numbers of 'y', 'f2'") as caught:
        found = read(table, name)
    assert len(caught) == 1
    pd.testing.assert_frame_equal(found, NUMBERS.assign(f1=NUMBERS["f1"].drop(20)))


def test_units_and_labels_are_no_flags(read):
    table = NUMBERS.assign(took=NUMBERS["y"].map("{} s".format), room=["1 b", "1 c"] * 13)
    table["item"] = ["1", "1 b"] * 13
    table["f1"] = ["1.2 m", *NUMBERS["f1"][1:]]
    found = read(table)
    assert found.loc[0, ["took", "room", "f1"]].tolist() == table.loc[0, ["took", "room", "f1"]].tolist()
    assert found["item"].nunique() == 2
    assert read("y,a\n1.5 b,1\n2.5,2\n", text="y")["y"].tolist() == ["1.5 b", "2.5"]


@given(
    freq=st.sampled_from(["MS", "QS", "BMS", "2MS"]),
    start=st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2030").date()),
    periods=st.integers(14, 60),
    form=st.sampled_from(["%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y"]),
)
def test_the_only_regular_reading_of_dates_is_taken(read, freq, start, periods, form):
    dates = pd.date_range(start, periods=periods, freq=freq)
    assert list(read(pd.DataFrame({"date": dates.strftime(form), "y": 1.5}))["date"]) == list(dates)


@pytest.mark.parametrize(
    "dates",
    [
        MONTHS[:12],  # or the first twelve days of January
        MONTHS[:12:3],
        pd.to_datetime([f"{year}-04-01" for year in range(2000, 2010)]),
        pd.bdate_range("2024-01-02", "2024-01-12"),
        pd.to_datetime(["2020-01-05", "2020-03-02", "2021-11-07", "2021-12-01"]),
    ],
)
def test_dates_with_two_readings_or_none_are_still_refused(read, dates):
    with pytest.raises(InputError, match="dayfirst"):
        read(pd.DataFrame({"date": dates.strftime("%d.%m.%Y"), "y": 1.5}))


@pytest.mark.parametrize("name", ["target", "target_period", "Valid", "published"])
@pytest.mark.parametrize("freq", ["MS", "QE", "W", "B", "h"])
def test_serial_dates_under_other_names(read, name, freq):
    dates = pd.date_range("2015-01-01", periods=26, freq=freq)
    serials = (dates - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    with pytest.warns(DataWarning, match="Excel's serial dates"):
        assert list(read(NUMBERS.assign(**{name: serials}))[name]) == list(dates)


def test_an_infinite_number_is_no_serial_date(read):
    assert read("date,y\n43831,1\n43862,2\ninf,3\n43922,4\n")["date"].dtype == float


def test_an_outcome_called_target_stays_a_number(read):
    sales = np.random.default_rng(0).integers(40_000, 40_100, 500)
    for values in (sales, 40_000 + 100 * np.arange(500) // 2):
        assert read(pd.DataFrame({"target": values, "a": 1.5}))["target"].tolist() == list(values)


def r_frame(path, seconds, **attributes):
    table = convert_python_to_r_data(NUMBERS.assign(date=np.asarray(seconds, float))[["date", *NUMBERS]])
    column = table.object.value[0]
    attributes["class"] = np.array(["POSIXct", "POSIXt"])
    column.attributes = ConverterFromPythonToR().convert_to_r_attributes(attributes)
    column.info.attributes = column.info.object = True
    unparse_file(path, table)
    return path


@pytest.mark.parametrize("attributes", [{}, {"tzone": ""}])
def test_r_times_without_a_zone(tmp_path, attributes):
    berlin = MONTHS.tz_localize("Europe/Berlin")
    path = r_frame(tmp_path / "a.rds", berlin.as_unit("s").asi8, **attributes)
    with pytest.warns(DataWarning, match="no zone.*2006-12-31 23:00.*timezone="):
        read_table(path)
    assert list(read_table(path, timezone="Europe/Berlin")["date"].dt.tz_localize(None)) == list(MONTHS)
    with pytest.raises(InputError, match="no time zone 'Berlin'"):
        read_table(path, timezone="Berlin")
    midnights = r_frame(tmp_path / "b.rds", MONTHS.as_unit("s").asi8, **attributes)
    assert list(read_table(midnights)["date"].dt.tz_localize(None)) == list(MONTHS)


def test_r_data_that_holds_a_raw_vector(tmp_path):
    objects = convert_python_to_r_data({"key": np.array([7, 7], np.int32), "table": NUMBERS}, file_type="rda")
    integers = b"\0\0\0\x0d\0\0\0\x02\0\0\0\x07\0\0\0\x07"
    content = unparse_data(objects, file_type="rda")
    assert content.count(integers) == 1
    (tmp_path / "a.RData").write_bytes(content.replace(integers, b"\0\0\0\x18\0\0\0\x03abc"))
    with pytest.raises(NotImplementedError):
        rdata.read_rda(tmp_path / "a.RData")
    pd.testing.assert_frame_equal(read_table(tmp_path / "a.RData"), NUMBERS)


def test_the_first_version_of_feather(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        feather.write_feather(NUMBERS, tmp_path / "a.data", version=1)
    pd.testing.assert_frame_equal(read_table(tmp_path / "a.data"), NUMBERS)


@pytest.mark.parametrize("name", ["folder", "a.feather"])
def test_periods_survive_in_a_fresh_process(tmp_path, name):
    table = NUMBERS.assign(time=pd.period_range("2010Q1", periods=26, freq="Q"))
    (tmp_path / "folder").mkdir()
    table.set_index("time").to_parquet(tmp_path / "folder" / "a.parquet")
    table.to_feather(tmp_path / "a.feather")
    code = "import sys, afterstats; print(afterstats.read_table(sys.argv[1]))"
    assert "2010Q1" in subprocess.check_output([sys.executable, "-c", code, tmp_path / name], text=True)


@pytest.mark.parametrize(
    "names",
    [
        ("f1_q0.050", "f1_q0.950"),
        ("f1_q05", "f1_q95"),
        ("f1_q025", "f1_q975"),
        ("f1_q0_1", "f1_q0_9"),
        ("f1-quantile-0.10", "f1-quantile-0.80"),
        ("f1 2.5%", "f1 97.5%"),
        ("f1_10th_percentile", "f1_90th_percentile"),
        ("f1_0.05", "f1_0.95"),
        ("P05", "P95"),
        ("0.100", "0.900"),
        ("f1 lower 95%",),
        ("f1_q0.050",),
    ],
)
def test_the_dot_leaves_out_quantiles(names):
    table = NUMBERS.assign(
        **{name: NUMBERS["f1"] + shift for name, shift in zip(names, (-1, 1), strict=False)}
    )
    with pytest.warns(DataWarning, match="left out"):
        assert list(Combination.from_formula("y ~ .", table, "mean").fit().weights.columns) == [
            "f1",
            "f2",
            "f3",
        ]


@pytest.mark.parametrize("names", [("ses_0.1", "ses_0.9"), ("f1_q1", "f1_q2"), ("f1_p6", "f1_p12")])
def test_numbered_models_are_no_quantiles(names):
    table = NUMBERS.assign(**{names[0]: NUMBERS["f1"] - 1, names[1]: NUMBERS["f1"] + 1})
    assert len(Combination.from_formula("y ~ .", table, "mean").fit().weights.columns) == 5


@pytest.mark.parametrize("dates", [range(2000, 2012), pd.period_range("2020Q1", periods=12, freq="Q")])
def test_dates_across_the_top_under_a_title(read, dates):
    rows = [
        ["Country Name", "Country Code", *dates],
        *([name, name[:3], *NUMBERS[name][:12]] for name in NUMBERS),
    ]
    title = "Data Source,World Development Indicators,\n\nLast Updated Date,2024-06-28,\n\n"
    with pytest.warns(DataWarning, match="starts at line 5"):
        found = read(title + "".join(",".join(map(str, row)) + ",\n" for row in rows))
    assert list(found) == list(map(str, rows[0]))
    np.testing.assert_array_equal(found.iloc[:, 2:].T, NUMBERS[:12])
