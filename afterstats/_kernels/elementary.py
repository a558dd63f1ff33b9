"""exp, log, the arctangent and the normal's tail, as polynomials.

The C library's versions take one number at a time. The compiler can apply these to several at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .lanes import bits, formula, from_bits, where

_LN2 = math.log(2.0)
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32  # its product with any exponent is exact
_LN2_LOW = 1.9082149292705877e-10  # ln 2 - _LN2_HIGH, beyond the precision of _LN2
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF = bits(math.sqrt(0.5))
_ONE = bits(1.0)
_TWO_TO_52 = bits(2.0**52)


def _interpolant(function: Callable[[Any], Any], low: float, high: float, terms: int) -> list[float]:
    """The coefficients of the polynomial that meets a function at Chebyshev's points of a range."""
    series: Any = Chebyshev.interpolate(function, terms - 1, (low, high)).convert(kind=Polynomial)
    return series.coef.tolist()


def _exact_mills(u: float) -> float:
    x = 9.0 * (1.0 - u) / (5.0 + 3.0 * u)
    return 0.5 * math.erfc(x * math.sqrt(0.5)) * math.exp(0.5 * x * x)


# Long Taylor series stand for the functions. Interpolating them gives the same digits with fewer terms.
_EXP_SERIES = _interpolant(Polynomial([1 / math.factorial(n) for n in range(2, 20)]), -_LN2 / 2, _LN2 / 2, 9)
_LOG_SERIES = _interpolant(Polynomial([2 / n for n in range(3, 40, 2)]), 0.0, 0.0295, 6)
_ATAN_SERIES = _interpolant(Polynomial([(-1) ** k / (2 * k + 1) for k in range(1, 30)]), 0.0, 0.1716, 10)
_MILLS_SERIES = _interpolant(np.vectorize(_exact_mills), -1.0, 1.0, 20)


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    """Estrin's scheme, whose products need not wait for each other. The constant comes first."""
    terms: Sequence[Any] = coefficients
    while len(terms) > 2:
        paired = [terms[k] + x * terms[k + 1] for k in range(0, len(terms) - 1, 2)]
        terms = [*paired, *terms[2 * len(paired) :]]
        x = x * x
    return terms[0] + x * terms[1]


@formula
def exp(x: Any) -> Any:
    """exp(x) for x below 709, to 14 digits; 0 from -700 down.

    With x = k ln 2 + r, it is 2^k exp(r).
    """
    shifted = x * (1 / _LN2) + _ROUNDER
    k = shifted - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    two_to_k = from_bits((bits(shifted) << 52) + _ONE)
    return where(x > -700.0, (1.0 + (r + r * r * _polynomial(r, _EXP_SERIES))) * two_to_k, 0.0)


@formula
def log(x: Any) -> Any:
    """log(x) for a positive, finite, normal x, to 14 digits.

    With x = 2^k m and s = (m - 1) / (m + 1), it is k ln 2 + 2 artanh(s).
    """
    shifted = bits(x) + (_ONE - _SQRT_HALF)
    k = from_bits((shifted >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    m = from_bits((shifted & (2**52 - 1)) + _SQRT_HALF)
    s = (m - 1.0) / (m + 1.0)
    square = s * s
    return k * _LN2 + s * (2.0 + square * _polynomial(square, _LOG_SERIES))


@formula
def atan(x: Any) -> Any:
    """The arctangent of x >= 0, by a series about the nearest of 0, 1 and infinity."""

    def by_range(low: Any, middle: Any, high: Any) -> Any:
        return where(x > math.sqrt(2.0) + 1.0, high, where(x > math.sqrt(2.0) - 1.0, middle, low))

    t = by_range(x, x - 1.0, -1.0) / by_range(1.0, x + 1.0, x)
    square = t * t
    return by_range(0.0, math.pi / 4, math.pi / 2) + (t + t * square * _polynomial(square, _ATAN_SERIES))


@formula
def mills(x: Any) -> Any:
    """The normal's upper tail over exp(-x * x / 2), for x from 0 to 9, to 14 digits.

    It is a Chebyshev interpolant in u = (9 - 5x) / (9 + 3x), in which it is nearly straight.
    """
    return _polynomial((9.0 - 5.0 * x) / (9.0 + 3.0 * x), _MILLS_SERIES)
