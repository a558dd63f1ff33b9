"""The latest round of a panel, of points or of distributions: its largest series and largest revisions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.paths import period_keys
from .._api.results import plots
from .._io.store.wording import Wording
from .._messages import count
from .._output import canvas
from .._output.markdown import Markdown, wide_grid
from .._output.text import plain
from .._output.times import origin_of, time_of, times_of
from .._types import Ints
from ._figures import Figures
from ._markdown import named
from ._outlook import PAGE_WIDTH, Column, Outlook
from ._revision import Revision
from ._series_order import CURRENT, DISCONTINUED, EARLIER_ROUND, FEATURED, largest_first
from ._words import capitalized, in_words, some_names

_RECENT = 24  # the rows of a chart, without origins


def small_multiples(number: int) -> list[Any]:
    """Make axes for at most `FEATURED` charts, in a figure that leaves room on page 1."""
    columns = 2 if number == 4 else min(number, 3)
    rows = -(-number // columns)
    figure = canvas.new_figure(None, (8, 1.2 + 1.7 * rows))
    axes = [canvas.tidy(figure.add_subplot(rows, columns, k + 1)) for k in range(number)]
    for ax in axes:
        ax.tick_params(labelsize="small")
    return axes


class Overview:
    """Every live forecast of a panel, in the outlook's order of the series."""

    def __init__(self, results: Any, outlook: Outlook, revision: Revision, wording: Wording) -> None:
        self._results = results
        self._sample = sample = results._sample
        self._outlook = outlook
        self.series = outlook.order
        self.labels: pd.Index = sample.members[1]
        rows = outlook.ordered
        fitted = results._fit.fitted
        earlier = revision.earlier(rows)
        columns = {
            "owner": outlook.series[rows],
            "status": self.series["status"].loc[outlook.series[rows]].to_numpy(),
            "period": times_of(sample, rows),
            "forecast": fitted[rows],
            "earlier": earlier,
            "previous": np.where(earlier >= 0, fitted[earlier], np.nan),
            "outcome": sample.panel.y[rows],
        }
        _, narrow, wide = plots.bands(results, rows)
        self.figures = Figures.of(pd.DataFrame(columns, rows), narrow, wide, wording)
        self._current = self.figures.table[self.figures.table["status"] == CURRENT]

    def origins(self, rows: Any) -> list[str]:
        """Name the origin of each row."""
        rows = np.asarray(rows)
        issued = self._sample.real_time.knowledge.issued[rows]
        _, firsts, codes = np.unique(issued, return_index=True, return_inverse=True)
        names = [origin_of(self._sample, row) for row in rows[firsts]]
        return [names[code] for code in codes]

    def _index(self, figures: Figures) -> list[Column]:
        table = figures.table
        columns = [["Series", *map(plain, self.labels.take(table["owner"]))]]
        if self._sample.real_time is not None and len(set(origins := self.origins(table.index))) > 1:
            columns.append(["Made", *origins])
        return [*columns, ["Period", *table["period"]]]

    @cached_property
    def largest(self) -> Ints:
        """The numbers of the series to draw."""
        return self.series.index[:FEATURED].to_numpy()

    @cached_property
    def _revisions(self) -> pd.DataFrame:
        """The most revised forecast of each of the most revised series."""
        table = self._current.assign(size=(self._current["forecast"] - self._current["previous"]).abs())
        table = table[table["size"] > 0]
        table = table.loc[table.groupby("owner", sort=False)["size"].idxmax()]
        table["variable"] = self.series["variable"].loc[table["owner"]].to_numpy()
        return largest_first(table, "size").iloc[:FEATURED]

    @property
    def most_revised(self) -> Ints:
        return self._revisions["owner"].to_numpy()

    def which(self) -> str:
        """Name the series that are drawn, for a caption."""
        if len(self.series) <= FEATURED:
            return "each series"
        turns = ", taking the targets in turn" if self.series["variable"].nunique() > 1 else ""
        return f"the {in_words(FEATURED)} largest series{turns}"

    def scope(self, variable: str) -> str:
        """Say what was forecast, and when."""
        rows = self._current.index.to_numpy()
        sample = self._sample
        subject = "The latest forecasts"
        if sample.real_time is not None and len(set(self.origins(rows))) == 1:
            subject = f"The forecasts made {self._outlook.when_made(rows[0])}"
        span = ""
        if sample.dating is not None:
            times = period_keys(sample, rows)
            first, last = (time_of(sample, rows[k]) for k in (times.argmin(), times.argmax()))
            span = f", for {first}" if first == last else f", from {first} to {last}"
        number = self._current["owner"].nunique()
        if number < len(self._results):
            return f"{subject} cover {number:,} of the {len(self._results):,} series of {variable}{span}."
        return f"{subject} cover {variable} in {number:,} series{span}."

    def leader(self) -> tuple[str, str]:
        """State the latest outcome of the largest series, and its nearest forecast."""
        row = int(self.figures.table.index[0])
        number = self._outlook.series[row]
        figures = self.figures.take([row])
        name = named(self.labels[number])
        latest = self._outlook.latest_known(row)
        first = f"The largest series is {name}"
        if latest is not None:
            value = figures.level(self._sample.panel.y[latest])
            first += f", whose outcome for {time_of(self._sample, latest)} was {value}"
        return f"{first}.", f"Its {figures.statement()}."

    def since(self) -> str:
        """Date the forecasts with which the live ones are compared."""
        if self._sample.real_time is None:
            return "the period before"
        earlier = self._current["earlier"]
        origins = set(self.origins(earlier[earlier >= 0]))
        return f"the previous round ({origins.pop()})" if len(origins) == 1 else "the previous round"

    def changes(self, *, after_total: bool = False) -> str:
        """Count the revisions each way, and name the largest."""
        changes = (self._current["forecast"] - self._current["previous"]).dropna()
        if changes.empty:
            return "There is no earlier forecast for these periods to compare with."
        if self._revisions.empty:
            return f"No forecast has changed since {self.since()}."
        largest = self.figures.take(self._revisions.index[:1])
        compared = (
            "of single series that can be compared"
            if after_total
            else f"that can be compared with {self.since()}"
        )
        return (
            f"Of the {count(len(changes), 'forecast')} {compared}, "
            f"{(changes > 0).sum():,} rose and {(changes < 0).sum():,} fell. The largest change is in "
            f"{named(self.labels[self.most_revised[0]])}, whose {largest.movement()}."
        )

    def concerns(self) -> list[str]:
        """Name the series that have no new forecast, or no interval."""
        sentences = []
        for status, one, several in (
            (EARLIER_ROUND, "has no forecast in this round", "have no forecast in this round"),
            (DISCONTINUED, "seems to be discontinued", "seem to be discontinued"),
        ):
            labels = list(self.labels.take(self.series.index[self.series["status"] == status]))
            if labels:
                verb = one if len(labels) == 1 else several
                sentences.append(
                    f"{capitalized(in_words(len(labels)))} series {verb} ({some_names(labels, 2)})."
                )
        if sentences:
            sentences.append("Forecasts from earlier rounds are listed last.")
        if lacking := int(self._current["lower_80"].isna().sum()):
            sentences.append(
                f"There is no interval for {count(lacking, 'forecast')}, because there are too few past "
                "errors to go by."
            )
        return sentences

    def table(self, rows: Ints, further: Sequence[Column] = ()) -> Markdown:
        """Tabulate some forecasts in one piece. Only ``further`` columns may need a second table."""
        figures = self.figures.take(rows)
        return wide_grid(
            self._index(figures), [*figures.columns(), *further], PAGE_WIDTH if further else None
        )

    def revisions_table(self) -> Markdown:
        if self._revisions.empty:
            return Markdown("")
        figures = self.figures.take(self._revisions.index)
        columns = [
            ["Previous", *figures.numbers("previous")],
            ["Now", *figures.numbers("forecast")],
            ["Change", *figures.changes()],
        ]
        if figures.has("lower_80"):
            columns.append(["80% interval now", *figures.ranges(80)])
        return wide_grid(self._index(figures), columns, room=None)

    def draw(self, numbers: Ints, *, previous: bool = False) -> None:
        """Draw the fan charts of some series."""
        if not len(numbers):
            return
        axes = small_multiples(len(numbers))
        last = None if self._sample.by_horizon else _RECENT
        for ax, label in zip(axes, self.labels.take(numbers), strict=True):
            plots.forecast(ax, self._results[label], last, title=plain(label), previous=previous)
        canvas.shared_legend(axes[0].figure)
