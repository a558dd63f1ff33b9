"""Why the forecast moved: the table, and what its plot shows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from .._analysis.changes import previous_rows, split_changes
from .._messages import warn
from .._options import checked_keywords
from .._presentation import change_plots
from .._presentation.text import plain
from .._presentation.times import origin_of, times_of
from .._types import Ints
from ..errors import EstimationWarning, InputError
from .forecasts import Forecasting

NOTHING_SHARED = "No time was forecast both at this origin and at the one before"


def warned_if_empty(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        warn(f"{NOTHING_SHARED}, so there is no change to explain.", EstimationWarning)
    return table


class Revised(Forecasting):
    """The methods that set a path against the one before it."""

    def _revised_rows(self, origin: Any) -> tuple[Ints, Ints]:
        """The path's rows whose times the previous origin forecast too, and that origin's rows."""
        if self._sample.real_time is None:
            raise InputError(
                "The fit has no origins, so no time was forecast twice. Name their column with origin=."
            )
        now = self._path_rows(origin)
        then = previous_rows(self._sample, self._fit.fitted, now)
        return now[then >= 0], then[then >= 0]

    def _changes(self, origin: Any = None) -> pd.DataFrame:
        """`explain`, with no warning if it is empty."""
        now, then = self._revised_rows(origin)
        table = split_changes(self._sample, self._fit, self._weight_paths(), now, then)
        return table.set_axis(self._path(now).index)

    @checked_keywords
    def explain(self, origin: Any = None) -> pd.DataFrame:
        """Split the change in the forecast since the previous origin into its causes.

        Parameters
        ----------
        origin : date, optional
            As in `forecast`. It is set against the same series' origin before it.

        Returns
        -------
        pandas.DataFrame
            A row for each time that both origins forecast, which sums to the change. Each forecaster's column
            is its revision times its mean weight at the two origins. ``weights`` is the effect of the weights
            that moved, ``membership`` that of the forecasters who joined or left, and ``intercept`` the
            change in that. With ``bounds``, a last column has what clipping added.

        Examples
        --------
        >>> from afterstats import Combination, datasets
        >>> paths = datasets.load_macro_paths()
        >>> res = Combination.from_formula("y ~ .", paths, "auto", time="time", origin="origin").fit()
        >>> change = (res.forecast() - res.forecast("2009Q2")).dropna()
        >>> bool((res.explain().sum(axis=1) - change).abs().max() < 1e-12)
        True
        """
        self._warn_if_discontinued(origin)
        return warned_if_empty(self._changes(origin))


def draw_changes(axes: Sequence[Any], fits: Sequence[Revised], origin: Any, titles: Sequence[str]) -> None:
    """Draw each series' changes, with one colour for each forecaster. An empty title gives the origins."""
    tables = [res._changes(origin) for res in fits]
    if all(table.empty for table in tables):
        raise InputError(f"{NOTHING_SHARED}, so there is no change to plot.")
    width = len(fits[0]._sample.names)
    named: list[Hashable] = change_plots.largest_movers(tables, width)
    for ax, res, table, title in zip(axes, fits, tables, titles, strict=True):
        if table.empty:
            change_plots.plot_nothing(ax, title)
            continue
        sample = res._sample
        now, then = res._revised_rows(origin)
        table = table.set_axis(times_of(sample, now))
        heading = (
            title
            or f"Why the forecast moved from {origin_of(sample, then[0])} to {origin_of(sample, now[0])}"
        )
        change_plots.plot_changes(
            ax, table, width, named, heading, f"Change in {plain(res._recipe.response.label)}"
        )
