"""Users' files as DataFrames."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ... import _limits as limits
from ..._files import PathLike
from ..._frames import ANY_CASE, NOTICES, as_frame
from ..._messages import quote, recorded_warnings, suggest, warn
from ..._names import ORIGIN_NAME, ROW_NUMBER_NAME, TIME_NAME
from ..._options import checked_keywords, choice, whole
from ..._time.across import DAYFIRST, transposed
from ..._time.timeline import is_dated, is_fiscal, numbers_time
from ...errors import InputError, MissingFileError
from . import binary, cells, delimited, layout, missing, parquet
from .bulk import read_bulk
from .json_tables import read_json
from .matlab import read_matlab
from .options import ReadOptions, Table
from .packed import unpacked
from .r_data import read_r
from .timestamps import in_zone, numbers_as_dates
from .workbooks import read_workbook

_BY_MAGIC = {
    b"PAR1": "Parquet",
    b"PK\x03\x04": "excel",
    b"\xd0\xcf\x11\xe0": "excel",
    b"<sta": "Stata data",
    b"ARROW1": "Feather",
    b"FEA1\0": "Feather",
    b"MATLAB ": "MATLAB data",
    **dict.fromkeys([b"RDX2\n", b"RDX3\n", b"X\n\0\0"], "R data"),
}
_BY_SUFFIX = {
    **dict.fromkeys([".parquet", ".pq"], "Parquet"),
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".ods"], "excel"),
    **dict.fromkeys([".rds", ".rda", ".rdata"], "R data"),
    **dict.fromkeys([".json", ".jsonl", ".ndjson"], "json"),
    ".dta": "Stata data",
    ".feather": "Feather",
}
_TYPED: dict[str, Callable[[Path, ReadOptions], pd.DataFrame]] = {
    "Parquet": lambda file, _: parquet.read_folder(file) if file.is_dir() else pd.read_parquet(file),
    "Stata data": binary.read_stata,
    "Feather": lambda file, _: binary.read_feather(file),
    "MATLAB data": read_matlab,
    "R data": read_r,
}


def _kind(name: str, head: bytes) -> str:
    marked = next((kind for magic, kind in _BY_MAGIC.items() if head.startswith(magic)), None)
    if marked == "MATLAB data" and b"MAT-file" not in head[:30]:
        marked = None
    return (
        marked
        or _BY_SUFFIX.get(Path(name).suffix.lower())
        or ("json" if re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', head) else "text")
    )


def _limit(name: str, head: bytes) -> int:
    return limits.BINARY_BYTES if _kind(name, head) in _TYPED else limits.TEXT_BYTES


def _text_table(file: Path, options: ReadOptions) -> Table:
    data, sep = delimited.read_text(file, options)
    if (table := read_bulk(file.name, data, sep, options)) is not None:
        return table
    return layout.find_table(delimited.split_rows(file.name, data.decode(), sep), options)


def _read_plain(file: Path, options: ReadOptions) -> pd.DataFrame:
    head = b"PAR1"
    if not file.is_dir():
        with open(file, "rb") as handle:
            head = handle.read(256)
    kind, size, limit = _kind(file.name, head), file.stat().st_size, _limit(file.name, head)
    if size == 0 and file.is_file():
        raise InputError(f"{file.name} is empty. Export it again.")
    if size > limit:
        raise InputError(
            f"{file.name} is {size / 2**20:,.0f} MiB, and the limit for its kind is "
            f"{limit / 2**20:,.0f} MiB. "
            "Use a folder of Parquet files, with Dask."
        )
    if kind in _TYPED:
        with binary.reading(file, kind):
            frame = _TYPED[kind](file, options)
        frame.attrs = {}
        return cells.parse_date_columns(frame, options)
    if kind == "json":
        return cells.typed_frame(read_json(file, options), options).reset_index(drop=True)
    if kind == "text":
        return cells.typed_frame(_text_table(file, options), options)
    return cells.typed_frame(layout.find_table(read_workbook(file, options), options), options)


def _read(file: Path, options: ReadOptions) -> pd.DataFrame:
    if not file.is_file():
        return _read_plain(file, options)
    with unpacked(file, options.sheet, _limit) as (inner, chosen):
        return _read_plain(inner, replace(options, sheet=None) if chosen else options)


def _oldest_first(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Reverse the rows if dates fall throughout. A year that repeats cannot say how its own rows run."""
    dated = [column for column in frame.columns if is_dated(frame[column]) or is_fiscal(frame[column])]
    dated = [column for column in dated if not ORIGIN_NAME.fullmatch(str(column))] or dated
    for column in dated[:1] or [
        c
        for c in frame.columns
        if (TIME_NAME.fullmatch(str(c)) or ROW_NUMBER_NAME.fullmatch(str(c))) and numbers_time(frame[c])
    ]:
        times = frame[column]
        if times.is_monotonic_decreasing and not times.is_monotonic_increasing and (dated or times.is_unique):
            warn(f"{name} has its newest row first, by column {quote(column)}. The rows were reversed.")
            return frame.iloc[::-1]
    return frame


