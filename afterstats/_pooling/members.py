"""A panel's cells as members of pools, on one scale of time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from .._kernels.arrays import Panel
from .._kernels.threads import Job, run_jobs, thread_count
from .._types import Floats, Ints
from .timetable import Timetable

AT_THE_END = np.iinfo(np.int64).max  # the origin from which every outcome is known
_PIECE_VALUES = 320_000

T = TypeVar("T")


class Revisions(NamedTuple):
    """Later values of outcomes, each of which replaces the one before. They are sorted by row."""

    rows: Ints
    timestamps: Ints
    old: Floats
    new: Floats

    @classmethod
    def none(cls) -> Revisions:
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def part(self, low: int, high: int) -> Revisions:
        own = slice(*np.searchsorted(self.rows, [low, high]))
        return Revisions(self.rows[own] - low, self.timestamps[own], self.old[own], self.new[own])


@dataclass(frozen=True)
class Members:
    """Row i may learn from row k if both are in one pool and ``usable[k] <= origins[i]``."""

    panel: Panel
    series: Ints  # cells; a series' cells are neighbours
    pools: Ints  # cells
    steps: Ints  # cells; the horizon, counted in the series' own steps
    origins: Ints  # rows
    usable: Ints  # rows; when the outcome was first published
    outcomes: Floats  # rows; the value that was published then, or NaN if it is excluded from estimation
    events: Ints  # rows; the forecasts of one outcome have one number
    revisions: Revisions

    @classmethod
    def without_origins(cls, panel: Panel) -> Members:
        """Make each cell a series and a pool of its own, in which row t may learn from row t - horizon."""
        cells = np.arange(panel.n_cells)
        positions = panel.positions()
        return cls(
            panel,
            series=cells,
            pools=cells,
            steps=panel.horizons,
            origins=positions - np.repeat(panel.horizons, panel.lengths),
            usable=positions,
            outcomes=panel.first_usable(),
            events=np.arange(len(positions)),
            revisions=Revisions.none(),
        )

    def by_row(self, values: Ints) -> Ints:
        """Give each row its cell's value."""
        return np.repeat(values, self.panel.lengths)

    @cached_property
    def estimation_rows(self) -> Ints:
        """The rows that have an outcome and a forecast."""
        return np.flatnonzero(~np.isnan(self.outcomes) & (count_present(self.panel.x) > 0))

    @cached_property
    def votes(self) -> Floats:
        """The weight of each estimation row. The forecasts of one outcome share a weight of 1."""
        events = self.events[self.estimation_rows] - self.events.min()
        return 1 / np.bincount(events)[events]

    @cached_property
    def publications(self) -> tuple[Timetable, Ints]:
        """When each series had outcomes published, and each estimation row's step in that."""
        return Timetable.of(self.by_row(self.series)[self.estimation_rows], self.usable[self.estimation_rows])

    def cuts(self) -> list[tuple[int, int]]:
        """Divide the cells into runs of whole series. They depend on the data alone, not on the threads."""
        starts = np.flatnonzero(np.append(True, np.diff(self.series) != 0))
        pieces = self.panel.offsets[starts] * self.panel.x.shape[1] // _PIECE_VALUES
        firsts = starts[np.append(True, np.diff(pieces) > 0)].tolist()
        return list(zip(firsts, [*firsts[1:], self.panel.n_cells], strict=True))

    def part(self, first: int, stop: int) -> Members:
        """Return a run of cells."""
        low = self.panel.offsets[first]
        high = self.panel.offsets[stop]
        return Members(
            self.panel.part(first, stop),
            self.series[first:stop],
            self.pools[first:stop],
            self.steps[first:stop],
            self.origins[low:high],
            self.usable[low:high],
            self.outcomes[low:high],
            self.events[low:high],
            self.revisions.part(low, high),
        )


def on_pieces(
    work: Callable[[Members, slice, slice], T],
    members: Members,
    n_jobs: int,
    progress: bool | None = False,
    passes: int = 1,
) -> list[T]:
    """Call ``work(piece, its rows, its cells)`` on each run of whole series."""
    cuts = members.cuts()
    offsets = members.panel.offsets
    found: dict[int, T] = {}

    def job(first: int, stop: int) -> Job:
        def run(pulse: Ints) -> None:
            piece = members.part(first, stop)
            piece = replace(piece, panel=replace(piece.panel, pulse=pulse))
            found[first] = work(piece, slice(offsets[first], offsets[stop]), slice(first, stop))

        return int(offsets[stop] - offsets[first]), run

    run_jobs([job(*cut) for cut in cuts], thread_count(n_jobs), progress, passes)
    return [found[first] for first, _ in cuts]


def count_present(x: Floats) -> Ints:
    """Count each row's forecasts."""
    absent = np.isnan(x)
    if not absent.any():
        return np.full(len(x), x.shape[1])
    return x.shape[1] - np.count_nonzero(absent, axis=1)


def row_medians(x: Floats) -> Floats:
    """The median of each row's values that are not NaN."""
    ordered = np.sort(x, axis=1)
    width = x.shape[1]
    if not np.isnan(ordered[:, -1]).any():
        return (ordered[:, (width - 1) // 2] + ordered[:, width // 2]) / 2
    present = count_present(x)
    starts = np.arange(len(x)) * width
    lower = ordered.ravel()[starts + np.maximum(present - 1, 0) // 2]
    upper = ordered.ravel()[starts + present // 2]
    return (lower + upper) / 2


def row_means(x: Floats) -> Floats:
    """The mean of each row's values that are not NaN."""
    means = np.einsum("ij->i", x) / x.shape[1]
    gaps = np.flatnonzero(np.isnan(means))
    present = count_present(x[gaps])
    means[gaps] = np.nansum(x[gaps], axis=1) / np.where(present > 0, present, np.nan)
    return means


def differences(a: Floats, b: Floats) -> Floats:
    """Subtract b from a. A difference within rounding is 0, so that exact hits are the same in any units."""
    found = a - b
    found[np.abs(found) <= 1e-12 * np.abs(a)] = 0.0
    return found
