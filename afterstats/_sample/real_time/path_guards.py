"""Guards on how forecasts were grouped: into rows by their origins, and into cells by their horizons."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._calendar.calendars import Calendar
from ..._calendar.finding import observed_dates
from ..._calendar.periods import DAY_CODES, Days, Months, Observed, Periods, Seconds
from ..._calendar.runs import Gaps
from ..._calendar.seconds import MONDAY
from ..._calendar.timeline import is_dated
from ..._messages import Counted, listing, quote, warn
from ..._types import Bools, Ints
from ..sample import Rows
from .events import Events
from .series_calendars import Dated

_FEWEST_PATHS = 4
_ROUNDS = (
    Months(12),
    Months(3),
    Months(1),
    *(Days(7, (MONDAY + k) % 7) for k in range(len(DAY_CODES))),
    Days(),
)


def _observed_horizons(dated: Dated, number: int, rows: Ints) -> Ints:
    """The horizons that one series would have under ``freq="observed"``."""
    assert dated.origin is not None and dated.origins is not None
    periods = Observed(observed_dates(dated.times.own(number), dated.origins.own(number)))
    return Calendar(periods, periods, "").horizons(dated.time.take(rows), dated.origin.take(rows))


def _split_rows(dated: Dated, events: Events, horizons: Ints, suspects: Bools) -> pd.DataFrame:
    """Of some series, list the rows whose step of the path has several horizons, though the paths agree."""
    assert dated.origin is not None
    own = np.flatnonzero(suspects[dated.series])
    columns = {
        "series": dated.series,
        "origin": dated.origin.codes,
        "event": events.of_rows,
        "horizon": horizons,
    }
    table = pd.DataFrame({name: values[own] for name, values in columns.items()}, own)
    table = table.sort_values(["series", "origin", "event"])
    paths = table.groupby(["series", "origin"])
    table["step"] = paths.cumcount() + 1
    table["length"] = paths["step"].transform("max")
    series = table["series"].to_numpy()
    by_series = table.groupby("series")

    # The paths have one shape if they move on, and are equally long unless the data ends first.
    cut_off = paths["event"].transform("max") == by_series["event"].transform("max")
    ragged = (table["length"] < by_series["length"].transform("max")) & ~cut_off
    stalls = (table["step"] == 1) & table.duplicated(["event", "step"])
    alike = np.bincount(series, ragged | stalls) == 0

    # Or else, with some forecasts missing, if every origin is a time and counting those gives fewer horizons.
    time = dated.time.wall[dated.time.codes[table.index]]
    origin = dated.origin.wall[table["origin"]]
    places = dated.times.first_from(series, np.searchsorted(dated.time.wall, origin))
    first = dated.times.offsets[series]
    named = (dated.times.wall[places] == origin) | (places == first)
    counted = dated.times.first_from(series, np.searchsorted(dated.time.wall, time)) - places
    inside = table.assign(counted=counted)[dated.times.wall[places] == origin].groupby("series")
    fewer = inside["counted"].nunique() < inside["horizon"].nunique()
    fewer = fewer.reindex(range(len(alike)), fill_value=False).to_numpy() & (np.bincount(series, ~named) == 0)

    split = table.groupby(["series", "step"])["horizon"].transform("nunique") > 1
    return table[split & (alike | fewer)[series]]


def warn_if_split(dated: Dated, events: Events, horizons: Ints, cells: Ints) -> None:
    """The k-th step of the paths should have one horizon. ``cells`` counts each series' horizons."""
    origins = dated.origins
    assert origins is not None
    suspects = cells > np.maximum.reduceat(origins.rows, origins.offsets[:-1])
    suspects &= origins.lengths >= _FEWEST_PATHS
    # Origins that come more often than the times close in on them, so a step has several horizons by design.
    suspects &= ~dated.calendars.each(lambda one: one.origins_are_finer)
    if not suspects.any() or not len(table := _split_rows(dated, events, horizons, suspects)):
        return
    number, step = table[["series", "step"]].iloc[0]
    example = table[(table["series"] == number) & (table["step"] == step)]
    rows = np.flatnonzero(dated.series == number)
    steps = dated.calendars[number].steps
    cure = "Add a column that numbers the steps, and name it with horizon= (--horizon)."
    if len(np.unique(_observed_horizons(dated, number, rows))) < len(np.unique(horizons[rows])):
        cure = (
            "If the series' own dates are its periods, say so with freq='observed' (--freq). Or name a "
            "column that numbers the steps with horizon= (--horizon)."
        )
    if isinstance(steps, Seconds) and dated.time.zone is None:
        cure += " If the clocks changed, give the times their zone."
    text = (
        f"fall under horizons that split a step, each with its own weights. Step {step} of the paths"
        f"{dated.where(number)} has the horizons {listing(np.unique(example['horizon']), 4)}, counted in "
        f"{steps.name}s. {cure}"
    )
    warn(Counted.of("split", len(table), "row", text))


