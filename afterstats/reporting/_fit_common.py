"""The parts that the reports of one series and of a panel share."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._evaluation.mixture import Mixture
from .._messages import count
from .._models.comparison import Comparison
from .._models.diagnostics import Diagnostics
from .._presentation.fit_summary import LOST, option_text
from .._presentation.markdown import Markdown, grid
from .._presentation.text import fixed, percent, plain, significant, when
from .._version import __version__
from ..families import CLR
from ._markdown import prose
from ._parts import Report, no_figure

LISTED = 12
_RIVALS = {
    "g": "g",
    "t": "t",
    "adaptive": "adaptive",
    "mlpol": "mlpol",
    "clr": CLR("nnls"),
    "bg": "bg",
    "median": "median",
}


def versus(ratio: float) -> str:
    """Put an MSFE ratio into words."""
    if abs(ratio - 1) < 0.0005:
        return "about the same as"
    return f"{ratio:.1f} times" if ratio >= 2 else f"{abs(ratio - 1):.1%} {'below' if ratio < 1 else 'above'}"


def outcome(ratio: float) -> str:
    return "lost to" if ratio > LOST else "beat" if ratio < 2 - LOST else "tied with"


def named(label: Any) -> str:
    return f"“{plain(label)}”"


class FitReport(Report):
    """A subclass adds the parts that differ."""

    def __init__(self, results: Any) -> None:
        self.results = results
        self._sample, self._family, self._card = (
            results._sample,
            results.family,
            (results._panel_scorecard() if results._sample.keys is not None else results._scorecard()),
        )

    @cached_property
    def _comparison(self) -> Comparison | None:
        rivals = {label: rival for label, rival in _RIVALS.items() if label != self._family._label()}
        return self.results.compare(rivals) if self.results.nobs else None

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        diagnostics: Diagnostics = self.results.diagnostics()
        return diagnostics

    @cached_property
    def _pending(self) -> pd.DataFrame:
        """The forecasts that await their actuals, with 80% and 95% intervals; the first few, by panel row."""
        rows = self._sample.pending(self.results._fit.fitted)[:LISTED]
        table = pd.DataFrame({"point": self.results._fit.fitted[rows]}, rows)
        if len(rows):
            mixture = self.results._density.mixture(rows)
            for q in (0.025, 0.1, 0.9, 0.975):
                table[q] = mixture.apply(Mixture.ppf, np.full(len(rows), q), np.arange(len(rows)))
        return table

    def _interval(self, row: int, low: float, high: float) -> str:
        ends = self._pending.loc[row, [low, high]]
        return "none yet" if ends.isna().any() else " to ".join(self._value(row, end) for end in ends)

    def _value(self, row: int, value: float) -> str:
        """Write a forecast or a bound with enough digits to show the row's narrower interval."""
        return significant(value, self._pending.loc[row, 0.9] - self._pending.loc[row, 0.1])

    def _when(self, row: int) -> str:
        return when(self._sample.timeline(), row)

    def _gaps(self) -> str:
        counts = self._card.counts
        parts = [
            f"{count(counts[kind], 'row')} {'has' if counts[kind] == 1 else 'have'} {what}"
            for kind, what in [
                ("some absent", "some forecasters absent, whose weight goes to the others"),
                ("no actual", "no actual, and so a forecast but no score"),
                ("no forecast", "no forecast at all"),
            ]
            if counts[kind]
        ]
        return "; ".join(parts) + "." if parts else "There are no gaps."

    def _part_settings(self) -> Markdown:
        recipe, horizons = self.results._recipe, np.unique(self._sample.panel.horizons)
        rows = [["Formula", recipe.formula[:300]]] if recipe.formula else []
        options = "; ".join(
            f"{name} = {option_text(value)}" for name, value in self._family._options().items()
        )
        rows += [["Family", self._family._title], ["Options", options or "none"]]
        rows += [
            ["Horizon", ", ".join(map(str, horizons[:LISTED]))],
            ["Software", f"afterstats {__version__}"],
        ]
        return grid(rows, ["Setting", "Value"], left=2)

    def _part_comparison_table(self) -> Markdown:
        return (
            grid([["No row has an actual yet"]], ["Family"])
            if self._comparison is None
            else grid(*self._comparison._cells())
        )

    def _part_density(self) -> Markdown:
        checks = self._diagnostics
        if not checks.nobs:
            return prose("No row has both a density and an actual yet, so the intervals cannot be checked.")
        covered, tests = checks.intervals["coverage"], checks.tests.dropna()
        rejected = list(tests.index[tests["pvalue"] < 0.05])
        verdict = f"Of the {count(len(tests), 'test')} that apply, " + (
            f"{len(rejected)} reject{'s' * (len(rejected) == 1)} at the 5% level ({', '.join(rejected)}), "
            "so treat the intervals with care."
            if rejected
            else "none rejects at the 5% level."
        )
        return prose(
            f"On {count(checks.nobs, 'row')}, the 80% interval held the actual "
            f"{percent(covered[0.8])} of the time, and "
            f"the 95% interval {percent(covered[0.95])}. The mean log score is {fixed(checks.log_score)}.",
            verdict if len(tests) else "",
            *(note for note in checks._notes() if "regret" not in note),
        )

    def _part_intervals_table(self) -> Markdown:
        return grid(*self._diagnostics._interval_cells())

    def _part_tests_table(self) -> Markdown:
        rows, headers = self._diagnostics._test_cells()
        return grid(rows, headers) if self._diagnostics.tests["pvalue"].count() else Markdown("")

    def _part_diagnostics_figure(self) -> None:
        if self._diagnostics.nobs < 2:
            no_figure("Too few rows have a density to plot its checks.")
        else:
            self._diagnostics.plot()
