"""Dates as people type them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from .._messages import quote
from ..errors import InputError
from .languages import is_named_date, read_named_dates
from .zones import with_zone_names

_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august", "september"]
_MONTHS += ["october", "november", "december"]
_NAME = "(?P<m>" + "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _MONTHS) + r"|sept)\.?"
_YEAR, _ANY_YEAR = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d{2})"
_MARK = r"(?:[-/]|\. ?)"
_TIME_OF_DAY = r"\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)?(?: ?[ap]m)?"
_CLOCK = r"(?:[ t,]+(?P<clock>" + _TIME_OF_DAY + "))?"
# Without a time of day, eight digits are a number.
_COMPACT_DAY = r"(?P<y>(?:1[89]|2[01])\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>0[1-9]|[12]\d|3[01])"

_FORMS = {
    "iso": [
        r"\d{4}-\d{2}-\d{2}(?:[ t]\d{2}(?::\d{2}){0,2}(?:\.\d+)? ?(?:z|utc|[-+]\d{2}(?::?\d{2})?)?)?",
        _COMPACT_DAY + r"[ t]\d{2}(?::?\d{2}){1,2}(?:\.\d+)? ?(?:z|utc|[-+]\d{2}(?::?\d{2})?)",
    ],
    "quarter": [
        _YEAR + r"[-:/_. ]?q0?(?P<m>[1-4])",
        r"q(?P<m>[1-4])[-/_ ]?" + _ANY_YEAR,
        r"(?P<m>[1-4])q ?" + _ANY_YEAR,
        r"fy ?" + _ANY_YEAR + r"[-/_ ]?q(?P<m>[1-4])",
        r"q(?P<m>[1-4])[-/_ ]?fy ?" + _ANY_YEAR,
    ],
    "half": [
        _YEAR + r"[-_ ]?[hs](?P<m>[12])",
        r"[hs](?P<m>[12])[-/_ ]" + _YEAR,
        r"(?P<m>[12])h ?" + _ANY_YEAR,
    ],
    "year": [r"fy ?" + _ANY_YEAR],
    "colon": [_YEAR + r":(?P<m>\d{1,2})"],
    "month": [
        _YEAR + r"(?:[-:_ ]?m|[-/])(?P<m>\d{1,2})",
        r"(?P<m>\d{1,2})[-/]" + _YEAR,
        _YEAR + r"\. (?P<m>\d{1,2})\.",
        _NAME + r"[-/, ]*" + _YEAR,
        _NAME + r"[- ](?P<y>\d{2})",
        r"(?P<m>0[1-9]|1[0-2])\.(?P<y>(?:19|20)\d\d)",
        _YEAR + r"[-/ ]?" + _NAME,
    ],
    "day": [
        _YEAR + _MARK + r"(?P<m>\d{1,2})" + _MARK + r"(?P<d>\d{1,2})\.?" + _CLOCK,
        r"(?P<d>\d{1,2})[-/. ]*" + _NAME + r"[-/, ]*" + _ANY_YEAR + _CLOCK,
        _NAME + r" (?P<d>\d{1,2}),? " + _YEAR + _CLOCK,
        _COMPACT_DAY + r"[ t_-]+(?P<clock>" + _TIME_OF_DAY + ")",
        _COMPACT_DAY + r"[ t_](?P<clock>\d{4}(?:\d\d)?)",
    ],
    "either": [r"(?P<d>\d{1,2})" + _MARK + r"(?P<m>\d{1,2})" + _MARK + _ANY_YEAR + r"\.?" + _CLOCK],
    "week": [_YEAR + r"-?w(?P<m>\d{1,2})"],
}
_COMPILED = {kind: [re.compile(form, re.IGNORECASE) for form in forms] for kind, forms in _FORMS.items()}

Matches = Sequence[re.Match[str]]


_FISCAL = re.compile(
    r"(?P<prefix>(?:fy|FY) ?)?(?P<y>(?:1[5-9]|2[01])\d\d)(?P<mark>[-/–])(?P<next>\d\d|\d{4})"
)
_ZONED = re.compile(r"(?P<local>.*\d:\d\d(?: ?[APap][Mm])?) (?P<zone>(?![AP]M$)[A-Z]{3,5}|[A-Z]\w+/[\w/-]+)")
_LOCAL_ISO = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?"
_FULL_ISO = re.compile(_LOCAL_ISO + r"(?P<zone>(?:(?<=:\d\d)(?:Z|[-+]\d\d:\d\d))?)")
FISCAL_YEARS = range(1500, 2200)


def _plain_kind(text: str) -> str | None:
    return next((kind for kind in _COMPILED if _match(kind, text)), None)


def _fiscal(text: str) -> re.Match[str] | None:
    match = _FISCAL.fullmatch(text.strip())
    return match if match and str(int(match["y"]) + 1).endswith(match["next"]) else None


def first_year(text: str) -> int | None:
    """Return the year in which a label such as 2020-21 begins, or None for any other text."""
    match = _fiscal(text)
    return int(match["y"]) if match else None


def names_a_month(text: str) -> bool:
    """Tell whether a label such as 2010-11, which may be a fiscal year, may also be a month."""
    match = _match("month", text)
    return match is not None and int(match["m"]) <= 12


def says_fiscal(value: object) -> bool:
    """Tell a label such as FY2016 or Q2 FY16, which does not say which months it covers."""
    return isinstance(value, str) and "fy" in value.lower() and _plain_kind(value) in ("quarter", "year")


def date_kind(text: str) -> str | None:
    """Name the way in which a text writes a date, if it does."""
    if _fiscal(text):
        return "fiscal"
    if kind := _plain_kind(text):
        return kind
    if (zoned := _ZONED.fullmatch(text.strip())) and _plain_kind(zoned["local"]):
        return "zoned"
    return "named" if is_named_date(text) else None


def _match(kind: str, text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text.strip()) for form in _COMPILED[kind])), None)


def _field(matches: Matches, name: str) -> np.ndarray:
    short = [month[:3] for month in _MONTHS]
    return np.array(
        [int(m[name]) if m[name].isdigit() else short.index(m[name][:3].lower()) + 1 for m in matches]
    )


def _years(matches: Matches) -> np.ndarray:
    """Give two-digit years the centuries that keep them closest together, ending by 2059."""
    years = _field(matches, "y")
    short = np.array([len(m["y"]) == 2 for m in matches])
    if short.any():
        used = np.unique(years[short])
        last = used[np.argmax(np.diff(used, append=used[0] + 100))]
        years[short] = last + (2000 if last < 60 else 1900) - (last - years[short]) % 100
    return years


def _periods(matches: Matches, per_year: int) -> pd.Index:
    within = _field(matches, "m")
    if within.min() < 1 or within.max() > per_year:
        raise ValueError(matches[int(np.argmax((within < 1) | (within > per_year)))][0])
    ordinals = (_years(matches) - 1970) * per_year + within - 1
    return pd.PeriodIndex.from_ordinals(ordinals, freq="Q" if per_year == 4 else "M")


def _checked(dates: pd.Index, matches: Matches) -> pd.Index:
    if dates.hasnans:
        raise ValueError(matches[int(np.argmax(dates.isna()))][0])
    return dates


def _days(matches: Matches, month: str = "m", day: str = "d") -> pd.Index:
    parts = zip(_years(matches), _field(matches, month), _field(matches, day), matches, strict=True)
    texts = [f"{y:04}-{m:02}-{d:02} {match['clock'] or '00:00'}" for y, m, d, match in parts]
    form = "mixed" if any(match["clock"] for match in matches) else "ISO8601"
    dates = pd.to_datetime(texts, format=form, errors="coerce")
    return _checked(dates.where(_field(matches, month) <= 12), matches)


def _iso(matches: Matches) -> pd.Index:
    zones = {
        zone[0] if (zone := re.search(r"(z|utc|[-+]\d\d:?(\d\d)?)$", m[0][10:].lower())) else ""
        for m in matches
    }
    if "" in zones and len(zones) > 1:
        raise ValueError(matches[-1][0])
    texts = [re.sub(" ?UTC", "Z", match[0].upper()) for match in matches]
    return _checked(pd.to_datetime(texts, format="ISO8601", utc=len(zones) > 1, errors="coerce"), matches)


def _colon(matches: Matches) -> pd.Index:
    """2020:3 is a quarter if no period passes 4, unless it is written 2020:03 within one year."""
    padded_year = len({m["y"] for m in matches}) == 1 and len(matches[0]["m"]) == 2
    return _periods(matches, 4 if _field(matches, "m").max() <= 4 and not padded_year else 12)


def _months(matches: Matches) -> pd.Index:
    years, months = _field(matches, "y"), _field(matches, "m")
    may_be_days = len(matches) > 2 and 1 <= years.min() <= years.max() <= 31  # as Jan-01, Jan-02 may be
    if may_be_days and (np.diff(months) == 0).sum() > (np.diff(years) == 0).sum():
        raise ValueError(matches[0][0])
    bare = all(len(m["m"]) == 1 and "m" not in m[0].lower() for m in matches)  # 2010-1 to 2019-4 are quarters
    return _periods(matches, 4 if bare and months.max() == 4 and len(set(years)) > 1 else 12)


def _weeks(matches: Matches) -> pd.Index:
    texts = [f"{m['y']} {m['m']} 1" for m in matches]
    return _checked(pd.to_datetime(texts, format="%G %V %u", errors="coerce"), matches)


def _is_regular(dates: pd.Index) -> bool:
    """Tell days that are a fixed number of days or of months apart, with at most one in ten absent."""
    days = np.unique(dates.to_numpy().astype("datetime64[D]"))
    months = days.astype("datetime64[M]")
    counts = [days.astype(np.int64)]
    one_day_of_month = len(np.unique(days - months)) == 1
    if len(np.unique(months)) == len(days) and (one_day_of_month or len(days) >= 6):
        counts.append(months.astype(np.int64))
    for count in counts:
        places = np.ptp(count) // np.gcd.reduce(np.diff(count)) + 1 if len(count) > 1 else 1
        if 10 * len(count) >= 9 * places:
            return True
    return False


def _only_regular_reading(matches: Matches) -> pd.Index | None:
    """01.01.2007 to 01.12.2009 are 36 months in a row, or else twelve days of three Januaries."""
    readings = (_days(matches), _days(matches, month="d", day="m"))
    regular = [dates for dates in readings if _is_regular(dates)]
    return regular[0] if len(regular) == 1 else None


def _either(matches: Matches, dayfirst: bool | None, what: str) -> pd.Index:
    first, second = _field(matches, "d"), _field(matches, "m")
    if dayfirst is None:
        short = len(matches) > 2 and second.max() <= 12 and all(1 <= int(m["y"]) <= 31 for m in matches)
        if (
            short
            and np.count_nonzero(np.diff(_field(matches, "y")))
            > 2 * np.count_nonzero(np.diff(first)) + len(matches) // 2
        ):
            raise InputError(
                f"{what} has ambiguous dates: {quote(matches[0][0])} may have the year "
                "first. Write the years in "
                "full or, if the year is last, set read_table(dayfirst=...), --dayfirst or --monthfirst."
            )
        if first.max() <= 12 and second.max() <= 12 and (first != second).any():
            if (dates := _only_regular_reading(matches)) is not None:
                return dates
            example = matches[int(np.argmax(first != second))][0]
            raise InputError(
                f"{what} has ambiguous dates: {quote(example)} may have the day or the "
                "month first. Settle it "
                "with read_table(dayfirst=True or False), or with --dayfirst or --monthfirst."
            )
        dayfirst = bool(first.max() > 12)
    return _days(matches) if dayfirst else _days(matches, month="d", day="m")


def _fiscal_years(values: Sequence[str]) -> pd.Index | None:
    """Years such as 2020/21 keep their labels, as ordered categories. One 2001-02 on its own is a month."""
    matches = [match for value in values if (match := _fiscal(value))]
    if len(matches) < len(values) or (
        len(values) == 1 and _plain_kind(values[0]) and int(matches[0]["next"]) <= 12
    ):
        return None
    first = matches[0]
    labels = [
        f"{first['prefix'] or ''}{year}{first['mark']}{str(year + 1)[-len(first['next']) :]}"
        for year in FISCAL_YEARS
    ]
    return pd.Index(
        pd.Categorical.from_codes(_field(matches, "y") - FISCAL_YEARS.start, labels, ordered=True)
    )


def _plain_dates(values: Sequence[str], what: str, dayfirst: bool | None) -> pd.Index:
    kind = _plain_kind(values[0])
    if kind is None:
        raise ValueError(values[0])
    matches = []
    for value in values:
        if (match := _match(kind, value)) is None:
            raise ValueError(value)
        matches.append(match)
    builders: dict[str, Callable[[Matches], pd.Index]] = {
        "iso": _iso,
        "quarter": lambda found: _periods(found, 4),
        "half": lambda found: pd.PeriodIndex.from_ordinals(
            (_years(found) - 1970) * 12 + 6 * _field(found, "m") - 6, freq="M"
        ).to_timestamp(),
        "year": lambda found: pd.PeriodIndex.from_ordinals(_years(found) - 1970, freq="Y"),
        "month": _months,
        "colon": _colon,
        "day": _days,
        "week": _weeks,
        "either": lambda found: _either(found, dayfirst, what),
    }
    return builders[kind](matches)


def _other_dates(values: Sequence[str], what: str, dayfirst: bool | None) -> pd.Index | None:
    """Read times with their zones' names, or dates in another language."""
    zoned = [match for value in values if (match := _ZONED.fullmatch(value.strip()))]
    if len(zoned) == len(values):
        return with_zone_names(
            _plain_dates([one["local"] for one in zoned], what, dayfirst), [one["zone"] for one in zoned]
        )
    if (found := read_named_dates(values, what)) is None:
        return None
    english = [
        f"Q{k} {year}"
        if per_year == 4
        else f"{day} {_MONTHS[k - 1]} {year}"
        if day
        else f"{_MONTHS[k - 1]} {year}"
        for year, per_year, k, day in found
    ]
    return _plain_dates(english, what, dayfirst)


