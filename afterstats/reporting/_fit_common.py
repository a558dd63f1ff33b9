"""The parts that the reports of one series and of a panel share."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.compare import Terms, compare_sample
from .._analysis.compare_results import Comparison
from .._analysis.diagnostics import Diagnostics
from .._evaluation.accuracy import ratio, series_means
from .._fitting.runner import density_kind
from .._messages import count
from .._presentation import canvas
from .._presentation.fit_summary import option_text, rule_notes
from .._presentation.markdown import Markdown, grid
from .._presentation.text import fixed, percent, significant, when
from .._store.manifest import Judging
from .._version import __version__
from ._markdown import named, prose
from ._outlook import Outlook
from ._parts import Report, no_figure
from ._record import Record

LISTED = 12
_RIVALS = ("g", "t", "bg", "median")  # quick ones, which need few kernels of their own


class FitReport(Report):
    """A subclass adds the parts that differ."""

    def __init__(self, results: Any, judging: Judging) -> None:
        self.results, self._judging = results, judging
        self._sample, self._family = results._sample, results.family
        self._card = results._scorecard() if self._sample.keys is None else results._panel_scorecard()

    @cached_property
    def _record(self) -> Record:
        return Record(self.results, self._judging)

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.results)

    @cached_property
    def _comparison(self) -> Comparison | None:
        results, judging = self.results, self._judging
        if self._record.rows.empty:
            return None
        rivals = {name: name for name in _RIVALS if name != self._family._label()}
        terms = Terms(judging.benchmark, judging.loss, judging.forecasters, scores=False)
        own = self._family, results._fit
        return compare_sample(
            results._recipe, self._sample, rivals, self._record.judged, terms, results._n_jobs, own
        )

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        return Diagnostics(self._sample, self._family, self.results._density, self._record.judged)

    def _when(self, row: int) -> str:
        return when(self._sample.timeline(), row)

    def _finding(self, *sentences: str) -> Markdown:
        record = self._record
        return Markdown(
            f"**{prose(record.headline())}** {prose(record.evidence(), record.few_rows(), *sentences)}"
        )

    def _rule(self) -> str:
        """Say what each forecast could know."""
        horizons = np.unique(self._sample.panel.horizons)
        lag = count(int(horizons[0]), "row") if len(horizons) == 1 else "its horizon"
        plainly = f"Each row’s weights use only the actuals from at least {lag} earlier."
        notes = rule_notes(self.results._recipe, self._card.timing)
        return " ".join([plainly] * (self._sample.real_time is None) + notes)

    def _remarks(self) -> list[str]:
        """What the family could not learn, and the size of any intercept."""
        results, panel = self.results, self._sample.panel
        said = {*results.data_warnings, self._family._next_caveat}
        notes = [
            note for note in results._remarks.notes(self._family, len(self._sample.names)) if note not in said
        ]
        if (size := results.intercept.abs().mean()) > 0:
            sizes, errors = (
                series_means(panel, np.abs(one))
                for one in (results._fit.intercept, panel.y - results._fit.fitted)
            )
            share = pd.Series(ratio(sizes, errors)).mean()
            notes.append(
                f"An intercept is added to the weighted sum. Its mean size is {significant(size)}"
                + f", or {percent(share)} of the mean absolute error" * bool(np.isfinite(share))
                + "."
            )
        return notes

    def _part_warnings(self) -> Markdown:
        if warnings := self.results.data_warnings:
            return Markdown(f"**Warnings about the data.** {prose(*warnings)}")
        return prose("The checks of the data found nothing to warn of.")

    def _part_revision(self) -> Markdown:
        return prose(self._outlook.revision())

    def _part_verdict(self) -> Markdown:
        record = self._record
        if record.rows.empty:
            return prose(record.evidence())
        return prose(
            f"The error ratio is the combination’s {record.loss} over that of {record.benchmark}, so below 1 "
            "favours the combination.",
            "It is averaged over the series, whose differences are pooled by date for the test."
            * self._sample.grouped,
            "“Better” and “worse” need a two-sided Diebold-Mariano test that rejects at the 5% level"
            + ", after Holm’s adjustment for the number of horizons" * (len(record.by_horizon) > 1)
            + ".",
        )

    def _part_horizons_table(self) -> Markdown:
        return (
            grid([["No row yet"]], ["Rows judged"])
            if self._record.rows.empty
            else grid(*self._record.horizon_cells(), left=2)
        )

    def _part_differences_figure(self) -> None:
        if self._comparison is None:
            no_figure("There is nothing to compare yet.")
        else:
            self._comparison.plot(canvas.axes(None, None, (8, 3.2)))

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
            ["Density", density_kind(recipe, self._family)],
            [
                "Horizon",
                ", ".join(map(str, horizons)) if len(horizons) < 6 else f"{horizons[0]} to {horizons[-1]}",
            ],
            ["Software", f"afterstats {__version__}"],
        ]
        return grid(rows, ["Setting", "Value"], left=2)

    def _part_comparison_table(self) -> Markdown:
        if (comparison := self._comparison) is None:
            return grid([["No row can be judged yet"]], ["Family"])
        if not self._sample.by_horizon:
            return grid(*comparison._cells())
        table = comparison.by_horizon
        shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, 7).round().astype(int))]
        return grid(*comparison._horizon_cells(shown)[0])

    def _comparison_by_horizon(self) -> Markdown:
        assert self._comparison is not None
        means, record = self._comparison.ratios.mean(), self._record
        return prose(
            f"Each figure is the {record.loss} over that of {record.benchmark}"
            + ", averaged over the series" * self._sample.grouped
            + ". Seven evenly spaced horizons are shown" * (len(self._comparison.by_horizon) > 7)
            + f". On average, {named(means.idxmin())} had the lowest, at {fixed(means.min())}."
        )

    def _part_density(self) -> Markdown:
        checks = self._diagnostics
        if not checks.nobs:
            return prose("No row has both a density and an actual yet, so the intervals cannot be checked.")
        covered, tests = checks._intervals()["coverage"], checks.tests.dropna()
        rejected = tests.index[tests["pvalue"] < 0.05].get_level_values(-1)
        verdict = f"Of the {count(len(tests), 'test')} that apply, " + (
            f"{len(rejected)} reject{'s' * (len(rejected) == 1)} at the 5% level "
            f"({', '.join(rejected.unique())}), so treat the intervals with care."
            if len(rejected)
            else "none rejects at the 5% level."
        )
        return prose(
            f"On {count(checks.nobs, 'row')}, the 80% interval held the actual "
            f"{percent(covered[0.8])} of the time, and "
            f"the 95% interval {percent(covered[0.95])}. The mean log score, the log of the density at the "
            f"actual, is {fixed(checks.log_score)}; higher is better.",
            "A lower interval score, which adds a penalty for misses to the width, is better."
            * (not self._sample.by_horizon),
            verdict if len(tests) else "",
            *(note for note in checks._notes() if "regret" not in note and not self._sample.by_horizon),
        )

    def _part_intervals_table(self) -> Markdown:
        return grid(*self._diagnostics._interval_cells())

    def _part_tests_table(self) -> Markdown:
        rows, headers = self._diagnostics._test_cells()
        shown = self._diagnostics.tests["pvalue"].count() and len(rows) <= 2 * LISTED
        return grid(rows, headers) if shown else Markdown("")

    def _part_diagnostics_figure(self) -> None:
        if self._diagnostics.nobs < 2:
            no_figure("Too few rows have a density to plot its checks.")
        else:
            self._diagnostics.plot()
