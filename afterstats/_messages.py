"""Wording shared by errors, warnings and progress bars."""

from __future__ import annotations

import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ._advice import advised
from .errors import DataWarning

_PACKAGE = os.path.dirname(__file__) + os.sep
_recorded: ContextVar[list[str] | None] = ContextVar("recorded", default=None)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_progress: ContextVar[bool | None] = ContextVar("progress", default=None)


def quote(value: object) -> str:
    """Show a name or a cell on one short line."""
    if not isinstance(value, str):
        if isinstance(value, tuple):
            return "(" + ", ".join(map(quote, value)) + ")"
        return str(value).removesuffix(" 00:00:00")[:80]
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listing(values: Iterable[object], most: int = 8) -> str:
    """Quote the first few values and count the rest."""
    items = list(values)
    shown = ", ".join(map(quote, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def suggest(name: object, known: Iterable[object]) -> str:
    """Return a sentence with the nearest known name, or with the choices."""
    choices = list(known)
    folded = {str(choice).casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(name)[:200].casefold(), folded, n=1, cutoff=0.5)
    if close:
        return f"Did you mean {quote(folded[close[0]])}?"
    return f"Choose from {listing(choices, 14)}." if choices else "There are none to choose from."


def count(number: int, noun: str) -> str:
    """Write a count with its noun: '1 row', '1,200 rows'."""
    return f"{number:,} {noun}" + ("" if number == 1 or noun.endswith("series") else "s")


def join(words: Sequence[str]) -> str:
    """Write 'a, b and c'."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def install_hint(extra: str) -> str:
    """Return the sentence that tells how to install an extra."""
    return f'In your copy of the afterstats source, run: python -m pip install ".[{extra}]"'


class Counted(str):
    """A reader's note that has a count and an example. Those of one kind, from a panel's parts, add up."""

    kind: str
    size: int
    noun: str
    pieces: tuple[str, ...]  # the text around the count

    @classmethod
    def of(cls, kind: str, size: int, noun: str, pieces: Sequence[str]) -> Counted:
        text = cls(count(size, noun).join(pieces))
        text.kind = kind
        text.size = size
        text.noun = noun
        text.pieces = tuple(pieces)
        return text


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn, pointing at the first caller outside the package."""
    if (record := _recorded.get()) is not None:
        record.append(str(message))
    if (held := _collected.get()) is not None:
        held.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(advised(str(message)), category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back this thread's warnings, so that a worker can hand them to its client."""
    held: list[str] = []
    token = _collected.set(held)
    try:
        yield held
    finally:
        _collected.reset(token)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Keep a copy of the warnings that are given, so that they can stay with the results."""
    record: list[str] = []
    token = _recorded.set(record)
    try:
        yield record
    finally:
        _recorded.reset(token)


def relay_warnings(held: Iterable[str]) -> None:
    """Give the warnings that workers held back: each counted one once, and the first few of the others."""
    counted: dict[str, Counted] = {}
    others = []
    for message in held:
        if not isinstance(message, Counted):
            others.append(message)
        elif (first := counted.get(message.kind)) is None:
            counted[message.kind] = message
        else:
            counted[message.kind] = Counted.of(
                first.kind, first.size + message.size, first.noun, first.pieces
            )
    for message in [*counted.values(), *list(dict.fromkeys(others))[:3]]:
        warn(message)


@contextmanager
def showing_progress(progress: bool | None) -> Iterator[None]:
    """Apply a call's ``progress=`` to every bar that its work makes. None keeps the outer call's choice."""
    token = _progress.set(_progress.get() if progress is None else bool(progress))
    try:
        yield
    finally:
        _progress.reset(token)


def chosen_progress() -> bool | None:
    """Return the ``progress=`` of the public call that is running."""
    return _progress.get()


def _is_watched() -> bool:
    """Tell whether standard error is a terminal or a live notebook, and not a log or a rendered document."""
    if sys.stderr is None or "QUARTO_DOCUMENT_PATH" in os.environ:
        return False
    if type(sys.stderr).__module__.startswith("ipykernel"):
        # Programs that execute a notebook to render it, such as nbconvert, tell the kernel that nobody types.
        kernel = getattr(sys.modules["IPython"].get_ipython(), "kernel", None)
        return bool(getattr(kernel, "_allow_stdin", True))
    return sys.stderr.isatty()


def progress_is_shown() -> bool:
    """Tell whether a bar may appear: the user asked for one, or did not say and is watching."""
    chosen = _progress.get()
    return _is_watched() if chosen is None else chosen


def progress_bar(total: int, unit: str, show: bool | None = None, *, patient: bool = False) -> Any:
    """Make a bar on standard error, if the user asked for one or is watching. A worker shows none.

    By default it appears after two seconds. With ``show=True`` it does not wait, and with ``show=False`` it
    never appears. A ``patient`` bar is for work that may only be compiling, and by default needs a terminal.
    """
    from tqdm import tqdm

    chosen = _progress.get()
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if show is False or sys.stderr is None or _collected.get() is not None:
        visible = False
    elif patient and not terminal:
        visible = bool(chosen)
    else:
        visible = progress_is_shown()
    return tqdm(
        total=total,
        unit=f" {unit}",
        file=sys.stderr,
        disable=not visible,
        delay=0 if show or chosen else 2,
        leave=False,
        mininterval=0.2 if terminal else 5,
    )
