"""What the reports of points and of distributions share."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any

from .._api.analysis.diagnostics import Diagnostics
from .._io.store.manifest import ReportOptions
from .._output.markdown import Markdown, grid
from .._types import Bools
from .._version import __version__
from ._attendance import Attendance
from ._markdown import named, prose
from ._outlook import Outlook
from ._parts import Report, no_figure
from ._reader import for_reader
from ._revision import Revision
from ._words import capitalized


class ResultsReport(Report):
    """The parts that the report of any fit has. A subclass fills in what depends on the kind of forecast."""

    def __init__(self, results: Any, report_options: ReportOptions) -> None:
        self.results = results
        self._report_options = report_options
        self._wording = report_options.wording
        self._recipe = results._recipe
        self._sample = results._sample
        self._family = results.family
        self._name = self._wording.name(self._recipe.response.label)  # for axes
        self._variable = self._wording.label or named(self._recipe.response.label)  # for sentences

    @property
    @abstractmethod
    def _evaluated(self) -> Bools:
        """The evaluation sample, by the panel's row."""

    @property
    @abstractmethod
    def _benchmark(self) -> str:
        """The benchmark, as it stands inside a sentence."""

    @abstractmethod
    def _settings(self) -> list[list[str]]:
        """The name and the value of each of the fit's settings."""

    @abstractmethod
    def _draw_differences(self) -> bool:
        """Draw the running totals of the loss differences. Return False if there are too few."""

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.results, self._wording)

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        diagnostics: Diagnostics = self.results._diagnostics(self._evaluated)
        return diagnostics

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
        return capitalized(caption)

    def _in_caution(self, *sentences: str) -> Markdown:
        """Make the paragraph of what to worry about, or nothing."""
        return Markdown(f"**Cautions.** {prose(*sentences)}" if any(sentences) else "")

    def _warnings(self) -> list[str]:
        return list(self.results.data_warnings)

    def _no_figure(self, reason: str) -> None:
        no_figure(reason)

    def _captions(self) -> dict[str, str]:
        return {
            "differences_figure": f"The running total of each method’s loss, less that of {self._benchmark}. "
            "A line falls while its method does better.",
            "settings": "Settings.",
        }

    def _part_warnings(self) -> Markdown:
        """Empty if there are none. Other parts may name problems, so this one never reassures."""
        if warnings := self._warnings():
            return Markdown(f"**Warnings about the data.** {prose(*map(for_reader, warnings))}")
        return Markdown("")

    def _part_method(self) -> Markdown:
        return prose(f"The method of combination is “{self._family._title}”.", self._family._method)

    def _part_references(self) -> Markdown:
        references = self._family._references
        heading = "Reference:" if len(references) == 1 else "References:"
        return prose(heading, *references) if references else Markdown("")

    def _part_thresholds_table(self) -> Markdown:
        return self._outlook.thresholds_table()

    def _part_differences_figure(self) -> None:
        if not self._draw_differences():
            self._no_figure("There is nothing to compare yet.")

    def _part_diagnostics_figure(self) -> None:
        if self._diagnostics.nobs < 2:
            self._no_figure("Too few observations have a density to plot its checks.")
        else:
            self._diagnostics.plot()

    def _part_settings(self) -> Markdown:
        rows = [*self._settings(), ["Software", f"afterstats {__version__}"]]
        return grid(rows, ["Setting", "Value"], left=2)
