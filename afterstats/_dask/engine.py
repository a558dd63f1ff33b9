"""What the models call when their data is on Dask."""

from .panel import DaskPanel
from .screen import screen_on_dask

__all__ = ["DaskPanel", "screen_on_dask"]
