"""What a summary says of pooling."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._data.recipe import Recipe
from .._messages import count, quote
from .tables import Table
from .text import fixed, percent, plain

_POOLS_SHOWN = 5


def pool_setting(recipe: Recipe) -> str:
    """Write ``pool`` and ``pool_by``."""
    return str(recipe.pool) if recipe.pool_by is None else f"{recipe.pool}, by {plain(recipe.pool_by)}"


@dataclass(frozen=True)
class PoolCard:
    """A pooled fit's figures, with a row for each cell. Those of a panel's partitions add up.

    ``cells`` has the ``pool``, the ``horizon``, whether the cell is its series' ``first``, the share of its
    next weights that is ``borrowed``, and the sums of the scaled squared errors: the combination's ``own``
    and the simple ``average``'s.
    """

    recipe: Recipe
    cells: pd.DataFrame
    weights: pd.DataFrame  # the pool's next weights, on the forecasters whom the cell has seen

    def __add__(self, other: PoolCard) -> PoolCard:
        cells = pd.concat([self.cells, other.cells], ignore_index=True)
        return PoolCard(self.recipe, cells, pd.concat([self.weights, other.weights], ignore_index=True))

    @property
    def ratio(self) -> float:
        """The scaled MSFE over the simple average's."""
        average = self.cells["average"].sum()
        return float(self.cells["own"].sum() / average) if average > 0 else np.nan

    @property
    def ratio_by_horizon(self) -> pd.Series:
        sums = self.cells.groupby("horizon")[["own", "average"]].sum()
        return sums["own"] / sums["average"].where(sums["average"] > 0)

    def _sizes(self) -> pd.Series:
        """The number of series in each pool, the largest first."""
        return self.cells.groupby("pool")["first"].sum().sort_values(ascending=False, kind="stable")

    def table(self, most: int | None) -> Table:
        return Table(*self.table_cells(most))

    def table_cells(self, most: int | None) -> tuple[list[list[str]], list[str]]:
        """The shared weights of the largest pools, and how much of the next weights they make."""
        sizes = self._sizes().iloc[:_POOLS_SHOWN]
        pools = self.cells["pool"].to_numpy()
        weights = self.weights.groupby(pools).mean().loc[sizes.index].T
        if most is not None and len(weights) > most:
            weights = weights.iloc[np.argsort(-weights.max(axis=1).to_numpy(), kind="stable")[:most]]
        borrowed = self.cells.groupby("pool")["borrowed"].mean().loc[sizes.index]
        rows = [[plain(name), *(fixed(weight, 4) for weight in row)] for name, row in weights.iterrows()]
        rows.append(["(share borrowed)", *map(percent, borrowed)])
        if self.recipe.pool_by is None:
            return rows, ["Forecaster", "Shared weight"]
        rows.append(["(series)", *(f"{size:,}" for size in sizes)])
        return rows, ["Shared weight, in pool", *map(plain, sizes.index)]

    def note(self) -> str:
        """Say who shares, and how much was borrowed."""
        return " ".join([*self._sentences(), *self._caveats()])

    def _sentences(self) -> list[str]:
        recipe = self.recipe
        if not recipe.groups and not recipe.series:
            who = "The horizons learn together."
        elif recipe.pool_by is None:
            who = "The series of the panel learn together."
        else:
            who = f"The series with the same {quote(recipe.pool_by)} learn together."
        borrowed = self.cells["borrowed"]
        if recipe.pool == "complete":
            return [who, "Every forecast has the shared weights of its origin."]
        low = percent(borrowed.min())
        high = percent(borrowed.max())
        share = low if low == high else f"{percent(borrowed.mean())} on average ({low} to {high})"
        return [
            who,
            f"The shared weights make {share} of the next weights. The rest is what each series has learnt "
            "alone at that horizon, which counts for more as its outcomes come in, and as it beats "
            "the shared weights.",
        ]

    def _caveats(self) -> list[str]:
        caveats = []
        if (pools := len(self._sizes())) > _POOLS_SHOWN:
            caveats.append(f"The {_POOLS_SHOWN} largest of {count(pools, 'pool')} are shown.")
        if (self.weights.groupby(self.cells["pool"].to_numpy()).std() > 1e-9).any(axis=None):
            caveats.append("Not all have the same forecasters, so the shared weights shown are means.")
        return caveats

    def verdict(self) -> str:
        """Judge the panel across its series."""
        if np.isnan(self.ratio):
            return (
                "No series has two outcomes that differ, so the panel cannot be evaluated across its series."
            )
        return (
            f"Across the series, the combination's MSFE was {fixed(self.ratio)} times the simple average's. "
            "Each squared error is scaled by its series' mean squared change from one outcome to the next. "
            "One series' own ratio is noisy where it has few observations."
        )
