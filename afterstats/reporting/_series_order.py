"""The order in which a report lists a panel's series: the largest first, and the discontinued last."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._api.results.discontinued import has_ended, last_origins
from .._types import Ints

FEATURED = 6  # the series of a table, and of the figure that goes with it
CURRENT, EARLIER_ROUND, DISCONTINUED = range(3)


def _variables(results: Any, numbers: Ints) -> Ints:
    """Number what each series measures. A hub's targets have different units, so sizes do not compare."""
    recipe = results._recipe
    if recipe.label is None or recipe.label not in recipe.groups:
        return np.zeros(len(numbers), np.int64)
    targets = results._sample.members[1].get_level_values(recipe.groups.index(recipe.label))
    return np.asarray(pd.factorize(targets)[0][numbers])


def largest_first(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Sort series by their status, and then by a column. Several variables take turns."""
    ranks = table.groupby(["status", "variable"])[column].rank(method="first", ascending=False)
    return table.iloc[np.lexsort([-table[column], ranks, table["status"]])]


def ordered_series(results: Any, live: Ints) -> pd.DataFrame:
    """Tabulate the ``status``, ``variable`` and ``size`` of each series with a live forecast, by its number.

    The size is the mean absolute forecast.
    """
    sample = results._sample
    series = sample.members[0][sample.panel.owners()[live]]
    sizes = pd.Series(np.abs(results._fit.fitted[live])).groupby(series).mean()
    table = sizes.to_frame("size")
    table["variable"] = _variables(results, table.index.to_numpy())
    status = np.full(len(table), CURRENT)
    if sample.real_time is not None and len(live):
        origins = last_origins(sample, live)
        if sample.distributions is not None:  # these come in rounds, as in a hub
            status[origins["issued"] < origins["issued"].max()] = EARLIER_ROUND
        status[has_ended(origins)] = DISCONTINUED
    return largest_first(table.assign(status=status), "size")
