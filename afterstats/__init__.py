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
    from ._analysis.backtest import backtest
    from ._analysis.compare import compare
    from ._analysis.compare_results import Comparison
    from ._analysis.density_compare import DensityComparison
    from ._analysis.diagnostics import Diagnostics
    from ._analysis.hypothesis_results import HypothesisTest, HypothesisTests
    from ._analysis.screen import screen
    from ._analysis.screen_results import ScreenResult, ScreenTable
    from ._dask.prediction import DaskPrediction
    from ._dask.results import DaskDensityResults, DaskPanelResults
    from ._models.combination import Combination
    from ._models.density import DensityCombination
    from ._models.loading import load
    from ._models.panel import PanelCombination
    from ._reading.hub import Hub, read_hub
    from ._reading.table import read_table
    from ._results.density import DensityResults
    from ._results.panel import PanelResults
    from ._results.prediction import Prediction
    from ._results.series import CombinationResults

__all__ = [
    "Combination",
    "CombinationResults",
    "Comparison",
    "DaskDensityResults",
    "DaskPanelResults",
    "DaskPrediction",
    "DensityCombination",
    "DensityComparison",
    "DensityResults",
    "Diagnostics",
    "Hub",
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
    "read_hub",
    "read_table",
    "reporting",
    "screen",
    "studies",
]

_HOMES = {
    "Combination": "_models.combination",
    "CombinationResults": "_results.series",
    "Comparison": "_analysis.compare_results",
    "DaskDensityResults": "_dask.results",
    "DaskPanelResults": "_dask.results",
    "DaskPrediction": "_dask.prediction",
    "DensityCombination": "_models.density",
    "DensityComparison": "_analysis.density_compare",
    "DensityResults": "_results.density",
    "Diagnostics": "_analysis.diagnostics",
    "Hub": "_reading.hub",
    "HypothesisTest": "_analysis.hypothesis_results",
    "HypothesisTests": "_analysis.hypothesis_results",
    "PanelCombination": "_models.panel",
    "PanelResults": "_results.panel",
    "Prediction": "_results.prediction",
    "ScreenResult": "_analysis.screen_results",
    "ScreenTable": "_analysis.screen_results",
    "backtest": "_analysis.backtest",
    "compare": "_analysis.compare",
    "load": "_models.loading",
    "read_hub": "_reading.hub",
    "read_table": "_reading.table",
    "screen": "_analysis.screen",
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
