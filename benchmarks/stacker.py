"""A pooled non-negative least-squares stacker, as a rival. It shares no code with the package."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.optimize import nnls


def stack(forecasts: pd.DataFrame, outcomes: pd.DataFrame) -> pd.Series:
    """Combine a panel's forecasts, with one regression of all series and horizons at each origin.

    The regression has no intercept, and its weights need not sum to 1. It uses the first releases that were
    published by the origin. Without vintages, an outcome is known from its own date. An absent forecaster is
    given the mean of the others. Until an outcome is known, the result is the simple average.
    """
    wide = forecasts.pivot(index=["series", "origin", "target"], columns="forecaster", values="forecast")
    keys = wide.index.to_frame(index=False)
    average = wide.mean(axis=1).to_numpy()
    values = np.where(wide.isna(), average[:, None], wide)
    rows = keys.merge(_first_releases(outcomes), how="left", on=["series", "target"])
    actual = rows["actual"].to_numpy()
    series = pd.factorize(rows["series"])[0]

    combined = average.copy()
    for origin, current in rows.groupby("origin").indices.items():
        known = np.flatnonzero((rows["vintage"] <= origin) & (rows["origin"] < origin))
        scales = _root_mean_squares(actual[known] - average[known], series[known])
        known = known[scales > 0]
        scales = scales[scales > 0]
        if len(known):
            weights, _ = nnls(values[known] / scales[:, None], actual[known] / scales)
            combined[current] = values[current] @ weights
    return pd.Series(combined, wide.index)


def _first_releases(outcomes: pd.DataFrame) -> pd.DataFrame:
    if "vintage" not in outcomes:
        return outcomes.assign(vintage=outcomes["target"])
    return outcomes.sort_values("vintage").drop_duplicates(["series", "target"])


def _root_mean_squares(errors: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Give each error its series' root mean squared error, so that large series do not dominate."""
    return np.sqrt(pd.Series(errors**2).groupby(series).transform("mean").to_numpy())
