"""What the non-negative density learns: its units from a row's own series, and its weights from the pool.

A row with the combined forecast m has a unit for each of the `POWERS` p:

    u_p = d + g m^p sum(|e| / g) / sum(m^p)

The sums are discounted, and run over the series' known errors e at all horizons. The disagreement d and the
growth g are those of `spread`. A ratio of sums, unlike a mean of ratios, survives past forecasts near 0. A
row is "new" if that gives it no unit, as when its series has no known error. It then takes d, or else m.

With the mean fixed, a unit that is far too large would put all the probability on 0. So an error counts for
at most `OUTLIER_CAP` times the largest unit that the formula gave its row. And no unit is above 2m, which
bounds the mean absolute error of any non-negative variable with the mean m.

Each unit has a component for each octave. A candidate is a power with a bell of weights over the octaves. A
row's weights are the candidates' average under their posterior, given the log scores that its pool knew at
its origin, for its horizon. New rows are scored apart from the others.

Without pooling, a pool is one series.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from .._distributions.censored_logistic import BATCH, OCTAVES, CensoredLogistics, Components
from .._types import Bools, Floats, Ints
from .dated_sums import DatedSums
from .members import Members, differences
from .scaled_errors import OUTLIER_CAP
from .spread import DECAY, NEIGHBOURS, disagreements, growth_by_row
from .timetable import Timetable, distinct_keys

POWERS = np.array([0.0, 0.5, 1.0])  # errors that are constant, like a Poisson's, and proportional
CENTRES = np.arange(-3, 2.1, 0.5)  # of a candidate's bell, in octaves
WIDTHS = (0.5, 1.0, 1.5)  # of that bell, which give light, middling and heavy tails
FLOOR = 1e-3  # on a candidate's relative likelihood, so that one outlier costs it about 7 at most


def _candidates() -> Floats:
    bells = np.array([np.exp(-(((OCTAVES - c) / width) ** 2) / 2) for c in CENTRES for width in WIDTHS])
    return np.kron(np.eye(len(POWERS)), bells / bells.sum(axis=1, keepdims=True))


CANDIDATES = _candidates()  # candidates x components
# A unit estimates the mean absolute error, so a priori a candidate's is within about an octave of it.
LOG_PRIOR = -(np.log2(CANDIDATES @ np.tile(2.0**OCTAVES, len(POWERS))) ** 2) / 2

# The dated sums have a column for each candidate's log score, and then these. An entry's kind is 2 * horizon
# + new.
VOTES = len(CANDIDATES)
FRACTIONS = VOTES + 1  # the number of outcomes that are not whole
COLUMNS = VOTES + 2
_HELD_VALUES = 2_000_000


class History(NamedTuple):
    """What each row takes from its own series."""

    means: Floats
    units: Floats  # rows x powers
    new: Bools
    any_positive: Bools  # an outcome other than 0 is known
    any_fraction: Bools  # an outcome that is not whole is known

    @classmethod
    def joined(cls, parts: Sequence[History]) -> History:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def history(members: Members, centres: Floats) -> History:
    """Summarise what some whole series knew of themselves at each row's origin."""
    rows = members.estimation_rows
    outcomes = members.outcomes[rows]
    timetable, steps = members.publications
    latest = timetable.latest(members.by_row(members.series), members.origins)

    def known_sum(values: Floats | Bools, decay: float) -> Floats:
        sums = timetable.running_sums(steps, members.votes * np.nan_to_num(values), decay)
        return np.append(sums, 0.0)[latest]

    means = np.maximum(centres, 0.0)
    growth = growth_by_row(members)
    disagreement = disagreements(members.panel.x)
    levels = np.column_stack([known_sum(means[rows] ** power, DECAY) for power in POWERS])

    def units_from(absolute_errors: Floats) -> Floats:
        errors = known_sum(absolute_errors / growth[rows], DECAY)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            usual = errors[:, None] * (means[:, None] ** POWERS / levels)
        usual = np.where(np.isfinite(usual), usual, usual[:, :1])  # where every past forecast was 0
        return disagreement[:, None] + growth[:, None] * usual

    absolute_errors = np.abs(differences(outcomes, means[rows]))
    units = units_from(absolute_errors)
    new = ~(units[:, 0] > 0)
    any_positive = known_sum(outcomes != 0, 1) > 0
    # Until a slow item has sold, its errors show the size of the forecasts and not that of a sale.
    caps = np.where(any_positive & ~new, OUTLIER_CAP * units.max(axis=1), np.inf)[rows]
    if (absolute_errors > caps).any():
        units = units_from(np.minimum(absolute_errors, caps))
    units[new] = np.where(disagreement > 0, disagreement, means)[new, None]
    units = np.minimum(units, 2 * means[:, None])
    return History(means, units, new, any_positive, known_sum(outcomes % 1 != 0, 1) > 0)


