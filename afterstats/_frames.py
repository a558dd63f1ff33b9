"""Users' tables as pandas frames, and their columns as numbers."""

from __future__ import annotations

import json
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from . import _limits as limits
from ._engine import is_dask, is_from
from ._messages import listing, quote, suggest
from ._r.missing import with_plain_gaps
from ._types import Floats, Ints
from .errors import InputError

NOTICES = "afterstats_notices"  # in the attrs of a frame read from a file: the warnings that reading it gave
SPELLINGS = (
    "afterstats_spellings"  # likewise, as JSON: how the numbers of columns that may be codes were written
)
FISCAL_LABELS = "afterstats_fiscal_labels"  # in such attrs too: a label, such as FY2016, of each such column
ANY_CASE = "afterstats_any_case"  # in the attrs of a frame read from a file, whose header may be in any case


@dataclass(frozen=True)
class Fault:
    """Rows that cannot be used, and the message for each."""

    rows: Ints
    describe: Callable[[int], str]

    def moved(self, place: Ints) -> Fault:
        """The same fault once row i has gone to ``place[i]``. Of rows that merge, the first speaks."""
        source = dict(zip(place[self.rows][::-1].tolist(), self.rows[::-1].tolist(), strict=True))
        return Fault(place[self.rows], lambda i: self.describe(source[i]))


class UnusableRows(Exception):
    """Some rows of a table hold no proper distribution. `read_usable_series` decides what follows."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def to_pandas(data: Any) -> Any:
    """Convert a polars or Arrow object, and pass anything else through."""
    if is_from(data, "polars", "pyarrow"):
        return (data.collect() if hasattr(data, "collect") else data).to_pandas()
    if is_dask(data):
        raise InputError(
            "This call needs data in memory, not a Dask collection. Call .compute() on it first."
        )
    return data


def as_frame(data: Any, what: str = "The data") -> pd.DataFrame:
    """Return a frame that has rows and distinct column names."""
    data = to_pandas(data)
    if isinstance(data, Mapping) or (isinstance(data, np.ndarray) and data.dtype.names):
        try:
            single = isinstance(data, Mapping) and all(np.ndim(value) == 0 for value in data.values())
            data = pd.DataFrame([data] if single else data)
        except ValueError as error:
            raise InputError(f"{what} is no table: {error}. Give columns of one length.") from None
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"{what} must be a DataFrame, not {type(data).__name__}. To read a file, use read_table(path)."
        )
    limits.check_columns(data.shape[1], what)
    if isinstance(data.columns, pd.MultiIndex):
        raise InputError(f"{what} has several levels of column names. Flatten them to one.")
    if not data.columns.is_unique:
        repeated = data.columns[data.columns.duplicated()].unique()
        raise InputError(f"{what} has duplicate column names: {listing(repeated)}. Rename or drop them.")
    if len(data) == 0:
        raise InputError(f"{what} has no rows. Check the file, filter or subset that produced it.")
    return with_plain_gaps(data)


def adopt_case(frame: pd.DataFrame, wanted: Iterable[Hashable]) -> pd.DataFrame:
    """Rewrite a file's column names as the caller wrote them, where only letter case differs."""
    if not frame.attrs.get(ANY_CASE):
        return frame
    names = {name for name in wanted if isinstance(name, str)}
    spare: dict[str, list[str]] = {}
    for column in frame.columns:
        if isinstance(column, str) and column not in names:
            spare.setdefault(column.casefold(), []).append(column)
    matches = {name: spare.get(name.casefold(), []) for name in sorted(names) if name not in frame.columns}
    renames = {found[0]: name for name, found in matches.items() if len(found) == 1}
    return frame.rename(columns=renames) if renames else frame


def lookup(frame: pd.DataFrame, name: Any, role: str = "") -> pd.Series:
    """Return a column, or a level of the index."""
    if not isinstance(name, Hashable):
        raise InputError(f"{role} must be the name of a column, not a {type(name).__name__}.")
    if name in frame.columns:
        return frame[name]
    if name is not None and name in frame.index.names:
        return pd.Series(frame.index.get_level_values(name), index=frame.index, name=name)
    purpose = f" for {role}" if role else ""
    raise InputError(f"There is no column {quote(name)}{purpose}. {suggest(name, frame.columns)}")


def label_column(frame: pd.DataFrame, name: Any, role: str) -> pd.Index:
    """Return a column that tells series or forecasters apart. Numbers from a file get back their own text."""
    values = pd.Index(lookup(frame, name, role))
    found = json.loads(frame.attrs.get(SPELLINGS, "{}")).get(str(name).casefold())
    if not found:
        return values
    codes, distinct = values.factorize()
    written = [found.get(repr(float(one)), one) if _is_number(one) else one for one in distinct]
    if None in written:
        raise InputError(
            f"Column {quote(name)} has codes that are the same number, {distinct[written.index(None)]}, "
            f"written in several ways. Keep their text with read_table(text={quote(name)})."
        )
    if not all(isinstance(one, str) for one in written):  # the column has been changed since
        return values
    return pd.Index(written, name=values.name).take(codes, allow_fill=True, fill_value=np.nan)


