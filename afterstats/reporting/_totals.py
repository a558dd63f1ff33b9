"""The totals over a panel's series, with which its report leads if they are asked for."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.paths import period_keys
from .._api.results import plots
from .._api.results.prediction import summed_prediction
from .._api.results.report_total import grouping_of
from .._io.store.wording import Wording
from .._messages import collected_warnings, count
from .._output import canvas, path_plots
from .._output.markdown import Markdown, wide_grid
from .._output.text import plain
from .._output.times import time_of
from .._types import Floats
from ._figures import Figures
from ._markdown import named
from ._overview import Overview, small_multiples
from ._reader import for_reader
from ._series_order import DISCONTINUED, FEATURED
from ._words import in_words

_RECENT = 24  # the outcomes in a chart


class PanelTotals:
    """The forecasts of `Prediction.total`, without the old paths of discontinued series."""

    def __init__(self, results: Any, overview: Overview, total: Any, wording: Wording) -> None:
        self._sample = results._sample
        self._overview = overview
        members = overview.figures.table
        members = members[(members["status"] != DISCONTINUED) & members["forecast"].notna()]
        sums = results._rows_prediction(members.index.to_numpy())._sums
        sums = sums.over_series_in_levels(grouping_of(total))
        with collected_warnings() as self._warnings:
            prediction = summed_prediction(sums)
        self._grouping = sums.grouping
        self._undo = sums.transform.undo if sums.levels else np.asarray

        # The user's label and units are those of the left side of the formula, such as a logarithm.
        self.in_levels = sums.levels and sums.transform.expression is not None
        wording = Wording() if self.in_levels else wording
        self.name = wording.name(sums.response.label)
        self._variable = wording.label or named(sums.response.label)

        self._members = members.assign(group=self._grouping.groups[members["owner"]])
        self._group_sizes = self._members.groupby("group")["owner"].nunique()
        table = self._by_time(prediction.predicted_mean.to_numpy())
        figures = Figures.of(table, prediction._interval(0.2), prediction._interval(0.05), wording)
        self._ends_50 = prediction._interval(0.5)
        sizes = table["forecast"].abs().groupby(table["owner"]).transform("mean")
        order = np.argsort(-sizes.to_numpy(), kind="stable")
        self.figures = replace(figures, table=figures.table.iloc[order])
        self._groups = self.figures.table["owner"].unique()

    @property
    def grouped(self) -> bool:
        return self._grouping.labels is not None

    def _by_time(self, forecasts: Floats) -> pd.DataFrame:
        """Describe each total. Its previous forecast and outcome are NaN if they cover other series."""
        members = self._members
        members = members.assign(
            key=period_keys(self._sample, members.index.to_numpy()),
            row=members.index,
            forecast=self._undo(members["forecast"].to_numpy()),
            previous=self._undo(members["previous"].to_numpy()),
            outcome=self._undo(members["outcome"].to_numpy()),
        )
        totals = members.groupby(["group", "key"])
        table = totals[["row", "period"]].first().assign(size=totals.size(), forecast=forecasts)
        # A total may also contain the published outcomes of series that have no forecast for its time.
        only_forecasts = np.isclose(totals["forecast"].sum(), forecasts, rtol=1e-9, atol=0)
        for column in ("previous", "outcome"):
            comparable = only_forecasts & (totals[column].count() == table["size"])
            table[column] = totals[column].sum().where(comparable)
        table = table.reset_index().rename(columns={"group": "owner"})
        return table.assign(expected=self._group_sizes[table["owner"]].to_numpy())

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        """The past totals, by group and time, where every one of the series has an outcome."""
        sample = self._sample
        series = sample.members[0][sample.panel.owners()]
        rows = np.flatnonzero(np.isin(series, self._members["owner"]) & ~np.isnan(sample.panel.y))
        columns = {
            "group": self._grouping.groups[series[rows]],
            "key": period_keys(sample, rows),
            "series": series[rows],
            "row": rows,
            "value": self._undo(sample.panel.y[rows]),
        }
        known = pd.DataFrame(columns).drop_duplicates(["series", "key"]).groupby(["group", "key"])
        table = known.agg(row=("row", "first"), value=("value", "sum"), size=("value", "size")).reset_index()
        return table[table["size"] == self._group_sizes[table["group"]].to_numpy()]

    def _of_group(self, group: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return a group's forecasts, and its outcomes."""
        table = self.figures.table
        return table[table["owner"] == group], self._outcomes[self._outcomes["group"] == group]

    def _label(self, group: int) -> str:
        return plain(self._grouping.labels[group]) if self.grouped else ""

    def lead(self) -> tuple[str, str, str, str]:
        """State the largest total's latest outcome, its nearest and furthest forecasts, and its change."""
        path, outcomes = self._of_group(self._groups[0])
        whole = path[path["size"] == path["expected"]]
        path = path if whole.empty else whole
        nearest = self.figures.take(path.index[:1])
        before = outcomes[outcomes["key"] < path["key"].iloc[0]]
        latest = ""
        if len(before):
            when = time_of(self._sample, before["row"].iloc[-1])
            latest = f"was {nearest.level(before['value'].iloc[-1])} in {when}"
        total = f"total of {self._variable}" if self.in_levels else "total"
        if self.grouped:
            first = (
                f"The series are added up in {count(len(self._groups), 'group')}. The largest {total} is "
                f"that of {named(self._label(self._groups[0]))}{f', which {latest}' if latest else ''}."
            )
        else:
            first = f"The {total} {latest}." if latest else ""
        forecast = f"Its {nearest.statement()}." if first else f"For the {total}, the {nearest.statement()}."
        furthest = f"The {self.figures.take(path.index[-1:]).statement()}." if len(path) > 1 else ""
        change = ""
        if nearest.has("previous") and self._sample.real_time is not None:
            change = f"Since {self._overview.since()}, the total’s {nearest.movement()}."
        return first, forecast, furthest, change

    def concerns(self) -> list[str]:
        table = self.figures.table
        sentences = []
        if (self._overview.series["status"] == DISCONTINUED).any():
            sentences.append("The old forecasts of discontinued series are not in the totals.")
        if short := int((table["size"] < table["expected"]).sum()):
            sentences.append(
                f"Some series have no forecast for {in_words(short)} of the totals. Such a series adds its "
                "outcome if that was already published, and is otherwise left out."
            )
        # The sentence above replaces the warning of missing series, which counts the discontinued too.
        return sentences + [for_reader(text) for text in self._warnings if "had no forecast" not in text]

    def shown(self, room: int) -> pd.Index:
        """Choose the rows of a table: all, or else the nearest forecasts of the largest totals."""
        table = self.figures.table
        if len(table) > room and len(self._groups) > 1:
            table = table.groupby("owner").head(max(1, room // len(self._groups)))
        return table.index[:room]

    def table(self, room: int) -> Markdown:
        figures = self.figures.take(self.shown(room))
        table = figures.table
        index = [["Period", *table["period"]]]
        if self.grouped:
            index.insert(0, ["Total", *map(self._label, table["owner"])])
        columns = figures.columns()
        if (table["size"] < table["expected"]).any():
            counts = zip(table["size"], table["expected"], strict=True)
            columns.append(["Series forecast", *(f"{size:,} of {expected:,}" for size, expected in counts)])
        return wide_grid(index, columns, room=None)

    def which(self) -> str:
        """Name the totals that are drawn, for a caption."""
        if not self.grouped:
            return "the total over the series"
        return "each total" if len(self._groups) <= FEATURED else f"the {in_words(FEATURED)} largest totals"

    def labels(self) -> list[str]:
        """Name the group of each row of ``figures``."""
        return [self._label(group) for group in self.figures.table["owner"]]

    def draw(self) -> None:
        groups = self._groups[:FEATURED]
        axes = small_multiples(len(groups))
        times = plots.axis_times(self._sample)
        for ax, group in zip(axes, groups, strict=True):
            path, outcomes = self._of_group(group)
            outcomes = outcomes[outcomes["key"] <= path["key"].iloc[-1]].iloc[-_RECENT:]
            bands = [
                self._ends_50[path.index],
                *(path[[f"lower_{level}", f"upper_{level}"]].to_numpy() for level in (80, 95)),
            ]
            path_plots.plot_path(
                ax,
                outcomes["value"].set_axis(times.take(outcomes["row"])),
                path["forecast"].set_axis(times.take(path["row"])),
                np.array(bands),
                self.name,
                made="",
                title=self._label(group) or "Total",
            )
        if self.grouped:
            canvas.shared_legend(axes[0].figure)
