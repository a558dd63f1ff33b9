"""The frequency that dates show, and arithmetic in its periods.

Dates are handled as seconds since 1970 in floats, which hold whole seconds exactly and have room for "never".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._types import Floats, Ints
from .timeline import sort_key

DAY = 86_400.0
_MONDAY = 4  # days from 1 January 1970
_SECONDS = {"M": 30.44 * DAY, "D": DAY, "B": DAY, "s": 1.0, "": 1.0}
_NAMES = {
    ("M", 12): "year",
    ("M", 6): "half-year",
    ("M", 3): "quarter",
    ("M", 1): "month",
    ("D", 7): "week",
    ("D", 1): "day",
    ("B", 1): "trading day",
    ("s", 3600): "hour",
    ("s", 60): "minute",
}


def _seconds(dates: np.ndarray) -> Floats:
    return np.asarray((dates - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def wall(times: pd.Index) -> Floats:
    """The local clock's reading, a period's start, or the number itself."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex):
        return _seconds((times if times.tz is None else times.tz_localize(None)).to_numpy())
    if isinstance(times, pd.TimedeltaIndex):
        return np.asarray(times.total_seconds())
    return np.asarray(sort_key(times), float)


def instants(times: pd.Index) -> Floats:
    """Like `wall`, but in the order in which things happened, across a change of clocks too."""
    return wall(times.tz_convert(None) if getattr(times, "tz", None) is not None else times)


def as_dates(seconds: Floats) -> pd.DatetimeIndex:
    """Undo `wall`."""
    return pd.DatetimeIndex(np.round(seconds * 1e6).astype(np.int64).view("datetime64[us]"))


def _days(seconds: Floats) -> Ints:
    return np.floor(seconds / DAY).astype(np.int64)


def _months(seconds: Floats) -> Ints:
    return _days(seconds).view("datetime64[D]").astype("datetime64[M]").view(np.int64)


def _month_starts(months: Ints) -> Floats:
    return _seconds(months.view("datetime64[M]").astype("datetime64[s]"))


@dataclass(frozen=True)
class Frequency:
    """Periods of ``step`` units, one of which begins at ``anchor``."""

    unit: str  # "M" months, "D" days, "B" trading days, "s" seconds, or "" for plain numbers
    step: float = 1
    anchor: int = 0
    holidays: tuple[int, ...] = ()

    @property
    def span(self) -> float:
        """About how long a period is."""
        return _SECONDS[self.unit] * self.step

    @property
    def name(self) -> str:
        return _NAMES.get((self.unit, int(self.step)), "period")

    def _closed(self) -> np.ndarray:
        return np.array(self.holidays, np.int64).view("datetime64[D]")

    def number(self, seconds: Floats) -> Ints:
        """Number the periods in which some clock readings fall."""
        if self.unit == "B":  # a day off belongs to the trading day before it
            days = (_days(seconds) + 1).view("datetime64[D]")
            return np.asarray(np.busday_count(np.datetime64("0001-01-01"), days, holidays=self._closed()))
        units = _months(seconds) if self.unit == "M" else _days(seconds) if self.unit == "D" else seconds
        return np.floor((units - self.anchor) / self.step).astype(np.int64)

    def start(self, seconds: Floats, later: int = 0) -> Floats:
        """When each one's period begins, or the one so many periods later."""
        if self.unit == "B":
            return np.asarray((_days(seconds) + later) * DAY)
        if self.unit == "":
            return seconds + later * self.step
        units = (self.number(seconds) + later) * self.step + self.anchor
        return _month_starts(units.astype(np.int64)) if self.unit == "M" else units * _SECONDS[self.unit]

    def shift(self, seconds: Floats, periods: int | Ints) -> Floats:
        """Move by whole periods. Dates that are all the ends of months stay so."""
        if self.unit == "B":
            days = _days(seconds)
            moved = np.busday_offset(days.view("datetime64[D]"), periods, "backward", holidays=self._closed())
            return np.asarray(seconds + (moved.view(np.int64) - days) * DAY)
        if self.unit != "M":
            return np.asarray(seconds + periods * self.span)
        months, clock = _months(seconds), seconds % DAY
        into, later = seconds - _month_starts(months), months + periods * int(self.step)
        last = _month_starts(later + 1) - DAY + clock
        ends = (_months(seconds + DAY) > months).all()
        return last if ends else np.minimum(_month_starts(later) + into, last)


