"""A series' calendar, and those of a panel."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import pandas as pd

from .._types import Floats, Ints
from .columns import Dates
from .notation import Notation
from .periods import UNPLACED, Days, Months, Numbers, Periods, Seconds, WorkingDays

# How a series' periods are known.
STATED = "stated"  # by freq=, or by times that are pandas periods
USUAL = "usual"  # its dates open or close calendar months, quarters or years, weeks from Monday, or days
FISCAL = "fiscal"  # its dates open or close quarters or years that begin in another month
DOUBTFUL = "doubtful"  # its dates show how long a period is, but not where one begins
UNKNOWN = "unknown"  # it has one date, so the periods are those of its origins or of its panel
READINGS = (STATED, USUAL, FISCAL, DOUBTFUL, UNKNOWN)


def fiscal_periods(periods: Periods) -> Months | None:
    """Return quarters or years whose year does not end in December, and None for any other periods."""
    if not isinstance(periods, Months) or periods.step not in (3, 12) or periods.anchor == UNPLACED:
        return None
    return None if periods.alias.endswith("DEC") else periods


@dataclass(frozen=True)
class Calendar:
    """The periods of a series' times, and the steps in which its horizons are counted."""

    periods: Periods
    steps: Periods
    reading: str
    firm: bool = False  # it rests on enough dates that appended rows must keep to it
    notation: Notation = field(default_factory=Notation)
    # Q-MAR and Q-JUN are equal periods, but series that have them read 2020Q1 differently.
    _fiscal_alias: str = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_fiscal_alias", "" if self.fiscal is None else self.fiscal.alias)

    @property
    def closing(self) -> bool:
        """Whether a time is the end of its period."""
        return self.notation.hour_ending

    @property
    def fiscal(self) -> Months | None:
        """The fiscal quarters or years under which labels are read, if any were stated."""
        return fiscal_periods(self.periods) if self.reading == STATED else None

    def inside(self, dates: Floats) -> Floats:
        """A timestamp in each date's period. Hour 24 bears the next day's date, but lies before it."""
        return dates - 1e-3 if self.closing else dates

    def horizons(self, time: Dates, origin: Dates) -> Ints:
        """Count the steps from each origin's to the one in which its time begins."""
        steps = self.steps
        if isinstance(steps, Numbers):
            ahead = (time.wall[time.codes] - origin.wall[origin.codes]) / steps.step
            return np.ceil(ahead - 0.25).astype(np.int64)  # a step such as 0.083 is a rounded twelfth
        if isinstance(steps, Seconds) and steps.elapsed:
            ahead = (time.instants[time.codes] - origin.instants[origin.codes]) / steps.step
            return np.ceil(ahead).astype(np.int64)
        begins = self.periods.begins(time.wall) if self.origins_are_finer else time.wall
        return steps.number(begins)[time.codes] - steps.number(origin.wall)[origin.codes]

    @property
    def origins_are_finer(self) -> bool:
        return self.steps.span < self.periods.span

    def extent(self, dates: Floats) -> tuple[Floats, Floats]:
        """When each date's period begins and ends. Where that is in doubt, a date stands for itself."""
        if self.closing and isinstance(self.periods, Seconds):
            return self.periods.shift(dates, -1), dates
        if self.reading in (DOUBTFUL, UNKNOWN) and not isinstance(self.periods, Months):
            return dates, self.periods.shift(dates, 1)
        return self.periods.begins(dates), self.periods.ends(dates)

    @property
    def alias(self) -> str:
        """The periods' alias. It does not name a weekday that the dates leave in doubt."""
        if self.reading == DOUBTFUL and isinstance(self.periods, Days) and self.periods.step > 1:
            return f"{self.periods.step}D"
        return self.periods.alias

    @property
    def kind(self) -> str:
        """Calendars of one kind can count their horizons in each other's steps."""
        if isinstance(self.steps, Days | WorkingDays | Seconds):
            return "days"
        return type(self.steps).__name__


def periods_apart(periods: Periods, later: Dates, earlier: Dates) -> Ints:
    """Count the periods from each earlier date to its later one. Hours count as elapsed time."""
    steps = replace(periods, elapsed=True) if isinstance(periods, Seconds) else periods
    return Calendar(periods, steps, STATED).horizons(later, earlier)


def finest_of(calendars: Sequence[Calendar]) -> tuple[Calendar, ...]:
    """For each kind that can be shared, a calendar with the shortest periods and the shortest steps."""

    def shortest(choices: list[Periods]) -> Periods:
        one = min(choices, key=lambda periods: (periods.span, repr(periods)))
        return WorkingDays() if isinstance(one, WorkingDays) else one

    finest = []
    for kind in ("Months", "days", "Numbers"):
        if own := [one for one in calendars if one.kind == kind and one.reading != UNKNOWN]:
            periods = shortest([one.periods for one in own])
            finest.append(Calendar(periods, shortest([one.steps for one in own]), USUAL))
    return tuple(finest)


