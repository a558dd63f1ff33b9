"""What must be said about a fit: what it could not learn, and what it should not have followed."""

from __future__ import annotations

import statistics
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._kernels.arrays import COLLINEAR, ESTIMATED, Fit, Panel
from .._kernels.wild import wild_forecasts
from .._messages import count, quote, warn
from .._pooling.shared import PooledFit
from .._presentation.text import significant, when
from .._presentation.times import time_of
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from .._types import Floats, Ints
from ..errors import DataWarning, EstimationWarning
from ..families import Family
from ..families._distributions.fit import DistributionFit
from .pool_warnings import Thinness, untaught_pools
from .slips import Slips, awaited_round, find_slips

GONE_ROWS, GONE_WEIGHT = (
    3,
    0.1,
)  # who is absent from so many last rows has left; that much weight on them matters


def tally(status: Ints | None) -> Counter[int]:
    """Count the rows that have each of a family's status codes."""
    return Counter({} if status is None else dict(enumerate(np.bincount(status).tolist())))


def name_cell(sample: Sample, number: int) -> str:
    """Name a series of the panel as its user would, or give nothing if it is the only one."""
    series = [f"series {quote(sample.members[1][sample.members[0][number]])}"] if sample.grouped else []
    return ", ".join(series + [f"horizon {sample.panel.horizons[number]}"] * sample.by_horizon)


@dataclass(frozen=True)
class Finding:
    """How often something was found, and an example."""

    number: int = 0
    example: str = ""

    def __add__(self, other: Finding) -> Finding:
        return Finding(self.number + other.number, self.example or other.example)


def _unmoved(family: Family, sample: Sample, fit: Fit) -> Finding:
    """The series with too few rows for their weights to move."""
    panel, needed = sample.panel, family._rows_to_learn(sample.panel.x.shape[1])
    if not needed or isinstance(fit, PooledFit):
        return Finding()
    if (schedule := panel.schedule) is None:
        scored = ~(np.isnan(panel.y) | np.isnan(fit.fitted))
        first, stop = (
            panel.offsets[:-1],
            np.maximum(panel.offsets[1:] - panel.horizons + 1, panel.offsets[:-1]),
        )
    else:
        scored = ~np.isnan(schedule.outcomes + fit.fitted[schedule.rows])
        last = panel.offsets[1:] + np.arange(panel.n_cells)
        first, stop = schedule.first[last], schedule.stop[last]
    if scored.all():
        short = stop - first < needed
    else:
        gaps = np.flatnonzero(~scored)
        short = stop - first - (np.searchsorted(gaps, stop) - np.searchsorted(gaps, first)) < needed
    if fit.status is not None and short.any():  # where few forecasters are present at a time, fewer rows do
        moved = np.isin(fit.status, (ESTIMATED, COLLINEAR)) & ~np.isnan(fit.fitted)
        short &= ~np.logical_or.reduceat(moved, panel.offsets[:-1])
    short[list(sample.skipped)] = False
    if not short.any():
        return Finding()
    first_short = int(np.argmax(short))
    if sample.by_horizon or sample.keys is None:
        return Finding(int(short.sum()), name_cell(sample, first_short))
    return Finding(int(short.sum()), quote(sample.keys[first_short]))


def _wild(sample: Sample, fit: Fit) -> Finding:
    if fit.next_wild is None or not (counts := fit.next_wild[:, 0]).any():
        return Finding()
    panel, s = sample.panel, int(np.argmax(counts > 0))
    row, j = int(panel.offsets[s] + fit.next_wild[s, 1]), int(fit.next_wild[s, 2])
    where = time_of(sample, row) + f" ({name_cell(sample, s)})" * (sample.keys is not None)
    return Finding(
        int(counts.sum()), _describe_wild(sample.names[j], panel.x[row], j, where, fit.fitted[row])
    )


def _describe_wild(name: Hashable, forecasts: Floats, j: int, where: str, combined: float) -> str:
    rest = [value for k, value in enumerate(forecasts.tolist()) if k != j and value == value]
    others = f"the others' median is {significant(statistics.median(rest))}" if rest else "it stood alone"
    return (
        f"{quote(name)} forecast {forecasts[j]:g} for {where}, where {others}, and the "
        f"combination followed it to {significant(combined)}."
    )


