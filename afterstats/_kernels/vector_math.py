"""exp and log as plain arithmetic, good to a few units in the last place.

Numba calls the C library for these, one number at a time, and that stops a loop from being vectorised.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .._types import Floats
from .jit import inlined, reduction

_LN2 = math.log(2.0)
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32  # its product with any exponent is exact
_LN2_LOW = 1.9082149292705877e-10  # ln 2 - _LN2_HIGH, beyond the precision of _LN2
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ONE = int(np.float64(1.0).view(np.int64))
_TWO_TO_52 = int(np.float64(2.0**52).view(np.int64))


@intrinsic
def _bits(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(types.int64))

    return types.int64(types.float64), emit


@intrinsic
def _float(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(types.float64))

    return types.float64(types.int64), emit


@inlined
def exp(x: float) -> float:
    """exp(x) for x below 709; 0 where the result would be subnormal."""
    shifted = x * (1 / _LN2) + _ROUNDER
    k = shifted - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    r2 = r * r
    even = 1 / 720 + r2 * (1 / 40320 + r2 * (1 / 3628800 + r2 * (1 / 479001600)))
    odd = 1 / 5040 + r2 * (1 / 362880 + r2 * (1 / 39916800))
    even = 1 / 2 + r2 * (1 / 24 + r2 * even)
    odd = 1 / 6 + r2 * (1 / 120 + r2 * odd)
    power = _float((_bits(shifted) << 52) + _ONE) if x > -700.0 else 0.0
    series = 1.0 + (r + r2 * (even + r * odd))
    return series * power if x > -700.0 else 0.0


@inlined
def log(x: float) -> float:
    """log(x) for a positive, normal x."""
    shifted = _bits(x) + (_ONE - _SQRT_HALF)
    k = _float(((shifted >> 52) & 0x7FF) | _TWO_TO_52) - (2.0**52 + 1023)
    m = _float((shifted & (2**52 - 1)) + _SQRT_HALF)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    even = 2 / 3 + s4 * (2 / 7 + s4 * (2 / 11 + s4 * (2 / 15 + s4 * (2 / 19))))
    odd = 2 / 5 + s4 * (2 / 9 + s4 * (2 / 13 + s4 * (2 / 17)))
    return k * _LN2 + s * (2.0 + s2 * (even + s2 * odd))


@reduction
def largest(values: Floats) -> float:
    """The maximum of finite values."""
    top = -1e308
    for i in range(len(values)):
        top = values[i] if values[i] > top else top
    return top


@reduction
def total(values: Floats) -> float:
    """The sum of finite values."""
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result
