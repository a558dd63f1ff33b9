"""A mixture's cdf and quantiles, for components whose cdf has a closed form."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats, Ints
from .after import log_height
from .after_steps import LAPLACE, NORMAL
from .jit import inlined, inner, lean_kernel

LEAST_TAIL = 1e-5  # further out, the closed forms lose digits to cancellation
_NEGLIGIBLE = 1e-13  # a pair with this share of the tail's probability is dropped
_SHAPE, _HEIGHT, _CENTRE, _INVERSE, _WEIGHT = range(5)

Arrays = tuple[Floats, Floats, Floats]  # centres, log weights and scales


def is_closed(shapes: tuple[float, ...]) -> bool:
    """Tell whether every component is a normal, a Laplace, or a t with a few whole degrees of freedom."""
    return all(shape < 0 or (float(shape).is_integer() and shape <= 60) for shape in shapes)


@inlined
def _standard(shape: float, height: float, z: float) -> tuple[float, float, float]:
    """A component's cdf, its density, and the slope of its log density."""
    if shape == NORMAL:
        if abs(z) > 9.0:
            return (1.0 if z > 0.0 else 0.0), 0.0, 0.0
        return 0.5 * math.erfc(-z * math.sqrt(0.5)), height * math.exp(-0.5 * z * z), -z
    if shape == LAPLACE:
        tail = 0.5 * math.exp(-abs(z))
        return (tail, tail, 1.0) if z < 0.0 else (1.0 - tail, tail, -1.0)
    z = min(max(z, -1e150), 1e150)
    df, inverse = int(shape), 1.0 / (shape + z * z)
    u, series, term, power = shape * inverse, 0.0, 1.0, 1.0
    for k in range(df & 1, df - 1, 2):  # the finite series of Abramowitz and Stegun, 26.7.3 and 26.7.4
        series, term, power = series + term, term * u * (k + 1.0) / (k + 2.0), power * u
    slope = -(shape + 1.0) * z * inverse
    if df & 1:
        root = math.sqrt(shape)
        return 0.5 + (math.atan(z / root) + z * root * inverse * series) / math.pi, height * power * u, slope
    return 0.5 + 0.5 * z * math.sqrt(inverse) * series, height * power * math.sqrt(u), slope


@inner
def _gather(components: Floats, arrays: Arrays, row: int, floor: float, pairs: Floats) -> int:
    """List a row's pairs whose log weight is above a floor, and count them."""
    centres, log_weights, scales = arrays
    n = 0
    for c in range(len(components)):
        for j in range(centres.shape[1]):
            if log_weights[row, c, j] > floor:
                pairs[n, _SHAPE], pairs[n, _HEIGHT], pairs[n, _CENTRE] = (
                    components[c, 0],
                    components[c, 1],
                    centres[row, j],
                )
                pairs[n, _INVERSE], pairs[n, _WEIGHT] = (
                    1.0 / scales[row, c, j],
                    math.exp(log_weights[row, c, j]),
                )
                n += 1
    return n


@inner
def _evaluate(pairs: Floats, n: int, side: float, x: float) -> tuple[float, float, float]:
    """The cdf and its two derivatives, of the mixture or, with ``side`` -1, of its mirror image."""
    mass, density, slope = 0.0, 0.0, 0.0
    for i in range(n):
        inverse, weight = pairs[i, _INVERSE], pairs[i, _WEIGHT]
        own = _standard(pairs[i, _SHAPE], pairs[i, _HEIGHT], (x - side * pairs[i, _CENTRE]) * inverse)
        part = weight * own[1] * inverse
        mass, density, slope = mass + weight * own[0], density + part, slope + part * own[2] * inverse
    return mass, density, slope


