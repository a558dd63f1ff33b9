"""Warnings that one series may learn from another's period before it is over.

The guards of a series' own calendar cannot see that, since it takes two calendars in one pool.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._calendar.calendars import DOUBTFUL, FISCAL, Calendar
from .._calendar.periods import Days, Numbers, Observed
from .._messages import quote, warn
from .._types import Ints
from .dating import Dating
from .options import Options
from .real_time.guards import finished
from .sample import Sample

LONGER = 1.25  # periods within this ratio are of one length, as February and March are
FEWEST_DATES = 3  # fewer may be a sparse sample of the other series' periods
_APART = "keep such series apart with pool_by= (--pool-by)"


def _name(sample: Sample, cell: int) -> str:
    owners, labels = sample.members
    return f"series {quote(labels[owners[cell]])}"


def _warn_if_unfinished(sample: Sample, dating: Dating, pools: Ints) -> None:
    """With no vintage or delay, a quarter dated 1 January counts as known at a monthly origin in February."""
    assert sample.real_time is not None and dating.origin is not None
    spans = dating.calendars.each(lambda one: one.periods.span)
    if spans.max() <= LONGER * spans.min():
        return
    known = sample.real_time.knowledge
    rows = pd.DataFrame(
        {
            "pool": pools[dating.cells],
            "span": spans[dating.cells],
            "issued": known.issued,
            "seen_to": dating.by_row.of_dates(dating.origin, lambda one, dates: one.steps.ends(dates.wall)),
            "published": known.published(),
            "finished": dating.by_row.of_dates(dating.time, lambda one, dates: finished(one, dates.wall)),
        }
    )
    teaching = ~np.isnan(sample.panel.first_taught())
    by_pool = rows.groupby("pool")
    longer = rows["span"] > LONGER * by_pool["span"].transform("min")
    for (pool, span), outcomes in rows[teaching & longer].sort_values("published").groupby(["pool", "span"]):
        members = by_pool.get_group(pool)
        shorter = members[LONGER * members["span"] < span]
        latest = np.searchsorted(outcomes["published"], shorter["issued"], "right") - 1
        early = (latest >= 0) & (shorter["seen_to"].to_numpy() <= outcomes["finished"].to_numpy()[latest])
        if early.any():
            learner = shorter.index[early][0]
            teacher = outcomes.index[latest[early][0]]
            warn(
                f"The pooled weights probably look ahead. The outcome for {quote(dating.times[teacher])} of "
                f"{_name(sample, dating.cells[teacher])} counts as known at the origin "
                f"{quote(sample.real_time.origins[learner])} of {_name(sample, dating.cells[learner])}, "
                "before its period is over. Say when outcomes are published, with vintage= (--vintage) or "
                f"delay= (--delay), or {_APART}. If they are known by then, confirm it with delay=0."
            )
            return


def _in_doubt(calendar: Calendar) -> bool:
    """Tell whether a date may as well close its period as open it."""
    return calendar.reading in (DOUBTFUL, FISCAL) or isinstance(calendar.periods, Observed | Numbers)


def _warn_if_in_doubt(sample: Sample, dating: Dating, pools: Ints) -> None:
    """Without origins, a row is made when its period begins. That matters once other series have others."""
    doubts = dating.calendars.each(_in_doubt)
    if not doubts.any():
        return
    dates = dating.time.wall[dating.time.codes]
    weekly = doubts & dating.calendars.each(lambda one: isinstance(one.periods, Days))
    begins = dating.by_row.of_dates(dating.time, lambda one, own: one.periods.begins(own.wall))
    cells = pd.DataFrame(
        {
            "pool": pools,
            "doubt": doubts,
            "span": dating.calendars.each(lambda one: one.periods.span),
            "day": pd.Series(dates - begins).groupby(dating.cells).median().where(weekly, 0.0),
        }
    )
    cells = cells[sample.panel.lengths >= FEWEST_DATES].drop_duplicates()
    cells = cells[cells["pool"].duplicated(keep=False)]
    for cell, own in cells[cells["doubt"]].iterrows():
        others = cells[cells["pool"] == own["pool"]]
        ratios = np.maximum(others["span"] / own["span"], own["span"] / others["span"])
        for other in others.index[(ratios > LONGER) | (others["day"] != own["day"])][:1]:
            warn(
                f"The pooled weights may look ahead. The times of {_name(sample, cell)} do not show where "
                f"its periods begin and end, and {_name(sample, other)} has other periods, so one may learn "
                "from the other too early. State each series' calendar with freq= (--freq), which may name a "
                f"column; or give origins; or {_APART}."
            )
            return


def warn_of_mixed_calendars(options: Options, sample: Sample, pools: Ints) -> None:
    """Check a sample that is to be pooled. ``pools`` numbers each cell's."""
    if not sample.grouped or options.vintage is not None or options.delay is not None:
        return
    assert sample.dating is not None
    if sample.real_time is None:
        _warn_if_in_doubt(sample, sample.dating, pools)
    else:
        _warn_if_unfinished(sample, sample.dating, pools)
