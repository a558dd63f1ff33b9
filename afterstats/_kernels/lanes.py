"""Arithmetic on several numbers at once, inside kernels.

A row of forecasters is too short for the compiler to vectorise a loop over it. So a rule for one forecaster
is written as an `elementwise` function, and applied to the row like a NumPy ufunc. Only the intervals' solver
and the sums of `rows` handle lanes themselves. This file says what each operation means, and is what runs
uncompiled, where lanes are a NumPy array. `vector_code` compiles them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import singledispatch, wraps
from typing import Any, TypeVar

import numpy as np

from .._types import Floats

F = TypeVar("F", bound=Callable[..., Any])

LANES = 4
FORMULAS: list[Callable[..., Any]] = []  # those that the compiler has yet to meet
ELEMENTWISE: list[Callable[..., Any]] = []  # likewise


def formula(function: F) -> F:
    """Let kernels call a function of numbers or of lanes. It is only arithmetic, with `where` for ``if``."""
    FORMULAS.append(function)
    return function


def elementwise(function: Callable[..., Any]) -> Callable[..., None]:
    """Turn a formula f(a, b) into f(a, b, out=c), for contiguous arrays of floats of one size, or numbers.

    ``out`` may be one of the arguments.
    """

    @wraps(function)
    def apply(*args: Any, out: Floats) -> None:
        out[...] = function(*args)

    ELEMENTWISE.append(apply)
    return apply


def padded(width: int) -> int:
    """The least whole number of vectors' room for so many numbers."""
    return -(-width // LANES) * LANES


def load(array: Floats, index: int) -> Any:
    """Read lanes from a contiguous array of floats, at a flat index."""
    return array.flat[index : index + LANES]


def store(array: Floats, index: int, lanes: Any) -> None:
    """Undo `load`."""
    array.flat[index : index + LANES] = lanes


def spread(x: float) -> Any:
    """A number in every lane."""
    return np.full(LANES, x)


def total(lanes: Any) -> float:
    """The sum of the lanes."""
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])


@singledispatch
def where(test: Any, yes: Any, no: Any) -> Any:
    """Choose, lane by lane."""
    if isinstance(test, np.ndarray):
        return np.where(test, yes, no)
    return yes if test else no


@singledispatch
def root(x: Any) -> Any:
    """The square root."""
    return np.sqrt(x)


@singledispatch
def bits(x: Any) -> Any:
    """A float's 64 bits, as an integer."""
    return np.float64(x).view(np.int64)


@singledispatch
def from_bits(x: Any) -> Any:
    """Undo `bits`."""
    return x.view(np.float64)


def known(x: Any) -> Any:
    """Tell, inside a formula, whether a number is not NaN."""
    return x == x


@formula
def least(a: Any, b: Any) -> Any:
    """The minimum, or b where a is NaN."""
    return where(a < b, a, b)


@formula
def most(a: Any, b: Any) -> Any:
    """The maximum, or b where a is NaN."""
    return where(a > b, a, b)


def highest(lanes: Any) -> float:
    """The largest of lanes that are not NaN."""
    return most(most(lanes[0], lanes[2]), most(lanes[1], lanes[3]))
