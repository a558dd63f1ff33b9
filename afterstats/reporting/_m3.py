"""The report of the M3 study."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.compare import compare
from .._api.analysis.screen import screen
from .._api.models.panel import PanelCombination
from .._messages import count, join
from .._options import checked_keywords
from .._output import canvas, overview_plots
from .._output.cards import STATISTICS, describe_ratios
from .._output.markdown import Markdown, grid
from .._output.text import fixed, percent
from ..datasets import load_m3
from ..families import CLR
from ..studies._m3 import TRAINING_ROWS, m3_ratios
from ..studies._published import HEAVY_TAILED_SERIES, printed_table, published_table
from ._markdown import prose
from ._parts import Report

_BEYOND = {"CLR": CLR("nnls"), "ML-Poly": "mlpol", "BOA": "boa", "Adaptive": "adaptive", "Auto": "auto"}
_EXAMPLES = ("N1837", "N2217")
_CAUSES = ("variance", "outlier", "tails")
_BY_CAUSE = {"SA": "SA", "MD": "MD", "A1": "A1", "A2": "A2", "At": "At", "Auto": "auto"}
_HEADS = ["Mean", "s.e.", "Median", "Min", "Q1", "Q3", "Max"]


def largest_deviation(row: pd.Series) -> float:
    """The largest standard deviation that a distribution with this mean, these quartiles and range can have.

    Each quarter of the mass sits at the two ends of its range, and the top quarters go up first.
    """
    ends = row[["min", "q1", "median", "q3", "max"]].to_numpy(float)
    spare, square = 4 * row["mean"] - ends[:-1].sum(), (ends[:-1] ** 2).sum()
    for low, high in zip(ends[-2::-1], ends[:0:-1], strict=True):
        moved = min(max(spare, 0.0), high - low)
        spare, square = spare - moved, square + moved * (low + high)
    return float(np.sqrt(square / 4 - row["mean"] ** 2))


def _like(value: float, printed: str) -> str:
    """Write our figure to the digits of a published one."""
    return f"{value:.{len(printed.partition('.')[2])}f}"


def _side_by_side(ours: pd.DataFrame, number: int) -> Markdown:
    rows = []
    for method, printed in printed_table(number).iterrows():
        rows.append([method, "ours", *(_like(ours.loc[method, name], printed[name]) for name in STATISTICS)])
        rows.append(["", "paper", *printed[STATISTICS]])
    return grid(rows, ["Method", "Source", *_HEADS], left=2)


class M3Report(Report):
    """The parts of the M3 report."""

    def __init__(self) -> None:
        self._data, self._methods = load_m3(), list(published_table(4).index)
        self._ratios = m3_ratios(
            dict(zip(self._methods, self._methods, strict=True)) | _BEYOND, data=self._data
        )
        self._table = describe_ratios(self._ratios)
        self._fit = PanelCombination.from_formula(
            "y ~ .", self._data.forecasts, groups="series", time="step"
        ).fit()

    @cached_property
    def _screen(self) -> pd.DataFrame:
        return screen(self._data.history, groups="series", season="month").table

    def _against_g(self, families: Any, by: pd.Series) -> pd.DataFrame:
        """Describe the families' MSFE over g-AFTER's, in each group of series."""
        return compare(
            "y ~ .",
            self._data.forecasts,
            families,
            groups="series",
            time="step",
            start=TRAINING_ROWS,
            benchmark="Ag",
            by=by,
        ).table

    @cached_property
    def _subset(self) -> pd.DataFrame:
        methods = list(published_table(5).index)
        return self._against_g(methods, self._screen["heavy_tailed"]).loc[True]

    @cached_property
    def _by_cause(self) -> pd.DataFrame:
        return self._against_g(_BY_CAUSE, self._screen["cause"])

    @cached_property
    def _diagnostics(self) -> Any:
        return self._fit.diagnostics(start=TRAINING_ROWS)

    def _mismatches(self) -> list[tuple[str, str, str]]:
        cells = printed_table(4).stack().items()
        return [(*key, text) for key, text in cells if _like(self._table.loc[key], text) != text]

    def _part_finding(self) -> Markdown:
        total = published_table(4).size
        g = self._table.loc["Ag"]
        adaptive = self._table.loc["Adaptive"]
        auto = self._table.loc["Auto"]
        details = prose(
            f"Over {len(self._ratios):,} monthly series, g-AFTER’s mean squared forecast error (MSFE) "
            f"averages {fixed(g['mean'])} times",
            f"the simple average’s, and is {fixed(g['max'], 1)} times it at worst. The adaptive method, "
            "which is not in the paper,",
            f"reaches {fixed(adaptive['mean'])} and {fixed(adaptive['max'], 1)}, and Auto, "
            f"which adds safeguards to it, {fixed(auto['mean'])} and {fixed(auto['max'], 1)}.",
            "Our heavy-tail screen flags",
            f"{self._screen['heavy_tailed'].sum()} series, where the paper reports {HEAVY_TAILED_SERIES}.",
        )
        return Markdown(
            f"**We reproduce {total - len(self._mismatches())} of the {total} figures in the paper’s "
            f"Table 4 to the printed digit.** {details}"
        )

    def _part_data(self) -> Markdown:
        steps = self._data.forecasts["step"].max()
        return prose(
            f"The M3 competition has {len(self._ratios):,} monthly series, each with {steps} outcomes that "
            f"{self._fit.params.shape[1]} methods",
            "forecast. We combine the methods month by month, take each series’ MSFE over months "
            f"{TRAINING_ROWS + 1} to {steps}, and divide it by",
            "the simple average’s.",
        )

    def _part_table4_note(self) -> Markdown:
        differences = [
            f"{method}’s {name} is {self._table.loc[method, name]:.4f}, and is printed as {text}"
            for method, name, text in self._mismatches()
        ]
        return prose(
            f"The figures agree, except that {join(differences)}." if differences else "Every figure agrees."
        )

    def _part_table4(self) -> Markdown:
        return _side_by_side(self._table, 4)

    def _part_beyond_table(self) -> Markdown:
        rows = [
            [name, *map(fixed, self._table.loc[name]), percent((self._ratios[name] < 1).mean())]
            for name in (*_BEYOND, "Ag")
        ]
        return grid(rows, ["Method", *_HEADS, "Beats SA"])

    def _part_ratios(self) -> Markdown:
        g = self._ratios["Ag"]
        return prose(
            f"g-AFTER beats the simple average in {percent((g < 1).mean())} of the series. It at "
            "least halves the MSFE in",
            f"{percent((g <= 0.5).mean())}, and at least doubles it in {percent((g >= 2).mean())}.",
        )

    def _part_ratios_figure(self) -> None:
        columns = self._ratios[[*self._methods, *_BEYOND]]
        overview_plots.plot_boxes(
            columns, "MSFE over the simple average's", mark=1, log=True, apart=len(self._methods)
        )

    def _part_screen(self) -> Markdown:
        heavy = self._screen["heavy_tailed"]
        return prose(
            f"That flags {heavy.sum()} of the {len(heavy):,} series ({percent(heavy.mean())}). "
            "Their median fitted t has",
            f"{self._screen.loc[heavy, 'df'].median():.1f} degrees of freedom.",
        )

    def _part_screen_figure(self) -> None:
        overview_plots.plot_histogram(
            self._screen["kurtosis"].clip(upper=15),
            3,
            "Excess kurtosis of the residuals (15 or more in the last bar)",
        )

    def _part_table5(self) -> Markdown:
        return _side_by_side(self._subset, 5)

    def _part_table5_note(self) -> Markdown:
        paper, ours, kurtosis = published_table(5), self._subset, self._screen["kurtosis"]
        implied, allowed = (
            paper.loc["SA", "se"] * HEAVY_TAILED_SERIES**0.5,
            largest_deviation(paper.loc["SA"]),
        )
        beaten = int((ours.loc[paper.index, "mean"] > 1).sum())
        return prose(
            f"The tables differ because the subsets do. The paper reports {HEAVY_TAILED_SERIES} series "
            "with “kurtosis larger than 3” and",
            f"does not list them. Read as excess kurtosis, its rule gives us {(kurtosis > 3).sum()}; read "
            f"as raw kurtosis, {(kurtosis > 0).sum():,}.",
            f"We tuned nothing to reach its count. Nor can its table come from {HEAVY_TAILED_SERIES} "
            "series: SA’s standard error would then imply",
            f"a standard deviation of {implied:.1f}, while its mean, quartiles and range allow "
            f"at most {allowed:.1f}.",
            f"On our subset, g-AFTER has a lower mean ratio than {beaten} of the "
            f"{count(len(paper), 'rival')}.",
        )

    def _part_causes(self) -> Markdown:
        counts = self._screen["cause"].value_counts()
        means = self._by_cause["mean"].unstack().loc[list(_CAUSES)]
        best = means.idxmin(axis=1)
        leaders = f"{best.iloc[0]} for every cause"
        if best.nunique() > 1:
            leaders = join([f"{family} for {cause}" for cause, family in best.items()])
        return prose(
            f"The screen puts {counts['variance']} of the flagged series down to a changing variance, "
            f"{counts['outlier']} to one outlier, and {counts['tails']} to the tails themselves.",
            f"Over these three groups, t-AFTER’s mean ratio to g-AFTER runs from {fixed(means['At'].min())} "
            f"to {fixed(means['At'].max())}. The lowest mean ratio is that of {leaders}.",
        )

    def _part_causes_table(self) -> Markdown:
        causes = [*_CAUSES, ""]
        counts = self._screen["cause"].value_counts()
        rows = [["Series", "", *(f"{counts[cause]:,}" for cause in causes)]]
        for family in _BY_CAUSE:
            groups = self._by_cause.xs(family, level="family").loc[causes]
            means = [f"{fixed(group['mean'])} ({fixed(group['se'])})" for _, group in groups.iterrows()]
            rows.append([family, "mean (s.e.)", *means])
            rows.append(["", "median", *map(fixed, groups["median"])])
        return grid(rows, ["Method", "Statistic", *map(str.capitalize, _CAUSES), "Not flagged"], left=2)

    def _part_examples(self) -> Markdown:
        sentences = []
        for name in _EXAMPLES:
            card = self._fit[name]._scorecard().forecasters
            worst = card["rmse"].idxmax()
            sentences.append(
                f"In {name}, the worst method, {worst}, has "
                f"{card['rmse'].max() / card['rmse'].median():,.1f} times the median RMSE. It ends with "
                f"{percent(card.loc[worst, 'next_weight'])} of the weight, and g-AFTER’s MSFE ratio is "
                f"{self._ratios.loc[name, 'Ag']:.4f}."
            )
        return prose(*sentences)

    def _part_examples_figure(self) -> None:
        for ax, name in zip(canvas.new_figure(None, (8, 6)).subplots(len(_EXAMPLES)), _EXAMPLES, strict=True):
            self._fit[name].plot_weights(canvas.tidy(ax))
            canvas.label(ax, name, x="Month")

    def _part_calibration(self) -> Markdown:
        covered = self._diagnostics.intervals["coverage"]
        return prose(
            f"On the {self._diagnostics.nobs:,} forecasts of the evaluation sample, g-AFTER’s",
            join([f"{level:.0%} intervals cover {percent(share)}" for level, share in covered.items()]) + ".",
            f"The mean log score is {fixed(self._diagnostics.log_score)}.",
        )

    def _part_calibration_figure(self) -> None:
        self._diagnostics.plot()

    def _part_persistence(self) -> Markdown:
        frame = self._data.forecasts
        errors = (
            (frame["y"] - frame[self._fit.params.columns].mean(axis=1))
            .to_numpy()
            .reshape(len(self._ratios), -1)
        )
        same = (np.sign(errors[:, 1:]) == np.sign(errors[:, :-1])).mean()
        return prose(
            f"In {percent(same)} of months, the simple average’s error has the same sign as a month earlier."
        )


@checked_keywords
def m3_report(*, progress: bool | None = None) -> Report:
    """Make the parts of the report of the M3 study.

    Parameters
    ----------
    progress : bool, optional
        Whether to show progress bars, as in `Combination.fit`.

    Returns
    -------
    Report
    """
    return M3Report()
