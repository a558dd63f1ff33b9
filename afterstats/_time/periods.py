"""Runs of periods. A date, in seconds on the local clock, is a name for the period in which it falls."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._types import Bools, Floats, Ints
from .seconds import DAY, MONDAY, day_starts, days, month_starts, months

MONTH_CODES = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
DAY_CODES = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
UNPLACED = -1  # the anchor of periods such as 10D, until a series' first date places them
_LONG_WEEKEND = 4 * DAY  # a month's first or last working day lies this close to its edge


class Periods:
    """Numbered periods, each with a start and an end."""

    dated = True  # False where the times are plain numbers
    exact = False  # a date is its period's start, and no other date names that period

    @property
    def span(self) -> float:
        """About how long a period is."""
        raise NotImplementedError

    @property
    def name(self) -> str:
        """What one period is called."""
        return "period"

    @property
    def alias(self) -> str:
        """How ``freq=`` states these periods."""
        raise NotImplementedError

    def number(self, dates: Floats) -> Ints:
        """Number the periods in which some dates fall."""
        raise NotImplementedError

    def start(self, numbers: Ints) -> Floats:
        """When some periods begin."""
        raise NotImplementedError

    def begins(self, dates: Floats, later: int = 0) -> Floats:
        """When each date's period begins, or the one so many periods later."""
        return self.start(self.number(dates) + later)

    def ends(self, dates: Floats, later: int = 0) -> Floats:
        """The first timestamp that is past each date's period, or past the one so many periods later."""
        return self.begins(dates, later + 1)

    def shift(self, dates: Floats, count: int) -> Floats:
        """Move dates by whole periods, to the same place in another."""
        return self.begins(dates, count) + (dates - self.begins(dates))

    def holds(self, dates: Floats) -> Bools:
        """Tell which dates fall in a period, and not on a day off."""
        return np.ones(len(dates), bool)

    def working(self, dates: Floats) -> tuple[Floats, Floats]:
        """When the first and the last working day of each date's period begin."""
        return self.begins(dates), self.ends(dates)

    def at_an_edge(self, dates: Floats) -> Bools:
        """Tell which dates are their period's first or last day, or first or last working day."""
        day = days(dates) * DAY
        first, last = self.working(dates)
        return (day == self.begins(dates)) | (day == first) | (day == last) | (day + DAY == self.ends(dates))

    def labels(self, dates: Floats) -> list[str] | None:
        """Name the dates' periods, or return None if a date is the best name that they have."""
        return None


@dataclass(frozen=True)
class Months(Periods):
    """Periods of ``step`` months. One begins ``anchor`` months after a January."""

    step: int = 1
    anchor: int = 0
    # The month in which a year of quarters ends, from 1, or 0 if unstated. It gives 2020Q1 its meaning.
    year_end: int = field(default=0, compare=False)

    @property
    def span(self) -> float:
        return 30.44 * DAY * self.step

    @property
    def name(self) -> str:
        return {1: "month", 3: "quarter", 6: "half-year", 12: "year"}.get(self.step, "period")

    @property
    def alias(self) -> str:
        if self.step not in (3, 12) or self.anchor == UNPLACED:
            return "M" if self.step == 1 else f"{self.step}M"
        return f"{'Q' if self.step == 3 else 'Y'}-{MONTH_CODES[(self.year_end or self.anchor) - 1]}"

    def number(self, dates: Floats) -> Ints:
        return (months(dates) - self.anchor) // self.step

    def start(self, numbers: Ints) -> Floats:
        return month_starts(numbers * self.step + self.anchor)

    def shift(self, dates: Floats, count: int) -> Floats:
        """Keep the day of the month, where the month has it."""
        own = months(dates)
        later = own + count * self.step
        last_day = month_starts(later + 1) - DAY + dates % DAY
        return np.minimum(month_starts(later) + dates - month_starts(own), last_day)

    def working(self, dates: Floats) -> tuple[Floats, Floats]:
        first = np.busday_offset(days(self.begins(dates)).view("datetime64[D]"), 0, "forward")
        return day_starts(first), self.ends(dates) - _LONG_WEEKEND

    def at_an_edge(self, dates: Floats) -> Bools:
        return (dates < self.begins(dates) + _LONG_WEEKEND) | (dates >= self.ends(dates) - _LONG_WEEKEND)

    def labels(self, dates: Floats) -> list[str]:
        return [self._label(first) for first in months(self.begins(dates)).tolist()]

    def _label(self, first: int) -> str:
        year, month = divmod(first + 12 * 1970, 12)
        if self.step == 1:
            return f"{year}-{month + 1:02}"
        if self.anchor == 0 and self.step == 12:
            return str(year)
        if self.anchor == 0 and self.step in (3, 6) and self.year_end in (0, 12):
            return f"{year}{'Q' if self.step == 3 else 'H'}{month // self.step + 1}"
        last_year, last_month = divmod(12 * year + month + self.step - 1, 12)
        return f"{MONTH_CODES[month].title()} {year}–{MONTH_CODES[last_month].title()} {last_year}"