@inner
def _lower_quantile(pairs: Floats, n: int, side: float, tail: float) -> float:
    """Halley's method on the log of the cdf, kept within the bracket that it has found. NaN if it fails."""
    root = math.sqrt(-2.0 * math.log(tail))
    normal = (2.30753 + 0.27061 * root) / (1.0 + root * (0.99229 + 0.04481 * root)) - root
    laplace, cauchy = math.log(2.0 * tail), -1.0 / math.tan(math.pi * tail)
    x, reach, sharpest = 0.0, 0.0, 0.0
    for i in range(n):  # the first guess is the mean of the pairs' own quantiles
        shape, scale = pairs[i, _SHAPE], 1.0 / pairs[i, _INVERSE]
        z = normal * (1.0 + (normal * normal + 1.0) / (4.0 * shape - 3.0)) if shape > 1.0 else normal
        z = laplace if shape == LAPLACE else cauchy if shape == 1.0 else z
        x += pairs[i, _WEIGHT] * (side * pairs[i, _CENTRE] + scale * z)
        reach, sharpest = reach + pairs[i, _WEIGHT] * scale * (1.0 - z), max(sharpest, pairs[i, _INVERSE])
    low, high = -np.inf, np.inf
    for _ in range(200):
        mass, density, slope = _evaluate(pairs, n, side, x)
        low, high = (x, high) if mass < tail else (low, x)
        rate = density / mass
        step = -math.log(mass / tail) / rate
        bend = 0.5 * step * (slope / density - rate)
        step /= 1.0 + bend if abs(bend) < 0.5 else 1.0
        if abs(step) * sharpest < 1e-5 or abs(mass - tail) < 1e-14 * tail:
            return x + step if abs(step) * sharpest < 1.0 else x
        if low < x + step < high and abs(step) < reach:
            x += step
        elif high - low < np.inf:
            x = 0.5 * (low + high)
        else:
            x, reach = x + (reach if mass < tail else -reach), 4.0 * reach
    return np.nan


@lean_kernel
def _quantiles(
    components: Floats, arrays: Arrays, tails: Floats, sides: Floats, pairs: Floats, out: Floats
) -> None:
    for row in range(len(tails)):
        n = (
            _gather(components, arrays, row, math.log(_NEGLIGIBLE * tails[row]), pairs)
            if tails[row] >= LEAST_TAIL
            else 0
        )
        middle = 0.0
        for i in range(n):
            middle += pairs[i, _WEIGHT] * pairs[i, _CENTRE]
        for i in range(n):
            pairs[i, _CENTRE] -= middle
        for k in range(sides.shape[1]):
            side = sides[row, k]
            out[row, k] = middle + side * _lower_quantile(pairs, n, side, tails[row]) if n else np.nan


@lean_kernel
def _masses(components: Floats, arrays: Arrays, x: Floats, rows: Ints, pairs: Floats, out: Floats) -> None:
    n = 0
    for i in range(len(x)):
        if i == 0 or rows[i] != rows[i - 1]:
            n = _gather(components, arrays, rows[i], math.log(_NEGLIGIBLE), pairs)
        out[i] = _evaluate(pairs, n, 1.0, x[i])[0]


def _prepared(shapes: tuple[float, ...], arrays: Arrays) -> tuple[Floats, Arrays, Floats]:
    centres, log_weights, scales = (np.require(array, float, ("C", "W")) for array in arrays)
    components = np.array([(shape, math.exp(log_height(shape))) for shape in shapes])
    return components, (centres, log_weights, scales), np.empty((len(shapes) * centres.shape[1], 5))


def quantiles(shapes: tuple[float, ...], arrays: Arrays, tails: Floats, sides: Floats) -> Floats:
    """Find, on each row, the points that leave a tail below (side 1) or above (side -1). NaN where
    none is found.
    """
    (components, arrays, pairs), out = _prepared(shapes, arrays), np.empty(sides.shape)
    _quantiles(components, arrays, np.array(tails, float), np.array(sides, float, order="C"), pairs, out)
    return out


def masses(shapes: tuple[float, ...], arrays: Arrays, x: Floats, rows: Ints) -> Floats:
    """The cdf of ``rows[i]`` at ``x[i]``, good to 1e-12 but not relative to a far tail."""
    (components, arrays, pairs), out = _prepared(shapes, arrays), np.empty(len(x))
    _masses(components, arrays, np.array(x, float), np.array(rows, np.int64), pairs, out)
    return out


@lean_kernel
def normalise(log_weights: Floats, scales: Floats) -> None:
    """Make each row's weights sum to 1. A pair without a scale, or a weight, gets the weight 0 and
    the scale 1.
    """
    for row in range(len(scales)):
        own, top, mass = log_weights[row], -np.inf, 0.0
        for i in range(len(own)):
            if not (own[i] > -np.inf and scales[row, i] > 0.0):
                own[i], scales[row, i] = -np.inf, 1.0
            top = max(top, own[i])
        for i in range(len(own) if top > -np.inf else 0):
            own[i] -= top
            mass += math.exp(own[i]) if own[i] > -45.0 else 0.0
        level = math.log(mass) if mass > 0.0 else 0.0
        for i in range(len(own)):
            own[i] -= level