def _likely_rounds(dated: Dated, rows: Ints, present: Bools) -> Periods | None:
    """The periods that join one series' origins into the fewest rounds, in which few report twice.

    Of those, the ones that open with the first submissions.
    """
    assert dated.origin is not None
    origins, codes = np.unique(dated.origin.wall[dated.origin.codes[rows]], return_inverse=True)
    reported = pd.DataFrame(present).groupby(codes).any()
    sizes = {}
    for periods in _ROUNDS if is_dated(dated.origin.distinct) else ():
        reports = reported.groupby(periods.number(origins)).sum()
        seldom_twice = 4 * np.count_nonzero(reports > 1) <= np.count_nonzero(reports)
        if seldom_twice and len(reports) < len(origins):
            sizes[periods] = len(reports), np.mean(origins - periods.begins(origins))
    return min(sizes, key=sizes.__getitem__, default=None)


def warn_if_alone(rows: Rows, dated: Dated, events: Events) -> bool:
    """Forecasts of one time, made days apart by different forecasters, are never combined.

    Returns whether it warned.
    """
    assert dated.origin is not None and dated.origins is not None
    spans = dated.calendars.each(lambda one: 0.9 * one.periods.span)
    gaps = Gaps(dated.origins)
    crowded = (gaps.count > 0) & (gaps.least(gaps.between(dated.origin.wall)) < spans)
    if not crowded.any() or not any(np.isnan(column).any() for column in rows.columns):
        return False
    own = np.flatnonzero(crowded[dated.series])
    present = np.column_stack([~np.isnan(column[own]) for column in rows.columns])
    forecast = present.any(axis=1)
    order = np.flatnonzero(forecast)[
        np.lexsort([dated.origin.codes[own[forecast]], events.of_rows[own[forecast]]])
    ]
    own = own[order]
    present = present[order]
    series = dated.series[own]
    made = dated.origin.wall[dated.origin.codes[own]]
    apart = (np.diff(events.of_rows[own]) == 0) & (np.diff(made) < spans[series[1:]])
    apart &= ~(present[1:] & present[:-1]).any(axis=1)
    lonely = np.append(apart, False) | np.append(False, apart)
    many = np.bincount(series, lonely) >= np.maximum(6, 0.1 * np.bincount(series))
    lonely &= many[series]
    if not lonely.any():
        return False
    k = int(np.argmax(apart & lonely[:-1]))
    same = series == series[k]
    periods = _likely_rounds(dated, own[same], present[same])
    example = "an alias for rounds=" if periods is None else f"rounds={quote(periods.alias)}"
    single = lonely & (present.sum(axis=1) == 1)
    state = "rest on one forecaster" if single.any() else "rest on only some of the forecasters"
    text = (
        f"{state}, while others forecast the same time from a nearby origin, so they are never combined. "
        f"For {dated.time.shown(own[k])}{dated.where(series[k])}, the origin {dated.origin.shown(own[k])} "
        f"has {listing(rows.names[present[k]], 3)} and the origin {dated.origin.shown(own[k + 1])} has "
        f"{listing(rows.names[present[k + 1]], 3)}. Say which origins make one round with {example} "
        "(--rounds), or with a column of rounds."
    )
    warn(Counted.of("alone", int((single if single.any() else lonely).sum()), "row", text))
    return True
