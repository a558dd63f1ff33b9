"""Totals over a panel's series, at each time or over longer periods, in memory or on Dask."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._distributions import common_factor, copula
from ..._distributions.common_factor import Summands
from ..._distributions.totals import UNDEFINED, Sum, Totals, sum_steps
from ..._messages import count, listing, quote, warn
from ..._time.aggregation import period_index
from ..._time.calendars import UNKNOWN
from ..._types import Ints
from ...errors import EstimationWarning, InputError
from .aggregates import Aggregation, find_spans, span_points, warn_of_no_period
from .data_revisions import Revision
from .grouping import Grouping
from .known_summands import known_summands, latest_origin, regular_periods
from .paths import Gather, Steps, period_keys
from .summands import TOTAL, SummandTables


class _Part(NamedTuple):
    """What one part of a panel gives."""

    tables: SummandTables
    forecasts: pd.DataFrame  # a row for each step
    calendars: dict[tuple[int, Any], tuple[str, int]]  # by group and periods: their alias, and a series
    spans: pd.DataFrame  # a row for each longer period that a series completes
    reason: str  # why there are none
    time_name: Any
    origin: float  # the latest of its paths'


def _calendars(steps: Steps, groups: Ints, series: Ints) -> dict[tuple[int, Any], tuple[str, int]]:
    dating = steps.sample.dating
    assert dating is not None
    found = {}
    for calendar, own in dating.calendars.take(dating.cells[steps.rows]).groups():
        if calendar.reading != UNKNOWN:
            periods = regular_periods(calendar)
            distinct, firsts = np.unique(groups[own], return_index=True)
            for group, first in zip(distinct.tolist(), series[own][firsts].tolist(), strict=True):
                found[group, periods] = "irregular" if periods is None else calendar.alias, first
    return found


def _read_part(steps: Steps, grouping: Grouping, aggregation: Aggregation | None) -> _Part:
    sample = steps.sample
    if sample.dating is None:
        raise InputError(
            "total needs the rows' dates, to match the series. Name them with the model's time= (--time)."
        )
    numbers = grouping.numbers(steps.sample)
    series = numbers[steps.series[steps.rows]]
    groups = grouping.groups[series]
    calendars = _calendars(steps, groups, series)
    forecasts = pd.DataFrame(
        {
            "group": groups,
            "key": period_keys(sample, steps.rows),
            "series": series,
            "time": sample.timeline().take(steps.rows),
            "point": steps.points,
        }
    )
    used = forecasts["point"].notna().to_numpy(copy=True)
    table = pd.DataFrame()
    reason = ""
    if aggregation is not None:
        spans, reason = find_spans(steps, aggregation.periods)
        spans = [span for span in spans if used[span.places].all()]
        used[:] = False
        periods = np.zeros(len(used), np.int64)
        for span in spans:
            used[span.places] = True
            periods[span.places] = span.number
        forecasts["period"] = periods
        owners = numbers[np.array([span.path.series for span in spans], np.int64)]
        table = pd.DataFrame(
            {
                "group": grouping.groups[owners],
                "period": np.array([span.number for span in spans], np.int64),
                "series": owners,
                "point": span_points(steps, spans, aggregation.how),
                "known": [span.known for span in spans],
                "n_known": [span.n_known for span in spans],
                "divisor": np.array([span.divisor(aggregation.how) for span in spans], np.int64),
                "first_step": np.array([span.steps[0] for span in spans], np.int64),
                "revision": pd.Series([span.revision for span in spans], dtype=object),
            }
        )
    tables = SummandTables.of(replace(steps, rows=steps.rows[used]), groups[used], series[used])
    return _Part(
        tables, forecasts[used], calendars, table, reason, sample.timeline().name, latest_origin(steps)
    )


def _check_calendars(parts: list[_Part], grouping: Grouping) -> None:
    seen: dict[int, tuple[str, int]] = {}
    merged = {key: value for part in reversed(parts) for key, value in part.calendars.items()}
    for (group, _), (alias, series) in merged.items():
        if group in seen:
            other_alias, other = seen[group]
            raise InputError(
                f"Series {quote(grouping.series[other])} ({other_alias}) and "
                f"{quote(grouping.series[series])} ({alias}) are on different calendars, so their forecasts "
                "cannot be added. Put them in different totals with by=. If their times were misread, state "
                "the periods with freq= (--freq)."
            )
        seen[group] = alias, series


def _warn_of_missing(members: pd.DataFrame, index: pd.Index, grouping: Grouping) -> None:
    """Name the series that are missing from a total. ``members`` has a row for each that is in one."""
    totals = members.groupby(TOTAL)
    sizes = totals.size()
    groups = sizes.index.get_level_values("group").to_numpy()
    short = np.flatnonzero(sizes.to_numpy() < np.bincount(grouping.groups)[groups])
    if not len(short):
        return
    numbers = totals.ngroup().to_numpy()
    inside = np.isin(numbers, short)
    appearances = np.bincount(members["series"][inside], minlength=len(grouping.series))
    missing = appearances < np.bincount(groups[short], minlength=grouping.groups.max() + 1)[grouping.groups]
    warn(
        f"{count(int(missing.sum()), 'series')} had no forecast for some of the totals: "
        f"{listing(grouping.series[missing])}. Only the other series are added up in "
        f"{count(len(short), 'total')}: {listing(index[short], 4)}. Give the missing forecasts, or put those "
        "series in a total of their own with by=."
    )


def _published(
    gather: Gather,
    grouping: Grouping,
    aggregation: Aggregation | None,
    forecasts: pd.DataFrame,
    parts: list[_Part],
) -> pd.DataFrame:
    """Find the outcomes, published by the origin, of the series that have no forecast for a total."""
    sizes = forecasts.groupby(TOTAL, as_index=False).size()
    short = sizes[sizes["size"] < np.bincount(grouping.groups)[sizes["group"]]]
    if short.empty:
        return forecasts.iloc[:0]
    everyone = pd.DataFrame({"group": grouping.groups, "series": np.arange(len(grouping.groups))})
    wanted = short[TOTAL].merge(everyone).merge(forecasts[[*TOTAL, "series"]], how="left", indicator=True)
    gaps = wanted.loc[wanted["_merge"] == "left_only", [*TOTAL, "series"]]
    fill = partial(
        known_summands,
        grouping=grouping,
        aggregation=aggregation,
        gaps=gaps,
        origin=max(part.origin for part in parts),
        calendars={key for part in parts for key in part.calendars},
    )
    found = pd.concat(gather(fill))
    if found["provisional"].any():
        warn(
            f"The totals include {count(len(found), 'published outcome')} that may still be revised. "
            "They are taken as exact, so the intervals may be too narrow.",
            EstimationWarning,
        )
    return found


def _sums_by_time(tables: SummandTables) -> dict[tuple[int, float], tuple[Summands, Sum]]:
    """Return each total's summands and distribution, by its group and key."""
    found = {}
    unlearnt = 0
    for group, keys, times in tables.by_group():
        for place, (key, summands) in enumerate(zip(keys.tolist(), times, strict=True)):
            if np.isnan(summands.centre):
                found[group, key] = summands, Sum(UNDEFINED, summands.size * summands.limits, False)
                continue
            dependence = common_factor.learn(times, place)
            unlearnt += bool(summands.spread.cross > 0 and not dependence.n_dates)
            found[group, key] = summands, common_factor.sum_series(summands, dependence)
    if unlearnt:
        warn(
            f"For {count(unlearnt, 'total')}, no past errors of several series at one date were known by the "
            "origin. The intervals allow for any dependence between the series, and are only a rough guide.",
            EstimationWarning,
        )
    return found


