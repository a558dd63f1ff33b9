"""The tracking density: a mixture around the combined forecast that follows the combination's own errors."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats
from .after import log_height
from .arrays import Panel
from .jit import lean_kernel
from .lanes import LANES, least, load, log, store
from .schedule import STOP, Plan, lessons

SHAPES = (2.0, 4.0, 12.0)  # degrees of freedom
DECAYS = (0.5, 0.8, 0.93, 0.995)  # of the running means of the absolute error; one vector of them
MULTIPLIERS = (0.8, 1.0, 1.3)
WIDTH = len(DECAYS) * len(MULTIPLIERS)
SHRINK = 0.35  # each running mean's share of the last, which forgets slowly
CAP = 4.0  # an error counts for at most so many times the running mean
RATE, DISCOUNT, BURN_IN = 0.5, 0.99, 5


@lean_kernel
def _path(
    centres: Floats, plan: Plan, components: Floats, work: Floats, log_weights: Floats, scales: Floats
) -> None:
    """A component is its degrees of freedom, its log height and its mean size."""
    offsets, rows, outcomes, _, _, pulse = plan
    sums, masses, state, current = work[0], work[1], work[2], work[3]
    cells, n, latest = len(state), 0, 0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1]):
            afresh, low, high = lessons(plan, s, t)
            if pulse[STOP]:
                return
            for i in range(cells if afresh else 0):
                sums[i], masses[i], state[i], current[i], n, latest = 0.0, 0.0, 0.0, np.nan, 0, offsets[s] - 1
            for k in range(low, high):
                latest = max(latest, rows[k])
            for k in range(low, high):
                error = abs(outcomes[k] - centres[rows[k]])
                if error != error:
                    continue
                # An error judges the scales that were issued for it. Errors that overlap share one vote.
                judged = scales[rows[k]] if scales[rows[k], 0] > 0.0 else current
                for i in range(0, cells if judged[0] > 0.0 and n >= BURN_IN else 0, LANES):
                    df, scale = components[i // WIDTH, 0], load(judged, i)
                    z = least(error / scale, 1e150)
                    score = components[i // WIDTH, 1] - log(scale) - 0.5 * (df + 1.0) * log(1.0 + z * z / df)
                    store(state, i, DISCOUNT * load(state, i) + RATE / (t - latest) * score)
                for d in range(LANES):
                    capped = n >= BURN_IN and sums[d] > 0.0
                    sums[d] = DECAYS[d] * sums[d] + (
                        min(error, CAP * sums[d] / masses[d]) if capped else error
                    )
                    masses[d] = DECAYS[d] * masses[d] + 1.0
                n += 1
                means = (1.0 - SHRINK) * load(sums, 0) / load(masses, 0) + SHRINK * sums[LANES - 1] / masses[
                    LANES - 1
                ]
                for i in range(0, cells, LANES):
                    store(current, i, means * (MULTIPLIERS[i % WIDTH // LANES] / components[i // WIDTH, 2]))
            defined = n >= BURN_IN and current[0] > 0.0 and centres[t] == centres[t]
            for i in range(cells):
                log_weights[t, i], scales[t, i] = (state[i], current[i]) if defined else (-np.inf, np.nan)


def tracking_pairs(panel: Panel) -> tuple[Floats, Floats]:
    """Return the log weights (up to a constant) and scales, as rows x shapes x candidate widths.

    The panel's one forecaster is the combination.
    """
    components = np.array(
        [(df, log_height(df), 2 * math.exp(log_height(df)) * df / (df - 1)) for df in SHAPES]
    )
    log_weights, scales = np.empty((2, len(panel.y), len(SHAPES) * WIDTH))
    _path(panel.x.ravel(), panel.plan(), components, np.empty((4, len(SHAPES) * WIDTH)), log_weights, scales)
    panel.check_pulse()
    return log_weights.reshape(-1, len(SHAPES), WIDTH), scales.reshape(-1, len(SHAPES), WIDTH)
