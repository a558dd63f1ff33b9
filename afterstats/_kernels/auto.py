"""The mixing of several rules' weights, and the three safeguards of the ``auto`` family.

The steps are numbered as in docs/methods/auto.md, whose symbols the comments use.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._types import Floats
from .arrays import Fit, Panel, convex_fit, next_rows
from .jit import costs, inlined, lean_kernel
from .schedule import STOP, Plan, updates, workload

MEMORY = 0.1  # a running mean gives the latest value at least this weight
OUTLYING = 5.0  # a forecast that is so many usual distances from the median has its weight halved
CAP = 3.0  # the intercept follows errors of at most so many times their running mean size
DECAY = 0.2  # of the errors in the candidate intercept
EVIDENCE = 2.5  # the squared t statistic from which the candidate is used
EVIDENCE_DECAY = 0.98  # of the observations in the regression that gives that statistic
_SORTED_CELLS = 50_000


class _Weights(NamedTuple):
    """A rule's weights."""

    rows: Floats  # rows x forecasters
    next_rows: Floats  # cells x forecasters


class _Spread(NamedTuple):
    """Where each row's forecasts lie."""

    median: Floats
    median_distance: Floats  # of the forecasts from their median


class _History(NamedTuple):
    """Each forecaster on the known rows."""

    reported: Floats  # the number of forecasts
    distance: Floats  # the running mean of their distances from the median


@lean_kernel
def _blend(weights: Floats, other: Floats, shares: Floats, k: int) -> None:
    """Add shares[:, k] * other to ``weights`` or, if k is 0, put it in their place."""
    kept = 0.0 if k == 0 else 1.0
    for t in range(len(weights)):
        share = shares[t, k]
        for j in range(weights.shape[1]):
            weights[t, j] = kept * weights[t, j] + share * other[t, j]


def blended(parts: Sequence[Floats], shares: Floats) -> Floats:
    """Return the sum over k of shares[t, k] * parts[k][t] for each row t. It overwrites the first part."""
    for k, part in enumerate(parts):
        _blend(parts[0], part, shares, k)
    return parts[0]


