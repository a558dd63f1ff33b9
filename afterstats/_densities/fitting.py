"""Running a family on checked distributions."""

from __future__ import annotations

import numpy as np

from .._messages import count, quote, recorded_warnings, warn
from ..errors import EstimationWarning
from .data import DensityData
from .families.base import Combined, DensityFamily

_WILD = 20  # widths of the median's widest interval


def warn_if_wild(data: DensityData, combined: Combined) -> None:
    """Say so if a few forecasters have carried the combination far from the median quantiles."""
    entries = data.entries
    lowest, highest = entries.outermost(entries.median)
    distance = np.where(entries.used, np.abs(combined.quantiles - entries.median), 0.0).max(axis=1)
    width = np.where(highest > lowest, highest - lowest, np.inf)
    if not (wild := distance > _WILD * width).any():
        return
    row = int(np.argmax(np.where(wild, distance / width, 0.0)))
    own = entries.of(row)
    strays = np.abs(entries.table[own] - entries.median[row])
    entry, level = np.unravel_index(np.argmax(strays), strays.shape)
    warn(
        "Wild quantiles carry the combination far from the forecasters' median on "
        f"{count(wild.sum(), 'row')}. At {quote(data.sample.labels()[row])}, "
        f"{quote(data.sample.names[entries.columns[own][entry]])} gives {entries.table[own][entry, level]:g} "
        f"where the median is {entries.median[row, level]:g}. Use "
        'family="auto" or "median".',
        EstimationWarning,
    )


def estimate(
    data: DensityData, family: DensityFamily, progress: bool | None
) -> tuple[Combined, tuple[str, ...]]:
    """Fit a family. Also returns the warnings that the fit gave."""
    with recorded_warnings() as cautions:
        combined = family._combine(data.task(progress))
        if not family._guarded:
            warn_if_wild(data, combined)
    return combined, tuple(cautions)
