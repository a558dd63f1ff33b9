"""The compiled form of `lanes`: LLVM vectors, which every processor runs.

A formula is compiled by calling it on values whose operators write instructions instead of computing.
"""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from . import lanes
from .lanes import LANES

_FLOAT = ir.DoubleType()
_INTEGER = ir.IntType(64)
_WIDTHS = (8, 4, 2, 1)  # an array is taken so many numbers at a time, while that many are left


class _Vector(types.Type):
    """Numba's type for lanes of floats, or of the results of a comparison."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Lanes({element})")


_LANES = _Vector(_FLOAT)
_TESTS = _Vector(ir.IntType(1))


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.element, LANES))


def _shaped(element: Any, width: int) -> Any:
    return ir.VectorType(element, width) if width > 1 else element


def _comparison(relation: str) -> Callable[..., Any]:
    def write(self: _Value, other: Any) -> _Value:
        return _Value(self.builder, self.builder.fcmp_ordered(relation, self.value, self.operand(other)))

    return write


def _operator(for_floats: str, for_integers: str = "", *, reflected: bool = False) -> Callable[..., _Value]:
    def write(self: _Value, other: Any) -> _Value:
        element = getattr(self.value.type, "element", self.value.type)
        instruction = getattr(self.builder, for_floats if element == _FLOAT else for_integers)
        operands = [self.value, self.operand(other, element)]
        return _Value(self.builder, instruction(*(operands[::-1] if reflected else operands)))

    return write


class _Value:
    """A number, or lanes of them, while its code is being written."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value
        self.width = value.type.count if isinstance(value.type, ir.VectorType) else 1

    def operand(self, other: Any, element: Any = _FLOAT) -> Any:
        if isinstance(other, _Value):
            return other.value
        number = float(other) if element == _FLOAT else int(other)
        return ir.Constant(_shaped(element, self.width), [number] * self.width if self.width > 1 else number)

    def call(self, intrinsic: str) -> _Value:
        name = f"llvm.{intrinsic}.v{self.width}f64" if self.width > 1 else f"llvm.{intrinsic}.f64"
        kind = ir.FunctionType(self.value.type, [self.value.type])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return _Value(self.builder, self.builder.call(function, [self.value]))

    def __abs__(self) -> _Value:
        return self.call("fabs")

    def __getitem__(self, lane: int) -> _Value:
        return _Value(self.builder, self.builder.extract_element(self.value, ir.IntType(32)(lane)))

    __lt__ = _comparison("<")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")
    __eq__ = _comparison("==")
    __add__ = __radd__ = _operator("fadd", "add")
    __sub__ = _operator("fsub")
    __rsub__ = _operator("fsub", reflected=True)
    __mul__ = __rmul__ = _operator("fmul")
    __truediv__ = _operator("fdiv")
    __rtruediv__ = _operator("fdiv", reflected=True)
    __lshift__ = _operator("", "shl")
    __rshift__ = _operator("", "lshr")  # of the bits of positive numbers only
    __and__ = _operator("", "and_")
    __or__ = _operator("", "or_")


@lanes.where.register
def _where(test: _Value, yes: Any, no: Any) -> _Value:
    return _Value(test.builder, test.builder.select(test.value, test.operand(yes), test.operand(no)))


@lanes.root.register
def _root(x: _Value) -> _Value:
    return x.call("sqrt")


@lanes.bits.register
def _bits(x: _Value) -> _Value:
    return _Value(x.builder, x.builder.bitcast(x.value, _shaped(_INTEGER, x.width)))


@lanes.from_bits.register
def _from_bits(x: _Value) -> _Value:
    return _Value(x.builder, x.builder.bitcast(x.value, _shaped(_FLOAT, x.width)))


def _spread(builder: Any, number: Any, width: int = LANES) -> Any:
    if width == 1:
        return number
    vector = ir.Constant(_shaped(_FLOAT, width), ir.Undefined)
    for lane in range(width):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _address(builder: Any, array: Any, index: Any, width: int) -> Any:
    pointer = builder.gep(array.data, [index])
    if getattr(pointer.type, "is_opaque", False):
        return pointer
    return builder.bitcast(pointer, _shaped(_FLOAT, width).as_pointer())


def _read(builder: Any, array: Any, index: Any, width: int) -> Any:
    return builder.load(_address(builder, array, index, width), align=8, typ=_shaped(_FLOAT, width))


def _write(builder: Any, array: Any, index: Any, value: _Value) -> None:
    # The fence keeps a choice between an old and a new value from becoming a masked store, which is slow.
    builder.store(value.call("arithmetic.fence").value, _address(builder, array, index, value.width), align=8)