@lean_kernel
def _median_distances(ordered: Floats, medians: Floats, out: Floats) -> None:
    """out[t] = median(|ordered[t] - medians[t]|), for sorted rows with any NaN last. An empty row gives 0.

    Walking outwards from the median, always to the nearer side, meets the distances in rising order.
    """
    for t in range(len(ordered)):
        n = 0
        for j in range(ordered.shape[1]):
            n += int(not math.isnan(ordered[t, j]))
        if n == 0:
            out[t] = 0.0
            continue
        left = (n - 1) // 2
        right = (n + 1) // 2
        previous = 0.0
        distance = 0.0
        for _ in range(n // 2 + 1):
            down = medians[t] - ordered[t, left] if left >= 0 else np.inf
            up = ordered[t, right] - medians[t] if right < n else np.inf
            previous = distance
            distance = min(down, up)
            left -= int(down <= up)  # an `if` here would often be mispredicted
            right += int(down > up)
        out[t] = distance if n % 2 == 1 else 0.5 * (previous + distance)


@inlined
def _error(actual: float, forecast: float) -> float:
    """actual - forecast, or 0 if that is only rounding error, in any units."""
    return 0.0 if abs(actual - forecast) <= 1e-12 * abs(actual) else actual - forecast


@inlined
def _running_mean(mean: float, value: float, n: float) -> float:
    """Take in the nth value: M[n] = M[n - 1] + max(1 / n, MEMORY) (value - M[n - 1])."""
    return mean + (value - mean) * max(1.0 / n, MEMORY)


@inlined
def _add_to_history(history: _History, forecasts: Floats, median: float) -> None:
    for j in range(len(forecasts)):
        distance = abs(forecasts[j] - median)
        if not math.isnan(distance):
            history.reported[j] += 1.0
            history.distance[j] = _running_mean(history.distance[j], distance, history.reported[j])


@inlined
def _trust(reported: Floats, forecasts: Floats, n: int, lag: int) -> float:
    """Step 4: tau = p / sqrt(m), where m is the ``lag`` since the latest known row.

    p is the share of the n known rows on which a forecaster reported, averaged over those present.
    """
    if n == 0:
        return 1.0
    present = 0.0
    total_reported = 0.0
    for j in range(len(forecasts)):
        if not math.isnan(forecasts[j]):
            present += 1.0
            total_reported += reported[j]
    if present == 0.0:
        return np.nan
    return total_reported / (present * n * math.sqrt(lag))


@inlined
def _outlier_divisor(distance: float, usual_distance: float) -> float:
    """Step 5: 1 + (d / (5 u))^4."""
    ratio = min(distance / (OUTLYING * usual_distance), 1e30)
    return 1.0 + ratio * ratio * ratio * ratio


@lean_kernel
@costs(lambda x, plan, *_: workload(plan) * (5 + 2 * x.shape[1]))
def _guard(
    x: Floats, plan: Plan, next_x: Floats, spread: _Spread, history: _History, plain: _Weights, out: _Weights
) -> None:
    """Steps 4 and 5. ``out`` comes with the weights A, and leaves with W. ``plain`` holds P.

    W[j] is in proportion to (tau A[j] + (1 - tau) P[j]) / (1 + (d[j] / (5 u[j]))^4).
    """
    offsets, rows, outcomes, _, _, pulse = plan
    width = x.shape[1]
    n = 0  # the known rows that have an error
    latest = 0  # the latest known row
    usual_error = 0.0  # the running mean of the median's absolute error
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                n = 0
                latest = offsets[s] - 1
                usual_error = 0.0
                history.reported[:] = 0.0
                history.distance[:] = 0.0
            for k in range(low, high):
                row = rows[k]
                latest = max(latest, row)
                error = _error(outcomes[k], spread.median[row])
                if not math.isnan(error):
                    n += 1
                    usual_error = _running_mean(usual_error, abs(error), n)
                    _add_to_history(history, x[row], spread.median[row])

            is_next = t == offsets[s + 1]
            forecasts = next_x[s] if is_next else x[t]
            plain_weights = plain.next_rows[s] if is_next else plain.rows[t]
            weights = out.next_rows[s] if is_next else out.rows[t]
            trust = _trust(history.reported, forecasts, n, t - latest)
            for j in range(width):
                weights[j] = trust * weights[j] + (1.0 - trust) * plain_weights[j]
            if not is_next and n >= 3 and usual_error != 0.0:
                median = spread.median[t]
                least_usual = max(usual_error, spread.median_distance[t])
                for j in range(width):
                    if not math.isnan(forecasts[j]):
                        usual_distance = max(least_usual, history.distance[j])
                        weights[j] /= _outlier_divisor(abs(forecasts[j] - median), usual_distance)
            total = 0.0
            for j in range(width):
                total += weights[j]
            for j in range(width):
                weights[j] /= total


def guarded(panel: Panel, learnt: Fit, plain: Fit, medians: Floats) -> Fit:
    """Shrink the ``learnt`` weights towards the ``plain`` ones, and take weight from outliers, in place.

    ``medians`` has each row's median forecast.
    """
    assert learnt.weights is not None and plain.weights is not None
    width = panel.x.shape[1]
    spread = _Spread(medians, np.empty(len(medians)))
    batch = max(1, _SORTED_CELLS // width)
    for start in range(0, len(medians), batch):
        rows = slice(start, start + batch)
        _median_distances(np.sort(panel.x[rows], axis=1), medians[rows], spread.median_distance[rows])
    history = _History(np.empty(width), np.empty(width))
    plain_weights = _Weights(plain.weights, plain.next_weights)
    out = _Weights(learnt.weights, learnt.next_weights)
    _guard(panel.x, panel.plan(), next_rows(panel.x, panel.offsets), spread, history, plain_weights, out)
    return convex_fit(panel, out.rows, out.next_rows)


class _Regression(NamedTuple):
    """The weighted sums for the regression of the capped errors e on their candidate intercepts c."""

    ec: float
    cc: float
    ee: float
    n: float  # the effective number of observations


@inlined
def _with_observation(sums: _Regression, e: float, c: float) -> _Regression:
    """Discount the sums, and add an observation with the weight 1 / (e^2 + c^2)."""
    weight = 1.0 / (e * e + c * c)
    ec = EVIDENCE_DECAY * sums.ec + weight * e * c
    cc = EVIDENCE_DECAY * sums.cc + weight * c * c
    ee = EVIDENCE_DECAY * sums.ee + weight * e * e
    n = EVIDENCE_DECAY * sums.n + 1.0
    return _Regression(ec, cc, ee, n)


@inlined
def _supported(candidate: float, sums: _Regression, lag: int) -> float:
    """alpha = c min(b, 1) max(0, 1 - 2.5 m / t^2), where t^2 = (n - 1) R^2 / (1 - R^2) and m is the lag."""
    ec, cc, ee, n = sums
    if ec > 0.0 and n > 2.0:
        slope = ec / cc
        r_squared = min(ec * ec / (cc * ee), 1.0)
        shrinkage = EVIDENCE * lag * (1.0 - r_squared) / ((n - 1.0) * r_squared)
        return candidate * min(slope, 1.0) * max(1.0 - shrinkage, 0.0)
    return 0.0


@lean_kernel
@costs(lambda combined, plan, *_: 5 * workload(plan))
def _intercepts(
    combined: Floats, plan: Plan, candidates: Floats, intercept: Floats, next_intercept: Floats
) -> None:
    """Step 6. The candidate is the recent mean error, used as far as earlier candidates predicted theirs."""
    offsets, rows, outcomes, _, _, pulse = plan
    n = 0  # the known rows that have an error
    latest = 0  # the latest known row
    usual_error = 0.0  # the running mean of the absolute error
    recent_sum = 0.0  # of the capped errors, discounted by DECAY
    recent_count = 0.0  # likewise
    sums = _Regression(0.0, 0.0, 0.0, 0.0)
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                n = 0
                latest = offsets[s] - 1
                usual_error = 0.0
                recent_sum = 0.0
                recent_count = 0.0
                sums = _Regression(0.0, 0.0, 0.0, 0.0)
            for k in range(low, high):
                row = rows[k]
                latest = max(latest, row)
                error = _error(outcomes[k], combined[row])
                if math.isnan(error):
                    continue
                n += 1
                limit = CAP * usual_error if usual_error > 0.0 else np.inf
                capped = min(max(error, -limit), limit)
                usual_error = _running_mean(usual_error, abs(error), n)
                recent_sum = DECAY * recent_sum + capped
                recent_count = DECAY * recent_count + 1.0
                if abs(candidates[row]) > 1e-6 * usual_error:
                    sums = _with_observation(sums, capped, candidates[row])
            candidate = recent_sum / recent_count if n > 0 else 0.0
            alpha = _supported(candidate, sums, t - latest)
            if t == offsets[s + 1]:
                next_intercept[s] = alpha
            else:
                candidates[t] = candidate
                intercept[t] = np.nan if math.isnan(combined[t]) else alpha


def with_intercept(panel: Panel, fit: Fit) -> Fit:
    """Correct a combination for a bias that has lasted."""
    candidates = np.zeros(len(panel.y))
    intercept = np.empty(len(panel.y))
    next_intercept = np.empty(panel.n_cells)
    _intercepts(fit.fitted, panel.plan(), candidates, intercept, next_intercept)
    panel.check_pulse()
    return Fit(
        fitted=fit.fitted + intercept,
        next_weights=fit.next_weights,
        weights=fit.weights,
        intercept=intercept,
        next_intercept=next_intercept,
    )