def _wild_warning(found: Finding) -> str:
    more = f" There {'is' if found.number == 2 else 'are'} {found.number - 1:,} more." * (found.number > 1)
    return (
        f"A wild forecast: {found.example}{more} If it is a mistake, blank it. A robust family, such as "
        "'median' or 'trimmed', does not follow it."
    )


def _describe_slip(found: Slips, panel: Panel, names: pd.Index, where: str) -> Finding:
    """Count the slips, and describe the worst, which is for ``where``."""
    j = found.forecasters[0]
    return Finding(
        len(found.rows),
        f"{quote(names[j])} forecast {panel.x[found.rows[0], j]:g} for {where}, where the others' median is "
        f"{significant(found.others[0])} and the last outcome was {significant(found.last[0])}. Nine in ten "
        f"of its own recent errors were within {significant(found.record[0])}.",
    )


def _slip_warning(found: Finding) -> str:
    more = ""
    if found.number > 1:
        more = f" The round has {count(found.number - 1, 'more such forecast')}."
    return (
        f"A forecast may be a slip: {found.example}{more} Check its unit and its decimal point. To correct "
        "or withdraw it, append the right value or a blank with revise=True (--revise)."
    )


def _unless_wild(panel: Panel, wild: Ints | None, rows: Ints) -> Ints:
    """Leave out the rows that are already the example of a wild forecast."""
    if wild is None or not wild[:, 0].any():
        return rows
    cell = int(np.argmax(wild[:, 0] > 0))
    return rows[rows != panel.offsets[cell] + wild[cell, 1]]


def _slips(sample: Sample, fit: Fit) -> Finding:
    """The forecasts of the latest round that look like slips."""
    rows = _unless_wild(sample.panel, fit.next_wild, awaited_round(sample))
    if not len(rows) or not len((found := find_slips(sample.panel, rows)).rows):
        return Finding()
    where = time_of(sample, found.rows[0])
    if sample.keys is not None:
        cell = int(np.searchsorted(sample.panel.offsets, found.rows[0], "right")) - 1
        where += f" ({name_cell(sample, cell)})"
    return _describe_slip(found, sample.panel, sample.names, where)


def warn_if_wild(panel: Panel, names: pd.Index, fit: Fit, places: Ints, index: pd.Index) -> None:
    """Look for wild forecasts and slips among the new rows of a panel, which are at ``places`` and labelled
    by ``index``.
    """
    assert fit.weights is not None
    own = np.full(len(fit.fitted), np.nan)
    own[places] = fit.centres[places]
    found = wild_forecasts(panel.part(0, panel.n_cells), fit.weights, own)
    if found[:, 0].any():
        s = int(np.argmax(found[:, 0] > 0))
        row, j = panel.offsets[s] + found[s, 1], found[s, 2]
        where = when(index, int(np.argmax(places == row)))
        warn(
            _wild_warning(
                Finding(
                    int(found[:, 0].sum()), _describe_wild(names[j], panel.x[row], j, where, fit.fitted[row])
                )
            )
        )
    slips = find_slips(panel, _unless_wild(panel, found, places))
    if len(slips.rows):
        where = when(index, int(np.argmax(places == slips.rows[0])))
        warn(_slip_warning(_describe_slip(slips, panel, names, where)))


def gone(sample: Sample) -> Floats:
    """Mark, by series and forecaster, those who are absent from the series' last rows while
    others are not.
    """
    panel = sample.panel
    absent = np.ones((panel.n_cells, panel.x.shape[1]), bool)
    for back in range(1, GONE_ROWS + 1):
        absent &= np.isnan(panel.x[np.maximum(panel.offsets[1:] - back, panel.offsets[:-1])])
    return np.asarray(absent & ~absent.all(axis=1, keepdims=True))


def departed(sample: Sample, fit: Fit) -> Finding:
    """The series whose next weights rest on forecasters who have left."""
    sizes = np.abs(np.nan_to_num(fit.next_weights))
    held = sizes * gone(sample)
    resting = held.sum(axis=1) > GONE_WEIGHT * sizes.sum(axis=1)
    if not resting.any():
        return Finding()
    s = int(np.argmax(resting))
    j, rows = int(np.argmax(held[s])), np.arange(*sample.panel.offsets[s : s + 2])
    seen, where = rows[~np.isnan(sample.panel.x[rows][:, j])], name_cell(sample, s)
    return Finding(
        int(resting.sum()),
        f"{held[s].sum() / sizes[s].sum():.0%} of the next weight{f' ({where})' * bool(where)} is on "
        f"forecasters who have left, most of all {quote(sample.names[j])}, last seen for "
        f"{time_of(sample, int(seen[-1]))}.",
    )


