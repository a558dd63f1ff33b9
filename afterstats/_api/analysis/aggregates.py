"""A path's means or sums over longer periods, with the outcomes that were already known in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._data.dating import Dating
from ..._data.numbering import find_series_numbers
from ..._data.outcomes import Outcomes
from ..._data.sample import Sample
from ..._distributions import copula
from ..._distributions.totals import Sum, Totals, sum_steps
from ..._messages import Counted, count, quote, warn
from ..._time.aggregation import count_parts, part_keys, period_index
from ..._time.periods import Periods
from ..._time.publication import Delay, due_dates
from ..._types import Floats, Ints
from ...errors import EstimationWarning, InputError
from .data_revisions import Revision, Vintages
from .paths import Path, Steps, find_paths


@dataclass(frozen=True)
class Aggregation:
    """The longer periods, and whether their parts are averaged or added."""

    periods: Periods
    how: str


@dataclass(frozen=True)
class Span:
    """A longer period that one series' path reaches into."""

    path: Path
    number: int  # of the period
    steps: Ints  # the path's steps in it
    n_known: int  # outcomes in it
    known: float  # their sum
    size: int  # how many of the series' periods it has
    revision: Revision | None  # what may yet be added to the known outcomes

    @property
    def places(self) -> Ints:
        """Those of its steps, among the rows that were asked for."""
        return self.path.places[self.steps]

    @property
    def complete(self) -> bool:
        return len(self.steps) + self.n_known == self.size

    def divisor(self, how: str) -> int:
        return self.size if how == "mean" else 1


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
                dates = replace(self._dating.time, wall=own.walls, instants=own.timestamps)
                published = due_dates(calendar, dates, self._delay, self._dating.origin.periods)
            usable &= published <= real.knowledge.issued[row]
        return own.dates_of(np.flatnonzero(usable))


def _where(sample: Sample, series: int) -> str:
    return f" of series {quote(sample.members[1][series])}" if sample.grouped else ""


def _latest_vintages(keys: Floats) -> Ints:
    """Return the last place of each of some `part_keys`."""
    latest = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    return latest[~np.isnan(keys[latest])]


def published_periods(
    steps: Steps, known: KnownOutcomes, series: int, row: int, aggregation: Aggregation
) -> dict[float, float]:
    """Return, by their numbers, the longer periods whose outcomes were all published by a row's origin."""
    dating = steps.sample.dating
    assert dating is not None
    calendar = dating.by_row[row]
    outcomes = known.at(series, row)
    latest = _latest_vintages(part_keys(calendar, outcomes.walls, outcomes.timestamps))
    owners = aggregation.periods.number(calendar.inside(outcomes.walls[latest]))
    numbers, places, n_known = np.unique(owners, return_inverse=True, return_counts=True)
    try:
        sizes = count_parts(calendar, aggregation.periods, numbers, dating.time.zone, "")
    except InputError:  # its calendar does not say which periods are complete
        return {}
    divisors = sizes if aggregation.how == "mean" else 1
    values = np.bincount(places, steps.undo(outcomes.values[latest])) / divisors
    complete = n_known == sizes
    return dict(zip(numbers[complete].tolist(), values[complete].tolist(), strict=True))


def _path_spans(
    steps: Steps, dating: Dating, long_periods: Periods, known: KnownOutcomes, path: Path
) -> Iterator[Span]:
    sample = steps.sample
    rows = steps.rows[path.places]
    calendar = dating.by_row[rows[0]]
    wall = dating.time.wall[dating.time.codes[rows]]
    step_keys = part_keys(calendar, wall, dating.time.instants[dating.time.codes[rows]])
    step_numbers = long_periods.number(calendar.inside(wall))

    outcomes = known.at(path.series, rows[0])
    keys = part_keys(calendar, outcomes.walls, outcomes.timestamps)
    real = sample.real_time
    awaited = np.ones(len(rows), bool)
    if real is not None:  # an outcome that was out by the origin takes the place of its forecast
        awaited = ~(real.knowledge.take(rows).published_by_origin() & np.isin(step_keys, keys))
    if not awaited.any():
        return
    numbers = np.unique(step_numbers[awaited])
    sizes = count_parts(calendar, long_periods, numbers, dating.time.zone, _where(sample, path.series))

    values = steps.undo(outcomes.values)
    latest = _latest_vintages(keys)
    latest = latest[~np.isin(keys[latest], step_keys[awaited])]
    known_numbers = long_periods.number(calendar.inside(outcomes.walls[latest]))
    revised = steps.recipe.release not in ("first", 0)
    for number, size in zip(numbers.tolist(), sizes.tolist(), strict=True):
        own = latest[known_numbers == number]
        revision = None
        if real is not None and revised and len(own) and real.due:  # there are no vintages to learn from
            if steps.recipe.release != "latest":
                revision = Revision(0.0, 0, np.empty(0), np.empty(0))
        elif real is not None and revised and len(own):
            vintages = Vintages(keys, outcomes.vintages, values, real.knowledge.issued[rows[0]])
            target_values = vintages.target_values(steps.recipe.release, calendar.periods, dating.time.zone)
            revision = vintages.revision(keys[own], target_values, path.origins)
        inside = np.flatnonzero(awaited & (step_numbers == number))
        yield Span(path, number, inside, len(own), float(values[own].sum()), size, revision)


