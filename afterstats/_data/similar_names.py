"""Names of series or forecasters that differ only in case or spaces, and so may be one name mistyped."""

from __future__ import annotations

import unicodedata
from collections.abc import Hashable, Iterable

import pandas as pd

from .._messages import count, join, quote, warn

_SHOWN = 3


def _plain(name: str) -> str:
    return "".join(unicodedata.normalize("NFC", name).casefold().split())


def lookalikes(names: Iterable[Hashable], known: Iterable[Hashable] = ()) -> list[list[str]]:
    """Return each set of spellings of one name. Those that are all ``known`` already are left out."""
    old = dict.fromkeys(known)
    texts = [name for name in old | dict.fromkeys(names) if isinstance(name, str)]
    plain = _plain("\0".join(texts)).split("\0")  # at once, since a panel may have a million
    if len(set(plain)) == len(plain):
        return []
    spellings: dict[str, list[str]] = {}
    for name in texts:
        spellings.setdefault(_plain(name), []).append(name)
    return [own for own in spellings.values() if len(own) > 1 and own[-1] not in old]


def describe_similar(names: Iterable[Hashable], noun: str, known: Iterable[Hashable] = ()) -> list[str]:
    """Return at most one message. ``noun`` is what the names are of, and ``known`` an earlier fit's names."""
    found = lookalikes(names, known)
    if not found:
        return []
    examples = "; ".join(join([quote(name) for name in own]) for own in found[:_SHOWN])
    if len(found) > _SHOWN:
        examples += f"; and {count(len(found) - _SHOWN, 'more name')}"
    return [
        f"Some names differ only in case or spaces, and were taken as different {noun}: {examples}. If they "
        "are the same, spell them in one way, as with .str.strip().str.lower()."
    ]


def describe_similar_series(series: pd.Index) -> list[str]:
    """Check each of the columns that label the series."""
    texts = []
    for level in range(series.nlevels):
        labels = series.get_level_values(level)
        if labels.dtype.kind in "OU":
            texts += describe_similar(labels.unique().tolist(), "series")
    return texts


def warn_of_lookalikes(names: Iterable[Hashable], noun: str, known: Iterable[Hashable]) -> None:
    """Warn of names that a reader could not match to the ``known`` ones, though they are nearly the same."""
    for text in describe_similar(names, noun, known):
        warn(text)