@dataclass(frozen=True)
class Calendars:
    """A calendar for each of some things: series, cells or rows. The code -1 is none."""

    distinct: tuple[Calendar, ...]
    codes: Ints
    finest: tuple[Calendar, ...] = ()  # of the whole panel; they give its horizons their labels

    @classmethod
    def of(cls, each: Sequence[Calendar]) -> Calendars:
        places: dict[Calendar, int] = {}
        codes = [places.setdefault(one, len(places)) for one in each]
        return cls(tuple(places), np.array(codes, np.int64))

    @classmethod
    def none(cls, size: int) -> Calendars:
        return cls((), np.full(size, -1))

    @classmethod
    def joined(cls, parts: Sequence[Calendars]) -> Calendars:
        distinct: list[Calendar] = []
        codes = []
        for part in parts:
            codes.append(np.where(part.codes < 0, -1, part.codes + len(distinct)))
            distinct += part.distinct
        finest = finest_of([one for part in parts for one in part.finest])
        return cls(tuple(distinct), np.concatenate(codes), finest)

    def __getitem__(self, item: int) -> Calendar:
        return self.distinct[self.codes[item]]

    def take(self, items: Ints | slice) -> Calendars:
        return replace(self, codes=self.codes[items])

    def written_in(self, notation: Notation) -> Calendars:
        """Note in each calendar how the table writes its dates."""
        if all(one.notation == notation for one in self.distinct):
            return self
        return replace(self, distinct=tuple(replace(one, notation=notation) for one in self.distinct))

    @property
    def notation(self) -> Notation:
        """Undo `written_in`."""
        return reduce(operator.or_, {one.notation for one in self.distinct}, Notation())

    def used(self) -> list[Calendar]:
        """The calendars that anything has."""
        return [self.distinct[code] for code in np.unique(pd.unique(self.codes)) if code >= 0]

    def groups(self) -> Iterator[tuple[Calendar, Ints | slice]]:
        """Each calendar, with the things that have it."""
        if len(self.codes) and self.codes.min() == self.codes.max() >= 0:
            yield self[0], slice(None)
            return
        order = np.argsort(self.codes, kind="stable")
        bounds = np.searchsorted(self.codes[order], np.arange(len(self.distinct) + 1))
        for code in np.flatnonzero(np.diff(bounds)):
            yield self.distinct[code], order[bounds[code] : bounds[code + 1]]

    def each(self, question: Callable[[Calendar], object]) -> np.ndarray:
        """Put a question to each thing's calendar."""
        return np.array([question(one) for one in self.distinct])[self.codes]

    def of_dates(self, dates: Dates, question: Callable[[Calendar, Dates], np.ndarray]) -> np.ndarray:
        """Ask each thing's calendar about its date. ``question`` answers for the distinct dates."""
        out = np.zeros(0)
        for calendar, own in self.groups():
            answers = question(calendar, dates)[dates.codes[own]]
            if isinstance(own, slice):
                return answers
            out = out if len(out) else np.zeros(len(self.codes), answers.dtype)
            out[own] = answers
        return out

    def extents(self, dates: Dates) -> tuple[Floats, Floats]:
        """When each thing's period begins and ends, on the local clock."""
        begins = self.of_dates(dates, lambda calendar, own: calendar.extent(own.wall)[0])
        return begins, self.of_dates(dates, lambda calendar, own: calendar.extent(own.wall)[1])

    def horizons(self, series: Ints, time: Dates, origin: Dates) -> Ints:
        """Return each row's horizon. These are the rows' calendars.

        A series' own steps decide which of its rows share a horizon. The label is counted in the panel's
        finest steps where that gives each one label, as it does for quarters among months.
        """
        out = np.empty(len(self.codes), np.int64)
        for calendar, rows in self.groups():
            dates = time.take(rows), origin.take(rows)
            out[rows] = calendar.horizons(*dates)
            for finest in self.finest:
                finer = finest.kind == calendar.kind and finest.steps.span < calendar.steps.span
                if finer or (calendar.reading == UNKNOWN and len(self.finest) == 1):
                    out[rows] = _relabelled(series[rows], out[rows], finest.horizons(*dates))
        return out


def _relabelled(series: Ints, horizons: Ints, labels: Ints) -> Ints:
    """Use the labels in the series where they match the horizons one to one."""
    pairs = pd.DataFrame({"series": series, "horizon": horizons, "label": labels}).drop_duplicates()
    clash = pairs.duplicated(["series", "horizon"]) | pairs.duplicated(["series", "label"])
    return np.where(np.isin(series, pairs["series"][clash]), horizons, labels)