def departure_note(found: Finding) -> list[str]:
    more = f" That holds in {found.number - 1:,} more." * (found.number > 1)
    cure = (
        "The next weights suppose that everyone reports. For the weights that apply, see the last row of "
        ".weights, or use predict()."
    )
    return [f"{found.example}{more} {cure}"] * bool(found.number)


@dataclass(frozen=True)
class Remarks:
    """What must be said about a fit. Those of a panel's partitions add up."""

    short: Finding
    wild: Finding
    slips: Finding
    statuses: Counter[int]
    skipped: int
    by_horizon: bool
    thinness: Thinness
    untaught: list[str]  # what to say of a pool with no outcome
    of_distributions: tuple[str, ...]

    @classmethod
    def of(cls, family: Family, sample: Sample, fit: Fit) -> Remarks:
        statuses = tally(fit.status) + tally(fit.next_status)
        return cls(
            _unmoved(family, sample, fit),
            _wild(sample, fit),
            Finding() if isinstance(fit, DistributionFit) else _slips(sample, fit),
            statuses,
            len(sample.reasons()),
            sample.by_horizon,
            Thinness.of(family, sample, fit),
            untaught_pools(sample, fit, sample.used()) if isinstance(fit, PooledFit) else [],
            fit.cautions if isinstance(fit, DistributionFit) else (),
        )

    def __add__(self, other: Remarks) -> Remarks:
        counts = self.statuses + other.statuses, self.skipped + other.skipped
        return Remarks(
            self.short + other.short,
            self.wild + other.wild,
            self.slips + other.slips,
            *counts,
            self.by_horizon,
            self.thinness + other.thinness,
            self.untaught or other.untaught,
            tuple(dict.fromkeys(self.of_distributions + other.of_distributions))[:3],
        )

    def cautions(self, family: Family, width: int) -> list[str]:
        """What the family could not learn."""
        if not self.short.number:
            return [*self.untaught, *family._cautions(self.statuses)]
        noun = (
            f"at {count(self.short.number, 'horizon')}"
            if self.by_horizon
            else f"in {count(self.short.number, 'series')}"
        )
        which = f" {noun}, such as {self.short.example}" * bool(self.short.example)
        burn_in = family._options().get("burn_in")
        why = "" if burn_in is None else f" (one more than the burn-in, burn_in={burn_in})"
        shortage = (
            f"Too few rows{which}: {family._title} needs {count(family._rows_to_learn(width), 'row')} with "
            f"an actual{why}{', a full horizon earlier' * (not self.by_horizon)}, so the weights have not "
            "moved from where they started."
        )
        return [shortage, *family._cautions(self.statuses)]

    def data_warnings(self) -> list[str]:
        """What is wrong with the data, as the fit shows."""
        skipping = (
            f"{count(self.skipped, 'series')} could not be used. The results' .skipped lists the reasons."
        )
        texts = [skipping] if self.skipped else []
        texts += self.of_distributions
        if self.wild.number:
            texts.append(_wild_warning(self.wild))
        if self.slips.number:
            texts.append(_slip_warning(self.slips))
        return texts

    def warn(self, family: Family, width: int) -> None:
        for caution in (*self.cautions(family, width), *self.thinness.advice(family)):
            warn(caution, EstimationWarning)
        for text in self.data_warnings():
            warn(
                text,
                DataWarning
                if text not in self.of_distributions or "published" in text
                else EstimationWarning,
            )

    def notes(self, recipe: Recipe, family: Family, width: int) -> list[str]:
        """Everything that a summary must say."""
        notes = [
            *self.data_warnings(),
            *self.cautions(family, width),
            *self.thinness.advice(family),
            *family._notes(self.statuses),
            "" if recipe.pool == "complete" else family._next_caveat,  # a pool's do not depend on them
        ]
        return list(filter(None, dict.fromkeys(notes)))
