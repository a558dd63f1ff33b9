"""The live forecasts of a report: their intervals, and how they moved."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._messages import join
from .._presentation.text import plain, significant, when
from .._results.plots import bands
from .._types import Ints
from ._markdown import named

MOST_ROWS, MOST_IN_PANEL = 24, 8


class Outlook:
    """The latest origin's path or, without origins, the rows that await their actuals; the first few."""

    def __init__(self, results: Any) -> None:
        self._results, self._sample, self._fitted = results, results._sample, results._fit.fitted
        rows = results._path_rows()
        self._series, self.total = self._sample.members[0][self._sample.panel.owners()], len(rows)
        if self._sample.grouped and len(rows):
            own = pd.Series(rows).groupby(self._series[rows])
            rows = own.head(max(1, MOST_IN_PANEL // own.ngroups)).to_numpy()
            rows = rows[np.argsort(self._series[rows], kind="stable")][:MOST_IN_PANEL]
        self.rows = rows[:MOST_ROWS]
        self._ends = bands(results, self.rows)[1:] if len(rows) else np.empty((2, 0, 2))  # 80% and 95%

    def origin(self, row: int) -> str:
        return plain(self._sample.real_time.origins[row])

    def when(self, row: int) -> str:
        return when(self._sample.timeline(), row)

    def has_density(self, k: int) -> bool:
        return not np.isnan(self._ends[:, k]).any()

    def value(self, k: int, value: float) -> str:
        """Write a number with enough digits to show the k-th row's narrower interval."""
        return significant(value, np.ptp(self._ends[0, k]))

    def interval(self, k: int, level: int) -> str:
        return (
            " to ".join(self.value(k, end) for end in self._ends[level, k])
            if self.has_density(k)
            else "none yet"
        )

    def sentence(self) -> str:
        """State the nearest forecast."""
        if not len(self.rows):
            return ""
        row = self.rows[0]
        made = f", made at {self.origin(row)}," if self._sample.real_time else ""
        band = f", with a 95% interval of {self.interval(0, 1)}" * self.has_density(0)
        return f"The forecast for {self.when(row)}{made} is {self.value(0, self._fitted[row])}{band}."

    @cached_property
    def _earlier(self) -> Ints:
        """For each row, that for the same time from the previous origin, or without origins the row before.

        It is -1 where there is none.
        """
        real, found = self._sample.real_time, np.full(len(self.rows), -1)
        for k, row in enumerate(self.rows):
            own = np.flatnonzero((self._series == self._series[row]) & ~np.isnan(self._fitted))
            if real is None:
                own = own[own < row]
            else:
                issued, events = real.knowledge.issued, real.knowledge.events
                own = own[issued[own] < issued[row]]
                own = own[(issued[own] == issued[own].max(initial=-np.inf)) & (events[own] == events[row])]
            found[k] = own[-1] if len(own) else -1
        return found

    @cached_property
    def moves(self) -> pd.DataFrame:
        """What each forecaster added to each change: its own change times its mean weight on the two rows."""
        now, then = self.rows[self._earlier >= 0], self._earlier[self._earlier >= 0]
        x, weights = self._sample.panel.x, self._results._weight_paths()
        return pd.DataFrame(
            (x[now] - x[then]) * (weights[now] + weights[then]) / 2, now, self._sample.names
        ).fillna(0)

    def _mover(self, row: int, change: float) -> str:
        pushes = self.moves.loc[row] * np.sign(change)
        return (
            plain(pushes.idxmax()) if pushes.max() > max(abs(change) - pushes.sum(), 0) / 2 else "the weights"
        )

    def cells(self) -> tuple[list[list[str]], list[str]]:
        labels, moved, rows = self._sample.members[1], (self._earlier >= 0).any(), []
        for k, (row, then) in enumerate(zip(self.rows, self._earlier, strict=True)):
            cells = [plain(labels[self._series[row]])] * self._sample.grouped + [self.when(row)]
            cells += [self.value(k, self._fitted[row]), self.interval(k, 0), self.interval(k, 1)]
            change = self._fitted[row] - self._fitted[then]
            move = [_signed(change), self._mover(row, change) if change else ""] if then >= 0 else ["new", ""]
            rows.append(cells + move * bool(moved))
        headers = ["For", "Forecast", "80% interval", "95% interval"] + ["Change", "Led by"] * bool(moved)
        return rows, ["Series"] * self._sample.grouped + headers

    def revision(self) -> str:
        """Say how far the path moved, and who moved it."""
        if not (known := self._earlier >= 0).any():
            return "There is no earlier forecast of these times to compare with." * bool(len(self.rows))
        now, then, real = self.rows[known], self._earlier[known], self._sample.real_time
        meaning = (
            f"“Change” is since the {'previous origin' if real else 'forecast of the row before'}, and “Led "
            "by” names what added most to it."
        )
        if self._sample.grouped:
            return meaning
        change, added = float((self._fitted[now] - self._fitted[then]).mean()), self.moves.mean()
        top = added[added.abs().nlargest(3).index]
        if not (top := top[top.abs() > 0.05 * top.abs().max()]).any():
            return meaning
        since = f"Since {self.origin(then[0])}, the path" if real else "The forecast"
        others, rest = added.drop(top.index).sum(), change - added.sum()
        parts = [f"{named(name)} {_signed(value)}" for name, value in top.items()]
        parts += [f"the other forecasters {_signed(others)}"] * bool(others)
        parts += [f"changes of weights, membership and intercept {_signed(rest)}"] * bool(
            abs(rest) > 1e-9 * abs(change)
        )
        return f"{meaning} {since} moved by {_signed(change)}{' on average' * (len(now) > 1)}: {join(parts)}."


def _signed(value: float) -> str:
    return f"{value:+,.0f}" if abs(value) >= 100 else f"{value:+.3g}" if abs(value) >= 1 else f"{value:+.2g}"
