"""The parts that the reports of one series and of a panel share."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.compare import Terms, compare_sample
from .._api.analysis.compare_results import Comparison
from .._evaluation.accuracy import cell_means, ratio
from .._evaluation.calibration import OVERLAP_TESTS
from .._messages import count
from .._output import canvas
from .._output.fit_summary import option_text, rule_notes
from .._output.markdown import Markdown, grid
from .._output.pooling import PoolCard, pool_setting
from .._output.text import fixed, percent, significant
from .._output.times import time_of
from ..families._registry import resolve
from . import _coverage
from ._front_page import FrontPage
from ._markdown import named, prose
from ._parts import no_table
from ._reader import for_reader
from ._words import with_reader_headers

LISTED = 12
_RIVALS = ("g", "t", "bg", "median")  # quick ones, which need few kernels of their own


class FitReport(FrontPage):
    """A subclass adds the parts that differ."""

    @cached_property
    def _card(self) -> Any:
        return self.results._scorecard() if self._sample.keys is None else self.results._panel_scorecard()

    @cached_property
    def _equal_weights(self) -> bool:
        """Whether the weights were equal throughout, which leaves nothing to draw."""
        weights = self._card.forecasters[["next_weight", "mean_weight"]].to_numpy()
        return bool(np.allclose(weights, 1 / len(weights), rtol=0, atol=1e-12)) and not (
            self._family._next_caveat and len(weights) > 2
        )

    @cached_property
    def _comparison(self) -> Comparison | None:
        results, report_options = self.results, self._report_options
        if self._record.empty:
            return None
        rivals = {name: name for name in _RIVALS if name != self._family._label()}
        terms = Terms(
            report_options.benchmark,
            report_options.loss,
            report_options.forecasters,
            scores=False,
            panel_tests=False,
        )
        own = self._family, results._fit
        return compare_sample(
            results._recipe, self._sample, rivals, self._record.judged, terms, results._n_jobs, own
        )

    def _when(self, row: int) -> str:
        return time_of(self._sample, row)

    def _spread(self) -> str:
        """Say how the record differs between series, if there are several."""
        return ""

    def _evidence(self) -> list[str]:
        record = self._record
        return [
            record.evidence(),
            record.exceptions(),
            record.few_rows(),
            self._spread(),
            self._horizon_note(),
        ]

    def _captions(self) -> dict[str, str]:
        intervals = "The share of the outcomes that each central interval covered, and how many were "
        if self._sample.by_horizon:
            intervals += "above and below the 95% interval."
        else:
            intervals += "above and below it. The interval score adds a penalty for misses to the width; "
            intervals += "lower is better."
        return super()._captions() | {
            "horizons_table": f"The combination against {self._benchmark}. {self._how_judged()}",
            "comparison_table": f"Accuracy against {self._benchmark}, on the same observations. The "
            "method of this report comes first.",
            "intervals_table": intervals,
            "tests_table": "Tests of the predictive density. A p-value below 0.05 speaks against it.",
            "other_tests_table": "The further tests that apply where forecasts do not overlap.",
            "diagnostics_figure": "Checks of the predictive density. The probability integral transform "
            "(PIT) is where each outcome fell in its own predictive distribution.",
            "screen_table": "The heavy-tail screen, which regresses a series on its seasons and lags, prunes "
            "the terms by AIC, and measures the excess kurtosis of what is left. “Without it” leaves out the "
            "largest residual, “Normal p” tests normality, and a lower “t df” means heavier tails.",
            "pooling_table": "The weights that the series and horizons share, from all known outcomes.",
        }

    def _part_finding(self) -> Markdown:
        combines = "" if self._sample.grouped else self._combines()
        lead = f"{self._lead()} {prose(combines, self._attendance.sentence())}"
        return Markdown(f"{lead.strip()} {self._part_evidence()}")

    def _part_evidence(self) -> Markdown:
        return Markdown(f"**{prose(self._record.headline())}** {prose(*self._evidence())}")

    @cached_property
    def _titles(self) -> dict[str, str]:
        """The name by which the report knows each method that a comparison labels."""
        families = [*map(resolve, (*_RIVALS, "mean")), self._family]
        titles = {family._label(): family._title for family in families}
        if self._family._label() != self._family.name:  # its options set it apart from a rival of its kind
            titles[self._family._label()] += ", as fitted"
        return {label: title for label, title in titles.items() if label not in self._sample.names}

    def _title_of(self, label: Any) -> str:
        return self._titles.get(label, label)

    def _comparison_notes(self) -> list[str]:
        """The comparison's own notes, with the report's names for the methods."""
        assert self._comparison is not None
        notes = " ".join(map(for_reader, self._comparison.notes))
        for label, title in self._titles.items():
            notes = notes.replace(named(label), named(title))
        return [notes.replace("the family", "the method").replace("families", "methods")]

    def _rule(self) -> str:
        """Say what each forecast could know."""
        horizons = np.unique(self._sample.panel.horizons)
        lag = count(int(horizons[0]), "period") if len(horizons) == 1 else "its horizon"
        plainly = f"Each forecast’s weights use only the outcomes from at least {lag} earlier."
        notes = rule_notes(self.results._recipe, self._card.timing)
        if self._sample.real_time is not None:
            plainly = "The origin of a round of forecasts is the time at which they were made."
        return " ".join([plainly, *map(for_reader, notes)])

    def _remarks(self) -> list[str]:
        """What the family could not learn, and the size of any intercept."""
        results, panel = self.results, self._sample.panel
        said = {*results.data_warnings, self._family._next_caveat}
        notes = [for_reader(note) for note in results._findings.notes() if note not in said]
        if (size := results.intercept.abs().mean()) > 0:
            sizes, errors = (
                cell_means(panel, np.abs(one))
                for one in (results._fit.intercept, panel.y - results._fit.fitted)
            )
            share = pd.Series(ratio(sizes, errors)).mean()
            note = f"An intercept is added to the weighted sum. Its mean size is {significant(size)}"
            if share < 0.0005:
                note = "A negligible intercept is added to the weighted sum"
            elif np.isfinite(share):
                note += f", or {percent(share)} of the mean absolute error"
            notes.append(f"{note}.")
        return notes

    @cached_property
    def _pooling(self) -> PoolCard | None:
        card: PoolCard | None = self.results._pool_card()
        return card

    def _part_pooling(self) -> Markdown:
        if self._pooling is None:
            return Markdown("")
        rivals = "learn from this part alone" if self.results._recipe.part else "are pooled in the same way"
        return prose(for_reader(self._pooling.note()), f"The other methods in this report {rivals}.")

    def _part_pooling_table(self) -> Markdown:
        return Markdown("") if self._pooling is None else grid(*self._pooling.table_cells(LISTED))

    def _how_judged(self) -> str:
        record = self._record
        if record.empty:
            return record.evidence()
        sentences = [
            f"The error ratio is the combination’s {record.loss} over that of {record.benchmark}, so below 1 "
            "favours the combination."
        ]
        if self._sample.grouped:
            sentences.append(record.over_series())
        holm = ", after Holm’s adjustment for the number of horizons" if len(record.by_horizon) > 1 else ""
        sentences.append(
            f"“Better” and “worse” need a two-sided Diebold-Mariano test that rejects at the 5% level{holm}."
        )
        return " ".join(sentences)

    def _part_verdict(self) -> Markdown:
        return prose(self._how_judged())

    def _part_horizons_table(self) -> Markdown:
        if self._record.empty:
            return no_table("Observations", "There are none yet")
        return grid(*self._record.horizon_cells(), left=2)

    def _draw_differences(self) -> bool:
        if self._comparison is None:
            return False
        ax = canvas.axes(None, None, (8, 3.2))
        self._comparison.plot(ax)
        ax.set_title("", loc="left")  # the caption says it
        for text in ax.get_legend().get_texts():
            text.set_text(self._title_of(text.get_text()))
        return True

    def _gaps(self) -> str:
        counts = self._card.counts
        sentences = [
            wording.format(f"{counts[kind]:,}")
            for kind, wording in [
                (
                    "some absent",
                    "In {} of them some forecasters are absent, and their weight goes to the others.",
                ),
                ("no actual", "For {} of them the outcome is not known."),
                ("no forecast", "For {} of them there is no forecast at all."),
            ]
            if counts[kind]
        ]
        return " ".join(filter(None, [*sentences, self._attendance.long_absent()]))

    def _settings(self) -> list[list[str]]:
        recipe, horizons = self.results._recipe, np.unique(self._sample.panel.horizons)
        rows = [["Formula", recipe.formula[:300]]] if recipe.formula else []
        options = "; ".join(
            f"{name} = {option_text(value)}" for name, value in self._family._options().items()
        )
        rows += [["Method", self._family._title], ["Options", options or "none"]]
        if recipe.pool is not None:
            rows.append(["Pool", pool_setting(recipe)])
        density = self._family._density_name(recipe)
        rows += [
            ["Density", "the method’s own" if density == "family" else density],
            [
                "Horizon",
                ", ".join(map(str, horizons)) if len(horizons) < 6 else f"{horizons[0]} to {horizons[-1]}",
            ],
        ]
        return rows

    def _part_comparison_table(self) -> Markdown:
        if (comparison := self._comparison) is None:
            return no_table("Method", "There is nothing to compare yet")
        if self._sample.by_horizon:
            table = comparison.by_horizon
            shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, 7).round().astype(int))]
            rows, headers = with_reader_headers(comparison._horizon_cells(shown)[0])
        else:
            rows, headers = with_reader_headers(comparison._cells())
        return grid([[self._title_of(label), *cells] for label, *cells in rows], headers)

    def _comparison_by_horizon(self) -> Markdown:
        assert self._comparison is not None
        means, record = self._comparison._overall(), self._record
        best = named(self._title_of(means.idxmin()))
        return prose(
            f"Each figure is the {record.loss} over that of {record.benchmark}"
            + (record.averaged.rstrip(",") or ", averaged over the series") * self._sample.grouped
            + ". Seven evenly spaced horizons are shown" * (len(self._comparison.by_horizon) > 7)
            + f". On average, {best} had the lowest, at {fixed(means.min())}."
        )

    def _part_density(self) -> Markdown:
        checks = self._diagnostics
        if not checks.nobs:
            return prose(
                "No forecast has both a density and an outcome yet, so the intervals cannot be checked."
            )
        units = ""
        if self._sample.grouped:
            units = "Widths and scores are in the data’s units, so the largest series dominate their means."
        cautions = [*checks._mass_notes(), *self.results._fitted_findings().notes()]
        return prose(
            _coverage.shortfalls(checks, self._horizon_unit),
            _coverage.covered(checks),
            _coverage.tests(checks),
            _coverage.log_score(checks),
            units,
            *map(for_reader, cautions),
        )

    def _part_intervals_table(self) -> Markdown:
        if not self._diagnostics.nobs:
            return no_table("Interval", "No forecast can be checked yet")
        return grid(*_coverage.interval_cells(self._diagnostics))

    def _part_tests_table(self) -> Markdown:
        checks = self._diagnostics
        rows, headers = checks._pvalue_cells() if self._sample.by_horizon else checks._test_cells()
        return grid(rows, headers) if rows else Markdown("")

    def _part_other_tests_table(self) -> Markdown:
        rows, headers = self._diagnostics._test_cells(without=OVERLAP_TESTS)
        return grid(rows, headers) if rows and self._sample.by_horizon else Markdown("")
