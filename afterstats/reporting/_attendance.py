"""Who reported in the latest round, who did not, and what weight they held."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.changes import previous_round
from .._data.sample import Sample
from .._messages import count, quote
from .._types import Floats, Ints
from ._words import capitalized, in_words, share, some_names

_NAMED = 5


def rows_before(sample: Sample, fitted: Floats, rows: Ints) -> Ints:
    """For each row, the last earlier one of its cell that has a forecast, or -1."""
    cells = sample.panel.owners()
    latest = np.maximum.accumulate(np.where(np.isnan(fitted), -1, np.arange(len(cells))))
    previous = np.append(-1, latest)[rows]
    return np.where(cells[previous] == cells[rows], previous, -1)


def _round_before(sample: Sample, fitted: Floats, live: Ints) -> tuple[Ints, Ints]:
    """Return the rows of each series' previous round, and the live row that takes each one's place, or -1.

    That row has the same horizon or else, as where a calendar year is forecast each quarter, the same time.
    Without origins, every live row of a cell follows the cell's last row before them.
    """
    cells = sample.panel.owners()
    if sample.real_time is None or not len(live):
        firsts = pd.Series(live).groupby(cells[live]).transform("min").to_numpy(int)
        previous = rows_before(sample, fitted, firsts)
        return previous[previous >= 0], live[previous >= 0]
    then = previous_round(sample, fitted, live)
    events = sample.real_time.knowledge.events
    of_cell = np.full(sample.panel.n_cells, -1)
    of_cell[cells[live]] = live
    of_time = np.full(events.max() + 1, -1)
    of_time[events[live]] = live
    return then, np.where(of_cell[cells[then]] >= 0, of_cell[cells[then]], of_time[events[then]])


class Attendance:
    """The live rows against those of the round before.

    A forecaster is missing if it was present in an earlier row, and is absent from the row that takes its
    place. So one who never forecasts some horizon or series is not missed there.
    """

    def __init__(self, results: Any, live: Ints) -> None:
        sample = results._sample
        x = sample.panel.x
        series = sample.members[0][sample.panel.owners()]
        self._names = sample.names
        self._grouped = sample.grouped
        self._before = "in the previous round" if sample.real_time else "in the previous period"
        reported = np.zeros((len(sample.members[1]), len(self._names)), bool)  # by series and forecaster
        np.logical_or.at(reported, series[live], ~np.isnan(x[live]))
        self.present = reported.any(axis=0)

        then, now = _round_before(sample, results._fit.fitted, live)
        absent = np.where(now[:, None] >= 0, np.isnan(x[now]), ~reported[series[then]])
        missing = absent & ~np.isnan(x[then])
        self.missed = missing.any(axis=0)
        self.held = np.zeros(len(self._names))  # the mean share of a row's weight that each leaves behind
        self._series = len(np.unique(series[then[missing.any(axis=1)]]))
        if self.missed.any():
            sizes = pd.DataFrame(np.abs(results._weight_paths()[then]))
            self.held = (sizes.div(sizes.sum(axis=1), axis=0) * missing).mean().fillna(0).to_numpy()

    def _listed(self, chosen: Any) -> str:
        numbers = np.flatnonzero(chosen)
        return some_names(list(self._names[numbers[np.argsort(-self.held[numbers], kind="stable")]]), _NAMED)

    def sentence(self) -> str:
        """Say who is missing, or nothing if nobody is."""
        if not self.missed.any():
            return ""
        expected = int((self.present | self.missed).sum())
        gone = self.missed & ~self.present
        partly = self.missed & self.present
        among = f" of the {in_words(expected)} forecasters"
        clauses: list[str] = []
        for chosen, did in ((gone, "did not report this time"), (partly, "reported only in part")):
            if chosen.any():
                subject = in_words(int(chosen.sum())) + ("" if clauses else among)
                if expected == 1:
                    subject = "the forecaster"
                clauses.append(f"{subject} {did} ({self._listed(chosen)})")
        holder = "the missing forecasts" if partly.any() else "they" if gone.sum() > 1 else "it"
        scope = ""
        if self._grouped:
            scope = f", on average over the panel, with gaps in {count(self._series, 'series')}"
        return (
            f"{capitalized(', and '.join(clauses))}. {capitalized(self._before)} {holder} had "
            f"{share(self.held.sum())} of the weight{scope}."
        )

    def repeats(self, warning: str) -> bool:
        """Tell whether a warning names as missing a forecaster whom `sentence` already counts."""
        return any(f"from the latest round: {quote(name)} " in warning for name in self._names[self.missed])

    def long_absent(self) -> str:
        """Name those who are in the data, but were absent from the round before as well."""
        absent = ~(self.present | self.missed)
        if not (absent.any() and self.present.any()):
            return ""
        return f"No forecast came from {self._listed(absent)}, either this time or {self._before}."
