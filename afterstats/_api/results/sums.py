"""Sums of a forecast over steps and over series, written once for paths in memory and on Dask."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._data.formula.terms import Term
from ..._distributions.totals import Totals
from ..._messages import quote, warn
from ..._options import choice
from ..._time.aggregation import checked_long_periods
from ..._types import Floats
from ...errors import InputError
from ..analysis.aggregates import Aggregation, aggregate, warn_of_no_period
from ..analysis.grouping import Grouping
from ..analysis.paths import Gather, Steps
from ..analysis.series_totals import total
from ..analysis.simulation import SharedDraws, draw_paths, draw_shared
from .paths import labelled_path


class _Summed(Term):
    """A mean or sum of transformed values, which has no levels."""

    def undo(self, values: Floats) -> Floats:
        raise InputError(
            f"These are means or sums of {quote(self.label)}, and cannot be turned back into levels. Add up "
            "the levels themselves, with aggregate(..., levels=True) or total(levels=True) as the first call."
        )


def _in_memory(work: Callable[[Steps], Any], steps: Steps) -> list[Any]:
    return [work(steps)]


def _on_scale(steps: Steps, work: Callable[[Steps], Any], levels: bool) -> Any:
    return work(replace(steps, levels=levels))


def _simulate(steps: Steps, n: int, seed: int, shared: SharedDraws | None) -> pd.DataFrame:
    index = labelled_path(steps.sample, steps.fitted, steps.rows).index
    return pd.DataFrame(draw_paths(steps, n, seed, shared), index, pd.RangeIndex(n, name="draw"), copy=False)


@dataclass(frozen=True)
class Sums:
    """The paths from an origin, with the sums that have been asked of them so far.

    Whichever of `aggregate` and `total` comes second starts from the paths again, so their order is free.
    """

    parts: Gather
    series: pd.Index | None  # their labels; None if the fit is of one series
    transform: Term  # the left side of the formula
    levels: bool = False
    aggregation: Aggregation | None = None
    grouping: Grouping | None = None

    @classmethod
    def of(cls, steps: Steps) -> Sums:
        """Start from paths that are in memory."""
        series = steps.sample.members[1] if steps.sample.grouped else None
        return cls(partial(_in_memory, steps=steps), series, steps.recipe.response)

    @property
    def _summed(self) -> bool:
        return self.aggregation is not None or self.grouping is not None

    @property
    def response(self) -> Term:
        """What the values are, once they have been added up."""
        if self.levels or self.transform.expression is None:
            return Term.plain(self.transform.columns[0])
        return _Summed(self.transform.label, self.transform.columns)

    def _gather(self, work: Callable[[Steps], Any]) -> list[Any]:
        return self.parts(partial(_on_scale, work=work, levels=self.levels))

    def _with_levels(self, levels: bool) -> Sums:
        if levels:
            (self.response if self._summed else self.transform).undo(np.ones(1))  # it may be refused
        return replace(self, levels=self.levels or bool(levels))

    def _warn_if_transformed(self) -> None:
        term = self.transform
        if self.levels or term.expression is None or len(term.columns) > 1:
            return
        values = term.of_levels(np.array([0.25, 0.5, 0.75]))
        if not np.isclose(values[0] + values[2], 2 * values[1]):
            warn(
                f"This adds up {quote(term.label)}, which does not give the total of "
                f"{quote(term.columns[0])}. For that, pass levels=True."
            )

    def over_periods(self, freq: Any, how: str, levels: bool) -> Sums:
        """Ask for the means or sums over longer periods."""
        if self.aggregation is not None:
            raise InputError("aggregate needs the path from one origin. Call res.get_forecast().aggregate().")
        aggregation = Aggregation(checked_long_periods(freq), choice("how", how, ("mean", "sum")))
        asked = replace(self._with_levels(levels), aggregation=aggregation)
        if how == "sum" and self.grouping is None:
            asked._warn_if_transformed()
        return asked

    def over_series(self, by: Any, levels: bool) -> Sums:
        """Ask for the sums over series."""
        if self.series is None:
            raise InputError(
                "total adds up the series of a panel, and this fit has one series. To add up its steps, use "
                "aggregate(freq, how='sum')."
            )
        if self.grouping is not None:
            raise InputError(
                "These are totals already. For another level of the hierarchy, call total on the forecast "
                "again, as in res.get_forecast().total(). The point forecasts of the levels add up."
            )
        asked = replace(self._with_levels(levels), grouping=Grouping.of(self.series, by))
        if self.aggregation is None or self.aggregation.how != "sum":
            asked._warn_if_transformed()
        return asked

    def over_series_in_levels(self, by: Any) -> Sums:
        """Ask for the sums over series, after undoing a transform such as log(y) if that can be done."""
        try:
            self.transform.undo(np.ones(1))
        except InputError:
            return self.over_series(by, False)
        return self.over_series(by, True)

    def each(self, read: Callable[[Totals, pd.Series], Any]) -> list[Any]:
        """Compute the sums, and read the distributions and the point forecasts that each part has."""
        if self.grouping is not None:
            return [read(*total(self._gather, self.grouping, self.aggregation))]
        aggregation = self.aggregation
        assert aggregation is not None

        def work(steps: Steps) -> tuple[Any, str | None]:
            totals, points, reason = aggregate(steps, aggregation)
            return read(totals, points), reason if points.empty else None

        found, reasons = zip(*self._gather(work), strict=True)
        if all(reasons):
            warn_of_no_period(reasons[0])
        return list(found)

    def simulate(self, n: int, seed: int, levels: bool) -> list[pd.DataFrame]:
        """Draw the paths of each part."""
        if self._summed:
            raise InputError(
                "simulate needs the path from one origin. Call res.get_forecast().simulate(), and add up its "
                "rows. For independent draws of these sums, use rvs."
            )
        asked = self._with_levels(levels)
        shared = None if self.series is None else draw_shared(asked._gather, self.series, n, seed)
        return asked._gather(partial(_simulate, n=n, seed=seed, shared=shared))
