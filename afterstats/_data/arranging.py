"""Putting rows into series, in the order in which they were forecast."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._frames import Fault, row_name
from .._kernels.arrays import Panel
from .._messages import count, quote
from .._time.calendars import Calendar, Calendars
from .._time.columns import Dates
from .._time.known import Knowledge
from .._time.notation import Notation
from .._types import Floats, Ints
from ..errors import InputError
from .distributions.columns import MOST_LEVELS
from .distributions.forecasts import DistributionForecasts
from .faults import gap_faults, missing_dates, repeated_dates, shared_periods, skip_reasons
from .forecasts import ABSENT
from .numbering import number_series, time_order
from .options import Options
from .real_time.events import Events
from .real_time.match_actuals import Releases, match
from .real_time.releases import known_when, own_outcomes
from .real_time.series_calendars import dated
from .sample import RealTime, Rows, Sample


@dataclass(frozen=True)
class Arrangement:
    """A sample, with what was worked out on the way to it, so that the checks need not do that again."""

    sample: Sample
    rows: Rows  # as they were given; the arrays below are in their order
    releases: Releases | None = None  # if outcomes were matched by date
    knowledge: Knowledge | None = None  # if there are origins
    counted_horizons: Ints | None = None  # if the origins gave them, and no column did
    cells_of_series: Ints | None = None  # how many horizons each series then has


def _panel(rows: Rows, order: Ints | None, offsets: Ints, horizons: Ints, skipped: dict[int, str]) -> Panel:
    y = rows.y.copy() if order is None else rows.y[order]
    x = np.empty((len(rows.forecasts.centres), len(y)))
    for target, column in zip(x, rows.forecasts.centres, strict=True):
        target[:] = column if order is None else column[order]
    for number in skipped:
        y[offsets[number] : offsets[number + 1]] = x[:, offsets[number] : offsets[number + 1]] = np.nan
    return Panel(y, x.T, offsets, horizons)


def _with_distributions(sample: Sample, forecasts: DistributionForecasts) -> Sample:
    """Give a sample, whose panel holds their medians, the distributions of its rows."""
    if sample.times is None:
        raise InputError("Distributions need the dates that they are for. Name that column with time=.")
    entries = forecasts.entries if sample.order is None else forecasts.entries[sample.order]
    forecasts = forecasts.of_entries(np.where(np.isnan(sample.panel.x), ABSENT, entries))
    if len(forecasts.levels) > MOST_LEVELS:
        raise InputError(
            f"The forecasters give {len(forecasts.levels):,} different levels. Choose those of the results "
            "with levels= (--levels), such as [0.05, 0.5, 0.95]."
        )
    return replace(sample, distributions=forecasts)


def _on_calendars(rows: Rows, options: Options, revise: bool) -> tuple[Rows, Releases | None]:
    """Without origins, give each row its calendar, and the outcome of its series and period."""
    if rows.times is None:
        what = (
            "freq states the times' periods" if options.freq else "actuals and vintages are matched by date"
        )
        raise InputError(f"{what}. Name the dates' column with time= (--time).")
    column = options.horizon_column
    groups = [values for values in rows.groups if column is None or values.name != column]
    series, labels = number_series(groups, rows.index) if groups else (None, None)
    dates = dated(rows, options, series, labels)
    rows = replace(rows, calendars=dates.calendars.take(dates.series), faults=[*rows.faults, *dates.faults])
    if options.freq is not None:
        rows = replace(rows, faults=[*rows.faults, *shared_periods(rows, Events.of(dates).of_rows)])
    if not _has_outcomes_apart(rows):
        return rows, None
    found = match(rows, groups, dates, revise=revise)
    y = known_when(found, options).actuals()
    return replace(rows, y=y, outcomes=found.outcomes, faults=[*rows.faults, *found.faults]), found


def _has_outcomes_apart(rows: Rows) -> bool:
    return rows.outcomes is not None or bool(rows.tables) or rows.vintages is not None


def _by_rows(rows: Rows, options: Options, response: Hashable, revise: bool) -> Arrangement:
    """Arrange rows whose horizon counts rows."""
    given = rows
    found = None
    if _has_outcomes_apart(rows) or options.freq is not None:
        rows, found = _on_calendars(rows, options, revise)
    elif rows.times is not None and rows.notation != Notation():  # the calendars keep it
        rows, found = _on_calendars(replace(rows, calendars=None), options, revise)
    else:  # no number depends on the calendar, which is found when it is asked for
        rows = replace(rows, calendars=None)
    codes, keys = number_series(rows.groups, rows.index) if rows.groups else (None, None)
    order = time_order(codes, rows.times)
    lengths = np.array([len(rows.y)]) if codes is None else np.bincount(codes)
    offsets = np.append(0, np.cumsum(lengths))
    times, faults = rows.times, list(rows.faults)
    if times is not None:
        faults += missing_dates(times, rows.index, "time")
        times = times.copy(deep=True) if order is None else times.take(order)
        faults += repeated_dates(rows, times, order, offsets)
    if options.missing == "raise":
        faults += gap_faults(rows, response)
    skipped = skip_reasons(faults, codes, keys, options.errors == "skip")
    del codes

    firsts = offsets[:-1] if order is None else order[offsets[:-1]]
    horizons = np.full(len(lengths), rows.horizon) if isinstance(rows.horizon, int) else rows.horizon[firsts]
    panel = _panel(rows, order, offsets, horizons, skipped)
    calendars = rows.calendars and rows.calendars.take(firsts)
    sample = Sample(
        panel,
        rows.names,
        rows.index,
        order,
        times,
        keys,
        skipped,
        outcomes=rows.outcomes,
        calendars=calendars,
    )
    return Arrangement(sample, given, found)


def _repeated_forecasts(rows: Rows, pairs: Ints) -> list[Fault]:
    ordered = np.sort(pairs)
    if not (ordered[1:] == ordered[:-1]).any():
        return []
    advice = "add the column that tells them apart to groups" if rows.groups else (
        "use PanelCombination with groups= (--groups) for several series, or from_long (--forecaster) for "
        "one row per forecaster"
    )  # fmt: skip

    def describe(i: int) -> str:
        assert rows.times is not None and rows.origins is not None
        return (
            f"There are two forecasts for {quote(rows.times[i])} from the origin {quote(rows.origins[i])}; "
            f"the second is at {row_name(rows.index, i)}. Remove the duplicate, or {advice}."
        )

    return [Fault(np.flatnonzero(pd.Index(pairs).duplicated()), describe)]


def finest_calendars(rows: Rows, options: Options) -> tuple[Calendar, ...]:
    """Return the finest calendars of some whole series. Those of a panel's partitions add up."""
    series, labels = number_series(rows.groups, rows.index) if rows.groups else (None, None)
    return dated(rows, options, series, labels).calendars.finest


