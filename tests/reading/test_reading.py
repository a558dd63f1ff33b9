"""Files as people save them."""

import csv
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from helpers import assert_same, fit

from afterstats import _limits as limits
from afterstats import read_table
from afterstats.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::afterstats.errors.DataWarning")
DATES = pd.date_range("2019-11-13", periods=14, freq="30D")
ISO = DATES.strftime("%Y-%m-%d")
NUMBERS = np.round(np.random.default_rng(0).uniform(-900, 5000, (14, 3)), 2)
NUMBERS[4, 1] = np.nan
NAMES = ["date", "y", "Zürich", "b"]
CLEAN = pd.DataFrame(NUMBERS, columns=NAMES[1:])


def grid(number=str, gap="", dates=ISO):
    rows = [
        [date, *(gap if np.isnan(v) else number(float(v)) for v in row)]
        for date, row in zip(dates, NUMBERS, strict=True)
    ]
    return [list(NAMES), *rows]


def text(rows, sep=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=sep, lineterminator="\n", **options).writerows(rows)
    return buffer.getvalue()


def european(value, group=""):
    return f"{value:,}".translate(str.maketrans({",": group, ".": ","}))


@pytest.fixture
def read(tmp_path):
    def from_content(content, name="data.csv", **options):
        if isinstance(content, list):
            book = openpyxl.Workbook()
            for row in content:
                book.active.append([None if cell == "" else cell for cell in row])
            book.save(tmp_path / (name := "data.xlsx"))
        else:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / name, **options)

    return from_content


def assert_clean(frame):
    assert list(frame) == NAMES
    assert list(frame["date"]) == list(DATES)
    pd.testing.assert_frame_equal(frame[NAMES[1:]], CLEAN, check_exact=True)


TEXTS = {
    **{
        name: text(grid()).encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    },
    **{repr(end): text(grid()).replace("\n", end) for end in ["\r", "\r\n", "\n \n", ",\n"]},
    **{f"sep {sep!r}": text(grid(), sep) for sep in ";\t|"},
    **{f"gap {gap}": text(grid(gap=gap)) for gap in ["NA", "#N/A", ".", "n/a", "NaN", ".."]},
    **{
        f"comma {group!r}": text(grid(lambda v, g=group: european(v, g)), ";")
        for group in ["", ".", "\u00a0"]
    },
    "spaces": text(grid(gap="NA"), " "),
    "quoted commas": text(grid(european)),
    "thousands": text(grid("{:,}".format)),
    "swiss": text(grid(lambda v: f"{v:,}".replace(",", "'")), ";"),
    "exponents": text(grid("{:.6e}".format)),
    "minus sign": text(grid()).replace(",-", ",−"),
    "padded": text(grid(), quoting=csv.QUOTE_ALL).replace(",", " , "),
    "sep line": "sep=;\n" + text(grid(), ";"),
    "fence": f"```csv\n{text(grid())}```\n",
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_variants(read, name):
    assert_clean(read(TEXTS[name]))


LAYOUTS = {
    "title": lambda rows: [["Forecasts, by month"], [], *rows],
    "details": lambda rows: [["Source:", "Office"], ["Rows:", "14"], *rows],
    "group names": lambda rows: [["", "Outcome", "Models", "Models"], *rows],
    "units": lambda rows: [rows[0], ["", "EUR", "EUR", "EUR"], *rows[1:]],
    "dashes for units": lambda rows: [rows[0], ["", "-", "-", "-"], *rows[1:]],
    "one unit": lambda rows: [rows[0], ["", "EUR", "", ""], *rows[1:]],
    "total": lambda rows: [*rows, ["Total", "1", "2", "3"]],
    "footnotes": lambda rows: [*rows, [], ["Source: the office"], ["Provisional"]],
    "newest first": lambda rows: [rows[0], *rows[:0:-1]],
}


@pytest.mark.parametrize("excel", [False, True])
@pytest.mark.parametrize("name", LAYOUTS)
def test_what_is_left_out_or_reordered_is_told(read, name, excel):
    with pytest.warns(DataWarning):
        assert_clean(read(LAYOUTS[name](grid(float)) if excel else text(LAYOUTS[name](grid()))))


def test_clean_files_give_no_warning(read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_clean(read(text(grid())))
        assert_clean(read(grid(float, "#N/A", DATES.to_pydatetime())))
        assert_clean(read([[], *(["", *row] for row in grid(str))]))
        assert_clean(read(text([*grid()[:5], [], *grid()[5:]])))


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%Y/%m/%d",
        "%d %b %Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y-%m-%dT%H:%M:%S",
        "%m/%d/%Y 12:00 AM",
    ],
)
def test_days(read, form):
    assert_clean(read(text(grid(dates=DATES.strftime(form)))))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2019Q4", "2020-q1"], ["2019Q4", "2020Q1"]),
        (["Q4 2019", "Q1 2020"], ["2019Q4", "2020Q1"]),
        (["2019:4", "2020:1"], ["2019Q4", "2020Q1"]),
        (["2019:12", "2020:01"], ["2019-12", "2020-01"]),
        (["2020M9", "2020M10"], ["2020-09", "2020-10"]),
        (["Dec 2019", "January 2020"], ["2019-12", "2020-01"]),
        (["Dec-68", "Jan-69"], ["1968-12", "1969-01"]),
        (["Dec-99", "Jan-00"], ["1999-12", "2000-01"]),
    ],
)
def test_months_and_quarters(read, cells, expected):
    assert read(text([["t", "y"], *([cell, 1] for cell in cells)]))["t"].astype(str).tolist() == expected


