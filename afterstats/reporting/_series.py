"""The report of one series."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.screen import ScreenOptions, screen_errors
from .._api.analysis.screen_results import ScreenTable
from .._api.results import plots
from .._checks.attendance import departed
from .._messages import count, join
from .._output import canvas
from .._output.fit_summary import leading
from .._output.markdown import Markdown, grid
from .._output.text import column, fixed, significant
from ._fit_common import LISTED, FitReport
from ._latest_round import MEANING
from ._markdown import named, prose
from ._parts import no_figure, no_table
from ._reader import for_reader
from ._rounding import percentages
from ._words import with_reader_headers

_RECENT = 24  # the rows of the first page's chart
_ADVICE = (
    "Whatever the screen finds, the recommended method is “Auto”. Cheng, Wang and Yang (2015) choose t-AFTER "
    "for heavy tails, but g-AFTER’s forecasts are as accurate."
)


class SeriesReport(FitReport):
    """The parts that speak of a single series."""

    @cached_property
    def _screen(self) -> ScreenTable:
        sample = self.results.at_horizon(self._horizon)._sample
        return screen_errors(self._recipe, sample, ScreenOptions.checked(None, 5, 3.0), self._wording.label)

    @cached_property
    def _latest(self) -> tuple[int, pd.Series]:
        """The nearest live forecast's row or else the last with a forecast, and its largest weights."""
        forecast = np.flatnonzero(~np.isnan(self.results._fit.fitted))
        row = int(self._outlook.rows[0] if len(self._outlook.rows) else forecast[-1])
        weights = pd.Series(self.results._weight_paths()[row], self._sample.names)
        weights = weights[~np.isnan(self._sample.panel.x[row])]
        return row, weights.iloc[np.argsort(-weights.abs().to_numpy(), kind="stable")]

    @property
    def _horizon(self) -> int:
        panel = self._sample.panel
        return int(panel.horizons[panel.owners()[self._latest[0]]])

    def _captions(self) -> dict[str, str]:
        row, _ = self._latest
        horizon = f" at horizon {self._horizon}" if self._sample.by_horizon else ""
        captions = {
            "forecast_figure": self._about(
                f"the latest outcomes and combined forecasts, with their intervals. {MEANING}"
            ),
            "history_figure": self._about("the outcomes and the combined forecasts over time."),
            "weights_figure": "The forecasters’ weights over time.",
            "weights_table": f"The forecasters’ weights and errors{horizon}.",
            "next_figure": self._about(f"the predictive density for {self._when(row)}."),
            "screen_figure": self._about("the screen’s residuals against the normal distribution."),
        }
        if self._sample.by_horizon:
            captions["forecast_figure"] = self._about(
                f"the combined forecast{self._outlook.made()}, with its intervals and the "
                f"forecasters’ own forecasts. {MEANING}"
            )
            captions["history_figure"] = self._about("the combined forecast of each round, and the outcomes.")
        if self._sample.several_horizons:
            captions["weights_figure"] = "The forecasters’ weights in the latest round, by horizon."
        return super()._captions() | captions

    @staticmethod
    def _under_caption(ax: Any, y: str) -> None:
        """Label a plot whose caption takes the place of its title."""
        ax.set_title("", loc="left")
        canvas.label(ax, y=y)

    def _part_data(self) -> Markdown:
        times = self._sample.times if self._sample.by_horizon else np.arange(len(self._sample.index))
        first, last = self._when(int(times.argmin())), self._when(int(times.argmax()))
        each = " (one for each round and horizon)" if self._sample.by_horizon else ""
        return prose(
            f"The data has {count(len(times), 'observation')}{each}, from {first} to {last}.",
            self._gaps(),
            self._rule(),
        )

    def _part_forecast_figure(self) -> None:
        own = list(self._outlook.listed.index) if self._sample.by_horizon else []
        ax = canvas.axes(None, None, (8, max(2.9, 1.6 + 0.2 * len(own))))  # the legend names each
        if self._sample.by_horizon:
            plots.forecast(ax, self.results, None, own=own)
        else:
            plots.forecast(ax, self.results, _RECENT)
        self._under_caption(ax, self._name)

    def _part_changes_figure(self) -> None:
        if self._sample.real_time and self._revision:
            ax = canvas.axes(None, None, (8, 3))
            self.results.plot_changes(ax)
            self._under_caption(ax, f"Change in {self._name}")

    def _part_record_figure(self) -> None:
        ax = canvas.axes(None, None, (8, 3.2))
        (self.results.plot_origins if self._sample.by_horizon else self.results.plot_forecast)(ax)
        self._under_caption(ax, self._name)

    def _part_history_figure(self) -> None:
        if len(self._sample.index) > _RECENT:
            self._part_record_figure()

    def _part_ranking_table(self) -> Markdown:
        return Markdown("")

    def _part_multiples_figure(self) -> None:
        """One series has no small multiples."""

    def _part_screen(self) -> Markdown:
        table, own = self._screen.table.iloc[1:], self._screen._results[0]
        if all(one.reason for one in self._screen._results):
            return prose(f"Nothing could be screened ({own.reason}).")
        if own.reason:
            first = f"The series itself could not be screened ({own.reason})."
        else:
            first = (
                f"The series {'is' if own.heavy_tailed else 'is not'} heavy-tailed by the screen’s rule: "
                "its residuals have an "
                f"excess kurtosis of {fixed(own.kurtosis, 2)}, against a threshold of {own._threshold:g}."
            )
        screened, heavy = int((table["reason"] == "").sum()), int(table["heavy_tailed"].sum())
        where = f" at horizon {self._horizon}" if self._sample.by_horizon else ""
        second = (
            f"Of the {count(screened, 'forecaster')} that could be screened, {heavy or 'none'} "
            f"{'have' if heavy > 1 else 'has'} heavy-tailed errors{where}."
        )
        if not screened:
            second = "No forecaster’s errors could be screened."
        return prose(first, second, _ADVICE)

    def _part_screen_table(self) -> Markdown:
        results = self._screen._results
        if all(one.reason for one in results):
            return no_table("Series", "Nothing could be screened")
        shown = [
            0,
            *sorted(
                (k for k in range(1, len(results)) if not results[k].reason),
                key=lambda k: -results[k].kurtosis,
            )[:LISTED],
        ]
        rows, headers = with_reader_headers(self._screen._cells(None)[:2])
        return grid(
            [[rows[k][0] if k == 0 else f"Errors of {rows[k][0]}", *rows[k][1:]] for k in shown], headers
        )

    def _part_screen_figure(self) -> None:

        own = self._screen._results[0]
        if own.reason:
            no_figure("The series could not be screened, so there are no residuals to plot.")
        else:
            own.plot_qq(canvas.axes(None, None, (8, 3.4)))

    def _part_weights(self) -> Markdown:
        if self._equal_weights:
            return prose("The weights were equal throughout.", *self._remarks())
        row, weights = self._latest
        top = weights[weights.abs() >= 0.005].iloc[:3] if weights.abs().max() >= 0.005 else weights.iloc[:1]
        printed = dict(zip(weights.index, percentages(weights), strict=True))
        mass = self.results.component_weights.iloc[
            row if self._sample.order is None else self._sample.order[row]
        ]
        return prose(
            f"For {self._when(row)}, the most weight is on "
            f"{join([f'{named(name)} ({printed[name]})' for name in top.index])}.",
            f"The intervals come from a mixture of error distributions, in which {named(mass.idxmax())} has "
            f"the largest share, {mass.max():.0%}."
            if mass.count() > 1
            else "",
            f"The table lists the {LISTED} forecasters with the most weight."
            * (len(self._sample.names) > LISTED),
            "The table’s errors, root mean squared (RMSE) and mean absolute (MAE), are over all observations"
            + f" at horizon {self._horizon}" * self._sample.by_horizon
            + ".",
            *self._remarks(),
        )

    def _part_weights_figure(self) -> None:
        if self._equal_weights:
            no_figure("The weights were equal throughout.")
        else:
            ax = canvas.axes(None, None, (8, 3.2))
            self.results.plot_weights(ax)
            self._under_caption(ax, "Weight")

    def _part_weights_table(self) -> Markdown:
        row, latest = self._latest
        card = self.results.at_horizon(self._horizon)._scorecard() if self._sample.by_horizon else self._card
        table = leading(card.forecasters.assign(next_weight=latest), LISTED, [])
        table = table.sort_values(["next_weight", "mean_weight"], ascending=False, kind="stable")
        now = dict(zip(latest.index, percentages(latest), strict=True))
        means = card.forecasters["mean_weight"].dropna()
        usual = dict(zip(means.index, percentages(means), strict=True))
        rows = [
            [name, now.get(name, "absent"), usual.get(name, "-")] + [rmse, mae, f"{one.rows:,.0f}"]
            for (name, one), rmse, mae in zip(
                table.iterrows(), column(table["rmse"]), column(table["mae"]), strict=True
            )
        ]
        return grid(
            rows, ["Forecaster", f"Weight, {self._when(row)}", "Mean weight", "RMSE", "MAE", "Observations"]
        )

    def _part_comparison(self) -> Markdown:
        if self._comparison is None:
            return prose("There is nothing to compare yet.")
        if self._sample.by_horizon:
            return self._comparison_by_horizon()
        table = self._comparison.table
        usable = table[~table["hindsight"]]
        best, kept = usable["msfe"].idxmin(), usable["in_mcs"].dropna()
        return prose(
            f"Of these methods, {named(self._title_of(best))} had the lowest mean squared error (MSFE).",
            f"The model confidence set keeps {int(kept.sum())} of the {len(kept)}." * bool(len(kept)),
            f"“Rel.” is relative to {self._record.benchmark}, and MAE is the mean absolute error.",
            *self._comparison_notes(),
        )

    @cached_property
    def _departed(self) -> bool:
        return departed(self._sample, self.results._fit).number > 0

    @property
    def _has_next_weights(self) -> bool:
        return not (self._family._next_caveat or self._departed)

    def _part_next(self) -> Markdown:
        if len(self._outlook.rows):
            return prose(self._outlook.where_the_rest_are())
        return prose(
            for_reader(self._family._next_caveat.partition(", so")[0]) if self._family._next_caveat else "",
            "The table’s weights will apply to the next period if all forecasters report."
            * self._has_next_weights,
            "The next weights are not shown, since they rest on forecasters who have left." * self._departed,
        )

    def _part_next_table(self) -> Markdown:
        if len(self._outlook.rows):
            return super()._part_next_table()
        if not self._has_next_weights:
            return Markdown("")
        params = self.results.params
        order = np.argsort(-params.abs().to_numpy(), kind="stable")
        shown = order[: max(1, min(LISTED, int((params.abs() >= 0.0005).sum())))]
        names = list(params.index[shown])
        weights = list(params.iloc[shown])
        if len(shown) < len(order):
            names.append(count(len(order) - len(shown), "other"))
            weights.append(params.iloc[order[len(shown) :]].sum())
        rows = [[name, weight] for name, weight in zip(names, percentages(weights), strict=True)]
        if self.results.next_intercept:
            rows.append(["(intercept)", significant(self.results.next_intercept)])
        return grid(rows, ["Forecaster", "Next weight"])

    def _part_next_figure(self) -> None:
        if len(self._outlook.rows) and self._outlook.has_density(0):
            row, offsets = self._latest[0], self._sample.panel.offsets
            ax = canvas.axes(None, None, (8, 3))
            self.results.at_horizon(self._horizon).plot_density(int(row - offsets[offsets <= row][-1]), ax)
            canvas.label(ax, x=self._name)