def neighbours(series: Ints | None, codes: Ints, seconds: Floats) -> Floats:
    """The distinct pairs of dates that follow each other in some series. ``codes`` index ``seconds``."""
    size = len(seconds)
    if series is None:
        return np.column_stack([seconds[:-1], seconds[1:]])
    own = np.sort(series * size + codes)
    follows = np.flatnonzero((own[1:] != own[:-1]) & (own[1:] // size == own[:-1] // size))
    pairs = pd.unique(own[follows] % size * size + own[follows + 1] % size)
    return np.column_stack([seconds[pairs // size], seconds[pairs % size]])


def _stated(times: pd.PeriodIndex) -> Frequency:
    first = times[:1]
    start, end = wall(first), wall(first + 1)
    if end[0] - start[0] >= 28 * DAY:
        step = int(_months(end)[0] - _months(start)[0])
        return Frequency("M", step, int(_months(start)[0] % step))
    if times.freqstr == "B":
        return Frequency("B")
    if end[0] - start[0] >= DAY:
        step = int(_days(end - start)[0])
        return Frequency("D", step, int(_days(start)[0] % step))
    return Frequency("s", float(end[0] - start[0]))


def _each(frequency: Frequency, pairs: Floats, loose: bool = False) -> bool:
    """Tell whether most dates come in the period after the one before. Unless ``loose``, no two may
    share one.
    """
    apart = frequency.number(pairs[:, 1]) - frequency.number(pairs[:, 0])
    mostly = 3 * np.count_nonzero(apart == 1) >= 2 * len(apart) and (loose or apart.min() >= 1)
    # Two dates that straddle the end of a year are not for that reason a year apart.
    return bool(mostly and np.median(pairs[:, 1] - pairs[:, 0]) >= 0.75 * frequency.span)


def _daily(pairs: Floats) -> Frequency:
    days = _days(pairs)
    weekend = ((days[:, 1] - _MONDAY) // 7 > (days[:, 0] - _MONDAY) // 7).any()
    return Frequency("B" if weekend and ((days - _MONDAY) % 7 < 5).all() else "D")


def _finest(pairs: Floats) -> Frequency:
    """The longest period that tells all the dates apart, where they skip many periods."""
    days, months = _days(pairs), _months(pairs)
    step, apart = int(np.gcd.reduce(days[:, 1] - days[:, 0])), months[:, 1] - months[:, 0]
    if apart.min() >= 1 and (days[:, 1] - days[:, 0]).min() >= 28:
        common = int(np.gcd.reduce(apart))
        return Frequency("M", max(size for size in (1, 3, 6, 12) if common % size == 0))
    return Frequency("D", step, int(days[0, 0] % step)) if step > 1 else _daily(pairs)


def shown_frequency(times: pd.Index, pairs: Floats, *, loose: bool) -> Frequency | None:
    """Find the frequency of a column from its `neighbours`, if it has one.

    Origins are ``loose``: they must come in most periods of some calendar frequency, on any day of it.
    Times always have a frequency, unless there is only one of them.
    """
    if isinstance(times, pd.PeriodIndex):
        return _stated(times)
    pairs = np.unique(pairs.view(np.complex128)).view(float).reshape(-1, 2)
    apart = pairs[:, 1] - pairs[:, 0]
    if not (apart > 0).any():
        return None
    if not isinstance(times, pd.DatetimeIndex):
        whole = (apart == np.round(apart)).all()
        return Frequency("", int(np.gcd.reduce(apart.astype(np.int64))) if whole else float(apart.min()))
    pairs, apart = pairs[apart > 0], apart[apart > 0]  # an hour repeats when the clocks go back
    days = _days(pairs)
    if len(pairs) > 2 and (apart == 28 * DAY).all() and not loose:
        return Frequency("D", 28, int(days[0, 0] % 28))
    for frequency in [
        *(Frequency("M", size) for size in (12, 6, 3, 1)),
        Frequency("D", 7, _MONDAY),
        _daily(pairs),
    ]:
        if _each(frequency, pairs, loose):
            return frequency
    if (days[:, 0] == days[:, 1]).any():
        step = float(np.gcd.reduce(np.round(apart * 1e3).astype(np.int64)) / 1e3)
        within_days = Frequency("s", float(np.gcd(int(step), 3600)) if loose and step > 3600 else step)
        return within_days if not loose or step >= 3600 or _each(within_days, pairs) else None
    return None if loose else _finest(pairs)


def frequency_of_span(span: float) -> Frequency:
    """The calendar frequency whose periods last about so long."""
    known = [*(Frequency("M", size) for size in (12, 6, 3, 1)), Frequency("D", 7, _MONDAY), Frequency("D")]
    return next((one for one in known if span >= 0.9 * one.span), Frequency("s"))


def with_holidays(frequency: Frequency, seconds: Floats) -> Frequency:
    """Where the dates cover nearly every weekday, the few that they never show are days off."""
    if frequency.unit != "B":
        return frequency
    seen = np.unique(_days(seconds))
    weekdays = np.arange(seen[0], seen[-1] + 1)
    weekdays = weekdays[(weekdays - _MONDAY) % 7 < 5]
    closed = np.setdiff1d(weekdays, seen)
    return Frequency("B", holidays=tuple(closed.tolist()) if 8 * len(closed) <= len(weekdays) else ())
