"""Columns that are named for their vintage, such as GDPC1_20200130 (ALFRED) and M165Q4 (Philadelphia Fed)."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ..._messages import listing, quote, warn
from ..._time.dates import date_kind
from ..._time.timeline import as_times, from_digits
from ...errors import InputError

_MONTH = r"(0[1-9]|1[0-2])"
_IN_DIGITS = re.compile(rf"(19|20)\d\d([1-4]|{_MONTH}([0-3]\d(\d\d){{0,3}})?)?")
_SHORT_YEAR = re.compile(r"(\d\d)[:_]?(Q[1-4]|M\d\d?)", re.IGNORECASE)
_LONG_YEAR = re.compile(r"(19|20)\d\d|\D*\d\d?\D+(\d\d?\D+)?(19|20)\d\d")


@dataclass(frozen=True)
class _Name:
    """A column's name, as the series' stem and then the vintage."""

    stem: str
    date: str


def _as_date(text: str) -> str | None:
    """Spell the end of a name so that `as_times` reads it, if it is a date."""
    if short := _SHORT_YEAR.fullmatch(text):
        year = int(short[1])
        return f"{year + (2000 if year < 60 else 1900)}{short[2]}"
    if _IN_DIGITS.fullmatch(text):
        return text
    text = text.replace("_", "-")
    return text if date_kind(text) else None


def _splits(name: str) -> Iterator[_Name]:
    """Yield the ways to split a name, the likeliest first. A stem may end in a digit."""
    after_mark = [k for k in range(1, len(name)) if not name[k - 1].isalnum()]
    for k in [0, *after_mark, *range(1, len(name))]:
        if (k == 0 or _LONG_YEAR.match(name, k) or _SHORT_YEAR.match(name, k)) and (
            date := _as_date(name[k:])
        ):
            yield _Name(name[:k], date)


def _split_all(names: list[str], numbered: bool) -> list[_Name] | None:
    for first in _splits(names[0]):
        dates = [_as_date(name.removeprefix(first.stem)) for name in names if name.startswith(first.stem)]
        if len(dates) == len(names) and all(dates):
            return [_Name(first.stem, str(date)) for date in dates]
    splits = [split for name in names if (split := next(_splits(name), None))]
    if len(splits) == len(names):
        return splits
    counts = [found for name in names if (found := re.fullmatch(r"(\D*)(\d{4,})", name))]
    if numbered and len(counts) == len(names):  # where the times are counts too
        return [_Name(found[1], found[2]) for found in counts]
    return None


def _dates(splits: Sequence[_Name]) -> pd.Index:
    texts = pd.Series([split.date for split in splits], name="vintage")
    if texts.str.isdigit().all():
        return from_digits(pd.Index(texts.astype("int64"))).rename("vintage")
    return as_times(texts, "vintage")


def _check_one_series(stems: list[str], dates: pd.Index) -> None:
    """Stems that follow each other may be one series renamed, as GNP was. Others are several series."""
    distinct = list(dict.fromkeys(stems))
    advice = f"Choose one with actuals_columns={{'actual': {quote(distinct[0])}}} (--actuals-column)."
    in_time_order = [stems[k] for k in dates.argsort()]
    changes = sum(one != other for one, other in zip(in_time_order, in_time_order[1:], strict=False))
    if changes >= len(distinct) or not dates.is_unique:
        raise InputError(f"actuals contains the vintages of several series: {listing(distinct)}. {advice}")
    warn(f"The vintages of {listing(distinct)} in actuals were taken as those of one series. {advice}")


def vintage_columns(
    columns: Sequence[Hashable], series: Hashable, *, expected: bool, insist: bool
) -> tuple[list[Hashable], pd.Index] | None:
    """Return the columns of one series and their vintages, if all the names end in dates.

    ``series`` chooses among several stems; with ``insist`` it must be one. Unless vintages are ``expected``,
    a lone name such as CES3000000008 is a series' code.
    """
    names = [str(name).removesuffix(" 00:00:00") for name in columns]
    if not names or (splits := _split_all(names, expected or len(names) > 1)) is None:
        return None
    stems = [re.sub(r"[\W_]+$", "", split.stem) for split in splits]
    chosen = [k for k, stem in enumerate(stems) if stem.casefold() == str(series).casefold()]
    if chosen:
        return [columns[k] for k in chosen], _dates([splits[k] for k in chosen])
    if insist:
        return None
    dates = _dates(splits)
    if len({stem.casefold() for stem in stems}) > 1:
        _check_one_series(stems, dates)
    return list(columns), dates
