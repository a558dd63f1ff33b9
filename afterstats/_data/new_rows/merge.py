"""Joining new rows to fitted ones."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._frames import row_name
from ..._messages import quote, warn
from ..._time.calendars import Calendars
from ..._time.columns import on_calendar
from ..._time.timeline import is_fiscal
from ..._types import Bools, Floats, Ints
from ...errors import InputError
from ..forecasts import PointForecasts, differ
from ..inputs.long_form import row_labels
from ..numbering import number_series
from ..outcomes import OutcomeTable
from ..sample import Rows


def as_matrix(rows: Rows, names: pd.Index) -> Floats:
    """The actuals, then a column of the forecasts' centres for each of ``names``."""
    table = np.full((len(rows.y), len(names) + 1), np.nan)
    table[:, 0] = rows.y
    for place, column in zip(names.get_indexer(rows.names), rows.forecasts.centres, strict=True):
        table[:, place + 1] = column
    return table


def like_times(new: pd.Index | None, old: pd.Index, calendars: Calendars | None) -> pd.Index | None:
    """Put new times in the old ones' type, or return None if they are of another kind.

    Under fiscal ``calendars``, a date gets the label of the fiscal period in which it falls.
    """
    if isinstance(old, pd.PeriodIndex):
        if isinstance(new, pd.DatetimeIndex):
            dates = new.tz_localize(None)
            used = [] if calendars is None else calendars.used()
            read = (
                on_calendar(old[:0], True, used[0].fiscal) if len({one.alias for one in used}) == 1 else old
            )
            labels = pd.PeriodIndex.from_ordinals(dates.to_period(read.freq).asi8, freq=old.freq)
            return labels.rename(new.name)
        return new if isinstance(new, pd.PeriodIndex) and new.freq == old.freq else None
    if isinstance(old, pd.DatetimeIndex):
        if not isinstance(new, pd.DatetimeIndex) or (new.tz is None) != (old.tz is None):
            return None
        return new if old.tz is None else new.tz_convert(old.tz)
    if new is None:
        return None
    if is_fiscal(old) and new.astype(str).isin(old.categories).all():  # a lone 2011-12 was read as a month
        return pd.CategoricalIndex(new.astype(str), dtype=old.dtype)
    return new if new.dtype == old.dtype or {new.dtype.kind, old.dtype.kind} <= set("iuf") else None


def _match_dates(old: Rows, new: Rows, times: pd.Index, groups: Sequence[pd.Index]) -> Ints:
    """For each new row, the old row of the same series and date, or -1."""
    key = pd.factorize(times, use_na_sentinel=False)[0]
    if groups:
        key = key + number_series(groups, old.index.append(new.index))[0] * (key.max() + 1)
    place = np.full(len(key), -1)
    codes = pd.factorize(key)[0]
    place[codes[: len(old.y)]] = np.arange(len(old.y))
    found = place[codes[len(old.y) :]]
    found[pd.Index(codes[len(old.y) :]).duplicated()] = -1  # left for the check on repeated dates
    return found


def _agreeing(held: Floats, sent: Floats) -> tuple[Ints, Ints]:
    """Count, by row, the cells that agree but for rounding, and those that both have."""
    return (np.abs(held - sent) <= 1e-5 * np.abs(held)).sum(axis=-1), (~np.isnan(held + sent)).sum(axis=-1)


def _repeats(held: Floats, row: Floats) -> bool:
    """Tell whether a row agrees with any of the held ones, on all the cells that they share."""
    same, shared = _agreeing(held, row)
    return bool(((same == shared) & (shared > 0)).any())


def _counts_from_zero(new: Rows, in_each_series: bool) -> bool:
    if new.index.dtype.kind not in "iu":
        return False
    series = pd.Series(0, range(len(new.y))).groupby(
        [np.asarray(values) for values in new.groups] or np.zeros(len(new.y))
    )
    return new.index.equals(pd.RangeIndex(len(new.y))) or (
        in_each_series and bool((series.cumcount() == new.index).all())
    )


