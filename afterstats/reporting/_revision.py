"""How the live forecasts moved, and who moved them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.changes import previous_rows, split_changes
from .._messages import join
from .._output.markdown import Markdown, wide_grid
from .._output.text import plain
from .._output.times import origin_of
from .._time.timeline import is_dated
from .._types import Ints
from ._attendance import rows_before
from ._markdown import named
from ._outlook import PAGE_WIDTH, Column, Outlook

_OTHER_CAUSES = ("the weights", "who reported", "the intercept", "the bounds")


class Revision:
    """Each row of an outlook against the forecast before it."""

    def __init__(self, results: Any, outlook: Outlook) -> None:
        self._results = results
        self._sample = results._sample
        self._outlook = outlook
        self._fitted = results._fit.fitted
        earlier = self._earlier(outlook.rows)
        self._known = earlier >= 0
        self._now: Ints = outlook.rows[self._known]
        self._then: Ints = earlier[self._known]
        self._before = np.where(self._known, self._fitted[earlier], np.nan)

    def __bool__(self) -> bool:
        return bool(self._known.any())

    def _earlier(self, rows: Ints) -> Ints:
        """The rows for the same times from the previous origin or, without origins, the rows before."""
        if self._sample.real_time is None or not len(rows):
            return rows_before(self._sample, self._fitted, rows)
        return previous_rows(self._sample, self._fitted, rows)

    @cached_property
    def _causes(self) -> pd.DataFrame:
        """Each change split as in ``explain``: the forecasters' columns, and then the other causes."""
        results = self._results
        table = split_changes(self._sample, results._fit, results._weight_paths(), self._now, self._then)
        return table.set_axis(self._now)

    def _cause(self, number: int, write: Callable[[Any], str]) -> str:
        names = self._sample.names
        return write(names[number]) if number < len(names) else _OTHER_CAUSES[number - len(names)]

    def _mover(self, row: int, change: float) -> str:
        if np.isnan(change) or round(change, self._outlook.decimals) == 0:
            return ""
        return self._cause(int(np.argmax(self._causes.loc[row] * np.sign(change))), plain)

    def columns(self) -> list[Column]:
        if not self:
            return []
        changes = self._outlook.points - self._before
        texts = np.where(self._known, self._outlook.numbers(changes, signed=True), "new")
        return [["Change", *texts], ["Led by", *map(self._mover, self._outlook.rows, changes)]]

    def table(self) -> Markdown:
        if not self:
            return Markdown("")
        outlook = self._outlook
        levels = [["Before", *outlook.numbers(self._before)], ["Now", *outlook.numbers(outlook.points)]]
        return wide_grid(outlook.index(), [*levels, *self.columns()], PAGE_WIDTH)

    def meaning(self) -> str:
        since = "previous origin" if self._sample.real_time else "forecast of the row before"
        return f"“Change” is since the {since}, and “Led by” names what added most to it."

    def sentence(self) -> str:
        """Say how far the path moved, and who moved it."""
        if not len(self._outlook.rows):
            return ""
        if not self:
            return "There is no earlier forecast of these times to compare with."
        changes = self._fitted[self._now] - self._fitted[self._then]
        if self._sample.grouped:
            return f"Of the forecasts shown, {(changes > 0).sum()} rose and {(changes < 0).sum()} fell."

        def signed(value: float) -> str:
            return self._outlook.numbers([value], signed=True)[0]

        added = pd.Series(self._causes.mean().to_numpy())
        top = added[added.abs().nlargest(3).index]
        top = top[top.round(self._outlook.decimals) != 0]
        sources = {self._cause(number, named): value for number, value in top.items()}
        if sources:
            sources["all else"] = added.drop(top.index).sum()
        parts = [
            f"{name} {signed(value)}"
            for name, value in sources.items()
            if round(value, self._outlook.decimals)
        ]
        subject = "Since the row before, the forecast"
        if real := self._sample.real_time:
            kind = "" if is_dated(real.origins) else "origin "
            subject = f"Since {kind}{origin_of(self._sample, self._then[0])}, the path"
        average = " on average" if len(changes) > 1 else ""
        ending = f": {join(parts)}." if parts else "."
        if round(changes.mean(), self._outlook.decimals) == 0:
            return f"{subject} is about unchanged{average}{ending}"
        return f"{subject} moved by {signed(changes.mean())}{average}{ending}"
