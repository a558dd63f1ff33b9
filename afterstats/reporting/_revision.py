"""How the live forecasts moved, and who moved them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._messages import join
from .._presentation.markdown import Markdown, wide_grid
from .._presentation.text import plain
from .._types import Ints
from ._markdown import named
from ._outlook import PAGE_WIDTH, Column, Outlook
from ._words import origin_of


class Revision:
    """Each row of an outlook against the forecast before it."""

    def __init__(self, results: Any, outlook: Outlook) -> None:
        self._results = results
        self._sample = results._sample
        self._outlook = outlook
        self._fitted = results._fit.fitted
        earlier = np.array([self._earlier(row) for row in outlook.rows], int)
        self._known = earlier >= 0
        self._now: Ints = outlook.rows[self._known]
        self._then: Ints = earlier[self._known]
        self._before = np.where(self._known, self._fitted[earlier], np.nan)

    def __bool__(self) -> bool:
        return bool(self._known.any())

    def _earlier(self, row: int) -> int:
        """The row for the same time from the previous origin or, without origins, the row before; or -1."""
        series = self._outlook.series
        own = np.flatnonzero((series == series[row]) & ~np.isnan(self._fitted))
        if (real := self._sample.real_time) is None:
            own = own[own < row]
        else:
            issued = real.knowledge.issued
            events = real.knowledge.events
            own = own[issued[own] < issued[row]]
            own = own[(issued[own] == issued[own].max(initial=-np.inf)) & (events[own] == events[row])]
        return int(own[-1]) if len(own) else -1

    @cached_property
    def _moves(self) -> pd.DataFrame:
        """What each forecaster added to each change: its own change times its mean weight on the two rows."""
        x = self._sample.panel.x
        weights = self._results._weight_paths()
        moves = (x[self._now] - x[self._then]) * (weights[self._now] + weights[self._then]) / 2
        return pd.DataFrame(moves, self._now, self._sample.names).fillna(0)

    def _mover(self, row: int, change: float) -> str:
        if np.isnan(change) or round(change, self._outlook.decimals) == 0:
            return ""
        pushes = self._moves.loc[row] * np.sign(change)
        if pushes.max() > max(abs(change) - pushes.sum(), 0) / 2:
            return plain(pushes.idxmax())
        return "the weights"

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
        return wide_grid(outlook.index(), [[*levels, *self.columns()]], PAGE_WIDTH)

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

        added = self._moves.mean()
        top = added[added.abs().nlargest(3).index]
        top = top[top.round(self._outlook.decimals) != 0]
        sources = {named(name): value for name, value in top.items()}
        sources["the other forecasters" if len(top) else "the forecasters"] = added.drop(top.index).sum()
        sources["changes of weights, membership and intercept"] = changes.mean() - added.sum()
        parts = [
            f"{name} {signed(value)}"
            for name, value in sources.items()
            if round(value, self._outlook.decimals)
        ]
        subject = "The forecast"
        if self._sample.real_time:
            subject = f"Since {origin_of(self._sample, self._then[0])}, the path"
        average = " on average" if len(changes) > 1 else ""
        ending = f": {join(parts)}." if parts else "."
        if round(changes.mean(), self._outlook.decimals) == 0:
            return f"{subject} is about unchanged{average}{ending}"
        return f"{subject} moved by {signed(changes.mean())}{average}{ending}"
