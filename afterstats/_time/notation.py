"""What a table's way of writing its dates says about them, and would be lost once they are parsed."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import astuple, dataclass
from typing import Any

import pandas as pd

from .._frames import FISCAL_LABELS, lookup
from .dates import says_fiscal
from .periods import Months, Periods
from .timeline import holds_hours, read_hours, time_columns

_ENDING_NAME = re.compile(r"hour[\W_]?ending|he", re.IGNORECASE)


def first_fiscal_label(column: pd.Series | pd.Index) -> str | None:
    """Return a column's first value, if that is a label such as FY2016 or FY2016 Q2."""
    first = next(iter(pd.Series(column.array[:1000]).dropna()), None)
    return first if says_fiscal(first) else None


def _hour_column(frame: pd.DataFrame, option: Any) -> pd.Series | None:
    names = time_columns(option)
    if len(names) < 2:
        return None
    column = lookup(frame, names[-1])
    return column if holds_hours(column) else None


def _is_unplaced(frame: pd.DataFrame, option: Any, freq: Periods | Hashable | None) -> bool:
    """Tell a column of labels such as FY2016 whose months ``freq`` does not state."""
    names = time_columns(option)
    if len(names) > 1:
        return False
    label = first_fiscal_label(lookup(frame, names[0]) if names else frame.index[:1].to_flat_index())
    name = names[0] if names else frame.index.name
    label = label or frame.attrs.get(FISCAL_LABELS, {}).get(str(name).casefold())
    if label is None or (freq is not None and not isinstance(freq, Periods)):
        return False
    months = 3 if "q" in label.lower() else 12
    return not (isinstance(freq, Months) and freq.step == months)


@dataclass(frozen=True)
class Notation:
    """How a table writes its times and origins."""

    hour_ending: bool = False  # a time is the end of its period, as with hours from 1 to 24
    hour_beginning: bool = False  # the hours run from 0
    origin_hours: bool = False  # the origins are a date and an hour too, so they name periods like the times
    fiscal_times: bool = False  # labels such as FY2016 Q2, which were read as the calendar's for want of freq
    fiscal_origins: bool = False

    @classmethod
    def of(
        cls, frame: pd.DataFrame, time: Any, origin: Any = None, freq: Periods | Hashable | None = None
    ) -> Notation:
        """Hours end at their times if their column's name says so, or if they reach 24 and are never 0."""
        ending = False
        beginning = False
        if (column := _hour_column(frame, time)) is not None:
            hours = read_hours(column.drop_duplicates())
            named = _ENDING_NAME.fullmatch(str(column.name)) is not None
            ending = named or bool(hours.max() == 24 and hours.min() > 0)
            beginning = not ending and bool(hours.min() == 0)
        return cls(
            hour_ending=ending,
            hour_beginning=beginning,
            origin_hours=_hour_column(frame, origin) is not None,
            fiscal_times=_is_unplaced(frame, time, freq),
            fiscal_origins=origin is not None and _is_unplaced(frame, origin, freq),
        )

    def __or__(self, other: Notation) -> Notation:
        """Join what two parts of one table show. A few appended hours may not show how they are counted."""
        return Notation(*(a or b for a, b in zip(astuple(self), astuple(other), strict=True)))
