"""Families by name."""

from __future__ import annotations

import re
from typing import Any

from .. import families
from .._messages import quote, suggest
from ..errors import InputError
from ._points import PointFamily

_CLASSES: list[type[PointFamily]] = [getattr(families, name) for name in families.__all__ if name != "Family"]
BY_NAME: dict[str, type[PointFamily]] = {cls.name: cls for cls in _CLASSES}
_BY_ANY_NAME = {name.lower(): cls for cls in _CLASSES for name in (cls.name, cls.__name__, *cls._aliases)}
# What compare() runs unasked. The confidence set's p-values depend on this list, so it does not grow.
QUICK = ("g", "t", "l1", "l2", "mean", "median", "trimmed", "bg", "ols", "clr", "mlpol", "boa", "adaptive")
_DISCOUNTED = re.compile(r"bg_(\d*\.?\d+)")  # the paper's BG_0.9


def is_name(text: str) -> bool:
    """Tell whether a text names a family."""
    key = text.strip().lower()
    return key in _BY_ANY_NAME or _DISCOUNTED.fullmatch(key) is not None


def resolve(family: Any) -> PointFamily:
    """Turn a name, a class or a family into a family."""
    if isinstance(family, type) and family in _CLASSES:
        family = family()
    if isinstance(family, PointFamily) and type(family) is not PointFamily:
        return family
    if not isinstance(family, str):
        raise InputError(
            f"family must be a name such as 'g' or an object of afterstats.families, not {quote(family)}."
        )
    key = family.strip().lower()
    if discounted := _DISCOUNTED.fullmatch(key):
        return families.BatesGranger(discount=float(discounted[1]))
    if key not in _BY_ANY_NAME:
        raise InputError(f"There is no family {quote(family)}. {suggest(family, BY_NAME)}")
    return _BY_ANY_NAME[key]()
