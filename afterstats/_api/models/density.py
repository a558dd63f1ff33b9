"""The model of forecasters' own distributions."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ..._data.building import LongForm
from ..._data.distributions.columns import DistributionColumns, checked_levels
from ..._data.distributions.level_columns import LEVEL
from ..._data.options import checked_options
from ..._kernels.arrays import Fit
from ..._messages import quote
from ..._options import checked_keywords
from ..._pipeline.model import Model
from ...errors import InputError
from ...families._distributions import resolve
from ..results.density import DensityResults


class DensityCombination(Model):
    """Several forecasters' own distributions, to be combined into one. Make it with `from_long` or
    `from_formula`.

    It serves one series or, with ``groups``, many. The families are:

    - ``"auto"``: outlying quantiles are clipped, and the distributions pooled with weights that are learnt
      from the pinball loss across all series and horizons.
    - ``"mean"`` and ``"median"``: of the quantiles, level by level.
    - ``"linear"``: the equal linear pool.
    - ``"after"``: a linear pool with AFTER's weights, from the forecasters' own log scores.
    - ``"optimal"``: the linear pool with the best past log score.
    - ``"boa"``: online weights for each level, under the pinball loss.

    Attributes
    ----------
    family : object
        The family. Its ``name`` is what chose it.

    Examples
    --------
    >>> from afterstats import datasets
    >>> model = DensityCombination.from_long(
    ...     datasets.load_macro_quantiles(), groups="series", origin="origin", time="time",
    ...     forecaster="model", level="level", forecast="value", actual="y",
    ... )
    >>> model.fit().quantiles.shape
    (400, 7)
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise InputError("Make the model with DensityCombination.from_long(...) or .from_formula(...).")

    @classmethod
    @checked_keywords
    def from_long(
        cls,
        data: Any,
        family: str = "auto",
        *,
        time: Hashable | Sequence[str],
        forecaster: Hashable,
        forecast: Hashable | Sequence[Hashable] | Mapping[Hashable, float] | None = None,
        actual: Hashable | None = None,
        level: Hashable | None = None,
        bins: tuple[Hashable, Hashable] | None = None,
        sd: Hashable | None = None,
        df: float | Hashable | None = None,
        levels: Sequence[float] | None = None,
        groups: Hashable | Sequence[Hashable] | None = None,
        horizon: int | str = 1,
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
        errors: str = "raise",
        pool_by: Hashable | None = None,
        benchmarks: Any = None,
        label: str | None = None,
    ) -> DensityCombination:
        """Make a model from a table with a row for each quantile, each bin, or each mean.

        Give one of ``level``, ``bins`` and ``sd``; or none, if each forecaster's row has a column for each
        quantile level. Samples and categories are not supported.

        Parameters
        ----------
        data : DataFrame
            From pandas, polars or Dask.
        family : str
            One of the names in `DensityCombination`.
        time, forecaster : str
            The columns that contain the date being forecast, and who forecast it.
        forecast : str, list or dict, optional
            The column of the quantiles, of the bins' probabilities, or of the means. With a column for each
            level, leave it out to take those named like ``0.1``, ``q0.1`` or ``10%``. A list chooses among
            them, and a dict gives the levels of other names, such as ``{"p10": 0.1, "p90": 0.9}``.
        actual : str, optional
            The column of the outcomes, in ``data`` or in ``actuals``. Without any, the weights are equal.
        level : str, optional
            For quantiles, the column of their levels, as fractions. Forecasters may give different ones. The
            cdf is linear on the normal scale between a forecaster's quantiles, and beyond them. Crossed
            quantiles are sorted.
        bins : tuple of str, optional
            For histograms, the columns of the lower and the upper edges. An infinite or empty edge is open.
            Probability is uniform in a closed bin, and falls away exponentially in an open one.
        sd : str, optional
            For normal distributions, the column of the standard deviations.
        df : float or str, optional
            With ``sd``, the degrees of freedom of a t, or their column. They must be above 2, and ``sd`` is
            the t's standard deviation and not its scale.
        levels : list of float, optional
            The levels at which to combine and score. By default the forecasters' own or, for histograms and
            means, the 23 that forecast hubs use.
        groups : str or list of str, optional
            The column or columns that tell several series apart.
        horizon, subset, origin, actuals, actuals_columns, vintage, delay, release, freq, rounds, exclude,
        bounds
            As in `Combination.from_formula`.
        errors : {"raise", "skip"}
            Whether a series with bad data stops the fit, or is listed in the results' ``skipped``.
        pool_by : str, optional
            A column, such as a category, with one value for each series. ``"auto"`` then learns its weights
            within each set of series that have the same value. The other families share nothing.
        benchmarks : DataFrame, optional
            Forecasters who are scored but not combined, in a table like ``data``. Each can be the
            ``benchmark`` of a comparison or a report, and has a row under ``forecasters=True``.
        label : str, optional
            The variable's name in the summary and the report. Or one of ``groups``, whose values name the
            variables. By default it is the name of ``actual``.

        Returns
        -------
        DensityCombination
            Its results are indexed by any groups, any origin, and the time.
        """
        is_across = forecast is None or isinstance(forecast, list | Mapping)
        if is_across and level is None and bins is None and sd is None:
            level = LEVEL
        elif is_across:
            raise InputError("With level, bins or sd, forecast must be the name of one column.")
        if label is not None and not isinstance(label, str):
            raise InputError(f"label must be text, not {quote(label)}.")
        options = checked_options(
            panel=groups is not None or (isinstance(horizon, str) and origin is None),
            time=time,
            groups=groups,
            horizon=horizon,
            origin=origin,
            actuals_columns=actuals_columns,
            vintage=vintage,
            delay=delay,
            release=release,
            freq=freq,
            rounds=rounds,
            exclude=exclude,
            bounds=bounds,
            errors=errors,
            pool_by=pool_by,
            distributions=DistributionColumns.checked(level, bins, sd, df, levels),
        )
        form = LongForm(forecaster, forecast, actual, benchmarks=benchmarks, label=label)
        return cls._read(form, data, resolve(family), options, subset, actuals)

    @classmethod
    @checked_keywords
    def from_formula(
        cls,
        formula: str,
        data: Any,
        family: str = "auto",
        *,
        time: Hashable | Sequence[str] | None = None,
        levels: Sequence[float] | None = None,
        groups: Hashable | Sequence[Hashable] | None = None,
        horizon: int | str = 1,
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
        errors: str = "raise",
        pool_by: Hashable | None = None,
    ) -> DensityCombination:
        """Make a model from a table with columns of bounds or quantiles, as statsforecast and darts write.

        Parameters
        ----------
        formula : str
            Such as ``"y ~ ets + theta"`` or ``"y ~ ."``, with plain names. The term ``ets`` finds its own
            columns: central intervals such as ``ets-lo-80`` and ``ets-hi-80``, or quantiles such as
            ``ets_q0.05``. A column ``ets`` itself stands as the median, unless another gives that.
        data, family, levels, groups, errors, pool_by
            As in `from_long`.
        time, horizon, subset, origin, actuals, actuals_columns, vintage, delay, release, freq, rounds,
        exclude, bounds
            As in `Combination.from_formula`. The rows need dates, in ``time`` or in the index.

        Returns
        -------
        DensityCombination
            Its results are on the data's own index.
        """
        options = checked_options(
            panel=groups is not None or (isinstance(horizon, str) and origin is None),
            time=time,
            groups=groups,
            horizon=horizon,
            origin=origin,
            actuals_columns=actuals_columns,
            vintage=vintage,
            delay=delay,
            release=release,
            freq=freq,
            rounds=rounds,
            exclude=exclude,
            bounds=bounds,
            errors=errors,
            pool_by=pool_by,
            distributions=DistributionColumns(levels=checked_levels(levels)),
        )
        return cls._read(formula, data, resolve(family), options, subset, actuals)

    def _results(self, fit: Fit, n_jobs: int) -> DensityResults:
        return DensityResults(self, fit, n_jobs)

    @checked_keywords
    def fit(self, *, progress: bool | None = None) -> Any:
        """Combine the distributions at every date, with weights from the outcomes that were known by then.

        Parameters
        ----------
        progress : bool, optional
            Whether to show a progress bar. By default one appears after two seconds, in a terminal or a
            notebook, but not in a log or a rendered document.

        Returns
        -------
        DensityResults
            Or `DaskDensityResults`, for a Dask DataFrame.
        """
        self.family = resolve(self.family)
        return self._fit(-1, progress)
