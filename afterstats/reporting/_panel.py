"""The overview of a panel."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from .._messages import count, join
from .._models.screen_results import ScreenTable
from .._models.screening import ScreenOptions, screen_sample
from .._presentation import overview_plots
from .._presentation.fit_summary import LOST, leading
from .._presentation.markdown import Markdown, grid
from .._presentation.text import fixed
from ._fit_common import LISTED, FitReport, named, outcome, versus
from ._markdown import prose
from ._parts import no_figure

_SCREENED = 5000  # the screen of a larger panel takes every k-th series


class PanelReport(FitReport):
    """The parts that speak of many series."""

    @cached_property
    def _screen(self) -> ScreenTable:

        step = -(-len(self._sample.keys) // _SCREENED)
        return screen_sample(self._sample, None, ScreenOptions(None, 5, 3.0), False, step)

    @cached_property
    def _leaders(self) -> pd.DataFrame:
        return leading(self._card.forecasters, LISTED, [])

    def _part_finding(self) -> Markdown:
        ratios = self._card.ratios.dropna()
        if ratios.empty:
            return Markdown("**The combination cannot be judged.** No series has an error to compare yet.")
        lead = f"On average, the combination {outcome(ratios.mean())} the simple average."
        details = prose(
            f"{self._family._title} combined {count(len(self._sample.names), 'forecast')} of "
            f"{named(self.results._recipe.response.label)} in each of {count(len(self.results), 'series')}.",
            f"Out of sample, its mean squared error was on average {versus(ratios.mean())} "
            "the simple average’s.",
            f"It did better in {int((ratios < 2 - LOST).sum()):,} and worse in "
            f"{count(int((ratios > LOST).sum()), 'series')}.",
            f"The ratio of the two errors runs from {fixed(ratios.min())}, for {named(ratios.idxmin())}, to "
            f"{fixed(ratios.max())}, for {named(ratios.idxmax())}.",
            self._family._remedy.strip() * bool(ratios.mean() > LOST),
        )
        return Markdown(f"**{lead}** {details}")

    def _part_data(self) -> Markdown:
        lengths, skipped = self._sample.panel.lengths[self.results._used], self.results.skipped
        each = f"{lengths[0]:,}" if np.ptp(lengths) == 0 else f"{lengths.min():,} to {lengths.max():,}"
        return prose(
            f"There are {count(len(lengths), 'series')} of {each} rows each, told apart by "
            f"{join(list(map(named, self.results._recipe.groups)))}. Each has its own weights.",
            self._gaps(),
            *(f"Series {named(key)} was left out: {reason}" for key, reason in skipped.iloc[:3].items()),
            f"So were {len(skipped) - 3:,} more." * (len(skipped) > 3),
        )

    def _part_record_figure(self) -> None:
        if self._card.ratios.count():
            overview_plots.plot_histogram(
                self._card.ratios.dropna(), 1, "MSFE over the simple average's", log=True
            )
        else:
            no_figure("No series has an error to compare yet.")

    def _part_screen(self) -> Markdown:
        table = self._screen.table
        screened, heavy = int((table["reason"] == "").sum()), int(table["heavy_tailed"].sum())
        if not screened:
            return prose(f"No series could be screened (the first: {table['reason'].iloc[0]}).")
        return prose(
            f"An evenly spaced sample of {len(table):,} series was taken."
            * (len(table) < len(self._sample.keys)),
            f"Of the {count(screened, 'series')} that could be screened, {heavy:,} "
            f"{'is' if heavy == 1 else 'are'} heavy-tailed.",
            "The table lists those with the highest kurtosis." * (len(table) > LISTED),
        )

    def _part_screen_table(self) -> Markdown:
        return grid(*self._screen._cells(LISTED if self._screen.table["kurtosis"].count() else 3)[:2])

    def _part_screen_figure(self) -> None:
        if len(kurtosis := self._screen.table["kurtosis"].dropna()):
            overview_plots.plot_histogram(
                kurtosis, self._screen._results[0]._threshold, "Excess kurtosis of the residuals"
            )
        else:
            no_figure("No series could be screened.")

    def _part_weights(self) -> Markdown:
        top = self._card.forecasters["mean_weight"].nlargest(3)
        return prose(
            "Over all rows and series, the most weight was on "
            f"{join([f'{named(name)} ({weight:.0%})' for name, weight in top.items()])}.",
            "The figure shows how each forecaster’s mean weight varies over the series: the "
            "median, the quartiles, the",
            "middle 90% and the extremes. The table’s errors are medians over the series.",
            f"Both show the {LISTED} forecasters with the most weight." * (len(self._sample.names) > LISTED),
            *(
                note
                for note in self.results._notes()
                if note != self._family._next_caveat and ".skipped" not in note
            ),
        )

    def _part_weights_figure(self) -> None:
        weights = pd.DataFrame(self._card.by_series["mean_weight"], columns=self._sample.names)
        overview_plots.plot_boxes(
            weights[self._leaders.index], "Mean weight in a series", mark=1 / weights.shape[1]
        )

    def _part_weights_table(self) -> Markdown:
        rows = [[name, *map(fixed, row)] for name, row in self._leaders.iterrows()]
        return grid(rows, ["Forecaster", "Next weight", "Mean weight", "RMSE / average", "MAE / average"])

    def _part_comparison(self) -> Markdown:
        if self._comparison is None or not self._comparison.table["mean"].count():
            return prose("There is nothing to compare yet.")
        means = self._comparison.table["mean"]
        return prose(
            "The table describes, over the series, each family’s mean squared error divided by "
            "the simple average’s.",
            f"On average, {named(means.idxmin())} did best, at {fixed(means.min())}.",
            *self._comparison.notes,
        )

    def _part_next(self) -> Markdown:
        waiting = len(self._sample.pending(self.results._fit.fitted))
        if not waiting:
            return prose(
                "Every forecast in the data already has its actual. To get the next forecasts, add "
                "a row to each series",
                "with the forecasters’ new values and an empty actual.",
            )
        return prose(
            f"Forecasts that await their actuals: {waiting:,}.",
            f"These are the first {LISTED}." * (waiting > LISTED),
        )

    def _part_next_table(self) -> Markdown:
        series = np.searchsorted(self._sample.panel.offsets, self._pending.index, "right") - 1
        rows = [
            [
                self._sample.keys[number],
                self._when(row),
                self._value(row, point),
                self._interval(row, 0.1, 0.9),
                self._interval(row, 0.025, 0.975),
            ]
            for number, (row, point) in zip(series, self._pending["point"].items(), strict=True)
        ]
        return (
            grid(rows, ["Series", "For", "Forecast", "80% interval", "95% interval"], left=2)
            if rows
            else Markdown("")
        )

    def _part_next_figure(self) -> None:
        """A panel has no one density to show."""
