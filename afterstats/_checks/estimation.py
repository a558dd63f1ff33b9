"""What a fit could not estimate, and where pooling would help."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._data.pools import cell_pools
from .._data.sample import Sample
from .._kernels.arrays import COLLINEAR, ESTIMATED, Fit, Panel
from .._messages import count, quote
from .._pooling.blending import HALF_WAY
from .._pooling.shared import PooledFit
from .._types import Bools, Ints
from ..families import Family
from ..families._distributions.fit import DistributionFit
from .findings import Finding
from .subject import Subject, cell_label, name_cell

WIDE = 20  # series


def _usable_outcomes(panel: Panel, fit: Fit) -> Ints:
    """Count the outcomes from which each cell's next weights were estimated."""
    schedule = panel.schedule
    if schedule is None:
        scored = ~(np.isnan(panel.y) | np.isnan(fit.fitted))
        first = panel.offsets[:-1]
        stop = np.maximum(panel.offsets[1:] - panel.horizons + 1, first)
    else:
        scored = ~np.isnan(schedule.outcomes + fit.fitted[schedule.rows])
        last = panel.offsets[1:] + np.arange(panel.n_cells)
        first = schedule.first[last]
        stop = schedule.stop[last]
    if scored.all():
        return stop - first
    gaps = np.flatnonzero(~scored)
    return stop - first - (np.searchsorted(gaps, stop) - np.searchsorted(gaps, first))


def _only_published(sample: Sample) -> Bools:
    """Mark the cells whose outcomes were all published by their origins, which has a warning of its own."""
    assert sample.real_time is not None
    starts = sample.panel.offsets[:-1]
    published = np.logical_or.reduceat(sample.real_time.knowledge.published_by_origin(), starts)
    return published & np.logical_and.reduceat(np.isnan(sample.first_outcomes()), starts)


def _shortage_warning(family: Family, needed: int, by_horizon: bool, number: int, example: str) -> str:
    cells = f"at {count(number, 'horizon')}" if by_horizon else f"in {count(number, 'series')}"
    which = f" {cells}, such as {example}" if example else ""
    burn_in = family._options().get("burn_in")
    why = "" if burn_in is None else f" (one more than the burn-in, burn_in={burn_in})"
    lag = "" if by_horizon else ", a full horizon earlier"
    return (
        f"Too few observations{which}: {family._title} needs {count(needed, 'outcome')}{why}{lag}, so the "
        "weights have not moved from where they started."
    )


def too_few_outcomes(subject: Subject) -> Finding | None:
    """Find the cells with too few outcomes for their weights to move."""
    sample = subject.sample
    fit = subject.fit
    needed = subject.family._rows_to_learn(len(sample.names))
    if not needed:
        return None
    short = _usable_outcomes(sample.panel, fit) < needed
    if fit.status is not None and short.any():  # where few forecasters are present at a time, fewer rows do
        moved = np.isin(fit.status, (ESTIMATED, COLLINEAR)) & ~np.isnan(fit.fitted)
        short &= ~np.logical_or.reduceat(moved, sample.panel.offsets[:-1])
    short[list(sample.skipped)] = False
    if sample.real_time is not None and short.any():
        short &= ~_only_published(sample)
    if not short.any():
        return None
    cell = int(np.argmax(short))
    example = (
        name_cell(sample, cell) if sample.by_horizon or sample.keys is None else quote(sample.keys[cell])
    )
    wording = functools.partial(_shortage_warning, subject.family, needed, sample.by_horizon)
    return Finding(example, int(short.sum()), wording, cell_label(sample, cell))


def new_rows_without_outcomes(subject: Subject) -> str | None:
    """Name a cell that has new rows and no outcome. A new series has a warning of its own."""
    new = subject.new
    if new.sample is None:
        return None
    panel = new.panel
    has_outcome = np.logical_or.reduceat(~np.isnan(panel.y), panel.offsets[:-1])
    rows = (
        new.places if new.new_series_rows is None else np.delete(new.places, new.new_series_rows.to_numpy())
    )
    cells = np.unique(panel.owners()[rows])
    cells = cells[~has_outcome[cells]]
    if not len(cells):
        return None
    cell = name_cell(new.sample, cells[0])
    return f"No outcome is known for {cell}, so its new forecasts get the starting weights."


