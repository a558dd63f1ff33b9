"""CSV that Arrow writes has the text that pandas would give it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from afterstats._output.export import write_table
from afterstats._output.text import for_spreadsheet
from afterstats.errors import InputError


def assert_as_pandas(frame, path, **options):
    write_table(frame, path, **options)
    literal = frame.rename(columns=for_spreadsheet)
    for name in literal:
        if literal[name].dtype.kind == "O":
            literal[name] = (
                literal[name].astype(object).map(lambda cell: for_spreadsheet(str(cell)), "ignore")
            )
    text = literal.to_csv(index=False, sep="\t" if path.suffix == ".tsv" else ",")
    assert path.read_bytes() == text.encode(options.get("encoding", "utf-8"))


def test_numbers_of_every_size(tmp_path, monkeypatch):
    monkeypatch.setattr("afterstats._output.delimited._CELLS_AT_A_TIME", 1)
    rng = np.random.default_rng(0)
    powers = np.array([float(f"1e{k}") for k in range(-25, 25)])
    values = np.concatenate(
        [
            rng.normal(size=5000) * rng.choice(powers, 5000),
            rng.integers(0, 2**63 - 2**52, 5000).view(float),
            *(powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf), 2.5 * powers),
            [0, np.nan, np.inf, 5e-324, 2**53],
        ]
    )
    assert_as_pandas(pd.DataFrame({"a": values, "b": -values}), tmp_path / "a.csv", threads=2)


@given(
    names=st.lists(st.text(' =+-@"\t\n,;1aü', max_size=5) | st.none(), min_size=6, max_size=6),
    suffix=st.sampled_from([".csv", ".tsv"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_columns_of_every_kind(tmp_path, names, suffix, encoding):
    days = pd.Series(pd.date_range("2020-03-27", periods=6)).mask(np.arange(6) == 2)
    frame = pd.DataFrame(
        {
            f"={names[0]}": names,
            "category": pd.Categorical(names),
            "mixed": pd.Series([1, 1.0, True, "=1", None, (1, 2)], dtype=object),
            "day": days,
            "hour": days + pd.to_timedelta(np.arange(6), "h"),
            "zoned": days.dt.tz_localize("Europe/Berlin"),
            "quarter": days.dt.to_period("Q"),
            "count": np.arange(-2, 4),
            "nullable": pd.array([1, None, 3, 4, 5, 6], "Int64"),
            "single": np.array([0.1, np.nan, 3, 1e-5, 1e20, -2], np.float32),
            "flag": np.arange(6) > 2,
            "empty": np.nan,
        }
    )
    for part in (frame, frame[["empty"]], frame[:0]):
        assert_as_pandas(part, tmp_path / f"a{suffix}", encoding=encoding)


def test_a_file_is_kept_if_the_encoding_fails(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(InputError, match="cannot encode 'Ł'"):
        write_table(pd.DataFrame({"a": ["Łódź"]}), tmp_path / "a.csv", "cp1252")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
