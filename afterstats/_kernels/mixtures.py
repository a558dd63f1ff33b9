"""A mixture's cdf and quantiles, for components whose cdf has a closed form."""

from __future__ import annotations

import math

import numpy as np

from .._types import Floats, Ints
from .after import log_height
from .after_steps import LAPLACE, NEVER, NORMAL
from .jit import inner, lean_kernel
from .lanes import LANES, atan, exp, least, less, load, mills, padded, root, size, spread, store, total, where

LEAST_TAIL = 1e-5  # further out, the closed forms lose digits to cancellation
_NEGLIGIBLE = 1e-13  # a pair with this share of the tail's probability is dropped
_SHAPE, _HEIGHT, _COUNT = range(3)  # of a component; the count is of its pairs on the row in hand
_CENTRE, _SCALE, _INVERSE, _WEIGHT, _FIELDS = range(5)  # of a pair

Arrays = tuple[Floats, Floats, Floats]  # centres, log weights and scales


def is_closed(shapes: tuple[float, ...]) -> bool:
    """Tell whether every component is a normal, a Laplace, or a t with a few whole degrees of freedom."""
    return all(shape < 0 or (float(shape).is_integer() and shape <= 60) for shape in shapes)


@inner
def _gather(components: Floats, arrays: Arrays, row: int, floor: float, pairs: Floats) -> int:
    """List by component a row's pairs whose log weight is above a floor, and count them.

    Each list is padded to whole vectors with pairs of no weight.
    """
    centres, log_weights, scales = arrays
    room, found = pairs.shape[2], 0
    for c in range(len(components)):
        n = 0
        for j in range(centres.shape[1]):
            pairs[c, _CENTRE, n], pairs[c, _SCALE, n] = centres[row, j], scales[row, c, j]
            pairs[c, _WEIGHT, n] = log_weights[row, c, j]
            n += log_weights[row, c, j] > floor
        for j in range(n, n + -n % LANES):
            pairs[c, _CENTRE, j], pairs[c, _SCALE, j], pairs[c, _WEIGHT, j] = 0.0, np.inf, NEVER
        for i in range(c * _FIELDS * room, c * _FIELDS * room + n, LANES):
            store(pairs, _INVERSE * room + i, 1.0 / load(pairs, _SCALE * room + i))
            store(pairs, _WEIGHT * room + i, exp(load(pairs, _WEIGHT * room + i)))
        components[c, _COUNT], found = n, found + n
    return found


@inner
def _evaluate(components: Floats, pairs: Floats, side: float, x: float) -> tuple[float, float, float]:
    """The cdf and its two derivatives, of the mixture or, with ``side`` -1, of its mirror image."""
    room, mass, density, slope = pairs.shape[2], spread(0.0), spread(0.0), spread(0.0)
    for c in range(len(components)):
        shape, first = components[c, _SHAPE], c * _FIELDS * room
        for i in range(first, first + int(components[c, _COUNT]), LANES):
            inverse, weight = load(pairs, _INVERSE * room + i), load(pairs, _WEIGHT * room + i)
            signed = (x - side * load(pairs, _CENTRE * room + i)) * inverse
            z = least(size(signed), 1e150)
            # The mass beyond z, the density over its height, and the rate at which the log density falls.
            if shape == NORMAL:
                height, rate = where(less(z, 9.0), exp(-0.5 * z * z), 0.0), z
                tail = height * mills(least(z, 9.0))
            elif shape == LAPLACE:
                height, rate = exp(0.0 - z), spread(1.0)
                tail = 0.5 * height
            else:  # the finite series of Abramowitz and Stegun, 26.7.3 and 26.7.4
                df, u = int(shape), shape / (shape + z * z)
                series, height, term, v = spread(0.0), spread(1.0), 1.0, z * (1.0 / math.sqrt(shape))
                for k in range(df & 1, df - 1, 2):
                    series, height, term = series + term * height, height * u, term * (k + 1.0) / (k + 2.0)
                rate = (1.0 + 1.0 / shape) * z * u
                if df & 1:
                    tail, height = 0.5 - (atan(v) + v * u * series) * (1.0 / math.pi), height * u
                else:
                    tail, height = 0.5 - 0.5 * v * root(u) * series, height * root(u)
            below, part = less(signed, 0.0), components[c, _HEIGHT] * weight * height * inverse
            mass, density = mass + weight * where(below, tail, 1.0 - tail), density + part
            slope = slope + part * inverse * where(below, rate, 0.0 - rate)
    return total(mass), total(density), total(slope)


@inner
def _lower_quantile(components: Floats, pairs: Floats, side: float, tail: float) -> float:
    """Halley's method on the log of the cdf, kept within the bracket that it has found. NaN if it fails."""
    rough = math.sqrt(-2.0 * math.log(tail))
    normal = (2.30753 + 0.27061 * rough) / (1.0 + rough * (0.99229 + 0.04481 * rough)) - rough
    laplace, cauchy = math.log(2.0 * tail), -1.0 / math.tan(math.pi * tail)
    x, reach, sharpest = 0.0, 0.0, 0.0
    for c in range(len(components)):  # the first guess is the mean of the pairs' own quantiles
        shape = components[c, _SHAPE]
        z = normal * (1.0 + (normal * normal + 1.0) / (4.0 * shape - 3.0)) if shape > 1.0 else normal
        z = laplace if shape == LAPLACE else cauchy if shape == 1.0 else z
        for j in range(int(components[c, _COUNT])):
            weight, scale = pairs[c, _WEIGHT, j], pairs[c, _SCALE, j]
            x += weight * (side * pairs[c, _CENTRE, j] + scale * z)
            reach, sharpest = reach + weight * scale * (1.0 - z), max(sharpest, pairs[c, _INVERSE, j])
    low, high = -np.inf, np.inf
    for _ in range(200):
        mass, density, slope = _evaluate(components, pairs, side, x)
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
        tail = tails[row]
        if not (tail >= LEAST_TAIL and _gather(components, arrays, row, math.log(_NEGLIGIBLE * tail), pairs)):
            for k in range(sides.shape[1]):
                out[row, k] = np.nan
            continue
        middle = 0.0
        for c in range(len(components)):
            for j in range(int(components[c, _COUNT])):
                middle += pairs[c, _WEIGHT, j] * pairs[c, _CENTRE, j]
        for c in range(len(components)):
            for j in range(int(components[c, _COUNT])):
                pairs[c, _CENTRE, j] -= middle
        for k in range(sides.shape[1]):
            side = sides[row, k]
            out[row, k] = middle + side * _lower_quantile(components, pairs, side, tail)


@lean_kernel
def _masses(components: Floats, arrays: Arrays, x: Floats, rows: Ints, pairs: Floats, out: Floats) -> None:
    for i in range(len(x)):
        if i == 0 or rows[i] != rows[i - 1]:
            _gather(components, arrays, rows[i], math.log(_NEGLIGIBLE), pairs)
        out[i] = _evaluate(components, pairs, 1.0, x[i])[0] if x[i] == x[i] else np.nan


def _prepared(shapes: tuple[float, ...], arrays: Arrays) -> tuple[Floats, Arrays, Floats]:
    centres, log_weights, scales = (np.require(array, float, ("C", "W")) for array in arrays)
    components = np.array([(shape, math.exp(log_height(shape)), 0.0) for shape in shapes])
    return (
        components,
        (centres, log_weights, scales),
        np.empty((len(shapes), _FIELDS, padded(centres.shape[1]))),
    )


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
