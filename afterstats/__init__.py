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
    from ._api.analysis.backtest import backtest
    from ._api.analysis.compare import compare
    from ._api.analysis.compare_results import Comparison
    from ._api.analysis.density_compare import DensityComparison
    from ._api.analysis.diagnostics import Diagnostics
    from ._api.analysis.hypothesis_results import HypothesisTest, HypothesisTests
    from ._api.analysis.screen import screen
    from ._api.analysis.screen_results import ScreenResult, ScreenTable
    from ._api.models.combination import Combination
    from ._api.models.density import DensityCombination
    from ._api.models.loading import load
    from ._api.models.panel import PanelCombination
    from ._api.results.density import DensityResults
    from ._api.results.panel import PanelResults
    from ._api.results.prediction import Prediction
    from ._api.results.series import CombinationResults
    from ._dask.prediction import DaskPrediction
    from ._dask.results import DaskDensityResults, DaskPanelResults
    from ._io.reading.hub import Hub, read_hub
    from ._io.reading.table import read_table
    from ._r import r_helpers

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
    "r_helpers",
    "read_hub",
    "read_table",
    "reporting",
    "screen",
    "studies",
]

_HOMES = {
    "Combination": "_api.models.combination",
    "CombinationResults": "_api.results.series",
    "Comparison": "_api.analysis.compare_results",
    "DaskDensityResults": "_dask.results",
    "DaskPanelResults": "_dask.results",
    "DaskPrediction": "_dask.prediction",
    "DensityCombination": "_api.models.density",
    "DensityComparison": "_api.analysis.density_compare",
    "DensityResults": "_api.results.density",
    "Diagnostics": "_api.analysis.diagnostics",
    "Hub": "_io.reading.hub",
    "HypothesisTest": "_api.analysis.hypothesis_results",
    "HypothesisTests": "_api.analysis.hypothesis_results",
    "PanelCombination": "_api.models.panel",
    "PanelResults": "_api.results.panel",
    "Prediction": "_api.results.prediction",
    "ScreenResult": "_api.analysis.screen_results",
    "ScreenTable": "_api.analysis.screen_results",
    "backtest": "_api.analysis.backtest",
    "compare": "_api.analysis.compare",
    "load": "_api.models.loading",
    "r_helpers": "_r",
    "read_hub": "_io.reading.hub",
    "read_table": "_io.reading.table",
    "screen": "_api.analysis.screen",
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
