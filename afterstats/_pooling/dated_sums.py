"""Sums for each pool and date of publication. Those of a panel's parts add up to the panel's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._types import Floats, Ints
from .timetable import Timetable, sorting


@dataclass(frozen=True)
class DatedSums:
    """Entries, each a row of values. Those with the same pool, timestamp and kind belong together."""

    pools: Ints
    timestamps: Ints
    kinds: Ints
    values: Floats  # entries x columns

    @classmethod
    def joined(cls, pieces: Sequence[DatedSums]) -> DatedSums:
        return cls(
            np.concatenate([one.pools for one in pieces]),
            np.concatenate([one.timestamps for one in pieces]),
            np.concatenate([one.kinds for one in pieces]),
            np.concatenate([one.values for one in pieces]),
        )

    def take(self, entries: Ints) -> DatedSums:
        return DatedSums(
            self.pools[entries], self.timestamps[entries], self.kinds[entries], self.values[entries]
        )

    def renumbered(self, numbers: Ints) -> DatedSums:
        """Give pool p the number ``numbers[p]``, or leave it out if that is -1."""
        pools = numbers[self.pools]
        return replace(self, pools=pools).take(np.flatnonzero(pools >= 0))

    def starts(self) -> Ints:
        """Find the first of each run of entries that belong together."""
        first = np.ones(len(self.pools), bool)
        first[1:] = (np.diff(self.pools) != 0) | (np.diff(self.timestamps) != 0) | (np.diff(self.kinds) != 0)
        return np.flatnonzero(first)

    def sorted(self) -> DatedSums:
        return self.take(sorting(self.pools, self.timestamps, self.kinds))

    def summed(self) -> DatedSums:
        """Add up the entries that belong together, and sort them."""
        dated_sums = self.sorted()
        starts = dated_sums.starts()
        return replace(dated_sums.take(starts), values=np.add.reduceat(dated_sums.values, starts))

    def factored(self) -> DatedSums:
        """Shorten the entries Z that belong together, keeping their cross-products Z'Z, and sort them.

        With Z = QR, the triangle R has the same cross-products, and no more rows than columns. Z'Z itself
        would be far larger than the data in a survey with hundreds of forecasters and a few series.
        """
        dated_sums = self.sorted()
        values = dated_sums.values
        width = values.shape[1]
        starts = dated_sums.starts()
        sizes = np.diff(starts, append=len(values))
        for start, size in zip(starts[sizes > width], sizes[sizes > width], strict=True):
            values[start : start + width] = np.linalg.qr(values[start : start + size], mode="r")
        return dated_sums.take(np.flatnonzero(np.arange(len(values)) - np.repeat(starts, sizes) < width))

    def borders(self, timetable: Timetable) -> Ints:
        """Step k of a timetable has the sorted entries from ``borders[k]`` to ``borders[k + 1]``."""
        return np.searchsorted(timetable.latest(self.pools, self.timestamps), np.arange(len(timetable) + 1))
