"""What all results in memory share, of points or of distributions, and of one series or a panel."""

from __future__ import annotations

import difflib
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..._checks.checklist import Findings, Stage, run_checks
from ..._checks.subject import Earlier, Predicted, Subject
from ..._data.building import with_notices
from ..._data.numbering import run_rows
from ..._data.recipe import Recipe
from ..._data.row_ranges import evaluation_rows
from ..._data.sample import Sample
from ..._distributions.base import Distributions
from ..._files import PathLike
from ..._io.store.archive import write_archive
from ..._io.store.manifest import ReportOptions
from ..._kernels.arrays import Fit
from ..._messages import listing, quote, warn
from ..._options import checked_keywords, checked_top
from ..._output.rendering.documents import render
from ..._output.tables import Summarised
from ..._pipeline import checked
from ..._pipeline.model import Model
from ..._pipeline.pipeline import findings_of_fit, fit_sample, refuse_part
from ..._types import Bools, Floats, Ints
from ...errors import EstimationWarning, InputError
from ...families import Family
from ...families._base import Resources
from ..analysis.changes import previous_rows, split_changes
from ..analysis.compare import excluding
from ..analysis.diagnostics import Diagnostics
from ..analysis.paths import Steps
from .calendar import calendar_table
from .discontinued import discontinued_note, last_origins
from .new_rows import forecast_new_rows
from .paths import has_numbered_origins, labelled_path, origin_and_steps, path_rows
from .prediction import Prediction
from .revisions import warned_if_empty
from .sums import Sums

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class Results(Summarised):
    """A fit with its data. Everything by row is on the data's own index, in the data's own order."""

    def __init__(self, model: Model, fit: Fit, n_jobs: int = -1) -> None:
        self._model = model
        self._recipe = model._recipe
        self._sample = model._sample
        self._family = model.family
        self._fit = fit
        self._n_jobs = n_jobs

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._own_model(), self._fit, self._n_jobs)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            known = [one for one in dir(type(self)) if not one.startswith("_")]
            close = [] if name.startswith("_") else difflib.get_close_matches(name, known, 1, 0.5)
            raise AttributeError(
                f"{type(self).__name__} has no attribute {name!r}."
                + "".join(f" Did you mean {one!r}?" for one in close)
            )

    # The data and the fit, by row

    def _own_model(self) -> Model:
        """The model as it was fitted, whatever family it has been given since."""
        return self._model._make(self._recipe, self._sample, self._family)

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(self._sample.restore(values), self._sample.index, name=name, copy=False)

    def _frame(self, values: Floats, columns: Any) -> pd.DataFrame:
        return pd.DataFrame(self._sample.restore(values), self._sample.index, columns, copy=False)

    @cached_property
    def _used(self) -> Ints:
        return self._sample.used()

    def _weight_paths(self) -> Floats:
        assert self._fit.weights is not None
        return self._fit.weights

    def _next_weights(self) -> Floats:
        return self._fit.next_weights

    def _params(self, weights: Floats) -> Any:
        """Label the next weights."""
        sample = self._sample
        if sample.keys is None:
            return pd.Series(weights[0], sample.names, name="weight", copy=True)
        return pd.DataFrame(weights[self._used], sample.keys[self._used], sample.names)

    @cached_property
    def _completed(self) -> Fit:
        """The fit, with all that its intervals need from the whole sample."""
        return self._family._complete(self._recipe, self._sample, self._fit, self._n_jobs)

    @cached_property
    def _density(self) -> Distributions:
        return self._family._distributions(self._recipe, self._sample, self._completed, self._n_jobs)

    @cached_property
    def _findings(self) -> Findings:
        return findings_of_fit(self._recipe, self._sample, self._family, self._fit)

    @property
    def model(self) -> Any:
        """The model that was fitted."""
        return self._model

    @property
    def family(self) -> Family:
        """The family, with its options."""
        return self._family

    @property
    def data_warnings(self) -> tuple[str, ...]:
        """The warnings about the data, from reading the file to the fit. They are saved with the results."""
        return tuple(dict.fromkeys([*self._sample.notices, *self._findings.data_warnings()]))

    @property
    def calendar(self) -> pd.DataFrame:
        """What was understood of each series' dates.

        The columns are its ``frequency``, as ``freq=`` would state it; the ``source`` of that, "stated" or
        "found"; its ``first`` and ``last`` period; its ``horizons``; and the ``shortest_wait`` and
        ``longest_wait`` from an origin until the outcome was published.
        """
        return calendar_table(self._sample)

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The weights that were used in each forecast: 0 for the absent, NaN where nobody forecast."""
        return self._frame(self._weight_paths(), self._sample.names)

    @cached_property
    def fittedvalues(self) -> pd.Series:
        """The combined forecasts, all out of sample."""
        return self._series(self._fit.fitted, "combined")

    @cached_property
    def resid(self) -> pd.Series:
        """The actuals less the combined forecasts."""
        return self._series(self._sample.panel.y - self._fit.fitted, "resid")

    @property
    def nobs(self) -> int:
        """The number of observations with an outcome and a combined forecast, the burn-in included."""
        return int(np.count_nonzero(~np.isnan(self._sample.panel.y + self._fit.fitted)))

    # The summary

    @abstractmethod
    def _scores(self) -> Any:
        """Return the figures for the summary. Those of a panel's parts add up."""

    @staticmethod
    @abstractmethod
    def _lay_out(recipe: Recipe, family: Any, scores: Any, notes: list[str], most: int | None) -> Summary:
        """Make the summary of `_scores`."""

    def _departures(self) -> list[str]:
        return []

    def _notes(self) -> list[str]:
        notes = self._findings.notes()
        return [*self._sample.notices, *notes, *self._departures(), *self._discontinued]

    def _summary(self, most: int | None) -> Summary:
        return self._lay_out(self._recipe, self._family, self._scores(), self._notes(), most)

    @checked_keywords
    def summary(self, top: int | None = 30, *, progress: bool | None = None) -> Summary:
        """Summarise the settings, the forecasters and the accuracy; with origins, by horizon.

        Parameters
        ----------
        top : int or None
            List at most this many forecasters, those with the most weight. None lists all.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        return self._summary(checked_top(top))

    # Forecasts

    def _prediction(
        self, density: Distributions, rows: Ints | None, forecasts: pd.Series, sums: Sums | None = None
    ) -> Prediction:
        return Prediction(density, rows, forecasts, self._recipe.bounds, self._recipe.response, sums)

    def _in_levels(self, forecasts: pd.Series, levels: bool) -> pd.Series:
        if not levels:
            return forecasts
        return pd.Series(
            self._recipe.response.undo(forecasts.to_numpy()), forecasts.index, name=forecasts.name
        )

    def _checked(self, prediction: Prediction) -> Prediction:
        if (prediction.predicted_mean.notna() & ~prediction._defined()).any():
            warn(
                "Some new forecasts have no density: none of their forecasters has enough earlier errors, or "
                "every error so far is zero. Their intervals are NaN.",
                EstimationWarning,
            )
        return prediction

    def _findings_of(self, density: Distributions, rows: Ints) -> Findings:
        """Check the distributions of some rows."""
        return run_checks(Stage.PREDICTION, Subject(self._recipe, predicted=Predicted(density, rows)))

    def _fitted_findings(self) -> Findings:
        return self._findings_of(self._density, np.arange(len(self._fit.fitted)))

    def _path_findings(self, origin: Any, steps: int | None = None) -> Findings:
        return self._findings_of(self._density, self._path_rows(origin, steps))

    def _fitted_prediction(self) -> Prediction:
        rows = None if self._sample.order is None else self._sample.places()
        return self._prediction(self._density, rows, self._series(self._fit.fitted, "combined"))

    def _forecast_new(self, newdata: Any) -> tuple[Distributions, Ints, pd.Series]:
        return forecast_new_rows(self._own_model(), self._completed, newdata, self._n_jobs)

    @checked_keywords
    def predict(
        self, newdata: Any = None, *, levels: bool = False, progress: bool | None = None
    ) -> pd.Series:
        """Combine new forecasts.

        Any actuals in them are ignored. With origins, the new rows carry their own, and each uses the
        outcomes that were published by then. Otherwise they are taken to follow the fitted rows: at horizon 1
        they all get the next weights, and at horizon h the k-th uses the outcomes up to ``T + k - h``. New
        rows take the place of fitted rows of the same dates that still await their actuals.

        A new series gets equal weights and a warning or, with ``pool``, its pool's weights. The new rows of a
        pooled fit need their dates.

        Parameters
        ----------
        newdata : DataFrame, Series or dict, optional
            The forecasts, matched by name; NaN marks an absent forecaster. A panel needs its ``groups``
            too. Without it, the result is `fittedvalues`.
        levels : bool
            Undo a transform on the left of the formula, such as ``log(y)``. That gives a median, not a mean.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series
        """
        return self._in_levels(
            self.fittedvalues.copy() if newdata is None else self._forecast_new(newdata)[2], levels
        )

    @checked_keywords
    def get_prediction(self, newdata: Any = None, *, progress: bool | None = None) -> Prediction:
        """Return the predictive distribution of the fitted rows, or of new ones.

        Parameters
        ----------
        newdata : DataFrame, Series or dict, optional
            As in `predict`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Prediction
        """
        if newdata is None:
            self._fitted_findings().warn()
            return self._fitted_prediction()
        density, rows, forecasts = self._forecast_new(newdata)
        self._findings_of(density, rows).warn()
        return self._checked(self._prediction(density, rows, forecasts))

    def _path_rows(self, origin: Any = None, steps: int | None = None) -> Ints:
        return path_rows(self._sample, self._fit.fitted, origin, steps)

    def _has_numbered_origins(self) -> bool:
        return has_numbered_origins(self._sample)

    def _path(self, rows: Ints) -> pd.Series:
        return labelled_path(self._sample, self._fit.fitted, rows)

    def _steps(self, rows: Ints) -> Steps:
        return Steps(self._recipe, self._sample, self._density, self._fit.fitted, rows)

    def _rows_prediction(self, rows: Ints) -> Prediction:
        """Return the distribution of some series' paths."""
        return self._prediction(self._density, rows, self._path(rows), Sums.of(self._steps(rows)))

    def _path_points(self, origin: Any, levels: bool, steps: int | None = None) -> pd.Series:
        return self._in_levels(self._path(self._path_rows(origin, steps)), levels)

    def _path_prediction(self, origin: Any, steps: int | None = None) -> Prediction:
        return self._checked(self._rows_prediction(self._path_rows(origin, steps)))

    def _last_origins(self) -> pd.DataFrame:
        return last_origins(self._sample, self._path_rows())

    @cached_property
    def _discontinued(self) -> list[str]:
        if self._sample.real_time is None or not self._sample.grouped:
            return []
        return discontinued_note(self._last_origins())

    def _warn_if_discontinued(self, origin: Any) -> None:
        if origin is None:
            for text in self._discontinued:
                warn(text)

    @checked_keywords
    def forecast(self, origin: Any = None, *, steps: int | None = None, levels: bool = False) -> pd.Series:
        """Return the path that was issued at an origin. Without origins, the forecasts with no outcome yet.

        Parameters
        ----------
        origin : date, optional
            By default each series' latest. A period, such as ``"2020Q1"``, stands for the origin in it.
        steps : int, optional
            Keep only the first so many forecasts of each path, counting any nowcast. ``forecast(4)`` means
            ``steps=4``, as in statsmodels, unless the origins are themselves numbers.
        levels : bool
            As in `predict`.

        Returns
        -------
        pandas.Series
            By time; in a panel, by series and time.
        """
        origin, steps = origin_and_steps(origin, steps, self._has_numbered_origins)
        self._warn_if_discontinued(origin)
        return self._path_points(origin, levels, steps)

    @checked_keywords
    def get_forecast(
        self, origin: Any = None, *, steps: int | None = None, progress: bool | None = None
    ) -> Prediction:
        """Return the predictive distribution of each step of `forecast`. Each horizon has its own.

        Parameters
        ----------
        origin, steps
            As in `forecast`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Prediction
        """
        origin, steps = origin_and_steps(origin, steps, self._has_numbered_origins)
        self._warn_if_discontinued(origin)
        self._path_findings(origin, steps).warn()
        return self._path_prediction(origin, steps)

    def _revised_rows(self, origin: Any) -> tuple[Ints, Ints]:
        """The path's rows whose times the previous origin forecast too, and that origin's rows."""
        if self._sample.real_time is None:
            raise InputError(
                "The fit has no origins, so no time was forecast twice. Name their column with origin=."
            )
        now = self._path_rows(origin)
        then = previous_rows(self._sample, self._fit.fitted, now)
        return now[then >= 0], then[then >= 0]

    def _split_changes(self, now: Ints, then: Ints) -> pd.DataFrame:
        return split_changes(self._sample, self._fit, self._weight_paths(), now, then)

    def _changes(self, origin: Any = None) -> pd.DataFrame:
        """Do as `explain` does, with no warning if the table is empty."""
        now, then = self._revised_rows(origin)
        return self._split_changes(now, then).set_axis(self._path(now).index)

    @checked_keywords
    def explain(self, origin: Any = None) -> pd.DataFrame:
        """Split the change in the forecast since the previous origin into its causes.

        Parameters
        ----------
        origin : date, optional
            As in `forecast`. It is set against the same series' origin before it.

        Returns
        -------
        pandas.DataFrame
            A row for each time that both origins forecast, which sums to the change. Each forecaster's column
            is its revision times its mean weight at the two origins. ``weights`` is the effect of the weights
            that moved, ``membership`` that of the forecasters who joined or left, and ``intercept`` the
            change in that. With ``bounds``, a last column has what clipping added. For distributions, the
            changes are those of the medians, and ``shape`` stands in place of ``intercept``: it is the
            change in how far the combined median lies from the weighted mean of the forecasters' medians.

        Examples
        --------
        >>> from afterstats import Combination, datasets
        >>> paths = datasets.load_macro_paths()
        >>> res = Combination.from_formula("y ~ .", paths, "auto", time="time", origin="origin").fit()
        >>> change = (res.forecast() - res.forecast("2009Q2")).dropna()
        >>> bool((res.explain().sum(axis=1) - change).abs().max() < 1e-12)
        True
        """
        self._warn_if_discontinued(origin)
        return warned_if_empty(self._changes(origin))

    # Evaluation

    def _diagnostics(self, wanted: Bools) -> Diagnostics:
        return Diagnostics(self._sample, self._family, self._density, wanted)

    @checked_keywords
    def diagnostics(self, start: Any = None, *, progress: bool | None = None) -> Diagnostics:
        """Check the predictive density against the actuals; with origins, by horizon.

        Parameters
        ----------
        start : int, float or date, optional
            The first observation to check, as in `afterstats.compare`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        Diagnostics
        """
        return self._diagnostics(evaluation_rows(self._sample, start))

    @checked_keywords
    def plot_diagnostics(self, fig: Figure | None = None, *, progress: bool | None = None) -> Figure:
        """Plot four checks of the predictive density.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.diagnostics().plot(fig)

    def _excluding(self, exclude: Any) -> Self:
        """Fit again, with the outcomes of more dates excluded from estimation."""
        if exclude is None:
            return self
        refuse_part(self._recipe, self._sample, self._family, "exclude more dates")
        recipe, sample = excluding(self._recipe, self._sample, exclude)
        fit = fit_sample(recipe, sample, self._family, Resources(self._n_jobs))
        return type(self)(self._model._make(recipe, sample, self._family), fit, self._n_jobs)

    # Parts, new data and files

    @cached_property
    def _sample_with_calendars(self) -> Sample:
        """The sample to take parts from. A pool's sums are dated by the whole panel's calendars."""
        sample = self._sample
        if not self._family._shares(self._recipe) or sample.dating is None:
            return sample
        return replace(sample, calendars=sample.dating.calendars)

    def _fit_of(self, numbers: Ints) -> Fit:
        return self._completed.take(run_rows(self._sample.panel.offsets, numbers), numbers)

    def at_horizon(self, horizon: int) -> Self:
        """Return one horizon's results on their own, with all their plots and diagnostics.

        Parameters
        ----------
        horizon : int
            One of the horizons in `params`.

        Returns
        -------
        CombinationResults, PanelResults or DensityResults
        """
        sample, horizons = self._sample_with_calendars, self._sample.panel.horizons
        numbers = np.flatnonzero(horizons == (horizon if isinstance(horizon, Real) else np.nan))
        if not len(numbers):
            raise InputError(
                f"There is no horizon {quote(horizon)}. Choose from {listing(np.unique(horizons), 14)}."
            )
        if len(numbers) == len(horizons) and not sample.by_horizon:
            return self
        own = (
            sample.horizon(numbers)
            if sample.by_horizon
            else sample.take(numbers, sample.members[1].take(numbers))
        )
        return type(self)(
            self._own_model()._part(self._recipe.for_a_part(), own), self._fit_of(numbers), self._n_jobs
        )

    @checked_keywords
    def append(
        self, newdata: Any = None, *, actuals: Any = None, revise: bool = False, progress: bool | None = None
    ) -> Self:
        """Return what one fit on the old and the new data gives. These results stay as they are.

        Parameters
        ----------
        newdata : DataFrame, Series or dict, optional
            In the form of the fitted data, with any origins. A row with a date that is already there (without
            dates, an index label) fills that row's gaps, which is how a late actual can arrive. Under ``.``,
            in long form and after `Combination` ``(endog, exog)``, a new column or name is a new forecaster.
        actuals : DataFrame or Series, optional
            New outcomes, and revisions with their own vintages, as in `Combination.from_formula`.
        revise : bool
            Accept changes to values that are already there, which are otherwise refused. A blank forecast
            then withdraws the fitted one. A forecaster who is left out of ``newdata`` keeps theirs.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        CombinationResults, PanelResults or DensityResults
        """
        refuse_part(self._recipe, self._sample, self._family, "take in new data")
        recipe, sample, places = checked.append(self._recipe, self._sample, newdata, actuals, revise)
        model = self._own_model()._part(recipe, sample)
        results = model._fit(self._n_jobs, progress)
        if revise:
            return results
        earlier = Earlier(self._sample, self._fit, places)
        subject = Subject(recipe, sample=sample, family=model.family, fit=results._fit, earlier=earlier)
        given = run_checks(Stage.REFIT, subject).warn()
        if not given:
            return results
        sample = with_notices(sample, *sample.notices, *(text for _, text in given))
        return model._part(recipe, sample)._results(results._fit, self._n_jobs)

    def save(self, path: PathLike) -> None:
        """Write the results and their data to a file that `afterstats.load` reads.

        Parameters
        ----------
        path : str or path
            Any name will do. An existing file is replaced only once the new one is whole.
        """

        write_archive(path, self._recipe, self._sample, self._family, self._fit)

    def _report(
        self, name: str, path: PathLike, report_options: ReportOptions, *, brief: bool, **rendering: Any
    ) -> Path:
        """Render the template of that name from a file of these results."""
        evaluation_rows(self._sample, report_options.start, report_options.end)
        if brief and rendering["template"] is not None:
            raise InputError(
                "Give brief=True (--brief) or template= (--template), not both. To edit the two-page note, "
                "copy it with: afterstats template brief -o mine.qmd"
            )

        def write(file: Path) -> None:
            write_archive(file, self._recipe, self._sample, self._family, self._fit, report_options)

        made = render("brief" if brief else name, path, files={"results": write}, **rendering)
        if not len(self._path_rows()):
            warn(
                "The report has no current forecast, because every row already has its outcome. To get one, "
                "add a row with the forecasters' new values and an empty outcome."
            )
        return made