def has(frame: pd.DataFrame, name: Any) -> bool:
    """Tell whether `lookup` would find a name."""
    return name in frame.columns or (name is not None and name in frame.index.names)


def row_name(index: pd.Index, position: int) -> str:
    """Name a row as its user sees it."""
    label = quote(index[position])
    return f"{index.name} {label}" if index.name == "line" else f"row {label}"


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _has_number_type(dtype: Any) -> bool:
    return getattr(dtype, "kind", "O") in "fiu" and not isinstance(dtype, pd.CategoricalDtype)


def holds_numbers(column: pd.Series) -> bool:
    """Tell whether a column is meant as numbers, even if some of its cells are text."""
    if _has_number_type(column.dtype):
        return True
    if column.dtype.kind not in "OU" or isinstance(column.dtype, pd.CategoricalDtype | pd.PeriodDtype):
        return False
    cells = column.dropna()
    if len(cells) == 0:
        return column.dtype == object
    text = pd.Series(cells.iloc[:100_000].astype(str).unique()).str.strip()
    numeric = text.str.fullmatch(r"[-+−($€£]*[\d.,' ]*\d[\d.,]*([eE][-+]?\d+)? ?[%)€*]?")
    return bool(2 * numeric.sum() >= len(text))  # of distinct values, as a mark for gaps may fill most cells


def numbers(column: pd.Series, faults: list[Fault]) -> Floats:
    """Return a column as floats, which may be a view. Cells that cannot be used are added to ``faults``."""
    name, index = quote(column.name), column.index
    if _has_number_type(column.dtype):
        plain = isinstance(column.dtype, np.dtype)
        values = np.asarray(column.to_numpy() if plain else column.to_numpy(float, na_value=np.nan), float)
    elif column.dtype.kind in "OU" and not isinstance(column.dtype, pd.PeriodDtype):
        cells = column.to_numpy(object)
        usable = np.fromiter(map(_is_number, cells), bool, len(cells))
        values = np.where(usable, cells, np.nan).astype(float)
        if len(text := np.flatnonzero(~usable & ~pd.isna(cells))):
            words = text[pd.to_numeric(pd.Series(cells[text], dtype=str), errors="coerce").isna().to_numpy()]
            advice = (
                "Correct it, or declare it as missing with read_table(na=...) or --na."
                if len(words)
                else "Its numbers are stored as text: convert them with pd.to_numeric, or leave it out."
            )
            if len(words):  # numbers that share a column with words are only text because of them
                values[text] = pd.to_numeric(pd.Series(cells[text], dtype=str), errors="coerce").to_numpy(
                    float
                )
            faults.append(
                Fault(
                    words if len(words) else text,
                    lambda i: (
                        f"Column {name} contains the text {quote(cells[i])} at {row_name(index, i)}. {advice}"
                    ),
                )
            )
    else:
        raise InputError(
            f"Column {name} contains {column.dtype} values, not numbers. Convert it, or leave it out."
        )
    check_range(values, f"Column {name}", index, faults)
    return values


def check_range(values: Floats, what: str, index: pd.Index, faults: list[Fault]) -> None:
    """Find infinite values, and those too large or too small to square."""
    size = max(values.max(), -values.min())
    if size != size:
        size = np.fmax.reduce(np.abs(values))
    if size > limits.LARGEST:
        advice = (
            f"Values must be finite and within ±{limits.LARGEST:g}: correct it, or mark it as missing (NaN)."
        )
        rows = np.flatnonzero(np.abs(values) > limits.LARGEST)
        faults.append(
            Fault(rows, lambda i: f"{what} contains {values[i]:g} at {row_name(index, i)}. {advice}")
        )
    elif 0 < size < limits.SMALLEST:
        raise InputError(f"{what} has no value above {limits.SMALLEST:g} in size. Use larger units.")


def select(frame: pd.DataFrame, subset: Any) -> pd.DataFrame:
    """Keep the rows that a mask, a slice or a list of labels picks."""
    if subset is None:
        return frame
    subset = to_pandas(subset)
    values = np.asarray(subset) if isinstance(subset, list | np.ndarray | pd.Series) else np.zeros(0)
    if values.dtype.kind in "iuf" and len(values) == len(frame) > 2 and np.isin(values, (0, 1)).all():
        raise InputError(
            "subset contains 0s and 1s, which would be read as row labels. Use subset.astype(bool)."
        )
    try:
        return as_frame(frame.loc[subset], "The subset")
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, pd.errors.IndexingError) as error:
        raise InputError(
            f"subset must be a mask with one value for each row, or labels of the index ({str(error)[:100]})."
        ) from None
