"""A mixture's cdf and quantiles, for components whose cdf has a closed form."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Ints
from .elementary import atan, exp, mills
from .jit import costs, inlined, inner, lean_kernel
from .lanes import LANES, elementwise, least, load, most, padded, root, spread, store, total, where
from .rows import exp_of_difference, largest, subtract, sum_of
from .shapes import FARTHEST, LAPLACE, NORMAL, log_height

LEAST_TAIL = 1e-5  # further out, the closed forms lose digits to cancellation
_NEGLIGIBLE = 1e-13  # a pair with this share of the tail's probability is dropped

Arrays = tuple[Floats, Floats, Floats]  # the fields of `_Mixtures`


class _Mixtures(NamedTuple):
    """A mixture for each row. A pair is a component with a forecaster."""

    centres: Floats  # rows x forecasters
    log_weights: Floats  # rows x components x forecasters
    scales: Floats  # likewise


class _Pairs(NamedTuple):
    """The pairs of the row in hand that matter, listed by component."""

    shapes: Floats  # components
    heights: Floats  # components: the standard density at 0
    counts: Ints  # components: the pairs in the list
    centres: Floats  # components x room
    scales: Floats
    inverses: Floats  # of the scales
    weights: Floats


def is_closed(shapes: tuple[float, ...]) -> bool:
    """Tell whether every component is a normal, a Laplace, or a t with a few whole degrees of freedom."""
    return all(shape < 0 or (float(shape).is_integer() and shape <= 60) for shape in shapes)


@inlined
def _gather(mixtures: _Mixtures, row: int, floor: float, pairs: _Pairs) -> int:
    """List a row's pairs whose log weight is above a floor, and count them.

    Each list is padded to whole vectors with pairs of no weight.
    """
    centres, log_weights, scales = mixtures
    found = 0
    for c in range(len(pairs.shapes)):
        n = 0
        for j in range(centres.shape[1]):
            pairs.centres[c, n] = centres[row, j]
            pairs.scales[c, n] = scales[row, c, j]
            pairs.weights[c, n] = log_weights[row, c, j]
            n += int(log_weights[row, c, j] > floor)  # or else the next pair takes its place
        padding = -n % LANES
        for j in range(n, n + padding):
            pairs.centres[c, j] = 0.0
            pairs.scales[c, j] = np.inf
            pairs.weights[c, j] = -np.inf
        for j in range(0, n, LANES):
            store(pairs.inverses[c], j, 1.0 / load(pairs.scales[c], j))
            store(pairs.weights[c], j, exp(load(pairs.weights[c], j)))
        pairs.counts[c] = n
        found += n
    return found


@inlined
def _standard(shape: float, z: Any) -> tuple[Any, Any, Any]:
    """For lanes of z >= 0: the mass beyond z, h(z) / h(0), and the rate at which log h falls."""
    if shape == NORMAL:
        height = where(z < 9.0, exp(-0.5 * z * z), 0.0)
        return height * mills(least(z, 9.0)), height, z
    if shape == LAPLACE:
        height = exp(0.0 - z)
        return 0.5 * height, height, spread(1.0)
    # Student's t, by the finite series of Abramowitz and Stegun, 26.7.3 and 26.7.4.
    df = int(shape)
    u = shape / (shape + z * z)
    v = z * (1.0 / math.sqrt(shape))
    series = spread(0.0)
    power = spread(1.0)
    term = 1.0
    for k in range(df % 2, df - 1, 2):
        series = series + term * power
        power = power * u
        term = term * (k + 1.0) / (k + 2.0)
    rate = (1.0 + 1.0 / shape) * z * u
    if df % 2:
        return 0.5 - (atan(v) + v * u * series) * (1.0 / math.pi), power * u, rate
    return 0.5 - 0.5 * v * root(u) * series, power * root(u), rate


@inlined
def _evaluate(pairs: _Pairs, side: float, x: float) -> tuple[float, float, float]:
    """The cdf and its two derivatives, of the mixture or, with ``side`` -1, of its mirror image."""
    mass = spread(0.0)
    density = spread(0.0)
    slope = spread(0.0)
    for c in range(len(pairs.shapes)):
        for j in range(0, pairs.counts[c], LANES):
            inverse = load(pairs.inverses[c], j)
            weight = load(pairs.weights[c], j)
            signed = (x - side * load(pairs.centres[c], j)) * inverse
            tail, height, rate = _standard(pairs.shapes[c], least(abs(signed), FARTHEST))
            below = signed < 0.0
            part = pairs.heights[c] * weight * height * inverse
            mass = mass + weight * where(below, tail, 1.0 - tail)
            density = density + part
            slope = slope + part * inverse * where(below, rate, 0.0 - rate)
    return total(mass), total(density), total(slope)


@inlined
def _first_guess(pairs: _Pairs, side: float, tail: float) -> tuple[float, float, float]:
    """The mean of the pairs' own rough quantiles, a length for a long step, and 1 / the least scale."""
    rough = math.sqrt(-2.0 * math.log(tail))
    normal = (2.30753 + 0.27061 * rough) / (1.0 + rough * (0.99229 + 0.04481 * rough)) - rough
    x = 0.0
    reach = 0.0
    sharpest = 0.0
    for c in range(len(pairs.shapes)):
        shape = pairs.shapes[c]
        if shape == NORMAL:
            z = normal
        elif shape == LAPLACE:
            z = math.log(2.0 * tail)
        elif shape == 1.0:
            z = -1.0 / math.tan(math.pi * tail)
        else:
            z = normal * (1.0 + (normal * normal + 1.0) / (4.0 * shape - 3.0))
        for j in range(pairs.counts[c]):
            weight = pairs.weights[c, j]
            scale = pairs.scales[c, j]
            x += weight * (side * pairs.centres[c, j] + scale * z)
            reach += weight * scale * (1.0 - z)
            sharpest = most(pairs.inverses[c, j], sharpest)
    return x, reach, sharpest


