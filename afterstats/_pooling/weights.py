"""A pool's weights at each origin, from the sums that were known by then."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Bools, Floats, Ints
from .dated_sums import DatedSums
from .members import Members
from .rules import PoolingRule
from .scaled_errors import ENTRANTS, OUTCOMES, scaled_errors_of, tally
from .timetable import Timetable, distinct_keys


@dataclass(frozen=True)
class Evidence:
    """All that the weights need from some series."""

    sums: DatedSums  # the rule's
    counts: DatedSums  # `tally`'s

    @classmethod
    def of(cls, rule: PoolingRule, members: Members) -> Evidence:
        return cls(rule.condensed(rule.entries(scaled_errors_of(members))), tally(members))

    @classmethod
    def joined(cls, rule: PoolingRule, parts: Sequence[Evidence]) -> Evidence:
        sums = rule.condensed(DatedSums.joined([part.sums for part in parts]))
        return cls(sums, DatedSums.joined([part.counts for part in parts]).summed())

    def renumbered(self, numbers: Ints) -> Evidence:
        return Evidence(self.sums.renumbered(numbers), self.counts.renumbered(numbers))

    def timetable(self) -> Timetable:
        """The timestamps at which each pool learnt something."""
        both = (self.sums, self.counts)
        pools = np.concatenate([dated_sums.pools for dated_sums in both])
        return Timetable.of(pools, np.concatenate([dated_sums.timestamps for dated_sums in both]))[0]


def _states(rule: PoolingRule, evidence: Evidence, timetable: Timetable) -> Iterator[Floats]:
    """Yield the sums as they stood after each step.

    A step lasts (outcomes published at it) / (series that have had one) periods. So series that publish on
    different days are forgotten as fast as those that publish together.
    """
    sums = evidence.sums
    borders = sums.borders(timetable)
    counts = np.zeros((len(timetable), 2))
    counts[timetable.latest(evidence.counts.pools, evidence.counts.timestamps)] = evidence.counts.values
    clock = np.zeros(len(timetable))
    for step, position in enumerate(timetable.positions().tolist()):
        if position == 0:
            state = _nothing(rule, evidence)
            series = now = 0.0
            oldest = step
        series += counts[step, ENTRANTS]
        periods = counts[step, OUTCOMES] / series
        now += periods
        clock[step] = now
        if rule.window is None:
            new = slice(borders[step], borders[step + 1])
            added = rule.total(sums.values[new], np.ones(new.stop - new.start), sums.kinds[new])
            state = rule.after_step(rule.discount**periods * state + added, periods, series)
        else:
            while now - clock[oldest] > rule.window - 1e-9:
                oldest += 1
            kept = slice(borders[oldest], borders[step + 1])
            ages = np.repeat(now - clock[oldest : step + 1], np.diff(borders[oldest : step + 2]))
            state = rule.total(sums.values[kept], rule.discount**ages, sums.kinds[kept])
        yield rule.read(state, series)


def _nothing(rule: PoolingRule, evidence: Evidence) -> Floats:
    """The sums before any outcome."""
    return rule.total(evidence.sums.values[:0], np.zeros(0), evidence.sums.kinds[:0])


def _patterns(present: Bools) -> list[Ints]:
    """Spell who is present on each row as a few whole numbers."""
    if present.all():
        return []
    bits = 2 ** np.arange(62)
    blocks = [present[:, start : start + 62] for start in range(0, present.shape[1], 62)]
    return [block @ bits[: block.shape[1]] for block in blocks]


def shared_weights(
    rule: PoolingRule, evidence: Evidence, columns: Ints, pools: Ints, origins: Ints, present: Bools
) -> tuple[Floats, Ints]:
    """Return a table of weights, and each row's place in it. A row with no forecaster has NaN.

    Rows that know the same outcomes and have the same forecasters share a place. ``columns`` gives each
    forecaster's column in the sums, or -1 for one whom they have not seen.
    """
    timetable = evidence.timetable()
    known = timetable.latest(pools, origins)
    places, examples = distinct_keys(known, *_patterns(present))
    table = np.full((len(examples), present.shape[1]), np.nan)
    wanted = np.flatnonzero(present[examples].any(axis=1))
    borders = np.searchsorted(known[examples[wanted]], np.arange(-1, len(timetable) + 1)).tolist()

    def fill(state: Floats, step: int) -> None:
        own = wanted[borders[step + 1] : borders[step + 2]]
        if len(own):
            table[own] = rule.weights(state, columns, present[examples[own]])

    fill(_nothing(rule, evidence), -1)
    for step, state in enumerate(_states(rule, evidence, timetable)):
        fill(state, step)
    return table, places
