"""Why a path moved since the previous origin."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._kernels.arrays import Fit
from ..._types import Floats, Ints


def previous_round(sample: Sample, fitted: Floats, rows: Ints) -> Ints:
    """Find the rows that each series issued at the origin before that of its path in ``rows``."""
    assert sample.real_time is not None
    known = sample.real_time.knowledge
    series = sample.members[0][sample.panel.owners()]
    now = np.full(len(sample.members[1]), -np.inf)
    now[series[rows]] = known.issued[rows]
    earlier = np.flatnonzero((known.issued < now[series]) & ~np.isnan(fitted))
    then = np.full(len(now), -np.inf)
    np.maximum.at(then, series[earlier], known.issued[earlier])
    return earlier[known.issued[earlier] == then[series[earlier]]]


def previous_rows(sample: Sample, fitted: Floats, rows: Ints) -> Ints:
    """For each row of the series' paths, find the forecast of its time from the origin before, or give -1."""
    assert sample.real_time is not None
    known = sample.real_time.knowledge
    previous = previous_round(sample, fitted, rows)
    by_event = np.full(known.events.max() + 1, -1)
    by_event[known.events[previous]] = previous
    return by_event[known.events[rows]]


def split_changes(
    sample: Sample, fit: Fit, weights: Floats, now: Ints, then: Ints, constant: str = "intercept"
) -> pd.DataFrame:
    """Split the change from each row of ``then`` to that of ``now``. A forecast is c + sum_j w_j x_j.

    Let Δ be a change, and a bar the mean of the two origins. Let m be the mean of x̄_j over those who report
    at both, weighted by |w̄_j|. Then

        forecaster j   w̄_j Δx_j, if j reports at both
        weights        sum of Δw_j (x̄_j - m) over those who report at both, plus m Δ(sum of all weights)
        membership     sum of w_j (x_j - m) over those who joined, less the same over those who left
        intercept      Δc, in the column that ``constant`` names

    Measured from m, the weight that a leaver hands to the others in proportion is no change of weights.
    """
    x_now = sample.panel.x[now]
    x_then = sample.panel.x[then]
    w_now = np.where(np.isnan(x_now), 0.0, weights[now])
    w_then = np.where(np.isnan(x_then), 0.0, weights[then])
    stayed = ~np.isnan(x_now + x_then)
    mean_x = np.where(stayed, (x_now + x_then) / 2, 0.0)
    mean_w = np.where(stayed, (w_now + w_then) / 2, 0.0)
    total = np.abs(mean_w).sum(axis=1, keepdims=True)
    m = (np.abs(mean_w) * mean_x).sum(axis=1, keepdims=True) / np.where(total > 0, total, 1.0)

    revisions = np.where(stayed, mean_w * (x_now - x_then), 0.0)
    shifted = np.where(stayed, (w_now - w_then) * (mean_x - m), 0.0).sum(axis=1)
    joined = np.nansum(np.where(stayed, 0.0, w_now * (x_now - m)), axis=1)
    left = np.nansum(np.where(stayed, 0.0, w_then * (x_then - m)), axis=1)
    parts = {
        "weights": shifted + m[:, 0] * (w_now - w_then).sum(axis=1),
        "membership": joined - left,
        constant: np.zeros(len(now)) if fit.intercept is None else fit.intercept[now] - fit.intercept[then],
    }
    if fit.unclipped is not None:
        parts["bounds"] = (fit.fitted[now] - fit.unclipped[now]) - (fit.fitted[then] - fit.unclipped[then])
    labels = list(sample.names)
    for name in parts:
        label = name
        while label in labels:  # a forecaster has that name
            label = f"({label})"
        labels.append(label)
    return pd.DataFrame(
        np.column_stack([revisions, *parts.values()]), columns=pd.Index(labels, tupleize_cols=False)
    )
