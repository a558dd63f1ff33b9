"""The published outcomes of series that have no forecast for a total, as at a ragged edge."""

from __future__ import annotations

from collections.abc import Container

import numpy as np
import pandas as pd

from ..._time.calendars import Calendar
from ..._time.periods import Observed, Periods
from .aggregates import Aggregation, KnownOutcomes, published_periods
from .grouping import Grouping
from .paths import Steps, calendar_keys


def latest_origin(steps: Steps) -> float:
    """Return when the newest of some paths was issued, or infinity if the fit has no origins."""
    real = steps.sample.real_time
    return np.inf if real is None else float(real.knowledge.issued[steps.rows].max(initial=-np.inf))


def regular_periods(calendar: Calendar) -> Periods | None:
    """Return a calendar's periods, or None if they are irregular."""
    return None if isinstance(calendar.periods, Observed) else calendar.periods


def _origin_rows(steps: Steps, origin: float) -> pd.Series:
    """Give each series a row of its path or, if it has none, its latest row that was issued by an origin."""
    sample = steps.sample
    rows = np.flatnonzero(np.isin(sample.panel.owners(), sample.used()))
    if sample.real_time is not None:
        issued = sample.real_time.knowledge.issued
        rows = rows[issued[rows] <= origin]
        rows = rows[np.argsort(issued[rows], kind="stable")]
    rows = np.append(rows, steps.rows)
    return pd.Series(rows).groupby(steps.series[rows]).last()


def _latest_values(steps: Steps, known: KnownOutcomes, series: int, row: int) -> dict[float, float]:
    """Return a series' outcomes by their `calendar_keys`, each in its latest vintage at a row's origin."""
    assert steps.sample.dating is not None
    calendar = steps.sample.dating.by_row[row]
    outcomes = known.at(series, row)
    keys = calendar_keys(calendar, outcomes.walls, outcomes.timestamps)
    return dict(zip(keys.tolist(), steps.undo(outcomes.values).tolist(), strict=True))


def known_summands(
    steps: Steps,
    grouping: Grouping,
    aggregation: Aggregation | None,
    gaps: pd.DataFrame,
    origin: float,
    calendars: Container[tuple[int, Periods | None]],
) -> pd.DataFrame:
    """Keep the ``gaps``, each a series and a key, that this part can fill with a published outcome.

    With an ``aggregation``, a key is the number of a longer period. ``point`` is the outcome, and
    ``provisional`` says whether the fit's target is a later release of it. ``calendars`` has each
    group's `regular_periods`, which a series must share: a month's outcome is no quarter's.
    """
    sample = steps.sample
    assert sample.dating is not None
    known = KnownOutcomes(sample, sample.dating, steps.recipe.delay)
    numbers = grouping.numbers(sample)
    keys = gaps["key"].to_numpy()
    places = gaps.groupby("series").indices
    values = np.full(len(gaps), np.nan)
    for series, row in _origin_rows(steps, origin).items():
        periods = regular_periods(sample.dating.by_row[row])
        if numbers[series] in places and (grouping.groups[numbers[series]], periods) in calendars:
            own = places[numbers[series]]
            if aggregation is None:
                published = _latest_values(steps, known, series, row)
            else:
                published = published_periods(steps, known, series, row, aggregation)
            values[own] = [published.get(key, np.nan) for key in keys[own]]
    real = sample.real_time
    release = steps.recipe.release
    provisional = real is not None and release not in ("first", 0) and not (real.due and release == "latest")
    return gaps.assign(point=values, provisional=provisional).dropna(subset="point")