def find_spans(steps: Steps, long_periods: Periods) -> tuple[list[Span], str]:
    """Find the periods in which every part is a step of a path, or has a known outcome.

    Also return why there are none, for use if no other part of the panel has any.
    """
    sample = steps.sample
    dating = sample.dating
    if dating is None:
        raise InputError("aggregate needs the rows' dates. Name their column with time= (--time).")
    known = KnownOutcomes(sample, dating, steps.recipe.delay)
    spans = [
        span for path in find_paths(steps) for span in _path_spans(steps, dating, long_periods, known, path)
    ]
    complete = [span for span in spans if span.complete]
    if unknown := sum(span.revision is not None and not span.revision.n_past for span in complete):
        text = (
            " had outcomes that will still be revised, and no past revisions were known by the origin. Those "
            "outcomes are taken as exact, so the intervals are too narrow. Give earlier vintages in actuals=."
        )
        warn(Counted.of("no revisions", unknown, "period", ("", text)), EstimationWarning)
    if not spans:
        return [], "There are no forecasts that await their outcomes."
    nearest = max(spans, key=lambda span: len(span.steps) + span.n_known - span.size)
    label = period_index(long_periods, np.array([nearest.number]), None)[0]
    return complete, (
        f"{label}{_where(sample, nearest.path.series)} has {count(nearest.size, 'period')}, but the path has "
        f"{len(nearest.steps)} of them, and the outcomes of {nearest.n_known} were published by its origin. "
        "Forecast the others too, give their outcomes in actuals=, or choose shorter periods."
    )


def warn_of_no_period(reason: str) -> None:
    warn(f"The result is empty, because no longer period is complete. {reason}")


def _index(sample: Sample, periods: pd.PeriodIndex, series: list[int]) -> pd.Index:
    if not sample.grouped:
        return periods
    own = sample.members[1].take(series)
    return pd.MultiIndex.from_arrays([*map(own.get_level_values, range(own.nlevels)), periods])


def sum_spans(steps: Steps, spans: list[Span], how: str) -> Totals:
    """Return the distributions of some complete periods."""
    functions = steps.quantile_functions(np.arange(len(steps.rows))) if spans else []
    sums = []
    for span in spans:
        terms = [functions[place] for place in span.places]
        root = span.path.root[span.steps]
        limits = np.tile(steps.limits, (len(terms), 1))
        if span.revision is not None and span.revision.sd > 0:
            terms.append(span.revision.quantiles())
            root = copula.with_another(root, span.path.scores[:, span.steps], span.revision.scores)
            limits = np.vstack([limits, span.n_known * steps.limits - span.known])
        of_counts = bool(steps.of_counts[span.places].all())
        whole = Sum(sum_steps(terms, root, limits), limits.sum(axis=0), of_counts)
        sums.append(whole.completed(span.known, span.divisor(how)))
    return Totals.of(sums)


def span_points(steps: Steps, spans: list[Span], how: str, totals: Totals | None = None) -> Floats:
    """Return the point forecasts of some complete periods. Those of distributions are their medians."""
    if steps.recipe.distributions is None:
        return np.array([(one.known + steps.points[one.places].sum()) / one.divisor(how) for one in spans])
    totals = totals or sum_spans(steps, spans, how)
    return totals.ppf(np.full(len(spans), 0.5), np.arange(len(spans)))


def aggregate(steps: Steps, aggregation: Aggregation) -> tuple[Totals, pd.Series, str]:
    """Return the distributions and the point forecasts of the periods that the paths complete.

    The text is the reason that `find_spans` gives.
    """
    sample = steps.sample
    spans, reason = find_spans(steps, aggregation.periods)
    totals = sum_spans(steps, spans, aggregation.how)
    points = span_points(steps, spans, aggregation.how, totals)
    numbers = np.array([span.number for span in spans], np.int64)
    periods = period_index(aggregation.periods, numbers, sample.timeline().name)
    index = _index(sample, periods, [span.path.series for span in spans])
    return totals, pd.Series(points, index, float, "combined"), reason
