"""Excel, Parquet, Stata and R files, each through its own library."""

from __future__ import annotations

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits as limits
from .._messages import listing, quote, suggest, warn
from ..errors import InputError
from . import parquet
from .layout import is_value
from .options import Grid, ReadOptions


@contextmanager
def reading(file: Path, kind: str) -> Iterator[None]:
    """Turn a library's failure into one line that names the file."""
    try:
        yield
    except (InputError, PermissionError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has its own errors, and a Rust panic is no Exception
        detail = " ".join(str(error).split())[:120]
        raise InputError(
            f"{file.name} cannot be read as {kind} ({detail}). Check that it is whole, or export it again."
        ) from None


def _choose(tables: list[str], names: list[str], file: Path, wanted: str | None, noun: str) -> str:
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"{file.name} has no {noun} {quote(wanted)}. {suggest(wanted, names)}")
        return wanted
    if len(tables) > 1:
        warn(
            f"{file.name} holds several tables ({listing(tables)}). The first was read; choose "
            "with sheet= or --sheet."
        )
    if not (tables or names):
        raise InputError(f"{file.name} holds no table. Save a data frame or a matrix in it.")
    return (tables or names)[0]


def _cell(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime):
        return pd.Timestamp(value).round("ms").isoformat(" ")
    return str(value).strip()


def _inspect(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a workbook that is too large, and warn of cells that the library returns as empty."""
    if sum(member.file_size for member in archive.filelist) > 4 * limits.TEXT_BYTES:
        raise InputError(
            f"{name} unpacks to over {limits.TEXT_BYTES // 2**28} GiB, which is the limit. Use Parquet."
        )
    for member in archive.namelist():
        sheet = archive.read(member) if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member) else b""
        if error := re.search(rb"<v>(#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!))</v>", sheet):
            warn(
                f"{name} has cells with errors, such as {error[1].decode()}. Any in the "
                "table count as missing."
            )
        if re.search(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>', sheet):
            warn(
                f"{name} has formulas that were never calculated. They count as missing: "
                "open and save it first."
            )


def read_workbook(file: Path, options: ReadOptions) -> Grid:
    """Read the sheet that holds the table. A cell with an error, such as #N/A, is empty."""
    from python_calamine import CalamineWorkbook

    with reading(file, "a spreadsheet"), open(file, "rb") as handle:
        if zipfile.is_zipfile(handle):
            with zipfile.ZipFile(handle) as archive:
                _inspect(archive, file.name)
        handle.seek(0)
        book = CalamineWorkbook.from_filelike(handle)
        tables = []
        for name in book.sheet_names if options.sheet is None else ():
            head = book.get_sheet_by_name(name).to_python(nrows=100)
            counts = [sum(cell != "" and is_value(_cell(cell)) for cell in row) for row in head]
            if sum(n > 1 for n in counts) > 1 or sum(counts) > 10:
                tables.append(name)
        sheet = book.get_sheet_by_name(_choose(tables, book.sheet_names, file, options.sheet, "sheet"))
        rows = [[_cell(cell) for cell in row] for row in sheet.to_python()]
        first = sheet.start[0] + 1 if sheet.start else 1
    return Grid(file.name, rows, list(range(first, first + len(rows))))


def _r_series(values: Any, attributes: Any) -> pd.DataFrame:
    """An R ``ts`` or ``mts``, with its dates as a column."""
    start, _, frequency = attributes["tsp"]
    array = np.asarray(values, float)
    names = attributes["dimnames"][1] if array.ndim == 2 and attributes.get("dimnames") else None
    frame = pd.DataFrame(array, columns=["y"] if array.ndim == 1 else names)
    steps = round(start * frequency) + np.arange(len(frame))
    freq = {4: "Q", 12: "M"}.get(frequency)
    frame.insert(
        0,
        "time",
        steps / frequency
        if freq is None
        else pd.PeriodIndex.from_ordinals(steps - 1970 * int(frequency), freq=freq),
    )
    return frame


def _read_r(file: Path, options: ReadOptions) -> pd.DataFrame:
    import rdata

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "ts": _r_series,
        "mts": _r_series,
        "Date": lambda values, _: pd.to_datetime(
            np.ma.filled(np.ma.asarray(values, float), np.nan), unit="D"
        ),
        "POSIXct": lambda values, _: pd.to_datetime(np.asarray(values, float), unit="s", utc=True),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes, such as a tibble's, that add nothing to a data frame
        read = rdata.read_rds if file.suffix.lower() == ".rds" else rdata.read_rda
        content = read(file, constructor_dict=constructors)
    tables = {}
    for name, value in (content if isinstance(content, dict) else {"data": content}).items():
        if getattr(value, "ndim", 0) == 2:
            tables[str(name)] = value.to_pandas() if hasattr(value, "to_pandas") else pd.DataFrame(value)
    frame = tables[_choose(list(tables), list(tables), file, options.sheet, "table")]
    if frame.index.dtype.kind in "iu":
        return frame.reset_index(drop=True)
    return frame.rename_axis("rownames").reset_index()


def _read_stata(file: Path) -> pd.DataFrame:
    """A column whose values all have labels becomes text. Labels on some values only mark codes."""
    frame = pd.read_stata(file)
    labelled = frame.select_dtypes("category").columns
    codes = (
        pd.read_stata(file, columns=list(labelled), convert_categoricals=False) if len(labelled) else frame
    )
    for name in labelled:
        whole = all(isinstance(label, str) for label in frame[name].cat.categories)
        frame[name] = frame[name].astype(object) if whole else codes[name]
    return frame


def read_typed(kind: str, file: Path, options: ReadOptions) -> pd.DataFrame:
    """Read a file whose columns have types already."""
    with reading(file, {"r": "R data", "stata": "Stata data", "parquet": "Parquet"}[kind]):
        if kind == "r":
            return _read_r(file, options)
        if kind == "stata":
            return _read_stata(file)
        return parquet.read_folder(file) if file.is_dir() else pd.read_parquet(file)
