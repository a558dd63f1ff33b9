"""The parts of a fit's report that speak of the latest round."""

from __future__ import annotations

from functools import cached_property

from .._api.results.calendar import worked_row
from .._messages import count
from .._output.markdown import Markdown, wide_grid
from .._types import Bools
from . import _annual, _annual_changes, _coverage
from ._across_series import AcrossSeries
from ._annual_changes import AnnualChanges
from ._brief import WithBrief
from ._markdown import prose
from ._past_accuracy import PastAccuracy
from ._words import horizon_unit


class FrontPage(WithBrief):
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
    def _annual_changes(self) -> AnnualChanges:
        return AnnualChanges(self.results, self._outlook)

    @cached_property
    def _horizon_unit(self) -> str | None:
        return horizon_unit(self._recipe, self._sample)

    def _horizon_note(self) -> str:
        if self._horizon_unit is None or self._record.empty or len(self._record.by_horizon) < 2:
            return ""
        return f"A forecast’s horizon is the number of {self._horizon_unit}s that it looks ahead."

    def _combines(self) -> str:
        """Say what is combined: the forecasts of this round or, if there is none, all in the data."""
        number = int(self._attendance.present.sum()) or len(self._sample.names)
        scope = ""
        if self._sample.grouped:
            scope = f" in a panel of {count(len(self.results), 'series')}"
        return f"{self._family._title} combines {count(number, 'forecast')} of {self._variable}{scope}."

    def _lead(self) -> Markdown:
        """The latest outcome, the forecast and its change."""
        outlook = self._outlook
        if self._sample.grouped:
            return prose(self._combines())
        outcome = outlook.latest_outcome(self._variable)
        if not len(outlook.rows):
            return prose(outcome, "There is no current forecast: every forecast in the data has its outcome.")
        after = prose(outlook.further_ahead(), self._revision.summary())
        return Markdown(f"{prose(outcome)} **{prose(outlook.sentence())}** {after}".strip())

    def _captions(self) -> dict[str, str]:
        captions = {
            "annual_table": self._about(_annual.CAPTION),
            "annual_changes_table": self._about(_annual_changes.CAPTION),
            "thresholds_table": self._about("the probability of an outcome above each threshold."),
            "revision_table": self._about(f"how the forecast has changed. {self._revision.meaning()}"),
            "changes_figure": self._about(
                "the causes of the change since the previous round. “Entry and exit” is the effect of the "
                "forecasters who joined or did not report."
            ),
            "path_table": "The weights for the next period.",
        }
        if len(self._outlook.rows):
            captions["path_table"] = self._about(self._outlook.path_caption())
        return super()._captions() | captions

    def _part_opening(self) -> Markdown:
        """The verdict comes here only if it is bad news, or there is no one forecast to lead with."""
        headline = prose(self._record.headline())
        if self._sample.grouped or not len(self._outlook.rows):
            return Markdown(f"{self._lead()} **{headline}**")
        if self._record.clearly_loses:
            return Markdown(f"**{headline}** {self._lead()}")
        return self._lead()

    def _concerns(self) -> list[str]:
        outlook = self._outlook
        checks = self._diagnostics
        intervals = _coverage.shortfalls(checks, self._horizon_unit) or _coverage.rejection(checks)
        concerns = [self._attendance.sentence(), intervals]
        if len(outlook.rows) and not self._sample.grouped and not outlook.has_density(0):
            concerns.append("The forecast has no interval, because there are too few past errors to go by.")
        if self._wording.thresholds and not str(outlook.thresholds_table()):
            concerns.append("No current forecast has a density, so the thresholds have no probabilities.")
        return concerns

    def _part_cautions(self) -> Markdown:
        return self._in_caution(*self._concerns())

    def _warnings(self) -> list[str]:
        warnings = [*super()._warnings(), *self.results._discontinued]
        if self._sample.grouped:
            return warnings
        return [warning for warning in warnings if not self._attendance.repeats(warning)]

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

    def _part_annual_table(self) -> Markdown:
        return _annual.annual_table(self.results, self._outlook)

    def _part_revision(self) -> Markdown:
        return prose(self._revision.meaning() if self._revision else "", self._revision.sentence())

    def _part_worked_row(self) -> Markdown:
        """What the latest forecast could learn from, which a reader can check."""
        return prose(worked_row(self._sample)[1] if self._sample.real_time else "")

    def _part_movement(self) -> Markdown:
        return prose(self._revision.sentence() or "There is no current forecast to compare.")

    def _part_annual_changes(self) -> Markdown:
        return prose(*self._annual_changes.sentences())

    def _part_annual_changes_table(self) -> Markdown:
        return self._annual_changes.table()

    def _part_revision_table(self) -> Markdown:
        return self._revision.table()
