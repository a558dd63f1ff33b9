"""Evaluating a panel across its series, as the M5 competition did.

A mean of each series' ratio to a benchmark misleads where a series has few rows, since one lucky row of the
benchmark makes a ratio huge. So each loss is divided by its series' usual loss of forecasting no change, and
the sums over all series are compared.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._types import Floats
from .benchmark import Loss
from .losses import Losses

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


def scaled_ratios(losses: Losses) -> tuple[pd.Series, pd.DataFrame]:
    """Each method's ratio: over all observations, and at each of the sample's horizons."""

    def ratios(part: Losses) -> pd.Series:
        return pd.Series({method: part.ratio(method) for method in part.values})

    by_horizon = pd.DataFrame({horizon: ratios(part) for horizon, part in losses.split(losses.horizons)}).T
    horizons = pd.Index(np.unique(losses.sample.panel.horizons), name="horizon")
    return ratios(losses), by_horizon.reindex(horizons)
