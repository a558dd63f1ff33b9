"""Writing a table of results as CSV, Excel or Parquet."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from .._files import PathLike, atomic, writable
from .._messages import quote
from ..errors import InputError
from .delimited import write_delimited

_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_575, 16_384


def check_table_path(path: PathLike) -> str:
    """Refuse a name that cannot be written, and return its suffix."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"Cannot write {path}: the name must end in {', '.join(_SUFFIXES)}.")
    writable(path)
    return suffix


def checked_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise InputError(
            f"There is no encoding {quote(name)}. Try 'utf-8', or 'utf-8-sig' for Excel."
        ) from None
    return name


def _is_text(column: pd.Series) -> bool:
    return column.dtype.kind in "OU"


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).map(str, na_action="ignore")


def _write_excel(frame: pd.DataFrame, file: Path) -> None:
    if len(frame) > _EXCEL_ROWS or frame.shape[1] > _EXCEL_COLUMNS:
        raise InputError(
            f"{len(frame):,} rows of {frame.shape[1]:,} columns do not fit in a sheet. "
            "Write .parquet or .csv."
        )
    for name in frame.columns:
        column = frame[name]
        if _is_text(column) or isinstance(column.dtype, pd.DatetimeTZDtype):
            frame[name] = _as_text(column)
        elif column.dtype.kind == "M" and column.min() < pd.Timestamp(
            "1900-03-01"
        ):  # Excel's dates start there
            frame[name] = column.astype(str).mask(column.isna())
    with pd.ExcelWriter(file, engine="xlsxwriter") as writer:
        sheet = writer.book.add_worksheet("afterstats")
        # Left to itself, the writer turns text into formulas and links.
        sheet.add_write_handler(
            str,
            lambda sheet, row, column, text, *style: (
                sheet.write_string(row, column, text, *style) if text else None
            ),
        )
        frame.to_excel(writer, sheet_name="afterstats", index=False, freeze_panes=(1, 0))
        sheet.set_column(0, frame.shape[1] - 1, 19)


def write_table(frame: pd.DataFrame, path: PathLike, encoding: str = "utf-8", threads: int = 1) -> None:
    """Write a frame without its index, atomically. Text never becomes a spreadsheet formula."""
    suffix, frame = check_table_path(path), frame.rename(columns=str).reset_index(drop=True)
    frame.attrs = {}
    with atomic(path) as scratch:
        if suffix == ".xlsx":
            _write_excel(frame, scratch)
        elif suffix == ".parquet":
            for name in frame.columns:
                if _is_text(frame[name]):
                    frame[name] = _as_text(frame[name])
            frame.to_parquet(scratch, index=False)
        else:
            try:
                write_delimited(frame, scratch, "\t" if suffix == ".tsv" else ",", encoding, threads)
            except UnicodeEncodeError as error:
                raise InputError(
                    f"{encoding} cannot encode {quote(error.object[error.start : error.end])}. Write {path} "
                    "as utf-8-sig."
                ) from None
