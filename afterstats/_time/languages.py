"""Months and quarters in the world's official languages, from Babel's copy of the Unicode CLDR."""

from __future__ import annotations

import pickle
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from .._messages import quote
from ..errors import InputError

Words = tuple[str, ...]
Reading = tuple[
    str, int, int, int
]  # the year as written, the periods in a year, the period, and the day or 0

_SHAPE = re.compile(
    r"(?=.*[^\W\d_])(?:.{0,30}(?<!\d)(?:1[5-9]|2[01])\d\d(?!\d).{0,30}|[^\W\d_]{3,12}\.?-\d\d)"
)


def _words(text: str) -> Words:
    """Drop case, accents, punctuation and leading zeros."""
    text = text.replace("年第", "第")  # the year's mark runs into the quarter's
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not 0x300 <= ord(c) <= 0x36F)
    return tuple(
        str(int(word)) if word.isdecimal() else word for word in re.findall(r"\d+|[^\d\s.,/'’()_-]+", plain)
    )


@dataclass(frozen=True)
class _Language:
    names: dict[Words, tuple[int, int]]  # to the periods in a year, and the period
    fillers: frozenset[str]  # the words that its dates hold besides, such as "de"

    def read(self, year: str, words: Words, loosely: bool) -> Reading | None:
        for own in (words, tuple(word for word in words if word not in self.fillers)):
            if own in self.names:
                return year, *self.names[own], 0
        for day, name in ((own[:1], own[1:]), (own[-1:], own[:-1])):
            if name in self.names and self.names[name][0] == 12 and day[0].isdecimal():
                return year, *self.names[name], int(day[0])
        if loosely and len(own) == 1 and len(own[0]) >= 3:  # another abbreviation, such as Mrz
            letters = re.compile(".*".join(map(re.escape, own[0])))
            found = {
                period for name, period in self.names.items() if len(name) == 1 and letters.match(name[0])
            }
            return (year, *found.pop(), 0) if len(found) == 1 else None
        return None


def _own_data(code: str) -> dict[str, Any]:
    """Read what a locale does not inherit, from Babel's own files. Babel's ``load`` would cache that as the
    whole locale, for everyone.
    """
    from babel.localedata import resolve_locale_filename

    with open(resolve_locale_filename(code), "rb") as file:
        return dict(pickle.load(file))


def _public_data(code: str) -> dict[str, Any]:
    """Read a whole locale through Babel's public interface. For all languages, that keeps about 100 MB."""
    from babel import Locale

    locale = Locale.parse(code)
    data: dict[str, Any] = {
        "date_formats": locale.date_formats,
        "datetime_skeletons": locale.datetime_skeletons,
    }
    for field, contexts in (("months", locale.months), ("quarters", locale.quarters)):
        data[field] = {
            context: {width: dict(widths[width]) for width in ("wide", "abbreviated")}
            for context, widths in contexts.items()
        }
    return data


def _choose_reader() -> Callable[[str], dict[str, Any]]:
    """Read Babel's files directly only while they are as we know them, since their format is private."""
    try:
        as_known = _language(_own_data("de")) == _language(_public_data("de"))
    except Exception:  # a change of format could raise anything
        as_known = False
    return _own_data if as_known else _public_data


def _language(data: dict[str, Any]) -> _Language:
    names: dict[Words, tuple[int, int]] = {}
    for field, per_year in (("months", 12), ("quarters", 4)):
        for widths in data.get(field, {}).values():
            for width in ("wide", "abbreviated"):
                found = widths.get(width) if isinstance(widths, dict) else None
                names |= {
                    _words(text): (per_year, k)
                    for k, text in (found if isinstance(found, dict) else {}).items()
                }
    patterns = [
        *data.get("date_formats", {}).values(),
        *(data.get("datetime_skeletons", {}).get(key) for key in ("yMMMM", "yQQQQ", "yQQQ")),
    ]
    literals = " ".join(re.sub(r"%\(\w+\)s", " ", getattr(pattern, "format", "")) for pattern in patterns)
    names = {name: period for name, period in names.items() if not all(word.isdecimal() for word in name)}
    for key in ("yQQQ", "yQQQQ"):  # a quarter's number between words, as in 2020年第1季度
        if "%(Q)s" in (pattern := getattr(data.get("datetime_skeletons", {}).get(key), "format", "")):
            texts = {k: pattern.replace("%(Q)s", str(k)).replace("%(y)s", " ") for k in range(1, 5)}
            names |= {own: (4, k) for k, text in texts.items() if len(own := _words(text)) > 1}
    return _Language(
        names,
        frozenset(_words(literals))
        - {word for name in names for word in name if len(name) == 1 or name[0].isdecimal()},
    )


@lru_cache(maxsize=1)
def _languages() -> list[_Language]:
    from babel import localedata
    from babel.core import get_global

    official = {
        (code, territory)
        for territory, spoken in get_global("territory_languages").items()
        for code, facts in spoken.items()
        if facts.get("official_status") in ("official", "de_facto_official")
    }
    read = _choose_reader()
    found = []
    for code in sorted({code for code, _ in official if localedata.exists(code)}):
        found.append(base := _language(read(code)))
        for variant in (f"{code}_{territory}" for other, territory in sorted(official) if other == code):
            if localedata.exists(variant) and (own := _language(read(variant))).names:
                found.append(_Language(base.names | own.names, base.fillers | own.fillers))
    return found


def _split(text: str) -> tuple[str, Words] | None:
    """Take the year out of a text that has the shape of a date."""
    if not _SHAPE.fullmatch(text := text.strip()):
        return None
    year = re.search(r"(?<!\d)\d{4}(?!\d)", text) or re.search(r"\d\d$", text)
    assert year is not None
    words = _words(f"{text[: year.start()]} {text[year.end() :]}")
    return (year[0], words) if 0 < len(words) <= 6 else None


@lru_cache(maxsize=4096)
def is_named_date(text: str) -> bool:
    """Tell whether some language reads a text as a month, a quarter or a day."""
    return (parts := _split(text)) is not None and any(one.read(*parts, False) for one in _languages())


def _readings(parts: Sequence[tuple[str, Words]], loosely: bool) -> Iterator[tuple[Reading, ...]]:
    for language in _languages():
        found = []
        for one in parts:
            if (reading := language.read(*one, loosely)) is None:
                break
            found.append(reading)
        else:
            if len({(reading[1], reading[3] > 0) for reading in found}) == 1:
                yield tuple(found)


def read_named_dates(texts: Sequence[str], what: str) -> tuple[Reading, ...] | None:
    """Read texts that one language reads throughout."""
    parts = [own for text in texts if (own := _split(text)) is not None]
    if len(parts) < len(texts) or 2 * sum(map(is_named_date, texts[:24])) <= len(texts[:24]):
        return None
    readings = list(set(_readings(parts, False)) or set(_readings(parts, True)))
    if len(readings) > 1:
        example = next(text for text, *own in zip(texts, *readings, strict=True) if len(set(own)) > 1)
        raise InputError(
            f"{what} has ambiguous dates: languages differ on which month {quote(example)} is. Write the "
            "dates as 2020-01."
        )
    return readings[0] if readings else None
