"""The numeric columns that are no forecasts, going by their names and checked by their values."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._names import HORIZON_NAME, HOUR_NAME, ORIGIN_NAME, ROW_NUMBER_NAME, TIME_NAME
from .._types import Floats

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

Words = tuple[str, ...]


def _words(name: Hashable) -> Words:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"^([\d.]+) ?%$", r"pct \1", str(name)))
    return tuple(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", spaced.lower()))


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


def _complement(word: str) -> set[str]:
    """The level at the other end of an interval."""
    level = float(word)
    other = 1 - level if level < 1 else 100 - level
    return {f"{other:.6g}", f"{other:.2f}"} if level != other and other > 0 else set()


def _describes_another(own: Words, values: Floats, others: dict[Words, Floats]) -> bool:
    """Tell an interval's bound, a quantile, a standard error or a residual."""
    sides = _SIDES | _LOOSE_SIDES
    sides |= {upper: lower for lower, upper in sides.items()}
    for k, word in enumerate(own):
        level = word[0].isdigit()
        marked = level and (len(own) == 1 or own[k - 1] in ("q", "p", "quantile", "pct"))
        if not (word in sides or marked or word in _SPREADS or word in _ERRORS):
            continue
        rest = own[: k - (marked and k > 0)] + own[k + 1 :]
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
        twins = [
            others.get((*own[:k], other, *own[k + 1 :]))
            for other in (_complement(word) if level else [sides[word]])
        ]
        paired = any(twin is not None and (_below(values, twin) or _below(twin, values)) for twin in twins)
        one_sided = base is not None and (_below(values, base) or _below(base, values))
        plain = len(word) > 1 and (word in _SIDES or word in _SIDES.values())
        if (paired and (plain or hinted or (level and (len(own) > 1 or "." in word)))) or (
            plain and one_sided
        ):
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
        "q",
        "p",
        "quantile",
        "pct",
    }
    words = {name: _words(name) for name in names if isinstance(name, str)}
    labels = [name for name in words if any(pattern.fullmatch(name) for pattern in patterns)]
    bounds = [
        name for name, own in words.items() if telling.intersection(own) or re.fullmatch(r"0\.\d+", name)
    ]

    def sample(name: Hashable) -> Floats:
        return np.asarray(
            pd.to_numeric(frame[name].iloc[:_SAMPLED], errors="coerce").to_numpy(float, na_value=np.nan)
        )

    found = {name for name in labels if _labels_rows(name, pd.Series(sample(name)).dropna().to_numpy())}
    if bounds:
        others = {own: sample(name) for name, own in words.items()}
        found |= {name for name in bounds if _describes_another(words[name], others[words[name]], others)}
    return [name for name in names if name in found]
