"""The parts of a report that speak of the latest round, for points and for distributions."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

from .._messages import count
from .._output.markdown import Markdown
from . import _annual, _coverage
from ._brief import WithBrief
from ._markdown import prose
from ._words import horizon_unit

MEANING = "An 80% interval should cover the outcome four times in five."


class LatestRound(WithBrief):
    """Page 1 and the changes, for one series. `PanelRound` replaces what differs in a panel."""

    @abstractmethod
    def _headline(self) -> str:
        """The verdict on past accuracy, in one sentence."""

    @property
    @abstractmethod
    def _clearly_loses(self) -> bool:
        """Whether a test finds the combination worse than the benchmark."""

    def _captions(self) -> dict[str, str]:
        return super()._captions() | {
            "annual_table": self._about(_annual.CAPTION),
            "thresholds_table": self._about("the probability of an outcome above each threshold."),
            "revision_table": self._about(f"how the forecast has changed. {self._revision.meaning()}"),
        }

    @cached_property
    def _horizon_unit(self) -> str | None:
        return horizon_unit(self._recipe, self._sample)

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
        outcome = outlook.latest_outcome(self._variable)
        if not len(outlook.rows):
            return prose(outcome, "There is no current forecast: every forecast in the data has its outcome.")
        after = prose(outlook.further_ahead(), self._revision.summary())
        return Markdown(f"{prose(outcome)} **{prose(outlook.sentence())}** {after}".strip())

    def _part_opening(self) -> Markdown:
        """The verdict comes here only if it is bad news, or there is no forecast to lead with."""
        headline = prose(self._headline())
        if not len(self._outlook.rows):
            return Markdown(f"{self._lead()} **{headline}**")
        if self._clearly_loses:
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
        return [warning for warning in super()._warnings() if not self._attendance.repeats(warning)]

    def _part_annual_table(self) -> Markdown:
        return _annual.annual_table(self.results, self._outlook)

    def _part_movement(self) -> Markdown:
        return prose(self._revision.sentence() or "There is no current forecast to compare.")

    def _part_revision_table(self) -> Markdown:
        return self._revision.table()

    def _part_total_figure(self) -> None:
        """One series has no total."""

    def _part_total_table(self) -> Markdown:
        return Markdown("")

    def _part_brief_total_table(self) -> Markdown:
        return Markdown("")

    def _part_revision_figure(self) -> None:
        """Only a panel has series to choose between."""

    def _part_all_forecasts(self) -> Markdown:
        """One series' own table has its forecasts."""
        return Markdown("")
