"""The model of one series."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ..._data.building import LongForm
from ..._data.formula.terms import Term
from ..._data.inputs.endog_exog import join_arrays
from ..._data.options import checked_options
from ..._data.recipe import Recipe
from ..._kernels.arrays import Fit
from ..._options import checked_keywords
from ..._pipeline import checked
from ..._pipeline.model import Model
from ...families import Family
from ...families._registry import resolve
from ..results.series import CombinationResults


class Combination(Model):
    """Several forecasts of one series, to be combined into one.

    Parameters
    ----------
    endog : array_like
        The actuals. NaN marks one that is not known yet.
    exog : array_like
        The forecasts, a column for each forecaster. A date index orders the rows.
    family : str or Family
        How to combine them: a name, or an object of `afterstats.families`.
    horizon : int
        The weights at time t use only the outcomes up to ``t - horizon``.
    missing : {"skip", "raise"}
        Whether to work around gaps, or refuse them.
    exclude : date, tuple or list, optional
        Outcomes to exclude from estimation: a date, a range such as ``("2020Q1", "2021Q2")``, or a list of
        those. Their forecasts are still made.
    bounds : tuple, optional
        The least and the greatest possible value, such as ``(0, None)``. Forecasts and quantiles are clipped.
    density : {"family", "tracking", "nonnegative"}, optional
        The family's own density, or one around the combined forecast that follows its recent errors. The
        default is "tracking" with an origin or ``family="auto"``, and otherwise "family". "nonnegative" is
        for counts and other outcomes that cannot be negative. Its mean is the combined forecast, its spread
        can follow the level, and it can put a point mass on 0. It implies a lower bound of 0.
    freq : str or pandas offset, optional
        The periods that the dates name, such as ``"W-SAT"``, ``"Q-FEB"`` or ``"SMS"``. Or ``"observed"``: the
        series' own dates, in order, are its periods. By default they are found from each series' dates.

    Attributes
    ----------
    family : Family
        The family, with its options.

    Examples
    --------
    >>> res = Combination([1.0, 2.0, 3.0], [[1.5, 0.0], [2.5, 1.0], [3.5, 2.0]], family="bg").fit()
    >>> res.params.tolist()
    [0.8, 0.2]
    """

    @checked_keywords
    def __init__(
        self,
        endog: Any,
        exog: Any,
        family: str | Family = "g",
        *,
        horizon: int = 1,
        missing: str = "skip",
        exclude: Any = None,
        bounds: tuple[float | None, float | None] | None = None,
        density: str | None = None,
        freq: Any = None,
    ) -> None:
        options = checked_options(
            horizon=horizon,
            missing=missing,
            exclude=exclude,
            bounds=bounds,
            density=density,
            freq=freq,
            panel=False,
        )
        chosen = resolve(family)
        frame, positional = join_arrays(endog, exog)
        response, *terms = map(Term.plain, frame.columns)
        recipe = Recipe.of(options, response, terms=tuple(terms), open=True, positional=positional)
        self._hold(*checked.from_columns(recipe, frame), chosen)

    @classmethod
    @checked_keywords
    def from_formula(
        cls,
        formula: str,
        data: Any,
        family: str | Family = "g",
        *,
        time: Hashable | Sequence[str] | None = None,
        horizon: int | str = 1,
        missing: str = "skip",
        subset: Any = None,
        origin: Hashable | Sequence[str] | None = None,
        actuals: Any = None,
        actuals_columns: Mapping[str, Any] | None = None,
        vintage: Hashable | None = None,
        delay: Any = None,
        release: str | int = "first",
        freq: Any = None,
        rounds: Any = None,
        exclude: Any = None,
        bounds: tuple[float | None, float | None] | None = None,
        density: str | None = None,
        pool: str | None = None,
    ) -> Combination:
        """Make a model from a formula and a table with a column for each forecaster.

        Parameters
        ----------
        formula : str
            Such as ``"y ~ f1 + f2"`` or ``"y ~ . - f3"``, where ``.`` is every other numeric column. Odd
            names go in backticks. ``I()``, ``log``, ``exp``, ``sqrt`` and ``abs`` do row-wise arithmetic.
        data : DataFrame
            From pandas or polars; or a dict of columns.
        family, missing, exclude, bounds, density, freq
            As in `Combination`. ``freq`` may also name a column that contains each series' alias.
        time : str or list of str, optional
            The column of the dates that are forecast; or a year's and a quarter's or month's; or a date's and
            an hour's. Without it a date index orders the rows, or else their own order, which False confirms.
        horizon : int or str
            Without an origin, as in `Combination`. With one, a column that says which rows share their
            weights, in place of the count of periods from the origin to the time.
        subset : array_like, optional
            A mask, or labels of the index: the rows to use.
        origin : str or list of str, optional
            The column that says when each forecast was made. A forecast then uses only the outcomes that were
            published by its origin, and each horizon has its own weights.
        actuals : DataFrame or Series, optional
            The outcomes, if they are not in ``data``: a table with the time, the actual and any vintage; a
            dated Series; or a table with a column for each vintage. Times match by period.
        actuals_columns : dict, optional
            What that table calls its columns, such as ``{"time": "DATE", "actual": "value"}``.
        vintage : str, optional
            The column that says when each value of an outcome was published.
        delay : int or str, optional
            Without vintages, how long after its time an outcome is published: a count of the time's periods,
            or a span such as ``"45D"``. By default at the time itself, as in a backtest.
        release : {"first", "latest"} or int
            Which value is the outcome: the first; the one that stood so many periods later; or, at each
            origin, those that then stood, scored against the last.
        rounds : str or pandas offset, optional
            Which origins make one round, where forecasters date their own submissions: an alias such as
            ``"M"``, or a column. Each forecaster's latest forecast counts, at the round's last origin.
        pool : {"partial", "complete"}, optional
            Learn across the horizons, from every outcome that was published by a forecast's origin.
            "complete" gives all the same weights. "partial" blends those with each horizon's own, which
            count for more as its outcomes come in. The intervals are pooled too. It works with ``auto``, the
            AFTER families, ``bg`` and ``clr``.

        Returns
        -------
        Combination

        Examples
        --------
        >>> from afterstats import datasets
        >>> Combination.from_formula("y ~ .", datasets.load_macro()).fit().nobs
        162
        """
        options = checked_options(
            time=time,
            horizon=horizon,
            missing=missing,
            panel=False,
            origin=origin,
            actuals_columns=actuals_columns,
            vintage=vintage,
            delay=delay,
            release=release,
            freq=freq,
            rounds=rounds,
            exclude=exclude,
            bounds=bounds,
            density=density,
            pool=pool,
        )
        return cls._read(formula, data, resolve(family), options, subset, actuals)

    @classmethod
    @checked_keywords
    def from_long(
        cls,
        data: Any,
        family: str | Family = "g",
        *,
        time: Hashable | Sequence[str] | None = None,
        forecaster: Hashable,
        forecast: Hashable | Sequence[Hashable],
        actual: Hashable | None = None,
        first_step: int | None = None,
        step: Any = None,
        horizon: int | str = 1,
        missing: str = "skip",
        subset: Any = None,
        origin: Hashable | Sequence[str] | None = None,
        actuals: Any = None,
        actuals_columns: Mapping[str, Any] | None = None,
        vintage: Hashable | None = None,
        delay: Any = None,
        release: str | int = "first",
        freq: Any = None,
        rounds: Any = None,
        exclude: Any = None,
        bounds: tuple[float | None, float | None] | None = None,
        density: str | None = None,
        pool: str | None = None,
    ) -> Combination:
        """Make a model from a table with one row for each forecaster and date.

        Parameters
        ----------
        data, family, horizon, missing, subset, origin, actuals, actuals_columns, vintage, delay, release,
        freq, rounds, exclude, bounds, density, pool
            As in `from_formula`.
        time, forecaster, forecast, actual : str
            The columns that contain the date being forecast, who forecast it, the forecast and the outcome.
            ``actual`` may also be the name under which the outcomes stand among the forecasters.
            It can be left out if ``actuals`` has a column ``actual``, or only one column of numbers.
        first_step : int, optional
            For a survey whose steps run across the columns: how many of the origins' periods ahead the first
            is. ``forecast`` then lists the columns, or is the stem of numbered ones, and the times are worked
            out.
        step : str or pandas offset, optional
            How long a step is, such as ``"Q"``, where it is not one period of the origins.

        Returns
        -------
        Combination
            Its results are indexed by date, or by origin and date.
        """
        options = checked_options(
            time=time,
            horizon=horizon,
            missing=missing,
            panel=False,
            origin=origin,
            actuals_columns=actuals_columns,
            vintage=vintage,
            delay=delay,
            release=release,
            freq=freq,
            step=step,
            rounds=rounds,
            exclude=exclude,
            bounds=bounds,
            density=density,
            pool=pool,
        )
        form = LongForm(forecaster, forecast, actual, first_step)
        return cls._read(form, data, resolve(family), options, subset, actuals)

    def _results(self, fit: Fit, n_jobs: int) -> CombinationResults:
        return CombinationResults(self, fit, n_jobs)

    @checked_keywords
    def fit(self, *, progress: bool | None = None) -> CombinationResults:
        """Compute every forecast's weights, each from earlier outcomes only.

        Parameters
        ----------
        progress : bool, optional
            Whether to show a progress bar. By default one appears after two seconds, in a terminal or a
            notebook, but not in a log or a rendered document.

        Returns
        -------
        CombinationResults
        """
        return self._fit(1, progress)
