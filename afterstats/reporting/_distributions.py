"""The report of a combination of distributions."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from .._api.analysis.density_compare import LOSS_NAMES, DensityComparison, compare_densities
from .._api.analysis.entrants import scorable
from .._api.analysis.scoring import COVERAGES, LOSSES
from .._api.results import plots
from .._api.results.calendar import timing
from .._api.results.density import DensityResults
from .._api.results.density_summary import DensityScores, scored_release, variable_names
from .._data.distributions.forecasts import DistributionForecasts
from .._data.row_ranges import evaluation_rows
from .._io.store.manifest import ReportOptions
from .._messages import count
from .._output import canvas, weight_plots
from .._output.fit_summary import LOST, rule_notes
from .._output.markdown import Markdown, grid, wide_grid
from .._output.text import fixed, percent, plain, probability
from .._types import Bools
from ..families._distributions import BY_NAME
from . import _coverage
from ._latest_round import MEANING, LatestRound
from ._markdown import named, prose
from ._panel_round import PanelRound
from ._reader import for_reader
from ._words import some_names

_LISTED = 15
_RECENT = 24  # the rows of the first page's chart, without origins
_RIVALS = ("auto", "median", "mean", "linear", "after", "boa")
_FORMS = {
    "quantiles": "A forecaster’s distribution function is taken to be linear on the normal scale between "
    "its quantiles, and beyond them.",
    "bins": "Probability is taken to be uniform inside a closed bin, and to fall away exponentially in an "
    "open one.",
    "sd": "Each mean and standard deviation is read as a normal distribution, or as a t where it has degrees "
    "of freedom.",
}
_NOTHING = Markdown("")


class DensityReport(LatestRound):
    """The latest forecast, the record against a benchmark, the coverage, and the forecasters."""

    results: DensityResults

    def __init__(self, results: DensityResults, report_options: ReportOptions) -> None:
        super().__init__(results, report_options)
        if self._recipe.label is not None and self._wording.label is None:
            names = variable_names(self._recipe, self._sample)
            self._variable = some_names(names, 8)
            self._name = self._wording.name(names[0] if len(names) == 1 else self._recipe.response.label)

    @property
    def _forecasts(self) -> DistributionForecasts:
        return self.results._fit.forecasts

    @cached_property
    def _evaluated(self) -> Bools:
        return scorable(
            self._sample, evaluation_rows(self._sample, self._report_options.start, self._report_options.end)
        )

    @cached_property
    def _comparison(self) -> DensityComparison | None:
        if not self._evaluated.any():
            return None
        how = self._report_options
        own = (self._family, self.results._fit)
        return compare_densities(
            self._recipe,
            self._sample,
            own,
            _RIVALS,
            self._evaluated,
            benchmark=how.benchmark,
            loss=how.loss,
            forecasters=how.forecasters,
        )

    @cached_property
    def _benchmark(self) -> str:
        name = self._report_options.benchmark
        return f"the {self._title(name)}" if name in BY_NAME else named(name)

    @staticmethod
    def _title(name: str) -> str:
        """A family's title, as it stands inside a sentence."""
        title = BY_NAME[name]._title
        return title if title[:2].isupper() else title.lower()

    def _labelled(self, name: str) -> str:
        return BY_NAME[name]._title if name in BY_NAME else name

    def _captions(self) -> dict[str, str]:
        loss = LOSS_NAMES[self._report_options.loss]
        means = " They are geometric means over the series." if self._sample.grouped else ""
        return super()._captions() | {
            "forecast_figure": self._about(
                f"the outcomes, and the combined median with its intervals. {MEANING}"
            ),
            "path_table": self._about(f"the combined medians and their intervals{self._outlook.made()}."),
            "density_figure": "Each forecaster’s distribution beside the combined one. A dot is a median, "
            "and an arrow is a median beyond the edge.",
            "comparison_table": f"Losses as ratios to those of {self._benchmark}; below 1 is better.{means} "
            "WIS is the weighted interval score, and CRPS the continuous ranked probability score. The "
            f"p-value is the Diebold-Mariano test’s, of equal {loss}. The method of this report comes first.",
            "horizons_table": f"The combination at each horizon, against {self._benchmark}.",
            "series_table": f"The {loss} over that of {self._benchmark}, in the series where the "
            "combination did best and worst.",
            "intervals_table": "The share of the outcomes that each central interval covered, its ends "
            "included.",
            "diagnostics_figure": "Checks of the combined distributions. The probability integral transform "
            "(PIT) is where each outcome fell in its own distribution.",
            "weights_figure": "Each forecaster’s weight, as a mean over the forecasts of each date.",
            "forecasters_table": "The forecasters with the most weight. The loss is the pinball loss over "
            "that of the median of quantiles, on the forecaster’s own observations.",
        }

    def _headline(self) -> str:
        if (comparison := self._comparison) is None:
            return "The combination’s accuracy cannot be measured yet."
        ratio = comparison.table[f"{self._report_options.loss}_ratio"].iloc[0]
        loss = LOSS_NAMES[self._report_options.loss]
        if comparison.benchmark == self._family.name:
            return f"The combination, {self._benchmark}, is itself the benchmark."
        if np.isnan(ratio):
            return f"The combination cannot be compared with {self._benchmark}, which had no loss."
        if ratio > 3:
            return f"The combination’s {loss} has been {fixed(ratio, 1)} times that of {self._benchmark}."
        if abs(ratio - 1) < 0.0005:
            return f"The combination’s {loss} has been the same as that of {self._benchmark}."
        side = "higher" if ratio > 1 else "lower"
        return (
            f"The combination’s {loss} has been {abs(ratio - 1):.1%} {side} than that of {self._benchmark}."
        )

    @property
    def _clearly_loses(self) -> bool:
        if self._comparison is None:
            return False
        own = self._comparison.table.iloc[0]
        return bool(own.dm_pvalue < _coverage.LEVEL and own[f"{self._report_options.loss}_ratio"] > 1)

    def _changes(self) -> list[str]:
        return [self._revision.sentence()]

    def _part_next(self) -> Markdown:
        return prose(self._outlook.where_the_rest_are())

    def _part_forecast_figure(self) -> None:
        ax = canvas.axes(None, None, (8, 3))
        plots.forecast(ax, self.results, None if self._sample.by_horizon else _RECENT)
        ax.set_title("", loc="left")  # the caption says it
        canvas.label(ax, y=self._name)

    def _part_path_table(self) -> Markdown:
        outlook = self._outlook
        if not len(outlook.rows):
            return _NOTHING
        columns = [["Median", *outlook.numbers(outlook.points)], *outlook.interval_columns()]
        outcomes = self._sample.panel.y[outlook.rows]
        if not np.isnan(outcomes).all():
            columns.append(["Outcome", *outlook.numbers(outcomes)])
        present = self._forecasts.present[outlook.rows].sum(axis=1)
        return wide_grid(outlook.index(), [*columns, ["Forecasters", *map(str, present)]], None)

    def _part_density_figure(self) -> None:
        canvas.label(self.results.plot_density().axes[1], x=self._name)

    def _no_figure(self, reason: str) -> None:
        """No template of distributions numbers an empty figure, so none needs a stand-in."""

    @cached_property
    def _series_ratios(self) -> pd.Series:
        assert self._comparison is not None
        ratios = self._comparison._losses.series_ratios(self._family.name)
        return ratios.set_axis(self._sample.members[1].to_flat_index()[ratios.index]).sort_values()

    def _past_accuracy(self) -> list[str]:
        if (comparison := self._comparison) is None:
            return ["No forecast has an outcome yet."]
        own = comparison.table.iloc[0]
        sentences = [
            f"The evaluation sample has {count(comparison.nobs, 'forecast')}, all out of sample.",
            self._headline(),
        ]
        if self._recipe.vintage is not None:
            sentences.insert(1, f"The outcomes are those of the {scored_release(self._recipe)}.")
        elif self._recipe.origin is not None:
            sentences.insert(1, "The outcomes have no vintages, and are taken as they were given.")
        if comparison.benchmark != self._family.name:
            if np.isnan(own.dm_pvalue):
                sentences.append(
                    "No test can say whether that is chance: there are too few rounds, or too few "
                    "differences."
                )
            else:
                verdict = "is unlikely to be chance" if own.dm_pvalue < _coverage.LEVEL else "could be chance"
                sentences.append(
                    f"The difference {verdict} (Diebold-Mariano p-value: {probability(own.dm_pvalue)})."
                )
            if self._sample.grouped:
                won = int((self._series_ratios < 1 / LOST).sum())
                sentences.append(f"It did better in {won:,} of {count(len(self._series_ratios), 'series')}.")
        return sentences

    def _part_brief_accuracy(self) -> Markdown:
        covered = "" if self._comparison is None else _coverage.covered(self._diagnostics)
        return prose(*self._past_accuracy(), covered)

    def _part_evidence(self) -> Markdown:
        sentences = self._past_accuracy()
        if (comparison := self._comparison) is None:
            return prose(*sentences)
        ratios = comparison.table[f"{self._report_options.loss}_ratio"].filter(items=list(BY_NAME)).dropna()
        if len(ratios):
            sentences.append(
                f"Of the methods below, the {self._title(ratios.idxmin())} did best, with a loss ratio of "
                f"{fixed(ratios.min())}."
            )
        return prose(*sentences)

    def _part_comparison_table(self) -> Markdown:
        if self._comparison is None:
            return _NOTHING
        rows = [
            [self._labelled(name), *(fixed(row[f"{loss}_ratio"]) for loss in LOSSES)]
            + [probability(row.dm_pvalue), f"{row.nobs:,.0f}"]
            for name, row in self._comparison.table.iterrows()
        ]
        return grid(rows, ["Method", "Pinball", "WIS", "CRPS", "p-value", "Observations"])

    def _part_horizons_table(self) -> Markdown:
        if self._comparison is None or len(self._comparison.by_horizon) < 2:
            return _NOTHING
        rows = [
            [horizon, fixed(row[f"{self._report_options.loss}_ratio"]), probability(row.dm_pvalue)]
            + [*(percent(row[name]) for name in COVERAGES), f"{row.nobs:,.0f}"]
            for horizon, row in self._comparison.horizon_table.xs(
                self._family.name, level="family"
            ).iterrows()
        ]
        return grid(rows, ["Horizon", "Loss ratio", "p-value", "In 50%", "In 80%", "In 95%", "Observations"])

    def _part_series_table(self) -> Markdown:
        if self._comparison is None or not self._sample.grouped:
            return _NOTHING
        ratios = self._series_ratios
        if (ratios == 1).all():  # the combination is itself the benchmark
            return _NOTHING
        if len(ratios) > 12:
            ratios = pd.concat([ratios.iloc[:6], ratios.iloc[-6:]])
        return grid(
            [[plain(label), fixed(ratio)] for label, ratio in ratios.items()], ["Series", "Loss ratio"]
        )

    def _draw_differences(self) -> bool:
        comparison = self._comparison
        if comparison is None or comparison.nobs < 2:
            return False
        ax = canvas.axes(None, None, (8, 3.2))
        comparison._plot(
            [name for name in comparison.table.index if name in BY_NAME and name != comparison.benchmark], ax
        )
        ax.set_title("", loc="left")  # the caption says it
        for text in ax.get_legend().get_texts():
            text.set_text(self._labelled(text.get_text()))
        return True

    def _part_coverage(self) -> Markdown:
        if self._comparison is None:
            return prose("No forecast has an outcome yet, so the intervals cannot be checked.")
        checks = self._diagnostics
        sentences = [_coverage.shortfalls(checks, self._horizon_unit), _coverage.covered(checks)]
        with_ends = self._comparison.table[list(COVERAGES)].iloc[0].to_numpy(float)
        if not np.allclose(checks._intervals()["coverage"], with_ends):
            sentences.append(
                "Some outcomes fell exactly on an end of an interval. These counts treat them as the "
                "calibration checks do, while the tables count them all as covered."
            )
        if not self._sample.grouped:
            sentences.append(_coverage.tests(checks))
        if impossible := int(np.isneginf(checks.log_scores).sum()):
            sentences.append(
                f"For {count(impossible, 'forecast')} the density at the outcome was 0, so there is no log "
                "score."
            )
        return prose(*sentences)

    def _part_intervals_table(self) -> Markdown:
        if self._comparison is None:
            return _NOTHING
        rows = [
            [self._labelled(name), *(percent(row[column]) for column in COVERAGES)]
            for name, row in self._comparison.table.iterrows()
        ]
        return grid(rows, ["Method", "In 50%", "In 80%", "In 95%"])

    @cached_property
    def _forecasters(self) -> pd.DataFrame:
        """The forecasters' record, by their weight in the latest forecasts and then in all."""
        table = DensityScores.of(
            self._recipe, self._sample, self.results._fit, self._evaluated
        ).of_forecasters()
        weights = self.results._weight_paths()[self._outlook.live]
        table["latest"] = weights.mean(axis=0) if len(weights) else table["next_weight"]
        return table.sort_values(["latest", "mean_weight"], ascending=False, kind="stable")

    def _part_weights(self) -> Markdown:
        leaders = self._forecasters["latest"]
        leaders = leaders[leaders > 0]
        if not self._family._learns or np.ptp(leaders.to_numpy()) < 1e-9:
            return prose(
                "The weights are equal."
                if self._family._learns
                else "This method estimates no weights. The table gives each forecaster’s share in the "
                "combined forecasts."
            )
        top = leaders.iloc[: 3 if len(leaders) > 4 else 1]
        return prose(
            f"Of {count(len(leaders), 'forecaster')} with any weight now, {some_names(list(top.index), 3)} "
            f"{'have' if len(top) > 1 else 'has'} the most: {percent(top.sum())}, where equal weights "
            f"would give {percent(len(top) / len(leaders))}."
        )

    def _part_weights_figure(self) -> None:
        sample = self._sample
        dates = sample.plot_times()
        if sample.real_time is not None:
            dates = sample.origin_column().read
        weights = pd.DataFrame(self.results._weight_paths(), dates, sample.names).dropna(how="all")
        if self._family._learns and weights.index.nunique() > 1:
            title = "Weights over time" if sample.real_time is None else "Weights in each round"
            weight_plots.plot_paths(canvas.axes(None, None), weights.groupby(level=0).mean(), title)

    def _part_forecasters_table(self) -> Markdown:
        rows = [
            [name, percent(row.latest), percent(row.mean_weight), fixed(row.ratio), percent(row.coverage_80)]
            + [f"{row.rows:,.0f}"]
            for name, row in self._forecasters.iloc[:_LISTED].iterrows()
        ]
        return grid(rows, ["Forecaster", "Weight now", "Mean weight", "Loss ratio", "In 80%", "Observations"])

    def _part_data(self) -> Markdown:
        entries = self._forecasts
        return prose(
            f"The data has {count(len(entries.rows), 'distribution')} from "
            f"{count(len(self._sample.names), 'forecaster')}, for "
            f"{count(len(entries.present), 'observation')}.",
            _FORMS[entries.shape.kind],
            self._attendance.long_absent(),
            *map(for_reader, rule_notes(self._recipe, timing(self._sample))),
        )

    def _settings(self) -> list[list[str]]:
        entries = self._forecasts
        return [
            ["Method", self._labelled(self._family.name)],
            ["Forecasts", entries.shape.title],
            ["Levels", f"{len(entries.levels)}, from {entries.levels[0]:g} to {entries.levels[-1]:g}"],
        ]


class DensityPanelReport(PanelRound, DensityReport):
    """The same for many series, such as a hub's."""

    def _part_density_figure(self) -> None:
        canvas.label(self.results.plot_density(series=self._drawn[0]).axes[1], x=self._name)
