"""Outcomes that are kept apart from the forecasts' rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._frames import Fault
from .._time.notation import Notation
from .._types import Floats, Ints

ARRAYS = ("walls", "timestamps", "begins", "ends", "vintages", "values")


@dataclass(frozen=True)
class OutcomeTable:
    """Outcomes as the user gave them."""

    groups: Sequence[pd.Index]
    times: pd.Index
    values: Floats
    vintages: pd.Index | None
    index: pd.Index
    faults: Sequence[Fault] = ()
    must_match: bool = True
    notation: Notation = field(default_factory=Notation)

    def of_series(self, groups: Sequence[pd.Index]) -> OutcomeTable:
        """Keep the outcomes whose labels are among some rows', which need not match any."""
        labels = {values.name: values for values in groups}
        kept = np.all(
            [np.ones(len(self.values), bool), *(own.isin(labels[own.name].unique()) for own in self.groups)],
            axis=0,
        )
        rows, places = np.flatnonzero(kept), np.cumsum(kept) - 1
        faults = [
            Fault(own, fault.describe).moved(places)
            for fault in self.faults
            if len(own := fault.rows[kept[fault.rows]])
        ]
        vintages = None if self.vintages is None else self.vintages.take(rows)
        return OutcomeTable(
            [own.take(rows) for own in self.groups],
            self.times.take(rows),
            self.values[rows],
            vintages,
            self.index.take(rows),
            faults,
            False,
            self.notation,
        )


@dataclass(frozen=True)
class Outcomes:
    """Outcomes on the forecasts' calendar, with their dates in seconds."""

    groups: Sequence[pd.Index]
    walls: Floats  # the time on the local clock
    timestamps: Floats  # the same, in the order in which things happened
    begins: Floats  # the period of the time, as its own table shows it; NaN if that shows none
    ends: Floats
    vintages: Floats  # NaN without any
    values: Floats

    def take(self, rows: Ints) -> Outcomes:
        arrays = (getattr(self, name)[rows] for name in ARRAYS)
        return Outcomes([values.take(rows) for values in self.groups], *arrays)

    def dates_of(self, rows: Ints) -> Outcomes:
        """Like `take`, without the labels."""
        return Outcomes((), *(getattr(self, name)[rows] for name in ARRAYS))

    @classmethod
    def joined(cls, parts: Sequence[Outcomes]) -> Outcomes:
        first, *others = parts
        if not others:
            return first
        groups = [
            own.append([one.groups[k] for one in others]).rename(own.name)
            for k, own in enumerate(first.groups)
        ]
        return cls(groups, *(np.concatenate([getattr(one, name) for one in parts]) for name in ARRAYS))
