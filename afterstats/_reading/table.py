"""Users' files as DataFrames."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from .. import _limits as limits
from .._calendar.timeline import is_dated
from .._files import PathLike
from .._frames import ANY_CASE, as_frame
from .._messages import quote, warn
from .._names import TIME_NAME
from .._options import checked_keywords, choice, whole
from ..errors import InputError, MissingFileError
from . import binary, cells, delimited, layout, missing
from .options import ReadOptions

_BY_MAGIC = {b"PAR1": "parquet", b"PK\x03\x04": "excel", b"\xd0\xcf\x11\xe0": "excel", b"<sta": "stata"}
_BY_SUFFIX = {
    **dict.fromkeys([".parquet", ".pq"], "parquet"),
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".ods"], "excel"),
    **dict.fromkeys([".rds", ".rda", ".rdata"], "r"),
    ".dta": "stata",
}


def _kind(file: Path) -> str:
    if file.is_dir():
        return "parquet"
    with open(file, "rb") as handle:
        return _BY_MAGIC.get(handle.read(4)) or _BY_SUFFIX.get(file.suffix.lower(), "text")


def _read(file: Path, options: ReadOptions) -> pd.DataFrame:

    kind, size = _kind(file), file.stat().st_size
    limit = limits.TEXT_BYTES if kind in ("text", "excel") else limits.BINARY_BYTES
    if size == 0 and file.is_file():
        raise InputError(f"{file.name} is empty. Export it again.")
    if size > limit:
        raise InputError(
            f"{file.name} is {size / 2**20:,.0f} MiB, and the limit for its kind is "
            f"{limit / 2**20:,.0f} MiB. "
            "Use a folder of Parquet files, with Dask."
        )
    if kind == "text":
        grid = delimited.read_grid(file, options)
    elif kind == "excel":
        grid = binary.read_workbook(file, options)
    else:
        return cells.parse_date_columns(binary.read_typed(kind, file, options), options)
    return cells.typed_frame(layout.find_table(grid, options), options)


def _oldest_first(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Reverse the rows if dates fall throughout. A year that repeats cannot say how its own rows run."""
    dated = [column for column in frame.columns if is_dated(frame[column])]
    for column in dated[:1] or [
        c for c in frame.columns if TIME_NAME.fullmatch(str(c)) and frame[c].dtype.kind in "if"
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
    frame = as_frame(_read(file, options), file.name)
    frame = _oldest_first(missing.apply_codes(frame, options), file.name)
    frame.attrs = {ANY_CASE: True}
    return frame


def read_options(
    na: Any, sheet: Any, header: Any, encoding: Any, sep: Any, decimal: Any, dayfirst: Any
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
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Parquet, Stata or R data file, as people save them.

    The layout, numbers and dates are worked out from the file. Whatever is left out or reordered gets a
    warning, and whatever is ambiguous gets an error that names the option to settle it.

    Parameters
    ----------
    path : str or path
        The file, or a folder of Parquet files.
    na : scalar or list, optional
        Further codes for a missing value, such as -999.
    sheet : str, optional
        The Excel sheet, or the object in an R data file. By default the first that holds a table.
    header : int, optional
        The line that holds the column names, counted from 1.
    encoding : str, optional
        The text encoding, such as "cp1250".
    sep : str, optional
        The character between fields.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 03/04/2020 is in April.

    Returns
    -------
    pandas.DataFrame
        Months and quarters become periods, and other dates timestamps. Formulas match its column names in
        any letter case.
    """
    frame = read_file(path, read_options(na, sheet, header, encoding, sep, decimal, dayfirst))
    unlabelled = frame.index.name == "line" or (
        isinstance(frame.index, pd.RangeIndex) and not frame.index.name
    )
    return frame.reset_index(drop=True) if unlabelled else frame
