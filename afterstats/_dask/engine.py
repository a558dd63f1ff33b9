"""What the models call when their data is on Dask."""

from .densities import DaskDensities
from .panel import DaskPanel
from .screen import screen_on_dask

__all__ = ["DaskDensities", "DaskPanel", "screen_on_dask"]
