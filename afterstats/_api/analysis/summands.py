"""What totals over series need from each part of a panel, in tables that add up across the parts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._data.numbering import run_rows
from ..._distributions.common_factor import GRID, WIDEST, PastErrors, Spread, Summands, table_moments
from ..._types import Floats, Ints
from .paths import Steps, period_keys

TOTAL = ["group", "key"]  # a total is named by its group's number, and by its time's `period_keys`
_SPREAD = list(Spread._fields)
_TABLE = [f"quantile {k}" for k in range(len(GRID))]


@dataclass(frozen=True)
class SummandTables:
    """Only the widest series of each total are kept one by one, so the work is linear in the series."""

    sums: pd.DataFrame  # by total, over all its series
    widest: pd.DataFrame  # the same columns for the widest series, with their quantile functions
    past: pd.DataFrame  # by total and earlier date, over the series that have an error there
    limits: Floats  # the least and the most that one series can be

    @classmethod
    def of(cls, steps: Steps, groups: Ints, series: Ints) -> SummandTables:
        """Add up steps, each of which has a group, and a number for its series in the whole panel."""
        tables = steps.table(GRID)
        means, variances, loadings = table_moments(tables)
        columns = {
            "group": groups,
            "key": period_keys(steps.sample, steps.rows),
            "size": 1,
            "undefined": ~np.isfinite(variances),
            "of_counts": steps.of_counts,
            "centre": steps.points if steps.of_means else means,
            "variance": variances,
            "loading": loadings,
            "squared_loading": loadings**2,
        }
        each = pd.concat([pd.DataFrame(columns), pd.DataFrame(tables, columns=_TABLE)], axis=1)
        widest = _widest(each.assign(series=series))
        functions = steps.quantile_functions(widest.index.to_numpy())
        widest = widest.assign(function=pd.Series(functions, widest.index, object))
        return cls(each.groupby(TOTAL).sum(), widest, _past_errors(steps, each, tables), steps.limits)

    @classmethod
    def joined(cls, parts: Sequence[SummandTables]) -> SummandTables:
        return cls(
            pd.concat([part.sums for part in parts]).groupby(TOTAL).sum(),
            _widest(pd.concat([part.widest for part in parts], ignore_index=True)),
            pd.concat([part.past for part in parts]).groupby([*TOTAL, "date"]).sum(),
            parts[0].limits,
        )

    def by_group(self) -> Iterator[tuple[int, Floats, list[Summands]]]:
        """Yield each group's number, with the keys and the summands of its totals in time order.

        The centre of a total is NaN if one of its series has no distribution.
        """
        each = self._each()
        for group, totals in self.sums.index.to_frame(index=False).groupby("group"):
            yield group, totals["key"].to_numpy(), [next(each) for _ in range(len(totals))]

    def _each(self) -> Iterator[Summands]:
        sums = self.sums
        rest = sums - self.widest.groupby(TOTAL)[list(sums)].sum()
        rest_tables = rest[_TABLE].to_numpy()
        functions = self.widest.groupby(TOTAL)["function"].agg(list)

        past = self.past[(self.past["absolute_error"] > 0) & (self.past["absolute_today"] > 0)]
        errors = past["error"] * past["absolute_today"] / past["absolute_error"] - past["bias"]
        dates = past.index.get_level_values("date").to_numpy()
        columns = np.column_stack([dates, errors, past[_SPREAD]])
        bounds = np.searchsorted(
            sums.index.get_indexer(past.index.droplevel("date")), np.arange(len(sums) + 1)
        )

        for k, (whole, others) in enumerate(zip(sums.itertuples(), rest.itertuples(), strict=True)):
            own_dates, own_errors, *spread = columns[bounds[k] : bounds[k + 1]].T
            yield Summands(
                size=whole.size,
                centre=np.nan if whole.undefined else whole.centre,
                spread=Spread(whole.variance, whole.loading, whole.squared_loading),
                of_counts=whole.of_counts == whole.size,
                limits=self.limits,
                widest=functions.iloc[k],
                rest_centre=others.centre,
                rest_table=rest_tables[k],
                rest_spread=Spread(others.variance, others.loading, others.squared_loading),
                past=PastErrors(own_dates, own_errors, Spread(*spread)),
            )


def _widest(each: pd.DataFrame) -> pd.DataFrame:
    """Keep the series of each total with the largest variances. Rounding has no say in their order."""
    with np.errstate(divide="ignore"):
        widths = np.round(np.log(each["variance"].to_numpy()), 6)
    order = np.lexsort([each["series"], -widths])
    places = each[TOTAL].take(order).groupby(TOTAL).cumcount().to_numpy()
    return each.take(order[places < WIDEST])


def _earlier_rows(steps: Steps) -> tuple[Ints, Ints]:
    """Pair steps with the rows of the same series and horizon whose outcomes were known at the origin.

    A combination of points has a density of another kind until its series has an error, so those rows are
    left out.
    """
    sample = steps.sample
    panel = sample.panel
    usable = ~np.isnan(steps.outcomes + steps.fitted)
    if sample.distributions is None:
        knowledge = sample.knowledge()
        assert knowledge is not None
        first_error = np.full(len(sample.members[1]), np.inf)
        np.minimum.at(first_error, steps.series[usable], knowledge.published()[usable])
        usable &= knowledge.issued >= first_error[steps.series]
    cells = panel.cells_of(steps.rows)
    rows = run_rows(panel.offsets, cells)
    places = np.arange(len(cells)).repeat(panel.lengths[cells])
    return places[usable[rows]], rows[usable[rows]]


def _past_errors(steps: Steps, each: pd.DataFrame, tables: Floats) -> pd.DataFrame:
    """Add up the errors at each earlier date, with what is needed to put their sum in today's units.

    Today's error is the one that has the same normal score in the step's own distribution. It only rescales
    the sum of the real errors. Wherever a density's shape is a little off, scores have a small bias, which in
    a sum over many series would look like a common factor.
    """
    places, rows = _earlier_rows(steps)
    scores = steps.scores(rows)
    known = ~np.isnan(scores) & ~each["undefined"].to_numpy()[places]
    places = places[known]
    rows = rows[known]
    position = (scores[known] - GRID[0]) / (GRID[1] - GRID[0])
    piece = np.minimum(position.astype(np.int64), len(GRID) - 2)
    start = tables[places, piece]
    today = np.clip(start + (position - piece) * (tables[places, piece + 1] - start), *steps.limits)
    errors = steps.undo(steps.outcomes[rows]) - steps.undo(steps.fitted[rows])
    columns = {
        **{name: each[name].to_numpy()[places] for name in TOTAL + _SPREAD},
        "date": period_keys(steps.sample, rows),
        "error": errors,
        "absolute_error": np.abs(errors),
        "absolute_today": np.abs(today - steps.points[places]),
        "bias": (each["centre"].to_numpy() - steps.points)[places],  # of a median, as a forecast of the mean
    }
    return pd.DataFrame(columns, copy=False).groupby([*TOTAL, "date"]).sum()
