"""The predictive distribution that users hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._evaluation.mixture import Mixture
from .._options import checked_keywords, number, whole
from .._types import Floats
from ..errors import InputError


class Prediction:
    """The predictive distribution of some rows, from ``get_prediction``.

    Arguments broadcast against the rows, as with SciPy's frozen distributions. A number, or one value for
    each row, gives a Series. A column of k values (``grid[:, None]``) gives a k x rows array. With a single
    row, any array will do. Rows before the end of the burn-in have no density, and give NaN.

    Attributes
    ----------
    predicted_mean : pandas.Series
        The combined forecasts. With a t(1) component the mixture has no mean, so this is its centre.

    Examples
    --------
    >>> from afterstats import Combination, datasets
    >>> prediction = Combination.from_formula("y ~ .", datasets.load_macro()).fit().get_prediction()
    >>> round(float(prediction.cdf(prediction.ppf(0.9)).iloc[-1]), 6)
    0.9
    """

    def __init__(self, mixture: Mixture, predicted_mean: pd.Series) -> None:
        self._mixture, self.predicted_mean = mixture, predicted_mean

    def __repr__(self) -> str:
        return f"<Prediction: {len(self.predicted_mean):,} rows>"

    def _repr_html_(self) -> str:
        return str(self.summary_frame()._repr_html_())

    def _apply(self, method: Callable[[Mixture, Floats], Floats], given: Any, name: str) -> Any:
        index = self.predicted_mean.index
        if isinstance(given, pd.Series) and len(index) > 1 and not given.index.equals(index):
            raise InputError(
                f"The Series given to {name} has another index than the rows. Reindex it to match."
            )
        try:
            array = (
                given.to_numpy(float, na_value=np.nan)
                if isinstance(given, pd.Series)
                else np.asarray(given, float)
            )
            values, rows = np.broadcast_arrays(array, np.arange(len(index)))
        except (TypeError, ValueError):
            raise InputError(
                f"{name} takes a number, or a number for each of the {len(index):,} rows. "
                "For several numbers on "
                "every row, pass them as a column: np.array(values)[:, None]."
            ) from None
        if name == "ppf" and ((array < 0) | (array > 1)).any():
            raise InputError("ppf takes probabilities from 0 to 1, such as 0.95.")
        out = self._mixture.apply(method, values.ravel(), rows.ravel()).reshape(values.shape)
        return pd.Series(out, index, name=name) if out.shape == (len(index),) else out

    def logpdf(self, x: Any) -> Any:
        """Return the log of the density.

        Parameters
        ----------
        x : array_like
            Where to evaluate it.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(Mixture.logpdf, x, "logpdf")

    def pdf(self, x: Any) -> Any:
        """Return the density.

        Parameters
        ----------
        x : array_like
            Where to evaluate it.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(lambda mixture, values: np.exp(mixture.logpdf(values)), x, "pdf")

    def cdf(self, x: Any) -> Any:
        """Return the probability of an actual of at most ``x``.

        Parameters
        ----------
        x : array_like
            Where to evaluate it.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(Mixture.cdf, x, "cdf")

    def ppf(self, q: Any) -> Any:
        """Return quantiles.

        Parameters
        ----------
        q : array_like
            Probabilities from 0 to 1.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(Mixture.ppf, q, "ppf")

    @checked_keywords
    def rvs(self, size: int | None = None, random_state: Any = None) -> Any:
        """Draw from each row's distribution, independently of the other rows.

        Parameters
        ----------
        size : int, optional
            How many draws for each row.
        random_state : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        pandas.Series or numpy.ndarray
            One draw for each row or, with ``size``, an array of draws x rows.
        """
        try:
            rng = np.random.default_rng(random_state)
        except (TypeError, ValueError):
            raise InputError("random_state must be a whole number from 0, or a NumPy Generator.") from None
        draws = self._mixture.draw(rng, 1 if size is None else whole("size", size, 1))
        return pd.Series(draws[0], self.predicted_mean.index, name="draw") if size is None else draws

    @checked_keywords
    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Tabulate the combined forecasts with their central intervals.

        Parameters
        ----------
        alpha : float
            The probability outside the interval: 0.05 gives 95%.

        Returns
        -------
        pandas.DataFrame
            With ``mean``, ``obs_ci_lower`` and ``obs_ci_upper``.
        """
        rows = np.arange(len(self.predicted_mean))
        tail = np.full(len(rows), number("alpha", alpha, 0, 1, ends="()") / 2)
        columns = {
            "mean": self.predicted_mean.to_numpy(),
            "obs_ci_lower": self._mixture.apply(Mixture.ppf, tail, rows),
            "obs_ci_upper": -self._mixture.mirrored().apply(Mixture.ppf, tail, rows),
        }
        return pd.DataFrame(columns, self.predicted_mean.index)
