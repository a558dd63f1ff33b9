"""Formulas: patsy finds the structure, and every term is checked before anything is computed."""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from tokenize import TokenError
from typing import Any

import numpy as np

from ... import _limits as limits
from ..._messages import quote
from ...errors import InputError
from .terms import ALLOWED, Refused, Term, interpret

DOT = Term(".", ())

_MARK = "_afterstats_"
_STRING = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_TOKENS = re.compile(
    rf"`(?P<ticked>[^`]*)`|\bQ\(\s*(?P<quoted>{_STRING})\s*\)|(?P<string>{_STRING})"
    r"|(?P<dot>(?<![\w.)\]])\.(?![\w.]))|(?P<word>(?<![\w.])[^\W\d][\w.]*+(?!\s*\())"
)
_EXAMPLE = 'Write it as "y ~ f1 + f2" or "y ~ .", with names such as `B-J auto` in backticks.'


@dataclass(frozen=True)
class Formula:
    """The response, and the terms to add (True) or remove (False) in order."""

    response: Term
    steps: tuple[tuple[bool, Term], ...]
    bare: str  # the text without its quoted names
    no_intercept: bool = False  # it says "- 1" or "+ 0"


class _Parser:
    """Every column name is swapped for a marker, so that patsy and Python only see plain identifiers."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: list[tuple[str | None, str]] = []  # (column, as it was written)
        self.marked = " ".join(_TOKENS.sub(self._mark, text).split())

    def _mark(self, match: re.Match[str]) -> str:
        word = match["word"]
        if match["string"] is not None or word in ("if", "else", "for", "and", "or", "not"):
            return match[0]
        name = ast.literal_eval(match["quoted"]) if match["quoted"] else word or match["ticked"]
        self.names.append((name, match[0]))
        return f" {_MARK}{len(self.names) - 1} " if word is None else f"{_MARK}{len(self.names) - 1}"

    def written(self, code: str) -> str:
        return re.sub(_MARK + r"(\d+)", lambda match: self.names[int(match[1])][1], code)

    def refuse(self, what: str, why: str = ALLOWED) -> InputError:
        return InputError(f"{quote(self.written(what))} is not allowed in a formula. {why}")

    def term(self, node: Any) -> Term:
        if node.type in ("ONE", "ZERO", "NUMBER"):
            raise self.refuse(
                node.token.extra,
                "The family decides whether there is an intercept: 'ols' has one. Remove the term; if it is "
                "a column's name, put it in backticks.",
            )
        if node.type != "PYTHON_EXPR":
            raise self.refuse(self.marked[node.origin.start : node.origin.end].strip(),
                              f"It would add columns that are no forecasts. {ALLOWED}")  # fmt: skip
        tree = ast.parse(node.token.extra, mode="eval").body
        label = self.written(ast.unparse(tree))
        columns: dict[str, str] = {}

        def column(name: ast.Name) -> Any:
            found = self.names[int(name.id.removeprefix(_MARK))][0] if name.id.startswith(_MARK) else None
            if found is None:
                raise Refused(name.id)
            visited.append((name, columns.setdefault(found, f"c{len(columns)}")))
            return np.float64(1.0)

        if isinstance(tree, ast.Name) and label == ".":
            return DOT
        visited: list[tuple[ast.Name, str]] = []
        try:
            with np.errstate(all="ignore"):
                interpret(tree, column)
        except Refused as refused:
            raise self.refuse(str(refused)) from None
        if not columns:
            raise self.refuse(label, "It uses no column. Add a constant forecast to the data as a column.")
        if isinstance(tree, ast.Name):
            return Term.plain(*columns)
        for name, short in visited:
            name.id = short
        return Term(label, tuple(columns), ast.unparse(tree))

    def parse(self) -> Formula:
        from patsy.parse_formula import parse_formula

        if max(accumulate((c == "(") - (c == ")") for c in self.marked), default=0) > limits.FORMULA_NESTING:
            raise InputError(f"The formula nests over {limits.FORMULA_NESTING} brackets deep. Simplify it.")
        root = parse_formula(self.marked)
        if "#" in self.marked or "~" not in self.marked or len(root.args) != 2:
            raise InputError(f"The formula {quote(self.text)} needs the form actual ~ forecasts. {_EXAMPLE}")
        if root.args[0].type in ("+", "-") or (response := self.term(root.args[0])) == DOT:
            raise InputError(f"The left of ~ must be the one column that contains the actuals. {_EXAMPLE}")
        steps, pending = [], [(True, root.args[1])]
        no_intercept = False
        while pending:
            add, node = pending.pop()
            if node.type in ("+", "-"):
                if node.type == "-" and not add:
                    raise InputError("The formula removes a removal. Write each '- name' on its own.")
                pending.append((add and node.type == "+", node.args[-1]))
                pending.extend((add, left) for left in node.args[:-1])
            elif node.type == ("ZERO" if add else "ONE"):
                no_intercept = True
            else:
                steps.append((add, self.term(node)))
        bare = _TOKENS.sub(lambda match: match["word"] or " ", self.text)
        return Formula(response, tuple(steps), bare, no_intercept)


def parse(text: Any) -> Formula:
    """Parse and check a formula."""
    if not isinstance(text, str):
        raise InputError(f"The formula must be text, not {type(text).__name__}. {_EXAMPLE}")
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(
            f"The formula has {len(text):,} characters, and the limit is {limits.FORMULA_CHARACTERS:,}. "
            'Write "y ~ ." for every other numeric column.'
        )
    return _parse(text)


def bars_intercept(text: str | None) -> bool:
    """Tell whether a model's formula, if it has one, says ``- 1`` or ``+ 0``."""
    return text is not None and re.search(r"\b[01]\b", text) is not None and parse(text).no_intercept


@lru_cache(maxsize=128)
def _parse(text: str) -> Formula:
    from patsy import PatsyError

    try:
        return _Parser(text).parse()
    except InputError:
        raise
    except (RecursionError, MemoryError):
        raise InputError("A term of the formula is too long. Compute it as a column of the data.") from None
    except (PatsyError, SyntaxError, ValueError, IndexError, AssertionError, TokenError):
        raise InputError(f"The formula {quote(text)} cannot be read. {_EXAMPLE}") from None
