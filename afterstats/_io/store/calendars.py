"""Calendars as JSON. Every field is named here, so that renaming one in the code cannot change the format."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._time.calendars import READINGS, USUAL, Calendar, Calendars
from ..._time.notation import Notation
from ..._time.periods import Days, HalfMonths, Months, Numbers, Observed, Periods, Seconds, WorkingDays
from .labels import Fetch, Store, decode_value, encode_value

_KINDS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "months": (Months, ("step", "anchor", "year_end")),
    "half-months": (HalfMonths, ("day",)),
    "days": (Days, ("step", "anchor")),
    "working days": (WorkingDays, ("holidays", "week")),
    "seconds": (Seconds, ("step", "elapsed")),
    "numbers": (Numbers, ("step",)),
    "observed": (Observed, ("dates",)),
}
_NOTATION = ("hour_ending", "hour_beginning", "origin_hours", "fiscal_times", "fiscal_origins")


def encode_option(value: Any) -> Any:
    """Like `encode_value`, for an option that may be periods."""
    for kind, (cls, names) in _KINDS.items():
        if isinstance(value, cls):
            return {"periods": kind, **{name: encode_value(getattr(value, name)) for name in names}}
    return encode_value(value)


def decode_option(value: Any) -> Any:
    if not isinstance(value, dict) or "periods" not in value:
        return decode_value(value)
    cls, names = _KINDS[value["periods"]]
    periods = cls(**{name: decode_value(value[name]) for name in names})
    if not periods.span > 0:
        raise ValueError("a period has no length")
    return periods


def _encode(calendar: Calendar) -> dict[str, Any]:
    return {
        "periods": encode_option(calendar.periods),
        "steps": encode_option(calendar.steps),
        "reading": calendar.reading,
        "firm": calendar.firm,
        "notation": [name for name in _NOTATION if getattr(calendar.notation, name)],
    }


def _decode(parts: dict[str, Any]) -> Calendar:
    calendar = Calendar(
        decode_option(parts["periods"]),
        decode_option(parts["steps"]),
        parts["reading"],
        bool(parts["firm"]),
        Notation(**{name: name in parts["notation"] for name in _NOTATION}),
    )
    if calendar.reading not in READINGS or not all(
        isinstance(one, Periods) for one in (calendar.periods, calendar.steps)
    ):
        raise ValueError("a calendar is not one")
    return calendar


def encode_calendars(calendars: Calendars, store: Store) -> dict[str, Any]:
    used, codes = np.unique(calendars.codes, return_inverse=True)
    return {
        "distinct": [_encode(calendars.distinct[code]) for code in used],
        "of_cells": store(codes),
        "finest": list(map(_encode, calendars.finest)),
    }


def decode_calendars(parts: dict[str, Any], fetch: Fetch, cells: int) -> Calendars:
    distinct = tuple(map(_decode, parts["distinct"]))
    codes = np.zeros(cells, np.int64) if parts["of_cells"] is None else fetch(parts["of_cells"])
    if codes.shape != (cells,) or codes.dtype != "i8" or not 0 <= codes.min() <= codes.max() < len(distinct):
        raise ValueError("its calendars do not fit its series")
    return Calendars(distinct, codes, tuple(map(_decode, parts["finest"])))


def from_frequencies(real_time: dict[str, Any]) -> dict[str, Any]:
    """Version 2 has one frequency for a whole panel's times, and one for its horizons.

    Appended rows have the calendars inferred afresh, unless the file holds one horizon, which may not show
    them.
    """

    def periods(encoded: Any) -> Periods:
        unit, step, anchor, holidays = decode_value(encoded)
        if unit == "B":
            return WorkingDays(holidays)
        if unit in ("M", "D"):
            return (Months if unit == "M" else Days)(int(step), anchor)
        return (Seconds if unit == "s" else Numbers)(float(step))

    time, horizon = real_time["frequencies"]
    alone = not real_time["by_horizon"]
    calendar = _encode(Calendar(periods(time or horizon), periods(horizon), USUAL, firm=alone))
    return {"distinct": [calendar], "of_cells": None, "finest": [calendar] if alone else []}


def with_plain_notation(calendars: dict[str, Any]) -> dict[str, Any]:
    """Version 3 does not say how dates were written, and knows neither fiscal labels nor hours 1 to 24."""
    return calendars | {
        name: [{"notation": []} | calendar for calendar in calendars[name]] for name in ("distinct", "finest")
    }
