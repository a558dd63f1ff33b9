"""The files of a forecast hub, in the hubverse's layout."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...._messages import quote
from ....errors import InputError

SUFFIXES = (".csv", ".parquet", ".arrow")
_VALUES = ("value", "observation")  # these keep their exact numbers
MISSING = ("", "NA", "NaN", "nan", "None", "null")
OUTPUT = ("output_type", "output_type_id", "value")
ROUNDS = ("origin_date", "reference_date", "forecast_date")
TIMES = ("target_end_date", "target_date", "date", "truth_date")
OBSERVATIONS = ("observation", "value")
_NO_GROUPS = ("model_id", "origin", "target", "horizon", *OUTPUT, *ROUNDS, *TIMES)


def first_of(names: Sequence[str], columns: Any) -> str | None:
    return next((name for name in names if name in columns), None)


def group_columns(forecasts: pd.DataFrame) -> list[str]:
    return [name for name in forecasts.columns if name not in _NO_GROUPS]


def read_text_table(file: Path) -> Any:
    """Read a file as an Arrow table of text, so that codes such as 01 stay as they were written."""
    import pyarrow as pa
    from pyarrow import csv, dataset, feather, parquet

    try:
        if file.suffix.lower() == ".csv":
            with csv.open_csv(file) as reader:
                types = dict.fromkeys(reader.schema.names, pa.string())
            return csv.read_csv(file, convert_options=csv.ConvertOptions(column_types=types))
        if file.suffix.lower() == ".arrow":
            table = feather.read_table(file)
        elif file.is_dir():  # in a folder such as location=01, Arrow would read the code as a number
            keys = sorted({part.name.partition("=")[0] for part in file.rglob("*=*") if part.is_dir()})
            as_text = dataset.partitioning(pa.schema(dict.fromkeys(keys, pa.string())), flavor="hive")
            table = parquet.read_table(file, partitioning=as_text)
        else:
            table = parquet.read_table(file)
        table = table.drop_columns([name for name in table.column_names if name.startswith("__index_level_")])
        types = {field.name: pa.string() for field in table.schema}
        types |= {
            one.name: pa.float64()
            for one in table.schema
            if one.name in _VALUES and pa.types.is_floating(one.type)
        }
        return table.cast(pa.schema(types))
    except (pa.ArrowException, UnicodeDecodeError) as error:
        raise InputError(f"{file} cannot be read ({str(error)[:100]}). Correct or remove it.") from None


def _converted(column: pd.Series, convert: Any, what: str, source: str) -> pd.Series:
    codes, distinct = pd.factorize(column.mask(column.isin(MISSING)))
    found = pd.Index(convert(distinct))
    for text in distinct[found.isna()][:1]:
        raise InputError(f"Column {quote(column.name)} of {source} holds {quote(text)}, which is no {what}.")
    values = pd.Series(found).reindex(codes)  # -1 marks a gap
    return values.set_axis(column.index).rename(column.name)


def as_dates(column: pd.Series, source: str) -> pd.Series:
    def convert(texts: pd.Index) -> pd.Index:
        texts = texts.str.removesuffix("Z")
        if texts.str.extract(r":.*([+-][\d:]+)$", expand=False).nunique(dropna=False) > 1:
            raise InputError(
                f"Column {quote(column.name)} of {source} mixes time zones. Write plain dates, such as "
                "2025-01-11."
            )
        return pd.to_datetime(texts, format="ISO8601", errors="coerce")

    return _converted(column, convert, "date such as 2025-01-11", source)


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
            raise InputError(
                f"Column {quote(name)} of {source} holds something that is no number ({str(error)[:80]}). "
                "Correct or remove the file."
            ) from None
    return table


def configured_deadline(folder: Path, round_column: str) -> int | None:
    """The days from a round's date to its deadline, if the hub's configuration gives one number."""
    file = folder / "hub-config" / "tasks.json"
    if not file.is_file():
        return None
    try:
        dues = [one.get("submissions_due", {}) for one in json.loads(file.read_bytes())["rounds"]]
        days = [int(due["end"]) for due in dues if due.get("relative_to") == round_column]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file} is no hub's list of rounds. Correct it, or give deadline=.") from None
    return min(days, default=None)
