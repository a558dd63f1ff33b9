"""The model of many series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from .._engine import engine, is_dask
from .._frames import as_frame, select
from .._options import checked_keywords
from .._sample import recipe as recipes
from .._sample.long_form import long_recipe, read_long
from .._sample.recipe import placement
from ..errors import InputError
from ..families import Family
from ..families._registry import resolve
from .model import Model
from .panel_results import PanelResults


class PanelCombination(Model):
    """One combination for each of many series. Make it with `from_formula` or `from_long`.

    Attributes
    ----------
    family : Family
        The family, with its options.
    """

    _distributed: Any = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise InputError("Make a panel with PanelCombination.from_formula(...) or .from_long(...).")

    def __repr__(self) -> str:
        return (
            super().__repr__()
            if self._distributed is None
            else f"<PanelCombination: {self.family._label()}, on Dask>"
        )

    @classmethod
    @checked_keywords
    def from_formula(
        cls,
        formula: str,
        data: Any,
        family: str | Family = "g",
        *,
        groups: Hashable | Sequence[Hashable] | None = None,
        time: Hashable | Sequence[str] | None = None,
        horizon: int | str = 1,
        missing: str = "skip",
        errors: str = "raise",
        subset: Any = None,
    ) -> PanelCombination:
        """Make a model from a formula and a table that stacks the series.

        The series may differ in length, and their rows may be interleaved.

        Parameters
        ----------
        formula, family, time, missing, subset
            As in `Combination.from_formula`.
        data : DataFrame
            From pandas, polars or Dask.
        groups : str or list of str
            The column or columns that tell the series apart.
        horizon : int or str
            A number, or a column. The column joins ``groups``, so each horizon has its own weights.
        errors : {"raise", "skip"}
            Whether a series with bad data stops the fit, or is listed in the results' ``skipped``.

        Returns
        -------
        PanelCombination

        Examples
        --------
        >>> from afterstats.studies import simulate_regression
        >>> data = simulate_regression(p0=2, datasets=4, seed=0)
        >>> PanelCombination.from_formula("y ~ f1 + f2 + f3", data, groups="dataset").fit().params.shape
        (4, 3)
        """
        options = placement(
            time=time, groups=groups, horizon=horizon, missing=missing, errors=errors, panel=True
        )
        chosen = resolve(family)
        if is_dask(data):
            model = object.__new__(cls)
            model.family, model._distributed = (
                chosen,
                engine().DaskPanel(formula, data, chosen, options, subset),
            )
            return model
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
        groups: Hashable | Sequence[Hashable] | None = None,
        horizon: int | str = 1,
        missing: str = "skip",
        errors: str = "raise",
        subset: Any = None,
    ) -> PanelCombination:
        """Make a model from a table with one row for each series, forecaster and date.

        Parameters
        ----------
        data, family, time, forecaster, forecast, actual, missing, subset
            As in `Combination.from_long`.
        groups, horizon, errors
            As in `from_formula`.

        Returns
        -------
        PanelCombination
            Its results are indexed by series and date.
        """
        options = placement(
            time=time, groups=groups, horizon=horizon, missing=missing, errors=errors, panel=True
        )
        chosen, recipe = resolve(family), long_recipe(forecaster, forecast, actual, options)
        return cls._make(recipe, recipe.arrange(read_long(recipe, select(as_frame(data), subset))), chosen)

    @checked_keywords
    def fit(self, n_jobs: int = -1, *, progress: bool | None = None) -> Any:
        """Combine every series.

        Parameters
        ----------
        n_jobs : int
            How many threads to use; -1 is every core. The results do not depend on it.
        progress : bool, optional
            Whether to show a progress bar. By default one appears if the work takes over two seconds.

        Returns
        -------
        PanelResults
            Or `DaskPanelResults`, for a Dask DataFrame.
        """
        if self._distributed is not None:
            return self._distributed.fit(n_jobs, progress)
        return PanelResults._estimate(self._recipe, self._sample, self.family, n_jobs, progress)
