"""AFTER's recursion: scoring a row, and turning the pairs' log weights into the forecasters' weights.

Arrays by pair have a row for each component, padded to whole vectors like the work array's. A pair's weight
is exp(state) / divisor, and a row's density likewise. Divisors multiply, so that most rows take no logarithm.
"""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats
from .jit import inlined, inner
from .lanes import (
    LANES,
    exp,
    known,
    largest,
    least,
    less,
    load,
    log,
    log_power,
    mantissa,
    most,
    root,
    size,
    spread,
    store,
    total,
    where,
)
from .scales import ABSOLUTE, AWAKE, COUNT, ERROR, FORECAST, WEIGHT

NORMAL, LAPLACE = -2.0, -1.0  # a component's shape is one of these, or Student's degrees of freedom
NEVER = -1e308  # the log weight of a pair that takes no part
STATE, DIVISOR, LOG_PRIOR, PRIOR, SCORE, SCORE_DIVISOR, SPARE = range(7)  # the layers of the array by pair


@inlined
def score_row(components: Floats, work: Floats, pairs: Floats, fewest: float) -> int:
    """Write h(e / s) / s for the forecasters with ``fewest`` errors and a scale, and count them.

    A component is its shape, its constant, its unit and its row of ``work``. The scale s is that statistic
    over the unit; or, for the normal, its root.
    """
    cells, room, awake = pairs.shape[1] * pairs.shape[2], work.shape[1], spread(0.0)
    for j in range(0, room, LANES):
        own = known(load(work, ERROR * room + j)) * less(fewest - 0.5, load(work, COUNT * room + j))
        own = own * less(0.0, load(work, ABSOLUTE * room + j))
        store(work, AWAKE * room + j, own)
        awake = awake + own
    count = int(total(awake))
    for c in range(len(components) if count else 0):
        shape, constant, unit, row = (
            components[c, 0],
            components[c, 1],
            components[c, 2],
            int(components[c, 3]),
        )
        stretch, out = unit * unit / shape, SCORE * cells + c * room
        for j in range(0, room, LANES):
            e, divisor = load(work, ERROR * room + j), load(work, row * room + j)
            z, cost = e / divisor, spread(0.0)
            base = 1.0 + stretch * z * z
            if shape == 1.0 or shape == 3.0:
                divisor = divisor * base * (base if shape == 3.0 else spread(1.0))
            elif shape == NORMAL:
                divisor, cost = root(divisor), 0.5 * e * z
            else:
                cost = size(z) if shape == LAPLACE else 0.5 * (shape + 1.0) * log(base)
            own = load(work, AWAKE * room + j)
            store(pairs, out + j, where(own, constant - cost, 0.0))
            store(pairs, out + cells + j, where(own, least(divisor, 1e307), 1.0))
    return count


@inner
def _masked(pairs: Floats, kept: float, scored: float, shift: float, work: Floats) -> float:
    """Put kept x state + scored x (score - shift) in the spare layer for the forecasters who are awake.

    The other pairs get `NEVER`. Returns the largest.
    """
    cells, room, top = pairs.shape[1] * pairs.shape[2], work.shape[1], spread(NEVER)
    for c in range(pairs.shape[1]):
        first = c * room
        for j in range(0, room, LANES):
            value = kept * load(pairs, first + j) + scored * (load(pairs, SCORE * cells + first + j) - shift)
            value = where(load(work, AWAKE * room + j), value, NEVER)
            store(pairs, SPARE * cells + first + j, value)
            top = most(value, top)
    return largest(top)


@inner
def _log_sum(pairs: Floats, top: float) -> float:
    """log(sum(exp)) of the spare layer, whose largest value is ``top``."""
    cells, mass = pairs.shape[1] * pairs.shape[2], spread(0.0)
    for i in range(SPARE * cells, (SPARE + 1) * cells, LANES):
        mass = mass + exp(load(pairs, i) - top)
    return top + math.log(total(mass))


@inlined
def _lower(pairs: Floats, top: float) -> None:
    for i in range(0, pairs.shape[1] * pairs.shape[2], LANES):
        store(pairs, i, load(pairs, i) - top)


