"""Combining distributions that are held in a Dask DataFrame.

Each partition holds whole series. Under ``auto`` the partitions first add up their forecasters' records, and
are then all combined with the weights that the sum gives.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.calendars import Calendar, finest_of
from .._densities.data import DensityData
from .._densities.fitting import estimate
from .._distributions.shapes import bounded, tabulate
from .._engine import is_dask
from .._frames import lookup
from .._kernels.threads import thread_count
from .._messages import collected_warnings, recorded_warnings, relay_warnings
from .._results.density.results import DensityResults
from .._sample import building
from .._sample.arranging import finest_calendars
from .._sample.building import file_notices
from .._sample.distributions.wide_form import forecast_columns
from .._sample.inputs.long_form import forecaster_names
from .._sample.numbering import find_series
from .._sample.options import Options
from .._sample.outcomes import OutcomeTable
from .._types import Floats
from ..errors import InputError
from ..families._distributions.auto import Auto, Record, Standing, guarded
from ..families._distributions.base import DensityFamily
from . import cluster
from .panel import _Reader
from .series import Source, WholeSeries, first_rows


class _Read(NamedTuple):
    data: DensityData
    warnings: list[str]


class _Digest(NamedTuple):
    """What the client keeps of a partition's fit."""

    params: pd.DataFrame
    labels: pd.Index
    levels: Floats
    empty: pd.Index  # an index like that of its rows
    nobs: int
    warnings: list[str]


def _finest(frame: pd.DataFrame, source: Source, reader: _Reader) -> tuple[Calendar, ...]:
    with collected_warnings():
        return finest_calendars(reader.rows(frame), reader.recipe)


def _read(frame: pd.DataFrame, source: Source, tables: list[OutcomeTable], reader: _Reader) -> _Read:
    recipe = reader.recipe
    with collected_warnings() as warnings:
        rows = reader.rows(frame)
        own = [table.of_series(rows.groups) for table in tables]
        sample = recipe.arrange(replace(rows, tables=[*rows.tables, *own]))
    return _Read(DensityData(recipe, sample), warnings)


def _record(part: _Read | None) -> Record | None:
    return None if part is None else Record.of(part.data.task(), guarded(part.data.entries))


def _combine(
    part: _Read | None, family: DensityFamily, standing: Standing | None
) -> tuple[DensityResults, list[str]] | None:
    if part is None:
        return None
    data = replace(part.data, recipe=part.data.recipe.for_a_part())
    with collected_warnings() as warnings:
        if isinstance(family, Auto):
            results = DensityResults(data, family, family._combine(data.task(), standing))
        else:
            results = DensityResults(data, family, *estimate(data, family, False))
    return results, [*part.warnings, *warnings]


def _digest(part: tuple[DensityResults, list[str]] | None) -> _Digest | None:
    if part is None:
        return None
    res, warnings = part
    return _Digest(
        res.params, res._labels(), res._data.entries.levels, res._sample.index[:0], res.nobs, warnings
    )


def _quantiles(res: DensityResults, levels: pd.Index) -> pd.DataFrame:
    """A partition's quantiles at the whole panel's levels, of which it may lack some."""
    if res.quantiles.shape[1] == len(levels):
        return res.quantiles
    distributions = bounded(res._medians._density, res._data.recipe.bounds)
    table = tabulate(distributions, np.arange(len(res.quantiles)), levels.to_numpy())
    return res._medians._frame(table, levels)


def _on_part(part: tuple[DensityResults, list[str]], work: Callable[[DensityResults], Any]) -> Any:
    return work(part[0])


