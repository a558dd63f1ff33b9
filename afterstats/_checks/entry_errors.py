"""Finding a new forecast that looks like a data-entry error, such as 0.035 sent for 3.5."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.numbering import run_rows
from .._data.sample import Sample
from .._kernels.arrays import Panel
from .._types import Floats, Ints

BEYOND_RECORD = 5.0  # times the size that 9 in 10 of the forecaster's errors stay within
BEYOND_OTHERS = 4.0  # times the others' distance from each other, and from the last outcome
OTHER_UNIT = 50.0  # a forecast so many times the others', or that much smaller, may be in another unit
IN_OTHER_UNIT = 2.0  # then this stands for both multiples
PAST_ERRORS = 40  # the latest outcomes that make the record
FEWEST_ERRORS = 5


@dataclass(frozen=True)
class EntryErrors:
    """Suspect forecasts, the worst first."""

    rows: Ints
    forecasters: Ints
    others: Floats  # the other forecasters' median
    last: Floats  # the last outcome known
    record: Floats  # the size that 9 in 10 of the forecaster's errors stayed within


def awaited_round(sample: Sample) -> Ints:
    """Return the rows of each series' latest origin, or without origins its last rows, that lack outcomes."""
    panel = sample.panel
    ends = panel.offsets[1:] - 1
    cells = np.flatnonzero(np.isnan(panel.y[ends]))
    if sample.real_time is None:
        rows = run_rows(panel.offsets, cells)
        if not len(rows):
            return rows
        lengths = panel.lengths[cells]
        last_known = np.maximum.reduceat(
            np.where(np.isnan(panel.y[rows]), -1, rows), np.cumsum(lengths) - lengths
        )
        return rows[rows > np.repeat(last_known, lengths)]
    issued = sample.real_time.knowledge.issued[ends]
    series = sample.members[0]
    latest = np.full(len(sample.members[1]), -np.inf)
    np.maximum.at(latest, series, issued)
    return np.asarray(ends[cells[issued[cells] == latest[series[cells]]]])


def _quantile(values: Floats, share: float) -> Floats:
    """Each row's quantile, without its NaNs. Between two values, it is the higher."""
    place = np.ceil(share * (np.count_nonzero(~np.isnan(values), axis=1) - 1)).astype(np.int64)
    return np.asarray(np.sort(values, axis=1)[np.arange(len(values)), place])


def _known(panel: Panel, rows: Ints, most: int) -> tuple[Ints, Floats]:
    """Return the latest rows that each row could learn from and their outcomes, newest first, NaN-padded."""
    cells = panel.cells_of(rows)
    schedule = panel.schedule
    if schedule is None:
        first = panel.offsets[cells]
        stop = rows - panel.horizons[cells] + 1
    else:
        first = schedule.first[rows + cells]
        stop = schedule.stop[rows + cells]
    updates = stop[:, None] - 1 - np.arange(most)
    real = updates >= first[:, None]
    past_rows = np.zeros(updates.shape, np.int64)
    outcomes = np.full(updates.shape, np.nan)
    past_rows[real] = updates[real] if schedule is None else schedule.rows[updates[real]]
    outcomes[real] = (panel.y if schedule is None else schedule.outcomes)[updates[real]]
    return past_rows, outcomes


def _last_outcomes(panel: Panel, rows: Ints) -> Floats:
    last = _known(panel, rows, 1)[1][:, 0]
    gaps = np.flatnonzero(np.isnan(last))
    outcomes = _known(panel, rows[gaps], PAST_ERRORS)[1]
    last[gaps] = outcomes[np.arange(len(gaps)), np.argmax(~np.isnan(outcomes), axis=1)]
    return last


def find_entry_errors(panel: Panel, rows: Ints) -> EntryErrors:
    """Judge the forecast on each row that is furthest from the last outcome, by what was known then.

    Its gap is its distance from the others' median. It is suspect if the gap passes both `BEYOND_RECORD`
    times the 90% quantile of its own absolute errors in that cell, and `BEYOND_OTHERS` times the others'
    disagreement: the 75% quantile of their distances from their median, or that median's distance from the
    last outcome if it is more. So a forecaster who is often far off, or a turn that several see, is let pass.
    A forecast that looks to be in another unit need only pass `IN_OTHER_UNIT` times each.
    """
    last = _last_outcomes(panel, rows)
    x = panel.x[rows]
    suspects = np.argmax(np.nan_to_num(np.abs(x - last[:, None]), nan=-1.0), axis=1)
    values = x[np.arange(len(rows)), suspects]
    x[np.arange(len(rows)), suspects] = np.nan
    others = (_quantile(x, 0.5) - _quantile(-x, 0.5)) / 2
    gaps = np.abs(values - others)
    disagreement = np.maximum(_quantile(np.abs(x - others[:, None]), 0.75), np.abs(others - last))
    sizes = np.sort(np.abs([values, others]), axis=0)
    other_unit = (values * others > 0) & (sizes[1] > OTHER_UNIT * sizes[0])
    apart = np.flatnonzero(gaps > np.where(other_unit, IN_OTHER_UNIT, BEYOND_OTHERS) * disagreement)

    past_rows, outcomes = _known(panel, rows[apart], PAST_ERRORS)
    errors = np.abs(outcomes - panel.x[past_rows, suspects[apart, None]])
    record = _quantile(errors, 0.9)
    enough = np.count_nonzero(~np.isnan(errors), axis=1) >= FEWEST_ERRORS
    rounding = 1e-9 * np.abs(values[apart])  # a record of exact hits gives no scale
    limit = np.where(other_unit[apart], IN_OTHER_UNIT, BEYOND_RECORD) * record
    found = np.flatnonzero(enough & (record > rounding) & (gaps[apart] > limit))
    found = found[np.argsort(record[found] / gaps[apart[found]], kind="stable")]
    chosen = apart[found]
    return EntryErrors(rows[chosen], suspects[chosen], others[chosen], last[chosen], record[found])
