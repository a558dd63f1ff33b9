"""Who takes part in a comparison, of points or of distributions, and on which observations."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._kernels.arrays import Fit
from ..._messages import progress_bar
from ..._pipeline.pipeline import fit_sample
from ..._types import Bools
from ...errors import InputError
from ...families._base import Family, Resources
from ...families._points import PointFamily
from .benchmark import find_benchmark

NOTHING_TO_COMPARE = "No observation to compare has both an outcome and a forecast. Check start and the data."


def scorable(sample: Sample, wanted: Bools) -> Bools:
    """Mark the wanted rows that have an outcome and a forecast."""
    marked = wanted & ~np.isnan(sample.panel.y)
    doubtful = np.flatnonzero(marked & np.isnan(sample.panel.x[:, 0]))
    marked[doubtful] = ~np.isnan(sample.panel.x[doubtful]).all(axis=1)
    return marked


@dataclass(frozen=True)
class Entrants:
    """The families and the forecasters in a comparison, by their labels. One of them is the benchmark."""

    families: dict[str, Any]
    forecasters: dict[str, int]  # their columns
    benchmark: str
    evaluated: Bools  # the evaluation sample, by the panel's row

    @classmethod
    def of(
        cls,
        sample: Sample,
        families: Mapping[str, Family],
        benchmark: Any,
        wanted: Bools,
        *,
        forecasters: bool,
        reserved: Collection[str],
    ) -> Entrants:
        """Add the benchmark to the ``families`` and, if they are asked for, all the forecasters.

        A forecaster whose name is a family's label, or is ``reserved``, is labelled as a forecaster.
        """
        families = dict(families)
        if isinstance(benchmark, str) and benchmark in families:
            base: Family | int = families[benchmark]
        else:
            base = find_benchmark(sample, benchmark)
        if isinstance(base, Family) and base not in families.values():
            families[benchmark if isinstance(benchmark, str) else base._label()] = base

        taken = {*families, *reserved}
        labels = [f"{name} (forecaster)" if str(name) in taken else str(name) for name in sample.names]
        columns = {label: k for k, label in enumerate(labels) if forecasters or k == base}

        evaluated = scorable(sample, wanted)
        if isinstance(base, int):
            label = labels[base]
            evaluated &= ~np.isnan(sample.panel.x[:, base])
        else:
            label = next(label for label, family in families.items() if family == base)
        if not evaluated.any():
            raise InputError(NOTHING_TO_COMPARE)
        return cls(families, columns, label, evaluated)

    def fits(
        self, recipe: Recipe, sample: Sample, own: tuple[Family, Fit] | None, n_jobs: int
    ) -> Iterator[tuple[str, Any, Fit]]:
        """Fit one family at a time, and give its label, the bound family and its fit.

        ``own`` is a fit that is at hand already.
        """
        with progress_bar(len(self.families), "families", None, patient=True) as bar:
            for label, family in self.families.items():
                bound = family._bind(list(sample.names))
                if own is not None and family == own[0]:
                    fit = own[1]
                elif isinstance(bound, PointFamily):
                    fit = bound._fit_as_rival(recipe, sample, n_jobs)
                else:
                    fit = fit_sample(recipe, sample, bound, Resources(n_jobs))
                yield label, bound, fit
                bar.update()