def _match_labels(
    old: Rows, new: Rows, before: Floats, after: Floats, groups: Sequence[pd.Index], revise: bool
) -> tuple[Ints, bool]:
    """Without dates, match by series and index label. Also tells whether the new rows' labels mean nothing.

    A frame that is numbered from 0 is either the data sent again or new rows, and its values show which.
    """
    found = _match_dates(old, new, old.index.append(new.index).to_flat_index(), groups)
    shared, none = np.flatnonzero(found >= 0), np.full(len(found), -1)
    if pd.MultiIndex.from_arrays([*old.groups, old.index.to_flat_index()]).has_duplicates:
        return none, False
    if old.index.dtype.kind not in "iu" or not _counts_from_zero(new, len(shared) > 0):
        return found, False
    held, sent = before[found[shared]], after[shared]
    same, cells = _agreeing(held, sent)
    whole, late = len(shared) == len(old.y) > 1, (np.isnan(held[:, 0]) & ~np.isnan(sent[:, 0])).any()
    if (revise and whole) or (2 * same.sum() > cells.sum() and (whole or late or len(shared) >= 3)):
        return found, False
    advice = (
        f"Give each row its own index label (the fitted ones end at {quote(old.index[-1])}), or use time=."
    )
    if revise and len(shared):
        raise InputError(f"The new data is numbered from 0, so it is unclear which rows it revises. {advice}")
    awaiting = before[np.isnan(before[:, 0])][-1000:]
    for row in after[~np.isnan(after[:, 0])][:1000] if len(awaiting) else ():
        if np.isnan(after[:, 1:]).all() or _repeats(awaiting, row):
            raise InputError(
                f"The new data seems to bring a late actual, but does not say for which row. {advice}"
            )
    if _repeats(before, after[0]):
        warn(
            "The new data starts with a repeat of a fitted row, and was added as new rows. "
            f"If it overlaps: {advice}"
        )
    return none, True


def _new_labels(old: pd.Index, new: pd.Index, afresh: bool) -> pd.Index:
    """Keep the new rows' labels, except that row numbers which are taken continue the count."""
    if (
        old.dtype.kind in "iu"
        and new.dtype.kind in "iu"
        and (afresh or (old.is_unique and new.isin(old).any()))
    ):
        return pd.RangeIndex(old.max() + 1, old.max() + 1 + len(new), name=old.name)
    return new


def _joined_dates(
    old: pd.Index, new: pd.Index | None, what: str, calendars: Calendars | None
) -> tuple[pd.Index, pd.Index]:
    """Return the old and the new dates together, and the new ones in the old ones' type."""
    if (own := like_times(new, old, calendars)) is None:
        given = "none" if new is None else f"{new.dtype} ones"
        raise InputError(f"The fit has {old.dtype} {what}, but the new data has {given}. Use one kind.")
    return old.append(own).rename(old.name), own


def _spare_outcome_rows(
    withdrawn: Bools, held: Floats, sent: Floats, with_outcome: Bools, index: pd.Index
) -> None:
    """A wide row with an actual and no forecast at all is how an outcome is sent. It withdraws nothing."""
    spared = with_outcome & np.isnan(sent[:, 1:]).all(axis=1) & (withdrawn & ~np.isnan(held)).any(axis=1)
    if spared.any():
        withdrawn[spared] = False
        where = row_name(index, int(np.argmax(spared)))
        warn(
            f"The new data has an actual and only blank forecasts at {where}. The fitted forecasts of such "
            "rows were kept. To withdraw them all, blank the actual too. To send only outcomes, leave out "
            "the forecasts' columns."
        )