def latest_origin(rows: Rows, options: Options) -> float:
    """Return the timestamp of the latest origin of some whole series."""
    series, labels = number_series(rows.groups, rows.index) if rows.groups else (None, None)
    origin = dated(rows, options, series, labels).origin
    assert origin is not None
    return float(origin.instants[origin.codes].max())


def _cells(
    series: Ints | None, labels: pd.Index | None, horizons: Ints, name: Hashable
) -> tuple[Ints, Ints, Ints, pd.Index]:
    """Number each row's series and horizon. Also returns each such cell's series, horizon and label."""
    ranks, distinct = pd.factorize(horizons, sort=True)
    codes, keys = pd.factorize(ranks if series is None else series * len(distinct) + ranks, sort=True)
    owners, own = np.divmod(keys, len(distinct))
    last = pd.Index(distinct, name=name)
    if labels is None:
        return codes, owners, distinct[own], last
    outer = labels if isinstance(labels, pd.MultiIndex) else None
    levels = [labels] if outer is None else list(outer.levels)
    places = [owners] if outer is None else [level[owners] for level in outer.codes]
    names = [*labels.names, name if name not in labels.names else f"{name}_"]
    return (
        codes,
        owners,
        distinct[own],
        pd.MultiIndex([*levels, last], [*places, own], names=names, verify_integrity=False),
    )


