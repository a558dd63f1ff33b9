"""The rules that combine distributions."""

from __future__ import annotations

from typing import Any

from ..._messages import quote, suggest
from ...errors import InputError
from .auto import Auto
from .averages import Linear, Mean, Median
from .base import DistributionFamily
from .boa import Boa
from .log_score import After, Optimal

BY_NAME: dict[str, DistributionFamily] = {
    family.name: family() for family in (Auto, Mean, Median, Linear, After, Optimal, Boa)
}


def resolve(family: Any) -> DistributionFamily:
    """Find a family by its name."""
    if isinstance(family, DistributionFamily):
        return family
    if not isinstance(family, str):
        raise InputError(f"For distributions, family must be a name: one of {', '.join(BY_NAME)}.")
    if family.lower() not in BY_NAME:
        raise InputError(f"There is no family {quote(family)} for distributions. {suggest(family, BY_NAME)}")
    return BY_NAME[family.lower()]