def _log_scores(own: History, rows: Ints, outcomes: Floats) -> Floats:
    """Score the candidates, as rows x candidates. A negative outcome counts as 0.

    Dividing by the components' mean likelihood removes the units, and treats masses and densities alike.
    """
    y = np.maximum(outcomes, 0.0)
    is_count = ~own.any_fraction[rows] & (y % 1 == 0)
    logs = Components.of(own.means[rows], own.units[rows]).log_likelihood(y, is_count)
    relative = logs.shape[1] * scipy.special.softmax(logs, axis=1)
    return np.log(relative @ CANDIDATES.T + FLOOR)


def scores(members: Members, own: History) -> DatedSums:
    """Sum the candidates' log scores over some whole series. A forecast of 0 has none."""
    pools = members.by_row(members.pools)
    kinds = 2 * members.by_row(members.steps) + own.new
    pieces = []
    for start in range(0, max(len(members.estimation_rows), 1), BATCH):
        rows = members.estimation_rows[start : start + BATCH]
        outcomes = members.outcomes[rows]
        scored = own.means[rows] > 0
        votes = members.votes[start : start + BATCH][scored]
        values = np.zeros((len(rows), COLUMNS))
        values[scored, :VOTES] = votes[:, None] * _log_scores(own, rows[scored], outcomes[scored])
        values[scored, VOTES] = votes
        values[:, FRACTIONS] = outcomes % 1 != 0
        pieces.append(DatedSums(pools[rows], members.usable[rows], kinds[rows], values).summed())
    return DatedSums.joined(pieces).summed()


def _known_scores(entries: DatedSums, entry_steps: Ints, steps: Ints, kinds: Ints) -> Floats:
    """Sum one pool's scores of some kinds, each up to a step of its timetable. The steps are sorted.

    A horizon also borrows up to `NEIGHBOURS` votes from all horizons, halved for each step of distance.
    """
    held, places = np.unique(np.append(entries.kinds, kinds), return_inverse=True)
    entry_places, places = places[: len(entry_steps)], places[len(entry_steps) :]
    horizons, new = np.divmod(held, 2)
    nearness = 0.5 ** np.minimum(np.abs(horizons[:, None] - horizons), 500) * (new[:, None] == new)

    found = np.zeros((len(steps), VOTES))
    so_far = np.zeros((len(held), COLUMNS))
    span = max(1, _HELD_VALUES // so_far.size)
    for first in range(entry_steps[0], entry_steps[-1] + 1, span):
        stop = min(first + span, entry_steps[-1] + 1)
        added = slice(*np.searchsorted(entry_steps, [first, stop]))
        sums = np.zeros((stop - first, *so_far.shape))
        sums[entry_steps[added] - first, entry_places[added]] = entries.values[added]
        sums[0] += so_far
        np.cumsum(sums, axis=0, out=sums)
        so_far = sums[-1]

        asked = slice(*np.searchsorted(steps, [first, stop]))
        at = steps[asked] - first, places[asked]
        near = (nearness @ sums)[at]
        borrowed = near * NEIGHBOURS / np.maximum(near[:, VOTES, None], NEIGHBOURS)
        found[asked] = (sums[at] + borrowed)[:, :VOTES]
    return found


def mixtures(dated_sums: DatedSums, own: History, members: Members) -> CensoredLogistics:
    """Give each row its mixture, from the `scores` that its pool knew at its origin.

    A row has none until its pool knows an outcome. It is of counts if its series has no known fraction. A
    series that has shown nothing but 0 says little about that, and goes with its pool.
    """
    timetable, entry_steps = Timetable.of(dated_sums.pools, dated_sums.timestamps)
    known = timetable.latest(members.by_row(members.pools), members.origins)
    fractions = np.append(timetable.running_sums(entry_steps, dated_sums.values[:, FRACTIONS]), 0.0)[known]
    counts = np.where(own.any_positive, ~own.any_fraction, fractions == 0) & (known >= 0)

    kinds = 2 * members.by_row(members.steps) + own.new
    places, examples = distinct_keys(known, kinds)
    steps = known[examples]
    firsts = np.append(np.flatnonzero(timetable.positions() == 0), len(timetable))
    entry_borders = np.searchsorted(entry_steps, firsts)
    borders = np.searchsorted(steps, firsts)
    sums = np.zeros((len(examples), len(CANDIDATES)))
    for pool in np.flatnonzero(np.diff(borders)):
        entries = np.arange(entry_borders[pool], entry_borders[pool + 1])
        asked = slice(borders[pool], borders[pool + 1])
        sums[asked] = _known_scores(
            dated_sums.take(entries), entry_steps[entries], steps[asked], kinds[examples[asked]]
        )
    table = scipy.special.softmax(LOG_PRIOR + sums, axis=1) @ CANDIDATES
    return CensoredLogistics(np.where(known >= 0, own.means, np.nan), own.units, counts, places, table)
