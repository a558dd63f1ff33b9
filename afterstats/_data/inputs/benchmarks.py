"""Reading the forecasters who are scored but not combined, and setting them beside a sample's own."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._engine import is_dask
from ..._frames import adopt_case, as_frame, lookup, to_pandas
from ..._messages import collected_warnings, warn
from ...errors import InputError
from ..distributions.benchmarks import Benchmarks
from ..distributions.forecasts import DistributionForecasts
from ..recipe import Recipe
from ..sample import Sample
from .long_form import read_long


def _joined(first: Benchmarks, second: Benchmarks) -> Benchmarks:
    """Put two tables together. Where both have a forecast, the second's stands."""
    names = first.names.union(second.names, sort=False)
    index = first.index.union(second.index, sort=False)
    old = first.forecasts.reindexed(first.names, names, first.index.get_indexer(index))
    new = second.forecasts.reindexed(second.names, names, second.index.get_indexer(index))
    both = old.stack([new])
    old_entries, new_entries = np.split(both.entries, 2)
    return Benchmarks(names, index, both.of_entries(np.where(new.present, new_entries, old_entries)))


def with_benchmarks(recipe: Recipe, table: Any) -> Recipe:
    """Read a long table of such forecasters, and add them to any that the recipe has."""
    table = table.compute() if is_dask(table) else to_pandas(table)
    if table is None or (isinstance(table, pd.DataFrame) and table.empty):
        return recipe
    frame = adopt_case(as_frame(table, "benchmarks"), recipe.columns).copy(deep=False)
    frame[recipe.response.label] = np.nan
    reading = replace(recipe, vintage=None, pool_by=None, errors="raise")
    try:
        with collected_warnings() as warnings:
            rows = read_long(reading, frame)
        for fault in rows.faults:
            raise InputError(fault.describe(fault.rows[0]))
    except InputError as error:
        raise InputError(f"Among the forecasts that are not combined: {error}") from None
    for text in warnings:
        warn(f"Among the forecasts that are not combined: {text}")
    assert isinstance(rows.forecasts, DistributionForecasts)
    found = Benchmarks(rows.names, rows.index, rows.forecasts)
    return replace(recipe, benchmarks=_joined(recipe.benchmarks, found) if recipe.benchmarks else found)


def of_benchmarks(recipe: Recipe, sample: Sample, frame: pd.DataFrame) -> pd.Series:
    """Mark the rows of new data whose forecasters the fit does not combine."""
    if recipe.benchmarks is None or recipe.long is None or recipe.long[0] not in frame.columns:
        return pd.Series(False, frame.index)
    return lookup(frame, recipe.long[0]).isin(recipe.benchmarks.names.difference(sample.names))


def beside_benchmarks(recipe: Recipe, sample: Sample) -> Sample:
    """Add a column for each of the recipe's benchmarks, on the sample's own rows. It is only for scoring."""
    if (benchmarks := recipe.benchmarks) is None:
        return sample
    own = sample.distributions
    assert own is not None
    labels = sample.labels().to_frame(index=False)
    for name, value in recipe.series:  # one series of a panel has lost its label
        labels[name] = value
    keys = pd.MultiIndex.from_frame(labels[list(benchmarks.index.names)])
    places = pd.MultiIndex.from_frame(benchmarks.index.to_frame()).get_indexer(keys)
    others = benchmarks.forecasts.reindexed(benchmarks.names, benchmarks.names, places)
    numbers = np.where(others.present, len(own.shape) + others.entries, others.entries)
    joined = replace(own, shape=own.shape.joined(others.shape)).of_entries(np.hstack([own.entries, numbers]))
    names = [f"{name} (not combined)" if name in sample.names else name for name in benchmarks.names]
    return replace(
        sample,
        panel=replace(sample.panel, x=np.column_stack([sample.panel.x, *others.centres])),
        names=sample.names.append(pd.Index(names)),
        distributions=joined,
    )
