"""The forecasts of a table: a point, or a distribution, for each row and forecaster."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from .._types import Bools, Floats, Ints

ABSENT = -1  # in place of a row or a column: there is no forecast


class Forecasts(ABC):
    """Rows x forecasters. Pivoting, sorting and merging need no more than this, whatever a forecast is."""

    @property
    @abstractmethod
    def centres(self) -> Sequence[Floats]:
        """A column for each forecaster: its points, or its distributions' medians. NaN marks a gap."""

    @abstractmethod
    def take(self, rows: Ints) -> Self:
        """Keep some rows, or reorder them."""

    @abstractmethod
    def select(self, sources: Iterable[tuple[int, Ints]], size: int) -> Self:
        """Make a table of ``size`` rows, with a column for each of ``sources``.

        A source is one of these columns, and the row of it that goes to each new row. Either may be `ABSENT`.
        """

    @abstractmethod
    def stack(self, others: Sequence[Self]) -> Self:
        """Put the rows of other tables, which have the same forecasters, after these."""

    @abstractmethod
    def differs(self, other: Self) -> Bools:
        """Mark where two tables of one shape both have a forecast, and not the same one.

        The last digits, which a trip through a file may move, do not count.
        """

    def reindexed(self, own: pd.Index, names: pd.Index, rows: Ints) -> Self:
        """Take some rows, which may be `ABSENT`, with a column for each of ``names`` in place of ``own``."""
        return self.select(((column, rows) for column in own.get_indexer(names)), len(rows))


@dataclass(frozen=True)
class PointForecasts(Forecasts):
    """Numbers. The columns stay apart, so that reading a large frame need not copy them."""

    columns: Sequence[Floats] = ()

    @property
    def centres(self) -> Sequence[Floats]:
        return self.columns

    def take(self, rows: Ints) -> PointForecasts:
        return PointForecasts([column[rows] for column in self.columns])

    def select(self, sources: Iterable[tuple[int, Ints]], size: int) -> PointForecasts:
        columns = []
        for column, rows in sources:
            if column == ABSENT or not len(self.columns[column]):
                columns.append(np.full(size, np.nan))
            else:
                columns.append(np.where(rows == ABSENT, np.nan, self.columns[column][rows]))
        return PointForecasts(columns)

    def stack(self, others: Sequence[PointForecasts]) -> PointForecasts:
        pieces = zip(self.columns, *(other.columns for other in others), strict=True)
        return PointForecasts([np.concatenate(column) for column in pieces])

    def differs(self, other: PointForecasts) -> Bools:
        return differ(np.array(self.columns), np.array(other.columns)).T


def differ(first: Floats, second: Floats) -> Bools:
    """Mark the numbers that differ by more than their last digit. A gap differs from nothing."""
    return np.abs(first - second) > 1e-13 * np.abs(first)