def test_the_header_may_differ_in_case_and_spaces(read):
    clean = fit(read(text(grid())), formula="y ~ Zürich + b", time="date")
    shouted = read(text([[f" {name.upper()} " for name in NAMES], *grid()[1:]]))
    assert_same(fit(shouted, formula="y ~ Zürich + b", time="date"), clean)
    assert_same(fit(read(text(grid()[:9])), formula="y ~ Zürich + b", time="date").append(shouted), clean)


@pytest.mark.parametrize(
    ("content", "message", "option", "value"),
    [
        (
            "t,y\n03/04/2020,1\n05/04/2020,2\n",
            "03/04/2020.*dayfirst",
            {"dayfirst": True},
            pd.Timestamp("2020-04-03"),
        ),
        ("t;y\n1.234;1\n2.345;2\n", "'1.234'.*line 2.*decimal", {"decimal": ","}, 1234),
        ("t\ty\n1,234\t1\n2,345\t2\n", "'1,234'.*decimal", {"decimal": ","}, 1.234),
        ("1,2\n3,4\n5,6\n", "no header.*header=", {"header": 1}, 3),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, content, message, option, value):
    with pytest.raises(InputError, match=message):
        read(content)
    assert read(content, **option).iloc[0, 0] == value


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", "empty"),
        ("y,a\n", "a.csv", "no rows"),
        ("y,a,a\n1,2,3\n", "a.csv", "duplicate column names"),
        ("y,a,b\n1,2,3\n4,5,6\n7,8", "a.csv", "Line 4 .* 2 fields"),
        ("y,a,b\n1,2,3\n4,5,6\n1,234.5,2,3\n", "a.csv", "Line 4 .* 4 fields"),
        ('y,a\n1,"2\n3,4\n', "a.csv", "quotation marks"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + b"x" * 99, "a.csv", "not a text table"),
        *[
            (b"PK\x03\x04 cut off" if kind == "xlsx" else b"cut off", f"a.{kind}", "cannot be read")
            for kind in ("xlsx", "parquet", "dta", "rds")
        ],
        pytest.param(",".join(f"c{k}" for k in range(20_001)) + "\n", "a.csv", "limit is 20,000", id="wide"),
    ],
)
def test_refusals(read, content, name, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


def test_the_limit_on_size(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(limits.TEXT_BYTES + 1)
    with pytest.raises(InputError, match="limit.*512 MiB"):
        read_table(tmp_path / "big.csv")


@pytest.mark.parametrize("cell", ["about 5", "#1", "5%", "1.2.3"])
def test_a_dirty_cell_does_not_drop_its_column(read, cell):
    rows = grid()
    rows[3][3] = cell
    with pytest.raises(InputError, match="'b' contains the text .* at row 2"):
        fit(read(text(rows)), time="date")
    assert np.isnan(read(text(rows), na=cell).loc[2, "b"])


def test_error_cells_in_a_workbook_are_told(read):
    with pytest.warns(DataWarning, match="#DIV/0!"):
        assert_clean(read(grid(float, "#DIV/0!")))
    with pytest.warns(DataWarning, match="never calculated"):
        read(grid(float, "=1+1"))


def test_labels_stay_as_written(read):
    frame = read("country,code,y\nNA,007,1\nDE,7,2\nTotal,010,3\nTotal,010,4\n")
    assert frame["country"].tolist() == ["NA", "DE", "Total", "Total"]
    assert frame["code"].tolist() == ["007", "7", "010", "010"]


def test_narrow_files(read):
    assert read("y\n1,5\n2,25\n3\n")["y"].tolist() == [1.5, 2.25, 3]
    assert list(read("Source,Office\nUnit,EUR\n\ny,a\n1,2\n3,4\n5,6\n7,8\n")) == ["y", "a"]
    assert list(read(",y,1,2\n0,1,2,3\n1,4,5,6\n")) == ["Unnamed: 0", "y", "1", "2"]
    assert read('"y","a"\n"1",1.5,2\n"2",3,4\n')["y"].tolist() == [1.5, 3]


def test_missing_value_codes(read):
    content = "y,a\n" + "".join(f"{k},{-999 if k == 3 else k / 2}\n" for k in range(9))
    with pytest.warns(DataWarning, match="-999 in 'a'.*--na"):
        assert read(content).loc[3, "a"] == -999
    assert read(content.replace("-999", "-999.0"), na=[-999])["a"].isna().tolist() == [
        k == 3 for k in range(9)
    ]


def test_code_pages(read):
    content = "y,Łódź\n1,2\n".encode("cp1250")
    with pytest.warns(DataWarning, match="--encoding"):
        read(content)
    assert list(read(content, encoding="cp1250")) == ["y", "Łódź"]


def test_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.XLSX", engine="openpyxl") as writer:
        for name, frame in {
            "Notes": pd.DataFrame({"Read me": ["Hello"]}),
            "A": CLEAN,
            "B": CLEAN * 2,
        }.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    with pytest.warns(DataWarning, match="several tables"):
        pd.testing.assert_frame_equal(read_table(tmp_path / "book.XLSX"), CLEAN)
    pd.testing.assert_frame_equal(read_table(tmp_path / "book.XLSX", sheet="B"), CLEAN * 2)


@pytest.mark.parametrize("kind", ["parquet", "dta", "rds", "RData"])
def test_typed_formats(tmp_path, kind):
    frame, path = CLEAN.assign(date=DATES.strftime("%Y-%m-%d"))[NAMES], tmp_path / f"data.{kind}"
    writers = {
        "parquet": frame.to_parquet,
        "dta": lambda path: frame.to_stata(path, write_index=False, version=118),
        "rds": lambda path: rdata.write_rds(path, frame.astype({"date": object})),
        "RData": lambda path: rdata.write_rda(path, {"n": 3, "table": frame.astype({"date": object})}),
    }
    writers[kind](path)
    assert_clean(read_table(path))


def test_r_dates_and_time_series(tmp_path):
    from rdata.conversion import convert_python_to_r_data
    from rdata.conversion.to_r import ConverterFromPythonToR
    from rdata.unparser import unparse_file

    def classed(r_object, **attributes):
        r_object.attributes = ConverterFromPythonToR().convert_to_r_attributes(attributes)
        r_object.info.attributes = r_object.info.object = True

    table = convert_python_to_r_data(CLEAN.assign(date=DATES.to_numpy("datetime64[D]").astype(float))[NAMES])
    classed(table.object.value[0], **{"class": "Date"})
    unparse_file(tmp_path / "dates.rds", table)
    assert_clean(read_table(tmp_path / "dates.rds"))
    series = convert_python_to_r_data(np.arange(6.0))
    shape = {
        "dim": np.array([3, 2], np.int32),
        "dimnames": [None, np.array(["y", "a"])],
        "tsp": np.array([2019.75, 2020.25, 4]),
    }
    classed(series.object, **shape, **{"class": np.array(["mts", "ts", "matrix"])})
    unparse_file(tmp_path / "ts.rds", series)
    assert read_table(tmp_path / "ts.rds").astype(str).iloc[1].to_dict() == {
        "time": "2020Q1",
        "y": "1.0",
        "a": "4.0",
    }


@pytest.mark.parametrize("excel", [False, True])
@pytest.mark.parametrize(
    ("above", "below", "names"),
    [
        ([["date", "y", "101", "102"]], [], ["101", "102"]),
        ([["Survey", "Release 3", "Percent", ""], ["date", "y", "101", "102"]], [], ["101", "102"]),
        ([["date", "y", "Forecasts", ""], ["", "", "1", "2"]], [], ["1", "2"]),
        ([["date", "y", "Forecasts", ""], ["", "", "A", "B"]], [], ["A", "B"]),
        ([["Updated", "2024-01-05", "by", "JS"], [], NAMES], [], NAMES[2:]),
        ([NAMES], [["Average", "1", "2", "3"], ["Spread", "1", "2", "3"]], NAMES[2:]),
        ([NAMES], [["RMSE", "", "0.3", "0.2"], ["Source: Eurostat", "own calculations"]], NAMES[2:]),
    ],
)
def test_headers_and_footers(read, above, below, names, excel):
    rows = [*above, *grid()[1:], *below]
    frame = read(rows if excel else text(rows))
    assert list(frame) == ["date", "y", *names]
    assert_clean(frame.set_axis(NAMES, axis=1))


def test_a_stray_note_does_not_make_its_row_the_header(read):
    rows = [
        ["date", "y", "101", "102", ""],
        *([*row, "revised" * (k == 10)] for k, row in enumerate(grid()[1:])),
    ]
    assert read(text(rows)).shape == (14, 5)


@pytest.mark.parametrize("dates", [["01.2020", "02.2020"], ["2020.1", "2020.2"]])
def test_dates_with_a_point_do_not_decide_the_decimal_mark(read, dates):
    content = text([["t", "y"], [dates[0], "101,234"], [dates[1], "102,334"]], ";")
    with pytest.raises(InputError, match="decimal"):
        read(content)
    assert read(content.replace("102,334", "102,3"))["y"].tolist() == [101.234, 102.3]


def test_dates_that_could_be_misread(read):
    def dates(*cells):
        return read(text([["t", "y"], *([cell, 1] for cell in cells)]))["t"].astype(str).tolist()

    assert dates("12.2019", "01.2020") == ["2019-12", "2020-01"]
    assert (
        dates("2019-3", "2019-4", "2020-1")
        == dates("3/2019", "4/2019", "1/2020")
        == ["2019Q3", "2019Q4", "2020Q1"]
    )
    assert dates("Jan-01", "Jan-02", "Jan-03") == ["Jan-01", "Jan-02", "Jan-03"]
    assert dates("2020-01-01 05:00:00 UTC") == ["2020-01-01 05:00:00+00:00"]
    with pytest.raises(InputError, match="year first"):
        dates("21-01-01", "21-01-02", "21-01-03")


def test_percent_signs_and_rs_default_table(read):
    with pytest.warns(DataWarning, match="in percent"):
        assert read("y,a\n1.2%,3\n-2 %,4\n")["y"].tolist() == [1.2, -2]
    assert read('"y" "a b"\n"1" 1.2 1.3\n"2" 2.2 NA\n')["y"].tolist() == [1.2, 2.2]


def test_statas_value_labels(tmp_path):
    months = pd.period_range("2010-01", periods=14, freq="M")
    frame = pd.DataFrame({"date": pd.Categorical(months.strftime("%b %Y")), "y": [-999, *range(13)]})
    frame.to_stata(tmp_path / "a.dta", write_index=False, value_labels={"y": {-999: "no answer"}})
    found = read_table(tmp_path / "a.dta", na=-999)
    assert list(found["date"]) == list(months)
    np.testing.assert_array_equal(found["y"], [np.nan, *range(13)])


def test_a_folder_whose_files_differ(tmp_path):
    (tmp_path / "README.txt").write_text("Hello")
    pd.DataFrame({"y": [1], "a": [2.0]}).to_parquet(tmp_path / "part.2.parquet")
    pd.DataFrame({"y": [3.5], "a": [4.0], "new": [5.0]}).to_parquet(tmp_path / "part.10.parquet")
    pd.testing.assert_frame_equal(
        read_table(tmp_path), pd.DataFrame({"y": [1, 3.5], "a": [2.0, 4], "new": [np.nan, 5]})
    )


def test_a_folder_keeps_each_files_index_and_labels(tmp_path):
    dated, years = CLEAN.set_axis(DATES), CLEAN.set_axis(pd.RangeIndex(2000, 2014, name="year"))
    for name, frame in {"dated": dated, "years": years}.items():
        (tmp_path / name).mkdir()
        frame.iloc[:9].to_parquet(tmp_path / name / "history.parquet")
        frame.iloc[9:].to_parquet(tmp_path / name / "current.parquet")
        pd.testing.assert_frame_equal(read_table(tmp_path / name).sort_index(), frame, check_freq=False)
    CLEAN.assign(g=["01", "001"] * 7, k=3).to_parquet(tmp_path / "hive", partition_cols=["g", "k"])
    assert read_table(tmp_path / "hive").value_counts(["g", "k"]).to_dict() == {("001", 3): 7, ("01", 3): 7}


def test_one_quoted_cell_does_not_turn_points_into_thousands(read):
    with pytest.raises(InputError, match="decimal"):
        read('date,y,ids\n2020Q1,1.234,"1,2"\n2020Q2,1.250,\n')


@pytest.mark.parametrize(
    ("template", "last"),
    [
        ("20{0:02},1,2,", "2008,3,2,Note: provisional"),
        ("20{0:02},1,2,2020-01-1{0}", "2011,,3,TBD"),
        ("m{0},2020,1,2", "mean,2020,3,2"),
        ("2{0}/01/20,1,2,3", "29/01/20*,1,2,3"),
    ],
)
def test_real_last_rows_are_kept(read, template, last):
    assert len(read("\n".join(["k,y,a,b", *map(template.format, range(8)), last]))) == 9


def test_an_unlabelled_last_row_is_told(read):
    with pytest.warns(DataWarning, match="has no 'year'"):
        read("year,y\n2000,1\n2001,2\n2002,3\n2003,4\n,10\n")


@pytest.mark.parametrize("header", [",,y,a", "#id,k,y,a", "y,0.1,0.5,0.9"])
def test_the_first_line_stays_the_header(read, header):
    first = "1,2,3,4" if header[0] == "y" else "US,A1,1,2"
    frame = read("\n".join([header, first, *(f"{first[:1]},{k},0,3" for k in range(8))]))
    assert (len(frame), list(frame)[2:]) == (9, header.split(",")[2:])
