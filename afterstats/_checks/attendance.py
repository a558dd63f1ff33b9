"""Weight that rests on forecasters who did not report."""

from __future__ import annotations

import numpy as np

from .._data.sample import Sample
from .._kernels.arrays import Fit, Panel
from .._messages import count, quote
from .._output.times import time_of
from .._types import Bools, Ints
from .entry_errors import awaited_round
from .findings import NOTHING, Finding
from .rounds import NEVER_COMBINED
from .subject import Subject, cell_label, name_cell

RECENT_ROWS = 3  # a forecaster who is absent from so many last rows has left
DEPARTED_WEIGHT = 0.1  # so much weight on those who have left matters
LEADING_WEIGHT = 0.25  # a leader has at least this share of the weight,
TIMES_EQUAL = 1.25  # and at least this multiple of an equal share


def _reported_recently(panel: Panel, cells: Ints) -> Bools:
    """Mark, by cell and forecaster, those who have a forecast on any of the cell's last rows."""
    reported = np.zeros((len(cells), panel.x.shape[1]), bool)
    for back in range(1, RECENT_ROWS + 1):
        reported |= ~np.isnan(panel.x[np.maximum(panel.offsets[cells + 1] - back, panel.offsets[cells])])
    return reported


def _last_seen(sample: Sample, cell: int, forecaster: int) -> str:
    rows = np.arange(*sample.panel.offsets[cell : cell + 2])
    return time_of(sample, int(rows[~np.isnan(sample.panel.x[rows, forecaster])][-1]))


def _in_brackets(sample: Sample, cell: int) -> str:
    name = name_cell(sample, cell)
    return f" ({name})" if name else ""


def _absence_warning(number: int, example: str) -> str:
    more = f" The round lacks {count(number - 1, 'more such forecast')}." if number > 1 else ""
    return (
        f"A leading forecaster is missing from the latest round: {example}{more} The combination rests on "
        "the other forecasters. If the forecast arrives late, append it."
    )


def absent_leader(subject: Subject) -> Finding | None:
    """Find forecasters who carry much of the weight, and have no forecast in a round that awaits its outcome.

    Shares are taken among those who reported recently, so that a survey's former members neither count as
    leaders nor dilute the shares. Under equal weights nobody leads.
    """
    sample = subject.sample
    if any(NEVER_COMBINED in text for text in sample.notices):  # the absence comes of a split round
        return None
    panel = sample.panel
    last_rows = panel.offsets[1:] - 1
    cells = np.flatnonzero(np.isin(last_rows, awaited_round(sample)))
    absent = np.isnan(panel.x[last_rows[cells]])
    incomplete = absent.any(axis=1) & ~absent.all(axis=1)
    if not incomplete.any():
        return None
    cells = cells[incomplete]
    active = _reported_recently(panel, cells)
    sizes = np.abs(np.nan_to_num(subject.fit.next_weights[cells])) * active
    totals = sizes.sum(axis=1, keepdims=True)
    shares = sizes / np.where(totals > 0, totals, 1.0)
    least = np.maximum(LEADING_WEIGHT, TIMES_EQUAL / active.sum(axis=1, keepdims=True))
    absent = absent[incomplete]
    missed = np.where(absent & (shares >= least), shares, 0.0)
    if not missed.any():
        return None
    place, forecaster = np.unravel_index(np.argmax(missed), missed.shape)
    cell = int(cells[place])
    example = (
        f"{quote(sample.names[forecaster])} has no forecast for {time_of(sample, int(last_rows[cell]))}"
        f"{_in_brackets(sample, cell)}, and would have had {missed.max():.0%} of the weight."
    )
    return Finding(
        example, int(np.count_nonzero(missed)), _absence_warning, (-missed.max(), cell_label(sample, cell))
    )


def _departure_note(number: int, example: str) -> str:
    more = f" That is so in {number - 1:,} more." if number > 1 else ""
    return (
        f"{example}{more} The next weights suppose that everyone reports. For the weights that apply, see "
        "the last row of .weights, or use predict()."
    )


def departed(sample: Sample, fit: Fit) -> Finding:
    """Find the cells whose next weights rest on forecasters who have left. Reading ``params`` warns of it."""
    active = _reported_recently(sample.panel, np.arange(sample.panel.n_cells))
    sizes = np.abs(np.nan_to_num(fit.next_weights))
    held = sizes * (~active & active.any(axis=1, keepdims=True))
    resting = held.sum(axis=1) > DEPARTED_WEIGHT * sizes.sum(axis=1)
    if not resting.any():
        return NOTHING
    cell = int(np.argmax(resting))
    forecaster = int(np.argmax(held[cell]))
    example = (
        f"{held[cell].sum() / sizes[cell].sum():.0%} of the next weight{_in_brackets(sample, cell)} is on "
        f"forecasters who have left, most of all {quote(sample.names[forecaster])}, last seen for "
        f"{_last_seen(sample, cell, forecaster)}."
    )
    return Finding(example, int(resting.sum()), _departure_note, cell_label(sample, cell))
