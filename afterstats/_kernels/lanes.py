"""Arithmetic on four numbers at once, inside kernels.

A row of forecasters is too short for the compiler to vectorise a loop over it, and Numba calls the C library
for exp and log one number at a time. These operations are written as LLVM vectors, which every processor
runs.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.polynomial import chebyshev

LANES = 4
_FLOATS, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_LN2 = math.log(2.0)
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32  # its product with any exponent is exact
_LN2_LOW = 1.9082149292705877e-10  # ln 2 - _LN2_HIGH, beyond the precision of _LN2
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF, _ONE, _TWO_TO_52 = (
    int(np.float64(value).view(np.int64)) for value in (math.sqrt(0.5), 1.0, 2.0**52)
)


def padded(width: int) -> int:
    """The least whole number of vectors' room for so many numbers."""
    return -(-width // LANES) * LANES


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


class _Value:
    """A vector while its code is being written. Its operators emit instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _operand(self, other: Any) -> Any:
        return other.value if isinstance(other, _Value) else ir.Constant(self.value.type, [other] * LANES)

    def apply(self, name: str, other: Any) -> _Value:
        flags = {"flags": ["contract"]} if name.startswith("f") else {}
        return _Value(self.builder, getattr(self.builder, name)(self.value, self._operand(other), **flags))

    def __add__(self, other: Any) -> _Value:
        return self.apply("fadd", other)

    def __sub__(self, other: Any) -> _Value:
        return self.apply("fsub", other)

    def __mul__(self, other: Any) -> _Value:
        return self.apply("fmul", other)

    def __truediv__(self, other: Any) -> _Value:
        return self.apply("fdiv", other)

    __radd__, __rmul__ = __add__, __mul__

    def cast(self, kind: Any) -> _Value:
        return _Value(self.builder, self.builder.bitcast(self.value, kind))

    def pick(self, relation: str, other: Any, yes: Any, no: Any) -> _Value:
        """A comparison with NaN is false."""
        test = self.builder.fcmp_ordered(relation, self.value, self._operand(other))
        return _Value(self.builder, self.builder.select(test, self._operand(yes), self._operand(no)))

    def lanes(self) -> list[Any]:
        return [self.builder.extract_element(self.value, ir.IntType(32)(k)) for k in range(LANES)]


def _vectors(context: Any, builder: Any, signature: Any, args: Any) -> list[_Value]:
    """Take each argument as a vector. A number fills every lane."""
    found = []
    for kind, value in zip(signature.args, args, strict=True):
        if kind != _LANES:
            number, value = (
                context.cast(builder, value, kind, types.float64),
                ir.Constant(_FLOATS, ir.Undefined),
            )
            for k in range(LANES):
                value = builder.insert_element(value, number, ir.IntType(32)(k))
        found.append(_Value(builder, value))
    return found


def _define(target: Any, emit: Callable[..., Any], count: int, result: Any = _LANES) -> Any:
    """Make ``target`` callable in kernels, on vectors and numbers."""

    def typed(*kinds: Any) -> Any:
        return result if _LANES in kinds or target.__module__ == __name__ else None

    typers = {1: lambda a: typed(a), 2: lambda a, b: typed(a, b), 3: lambda a, b, c: typed(a, b, c)}
    type_callable(target)(lambda context: typers[count])

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        made = emit(*_vectors(context, builder, signature, args))
        return made.value if isinstance(made, _Value) else made

    own = target.__module__ == __name__
    for kinds in (
        [(types.Any,) * count] if own else [(_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)]
    ):
        lower_builtin(target, *kinds)(lower)
    return target


def _operation(emit: Callable[..., Any]) -> Any:
    return _define(emit, emit, emit.__code__.co_argcount)


def _reduction(emit: Callable[..., Any]) -> Any:
    return _define(emit, emit, 1, types.float64)


for _operator in (operator.add, operator.sub, operator.mul, operator.truediv):
    _define(_operator, _operator, 2)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    pointer = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return (
        pointer
        if getattr(pointer.type, "is_opaque", False)
        else builder.bitcast(pointer, _FLOATS.as_pointer())
    )


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Read from a contiguous array of floats, at a flat index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8, typ=_FLOATS)

    return _LANES(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Undo `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _LANES), emit


@_operation
def spread(x: Any) -> Any:
    """A number in every lane."""
    return x


@_operation
def known(x: Any) -> Any:
    """1 where x is not NaN, and 0 elsewhere."""
    return x.pick("==", x, 1.0, 0.0)


@_operation
def less(a: Any, b: Any) -> Any:
    """1 where a < b, and 0 elsewhere."""
    return a.pick("<", b, 1.0, 0.0)


@_operation
def where(mask: Any, yes: Any, no: Any) -> Any:
    return mask.pick("!=", 0.0, yes, no)


@_operation
def least(a: Any, b: Any) -> Any:
    """The minimum, or b where a is NaN."""
    return a.pick("<", b, a, b)


@_operation
def smaller(a: Any, b: Any) -> Any:
    """The minimum of numbers that are not NaN. Stored over ``a``, `least` would become a slow
    masked store.
    """
    function = cgutils.get_or_insert_function(
        a.builder.module, ir.FunctionType(_FLOATS, [_FLOATS] * 2), f"llvm.minnum.v{LANES}f64"
    )
    return a.builder.call(function, [a.value, b.value], fastmath=("nnan", "nsz"))


@_operation
def most(a: Any, b: Any) -> Any:
    """The maximum, or b where a is NaN."""
    return a.pick(">", b, a, b)


@_operation
def size(x: Any) -> Any:
    """The absolute value."""
    return x.cast(_INTEGERS).apply("and_", 2**63 - 1).cast(_FLOATS)


@_operation
def root(x: Any) -> Any:
    function = cgutils.get_or_insert_function(
        x.builder.module, ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.sqrt.v{LANES}f64"
    )
    return x.builder.call(function, [x.value])


@_operation
def mantissa(x: Any) -> Any:
    """A positive number over the power of 2 below it."""
    return x.cast(_INTEGERS).apply("and_", 2**52 - 1).apply("or_", _ONE).cast(_FLOATS)


@_operation
def log_power(x: Any) -> Any:
    """The log of that power of 2."""
    return (
        x.cast(_INTEGERS).apply("lshr", 52).apply("or_", _TWO_TO_52).cast(_FLOATS) - (2.0**52 + 1023)
    ) * _LN2


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    """The constant comes first. Even and odd powers are summed side by side."""
    square, halves = x * x, []
    for own in (coefficients[::2], coefficients[1::2]):
        value: Any = own[-1]
        for coefficient in own[-2::-1]:
            value = square * value + coefficient
        halves.append(value)
    return halves[0] + x * halves[1]


@_operation
def exp(x: Any) -> Any:
    """exp(x) for x below 709, to a few units in the last place; 0 where the result would be subnormal."""
    own = x.pick(">", -700.0, x, 0.0)
    shifted = own * (1 / _LN2) + _ROUNDER
    k = shifted - _ROUNDER
    r = own - k * _LN2_HIGH - k * _LN2_LOW
    series = _polynomial(r, [1 / math.factorial(n) for n in range(2, 13)])
    power = shifted.cast(_INTEGERS).apply("shl", 52).apply("add", _ONE).cast(_FLOATS)
    return x.pick(">", -700.0, (1.0 + (r + r * r * series)) * power, 0.0)


@_operation
def log(x: Any) -> Any:
    """log(x) for a positive, normal x, to a few units in the last place."""
    shifted = x.cast(_INTEGERS).apply("add", _ONE - _SQRT_HALF)
    k = shifted.apply("lshr", 52).apply("or_", _TWO_TO_52).cast(_FLOATS) - (2.0**52 + 1023)
    m = shifted.apply("and_", 2**52 - 1).apply("add", _SQRT_HALF).cast(_FLOATS)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    return k * _LN2 + s * (2.0 + s2 * _polynomial(s2, [2 / n for n in range(3, 20, 2)]))


@_operation
def atan(x: Any) -> Any:
    """The arctangent of x >= 0, by Taylor's series about the nearest of 0, 1 and infinity."""

    def by_range(low: Any, middle: Any, high: Any) -> Any:
        return x.pick(">", math.sqrt(2.0) + 1.0, high, x.pick(">", math.sqrt(2.0) - 1.0, middle, low))

    t = by_range(x, x - 1.0, -1.0) / by_range(1.0, x + 1.0, x)
    series = _polynomial(t * t, [(-1) ** k / (2 * k + 1) for k in range(20)])
    return by_range(0.0, math.pi / 4, math.pi / 2) + t * series


@_operation
def mills(x: Any) -> Any:
    """The normal's upper tail over exp(-x * x / 2), for x from 0 to 9, to 14 digits.

    It is a Chebyshev interpolant in u = (9 - 5x) / (9 + 3x), in which it is nearly straight.
    """

    def exact(u: float) -> float:
        z = 9.0 * (1.0 - u) / (5.0 + 3.0 * u)
        return 0.5 * math.erfc(z * math.sqrt(0.5)) * math.exp(0.5 * z * z)

    coefficients = chebyshev.cheb2poly(chebyshev.chebinterpolate(np.vectorize(exact), 19))
    return _polynomial((x * -5.0 + 9.0) / (x * 3.0 + 9.0), coefficients.tolist())


@_reduction
def total(x: Any) -> Any:
    a, b, c, d = x.lanes()
    return x.builder.fadd(x.builder.fadd(a, c), x.builder.fadd(b, d))


@_reduction
def largest(x: Any) -> Any:
    def larger(a: Any, b: Any) -> Any:
        return x.builder.select(x.builder.fcmp_ordered(">", a, b), a, b)

    a, b, c, d = x.lanes()
    return larger(larger(a, c), larger(b, d))