@dataclass(frozen=True)
class HalfMonths(Periods):
    """Two periods a month. The second begins on ``day``."""

    day: int = 15

    @property
    def span(self) -> float:
        return 15.22 * DAY

    @property
    def name(self) -> str:
        return "half-month"

    @property
    def alias(self) -> str:
        return f"SMS-{self.day}"

    def number(self, dates: Floats) -> Ints:
        own = months(dates)
        return 2 * own + (dates >= month_starts(own) + (self.day - 1) * DAY)

    def start(self, numbers: Ints) -> Floats:
        return month_starts(numbers // 2) + (numbers % 2) * (self.day - 1) * DAY

    def working(self, dates: Floats) -> tuple[Floats, Floats]:
        return _working_days(self, dates)


@dataclass(frozen=True)
class Days(Periods):
    """Periods of ``step`` days. One begins ``anchor`` days after 1 January 1970."""

    step: int = 1
    anchor: int = 0

    @property
    def span(self) -> float:
        return self.step * DAY

    @property
    def name(self) -> str:
        return {1: "day", 7: "week"}.get(self.step, "period")

    @property
    def alias(self) -> str:
        if self.step % 7 or self.anchor == UNPLACED:
            return "D" if self.step == 1 else f"{self.step}D"
        week = f"W-{DAY_CODES[(self.anchor - MONDAY - 1) % 7]}"
        return week if self.step == 7 else f"{self.step // 7}{week}"

    def number(self, dates: Floats) -> Ints:
        return (days(dates) - self.anchor) // self.step

    def start(self, numbers: Ints) -> Floats:
        return day_starts(numbers * self.step + self.anchor)

    def working(self, dates: Floats) -> tuple[Floats, Floats]:
        return _working_days(self, dates) if self.step > 1 else super().working(dates)


def _working_days(periods: Periods, dates: Floats) -> tuple[Floats, Floats]:
    first = np.busday_offset(days(periods.begins(dates)).view("datetime64[D]"), 0, "forward")
    last = np.busday_offset(days(periods.ends(dates) - DAY).view("datetime64[D]"), 0, "backward")
    return day_starts(first), day_starts(last)


WEEKS = Days(7, MONDAY)


@dataclass(frozen=True)
class WorkingDays(Periods):
    """Days, without the weekends and holidays. A day off counts with the working day before it."""

    holidays: tuple[int, ...] = ()  # in days since 1970
    week: str = "1111100"  # which days are worked, from Monday

    @cached_property
    def _days(self) -> dict[str, np.ndarray | str]:
        return {"weekmask": self.week, "holidays": np.array(self.holidays, np.int64).view("datetime64[D]")}

    @property
    def span(self) -> float:
        return DAY

    @property
    def name(self) -> str:
        return "trading day"

    @property
    def alias(self) -> str:
        return "B" if self == WorkingDays() else "C"

    def number(self, dates: Floats) -> Ints:
        following = (days(dates) + 1).view("datetime64[D]")
        return np.asarray(np.busday_count(np.datetime64("0001-01-01"), following, **self._days)) - 1  # type: ignore[call-overload]

    def begins(self, dates: Floats, later: int = 0) -> Floats:
        moved = np.busday_offset(days(dates).view("datetime64[D]"), later, "backward", **self._days)  # type: ignore[call-overload]
        return day_starts(moved)

    def ends(self, dates: Floats, later: int = 0) -> Floats:
        return self.begins(dates, later) + DAY

    def shift(self, dates: Floats, count: int) -> Floats:
        return self.begins(dates, count) + dates % DAY

    def holds(self, dates: Floats) -> Bools:
        return self.begins(dates) == days(dates) * DAY


@dataclass(frozen=True)
class Seconds(Periods):
    """Periods that open at a time of day. They count on the local clock, or else as ``elapsed`` time."""

    step: float = 3600.0
    elapsed: bool = False
    exact = True

    @property
    def span(self) -> float:
        return self.step

    @property
    def name(self) -> str:
        return {3600.0: "hour", 60.0: "minute"}.get(self.step, "period")

    @property
    def alias(self) -> str:
        size, unit = next((one for one in [(3600, "h"), (60, "min")] if self.step % one[0] == 0), (1, "s"))
        return unit if self.step == size else f"{self.step / size:g}{unit}"

    def number(self, dates: Floats) -> Ints:
        return np.floor(dates / self.step).astype(np.int64)

    def begins(self, dates: Floats, later: int = 0) -> Floats:
        return dates + later * self.step


@dataclass(frozen=True)
class Numbers(Periods):
    """Times that are plain numbers, ``step`` apart."""

    step: float = 1.0
    dated = False
    exact = True

    @property
    def span(self) -> float:
        return self.step

    @property
    def alias(self) -> str:
        return f"{self.step:.6g}"

    def number(self, dates: Floats) -> Ints:
        return np.floor(dates / self.step).astype(np.int64)

    def begins(self, dates: Floats, later: int = 0) -> Floats:
        rounding = 0.0 if self.step == round(self.step) or later == 0 else 1e-6  # 0.1 + 0.2 is above 0.3
        return dates + (later - rounding) * self.step


@dataclass(frozen=True)
class Observed(Periods):
    """A period for each of some dates. It lasts as long as the shortest gap between two of them."""

    dates: tuple[float, ...] = ()  # empty until the series is known
    exact = True

    @cached_property
    def _starts(self) -> Floats:
        return np.array(self.dates)

    @property
    def span(self) -> float:
        return float(np.diff(self._starts).min()) if len(self.dates) > 1 else 1.0

    @property
    def alias(self) -> str:
        return "observed"

    def number(self, dates: Floats) -> Ints:
        return np.searchsorted(self._starts, dates, "right") - 1

    def start(self, numbers: Ints) -> Floats:
        inside = np.clip(numbers, 0, len(self.dates) - 1)
        return self._starts[inside] + (numbers - inside) * self.span

    def ends(self, dates: Floats, later: int = 0) -> Floats:
        return self.begins(dates, later) + self.span
