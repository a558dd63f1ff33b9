"""Comparing families and forecasters by the scores of their distributions."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._calendar.spans import describe_spans
from .._densities import judging
from .._densities.judging import COVERAGES, LOSSES, Referee, Scores
from .._fitting.pipeline import fit_sample
from .._kernels.arrays import Fit
from .._messages import count, listing, progress_bar, quote, suggest
from .._options import checked_keywords, choice
from .._presentation import canvas, path_plots
from .._presentation.tables import Printed, Starred, Table, make_summary
from .._presentation.text import column, fixed, percent, probability
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from .._types import Bools
from ..errors import InputError
from ..families._base import Resources
from ..families._distributions import BY_NAME, resolve
from ..families._distributions.base import DistributionFamily

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

USUAL = ("auto", "mean", "median", "linear", "after", "boa")
LOSS_NAMES = {"pinball": "pinball loss", "wis": "weighted interval score", "crps": "CRPS"}
_PLOTTED = 12


@dataclass(frozen=True, repr=False, eq=False)
class DensityComparison(Printed):
    """What `DensityResults.compare` returns. It prints as its summary.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each family, and then for any forecasters. It has the mean ``pinball``, ``wis`` and
        ``crps``; their ratios to the benchmark's on the same rows (``pinball_ratio``, ``wis_ratio``,
        ``crps_ratio``), which in a panel are geometric means over the series; the shares of outcomes in the
        central intervals (``coverage_50``, ``coverage_80``, ``coverage_95``); Diebold-Mariano against the
        benchmark (``dm_stat``, ``dm_pvalue``); and ``nobs``.
    horizon_table : pandas.DataFrame
        The same, for each horizon and family.
    ratios : pandas.DataFrame
        The mean loss over the benchmark's, with a row for each series and horizon and a column for each
        family.
    benchmark : str
        The benchmark's label.
    nobs : int
        The rows compared.
    notes : tuple of str
        What a reader of the table must know.
    """

    table: pd.DataFrame
    horizon_table: pd.DataFrame
    ratios: pd.DataFrame
    benchmark: str
    nobs: int
    notes: tuple[str, ...]
    _sample: Sample
    _referee: Referee
    _scores: dict[str, Scores]
    _loss: str

    @property
    def by_horizon(self) -> pd.DataFrame:
        """The ratio of the losses at each horizon, with a column for each family."""
        return self.horizon_table[f"{self._loss}_ratio"].unstack().reindex(columns=self.table.index)

    def _loss_table(self, title: str) -> Table:
        table = self.table
        rows = [
            [name, *(fixed(row[f"{loss}_ratio"]) for loss in LOSSES)]
            + [Starred(fixed(row.dm_stat, 2), row.dm_pvalue), probability(row.dm_pvalue), f"{row.nobs:,.0f}"]
            for name, row in table.iterrows()
        ]
        return Table(rows, ["Family", "Pinball", "WIS", "CRPS", "DM", "DM p", "Rows"], title=title)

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

    def summary(self) -> Summary:
        """Tabulate the comparison.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        sample = self._sample
        scope = count(self.nobs, "row")
        if sample.grouped:
            scope += f" of {len(sample.members[1]):,} series"
        title = f"Losses relative to {self.benchmark}, on {scope}"
        tables = [self._loss_table(title), self._level_table(), *self._horizon_tables()]
        return make_summary(tables, self.notes, footnotes=self.notes)

    @checked_keywords
    def plot(
        self, ax: Axes | None = None, *, fig: Figure | None = None, horizon: int | None = None
    ) -> Figure:
        """Plot the running total of each family's loss less the benchmark's.

        The differences are divided by the benchmark's mean loss in their series, and averaged at each date.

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
        if horizon is not None and horizon not in self.by_horizon.index:
            raise InputError(
                f"There is no horizon {quote(horizon)}. Choose from {listing(self.by_horizon.index, 14)}."
            )
        return self._plot(
            [name for name in self._scores if name != self.benchmark][:_PLOTTED], ax, fig, horizon
        )

    def _plot(self, names: list[str], ax: Any = None, fig: Any = None, horizon: int | None = None) -> Any:
        times = self._sample.plot_times()
        paths = {}
        for name in names or [self.benchmark]:
            own = self._scores[name]
            own = own if horizon is None else own.take(self._referee.horizons[own.rows] == horizon)
            differences = pd.Series(self._referee.relative_differences(own, self._loss))
            paths[name] = differences.groupby(times.take(own.rows)).mean()
        totals = pd.DataFrame(paths).sort_index().fillna(0).cumsum()
        ax = canvas.axes(ax, fig)
        path_plots.plot_differences(ax, totals, self.benchmark, "relative loss")
        tame = totals.loc[:, totals.max() <= 5 * len(totals)]  # a wild loss would flatten the other lines
        if 0 < tame.shape[1] < totals.shape[1] and (reach := tame.abs().max(axis=None)) > 0:
            ax.set_ylim(-1.2 * reach, 1.2 * reach)
        return canvas.root(ax)


def _families(families: Any, own: DistributionFamily) -> dict[str, DistributionFamily]:
    if isinstance(families, str):
        families = list(BY_NAME) if families == "all" else [families]
    if families is not None and not isinstance(families, list | tuple):
        raise InputError(f'families must list names, such as ["mean", "linear"], not {quote(families)}.')
    return {family.name: family for family in map(resolve, [own, *(USUAL if families is None else families)])}


def find_benchmark(sample: Sample, benchmark: Hashable) -> DistributionFamily | int:
    """Find a family, or else a forecaster's column."""
    names: list[Any] = list(sample.names)
    if isinstance(benchmark, str) and benchmark in BY_NAME:
        return BY_NAME[benchmark]
    if benchmark in names:
        return names.index(benchmark)
    if str(benchmark) in (texts := list(map(str, names))):  # as on the command line
        return texts.index(str(benchmark))
    raise InputError(
        f"The benchmark {quote(benchmark)} is no family and no forecaster. "
        f"{suggest(benchmark, [*BY_NAME, *names])}"
    )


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
    else:
        notes.append("There are too few origins for the Diebold-Mariano test, or no losses differ.")
    if table["wis"].isna().all():
        notes.append("There is no WIS, since no two levels make a central interval.")
    if sample.distributions.shape.kind == "quantiles" and (levels[0] > 0.025 or levels[-1] < 0.975):
        notes.append("The CRPS, and intervals that reach beyond those levels, rest on normal tails.")
    if forecasters:
        notes.append("Each forecaster is judged, and set against the benchmark, on its own rows.")
    if recipe.exclude:
        notes.append(f"The rows for {describe_spans(recipe.exclude)} were excluded, and are not judged.")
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
    crps: bool = True,
) -> DensityComparison:
    """Compare families on the wanted rows. ``own`` is a fit that is at hand already."""
    loss = choice("loss", loss, LOSSES)
    entrants = _families(families, own[0])
    base = find_benchmark(sample, benchmark)
    judged = judging.scorable(sample, wanted)
    labels = [f"{name} (forecaster)" if str(name) in BY_NAME else str(name) for name in sample.names]
    columns = list(range(len(labels))) if forecasters else []
    if isinstance(base, int):
        judged &= ~np.isnan(sample.panel.x[:, base])
        columns.append(base)
    else:
        entrants[base.name] = base
    if not judged.any():
        raise InputError("No row to compare has both an actual and a forecast. Check start and the data.")

    rows = np.flatnonzero(judged)
    scores = {}
    with progress_bar(len(entrants), "families", None, patient=True) as bar:
        for name, family in entrants.items():
            fit = own[1] if family == own[0] else fit_sample(recipe, sample, family, Resources())
            distributions = family._distributions(recipe, sample, fit, 1)
            scores[name] = judging.score(recipe, sample, distributions, rows, rows, crps)
            bar.update()
    for k, found in judging.score_forecasters(recipe, sample, judged, np.array(columns, int), crps).items():
        scores[labels[k]] = found
    label = labels[base] if isinstance(base, int) else base.name
    if np.isnan(getattr(scores[label], loss)).all():
        raise InputError("There is no WIS, since no two levels make a central interval. Choose another loss.")

    referee = Referee(sample, scores[label])
    table = pd.DataFrame([referee.row(one, loss) for one in scores.values()], pd.Index(scores, name="family"))
    at_horizons = {
        (int(horizon), name): referee.row(one.take(here), loss)
        for horizon in np.unique(referee.horizons[rows])
        for name, one in scores.items()
        if (here := referee.horizons[one.rows] == horizon).any()
    }
    index = pd.MultiIndex.from_tuples(at_horizons, names=["horizon", "family"])
    cells = sample.panel.n_cells
    ratios = {
        name: judging.ratios_by(referee.cells[one.rows], cells, *referee.against(one, loss))
        for name, one in scores.items()
    }
    return DensityComparison(
        table,
        pd.DataFrame(list(at_horizons.values()), index),
        pd.DataFrame(ratios, sample.keys).rename_axis(columns="family"),
        label,
        len(rows),
        tuple(_notes(recipe, sample, table, loss, forecasters)),
        sample,
        referee,
        scores,
        loss,
    )
