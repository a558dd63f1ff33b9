"""The results of a panel whose rows stay on Dask."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._fitting import runner
from .._fitting.discontinued import discontinued_note
from .._fitting.fit_warnings import departure_note
from .._messages import collected_warnings, relay_warnings, warn
from .._options import checked_keywords, checked_top
from .._presentation.fit_summary import summarise_panel
from .._presentation.tables import Summarised
from .._results.panel import PanelResults
from .._results.revisions import warned_if_empty
from .._results.series import CombinationResults
from .._sample.numbering import find_series
from .._sample.recipe import Recipe
from ..errors import EstimationWarning, InputError
from ..families import Family
from . import cluster
from .parts import Digest, Part, join
from .prediction import DaskPrediction
from .returning import beside
from .series import MOVED, ROW

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

Work = Callable[[PanelResults], Any]


def _quietly(part: Part, work: Work) -> Any:
    with collected_warnings():
        return work(part.results)


def _flatten(part: Part, work: Work, marks: dict[int, int]) -> pd.DataFrame:
    if part.source.marks != marks:  # the part was computed again, from rows in another order
        raise InputError(MOVED)
    return pd.DataFrame(_quietly(part, work).to_numpy()).rename(columns=str).assign(**{ROW: part.source.rows})


def _with_warnings(part: Part, work: Work) -> tuple[Any, list[str]]:
    with collected_warnings() as warnings:
        return work(part.results), warnings


def _total(items: Iterable[Any]) -> Any:
    return functools.reduce(operator.add, items)


class DaskPanelResults(Summarised):
    """The combinations of a Dask DataFrame's series, from `PanelCombination.fit`.

    What has a row for each series is in memory. What has a row for each row stays on Dask: in the data's own
    partitions, or from long form by series and date. ``res[label]`` fetches one series' `CombinationResults`.

    Attributes
    ----------
    family, next_intercept, skipped, nobs, data_warnings
        As in `PanelResults`.
    """

    def __init__(
        self,
        recipe: Recipe,
        family: Family,
        data: tuple[Any, list[Hashable]],
        found: Sequence[tuple[Any, Digest]],
        notices: tuple[str, ...],
        client: Any,
        threads: int,
    ) -> None:
        self._recipe, (self._data, self._columns), self._client, self._threads = recipe, data, client, threads
        self._parts, self._digests = [part for part, _ in found], [digest for _, digest in found]
        self.family, self.nobs = family, sum(digest.nobs for digest in self._digests)
        self._params, self.next_intercept, self.skipped = (
            pd.concat([getattr(digest, name) for digest in self._digests]).sort_index()
            for name in ("params", "next_intercept", "skipped")
        )
        self._labels = (
            self._digests[0].labels.append([digest.labels for digest in self._digests[1:]]).sort_values()
        )
        self._remarks, self._notices = _total(digest.remarks for digest in self._digests), notices
        self._departures = departure_note(_total(digest.departed for digest in self._digests))
        self.data_warnings = (*notices, *self._remarks.data_warnings())

    def __repr__(self) -> str:
        return (
            f"<DaskPanelResults: {self.family._label()}, {len(self):,} series in "
            f"{len(self._parts):,} partitions>"
        )

    def __getattr__(self, name: str) -> Any:
        hint = " Call .compute() first." if not name.startswith("_") and hasattr(PanelResults, name) else ""
        raise AttributeError(f"DaskPanelResults has no attribute {name!r}.{hint}")

    def __len__(self) -> int:
        return len(self._labels)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels)

    def _on_parts(self, work: Callable[[Part], Any], parts: Sequence[Any]) -> list[Any]:
        from dask import delayed

        return cluster.gather(
            [delayed(work)(part) for part in parts], self._client, self._threads, None, "partitions"
        )

    def __getitem__(self, key: Hashable) -> CombinationResults:
        if key in self.skipped.index:
            raise KeyError(f"Series {key!r} was skipped: {self.skipped[key]}")
        label = self._labels[find_series(self._labels, key)]
        parts = [
            part for part, digest in zip(self._parts, self._digests, strict=True) if label in digest.labels
        ]
        result: CombinationResults = self._on_parts(lambda part: part.results[label], parts)[0]
        return result

    def _by_row(self, work: Work, names: Any) -> Any:
        """Compute something by row in each part. ``names`` is a Series' name, or a DataFrame's columns."""
        from dask import delayed

        if self._recipe.long is not None or self._recipe.rounds is not None:  # the rows are not the data's
            return cluster.import_dask().from_delayed(
                [delayed(functools.partial(_quietly, work=work))(part) for part in self._parts]
            )
        index = self._data._meta.index
        meta = (
            pd.Series([], index, float, names)
            if isinstance(names, str)
            else pd.DataFrame(index=index, columns=names, dtype=float)
        )
        flat = [
            delayed(functools.partial(_flatten, work=work, marks=digest.marks))(part)
            for part, digest in zip(self._parts, self._digests, strict=True)
        ]
        marks = {number: mark for digest in self._digests for number, mark in digest.marks.items()}
        return beside(self._data, flat, meta, marks, self._columns, self._client, self._threads)

    def _by_series(self, work: Work) -> Any:
        found = self._on_parts(functools.partial(_with_warnings, work=work), self._parts)
        relay_warnings(text for _, warnings in found for text in warnings)
        return pd.concat([values for values, _ in found]).sort_index()

    @cached_property
    def _discontinued(self) -> list[str]:
        if self._recipe.origin is None:
            return []
        return discontinued_note(self._by_series(lambda res: res._last_origins()))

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

    @cached_property
    def weights(self) -> Any:
        """The weights that were used on each row, as a Dask DataFrame."""
        return self._by_row(operator.attrgetter("weights"), self._params.columns)

    def get_prediction(self) -> DaskPrediction:
        """Return the predictive distribution of the fitted rows.

        Returns
        -------
        DaskPrediction
        """
        return DaskPrediction(lambda read, names: self._by_row(lambda res: read(res.get_prediction()), names))

    @checked_keywords
    def forecast(self, origin: Any = None, *, levels: bool = False) -> pd.Series:
        """Return each series' path, in memory.

        Parameters
        ----------
        origin, levels
            As in `CombinationResults.forecast`.

        Returns
        -------
        pandas.Series
        """
        self._warn_if_discontinued(origin)
        return self._by_series(lambda res: res._path_points(origin, levels))

    @checked_keywords
    def get_forecast(self, origin: Any = None) -> DaskPrediction:
        """Return the predictive distribution of `forecast`'s rows.

        Parameters
        ----------
        origin : date, optional
            As in `CombinationResults.forecast`.

        Returns
        -------
        DaskPrediction
        """
        self._warn_if_discontinued(origin)
        return DaskPrediction(
            lambda read, _: self._by_series(lambda res: read(res._path_prediction(origin))), paths=True
        )

    @checked_keywords
    def explain(self, origin: Any = None) -> pd.DataFrame:
        """Split each series' change since its previous origin into its causes, in memory.

        Parameters
        ----------
        origin : date, optional
            As in `CombinationResults.explain`.

        Returns
        -------
        pandas.DataFrame
        """
        self._warn_if_discontinued(origin)
        return warned_if_empty(self._by_series(lambda res: res._changes(origin)))

    @checked_keywords
    def summary(self, top: int | None = 30) -> Summary:
        """Summarise the settings, the forecasters and the accuracy over all series.

        Parameters
        ----------
        top : int or None
            As in `CombinationResults.summary`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        most, kind = checked_top(top), runner.density_kind(self._recipe, self.family)
        card = _total(self._on_parts(lambda part: part.results._panel_scorecard(), self._parts))
        notes = [*self._notices, *self._remarks.notes(self.family, len(card.names)), *self._departures]
        notes += self._discontinued
        pooling = None
        if self._recipe.pool is not None:
            pooling = _total(self._on_parts(lambda part: part.results._pool_card(), self._parts))
        return summarise_panel(self._recipe, self.family, kind, card, notes, most, pooling)

    def compute(self) -> PanelResults:
        """Bring everything into this process, for new forecasts, comparisons, saving and reports.

        Returns
        -------
        PanelResults
        """
        return join(self._on_parts(lambda part: part, self._parts), self._notices)
