"""Surveys whose steps run across the columns."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._frames import has, label_column, lookup
from ..._messages import quote
from ..._options import whole
from ..._time.aliases import from_january, needs_a_date
from ..._time.columns import Dates, on_calendar
from ..._time.infer_periods import periods_of_origins
from ..._time.periods import Observed, Periods
from ..._time.runs import Runs
from ..._time.seconds import as_dates
from ..._time.timeline import find_times, is_dated, time_columns
from ..._types import Ints
from ...errors import InputError
from ..numbering import number_series
from ..recipe import Recipe

STACKED = "forecast of the step"


def numbered(frame: pd.DataFrame, stem: Any) -> dict[Hashable, int]:
    """Find columns such as UNEMP1 and UNEMP2."""
    found = {
        name: re.fullmatch(re.escape(str(stem)) + r"[\W_]?(\d+)", str(name), re.IGNORECASE)
        for name in frame.columns
    }
    return {name: int(match[1]) for name, match in found.items() if match}


def step_columns(frame: pd.DataFrame, forecast: Any, first_step: Any) -> tuple[tuple[Hashable, int], ...]:
    first = whole("first_step", first_step, -1000, 100_000)
    if isinstance(forecast, list | tuple):
        return tuple((name, first + k) for k, name in enumerate(forecast))
    if not (columns := numbered(frame, forecast)):
        raise InputError(
            "With first_step, forecast must list a column for each step, or give the stem of numbered "
            f"columns. No column is {quote(forecast)} and a number."
        )
    return tuple((name, first + number - min(columns.values())) for name, number in columns.items())


def _lengths(recipe: Recipe, frame: pd.DataFrame, origin: Dates) -> tuple[Ints, list[Periods]]:
    """Return the periods that are one step long, and which of them each row has."""
    if recipe.step is not None:
        if needs_a_date(recipe.step):
            raise InputError(
                f"step={quote(recipe.step.alias)} does not say when one begins. Work out the times, and give "
                "long form."
            )
        return np.zeros(len(frame), np.int64), [recipe.step]
    groups = [label_column(frame, name, "groups") for name in recipe.series_columns]
    series = number_series(groups, frame.index)[0] if groups else np.zeros(len(frame), np.int64)
    stated = [one for one in (from_january(recipe.stated), recipe.rounds) if isinstance(one, Periods)]
    stated = [one for one in stated if not needs_a_date(one) and not isinstance(one, Observed)]
    if isinstance(recipe.rounds, Periods) and recipe.rounds in stated:  # each round counts as one origin
        origin = Dates.of(
            as_dates(recipe.rounds.begins(origin.wall)[origin.codes]).rename(origin.distinct.name)
        )
    runs = Runs.of(series, origin)
    shown = periods_of_origins(runs)
    if len(found := pd.unique(shown[pd.notna(shown)])) == 1:  # one origin shows nothing of its own
        shown[runs.lengths == 1] = found[0]
    codes, distinct = pd.factorize(shown, use_na_sentinel=False)
    lengths: list[Any] = []
    for own in distinct:
        own = own if isinstance(own, Periods) else None
        # A step is no shorter than a stated period, and begins when one does.
        lengths.append(next((one for one in stated if own is None or one.span >= own.span), own))
        if lengths[-1] is None:
            raise InputError(
                f"A step is taken as one period of the origins, but those in {quote(origin.distinct.name)} "
                "show no frequency. Say how long a step is with step= (--step), such as step='Q'."
            )
    return codes[series], lengths


def _times(origin: Dates, lengths: tuple[Ints, list[Periods]], step: int) -> pd.Index:
    """Date each row by the start of the period that lies so many steps after its origin's."""
    codes, distinct = lengths
    starts = [origin.timestamps(periods, partial(periods.begins, later=step)) for periods in distinct]
    times = as_dates(np.array(starts)[codes, origin.codes])
    return times if origin.zone is None else times.tz_localize("UTC").tz_convert(origin.zone)


def stack_steps(recipe: Recipe, frame: pd.DataFrame) -> tuple[Recipe, pd.DataFrame]:
    """Give each step its own row, with the time that it is for."""
    origins = find_times(frame, recipe.origin, role="origin")
    assert origins is not None
    origin = Dates.of(origins)
    origin = origin.read_as(
        on_calendar(origin.distinct, recipe.step is not None and recipe.step.dated, recipe.stated)
    )
    by_label = not is_dated(origin.distinct) or (
        origin.periods is not None and recipe.step in (None, origin.periods)
    )
    if by_label and recipe.step is not None and recipe.step.dated and origin.periods is None:
        raise InputError(
            f"step is {quote(recipe.step.alias)}, but the origin {quote(origins.name)} contains "
            f"{origin.shown(0)}. Give the origins as dates, or leave step out."
        )
    lengths = None if by_label else _lengths(recipe, frame, origin)
    if has(frame, recipe.response.label) and lookup(frame, recipe.response.label).notna().any():
        raise InputError(
            f"With steps across the columns, {quote(recipe.response.label)} has no one date. Move it to "
            "actuals= (--actuals)."
        )
    time = "_".join(map(str, time_columns(recipe.time)))
    others = frame.drop(columns=[name for name, _ in recipe.steps])
    # Quarters' labels stay labels, so that a fiscal freq applies to the times and the origins alike.
    labels = Dates.of(origins).distinct if origins.dtype == "period[Q-DEC]" else origin.distinct
    parts = []
    for name, step in recipe.steps:
        times = (labels + step).take(origin.codes) if lengths is None else _times(origin, lengths, step)
        parts.append(others.assign(**{time: times, STACKED: lookup(frame, name, "forecast").array}))
    return replace(recipe, time=time), pd.concat(parts)
