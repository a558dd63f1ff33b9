"""Forecasts of series or of totals with their intervals and changes, as table columns and as clauses."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._io.store.wording import Wording
from .._output.text import rounded
from .._types import Floats, Ints
from ._outlook import Column

_DIGITS = 4
_MOST_PADDING = 2  # the further decimals that a series takes so that a column has one number of them
_GROUPED_FROM = 1e4


def _decimals(table: pd.DataFrame) -> Ints:
    """Give each owner's narrowest interval two or three digits or, if it has none, its forecasts four."""
    widths = (table["upper_80"] - table["lower_80"]).where(lambda width: width > 0)
    narrowest = widths.groupby(table["owner"]).transform("min")
    sizes = table["forecast"].abs().groupby(table["owner"]).transform("median")
    for_size = _DIGITS - 1 - np.floor(np.log10(sizes.where(sizes > 0)))
    for_width = np.ceil(1.5 - np.log10(narrowest))
    return np.asarray(for_width.fillna(for_size).fillna(0).clip(0, 15), np.int64)


@dataclass(frozen=True)
class Figures:
    """A table with a row for each forecast. Its ``owner`` numbers the series or the total."""

    table: pd.DataFrame
    wording: Wording
    separators: bool  # between the thousands

    @classmethod
    def of(cls, table: pd.DataFrame, narrow: Floats, wide: Floats, wording: Wording) -> Self:
        """Add the intervals to ``owner``, ``period``, ``forecast``, ``previous`` and ``outcome``."""
        table = table.assign(
            lower_80=narrow[:, 0], upper_80=narrow[:, 1], lower_95=wide[:, 0], upper_95=wide[:, 1]
        )
        table["decimals"] = _decimals(table) if wording.decimals is None else wording.decimals
        return cls(table, wording, separators=False)

    def __len__(self) -> int:
        return len(self.table)

    def take(self, labels: Any) -> Self:
        """Choose the rows of a printed table. They share their decimals, unless their sizes are far apart."""
        table = self.table.loc[labels]
        decimals = table["decimals"]
        if decimals.max() - decimals.min() <= _MOST_PADDING:
            table = table.assign(decimals=decimals.max())
        return replace(self, table=table, separators=bool((table["forecast"].abs() >= _GROUPED_FROM).any()))

    def has(self, column: str) -> bool:
        return bool(self.table[column].notna().any())

    def written(self, values: Any, *, signed: bool = False) -> list[str]:
        """Write a value for each row."""
        return [
            rounded(value, decimals, signed=signed, grouped=self.separators)
            for value, decimals in zip(list(values), self.table["decimals"].tolist(), strict=True)
        ]

    def numbers(self, column: str) -> list[str]:
        return self.written(self.table[column])

    def changes(self) -> list[str]:
        """Write the differences of the figures as they are printed."""
        rows = zip(*(self.table[name].tolist() for name in ("forecast", "previous", "decimals")), strict=True)
        changes = [round(now, decimals) - round(before, decimals) for now, before, decimals in rows]
        return self.written(changes, signed=True)

    def ranges(self, level: int) -> list[str]:
        ends = zip(self.numbers(f"lower_{level}"), self.numbers(f"upper_{level}"), strict=True)
        return ["none yet" if "-" in pair else " to ".join(pair) for pair in ends]

    def columns(self) -> list[Column]:
        """The forecasts and, as far as there are any, their intervals, changes and outcomes."""
        columns = [["Forecast", *self.numbers("forecast")]]
        if self.has("lower_80"):
            columns += [[f"{level}% interval", *self.ranges(level)] for level in (80, 95)]
        if self.has("previous"):
            columns.append(["Change", *("new" if text == "-" else text for text in self.changes())])
        if self.has("outcome"):
            columns.append(["Outcome", *self.numbers("outcome")])
        return columns

    def level(self, value: float) -> str:
        """Write a value like those of the first row, with its units."""
        decimals = int(self.table["decimals"].iloc[0])
        return self.wording.with_units(rounded(value, decimals, grouped=self.separators))

    def statement(self) -> str:
        """Write the first row as "forecast for 2025Q4 is 3.5, with an 80% interval of 3.3 to 3.7"."""
        first = self.table.iloc[0]
        clause = f"forecast for {first['period']} is {self.level(first['forecast'])}"
        if np.isnan(first["lower_80"]):
            return clause
        return f"{clause}, with an 80% interval of {self.wording.with_units(self.ranges(80)[0])}"

    def movement(self) -> str:
        """Write the first row as "forecast for 2025Q4 has risen from 3.2 to 3.5"."""
        first = self.table.iloc[0]
        before = self.level(first["previous"])
        now = self.level(first["forecast"])
        if before == now:
            return f"forecast for {first['period']} has stayed at {now}"
        verb = "risen" if first["forecast"] > first["previous"] else "fallen"
        return f"forecast for {first['period']} has {verb} from {before} to {now}"
