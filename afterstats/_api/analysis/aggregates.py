"""A path's means or sums over longer periods, with the outcomes that were already known in them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy  # its subpackages load when they are first used

from ..._data.dating import Dating
from ..._data.numbering import find_series_numbers
from ..._data.outcomes import Outcomes
from ..._data.sample import Sample
from ..._distributions.base import Distributions
from ..._distributions.totals import SCORES, STEP_SCORES, Totals, sum_quantiles
from ..._messages import quote
from ..._time.aggregation import count_parts, part_keys, period_index
from ..._time.periods import Periods
from ..._time.publication import Delay, due_dates
from ..._types import Floats, Ints
from ...errors import InputError
from .paths import find_paths


@dataclass(frozen=True)
class Span:
    """A longer period that one series' path completes."""

    number: int  # of the period
    steps: Ints  # the path's steps in it
    known: Floats  # the outcomes in it


class KnownOutcomes:
    """Each series' outcomes, as they stood at an origin."""

    def __init__(self, sample: Sample, dating: Dating, delay: Delay | None) -> None:
        self._sample = sample
        self._dating = dating
        self._delay = delay
        self._outcomes, series = self._gathered()
        self._order = np.lexsort([np.nan_to_num(self._outcomes.vintages), series])
        self._series = series[self._order]

    def _gathered(self) -> tuple[Outcomes, Ints]:
        """Return every outcome, and the number of its series."""
        sample = self._sample
        given = sample.outcomes
        labels = sample.members[1]
        if given is not None and len(given.groups) == (labels.nlevels if sample.grouped else 0):
            if not sample.grouped:
                return given, np.zeros(len(given.values), np.int64)
            return given, find_series_numbers(labels, given.groups)
        rows = np.flatnonzero(~np.isnan(sample.panel.y))
        time = self._dating.time
        blank = np.full(len(rows), np.nan)
        dates = time.wall[time.codes[rows]], time.instants[time.codes[rows]]
        beside = Outcomes((), *dates, blank, blank, blank, sample.panel.y[rows])
        return beside, sample.members[0][self._dating.cells[rows]]

    def at(self, series: int, row: int) -> Outcomes:
        """Return a series' values that were published by a row's origin, the oldest vintage first."""
        first, stop = np.searchsorted(self._series, [series, series + 1])
        own = self._outcomes.dates_of(self._order[first:stop])
        calendar = self._dating.by_row[row]
        shorter = own.ends - own.begins < 0.8 * calendar.periods.span
        usable = ~shorter  # a month's outcome is no quarter's, unless it bears the forecasts' own date
        usable[shorter] = np.isin(own.walls[shorter], self._dating.time.wall)
        real = self._sample.real_time
        if real is not None:
            published = own.vintages
            if real.due:
                assert self._dating.origin is not None
                dates = replace(self._dating.time, wall=own.walls, instants=own.moments)
                published = due_dates(calendar, dates, self._delay, self._dating.origin.periods)
            usable &= published <= real.knowledge.issued[row]
        return own.dates_of(np.flatnonzero(usable))


def _spans(
    sample: Sample, dating: Dating, wholes: Periods, outcomes: Outcomes, series: int, rows: Ints
) -> Iterator[Span]:
    """Find the periods in which every part is a step of the path, or has a known outcome."""
    calendar = dating.by_row[rows[0]]
    where = f" of series {quote(sample.members[1][series])}" if sample.grouped else ""
    wall = dating.time.wall[dating.time.codes[rows]]
    step_keys = part_keys(calendar, wall, dating.time.instants[dating.time.codes[rows]])
    step_numbers = wholes.number(calendar.inside(wall))
    numbers = np.unique(step_numbers)
    sizes = count_parts(calendar, wholes, numbers, dating.time.zone, where)

    keys = part_keys(calendar, outcomes.walls, outcomes.moments)
    latest = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    latest = latest[~np.isnan(keys[latest]) & ~np.isin(keys[latest], step_keys)]
    known_numbers = wholes.number(calendar.inside(outcomes.walls[latest]))
    for number, size in zip(numbers, sizes, strict=True):
        steps = np.flatnonzero(step_numbers == number)
        known = outcomes.values[latest[known_numbers == number]]
        if len(steps) + len(known) == size:
            yield Span(int(number), steps, known)


def _index(sample: Sample, periods: pd.PeriodIndex, series: list[int]) -> pd.Index:
    if not sample.grouped:
        return periods
    own = sample.members[1].take(series)
    return pd.MultiIndex.from_arrays([*map(own.get_level_values, range(own.nlevels)), periods])


@dataclass(frozen=True)
class Steps:
    """The rows of some paths, and how their values are to be read."""

    sample: Sample
    density: Distributions
    rows: Ints
    points: Floats
    bounds: tuple[float, float]
    delay: Delay | None
    undo: Callable[[Floats], Floats]  # to the scale on which they are added

    def quantiles(self) -> Floats:
        """Return the rows x their quantiles at `STEP_SCORES`."""
        levels = np.tile(scipy.special.ndtr(STEP_SCORES), len(self.rows))
        found = self.density.ppf(levels, self.rows.repeat(len(STEP_SCORES)))
        return self.undo(np.clip(found, *self.bounds)).reshape(-1, len(STEP_SCORES))


def aggregate(steps: Steps, wholes: Periods, how: str) -> tuple[Totals, pd.Series]:
    """Return the distributions and the point forecasts of the periods that the paths complete."""
    sample = steps.sample
    dating = sample.dating
    if dating is None:
        raise InputError("aggregate needs the rows' dates. Name their column with time= (--time).")
    outcomes = KnownOutcomes(sample, dating, steps.delay)
    ends = np.sort(steps.undo(np.array(steps.bounds)))
    at_scores = steps.quantiles()
    series = []
    numbers = []
    points = []
    quantiles = []
    limits = []
    for path in find_paths(sample, steps.density, steps.rows):
        rows = steps.rows[path.places]
        for span in _spans(sample, dating, wholes, outcomes.at(path.series, rows[0]), path.series, rows):
            places = path.places[span.steps]
            known = steps.undo(span.known).sum()
            divisor = len(places) + len(span.known) if how == "mean" else 1
            series.append(path.series)
            numbers.append(span.number)
            points.append((known + steps.undo(steps.points[places]).sum()) / divisor)
            quantiles.append((known + sum_quantiles(at_scores[places], path.root[span.steps])) / divisor)
            limits.append((known + len(places) * ends) / divisor)
    periods = period_index(wholes, np.array(numbers, np.int64), dating.times.name)
    totals = Totals(np.reshape(quantiles, (-1, len(SCORES))), np.reshape(limits, (-1, 2)))
    return totals, pd.Series(points, _index(sample, periods, series), float, "combined")
