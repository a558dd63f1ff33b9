"""How kernels are compiled. Numba is slow to import, so this file is imported only once it is needed.

Kernels release the GIL and run on Python threads. Numba's own parallel layers are avoided because,
depending on which is installed, they abort under concurrent calls or after a fork. No option here lets the
compiler reorder or fuse arithmetic, which would part its results from those of plain Python.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.extending import overload

from . import vector_code

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def is_disabled() -> bool:
    """Tell whether the user has turned Numba off."""
    return bool(numba.config.DISABLE_JIT)


def register(
    step: Callable[..., Any], source: Callable[..., Any], allocates: bool = False, inline: bool = False
) -> None:
    """Let compiled code call a Python function, by compiling ``source`` in its place."""
    options = {**_OPTIONS, "_nrt": allocates, "forceinline": inline}
    overload(step, jit_options=options, strict=False)(lambda *args, **kwargs: source)


class Compiled:
    """An entry point in Numba's hands. Nothing is compiled or loaded before `prepare` or `run`."""

    def __init__(self, function: Callable[..., Any], allocates: bool, digest: str) -> None:
        # Numba watches only the function's own file, but names the cache after the function. With a digest of
        # every kernel's source in that name, a changed helper in another file cannot leave old code running.
        function.__qualname__ += "_" + digest
        self.on_disk = False
        try:
            self.run = numba.njit(cache=True, _nrt=allocates, **_OPTIONS)(function)
        except RuntimeError:  # neither the install nor the user's cache folder can be written
            self.run = numba.njit(_nrt=allocates, **_OPTIONS)(function)
            return
        name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
        with suppress(OSError):
            self.on_disk = any(file.startswith(name) for file in os.listdir(self.run.stats.cache_path))

    def prepare(self, args: tuple[Any, ...]) -> None:
        """Load or compile the code for arguments like these."""
        vector_code.register_formulas()
        self.run.compile(tuple(numba.typeof(arg) for arg in args))
