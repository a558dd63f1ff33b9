"""Pooling rules' weights, and the safeguards of the ``auto`` family."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from .arrays import Fit, Panel, convex_fit, next_rows
from .jit import costs, inner, lean_kernel
from .schedule import STOP, Plan, lessons, workload

MEMORY = 0.1  # a running mean gives the latest row at least this weight
WILD = 5.0  # a forecast that is so many usual distances from the median has its weight halved
CAP, DECAY = 3.0, 0.2  # the intercept follows errors of at most so many usual sizes, with this decay
EVIDENCE, FADING = 2.5, 0.98  # the squared t statistic from which it is used, and that evidence's decay
_SORTED_CELLS = 50_000


@lean_kernel
def _blend(weights: Floats, other: Floats, shares: Floats, k: int) -> None:
    for t in range(len(weights)):
        kept, share = 1.0 if k else 0.0, shares[t, k]
        for j in range(weights.shape[1]):
            weights[t, j] = kept * weights[t, j] + share * other[t, j]


def blended(parts: Sequence[Floats], shares: Floats) -> Floats:
    """Weight each row of some weight paths by its shares. The result takes the first path's place."""
    for k, part in enumerate(parts):
        _blend(parts[0], part, shares, k)
    return parts[0]


@lean_kernel
def _median_distances(ordered: Floats, middle: Floats, out: Floats) -> None:
    """The median distance of each sorted row from its median, by walking outwards from there."""
    for t in range(len(ordered)):
        n = 0
        for j in range(ordered.shape[1]):
            n += ordered[t, j] == ordered[t, j]
        left, right, before, distance = (n - 1) // 2, (n + 1) // 2, 0.0, 0.0
        for _ in range(n // 2 + 1 if n else 0):
            down = middle[t] - ordered[t, left] if left >= 0 else np.inf
            up = ordered[t, right] - middle[t] if right < n else np.inf
            before, distance, left, right = distance, min(down, up), left - (down <= up), right + (down > up)
        out[t] = distance if n & 1 else 0.5 * (before + distance)


@inner
def _error(actual: float, forecast: float) -> float:
    """A miss within rounding is none, in any units."""
    return 0.0 if abs(actual - forecast) <= 1e-12 * abs(actual) else actual - forecast


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (5 + 2 * x.shape[1]))
def _guard(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    middle: Floats,
    scatter: Floats,
    work: Floats,
    plain: tuple[Floats, Floats],
    out: tuple[Floats, Floats],
) -> None:
    """Shrink the weights towards the plain ones where the record is thin, and take weight from wild
    forecasts.
    """
    offsets, rows, outcomes, _, _, pulse = plan
    reported, distance = work[0], work[1]
    width, n, usual, latest = x.shape[1], 0, 0.0, 0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            if pulse[STOP]:
                return
            for j in range(width if afresh else 0):
                reported[j], distance[j], n, usual, latest = 0.0, 0.0, 0, 0.0, offsets[s] - 1
            for k in range(low, high):
                row, error = rows[k], abs(_error(outcomes[k], middle[rows[k]]))
                latest = max(latest, row)
                if error == error:
                    n += 1
                    usual += (error - usual) * max(1.0 / n, MEMORY)
                    for j in range(width):
                        own = abs(x[row, j] - middle[row])
                        reported[j] += own == own
                        distance[j] += (
                            (own - distance[j]) * max(1.0 / reported[j], MEMORY) if own == own else 0.0
                        )
            last = t == offsets[s + 1]
            forecasts, other, weights = (
                (next_x[s], plain[1][s], out[1][s]) if last else (x[t], plain[0][t], out[0][t])
            )
            present, records = 0.0, 0.0
            for j in range(width):
                present += forecasts[j] == forecasts[j]
                records += reported[j] if forecasts[j] == forecasts[j] else 0.0
            trust, mass = records / (present * n * math.sqrt(t - latest)) if n else 1.0, 0.0
            centre, floor = (
                (0.0, np.inf) if last or n < 3 or usual == 0.0 else (middle[t], max(usual, scatter[t]))
            )
            for j in range(width):
                far = (
                    min(abs(forecasts[j] - centre) / (WILD * max(floor, distance[j])), 1e30)
                    if forecasts[j] == forecasts[j]
                    else 0.0
                )
                weights[j] = (trust * weights[j] + (1.0 - trust) * other[j]) / (1.0 + far * far * far * far)
                mass += weights[j]
            for j in range(width):
                weights[j] /= mass


