"""Everyday operations on a row of forecasters, or on an array by component and forecaster."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._types import Floats, Ints
from .elementary import exp
from .jit import inlined
from .lanes import LANES, elementwise, highest, load, most, spread, total


@elementwise
def copy(a: Any) -> Any:
    """a, which may also be one number for the whole row."""
    return a


@elementwise
def add(a: Any, b: Any) -> Any:
    """a + b."""
    return a + b


@elementwise
def subtract(a: Any, b: Any) -> Any:
    """a - b."""
    return a - b


@elementwise
def divide(a: Any, b: Any) -> Any:
    """a / b."""
    return a / b


@elementwise
def exp_of_difference(a: Any, b: Any) -> Any:
    """exp(a - b)."""
    return exp(a - b)


@inlined
def sum_of(values: Floats) -> float:
    """The sum of a contiguous array."""
    whole = values.size - values.size % LANES
    sums = spread(0.0)
    for i in range(0, whole, LANES):
        sums = sums + load(values, i)
    result = total(sums)
    for i in range(whole, values.size):
        result += values.flat[i]
    return result


@inlined
def count_known(values: Floats) -> int:
    """How many numbers in a contiguous array are not NaN."""
    count = 0
    for i in range(values.size):
        count += int(values.flat[i] == values.flat[i])
    return count


@inlined
def largest(values: Floats) -> float:
    """The largest number in a contiguous array, or -inf if there is none."""
    whole = values.size - values.size % LANES
    tops = spread(-np.inf)
    for i in range(0, whole, LANES):
        tops = most(load(values, i), tops)
    result = highest(tops)
    for i in range(whole, values.size):
        result = most(values.flat[i], result)
    return result


@inlined
def list_present(forecasts: Floats, columns: Ints) -> int:
    """Write the columns of the forecasters present at the start of ``columns``, and count them."""
    size = 0
    for j in range(len(forecasts)):
        if not math.isnan(forecasts[j]):
            columns[size] = j
            size += 1
    return size


@inlined
def weight_equally(forecasts: Floats, weights: Floats) -> None:
    """Give equal weights to the forecasters present, and 0 to the others. If nobody is, all are NaN."""
    present = count_known(forecasts)
    if present == 0:
        weights[:] = np.nan
        return
    for j in range(len(forecasts)):
        weights[j] = 0.0 if math.isnan(forecasts[j]) else 1.0 / present
