"""The report of one series."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from .._messages import count, join
from .._models.screen_results import ScreenTable
from .._presentation import canvas
from .._presentation.fit_summary import leading
from .._presentation.markdown import Markdown, grid
from .._presentation.text import fixed, probability, significant
from ._fit_common import LISTED, FitReport, named, outcome, versus
from ._markdown import prose
from ._parts import no_figure


class SeriesReport(FitReport):
    """The parts that speak of a single series."""

    @cached_property
    def _screen(self) -> ScreenTable:
        screen: ScreenTable = self.results.screen()
        return screen

    @cached_property
    def _latest(self) -> tuple[int, pd.Series]:
        """The first row that awaits its actual or else the last with a forecast, and its largest weights."""
        forecast = np.flatnonzero(~np.isnan(self.results._fit.fitted))
        row = int(self._pending.index[0] if len(self._pending) else forecast[-1])
        weights = pd.Series(self.results._weight_paths()[row], self._sample.names)
        weights = weights[~np.isnan(self._sample.panel.x[row])]
        return row, weights.iloc[np.argsort(-weights.abs().to_numpy(), kind="stable")]

    def _significance(self) -> str:
        pvalue = np.nan if self._comparison is None else self._comparison.table["dm_pvalue"].iloc[0]
        if np.isnan(pvalue):
            return ""
        test = f"(Diebold-Mariano p {'' if pvalue < 0.001 else '= '}{probability(pvalue)})"
        return (
            f"The difference is statistically significant {test}."
            if pvalue < 0.05
            else f"A difference of this size could be chance {test}."
        )

    def _part_finding(self) -> Markdown:
        ratio, target = self._card.msfe_ratio, named(self.results._recipe.response.label)
        if np.isnan(ratio):
            why = "the simple average made no error" if self.results.nobs else "no row has an actual yet"
            lead, record = "The combination cannot be judged.", f"There is nothing to compare: {why}."
        else:
            lead = f"The combination {outcome(ratio)} the simple average."
            record = (
                f"{self._family._title} combined "
                f"{count(len(self._sample.names), 'forecast')} of {target}. Over "
                f"{count(self.results.nobs, 'row')}, all out of sample, its mean squared error was "
                f"{versus(ratio)} the "
                "simple average’s."
            )
        coming = ""
        if len(self._pending):
            row = self._pending.index[0]
            band = (
                ""
                if np.isnan(self._pending.loc[row, 0.025])
                else f", with a 95% interval of {self._interval(row, 0.025, 0.975)}"
            )
            coming = (
                f"The forecast for {self._when(row)} is "
                f"{self._value(row, self._pending.loc[row, 'point'])}{band}."
            )
        remedy = self._family._remedy.strip() if lead.count("lost") else ""
        return Markdown(f"**{lead}** {prose(record, self._significance(), remedy, coming)}")

    def _part_data(self) -> Markdown:
        rows, horizon = len(self._sample.index), int(self._sample.panel.horizons[0])
        return prose(
            f"There are {count(rows, 'row')}, from {self._when(0)} to {self._when(rows - 1)}.",
            self._gaps(),
            f"Each row’s weights use only the actuals from at least {count(horizon, 'row')} earlier.",
        )

    def _part_record_figure(self) -> None:
        self.results.plot_forecast()

    def _part_screen(self) -> Markdown:
        table, own = self._screen.table.iloc[1:], self._screen._results[0]
        if own.reason:
            first = f"The series itself could not be screened ({own.reason})."
        else:
            first = (
                f"The series {'is' if own.heavy_tailed else 'is not'} heavy-tailed by the screen’s rule: "
                "its residuals have an "
                f"excess kurtosis of {fixed(own.kurtosis, 2)}, against a threshold of {own._threshold:g}. "
                f"That suggests {own.family}-AFTER."
            )
        screened, heavy = int((table["reason"] == "").sum()), int(table["heavy_tailed"].sum())
        second = (
            f"The errors are heavy-tailed for {heavy:,} of the {count(screened, 'forecaster')} "
            "that could be screened."
        )
        return prose(first, second if screened else "No forecaster’s errors could be screened.")

    def _part_screen_table(self) -> Markdown:
        results = self._screen._results
        shown = [
            0,
            *sorted(
                (k for k in range(1, len(results)) if not results[k].reason),
                key=lambda k: -results[k].kurtosis,
            )[:LISTED],
        ]
        rows, headers, _ = self._screen._cells(None)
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
        row, weights = self._latest
        top = weights[weights.abs() >= 0.005].iloc[:3] if weights.abs().max() >= 0.005 else weights.iloc[:1]
        mass = self.results.component_weights.iloc[
            row if self._sample.order is None else self._sample.order[row]
        ]
        return prose(
            f"For {self._when(row)}, the most weight is on "
            f"{join([f'{named(name)} ({weight:.0%})' for name, weight in top.items()])}.",
            f"Among the error distributions, {mass.idxmax()} holds the most, {mass.max():.0%}.",
            f"The table lists the {LISTED} forecasters with the most weight."
            * (len(self._sample.names) > LISTED),
            *(note for note in self.results._notes() if note != self._family._next_caveat),
        )

    def _part_weights_figure(self) -> None:
        self.results.plot_weights()

    def _part_weights_table(self) -> Markdown:
        row, latest = self._latest
        table = leading(self._card.forecasters.assign(next_weight=latest), LISTED, [])
        rows = [
            [name, "absent" if np.isnan(one.next_weight) else fixed(one.next_weight), fixed(one.mean_weight)]
            + [significant(one.rmse), significant(one.mae), f"{one.rows:,.0f}"]
            for name, one in table.iterrows()
        ]
        return grid(rows, ["Forecaster", f"Weight, {self._when(row)}", "Mean weight", "RMSE", "MAE", "Rows"])

    def _part_comparison(self) -> Markdown:
        if self._comparison is None:
            return prose("There is nothing to compare until an actual is known.")
        table = self._comparison.table
        usable = table[~table["hindsight"]]
        best, kept = usable["msfe"].idxmin(), usable["in_mcs"].dropna()
        return prose(
            f"Of these families, {named(best)} had the lowest mean squared error (MSFE).",
            f"The model confidence set keeps {int(kept.sum())} of the {len(kept)}." * bool(len(kept)),
            "“Rel.” is relative to the simple average, “mean”.",
            *self._comparison.notes,
        )

    def _part_next(self) -> Markdown:
        if len(self._pending):
            return prose("These rows have forecasts and await their actuals.")
        return prose(
            "Every forecast in the data already has its actual. To get the next forecast, add a row "
            "with the forecasters’",
            "new values and an empty actual.",
            self._family._next_caveat.partition(", so")[0].rstrip(".") + "."
            if self._family._next_caveat
            else "",
            "These weights will apply if all forecasters report." * (not self._family._next_caveat),
        )

    def _part_next_table(self) -> Markdown:
        if len(self._pending):
            rows = [
                [
                    self._when(row),
                    self._value(row, point),
                    self._interval(row, 0.1, 0.9),
                    self._interval(row, 0.025, 0.975),
                ]
                for row, point in self._pending["point"].items()
            ]
            return grid(rows, ["For", "Forecast", "80% interval", "95% interval"])
        if self._family._next_caveat:
            return Markdown("")
        params = self.results.params
        order = np.argsort(-params.abs().to_numpy(), kind="stable")
        shown = order[: max(1, min(LISTED, int((params.abs() >= 0.0005).sum())))]
        rows = [[name, fixed(weight)] for name, weight in params.iloc[shown].items()]
        if len(shown) < len(order):
            rows.append(
                [count(len(order) - len(shown), "other"), fixed(params.iloc[order[len(shown) :]].sum())]
            )
        if self.results.next_intercept:
            rows.append(["(intercept)", significant(self.results.next_intercept)])
        return grid(rows, ["Forecaster", "Next weight"])

    def _part_next_figure(self) -> None:
        if len(self._pending) and not np.isnan(self._pending[0.025].iloc[0]):
            self.results.plot_density(int(self._pending.index[0]))
