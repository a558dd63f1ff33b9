"""The tracking density: a mixture around the combined forecast that follows the combination's own errors."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from .arrays import Panel
from .elementary import log
from .jit import costs, inlined, lean_kernel
from .lanes import elementwise, least
from .rows import copy
from .schedule import STOP, Plan, updates, workload
from .shapes import FARTHEST, log_height

SHAPES = (2.0, 4.0, 12.0)  # degrees of freedom
DECAYS = (0.5, 0.8, 0.93, 0.995)  # of the running means of the absolute error
MULTIPLIERS = (0.8, 1.0, 1.3)
WIDTH = len(DECAYS) * len(MULTIPLIERS)
SHRINK = 0.35  # each running mean's share of the last, which forgets slowly
CAP = 4.0  # an error counts for at most so many times the running mean
RATE = 0.5  # the learning rate
DISCOUNT = 0.99  # of the log weights
BURN_IN = 5  # the errors that come before the first density


class _Candidates(NamedTuple):
    """The densities that are mixed: one for each shape, multiplier and decay, in that order."""

    df: Floats
    log_height: Floats
    stretch: Floats  # its scale over its running mean: the multiplier over the t's own mean size
    log_weight: Floats
    scale: Floats  # NaN before the first error


class _Means(NamedTuple):
    """The running means of the absolute error, as sums over masses: one for each decay."""

    decays: Floats
    sums: Floats
    masses: Floats


@elementwise
def _scored(log_weight: Any, rate: Any, error: Any, scale: Any, df: Any, log_height: Any) -> Any:
    """log weight = DISCOUNT * log weight + rate * log(h(error / scale) / scale), for Student's h."""
    z = least(error / scale, FARTHEST)
    log_density = log_height - log(scale) - 0.5 * (df + 1.0) * log(1.0 + z * z / df)
    return DISCOUNT * log_weight + rate * log_density


@inlined
def _update_scales(candidates: _Candidates, means: _Means, error: float, capped: bool) -> None:
    decays, sums, masses = means
    for d in range(len(decays)):
        size = min(error, CAP * sums[d] / masses[d]) if capped and sums[d] > 0.0 else error
        sums[d] = decays[d] * sums[d] + size
        masses[d] = decays[d] * masses[d] + 1.0
    slowest = SHRINK * sums[-1] / masses[-1]
    for d in range(len(decays)):
        mean = (1.0 - SHRINK) * sums[d] / masses[d] + slowest
        for i in range(d, len(candidates.scale), len(decays)):
            candidates.scale[i] = mean * candidates.stretch[i]


@lean_kernel
@costs(lambda centres, plan, *_: 70 * workload(plan))
def _path(
    centres: Floats, plan: Plan, candidates: _Candidates, means: _Means, log_weights: Floats, scales: Floats
) -> None:
    offsets, rows, outcomes, _, _, pulse = plan
    log_weight = candidates.log_weight
    n = 0  # the errors so far
    latest = 0  # the latest row whose outcome is known
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1]):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                n = 0
                latest = offsets[s] - 1
                copy(0.0, out=means.sums)
                copy(0.0, out=means.masses)
                copy(0.0, out=log_weight)
                copy(np.nan, out=candidates.scale)
            for k in range(low, high):
                latest = max(latest, rows[k])
            for k in range(low, high):
                error = abs(outcomes[k] - centres[rows[k]])
                if math.isnan(error):
                    continue
                # An error scores the scales that were issued for it. Forecasts m steps ahead have correlated
                # errors, so the learning rate is divided by m.
                issued = scales[rows[k]] if scales[rows[k], 0] > 0.0 else candidates.scale
                if issued[0] > 0.0 and n >= BURN_IN:
                    rate = RATE / (t - latest)
                    _scored(
                        log_weight, rate, error, issued, candidates.df, candidates.log_height, out=log_weight
                    )
                _update_scales(candidates, means, error, n >= BURN_IN)
                n += 1
            if n >= BURN_IN and candidates.scale[0] > 0.0 and not math.isnan(centres[t]):
                copy(log_weight, out=log_weights[t])
                copy(candidates.scale, out=scales[t])
            else:
                copy(-np.inf, out=log_weights[t])
                copy(np.nan, out=scales[t])


def tracking_pairs(panel: Panel) -> tuple[Floats, Floats]:
    """Return the log weights (up to a constant) and scales, as rows x shapes x candidate widths.

    The panel's one forecaster is the combination.
    """
    mean_sizes = np.array([2 * math.exp(log_height(df)) * df / (df - 1) for df in SHAPES])
    number = len(SHAPES) * WIDTH
    candidates = _Candidates(
        df=np.repeat(SHAPES, WIDTH),
        log_height=np.repeat([log_height(df) for df in SHAPES], WIDTH),
        stretch=(np.repeat(MULTIPLIERS, len(DECAYS)) / mean_sizes[:, None]).ravel(),
        log_weight=np.empty(number),
        scale=np.empty(number),
    )
    means = _Means(np.array(DECAYS), np.empty(len(DECAYS)), np.empty(len(DECAYS)))
    log_weights, scales = np.empty((2, len(panel.y), number))
    _path(panel.x.ravel(), panel.plan(), candidates, means, log_weights, scales)
    panel.check_pulse()
    return log_weights.reshape(-1, len(SHAPES), WIDTH), scales.reshape(-1, len(SHAPES), WIDTH)
