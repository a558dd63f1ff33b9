"""How a model reads a frame. Results keep the recipe, to read new data in the same way."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from .._frames import Fault, has, label_column, lookup, numbers, row_name
from .._messages import listing, quote, warn
from .._time.dates import date_kind
from .._time.notation import Notation
from .._time.timeline import as_times, find_times, is_dated, time_columns
from .._types import Floats, Ints
from ..errors import InputError
from .arranging import Arrangement, arrangement_of
from .distributions.benchmarks import Benchmarks
from .distributions.columns import LevelColumns
from .distributions.wide_form import forecast_columns, quantile_columns, read_wide_form, with_stems
from .faults import undated_values
from .forecasts import Forecasts, PointForecasts
from .formula.conventions import no_forecasts
from .formula.selection import numeric_columns
from .formula.terms import Term
from .options import Options
from .real_time.rounds import in_rounds
from .real_time.series_calendars import stated_in
from .sample import Rows
from .skipping import read_usable_series


@dataclass(frozen=True)
class Recipe(Options):
    """A model's options, with the columns that hold its actual and its forecasts."""

    response: Term
    terms: tuple[Term, ...] = ()
    formula: str | None = None
    open: bool = False  # further numeric columns in appended data are new forecasters
    left_out: tuple[Hashable, ...] = ()
    long: tuple[Hashable, Hashable] | None = None  # the forecaster and forecast columns
    positional: bool = False  # the forecasts came without names
    series: tuple[tuple[Hashable, Any], ...] = ()  # for one series of a panel, its value in each group column
    steps: tuple[tuple[Hashable, int], ...] = ()  # in long form, columns of forecasts with their steps ahead
    level_columns: LevelColumns = ()  # in long form, if the quantiles run across the columns
    benchmarks: Benchmarks | None = None  # the forecasters who are scored but not combined
    label: str | None = None  # the variable's name, or the group whose values name the variables
    part: bool = (
        False  # it reads only some of the series or horizons of a fit in which they may learn together
    )

    @classmethod
    def of(cls, options: Options, response: Term, **columns: Any) -> Recipe:
        """Add the columns of the actual and the forecasts to a model's options."""
        shared = {one.name: getattr(options, one.name) for one in fields(Options)}
        return cls(response, **columns, **shared)

    @property
    def columns(self) -> list[Hashable]:
        """Every column that the recipe names."""
        used = [name for term in (self.response, *self.terms) for name in term.columns]
        parts = [] if self.distributions is None else self.distributions.columns
        across = [*dict(self.steps), *dict(self.level_columns)]
        return [*used, *self.roles, *self.left_out, *(self.long or ()), *across, *parts]

    def arrange(self, rows: Rows, *, revise: bool = False) -> Arrangement:
        return arrangement_of(rows, self, self.response.label, revise=revise)

    @property
    def fitted_columns(self) -> set[Hashable]:
        """The columns that hold the actual, the forecasts and the groups."""
        return {*self.groups, *(name for term in (self.response, *self.terms) for name in term.columns)}

    def place(self, frame: pd.DataFrame, y: Floats, faults: list[Fault]) -> dict[str, Any]:
        """Return the rows' dates, groups and horizons, as fields of `Rows`."""
        groups = [label_column(frame, name, "groups") for name in self.groups]
        horizon = self.horizon
        if not isinstance(horizon, int):
            horizon = _horizons(
                lookup(frame, horizon, "horizon"), faults, 1 if self.origin is None else -(10**9)
            )
        others = [*self.groups, *time_columns(self.origin), *time_columns(self.vintage)]
        times = None if self.in_order else find_times(frame, self.time, others)
        origins = None if self.origin is None else find_times(frame, self.origin, role="origin")
        vintages = None
        if self.vintage is not None and (has(frame, self.vintage) or not np.isnan(y).all()):
            vintages = as_times(lookup(frame, self.vintage, "vintage"), "vintage")
            faults += undated_values(y, vintages, frame.index)
        return {
            "times": times,
            "notation": Notation()
            if times is None
            else Notation.of(frame, self.time, self.origin, self.freq),
            "groups": groups,
            "horizon": horizon,
            "origins": origins,
            "vintages": vintages,
            "rounds": None
            if self.origin is None or self.rounds_column is None
            else label_column(frame, self.rounds, "rounds"),
            "calendars": stated_in(lookup(frame, self.freq), faults)
            if self.freq_column is not None and has(frame, self.freq)
            else None,
        }

    def read(self, frame: pd.DataFrame) -> Rows:
        """Evaluate a wide frame that has every column, and join the rows of each round."""
        return in_rounds(self.read_each(frame), self)

    def read_each(self, frame: pd.DataFrame) -> Rows:
        """Like `read`, with a row for each of the frame's."""
        faults: list[Fault] = []
        y = self.response.evaluate(frame, faults)
        forecasts = self._read_forecasts(frame, faults)
        names = pd.Index([term.label for term in self.terms], tupleize_cols=False)
        return Rows(y, forecasts, names, frame.index, faults=faults, **self.place(frame, y, faults))

    def _read_forecasts(self, frame: pd.DataFrame, faults: list[Fault]) -> Forecasts:
        if (roles := self.distributions) is None:
            return PointForecasts([term.evaluate(frame, faults) for term in self.terms])
        names = [term.label for term in self.terms]
        columns = forecast_columns(frame, names)
        return read_usable_series(
            lambda usable: read_wide_form(usable, names, roles), frame, self, columns, faults
        )

    def by_forecaster(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return a frame in which a forecaster who has several columns of quantiles has one, of its name."""
        if self.distributions is None or self.long is not None:
            return frame
        return with_stems(frame, quantile_columns(list(frame.columns)))

    def unknown_columns(self, frame: pd.DataFrame) -> list[Hashable]:
        """List what ``.`` would take from new data, and the fit does not have."""
        known = set(self.columns)
        if not self.open or not (new := numeric_columns(frame, known)):
            return []
        others = no_forecasts(frame, numeric_columns(frame, self.roles))
        if others := [name for name in new if name in others]:
            warn(f"The new data has columns that are no forecasts: {listing(others)}. They were left out.")
        return [name for name in new if name not in others]

    def with_newcomers(self, frame: pd.DataFrame) -> Recipe:
        """Add the forecasters that ``.`` finds in new data."""
        if not (new := self.unknown_columns(frame)):
            return self
        warn(
            f"The new data brings new forecasters: {listing(new)}. If that is not meant, drop those columns."
        )
        alike = any(term.expression == self.response.expression for term in self.terms)
        return replace(
            self, terms=(*self.terms, *map(self.response.applied_to if alike else Term.plain, new))
        )

    def for_a_part(self) -> Recipe:
        return replace(self, part=self.pool is not None or self.distributions is not None)

    def for_one_series(self, key: Any, horizon: int) -> Recipe:
        series = tuple(zip(self.groups, key if len(self.groups) > 1 else [key], strict=True))
        left_out, own = (*self.left_out, *self.groups), horizon if self.origin is None else self.horizon
        return replace(
            self.for_a_part(), groups=(), left_out=left_out, horizon=own, errors="raise", series=series
        )


def _horizons(column: pd.Series, faults: list[Fault], least: int) -> Ints:
    if is_dated(column) or date_kind(str(column.iloc[0])):
        raise InputError(
            f"The horizon column {quote(column.name)} contains dates. If they say when each forecast was "
            "made, name it with origin= (--origin)."
        )
    values: Floats = numbers(column, faults)
    good = (values >= least) & (values <= 10**9) & (values == np.floor(values))
    if not good.all():
        faults.append(
            Fault(
                np.flatnonzero(~good),
                lambda i: (
                    f"The horizon column {quote(column.name)} contains {values[i]:g} at "
                    f"{row_name(column.index, i)}. "
                    + (
                        "Horizons are whole numbers of rows, from 1. Nowcasts need origin= (--origin)."
                        if least == 1
                        else "Horizons are whole numbers."
                    )
                ),
            )
        )
    return np.where(good, values, 1).astype(np.int64)
