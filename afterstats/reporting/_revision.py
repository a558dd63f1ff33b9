"""How the live forecasts moved, and who moved them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.changes import previous_rows
from .._output.change_plots import OTHER_CAUSES
from .._output.markdown import Markdown, wide_grid
from .._output.text import plain
from .._output.times import origin_of, time_of, times_of
from .._time.timeline import is_dated
from .._types import Ints
from ._attendance import rows_before
from ._markdown import named
from ._outlook import PAGE_WIDTH, Column, Outlook
from ._rounding import apportion, decimals_of_changes, printed_changes
from ._words import capitalized, in_words

_OTHER_CAUSES_IN_WORDS = (
    "changes in the weights",
    "the entry and exit of forecasters",
    "the change in the intercept",
    "the bounds",
)
_MOST_CAUSES = 3
_LITTLE = 0.25  # of the width of the 80% interval, for every period


class Revision:
    """Each row of an outlook against the forecast before it."""

    def __init__(self, results: Any, outlook: Outlook) -> None:
        self._results = results
        self._sample = results._sample
        self._outlook = outlook
        self._fitted = results._fit.fitted
        earlier = self.earlier(outlook.rows)
        self._known = earlier >= 0
        self._now: Ints = outlook.rows[self._known]
        self._then: Ints = earlier[self._known]
        self._before = np.where(self._known, self._fitted[earlier], np.nan)
        self._decimals = decimals_of_changes(self._before, outlook.points, outlook.decimals)

    def __bool__(self) -> bool:
        return bool(self._known.any())

    def earlier(self, rows: Ints) -> Ints:
        """The rows for the same times from the previous origin or, without origins, the rows before."""
        if self._sample.real_time is None or not len(rows):
            return rows_before(self._sample, self._fitted, rows)
        return previous_rows(self._sample, self._fitted, rows)

    @cached_property
    def _causes(self) -> pd.DataFrame:
        """Each change split as in ``explain``: the forecasters' columns, and then the other causes."""
        table: pd.DataFrame = self._results._split_changes(self._now, self._then)
        return table.set_axis(self._now)

    def _is_shape(self, number: int) -> bool:
        """In a combination of distributions, their shapes take the place of the intercept."""
        intercept = len(self._sample.names) + OTHER_CAUSES.index("Intercept")
        return self._sample.distributions is not None and number == intercept

    def _cause_in_table(self, row: int, change: float) -> str:
        """Name what added most to a change."""
        if np.isnan(change) or change == 0:
            return ""
        number = int(np.argmax(self._causes.loc[row] * np.sign(change)))
        names = self._sample.names
        if self._is_shape(number):
            return "Shape"
        return plain(names[number]) if number < len(names) else OTHER_CAUSES[number - len(names)]

    def _cause_in_words(self, number: int) -> str:
        names = self._sample.names
        if self._is_shape(number):
            return "changes in the shapes of the distributions"
        if number >= len(names):
            return _OTHER_CAUSES_IN_WORDS[number - len(names)]
        return f"new forecasts from {named(names[number])}"

    def _change_column(self, decimals: int) -> Column:
        changes = printed_changes(self._before, self._outlook.points, decimals)
        texts = self._outlook.numbers(changes, signed=True, decimals=decimals)
        return ["Change", *np.where(self._known, texts, "new")]

    def columns(self) -> list[Column]:
        if not self:
            return []
        changes = printed_changes(self._before, self._outlook.points, self._decimals)
        causes = map(self._cause_in_table, self._outlook.rows, changes)
        return [self._change_column(self._decimals), ["Main cause", *causes]]

    def brief_columns(self) -> list[Column]:
        """The columns that go beside the outlook's own forecasts, and so have their decimals."""
        if not self:
            return []
        return [
            ["Previous", *self._outlook.numbers(self._before)],
            self._change_column(self._outlook.decimals),
        ]

    def table(self) -> Markdown:
        if not self:
            return Markdown("")
        outlook = self._outlook
        levels = [
            ["Previous", *outlook.numbers(self._before, decimals=self._decimals)],
            ["Now", *outlook.numbers(outlook.points, decimals=self._decimals)],
        ]
        return wide_grid(outlook.index(), [*levels, *self.columns()], PAGE_WIDTH)

    def meaning(self, *, causes: bool = True) -> str:
        """Explain the columns."""
        since = "previous round" if self._sample.real_time else "forecast for the period before"
        sentence = f"The change is from the {since}."
        if causes:
            sentence += " Where the main cause is a forecaster, it is that forecaster’s new forecast."
        return sentence

    def previous_round(self) -> str:
        """Date the previous round, as in "since 15 August 2025"."""
        kind = "" if is_dated(self._sample.real_time.origins) else "round "
        return f"{kind}{origin_of(self._sample, self._then[0])}"

    def _from_to(self, k: int) -> str:
        outlook = self._outlook
        before = self._before[k]
        now = outlook.points[k]
        if outlook.level(before) == outlook.level(now):
            return f"has stayed at {outlook.level(now)}"
        verb = "risen" if now > before else "fallen"
        return f"has {verb} from {outlook.level(before)} to {outlook.level(now)}"

    def summary(self) -> str:
        """Say how far the forecast moved, for page 1."""
        outlook = self._outlook
        if not len(outlook.rows):
            return ""
        if not self:
            return "There is no earlier forecast for these periods to compare with."
        first = int(np.argmax(self._known))
        if self._sample.real_time is None:
            when = time_of(self._sample, self._then[0])
            return f"The previous forecast, for {when}, was {outlook.level(self._before[first])}."
        sizes = np.abs(outlook.points - self._before)
        widths = np.ptp(outlook.intervals["80%"], axis=1)
        if (sizes <= _LITTLE * widths)[self._known].all():
            return f"The forecast has changed little since {self.previous_round()}."
        periods = times_of(self._sample, outlook.rows)
        sentence = f"Since {self.previous_round()}, the forecast for {periods[first]} {self._from_to(first)}."
        changes = np.nan_to_num(printed_changes(self._before, outlook.points, outlook.decimals))
        largest = int(np.nanargmax(sizes))
        kind = "revision"
        if largest == first:  # the periods after it may have moved the other way
            largest = int(np.nanargmin((outlook.points - self._before) * np.sign(changes[first])))
            kind = "upward revision" if changes[first] < 0 else "downward revision"
            if changes[largest] * changes[first] >= 0:
                return sentence
        if changes[largest]:
            sentence += f" The largest {kind} is for {periods[largest]}, which {self._from_to(largest)}."
        return sentence

    def sentence(self) -> str:
        """Say how far the forecast moved on average, and why. The causes add up as printed."""
        if not self:
            return self.summary()
        outlook = self._outlook
        decimals = self._decimals
        change = printed_changes(self._fitted[self._then], self._fitted[self._now], decimals).mean()
        change = np.round(change, decimals)
        moved = f"has {'risen' if change > 0 else 'fallen'} by {outlook.amount(change, decimals)}"
        if self._sample.real_time is None:
            since = "From one period to the next"
            scope = " on average"
        else:
            since = f"Since {self.previous_round()}"
            scope = f", on average over the {in_words(len(self._now))} periods that both rounds cover"
        opening = f"{since}, the forecast {moved if change else 'has been unchanged'}"
        return f"{opening}{scope if len(self._now) > 1 else ''}. {self._why(change)}".strip()

    def _why(self, change: float) -> str:
        decimals = self._decimals
        added = pd.Series(self._causes.mean().to_numpy())
        top = added[added.abs().nlargest(_MOST_CAUSES).index]
        visible = top[top.round(decimals) != 0]
        top = top.iloc[:1] if visible.empty and change else visible
        if top.empty:
            return ""
        causes = [self._cause_in_words(number) for number in top.index]
        parts = list(top)
        if (rest := added.drop(top.index)).abs().max() > 1e-9 * top.abs().max():
            causes.append("all other causes together")
            parts.append(rest.sum())
        clauses = [
            f"{cause} {self._outlook.effect(part, decimals)}"
            for cause, part in zip(causes, apportion(parts, change, decimals), strict=True)
            if part
        ]
        if len(clauses) > 1:
            clauses[-1] = f"and {clauses[-1]}"
        return f"{capitalized(', '.join(clauses))}." if clauses else ""
