"""Scoring the rows of a panel, and summing the scores up against a benchmark's."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from .._distributions import scores
from .._distributions.base import Distributions
from .._distributions.shapes import bounded, tabulate
from .._evaluation import calibration
from .._evaluation.forecast_tests import rows_needed
from .._evaluation.loss_tests import diebold_mariano
from .._sample.distributions.columns import tidy_levels
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from .._types import Bools, Floats, Ints
from ..families._distributions.base import releases_of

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


def scorable(sample: Sample, wanted: Bools) -> Bools:
    """Mark the wanted rows that have an outcome and a forecast."""
    return wanted & ~np.isnan(sample.panel.y) & ~np.isnan(sample.panel.x).all(axis=1)


def score_forecasters(
    recipe: Recipe, sample: Sample, judged: Bools, columns: Ints, crps: bool
) -> dict[int, Scores]:
    """Score some forecasters, each on its own rows. Those who have none are left out."""
    entries = sample.distributions
    assert entries is not None
    own = np.flatnonzero(judged[entries.rows] & np.isin(entries.columns, columns))
    own = own[np.argsort(entries.columns[own], kind="stable")]
    found = score(recipe, sample, entries.shape, own, entries.rows[own], crps)
    present, firsts = np.unique(entries.columns[own], return_index=True)
    places = np.split(np.arange(len(own)), firsts[1:])
    return {int(column): found.take(mine) for column, mine in zip(present, places, strict=False)}


def ratios_by(groups: Ints, size: int, losses: Floats, base: Floats) -> Floats:
    """Each group's total loss over the benchmark's. NaN where that is 0, or the group has no rows."""
    totals = np.bincount(groups, base, size)
    return np.bincount(groups, losses, size) / np.where(totals > 0, totals, np.nan)


def geometric_mean(ratios: Floats) -> float:
    known = ratios[~np.isnan(ratios)]
    with np.errstate(divide="ignore"):
        return float(np.exp(np.log(known).mean())) if len(known) else np.nan


class Referee:
    """Sets scores against a benchmark's on the same rows."""

    def __init__(self, sample: Sample, base: Scores) -> None:
        releases = releases_of(sample)
        self.base = base
        self.cells = sample.panel.owners()
        self.series = sample.members[0][self.cells]
        self.horizons = sample.panel.horizons[self.cells]
        self._size = len(sample.members[1])
        self._issued = releases.issued
        self._usable = releases.issued.copy()
        rows, firsts = np.unique(releases.rows, return_index=True)
        self._usable[rows] = releases.usable[firsts]

    def against(self, own: Scores, loss: str) -> tuple[Floats, Floats]:
        """Return the losses, and the benchmark's on the same rows."""
        return getattr(own, loss), getattr(self.base, loss)[np.searchsorted(self.base.rows, own.rows)]

    def series_ratios(self, own: Scores, loss: str) -> Floats:
        return ratios_by(self.series[own.rows], self._size, *self.against(own, loss))

    def ratio(self, own: Scores, loss: str = "pinball") -> float:
        """The geometric mean over the series of the ratio of the mean losses."""
        return geometric_mean(self.series_ratios(own, loss))

    def relative_differences(self, own: Scores, loss: str) -> Floats:
        """The losses less the benchmark's, over the benchmark's mean loss in each series."""
        losses, base = self.against(own, loss)
        series = self.series[own.rows]
        unit = np.bincount(series, base)[series] / np.bincount(series)[series]
        return (losses - base) / np.where(unit > 0, unit, np.inf)

    def test(self, own: Scores, loss: str) -> tuple[float, float]:
        """Diebold-Mariano on the mean relative difference at each origin.

        The variance allows for as many lags as there were later origins at which an outcome was still
        awaited.
        """
        origins, turns = np.unique(self._issued[own.rows], return_inverse=True)
        if not len(origins):
            return np.nan, np.nan
        differences = np.bincount(turns, self.relative_differences(own, loss)) / np.bincount(turns)
        overlap = max(1, int((np.searchsorted(origins, self._usable[own.rows]) - turns).max()))
        if len(origins) < rows_needed(overlap) or not np.abs(differences).max() > 1e-10:
            return np.nan, np.nan
        return diebold_mariano(differences, overlap)

    def row(self, own: Scores, loss: str) -> dict[str, float]:
        """One line of a comparison."""
        statistic, pvalue = self.test(own, loss)
        return {
            **{name: float(getattr(own, name).mean()) for name in LOSSES},
            **{f"{name}_ratio": self.ratio(own, name) for name in LOSSES},
            **dict(zip(COVERAGES, own.covered.mean(axis=0).tolist(), strict=True)),
            "dm_stat": statistic,
            "dm_pvalue": pvalue,
            "nobs": len(own.rows),
        }
