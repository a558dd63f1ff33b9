"""Keeping a message's advice true for the call that gives it.

The checks of the data serve many calls, and their messages name options, as ``freq=`` or ``--freq``. Each
public call and each command declares here what it does not take. A message that names such an option then
goes on to say where the option belongs, so a check need not know who called it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from .errors import InputError

FIT_AGAIN = "To use {}, fit the data again."

_OF_PANELS = ("groups", "errors", "pool_by")
_OF_LONG_FORM = ("forecaster", "actual", "first_step", "step")
_OF_POINTS = ("missing", "density", "pool")
_OF_EVERY_MODEL = (
    *("time", "horizon", "origin", "freq", "rounds", "vintage", "delay", "release"),
    *("actuals", "actuals_columns", "subset", "exclude", "bounds"),
)
_HOMES = {
    **dict.fromkeys(_OF_PANELS, "PanelCombination takes {}."),
    **dict.fromkeys(_OF_LONG_FORM, "Combination.from_long takes {}."),
    **dict.fromkeys(_OF_POINTS, "Only the models of point forecasts take {}."),
    **dict.fromkeys(_OF_EVERY_MODEL, "A model's from_formula and from_long take {}."),
}

_OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]*|(?<![\w'-])(?<!--actuals-column )[a-z_]+=")
_SAYS_WHERE = re.compile(r"[Ff]it again|fit with|the model's|Combination|from_long|does not take")


@dataclass(frozen=True)
class Call:
    """A public call or a command.

    ``elsewhere`` has the options that it does not take, as messages spell them. Each has a sentence that
    says what to do, with ``{}`` for the option.
    """

    name: str
    elsewhere: Mapping[str, str]


_running: ContextVar[Call | None] = ContextVar("running", default=None)


def python_call(qualified_name: str, parameters: Collection[str]) -> Call:
    """Describe a public function or method by its signature."""
    name = qualified_name.rpartition(".")[2]
    lacking = [option for option in _HOMES if option not in parameters]
    if name == "fit":  # its advice is about the model that the user has just made
        return Call(name, {})
    if name == qualified_name or name.startswith("from_") or name == "__init__":
        owner = qualified_name.removesuffix(".__init__")
        return Call(owner, {f"{option}=": _HOMES[option] for option in lacking})
    return Call(name, {f"{option}=": FIT_AGAIN for option in lacking})


@contextmanager
def advising(call: Call) -> Iterator[None]:
    """Fit errors and warnings to a call. Where one call makes another, the user's own is the outer one."""
    if _running.get() is not None:
        yield
        return
    with _as_running(call):
        yield


@contextmanager
def not_taking(name: str, options: Collection[str], advice: str) -> Iterator[None]:
    """Declare that the call of that name, as it was made, cannot take some options of its signature."""
    call = _running.get()
    if call is None or call.name != name:
        yield
        return
    with _as_running(Call(name, {**call.elsewhere, **{f"{option}=": advice for option in options}})):
        yield


@contextmanager
def _as_running(call: Call) -> Iterator[None]:
    token = _running.set(call)
    try:
        yield
    except InputError as error:
        if len(error.args) == 1:
            error.args = (advised(str(error)),)
        raise
    finally:
        _running.reset(token)


def is_accepted(option: str) -> bool:
    """Tell whether the running call takes an option, for advice that is better left out if it does not."""
    call = _running.get()
    return call is None or f"{option}=" not in call.elsewhere


def advised(message: str) -> str:
    """Add to a message where the options belong that it names and the running call does not take."""
    call = _running.get()
    if call is None:
        return message
    named = [
        option
        for sentence in message.split(". ")
        if not _SAYS_WHERE.search(sentence)
        for option in _OPTION.findall(sentence)
        if option in call.elsewhere
    ]
    flags = [option for option in named if option.startswith("--")]
    by_advice: dict[str, list[str]] = {}
    for option in dict.fromkeys(flags or named):
        by_advice.setdefault(call.elsewhere[option], []).append(option)
    for advice, options in by_advice.items():
        listed = " or ".join(options)
        addition = (
            f" {call.name} does not take {listed}. {advice.format('it' if len(options) == 1 else 'them')}"
        )
        if addition not in message:
            message += addition
    return message
