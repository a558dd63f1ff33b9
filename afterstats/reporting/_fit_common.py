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
from . import _coverage
from ._front_page import FrontPage
from ._markdown import named, prose
from ._parts import no_table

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
        results, judging = self.results, self._judging
        if self._record.empty:
            return None
        rivals = {name: name for name in _RIVALS if name != self._family._label()}
        terms = Terms(judging.benchmark, judging.loss, judging.forecasters, scores=False, panel_tests=False)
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
        return [record.evidence(), record.exceptions(), record.few_rows(), self._spread()]

    def _captions(self) -> dict[str, str]:
        intervals = "The share of the actuals that each central interval held."
        if not self._sample.by_horizon:
            intervals += " The interval score adds a penalty for misses to the width; lower is better."
        return super()._captions() | {
            "horizons_table": f"The combination against {self._benchmark}. {self._how_judged()}",
            "comparison_table": "Accuracy against the benchmark, on the same rows. This fit comes first; g "
            "is g-AFTER, t is t-AFTER, bg is Bates-Granger, and mean is the simple average.",
            "intervals_table": intervals,
            "tests_table": "Tests of the predictive density. A p-value below 0.05 speaks against it.",
            "other_tests_table": "The further tests that apply where forecasts do not overlap.",
            "diagnostics_figure": "Checks of the predictive density. The probability integral transform "
            "(PIT) is where each actual fell in its own predictive distribution.",
            "screen_table": "The heavy-tail screen, which regresses a series on its seasons and lags, prunes "
            "the terms by AIC, and measures the excess kurtosis of what is left. “Without it” leaves out the "
            "largest residual, “Normal p” tests normality, and a lower “t df” means heavier tails.",
            "pooling_table": "The weights that the series and horizons share, from all known outcomes.",
        }

    def _part_finding(self) -> Markdown:
        lead = prose(self._combines(), *(one for one in self._lead() if one != self._combines()))
        return Markdown(f"{lead} **{prose(self._record.headline())}** {prose(*self._evidence())}")

    def _part_evidence(self) -> Markdown:
        return prose(*self._evidence())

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
        notes = [note for note in results._findings.notes() if note not in said]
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
        return prose(self._pooling.note(), f"The rival families of this report {rivals}.")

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
            return no_table("Rows judged", "No row yet")
        return grid(*self._record.horizon_cells(), left=2)

    def _draw_differences(self) -> bool:
        if self._comparison is None:
            return False
        self._comparison.plot(canvas.axes(None, None, (8, 3.2)))
        return True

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
        if not parts:
            return "There are no gaps."
        return f"{'; '.join(parts)}. {self._attendance.long_absent()}".strip()

    def _settings(self) -> list[list[str]]:
        recipe, horizons = self.results._recipe, np.unique(self._sample.panel.horizons)
        rows = [["Formula", recipe.formula[:300]]] if recipe.formula else []
        options = "; ".join(
            f"{name} = {option_text(value)}" for name, value in self._family._options().items()
        )
        rows += [["Family", self._family._title], ["Options", options or "none"]]
        if recipe.pool is not None:
            rows.append(["Pool", pool_setting(recipe)])
        rows += [
            ["Density", self._family._density_name(recipe)],
            [
                "Horizon",
                ", ".join(map(str, horizons)) if len(horizons) < 6 else f"{horizons[0]} to {horizons[-1]}",
            ],
        ]
        return rows

    def _part_comparison_table(self) -> Markdown:
        if (comparison := self._comparison) is None:
            return no_table("Family", "No row can be judged yet")
        if not self._sample.by_horizon:
            return grid(*comparison._cells())
        table = comparison.by_horizon
        shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, 7).round().astype(int))]
        return grid(*comparison._horizon_cells(shown)[0])

    def _comparison_by_horizon(self) -> Markdown:
        assert self._comparison is not None
        means, record = self._comparison._overall(), self._record
        return prose(
            f"Each figure is the {record.loss} over that of {record.benchmark}"
            + (record.averaged.rstrip(",") or ", averaged over the series") * self._sample.grouped
            + ". Seven evenly spaced horizons are shown" * (len(self._comparison.by_horizon) > 7)
            + f". On average, {named(means.idxmin())} had the lowest, at {fixed(means.min())}."
        )

    def _part_density(self) -> Markdown:
        checks = self._diagnostics
        if not checks.nobs:
            return prose("No row has both a density and an actual yet, so the intervals cannot be checked.")
        units = ""
        if self._sample.grouped:
            units = "Widths and scores are in the data’s units, so the largest series dominate their means."
        cautions = [*checks._mass_notes(), *self.results._fitted_findings().notes()]
        return prose(
            _coverage.overall(checks), _coverage.shortfalls(checks), _coverage.tests(checks), units, *cautions
        )

    def _part_intervals_table(self) -> Markdown:
        if not self._diagnostics.nobs:
            return no_table("Interval", "No row can be checked yet")
        return grid(*self._diagnostics._interval_cells())

    def _part_tests_table(self) -> Markdown:
        checks = self._diagnostics
        rows, headers = checks._pvalue_cells() if self._sample.by_horizon else checks._test_cells()
        return grid(rows, headers) if rows else Markdown("")

    def _part_other_tests_table(self) -> Markdown:
        rows, headers = self._diagnostics._test_cells(without=OVERLAP_TESTS)
        return grid(rows, headers) if rows and self._sample.by_horizon else Markdown("")