def merge(
    old: Rows,
    new: Rows,
    response: Hashable,
    *,
    revise: bool,
    long: bool,
    overwrite: bool = False,
    blanks: Bools | None = None,
) -> tuple[Rows, Ints]:
    """Add new rows, and fill in the gaps of old ones that are sent again, or ``overwrite`` their forecasts.

    ``blanks`` marks the new rows x forecasters whose fitted forecasts are withdrawn. Also returns where each
    old and then each new row went.
    """
    notation = old.notation | new.notation
    with_outcome = ~np.isnan(new.y)
    tables, apart = list(new.tables), old.outcomes is not None or bool(new.tables) or new.vintages is not None
    if apart and new.times is not None and (known := ~np.isnan(new.y)).any():
        own = new.take(np.flatnonzero(known))
        assert own.times is not None
        source: Any = old.outcomes or (*tables, own)[0]
        kept = [values.name for values in source.groups]
        groups = [values for values in own.groups if values.name in kept]
        beside = OutcomeTable(groups, own.times, own.y, own.vintages, own.index, must_match=False)
        tables.insert(0, replace(beside, notation=notation))
        new = replace(new, y=np.full(len(new.y), np.nan))
    names = old.names.append(new.names.difference(old.names, sort=False)) if len(new.names) else old.names
    if long:
        names = names.factorize(sort=True)[1]
    before, after = as_matrix(old, names), as_matrix(new, names)
    groups = [a.append(b).rename(a.name) for a, b in zip(old.groups, new.groups, strict=True)]
    for a, b in [*zip(old.groups, new.groups, strict=True), *([(old.names, new.names)] if long else [])]:
        if (
            len(b)
            and (a.dtype.kind in "iuf") != (b.dtype.kind in "iuf")
            and b.astype(str).isin(a.astype(str)).any()
        ):
            raise InputError(
                f"The label {quote(b[0])} is text in one table and a number in the other. Use one type."
            )
    times, labels, afresh = None, new.index, False
    origins = (
        None if old.origins is None else _joined_dates(old.origins, new.origins, "origins", old.calendars)[0]
    )
    if old.times is not None:
        times, new_times = _joined_dates(old.times, new.times, "times", old.calendars)
        labels = new_times if new.times is new.index else labels
        found = _match_dates(old, new, times, groups if origins is None else [*groups, origins])
    else:
        found, afresh = _match_labels(old, new, before, after, groups, revise)

    again, fresh = np.flatnonzero(found >= 0), np.flatnonzero(found < 0)
    held, sent = before[found[again]], after[again]
    fitted = old.forecasts.reindexed(old.names, names, np.arange(len(old.y)))
    added = new.forecasts.reindexed(new.names, names, np.arange(len(new.y)))
    changed = np.column_stack(
        [differ(held[:, 0], sent[:, 0]), fitted.take(found[again]).differs(added.take(again))]
    )
    if changed.any() and not revise:
        i, j = np.argwhere(changed)[0]
        if j > 0 and not isinstance(fitted, PointForecasts):
            raise InputError(
                f"The new data changes the distribution of {quote(names[j - 1])} at "
                f"{row_name(old.index, found[again[i]])}. To accept revisions, pass revise=True. Without it, "
                "a distribution that is sent again must be whole and unchanged."
            )
        where = row_name(new.index, again[i]) if new.times is None else quote(new.times[again[i]])
        raise InputError(
            f"The new data changes {quote([response, *names][j])} at {where} from "
            f"{held[i, j]} to {sent[i, j]}. "
            "To accept revisions, pass revise=True. A new row needs a new date or index label."
        )
    if blanks is not None:
        withdrawn = np.zeros(held.shape, bool)
        withdrawn[:, 1 + names.get_indexer(new.names)] = blanks[again]
        if not long:
            _spare_outcome_rows(withdrawn, held, sent, with_outcome[again], new.index.take(again))
        changed |= withdrawn
    replaced = changed | np.isnan(held) | overwrite

    keep = np.append(np.arange(len(old.y)), len(old.y) + fresh)
    place = found.copy()
    place[fresh] = len(old.y) + np.arange(len(fresh))

    sources = np.tile(keep, (len(names) + 1, 1))  # of the actual and each forecaster, among old and new rows
    sources[:, found[again]] = np.where(replaced.T, len(old.y) + again, found[again])
    horizon = np.append(old.horizon, np.broadcast_to(new.horizon, len(new.y))[fresh])
    times, groups = None if times is None else times.take(keep), [values.take(keep) for values in groups]
    index = old.index.append(_new_labels(old.index, labels.take(fresh), afresh)) if len(fresh) else old.index
    faults = [*old.faults, *(fault.moved(place) for fault in new.faults)]
    calendars = Calendars.joined([one.calendars or Calendars.none(len(one.y)) for one in (old, new)])
    rows = Rows(
        y=np.append(old.y, new.y)[sources[0]],
        forecasts=fitted.stack([added]).select(enumerate(sources[1:]), len(keep)),
        names=names,
        index=index,
        times=times,
        groups=groups,
        horizon=horizon,
        faults=faults,
        origins=None if origins is None else origins.take(keep),
        outcomes=old.outcomes,
        tables=tables,
        rounds=None
        if old.rounds is None
        else old.rounds.append(new.rounds).rename(old.rounds.name).take(keep),
        calendars=calendars.take(keep),
        notation=notation,
    )
    places = np.append(np.arange(len(old.y)), place)
    if not long:
        return rows, places
    moved, index = number_series(row_labels(rows), rows.index)  # as the pivot of one long table would be
    rows = replace(rows.take(np.argsort(moved)), index=index, faults=[fault.moved(moved) for fault in faults])
    return rows, moved[places]