def read_file(path: PathLike, options: ReadOptions) -> pd.DataFrame:
    """Read a file. A text or Excel file is indexed by its line numbers, so that errors can name them."""
    file = Path(path).expanduser()
    if not file.exists():
        raise MissingFileError(f"There is no file {path}. Check the name and the folder.")
    with recorded_warnings() as notices:
        frame = as_frame(_read(file, options), file.name)
        attrs, names = frame.attrs, [str(name).casefold() for name in frame.columns]
        for name in (name for name in options.text if name.casefold() not in names):
            raise InputError(f"There is no column {quote(name)} for text. {suggest(name, frame.columns)}")
        frame = missing.apply_codes(frame, options)
        frame = transposed(frame, file.name, dayfirst=options.dayfirst) if options.transpose else frame
        frame = numbers_as_dates(frame, options)
        frame = _oldest_first(
            frame if options.timezone is None else in_zone(frame, options.timezone, file.name), file.name
        )
    frame.attrs = attrs | {ANY_CASE: True} | ({NOTICES: tuple(notices)} if notices else {})
    if options.dayfirst is not None:
        frame.attrs[DAYFIRST] = options.dayfirst
    return frame


def read_options(
    na: Any,
    sheet: Any,
    header: Any,
    encoding: Any,
    sep: Any,
    decimal: Any,
    dayfirst: Any,
    timezone: Any,
    text: Any,
    transpose: Any,
) -> ReadOptions:
    """Check the options of `read_table`."""
    sep = "\t" if sep in ("\\t", "tab") else sep
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise InputError(f"sep must be one character, such as ';', not {quote(sep)}.")
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True or False, not {quote(dayfirst)}.")
    codes = () if na is None else (na,) if pd.api.types.is_scalar(na) else tuple(na)
    return ReadOptions(
        na=tuple(str(code).strip() for code in codes),
        sheet=sheet,
        header=None if header is None else whole("header", header, 1),
        encoding=encoding,
        sep=sep,
        decimal=None if decimal is None else choice("decimal", decimal, (".", ",")),
        dayfirst=dayfirst,
        timezone=timezone,
        text=() if text is None else (text,) if isinstance(text, str) else tuple(map(str, text)),
        transpose=bool(transpose),
    )


@checked_keywords
def read_table(
    path: PathLike,
    *,
    na: Any = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    text: str | Sequence[str] | None = None,
    transpose: bool = False,
) -> pd.DataFrame:
    """Read a CSV, Excel, Parquet, Feather, JSON, Stata, R or MATLAB file, as people save or compress them.

    The layout, numbers and dates are worked out from the file. Whatever is left out or reordered gets a
    warning, and whatever is ambiguous gets an error that names the option to settle it. The warnings
    stay with the frame, and with any results that are fitted to it.

    Parameters
    ----------
    path : str or path
        The file, or a folder of Parquet files.
    na : scalar or list, optional
        Further codes for a missing value, such as -999.
    sheet : str, optional
        The Excel sheet, the object in an R or MATLAB file, or the file in a zip. By default the first that
        contains a table.
    header : int, optional
        The line that contains the column names, counted from 1.
    encoding : str, optional
        The text encoding, such as "cp1250".
    sep : str, optional
        The character between fields.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 03/04/2020 is in April.
    timezone : str, optional
        The zone of the file's local times, such as "Europe/Berlin". Times that have a zone are converted to
        it.
    text : str or list of str, optional
        Columns to keep as they were written, such as codes.
    transpose : bool
        Turn each row into a column, as in a table whose dates run across the top.

    Returns
    -------
    pandas.DataFrame
        Months and quarters become periods, and other dates timestamps. Formulas match its column names in
        any letter case.
    """
    frame = read_file(
        path, read_options(na, sheet, header, encoding, sep, decimal, dayfirst, timezone, text, transpose)
    )
    unlabelled = frame.index.name == "line" or (
        isinstance(frame.index, pd.RangeIndex) and not frame.index.name
    )
    return frame.reset_index(drop=True) if unlabelled else frame
