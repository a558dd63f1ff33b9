"""The predictive distribution of rows that stay on Dask."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from .._api.results.prediction import Prediction, checked_seed, checked_sums, summed_prediction
from .._api.results.sums import Sums
from .._options import checked_keywords, number, whole

# Given what to read from each part's Prediction, and the name or the columns of that, it joins the answers.
Collect = Callable[[Callable[[Prediction], Any], Any], Any]


class DaskPrediction:
    """Intervals and quantiles from `DaskPanelResults` or `DaskDensityResults`.

    After ``get_prediction`` they are Dask collections, like ``fittedvalues``. After ``get_forecast`` they are
    in memory.
    """

    def __init__(self, collect: Collect, sums: Sums | None = None) -> None:
        self._collect = collect
        self._sums = sums

    @property
    def predicted_mean(self) -> Any:
        """The combined forecasts."""
        return self._collect(lambda prediction: prediction.predicted_mean, "combined")

    @checked_keywords
    def summary_frame(
        self, alpha: float = 0.05, *, levels: bool = False, progress: bool | None = None
    ) -> Any:
        """Tabulate the combined forecasts with their central intervals.

        Parameters
        ----------
        alpha, levels
            As in `Prediction.summary_frame`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        DataFrame
        """
        number("alpha", alpha, 0, 1, ends="()")
        columns = ["mean", "obs_ci_lower", "obs_ci_upper"]
        return self._collect(lambda prediction: prediction.summary_frame(alpha, levels=levels), columns)

    @checked_keywords
    def conf_int(self, alpha: float = 0.05, *, levels: bool = False, progress: bool | None = None) -> Any:
        """Return the central intervals.

        Parameters
        ----------
        alpha, levels
            As in `Prediction.summary_frame`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        DataFrame
        """
        number("alpha", alpha, 0, 1, ends="()")
        return self._collect(lambda prediction: prediction.conf_int(alpha, levels=levels), ["lower", "upper"])

    @checked_keywords
    def ppf(self, q: float, *, levels: bool = False, progress: bool | None = None) -> Any:
        """Return one quantile of every forecast.

        Parameters
        ----------
        q, levels
            As in `Prediction.ppf`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Series
        """
        number("q", q, 0, 1)
        return self._collect(lambda prediction: prediction.ppf(q, levels=levels), "ppf")

    @checked_keywords
    def cdf(self, x: float, *, levels: bool = False, progress: bool | None = None) -> Any:
        """Return every forecast's probability of an outcome of at most one value.

        Parameters
        ----------
        x, levels
            As in `Prediction.cdf`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Series
        """
        number("x", x, -math.inf, math.inf)
        return self._collect(lambda prediction: prediction.cdf(x, levels=levels), "cdf")

    @checked_keywords
    def sf(self, x: float, *, levels: bool = False, progress: bool | None = None) -> Any:
        """Return every forecast's probability of an outcome above one threshold.

        Parameters
        ----------
        x, levels
            As in `Prediction.sf`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Series
        """
        number("x", x, -math.inf, math.inf)
        return self._collect(lambda prediction: prediction.sf(x, levels=levels), "sf")

    @checked_keywords
    def simulate(
        self, n: int = 1000, *, seed: Any = None, levels: bool = False, progress: bool | None = None
    ) -> Any:
        """Draw whole paths, into memory. A seed gives the draws that it gives without Dask.

        Parameters
        ----------
        n, seed, levels
            As in `Prediction.simulate`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.DataFrame
        """
        parts = checked_sums(self._sums, "simulate").simulate(whole("n", n, 1), checked_seed(seed), levels)
        return pd.concat(parts).sort_index()

    @checked_keywords
    def aggregate(self, freq: Any, *, how: str = "mean", levels: bool = False) -> DaskPrediction:
        """Return the distribution of each path's mean or sum over longer periods.

        Parameters
        ----------
        freq, how, levels
            As in `Prediction.aggregate`.

        Returns
        -------
        DaskPrediction
        """
        sums = checked_sums(self._sums, "aggregate").over_periods(freq, how, levels)
        response = sums.response

        def collect(read: Callable[[Prediction], Any], _: Any) -> Any:
            parts = sums.each(lambda totals, points: read(Prediction(totals, None, points, None, response)))
            return pd.concat(parts).sort_index()

        return DaskPrediction(collect, sums)

    @checked_keywords
    def total(self, by: Any = None, *, levels: bool = False, progress: bool | None = None) -> Prediction:
        """Return the distribution of the sum over series, in memory.

        Parameters
        ----------
        by, levels
            As in `Prediction.total`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Prediction
        """
        return summed_prediction(checked_sums(self._sums, "total").over_series(by, levels))
