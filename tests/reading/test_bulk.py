"""The shortcuts for long files give the frame, the warnings and the errors of reading cell by cell."""

import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from afterstats._io.reading import cells, table
from afterstats._io.reading.options import ReadOptions
from afterstats._messages import collected_warnings
from afterstats._time import dates
from afterstats.errors import InputError

ROWS = 1000
ODD_CELLS = [
    *("", " ", "NA", "n/a", ".", "-", "—", "nan", "inf", "Infinity", "nan(1)", "#DIV/0!", ": c", "-999"),
    *("1,5", "1.234", "1,234.5", "1 234", "1e5", "1e999", "+7", "007", "-0", "1.", "12345678901234567890"),
    *(
        "5%",
        "(3.5)",
        "$4",
        "101.1 b",
        "−2.5",
        "１２",
        " 2.5 ",
        "\u00a02.5",
        "2.5\x1f",
        "about 5",
        "0x10",
        "1_0",
    ),
    *("2020-13-01", "2020-02-30", "2020Q1", "31/01/2020", "2020-01-01 05:00", "Total", "date", "Zürich"),
    *('"2.5"', '"a,b;c"', '"a""b"', ' "2.5"', '"2.5" ', '"2.5"x', 'a"b', '"open', '"two\nlines"', '""'),
]
ODD_LINES = [
    "",
    " ",
    "{blank}",
    "{header}",
    "Next table\n{header}",
    "Source: the office",
    "{row}{sep}1",
    "{row}\r",
]
OPTIONS = [{}, {}, {}, {"na": ("-999", "5%")}, {"decimal": ","}, {"text": ("id",)}, {"labels": ("id",)}]


def column_of(kind, rng):
    count = np.arange(ROWS)
    noise = 100 + 10 * np.random.default_rng(rng.randrange(99)).normal(size=ROWS)
    return {
        "days": lambda: pd.date_range("2000-01-01", periods=50).strftime("%Y-%m-%d")[count % 50],
        "hours": lambda: pd.date_range("2000-01-01", periods=ROWS, freq="h", tz="UTC").astype(str),
        "months": lambda: [f"{2000 + k // 12 % 9}.{k % 12 + 1}" for k in count],
        "names": lambda: [f"store {k // 50}" for k in count],
        "quoted": lambda: [f'"Korea, {k // 50}"' for k in count],
        "counts": lambda: count // 50,
        "codes": lambda: [f"1.{k // 50}" for k in count],
        "padded": lambda: [f"{k // 50:03}" for k in count],
        "numbers": lambda: noise.round(2),
        "gaps": lambda: np.where(count % 7, noise.round(2).astype(str), "NA"),
        "thousandths": lambda: [f"{value:.3f}" for value in noise],
        "exponents": lambda: [f"{value:.4e}" for value in noise],
        "empty": lambda: [""] * ROWS,
    }[kind]()


def make_file(rng, cell=None, line=None, place=None):
    """A long file in some dialect, with one odd cell or line somewhere."""
    sep = rng.choice(",,;\t|")
    kinds = {
        "date": rng.choice(["days", "hours", "months", "counts"]),
        "id": rng.choice(["names", "quoted", "counts", "codes", "padded"]),
        "y": rng.choice(["numbers", "gaps", "thousandths", "counts"]),
        rng.choice(["a", "a", ""]): rng.choice(["numbers", "exponents", "thousandths", "empty"]),
    }
    columns = [list(map(str, column_of(kind, rng))) for kind in kinds.values()]
    if sep == ";":
        columns[2:] = [[one.replace(".", ",") for one in column] for column in columns[2:]]
    row = rng.choice([rng.randrange(ROWS), rng.randrange(300, 700), rng.randrange(300, 700), 298, 299, 700])
    if cell is not None:
        columns[rng.randrange(4) if place is None else place][row] = cell
    lines = [sep.join(one) for one in zip(*columns, strict=True)]
    header = sep.join(kinds)
    if line is not None:
        lines.insert(row, line.format(blank=3 * sep, header=header, row=lines[row], sep=sep))
    above = rng.choice([[], [], ["Forecasts", ""], [f"sep={sep}"]])
    units = rng.choice(
        [[], [], [sep.join(["", "", "EUR", "EUR"])], [sep.join(["Transform:", "5", "5", "5"])]]
    )
    units = [] if "" in kinds else units  # they would complete the header
    below = rng.choice([[""], [""], [], ["", "Source: the office", ""], [sep.join(["Total", "", "1", "2"])]])
    text = rng.choice(["\n", "\r\n"]).join([*above, header, *units, *lines, *below])
    return text.encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))


def outcome(path, options):
    with collected_warnings() as warnings:
        try:
            return table.read_file(path, ReadOptions(**options)), warnings
        except InputError as error:
            return str(error), warnings


def assert_both_agree(path, options):
    quick, said = outcome(path, options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "read_bulk", lambda *_: None)
        patch.setattr(cells, "plain_numbers", lambda _: None)
        patch.setattr(cells, "distinct", lambda text: text)
        patch.setattr(dates, "_many_iso_dates", lambda _: None)
        careful, expected = outcome(path, options)
    assert said == expected
    if isinstance(careful, str):
        assert quick == careful
    else:
        pd.testing.assert_frame_equal(quick, careful, check_exact=True)
        assert quick.attrs == careful.attrs


@pytest.mark.parametrize("cell", ODD_CELLS)
def test_one_odd_cell(tmp_path, cell):
    (tmp_path / "a.csv").write_bytes(make_file(random.Random(cell), cell=cell, place=2))
    assert_both_agree(tmp_path / "a.csv", {})


@settings(max_examples=2 * settings.default.max_examples)
@given(
    seed=st.integers(0, 2**32),
    odd=st.fixed_dictionaries({"cell": st.sampled_from(ODD_CELLS)})
    | st.fixed_dictionaries({"line": st.sampled_from(ODD_LINES)}),
    options=st.sampled_from(OPTIONS),
)
def test_any_long_file(tmp_path, seed, odd, options):
    (tmp_path / "a.csv").write_bytes(make_file(random.Random(seed), **odd))
    assert_both_agree(tmp_path / "a.csv", options)


@pytest.mark.parametrize("odd", [{}, {"cell": "about 5", "place": 2}, {"line": ""}])
def test_ordinary_files_take_the_shortcut(tmp_path, monkeypatch, odd):
    split = []
    monkeypatch.setattr(table.delimited, "split_rows", lambda *given: split.append(given))
    for seed in range(6):
        (tmp_path / "a.csv").write_bytes(make_file(random.Random(seed), **odd))
        frame, _ = outcome(tmp_path / "a.csv", {"decimal": "."})
        assert len(frame) in (ROWS, ROWS + 1, ROWS + 2)
    assert not split


def test_a_bad_cell_deep_in_a_file_keeps_its_line(tmp_path):
    lines = ["Title", "t,y", *(f"{k},{k}.5" for k in range(3000))]
    lines[1000] = ""
    lines[2000] = "1998,oops"
    (tmp_path / "a.csv").write_text("\n".join(lines))
    frame, _ = outcome(tmp_path / "a.csv", {})
    assert frame.index[frame["y"] == "oops"].tolist() == [2001]
    assert frame["y"].drop(2001).tolist() == [k + 0.5 for k in range(3000) if k not in (998, 1998)]
