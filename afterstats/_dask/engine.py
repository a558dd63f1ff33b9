"""What the models call when their data is on Dask."""

from .fitting import DaskData
from .screen import screen_on_dask

__all__ = ["DaskData", "screen_on_dask"]
