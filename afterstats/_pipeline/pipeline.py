"""The fit, written once for points and for distributions, in memory and on Dask.

The data comes as parts, each of whole series. In memory there is one part.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from .._checks.checklist import Findings, Stage, run_checks
from .._checks.subject import Subject
from .._data.building import NO_FORECAST
from .._data.options import NONNEGATIVE
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._kernels.arrays import Fit
from .._messages import join, quote
from .._pooling.shared import PooledFit
from ..errors import InputError
from ..families import Family
from ..families._base import Resources
from ..families._pooled import count_errors
from ..families._registry import BY_NAME


@dataclass(frozen=True)
class Part:
    """Some whole series and, once they are fitted, their fit."""

    recipe: Recipe
    sample: Sample
    fit: Fit | None = None


class Executor(Protocol):
    """Where the work on the parts runs."""

    def map(self, work: Callable[..., Part], parts: Sequence[Any], *shared: Any) -> Sequence[Any]:
        """Turn each part into ``work(part, *shared)``, which stays where the part is."""

    def gather(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
        """Return ``work(part)``, which is small, for each part."""


class InMemory:
    """Works on the parts at once, in this process."""

    def map(self, work: Callable[..., Part], parts: Sequence[Part], *shared: Any) -> list[Part]:
        return [work(part, *shared) for part in parts]

    def gather(self, work: Callable[[Part], Any], parts: Sequence[Part]) -> list[Any]:
        return [work(part) for part in parts]


def total(items: Iterable[Any]) -> Any:
    """Add up what the parts found."""
    return functools.reduce(operator.add, items)


def check_family(recipe: Recipe, family: Family, names: Sequence[Hashable]) -> None:
    """Refuse a family, or options of it, that do not go with a model's."""
    if recipe.pool is not None and not family._can_pool():
        able = [quote(name) for name, cls in BY_NAME.items() if cls._self_sufficient and cls()._can_pool()]
        raise InputError(
            f"The family {quote(family.name)} cannot be pooled. pool= (--pool) works with {join(able)}."
        )
    family._check(recipe, names)


def _share(part: Part, family: Family, n_jobs: int) -> Any:
    return family._share(part.recipe, part.sample, n_jobs)


def _estimate(part: Part, shared: Any, family: Family, resources: Resources) -> Part:
    return replace(part, fit=family._estimate(part.recipe, part.sample, shared, resources))


def fit_parts(
    recipe: Recipe, parts: Sequence[Any], family: Family, executor: Executor, resources: Resources
) -> Sequence[Any]:
    """Add up what the parts' series learn from each other, and then fit each part."""
    shared = None
    if family._shares(recipe):
        sums = executor.gather(functools.partial(_share, family=family, n_jobs=resources.n_jobs), parts)
        shared = sums[0] if len(sums) == 1 else family._add_up(sums)
    return executor.map(functools.partial(_estimate, family=family, resources=resources), parts, shared)


def fit_sample(recipe: Recipe, sample: Sample, family: Family, resources: Resources) -> Fit:
    """Fit data that is in memory."""
    (part,) = fit_parts(recipe, [Part(recipe, sample)], family, InMemory(), resources)
    return part.fit


def _count_errors(part: Part) -> Any:
    assert isinstance(part.fit, PooledFit)
    return count_errors(part.recipe, part.sample, part.fit, 1)


def _with_errors(part: Part, errors: Any) -> Part:
    assert isinstance(part.fit, PooledFit)
    return replace(part, fit=part.fit.with_errors(errors))


def share_errors(recipe: Recipe, parts: Sequence[Any], executor: Executor) -> Sequence[Any]:
    """Give each part of a pooled fit the errors of all, on which its intervals rest.

    A fit in memory is its own only part, and so puts this off until an interval is asked for.
    """
    if recipe.pool is None:
        return parts
    counts = executor.gather(_count_errors, parts)
    return executor.map(_with_errors, parts, type(counts[0]).joined(counts).summed())


def findings_of_fit(recipe: Recipe, sample: Sample, family: Family, fit: Fit) -> Findings:
    return run_checks(Stage.FIT, Subject(recipe, sample=sample, family=family, fit=fit))


def check_fit(findings: Findings, next_weights: Any, reasons: list[str]) -> None:
    """Refuse a fit that has no forecast at all, and warn of what any other shows."""
    if np.isnan(next_weights).all():
        if reasons:
            raise InputError(f"No series is left to fit. The first was skipped because: {reasons[0]}")
        raise InputError(NO_FORECAST)
    findings.warn()


def refuse_part(recipe: Recipe, sample: Sample, family: Family, action: str) -> None:
    """Refuse what needs the other series or horizons."""
    if recipe.density == NONNEGATIVE and recipe.origin is not None and not sample.by_horizon:
        raise InputError(
            "The non-negative density rests on every horizon of a series. These results contain only one, "
            f"and so cannot {action}. Use the results that contain them all, and choose the horizon "
            "afterwards."
        )
    if not recipe.part or not family._shares(recipe):
        return
    if recipe.pool is None:
        raise InputError(
            f"These results are one series or horizon of a larger fit, and {family.name!r} learnt from all "
            "of it. Use the whole fit's results for this, and choose the part afterwards."
        )
    raise InputError(
        f"These results are a part of a pooled fit, and cannot {action} without the other series and "
        "horizons. Use the results of the whole fit, and take the part from those."
    )
