"""Columns of cells as numbers, dates or text."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._calendar.dates import date_kind, parse_dates
from .._frames import SPELLINGS
from .._messages import quote, warn
from .._names import TIME_NAME
from ..errors import InputError
from .codes import are_codes, are_plain, spellings
from .flags import warn_of_flags, without_flags
from .missing import ERROR, MARKS, MONEY
from .options import Grid, ReadOptions

_TEXT = "string[pyarrow]"
_PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．，－＋−\u00a0\u202f\u2009’", "0123456789.,-+-   '")


def _pattern(mark: str) -> str:
    decimal, group = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{sep}\d{{3}})+" for sep in (group, " ", "'"))
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    number = rf"(?:(?:\d+|{grouped}{indian})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?"
    return rf"[-+]?(?:{number}|[iI]nf(?:inity)?|INF)"


def _fits(text: pd.Series) -> dict[str, pd.Series]:
    return {mark: text.str.fullmatch(_pattern(mark)).astype(bool) for mark in ".,"}


def _tidied(name: str, text: pd.Series, numeric: pd.Series) -> pd.Series | None:
    """Drop a spreadsheet's errors, and write money and accountants' negatives plainly, if that
    makes numbers.
    """
    probes = text[~numeric].iloc[:200]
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
    fits: dict[str, pd.Series]  # for each decimal mark, which of the text reads as a number
    flagged: pd.Series  # the cells whose flags were dropped

    @classmethod
    def sort(cls, name: str, values: pd.Series, options: ReadOptions, spreadsheet: bool) -> _Column:
        is_text = (
            values.map(lambda cell: isinstance(cell, str)) if spreadsheet else pd.Series(True, values.index)
        )
        cells = values[is_text].astype(_TEXT)
        text = cells[~(cells.str.lower().isin(MARKS) | cells.isin(options.na))]
        if text.str.contains(r"[^\x00-\x7f]").any():
            text = text.str.translate(_PLAIN_DIGITS)
        if len(text) and text.iloc[0].endswith("%") and text.str.fullmatch(r"[-+]?[\d.,]+ ?%").all():
            warn(
                f"Column {quote(name)} is in percent. Its % signs were dropped, and it "
                "was not divided by 100."
            )
            text = text.str.rstrip("% ")
        fits = _fits(text)
        flagged = text.iloc[:0]
        if not (numeric := fits["."] | fits[","]).all():
            bare, flagged = without_flags(name, text, numeric)
            if bare is not text:
                text = bare
                fits = _fits(text)
        if (
            not (numeric := fits["."] | fits[","]).all()
            and (tidied := _tidied(name, text, numeric)) is not None
        ):
            text, fits = tidied, _fits(tidied)
        return cls(name, values.where(~is_text).astype(float), cells, text, fits, flagged)

    def evidence(self) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        if 2 * (self.fits["."] | self.fits[","]).sum() < len(self.text):
            return set()
        if self.text.str.fullmatch(r"(19|20)\d\d\.\d\d?|\d\d?\.(19|20)\d\d").all():
            return set()  # dates, such as 2020.1
        return {mark for mark, other in (".,", ",.") if (self.fits[mark] & ~self.fits[other]).any()}

    def numbers(self, mark: str) -> pd.Series:
        """Read what can be read with a decimal mark."""
        text = self.text[self.fits[mark]].str.replace(r"[, ']" if mark == "." else r"[. ']", "", regex=True)
        values = self.native.copy()
        values[text.index] = text.str.replace(",", ".").to_numpy(object).astype(float)
        return values


def _decimal_mark(column: _Column, in_file: set[str], grid: Grid) -> str:
    """Choose by the column's own cells, then by the file's, and ask where neither settles it."""
    own = column.evidence()
    if not own and column.fits["."].sum() > column.fits[","].sum():
        return "."
    if len(own) == 2:
        return max(".,", key=lambda mark: column.fits[mark].sum())
    doubtful = column.text[column.fits["."] & column.fits[","] & column.text.str.contains("[.,]")]
    usual = {";": ",", ",": "."}.get(grid.sep)  # another column alone cannot overrule the usual mark
    contrary = usual is not None and usual not in in_file and doubtful.str.contains(usual, regex=False).any()
    if own or (len(in_file) == 1 and not contrary) or len(doubtful) == 0:
        return next(iter(own or in_file or "."))
    cell, line = doubtful.iloc[0], doubtful.index[0]
    problem = (
        f"{quote(cell)} in column {quote(column.name)}, line {line} of {grid.name}, may have a decimal "
        "mark or a thousands separator"
    )
    cure = "decimal='.' or ',' (--decimal)"
    if in_file or grid.sep == ";" or ("," in cell and grid.sep != ","):
        raise InputError(f"{problem}. Name the decimal mark with {cure}.")
    thousands = (  # 1.041 beside 990
        doubtful.str.fullmatch(r"[1-9]\.\d{3}").all() and column.text.str.fullmatch(r"[1-9]\d\d").any()
    )
    if "," in cell or grid.sep != "," or thousands:
        warn(f"{problem}. It was read with '.' as the decimal mark; to be sure, set {cure}.")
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
    known = text.dropna()
    if TIME_NAME.fullmatch(str(name)) and _dotted_months(known):
        text, known = (one.astype(object).str.replace(".", "M") for one in (text, known))
    probes = known.iloc[:: max(1, len(known) // 20)]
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
    words = column.cells[(column.cells != "") & ~column.cells.isin(options.na)].astype(object)
    written, index = column.native.dropna().map(lambda value: f"{value:.15g}"), column.native.index
    return pd.Series(pd.concat([words, written.astype(object)]).reindex(index).tolist(), index)


def _is_text(column: _Column, options: ReadOptions) -> bool:
    """Tell a column that was asked for as text, or that labels series and would lose something as numbers or
    dates.
    """
    name = column.name.casefold()
    if options.keeps_text(name):
        return True
    numeric = column.fits["."] | column.fits[","]
    return (
        name in map(str.casefold, options.labels)
        and numeric.any()
        and not are_plain(column.cells[column.cells != ""])
    )


def _convert(column: _Column, in_file: set[str], grid: Grid, options: ReadOptions) -> pd.Series | pd.Index:
    index, natives = column.native.index, int(column.native.count())
    if not natives and (dates := _dates(column.text.reindex(index), column.name, options)) is not None:
        return dates
    mark = options.decimal or _decimal_mark(column, in_file, grid)
    fits, digits = column.fits[mark], column.text.str.fullmatch(r"[-+]?\d+")
    identifiers = digits.all() and column.text.str.fullmatch(r"0\d\d+|\d{16,}").any()
    all_marks = len(column.text) == 0 and not natives
    if fits.all() and not identifiers:
        values = column.numbers(mark)
        whole = (
            not all_marks
            and digits.all()
            and (values.abs() < 2**53).all()
            and (values == values.round()).all()
        )
        return values.astype(np.int64) if whole else values
    if identifiers or 2 * (natives + fits.sum()) < natives + len(fits):
        return _as_text(column, options)
    values = column.numbers(mark).astype(object)  # numbers with a few words, which a fit will point to
    values[fits.index[~fits]] = column.cells[fits.index[~fits]].astype(object)
    return values


def typed_frame(grid: Grid, options: ReadOptions) -> pd.DataFrame:
    """Give each column its type. The index holds the rows' line numbers."""
    index = pd.Index(grid.lines, name="line")
    table = np.array(grid.rows, dtype=object)
    columns = [
        _Column.sort(name, pd.Series(table[:, k], index, dtype=object), options, not grid.sep)
        for k, name in enumerate(grid.columns)
    ]
    kept = [_is_text(column, options) for column in columns]
    in_file = set().union(
        *(column.evidence() for column, text in zip(columns, kept, strict=True) if not text)
    )
    warn_of_flags(
        grid.name,
        {column.name: column.flagged for column, text in zip(columns, kept, strict=True) if not text},
    )
    converted, written = {}, {}
    for k, column in enumerate(columns):
        values = _as_text(column, options) if kept[k] else _convert(column, in_file, grid, options)
        may_be_codes = (
            not kept[k] and isinstance(values, pd.Series) and (column.fits["."] | column.fits[","]).any()
        )
        if (
            may_be_codes
            and not isinstance(values[column.fits["."].idxmax()], str)
            and (found := spellings(column.text, values))
        ):
            if are_codes(column.name, column.text, found):
                values = _as_text(column, options)
            else:
                written[column.name.casefold()] = found
        converted[k] = values
    frame = pd.DataFrame(converted, index).set_axis(list(grid.columns), axis=1)
    frame.attrs = {SPELLINGS: json.dumps(written)} if written else {}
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
            dates = _dates(column.mask(column.astype(object).isin(["", *options.na])), name, options)
            if dates is not None:
                frame[name] = dates
    return frame
