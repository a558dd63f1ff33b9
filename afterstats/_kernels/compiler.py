"""How kernels are compiled. Numba is slow to import, so this file is imported only once it is needed.

Kernels release the GIL and run on Python threads. Numba's own parallel layers are avoided because,
depending on which is installed, they abort under concurrent calls or after a fork. No option here lets the
compiler reorder or fuse arithmetic, which would part its results from those of plain Python.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
import numba
from llvmlite import binding as llvm
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.extending import overload

from . import vector_code
from .cache_files import CacheFiles

NUMBA_LOCK = global_compiler_lock  # Numba holds it whenever it compiles or loads anything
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


@cache
def _platform() -> str:
    """Describe all that compiled code depends on besides its source: the processor, Python and Numba."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list every processor's
        features = llvm.get_host_cpu_features().flatten()
    processor = (llvm.get_process_triple(), llvm.get_host_cpu_name(), features)
    overrides = (numba.config.CPU_NAME, numba.config.CPU_FEATURES, bool(numba.config.ENABLE_AVX))
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
    return repr((processor, overrides, versions))


def _signature(args: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(numba.typeof(arg) for arg in args)


class Compiled:
    """An entry point in Numba's hands. Nothing is compiled or loaded before `prepare`.

    The cache on disk only saves time. If it cannot be read or written, the kernel is compiled in memory.
    """

    def __init__(self, function: Callable[..., Any], allocates: bool, digest: str) -> None:
        # Numba watches only the function's own file, but names the cache after the function. With a digest of
        # every kernel's source in that name, a changed helper in another file cannot leave old code running.
        # With the platform in it too, unlike machines that share a folder each have their own files.
        function.__qualname__ += "_" + hashlib.sha256((digest + _platform()).encode()).hexdigest()[:12]
        self._function = function
        self._options = {**_OPTIONS, "_nrt": allocates}
        self._files: CacheFiles | None = None  # None once the cache is not in use
        self._n_recorded = 0  # the signatures that this process had when it last recorded the checksum
        try:
            self._dispatcher = numba.njit(cache=True, **self._options)(function)
        except (RuntimeError, OSError):  # neither the install nor the user's cache folder can be written
            self._work_in_memory()
        else:
            name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
            self._files = CacheFiles(self._dispatcher.stats.cache_path, name)
        self.on_disk = self._files is not None and self._files.are_intact()

    def prepare(self, args: tuple[Any, ...]) -> None:
        """Load or compile the code for arguments like these."""
        vector_code.register_formulas()
        files = self._files
        if files is not None and not files.are_intact() and not files.remove():
            self._work_in_memory()  # Numba must not load files that may be damaged
        signature = _signature(args)
        try:
            self._dispatcher.compile(signature)
        except NumbaError:  # the kernel itself is at fault
            raise
        except Exception:
            self._recover(signature)
            self._dispatcher.compile(signature)
        self._record_checksum()

    def run(self, *args: Any) -> Any:
        """Call the kernel. For new types of arguments, Numba first loads or compiles more code."""
        dispatcher = self._dispatcher
        try:
            result = dispatcher(*args)
        except NumbaError:
            raise
        except Exception as error:
            signature = _signature(args)
            if signature in dispatcher.signatures and not isinstance(error, OSError):
                raise  # it comes from the kernel, which reads and writes no files
            self._recover(signature)
            result = self._dispatcher(*args)
        if len(dispatcher.signatures) > self._n_recorded:
            self._record_checksum()
        return result

    def _recover(self, signature: tuple[Any, ...]) -> None:
        """Give up the cache after an error in it. Code that was compiled but not saved is kept."""
        files = self._files
        self._files = None
        if files is not None:
            files.remove()
        if signature not in self._dispatcher.signatures:
            self._work_in_memory()

    def _work_in_memory(self) -> None:
        self._files = None
        self._dispatcher = numba.njit(**self._options)(self._function)

    def _record_checksum(self) -> None:
        self._n_recorded = len(self._dispatcher.signatures)
        files = self._files
        if files is not None:
            files.record_checksum()
