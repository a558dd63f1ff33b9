"""A formula's terms, and their row-wise arithmetic. Terms are interpreted here, never executed."""

from __future__ import annotations

import ast
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._frames import Fault, check_range, lookup, numbers, row_name
from .._messages import quote
from .._types import Floats
from ..errors import InputError

_FUNCTIONS: dict[str, Any] = {"log": np.log, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs}
_FUNCTIONS |= {f"np.{name}": function for name, function in _FUNCTIONS.items()} | {"I": np.positive}
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
ALLOWED = "A term is a column, or row-wise arithmetic (+ - * / **) in I(), log(), exp(), sqrt() or abs()."


class Refused(Exception):
    """An expression holds something that is not allowed, which is the argument."""


@dataclass(frozen=True)
class Term:
    """A column, or an expression in which ``c0``, ``c1``, ... stand for ``columns``."""

    label: Hashable
    columns: tuple[Hashable, ...]
    expression: str | None = None

    @classmethod
    def plain(cls, name: Hashable) -> Term:
        return cls(name, (name,))

    def evaluate(self, frame: pd.DataFrame, faults: list[Fault]) -> Floats:
        """Compute the term. A gap in any of its columns is a gap in the term."""
        inputs = [numbers(lookup(frame, name), faults) for name in self.columns]
        if self.expression is None:
            return inputs[0]
        variables = {f"c{k}": values for k, values in enumerate(inputs)}
        try:
            with np.errstate(all="ignore"):
                values = interpret(
                    ast.parse(self.expression, mode="eval").body, lambda node: variables[node.id]
                )
        except (Refused, KeyError, SyntaxError):  # only a saved file can hold these
            raise InputError(f"The term {quote(self.label)} is not allowed. {ALLOWED}") from None
        gaps, what, index = np.isnan(inputs).any(axis=0), f"The term {quote(self.label)}", frame.index
        values = np.where(gaps, np.nan, values)
        if len(rows := np.flatnonzero(np.isnan(values) & ~gaps)):
            cure = "Correct the value, or mark it as missing (NaN)."
            faults.append(Fault(rows, lambda i: f"{what} is undefined at {row_name(index, i)}. {cure}"))
        check_range(values, what, index, faults)
        return np.asarray(values)


def interpret(node: ast.expr, variable: Callable[[ast.Name], Any]) -> Any:
    """Compute an expression from the allowed parts, and refuse any other."""
    if isinstance(node, ast.Name):
        return variable(node)
    if (
        isinstance(node, ast.Constant)
        and isinstance(node.value, int | float)
        and not isinstance(node.value, bool)
    ):
        if abs(node.value) < 1e300:
            return np.float64(node.value)
    elif isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        return _OPERATORS[type(node.op)](interpret(node.left, variable), interpret(node.right, variable))
    elif isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
        return _OPERATORS[type(node.op)](interpret(node.operand, variable))
    elif isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        if name not in _FUNCTIONS:
            raise Refused(f"{name}()")
        if len(node.args) == 1 and not node.keywords:
            return _FUNCTIONS[name](interpret(node.args[0], variable))
    raise Refused(ast.unparse(node))
