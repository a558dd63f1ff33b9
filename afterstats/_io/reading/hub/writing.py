"""A submission as a file, with the hub's own column types."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from ...._files import PathLike, atomic
from ...._messages import listing, quote, warn
from ....errors import InputError
from .config import Config
from .files import DATE, MISSING
from .submission import as_text

_FORMATS = ("csv", "parquet")


def submission_path(path: PathLike, day: str, config: Config) -> Path:
    """Check a file's name against the round, or name a file in a model's folder as the hub expects."""
    file = Path(path).expanduser()
    if file.is_dir():
        suffix = next((name for name in config.file_formats if name in _FORMATS), "csv")
        file = file / f"{day}-{file.resolve().name}.{suffix}"
    suffix = file.suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"Cannot write {path}: give a .csv or .parquet file, or a model's existing folder.")
    if (dated := DATE.match(file.name)) and dated[0] != day:
        raise InputError(
            f"{file.name} is named after {dated[0]}, but the submission is for {day}. Rename the file, or "
            "choose the round with round= (--round)."
        )
    if config.file_formats and suffix not in config.file_formats:
        warn(f"The hub accepts only {listing(config.file_formats)} files, so it may reject {file.name}.")
    return file


def refuse_overwriting(path: PathLike, folder: Path, config: Config, members: Collection[str]) -> None:
    """Protect the hub's outcomes, and the files of the models that are combined."""
    file = Path(path).expanduser().resolve()
    if file.is_relative_to((folder / "target-data").resolve()):
        raise InputError(f"Writing {path} would change the hub's outcomes. Choose another folder.")
    for model in members:
        if file.is_file() and file.is_relative_to((folder / config.model_output / model).resolve()):
            raise InputError(
                f"Writing {path} would overwrite forecasts that are being combined. Choose another name or, "
                f"if they are your own combination, name {quote(model)} in leave_out= (--leave-out {model})."
            )


def _typed(column: pd.Series, kind: str | None) -> Any:
    """Convert a column to one of the hubverse's types. If none is configured, it keeps its own kind."""
    import pyarrow as pa

    if kind is None:
        kind = {"M": "Date", "i": "integer", "f": "double"}.get(column.dtype.kind)
    types = {"Date": pa.date32(), "integer": pa.int32(), "double": pa.float64(), "logical": pa.bool_()}
    try:
        if kind in ("integer", "double") and column.dtype.kind in "if":
            return pa.array(column).cast(types[kind])
        texts = [None if pd.isna(value) else as_text(value) for value in column]
        if kind not in types:
            return pa.array(texts, pa.string())
        return pa.array([None if text in MISSING else text for text in texts], pa.string()).cast(types[kind])
    except pa.ArrowInvalid as error:
        raise InputError(
            f"The hub's column {quote(column.name)} has the type {quote(kind)}, which cannot store the "
            f"submission's values ({quote(str(error))}). Check them against tasks.json."
        ) from None


def write_file(table: pd.DataFrame, file: Path, config: Config) -> None:
    import pyarrow as pa
    from pyarrow import csv, parquet

    typed = pa.table({name: _typed(table[name], config.column_type(name)) for name in table.columns})
    with atomic(file) as scratch:
        if file.suffix.lower() == ".csv":
            csv.write_csv(typed, scratch)
        else:
            parquet.write_table(typed, scratch)
