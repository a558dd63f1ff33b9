"""When a kernel runs as plain Python, and when it is compiled.

Compiling takes seconds, which small data never repays. So a kernel runs as it is written until that would
take longer than compiling it. Both ways do the same operations in the same order, and give the same bits.
With ``NUMBA_DISABLE_JIT=1`` nothing is ever compiled. docs/development.md says how to write a kernel.
"""

from __future__ import annotations

import hashlib
import logging  # noqa: F401, for the order of the fork handlers below
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import numpy as np

if TYPE_CHECKING:
    from .compiler import Compiled

F = TypeVar("F", bound=Callable[..., Any])

_STARTING_SECONDS = 0.5  # about what it takes to import Numba and load a first kernel from the disk
_LOADING_SECONDS = 0.02  # and each further one
_PATIENCE_SECONDS = 0.5  # how long a kernel that was never compiled may run uncompiled, unless it says
_QUIET_SECONDS = 2.0
_NOTICE = "afterstats is compiling its numerical code, and will keep it for later runs."
_DIGEST = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))))

mode: Literal["as needed", "compiled", "uncompiled"] = "as needed"  # tests and benchmarks choose the others
quiet: ContextVar[bool] = ContextVar("quiet", default=False)  # whether the user has turned progress off

_unregistered: list[tuple[Callable[..., Any], dict[str, Any]]] = []  # what kernels may call, and how
_lock = threading.Lock()  # held while a kernel is first loaded or compiled
_held_for_fork = threading.local()


def _before_fork() -> None:
    """Wait until no thread is compiling. The child would inherit that thread's locks, but not the thread."""
    _held_for_fork.locks = ExitStack()
    _hold(_lock)
    compiler = sys.modules.get(f"{__package__}.compiler")
    if compiler is not None:
        _hold(compiler.NUMBA_LOCK)


def _hold(lock: Any) -> None:
    while True:
        with suppress(KeyboardInterrupt):  # Python would ignore it here, and fork at once
            _held_for_fork.locks.enter_context(lock)
            return


def _after_fork() -> None:
    _held_for_fork.locks.close()


# Handlers that are registered later run earlier. That of `logging` takes a lock that Numba needs, so it must
# be registered before this one.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)


class _Waits:
    """What this process has waited for."""

    started = False  # whether it has loaded or compiled any kernel
    compiling = 0.0  # seconds
    announced = False


def _announce() -> None:
    _Waits.announced = True
    if sys.stderr is not None:
        from tqdm import tqdm

        tqdm.write(_NOTICE, file=sys.stderr)  # above any progress bar


@contextmanager
def _announced_if_long() -> Iterator[None]:
    """Say, once in a process, that the wait is for the compiler."""
    started = time.monotonic()
    timer = threading.Timer(max(_QUIET_SECONDS - _Waits.compiling, 0.0), _announce)
    timer.daemon = True
    if mode == "as needed" and not _Waits.announced and not quiet.get():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
        _Waits.compiling += time.monotonic() - started


def _numbers_in(*args: Any) -> int:
    """Count the elements of the arrays, also inside tuples."""
    return sum(_numbers_in(*arg) if isinstance(arg, tuple) else getattr(arg, "size", 0) for arg in args)


class _Kernel:
    """An entry point, and the choice of how to run each call of it."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        self.function = function
        self.allocates = allocates
        self.microseconds: Callable[..., float] = getattr(function, "microseconds", _numbers_in)
        self.patience: float = getattr(function, "patience", _PATIENCE_SECONDS)
        self.spent = 0.0  # seconds, uncompiled
        self.compiled: Compiled | None = None
        self.ready = False

    def __call__(self, *args: Any) -> Any:
        if mode != "uncompiled" and (self.ready or self._compile_if_worthwhile(args)):
            assert self.compiled is not None
            return self.compiled.run(*args)
        # Like compiled code, NumPy's numbers give inf or NaN where Python's raise an error.
        args = tuple(np.float64(arg) if isinstance(arg, float) else arg for arg in args)
        started = time.thread_time()
        with np.errstate(all="ignore"):
            result = self.function(*args)
        self.spent += time.thread_time() - started
        return result

    def _compile_if_worthwhile(self, args: tuple[Any, ...]) -> bool:
        """Compare the time uncompiled, this call's and the earlier ones', with that of the alternatives."""
        seconds = np.inf if mode == "compiled" else self.spent + 1e-6 * self.microseconds(*args)
        if seconds < (_LOADING_SECONDS if _Waits.started else _STARTING_SECONDS):
            return False
        with _lock:
            from . import compiler

            if compiler.is_disabled():
                return False
            if self.compiled is None:
                self.compiled = compiler.Compiled(self.function, self.allocates, _DIGEST.hexdigest()[:12])
            if not self.compiled.on_disk and seconds < self.patience:
                return False
            while _unregistered:
                step, options = _unregistered.pop()
                compiler.register(step, **options)
            if self.compiled.on_disk:
                self.compiled.prepare(args)
            else:
                with _announced_if_long():
                    self.compiled.prepare(args)
            self.ready = True
            _Waits.started = True
        return True


def _entry_point(function: F, allocates: bool) -> F:
    chooser = _Kernel(function, allocates)

    @wraps(function)
    def call(*args: Any) -> Any:
        return chooser(*args)

    _unregistered.append((call, {"source": function, "allocates": allocates}))
    return cast(F, call)


def kernel(function: F) -> F:
    """Mark an entry point. Compiled, it is cached on disk where any folder is writable."""
    return _entry_point(function, allocates=True)


def lean_kernel(function: F) -> F:
    """Mark an entry point that allocates nothing, and so need not count references to its slices."""
    return _entry_point(function, allocates=False)


def costs(microseconds: Callable[..., float], patience: float = _PATIENCE_SECONDS) -> Callable[[F], F]:
    """Say roughly how long an entry point takes uncompiled, as a function of its arguments.

    It goes under `kernel` or `lean_kernel`. The default is a microsecond for each element of each array.
    After ``patience`` seconds uncompiled it is compiled; that should be about half of what compiling takes.
    """

    def mark(function: F) -> F:
        vars(function).update(microseconds=microseconds, patience=patience)
        return function

    return mark


def compiled_as(source: Callable[..., Any]) -> Callable[[F], F]:
    """Mark a call to a library that compiled code must spell differently, as ``source`` does."""

    def mark(function: F) -> F:
        _unregistered.append((function, {"source": source, "allocates": True}))
        return function

    return mark


def inner(function: F) -> F:
    """Mark a function that only kernels call. It may not allocate."""
    _unregistered.append((function, {"source": function}))
    return function


def inlined(function: F) -> F:
    """Like `inner`, for a step so short that passing its arrays would cost as much as the work."""
    _unregistered.append((function, {"source": function, "inline": True}))
    return function
