"""A hub's data files as tables of text, and the conversion of their columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd

from ...._messages import quote
from ....errors import InputError

SUFFIXES = (".csv", ".parquet", ".arrow")
MISSING = ("", "NA", "NaN", "nan", "None", "null")
DATE = re.compile(r"\d{4}-\d\d-\d\d")
_VALUES = ("value", "observation", "oracle_value")  # these keep their exact numbers


class FaultyFileError(InputError):
    """A file that cannot be used. The ``reason`` completes a sentence that starts with the file's name."""

    def __init__(self, file: Path, reason: str) -> None:
        super().__init__(f"{file} {reason}. Correct or remove it.")
        self.reason = reason


def first_of(names: Sequence[str | None], columns: Any) -> str | None:
    return next((name for name in names if name in columns), None)


def read_text_table(file: Path) -> Any:
    """Read a file or a folder as an Arrow table of text, so that codes such as 01 stay as written."""
    import pyarrow as pa
    from pyarrow import csv, feather, parquet

    if file.is_dir():
        return _read_partitions(file)
    try:
        if file.suffix.lower() == ".csv":
            with csv.open_csv(file) as reader:
                types = dict.fromkeys(reader.schema.names, pa.string())
            table = csv.read_csv(file, convert_options=csv.ConvertOptions(column_types=types))
        elif file.suffix.lower() == ".arrow":
            table = feather.read_table(file)
        else:
            with parquet.ParquetFile(file) as reader:
                table = reader.read()
        if len(set(table.column_names)) < table.num_columns:
            raise FaultyFileError(file, "has two columns of the same name")
        table = table.drop_columns([name for name in table.column_names if name.startswith("__index_level_")])
        types = {}
        for field in table.schema:
            is_value = field.name in _VALUES and pa.types.is_floating(field.type)
            types[field.name] = pa.float64() if is_value else pa.string()
        return table.cast(pa.schema(types))
    except (pa.ArrowException, UnicodeDecodeError, OSError) as error:
        raise FaultyFileError(file, f"cannot be read ({quote(str(error))})") from None


def _read_partitions(folder: Path) -> Any:
    """Stack a folder's files. A subfolder such as ``as_of=2025-01-08`` gives its files a column."""
    import pyarrow as pa

    tables = []
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        is_hidden = any(part.startswith((".", "_")) for part in parts)
        if is_hidden or not file.is_file() or file.suffix.lower() not in (*SUFFIXES, ""):
            continue
        table = read_text_table(file)
        table = table.cast(pa.schema(dict.fromkeys(table.column_names, pa.string())))
        for part in parts[:-1]:
            name, equals, text = part.partition("=")
            if equals and name not in table.column_names:
                cell = None if text == "__HIVE_DEFAULT_PARTITION__" else unquote(text)
                table = table.append_column(name, pa.repeat(pa.scalar(cell, pa.string()), len(table)))
        tables.append(table)
    if not tables:
        return pa.table({})
    return pa.concat_tables(tables, promote_options="default")


def time_zones(texts: pd.Index) -> pd.Index:
    """The offset from UTC that ends each date, such as +01:00, or an empty string."""
    return texts.str.extract(r":.*([+-][\d:]+)$", expand=False).fillna("")


def parse_dates(texts: pd.Index) -> pd.Index:
    """Read ISO dates of one time zone. Other text becomes NaT."""
    return pd.to_datetime(texts.str.removesuffix("Z"), format="ISO8601", errors="coerce")


def as_dates(column: pd.Series, source: str) -> pd.Series:
    """Convert a column of text to dates, or refuse it."""
    codes, texts = pd.factorize(column.mask(column.isin(MISSING)))
    texts = texts.astype(str)
    if time_zones(texts).nunique() > 1:
        raise InputError(
            f"Column {quote(column.name)} of {source} mixes time zones. Write plain dates, such as "
            "2025-01-11."
        )
    dates = parse_dates(texts)
    if dates.hasnans:
        raise InputError(
            f"Column {quote(column.name)} of {source} contains {quote(texts[dates.isna()][0])}, which is no "
            "date such as 2025-01-11."
        )
    values = pd.Series(dates).reindex(codes)  # -1 marks a gap
    return values.set_axis(column.index).rename(column.name)


def with_numbers(table: Any, names: Sequence[str], source: Path) -> Any:
    """Convert some columns of an Arrow table of text to floats."""
    import pyarrow as pa
    from pyarrow import compute

    for name in names:
        if table[name].type == pa.float64():
            continue
        text = compute.utf8_trim_whitespace(table[name])
        text = compute.if_else(compute.is_in(text, pa.array(MISSING)), pa.scalar(None, pa.string()), text)
        try:
            table = table.set_column(table.column_names.index(name), name, text.cast(pa.float64()))
        except pa.ArrowInvalid as error:
            reason = f"contains something that is no number in the column {quote(name)} ({str(error)[:80]})"
            raise FaultyFileError(source, reason) from None
    return table
