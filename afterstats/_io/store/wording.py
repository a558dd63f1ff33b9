"""How a report is to speak of the variable. It travels to the report's document with the results."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from ..._messages import quote
from ..._options import whole
from ...errors import InputError

_MOST_THRESHOLDS = 8


def _words(name: str, value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise InputError(f"{name} must be text, not {quote(value)}.")
    return (value or "").strip() or None


def _thresholds(given: Any) -> tuple[float, ...]:
    if given is None:
        return ()
    values = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    for value in values:
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"thresholds must be numbers, such as [2, 3], not {quote(value)}.")
    if len(set(values)) > _MOST_THRESHOLDS:
        raise InputError(
            f"A report has room for {_MOST_THRESHOLDS} thresholds, not {len(set(values))}. "
            "For more, use get_forecast().sf()."
        )
    return tuple(sorted(set(map(float, values))))


@dataclass(frozen=True)
class Wording:
    """The variable's name, units and decimals, and the values that it may pass."""

    label: str | None = None
    units: str | None = None
    decimals: int | None = None
    thresholds: tuple[float, ...] = ()

    @classmethod
    def checked(cls, label: Any, units: Any, decimals: Any, thresholds: Any) -> Self:
        places = None if decimals is None else whole("decimals", decimals, 0, 12)
        return cls(_words("label", label), _words("units", units), places, _thresholds(thresholds))

    def name(self, column: Any) -> str:
        """The label, or else the column's name, with any units."""
        name = self.label or str(column)
        return f"{name} ({self.units})" if self.units else name

    def with_units(self, number: str) -> str:
        if self.units is None:
            return number
        return f"{number}{self.units}" if self.units.startswith("%") else f"{number} {self.units}"
