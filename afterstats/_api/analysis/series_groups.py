"""Splitting a panel's series by the labels that a comparison's ``by`` gives them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._messages import count, listing, quote, warn
from ..._output.tables import Table
from ..._types import Bools
from ...errors import InputError
from .losses import Losses


@dataclass(frozen=True)
class SeriesGroups:
    """The groups that have observations to compare, in the order of their labels."""

    labels: pd.Index
    members: Sequence[Bools]  # for each group, a mark on each of the panel's series that is in it
    notes: Sequence[str]

    @classmethod
    def of(cls, by: Any, sample: Sample, evaluated: Bools) -> SeriesGroups:
        """Check ``by``. Series without a label are left out, with a warning."""
        by = _checked(by, sample)
        series = sample.members[1]
        keys = _keys_like(series, by.index)
        places = by.index.get_indexer(keys)
        if (places < 0).all():
            raise InputError(
                f"The index of by names none of the series. It has {listing(by.index, 3)}, and the series "
                f"are {listing(series, 3)}."
            )
        codes, labels = pd.factorize(by, sort=True)
        groups = np.where(places < 0, -1, codes[places])
        compared = np.zeros(len(series), bool)
        compared[sample.members[0][sample.panel.owners()[evaluated]]] = True
        present = np.unique(groups[compared & (groups >= 0)])
        if not len(present):
            raise InputError("by has a label for none of the series that have forecasts to compare.")

        notes = []
        if len(absent := series[compared & (places < 0)]):
            notes.append(
                f"The table leaves out {count(len(absent), 'series')} not in by: {listing(absent, 3)}."
            )
        if len(unlabelled := series[compared & (places >= 0) & (groups < 0)]):
            notes.append(
                f"The table leaves out {count(len(unlabelled), 'series')} whose label in by is missing: "
                f"{listing(unlabelled, 3)}. To make them a group, use by.fillna."
            )
        for text in notes:
            warn(text)
        if len(unknown := by.index.delete(np.unique(places[places >= 0]))):
            notes.append(
                f"by also lists {count(len(unknown), 'series')} not in the data: {listing(unknown, 3)}."
            )
        if len(empty := np.setdiff1d(groups[groups >= 0], present)):
            notes.append(f"These groups have no forecast to compare: {listing(labels[empty])}.")
        index = pd.Index(labels[present].tolist(), name=_level_name(by.name))
        return cls(index, [groups == code for code in present], notes)

    def title(self, number: int) -> str:
        return f"{self.labels.name} = {_written(self.labels[number])}"

    def stacked(self, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """Join the groups' tables under an outer level."""
        return pd.concat(tables, keys=self.labels, names=[self.labels.name])

    def sizes(self, losses: Losses) -> Table:
        """Count each group's series and observations."""
        rows = []
        for label, members in zip(self.labels, self.members, strict=True):
            series = losses.series[members[losses.series]]
            rows.append([_written(label), f"{len(np.unique(series)):,}", f"{len(series):,}"])
        name = self.labels.name
        return Table(rows, [name, "Series", "Obs."], f"Accuracy relative to {losses.benchmark}, by {name}")


def _written(label: Hashable) -> str:
    """Write a group's label. The screen gives an empty cause to the series that it does not flag."""
    return "(none)" if label == "" else quote(label)


def _checked(by: Any, sample: Sample) -> pd.Series:
    if not sample.grouped:
        raise InputError("by splits a panel's series into groups, and this is one series. Leave it out.")
    if isinstance(by, Mapping):
        by = pd.Series(by)
    if not isinstance(by, pd.Series):
        raise InputError(
            'by must be a Series of labels that is indexed by series, such as screen(...).table["cause"] or '
            'data.groupby("series")["region"].first().'
        )
    if by.index.has_duplicates:
        repeated = by.index[by.index.duplicated()].unique()
        raise InputError(
            f"by lists these series more than once: {listing(repeated, 3)}. Give each one label."
        )
    if by.dtype == object and not all(map(pd.api.types.is_scalar, by)):
        raise InputError("Each label in by must be a single value, such as a name, a number or True.")
    return by


def _keys_like(series: pd.Index, index: pd.Index) -> pd.Index:
    """Give the series' keys the levels of ``index``, which may name only some of the group columns."""
    if series.nlevels > 1 and set(index.names) <= set(series.names):
        levels = [series.get_level_values(name) for name in index.names]
        return pd.MultiIndex.from_arrays(levels) if isinstance(index, pd.MultiIndex) else levels[0]
    if index.nlevels != series.nlevels:
        raise InputError(
            f"by must be indexed by {listing(series.names)}, but the levels of its index are "
            f"{listing(index.names)}. Select one label for each series."
        )
    return series


def _level_name(name: Hashable) -> Hashable:
    """Name the outer level, apart from the table's other levels."""
    if name is None:
        return "group"
    return f"by_{name}" if name in ("family", "horizon") else name
