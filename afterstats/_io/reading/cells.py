"""Columns of cells as numbers, dates or text."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..._frames import FISCAL_LABELS, SPELLINGS
from ..._messages import quote, warn
from ..._names import TIME_NAME
from ..._time.dates import date_kind, parse_dates
from ..._time.notation import first_fiscal_label
from ...errors import InputError
from .codes import are_codes, are_plain, spellings
from .columns import (
    TEXT,
    PlainNumbers,
    all_match,
    as_arrow,
    as_text_array,
    distinct,
    matching,
    plain_numbers,
    raw_bytes,
)
from .flags import has_flags, warn_of_flags, without_flags
from .missing import ERROR, MARKS, MONEY
from .options import ReadOptions, Table

_LONGEST_MARK = max(len(mark.encode()) for mark in MARKS)
_PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．，－＋−\u00a0\u202f\u2009’", "0123456789.,-+-   '")


def _pattern(mark: str) -> str:
    decimal, group = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{sep}\d{{3}})+" for sep in (group, " ", "'"))
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    number = rf"(?:(?:\d+|{grouped}{indian})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?"
    return rf"[-+]?(?:{number}|[iI]nf(?:inity)?|INF)"


def _present(cells: pd.Series, options: ReadOptions) -> pd.Series:
    """Drop the marks of missing values."""
    gaps = pc.binary_length(as_arrow(cells)).to_numpy() <= _LONGEST_MARK
    if gaps.any():
        gaps[gaps] = pd.Series(cells.array[gaps]).str.lower().isin(MARKS).to_numpy(bool)
    if options.na:
        gaps |= cells.isin(options.na).to_numpy(bool)
    return cells[~gaps] if gaps.any() else cells


def _tidied(name: str, text: pd.Series, numeric: pd.Series) -> pd.Series | None:
    """Drop a spreadsheet's errors, and write money and accountants' negatives plainly, if that
    makes numbers.
    """
    probes = (text.array[k] for k in np.flatnonzero(~numeric)[:200].tolist())
    if not any(MONEY.fullmatch(cell) or ERROR.fullmatch(cell) for cell in probes):
        return None
    odd = text[~numeric].astype(object)
    errors = odd[odd.map(lambda cell: ERROR.fullmatch(cell) is not None).astype(bool)]
    found = {line: match for line, cell in odd.items() if (match := MONEY.fullmatch(cell))}
    signs = {match["before"] or match["after"] for match in found.values()} - {None}
    if len(signs) > 1 or 2 * (numeric.sum() + len(found) + len(errors)) < len(text):
        return None
    if len(errors):
        warn(
            f"Column {quote(name)} has spreadsheet errors, such as {errors.iloc[0]} at line "
            f"{errors.index[0]}. They count as missing."
        )
    text = text.drop(errors.index)
    text[list(found)] = [
        "-" * bool(re.search(r"[(]|^-|[^eE]-", match[0])) + match["number"] for match in found.values()
    ]
    return text


@dataclass(frozen=True)
class _Column:
    """A column's cells, sorted by what they could be."""

    name: str
    native: pd.Series  # a spreadsheet's own numbers, and NaN elsewhere
    cells: pd.Series  # the others, as text
    text: pd.Series  # those of them that are not missing, with plain digits
    flagged: pd.Series  # the cells whose flags were dropped
    plain: PlainNumbers | None = None  # a shortcut: the text's values, if they could be read at once

    @classmethod
    def sort(cls, name: str, native: pd.Series, cells: pd.Series, options: ReadOptions) -> _Column:
        if not options.na and (plain := plain_numbers(cells)) is not None:
            return cls(name, native, cells, cells, cells.iloc[:0], plain)
        text = _present(cells, options)
        if (plain := plain_numbers(text)) is not None:
            return cls(name, native, cells, text, text.iloc[:0], plain)
        if not all(piece.isascii() for piece in raw_bytes(as_arrow(text))):
            text = _with_plain_digits(text)
        if len(text) and all_match(text, r"[-+]?[\d.,]+ ?%"):
            warn(
                f"Column {quote(name)} is in percent. Its % signs were dropped, and it "
                "was not divided by 100."
            )
            text = text.str.rstrip("% ")
        column = cls(name, native, cells, text, text.iloc[:0])
        if not column.numeric.all() and has_flags(column.distinct):
            bare, flagged = without_flags(name, text, column.numeric)
            column = replace(column, text=bare, flagged=flagged)
        if not column.numeric.all() and (tidied := _tidied(name, column.text, column.numeric)) is not None:
            column = replace(column, text=tidied)
        return column

    @cached_property
    def distinct(self) -> pd.Series:
        return distinct(self.text)

    @cached_property
    def fits(self) -> dict[str, pd.Series]:
        """For each decimal mark, which of the text reads as a number."""
        return {
            mark: pd.Series(True, self.text.index)
            if self.is_plain(mark)
            else matching(self.text, _pattern(mark), self.distinct)
            for mark in ".,"
        }

    @cached_property
    def numeric(self) -> pd.Series:
        """Which of the text reads as a number with either mark."""
        return pd.Series(True, self.text.index) if self.plain else self.fits["."] | self.fits[","]

    def is_plain(self, mark: str) -> bool:
        return self.plain is not None and mark in self.plain.marks

    @cached_property
    def evidence(self) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        if 2 * self.numeric.sum() < len(self.text):
            return set()
        if all_match(self.text, r"(19|20)\d\d\.\d\d?|\d\d?\.(19|20)\d\d"):
            return set()  # dates, such as 2020.1
        for mark, other in (".,", ",."):
            if self.is_plain(mark):
                return set() if self.is_plain(other) or all_match(self.text, _pattern(other)) else {mark}
        return {mark for mark, other in (".,", ",.") if (self.fits[mark] & ~self.fits[other]).any()}

    def numbers(self, mark: str) -> pd.Series:
        """Read what can be read with a decimal mark."""
        if self.plain is not None and self.is_plain(mark):
            read = pd.Series(self.plain.values, self.text.index, copy=False)
        else:
            text = self.text[self.fits[mark]].str.replace(
                r"[, ']" if mark == "." else r"[. ']", "", regex=True
            )
            read = pd.Series(text.str.replace(",", ".").to_numpy(object).astype(float), text.index)
        if len(read) == len(self.native):
            return read
        values = self.native.to_numpy(copy=True)
        values[np.isin(self.native.index, read.index, kind="table")] = read.to_numpy()
        return pd.Series(values, self.native.index, copy=False)


