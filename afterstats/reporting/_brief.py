"""The parts of the two-page note, which every kind of results has."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from .._messages import count
from .._output.markdown import Markdown, wide_grid
from .._types import Ints
from . import _annual
from ._markdown import prose
from ._outlook import PAGE_WIDTH
from ._reader import for_reader
from ._results_report import ResultsReport

_MOST_ROWS = 13
_WARNING_ROOM = 700  # in characters


class WithBrief(ResultsReport):
    """Each of these parts has a limit on its size, so that the note stays within two pages."""

    @abstractmethod
    def _past_accuracy(self) -> list[str]:
        """The sentences of one paragraph on accuracy against the benchmark."""

    @abstractmethod
    def _concerns(self) -> list[str]:
        """What a reader should worry about, apart from the warnings about the data."""

    def _changes(self) -> list[str]:
        """The sentences on what has changed."""
        return [self._revision.summary()]

    @cached_property
    def _brief_rows(self) -> Ints:
        """The places in the outlook of the rows to tabulate."""
        most = _MOST_ROWS
        if self._wording.thresholds:  # their columns may need a table of their own
            most = most // 2 + 1
        return np.arange(len(self._outlook.rows))[:most]

    def _captions(self) -> dict[str, str]:
        shown = len(self._brief_rows)
        live = len(self._outlook.live)
        caption = f"the combined forecast{self._outlook.made()}."
        if shown < live:
            caption += f" The table has {shown} of the {live:,} forecasts."
        if self._revision:
            caption += f" {self._revision.meaning(causes=False)}"
        return super()._captions() | {
            "brief_figure": self._about(
                "the outcomes and the combined forecast. An 80% interval should cover the outcome four times "
                "in five."
            ),
            "brief_table": self._about(caption),
            "brief_annual_table": self._about(_annual.CAPTION),
        }

    def _part_brief_cautions(self) -> Markdown:
        warnings = [for_reader(warning) for warning in self._warnings()]
        fitting = int((np.cumsum([len(warning) for warning in warnings]) <= _WARNING_ROOM).sum())
        shown = warnings[: max(fitting, 1)]
        if len(shown) < len(warnings):
            shown.append(f"The full report has {count(len(warnings) - len(shown), 'more warning')}.")
        return self._in_caution(*self._concerns(), *shown)

    def _part_brief_figure(self) -> None:
        self["forecast_figure"]

    def _part_brief_table(self) -> Markdown:
        outlook = self._outlook
        if not len(outlook.rows):
            return Markdown("")
        columns = [["Forecast", *outlook.numbers(outlook.points)], *outlook.interval_columns()]
        columns += self._revision.brief_columns()
        if self._wording.thresholds and any(map(outlook.has_density, self._brief_rows)):
            columns += outlook.chances(self.results._rows_prediction(outlook.rows))
        places = [0, *(self._brief_rows + 1)]  # the header comes first
        index = [[column[k] for k in places] for column in outlook.index()]
        return wide_grid(index, [[column[k] for k in places] for column in columns], PAGE_WIDTH)

    def _part_brief_annual_table(self) -> Markdown:
        if self._sample.grouped or self._wording.thresholds:  # there would be no room
            return Markdown("")
        return _annual.annual_table(self.results, self._outlook)

    def _part_brief_changes(self) -> Markdown:
        if not len(self._outlook.rows):
            return prose("There is no current forecast to compare.")
        return prose(*self._changes())

    def _part_brief_accuracy(self) -> Markdown:
        return prose(*self._past_accuracy())
