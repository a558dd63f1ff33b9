"""The model of one series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Self

from .._formula.terms import Term
from .._frames import as_frame, select
from .._options import checked_keywords
from .._sample import recipe as recipes
from .._sample.arrays import join_arrays
from .._sample.long_form import long_recipe, read_long
from .._sample.recipe import Recipe, placement
from .._sample.sample import Sample
from ..families import Family
from ..families._registry import resolve
from .results import CombinationResults


class Model:
    """Checked data, with the recipe that read it and the family to fit."""

    family: Family
    _recipe: Recipe
    _sample: Sample

    @classmethod
    def _make(cls, recipe: Recipe, sample: Sample, family: Family) -> Self:
        model = object.__new__(cls)
        model._hold(recipe, sample, family)
        return model

    def _hold(self, recipe: Recipe, sample: Sample, family: Family) -> None:
        family._bind(list(sample.names))
        self._recipe, self._sample, self.family = recipe, sample, family

    def __repr__(self) -> str:
        rows, width = self._sample.panel.x.shape
        return f"<{type(self).__name__}: {self.family._label()}, {rows:,} rows, {width:,} forecasters>"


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
        The weights of row t use only the rows up to ``t - horizon``.
    missing : {"skip", "raise"}
        Whether to work around gaps, or refuse them.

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
        self, endog: Any, exog: Any, family: str | Family = "g", *, horizon: int = 1, missing: str = "skip"
    ) -> None:
        options = placement(
            time=None, groups=None, horizon=horizon, missing=missing, errors="raise", panel=False
        )
        chosen = resolve(family)
        frame, positional = join_arrays(endog, exog)
        response, *terms = map(Term.plain, frame.columns)
        recipe = Recipe(response, tuple(terms), open=True, positional=positional, **options)
        self._hold(recipe, recipes.read_wide(recipe, frame)[1], chosen)

    @classmethod
    @checked_keywords
    def from_formula(
        cls,
        formula: str,
        data: Any,
        family: str | Family = "g",
        *,
        time: Hashable | Sequence[str] | None = None,
        horizon: int = 1,
        missing: str = "skip",
        subset: Any = None,
    ) -> Combination:
        """Make a model from a formula and a table with a column for each forecaster.

        Parameters
        ----------
        formula : str
            Such as ``"y ~ f1 + f2"`` or ``"y ~ . - f3"``, where ``.`` is every other numeric column. Odd
            names go in backticks. ``I()``, ``log``, ``exp``, ``sqrt`` and ``abs`` do row-wise arithmetic.
        data : DataFrame
            From pandas or polars; or a dict of columns.
        family, horizon, missing
            As in `Combination`.
        time : str or list of str, optional
            The column that orders the rows, or a year's and a quarter's or month's. Without it a date
            index does, or else the order of the rows.
        subset : array_like, optional
            A mask, or labels of the index: the rows to use.

        Returns
        -------
        Combination

        Examples
        --------
        >>> from afterstats import datasets
        >>> Combination.from_formula("y ~ .", datasets.load_macro()).fit().nobs
        162
        """
        options = placement(
            time=time, groups=None, horizon=horizon, missing=missing, errors="raise", panel=False
        )
        chosen = resolve(family)
        return cls._make(*recipes.from_formula(formula, select(as_frame(data), subset), options), chosen)

    @classmethod
    @checked_keywords
    def from_long(
        cls,
        data: Any,
        family: str | Family = "g",
        *,
        time: Hashable | Sequence[str],
        forecaster: Hashable,
        forecast: Hashable,
        actual: Hashable,
        horizon: int = 1,
        missing: str = "skip",
        subset: Any = None,
    ) -> Combination:
        """Make a model from a table with one row for each forecaster and date.

        Parameters
        ----------
        data, family, horizon, missing, subset
            As in `from_formula`.
        time, forecaster, forecast, actual : str
            The columns that hold the date being forecast, who forecast it, the forecast and the outcome.

        Returns
        -------
        Combination
            Its results are indexed by date.
        """
        options = placement(
            time=time, groups=None, horizon=horizon, missing=missing, errors="raise", panel=False
        )
        chosen, recipe = resolve(family), long_recipe(forecaster, forecast, actual, options)
        return cls._make(recipe, recipe.arrange(read_long(recipe, select(as_frame(data), subset))), chosen)

    @checked_keywords
    def fit(self, *, progress: bool | None = None) -> CombinationResults:
        """Compute every row's weights, each from earlier rows only.

        Parameters
        ----------
        progress : bool, optional
            Whether to show a progress bar. By default one appears if the work takes over two seconds.

        Returns
        -------
        CombinationResults
        """
        return CombinationResults._estimate(self._recipe, self._sample, self.family, 1, progress)
