"""How kernels are compiled.

Kernels release the GIL and run on Python threads. Numba's own parallel layers are avoided because,
depending on which is installed, they abort under concurrent calls or after a fork.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_COMMON: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = {**_COMMON, "no_cpython_wrapper": True, "_nrt": False}


_SOURCE = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))))


def _cached(function: F, **options: Any) -> F:
    # Numba watches only the function's own file, but names the cache after the function. With a digest of
    # every kernel's source in that name, a changed helper in another file cannot leave old code running.
    function.__qualname__ += "_" + _SOURCE.hexdigest()[:12]
    try:
        return cast(F, numba.njit(cache=True, **options, **_COMMON)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(F, numba.njit(**options, **_COMMON)(function))


def kernel(function: F) -> F:
    """Compile an entry point on first use, and cache it on disk where any folder is writable."""
    return _cached(function)


def lean_kernel(function: F) -> F:
    """Compile an entry point that allocates nothing, and so need not count references to its slices."""
    return _cached(function, _nrt=False)


def inner(function: F) -> F:
    """Compile a function that only other kernels call. It may not allocate."""
    return cast(F, numba.njit(**_INNER)(function))


def inlined(function: F) -> F:
    """Like `inner`, for a step so short that passing its arrays would cost as much as the work."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))
