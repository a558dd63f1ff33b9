"""Page 1 of a panel's report and what has changed, for points and for distributions."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._output.markdown import Markdown
from .._types import Ints
from ._all_forecasts import all_forecasts, all_totals
from ._latest_round import MEANING, LatestRound
from ._markdown import prose
from ._overview import Overview
from ._series_order import FEATURED
from ._totals import PanelTotals

_TOTALS_ROOM = 13  # the rows of a table that fit on page 1
_BRIEF_TOTALS_ROOM = 6


class PanelRound(LatestRound):
    """The totals if they are asked for, then the largest series, then the largest revisions."""

    @cached_property
    def _overview(self) -> Overview | None:
        if not len(self._outlook.live):
            return None
        return Overview(self.results, self._outlook, self._revision, self._wording)

    @cached_property
    def _totals(self) -> PanelTotals | None:
        total = self._report_options.total
        if total is False or self._overview is None:
            return None
        return PanelTotals(self.results, self._overview, total, self._wording)

    @cached_property
    def _drawn(self) -> list[Any]:
        """The labels of the series to draw: the largest or, with no live forecast, the first."""
        if self._overview is None:
            return list(self.results._kept[:FEATURED])
        return list(self._overview.labels.take(self._overview.largest))

    def _which(self) -> str:
        if self._overview is not None:
            return self._overview.which()
        return "each series" if len(self.results) <= FEATURED else "the first series"

    def _totals_captions(self, totals: PanelTotals) -> dict[str, str]:
        def about(caption: str) -> str:
            return f"{totals.name}: {caption}" if totals.in_levels else self._about(caption)

        def table(room: int) -> str:
            caption = (
                "the totals. Their intervals allow for errors that the series shared in the past, and are "
                "too narrow if such errors grow."
            )
            if (shown := len(totals.shown(room))) < len(totals.figures):
                caption += f" The table has {shown} of the {len(totals.figures):,} forecasts of totals."
            return about(caption)

        figure = about(f"the outcomes and forecasts of {totals.which()}. {MEANING}")
        return {
            "total_figure": figure,
            "brief_figure": figure,
            "total_table": table(_TOTALS_ROOM),
            "brief_total_table": table(_BRIEF_TOTALS_ROOM),
        }

    def _captions(self) -> dict[str, str]:
        figure = self._about(f"the outcomes and combined forecasts of {self._which()}. {MEANING}")
        captions = {"forecast_figure": figure, "brief_figure": figure}
        if (overview := self._overview) is not None:
            outlook = self._outlook
            change = f" The change is from {overview.since()}." if self._revision else ""
            which = "the series, the largest first"
            if len(outlook.rows) < len(outlook.live):
                which = self._which()
            captions |= {
                "path_table": self._about(
                    f"the combined forecasts{outlook.made()}{',' * bool(outlook.made())} for {which}.{change}"
                ),
                "brief_table": self._about(f"the nearest forecast of {self._which()}.{change}"),
                "revision_table": self._about(
                    f"the largest changes since {overview.since()}, at most one for each series."
                ),
                "revision_figure": self._about("the forecasts of the series with the largest changes."),
                "changes_figure": self._about(
                    "the causes of the changes in the same series. “Entry and exit” is the effect of the "
                    "forecasters who joined or did not report."
                ),
            }
        if self._totals is not None:
            captions |= self._totals_captions(self._totals)
        return super()._captions() | captions

    def _lead(self) -> Markdown:
        if (overview := self._overview) is None:
            return prose(
                self._combines(), "There is no current forecast: every forecast in the data has its outcome."
            )
        if self._totals is None:
            before, forecast = overview.leader()
            furthest = change = ""
        else:
            before, forecast, furthest, change = self._totals.lead()
        return Markdown(
            f"{prose(overview.scope(self._variable), before)} **{prose(forecast)}** "
            f"{prose(furthest, change, overview.changes(after_total=bool(change)))}"
        )

    def _concerns(self) -> list[str]:
        concerns = super()._concerns()
        if self._overview is not None:
            concerns += self._overview.concerns()
        if self._totals is not None:
            concerns += self._totals.concerns()
        return concerns

    def _warnings(self) -> list[str]:
        """Leave out the warning of discontinued series, which the cautions name."""
        return [
            warning for warning in self.results.data_warnings if warning not in self.results._discontinued
        ]

    def _changes(self) -> list[str]:
        return ["" if self._overview is None else self._overview.changes()]

    def _part_total_figure(self) -> None:
        if self._totals is not None:
            self._totals.draw()

    def _part_total_table(self) -> Markdown:
        return Markdown("") if self._totals is None else self._totals.table(_TOTALS_ROOM)

    def _part_forecast_figure(self) -> None:
        if self._overview is None:
            self.results.plot_forecast(self._drawn, last=None if self._sample.by_horizon else 40)
        else:
            self._overview.draw(self._overview.largest)

    def _part_path_table(self) -> Markdown:
        return Markdown("") if self._overview is None else self._overview.table(self._outlook.rows)

    def _part_next(self) -> Markdown:
        outlook = self._outlook
        if len(outlook.rows) == len(outlook.live):
            return Markdown("")
        return prose(
            f"The next table has {len(outlook.rows)} of the {len(outlook.live):,} forecasts. In HTML, "
            "the table “All forecasts” has every one, and can be searched and downloaded."
        )

    def _part_movement(self) -> Markdown:
        return prose(self._changes()[0] or "There is no current forecast to compare.")

    def _part_revision_table(self) -> Markdown:
        return Markdown("") if self._overview is None else self._overview.revisions_table()

    def _part_revision_figure(self) -> None:
        if self._overview is not None:
            self._overview.draw(self._overview.most_revised, previous=True)

    def _part_all_forecasts(self) -> Markdown:
        if self._overview is None:
            return Markdown("")
        tables = [all_forecasts(self._sample, self._overview)]
        if self._totals is not None and len(self._totals.figures) > _TOTALS_ROOM:
            tables.append(all_totals(self._totals))
        return Markdown("\n\n".join(map(str, tables)))

    @cached_property
    def _brief_rows(self) -> Ints:
        """The places in the outlook of the nearest forecasts of the series that are drawn."""
        outlook = self._outlook
        return np.sort(np.unique(outlook.series[outlook.rows], return_index=True)[1])[:FEATURED]

    def _part_brief_figure(self) -> None:
        self["forecast_figure" if self._totals is None else "total_figure"]

    def _part_brief_total_table(self) -> Markdown:
        return Markdown("") if self._totals is None else self._totals.table(_BRIEF_TOTALS_ROOM)

    def _part_brief_table(self) -> Markdown:
        if self._overview is None:
            return Markdown("")
        rows = self._outlook.rows[self._brief_rows]
        if not self._wording.thresholds or not self._overview.figures.take(rows).has("lower_80"):
            return self._overview.table(rows)
        chances = self._outlook.chances(self.results._rows_prediction(rows))
        return self._overview.table(rows, chances)
