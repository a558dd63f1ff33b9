"""Putting rows into series, in the order in which they were forecast."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._calendar.frequency import shown_frequency
from .._calendar.horizons import Dates, Spacing, aligned, on_calendar
from .._calendar.spans import within
from .._calendar.timeline import is_dated, warn_of_missing_periods
from .._frames import Fault, row_name
from .._kernels.arrays import Panel
from .._messages import count, quote
from .._types import Floats, Ints
from ..errors import InputError
from .faults import gap_faults, missing_dates, repeated_dates, skip_reasons
from .numbering import number_series, time_order
from .options import Options
from .real_time.match_actuals import match
from .real_time.releases import known_when, own_outcomes, warn_if_unfinished
from .sample import RealTime, Rows, Sample


def _panel(rows: Rows, order: Ints | None, offsets: Ints, horizons: Ints, skipped: dict[int, str]) -> Panel:
    y = rows.y.copy() if order is None else rows.y[order]
    x = np.empty((len(rows.columns), len(y)))
    for target, column in zip(x, rows.columns, strict=True):
        target[:] = column if order is None else column[order]
    for number in skipped:
        y[offsets[number] : offsets[number + 1]] = x[:, offsets[number] : offsets[number + 1]] = np.nan
    return Panel(y, x.T, offsets, horizons)


def _with_outcomes(rows: Rows, options: Options, revise: bool) -> Rows:
    """Without origins, give each row the outcome of its series and time."""
    if rows.times is None:
        raise InputError(
            "actuals and vintages are matched by date. Name the dates' column with time= (--time)."
        )
    groups = [
        values
        for values in rows.groups
        if options.horizon_column is None or values.name != options.horizon_column
    ]
    series, labels = number_series(groups, rows.index) if groups else (None, None)
    time = Dates.of(rows.times)
    dated = any(is_dated(table.times) for table in rows.tables) or (
        rows.outcomes is not None and not np.isnan(rows.outcomes.begins).all()
    )
    time = Dates(time.codes, on_calendar(time.distinct, dated))
    shown = shown_frequency(time.distinct, time.neighbours(series), loose=False)
    found = match(rows, groups, (series, labels), (time, None), shown, revise=revise)
    y = known_when(found, None, options).actuals()
    return replace(rows, y=y, outcomes=found.outcomes, faults=[*rows.faults, *found.faults])


def _by_rows(rows: Rows, options: Options, response: Hashable, revise: bool) -> Sample:
    """Arrange rows whose horizon counts rows."""
    if rows.outcomes is not None or rows.tables or rows.vintages is not None:
        rows = _with_outcomes(rows, options, revise)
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
    if times is not None and horizons.max() > 1:
        usable = np.ones(len(lengths), bool)
        usable[list(skipped)] = False
        if usable.any():
            kept = times[np.repeat(usable, lengths)] if skipped else times
            warn_of_missing_periods(kept, np.append(0, np.cumsum(lengths[usable])), horizons[usable])
    panel = _panel(rows, order, offsets, horizons, skipped)
    return Sample(panel, rows.names, rows.index, order, times, keys, skipped, outcomes=rows.outcomes)


def _repeated_forecasts(rows: Rows, pairs: Ints) -> list[Fault]:
    ordered = np.sort(pairs)
    if not (ordered[1:] == ordered[:-1]).any():
        return []
    cure = "add the column that tells them apart to groups" if rows.groups else (
        "use PanelCombination with groups= (--groups) for several series, or from_long (--forecaster) for "
        "one row per forecaster"
    )  # fmt: skip

    def describe(i: int) -> str:
        assert rows.times is not None and rows.origins is not None
        return (
            f"There are two forecasts for {quote(rows.times[i])} from the origin {quote(rows.origins[i])}; "
            f"the second is at {row_name(rows.index, i)}. Remove the duplicate, or {cure}."
        )

    return [Fault(np.flatnonzero(pd.Index(pairs).duplicated()), describe)]


def spacing(rows: Rows) -> Spacing:
    """Return what the dates of some whole series show of their frequencies."""
    assert rows.times is not None and rows.origins is not None
    series = number_series(rows.groups, rows.index)[0] if rows.groups else None
    return Spacing.of(series, *aligned(rows.times, rows.origins))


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


def _by_origins(rows: Rows, options: Options, response: Hashable, revise: bool) -> Sample:
    """Arrange rows that have origins into a series for each horizon."""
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
    time, origin = aligned(rows.times, rows.origins)
    clock = options.clock or Spacing.of(series, time, origin).clock()
    ahead = clock.horizons(time, origin) if options.horizon_column is None else rows.horizon
    codes, owners, horizons, keys = _cells(series, labels, np.asarray(ahead), "horizon")
    if (
        options.horizon_column is None
        and len(origin.distinct) >= 10
        and 4 * len(keys) > 3 * len(codes) >= 20 * 3 * (owners[-1] + 1)
    ):
        raise InputError(
            f"Nearly every row has a horizon of its own ({count(len(keys), 'horizon')} in "
            f"{clock.horizon.name}s, on {count(len(codes), 'row')}), so no weights could be learnt. Add a "
            "column that says which rows share their weights, and name it with horizon= (--horizon)."
        )

    found = match(rows, rows.groups, (series, labels), (time, origin), clock.time, revise=revise)
    events, knowledge = found.events, known_when(found, origin, options)
    faults += _repeated_forecasts(rows, events.of_rows * len(origin.distinct) + origin.codes)
    faults += [*found.faults, *own_outcomes(rows, events, origin, knowledge, options)]
    rows = replace(rows, y=knowledge.actuals())
    if options.missing == "raise":
        faults += gap_faults(rows, response)
    reasons = skip_reasons(faults, series, labels, options.errors == "skip")
    if options.vintage is None and options.delay is None:
        warn_if_unfinished(events, origin, clock)
    skipped = {int(k): reasons[int(owners[k])] for k in np.flatnonzero(np.isin(owners, list(reasons)))}

    order = _order(codes, origin, time)
    offsets = np.append(0, np.cumsum(np.bincount(codes)))
    issued: Floats = knowledge.issued[order]
    if skipped:  # nothing is usable there
        issued[np.isin(codes[order], list(skipped))] = -np.inf
    knowledge = replace(knowledge, issued=issued, events=knowledge.events[order])
    assert rows.times is not None and rows.origins is not None
    real = RealTime(rows.origins.take(order), knowledge, clock, options.vintage is None)
    panel = _panel(rows, order, offsets, horizons, skipped)
    return Sample(
        panel, rows.names, rows.index, order, rows.times.take(order), keys, skipped, real, found.outcomes
    )


def _order(cells: Ints, origin: Dates, time: Dates) -> Ints:
    """Sort by cell, origin and time, with one key where that fits."""
    sizes = len(origin.distinct), len(time.distinct)
    if (int(cells.max()) + 1) * sizes[0] * sizes[1] >= 2**63:
        return np.lexsort([time.codes, origin.codes, cells])
    return np.argsort((cells * sizes[0] + origin.codes) * sizes[1] + time.codes, kind="stable")


def arrange(rows: Rows, options: Options, response: Hashable = "y", *, revise: bool = False) -> Sample:
    """Put the rows into series in order, and refuse or blank the series that cannot be used."""
    sample = (_by_rows if rows.origins is None else _by_origins)(rows, options, response, revise)
    if options.exclude:
        sample = replace(sample, excluded=within(sample.timeline(), options.exclude, "exclude"))
    return sample.scheduled()
