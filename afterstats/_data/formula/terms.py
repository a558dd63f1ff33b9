"""A formula's terms, and their row-wise arithmetic. Terms are interpreted here, never executed."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._frames import Fault, check_range, lookup, numbers, row_name
from ..._messages import quote
from ..._types import Floats
from ...errors import InputError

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

    def applied_to(self, name: Hashable) -> Term:
        """Return the same arithmetic with another column in place of the first."""
        if self.expression is None:
            return Term.plain(name)
        columns = (name, *self.columns[1:])
        written = [str(one) if str(one).isidentifier() else f"`{one}`" for one in columns]
        return Term(
            re.sub(r"\bc(\d+)\b", lambda found: written[int(found[1])], self.expression),
            columns,
            self.expression,
        )

    def undo(self, values: Floats) -> Floats:
        """Return the column's values that give the term these."""
        node = None if self.expression is None else ast.parse(self.expression, mode="eval").body
        try:
            with np.errstate(all="ignore"):
                while node is not None and not isinstance(node, ast.Name):
                    node, values = _undo_step(node, values)
        except Refused:
            raise InputError(
                f"{quote(self.label)} cannot be turned back into levels. That takes one column, used once, "
                "in log, exp, sqrt or arithmetic with numbers."
            ) from None
        return values

    def of_levels(self, values: Floats) -> Floats:
        """Return the term at some values of its one column. It is NaN where it is undefined."""
        if self.expression is None:
            return values
        with np.errstate(all="ignore"):
            return np.asarray(interpret(ast.parse(self.expression, mode="eval").body, lambda _: values))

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
            advice = "Correct the value, or mark it as missing (NaN)."
            faults.append(Fault(rows, lambda i: f"{what} is undefined at {row_name(index, i)}. {advice}"))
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


def _undo_step(node: ast.expr, values: Floats) -> tuple[ast.expr, Floats]:
    """Peel the outermost operation off an expression."""

    def refuse(name: ast.Name) -> Any:
        raise Refused(name.id)

    if isinstance(node, ast.Call) and (name := ast.unparse(node.func).removeprefix("np.")) != "abs":
        floor = values if name in ("log", "I") else np.maximum(values, 0.0)
        return node.args[0], {"log": np.exp, "exp": np.log, "sqrt": np.square, "I": np.positive}[name](floor)
    if isinstance(node, ast.UnaryOp):
        return node.operand, _OPERATORS[type(node.op)](values)
    if isinstance(node, ast.BinOp):
        on_left = any(isinstance(part, ast.Name) and part.id == "c0" for part in ast.walk(node.left))
        inner, number = (
            (node.left, interpret(node.right, refuse))
            if on_left
            else (node.right, interpret(node.left, refuse))
        )
        undone = {
            ast.Add: values - number,
            ast.Mult: values / number,
            ast.Sub: number + (values if on_left else -values),
        }
        undone |= {ast.Div: values * number} if on_left else {}
        undone |= {ast.Pow: np.maximum(values, 0.0) ** (1 / number)} if on_left and 0 < number < 1 else {}
        if type(node.op) in undone:
            return inner, undone[type(node.op)]
    raise Refused(ast.unparse(node))
