"""The model of many series."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ..._data.building import LongForm
from ..._data.options import checked_options
from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._kernels.arrays import Fit
from ..._options import checked_keywords
from ..._pipeline.model import Model
from ...errors import InputError
from ...families import Family
from ...families._registry import resolve
from ..results.panel import PanelResults
from .combination import Combination


class PanelCombination(Model):
    """One combination for each of many series. Make it with `from_formula` or `from_long`.

    Attributes
    ----------
    family : Family
        The family, with its options.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise InputError("Make a panel with PanelCombination.from_formula(...) or .from_long(...).")

    def _part(self, recipe: Recipe, sample: Sample) -> Model:
        return (PanelCombination if sample.grouped else Combination)._make(recipe, sample, self.family)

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
        pool_by: Hashable | None = None,
    ) -> PanelCombination:
        """Make a model from a formula and a table that stacks the series.

        The series may differ in length, and their rows may be interleaved.

        Parameters
        ----------
        formula, family, time, missing, subset, origin, actuals, actuals_columns, vintage, delay, release,
        freq, rounds, exclude, bounds, density
            As in `Combination.from_formula`.
        data : DataFrame
            From pandas, polars or Dask.
        groups : str or list of str
            The column or columns that tell the series apart.
        horizon : int or str
            A number, or a column. Each horizon has its own weights; without an origin, the column joins
            ``groups``.
        errors : {"raise", "skip"}
            Whether a series with bad data stops the fit, or is listed in the results' ``skipped``.
        pool : {"partial", "complete"}, optional
            Learn across the series and horizons, from every outcome that was published by a forecast's
            origin. "complete" gives all the same weights. "partial" blends those with each series' and
            horizon's own, which count for more as its outcomes come in. The intervals are pooled too. It
            works with ``auto``, the AFTER families, ``bg`` and ``clr``.
        pool_by : str, optional
            A column, such as a category, with one value for each series. Series with the same value share.

        Returns
        -------
        PanelCombination

        Notes
        -----
        With ``pool``, a new series that has a single forecast gets an interval in proportion to that
        forecast. Such an interval depends on where the scale has its zero, so do not rely on it for
        temperatures or logarithms.

        The parts of pooled results, ``res[label]`` and ``at_horizon``, keep their pooled weights and
        intervals, and can be saved. They refuse ``append`` and ``compare(exclude=...)``, which need the rest
        of the panel, and one horizon also refuses ``predict``. A series' ``predict`` uses what the pool knew
        at the time of the fit. ``compare`` pools every family that can be pooled, but on a part the other
        families learn from that part alone.

        Examples
        --------
        >>> from afterstats.studies import simulate_regression
        >>> data = simulate_regression(p0=2, datasets=4, seed=0)
        >>> PanelCombination.from_formula("y ~ f1 + f2 + f3", data, groups="dataset").fit().params.shape
        (4, 3)
        """
        options = checked_options(
            time=time,
            groups=groups,
            horizon=horizon,
            missing=missing,
            errors=errors,
            panel=True,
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
            pool_by=pool_by,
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
        groups: Hashable | Sequence[Hashable] | None = None,
        horizon: int | str = 1,
        missing: str = "skip",
        errors: str = "raise",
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
        pool_by: Hashable | None = None,
    ) -> PanelCombination:
        """Make a model from a table with one row for each series, forecaster and date.

        Parameters
        ----------
        data, family, time, forecaster, forecast, actual, first_step, step, missing, subset
            As in `Combination.from_long`.
        groups, horizon, errors, origin, actuals, actuals_columns, vintage, delay, release, exclude, bounds,
        density, freq, rounds, pool, pool_by
            As in `from_formula`.

        Returns
        -------
        PanelCombination
            Its results are indexed by series, any origin, and date.
        """
        options = checked_options(
            time=time,
            groups=groups,
            horizon=horizon,
            missing=missing,
            errors=errors,
            panel=True,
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
            pool_by=pool_by,
        )
        form = LongForm(forecaster, forecast, actual, first_step)
        return cls._read(form, data, resolve(family), options, subset, actuals)

    def _results(self, fit: Fit, n_jobs: int) -> PanelResults:
        return PanelResults(self, fit, n_jobs)

    @checked_keywords
    def fit(self, n_jobs: int = -1, *, progress: bool | None = None) -> Any:
        """Combine every series.

        Parameters
        ----------
        n_jobs : int
            How many threads to use; -1 is every core. The results do not depend on it.
        progress : bool, optional
            Whether to show a progress bar. By default one appears after two seconds, in a terminal or a
            notebook, but not in a log or a rendered document.

        Returns
        -------
        PanelResults
            Or `DaskPanelResults`, for a Dask DataFrame.
        """
        return self._fit(n_jobs, progress)
