"""Pooled intervals: a base scale from the row's own series, and from the pool how errors measure against it.

A row has up to three base scales, all in its series' units:

    RECORD        d + g * (the discounted mean of |e| / g over the series' known errors, at all horizons)
    DISAGREEMENT  d, the median distance of the row's forecasts from their median
    SIZE          the combined forecast's absolute value, which alone depends on where the scale has its zero

Here e is the combination's error, and g = sqrt(1 + horizon). A pool keeps a histogram of |e| / base scale for
each base scale and horizon. A row takes the first base scale for which its pool knows `FEWEST` errors. Its
density is the mixture of t distributions, with the scales `SCALES` times that base scale, which best fits the
histogram. So g is only a first guess at the growth by horizon, and the histograms correct it.

A horizon is here a count of its own series' steps, and never its label in the panel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from .dated_sums import DatedSums
from .members import Members, differences, row_means, row_medians
from .timetable import Timetable, distinct_keys

RECORD, DISAGREEMENT, SIZE = 0, 1, 2
BASE_SCALES = 3
DECAY = 0.9  # of a series' errors, each time it has outcomes published
FEWEST = 5
NEIGHBOURS = 20.0  # a horizon borrows so many errors' worth from all, halved for each step of distance
DEGREES = 4.0
SCALES = 2.0 ** np.arange(-5, 7)
ROUNDS = 30  # of the EM algorithm
LOWEST, BINS = -8, 41  # bin b stands for the ratio 2^(LOWEST + b / 2)
KINDS = BASE_SCALES * BINS  # an entry's kind is KINDS * horizon + BINS * base scale + bin
_BATCH = 2000


def disagreements(x: Floats) -> Floats:
    """Return each row's d."""
    distances = np.abs(differences(x, row_medians(x)[:, None]))
    disagreement = row_medians(distances)
    agreed = disagreement == 0  # most of them agree, so take the mean distance
    disagreement[agreed] = row_means(distances[agreed])
    return disagreement


def growth_by_row(members: Members) -> Floats:
    """Return each row's g."""
    return np.sqrt(1 + np.maximum(members.by_row(members.steps), 0))


def base_scales(members: Members, centres: Floats) -> Floats:
    """Return rows x base scales for some whole series. RECORD is NaN until the series has a known error."""
    disagreement = disagreements(members.panel.x)
    rows = members.estimation_rows
    series = members.by_row(members.series)
    growth = growth_by_row(members)
    sizes = np.abs(differences(members.outcomes[rows], centres[rows]))
    timetable, steps = members.publications
    means = timetable.running_means(steps, sizes / growth[rows], members.votes, DECAY)
    usual = np.append(means, np.nan)[timetable.latest(series, members.origins)]
    return np.column_stack([disagreement + growth * usual, disagreement, np.abs(centres)])


def histograms(members: Members, centres: Floats) -> DatedSums:
    """Count the errors of some whole series. Each is divided between the two bins nearest to it."""
    rows = members.estimation_rows
    sizes = np.abs(differences(members.outcomes[rows], centres[rows]))
    pools = members.by_row(members.pools)[rows]
    timestamps = members.usable[rows]
    horizons = members.by_row(members.steps)[rows]
    buckets, examples = distinct_keys(pools, timestamps, horizons)

    measures = base_scales(members, centres)[rows]
    updates, used = np.nonzero(measures > 0)
    with np.errstate(divide="ignore", over="ignore"):
        places = 2 * (np.log2(sizes[updates] / measures[updates, used]) - LOWEST)
    places = np.clip(places, 0, BINS - 1)
    lower = np.minimum(places.astype(np.int64), BINS - 2)
    keys = buckets[updates] * KINDS + used * BINS + lower
    numbers, firsts = distinct_keys(keys)
    upper_counts = np.bincount(numbers, places - lower, len(firsts))
    lower_counts = np.bincount(numbers, minlength=len(firsts)) - upper_counts

    bucket, kind = np.divmod(np.append(keys[firsts], keys[firsts] + 1), KINDS)
    own = examples[bucket]
    counts = np.append(lower_counts, upper_counts)[:, None]
    return DatedSums(pools[own], timestamps[own], KINDS * horizons[own] + kind, counts).summed()


