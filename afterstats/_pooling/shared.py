"""What a pooled fit keeps of the whole panel, so that any part of it still has the pooled numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._distributions.censored_logistic import CensoredLogistics
from .._kernels.arrays import Fit
from .._types import Floats, Ints
from .dated_sums import DatedSums
from .rules import PoolingRule
from .weights import Evidence


@dataclass(frozen=True)
class Shared:
    """The sums of some series, with the labels of their pools and the names of their forecasters."""

    labels: pd.Index
    names: pd.Index
    evidence: Evidence
    stated_steps: bool  # the intervals take the horizons' labels as counts of steps, as a column states them
    errors: DatedSums | None = None  # the histograms or log scores behind the density, once they are counted

    @classmethod
    def joined(cls, rule: PoolingRule, parts: Sequence[Shared]) -> Shared:
        """Add up the evidence of some parts of a panel."""
        labels = pool_labels(parts[0].labels.append([part.labels for part in parts[1:]]))
        evidence = [part.evidence.renumbered(labels.get_indexer(part.labels)) for part in parts]
        return cls(labels, parts[0].names, Evidence.joined(rule, evidence), parts[0].stated_steps)

    def numbers(self, labels: pd.Index) -> Ints:
        """Number some pools. One that the sums do not know gets a number that has no entries."""
        found = self.labels.get_indexer(labels)
        return np.where(found < 0, len(self.labels), found)

    def only(self, labels: pd.Index) -> Shared:
        """Keep some pools."""
        kept = self.labels.isin(labels)
        if kept.all():
            return self
        numbers = np.where(kept, np.cumsum(kept) - 1, -1)
        errors = None if self.errors is None else self.errors.renumbered(numbers)
        return replace(
            self, labels=self.labels[kept], evidence=self.evidence.renumbered(numbers), errors=errors
        )


def pool_labels(labels: pd.Index) -> pd.Index:
    """The distinct labels, in an order that does not depend on that of the series."""
    return pd.factorize(labels, sort=True)[1]


@dataclass(frozen=True)
class LinkedFit(Fit):
    """A fit whose density rests on other horizons or series. A part of it keeps that density."""

    mixtures: CensoredLogistics | None = None  # the non-negative density, once it has been estimated

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: value for name, value in super().arrays().items() if isinstance(value, np.ndarray)}

    def take(self, rows: Ints, cells: Ints) -> Self:
        parts: dict[str, Any] = {
            name: values[cells if name.startswith("next_") else rows]
            for name, values in self.arrays().items()
        }
        return replace(self, **parts, mixtures=None if self.mixtures is None else self.mixtures.take(rows))


@dataclass(frozen=True)
class PooledFit(LinkedFit):
    """A pooled fit. It always keeps its weights, which the family alone could not compute again."""

    base_scales: Floats | None = None  # of the intervals, which a single horizon could not compute again
    next_borrowed: Floats = field(kw_only=True)  # the pool's share of each cell's next weights
    shared: Shared = field(kw_only=True)

    def with_errors(self, errors: DatedSums) -> PooledFit:
        return replace(self, shared=replace(self.shared, errors=errors))
