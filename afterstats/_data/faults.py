"""Rows that cannot be used: finding them, and refusing or skipping their series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._advice import is_accepted
from .._frames import Fault, row_name
from .._messages import quote
from .._time.timeline import clock_change_hint, sort_key
from .._types import Ints
from ..errors import InputError
from .sample import Rows


def skip_hint() -> str:
    """Offer to skip a faulty series, if the running call can. The sentence has a space before it."""
    return " errors='skip' (--errors skip) fits the other series." if is_accepted("errors") else ""


def series_error(fault: Fault, codes: Ints, keys: pd.Index) -> InputError:
    """Refuse a fault's first row, naming its series. ``codes`` are the rows' places in ``keys``."""
    row = fault.rows[0]
    return InputError(f"Series {quote(keys[codes[row]])}: {fault.describe(row)}{skip_hint()}")


def missing_dates(dates: pd.Index, index: pd.Index, what: str) -> list[Fault]:
    if not dates.hasnans:
        return []
    advice = "Fill it in, or drop the row."
    return [
        Fault(
            np.flatnonzero(dates.isna()), lambda i: f"The {what} is missing at {row_name(index, i)}. {advice}"
        )
    ]


def repeated_dates(rows: Rows, times: pd.Index, order: Ints | None, offsets: Ints) -> list[Fault]:
    """``times`` is in order of series and time."""
    key = sort_key(times)
    same = key[1:] == key[:-1]
    same[offsets[1:-1] - 1] = False
    if not len(repeats := np.flatnonzero(same)):
        return []
    given: Any = rows.times
    hint = "add the column that tells them apart to groups or time" if rows.groups else (
        "use PanelCombination with groups= (--groups) for several series, or from_long (--forecaster) "
        "for one row per forecaster; time also takes two columns, such as a year and a quarter or a date "
        "and an hour"
    )  # fmt: skip

    def describe(i: int) -> str:
        advice = clock_change_hint(given[i], repeated=True) or (
            "If it was forecast several times, name the column that says when with origin= (--origin). "
            f"Otherwise remove the duplicate, or {hint}."
        )
        return f"The date {quote(given[i])} is repeated. {advice}"

    return [Fault(repeats + 1 if order is None else order[repeats + 1], describe)]


def shared_periods(rows: Rows, events: Ints) -> list[Fault]:
    """Without origins, find two dates of one cell that name the same period."""
    assert rows.times is not None and rows.calendars is not None
    table = pd.DataFrame({"event": events, "horizon": rows.horizon, "time": pd.factorize(rows.times)[0]})
    again = np.flatnonzero(table.duplicated(["event", "horizon"]) & ~table.duplicated())

    def describe(i: int) -> str:
        assert rows.times is not None and rows.calendars is not None
        periods = rows.calendars[i].periods
        return (
            f"Under freq={quote(periods.alias)}, {quote(rows.times[int(np.argmax(events == events[i]))])} "
            f"and {quote(rows.times[i])} are one {periods.name}. Keep one row for each, or correct freq."
        )

    return [Fault(again, describe)] if len(again) else []


def gap_faults(rows: Rows, response: Hashable) -> list[Fault]:
    def fault(name: Hashable, gaps: Ints) -> Fault:
        advice = "and missing='raise' refuses gaps. Fill it in, or use missing='skip'."
        return Fault(gaps, lambda i: f"{quote(name)} is missing at {row_name(rows.index, i)}, {advice}")

    named = zip([response, *rows.names], [rows.y, *rows.forecasts.centres], strict=True)
    return [fault(name, gaps) for name, values in named if len(gaps := np.flatnonzero(np.isnan(values)))]


def skip_reasons(
    faults: Sequence[Fault], codes: Ints | None, keys: pd.Index | None, skip: bool
) -> dict[int, str]:
    """Raise the first fault, or give each faulty series its first."""
    reasons: dict[int, str] = {}
    for fault in faults:
        if codes is None or keys is None:
            raise InputError(fault.describe(fault.rows[0]))
        if not skip:
            raise series_error(fault, codes, keys)
        numbers, firsts = np.unique(codes[fault.rows], return_index=True)
        for number, first in zip(numbers.tolist(), firsts, strict=True):
            if number not in reasons:
                reasons[number] = fault.describe(fault.rows[first])
    return dict(sorted(reasons.items()))


def undated_values(values: np.ndarray, vintages: pd.Index, index: pd.Index) -> list[Fault]:
    """Find the actuals that have no vintage."""
    rows = np.flatnonzero(np.asarray(vintages.isna()) & ~np.isnan(values))
    advice = "Fill in when it was published, or blank the actual."
    return (
        [Fault(rows, lambda i: f"The actual at {row_name(index, i)} has no vintage. {advice}")]
        if len(rows)
        else []
    )
