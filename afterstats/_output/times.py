"""Rows' times and origins, as a reader names them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._data.sample import Sample
from .._types import Ints
from .text import plain, when


def times_of(sample: Sample, rows: Ints) -> list[str]:
    """Name the periods that some rows forecast, such as 2025Q4 for the date 2025-10-01."""
    if isinstance(sample.times, pd.DatetimeIndex) and sample.dating is not None:
        return sample.dating.labels(rows)
    timeline = sample.timeline()
    return [when(timeline, row) for row in rows]


def time_of(sample: Sample, row: int) -> str:
    return times_of(sample, np.array([row]))[0]


def origin_of(sample: Sample, row: int) -> str:
    """Name a row's origin. A day is spelt out, so that it cannot be taken for a period."""
    assert sample.real_time is not None
    origin = sample.real_time.origins[row]
    if isinstance(origin, pd.Timestamp) and origin == origin.normalize():
        return f"{origin.day} {origin.month_name()} {origin.year}"
    return plain(origin)


def made_at(sample: Sample, row: int) -> str:
    """Write "on 15 November 2025" or "at 2009Q3"."""
    assert sample.real_time is not None
    origin = sample.real_time.origins[row]
    return f"{'on' if isinstance(origin, pd.Timestamp) else 'at'} {origin_of(sample, row)}"