def guarded(panel: Panel, learnt: Fit, plain: Fit, middle: Floats) -> Fit:
    """Apply the two safeguards to a fit's weights, in place. ``middle`` is each row's median forecast."""
    assert learnt.weights is not None and plain.weights is not None
    scatter, step = np.empty(len(middle)), max(1, _SORTED_CELLS // panel.x.shape[1])
    for start in range(0, len(middle), step):
        rows = slice(start, start + step)
        _median_distances(np.sort(panel.x[rows], axis=1), middle[rows], scatter[rows])
    out, work = (learnt.weights, learnt.next_weights), np.empty((2, panel.x.shape[1]))
    _guard(
        panel.x,
        panel.plan(),
        next_rows(panel.x, panel.offsets),
        middle,
        scatter,
        work,
        (plain.weights, plain.next_weights),
        out,
    )
    return convex_fit(panel, *out)


@lean_kernel
@costs(lambda combined, plan, *_: 5 * workload(plan))
def _intercepts(
    combined: Floats, plan: Plan, offered: Floats, intercept: Floats, next_intercept: Floats
) -> None:
    """Offer the recent mean error, and use it as far as earlier offers have foretold their rows' errors."""
    offsets, rows, outcomes, _, _, pulse = plan
    n, latest = 0, 0
    usual = recent = mass = cross = offers = squares = count = 0.0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                n, latest = 0, offsets[s] - 1
                usual = recent = mass = cross = offers = squares = count = 0.0
            for k in range(low, high):
                error, offer, latest = (
                    _error(outcomes[k], combined[rows[k]]),
                    offered[rows[k]],
                    max(latest, rows[k]),
                )
                if error != error:
                    continue
                n, limit = n + 1, CAP * usual if usual > 0.0 else np.inf
                usual += (abs(error) - usual) * max(1.0 / n, MEMORY)
                error = min(max(error, -limit), limit)
                recent, mass = DECAY * recent + error, DECAY * mass + 1.0
                if abs(offer) > 1e-6 * usual:  # every row has the same say, whatever its size
                    unit = 1.0 / (error * error + offer * offer)
                    cross, offers = (
                        FADING * cross + unit * error * offer,
                        FADING * offers + unit * offer * offer,
                    )
                    squares, count = FADING * squares + unit * error * error, FADING * count + 1.0
            offer, used = recent / mass if n else 0.0, 0.0
            if cross > 0.0 and count > 2.0:
                explained = min(cross * cross / (offers * squares), 1.0)
                doubt = EVIDENCE * (t - latest) * (1.0 - explained) / ((count - 1.0) * explained)
                used = offer * min(cross / offers, 1.0) * max(1.0 - doubt, 0.0)
            if t == offsets[s + 1]:
                next_intercept[s] = used
            else:
                offered[t], intercept[t] = offer, used if combined[t] == combined[t] else np.nan


def with_intercept(panel: Panel, fit: Fit) -> Fit:
    """Correct a combination for a bias that has lasted."""
    intercept, next_intercept = np.empty(len(panel.y)), np.empty(panel.n_cells)
    _intercepts(fit.fitted, panel.plan(), np.zeros(len(panel.y)), intercept, next_intercept)
    panel.check_pulse()
    return Fit(fit.fitted + intercept, fit.next_weights, fit.weights, None, intercept, next_intercept)
