"""Periods that the user states: by a pandas alias or offset, or by giving the dates as periods."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from .._messages import quote
from .._types import Floats
from ..errors import InputError
from .periods import UNPLACED, Days, HalfMonths, Months, Observed, Periods, Seconds, WorkingDays
from .seconds import DAY, MONDAY, days, months, wall

# pandas calls a month "M" among periods and "ME" among offsets, and has changed its mind over the years.
_OFFSET_NAMES = {"M": "ME", "Q": "QE", "Y": "YE", "A": "YE", "AS": "YS", "SM": "SME", "H": "h", "T": "min"}
_OFFSET_NAMES |= {"BM": "BME", "BQ": "BQE", "BY": "BYE", "BA": "BYE"}
_OFFSET_NAMES |= {"CBM": "CBME", "S": "s", "Min": "min", "d": "D", "w": "W"}
# Without a count, other words are left to name columns, though pandas would read "d" or "us" as an alias.
_BARE_NAME = re.compile(r"([A-Z]{1,4}|h|min|Min|s|ms|bh|cbh)(-.+)?")
_NAME = re.compile(r"[A-Za-z]+")

_MONTHLY = (
    offsets.MonthBegin,
    offsets.MonthEnd,
    offsets.BMonthBegin,
    offsets.BMonthEnd,
    offsets.CustomBusinessMonthBegin,
    offsets.CustomBusinessMonthEnd,
)


def _offset(alias: str) -> Any:
    """Return the pandas offset that some text names, such as "W-SAT" or "1h30min", or else None."""
    alias = alias.strip()
    if not alias[:1].isdigit() and not _BARE_NAME.fullmatch(alias):
        return None
    length, dash, anchor = alias.partition("-")
    length = _NAME.sub(lambda name: _OFFSET_NAMES.get(name[0], name[0]), length)
    try:
        return to_offset(f"{length}{dash}{anchor.upper()}")
    except ValueError:
        return None


def _in_months(offset: Any) -> Months | None:
    if isinstance(offset, _MONTHLY):
        return Months()
    # Half-years go by the name of their class, which pandas 2 does not have.
    if type(offset).__name__ in ("HalfYearBegin", "BHalfYearBegin"):
        return Months(6, (offset.startingMonth - 1) % 6)
    if type(offset).__name__ in ("HalfYearEnd", "BHalfYearEnd"):
        return Months(6, offset.startingMonth % 6)
    if isinstance(offset, offsets.QuarterBegin | offsets.BQuarterBegin):
        return Months(3, (offset.startingMonth - 1) % 3)
    if isinstance(offset, offsets.QuarterEnd | offsets.BQuarterEnd):
        return Months(3, offset.startingMonth % 3, year_end=offset.startingMonth)
    if isinstance(offset, offsets.YearBegin | offsets.BYearBegin):
        return Months(12, offset.month - 1)
    if isinstance(offset, offsets.YearEnd | offsets.BYearEnd):
        return Months(12, offset.month % 12)
    return None


def _of_offset(offset: Any) -> Periods | None:
    """The periods whose starts, or whose ends, an offset marks."""
    n = offset.n
    if n < 1:
        return None
    if (unit := _in_months(offset)) is not None:
        return unit if n == 1 else Months(n * unit.step, UNPLACED)
    if isinstance(offset, offsets.Week):
        return Days(7 * n, MONDAY if offset.weekday is None else (MONDAY + offset.weekday + 1) % 7)
    if isinstance(offset, offsets.Day):
        return Days() if n == 1 else Days(n, UNPLACED)
    if isinstance(offset, offsets.Tick):
        return Seconds(pd.Timedelta(offset).total_seconds())
    if n > 1:
        return None
    if isinstance(offset, offsets.SemiMonthBegin):
        return HalfMonths(offset.day_of_month)
    if isinstance(offset, offsets.SemiMonthEnd):
        return HalfMonths(offset.day_of_month + 1)
    if isinstance(offset, offsets.CustomBusinessDay):
        holidays = tuple(offset.calendar.holidays.view(np.int64).tolist())
        return WorkingDays(holidays, "".join(str(int(worked)) for worked in offset.calendar.weekmask))
    return WorkingDays() if isinstance(offset, offsets.BusinessDay) else None


def read_alias(given: Any, option: str) -> Periods | None:
    """Return the periods that an alias or an offset states, or None if it is neither."""
    if isinstance(given, Periods):
        return given
    if isinstance(given, str) and given == "observed":
        return Observed()
    offset = _offset(given) if isinstance(given, str) else given
    if not isinstance(offset, offsets.BaseOffset):
        return None
    if (periods := _of_offset(offset)) is None:
        raise InputError(
            f"{option} cannot be {quote(given)}. Give years, quarters, months, half-months, weeks, days, "
            "working days or a span within a day. For any other calendar, use freq='observed'."
        )
    return periods


def alias_or_column(given: Any, option: str) -> Periods | Hashable | None:
    """Check an option that is periods or, failing that, the name of a column."""
    if not isinstance(given, Hashable):
        raise InputError(f"{option} must be an alias such as 'M', or a column, not a {type(given).__name__}.")
    return read_alias(given, option) or given


def of_period_index(times: pd.PeriodIndex) -> Periods:
    """The periods that a pandas period index states."""
    if times.freqstr == "B":
        return WorkingDays()
    start = wall(times[:1])
    end = wall(times[:1] + 1)
    length = float(end[0] - start[0])
    if re.match(r"\d*[MQYA]", times.freqstr):
        step = int(months(end)[0] - months(start)[0])
        return Months(
            step, int(months(start)[0] % step), times.freq.startingMonth if times.freqstr[0] == "Q" else 0
        )
    if length % DAY == 0 and start[0] % DAY == 0:
        return Days(int(length / DAY), int(days(start)[0] % int(length / DAY)))
    return Seconds(length)


def needs_a_date(periods: Periods) -> bool:
    """Tell periods such as fortnights, whose alias does not say in which week or month one begins."""
    if isinstance(periods, Months):
        return periods.anchor == UNPLACED
    return isinstance(periods, Days) and (periods.step > 7 or periods.anchor == UNPLACED)


def from_january(periods: Any) -> Any:
    """Where no series' date can place periods such as 6M, let one begin each January."""
    unplaced = isinstance(periods, Months) and periods.anchor == UNPLACED and 12 % periods.step == 0
    return Months(periods.step) if unplaced else periods


def anchored(periods: Periods, first: Floats) -> Periods:
    """Place such periods by a series' first date. Late in its week or month it closes a period, and otherwise
    it opens one.
    """
    assert isinstance(periods, Months | Days)
    unit: Periods = Months()
    if isinstance(periods, Days):
        unit = Days() if periods.anchor == UNPLACED else Days(7, periods.anchor % 7)
    closes = unit.span > DAY and first[0] - unit.begins(first)[0] > unit.span / 2
    edge = unit.ends(first) if closes else unit.begins(first)
    counted = months(edge) if isinstance(periods, Months) else days(edge)
    return replace(periods, anchor=int(counted[0] % periods.step))
