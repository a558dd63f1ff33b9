"""Fitting points or distributions that are held in a Dask DataFrame."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks.checklist import Stage, run_checks
from .._checks.look_ahead import timing_columns
from .._checks.rounds import split_rounds
from .._checks.row_order import possible_labels
from .._checks.subject import Subject
from .._data import building
from .._data.arranging import finest_calendars, latest_origin
from .._data.distributions.wide_form import forecast_columns
from .._data.inputs.actuals import read_actuals
from .._data.inputs.long_form import forecaster_names
from .._data.inputs.shared_columns import shared_columns
from .._data.options import Options
from .._data.outcomes import OutcomeTable
from .._data.real_time.rounds import in_rounds
from .._data.recipe import Recipe
from .._data.sample import Rows
from .._engine import is_dask
from .._frames import adopt_case, lookup, to_pandas
from .._kernels.threads import thread_count
from .._messages import collected_warnings, recorded_warnings, relay_warnings, warn
from .._pipeline.checked import rechecked
from .._pipeline.model import Model
from .._pipeline.pipeline import check_family, check_fit, fit_parts, share_errors, total
from .._time.calendars import Calendar, finest_of
from .._time.timeline import time_columns
from .._types import Ints
from ..errors import InputError
from ..families import Family
from ..families._base import Resources
from . import cluster
from .executor import OnDask
from .parts import Digest, Notices, Partition
from .results import DaskDensityResults, DaskPanelResults, DaskResults
from .series import Source, WholeSeries, first_rows


@dataclass(frozen=True)
class _Reader:
    """How every partition becomes rows."""

    recipe: Recipe
    names: pd.Index  # the whole panel's forecasters
    apart: bool  # the actuals are in a table of their own, or there are none

    def _prepared(self, frame: pd.DataFrame) -> pd.DataFrame:
        return building.without_actuals(self.recipe, frame) if self.apart else frame

    def rows(self, frame: pd.DataFrame) -> Rows:
        rows = building.read_rows(self.recipe, self._prepared(frame))
        if rows.names.equals(self.names):
            return rows
        forecasts = rows.forecasts.reindexed(rows.names, self.names, np.arange(len(rows.y)))
        return replace(rows, names=self.names, forecasts=forecasts)

    def kept(self, frame: pd.DataFrame) -> Ints:
        """Return the rows of a wide partition that stand for their rounds."""
        with collected_warnings():
            numbered = replace(self.recipe.read_each(self._prepared(frame)), index=pd.RangeIndex(len(frame)))
        return in_rounds(numbered, self.recipe).index.to_numpy()


def _finest(frame: pd.DataFrame, source: Source, reader: _Reader) -> tuple[Calendar, ...]:
    with collected_warnings():
        return finest_calendars(reader.rows(frame), reader.recipe)


def _latest_origin(frame: pd.DataFrame, source: Source, reader: _Reader) -> float:
    with collected_warnings():
        return latest_origin(reader.rows(frame), reader.recipe)


def _read_partition(
    frame: pd.DataFrame, source: Source, tables: list[OutcomeTable], reader: _Reader
) -> Partition:
    recipe = reader.recipe
    with collected_warnings() as warnings:
        rows = reader.rows(frame)
        own_tables = [table.of_series(rows.groups) for table in tables]
        arrangement = building.arranged(recipe, frame, rows, own_tables)
        sample = arrangement.sample
        subject = Subject(
            recipe.for_a_part(), table=building.Table(frame, rows), arrangement=arrangement, sample=sample
        )
        findings = run_checks(Stage.BUILD, subject)
    # The checks of the fit must know of a split round.
    sample = building.with_notices(sample, *findings.messages_of(split_rounds))
    if recipe.long is None and recipe.rounds is not None:
        source = replace(source, rows=source.rows[reader.kept(frame)])
    return Partition(recipe.for_a_part(), sample, source=source, warnings=warnings, of_data=findings)


def _on_one_calendar(reader: _Reader, whole: WholeSeries, executor: OnDask) -> _Reader:
    """Tell the reader what each partition must know of the others' dates."""

    def gather(work: Any) -> list[Any]:
        found = executor.compute(whole.map(functools.partial(work, reader=reader)))
        return [one for one in found if one is not None]

    recipe = reader.recipe
    if recipe.origin is None:
        return reader
    # Every partition must label its horizons alike.
    recipe = replace(recipe, finest=finest_of([one for part in gather(_finest) for one in part]))
    if recipe.pool is not None and isinstance(recipe.release, int):
        # A release falls due by the origins of every partition.
        recipe = replace(recipe, latest_origin=max(gather(_latest_origin), default=-np.inf))
    return replace(reader, recipe=recipe)


