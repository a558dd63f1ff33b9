"""Scoring predictive distributions: the pinball loss, the weighted interval score, the CRPS and coverage."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from ..._data.distributions.columns import tidy_levels
from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._distributions import scores
from ..._distributions.base import Distributions
from ..._distributions.shapes import bounded, tabulate
from ..._evaluation import calibration
from ..._types import Bools, Floats, Ints
from .losses import Losses
from .observations import Observations

LOSSES = ("pinball", "wis", "crps")
COVERAGES = tuple(f"coverage_{100 * level:g}" for level in calibration.LEVELS)


@dataclass(frozen=True)
class Scores:
    """One family's or forecaster's scores, on some of the panel's rows."""

    rows: Ints
    pinball: Floats
    wis: Floats
    crps: Floats  # NaN unless it was asked for
    covered: Bools  # rows x the central intervals of ``calibration.LEVELS``

    def take(self, own: Bools | Ints) -> Scores:
        return Scores(*(getattr(self, field.name)[own] for field in fields(self)))


def score(
    recipe: Recipe, sample: Sample, distributions: Distributions, numbers: Ints, rows: Ints, crps: bool
) -> Scores:
    """Score distribution ``numbers[i]`` against the outcome of ``rows[i]``, at that row's levels."""
    distributions = bounded(distributions, recipe.bounds)
    entries = sample.distributions
    assert entries is not None
    levels = entries.levels
    y = sample.panel.y[rows]
    tails = levels[(levels < 0.5) & np.isin(tidy_levels(1 - levels), levels)]
    central = np.concatenate([tails, [0.5], tidy_levels(1 - tails[::-1])])
    lower = tidy_levels((1 - np.array(calibration.LEVELS)) / 2)
    upper = tidy_levels(1 - lower)
    needed = np.unique(np.concatenate([levels, central, lower, upper]))
    table = tabulate(distributions, numbers, needed)

    def at(wanted: Floats) -> Floats:
        return table[:, np.searchsorted(needed, wanted)]

    used = entries.used[rows]
    both_ends = (
        used[:, np.searchsorted(levels, tails)] & used[:, np.searchsorted(levels, tidy_levels(1 - tails))]
    )
    own_central = np.column_stack([both_ends, np.ones(len(rows), bool), both_ends[:, ::-1]])
    none = np.full(len(rows), np.nan)
    return Scores(
        rows,
        scores.mean_pinball(at(levels), y, levels, used),
        scores.weighted_interval_score(at(central), y, central, own_central) if len(tails) else none,
        scores.crps(distributions, numbers, y) if crps else none,
        scores.covers(at(lower), at(upper), y[:, None]),
    )


def score_forecasters(
    recipe: Recipe, sample: Sample, evaluated: Bools, columns: Ints, crps: bool, field: Sample | None = None
) -> dict[int, Scores]:
    """Score some forecasters, each on its own rows. Those who have none are left out.

    The ``columns`` are those of ``field``, if it is given: the sample with further forecasters.
    """
    entries = (field or sample).distributions
    assert entries is not None
    own = np.flatnonzero(evaluated[entries.rows] & np.isin(entries.columns, columns))
    own = own[np.argsort(entries.columns[own], kind="stable")]
    found = score(recipe, sample, entries.shape, own, entries.rows[own], crps)
    present, firsts = np.unique(entries.columns[own], return_index=True)
    places = np.split(np.arange(len(own)), firsts[1:])
    return {int(column): found.take(mine) for column, mine in zip(present, places, strict=False)}


def loss_table(observations: Observations, found: Mapping[str, Scores], benchmark: str, loss: str) -> Losses:
    """Tabulate one of `LOSSES`. The benchmark must have been scored on all the rows of the others."""
    rows = found[benchmark].rows
    values = {}
    for method, own in found.items():
        values[method] = np.full(len(rows), np.nan)
        values[method][np.searchsorted(rows, own.rows)] = getattr(own, loss)
    return Losses(observations, rows, values, benchmark, "geometric")
