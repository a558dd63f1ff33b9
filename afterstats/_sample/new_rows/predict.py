"""Placing rows to forecast after fitted ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._calendar.timeline import sort_key, warn_of_missing_periods
from ..._kernels.arrays import Panel
from ..._kernels.schedule import Schedule
from ..._messages import quote, suggest, warn
from ..._types import Ints
from ...errors import InputError
from ..arranging import arrange
from ..numbering import time_order
from ..options import Options
from ..sample import Rows, Sample
from .merge import as_matrix, like_times


def _rows_to_keep(sample: Sample, numbers: Ints, series: Ints, new_times: pd.Index | None) -> Ints:
    """How many fitted rows of each series precede its new ones: all but those whose place they take."""
    panel, times = sample.panel, None if sample.times is None else like_times(new_times, sample.times)
    if sample.times is None or times is None:
        return panel.lengths[numbers]
    fitted, wanted = np.split(sort_key(sample.times.append(times)), [len(panel.y)])
    known = sample.last_actuals()[numbers]
    if (stale := (known[series] >= 0) & (wanted <= fitted[known[series]])).any():
        warn(
            f"The new data holds {quote(times[np.argmax(stale)])}, and the weights have already seen actuals "
            "from that date on. For honest forecasts of fitted rows, use fittedvalues."
        )
    ends = panel.offsets[numbers + 1].copy()
    first = pd.Series(wanted).groupby(series).min().to_numpy()
    for k in np.flatnonzero(first <= fitted[ends - 1]):
        low = max(known[k] + 1, panel.offsets[numbers[k]])
        ends[k] = low + np.searchsorted(fitted[low : ends[k]], first[k])
    if panel.horizons[numbers].max() > 1 and not stale.any():
        last = np.maximum(ends[:, None] - [2, 1], panel.offsets[numbers, None]).ravel()
        owners = np.append(np.repeat(np.arange(len(numbers)), 2), series)
        _, rows = np.unique(
            np.column_stack([owners, np.append(fitted[last], wanted)]), axis=0, return_index=True
        )
        offsets = np.append(0, np.cumsum(np.bincount(owners[rows])))
        warn_of_missing_periods(
            sample.times.take(last).append(times).take(rows), offsets, panel.horizons[numbers]
        )
    return np.asarray(ends - panel.offsets[numbers])


def extend(sample: Sample, new: Rows) -> tuple[Panel, pd.Index, Ints, tuple[Ints, Ints]]:
    """Put rows to forecast after their series' fitted rows.

    Returns the panel of the series concerned, its forecasters' names, the place in it of each new row,
    and the old rows' places in it and in the sample.
    """
    added = arrange(replace(new, times=None, horizon=1), Options())
    numbers = np.zeros(1, np.int64)
    if sample.keys is not None and added.keys is not None:
        numbers = sample.keys.get_indexer(added.keys)
        for key, number in zip(added.keys, numbers, strict=True):
            if number < 0:
                raise InputError(f"The fit has no series {quote(key)}. {suggest(key, sample.keys[:5000])}")
            if number in sample.skipped:
                raise InputError(f"Series {quote(key)} was skipped, so it has no weights. Drop its rows.")
    old = sample.panel
    series = added.restore(np.repeat(np.arange(len(numbers)), added.panel.lengths))
    order = time_order(series, new.times)
    kept, extra = _rows_to_keep(sample, numbers, series, new.times), added.panel.lengths
    offsets = np.append(0, np.cumsum(kept + extra))
    within = np.arange(kept.sum()) - np.repeat(np.cumsum(kept) - kept, kept)
    source, target = within + np.repeat(old.offsets[numbers], kept), within + np.repeat(offsets[:-1], kept)
    places = np.empty(len(new.y), np.int64)
    places[slice(None) if order is None else order] = added.panel.positions() + np.repeat(
        offsets[:-1] + kept, extra
    )

    names = sample.names.append(new.names.difference(sample.names, sort=False))
    y, x = np.full(offsets[-1], np.nan), np.full((offsets[-1], len(names)), np.nan)
    y[target], x[target, : old.x.shape[1]], x[places] = (
        old.y[source],
        old.x[source],
        as_matrix(new, names)[:, 1:],
    )
    schedule = None
    if sample.excluded is not None:
        taught = y.copy()
        taught[target[sample.excluded[source]]] = np.nan
        schedule = Schedule.lagged(taught, offsets, old.horizons[numbers])
    return Panel(y, x, offsets, old.horizons[numbers], kept, schedule), names, places, (target, source)