class DaskData:
    """A formula, or a long table's roles, resolved against a Dask DataFrame's columns."""

    def __init__(
        self, form: Any, data: Any, family: Family, options: Options, subset: Any, actuals: Any
    ) -> None:
        if not options.groups:
            raise InputError(
                "Dask shares out a panel's series. Name their column with groups=, or call .compute()."
            )
        if subset is not None and not is_dask(subset):
            raise InputError(
                "With a Dask DataFrame, subset must be a Dask mask, such as data['year'] > 2000."
            )
        data = data if subset is None else data[subset]
        head = first_rows(data)
        actuals = actuals.compute() if is_dask(actuals) else actuals
        with recorded_warnings() as notices:
            recipe, frame, self.tables, others = building.resolve(form, head, options, actuals)
            rows = recipe.read(frame) if recipe.long is None and recipe.distributions is None else None
            table = building.Table(frame, rows, actuals, others)
            run_checks(Stage.COLUMNS, Subject(recipe, table=table)).warn()
        self.notices = (*building.file_notices(actuals), *notices)

        head = adopt_case(head, recipe.columns)
        renames = {old: new for old, new in zip(data.columns, head.columns, strict=True) if old != new}
        self.data = data.rename(columns=renames) if renames else data
        if actuals is not None:
            self._compare_with_actuals(recipe, actuals)
        names = self._forecasters(recipe, frame)
        check_family(recipe, family, list(names))
        has_none = isinstance(form, building.LongForm) and form.actual is None
        self.reader = _Reader(recipe, names, bool(self.tables) or has_none)

        self.columns = [*replace(recipe, left_out=()).columns, *timing_columns(recipe, table)]
        if recipe.distributions is not None and recipe.long is None:
            self.columns += forecast_columns(head, list(names))
        if recipe.time is None and not recipe.in_order:  # these show whether the rows' order is right
            self.columns += possible_labels(head, recipe.fitted_columns)

    def _compare_with_actuals(self, recipe: Recipe, actuals: Any) -> None:
        """Check the columns that the outcomes share with the forecasts, beyond the first rows."""
        outcomes = to_pandas(actuals)
        if not isinstance(outcomes, pd.DataFrame):
            return
        shared = shared_columns(self.data._meta, outcomes, recipe.columns)
        if not shared:
            return
        wanted = {*recipe.series_columns, *time_columns(recipe.time), *shared}
        distinct = self.data[[name for name in self.data.columns if name in wanted]].drop_duplicates()
        with collected_warnings() as found:
            read_actuals(recipe, actuals, distinct.compute())
        for text in found:
            if text not in self.notices:
                warn(text)
                self.notices += (text,)

    def _forecasters(self, recipe: Recipe, frame: pd.DataFrame) -> pd.Index:
        """Name the whole panel's forecasters. ``frame`` has some of the rows."""
        if recipe.long is None:
            return pd.Index([term.label for term in recipe.terms], tupleize_cols=False)
        lookup(frame, recipe.long[0], "forecaster")
        for name in () if recipe.distributions is None else recipe.distributions.columns:
            lookup(frame, name)
        ids = pd.Index(self.data[recipe.long[0]].dropna().drop_duplicates().compute())
        if recipe.response.label not in frame:  # the outcomes may stand among the forecasters
            ids = ids.drop(recipe.response.label, errors="ignore")
        return forecaster_names(ids)[1]

    def fit(self, model: type[Model], family: Family, n_jobs: int, progress: bool | None) -> DaskResults:
        """Run the pipeline on the partitions. ``model`` is the class that holds one in memory."""
        executor = OnDask(cluster.current_client(), thread_count(n_jobs), progress)
        recipe = self.reader.recipe
        whole = WholeSeries(self.data, self.columns, recipe.series_columns or recipe.groups, executor.client)
        reader = _on_one_calendar(self.reader, whole, executor)
        recipe = reader.recipe
        parts: Any = whole.map(functools.partial(_read_partition, reader=reader), self.tables)
        if family._shares(recipe):  # the parts are needed twice
            parts = executor.keep(parts)
        parts = fit_parts(recipe, parts, family, executor, Resources(progress=False, keep_weights=False))
        parts = share_errors(recipe, parts, executor)

        digests = executor.compute(
            executor.delay(functools.partial(Digest.of, model=model, family=family), parts)
        )
        found = [(part, digest) for part, digest in zip(parts, digests, strict=True) if digest is not None]
        with recorded_warnings() as notices:
            relay_warnings(text for _, digest in found for text in digest.warnings)
            given = total(digest.of_data for _, digest in found).warn() if found else []
        said = Notices(tuple(dict.fromkeys((*self.notices, *notices))), rechecked(given))
        kind = DaskPanelResults if recipe.distributions is None else DaskDensityResults
        results = kind(model, recipe, family, (self.data, whole.columns), found, said, executor)
        if self.tables and not results.nobs and results._params.notna().any(axis=None):
            raise InputError(
                "No actual matches any forecast. Check that both tables write their series and times in the "
                "same way."
            )
        check_fit(results._findings, results._params.to_numpy(), list(results.skipped))
        return results
