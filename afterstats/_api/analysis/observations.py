"""Where each observation of a sample belongs, and how far its forecast overlaps others."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._types import Floats, Ints
from ...families._distributions.base import UsableOutcomes, releases_of


class Observations:
    """The cell, series, horizon, date and origin of each row of a panel. A cell is a series at one horizon.

    An overlap is 1 plus the number of autocovariances that a test must allow for. Its two rules count
    different things, and so can differ on the same data.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.cells = sample.panel.owners()

    @cached_property
    def series(self) -> Ints:
        return self.sample.members[0][self.cells]

    @cached_property
    def horizons(self) -> Ints:
        return self.sample.panel.horizons[self.cells]

    @cached_property
    def dates(self) -> Ints:
        """The rank of the date that was forecast or, without dates, the position in the series."""
        if self.sample.times is None:
            return self.sample.panel.positions()
        return pd.factorize(self.sample.times, sort=True)[0]

    @cached_property
    def _releases(self) -> UsableOutcomes:
        return releases_of(self.sample)

    @property
    def origins(self) -> Floats:
        """When each forecast was made, on one scale for all series."""
        return self._releases.issued

    @cached_property
    def _first_usable(self) -> Floats:
        """When each outcome could first be used in estimation. If it never could, its forecast's origin."""
        usable = self.origins.copy()
        rows, firsts = np.unique(self._releases.rows, return_index=True)
        usable[rows] = self._releases.usable[firsts]
        return usable

    def overlap_of_origins(self, rows: Ints) -> int:
        """Count the most origins, among those of ``rows``, from a forecast until its outcome was known."""
        origins, made = np.unique(self.origins[rows], return_inverse=True)
        known = np.searchsorted(origins, self._first_usable[rows])
        return int((known - made).max(initial=1))

    @cached_property
    def _events_by_cell(self) -> tuple[Ints, Ints]:
        """Keys for each row's origin and for its outcome's publication, which sort by cell and then time."""
        assert self.sample.real_time is not None
        knowledge = self.sample.real_time.knowledge
        times = np.concatenate([knowledge.issued, knowledge.published()])
        ranks, distinct = pd.factorize(times, sort=True, use_na_sentinel=False)
        issued, published = np.split(ranks, 2)
        first_keys = self.cells.astype(np.int64) * len(distinct)
        return first_keys + issued, first_keys + published

    def overlap_within_cells(self, rows: Ints) -> int:
        """Return the largest `Sample.overlap` of any cell, among some ascending ``rows``."""
        if self.sample.real_time is None:
            return int(self.sample.panel.horizons[self.cells[rows]].max(initial=1))
        issued, published = self._events_by_cell
        known = np.searchsorted(np.sort(published[rows], kind="stable"), issued[rows], "right")
        awaited = np.arange(len(rows)) - known
        return 1 + int(awaited.max(initial=0))
