"""Comparing families and forecasters by the scores of their distributions."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._data.inputs.benchmarks import beside_benchmarks
from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._kernels.arrays import Fit
from ..._messages import count, listing, quote
from ..._options import checked_keywords, choice
from ..._output import canvas
from ..._output.tables import Printed, Starred, Table, make_summary
from ..._output.text import column, fixed, percent, probability
from ..._time.spans import describe_spans
from ..._types import Bools
from ...errors import InputError
from ...families._distributions import BY_NAME, resolve
from ...families._distributions.base import DistributionFamily
from . import compare_notes, running_plot, scoring
from .entrants import scorable
from .losses import Losses
from .observations import Observations
from .other_fits import enter, split_off_fits
from .scoring import COVERAGES, LOSSES, Scores
from .series_groups import SeriesGroups

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

USUAL = ("auto", "mean", "median", "linear", "after", "boa")
LOSS_NAMES = {"pinball": "pinball loss", "wis": "weighted interval score", "crps": "CRPS"}


@dataclass(frozen=True, repr=False, eq=False)
class DensityComparison(Printed):
    """What `DensityResults.compare` returns. It prints as its summary.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each family, and then for any forecasters. It has the mean ``pinball``, ``wis`` and
        ``crps``; their ratios to the benchmark's on the same observations (``pinball_ratio``, ``wis_ratio``,
        ``crps_ratio``), which in a panel are geometric means over the series; the shares of outcomes in the
        central intervals (``coverage_50``, ``coverage_80``, ``coverage_95``); Diebold-Mariano against the
        benchmark (``dm_stat``, ``dm_pvalue``); ``nobs``; and ``sign_pvalue``, which tests whether the median
        loss difference is 0. With ``by``, the groups make an outer level of the index.
    horizon_table : pandas.DataFrame
        The same, for each horizon and family.
    ratios : pandas.DataFrame
        The mean loss over the benchmark's, with a row for each series and horizon and a column for each
        family.
    benchmark : str
        The benchmark's label.
    nobs : int
        The number of observations compared.
    notes : tuple of str
        What a reader of the table must know.
    """

    table: pd.DataFrame
    horizon_table: pd.DataFrame
    ratios: pd.DataFrame
    benchmark: str
    nobs: int
    notes: tuple[str, ...]
    _losses: Losses
    _loss: str
    _footnotes: Sequence[str] = ()  # those of the notes that a paper's table needs too
    _groups: SeriesGroups | None = None
    _parts: Sequence[DensityComparison] = ()  # one for each of the groups

    @property
    def _sample(self) -> Sample:
        return self._losses.sample

    @property
    def by_horizon(self) -> pd.DataFrame:
        """The ratio of the losses at each horizon, with a column for each family. ``by`` splits it too."""
        if self._groups is not None:
            return self._groups.stacked([part.by_horizon for part in self._parts])
        return self.horizon_table[f"{self._loss}_ratio"].unstack().reindex(columns=self.table.index)

    def _loss_table(self, title: str) -> Table:
        table = self.table
        rows = [
            [name, *(fixed(row[f"{loss}_ratio"]) for loss in LOSSES)]
            + [Starred(fixed(row.dm_stat, 2), row.dm_pvalue), probability(row.dm_pvalue)]
            + [probability(row.sign_pvalue), f"{row.nobs:,.0f}"]
            for name, row in table.iterrows()
        ]
        return Table(rows, ["Family", "Pinball", "WIS", "CRPS", "DM", "DM p", "Sign p", "Obs."], title=title)

    def _level_table(self) -> Table:
        columns = [list(map(percent, self.table[name])) for name in COVERAGES]
        headers = [f"In {name.removeprefix('coverage_')}%" for name in COVERAGES]
        if not self._sample.grouped:  # in a panel the largest series would make these means
            columns += [column(self.table[name]) for name in LOSSES]
            headers += ["Pinball", "WIS", "CRPS"]
        return Table(list(zip(self.table.index, *columns, strict=True)), ["Family", *headers])

    def _horizon_tables(self) -> list[Table]:
        ratios = self.by_horizon
        if len(ratios) < 2:
            return []
        return [
            Table(
                [[name, *map(fixed, ratios[name].iloc[part])] for name in ratios],
                ["Family, at horizon", *map(str, ratios.index[part])],
            )
            for part in np.array_split(np.arange(len(ratios)), -(-len(ratios) // 7))
        ]

    def _tables(self, title: str) -> list[Table]:
        return [self._loss_table(title), self._level_table(), *self._horizon_tables()]

    def summary(self) -> Summary:
        """Tabulate the comparison.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        if self._groups is not None:
            tables = [self._groups.sizes(self._losses)]
            for number, part in enumerate(self._parts):
                tables += part._tables(f"{self._groups.title(number)}: losses relative to {self.benchmark}")
            return make_summary(tables, self.notes, footnotes=self._footnotes)
        sample = self._sample
        scope = count(self.nobs, "observation")
        if sample.grouped:
            scope += f" of {len(sample.members[1]):,} series"
        title = f"Losses relative to {self.benchmark}, on {scope}"
        return make_summary(self._tables(title), self.notes, footnotes=self._footnotes)

    @checked_keywords
    def plot(
        self, ax: Axes | None = None, *, fig: Figure | None = None, horizon: int | None = None
    ) -> Figure:
        """Plot the running total of each family's loss less the benchmark's.

        The differences are divided by the benchmark's mean loss (in a panel, by both methods' mean loss in
        their series), and averaged at each date.

        Parameters
        ----------
        ax, fig : optional
            Where to draw.
        horizon : int, optional
            Show only this horizon.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._plot(running_plot.rivals(self._losses), ax, fig, horizon)

    def _plot(self, names: list[str], ax: Any = None, fig: Any = None, horizon: int | None = None) -> Any:
        losses = running_plot.at_horizon(self._losses, horizon, np.unique(self._losses.horizons))
        totals = running_plot.running_totals(losses, names or [self.benchmark], relative=True)
        ax = running_plot.draw(totals, self.benchmark, "relative loss", ax, fig)
        tame = totals.loc[
            :, totals.max() <= 5 * len(totals)
        ]  # an outlying loss would flatten the other lines
        if 0 < tame.shape[1] < totals.shape[1] and (reach := tame.abs().max(axis=None)) > 0:
            ax.set_ylim(-1.2 * reach, 1.2 * reach)
        return canvas.root(ax)


def _families(families: Any, own: DistributionFamily) -> dict[str, DistributionFamily]:
    if isinstance(families, str):
        families = list(BY_NAME) if families == "all" else [families]
    if isinstance(families, dict):
        labelled = {str(label): resolve(family) for label, family in families.items()}
        if labelled.get(own.name, own) != own:
            raise InputError(f"{quote(own.name)} names this fit. Give the other family another label.")
        return {own.name: own} | labelled
    if families is not None and not isinstance(families, list | tuple):
        raise InputError(f'families must list names, such as ["mean", "linear"], not {quote(families)}.')
    return {family.name: family for family in map(resolve, [own, *(USUAL if families is None else families)])}


def _table(scores: dict[str, Scores], benchmark: str, observations: Observations, loss: str) -> pd.DataFrame:
    """Tabulate each method's mean scores, their ratios to the benchmark's, its coverage and its test."""
    losses = {name: scoring.loss_table(observations, scores, benchmark, name) for name in LOSSES}
    lines = [
        {
            **{name: float(getattr(own, name).mean()) for name in LOSSES},
            **{f"{name}_ratio": losses[name].ratio(method) for name in LOSSES},
            **dict(zip(COVERAGES, own.covered.mean(axis=0).tolist(), strict=True)),
        }
        for method, own in scores.items()
    ]
    tests = losses[loss].test_table("origin")
    table = pd.concat([pd.DataFrame(lines, tests.index), tests], axis=1)
    table.insert(table.columns.get_loc("sign_pvalue"), "nobs", [len(own.rows) for own in scores.values()])
    return table


def _scores_within(scores: dict[str, Scores], marked: Bools) -> dict[str, Scores]:
    """Keep the scores on the marked rows of the panel, of the methods that have any."""
    parts = {method: own.take(marked[own.rows]) for method, own in scores.items()}
    return {method: part for method, part in parts.items() if len(part.rows)}


def _horizon_table(scores: dict[str, Scores], losses: Losses, loss: str) -> pd.DataFrame:
    """Make `_table` at each horizon, of the methods that have observations there."""
    horizons = losses.observations.horizons
    tables = {}
    for horizon in np.unique(losses.horizons).tolist():
        present = _scores_within(scores, horizons == horizon)
        tables[horizon] = _table(present, losses.benchmark, losses.observations, loss)
    table = pd.concat(tables).drop(columns="tail_index")
    return table.set_axis(pd.MultiIndex.from_tuples(list(table.index), names=["horizon", "family"]))


def _compared(
    scores: dict[str, Scores], benchmark: str, observations: Observations, loss: str
) -> DensityComparison:
    """Tabulate the scores. There are no notes yet, and the table still has its tail indices for them."""
    losses = scoring.loss_table(observations, scores, benchmark, loss)
    table = _table(scores, benchmark, observations, loss)
    by_horizon = _horizon_table(scores, losses, loss)
    return DensityComparison(
        table, by_horizon, losses.ratio_table(), benchmark, len(losses), (), losses, loss
    )


def _by_group(whole: DensityComparison, scores: dict[str, Scores], groups: SeriesGroups) -> DensityComparison:
    """Compare the same forecasts within each group of series."""
    observations = whole._losses.observations
    parts = []
    for members in groups.members:
        own_scores = _scores_within(scores, members[observations.series])
        parts.append(_compared(own_scores, whole.benchmark, observations, whole._loss))
    table = groups.stacked([part.table for part in parts])
    horizon_table = groups.stacked([part.horizon_table for part in parts])
    return replace(whole, table=table, horizon_table=horizon_table, _groups=groups, _parts=parts)


def _notes(recipe: Recipe, sample: Sample, table: pd.DataFrame, loss: str, forecasters: bool) -> list[str]:
    assert sample.distributions is not None
    levels = sample.distributions.levels
    notes = [
        f"The pinball loss is the mean over the {len(levels)} levels from {levels[0]:g} to {levels[-1]:g}. "
        "WIS is the weighted interval score, and CRPS the continuous ranked probability score. Lower is "
        "better."
    ]
    if sample.grouped:
        notes.append("Ratios are geometric means over the series.")
    if table["dm_stat"].count():
        notes.append(
            f"DM is the Diebold-Mariano test of equal {LOSS_NAMES[loss]}, on the mean at each origin, with "
            "the Harvey-Leybourne-Newbold correction; below 0 favours the family. Its p-values are "
            "two-sided, and not adjusted for testing several families."
        )
        notes.append(compare_notes.SIGN_TEST)
    else:
        notes.append("There are too few origins for the Diebold-Mariano test, or no losses differ.")
    if table["wis"].isna().all():
        notes.append("There is no WIS, since no two levels make a central interval.")
    if sample.distributions.shape.kind == "quantiles" and (levels[0] > 0.025 or levels[-1] < 0.975):
        notes.append("The CRPS, and intervals that reach beyond those levels, rest on normal tails.")
    if forecasters:
        notes.append("Each forecaster is compared with the benchmark on the observations that it forecast.")
    uncombined = recipe.benchmarks.names.difference(sample.names) if recipe.benchmarks else ()
    if shown := [name for name in uncombined if str(name) in table.index.unique("family")]:
        notes.append(f"These forecasters are scored, but not combined: {listing(shown, 10)}.")
    if recipe.exclude:
        notes.append(f"The outcomes of {describe_spans(recipe.exclude)} were excluded from the evaluation.")
    return notes


def compare_densities(
    recipe: Recipe,
    sample: Sample,
    own: tuple[DistributionFamily, Fit],
    families: Any,
    wanted: Bools,
    *,
    benchmark: Hashable = "median",
    loss: str = "pinball",
    forecasters: bool = False,
    by: Any = None,
    crps: bool = True,
) -> DensityComparison:
    """Compare families on the wanted rows. ``own`` is a fit that is at hand already."""
    loss = choice("loss", loss, LOSSES)
    families, others = split_off_fits(families, benchmark, sample)
    field = beside_benchmarks(recipe, sample)
    wanted = scorable(sample, wanted)
    entrants, facts = enter(
        field,
        _families(families, own[0]),
        others,
        benchmark,
        wanted,
        forecasters=forecasters,
        reserved=BY_NAME,
    )
    groups = None if by is None else SeriesGroups.of(by, sample, entrants.evaluated)
    label = entrants.benchmark
    rows = np.flatnonzero(entrants.evaluated)
    scores = {}
    for name, family, fit in entrants.fits(recipe, sample, own, n_jobs=1):
        distributions = family._distributions(recipe, sample, fit, 1)
        scores[name] = scoring.score(recipe, sample, distributions, rows, rows, crps)
    for name, other in others.items():
        results = other.results
        scores[name] = scoring.score(
            results._recipe, sample, results._density, other.places[rows], rows, crps
        )
    columns = np.array(list(entrants.forecasters.values()), int)
    by_column = scoring.score_forecasters(recipe, sample, entrants.evaluated, columns, crps, field)
    scores |= {name: by_column[k] for name, k in entrants.forecasters.items() if k in by_column}
    if np.isnan(getattr(scores[label], loss)).all():
        raise InputError("There is no WIS, since no two levels make a central interval. Choose another loss.")

    comparison = _compared(scores, label, Observations(sample), loss)
    if groups is not None:
        comparison = _by_group(comparison, scores, groups)
        facts += groups.notes
    table = comparison.table
    footnotes = [*_notes(recipe, sample, table, loss, forecasters), *facts]
    notes = (*footnotes, *compare_notes.heavy_tails(table["tail_index"], loss))
    return replace(comparison, table=table.drop(columns="tail_index"), notes=notes, _footnotes=footnotes)
