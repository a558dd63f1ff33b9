"""What a comparison returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._messages import count
from ..._options import checked_keywords
from ..._output import canvas
from ..._output.cells import STAR_LEVELS
from ..._output.tables import Printed, Starred, Table, make_summary
from ..._output.text import column, fixed, probability
from ..._types import Ints
from . import compare_panel_tests, compare_paper, running_plot
from .across_series import scaled_ratios
from .losses import TEST_COLUMNS, Losses
from .series_groups import SeriesGroups

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

Cells = tuple[list[list[str]], list[str]]


def _confidence_set_cell(pvalue: float, member: bool) -> str:
    """Write a p-value of the model confidence set, in brackets if the method is in the set."""
    return f"[{probability(pvalue)}]" if member else probability(pvalue)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Printed):
    """What `compare` returns. It prints as its summary.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each family; with origins, for each horizon and family. For one series: ``msfe``, ``mae``,
        their ratios to the benchmark's (``msfe_ratio``, ``mae_ratio``), with another loss ``loss`` and
        ``loss_ratio``, Diebold-Mariano against the benchmark (``dm_stat``, ``dm_pvalue``), the model
        confidence set (``mcs_pvalue``, ``in_mcs``), ``hindsight``, which marks the last two rows, ``nobs``,
        and the density's mean ``crps`` and ``log_score``. For a panel: the ``mean``, ``se``, ``median``,
        ``min``, ``q1``, ``q3`` and ``max`` of `ratios`, and with ``scores=True`` the mean ``crps_ratio`` and
        ``log_score``. A pooled panel also has ``scaled_ratio``, which suits short series. A panel's
        ``dm_stat`` and ``dm_pvalue`` test the loss differences, freed of units and averaged at each date.
        The last column, ``sign_pvalue``, tests whether the median of the loss differences is 0. With ``by``,
        the groups make an outer level of the index.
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
    ratios: pd.DataFrame
    benchmark: str
    nobs: int
    notes: tuple[str, ...]
    _losses: Losses
    _loss: str
    _used: Ints  # the cells that `ratios` lists
    _facts: tuple[str, ...] = ()  # those of the notes that a paper's table needs too
    _groups: SeriesGroups | None = None
    _parts: Sequence[Comparison] = ()  # one for each of the groups

    @property
    def _sample(self) -> Sample:
        return self._losses.sample

    @property
    def by_horizon(self) -> pd.DataFrame:
        """The mean of `ratios` at each horizon; for a pooled panel, the scaled ratio. ``by`` splits it."""
        if self._groups is not None:
            return self._groups.stacked([part.by_horizon for part in self._parts])
        horizons = pd.Index(self._sample.panel.horizons[self._used], name="horizon")
        if self._losses.how == "scaled":
            return scaled_ratios(self._losses)[1].reindex(horizons.unique().sort_values())
        return self.ratios.set_axis(horizons).groupby("horizon").mean()

    def _overall(self) -> pd.Series:
        """One ratio for each family, formed as in `by_horizon`."""
        if self._losses.how == "mean":
            return self.ratios.mean()
        return scaled_ratios(self._losses)[0]

    @property
    def _printed_table(self) -> pd.DataFrame:
        """The table without the level of a lone horizon, which the title names."""
        if self._sample.by_horizon and not self._sample.several_horizons:
            return self.table.droplevel("horizon")
        return self.table

    @property
    def _main_table(self) -> pd.DataFrame:
        """The table without a panel's tests, which are laid out apart."""
        if not self._sample.grouped:
            return self._printed_table
        return self._printed_table.drop(columns=[*TEST_COLUMNS, "tail_index"], errors="ignore")

    def _cells(self, signs: bool = True) -> Cells:
        """The main table. Printed text has no room in it for the sign tests."""
        table = self._main_table
        if "dm_stat" not in table:
            return [[str(name), *map(fixed, row)] for name, row in table.iterrows()], ["Family", *table]
        other, partly = "loss" in table, table["nobs"].nunique() > 1
        rows = [
            [str(name), msfe, fixed(row.msfe_ratio), fixed(row["loss_ratio" if other else "mae_ratio"])]
            + [Starred(fixed(row.dm_stat, 2), row.dm_pvalue), probability(row.dm_pvalue)]
            + [probability(row.sign_pvalue)] * signs
            + [_confidence_set_cell(row.mcs_pvalue, row.in_mcs is True)]
            + [f"{row.nobs:,}"] * partly
            for (name, row), msfe in zip(
                table.astype({"in_mcs": object}).iterrows(), column(table["msfe"]), strict=True
            )
        ]
        third = "Rel. loss" if self._loss == "loss" else "Rel. MAE"
        tests = ["DM", "DM p", "Sign p", "MCS p"] if signs else ["DM", "DM p", "MCS p"]
        return rows, ["Family", "MSFE", "Rel. MSFE", third, *tests] + ["Obs."] * partly

    def _sign_tests(self) -> list[Table]:
        """One series' sign tests, if any was run."""
        if self._sample.grouped or not len(pvalues := self._printed_table["sign_pvalue"].dropna()):
            return []
        return [
            Table([[name, probability(pvalue)] for name, pvalue in pvalues.items()], ["Family", "Sign p"])
        ]

    def _horizon_cells(
        self, values: pd.DataFrame, in_units: bool = False, pvalues: pd.DataFrame | None = None
    ) -> list[Cells]:
        """Lay out a frame of horizons x families, a few horizons to a table."""
        texts = compare_paper.as_text(values, in_units)
        pvalues = (pd.DataFrame() if pvalues is None else pvalues).reindex_like(values).astype(float)
        across = 5 if (pvalues < STAR_LEVELS[0]).any(axis=None) else 7  # stars take room
        parts = np.array_split(np.arange(len(texts)), -(-len(texts) // across))
        return [
            (
                [
                    [str(name), *map(Starred, texts[name].iloc[part], pvalues[name].iloc[part])]
                    for name in texts
                ],
                ["Family, at horizon", *map(str, texts.index[part])],
            )
            for part in parts
        ]

    def _by_horizon(self, title: str) -> list[Table]:
        pvalues = None if self._sample.grouped else self.table["dm_pvalue"].unstack()
        sections = [(title, self._horizon_cells(self.by_horizon, pvalues=pvalues))]
        for heading, values, in_units in compare_paper.scores_by_horizon(self.table, self.ratios.columns):
            sections.append((heading, self._horizon_cells(values, in_units)))
        return [
            Table(*cells, title=heading * (k == 0))
            for heading, parts in sections
            for k, cells in enumerate(parts)
        ]

    def _tables(self, group: str = "") -> tuple[list[Table], list[Table]]:
        """Lay out the tables for the screen, and those for a paper."""
        sample, table = self._sample, self._main_table
        scope = count(self.nobs, "observation")
        if sample.grouped:
            scope += f" of {len(np.unique(sample.members[0][self._used])):,} series"
        what = "MSFE" if self._loss == "squared error" else f"Mean {self._loss}"
        if self._losses.how == "scaled" and sample.several_horizons:
            what = f"Scaled {what.replace('Mean', 'mean')}"
        title = f"{what if sample.keys is not None else 'Accuracy'} relative to {self.benchmark}, on {scope}"
        if group:
            title = f"{group}: {what} relative to {self.benchmark}"
        if sample.by_horizon and not sample.several_horizons:
            title += f", at horizon {sample.panel.horizons[0]}"
        if sample.several_horizons:
            tables = self._by_horizon(title)
        else:
            tables = [
                Table(*self._cells(signs=False), title=title),
                *self._sign_tests(),
                *compare_paper.scores(table),
            ]
            if len(self.by_horizon) > 1:
                tables += [Table(*cells) for cells in self._horizon_cells(self.by_horizon)]
        paper = compare_paper.tables(table, self.by_horizon, title, self._loss)
        tests = compare_panel_tests.tables(self._printed_table) if sample.grouped else []
        return [*tables, *tests], [*paper, *tests]

    def summary(self) -> Summary:
        """Tabulate the comparison.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        if self._groups is None:
            tables, paper = self._tables()
        else:
            tables = [self._groups.sizes(self._losses)]
            paper = tables.copy()
            for number, part in enumerate(self._parts):
                own_tables, own_paper = part._tables(self._groups.title(number))
                tables += own_tables
                paper += own_paper
        first = self._parts[0] if self._parts else self
        footnotes = [*compare_paper.footnotes(first._main_table, self._loss), *self._facts]
        return make_summary(tables, self.notes, footnotes=footnotes, paper=paper)

    @checked_keywords
    def plot(
        self, ax: Axes | None = None, *, fig: Figure | None = None, horizon: int | None = None
    ) -> Figure:
        """Plot the running total of each family's loss less the benchmark's.

        Where there are several series or horizons, each one's differences are divided by a mean loss there,
        and averaged at each date. That is the benchmark's loss for one series, and both methods' in a panel.
        A pooled panel's are scaled as in ``scaled_ratio``.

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
        losses = running_plot.at_horizon(self._losses, horizon, np.unique(self._sample.panel.horizons))
        several = len(np.unique(losses.cells)) > 1
        totals = running_plot.running_totals(losses, running_plot.rivals(losses), relative=several)
        loss = f"relative {self._loss}" if several else self._loss
        return canvas.root(running_plot.draw(totals, self.benchmark, loss, ax, fig))
