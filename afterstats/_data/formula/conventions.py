"""The numeric columns that are no forecasts, going by their names and checked by their values."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from ..._names import HORIZON_NAME, HOUR_NAME, ORIGIN_NAME, ROW_NUMBER_NAME, TIME_NAME
from ..._types import Floats

_SAMPLED = 2000
_COUNTER = re.compile(
    r"(cv[\W_]?)?(fold|split|window)([\W_]?(id|nr|number))?|(.*[\W_])?id|cutoff|horizon", re.IGNORECASE
)
_CALENDAR = re.compile(r"ds|x|n|minute|weekday|dow|qtr|yr|(time[\W_]?)?stamp|datetime", re.IGNORECASE)
_SIDES = {"lo": "hi", "lwr": "upr", "lower": "upper", "lb": "ub", "lcl": "ucl", "lci": "uci", "l": "u"}
_LOOSE_SIDES = {"low": "high", "min": "max"}  # on their own, these may be scenarios
_FILLERS = {"ci", "pi", "conf", "int", "interval", "bound", "limit", "obs"}
_SPREADS = {"se", "sd", "std", "stderr", "stdev", "sigma", "variance"}
_ERRORS = {"resid", "residual", "residuals", "error", "err"}
_QUANTILES = {"q", "p", "quantile", "quant", "qtl", "pct", "pctl", "perc", "percentile"}

Words = tuple[str, ...]


@lru_cache(maxsize=1024, typed=True)
def _words(name: Hashable) -> Words:
    """Split a name into words and numbers. A quantile's level follows its word: ash_5% is ash, pct, 5."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()
    if not re.search(r"(?<![a-z])(lo|hi|low|high|lower|upper|lwr|upr)(?![a-z])", text):  # a bound's coverage
        text = re.sub(r"(\d[\d.]*) ?(?:%$|(?:th|st)?[\W_]?(?:pct|pctl|percentile)$)", r" pct \1", text)
    text = re.sub(r"(?<=[a-z])([\W_]?0)[_,](?=\d+$)", r"\1.", text)  # q0_05, where a name may hold no point
    return tuple(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", text))


def counts(values: Floats) -> bool:
    """Tell whole numbers that count: they only rise or only fall, cycle, or take each value
    about as often.
    """
    if not len(values) or (values != np.round(values)).any():
        return False
    steps, (distinct, often) = np.diff(values), np.unique(values, return_counts=True)
    ladder = len(np.unique(np.diff(distinct))) == 1 and often.max() <= often.min() + 1 and len(values) >= 8
    return bool((steps >= 0).all() or (steps <= 0).all() or len(np.unique(steps[steps != 0])) <= 2 or ladder)


def _labels_rows(name: str, values: Floats) -> bool:
    whole = len(values) > 0 and bool((values == np.round(values)).all())
    if ROW_NUMBER_NAME.fullmatch(name) or _COUNTER.fullmatch(name):
        return counts(values) if name.lower() == "index" else whole
    if (
        TIME_NAME.fullmatch(name)
        and len(values)
        and 1000 <= values.min() <= values.max() <= 2200
        and not whole
    ):
        steps = np.abs(np.diff(np.unique(values)))  # years with a fraction, as R writes them
        return bool(
            len(steps)
            and steps.max() < min(1.0, 12 * steps.min())
            and np.ptp(steps[steps < 1.5 * steps.min()]) < 0.02
        )
    named = any(
        pattern.fullmatch(name) for pattern in (TIME_NAME, ORIGIN_NAME, HORIZON_NAME, HOUR_NAME, _CALENDAR)
    )
    return named and counts(values)


def _below(lower: Floats, upper: Floats) -> bool:
    both = ~np.isnan(lower + upper)
    return bool(both.any() and (lower <= upper)[both].mean() >= 0.98 and (lower < upper).any())


def _levels(word: str) -> set[float]:
    """The probabilities that a number may stand for: 0.05, 5 and 05 are 5%, and 025 and 975 are per mille."""
    number = float(word)
    if number < 1:
        found = {number}
    elif len(word) == 3 and word.isdigit():
        found = {number / 1000, number / 100}
    else:
        found = {number / 100}
    return {round(level, 9) for level in found if 0 < level < 1}


def _is_quantile(own: Words, values: Floats, others: dict[Words, Floats]) -> bool:
    """Tell a column such as ash_q0.05: it lies to one side of ash_q0.95, or of ash."""
    for k, word in enumerate(own):
        if not word[0].isdigit() or not (levels := _levels(word) - {0.5}):
            continue
        marked = k > 0 and own[k - 1] in _QUANTILES
        if not (marked or "." in word):
            continue
        rest = own[: k - 1 if marked else k] + own[k + 1 :]
        bare = tuple(one for one in rest if one not in _FILLERS)
        base = next((others[w] for w in (rest, bare, bare[:-1], bare[1:]) if w in others and w != own), None)
        opposite = {round(1 - level, 9) for level in levels}
        other_ends = [
            theirs
            for name, theirs in others.items()
            if name[:k] == own[:k]
            and len(name) == len(own)
            and name[k + 1 :] == own[k + 1 :]
            and name[k][0].isdigit()
            and opposite & _levels(name[k])
        ]
        paired = any(_below(values, other_end) or _below(other_end, values) for other_end in other_ends)
        if paired and (marked or len(own) == 1):
            return True
        if base is None or ("." not in word and float(word) < 5):  # ash_q1 may be a quarter ahead
            continue
        on_its_side = _below(values, base) if min(levels) < 0.5 else _below(base, values)
        if on_its_side and (paired or (marked and (own[k - 1] != "p" or "." in word))):  # ar_p12 has 12 lags
            return True
    return False


def _mirrored(words: Words) -> Words:
    """Replace each percentile by the one opposite: 5 by 95, and 0.1 by 0.9."""

    def opposite(number: float) -> str:
        return f"{1 - number:g}" if number < 1 else f"{100 - number:g}"

    return tuple(opposite(float(word)) if word[0].isdecimal() else word for word in words)


def _other_end(own: Words, k: int, side: str, others: dict[Words, Floats]) -> Floats | None:
    """Find the bound with ``side`` for its word ``k``: ash_hi_80 for ash_lo_80, or ash_hi_95 for ash_lo_5."""
    if (same_coverage := (*own[:k], side, *own[k + 1 :])) in others:
        return others[same_coverage]
    for name, values in others.items():
        if name[: k + 1] == (*own[:k], side) and (
            name[k + 1 :] == _mirrored(own[k + 1 :]) or own[k + 1 :] == _mirrored(name[k + 1 :])
        ):
            return values
    return None


def _describes_another(own: Words, values: Floats, others: dict[Words, Floats]) -> bool:
    """Tell an interval's bound, a standard error or a residual."""
    sides = _SIDES | _LOOSE_SIDES
    sides |= {upper: lower for lower, upper in sides.items()}
    for k, word in enumerate(own):
        if not (word in sides or word in _SPREADS or word in _ERRORS):
            continue
        rest = own[:k] + own[k + 1 :]
        bare = tuple(one for one in rest if one not in _FILLERS)
        base = next((others[w] for w in (rest, bare, bare[:-1], bare[1:]) if w in others and w != own), None)
        hinted = (
            base is not None or bare != rest or any(one in ("80", "90", "95", "68", "99") for one in rest)
        )
        if word in _SPREADS or word in _ERRORS:
            if (rest in others or (not rest and word != "sd")) and (
                word in _ERRORS or not (values < 0).any()
            ):
                return True
            continue
        other_end = _other_end(own, k, sides[word], others)
        paired = other_end is not None and (_below(values, other_end) or _below(other_end, values))
        one_sided = base is not None and (_below(values, base) or _below(base, values))
        plain = len(word) > 1 and (word in _SIDES or word in _SIDES.values())
        if (paired and (plain or hinted)) or (plain and one_sided):
            return True
    return False


def no_forecasts(frame: pd.DataFrame, names: Sequence[Hashable]) -> list[Hashable]:
    """Of some numeric columns, find those that convention shows to be something else."""
    patterns = (ROW_NUMBER_NAME, _COUNTER, TIME_NAME, ORIGIN_NAME, HORIZON_NAME, HOUR_NAME, _CALENDAR)
    telling = {
        *_SIDES,
        *_SIDES.values(),
        *_LOOSE_SIDES,
        *_LOOSE_SIDES.values(),
        *_SPREADS,
        *_ERRORS,
        *_QUANTILES,
    }
    words = {name: _words(name) for name in names if isinstance(name, str)}
    labels = [name for name in words if any(pattern.fullmatch(name) for pattern in patterns)]
    bounds = [
        name
        for name, own in words.items()
        if telling.intersection(own) or any(word.startswith("0.") for word in own)
    ]

    def sample(name: Hashable) -> Floats:
        return np.asarray(
            pd.to_numeric(frame[name].iloc[:_SAMPLED], errors="coerce").to_numpy(float, na_value=np.nan)
        )

    found = {name for name in labels if _labels_rows(name, pd.Series(sample(name)).dropna().to_numpy())}
    if bounds:
        others = {own: sample(name) for name, own in words.items()}
        for name in bounds:
            own = words[name]
            if _describes_another(own, others[own], others) or _is_quantile(own, others[own], others):
                found.add(name)
    return [name for name in names if name in found]