def _sum_period(times: list[tuple[Summands, Sum]], spans: pd.DataFrame) -> Sum:
    """Add up a total's times in one longer period, as `aggregate` does one series' steps."""
    terms = [one.quantiles for _, one in times]
    limits = np.array([one.limits for _, one in times])
    correlations = common_factor.step_correlations([one for one, _ in times], spans["first_step"].min())
    known = spans["known"].sum()
    if revisions := [one for one in spans["revision"] if one is not None and one.sd > 0]:
        terms.append(Revision.summed(revisions).quantiles())
        limits = np.vstack([limits, spans["n_known"].sum() * times[0][0].limits - known])
        correlations = np.pad(correlations, (0, 1))
        correlations[-1, -1] = 1
    quantiles = sum_steps(terms, copula.root(correlations), limits)
    whole = Sum(quantiles, limits.sum(axis=0), all(one.of_counts for _, one in times))
    return whole.completed(known, spans["divisor"].iloc[0])


def total(gather: Gather, grouping: Grouping, aggregation: Aggregation | None) -> tuple[Totals, pd.Series]:
    """Return the distributions and the point forecasts of the totals, by time or by longer period."""
    parts = gather(partial(_read_part, grouping=grouping, aggregation=aggregation))
    _check_calendars(parts, grouping)
    forecasts = pd.concat([part.forecasts for part in parts], ignore_index=True)
    by_time = _sums_by_time(SummandTables.joined([part.tables for part in parts]))
    name = parts[0].time_name
    if aggregation is None:
        if forecasts.empty:
            warn("The result is empty, because there are no forecasts that await their outcomes.")
        members = forecasts
        sums = {label: one for label, (_, one) in by_time.items()}
        firsts = forecasts.sort_values([*TOTAL, "series"]).drop_duplicates(TOTAL)
        times = pd.Index(firsts["time"], name=name)
    else:
        members = pd.concat([part.spans for part in parts], ignore_index=True).rename(
            columns={"period": "key"}
        )
        if members.empty:
            warn_of_no_period(parts[0].reason)
        keys = forecasts.groupby(["group", "period"])["key"].unique()
        sums = {
            (group, period): _sum_period([by_time[group, key] for key in np.sort(keys[group, period])], spans)
            for (group, period), spans in members.groupby(TOTAL)
        }
        times = period_index(aggregation.periods, keys.index.get_level_values("period").to_numpy(), name)
    published = _published(gather, grouping, aggregation, members, parts)
    known = published.groupby(TOTAL)["point"].sum().to_dict()
    totals = Totals.of([one.completed(known.get(label, 0.0), 1) for label, one in sums.items()])
    members = pd.concat([members, published], ignore_index=True)
    points = members.groupby(TOTAL)["point"].sum()
    index = grouping.index(points.index.get_level_values("group").to_numpy(), times)
    _warn_of_missing(members, index, grouping)
    return totals, pd.Series(points.to_numpy(), index, float, "combined")
