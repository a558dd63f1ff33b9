"""What must be said about pooling: that a pool has nothing to teach, or that a panel would gain by one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._kernels.arrays import Fit
from .._messages import quote
from .._pooling.blending import HALF_WAY
from .._pooling.shared import PooledFit
from .._sample.pools import cell_pools
from .._sample.sample import Sample
from .._types import Ints
from ..families import Family

WIDE = 20  # series


def untaught_pools(sample: Sample, fit: PooledFit, cells: Ints) -> list[str]:
    """Name a pool of some cells that has no outcome at all."""
    labels = cell_pools(sample).take(cells)
    empty = labels[~np.isin(fit.shared.numbers(labels), fit.shared.evidence.counts.pools)]
    if not len(empty):
        return []
    which = "any series" if sample.pools is None else f"the pool {quote(empty[0])}"
    return [f"No outcome is known in {which}, so its rows get the starting weights and no interval."]


@dataclass(frozen=True)
class Thinness:
    """How short an unpooled panel is. Those of its partitions add up."""

    series: int = 0
    cells: int = 0
    thin: int = 0  # the cells with few outcomes

    @classmethod
    def of(cls, family: Family, sample: Sample, fit: Fit) -> Thinness:
        panel = sample.panel
        learns = family._rows_to_learn(panel.x.shape[1]) > 0
        if isinstance(fit, PooledFit) or not learns or not sample.grouped or sample.times is None:
            return cls()
        outcomes = np.add.reduceat(~np.isnan(panel.y), panel.offsets[:-1], dtype=np.int64)[sample.used()]
        series = len(sample.members[1]) - len(sample.reasons())
        return cls(series, len(outcomes), int(np.count_nonzero(outcomes < HALF_WAY)))

    def __add__(self, other: Thinness) -> Thinness:
        return Thinness(self.series + other.series, self.cells + other.cells, self.thin + other.thin)

    def advice(self, family: Family) -> list[str]:
        if self.series < WIDE or 2 * self.thin <= self.cells:
            return []
        other = "" if family._can_pool() else ", with family='auto'"
        return [
            f"The panel is short and wide: it has {self.series:,} series, and most weights rest on fewer "
            f"than {HALF_WAY:g} outcomes. Pooling would help: with pool='partial' (--pool partial){other}, "
            "the series learn from each other."
        ]