@inlined
def multiply(pairs: Floats) -> None:
    """Multiply the weights by the densities of a row on which everyone is awake, and leave the largest
    state at 0.
    """
    cells, top = pairs.shape[1] * pairs.shape[2], spread(NEVER)
    for i in range(0, cells, LANES):
        divisor = load(pairs, DIVISOR * cells + i) * load(pairs, SCORE_DIVISOR * cells + i)
        value = load(pairs, i) + (load(pairs, SCORE * cells + i) - log_power(divisor))
        store(pairs, DIVISOR * cells + i, mantissa(divisor))
        store(pairs, i, value)
        top = most(value, top)
    _lower(pairs, largest(top))


@inner
def fold(pairs: Floats, layer: int) -> None:
    """Move the divisors of the states, or of the scores, into their logs."""
    cells = pairs.shape[1] * pairs.shape[2]
    for i in range(layer * cells, (layer + 1) * cells, LANES):
        store(pairs, i, load(pairs, i) - log(load(pairs, i + cells)))
        store(pairs, i + cells, spread(1.0))


@inner
def add_scores(pairs: Floats, work: Floats, discount: float, share: float) -> None:
    """Add a row's scores to the log weights, and leave the largest at 0.

    Scores are relative to the awake pairs' mixture, which is what a sleeping
    pair earns. A ``share`` of the weight then goes back to the prior; forecasters with no error yet do not
    set the total.
    """
    cells, room, top = pairs.shape[1] * pairs.shape[2], work.shape[1], spread(NEVER)
    fold(pairs, STATE)
    fold(pairs, SCORE)
    best, mixture = _masked(pairs, 0.0, 1.0, 0.0, work), 0.0  # lest a huge score swallow the weights
    for scored in range(2):
        mixture = _log_sum(pairs, _masked(pairs, 1.0, float(scored), best, work)) - mixture
    for i in range(0, cells, LANES):
        start, gain = load(pairs, LOG_PRIOR * cells + i), load(pairs, SCORE * cells + i) - best - mixture
        value = (
            start
            + discount * (load(pairs, i) - start)
            + where(load(work, AWAKE * room + i % room), gain, 0.0)
        )
        store(pairs, i, value)
        top = most(value, top)
    if share > 0.0:
        seen, top = spread(0.0), spread(NEVER)
        for i in range(0, cells, LANES):
            own = load(work, COUNT * room + i % room) + known(load(work, ERROR * room + i % room))
            store(work, AWAKE * room + i % room, own)
            seen = seen + where(own, load(pairs, PRIOR * cells + i), 0.0)
        level = _log_sum(pairs, _masked(pairs, 1.0, 0.0, 0.0, work)) - math.log(total(seen))
        for i in range(0, cells, LANES):
            prior = load(pairs, PRIOR * cells + i)
            value = where(
                prior, log((1.0 - share) * exp(least(load(pairs, i) - level, 700.0)) + share * prior), NEVER
            )
            store(pairs, i, value)
            top = most(value, top)
    _lower(pairs, largest(top))


@inlined
def weigh(pairs: Floats, work: Floats, width: int, weighed: bool) -> int:
    """Share the weight among the forecasters present in the row of forecasts. Returns how many those are.

    The spare layer then holds the pairs' states, the score layer their weights, and ``work`` the
    forecasters'.
    """
    cells, room, present = pairs.shape[1] * pairs.shape[2], work.shape[1], spread(0.0)
    for j in range(0, room, LANES):
        own = known(load(work, FORECAST * room + j))
        store(work, AWAKE * room + j, own)
        present = present + own
    count, mass = int(total(present)), spread(0.0)
    if weighed and count == width:  # nothing has changed since the row before
        return count
    source, top = (0, 0.0) if count == width else (SPARE * cells, _masked(pairs, 1.0, 0.0, 0.0, work))
    for j in range(0, room, LANES):
        own = spread(0.0)
        for c in range(pairs.shape[1]):
            i = c * room + j
            value = load(pairs, source + i) - (top if count else 0.0)
            store(pairs, SPARE * cells + i, value)
            value = exp(value) / load(pairs, DIVISOR * cells + i)
            store(pairs, SCORE * cells + i, value)
            own = own + value
        store(work, WEIGHT * room + j, own)
        mass = mass + own
    inverse = 1.0 / total(mass) if count else np.nan
    for j in range(0, room, LANES):
        store(work, WEIGHT * room + j, load(work, WEIGHT * room + j) * inverse)
    return count
