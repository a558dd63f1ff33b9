"""tsibble's periods, which reticulate alone turns into bare numbers."""

from __future__ import annotations

import sys

import numpy as np
import pandas as pd

from .._messages import quote
from .subject import Subject


def _counts_days(column: pd.Series) -> bool:
    """Tell whether numbers, as days since 1970, are all first days of months, or all Mondays."""
    if column.dtype != np.float64:
        return False
    days = np.unique(column.dropna())
    if len(days) < 3 or np.abs(days).max() > 100_000 or (days != np.floor(days)).any():
        return False
    dates = pd.DatetimeIndex(days.astype(np.int64).astype("datetime64[D]"))
    return bool((dates.day == 1).all() or (dates.dayofweek == 0).all())


def periods_as_day_counts(subject: Subject) -> str | None:
    """Find a column of dates that arrived from R without its class."""
    if "rpycall" not in sys.modules:  # reticulate's own module
        return None
    frame = subject.table.frame
    for name in subject.recipe.roles:
        if name in frame.columns and _counts_days(frame[name]):
            return (
                f"Column {quote(name)} looks like a yearquarter, yearmonth or yearweek that arrived from R "
                "as a count of days, so horizons would be in days. Run "
                'source(import("afterstats")$r_helpers()), and pass as_pandas(data).'
            )
    return None
