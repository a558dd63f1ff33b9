"""Rounds: origins that count as one, where forecasters date their own submissions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._frames import Fault, row_name
from ..._messages import quote
from ..._time.aliases import needs_a_date
from ..._time.columns import Dates, on_calendar
from ..._time.periods import Periods
from ..._time.timeline import is_dated, sort_key
from ..._types import Ints
from ...errors import InputError
from ..forecasts import ABSENT
from ..numbering import number_series
from ..options import Options
from ..sample import Rows


def _round_numbers(rows: Rows, options: Options) -> Ints:
    """Number each row's round, within its series."""
    assert rows.origins is not None
    if isinstance(periods := options.rounds, Periods):
        origin = Dates.of(rows.origins)
        origin = origin.read_as(on_calendar(origin.distinct, True))
        if not is_dated(origin.distinct):
            raise InputError(
                f"rounds is {quote(periods.alias)}, but the origin {quote(rows.origins.name)} contains "
                f"{origin.shown(0)}. Give the origins as dates, or name a column of rounds."
            )
        if needs_a_date(periods):
            raise InputError(
                f"rounds={quote(periods.alias)} does not say when a round begins. Name a column of rounds."
            )
        names = pd.Index(periods.number(origin.wall)[origin.codes])
    else:
        assert rows.rounds is not None
        names = rows.rounds
    return number_series([*rows.groups, names], rows.index)[0]


def round_origins(rows: Rows, options: Options) -> pd.Index:
    """Give each row the latest origin of its round."""
    assert rows.origins is not None
    if rows.origins.hasnans:
        where = row_name(rows.index, int(np.argmax(rows.origins.isna())))
        raise InputError(
            f"The origin is missing at {where}, so it is in no round. Fill it in, or drop the row."
        )
    numbers = _round_numbers(rows, options)
    order = np.argsort(sort_key(rows.origins), kind="stable")
    latest = np.empty(numbers.max() + 1, np.int64)
    latest[numbers[order]] = order
    return rows.origins.take(latest[numbers])


def in_rounds(rows: Rows, options: Options) -> Rows:
    """Join each round's rows for one time into its last, with each forecaster's latest forecast."""
    if options.rounds is None or rows.origins is None or rows.times is None or rows.times.hasnans:
        return rows
    origins = round_origins(rows, options)
    keys = number_series([*rows.groups, origins, rows.times], rows.index)[0]
    made = pd.factorize(rows.origins, sort=True)[0]
    # Two rows with one origin stay apart, for the check on repeats.
    repeat = pd.DataFrame({"key": keys, "made": made}).groupby(["key", "made"]).cumcount().to_numpy()
    keys = pd.factorize(keys * (repeat.max() + 1) + repeat)[0]
    order = np.argsort(made, kind="stable")
    latest = np.empty(keys.max() + 1, np.int64)
    latest[keys[order]] = order
    kept = np.sort(latest)
    places = np.searchsorted(kept, latest[keys])

    def last_given(values: np.ndarray) -> Ints:
        """For each joined row, the latest row that has a value, or else its own."""
        given = order[~np.isnan(values[order])]
        source = kept.copy()
        source[places[given]] = given
        return source

    outcomes = last_given(rows.y)
    return replace(
        replace(rows, origins=origins).take(kept),
        y=rows.y[outcomes],
        vintages=None if rows.vintages is None else rows.vintages.take(outcomes),
        forecasts=rows.forecasts.select(enumerate(map(last_given, rows.forecasts.centres)), len(kept)),
        faults=[*(fault.moved(places) for fault in rows.faults), *_clashes(rows, places, outcomes)],
    )


def _clashes(rows: Rows, places: Ints, outcomes: Ints) -> list[Fault]:
    """Find the rows of one round that disagree on their outcome."""
    kept = rows.y[outcomes][places]
    if not len(clashes := np.flatnonzero(np.abs(rows.y - kept) > 1e-13 * np.abs(kept))):
        return []

    def describe(i: int) -> str:
        assert rows.times is not None
        return (
            f"One round has two actuals for {quote(rows.times[i])}: {kept[i]} and, at "
            f"{row_name(rows.index, i)}, {rows.y[i]}. Keep one, or move them to actuals= with their vintages."
        )

    return [Fault(clashes, describe).moved(places)]


def rounds_together(old: Rows, new: Rows, options: Options) -> tuple[Rows, Rows]:
    """Give fitted and new rows of one round its latest origin. A later forecast replaces a fitted one."""
    if (
        options.rounds is None
        or old.origins is None
        or new.origins is None
        or old.origins.dtype.kind != new.origins.dtype.kind
    ):
        return old, new
    assert old.times is not None and new.times is not None
    size = len(old.y)
    both = replace(
        old,
        index=pd.RangeIndex(size + len(new.y)),
        groups=[a.append(b).rename(a.name) for a, b in zip(old.groups, new.groups, strict=True)],
        origins=old.origins.append(new.origins).rename(old.origins.name),
        rounds=None if old.rounds is None else old.rounds.append(new.rounds).rename(old.rounds.name),
    )
    origins = round_origins(both, options)
    sources = np.tile(np.arange(size), (len(old.names), 1))
    if old.times.dtype.kind == new.times.dtype.kind:
        keys = number_series([*both.groups, origins, old.times.append(new.times)], both.index)[0]
        found = (
            pd.Series(np.arange(size), keys[:size])
            .groupby(level=0)
            .first()
            .reindex(keys[size:], fill_value=-1)
            .to_numpy()
        )
        later = (found >= 0) & np.asarray(new.origins > old.origins.take(found))
        for name, column in zip(new.names, new.forecasts.centres, strict=True):
            if name in old.names:
                sources[old.names.get_loc(name), found[later & ~np.isnan(column)]] = ABSENT
    kept = old.forecasts.select(enumerate(sources), size)
    return replace(old, origins=origins[:size], forecasts=kept), replace(new, origins=origins[size:])
