"""The parts of a fit's report that speak of the latest round."""

from __future__ import annotations

from functools import cached_property

from .._api.results.calendar import worked_row
from .._messages import count
from .._output.markdown import Markdown, wide_grid
from .._types import Bools
from . import _annual, _coverage
from ._across_series import AcrossSeries
from ._attendance import Attendance
from ._markdown import prose
from ._past_accuracy import PastAccuracy
from ._results_report import ResultsReport
from ._revision import Revision


class FrontPage(ResultsReport):
    """What a committee reads first."""

    @cached_property
    def _record(self) -> PastAccuracy:
        if self._sample.grouped and self.results._recipe.pool is not None:
            return AcrossSeries(self.results, self._judging)
        return PastAccuracy(self.results, self._judging)

    @property
    def _evaluated(self) -> Bools:
        return self._record.judged

    @property
    def _benchmark(self) -> str:
        return self._record.benchmark

    @cached_property
    def _revision(self) -> Revision:
        return Revision(self.results, self._outlook)

    @cached_property
    def _attendance(self) -> Attendance:
        return Attendance(self.results, self._outlook.live)

    def _about(self, caption: str) -> str:
        """Start a caption with the variable's label and units, as far as they were given."""
        wording = self._wording
        if wording.label:
            return f"{self._name}: {caption}"
        if wording.units:
            return f"In {wording.units}: {caption}"
        return caption[0].upper() + caption[1:]

    def _combines(self) -> str:
        """Say what is combined: the forecasts of this round or, if there is none, all in the data."""
        number = int(self._attendance.present.sum()) or len(self._sample.names)
        scope = ""
        if self._sample.grouped:
            scope = f" in a panel of {count(len(self.results), 'series')}"
        return f"{self._family._title} combines {count(number, 'forecast')} of {self._variable}{scope}."

    def _lead(self) -> list[str]:
        """The sentences before the verdict."""
        missing = self._attendance.sentence()
        if self._sample.grouped:
            return [self._combines(), missing]
        return [self._outlook.sentence(), missing or self._combines()]

    def _captions(self) -> dict[str, str]:
        captions = {
            "annual_table": self._about(_annual.CAPTION),
            "thresholds_table": self._about("the probability of an outcome above each threshold."),
            "revision_table": self._about(
                f"how the forecasts moved, before rounding. {self._revision.meaning()}"
            ),
            "changes_figure": self._about(
                "the causes of the change since the previous origin. “Membership” is the effect of the "
                "forecasters who joined or were missing."
            ),
            "path_table": "The weights for the next row.",
        }
        if len(self._outlook.rows):
            captions["path_table"] = self._about(self._outlook.path_caption())
        return super()._captions() | captions

    def _part_opening(self) -> Markdown:
        return Markdown(f"{prose(*self._lead())} **{prose(self._record.headline())}**")

    def _part_cautions(self) -> Markdown:
        """What the opening's verdict and interval could hide."""
        record = self._record
        no_chances = ""
        if self._wording.thresholds and not str(self._outlook.thresholds_table()):
            no_chances = "No live forecast has a density, so there are no probabilities for the thresholds."
        return prose(record.exceptions(), _coverage.shortfalls(self._diagnostics), no_chances)

    def _warnings(self) -> list[str]:
        return [*super()._warnings(), *self.results._discontinued]

    def _part_path_table(self) -> Markdown:
        return self._outlook.path_table() if len(self._outlook.rows) else self._part_next_table()

    def _part_next_table(self) -> Markdown:
        outlook = self._outlook
        if not len(outlook.rows):
            return Markdown("")
        columns = [["Forecast", *outlook.numbers(outlook.points)], *outlook.interval_columns()]
        return wide_grid(outlook.index(), [*columns, *self._revision.columns()], room=None)

    def _part_annual_table(self) -> Markdown:
        return _annual.annual_table(self.results, self._outlook)

    def _part_revision(self) -> Markdown:
        return prose(self._revision.meaning() if self._revision else "", self._revision.sentence())

    def _part_worked_row(self) -> Markdown:
        """What the latest forecast could learn from, which a reader can check."""
        return prose(worked_row(self._sample)[1] if self._sample.real_time else "")

    def _part_movement(self) -> Markdown:
        return prose(self._revision.sentence() or "There is no live forecast to compare.")

    def _part_revision_table(self) -> Markdown:
        return self._revision.table()