class _Typed(NamedTuple):
    """A finished column."""

    values: pd.Series | pd.Index
    spellings: dict[str, str | None] | None = None


def _with_plain_digits(text: pd.Series) -> pd.Series:
    codes, texts = pd.factorize(text)
    return pd.Series(texts.str.translate(_PLAIN_DIGITS).array.take(codes), text.index, TEXT)


def _decimal_mark(column: _Column, in_file: set[str], table: Table) -> str:
    """Choose by the column's own cells, then by the file's, and ask where neither settles it."""
    own = column.evidence
    if len(own) == 1:
        return next(iter(own))
    if column.is_plain(".") and column.is_plain(",") or not column.numeric.any():
        return "."  # nothing depends on it
    if not own and column.fits["."].sum() > column.fits[","].sum():
        return "."
    if len(own) == 2:
        return max(".,", key=lambda mark: column.fits[mark].sum())
    doubtful = column.text[column.fits["."] & column.fits[","] & column.text.str.contains("[.,]")]
    usual = {";": ",", ",": "."}.get(table.sep)  # another column alone cannot overrule the usual mark
    contrary = usual is not None and usual not in in_file and doubtful.str.contains(usual, regex=False).any()
    if (len(in_file) == 1 and not contrary) or len(doubtful) == 0:
        return min(in_file or ".")
    cell, line = doubtful.iloc[0], doubtful.index[0]
    problem = (
        f"{quote(cell)} in column {quote(column.name)}, line {line} of {table.name}, may have a decimal "
        "mark or a thousands separator"
    )
    advice = "decimal='.' or ',' (--decimal)"
    if in_file or table.sep == ";" or ("," in cell and table.sep != ","):
        raise InputError(f"{problem}. Name the decimal mark with {advice}.")
    thousands = (  # 1.041 beside 990
        doubtful.str.fullmatch(r"[1-9]\.\d{3}").all() and column.text.str.fullmatch(r"[1-9]\d\d").any()
    )
    if "," in cell or table.sep != "," or thousands:
        warn(f"{problem}. It was read with '.' as the decimal mark; to be sure, set {advice}.")
    return "."


