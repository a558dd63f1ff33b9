"""Forecasters who are scored, but not combined."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from .forecasts import DistributionForecasts


@dataclass(frozen=True, eq=False)
class Benchmarks:
    """Their distributions stay apart from the sample, so that no family or check can see them."""

    names: pd.Index
    index: pd.Index  # of the rows: any groups, any origin, and the time
    forecasts: DistributionForecasts
