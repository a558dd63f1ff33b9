"""How the models hand work to a distributed engine without importing it.

The engine builds on the models, so the package's root plugs it in here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

_loaders: list[Callable[[], Any]] = []


def is_from(data: Any, *libraries: str) -> bool:
    """Tell an object's library without importing it."""
    return type(data).__module__.partition(".")[0] in libraries


def is_dask(data: Any) -> bool:
    """Tell whether data belongs to the engine."""
    return is_from(data, "dask", "dask_expr")


def register(loader: Callable[[], Any]) -> None:
    """Name the function that imports the engine."""
    _loaders[:] = [loader]


def engine() -> Any:
    """Return the engine. It has ``DaskData`` and ``screen_on_dask``."""
    return _loaders[0]()
