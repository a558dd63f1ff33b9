"""The periods that each series' own dates show. This is the only place where a frequency is inferred."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from .._types import Bools, Floats, Ints
from .columns import Dates
from .periods import WEEKS, Days, Months, Numbers, Periods, Seconds, WorkingDays
from .runs import Gaps, Runs
from .seconds import DAY, days, months, weekdays

_MONTHLY = (Months(12), Months(6), Months(3), Months(1))


class _Findings:
    """Periods for each series. The first that are offered to a series stand."""

    def __init__(self, waiting: Bools) -> None:
        self.waiting = waiting.copy()
        self.periods = np.full(len(waiting), None, object)

    def offer(self, fits: Bools, periods: Periods) -> None:
        self.periods[fits & self.waiting] = periods
        self.waiting &= ~fits

    def offer_each(self, fits: Bools, values: np.ndarray, make: Callable[..., Periods]) -> None:
        """Offer periods that are made from a value of each series."""
        for value in np.unique(values[fits & self.waiting]).tolist():
            self.offer(fits & (values == value), make(value))


def _one_in_each(periods: Periods, dates: Dates, gaps: Gaps, may_share: bool) -> Bools:
    """Tell the series of which two dates in three come in the period after the date before."""
    apart = gaps.between(periods.number(dates.wall))
    mostly = 3 * gaps.total(apart == 1) >= 2 * gaps.count
    # Two dates that straddle the end of a year are not for that reason a year apart.
    spaced = 2 * gaps.total(gaps.between(dates.wall) >= 0.75 * periods.span) >= gaps.count
    return mostly & spaced & (may_share or gaps.all(apart >= 1))


def skips_weekends(runs: Runs) -> Bools:
    """Tell the series that run past a weekend, and have no date in one."""
    weeks = WEEKS.number(runs.wall)
    return runs.all(weekdays(runs.dates.wall) < 5) & (weeks[runs.offsets[1:] - 1] > weeks[runs.offsets[:-1]])


def _offer_usual(found: _Findings, runs: Runs, gaps: Gaps, may_share: bool) -> None:
    for periods in (*_MONTHLY, WEEKS):
        if found.waiting.any():
            found.offer(_one_in_each(periods, runs.dates, gaps, may_share), periods)
    if found.waiting.any():
        working = skips_weekends(runs)
        found.offer(working & _one_in_each(WorkingDays(), runs.dates, gaps, may_share), WorkingDays())
        found.offer(~working & _one_in_each(Days(), runs.dates, gaps, may_share), Days())


def _within_days(dates: Dates, gaps: Gaps) -> tuple[Bools, Floats]:
    """Tell the series with two dates on one day, and the longest step in seconds that fits each."""
    steps = [
        gaps.common(np.round(np.abs(gaps.between(readings)) * 1e3).astype(np.int64)) / 1e3
        for readings in (dates.wall, dates.instants)
    ]
    return ~gaps.all(gaps.between(days(dates.wall)) > 0), np.maximum(*steps)


def _offer_long_hours(found: _Findings, dates: Dates, gaps: Gaps) -> None:
    """Offer steps such as 36 hours, which are longer than a day and no whole number of days."""
    if np.ptp(dates.wall % DAY) == 0:
        return
    _, steps = _within_days(dates, gaps)
    fits = (gaps.count > 2) & (steps > DAY) & (steps % DAY > 0)
    found.offer_each(fits & (steps < 28 * DAY), steps, Seconds)  # longer ones may be the middles of months


def _offer_sparse(found: _Findings, runs: Runs, gaps: Gaps) -> None:
    """Where dates skip many periods, offer the longest that tells them apart."""
    by_day = gaps.between(days(runs.dates.wall))
    by_month = gaps.between(months(runs.dates.wall))
    monthly = gaps.all((by_month >= 1) & (by_day >= 28))
    for size in (12, 6, 3, 1):
        found.offer(monthly & (gaps.common(by_month) % size == 0), Months(size))
    steps = gaps.common(by_day)
    found.offer(steps == 7, WEEKS)
    for step in np.unique(steps[found.waiting & (steps > 1)]).tolist():
        _offer_days(found, steps == step, runs, step)
    found.offer(skips_weekends(runs), WorkingDays())
    found.offer(found.waiting, Days())


def _offer_days(found: _Findings, fits: Bools, runs: Runs, step: int) -> None:
    """Offer periods of some days, of which each series' first date opens one."""
    firsts = days(runs.wall[runs.offsets[:-1]])
    found.offer_each(fits, firsts % step, lambda anchor: Days(step, anchor))


