"""Point accuracy, series by series."""

from __future__ import annotations

from collections import Counter

import numpy as np

from .._kernels.arrays import Panel
from .._types import Bools, Floats, Ints


def cell_means(panel: Panel, values: Floats) -> Floats:
    """Average what is not NaN over each series' rows."""
    known = ~np.isnan(values)
    counts = np.add.reduceat(known, panel.offsets[:-1], dtype=float)
    return np.add.reduceat(np.where(known, values, 0.0), panel.offsets[:-1]) / np.where(
        counts > 0, counts, np.nan
    )


def ratio(loss: np.ndarray | float, benchmark: np.ndarray | float) -> Floats:
    """Divide, with NaN where the benchmark made no error."""
    return loss / np.where(benchmark > 0, benchmark, np.nan)


def filled_errors(panel: Panel, rows: Bools | Ints) -> tuple[Floats, np.ndarray]:
    """The errors of the forecasters who appear in some rows, and their numbers.

    Where one is absent it takes the simple average's error, so that all are judged on the same rows.
    """
    errors = panel.y[rows, None] - panel.x[rows]
    appearing = np.flatnonzero(~np.isnan(errors).all(axis=0))
    errors = errors[:, appearing]
    return np.where(np.isnan(errors), np.nanmean(errors, axis=1, keepdims=True), errors), appearing


def row_counts(panel: Panel, fitted: Floats) -> Counter[str]:
    """Count each kind of row."""
    forecast, actual = ~np.isnan(fitted), ~np.isnan(panel.y)
    absent = np.zeros(len(fitted), bool)
    for column in panel.x.T:
        absent |= np.isnan(column)
    counts = {
        "scored": int((forecast & actual).sum()),
        "no actual": int((forecast & ~actual).sum()),
        "no forecast": int((~forecast).sum()),
        "some absent": int((forecast & absent).sum()),
    }
    return Counter(counts)