def _by_origins(rows: Rows, options: Options, response: Hashable, revise: bool) -> Arrangement:
    """Arrange rows that have origins into a cell for each series and horizon."""
    assert rows.origins is not None
    if rows.times is None:
        raise InputError(
            "origin needs the dates that are forecast too. Name their column with time= (--time)."
        )
    series, labels = number_series(rows.groups, rows.index) if rows.groups else (None, None)
    faults = [
        *rows.faults,
        *missing_dates(rows.times, rows.index, "time"),
        *missing_dates(rows.origins, rows.index, "origin"),
    ]
    skip_reasons(faults, series, labels, options.errors == "skip")  # the checks below suppose that these pass
    dates = dated(rows, options, series, labels)
    time = dates.time
    origin = dates.origin
    assert origin is not None
    faults += dates.faults
    skip_reasons(dates.faults, series, labels, options.errors == "skip")
    counted = options.horizon_column is None
    ahead = (
        dates.calendars.take(dates.series).horizons(dates.series, time, origin)
        if counted
        else np.asarray(rows.horizon)
    )
    codes, owners, horizons, keys = _cells(series, labels, ahead, "horizon")

    found = match(rows, rows.groups, dates, revise=revise)
    events = found.events
    if counted:
        _check_cells(dates.calendars, len(origin.distinct), len(keys), len(codes))
    knowledge = known_when(found, options)
    faults += _repeated_forecasts(rows, events.of_rows * len(origin.distinct) + origin.codes)
    faults += [*found.faults, *own_outcomes(rows, events, knowledge, options)]
    rows = replace(rows, y=knowledge.actuals())
    if options.missing == "raise":
        faults += gap_faults(rows, response)
    # A forecast that could copy its outcome has no actual to be scored against.
    rows = replace(rows, y=np.where(knowledge.published_by_origin(), np.nan, rows.y))
    reasons = skip_reasons(faults, series, labels, options.errors == "skip")
    skipped = {int(k): reasons[int(owners[k])] for k in np.flatnonzero(np.isin(owners, list(reasons)))}

    order = _order(codes, origin, time)
    offsets = np.append(0, np.cumsum(np.bincount(codes)))
    issued: Floats = knowledge.issued[order]
    if skipped:  # nothing is usable there
        issued[np.isin(codes[order], list(skipped))] = -np.inf
    in_order = replace(knowledge, issued=issued, events=knowledge.events[order])
    assert rows.times is not None and rows.origins is not None
    rounds = None if rows.rounds is None else rows.rounds.take(order)
    sample = Sample(
        panel=_panel(rows, order, offsets, horizons, skipped),
        names=rows.names,
        index=rows.index,
        order=order,
        times=rows.times.take(order),
        keys=keys,
        skipped=skipped,
        real_time=RealTime(rows.origins.take(order), in_order, options.vintage is None, rounds=rounds),
        outcomes=found.outcomes,
        calendars=dates.calendars.take(owners),
    )
    return Arrangement(sample, rows, found, knowledge, ahead if counted else None, np.bincount(owners))


def _check_cells(calendars: Calendars, origins: int, cells: int, rows: int) -> None:
    """Refuse horizons that leave no cell enough rows to learn from."""
    if origins >= 10 and 4 * cells > 3 * rows and rows >= 20 * len(calendars.codes):
        raise InputError(
            f"Nearly every row has a horizon of its own ({count(cells, 'horizon')} in "
            f"{calendars[0].steps.name}s, on {count(rows, 'row')}), so no weights could be learnt. Add a "
            "column that says which rows share their weights, and name it with horizon= (--horizon)."
        )


def _order(cells: Ints, origin: Dates, time: Dates) -> Ints:
    """Sort by cell, origin and time, with one key where that fits."""
    sizes = len(origin.distinct), len(time.distinct)
    if (int(cells.max()) + 1) * sizes[0] * sizes[1] >= 2**63:
        return np.lexsort([time.codes, origin.codes, cells])
    return np.argsort((cells * sizes[0] + origin.codes) * sizes[1] + time.codes, kind="stable")


def arrangement_of(rows: Rows, options: Options, response: Hashable, *, revise: bool = False) -> Arrangement:
    """Put the rows into series in order, and refuse or blank the series that cannot be used."""
    arrangement = (_by_rows if rows.origins is None else _by_origins)(rows, options, response, revise)
    sample = arrangement.sample
    if isinstance(rows.forecasts, DistributionForecasts):
        sample = _with_distributions(sample, rows.forecasts)
    if options.exclude:
        sample = replace(sample, excluded=sample.within(options.exclude, "exclude"))
    return replace(arrangement, sample=sample.scheduled())


def arrange(rows: Rows, options: Options) -> Sample:
    """Like `arrangement_of`, where only the sample is needed."""
    return arrangement_of(rows, options, "y").sample
