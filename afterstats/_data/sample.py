"""Checked data: first as rows in the user's order, then arranged into series for the kernels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._frames import Fault
from .._kernels.arrays import Panel
from .._kernels.schedule import Schedule
from .._time.calendars import Calendars
from .._time.known import Knowledge
from .._time.notation import Notation
from .._time.spans import DateColumn, Span
from .._types import Bools, Floats, Ints
from .dating import Dating
from .distributions.forecasts import DistributionForecasts
from .forecasts import Forecasts, PointForecasts
from .numbering import find_series_numbers, number_series, run_rows
from .outcomes import Outcomes, OutcomeTable


@dataclass(frozen=True)
class Rows:
    """The numbers that a recipe finds in a frame, in the frame's order."""

    y: Floats
    forecasts: Forecasts
    names: pd.Index
    index: pd.Index
    times: pd.Index | None = None
    groups: Sequence[pd.Index] = ()
    horizon: int | Ints = 1
    faults: Sequence[Fault] = ()
    origins: pd.Index | None = None
    vintages: pd.Index | None = None  # of y
    outcomes: Outcomes | None = None  # those that an earlier fit holds
    tables: Sequence[OutcomeTable] = ()  # those that came apart from the forecasts
    rounds: pd.Index | None = None  # the column that says which origins make one round
    calendars: Calendars | None = None  # those that a column states, or that an earlier fit inferred
    notation: Notation = field(default_factory=Notation)

    def take(self, rows: Ints) -> Rows:
        """Keep some rows, or reorder them. Faults are left to the caller."""
        dates: dict[str, Any] = {
            name: None if (column := getattr(self, name)) is None else column.take(rows)
            for name in ("times", "origins", "vintages", "rounds", "calendars")
        }
        return replace(
            self,
            y=self.y[rows],
            forecasts=self.forecasts.take(rows),
            index=self.index.take(rows),
            groups=[values.take(rows) for values in self.groups],
            horizon=self.horizon if isinstance(self.horizon, int) else self.horizon[rows],
            **dates,
        )


@dataclass(frozen=True)
class RealTime:
    """What a sample knows if its forecasts have origins. Each cell of its panel is then one horizon of one
    series.
    """

    origins: pd.Index  # in the panel's order
    knowledge: Knowledge
    due: bool  # the outcomes fall due by a rule, and have no vintages
    by_horizon: bool = True  # the last level of the keys is the horizon; if not, only one horizon is held
    rounds: pd.Index | None = None  # if a column named them


