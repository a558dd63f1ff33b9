"""Judging a panel across its series, as the M5 competition did.

A mean of each series' ratio to a benchmark misleads where a series has few rows, since one lucky row of the
benchmark makes a ratio huge. So each loss is divided by its series' usual loss of forecasting no change, and
the sums over all series are compared.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._evaluation.accuracy import ratio
from .._sample.sample import Sample
from .._types import Floats
from .benchmark import Loss

FLOOR = 0.1  # two or three outcomes may be close by chance, and their series must not decide the sum


def row_scales(sample: Sample, loss: Loss, benchmark: Floats) -> Floats:
    """Give each row its series' mean loss from one outcome to the next, or NaN if that is not above 0.

    It is at least `FLOOR` times the series' mean of the ``benchmark``'s losses.
    """
    panel = sample.panel
    knowledge = sample.knowledge()
    assert knowledge is not None
    owners = sample.members[0][panel.owners()]
    known = np.flatnonzero(~np.isnan(panel.y))
    _, firsts = np.unique(knowledge.events[known], return_index=True)
    rows = known[firsts]
    rows = rows[np.argsort(owners[rows], kind="stable")]  # each outcome once, by series and time
    pairs = np.flatnonzero(np.diff(owners[rows]) == 0)
    later = rows[pairs + 1]
    losses = loss(panel.y[later], panel.y[later] - panel.y[rows[pairs]]) if len(pairs) else np.zeros(0)
    scales = pd.Series(losses).groupby(owners[later]).mean()
    floors = FLOOR * pd.Series(benchmark).groupby(owners).mean()
    return scales.where(scales > 0).clip(lower=floors.reindex(scales.index)).reindex(owners).to_numpy()


def scaled_ratios(
    sample: Sample, losses: dict[str, Floats], benchmark: str, scales: Floats
) -> tuple[pd.Series, pd.DataFrame]:
    """Each entrant's sum of scaled losses over the benchmark's on the same rows: in all, and by horizon."""
    horizons = sample.panel.horizons[sample.panel.owners()]
    own = pd.DataFrame(losses).div(scales, axis=0)
    base = own.notna().mul(own[benchmark], axis=0).groupby(horizons).sum()
    own = own.groupby(horizons).sum()
    overall = pd.Series(ratio(own.sum().to_numpy(), base.sum().to_numpy()), own.columns)
    return overall, (own / base.where(base > 0)).rename_axis("horizon")
