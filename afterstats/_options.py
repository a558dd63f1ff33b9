"""Checks of single options."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar, cast

from ._advice import advising, python_call
from ._messages import quote, showing_progress, suggest
from .errors import InputError, OptionError

F = TypeVar("F", bound=Callable[..., Any])


def refuse_unknown(owner: str, given: Iterable[str], known: Collection[str]) -> None:
    """Refuse a misspelt keyword, and suggest the nearest."""
    for name in given:
        if name not in known:
            raise OptionError(f"{owner} has no option {quote(name)}. {suggest(name, known)}")


def checked_keywords(function: F) -> F:
    """Make a public function suggest the nearest name for a misspelt keyword.

    Its messages offer only the options in its signature, or say where another belongs.
    If the function has the keyword ``progress``, that holds for every bar that its work makes, so the
    function need not pass it on.
    """
    known = [one for one in inspect.signature(function).parameters if one not in ("self", "cls")]
    # A method is named without its class, which may be a private base of the one that the user has.
    name = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]
    call = python_call(function.__qualname__, known)

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        refuse_unknown(name, kwargs, known)
        with advising(call), showing_progress(kwargs.get("progress")):
            return function(*args, **kwargs)

    function.__qualname__ = name  # Python's own error for a missing or surplus argument quotes this
    return cast(F, checked)


def int_if_whole(value: Any) -> Any:
    """Turn a float such as 2.0, which is how R sends 2, into an int. Anything else passes through."""
    if isinstance(value, Real) and not isinstance(value, Integral) and float(value).is_integer():
        return int(float(value))
    return value


def whole(name: str, value: Any, least: int, most: int = 10**9) -> int:
    """Return an integer option that lies in a range."""
    value = int_if_whole(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limit = f"of at least {least}" if most == 10**9 else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {limit}, not {quote(value)}.")
    return int(value)


def checked_top(top: Any) -> int | None:
    """Return how many rows a summary may list. None is all of them."""
    return None if top is None else whole("top", top, 1)


def number(name: str, value: Any, low: float, high: float = math.inf, *, ends: str = "[]") -> float:
    """Return a finite option in an interval whose open ends are marked as in ``"(]"``."""
    if not isinstance(value, bool) and isinstance(value, Real) and math.isfinite(value):
        result = float(value)
        above = result > low or (result == low and ends[0] == "[")
        below = result < high or (result == high and ends[1] == "]")
        if above and below:
            return result
    rule = f"{'at least' if ends[0] == '[' else 'above'} {low:g}"
    if high < math.inf:
        rule += f" and {'at most' if ends[1] == ']' else 'below'} {high:g}"
    raise InputError(f"{name} must be a number {rule}, not {quote(value)}.")


def flag(name: str, value: Any) -> bool:
    """Return an option that is on or off."""
    if isinstance(value, str) or value not in (True, False):
        raise InputError(f"{name} must be True or False, not {quote(value)}.")
    return bool(value)


def count_or_share(name: str, value: Any) -> float:
    """Return a number of forecasters, or a fraction of them."""
    result = number(name, value, 0, 1e9, ends="(]")
    if result > 1 and not result.is_integer():
        raise InputError(f"{name} must be a whole number of forecasters or a fraction below 1, not {result}.")
    return int(result) if result >= 1 else result


def choice(name: str, value: Any, choices: Sequence[str]) -> str:
    """Return one of a few words."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"{name} cannot be {quote(value)}. {suggest(value, choices)}")
    return value.lower()
