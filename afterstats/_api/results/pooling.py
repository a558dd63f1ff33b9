"""The figures that a summary and a report give about pooling."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._data.pools import cell_pools
from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._kernels.arrays import Fit
from ..._output.pooling import PoolCard
from ..._pooling.shared import PooledFit
from ..._types import Floats
from ...families import _pooled
from ...families._points import PointFamily
from ..analysis.across_series import row_scales
from ..analysis.benchmark import Loss, benchmark_forecasts


def score_pooling(
    recipe: Recipe, family: PointFamily, sample: Sample, fit: Fit, n_jobs: int
) -> PoolCard | None:
    """Describe a bound family's fit, if it is pooled."""
    if not isinstance(fit, PooledFit):
        return None
    panel = sample.panel
    _, average = benchmark_forecasts(recipe, sample, "mean", n_jobs)
    scales = row_scales(sample, Loss.checked("squared"), (panel.y - average) ** 2)

    def total(values: Floats) -> Floats:
        return np.add.reduceat(np.nan_to_num(values), panel.offsets[:-1])

    own = (panel.y - fit.fitted) ** 2 / scales
    cells = pd.DataFrame(
        {
            "pool": cell_pools(sample),
            "horizon": panel.horizons,
            "first": np.append(True, np.diff(sample.members[0]) != 0),
            "borrowed": fit.next_borrowed,
            "own": total(own),
            "average": total((panel.y - average) ** 2 / scales),
        }
    )
    weights = pd.DataFrame(_pooled.next_shared_weights(family, sample, fit.shared), columns=sample.names)
    used = sample.used()
    return PoolCard(recipe, cells.iloc[used], weights.iloc[used])
