"""Delimited text as a grid of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from ... import _limits as limits
from ..._messages import quote, warn
from ...errors import InputError
from .options import Grid, ReadOptions

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SEPARATORS = "\t;,|"  # on a tie the earlier wins, since commas also turn up inside numbers and names
_SNIFFED_CHARACTERS = 2**21


def decode(raw: bytes, name: str, encoding: str | None) -> str:
    encoding = encoding or next((found for mark, found in _MARKS if raw.startswith(mark)), None)
    head = raw[:4000]
    if encoding is None and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"There is no encoding {quote(encoding)}. Try 'utf-8', 'cp1252' or 'cp1250'."
        ) from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(
                f"{name} is not valid {encoding} ({error}). Name its encoding with encoding= or --encoding."
            ) from None
        text = raw.decode("cp1252", errors="backslashreplace")
        if "\0" not in text:
            example = re.findall(r"\w*[^\x00-\x7f]\w*|\\x..", text[:_SNIFFED_CHARACTERS] + "\\x..")[0]
            warn(
                f"{name} is not UTF-8, so it was read as Windows-1252. If {quote(example)} "
                "looks wrong, name the "
                "code page with encoding= or --encoding."
            )
    if "\0" in text:
        raise InputError(
            f"{name} is not a text table. Save it as CSV, Excel, Parquet, Feather, JSON, Stata, R or MATLAB "
            "data."
        )
    return text.removeprefix("\ufeff")


def _reader(text: str, sep: str, strict: bool = False) -> Any:
    if (
        strict and sep != " " and '" ' in text
    ):  # a space between a closing quote and the separator is harmless
        text = re.sub(rf'("[^"]*")(?: +(?=[{re.escape(sep)}\r\n]|$))?', r"\1", text)
    return csv.reader(io.StringIO(text, newline=""), delimiter=sep, skipinitialspace=True, strict=strict)


def _agreement(text: str, sep: str) -> int:
    """How many of the first rows have the usual number of fields, if that is above one."""
    widths: Counter[int] = Counter()
    try:
        widths.update(len(row) for row in islice(filter(any, _reader(text, sep)), 200))
    except csv.Error:
        return 0
    return max((n for width, n in widths.items() if width > 1 and 3 * n > widths[1]), default=0)


def _separator(head: str) -> str:
    best = max(_SEPARATORS, key=lambda sep: _agreement(head, sep))
    lines = [line for line in head.splitlines()[:200] if line.strip()]
    if _agreement(head, best):
        # One column of decimal commas: only the name has no comma.
        lone = (
            best == ","
            and "," not in lines[0]
            and all(re.fullmatch(r"[-+]?\d+(,\d+)?", line) for line in lines[1:])
        )
        return ";" if lone else best
    first, *widths = [len(re.findall(r'"[^"]*"|\S+', line)) for line in lines or [""]]
    spaced = first > 1 and len(set(widths)) == 1 and widths[0] - first in (0, 1)  # R's row names are unheaded
    return " " if spaced else ","


def _head(data: bytes) -> str:
    """Enough of the text to tell its separator."""
    short = data[: _SNIFFED_CHARACTERS // 16]
    enough = sum(bool(line.strip()) for line in short.splitlines()) > 400
    return (short if enough else data[:_SNIFFED_CHARACTERS]).decode(errors="ignore")


def read_text(file: Path, options: ReadOptions) -> tuple[bytes, str]:
    """Return a text file as UTF-8, and its separator."""
    data = file.read_bytes()
    if options.encoding is not None or not data.isascii() or b"\0" in data:
        text = decode(data, file.name, options.encoding)
        del data  # so that memory holds two copies at a time, not three
        data = text.encode(errors="backslashreplace")
        del text
    if re.match(rb"\s*```", data):  # pasted from Markdown
        data = re.sub(rb"\A\s*```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z", b"", data)
    sep = options.sep
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', data[:20].decode(errors="ignore"), re.IGNORECASE):
        data = data[len(declared[0].encode()) :]  # Excel's convention
        sep = sep or declared[1]
    return data, sep or _separator(_head(data))


def split_rows(name: str, text: str, sep: str) -> Grid:
    """Split each line into cells."""
    reader, rows, lines = _reader(text, sep, strict=True), [], []
    line = 1
    try:
        for row in reader:
            limits.check_columns(len(row), f"Line {line} of {name}")
            rows.append([cell.strip() for cell in row])
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"Line {line} of {name} cannot be read ({error}). Check its quotation marks."
        ) from None
    return Grid(name, rows, lines, sep)
