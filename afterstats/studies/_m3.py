"""The paper's study of the M3 competition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._api.analysis.compare import compare
from .._api.analysis.screen import screen
from .._options import checked_keywords
from .._output.cards import describe_ratios
from ..datasets import M3, load_m3
from ._published import published_table

TRAINING_ROWS = 9


@checked_keywords
def m3_ratios(
    families: Sequence[Any] | dict[str, Any],
    *,
    benchmark: Any = "SA",
    data: M3 | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Compute each M3 series' MSFE on observations 10 to 18, over a benchmark's.

    Parameters
    ----------
    families, benchmark
        As in `afterstats.compare`.
    data : M3, optional
        By default `afterstats.datasets.load_m3`.
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each series, and a column for each family and the benchmark.
    """

    frame = (data or load_m3()).forecasts
    return compare(
        "y ~ .", frame, families, groups="series", time="step", start=TRAINING_ROWS, benchmark=benchmark
    ).ratios


@checked_keywords
def m3_table4(data: M3 | None = None, *, progress: bool | None = None) -> pd.DataFrame:
    """Compute the paper's Table 4: MSFE over the simple average's, on all monthly series.

    Parameters
    ----------
    data : M3, optional
        By default `afterstats.datasets.load_m3`.
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    pandas.DataFrame
        Laid out as ``published_table(4)``.
    """
    methods = list(published_table(4).index)
    return describe_ratios(m3_ratios(methods, data=data)[methods]).rename_axis("method")


@checked_keywords
def m3_table5(data: M3 | None = None, *, progress: bool | None = None) -> pd.DataFrame:
    """Compute the paper's Table 5: MSFE over g-AFTER's, on the series that our screen finds heavy-tailed.

    Parameters
    ----------
    data : M3, optional
        By default `afterstats.datasets.load_m3`.
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    pandas.DataFrame
        Laid out as ``published_table(5)``.
    """

    data, methods = data or load_m3(), list(published_table(5).index)
    heavy = screen(data.history, groups="series", season="month").table["heavy_tailed"]
    return describe_ratios(m3_ratios(methods, benchmark="Ag", data=data).loc[heavy, methods]).rename_axis(
        "method"
    )