class DaskDensities:
    """A formula, or a long table's roles, resolved against a Dask DataFrame's columns."""

    def __init__(
        self,
        form: Any,
        data: Any,
        options: Options,
        subset: Any,
        actuals: Any,
    ) -> None:
        if not options.series_columns:
            raise InputError(
                "Dask shares out a panel's series. Name their column with groups=, or call .compute()."
            )
        if subset is not None and not is_dask(subset):
            raise InputError(
                "With a Dask DataFrame, subset must be a Dask mask, such as data['year'] > 2000."
            )
        data = data if subset is None else data[subset]
        head = first_rows(data)
        self.actuals = actuals.compute() if is_dask(actuals) else actuals
        with recorded_warnings() as notices:
            recipe, frame, self.tables, _ = building.resolve(form, head, options, self.actuals)
            if recipe.long is not None and recipe.distributions is not None:
                ids = pd.Index(data[form.forecaster].dropna().drop_duplicates().compute())
                names = forecaster_names(
                    ids if form.actual in frame else ids.drop(form.actual, errors="ignore")
                )[1]
                parts = recipe.distributions.columns
            else:
                names = pd.Index([term.label for term in recipe.terms])
                parts = forecast_columns(head, list(names))
            for name in parts:
                lookup(head, name)
        self.data = data
        self.options = options
        self.notices = (*file_notices(self.actuals), *notices)
        self.reader = _Reader(
            recipe, names, bool(self.tables) or (recipe.long is not None and form.actual is None)
        )
        self.form = form
        self.columns = [*replace(recipe, left_out=()).columns, *parts]

    def in_memory(self) -> DensityData:
        """Gather the rows, and read them as one table."""
        return DensityData(*building.build(self.form, self.data.compute(), self.options, self.actuals))

    def fit(self, family: DensityFamily, progress: bool | None) -> DaskDensityResults:
        from dask import delayed

        client = cluster.current_client()

        def gather(tasks: Sequence[Any]) -> list[Any]:
            return cluster.gather(tasks, client, thread_count(-1), progress, "partitions")

        def kept(tasks: list[Any]) -> list[Any]:
            """On one machine they are made again when needed, so that memory holds few at a time."""
            return tasks if client is None else list(client.persist(tasks))

        reader = self.reader
        recipe = reader.recipe
        whole = WholeSeries(self.data, self.columns, recipe.series_columns, client)
        if recipe.origin is not None:  # every partition must label its horizons alike
            shown = gather(whole.map(functools.partial(_finest, reader=reader)))
            recipe = replace(recipe, finest=finest_of([one for part in shown for one in part or ()]))
            reader = replace(reader, recipe=recipe)
        read = kept(whole.map(functools.partial(_read, reader=reader), self.tables))
        standing = None
        if isinstance(family, Auto):
            records = gather([delayed(_record)(part) for part in read])
            standing = Record.joined([one for one in records if one is not None]).standing()
        shared = [delayed(one, pure=False, traverse=False) for one in (family, standing)]
        parts = kept([delayed(_combine)(part, *shared) for part in read])
        digests = gather([delayed(_digest)(part) for part in parts])
        found = [(part, digest) for part, digest in zip(parts, digests, strict=True) if digest is not None]
        with recorded_warnings() as notices:
            relay_warnings(text for _, digest in found for text in digest.warnings)
        results = DaskDensityResults(self, family, found, tuple(dict.fromkeys((*self.notices, *notices))))
        if self.tables and not results.nobs:
            raise InputError(
                "No actual matches any forecast. Check that both tables write their series and times in the "
                "same way."
            )
        return results


class DaskDensityResults:
    """The combined distributions of a Dask DataFrame's series, from `DensityCombination.fit`.

    What has a row for each row stays on Dask, with each series in one partition. ``res[label]`` fetches one
    series' `DensityResults`, and `compute` gathers those of the whole panel.

    Attributes
    ----------
    family, params, nobs, data_warnings
        As in `DensityResults`.
    """

    def __init__(
        self,
        source: DaskDensities,
        family: DensityFamily,
        found: Sequence[tuple[Any, _Digest]],
        notices: tuple[str, ...],
    ) -> None:
        self._source = source
        self._parts = [part for part, _ in found]
        self._digests = [digest for _, digest in found]
        self._labels = self._digests[0].labels.append([one.labels for one in self._digests[1:]]).sort_values()
        self.family = family
        self.params = pd.concat([digest.params for digest in self._digests]).sort_index()
        self.nobs = sum(digest.nobs for digest in self._digests)
        self.data_warnings = notices

    def __repr__(self) -> str:
        scope = f"{len(self):,} series in {len(self._parts):,} partitions"
        return f"<DaskDensityResults: {self.family.name}, {scope}>"

    def __getattr__(self, name: str) -> Any:
        hint = " Call .compute() first." if not name.startswith("_") and hasattr(DensityResults, name) else ""
        raise AttributeError(f"DaskDensityResults has no attribute {name!r}.{hint}")

    def __len__(self) -> int:
        return len(self._labels)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels)

    def __getitem__(self, key: Hashable) -> DensityResults:
        from dask import delayed

        label = self._labels[find_series(self._labels, key)]
        part = next(
            part for part, digest in zip(self._parts, self._digests, strict=True) if label in digest.labels
        )
        task = delayed(_on_part)(part, lambda res: res[label])
        found: DensityResults = cluster.gather([task], cluster.current_client(), 1, False, "partitions")[0]
        return found

    def _frame(self, work: Callable[[DensityResults], pd.DataFrame], columns: pd.Index) -> Any:
        from dask import config, delayed

        meta = pd.DataFrame(np.empty((0, len(columns))), self._digests[0].empty, columns)
        tasks = [delayed(_on_part)(part, work) for part in self._parts]
        with config.set({"dataframe.convert-string": False}):
            return cluster.import_dask().from_delayed(tasks, meta=meta, verify_meta=False)

    @cached_property
    def quantiles(self) -> Any:
        """The combined quantiles, as a Dask DataFrame with the index and the columns of `DensityResults`'."""
        levels = pd.Index(
            np.unique(np.concatenate([digest.levels for digest in self._digests])), name="level"
        )
        return self._frame(lambda res: _quantiles(res, levels), levels)

    @cached_property
    def weights(self) -> Any:
        """The weights that were used on each row, like `quantiles`."""
        return self._frame(lambda res: res.weights, self.params.columns)

    def compute(self) -> DensityResults:
        """Gather the data, and fit it in memory.

        Returns
        -------
        DensityResults
        """
        with collected_warnings():  # the fit gave them already
            data = self._source.in_memory()
            return DensityResults(data, self.family, *estimate(data, self.family, None))
