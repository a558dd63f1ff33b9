"""The live forecasts of a report: the path, its intervals, and each forecaster's own."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.results.plots import bands
from .._io.store.wording import Wording
from .._messages import count
from .._output.markdown import Markdown, wide_grid
from .._output.text import decimals_for, plain, rounded
from .._output.times import made_at, origin_of, time_of, times_of
from .._types import Floats, Ints
from ._rounding import percentages
from ._series_order import FEATURED, ordered_series
from ._words import capitalized, chance

MOST_ROWS = 60
_MOST_FORECASTERS = 9
_LEADERS = 4  # of more forecasters than that
_IN_A_YEAR = {"quarter": 4, "month": 12}
PAGE_WIDTH = 96  # in characters of the report's tables

Column = list[Any]  # a header, and then the cells


class Outlook:
    """The latest origin's path or, without origins, the rows that await their actuals.

    ``live`` holds all those rows, ``ordered`` has them by series in the report's ``order``, and ``rows`` as
    many as a table has room for.
    """

    def __init__(self, results: Any, wording: Wording) -> None:
        self._results = results
        self._sample = results._sample
        self._wording = wording
        self.series = self._sample.members[0][self._sample.panel.owners()]
        self.live: Ints = results._path_rows()
        self.order = ordered_series(results, self.live)
        places = self.order.index.get_indexer(self.series[self.live])
        self.ordered: Ints = self.live[np.argsort(places, kind="stable")]
        self.rows = self._shown()
        self.points = results._fit.fitted[self.rows]
        ends = bands(results, self.rows) if len(self.rows) else np.empty((3, 0, 2))
        self.intervals = {"80%": ends[1], "95%": ends[2]}
        self.decimals = self._decimals() if wording.decimals is None else wording.decimals
        self._large = bool((np.abs(self.points) >= 1e4).any())

    def _shown(self) -> Ints:
        """Of a large panel, show the nearest and the furthest forecast of the largest series."""
        rows = self.ordered
        if self._sample.grouped and len(rows) > MOST_ROWS:
            rows = rows[np.isin(self.series[rows], self.order.index[:FEATURED])]
            owners = pd.Series(self.series[rows])
            rows = rows[~(owners.duplicated() & owners.duplicated(keep="last")).to_numpy()]
        return rows[:MOST_ROWS]

    def _decimals(self) -> int:
        """Give the smallest series four digits, and the narrowest interval two."""
        widths = pd.Series(np.ptp(self.intervals["80%"], axis=1))
        narrowest = widths[widths > 0].min()
        by_series = pd.Series(self.points).groupby(self.series[self.rows])
        return max((decimals_for(own, narrowest) for _, own in by_series), default=0)

    def numbers(
        self, values: Iterable[float], *, signed: bool = False, decimals: int | None = None
    ) -> list[str]:
        decimals = self.decimals if decimals is None else decimals
        return [rounded(value, decimals, signed=signed, grouped=self._large) for value in values]

    def level(self, value: float) -> str:
        """Write a value of the variable, with its units."""
        return self._wording.with_units(self.numbers([value])[0])

    def amount(self, change: float, decimals: int) -> str:
        """Write the size of a change, with its units. That of a percentage is in percentage points."""
        size = self.numbers([abs(change)], decimals=decimals)[0]
        if (self._wording.units or "").startswith("%"):
            return f"{size} percentage points"
        return self._wording.with_units(size)

    def effect(self, change: float, decimals: int) -> str:
        """Say what a cause did to a forecast whose units have been given."""
        size = self.numbers([abs(change)], decimals=decimals)[0]
        return f"{'raised' if change > 0 else 'lowered'} it by {size}"

    def ranges(self, ends: Floats) -> list[str]:
        return ["none yet" if np.isnan(pair).any() else " to ".join(self.numbers(pair)) for pair in ends]

    def has_density(self, k: int) -> bool:
        return not np.isnan(self.intervals["95%"][k]).any()

    @cached_property
    def origins(self) -> list[str]:
        """When each row was forecast, if the fit has origins."""
        return [origin_of(self._sample, row) for row in self.rows] if self._sample.real_time else []

    def made(self) -> str:
        """Date the round, if the rows shown share one."""
        return f", made {self.when_made(self.rows[0])}" if len(set(self.origins)) == 1 else ""

    def when_made(self, row: int) -> str:
        if isinstance(self._sample.real_time.origins, pd.PeriodIndex):
            return f"in {origin_of(self._sample, row)}"
        return made_at(self._sample, row)

    def latest_known(self, first: int | None) -> int | None:
        """Find a series' last outcome before its ``first`` live row or, if there is none, the last of all."""
        sample = self._sample
        order = (
            np.arange(len(sample.panel.y)) if sample.real_time is None else sample.real_time.knowledge.events
        )
        known = ~np.isnan(sample.panel.y)
        if first is not None:
            known &= (order < order[first]) & (self.series == self.series[first])
        return int(np.flatnonzero(known)[np.argmax(order[known])]) if known.any() else None

    def latest_outcome(self, variable: str) -> str:
        """State one series' last outcome before the forecasts begin."""
        sample = self._sample
        row = self.latest_known(self.rows[0] if len(self.rows) else None)
        if row is None:
            return ""
        value = sample.panel.y[row]
        decimals = (
            self.decimals if len(self.rows) or self._wording.decimals is not None else decimals_for([value])
        )
        level = self._wording.with_units(self.numbers([value], decimals=decimals)[0])
        if self._wording.label is None:  # a column's name makes a poor subject
            return f"The latest value of {variable} was {level}, in {time_of(sample, row)}."
        return f"{capitalized(variable)} was {level} in {time_of(sample, row)}."

    def _interval(self, k: int) -> str:
        if not self.has_density(k):
            return ""
        return f", with an 80% interval of {self._wording.with_units(self.ranges(self.intervals['80%'])[k])}"

    def sentence(self) -> str:
        """State the nearest forecast."""
        if not len(self.rows):
            return ""
        when = time_of(self._sample, self.rows[0])
        return f"The combined forecast for {when} is {self.level(self.points[0])}{self._interval(0)}."

    def further_ahead(self) -> str:
        """State one series' forecast for a year after the nearest, or else its last."""
        if len(self.rows) < 2:
            return ""
        k = len(self.rows) - 1
        if (dating := self._sample.dating) is not None:
            k = min(k, _IN_A_YEAR.get(dating.by_row[self.rows[0]].periods.name, k))
        first, later = np.round(self.points[[0, k]], self.decimals)
        verb = "rises to" if later > first else "falls to" if later < first else "is also"
        when = time_of(self._sample, self.rows[k])
        return f"It {verb} {self.level(self.points[k])} in {when}{self._interval(k)}."

    def where_the_rest_are(self) -> str:
        if len(self.rows) == len(self.live):
            return ""
        return f"The tables have {len(self.rows)} of the {len(self.live):,} current forecasts."

    def index(self) -> list[Column]:
        """The columns that name a row."""
        columns: list[Column] = []
        if self._sample.grouped:
            columns.append(["Series", *map(plain, self._sample.members[1].take(self.series[self.rows]))])
        if len(set(self.origins)) > 1:
            columns.append(["Made", *self.origins])
        return [*columns, ["Period", *times_of(self._sample, self.rows)]]

    def interval_columns(self) -> list[Column]:
        return [[f"{level} interval", *self.ranges(ends)] for level, ends in self.intervals.items()]

    @cached_property
    def weights(self) -> pd.Series:
        """The mean weight of each who forecast any row shown, the largest first, by forecaster's number."""
        present = ~np.isnan(self._sample.panel.x[self.rows]).all(axis=0)
        weights = pd.Series(self._results._weight_paths()[self.rows].mean(axis=0))[present]
        return weights.sort_values(key=np.abs, ascending=False, kind="stable")

    @property
    def listed(self) -> pd.Series:
        """Those of `weights` who get a column."""
        return self.weights if len(self.weights) <= _MOST_FORECASTERS else self.weights.iloc[:_LEADERS]

    def path_table(self) -> Markdown:
        """One series' combined path beside each forecaster's own."""
        x = self._sample.panel.x[self.rows]
        actuals = self._sample.panel.y[self.rows]
        index = self.index()
        combined = ["Combined", *self.numbers(self.points)]
        columns = self.interval_columns() if any(map(self.has_density, range(len(x)))) else []
        if not np.isnan(actuals).all():
            columns.append(["Outcome", *self.numbers(actuals)])
        own = [[self._sample.names[j], *self.numbers(x[:, j])] for j in self.listed.index]
        if len(self.listed) < len(self.weights):
            own.append(["Lowest", *self.numbers(np.nanmin(x, axis=1))])
            own.append(["Highest", *self.numbers(np.nanmax(x, axis=1))])
        index[-1].append("Weight")
        for column, weight in zip(own, percentages(self.weights)[: len(self.listed)], strict=False):
            column.append(weight)
        for column in (combined, *columns, *own[len(self.listed) :]):
            column.append("")
        return wide_grid([*index, combined], [*columns, *own], PAGE_WIDTH, len(index), footer=True)

    def path_caption(self) -> str:
        caption = f"the combined forecast{self.made()}, beside each forecaster’s own."
        if len(self.listed) < len(self.weights):
            caption += (
                f" Of {count(len(self.weights), 'forecaster')}, the {len(self.listed)} with the most weight "
                "are listed, and the range of all."
            )
        if len(self.rows) > 1:
            caption += " Each weight is the mean over the periods shown."
        return caption

    def chances(self, prediction: Any) -> list[Column]:
        """A column for each threshold, with the probability of passing it."""
        return [
            [f"Above {self._wording.with_units(f'{threshold:.12g}')}", *map(chance, prediction.sf(threshold))]
            for threshold in self._wording.thresholds
        ]

    def thresholds_table(self) -> Markdown:
        if not self._wording.thresholds or not any(map(self.has_density, range(len(self.rows)))):
            return Markdown("")
        prediction = self._results._rows_prediction(self.rows)
        return wide_grid(self.index(), self.chances(prediction), PAGE_WIDTH)
