"""The stages that take a block of AFTER's errors and scales to weights."""

from __future__ import annotations

import math

import numpy as np

from .._types import Bools, Floats, Ints
from .jit import inner, lean_kernel
from .vector_math import exp, largest, log, total

NORMAL, LAPLACE = -2.0, -1.0  # a component's shape is one of these, or Student's degrees of freedom
NEVER = -1e308  # the log weight of a pair that takes no part


@lean_kernel
def mark_awake(errors: Floats, counts: Floats, absolute: Floats, burn_in: int, awake: Ints) -> None:
    """Blank the errors that are not scored, and count the others by row."""
    for b in range(len(errors)):
        n = 0
        for j in range(errors.shape[1]):
            e = errors[b, j]
            scored = (e == e) & (counts[b, j] >= burn_in) & (absolute[b, j] > 0.0)
            errors[b, j] = e if scored else np.nan
            n += scored
        awake[b] = n


@lean_kernel
def log_densities(
    components: Floats, errors: Floats, stats: Floats, shift: int, awake: Ints, scores: Floats
) -> None:
    """Write log(h(e / s) / s) on each run of scored rows. The rows and forecasters are flattened.

    A component is its shape, its constant, its unit and its layer of ``stats``. The scale s is the statistic
    ``shift`` cells on, over the unit; or, for the normal, that statistic's root.
    """
    width, stop = len(errors) // len(awake), 0
    while stop < len(awake):
        first = stop
        while stop < len(awake) and awake[stop] > 0:
            stop += 1
        low, high, stop = first * width, stop * width, stop + 1
        for c in range(len(components) if high > low else 0):
            shape, constant, unit = components[c, 0], components[c, 1], components[c, 2]
            e, stat, out = errors[low:], stats[int(components[c, 3])][low + shift :], scores[c][low:high]
            spread, power = unit * unit / shape, 0.5 * (shape + 1.0)
            if shape == NORMAL:
                for i in range(len(out)):
                    out[i] = constant - 0.5 * (log(stat[i]) + e[i] * e[i] / stat[i])
            elif shape == LAPLACE:
                for i in range(len(out)):
                    out[i] = constant - log(stat[i]) - abs(e[i]) / stat[i]
            elif shape == 1.0 or shape == 3.0:  # a whole power, so one logarithm is enough
                for i in range(len(out)):
                    z = e[i] / stat[i]
                    base = 1.0 + spread * z * z
                    out[i] = constant - log(stat[i] * base * (base if power == 2.0 else 1.0))
            else:
                for i in range(len(out)):
                    z = e[i] / stat[i]
                    out[i] = constant - log(stat[i]) - power * log(1.0 + spread * z * z)


@inner
def _log_sum(values: Floats) -> float:
    """log(sum(exp(values))), which spoils ``values``."""
    top = largest(values)
    for i in range(len(values)):
        values[i] = exp(values[i] - top)
    return top + math.log(total(values))


@inner
def _sleeping_update(
    state: Floats, log_prior: Floats, scores: Floats, b: int, e: Floats, discount: float, spare: Floats
) -> None:
    """Score row b relative to the awake pairs' mixture, which is what a sleeping pair earns."""
    width = len(e)
    for c in range(len(scores)):
        for j in range(width):
            spare[c * width + j] = scores[c, b * width + j] if e[j] == e[j] else NEVER
    best, mixture = largest(spare), 0.0  # taken out first, lest a huge score swallow the weights
    for scored in range(2):
        for c in range(len(scores)):
            for j in range(width):
                i = c * width + j
                spare[i] = state[i] + scored * (scores[c, b * width + j] - best) if e[j] == e[j] else NEVER
        mixture = _log_sum(spare) - mixture
    for c in range(len(scores)):
        for j in range(width):
            i = c * width + j
            state[i] = log_prior[i] + discount * (state[i] - log_prior[i])
            if e[j] == e[j]:
                state[i] += scores[c, b * width + j] - best - mixture


@inner
def _share_update(state: Floats, prior: Floats, counts: Floats, share: float, spare: Floats) -> None:
    """Move a share of the weight back to the prior. Forecasters with no error yet do not set the total."""
    width, known = len(counts), 0.0
    for c in range(len(state) // width):
        for j in range(width):
            spare[c * width + j] = state[c * width + j] if counts[j] > 0 else NEVER
            known += prior[c * width + j] if counts[j] > 0 else 0.0
    level = _log_sum(spare) - math.log(known)
    for i in range(len(state)):
        state[i] = log((1.0 - share) * exp(min(state[i] - level, 700.0)) + share * prior[i])


@lean_kernel
def recurse(
    scores: Floats,
    awake: Ints,
    fresh: Bools,
    log_prior: Floats,
    state: Floats,
    pairs: Floats,
    general: tuple[Floats, Floats, Floats, Floats, float, float] | None,
) -> None:
    """Add each row's scores to the pairs' log weights, and write those, less their largest, into ``pairs``.

    ``general`` holds what gaps and forgetting need. Without it, their code is not even compiled.
    """
    width = len(state) // len(scores)
    for b in range(len(awake)):
        plain = awake[b] > 0
        for i in range(len(state) if fresh[b] else 0):
            state[i] = log_prior[i]
        if general is not None:
            errors, _, _, spare, discount, _ = general
            if plain and (awake[b] < width or discount < 1.0):
                _sleeping_update(state, log_prior, scores, b, errors[b], discount, spare)
                plain = False
        for c in range(len(scores) if plain else 0):
            part, score = state[c * width :], scores[c][b * width :]
            for j in range(width):
                part[j] += score[j]
        if general is not None:
            _, counts, prior, spare, _, share = general
            if share > 0.0 and awake[b] > 0:
                _share_update(state, prior, counts[b + 1], share, spare)
        top, out = largest(state), pairs[b]
        for i in range(len(state)):
            out[i] = state[i] = state[i] - top


@lean_kernel
def leave_out_absent(x: Floats, next_x: Floats, target: Ints, pairs: Floats) -> None:
    """Take the pairs that have no forecast out of their target row's log weights."""
    width = x.shape[1]
    for b in range(len(target)):
        forecasts, out, absent = x[target[b]] if target[b] >= 0 else next_x[~target[b]], pairs[b], 0
        for j in range(width):
            if forecasts[j] != forecasts[j]:
                absent += 1
                for i in range(j, len(out), width):
                    out[i] = NEVER
        top = largest(out) if 0 < absent < width else 0.0
        for i in range(len(out)):
            out[i] -= top


@lean_kernel
def emit_weights(
    pairs: Floats, target: Ints, weights: Floats, next_weights: Floats, next_components: Floats
) -> None:
    """Turn the flattened log weights into each forecaster's weight on the target rows."""
    for i in range(len(pairs)):
        pairs[i] = exp(pairs[i])
    width, size = weights.shape[1], len(pairs) // len(target)
    for b in range(len(target)):
        row, t = pairs[b * size : (b + 1) * size], target[b]
        inverse, out = 1.0 / total(row), weights[t] if t >= 0 else next_weights[~t]
        for j in range(width):
            out[j] = 0.0
        for c in range(next_components.shape[1]):
            part = row[c * width : (c + 1) * width]
            for j in range(width):
                out[j] += part[j] * inverse
            if t < 0:
                next_components[~t, c] = total(part) * inverse
