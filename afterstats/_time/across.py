"""Tables whose dates run across the top."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._frames import as_frame, holds_numbers
from .._messages import listing, quote, warn
from ..errors import InputError
from .dates import date_kind, parse_dates
from .timeline import is_dated

# In the attrs of a frame that was read from a file:
DAYFIRST = "afterstats_dayfirst"  # how to read dates such as 03/04/2020 in its header
UNTURNED = "afterstats_unturned"  # its rows are not to become columns


def _is_year(name: Hashable) -> bool:
    return str(name).isdecimal() and 1500 <= int(str(name)) <= 2200


def date_columns(frame: pd.DataFrame) -> list[Hashable]:
    """List the columns that are named by dates, if those are most of them and text labels the rows."""
    if frame.attrs.get(UNTURNED):
        return []
    if frame.shape[1] < 4 or not any(_is_year(name) or date_kind(str(name)) for name in frame.columns[-4:]):
        return []
    names = [name for name in frame.columns if _is_year(name) or date_kind(str(name))]
    others = [name for name in frame.columns if name not in set(names)][:20]
    labelled = any(not holds_numbers(frame[name]) for name in others) and not any(
        is_dated(frame[name]) for name in others
    )
    return names if labelled and 2 * len(names) > frame.shape[1] else []


def header_times(names: Sequence[Hashable], what: str, dayfirst: bool | None) -> pd.Index:
    """Read the names of columns as years or dates."""
    if all(map(_is_year, names)):
        return pd.Index([int(str(one)) for one in names], name="year")
    try:
        return parse_dates(pd.Series(list(map(str, names))), f"The header of {what}", dayfirst).rename("date")
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"The header of {what} contains {quote(str(error))}, which is no date like the others. Write "
            "all in one way."
        ) from None


def transposed(
    frame: pd.DataFrame, name: str, key: Hashable | None = None, dayfirst: bool | None = None
) -> pd.DataFrame:
    """Turn each row into a column, and put the dates in the first.

    Of several columns of labels, the one that holds ``key`` names the new columns, and the others tell series
    apart.
    """
    dates = date_columns(frame)
    labels = [one for one in frame.columns if one not in set(dates)] if dates else [frame.columns[0]]
    values = frame.drop(columns=labels)
    holding = [one for one in labels if frame[one].astype(str).str.casefold().eq(str(key).casefold()).any()]
    texts = [one for one in labels if not holds_numbers(frame[one])] or labels
    naming = holding[0] if holding else next((one for one in texts if frame[one].is_unique), texts[-1])
    leading = list(frame.columns[: frame.columns.get_loc(dates[0])]) if dates else labels  # totals come after
    keys = [one for one in leading if one != naming] if frame[naming].duplicated().any() else []
    if frame[[*keys, naming]].duplicated().any() or frame[naming].hasnans:
        raise InputError(
            f"{name} cannot be transposed: column {quote(naming)} does not give each row its own name. Fill "
            "it in."
        )
    if unused := [one for one in labels if one not in (naming, *keys)]:
        warn(f"{name} was transposed without its columns {listing(unused)}.")
    if dayfirst is None:
        dayfirst = frame.attrs.get(DAYFIRST)
    times = header_times(dates, name, dayfirst) if dates else None
    parts = []
    for own, rows in (
        frame.reset_index(drop=True).groupby(keys, dropna=False, sort=False).indices.items()
        if keys
        else [((), np.arange(len(frame)))]
    ):
        part = (
            values.iloc[rows]
            .T.infer_objects()
            .set_axis(list(frame[naming].iloc[rows].astype(str)), axis=1)
            .reset_index(drop=True)
        )
        front = dict(zip(keys, own if isinstance(own, tuple) else (own,), strict=True)) | (
            {} if times is None else {times.name: times}
        )
        parts.append(pd.concat([pd.DataFrame(front, part.index), part], axis=1))
    result = as_frame(pd.concat(parts, ignore_index=True), name)
    result.attrs = dict(frame.attrs)
    return result


def rows_called(frame: pd.DataFrame, name: Hashable) -> np.ndarray | None:
    """Mark the rows that a name labels, in any letter case, in the first column of text that has it."""
    wanted = str(name).casefold()
    for one, dtype in frame.dtypes.items():
        if dtype.kind in "OU" and not isinstance(dtype, pd.PeriodDtype):
            labels = [cell for cell in frame[one].dropna().unique() if str(cell).casefold() == wanted]
            if labels:
                return np.asarray(frame[one].isin(labels))
    return None


def holds_in_rows(frame: pd.DataFrame, name: Hashable) -> bool:
    """Tell whether a name that is no column labels a row, in a table whose dates run across the top."""
    wanted = str(name).casefold()
    if any(str(one).casefold() == wanted for one in frame.columns) or not (dates := set(date_columns(frame))):
        return False
    return any(
        frame[one].astype(str).str.casefold().eq(wanted).any() for one in frame.columns if one not in dates
    )


def unpacked_labels(frame: pd.DataFrame) -> pd.DataFrame:
    r"""Eurostat packs its labels into one column, called ``unit,geo\TIME_PERIOD``. Give each its own too."""
    packed = frame.columns[0]
    fields, mark, _ = str(packed).partition("\\")
    if not mark:
        return frame
    names = fields.split(",")
    parts = frame[packed].astype(str).str.split(",", expand=True)
    if parts.shape[1] != len(names) or frame.columns.isin(names).any():
        return frame
    result = frame.copy()
    for k, name in enumerate(names):
        result.insert(k + 1, name, parts[k])
    return result


def stacked(frame: pd.DataFrame, dates: Sequence[Hashable], what: str, name: Hashable) -> pd.DataFrame:
    """Give each cell under ``dates`` a row: its labels, then its time, and then its value as ``name``."""
    times = header_times(dates, what, frame.attrs.get(DAYFIRST))
    rows = np.tile(np.arange(len(frame)), len(dates))
    result = frame.drop(columns=[*dates, times.name, name], errors="ignore").take(rows)
    result[times.name] = times.repeat(len(frame))
    result[name] = pd.concat([frame[one] for one in dates]).array
    return result