def _traced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Write a function's instructions. Beside lanes, a number fills every lane."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        any_lanes = any(isinstance(kind, _Vector) for kind in signature.args)
        values = []
        for kind, value in zip(signature.args, args, strict=True):
            if not isinstance(kind, _Vector):
                value = context.cast(builder, value, kind, types.float64)
                if any_lanes:
                    value = _spread(builder, value)
            values.append(_Value(builder, value))
        return function(*values).value

    return lower


def _declare(function: Any, count: int, on_lanes: Any, on_numbers: Any = None) -> None:
    """Tell Numba what a function of so many arguments returns, if any of them is lanes and if none is."""

    def result(*kinds: Any) -> Any:
        return on_lanes if any(isinstance(kind, _Vector) for kind in kinds) else on_numbers

    typers = {1: lambda a: result(a), 2: lambda a, b: result(a, b), 3: lambda a, b, c: result(a, b, c)}
    type_callable(function)(lambda context: typers[count])


def _define(function: Any, count: int, on_lanes: Any, on_numbers: Any = None) -> None:
    _declare(function, count, on_lanes, on_numbers)
    lower_builtin(function, *[types.Any] * count)(_traced(function))


def _keep_rolled(builder: Any, branch_back: Any) -> None:
    """Forbid unrolling a loop. Rows are short, so that would only lengthen the code and its compiling."""
    module = builder.module
    setting = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, setting)  # LLVM knows a loop's settings by their naming themselves first
    branch_back.set_metadata("llvm.loop", loop)


def _is_plain_array(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C" and kind.dtype == types.float64


def _define_elementwise(function: Any) -> None:
    """Compile f(a, b, out=c) as loops over c that apply the formula."""
    formula = inspect.unwrap(function)
    names = [*inspect.signature(formula).parameters, "out"]

    def typer(*args: Any, out: Any = None) -> Any:
        usable = all(_is_plain_array(kind) or isinstance(kind, types.Number) for kind in (*args, out))
        return types.none if usable else None

    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
    vars(typer)["__signature__"] = inspect.Signature(parameters)
    type_callable(function)(lambda context: typer)

    @lower_builtin(function, *[types.Any] * len(names))
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        *inputs, out = (
            context.make_array(kind)(context, builder, value)
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.float64)
            for kind, value in zip(signature.args, args, strict=True)
        )

        def apply(index: Any, width: int) -> None:
            values = [
                _spread(builder, one, width)
                if isinstance(one, ir.Value)
                else _read(builder, one, index, width)
                for one in inputs
            ]
            _write(builder, out, index, formula(*(_Value(builder, value) for value in values)))

        number = out.nitems.type
        done = builder.and_(out.nitems, number(-_WIDTHS[0]))
        with cgutils.for_range_slice(builder, number(0), done, number(_WIDTHS[0])) as (index, _):
            apply(index, _WIDTHS[0])
            body = builder.block
        _keep_rolled(builder, body.terminator)
        for width in _WIDTHS[1:]:
            taken = builder.and_(out.nitems, number(width))
            with builder.if_then(builder.icmp_signed("!=", taken, number(0))):
                apply(done, width)
            done = builder.add(done, taken)
        return context.get_dummy_value()


def register_formulas() -> None:
    """Let kernels call the functions that have been marked so far."""
    while lanes.FORMULAS:
        function = lanes.FORMULAS.pop()
        _define(function, function.__code__.co_argcount, _LANES, types.float64)
    while lanes.ELEMENTWISE:
        _define_elementwise(lanes.ELEMENTWISE.pop())


@lower_builtin(lanes.load, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _read(builder, context.make_array(signature.args[0])(context, builder, args[0]), args[1], LANES)


@lower_builtin(lanes.store, types.Array, types.Integer, _Vector)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    _write(builder, array, args[1], _Value(builder, args[2]))
    return context.get_dummy_value()


@lower_builtin(lanes.spread, types.Float)
def _spread_number(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _spread(builder, args[0])


_declare(lanes.load, 2, None, _LANES)
_declare(lanes.store, 3, types.none)
_declare(lanes.spread, 1, None, _LANES)
_define(lanes.total, 1, types.float64)
_define(lanes.highest, 1, types.float64)
_define(lanes.where, 3, _LANES)
_define(lanes.root, 1, _LANES)
_declare(abs, 1, _LANES)
lower_builtin(abs, _Vector)(_traced(abs))
for _function in (operator.add, operator.sub, operator.mul, operator.truediv, operator.lt):
    _declare(_function, 2, _TESTS if _function is operator.lt else _LANES)
    for _kinds in [(_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)]:
        lower_builtin(_function, *_kinds)(_traced(_function))
