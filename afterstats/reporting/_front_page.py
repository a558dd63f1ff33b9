"""What the front page of a report of point forecasts adds to the latest round."""

from __future__ import annotations

from functools import cached_property

from .._api.results.calendar import worked_row
from .._output.markdown import Markdown, wide_grid
from .._types import Bools
from . import _annual_changes, _coverage
from ._across_series import AcrossSeries
from ._annual_changes import AnnualChanges
from ._latest_round import LatestRound
from ._markdown import prose
from ._past_accuracy import PastAccuracy


class FrontPage(LatestRound):
    """What a committee reads first."""

    @cached_property
    def _record(self) -> PastAccuracy:
        if self._sample.grouped and self.results._recipe.pool is not None:
            return AcrossSeries(self.results, self._report_options)
        return PastAccuracy(self.results, self._report_options)

    @property
    def _evaluated(self) -> Bools:
        return self._record.judged

    @property
    def _benchmark(self) -> str:
        return self._record.benchmark

    def _headline(self) -> str:
        return self._record.headline()

    @property
    def _clearly_loses(self) -> bool:
        return self._record.clearly_loses

    @cached_property
    def _annual_changes(self) -> AnnualChanges:
        return AnnualChanges(self.results, self._outlook)

    def _horizon_note(self) -> str:
        if self._horizon_unit is None or self._record.empty or len(self._record.by_horizon) < 2:
            return ""
        return f"A forecast’s horizon is the number of {self._horizon_unit}s that it looks ahead."

    def _captions(self) -> dict[str, str]:
        captions = {
            "annual_changes_table": self._about(_annual_changes.CAPTION),
            "changes_figure": self._about(
                "the causes of the change since the previous round. “Entry and exit” is the effect of the "
                "forecasters who joined or did not report."
            ),
            "path_table": "The weights for the next period.",
        }
        if len(self._outlook.rows):
            captions["path_table"] = self._about(self._outlook.path_caption())
        return super()._captions() | captions

    def _changes(self) -> list[str]:
        return [self._revision.sentence(), *self._annual_changes.sentences()]

    def _past_accuracy(self) -> list[str]:
        record = self._record
        sentences = [record.headline(), record.evidence(), record.exceptions(), record.few_rows()]
        sentences.append(self._horizon_note())
        if _coverage.shortfalls(self._diagnostics):  # page 1 has it, and a mean over all would soften it
            return sentences
        return [*sentences, _coverage.covered(self._diagnostics)]

    def _part_path_table(self) -> Markdown:
        return self._outlook.path_table() if len(self._outlook.rows) else self._part_next_table()

    def _part_next_table(self) -> Markdown:
        outlook = self._outlook
        if not len(outlook.rows):
            return Markdown("")
        columns = [["Forecast", *outlook.numbers(outlook.points)], *outlook.interval_columns()]
        return wide_grid(outlook.index(), [*columns, *self._revision.columns()], room=None)

    def _part_revision(self) -> Markdown:
        return prose(self._revision.meaning() if self._revision else "", self._changes()[0])

    def _part_worked_row(self) -> Markdown:
        """What the latest forecast could learn from, which a reader can check."""
        return prose(worked_row(self._sample)[1] if self._sample.real_time else "")

    def _part_annual_changes(self) -> Markdown:
        return prose(*self._annual_changes.sentences())

    def _part_annual_changes_table(self) -> Markdown:
        return self._annual_changes.table()