@dataclass(frozen=True)
class Sample:
    """A panel with its labels. Later edits to the user's data cannot reach its arrays."""

    panel: Panel
    names: pd.Index
    index: pd.Index  # in the user's order
    order: Ints | None  # the user's position of each row of the panel, if they differ
    times: pd.Index | None  # in the panel's order
    keys: pd.Index | None  # a label for each cell; None if it is all one
    skipped: Mapping[int, str] = field(default_factory=dict)  # cells that were blanked, with the reasons
    real_time: RealTime | None = None
    outcomes: Outcomes | None = None  # all that were given, if they did not simply come with their rows
    excluded: Bools | None = None  # rows whose outcomes are excluded from estimation
    notices: tuple[str, ...] = ()  # the warnings that were given about the data
    rechecked: tuple[str, ...] = ()  # those of them that are decided anew when data is appended
    pools: pd.Index | None = None  # each cell's value of pool_by
    calendars: Calendars | None = None  # of the cells, if they were needed to arrange the rows; see `dating`
    distributions: DistributionForecasts | None = None  # if so, the panel holds their medians

    @property
    def forecasts(self) -> Forecasts:
        """The forecasts, in the panel's order."""
        return self.distributions or PointForecasts(list(self.panel.x.T))

    @cached_property
    def dating(self) -> Dating | None:
        """The rows' times as periods on their series' calendars, if the rows have times."""
        if self.times is None:
            return None
        origins = None if self.real_time is None else self.real_time.origins
        return Dating.of(self.times, origins, self.panel.lengths, self.calendars)

    def within(self, spans: tuple[Span, ...], name: str) -> Bools:
        """Mark the rows whose periods, or else whose labels, fall in any of some spans."""
        return (self.dating or self.time_column()).within(spans, name)

    def time_column(self) -> DateColumn:
        """Return the times or, without any, the index, in which to look up a date that the user gives."""
        return DateColumn.of(self.labels()) if self.dating is None else self.dating.time_column()

    def origin_column(self) -> DateColumn:
        """Like `time_column`, for the origins."""
        assert self.real_time is not None and self.dating is not None
        return self.dating.origin_column(self.real_time.origins)

    def plot_times(self) -> pd.Index:
        """Like `timeline`, with fiscal labels as the periods that they stand for."""
        return self.labels() if self.dating is None else self.dating.read_times

    def knowledge(self) -> Knowledge | None:
        """When each row was forecast and its outcome published, on one scale for all series.

        Without origins, a row counts as made at the end of the period that lies its horizon before its time,
        and an outcome as published at the end of its own. Rows without times have no such scale.
        """
        if self.real_time is not None:
            return self.real_time.knowledge
        return None if self.dating is None else self.dating.lagged(self.panel.y, self.panel.horizons)

    def estimation_rows(self) -> Bools:
        """Mark the rows whose outcomes may be used: not excluded, and not yet published at their origin."""
        rows = np.ones(len(self.panel.y), bool) if self.excluded is None else ~self.excluded
        if self.real_time is not None:
            rows &= ~self.real_time.knowledge.published_by_origin()
        return rows

    def first_outcomes(self) -> Floats:
        """Each row's outcome as it stood when it first became usable. NaN outside `estimation_rows`."""
        values = self.panel.y if self.real_time is None else self.real_time.knowledge.first_values()
        usable = self.estimation_rows()
        return values if usable.all() else np.where(usable, values, np.nan)

    def scheduled(self) -> Sample:
        """Work out what each row may learn from, where its horizon alone does not say."""
        panel, real, included = self.panel, self.real_time, None if self.excluded is None else ~self.excluded
        schedule = None
        if real is not None:
            schedule = real.knowledge.schedule(panel.offsets, included, real.due)
        elif included is not None:
            schedule = Schedule.lagged(np.where(included, panel.y, np.nan), panel.offsets, panel.horizons)
        return replace(self, panel=replace(panel, schedule=schedule))

    @property
    def by_horizon(self) -> bool:
        return self.real_time is not None and self.real_time.by_horizon

    @property
    def several_horizons(self) -> bool:
        """Whether the origins give more than one horizon."""
        return self.by_horizon and len(np.unique(self.panel.horizons)) > 1

    @property
    def grouped(self) -> bool:
        """Whether the user sees several series."""
        return self.keys is not None and self.keys.nlevels > self.by_horizon

    @cached_property
    def members(self) -> tuple[Ints, pd.Index]:
        """The user's series to which each cell belongs, and their labels."""
        keys = self.keys
        if keys is None or not self.grouped:
            return np.zeros(self.panel.n_cells, np.int64), pd.RangeIndex(1)
        if not self.by_horizon:
            return np.arange(len(keys)), keys
        return number_series([keys.get_level_values(k) for k in range(keys.nlevels - 1)], keys)

    def restore(self, values: np.ndarray) -> np.ndarray:
        """Return a copy of values by row, in the user's order."""
        if self.order is None:
            return values.copy()
        out = np.empty(values.shape, values.dtype)
        out[self.order] = values
        return out

    def places(self) -> Ints:
        """Return the panel's row for each of the user's."""
        return self.restore(np.arange(len(self.index)))

    def labels(self) -> pd.Index:
        """Return the user's index, in the panel's order."""
        return self.index if self.order is None else self.index.take(self.order)

    def timeline(self) -> pd.Index:
        """Return the times or, without any, the index, in the panel's order."""
        return self.labels() if self.times is None else self.times

    def used(self) -> Ints:
        """Return the numbers of the cells that were not skipped."""
        return np.delete(np.arange(self.panel.n_cells), list(self.skipped))

    def reasons(self) -> dict[int, str]:
        """Return why each of the user's series that was skipped was."""
        return {int(self.members[0][number]): reason for number, reason in self.skipped.items()}

    def last_actuals(self) -> Ints:
        """Return each cell's last row that has an actual, or -1."""
        y = self.panel.y
        return np.maximum.reduceat(np.where(np.isnan(y), -1, np.arange(len(y))), self.panel.offsets[:-1])

    def pending(self, fitted: Floats) -> Ints:
        """Return the rows that have a forecast and come after their cell's last actual."""
        later = np.arange(len(fitted)) > np.repeat(self.last_actuals(), self.panel.lengths)
        return np.flatnonzero(later & ~np.isnan(fitted))

    def overlap(self, rows: Ints) -> int:
        """Tell how many errors can overlap among some rows of one cell: 1 if none was still awaited."""
        if self.real_time is not None:
            return 1 + self.real_time.knowledge.awaited(rows)
        return int(self.panel.horizons[self.panel.cells_of(rows[:1].sum())])

    def take(self, numbers: Ints, keys: pd.Index | None, *, by_horizon: bool = False) -> Sample:
        """Return some cells, under new labels."""
        panel, rows = self.panel, run_rows(self.panel.offsets, numbers)
        positions = rows if self.order is None else self.order[rows]
        places = np.sort(positions)
        whole = places[-1] - places[0] == len(places) - 1
        real = self.real_time and replace(
            self.real_time,
            origins=self.real_time.origins.take(rows),
            knowledge=self.real_time.knowledge.take(rows),
            by_horizon=by_horizon,
            rounds=None if self.real_time.rounds is None else self.real_time.rounds.take(rows),
        )
        offsets = np.append(0, np.cumsum(panel.lengths[numbers]))
        return replace(
            self,
            panel=Panel(panel.y[rows], panel.x[rows], offsets, panel.horizons[numbers]),
            index=self.index[places[0] : places[-1] + 1] if whole else self.index.take(places),
            order=None if (places == positions).all() else np.searchsorted(places, positions),
            times=None if self.times is None else self.times.take(rows),
            keys=keys,
            skipped={k: self.skipped[n] for k, n in enumerate(numbers.tolist()) if n in self.skipped},
            real_time=real,
            calendars=self.calendars and self.calendars.take(numbers),
            excluded=None if self.excluded is None else self.excluded[rows],
            pools=None if self.pools is None else self.pools.take(numbers),
            distributions=self.distributions and self.distributions.take(rows),
        ).scheduled()

    def series(self, number: int, *, long: bool = False) -> Sample:
        """Return one of the user's series on its own. In ``long`` form, its label leaves the index."""
        owners, labels = self.members
        numbers = np.flatnonzero(owners == number)
        keys = self.keys.get_level_values(-1)[numbers] if self.keys is not None and self.by_horizon else None
        one = self.take(numbers, keys, by_horizon=self.by_horizon)
        if (outcomes := self.outcomes) is not None and outcomes.groups:
            own = labels[[number]]
            own = own.droplevel(
                [n for n in own.names if n not in [values.name for values in outcomes.groups]]
            )  # a column of horizons
            kept = outcomes.take(np.flatnonzero(find_series_numbers(own, outcomes.groups) == 0))
            one = replace(one, outcomes=replace(kept, groups=()))
        return replace(one, index=one.index.droplevel(list(range(labels.nlevels)))) if long else one

    def horizon(self, numbers: Ints) -> Sample:
        """Return the cells that have one horizon, without it in their labels."""
        return self.take(numbers, self.members[1].take(self.members[0][numbers]) if self.grouped else None)

    def rows(self) -> Rows:
        """Undo the arranging."""
        panel, places = self.panel, self.places()
        series = panel.owners()[places]
        labels, own = self.members[1], self.members[0][series]
        groups = [labels.get_level_values(k).take(own) for k in range(labels.nlevels * self.grouped)]
        times = self.times if self.times is None or self.order is None else self.times.take(places)
        faults = [
            Fault(np.flatnonzero(series == number)[:1], lambda row, reason=reason: reason)  # type: ignore[misc]
            for number, reason in self.skipped.items()
        ]
        y = panel.y[places] if self.outcomes is None else np.full(len(places), np.nan)
        real = self.real_time
        return Rows(
            y=y,
            forecasts=self.forecasts.take(places),
            names=self.names,
            index=self.index,
            times=times,
            groups=groups,
            horizon=panel.horizons[series],
            faults=faults,
            origins=None if real is None else real.origins.take(places),
            outcomes=self.outcomes,
            rounds=None if real is None or real.rounds is None else real.rounds.take(places),
            calendars=self.calendars and self.calendars.take(series),
            notation=Notation() if self.calendars is None else self.calendars.notation,
        )
