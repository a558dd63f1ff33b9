"""Placing rows to forecast after fitted ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._kernels.arrays import Panel
from ..._kernels.schedule import Schedule
from ..._messages import collected_warnings, quote, warn
from ..._time.periods import Observed
from ..._time.timeline import sort_key
from ..._types import Ints
from ...errors import InputError
from ..arranging import Arrangement, arrange
from ..dating import Dating
from ..numbering import find_series_numbers, number_series, time_order
from ..options import Options
from ..real_time.rounds import rounds_together
from ..recipe import Recipe
from ..sample import Rows, Sample
from .append import rearranged, with_known_step
from .merge import as_matrix, like_times, merge
from .read import new_frame, rows_to_append, rows_to_forecast, with_new_pools
from .renamed import warn_of_renamed_forecasters


class Seam(NamedTuple):
    """The dates of the last fitted rows and of the new rows that follow them, where horizons count rows."""

    dating: Dating
    horizons: Ints


@dataclass(frozen=True)
class Extended:
    """Fitted rows, with rows to forecast among them."""

    panel: Panel
    names: pd.Index
    places: Ints  # of the new rows in the panel
    index: pd.Index  # the new rows' labels
    sample: Sample | None = None  # with origins, the whole sample to which the panel belongs
    copied: tuple[Ints, Ints] | None = None  # without, the old rows' places in the panel and in the fit
    new_series_rows: pd.Series | None = (
        None  # the new rows that belong to new series, by those series' labels
    )
    arrangement: Arrangement | None = None  # of `sample`
    seam: Seam | None = None


def _rows_of_new_series(sample: Sample, groups: Sequence[pd.Index]) -> pd.Series:
    """List the new rows of series that the fit does not have, by label. Refuse a series that was skipped."""
    numbers = find_series_numbers(sample.members[1], groups)
    keys = groups[0] if len(groups) == 1 else pd.MultiIndex.from_arrays(groups)
    for key in keys[np.isin(numbers, list(sample.reasons()))][:1]:
        raise InputError(f"Series {quote(key)} was skipped, so it has no weights. Drop its rows.")
    return pd.Series(np.flatnonzero(numbers < 0), keys[numbers < 0])


def _rows_to_keep(
    sample: Sample, numbers: Ints, series: Ints, new_times: pd.Index | None
) -> tuple[Ints, Seam | None]:
    """How many fitted rows of each series precede its new ones: all but those whose place they take."""
    panel, times = (
        sample.panel,
        None if sample.times is None else like_times(new_times, sample.times, sample.calendars),
    )
    if sample.times is None or times is None:
        return panel.lengths[numbers], None
    fitted, wanted = np.split(sort_key(sample.times.append(times)), [len(panel.y)])
    known = sample.last_actuals()[numbers]
    if (stale := (known[series] >= 0) & (wanted <= fitted[known[series]])).any():
        warn(
            f"The new data contains {quote(times[np.argmax(stale)])}, and the weights have already seen "
            "actuals from that date on. For honest forecasts of fitted rows, use fittedvalues."
        )
    ends = panel.offsets[numbers + 1].copy()
    first = pd.Series(wanted).groupby(series).min().to_numpy()
    for k in np.flatnonzero(first <= fitted[ends - 1]):
        low = max(known[k] + 1, panel.offsets[numbers[k]])
        ends[k] = low + np.searchsorted(fitted[low : ends[k]], first[k])
    seam = None
    if panel.horizons[numbers].max() > 1 and not stale.any():
        last = np.maximum(ends[:, None] - [2, 1], panel.offsets[numbers, None]).ravel()
        owners = np.append(np.repeat(np.arange(len(numbers)), 2), series)
        _, rows = np.unique(
            np.column_stack([owners, np.append(fitted[last], wanted)]), axis=0, return_index=True
        )
        assert sample.dating is not None
        dates = sample.times.take(last).append(times).take(rows)
        calendars = sample.dating.calendars.take(numbers)
        if not any(isinstance(one.periods, Observed) or not one.firm for one in calendars.used()):
            dating = Dating.of(dates, None, np.bincount(owners[rows]), calendars)
            seam = Seam(dating, panel.horizons[numbers])
    return np.asarray(ends - panel.offsets[numbers]), seam


def _after_the_rows(sample: Sample, new: Rows) -> Extended:
    """Without origins, put the new rows after their series' fitted rows, and keep only those series."""
    added = arrange(replace(new, times=None, horizon=1), Options())
    numbers = np.zeros(1, np.int64)
    if sample.keys is not None and added.keys is not None:
        numbers = sample.keys.get_indexer(added.keys)
    old = sample.panel
    series = added.restore(np.repeat(np.arange(len(numbers)), added.panel.lengths))
    order = time_order(series, new.times)
    extra = added.panel.lengths
    fitted = numbers >= 0  # the others are new series, with no rows to keep
    kept = np.zeros(len(numbers), np.int64)
    seam = None
    if fitted.any():
        own = np.flatnonzero(fitted[series])
        times = None if new.times is None else new.times.take(own)
        kept[fitted], seam = _rows_to_keep(
            sample, numbers[fitted], (np.cumsum(fitted) - 1)[series[own]], times
        )
    horizons = old.horizons[numbers]  # which a series with no outcomes does not use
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
        usable_outcomes = y.copy()
        usable_outcomes[target[sample.excluded[source]]] = np.nan
        schedule = Schedule.lagged(usable_outcomes, offsets, horizons)
    panel = Panel(y, x, offsets, horizons, kept, schedule)
    return Extended(panel, names, places, new.index, copied=(target, source), seam=seam)