def _many_iso_dates(values: Sequence[str]) -> pd.Index | None:
    """Read at once what `_iso` would, where all are written in full and with no zone or the same one."""
    first = _FULL_ISO.fullmatch(values[0])
    if first is None or len(values) < 100:
        return None
    texts = pd.Series(values, dtype="string[pyarrow]")
    if not texts.str.fullmatch(_LOCAL_ISO + re.escape(first["zone"])).all():
        return None
    dates = pd.to_datetime(values, format="ISO8601", errors="coerce")
    return None if dates.hasnans else dates


def parse_dates(texts: pd.Series, what: str, dayfirst: bool | None = None) -> pd.Index:
    """Parse text that is written in one way throughout. Months and quarters become periods.

    Raises a plain ValueError that holds the first text that is no such date.
    """
    codes, distinct = pd.factorize(texts)
    values = [str(value) for value in distinct.tolist()]
    dates = _fiscal_years(values) if _fiscal(values[0]) else _many_iso_dates(values)
    try:
        dates = _plain_dates(values, what, dayfirst) if dates is None else dates
    except InputError:
        raise
    except ValueError:
        if all(map(_plain_kind, values)) or (dates := _other_dates(values, what, dayfirst)) is None:
            raise
    return dates.take(codes, allow_fill=True, fill_value=pd.NaT if dates.dtype != "category" else np.nan)
