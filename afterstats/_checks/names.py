"""Names of series or forecasters that differ only in case or spaces."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from .._data.similar_names import describe_similar, describe_similar_series
from .subject import Subject


@dataclass(frozen=True)
class Names:
    """All the names, since two spellings of one may lie in different partitions."""

    forecasters: pd.Index
    series: tuple[pd.Index, ...]  # for each partition

    def __add__(self, other: Names) -> Names:
        return Names(self.forecasters, self.series + other.series)

    def messages(self) -> list[str]:
        series, *others = self.series
        if others:
            series = series.append(others).sort_values()
        return [*describe_similar(self.forecasters.tolist(), "forecasters"), *describe_similar_series(series)]


def similar_names(subject: Subject) -> Names:
    return Names(subject.sample.names, (subject.sample.members[1],))