def mixture_weights(counts: Floats) -> Floats:
    """Fit the weights of `SCALES` to each histogram by maximum likelihood, from equal weights."""
    z = 2.0 ** (LOWEST + np.arange(BINS) / 2)[:, None] / SCALES
    chances = z * (1 + z**2 / DEGREES) ** (-(DEGREES + 1) / 2)  # the density of log |t|, as bins x scales
    chances /= chances.sum(axis=0)
    weights = np.full((len(counts), len(SCALES)), 1 / len(SCALES))
    for start in range(0, len(counts), _BATCH):
        own = weights[start : start + _BATCH]
        seen = counts[start : start + _BATCH]
        seen = seen / seen.sum(axis=1, keepdims=True)
        for _ in range(ROUNDS):
            own *= (seen / (own @ chances.T)) @ chances
    return weights


class Spreads(NamedTuple):
    """Row i has the weights ``table[places[i]]`` on the scales ``SCALES * units[i]``."""

    units: Floats  # NaN where a row has no density, and 0 where all the probability is on its forecast
    places: Ints
    table: Floats


def _chosen(dated_sums: DatedSums, measures: Floats, pools: Ints, origins: Ints) -> Ints:
    """Choose each row's base scale, or -1."""
    chosen = np.full(len(measures), -1)
    for base_scale in (SIZE, DISAGREEMENT, RECORD):
        own = dated_sums.take(np.flatnonzero(dated_sums.kinds % KINDS // BINS == base_scale))
        timetable, steps = Timetable.of(own.pools, own.timestamps)
        totals = np.round(timetable.running_sums(steps, own.values[:, 0]))
        known = np.append(totals, 0)[timetable.latest(pools, origins)]
        chosen[(measures[:, base_scale] > 0) & (known >= FEWEST)] = base_scale
    return chosen


def _with_neighbours(counts: Floats, held: Ints, horizons: Ints) -> Floats:
    """Return the histograms of some horizons. ``counts`` has one for each of the horizons ``held``."""
    distances = np.abs(horizons[:, None] - held)
    near = 0.5 ** np.minimum(distances, 500) @ counts
    return (distances == 0) @ counts + NEIGHBOURS * near / near.sum(axis=1, keepdims=True)


def spreads(dated_sums: DatedSums, measures: Floats, pools: Ints, origins: Ints, horizons: Ints) -> Spreads:
    """Give each row its mixture, from the `histograms` that its pool knew at its origin.

    A row with no base scale above 0, or whose forecasters agree and whose series has never been missed, has
    no unit in which to be wrong. Its interval is the forecast itself.
    """
    chosen = _chosen(dated_sums, measures, pools, origins)
    timetable, _ = Timetable.of(dated_sums.pools, dated_sums.timestamps)
    known = timetable.latest(pools, origins)
    units = np.where(chosen >= 0, measures[np.arange(len(chosen)), chosen], np.nan)
    certain = (measures[:, RECORD] == 0) | ((measures[:, DISAGREEMENT] == 0) & (measures[:, SIZE] == 0))
    units[certain & ~(measures[:, RECORD] > 0) & (known >= 0)] = 0.0

    places, examples = distinct_keys(known, chosen, horizons)
    wanted = np.flatnonzero(chosen[examples] >= 0)
    asked = np.searchsorted(known[examples[wanted]], np.arange(len(timetable) + 1))
    borders = dated_sums.borders(timetable)
    held, rows = np.unique(dated_sums.kinds // KINDS, return_inverse=True)
    found = np.ones((len(examples), BINS))
    counts = np.zeros((len(held), KINDS))
    for step, position in enumerate(timetable.positions().tolist()):
        if position == 0:
            counts[:] = 0.0
        new = slice(borders[step], borders[step + 1])
        counts[rows[new], dated_sums.kinds[new] % KINDS] += dated_sums.values[new, 0]
        own = wanted[asked[step] : asked[step + 1]]
        for base_scale in set(chosen[examples[own]].tolist()):
            alike = own[chosen[examples[own]] == base_scale]
            bins = counts[:, base_scale * BINS : (base_scale + 1) * BINS]
            found[alike] = _with_neighbours(bins, held, horizons[examples[alike]])
    return Spreads(units, places, mixture_weights(found))
