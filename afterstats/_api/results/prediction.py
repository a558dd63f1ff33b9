"""The predictive distribution that users hold."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..._data.formula.terms import Term
from ..._distributions.base import Distributions
from ..._messages import warn
from ..._options import checked_keywords, int_if_whole, number, whole
from ..._output.markdown import grid, in_quarto
from ..._output.text import significant, when
from ..._types import Bools, Floats, Ints
from ...errors import EstimationWarning, InputError
from .sums import Sums


def checked_seed(seed: Any) -> int:
    """Turn a user's seed, Generator or None into a number from which every series' stream starts."""
    try:
        return int(np.random.default_rng(int_if_whole(seed)).integers(2**63))
    except (TypeError, ValueError):
        raise InputError("seed must be a whole number from 0, or a NumPy Generator.") from None


def summed_prediction(sums: Sums) -> Prediction:
    """Compute sums that come in one piece: any in memory, and totals over series on Dask."""
    (prediction,) = sums.each(
        lambda totals, points: Prediction(totals, None, points, None, sums.response, sums)
    )
    return prediction


def checked_sums(sums: Sums | None, method: str) -> Sums:
    """Refuse rows that are not the paths from an origin."""
    if sums is None:
        raise InputError(f"{method} needs the path from one origin. Call res.get_forecast().{method}().")
    return sums


def _is_for_every_row(given: Any, n_rows: int) -> bool:
    """Tell whether an argument is a list of numbers that cannot hold one for each row."""
    if not isinstance(given, list | tuple | range) or n_rows == 1 or len(given) in (0, 1, n_rows):
        return False
    return all(isinstance(value, Real) for value in given)


class Prediction:
    """The predictive distribution of some rows, from ``get_prediction`` or ``get_forecast``.

    Arguments broadcast against the rows, as with SciPy's frozen distributions. A number, or one value for
    each row, gives a Series. A column of k values (``grid[:, None]``) gives a k x rows array. With a single
    row, any array will do. A list of any other length than the rows', as in ``sf([2, 3])``, gives a DataFrame
    with a column for each value. Forecasts before the end of the burn-in have no density, and give NaN. With
    ``bounds``, the probability beyond a bound sits on the bound.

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

    def __init__(
        self,
        density: Distributions,
        rows: Ints | None,
        predicted_mean: pd.Series,
        bounds: tuple[float, float] | None,
        response: Term,
        sums: Sums | None = None,
    ) -> None:
        """``sums`` is given where the rows are paths, or sums of them."""
        self.predicted_mean = predicted_mean
        self._density = density
        self._rows = np.arange(len(predicted_mean)) if rows is None else rows
        self._low, self._high = bounds or (-np.inf, np.inf)
        self._response = response
        self._sums = sums

    def _defined(self) -> Bools:
        return self._density.defined(self._rows)

    def _beyond_bounds(
        self, found: Floats, below: Bools, above: Bools, values: tuple[float, float]
    ) -> Floats:
        """Replace what was found below and above the bounds. A row with no density keeps its NaN."""
        return np.select([np.isnan(found), below, above], [np.nan, *values], found)

    def _log_density(self, x: Floats, rows: Ints) -> Floats:
        found = self._density.logpdf(x, rows)
        return self._beyond_bounds(found, x < self._low, x > self._high, (-np.inf, -np.inf))

    def _at_most(self, x: Floats, rows: Ints) -> Floats:
        return self._beyond_bounds(self._density.cdf(x, rows), x < self._low, x >= self._high, (0.0, 1.0))

    def _more_than(self, x: Floats, rows: Ints) -> Floats:
        return self._beyond_bounds(self._density.sf(x, rows), x < self._low, x >= self._high, (1.0, 0.0))

    def _falls(self) -> bool:
        """Tell whether the formula's transform reverses the order."""
        return bool(np.diff(self._response.undo(np.array([0.5, 1.0])))[0] < 0)

    def _in_levels(self, x: Floats, rows: Ints, *, above: bool) -> Floats:
        """Return the probability of a level above x, or else of at most x."""
        falls = self._falls()
        values = self._response.of_levels(x).copy()
        # A level outside the transform's domain, such as a negative one for log, lies beyond every outcome.
        outside = np.isnan(values) & ~np.isnan(x)
        too_low = x[outside] < self._response.undo(np.ones(1))
        values[outside] = np.where(too_low != falls, -np.inf, np.inf)
        if falls:
            values = np.nextafter(values, -np.inf)
        return self._more_than(values, rows) if above != falls else self._at_most(values, rows)

    def _interval(self, alpha: float) -> Floats:
        tail = np.broadcast_to(number("alpha", alpha, 0, 1, ends="()") / 2, len(self._rows))
        ends = self._density.interval(tail, self._rows)
        return np.clip(ends, self._low, self._high, out=ends)

    def __repr__(self) -> str:
        return f"<Prediction: {len(self.predicted_mean):,} rows>"

    def _repr_html_(self) -> str | None:
        return None if in_quarto() else str(self.summary_frame()._repr_html_())

    def _repr_markdown_(self) -> str | None:
        if not in_quarto():
            return None
        frame = self.summary_frame()
        return str(
            grid(([label, *map(significant, row)] for label, *row in frame.itertuples()), ["", *frame])
        )

    def _apply(self, method: Callable[[Floats, Ints], Floats], given: Any, name: str) -> Any:
        index = self.predicted_mean.index
        if isinstance(given, pd.Series) and len(index) > 1 and not given.index.equals(index):
            raise InputError(
                f"The Series given to {name} has another index than the rows. Reindex it to match."
            )
        if _is_for_every_row(given, len(index)):
            table = self._apply(method, np.array(given, float)[:, None], name)
            return pd.DataFrame(table.T, index, list(given))
        try:
            array = (
                given.to_numpy(float, na_value=np.nan)
                if isinstance(given, pd.Series)
                else np.asarray(given, float)
            )
            values, rows = np.broadcast_arrays(array, self._rows)
        except (TypeError, ValueError):
            raise InputError(
                f"{name} takes a number, or a number for each of the {len(index):,} rows. "
                f"For several numbers on every row, pass a list, as in {name}([0.1, 0.9]), or a column: "
                "np.array(values)[:, None]."
            ) from None
        if name == "ppf" and ((array < 0) | (array > 1)).any():
            raise InputError("ppf takes probabilities from 0 to 1, such as 0.95.")
        out = method(values.ravel(), rows.ravel()).reshape(values.shape)
        return pd.Series(out, index, name=name) if out.shape == (len(index),) else out

    @checked_keywords
    def logpdf(self, x: Any, *, progress: bool | None = None) -> Any:
        """Return the log of the density.

        Parameters
        ----------
        x : array_like
            Where to evaluate it.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(self._log_density, x, "logpdf")

    @checked_keywords
    def pdf(self, x: Any, *, progress: bool | None = None) -> Any:
        """Return the density.

        With ``density="nonnegative"``, it is the probability at 0, and everywhere for counts.

        Parameters
        ----------
        x : array_like
            Where to evaluate it.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(lambda values, rows: np.exp(self._log_density(values, rows)), x, "pdf")

    @checked_keywords
    def cdf(self, x: Any, *, levels: bool = False, progress: bool | None = None) -> Any:
        """Return the probability of an actual of at most ``x``.

        Parameters
        ----------
        x : array_like
            Where to evaluate it.
        levels : bool
            ``x`` is a value of ``y`` itself, and not of a transform on the left of the formula, such as
            ``log(y)``.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(partial(self._in_levels, above=False) if levels else self._at_most, x, "cdf")

    @checked_keywords
    def sf(self, x: Any, *, levels: bool = False, progress: bool | None = None) -> Any:
        """Return the probability of an actual above ``x``. It is ``1 - cdf(x)``, but exact far in the tail.

        Parameters
        ----------
        x : array_like
            The threshold.
        levels : bool
            As in `cdf`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        return self._apply(partial(self._in_levels, above=True) if levels else self._more_than, x, "sf")

    @checked_keywords
    def ppf(self, q: Any, *, levels: bool = False, progress: bool | None = None) -> Any:
        """Return quantiles.

        Parameters
        ----------
        q : array_like
            Probabilities from 0 to 1.
        levels : bool
            Undo a transform on the left of the formula, such as ``log(y)``.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series or numpy.ndarray
        """
        flipped = levels and self._falls()

        def quantile(values: Floats, rows: Ints) -> Floats:
            found = np.clip(self._density.ppf(1 - values if flipped else values, rows), self._low, self._high)
            return self._response.undo(found) if levels else found

        return self._apply(quantile, q, "ppf")

    @checked_keywords
    def rvs(self, size: int | None = None, random_state: Any = None, *, progress: bool | None = None) -> Any:
        """Draw from each forecast's distribution, independently of the others. For paths, see `simulate`.

        Parameters
        ----------
        size : int, optional
            How many draws for each row.
        random_state : int or numpy.random.Generator, optional
            The seed.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series or numpy.ndarray
            One draw for each row or, with ``size``, an array of draws x rows.
        """
        try:
            rng = np.random.default_rng(int_if_whole(random_state))
        except (TypeError, ValueError):
            raise InputError("random_state must be a whole number from 0, or a NumPy Generator.") from None
        draws = self._density.draw(rng, 1 if size is None else whole("size", size, 1), self._rows)
        draws = np.clip(draws, self._low, self._high)
        return pd.Series(draws[0], self.predicted_mean.index, name="draw") if size is None else draws

    @checked_keywords
    def simulate(
        self, n: int = 1000, *, seed: Any = None, levels: bool = False, progress: bool | None = None
    ) -> pd.DataFrame:
        """Draw whole paths, whose steps hang together as the errors known at the origin did.

        Each step keeps its own distribution, and a Gaussian copula joins them. A panel's series share a
        common factor. For the distribution of their sum, `total` is more accurate than adding up the draws.

        Parameters
        ----------
        n : int
            How many paths.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.
        levels : bool
            Undo a transform on the left of the formula, such as ``log(y)``.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.DataFrame
            With the forecast's index, and a column for each draw. A step with no density is NaN.

        Examples
        --------
        >>> from afterstats import Combination, datasets
        >>> paths = datasets.load_macro_paths()
        >>> res = Combination.from_formula("y ~ .", paths, "auto", time="time", origin="origin").fit()
        >>> res.get_forecast().simulate(500, seed=0).shape
        (4, 500)
        """
        (draws,) = checked_sums(self._sums, "simulate").simulate(whole("n", n, 1), checked_seed(seed), levels)
        return draws

    @checked_keywords
    def aggregate(
        self, freq: Any, *, how: str = "mean", levels: bool = False, progress: bool | None = None
    ) -> Prediction:
        """Return the distribution of the path's mean or sum over longer periods, such as years.

        A period includes the outcomes already known in it, at their latest values published by the origin.
        Under ``release=n`` or ``"latest"``, the distribution allows for their revisions. A period that those
        outcomes and the path do not complete is left out. The steps depend on each other as in `simulate`,
        but the paths are quasi-random, so every call gives the same numbers. Probabilities are good to about
        0.002, those of point masses too, and the tails beyond 0.001 are extrapolated.

        The mean of a year's quarterly growth rates is growth from one fourth quarter to the next. It is not
        annual growth, which compares the years' totals. The manual's "Totals" has a recipe for that.

        Parameters
        ----------
        freq : str or pandas.DateOffset
            The periods: ``"Y"``, a fiscal year such as ``"Y-MAR"``, ``"2Q"``, ``"Q"``, ``"M"``, ``"W"`` or
            ``"D"``. The series' own periods must fit whole into them.
        how : {"mean", "sum"}
            Each of the series' own periods counts alike.
        levels : bool
            First undo a transform on the left of the formula, such as ``log(y)``.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Prediction
            By period; in a panel, by series and period.

        Examples
        --------
        >>> from afterstats import Combination, datasets
        >>> paths = datasets.load_macro_paths()
        >>> res = Combination.from_formula("y ~ .", paths, "auto", time="time", origin="origin").fit()
        >>> res.get_forecast().aggregate("Y").predicted_mean.round(1).rename(str).to_dict()
        {'2009': 9.2}
        """
        return summed_prediction(checked_sums(self._sums, "aggregate").over_periods(freq, how, levels))

    @checked_keywords
    def total(self, by: Any = None, *, levels: bool = False, progress: bool | None = None) -> Prediction:
        """Return the distribution of the sum over a panel's series, at each time.

        The point forecast is the sum of the series' own, so a hierarchy adds up. The series' errors share one
        common factor, whose strength is learnt from each total's past errors that were known at the origin.
        Every call gives the same numbers. It chains with `aggregate`, in either order.

        A series with no forecast for a time gives its outcome, if that was published by the origin. Otherwise
        it is left out of that time's total, with a warning. Series on different calendars cannot be in one
        total.

        Parameters
        ----------
        by : str, list of str, dict or pandas.Series, optional
            One or more of the ``groups`` columns, or a mapping from each series to its parent, such as a
            region. By default, all the series make one total.
        levels : bool
            First undo a transform on the left of the formula, such as ``log(y)``.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Prediction
            By time; with ``by``, by parent and time.

        Examples
        --------
        >>> import pandas as pd
        >>> from afterstats import PanelCombination, datasets
        >>> paths = datasets.load_macro_paths()
        >>> data = pd.concat([paths.assign(shop="north"), paths.assign(shop="south")], ignore_index=True)
        >>> roles = {"groups": "shop", "time": "time", "origin": "origin"}
        >>> res = PanelCombination.from_formula("y ~ .", data, "auto", **roles).fit()
        >>> res.get_forecast().total().conf_int(0.2).shape
        (4, 2)
        """
        return summed_prediction(checked_sums(self._sums, "total").over_series(by, levels))

    @checked_keywords
    def summary_frame(
        self, alpha: float = 0.05, *, levels: bool = False, progress: bool | None = None
    ) -> pd.DataFrame:
        """Tabulate the combined forecasts with their central intervals.

        Parameters
        ----------
        alpha : float
            The probability outside the interval: 0.05 gives 95%.
        levels : bool
            Undo a transform on the left of the formula, such as ``log(y)``. The interval is exact in levels,
            and ``mean`` is then the transformed centre, which is no mean.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.DataFrame
            With ``mean``, ``obs_ci_lower`` and ``obs_ci_upper``.
        """
        mean, index, (lower, upper) = (
            self.predicted_mean.to_numpy(),
            self.predicted_mean.index,
            self._interval(alpha).T,
        )
        if len(outside := np.flatnonzero((mean < lower) | (mean > upper))):
            k = outside[-1]
            cause = (
                "The forecasters disagree: the point is their weighted mean, and the interval follows those "
                "with the most weight. Look for an outlying forecast, or use density='tracking', which is "
                "centred on the point."
            )
            if self._sums is not None and self._sums.grouping is not None:
                cause = (
                    "The point is the sum of the series' own. Where those are the medians of skewed "
                    "distributions, their sum is not the total's median, which is ppf(0.5)."
                )
            warn(
                f"The forecast for {when(index, k)}, {mean[k]:g}, lies outside its own "
                f"{100 * (1 - alpha):g}% interval ({lower[k]:g} to "
                f"{upper[k]:g}){f', as on {len(outside) - 1:,} more forecasts' * (len(outside) > 1)}. "
                f"{cause}",
                EstimationWarning,
            )
        if levels:
            mean, lower, upper = map(
                self._response.undo, (mean, upper, lower) if self._falls() else (mean, lower, upper)
            )
        return pd.DataFrame(
            {"mean": mean.copy(), "obs_ci_lower": lower, "obs_ci_upper": upper}, index, copy=False
        )

    @checked_keywords
    def conf_int(
        self, alpha: float = 0.05, *, levels: bool = False, progress: bool | None = None
    ) -> pd.DataFrame:
        """Return the central intervals for the outcomes.

        Parameters
        ----------
        alpha, levels
            As in `summary_frame`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.DataFrame
            With ``lower`` and ``upper``.
        """
        return self.summary_frame(alpha, levels=levels).iloc[:, 1:].set_axis(["lower", "upper"], axis=1)
