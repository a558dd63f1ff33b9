"""Errors that are free of their series' units.

For a row with the errors e_j, let q be the median of e_j^2 over the forecasters present, and let D be the
mean squared distance of the forecasts from their median. Let S be the mean of q over the series' outcomes
that were published before this one. Then

    z_j = e_j / sqrt(S + min(D, DISAGREEMENT_CAP S)),

once the outcome and the forecasts are kept within OUTLIER_CAP scales of the median forecast. A scale that
grew with the row's own error would discount the large outcomes of a skewed series, and so reward forecasts
that are too low.

A row is scaled once, when its outcome comes out, so later data never changes what it contributed.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._types import Bools, Floats, Ints
from .dated_sums import DatedSums
from .members import Members, differences, row_means, row_medians
from .timetable import sorting

DISAGREEMENT_CAP = 9.0  # a forecaster who is far off must not shrink the errors of the others
OUTLIER_CAP = 30.0  # one mistyped forecast or outcome must not decide the weights of the whole panel
OUTCOMES, ENTRANTS = 0, 1  # the columns of `tally`


@dataclass(frozen=True)
class ScaledErrors:
    """A revision is two updates: its old value, with a negative vote, and its new one.

    They are sorted by pool, timestamp and the sign of their vote.
    """

    pools: Ints
    timestamps: Ints
    votes: Floats
    errors: Floats  # updates x forecasters: z, and NaN for the absent

    def dated_sums(self, values: Floats) -> DatedSums:
        """Enter a row of values for each update. The kind is the sign of its vote."""
        return DatedSums(self.pools, self.timestamps, np.sign(self.votes).astype(np.int64), values)

    def summed(self, parts: Iterable[Floats | Bools]) -> DatedSums:
        """Set tables of updates x columns side by side, and sum their rows times the votes."""
        keys = self.dated_sums(np.zeros((len(self.votes), 0)))
        starts = keys.starts()
        sums = [np.add.reduceat(part * self.votes[:, None], starts) for part in parts]
        return replace(keys.take(starts), values=np.hstack(sums))


def _errors(members: Members, rows: Ints, outcomes: Floats) -> Floats:
    return differences(outcomes[:, None], members.panel.x.take(rows, axis=0))


def _past_squared_errors(members: Members, errors: Floats) -> Floats:
    """Return S for each row that has an outcome, or 0 if its series has no scale yet.

    The first outcomes of a series have none before them, so they give their own S. Outcomes of 0 give none:
    until a slow item has sold, its errors show the size of the forecasts and not that of a sale.
    """
    timetable, steps = members.publications
    means = timetable.running_means(steps, row_medians(errors**2), members.votes)
    nonzero = timetable.running_sums(steps, (members.outcomes[members.estimation_rows] != 0).astype(float))
    means[nonzero == 0] = 0.0
    is_first = timetable.positions()[steps] == 0
    return means[np.where(is_first, steps, steps - 1)]


def _scales(members: Members, errors: Floats) -> Floats:
    """The denominator of z. D matters where the forecasts have moved on since the past errors were made."""
    past = _past_squared_errors(members, errors)
    forecasts = members.panel.x.take(members.estimation_rows, axis=0)
    disagreement = row_means((forecasts - row_medians(forecasts)[:, None]) ** 2)
    return np.sqrt(past + np.minimum(disagreement, DISAGREEMENT_CAP * past))


def _limit_outliers(errors: Floats) -> None:
    """Change scaled errors in place, as if the outcome and the forecasts lay near the median forecast."""
    far = np.flatnonzero((np.abs(errors) > OUTLIER_CAP / 2).any(axis=1))  # no limit binds on the other rows
    outcomes = row_medians(errors[far])[:, None]  # both are measured from the median forecast
    forecasts = outcomes - errors[far]
    errors[far] = outcomes.clip(-OUTLIER_CAP, OUTLIER_CAP) - forecasts.clip(-OUTLIER_CAP, OUTLIER_CAP)


def scaled_errors_of(members: Members) -> ScaledErrors:
    """Scale the errors of some whole series. A row is left out while its series' scale is 0."""
    rows = members.estimation_rows
    timestamps = members.usable[rows]
    votes = members.votes
    errors = _errors(members, rows, members.outcomes[rows])
    scales = _scales(members, errors)

    revisions = members.revisions
    if (revised := np.isin(revisions.rows, rows)).any():
        firsts = np.tile(np.searchsorted(rows, revisions.rows[revised]), 2)
        values = np.append(revisions.old[revised], revisions.new[revised])
        errors = np.vstack([errors, _errors(members, rows[firsts], values)])
        scales = np.append(scales, scales[firsts])
        timestamps = np.append(timestamps, np.tile(revisions.timestamps[revised], 2))
        votes = np.append(votes, votes[firsts] * np.repeat([-1.0, 1.0], revised.sum()))
        rows = np.append(rows, rows[firsts])

    pools = members.by_row(members.pools)[rows]
    order = sorting(pools, timestamps, np.sign(votes).astype(np.int64))
    order = order[scales[order] > 0]
    errors = errors.take(order, axis=0)
    errors /= scales[order, None]
    _limit_outliers(errors)
    return ScaledErrors(pools[order], timestamps[order], votes[order], errors)


def tally(members: Members) -> DatedSums:
    """Count the outcomes that came out at each timestamp, and the series that had their first."""
    timetable, steps = members.publications
    counts = np.empty((len(timetable), 2))
    counts[:, OUTCOMES] = np.round(np.bincount(steps, members.votes, len(timetable)))
    counts[:, ENTRANTS] = timetable.positions() == 0
    pools = members.pools[np.searchsorted(members.series, timetable.owners)]
    return DatedSums(pools, timetable.timestamps, np.zeros(len(timetable), np.int64), counts).summed()
