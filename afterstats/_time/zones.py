"""Time zones by their abbreviations."""

from __future__ import annotations

import datetime
import zoneinfo
from collections.abc import Sequence
from functools import lru_cache

import pandas as pd


@lru_cache(maxsize=8)
def _abbreviations(year: int) -> dict[str, dict[str, datetime.timedelta]]:
    """Each zone's abbreviations in a year, with their offsets. The shortest names come first."""
    found = {}
    for name in sorted(zoneinfo.available_timezones() - {"localtime"}, key=lambda name: (len(name), name)):
        timestamps = [datetime.datetime(year, month, 15, tzinfo=zoneinfo.ZoneInfo(name)) for month in (1, 7)]
        found[name] = {
            str(timestamp.tzname()): timestamp.utcoffset() or datetime.timedelta() for timestamp in timestamps
        }
    return found


def with_zone_names(local: pd.DatetimeIndex, names: Sequence[str]) -> pd.DatetimeIndex | None:
    """Give local times the zone that their abbreviations, such as CET and CEST, point to.

    They stay local times if several zones share the abbreviations. None means that no zone has them.
    """
    distinct = sorted(set(names))
    zones = {name: own for name, own in _abbreviations(local[0].year).items() if own.keys() >= set(distinct)}
    if len(distinct) == 1 and "/" in distinct[0] and distinct[0] in _abbreviations(local[0].year):
        own = local.tz_localize(distinct[0], ambiguous="NaT", nonexistent="NaT")
        return local if own.hasnans else own
    if len({tuple(own[name] for name in distinct) for own in zones.values()}) != 1:
        return local if zones else None
    zone, offsets = next(iter(zones.items()))
    timestamps = (local - pd.to_timedelta([offsets[name] for name in names])).tz_localize("UTC")
    if (timestamps.tz_convert(zone).tz_localize(None) == local).all():
        return timestamps.tz_convert(zone)
    return (
        timestamps.tz_convert(datetime.timezone(offsets[distinct[0]])) if len(distinct) == 1 else timestamps
    )
