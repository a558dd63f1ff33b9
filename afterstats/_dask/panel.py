"""Fitting a panel that is held in a Dask DataFrame."""

from __future__ import annotations

import functools
import operator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._engine import is_dask
from .._formula.selection import warn_of_labels
from .._frames import as_frame
from .._kernels.threads import thread_count
from .._messages import collected_warnings, relay_warnings
from .._models import fitting
from .._models.panel_results import PanelResults
from .._sample import recipe as recipes
from .._sample.recipe import Recipe
from ..errors import InputError
from ..families import Family
from . import cluster
from .results import DaskPanelResults, Digest, Part


def first_rows(data: Any) -> pd.DataFrame:
    """Some rows from the first partition that has any, to settle what the columns are."""
    for number in range(data.npartitions):
        if len(head := data.partitions[number].map_partitions(pd.DataFrame.head, 1000).compute()):
            return as_frame(head)
    return as_frame(data._meta)


def _fit_partition(frame: pd.DataFrame, rows: np.ndarray, recipe: Recipe, family: Family) -> Part:
    with collected_warnings() as warnings:
        _, sample = recipes.read_wide(recipe, frame)
    fit = fitting.run(family._bind(list(sample.names)), sample.panel, 1, False)
    return Part(PanelResults(recipe, sample, family, fit, 1), rows, warnings)


class DaskPanel:
    """A formula that has been resolved against a Dask DataFrame's columns."""

    def __init__(self, formula: str, data: Any, family: Family, options: dict[str, Any], subset: Any) -> None:
        if subset is not None and not is_dask(subset):
            raise InputError(
                "With a Dask DataFrame, subset must be a Dask mask, such as data['year'] > 2000."
            )
        data = data if subset is None else data[subset]
        head = first_rows(data)
        self.recipe, renamed = recipes.formula_recipe(formula, head, options)
        self.family, self.data = (
            family,
            data.rename(columns=dict(zip(head.columns, renamed.columns, strict=True))),
        )
        labels = [term.label for term in self.recipe.terms]
        family._bind(labels)
        warn_of_labels(recipes.taken_by_dot(self.recipe).values())

    def fit(self, n_jobs: int, progress: bool | None) -> DaskPanelResults:
        from dask import delayed

        client, recipe, threads = cluster.current_client(), self.recipe, thread_count(n_jobs)
        work = functools.partial(_fit_partition, recipe=recipe, family=self.family)
        wanted = replace(recipe, left_out=()).columns
        parts = cluster.map_whole_series(self.data, wanted, recipe.groups, work, client)
        if client is not None:  # on one machine they are refitted when needed, so memory holds few at a time
            parts = client.persist(parts)
        digests = cluster.gather(
            [delayed(Digest.of)(part) for part in parts], client, threads, progress, "partitions"
        )
        found = [(part, digest) for part, digest in zip(parts, digests, strict=True) if digest is not None]
        results = DaskPanelResults(recipe, self.family, self.data, found, client, threads)
        if results.params.isna().all(axis=None):
            fitting.refuse_empty(list(results.skipped))
        relay_warnings(text for _, digest in found for text in digest.warnings)
        functools.reduce(operator.add, (digest.remarks for _, digest in found)).warn(
            self.family, len(recipe.terms)
        )
        return results
