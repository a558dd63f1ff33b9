"""One series of a pool may learn from another's period before that is over.

It takes two calendars, which may lie in different partitions. So each partition lists its distinct periods,
and the lists are judged together.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._data.dating import Dating
from .._data.pools import cell_pools
from .._data.sample import Sample
from .._messages import quote
from .._time.calendars import DOUBTFUL, FISCAL, Calendar
from .._time.periods import Days, Numbers, Observed
from .._types import Ints
from .publication import finished
from .subject import Subject

LONGER = 1.25  # periods within this ratio are of one length, as February and March are
FEWEST_DATES = 3  # fewer may be a sparse sample of the other series' periods
_APART = "keep such series apart with pool_by= (--pool-by)"


def _by_series(table: pd.DataFrame, sample: Sample, cells: Ints) -> pd.DataFrame:
    """Index a table by its cells' series, and give it the pools' labels in place of their numbers."""
    owners, labels = sample.members
    return table.assign(pool=cell_pools(sample).take(cells).to_numpy()).set_axis(labels.take(owners[cells]))


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Join two tables in the order of their series, in which one partition would have had them."""
    return pd.concat([first, second]).sort_index(kind="stable")


_ORIGIN = ["pool", "span", "issued", "seen_to"]
_OUTCOME = ["pool", "span", "published", "finished"]


@dataclass(frozen=True)
class OriginsAndOutcomes:
    """With no vintage or delay, a quarter dated 1 January counts as known at a monthly origin in February."""

    origins: pd.DataFrame
    outcomes: pd.DataFrame

    @classmethod
    def of(cls, sample: Sample, dating: Dating, pools: Ints) -> OriginsAndOutcomes:
        assert sample.real_time is not None and dating.origin is not None
        known = sample.real_time.knowledge
        rows = pd.DataFrame(
            {
                "pool": pools[dating.cells],
                "span": dating.by_row.each(lambda one: one.periods.span),
                "issued": known.issued,
                "seen_to": dating.by_row.of_dates(
                    dating.origin, lambda one, dates: one.steps.ends(dates.wall)
                ),
                "published": known.published(),
                "finished": dating.by_row.of_dates(dating.time, lambda one, dates: finished(one, dates.wall)),
            }
        )
        origins = rows[_ORIGIN].drop_duplicates()
        origins["origin"] = [quote(one) for one in sample.real_time.origins.take(origins.index)]
        outcomes = rows.loc[~np.isnan(sample.panel.first_usable()), _OUTCOME].drop_duplicates(keep="last")
        outcomes["time"] = [quote(one) for one in dating.times.take(outcomes.index)]
        return cls(
            _by_series(origins, sample, dating.cells[origins.index]),
            _by_series(outcomes, sample, dating.cells[outcomes.index]),
        )

    def __add__(self, other: OriginsAndOutcomes) -> OriginsAndOutcomes:
        return OriginsAndOutcomes(
            _joined(self.origins, other.origins).drop_duplicates(_ORIGIN),
            _joined(self.outcomes, other.outcomes).drop_duplicates(_OUTCOME, keep="last"),
        )

    def messages(self) -> list[str]:
        for pool, origins in self.origins.groupby("pool", sort=False):
            own = self.outcomes[self.outcomes["pool"] == pool].sort_values(["published", "finished"])
            for span, outcomes in own.groupby("span"):
                shorter = origins[LONGER * origins["span"] < span]
                latest = np.searchsorted(outcomes["published"], shorter["issued"], "right") - 1
                unfinished = shorter["seen_to"].to_numpy() <= outcomes["finished"].to_numpy()[latest]
                early = np.flatnonzero((latest >= 0) & unfinished)
                if not len(early):
                    continue
                origin = shorter.iloc[early[0]]
                outcome = outcomes.iloc[latest[early[0]]]
                return [
                    f"The pooled weights probably look ahead. The outcome for {outcome['time']} of series "
                    f"{quote(outcome.name)} counts as known at the origin {origin['origin']} of series "
                    f"{quote(origin.name)}, before its period is over. Say when outcomes are published, with "
                    f"vintage= (--vintage) or delay= (--delay), or {_APART}. If they are known by then, "
                    "confirm it with delay=0."
                ]
        return []


def _in_doubt(calendar: Calendar) -> bool:
    """Tell whether a date may as well close its period as open it."""
    return calendar.reading in (DOUBTFUL, FISCAL) or isinstance(calendar.periods, Observed | Numbers)


@dataclass(frozen=True)
class PeriodsOfSeries:
    """Without origins, a row is made when its period begins. That matters once other series have others."""

    periods: pd.DataFrame

    @classmethod
    def of(cls, sample: Sample, dating: Dating, pools: Ints) -> PeriodsOfSeries:
        doubts = dating.calendars.each(_in_doubt)
        spans = dating.calendars.each(lambda one: one.periods.span)
        cells = pd.DataFrame({"pool": pools, "doubt": doubts, "span": spans, "day": 0.0})
        weekly = doubts & dating.calendars.each(lambda one: isinstance(one.periods, Days))
        if weekly.any():
            dates = dating.time.wall[dating.time.codes]
            begins = dating.by_row.of_dates(dating.time, lambda one, own: one.periods.begins(own.wall))
            cells["day"] = pd.Series(dates - begins).groupby(dating.cells).median().where(weekly, 0.0)
        cells = cells[sample.panel.lengths >= FEWEST_DATES].drop_duplicates()
        return cls(_by_series(cells, sample, cells.index.to_numpy()))

    def __add__(self, other: PeriodsOfSeries) -> PeriodsOfSeries:
        return PeriodsOfSeries(_joined(self.periods, other.periods).drop_duplicates())

    def messages(self) -> list[str]:
        periods = self.periods[self.periods["pool"].duplicated(keep=False)]
        for series, own in periods[periods["doubt"]].iterrows():
            others = periods[periods["pool"] == own["pool"]]
            ratios = np.maximum(others["span"] / own["span"], own["span"] / others["span"])
            differing = others.index[(ratios > LONGER) | (others["day"] != own["day"])]
            if len(differing):
                return [
                    f"The pooled weights may look ahead. The times of series {quote(series)} do not show "
                    f"where its periods begin and end, and series {quote(differing[0])} has other periods, "
                    "so one may learn from the other too early. State each series' calendar with freq= "
                    f"(--freq), which may name a column; or give origins; or {_APART}."
                ]
        return []


def mixed_calendars(subject: Subject) -> OriginsAndOutcomes | PeriodsOfSeries | None:
    recipe = subject.recipe
    sample = subject.sample
    if not sample.grouped or recipe.vintage is not None or recipe.delay is not None:
        return None
    dating = sample.dating
    assert dating is not None
    pools = pd.factorize(cell_pools(sample))[0]
    if sample.real_time is None:
        return PeriodsOfSeries.of(sample, dating, pools)
    spans = dating.calendars.each(lambda one: one.periods.span)
    if not recipe.part and spans.max() <= LONGER * spans.min():
        return None
    return OriginsAndOutcomes.of(sample, dating, pools)
