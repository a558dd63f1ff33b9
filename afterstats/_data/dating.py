"""What the calendar says of a sample's rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._messages import quote, warn
from .._time.calendars import DOUBTFUL, FISCAL, STATED, UNKNOWN, Calendar, Calendars
from .._time.columns import Dates, aligned, on_calendar
from .._time.infer_calendar import infer_calendars
from .._time.known import Knowledge
from .._time.notation import Notation
from .._time.periods import Seconds
from .._time.runs import Runs
from .._time.spans import DateColumn, Span
from .._types import Bools, Floats, Ints


@dataclass(frozen=True)
class Dating:
    """Rows' times and origins, in the panel's order, with the calendars of their cells."""

    times: pd.Index  # as the user wrote them
    time: Dates
    origin: Dates | None
    cells: Ints  # of the rows
    calendars: Calendars  # of the cells

    @classmethod
    def of(
        cls, times: pd.Index, origins: pd.Index | None, lengths: Ints, calendars: Calendars | None
    ) -> Dating:
        """``lengths`` are the cells'. Calendars that nothing has needed yet are inferred now."""
        cells = np.repeat(np.arange(len(lengths)), lengths)
        stated = [one for one in calendars.used() if one.reading == STATED] if calendars else []
        freq = stated[0].periods if len({(one.periods, one.alias) for one in stated}) == 1 else None
        if origins is None:
            time = Dates.of(times)
            dated = calendars is not None and any(one.reading == DOUBTFUL for one in calendars.used())
            time = time.read_as(on_calendar(time.distinct, dated or bool(freq and freq.dated), freq))
            origin = None
        else:
            time, origin = aligned(times, origins, freq)
        return cls(times, time, origin, cells, calendars or infer_calendars(Runs.of(cells, time)))

    @cached_property
    def by_row(self) -> Calendars:
        return self.calendars.take(self.cells)

    def extents(self) -> tuple[Floats, Floats]:
        """When each row's period begins and ends, in seconds on the local clock."""
        return self.by_row.extents(self.time)

    def labels(self, rows: Ints) -> list[str]:
        """Name some rows' periods, such as 2025Q4 for a quarter that is dated 2025-10-01."""
        names = np.array([quote(one).strip("'") for one in self.times.take(rows)], object)
        if isinstance(self.times, pd.DatetimeIndex):
            dates = self.time.wall[self.time.codes[rows]]
            for calendar, own in self.by_row.take(rows).groups():
                if calendar.reading != UNKNOWN and (found := calendar.periods.labels(dates[own])):
                    names[own] = found
        return list(names)

    @cached_property
    def read_times(self) -> pd.Index:
        """The rows' times, with labels such as 2020Q1 as the periods that they stand for."""
        return self.time.for_rows(self.times)

    def time_column(self) -> DateColumn:
        """The times, in which to look up a date that the user gives. A timestamp stands for itself."""
        return DateColumn(self.times, self.read_times, self.by_row)

    def origin_column(self, origins: pd.Index) -> DateColumn:
        """Like `time_column`, for the origins as the user wrote them."""
        assert self.origin is not None
        own = self.calendars.notation
        notation = Notation(hour_ending=own.hour_ending and own.origin_hours, fiscal_times=own.fiscal_origins)
        return DateColumn(origins, self.origin.for_rows(origins), self.by_row.written_in(notation))

    def within(self, spans: tuple[Span, ...], name: str) -> Bools:
        """Mark the rows whose periods overlap any of some spans."""
        column = self.time_column()
        if not isinstance(self.times, pd.DatetimeIndex):
            return column.within(spans, name)
        dates = self.time.wall[self.time.codes]
        whole = self.by_row.each(
            lambda one: one.reading not in (DOUBTFUL, UNKNOWN) and not (one.periods.exact or one.closing)
        )
        begins, ends = self.extents()
        extent = np.where(whole, begins, dates), np.where(whole, ends - 1e-3, dates)
        marked = replace(column, extent=extent).within(spans, name)
        if not (fiscal := self.by_row.each(lambda one: one.reading == FISCAL)).any():
            return marked
        by_date = DateColumn.of(self.times).within(
            spans, name
        )  # 1 March may also stand for the first quarter
        if (doubtful := fiscal & marked & ~by_date).any():
            k = int(np.argmax(doubtful))
            warn(
                f"{name} does not cover the date {quote(self.times[k])}, so its outcome was kept. If that "
                f"stands for {self.labels(np.array([k]))[0]}, say so with freq="
                f"{quote(self.by_row[k].alias)} (--freq). If not, state the periods that it does stand for."
            )
        return np.where(fiscal, by_date, marked)

    def lagged(self, y: Floats, horizons: Ints) -> Knowledge:
        """What is known when, where rows have no origins and a horizon counts periods."""

        def end(calendar: Calendar, time: Dates, later: int) -> Floats:
            if calendar.closing and isinstance(calendar.periods, Seconds):
                later -= 1
            return time.timestamps(calendar.periods, lambda dates: calendar.periods.ends(dates, later))

        published = self.by_row.of_dates(self.time, lambda calendar, time: end(calendar, time, 0))
        issued = np.empty(len(y))
        for horizon in np.unique(horizons).tolist():
            rows = np.flatnonzero(horizons[self.cells] == horizon)
            issued[rows] = self.by_row.take(rows).of_dates(
                self.time.take(rows),
                lambda calendar, time, later=-horizon: end(calendar, time, later),  # type: ignore[misc]
            )
        # Decimal years come rounded, so a period's end is reached with a little to spare.
        issued += self.by_row.each(lambda one: 0.0 if one.periods.dated else 0.25 * min(one.periods.span, 1))
        return Knowledge(issued, np.arange(len(y)), np.arange(len(y) + 1), published, y)
