"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import datetime
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from ... import _limits as limits
from ..._messages import listing, warn
from ...errors import InputError
from .binary import choose_table, reading
from .layout import is_value
from .options import Grid, ReadOptions

_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*><f([^>]*?)(?:/>|>[^<]*</f>)(?:<v>([^<]*)</v>)?')


def _cell(value: Any) -> Any:
    if type(value) is float:
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime):
        return (pd.Timestamp(value).round("ms") if value.microsecond else value).isoformat(" ")
    return str(value).strip()


def _inspect(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a workbook that is too large, and warn of cells that the library returns as empty."""
    if sum(member.file_size for member in archive.filelist) > 4 * limits.TEXT_BYTES:
        raise InputError(
            f"{name} unpacks to over {limits.TEXT_BYTES // 2**28} GiB, which is the limit. Use Parquet."
        )
    for member in archive.namelist():
        sheet = archive.read(member) if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member) else b""
        if error := re.search(rb"<v>(#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!))</v>", sheet):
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
        tables: dict[str, Any] = {}
        for name in book.sheet_names if options.sheet is None else ():
            sheet = book.get_sheet_by_name(name)
            head = sheet.to_python(nrows=100)
            counts = [sum(cell != "" and is_value(_cell(cell)) for cell in row) for row in head]
            if sum(n > 1 for n in counts) > 1 or sum(counts) > 10:
                tables[name] = None if tables else sheet  # the first is kept, so as to parse it once
        chosen = choose_table(list(tables), book.sheet_names, file, options.sheet, "sheet")
        sheet = tables.get(chosen) or book.get_sheet_by_name(chosen)
        rows = [[_cell(cell) for cell in row] for row in sheet.to_python()]
        _blank_uncalculated(file, chosen, rows, sheet.start or (0, 0))
        first = sheet.start[0] + 1 if sheet.start else 1
    return Grid(file.name, rows, list(range(first, first + len(rows))))


def _sheet_source(archive: zipfile.ZipFile, name: str) -> bytes:
    book, links = (
        ElementTree.fromstring(archive.read(part))
        for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    own = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name)
    target = next(
        str(link.get("Target"))
        for link in links
        if link.get("Id") in [value for key, value in own.items() if key.endswith("}id")]
    )
    return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1])) - 1


def _blank_uncalculated(file: Path, name: str, rows: list[list[Any]], corner: tuple[int, int]) -> None:
    """Some libraries store 0 as every formula's result, and ask Excel to work them out on opening."""
    if not zipfile.is_zipfile(file):
        return
    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist() or not re.search(
            rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")
        ):
            return
        formulas = _FORMULA.findall(_sheet_source(archive, name))
    columns: dict[int, list[tuple[int, bytes]]] = {}
    for letters, line, attributes, value in formulas:
        filled = re.search(rb'ref="\w+:([A-Z]+)(\d+)"', attributes) if b't="array"' in attributes else None
        last_letters, last_line = filled.groups() if filled else (letters, line)
        lines = range(int(line) - 1 - corner[0], min(int(last_line) - corner[0], len(rows)))
        for k in range(_column(letters) - corner[1], _column(last_letters) - corner[1] + 1):
            if rows and 0 <= k < len(rows[0]):
                columns.setdefault(k, []).extend((row, value) for row in lines)
    names = []
    for k, cells in columns.items():
        if cells and all(value == b"0" for _, value in cells):
            for row, _ in cells:
                rows[row][k] = ""
            names.append(
                next(
                    (row[k] for row in rows[: cells[0][0]][::-1] if not is_value(row[k]) and row[k]),
                    f"number {k + 1}",
                )
            )
    if names:
        warn(
            f"{file.name} has formulas that were never calculated, in column {listing(names)}. They count as "
            "missing: open and save it in Excel first."
        )