def _dotted_months(known: pd.Series) -> bool:
    """Tell 2020.1 to 2020.12, which as numbers would merge January with October."""
    if not len(known) or not re.fullmatch(r"\d{4}\.\d\d?", str(known.iloc[0])):
        return False
    texts = pd.Series(known.unique()).astype(str)
    months = texts.str.fullmatch(r"(19|20)\d\d\.([1-9]|1[0-2])").all()
    return bool(months and texts.str.endswith(".10").any())


def _dates(text: pd.Series, name: str, options: ReadOptions) -> pd.Index | None:
    """Parse a column of dates; warn of one that a few cells spoil."""
    known = text.dropna() if text.hasnans else text
    if TIME_NAME.fullmatch(str(name)) and _dotted_months(known):
        text, known = (one.astype(object).str.replace(".", "M") for one in (text, known))
    probes = [known.array[k] for k in range(0, len(known), max(1, len(known) // 20))]
    if len(known) == 0 or 2 * sum(date_kind(str(cell)) is not None for cell in probes) <= len(probes):
        return None
    if len(known) < 3 and all(re.fullmatch(r"1\d\.\d+", str(cell)) for cell in known):
        return None  # a lone 10.2015 is more likely a number than October
    try:
        return parse_dates(text, f"Column {quote(name)}", options.dayfirst)
    except InputError:
        raise
    except ValueError as error:
        warn(f"Column {quote(name)} was left as text: {quote(str(error))} is not a date like the others.")
        return None


def _as_text(column: _Column, options: ReadOptions) -> pd.Series:
    """The cells as they were written. In text, NA may be a name."""
    blank = column.cells.isin(["", *options.na])
    usual = pd.Series([""]).dtype  # of text, in this version of pandas
    if isinstance(usual, pd.StringDtype) and len(blank) == len(column.native) and not blank.all():
        return (column.cells.mask(blank) if blank.any() else column.cells).astype(usual)
    words = column.cells[~blank]
    written, index = column.native.dropna().map(lambda value: f"{value:.15g}"), column.native.index
    return pd.Series(pd.concat([words.astype(object), written.astype(object)]).reindex(index).tolist(), index)


def _is_text(column: _Column, options: ReadOptions) -> bool:
    """Tell a column that was asked for as text, or that labels series and would lose something as numbers or
    dates.
    """
    name = column.name.casefold()
    if options.keeps_text(name):
        return True
    return (
        name in map(str.casefold, options.labels)
        and column.numeric.any()
        and not are_plain(column.cells[column.cells != ""])
    )


def _convert(column: _Column, in_file: set[str], table: Table, options: ReadOptions) -> pd.Series | pd.Index:
    index, natives = column.native.index, int(column.native.count())
    if not natives and (dates := _dates(column.text, column.name, options)) is not None:
        if len(dates) == len(index):
            return dates
        return dates.take(column.text.index.get_indexer(index), allow_fill=True, fill_value=np.nan)
    mark = options.decimal or _decimal_mark(column, in_file, table)
    fits = column.numeric if column.is_plain(mark) else column.fits[mark]
    digits = all_match(column.text, r"[-+]?\d+")
    identifiers = digits and column.distinct.str.fullmatch(r"0\d\d+|\d{16,}").any()
    all_marks = len(column.text) == 0 and not natives
    if fits.all() and not identifiers:
        values = column.numbers(mark)
        whole = not all_marks and digits and (values.abs() < 2**53).all() and (values == values.round()).all()
        return values.astype(np.int64) if whole else values
    if identifiers or 2 * (natives + fits.sum()) < natives + len(fits):
        return _as_text(column, options)
    values = column.numbers(mark).astype(object)  # numbers with a few words, which a fit will point to
    values[fits.index[~fits]] = column.cells[fits.index[~fits]].astype(object)
    return values


def _sorted_columns(table: Table, index: pd.Index, options: ReadOptions) -> Iterator[_Column]:
    """Take the columns out of the table one by one, so that each one's text can be let go."""
    no_numbers = pd.Series(np.nan, index)
    for name in table.names:
        values = table.cells.pop(0)
        if table.sep:
            native = no_numbers
            cells = pd.Series(as_text_array(values), index, copy=False)
        else:
            is_text = np.fromiter((isinstance(cell, str) for cell in values), bool, len(values))
            native = pd.Series(np.where(is_text, np.nan, values).astype(float), index)
            cells = pd.Series(values[is_text], index[is_text], TEXT)
        yield _Column.sort(name, native, cells, options)


def _typed(column: _Column, in_file: set[str], table: Table, options: ReadOptions) -> _Typed:
    """Convert a column. If its numbers may be codes, they stay text or their spellings are noted."""
    values = _convert(column, in_file, table, options)
    if not isinstance(values, pd.Series) or not column.numeric.any():
        return _Typed(values)
    if values.dtype.kind not in "if" and isinstance(values[column.fits["."].idxmax()], str):
        return _Typed(values)
    found = spellings(column.text, values)
    if found and are_codes(column.name, column.text, found):
        return _Typed(_as_text(column, options))
    return _Typed(values, found)


def typed_frame(table: Table, options: ReadOptions) -> pd.DataFrame:
    """Give each column its type, which empties the table. The index holds the rows' line numbers."""
    index = pd.Index(table.lines, name="line")
    in_file: set[str] = set()  # the decimal marks that its columns show
    typed: dict[int, _Typed] = {}
    waiting: dict[int, _Column] = {}  # until those marks are known
    fiscal = {}
    for k, column in enumerate(_sorted_columns(table, index, options)):
        if label := first_fiscal_label(column.text):
            fiscal[column.name.casefold()] = label
        if _is_text(column, options):
            typed[k] = _Typed(_as_text(column, options))
            continue
        in_file |= column.evidence
        if len(column.evidence) == 1 and not len(column.flagged):
            typed[k] = _typed(column, column.evidence, table, options)
        else:
            waiting[k] = column
    warn_of_flags(table.name, {column.name: column.flagged for column in waiting.values()})
    for k in list(waiting):
        typed[k] = _typed(waiting.pop(k), in_file, table, options)
    frame = pd.DataFrame({k: typed[k].values for k in sorted(typed)}, index, copy=False)
    frame.columns = list(table.names)
    written = {
        name.casefold(): typed[k].spellings for k, name in enumerate(table.names) if typed[k].spellings
    }
    frame.attrs = {SPELLINGS: json.dumps(written)} if written else {}
    if fiscal:
        frame.attrs[FISCAL_LABELS] = fiscal
    return frame


def parse_date_columns(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """In a file that has types of its own, trim the names and read dates that are stored as text."""
    frame = frame.rename(columns=lambda name: str(name).strip() if isinstance(name, str) else name)
    for name in frame.columns if frame.columns.is_unique else ():
        column = frame[name]
        if options.keeps_text(name):
            frame[name] = column.map(
                lambda cell: f"{cell:.15g}" if isinstance(cell, float) else str(cell), na_action="ignore"
            )
        elif column.dtype.kind in "OU" and not isinstance(column.dtype, pd.PeriodDtype | pd.CategoricalDtype):
            blank = column.isin(["", *options.na])
            dates = _dates(column.mask(blank) if blank.any() else column, name, options)
            if dates is not None:
                if label := first_fiscal_label(column):
                    frame.attrs.setdefault(FISCAL_LABELS, {})[str(name).casefold()] = label
                frame[name] = dates
    return frame
