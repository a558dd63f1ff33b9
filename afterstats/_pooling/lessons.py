"""Errors that are free of their series' units.

For a row with the errors e_j, let q be the median of e_j^2 over the forecasters present, and let S be the
mean of q over the series' outcomes that were published up to and with this one. Then

    z_j = e_j / sqrt(max(S, q / ROW_CAP^2)),  kept between -ERROR_CAP and ERROR_CAP.

A row is scaled once, when its outcome comes out, so later data never changes what it taught.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._types import Bools, Floats, Ints
from .ledger import Ledger
from .members import Members, differences, row_medians
from .timetable import sorting

ROW_CAP = 3.0  # a shock that every forecaster missed counts for at most so many scales
ERROR_CAP = 30.0  # one mistyped forecast must not cost its author the whole panel
OUTCOMES, ENTRANTS = 0, 1  # the columns of `tally`


@dataclass(frozen=True)
class Lessons:
    """A revision is two lessons: its old value, with a negative vote, and its new one.

    They are sorted by pool, moment and the sign of their vote.
    """

    pools: Ints
    moments: Ints
    votes: Floats
    errors: Floats  # lessons x forecasters: z, and NaN for the absent

    def ledger(self, values: Floats) -> Ledger:
        """Enter a row of values for each lesson. The kind is the sign of its vote."""
        return Ledger(self.pools, self.moments, np.sign(self.votes).astype(np.int64), values)

    def summed(self, parts: Iterable[Floats | Bools]) -> Ledger:
        """Set tables of lessons x columns side by side, and sum their rows times the votes."""
        keys = self.ledger(np.zeros((len(self.votes), 0)))
        starts = keys.starts()
        sums = [np.add.reduceat(part * self.votes[:, None], starts) for part in parts]
        return replace(keys.take(starts), values=np.hstack(sums))


def _errors(members: Members, rows: Ints, outcomes: Floats) -> tuple[Floats, Floats]:
    """Return e and q."""
    errors = differences(outcomes[:, None], members.panel.x.take(rows, axis=0))
    return errors, row_medians(errors**2)


def lessons_of(members: Members) -> Lessons:
    """Scale the errors of some whole series. A row teaches nothing while its series' scale is 0."""
    rows = members.teaching
    moments = members.usable[rows]
    votes = members.votes
    errors, typical = _errors(members, rows, members.outcomes[rows])
    timetable, steps = members.publications
    usual = timetable.running_means(steps, typical, votes)[steps]

    revisions = members.revisions
    if (revised := np.isin(revisions.rows, rows)).any():
        firsts = np.tile(np.searchsorted(rows, revisions.rows[revised]), 2)
        values = np.append(revisions.old[revised], revisions.new[revised])
        more_errors, more_typical = _errors(members, rows[firsts], values)
        errors = np.vstack([errors, more_errors])
        typical = np.append(typical, more_typical)
        usual = np.append(usual, usual[firsts])
        moments = np.append(moments, np.tile(revisions.moments[revised], 2))
        votes = np.append(votes, votes[firsts] * np.repeat([-1.0, 1.0], revised.sum()))
        rows = np.append(rows, rows[firsts])

    scales = np.sqrt(np.maximum(usual, typical / ROW_CAP**2))
    pools = members.by_row(members.pools)[rows]
    order = sorting(pools, moments, np.sign(votes).astype(np.int64))
    order = order[scales[order] > 0]
    errors = errors.take(order, axis=0)
    errors /= scales[order, None]
    np.clip(errors, -ERROR_CAP, ERROR_CAP, out=errors)
    return Lessons(pools[order], moments[order], votes[order], errors)


def tally(members: Members) -> Ledger:
    """Count the outcomes that came out at each moment, and the series that had their first."""
    timetable, steps = members.publications
    counts = np.empty((len(timetable), 2))
    counts[:, OUTCOMES] = np.round(np.bincount(steps, members.votes, len(timetable)))
    counts[:, ENTRANTS] = timetable.positions() == 0
    pools = members.pools[np.searchsorted(members.series, timetable.owners)]
    return Ledger(pools, timetable.moments, np.zeros(len(timetable), np.int64), counts).summed()