@inner
def _lower_quantile(pairs: _Pairs, side: float, tail: float) -> float:
    """Halley's method on the log of the cdf, kept within the bracket that it has found. NaN if it fails."""
    x, reach, sharpest = _first_guess(pairs, side, tail)
    low = -np.inf
    high = np.inf
    for _ in range(200):
        mass, density, slope = _evaluate(pairs, side, x)
        if mass < tail:
            low = x
        else:
            high = x
        rate = density / mass
        step = -math.log(mass / tail) / rate if mass > 0.0 else np.nan
        bend = 0.5 * step * (slope / density - rate)
        if abs(bend) < 0.5:
            step /= 1.0 + bend
        if abs(step) * sharpest < 1e-5 or abs(mass - tail) < 1e-14 * tail:
            return x + step if abs(step) * sharpest < 1.0 else x
        if low < x + step < high and abs(step) < reach:
            x += step
        elif high - low < np.inf:
            x = 0.5 * (low + high)
        else:
            x += reach if mass < tail else -reach
            reach *= 4.0
    return np.nan


@lean_kernel
@costs(lambda mixtures, tails, sides, *_: 50 * mixtures.scales.size * sides.shape[1], patience=1.0)
def _quantiles(mixtures: _Mixtures, tails: Floats, sides: Floats, pairs: _Pairs, out: Floats) -> None:
    for row in range(len(tails)):
        tail = tails[row]
        found = 0
        if tail >= LEAST_TAIL:
            found = _gather(mixtures, row, math.log(_NEGLIGIBLE * tail), pairs)
        if found == 0:
            out[row] = np.nan
            continue
        middle = 0.0  # the search is made around the mean centre, so that a large level costs no digits
        for c in range(len(pairs.shapes)):
            for j in range(pairs.counts[c]):
                middle += pairs.weights[c, j] * pairs.centres[c, j]
        for c in range(len(pairs.shapes)):
            for j in range(pairs.counts[c]):
                pairs.centres[c, j] -= middle
        for k in range(sides.shape[1]):
            side = sides[row, k]
            out[row, k] = middle + side * _lower_quantile(pairs, side, tail)


@lean_kernel
@costs(lambda mixtures, x, rows, pairs, out: 15 * len(x) * pairs.weights.size)
def _masses(mixtures: _Mixtures, x: Floats, rows: Ints, pairs: _Pairs, out: Floats) -> None:
    for i in range(len(x)):
        if i == 0 or rows[i] != rows[i - 1]:
            _gather(mixtures, rows[i], math.log(_NEGLIGIBLE), pairs)
        if math.isnan(x[i]):
            out[i] = np.nan
        else:
            cdf, _, _ = _evaluate(pairs, 1.0, x[i])
            out[i] = cdf


def _prepared(shapes: tuple[float, ...], arrays: Arrays) -> tuple[_Mixtures, _Pairs]:
    mixtures = _Mixtures(*(np.require(array, float, ("C", "W")) for array in arrays))
    pairs = _Pairs(
        np.array(shapes, float),
        np.array([math.exp(log_height(shape)) for shape in shapes]),
        np.empty(len(shapes), np.int64),
        *np.empty((4, len(shapes), padded(mixtures.centres.shape[1]))),
    )
    return mixtures, pairs


def quantiles(shapes: tuple[float, ...], arrays: Arrays, tails: Floats, sides: Floats) -> Floats:
    """Find, on each row, the points that leave a tail below (side 1) or above (side -1).

    ``tails`` has each row's probability. The result has the shape of ``sides``, and NaN where none is found.
    """
    mixtures, pairs = _prepared(shapes, arrays)
    out = np.empty(sides.shape)
    _quantiles(mixtures, np.array(tails, float), np.array(sides, float, order="C"), pairs, out)
    return out


def masses(shapes: tuple[float, ...], arrays: Arrays, x: Floats, rows: Ints) -> Floats:
    """The cdf of ``rows[i]`` at ``x[i]``, good to 1e-12 but not relative to a far tail."""
    mixtures, pairs = _prepared(shapes, arrays)
    out = np.empty(len(x))
    _masses(mixtures, np.array(x, float), np.array(rows, np.int64), pairs, out)
    return out


@elementwise
def _log_weight_if_scaled(log_weight: Any, scale: Any) -> Any:
    return where((log_weight > -np.inf) & (scale > 0), log_weight, -np.inf)


@elementwise
def _scale_if_weighted(log_weight: Any, scale: Any) -> Any:
    return where(log_weight > -np.inf, scale, 1.0)


@lean_kernel
@costs(lambda log_weights, scales, spare: 60 * len(scales) + 2 * scales.size)
def _normalise(log_weights: Floats, scales: Floats, spare: Floats) -> None:
    _log_weight_if_scaled(log_weights, scales, out=log_weights)
    _scale_if_weighted(log_weights, scales, out=scales)
    for row in range(len(scales)):
        own = log_weights[row]
        top = largest(own)
        if top > -np.inf:
            exp_of_difference(own, top, out=spare)
            subtract(own, top, out=own)
            subtract(own, math.log(sum_of(spare)), out=own)


def normalise(log_weights: Floats, scales: Floats) -> None:
    """Make each row's weights sum to 1, in place.

    A pair without a scale, or a weight, gets the weight 0 and the scale 1.
    """
    _normalise(log_weights, scales, np.empty(scales.shape[1]))