def pool_without_outcomes(subject: Subject) -> Finding | None:
    sample = subject.sample
    fit = subject.fit
    assert isinstance(fit, PooledFit)
    cells = np.unique(sample.panel.owners()[subject.new.places]) if hasattr(subject, "new") else sample.used()
    labels = cell_pools(sample).take(cells)
    empty = np.flatnonzero(~np.isin(fit.shared.numbers(labels), fit.shared.evidence.counts.pools))
    if not len(empty):
        return None
    which = "any series" if sample.pools is None else f"the pool {quote(labels[empty[0]])}"
    text = f"No outcome is known in {which}, so its forecasts get the starting weights and no interval."
    return Finding(text, rank=cell_label(sample, cells[empty[0]]))


@dataclass(frozen=True)
class Statuses:
    """How many rows have each of a family's status codes, and what the family says of them."""

    counts: Counter[int]
    describe: Callable[[Counter[int]], list[str]]

    def __add__(self, other: Statuses) -> Statuses:
        return replace(self, counts=self.counts + other.counts)

    def messages(self) -> list[str]:
        return self.describe(self.counts)


def _tally(status: Ints | None) -> Counter[int]:
    return Counter({} if status is None else dict(enumerate(np.bincount(status).tolist())))


def _status_counts(subject: Subject) -> Counter[int]:
    fit = subject.fit
    if hasattr(subject, "new"):
        return _tally(None if fit.status is None else fit.status[subject.new.places])
    return _tally(fit.status) + _tally(fit.next_status)


def family_cautions(subject: Subject) -> Statuses:
    return Statuses(_status_counts(subject), subject.family._cautions)


def _notes(family: Family, caveat: str, counts: Counter[int]) -> list[str]:
    return [text for text in (*family._notes(counts), caveat) if text]


def family_notes(subject: Subject) -> Statuses:
    # A complete pool's next weights do not depend on the next forecasts.
    caveat = "" if subject.recipe.pool == "complete" else subject.family._next_caveat
    return Statuses(_status_counts(subject), functools.partial(_notes, subject.family, caveat))


def solver_failures(subject: Subject) -> list[str]:
    assert isinstance(subject.fit, DistributionFit)
    return list(subject.fit.cautions)


def skipped_series(subject: Subject) -> Finding:
    text = "could not be used. The results' .skipped lists the reasons."
    return Finding.counted(len(subject.sample.reasons()), "series", text)


@dataclass(frozen=True)
class PanelSize:
    """How short and how wide an unpooled panel is."""

    series: int
    cells: int
    short_cells: int
    can_pool: bool

    def __add__(self, other: PanelSize) -> PanelSize:
        return PanelSize(
            self.series + other.series,
            self.cells + other.cells,
            self.short_cells + other.short_cells,
            self.can_pool,
        )

    def messages(self) -> list[str]:
        if self.series < WIDE or 2 * self.short_cells <= self.cells:
            return []
        other = "" if self.can_pool else ", with family='auto'"
        return [
            f"The panel is short and wide: it has {self.series:,} series, and most weights rest on fewer "
            f"than {HALF_WAY:g} outcomes. Pooling would help: with pool='partial' (--pool partial){other}, "
            "the series learn from each other."
        ]


def short_and_wide(subject: Subject) -> PanelSize | None:
    sample = subject.sample
    panel = sample.panel
    if not subject.family._rows_to_learn(len(sample.names)) or not sample.grouped or sample.times is None:
        return None
    outcomes = np.add.reduceat(~np.isnan(panel.y), panel.offsets[:-1], dtype=np.int64)[sample.used()]
    series = len(sample.members[1]) - len(sample.reasons())
    short = int(np.count_nonzero(outcomes < HALF_WAY))
    return PanelSize(series, len(outcomes), short, subject.family._can_pool())
