"""The report of a panel of point forecasts, after its latest round."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from .._api.analysis.screen import ScreenOptions, nearest_horizon, screen_sample
from .._api.analysis.screen_results import ScreenTable
from .._messages import count, join
from .._output import overview_plots
from .._output.fit_summary import LOST, leading
from .._output.markdown import Markdown, grid
from .._output.text import fixed
from ._fit_common import LISTED, FitReport
from ._markdown import named, prose
from ._panel_round import PanelRound
from ._parts import no_figure, no_table
from ._reader import for_reader
from ._words import with_reader_headers

_SCREENED = 5000  # the screen of a larger panel takes every k-th series


class PanelReport(PanelRound, FitReport):
    """The parts that speak of many series."""

    @cached_property
    def _screen(self) -> ScreenTable:

        sample = nearest_horizon(self._sample)
        step = -(-sample.panel.n_cells // _SCREENED)
        return screen_sample(sample, None, ScreenOptions(None, 5, 3.0), False, step)

    @cached_property
    def _leaders(self) -> pd.DataFrame:
        table = self._card.forecasters
        leaders = leading(table.assign(next_weight=table["mean_weight"]), LISTED, [])
        return leaders.sort_values("mean_weight", ascending=False, kind="stable")

    def _spread(self) -> str:
        ratios = self._record.ranking
        labels = self._sample.members[1]
        if ratios.empty:
            return ""
        return (
            f"The combination had the lower error in {count(int((ratios < 2 - LOST).sum()), 'series')}, and "
            f"{self._benchmark} in {int((ratios > LOST).sum()):,}. The ratio of their errors runs from "
            f"{fixed(ratios.min())}, for {named(labels[ratios.idxmin()])}, to {fixed(ratios.max())}, for "
            f"{named(labels[ratios.idxmax()])}."
        )

    def _captions(self) -> dict[str, str]:
        when = "in the latest round, by horizon" if self._sample.several_horizons else "over time"
        return super()._captions() | {
            "ranking_table": f"The error ratios of the series, the best first; at most {LISTED // 2} from "
            "each end.",
            "history_figure": "How the error ratio is spread over the series. Left of the line is better.",
            "weights_figure": "Each forecaster’s mean weight over the series: the median, the quartiles, the "
            "middle 90% and the extremes. The line marks equal weights.",
            "weights_table": "The forecasters’ weights and errors. The root mean squared (RMSE) and mean "
            "absolute (MAE) errors are over the simple average’s, and are medians over the series.",
            "multiples_figure": f"The weights of {self._which()}, {when}.",
            "screen_figure": "The excess kurtosis of the series. Right of the line is heavy-tailed.",
        }

    def _part_changes_figure(self) -> None:
        overview = self._overview
        if self._sample.real_time and overview is not None and len(overview.most_revised):
            self.results.plot_changes(list(overview.labels.take(overview.most_revised)))

    def _part_multiples_figure(self) -> None:
        if not self._equal_weights:
            self.results.plot_weights(self._drawn)

    def _part_history_figure(self) -> None:
        if len(self._record.ranking) > LISTED:
            self._part_record_figure()

    def _part_ranking_table(self) -> Markdown:
        return Markdown("") if self._record.empty else grid(*self._record.ranking_cells(LISTED // 2))

    def _part_data(self) -> Markdown:
        used, skipped = self.results._used, self.results.skipped
        lengths = (
            pd.Series(self._sample.panel.lengths[used])
            .groupby(self._sample.members[0][used])
            .sum()
            .to_numpy()
        )
        each = f"{lengths[0]:,}" if np.ptp(lengths) == 0 else f"{lengths.min():,} to {lengths.max():,}"
        return prose(
            f"There are {count(len(lengths), 'series')} of {each} observations each, identified by "
            f"{join(list(map(named, self.results._recipe.groups)))}.",
            "Each has its own weights." if self._pooling is None else "Their weights are pooled.",
            self._gaps(),
            self._rule(),
            *(
                f"Series {named(key)} was left out: {for_reader(reason)}"
                for key, reason in skipped.iloc[:3].items()
            ),
            f"So were {len(skipped) - 3:,} more." * (len(skipped) > 3),
        )

    def _part_record_figure(self) -> None:
        if len(ratios := self._record.ranking):
            overview_plots.plot_histogram(ratios, 1, f"Error ratio to {self._record.benchmark}", log=True)
        else:
            no_figure("No series has an error to compare yet.")

    def _part_screen(self) -> Markdown:
        table = self._screen.table
        screened, heavy = int((table["reason"] == "").sum()), int(table["heavy_tailed"].sum())
        if not screened:
            return prose(for_reader(f"No series could be screened (for example, {table['reason'].iloc[0]})."))
        return prose(
            f"An evenly spaced sample of {len(table):,} series was taken."
            * (len(self._sample.members[1]) > _SCREENED),
            f"Of the {count(screened, 'series')} that could be screened, {heavy:,} "
            f"{'is' if heavy == 1 else 'are'} heavy-tailed.",
            "The table lists those with the highest kurtosis." * (len(table) > LISTED),
        )

    def _part_screen_table(self) -> Markdown:
        if not self._screen.table["kurtosis"].count():
            return no_table("Series", "No series could be screened")
        return grid(*with_reader_headers(self._screen._cells(LISTED)[:2]))

    def _part_screen_figure(self) -> None:
        if len(kurtosis := self._screen.table["kurtosis"].dropna()):
            overview_plots.plot_histogram(
                kurtosis, self._screen._results[0]._threshold, "Excess kurtosis of the residuals"
            )
        else:
            no_figure("No series could be screened.")

    def _part_weights(self) -> Markdown:
        if self._equal_weights:
            return prose("The weights were equal throughout.", *self._remarks())
        top = self._card.forecasters["mean_weight"].nlargest(3)
        return prose(
            "Over all periods and series, the most weight was on "
            f"{join([f'{named(name)} ({weight:.0%})' for name, weight in top.items()])}.",
            f"The {LISTED} forecasters with the most weight are shown." * (len(self._sample.names) > LISTED),
            *self._remarks(),
        )

    def _part_weights_figure(self) -> None:
        if self._equal_weights:
            no_figure("The weights were equal throughout.")
            return
        weights = pd.DataFrame(self._card.by_series["mean_weight"], columns=self._sample.names)
        overview_plots.plot_boxes(
            weights[self._leaders.index], "Mean weight in a series", mark=1 / weights.shape[1]
        )

    def _part_weights_table(self) -> Markdown:
        rows = [
            [name, *map(fixed, row)] for name, row in self._leaders.drop(columns="next_weight").iterrows()
        ]
        return grid(rows, ["Forecaster", "Mean weight", "RMSE / average", "MAE / average"])

    def _part_comparison(self) -> Markdown:
        if self._comparison is None:
            return prose("There is nothing to compare yet.")
        if self._sample.by_horizon:
            return self._comparison_by_horizon()
        means = self._comparison._overall()
        return prose(
            f"The table describes, over the series, each method’s {self._record.loss} divided by that of "
            f"{self._record.benchmark}: its mean, that mean’s standard error (se), and its quartiles and "
            "range.",
            f"On average, {named(self._title_of(means.idxmin()))} had the lowest, at {fixed(means.min())}.",
            *map(for_reader, self._comparison.notes),
        )

    def _part_next_figure(self) -> None:
        """A panel has no one density to show."""
