"""Results that were fitted apart, and enter a comparison on the observations that all have."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._messages import count, join, quote
from ..._types import Bools, Ints
from ...errors import InputError
from ...families._base import Family
from .entrants import Entrants, scorable


@dataclass(frozen=True)
class OtherFit:
    """Another fit's results, matched to the sample of a comparison."""

    results: Any
    places: Ints  # for each row of the comparison's panel, the row of these results that matches it, or -1


def _is_results(value: Any) -> bool:
    """The results' classes import this module, so they are recognised by what they offer."""
    return not isinstance(value, type) and hasattr(value, "get_forecast")


def split_off_fits(families: Any, benchmark: Any, sample: Sample) -> tuple[Any, dict[str, OtherFit]]:
    """Take the results out of a dict of ``families``, and match them to the sample."""
    listed = families if isinstance(families, list | tuple) else [families]
    if any(map(_is_results, [*listed, benchmark])):
        raise InputError(
            'Give other results a name, as in compare({"pooled": results}). That name can be the benchmark.'
        )
    if not isinstance(families, dict):
        return families, {}
    rest = {label: value for label, value in families.items() if not _is_results(value)}
    others = {
        str(label): _matched(sample, value, quote(label))
        for label, value in families.items()
        if label not in rest
    }
    return rest, others


def enter(
    sample: Sample,
    families: Mapping[str, Family],
    others: Mapping[str, OtherFit],
    benchmark: Any,
    wanted: Bools,
    *,
    forecasters: bool,
    reserved: Collection[str],
) -> tuple[Entrants, list[str]]:
    """Make the `Entrants`, on the wanted rows that all the ``others`` have too, with a note of those."""
    common = wanted.copy()
    for other in others.values():
        common &= other.places >= 0
    available = int(scorable(sample, wanted).sum()) if others else 0
    shared = int(scorable(sample, common).sum()) if others else 0
    if available and not shared:
        raise InputError(
            "No observation to compare is in all the fits. Check start and end, or compare fewer."
        )

    against_other = isinstance(benchmark, str) and benchmark in others
    stand_in = next(iter(families)) if against_other else benchmark
    entrants = Entrants.of(
        sample, families, stand_in, common, forecasters=forecasters, reserved=[*reserved, *others]
    )
    if against_other:
        entrants = replace(entrants, benchmark=benchmark)
    for label in others:
        if label in entrants.families:
            raise InputError(
                f"{quote(label)} already names a family here. Give the other results another name."
            )
    if not others:
        return entrants, []
    return entrants, [
        f"The forecasts of {join([quote(label) for label in others])} come from other results, and were not "
        f"refitted. All methods are compared on the observations that the fits have in common: {shared:,} of "
        f"{available:,}."
    ]


def _matched(sample: Sample, results: Any, name: str) -> OtherFit:
    """Match by series, origin and time. Refuse results that forecast something else."""
    if hasattr(results, "compute"):
        raise InputError(f"{name} is on Dask, and comparisons run in memory. Pass its .compute().")
    other: Sample = results._sample
    _require_alike(sample, other, name)
    keys = _keys(sample, sample)
    other_keys = _keys(other, sample)
    if not (keys.is_unique and other_keys.is_unique):
        raise InputError(
            f"The observations of {name} cannot be matched, since they have no times and the index repeats. "
            "Fit both with time=."
        )
    usable = ~np.isnan(other.panel.y + results._fit.fitted)
    if other.excluded is not None:
        usable &= ~other.excluded
    places = other_keys.get_indexer(keys)
    places = np.where((places >= 0) & usable[places], places, -1)

    rows = np.flatnonzero((places >= 0) & ~np.isnan(sample.panel.y))
    if not len(rows):
        raise InputError(
            f"{name} has no forecast with an outcome in common with this data. Its first is for "
            f"{_describe(other_keys, 0)}, and the first here is for {_describe(keys, 0)}."
        )
    own_outcomes = sample.panel.y[rows]
    other_outcomes = other.panel.y[places[rows]]
    differing = np.flatnonzero(~np.isclose(own_outcomes, other_outcomes, rtol=1e-9, atol=0.0))
    if len(differing):
        first = differing[0]
        raise InputError(
            f"The outcomes of {name} differ in {count(len(differing), 'observation')}, so the losses cannot "
            f"be compared. For {_describe(keys, rows[first])}, it has {other_outcomes[first]:.10g} and this "
            f"data has {own_outcomes[first]:.10g}. Fit both to the same outcomes, with the same release and "
            "the same transform."
        )
    return OtherFit(results, places)


def _require_alike(sample: Sample, other: Sample, name: str) -> None:
    if (sample.distributions is None) != (other.distributions is None):
        kinds = ("points", "distributions") if other.distributions is None else ("distributions", "points")
        raise InputError(f"{name} combines {kinds[0]}, and cannot be compared with {kinds[1]}.")
    if (sample.real_time is None) != (other.real_time is None):
        raise InputError(f"Only one of {name} and this data has origins. Fit both with origin=, or neither.")
    if sample.grouped != other.grouped:
        raise InputError(f"Only one of {name} and this data is a panel. Select its series, as in res[label].")
    if sample.members[1].nlevels != other.members[1].nlevels:
        raise InputError(f"{name} tells its series apart by other columns. Fit both with the same groups.")


def _keys(sample: Sample, like: Sample) -> pd.MultiIndex:
    """Identify each row. Without origins its horizon stands in, and without times its index label."""
    levels: list[pd.Index] = []
    if sample.grouped:
        owners, series = sample.members
        names = like.members[1].names
        if series.nlevels > 1 and set(series.names) == set(names):
            series = series.reorder_levels(names)
        levels += [
            series.get_level_values(k).take(owners[sample.panel.owners()]) for k in range(series.nlevels)
        ]
    if sample.real_time is None:
        levels.append(pd.Index(sample.panel.horizons[sample.panel.owners()], name="horizon"))
    else:
        assert sample.dating is not None and sample.dating.origin is not None
        levels.append(sample.dating.origin.for_rows(sample.real_time.origins).rename("origin"))
    levels.append(sample.plot_times().to_flat_index().rename("row" if sample.times is None else "time"))
    return pd.MultiIndex.from_arrays(levels)


def _describe(keys: pd.MultiIndex, row: int) -> str:
    return ", ".join(f"{name} {quote(value)}" for name, value in zip(keys.names, keys[row], strict=True))
