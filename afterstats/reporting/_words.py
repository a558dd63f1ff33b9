"""Phrases that several parts of a report need."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._messages import join
from ._markdown import named


def horizons(numbers: Any) -> str:
    """Write 0, 1, 2, 5 as "horizons 0 to 2 and 5"."""
    values = np.asarray(numbers)
    parts: list[str] = []
    for run in np.split(values, np.flatnonzero(np.diff(values) != 1) + 1):
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run)
    return f"{'horizons' if len(values) > 1 else 'horizon'} {join(parts)}"


def some_names(names: Sequence[Any], most: int) -> str:
    """Name the first few, and count the rest."""
    if len(names) <= most + 1:
        return join([named(name) for name in names])
    return join([*map(named, names[:most]), f"{len(names) - most:,} others"])


def share(value: float) -> str:
    """Write a share in whole per cent, without rounding it to all or nothing."""
    if np.isnan(value):
        return "-"
    if 0 < value < 0.005:
        return "<1%"
    if 0.995 <= value < 1 - 1e-12:
        return ">99%"
    return f"{round(value * 100)}%"


def chance(probability: float) -> str:
    """Write a probability. Even one that is computed as 0 or 1 is no certainty."""
    return share(float(np.clip(probability, 0.001, 0.999)))
