"""Fitting a panel that is held in a Dask DataFrame."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.calendars import Calendar, finest_of
from .._engine import is_dask
from .._fitting import runner
from .._frames import adopt_case, lookup
from .._kernels.threads import thread_count
from .._messages import collected_warnings, recorded_warnings, relay_warnings
from .._models.panel import PanelCombination
from .._sample import building
from .._sample.arranging import finest_calendars, latest_origin
from .._sample.checks.labels import warn_of_names
from .._sample.checks.row_order import possible_labels, warn_of_order
from .._sample.inputs.long_form import forecaster_names, long_recipe, read_long
from .._sample.options import Options
from .._sample.outcomes import OutcomeTable
from .._sample.pools import with_pools
from .._sample.real_time.rounds import in_rounds
from .._sample.recipe import Recipe
from .._sample.sample import Rows
from .._types import Ints
from ..errors import InputError
from ..families import Family, _pooled
from . import cluster
from .parts import Digest, Part, Piece
from .pooling import pooled_parts
from .results import DaskPanelResults
from .series import Source, WholeSeries, first_rows


@dataclass(frozen=True)
class _Reader:
    """How every partition becomes rows."""

    recipe: Recipe
    names: pd.Index
    apart: bool  # the actuals are in a table of their own

    def rows(self, frame: pd.DataFrame) -> Rows:
        frame = building.without_actuals(self.recipe, frame) if self.apart else frame
        if self.recipe.long is None:
            return self.recipe.read(frame)
        rows = read_long(self.recipe, frame)
        forecasts = rows.forecasts.reindexed(rows.names, self.names, np.arange(len(rows.y)))
        return replace(rows, names=self.names, forecasts=forecasts)

    def kept(self, frame: pd.DataFrame) -> Ints:
        """The rows of a wide partition that stand for their rounds."""
        frame = building.without_actuals(self.recipe, frame) if self.apart else frame
        numbered = replace(self.recipe.read_each(frame), index=pd.RangeIndex(len(frame)))
        return in_rounds(numbered, self.recipe).index.to_numpy()


def _finest(frame: pd.DataFrame, source: Source, reader: _Reader) -> tuple[Calendar, ...]:
    with collected_warnings():
        return finest_calendars(reader.rows(frame), reader.recipe)


def _latest_origin(frame: pd.DataFrame, source: Source, reader: _Reader) -> float:
    with collected_warnings():
        return latest_origin(reader.rows(frame), reader.recipe)


def _read_partition(
    frame: pd.DataFrame, source: Source, tables: list[OutcomeTable], reader: _Reader, family: Family
) -> Piece:
    recipe = reader.recipe
    with collected_warnings() as warnings:
        rows = reader.rows(frame)
        sample = recipe.arrange(
            replace(rows, tables=[*rows.tables, *(table.of_series(rows.groups) for table in tables)])
        )
        if not recipe.in_order:
            warn_of_order(frame, sample, recipe.fitted_columns)
    if recipe.long is None and recipe.rounds is not None:
        source = replace(source, rows=source.rows[reader.kept(frame)])
    sample = with_pools(recipe, sample, frame)
    return Piece(PanelCombination._make(recipe, sample, family), source, warnings)


def _fit_alone(piece: Piece | None) -> Part | None:
    if piece is None:
        return None
    model = piece.model
    family = model.family._bind(list(model._sample.names))
    fit = runner.run(
        family, model._sample.panel, 1, False, keep=False, bounds=model._recipe.bounds, watch=True
    )
    return Part(model, fit, piece.source, piece.warnings)


class DaskPanel:
    """A formula, or a long table's roles, resolved against a Dask DataFrame's columns."""

    def __init__(
        self, form: Any, data: Any, family: Family, options: Options, subset: Any, actuals: Any
    ) -> None:
        if subset is not None and not is_dask(subset):
            raise InputError(
                "With a Dask DataFrame, subset must be a Dask mask, such as data['year'] > 2000."
            )
        data = data if subset is None else data[subset]
        head, actuals = first_rows(data), actuals.compute() if is_dask(actuals) else actuals
        with recorded_warnings() as notices:
            if isinstance(form, tuple):
                forecaster, forecast, actual, first_step = form
                recipe = long_recipe(head, forecaster, forecast, actual, first_step, options)
                recipe, frame, self.tables = building.with_actuals(
                    recipe, adopt_case(head, recipe.columns), actuals
                )
            else:
                recipe, frame, self.tables, others = building.resolve(form, head, options, actuals)
                rows = recipe.read(frame)
                building.warn_of_columns(recipe, frame, rows, rows.y, others)
        renames = {old: new for old, new in zip(head.columns, frame.columns, strict=False) if old != new}
        self.data, self.family = data.rename(columns=renames) if renames else data, family
        self.notices = (*building.file_notices(actuals), *notices)
        names = pd.Index([term.label for term in recipe.terms], tupleize_cols=False)
        if recipe.long is not None:
            lookup(frame, recipe.long[0], "forecaster")
            ids = pd.Index(self.data[recipe.long[0]].dropna().drop_duplicates().compute())
            names = forecaster_names(
                ids
                if recipe.response.label in frame or self.tables
                else ids.drop(recipe.response.label, errors="ignore")
            )[1]
        family._bind(list(names))
        _pooled.check_family(recipe, family)
        self.reader = _Reader(recipe, names, bool(self.tables))
        self.columns = [*replace(recipe, left_out=()).columns]
        if recipe.time is None and not recipe.in_order:  # these show whether the rows' order is right
            self.columns += possible_labels(head.rename(columns=renames), recipe.fitted_columns)

    def fit(self, n_jobs: int, progress: bool | None) -> DaskPanelResults:
        from dask import delayed

        client, reader, threads = cluster.current_client(), self.reader, thread_count(n_jobs)
        whole = WholeSeries(
            self.data,
            self.columns,
            reader.recipe.series_columns or reader.recipe.groups,
            client,
        )
        if reader.recipe.origin is not None:  # every partition must label its horizons alike
            shown = cluster.gather(
                whole.map(functools.partial(_finest, reader=reader)), client, threads, progress, "partitions"
            )
            finest = finest_of([one for part in shown for one in part or ()])
            reader = replace(reader, recipe=replace(reader.recipe, finest=finest))
            if reader.recipe.pool is not None and isinstance(reader.recipe.release, int):
                # A release falls due by the origins of every partition.
                tasks = whole.map(functools.partial(_latest_origin, reader=reader))
                ends = cluster.gather(tasks, client, threads, progress, "partitions")
                latest = max((end for end in ends if end is not None), default=-np.inf)
                reader = replace(reader, recipe=replace(reader.recipe, latest_origin=latest))
        pieces = whole.map(functools.partial(_read_partition, reader=reader, family=self.family), self.tables)
        if reader.recipe.pool is None:
            parts = [delayed(_fit_alone)(piece) for piece in pieces]
        else:
            parts = pooled_parts(pieces, self.family._bind(list(reader.names)), client, threads, progress)
        if client is not None:  # on one machine they are refitted when needed, so memory holds few at a time
            parts = client.persist(parts)
        digests = cluster.gather(
            [delayed(Digest.of)(part) for part in parts], client, threads, progress, "partitions"
        )
        found = [(part, digest) for part, digest in zip(parts, digests, strict=True) if digest is not None]
        with recorded_warnings() as notices:
            relay_warnings(text for _, digest in found for text in digest.warnings)
            if series := [digest.params.index for _, digest in found]:
                warn_of_names(reader.names, series[0].append(series[1:]).sort_values())
        said = tuple(dict.fromkeys((*self.notices, *notices)))
        results = DaskPanelResults(
            reader.recipe, self.family, (self.data, whole.columns), found, said, client, threads
        )
        if results._params.isna().all(axis=None):
            runner.refuse_empty(list(results.skipped))
        if self.tables and not results.nobs:
            raise InputError(
                "No actual matches any forecast. Check that both tables write their series and times in the "
                "same way."
            )
        results._remarks.warn(self.family, len(reader.names))
        return results
