"""Combine several forecasts of a series into one, under errors that may be heavy-tailed.

Start with `Combination.from_formula`. Names are imported when first used, so the command line starts fast.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from . import _engine
from ._version import __version__

if TYPE_CHECKING:
    from . import datasets, errors, families, reporting, studies
    from ._dask.prediction import DaskPrediction
    from ._dask.results import DaskPanelResults
    from ._models.backtesting import backtest
    from ._models.comparison import compare
    from ._models.comparison_results import Comparison
    from ._models.diagnostics import Diagnostics
    from ._models.hypotheses import HypothesisTest, HypothesisTests
    from ._models.loading import load
    from ._models.model import Combination
    from ._models.panel import PanelCombination
    from ._models.panel_results import PanelResults
    from ._models.prediction import Prediction
    from ._models.results import CombinationResults
    from ._models.screen_results import ScreenResult, ScreenTable
    from ._models.screening import screen
    from ._reading.table import read_table

__all__ = [
    "Combination",
    "CombinationResults",
    "Comparison",
    "DaskPanelResults",
    "DaskPrediction",
    "Diagnostics",
    "HypothesisTest",
    "HypothesisTests",
    "PanelCombination",
    "PanelResults",
    "Prediction",
    "ScreenResult",
    "ScreenTable",
    "__version__",
    "backtest",
    "compare",
    "datasets",
    "errors",
    "families",
    "load",
    "read_table",
    "reporting",
    "screen",
    "studies",
]

_HOMES = {
    "Combination": "_models.model",
    "CombinationResults": "_models.results",
    "Comparison": "_models.comparison_results",
    "DaskPanelResults": "_dask.results",
    "DaskPrediction": "_dask.prediction",
    "Diagnostics": "_models.diagnostics",
    "HypothesisTest": "_models.hypotheses",
    "HypothesisTests": "_models.hypotheses",
    "PanelCombination": "_models.panel",
    "PanelResults": "_models.panel_results",
    "Prediction": "_models.prediction",
    "ScreenResult": "_models.screen_results",
    "ScreenTable": "_models.screen_results",
    "backtest": "_models.backtesting",
    "compare": "_models.comparison",
    "load": "_models.loading",
    "read_table": "_reading.table",
    "screen": "_models.screening",
}

_engine.register(lambda: importlib.import_module("._dask.engine", __name__))


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'afterstats' has no attribute {name!r}")
    module = importlib.import_module(f".{_HOMES.get(name, name)}", __name__)
    globals()[name] = getattr(module, name) if name in _HOMES else module
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
