"""What a sample knew when, across all its series and horizons."""

from __future__ import annotations

import numpy as np

from .._distributions.shapes import runs
from .._sample.sample import Sample
from ..families._distributions.base import Releases


def releases_of(sample: Sample) -> Releases:
    known = sample.knowledge()
    assert known is not None
    places, starts = runs(known.bounds, known.events)
    rows = np.repeat(np.arange(len(known.events)), np.diff(starts))
    teaches = ~np.isnan(known.values[places])
    if sample.excluded is not None:
        teaches &= ~sample.excluded[rows]
    return Releases(known.issued, rows[teaches], known.values[places][teaches], known.dates[places][teaches])
