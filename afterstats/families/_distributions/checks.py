"""Warnings about a combination of distributions."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._messages import count, quote, warn
from ..._sample.recipe import Recipe
from ..._sample.sample import Sample
from ...errors import EstimationWarning
from .fit import DistributionFit

_WILD = 20  # widths of the median's widest interval


def warn_if_wild(sample: Sample, combined: DistributionFit) -> None:
    """Say so if a few forecasters have carried the combination far from the median quantiles."""
    entries = combined.forecasts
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
        f"{count(wild.sum(), 'row')}. At {quote(sample.labels()[row])}, "
        f"{quote(sample.names[entries.columns[own][entry]])} gives {entries.table[own][entry, level]:g} "
        f"where the median is {entries.median[row, level]:g}. Use "
        'family="auto" or "median".',
        EstimationWarning,
    )


def warn_if_periods_differ(recipe: Recipe, sample: Sample, releases: Any) -> None:
    """Say so if a series of short periods learns another's outcome before that one's period is over.

    A quarter that is dated 1 January counts as published then, and so at a monthly series' January origin.
    """
    dating = sample.dating
    if sample.real_time is None or not sample.real_time.due or recipe.delay is not None or dating is None:
        return
    rows = releases.rows
    unfinished = dating.extents()[1][rows] - dating.time.wall[dating.time.codes[rows]]
    for calendar, own in dating.by_row.groups():
        origins = np.append(np.unique(releases.issued[own]), np.inf)
        wait = origins[np.searchsorted(origins, releases.usable)] - releases.usable
        # An origin stands for a whole period of its own, which may be a little longer than the usual span.
        if (early := wait + 1.1 * calendar.periods.span < unfinished).any():
            warn(
                f"The outcome at {quote(sample.labels()[rows[np.argmax(early)]])} counts as published on its "
                "own date, so series with shorter periods learn from it before its period is over. Say when "
                "outcomes came out with delay= or vintage=, or fit those series apart."
            )
            return