def _at_their_origins(recipe: Recipe, sample: Sample, new: Rows) -> Extended:
    """Arrange the new rows with the fitted ones, so that each knows what was published by its origin."""
    for fault in new.faults:
        raise InputError(fault.describe(fault.rows[0]))
    old, sent = rounds_together(sample.rows(), replace(new, tables=()), recipe)
    overwrite = recipe.distributions is None  # new distributions join those of a fitted row
    rows, places = merge(old, sent, recipe.response.label, revise=True, long=False, overwrite=overwrite)
    with collected_warnings():  # the fit gave them already
        arrangement = rearranged(replace(recipe, missing="skip"), sample, rows, False)
    grown = arrangement.sample
    for number, reason in grown.reasons().items():
        if not sample.grouped or grown.members[1][number] not in sample.members[1][list(sample.reasons())]:
            raise InputError(reason)
    places = grown.places()[places[len(sample.index) :]]
    return Extended(grown.panel, grown.names, places, new.index, sample=grown, arrangement=arrangement)


def _distributions_to_forecast(recipe: Recipe, sample: Sample, newdata: Any) -> Rows:
    """Read the rows that bring a distribution. A forecaster may be absent, and actuals are ignored."""
    frame = new_frame(recipe, newdata, sample).drop(columns=[recipe.response.label], errors="ignore")
    new = rows_to_append(replace(recipe, vintage=None), frame, sample)[1]
    given = np.flatnonzero(~np.isnan(as_matrix(new, new.names)[:, 1:]).all(axis=1))
    for fault in new.faults:
        raise InputError(fault.describe(fault.rows[0]))
    if not len(given):
        raise InputError("The new data has no distribution. Give it the fitted data's form.")
    return new.take(given)


def extend(recipe: Recipe, sample: Sample, newdata: Any) -> Extended:
    """Read rows to forecast, and place them among the fitted ones."""
    if recipe.distributions is None:
        new = rows_to_forecast(with_known_step(recipe, sample), newdata, sample)
    else:
        new = _distributions_to_forecast(recipe, sample, newdata)
    new = replace(new, y=np.full(len(new.y), np.nan))  # also the actuals that stood among the forecasters
    new_series_rows = None
    warn_of_renamed_forecasters(sample, new)
    if new.groups:
        number_series(new.groups, new.index)  # which refuses a blank label
        new_series_rows = _rows_of_new_series(sample, new.groups)
    if recipe.origin is None and recipe.pool is None and recipe.distributions is None:
        return replace(_after_the_rows(sample, new), new_series_rows=new_series_rows)
    if recipe.origin is None and new.times is None:
        raise InputError(
            "The new rows of a pooled fit need their dates, which say what the other series had published. "
            "Give them as in the fitted data."
        )
    extended = _at_their_origins(recipe, sample, new)
    assert extended.sample is not None
    grown = with_new_pools(recipe, extended.sample, newdata, sample)
    return replace(extended, sample=grown, new_series_rows=new_series_rows)
