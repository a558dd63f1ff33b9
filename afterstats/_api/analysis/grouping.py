"""Which of a panel's series are added up together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._messages import count, listing, quote, suggest
from ..._types import Ints
from ...errors import InputError


@dataclass(frozen=True)
class Grouping:
    """The total to which each of a panel's series belongs."""

    series: pd.Index
    groups: Ints
    labels: pd.Index | None  # of the groups; None if there is one total

    @classmethod
    def of(cls, series: pd.Index, by: Any) -> Grouping:
        """Read the user's ``by``."""
        if by is None:
            return cls(series, np.zeros(len(series), np.int64), None)
        if isinstance(by, Mapping | pd.Series):
            parents = _mapped(series, by)
        else:
            parents = _levels(series, by if isinstance(by, list) else [by])
        groups, labels = parents.factorize(sort=True)
        return cls(series, groups, labels.set_names(parents.names))

    def numbers(self, sample: Sample) -> Ints:
        """Return the number in the whole panel of each series of one of its parts."""
        labels = sample.members[1]
        return np.arange(len(labels)) if labels is self.series else self.series.get_indexer(labels)

    def index(self, groups: Ints, times: pd.Index) -> pd.Index:
        """Label some totals."""
        if self.labels is None:
            return times
        own = self.labels.take(groups)
        return pd.MultiIndex.from_arrays([*map(own.get_level_values, range(own.nlevels)), times])


def _levels(series: pd.Index, names: list[Any]) -> pd.Index:
    for name in names or [names]:
        if not pd.api.types.is_hashable(name) or name not in series.names:
            raise InputError(
                f"by= (--by) takes a groups column, or a mapping from each series to its parent, and not "
                f"{quote(name)}. {suggest(name, series.names)}"
            )
    levels = [series.get_level_values(series.names.index(name)) for name in dict.fromkeys(names)]
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _mapped(series: pd.Index, by: Mapping[Any, Any] | pd.Series) -> pd.Index:
    name = None
    if isinstance(by, pd.Series):
        name = by.name
        pairs = dict.fromkeys(by.items())
        by = dict(pairs.keys())
        if len(by) < len(pairs):
            twice = next(label for label, parent in pairs if by[label] != parent)
            raise InputError(f"by= gives series {quote(twice)} more than one parent. Give each series one.")
    parents = pd.Index([by.get(label) for label in series], name=name, tupleize_cols=False)
    if parents.hasnans:
        orphans = series[parents.isna()]
        raise InputError(
            f"by= gives no parent to {count(len(orphans), 'series')}: {listing(orphans)}. Map every series "
            "to the total that it belongs to."
        )
    return parents
