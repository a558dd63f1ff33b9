"""The parts of a fit's report that speak of the latest round."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from .._analysis.diagnostics import Diagnostics
from .._messages import count
from .._presentation.markdown import Markdown, wide_grid
from .._results.calendar import worked_row
from .._store.manifest import Judging
from . import _annual, _coverage
from ._across_series import AcrossSeries
from ._attendance import Attendance
from ._markdown import named, prose
from ._outlook import Outlook
from ._parts import Report
from ._past_accuracy import PastAccuracy
from ._revision import Revision


class FrontPage(Report):
    """What a committee reads first."""

    def __init__(self, results: Any, judging: Judging) -> None:
        self.results = results
        self._judging = judging
        self._wording = judging.wording
        self._sample = results._sample
        self._family = results.family
        self._name = self._wording.name(results._recipe.response.label)  # for axes

    @cached_property
    def _record(self) -> PastAccuracy:
        if self._sample.grouped and self.results._recipe.pool is not None:
            return AcrossSeries(self.results, self._judging)
        return PastAccuracy(self.results, self._judging)

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.results, self._wording)

    @cached_property
    def _revision(self) -> Revision:
        return Revision(self.results, self._outlook)

    @cached_property
    def _attendance(self) -> Attendance:
        return Attendance(self.results, self._outlook.live)

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        return Diagnostics(self._sample, self._family, self.results._density, self._record.judged)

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
        variable = self._wording.label or named(self.results._recipe.response.label)
        scope = ""
        if self._sample.grouped:
            scope = f" in a panel of {count(len(self.results), 'series')}"
        return f"{self._family._title} combines {count(number, 'forecast')} of {variable}{scope}."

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
        return captions

    def _part_opening(self) -> Markdown:
        return Markdown(f"{prose(*self._lead())} **{prose(self._record.headline())}**")

    def _part_cautions(self) -> Markdown:
        """What the opening's verdict and interval could hide."""
        record = self._record
        no_chances = ""
        if self._wording.thresholds and not str(self._outlook.thresholds_table()):
            no_chances = "No live forecast has a density, so there are no probabilities for the thresholds."
        return prose(record.exceptions(), _coverage.shortfalls(self._diagnostics), no_chances)

    def _part_warnings(self) -> Markdown:
        if warnings := [*self.results.data_warnings, *self.results._discontinued]:
            return Markdown(f"**Warnings about the data.** {prose(*warnings)}")
        return prose("The checks of the data found nothing to warn of.")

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

    def _part_thresholds_table(self) -> Markdown:
        return self._outlook.thresholds_table()

    def _part_revision(self) -> Markdown:
        return prose(self._revision.meaning() if self._revision else "", self._revision.sentence())

    def _part_worked_row(self) -> Markdown:
        """What the latest forecast could learn from, which a reader can check."""
        return prose(worked_row(self._sample)[1] if self._sample.real_time else "")

    def _part_movement(self) -> Markdown:
        return prose(self._revision.sentence() or "There is no live forecast to compare.")

    def _part_revision_table(self) -> Markdown:
        return self._revision.table()
