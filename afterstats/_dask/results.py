"""The results of a panel whose rows stay on Dask."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._api.results.base import Results
from .._api.results.density import DensityResults
from .._api.results.discontinued import discontinued_note
from .._api.results.panel import PanelResults
from .._api.results.paths import origin_and_steps
from .._api.results.revisions import warned_if_empty
from .._api.results.sums import Sums
from .._checks.checklist import Stage, any_check
from .._checks.subject import Subject
from .._data.numbering import find_series
from .._data.recipe import Recipe
from .._distributions.shapes import bounded, tabulate
from .._messages import chosen_progress, collected_warnings, relay_warnings, showing_progress, warn
from .._options import checked_keywords, checked_top
from .._output.tables import Summarised
from .._pipeline.model import Model
from .._pipeline.pipeline import total
from ..errors import EstimationWarning, InputError
from ..families import Family
from . import cluster
from .executor import OnDask
from .parts import Digest, Notices, Partition, join
from .prediction import DaskPrediction
from .returning import beside
from .series import MOVED, ROW

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

Work = Callable[[Any], Any]  # on the results of one part


def _with_warnings(part: Partition, work: Work, model: type[Model], family: Family) -> tuple[Any, list[str]]:
    with collected_warnings() as warnings:
        return work(part.results(model, family)), warnings


def _quietly(part: Partition, task: Callable[[Partition], Any]) -> Any:
    value, _ = task(part)
    return value


def _flatten(part: Partition, task: Callable[[Partition], Any], marks: dict[int, int]) -> pd.DataFrame:
    if part.source.marks != marks:  # the part was computed again, from rows in another order
        raise InputError(MOVED)
    values = pd.DataFrame(_quietly(part, task).to_numpy())
    return values.rename(columns=str).assign(**{ROW: part.source.rows})


def _like(index: pd.Index, names: Any) -> Any:
    """Make an empty Series with a name, or an empty DataFrame with some columns."""
    if isinstance(names, str):
        return pd.Series([], index, float, names)
    return pd.DataFrame(index=index, columns=names, dtype=float)


class DaskResults(Summarised):
    """Hands each question to the parts' own results, and joins the answers."""

    _in_memory: ClassVar[type[Results]]

    def __init__(
        self,
        model: type[Model],
        recipe: Recipe,
        family: Family,
        data: tuple[Any, list[Hashable]],
        found: Sequence[tuple[Any, Digest]],
        notices: Notices,
        executor: OnDask,
    ) -> None:
        digests = [digest for _, digest in found]
        self._model = model
        self._recipe = recipe
        self._data, self._columns = data
        self._executor = replace(executor, progress=None)
        self._quiet = executor.progress is False  # attributes take no keyword, and so follow the fit's
        self._parts = [part for part, _ in found]
        self._digests = digests
        self._notices = notices
        self._params = pd.concat([digest.params for digest in digests]).sort_index()
        first_labels, *other_labels = (digest.labels for digest in digests)
        self._labels = first_labels.append(other_labels).sort_values()
        self._findings = total(digest.of_fit for digest in digests)
        self._departures = total(digest.departed for digest in digests).messages()
        self.family = family
        self.nobs = sum(digest.nobs for digest in digests)
        self.skipped = pd.concat([digest.skipped for digest in digests]).sort_index()
        self.data_warnings = tuple(dict.fromkeys([*notices.texts, *self._findings.data_warnings()]))

    def __repr__(self) -> str:
        scope = f"{len(self):,} series in {len(self._parts):,} partitions"
        return f"<{type(self).__name__}: {self.family._label()}, {scope}>"

    def __getattr__(self, name: str) -> Any:
        message = f"{type(self).__name__} has no attribute {name!r}."
        if not name.startswith("_") and hasattr(self._in_memory, name):
            message += " Call .compute() first."
        raise AttributeError(message)

    def __len__(self) -> int:
        return len(self._labels)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels)

    def __getitem__(self, key: Hashable) -> Any:
        if key in self.skipped.index:
            raise KeyError(f"Series {key!r} was skipped: {self.skipped[key]}")
        label = self._labels[find_series(self._labels, key)]
        parts = [
            part for part, digest in zip(self._parts, self._digests, strict=True) if label in digest.labels
        ]
        with self._as_fitted():
            results, _ = self._executor.gather(self._task(lambda res: res[label]), parts)[0]
        return results

    def _as_fitted(self) -> AbstractContextManager[None]:
        """Hide the bars of a fit that hid its own, unless the running call says otherwise."""
        hidden = self._quiet and chosen_progress() is None
        return showing_progress(False if hidden else None)

    def _task(self, work: Work) -> Callable[[Partition], tuple[Any, list[str]]]:
        """Make the function that works on a part's results, and also returns the warnings that it gave."""
        return functools.partial(_with_warnings, work=work, model=self._model, family=self.family)

    def _gather(self, work: Work) -> list[Any]:
        """Return what some work gives in each part, and give its warnings."""
        with self._as_fitted():
            found = self._executor.gather(self._task(work), self._parts)
        relay_warnings(text for _, warnings in found for text in warnings)
        return [value for value, _ in found]

    def _by_series(self, work: Work) -> Any:
        return pd.concat(self._gather(work)).sort_index()

    def _by_part(self, work: Work, names: Any) -> Any:
        """Like `_by_row`, with a partition for each part."""
        from dask import config

        task = functools.partial(_quietly, task=self._task(work))
        tasks = self._executor.delay(task, self._parts)
        meta = _like(self._digests[0].empty, names)
        with config.set({"dataframe.convert-string": False}):
            return cluster.import_dask().from_delayed(tasks, meta=meta, verify_meta=False)

    def _by_row(self, work: Work, names: Any) -> Any:
        """Compute something by row in each part. ``names`` is a Series' name, or a DataFrame's columns."""
        from dask import delayed

        if self._recipe.long is not None or self._recipe.rounds is not None:  # the rows are not the data's
            return self._by_part(work, names)
        flat = []
        marks: dict[int, int] = {}
        for part, digest in zip(self._parts, self._digests, strict=True):
            flatten = functools.partial(_flatten, task=self._task(work), marks=digest.marks)
            flat.append(delayed(flatten)(part))
            marks.update(digest.marks)
        meta = _like(self._data._meta.index, names)
        executor = self._executor
        with self._as_fitted():
            return beside(self._data, flat, meta, marks, self._columns, executor.client, executor.threads)

    @cached_property
    def _discontinued(self) -> list[str]:
        if self._recipe.origin is None:
            return []
        return discontinued_note(self._by_series(lambda res: res._last_origins()))

    def _check_prediction(self, find: Work) -> None:
        """Add up what the parts' distributions show. That takes a pass, which is made only if it can tell."""
        if any_check(Stage.PREDICTION, Subject(self._recipe)):
            total(self._gather(find)).warn()

    def _has_numbered_origins(self) -> bool:
        return any(self._gather(lambda res: res._has_numbered_origins()))

    def _warn_if_discontinued(self, origin: Any) -> None:
        if origin is None:
            for text in self._discontinued:
                warn(text)

    @property
    def params(self) -> pd.DataFrame:
        """As `PanelResults.params`."""
        for text in self._departures:
            warn(text, EstimationWarning)
        return self._params

    @cached_property
    def calendar(self) -> pd.DataFrame:
        """As `PanelResults.calendar`."""
        return self._by_series(operator.attrgetter("calendar"))

    @cached_property
    def fittedvalues(self) -> Any:
        """The combined forecasts, as a Dask Series."""
        return self._by_row(operator.attrgetter("fittedvalues"), "combined")

    @cached_property
    def resid(self) -> Any:
        """The actuals less the combined forecasts, as a Dask Series."""
        return self._by_row(operator.attrgetter("resid"), "resid")

    @checked_keywords
    def get_prediction(self) -> DaskPrediction:
        """Return the predictive distribution of the fitted rows.

        Returns
        -------
        DaskPrediction
        """
        self._check_prediction(lambda res: res._fitted_findings())

        def collect(read: Work, names: Any) -> Any:
            return self._by_row(lambda res: read(res._fitted_prediction()), names)

        return DaskPrediction(collect)

    @checked_keywords
    def forecast(
        self,
        origin: Any = None,
        *,
        steps: int | None = None,
        levels: bool = False,
        progress: bool | None = None,
    ) -> pd.Series:
        """Return each series' path, in memory.

        Parameters
        ----------
        origin, steps, levels
            As in `CombinationResults.forecast`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.Series
        """
        origin, steps = origin_and_steps(origin, steps, self._has_numbered_origins)
        self._warn_if_discontinued(origin)
        return self._by_series(lambda res: res._path_points(origin, levels, steps))

    @checked_keywords
    def get_forecast(
        self, origin: Any = None, *, steps: int | None = None, progress: bool | None = None
    ) -> DaskPrediction:
        """Return the predictive distribution of each step of `forecast`.

        Parameters
        ----------
        origin, steps
            As in `CombinationResults.forecast`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        DaskPrediction
        """
        origin, steps = origin_and_steps(origin, steps, self._has_numbered_origins)
        self._warn_if_discontinued(origin)
        self._check_prediction(lambda res: res._path_findings(origin, steps))

        def collect(read: Work, names: Any) -> Any:
            return self._by_series(lambda res: read(res._path_prediction(origin, steps)))

        series = self._labels  # a total must name the skipped ones as missing from it
        if len(self.skipped):
            series = series.append(self.skipped.index).unique().sort_values().set_names(series.names)
        sums = Sums(
            functools.partial(self._on_paths, origin=origin, steps=steps), series, self._recipe.response
        )
        return DaskPrediction(collect, sums)

    def _on_paths(self, work: Work, origin: Any, steps: int | None) -> list[Any]:
        """Return what some work gives on the steps of each part's paths."""
        found = self._gather(lambda res: res._path_prediction(origin, steps)._sums.parts(work))
        return [one for (one,) in found]

    @checked_keywords
    def explain(self, origin: Any = None, *, progress: bool | None = None) -> pd.DataFrame:
        """Split each series' change since its previous origin into its causes, in memory.

        Parameters
        ----------
        origin : date, optional
            As in `CombinationResults.explain`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        pandas.DataFrame
        """
        self._warn_if_discontinued(origin)
        return warned_if_empty(self._by_series(lambda res: res._changes(origin)))

    @checked_keywords
    def summary(self, top: int | None = 30, *, progress: bool | None = None) -> Summary:
        """Summarise the settings, the forecasters and the accuracy over all series.

        Parameters
        ----------
        top : int or None
            As in `CombinationResults.summary`.
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        most = checked_top(top)
        scores = total(self._gather(lambda res: res._scores()))
        notes = [*self._notices.texts, *self._findings.notes(), *self._departures, *self._discontinued]
        return self._in_memory._lay_out(self._recipe, self.family, scores, notes, most)

    @checked_keywords
    def compute(self, *, progress: bool | None = None) -> Any:
        """Bring everything into this process, for new forecasts, comparisons, saving and reports.

        Parameters
        ----------
        progress : bool, optional
            Whether to show progress bars, as in `Combination.fit`.

        Returns
        -------
        PanelResults or DensityResults
        """
        with self._as_fitted():
            parts = self._executor.compute(self._parts)
        recipe, sample, fit = join(parts, self.family, self._notices)
        return self._model._make(recipe, sample, self.family)._results(fit, -1)


class DaskPanelResults(DaskResults):
    """The combinations of a Dask DataFrame's series, from `PanelCombination.fit`.

    What has a row for each series is in memory. What has a row for each row stays on Dask: in the data's own
    partitions, or from long form by series and date. ``res[label]`` fetches one series' `CombinationResults`.

    Attributes
    ----------
    family, skipped, nobs, data_warnings
        As in `PanelResults`.
    """

    _in_memory = PanelResults

    @cached_property
    def next_intercept(self) -> pd.Series:
        """As `PanelResults.next_intercept`."""
        return pd.concat([digest.next_intercept for digest in self._digests]).sort_index()

    @cached_property
    def weights(self) -> Any:
        """The weights that were used in each forecast, as a Dask DataFrame."""
        return self._by_row(operator.attrgetter("weights"), self._params.columns)


def _quantiles(res: DensityResults, levels: pd.Index) -> pd.DataFrame:
    """A partition's quantiles at the whole panel's levels, of which it may lack some."""
    if res.quantiles.columns.equals(levels):
        return res.quantiles
    distributions = bounded(res._density, res._recipe.bounds)
    table = tabulate(distributions, np.arange(len(res.quantiles)), levels.to_numpy())
    return res._frame(table, levels)


class DaskDensityResults(DaskResults):
    """The combined distributions of a Dask DataFrame's series, from `DensityCombination.fit`.

    What has a row for each series is in memory. What has a row for each row stays on Dask: `quantiles` and
    `weights` with each series in one partition, and the medians as in `DaskPanelResults`. ``res[label]``
    fetches one series' `DensityResults`, and `compute` gathers those of the whole panel.

    Attributes
    ----------
    family, skipped, nobs, data_warnings
        As in `DensityResults`.
    """

    _in_memory = DensityResults

    @cached_property
    def quantiles(self) -> Any:
        """The combined quantiles, as a Dask DataFrame with the index and the columns of `DensityResults`'."""
        of_all_parts = np.concatenate([digest.levels for digest in self._digests])
        levels = pd.Index(np.unique(of_all_parts), name="level")
        return self._by_part(lambda res: _quantiles(res, levels), levels)

    @cached_property
    def weights(self) -> Any:
        """The weights that were used in each forecast, like `quantiles`."""
        return self._by_part(lambda res: res.weights, self._params.columns)