def _of_numbers(runs: Runs, gaps: Gaps) -> np.ndarray:
    found = _Findings(gaps.count > 0)
    apart = gaps.between(runs.dates.wall)
    whole = gaps.all(apart == np.round(apart))
    found.offer_each(whole, gaps.common(apart.astype(np.int64)).astype(float), Numbers)
    found.offer_each(~whole, gaps.least(apart), lambda step: Numbers(float(f"{step:.9g}")))
    return found.periods


def periods_of_times(runs: Runs) -> np.ndarray:
    """Return each series' periods, or None where it has only one date. No two dates share a period."""
    dates = runs.dates
    if dates.periods is not None:
        return np.full(len(runs.lengths), dates.periods, object)
    gaps = Gaps(runs)
    if not isinstance(dates.distinct, pd.DatetimeIndex):
        return _of_numbers(runs, gaps)
    found = _Findings(gaps.count > 0)
    _offer_days(found, (gaps.count > 2) & gaps.all(gaps.between(dates.wall) == 28 * DAY), runs, 28)
    _offer_long_hours(found, dates, gaps)
    _offer_usual(found, runs, gaps, may_share=False)
    if found.waiting.any():
        found.offer_each(*_within_days(dates, gaps), Seconds)
        _offer_sparse(found, runs, gaps)
    return found.periods


def periods_of_origins(runs: Runs) -> np.ndarray:
    """Return the periods in most of which each series has an origin, on any day of them, or else None."""
    dates = runs.dates
    if not isinstance(dates.distinct, pd.DatetimeIndex):
        return periods_of_times(runs)
    gaps = Gaps(runs)
    found = _Findings(gaps.count > 0)
    _offer_long_hours(found, dates, gaps)
    _offer_usual(found, runs, gaps, may_share=True)
    if found.waiting.any():
        crowded, steps = _within_days(dates, gaps)
        steps = np.where(steps > 3600, np.gcd(steps.astype(np.int64), 3600), steps)
        for step in np.unique(steps[crowded & found.waiting]).tolist():
            regular = step == 3600 or _one_in_each(Seconds(step), dates, gaps, may_share=False)
            found.offer(crowded & (steps == step) & regular, Seconds(step))
    return found.periods


def fiscal_anchors(runs: Runs, periods: Months) -> Ints:
    """Where a series' dates all open, or all close, such periods from another month, give that month.

    -1 is none.
    """
    anchors = np.full(len(runs.lengths), -1)
    dates = runs.dates.wall
    late = dates - Months().begins(dates) > 15 * DAY
    alike = runs.all(late) | runs.all(~late)
    for anchor in range(1, periods.step):
        anchors[alike & runs.all(Months(periods.step, anchor).at_an_edge(dates))] = anchor
    return anchors


def holidays(dates: Floats) -> tuple[int, ...]:
    """Where dates cover seven weekdays in eight, those that they never show are days off."""
    seen = np.unique(days(dates))
    covered = np.arange(seen[0], seen[-1] + 1)
    covered = covered[weekdays(covered * DAY) < 5]
    closed = covered[~np.isin(covered, seen, kind="table")]
    return tuple(closed.tolist()) if 8 * len(closed) <= len(covered) else ()


def observed_dates(times: Floats, origins: Floats) -> tuple[float, ...]:
    """A series' times; and its earlier origins, where its origins are times too, as a backtest's are."""
    earlier = origins < times[0]
    between = (origins > times[0]) & (origins < times[-1])
    if np.isin(origins[between], times).all():
        times = np.append(origins[earlier], times)
    return tuple(np.unique(times).tolist())
