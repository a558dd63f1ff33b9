"""What each row may learn from. It is the only way in which a kernel sees an outcome."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from .jit import inlined

DONE, STOP = 0, 1  # a pulse counts the steps that were taken, and carries a request to stop


class Schedule(NamedTuple):
    """A list of updates, and the run of them that each step has learnt.

    An update is a row with a value of its outcome. The steps are each cell's rows and then its next row, so
    row t of cell s is step t + s. Neither end of the runs ever moves back. Where the first end moves, as
    after a revision or in a rolling window, a kernel starts afresh.
    """

    rows: Ints  # updates
    outcomes: Floats  # updates; NaN is excluded from estimation, but counts as a row for a discount
    first: Ints  # steps
    stop: Ints  # steps

    @classmethod
    def lagged(cls, y: Floats, offsets: Ints, horizons: Ints) -> Schedule:
        """Let row t use all the rows up to t - horizon."""
        sizes = np.diff(offsets) + 1
        first = np.repeat(offsets[:-1], sizes)
        stop = np.arange(len(first)) - np.repeat(np.arange(len(sizes)) + horizons - 1, sizes)
        return cls(np.arange(len(y)), y, first, np.maximum(stop, first, out=stop))

    def part(self, steps: slice, first_row: int) -> Schedule:
        """Return the schedule of a run of cells."""
        low, high = self.first[steps.start], self.stop[steps.stop - 1]
        updates = self.rows[low:high] - first_row, self.outcomes[low:high].copy()
        return Schedule(*updates, self.first[steps] - low, self.stop[steps] - low)

    def counts(self) -> Ints:
        """Count the known outcomes before each update, and after the last."""
        return np.append(0, np.cumsum(~np.isnan(self.outcomes)))

    def latest(self, size: int) -> Schedule:
        """Keep only the latest ``size`` known outcomes of each step."""
        counts = self.counts()
        start = np.searchsorted(counts, counts[self.stop] - size, "right") - 1
        return self._replace(first=np.maximum(self.first, start))


Plan = tuple[Ints, Ints, Floats, Ints, Ints, Ints]  # the offsets, the schedule's four arrays, and the pulse


@inlined
def updates(plan: Plan, s: int, t: int) -> tuple[bool, int, int]:
    """Take a step. Returns whether to forget everything before row t, and the updates to learn then."""
    offsets, _, _, first, stop, pulse = plan
    step = t + s
    pulse[DONE] += 1
    afresh = t == offsets[s] or first[step] != first[step - 1]
    return afresh, first[step] if afresh else stop[step - 1], stop[step]


def workload(plan: Plan) -> int:
    """Count the steps, and the updates that they take. An update counts each time that it is relearnt."""
    _, _, _, first, stop, _ = plan
    learnt_before = np.where(first[1:] == first[:-1], stop[:-1], first[1:])
    return len(first) + int((stop[1:] - learnt_before).sum())
