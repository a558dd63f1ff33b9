"""Paths: the forecasts that a series issued at one origin."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._messages import quote
from ..._time.spans import checked_spans
from ..._types import Floats, Ints
from ...errors import InputError


def path_rows(sample: Sample, fitted: Floats, origin: Any = None) -> Ints:
    """The panel's rows that were issued at each series' latest origin or a named one, by
    series and time.
    """
    real = sample.real_time
    if real is None:
        if origin is not None:
            raise InputError(
                f"The fit has no origins, so it has no path from {quote(origin)}. Leave the argument out "
                "for the rows that await their actuals, or give new forecasts to predict()."
            )
        return sample.pending(fitted)
    issued, owners = real.knowledge.issued, sample.members[0][sample.panel.owners()]
    if origin is None:
        issued = np.where(np.isnan(fitted), -np.inf, issued)
        latest = np.maximum.reduceat(issued, np.flatnonzero(np.append(True, np.diff(owners) > 0)))
        chosen = (issued == latest[owners]) & (issued > -np.inf)
    else:
        chosen = sample.origin_column().within(checked_spans([origin], "origin"), "origin") & (
            issued > -np.inf
        )
        found = pd.DataFrame({"series": owners[chosen], "issued": issued[chosen]}).drop_duplicates()
        if not len(found) or found["series"].duplicated().any():
            raise InputError(
                f"origin {quote(origin)} is {'several' if len(found) else 'none'} of the origins, which "
                f"run from {quote(real.origins.min())} to {quote(real.origins.max())}. Name one."
            )
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(real.knowledge.events[rows], kind="stable")]


def newest_first(sample: Sample, rows: Ints) -> Ints:
    """Put the rows of the latest round before those of series that took no part in it."""
    if sample.real_time is None:
        return rows
    return rows[np.argsort(-sample.real_time.knowledge.issued[rows], kind="stable")]


def labelled_path(sample: Sample, fitted: Floats, rows: Ints) -> pd.Series:
    """Label the forecasts of some rows by their times and, in a panel, their series."""
    index = sample.timeline().take(rows)
    if sample.grouped:
        owners, labels = sample.members
        own = labels.take(owners[np.searchsorted(sample.panel.offsets, rows, "right") - 1])
        index = pd.MultiIndex.from_arrays(
            [*map(own.get_level_values, range(own.nlevels)), index.to_flat_index()]
        )
    return pd.Series(fitted[rows], index, name="combined")
