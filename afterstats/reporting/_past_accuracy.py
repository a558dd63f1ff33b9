"""What a report may claim of the combination's past accuracy against its benchmark."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.analysis.benchmark import Loss, benchmark_forecasts
from .._api.analysis.losses import Losses
from .._api.analysis.observations import Observations
from .._data.row_ranges import evaluation_rows
from .._io.store.manifest import ReportOptions
from .._messages import count, join
from .._output.text import fixed, plain, probability
from .._output.times import time_of
from .._types import Floats, Ints
from ._markdown import named
from ._words import horizons

LEVEL = 0.05
BURN_IN = 5
MATERIAL = 0.01  # a ratio nearer to 1 than this is a tie
BETTER, WORSE, UNCLEAR, UNTESTED = "better", "worse", "no clear difference", "too few observations"
OWN, BASE = "combination", "benchmark"  # the methods in the table of losses


def versus(ratio: float) -> str:
    """Put a ratio of mean losses into words."""
    if abs(ratio - 1) < 0.0005:
        return "about the same as"
    return f"{ratio:.1f} times" if ratio >= 2 else f"{abs(ratio - 1):.1%} {'below' if ratio < 1 else 'above'}"


class PastAccuracy:
    """The combination's ratio to the benchmark and its tests, put into words."""

    averaged = ""  # how the ratio was formed, if not as a mean over the cells
    test_name = "Diebold-Mariano"

    def __init__(self, results: Any, report_options: ReportOptions) -> None:
        sample = self._sample = results._sample
        panel, self._report_options, loss = sample.panel, report_options, Loss.checked(report_options.loss)
        self.loss = f"mean {loss.name}"
        self._burn_in = (
            results.family._options().get("burn_in", BURN_IN) if report_options.start is None else 0
        )
        self.judged = evaluation_rows(sample, report_options.start, report_options.end) & (
            self._known() >= self._burn_in
        )
        label, rival = benchmark_forecasts(results._recipe, sample, report_options.benchmark, results._n_jobs)
        self.benchmark = "the simple average" if label == "mean" else named(label)
        fitted = results._fit.fitted
        rival = np.where(np.abs(rival - fitted) <= 1e-13 * np.abs(rival), fitted, rival)
        own = loss(panel.y, panel.y - fitted)
        base = np.where(self.judged & ~np.isnan(own), loss(panel.y, panel.y - rival), np.nan)
        self._any_scored = not np.isnan(base).all()
        self.losses = self._comparable({OWN: own, BASE: base}, loss)
        self.empty = not len(self.losses)
        self.ratio = self.losses.ratio(OWN)

    def _known(self) -> Ints:
        """Count the outcomes from which each row's weights were learnt."""
        panel = self._sample.panel
        schedule = panel.timetable()
        known = schedule.counts()
        steps = np.arange(len(panel.y)) + panel.owners()
        return known[schedule.stop[steps]] - known[schedule.first[steps]]

    def _comparable(self, values: dict[str, Floats], loss: Loss) -> Losses:
        """Tabulate the losses of the cells that have a ratio."""
        losses = Losses.of(Observations(self._sample), values, BASE, "mean")
        return losses.take(~np.isnan(losses.cell_ratios(OWN))[losses.cells])

    def _contributions(self) -> Floats:
        """What each observation adds to the ratio's distance from 1, up to a common factor."""
        losses = self.losses
        return (losses.values[OWN] - losses.base) / np.bincount(losses.cells, losses.base)[losses.cells]

    def over_series(self) -> str:
        """Say how a panel's series make one ratio and one test."""
        return "It is averaged over the series, whose differences are pooled by date for the test."

    def _test(self, losses: Losses) -> dict[str, Any]:
        return losses.test(OWN, "date")._asdict()

    def _line(self, losses: Losses) -> dict[str, Any]:
        return {
            "rows": len(losses),
            "ratio": losses.ratio(OWN),
            "span": self._span(losses),
            **self._test(losses),
        }

    @cached_property
    def by_horizon(self) -> pd.DataFrame:
        """Each horizon's rows, ratio, Holm-adjusted p-value and verdict."""
        from statsmodels.stats.multitest import multipletests

        lines = {horizon: self._line(part) for horizon, part in self.losses.split(self.losses.horizons)}
        table = pd.DataFrame.from_dict(lines, "index")
        if (tested := table["pvalue"].notna()).sum() > 1:
            table.loc[tested, "pvalue"] = multipletests(table["pvalue"][tested], method="holm")[1]
        clear = (table["pvalue"] < LEVEL) & ((table["statistic"] < 0) == (table["ratio"] < 1))
        choices = [clear & (table["ratio"] < 1), clear, table["enough"]]
        return table.assign(verdict=np.select(choices, [BETTER, WORSE, UNCLEAR], UNTESTED))

    @cached_property
    def ranking(self) -> pd.Series:
        """Each series' ratio, the best first, by the series' number."""
        return self.losses.series_ratios(OWN).sort_values(kind="stable")

    @property
    def clearly_loses(self) -> bool:
        """Whether the tests find it worse than the benchmark at any horizon."""
        return not self.empty and bool((self.by_horizon["verdict"] == WORSE).any())

    def headline(self) -> str:
        if self.empty:
            return "The combination’s accuracy cannot be measured yet."
        verdicts = self.by_horizon["verdict"]
        where = {kind: verdicts.index[verdicts == kind] for kind in (BETTER, WORSE, UNCLEAR)}
        clear = [
            f"{kind} than {self.benchmark}" + f" at {horizons(where[kind])}" * (len(verdicts) > 1)
            for kind in (BETTER, WORSE)
            if len(where[kind])
        ]
        untested = verdicts.index[verdicts == UNTESTED]
        rest = []
        if len(where[UNCLEAR]):
            rest.append(f"no clear difference at {horizons(where[UNCLEAR])}")
        if len(untested):
            rest.append(f"too few observations at {horizons(untested)}")
        if clear:
            ending = f", with {', and '.join(rest)}" if rest else ""
            return f"The combination did {join(clear)}{ending}."
        if len(where[UNCLEAR]):
            scope = ""
            if len(verdicts) > 1:
                scope = " at any horizon that could be tested" if len(untested) else " at any horizon"
            return (
                f"There is no clear difference in accuracy between the combination and "
                f"{self.benchmark}{scope}."
            )
        return f"There are too few observations to tell the combination from {self.benchmark}."

    def exceptions(self) -> str:
        """Say where the combination lost, if it gained at other horizons. A mean over all would hide that."""
        if self.empty:
            return ""
        ratios = self.by_horizon["ratio"]
        lost = ratios > 1
        if not (ratios.max() > 1 + MATERIAL and ratios.min() < 1 - MATERIAL):
            return ""
        turn = int(np.argmax(lost != lost.iloc[0]))
        parts = [ratios.iloc[:turn], ratios.iloc[turn:]]
        means = sorted(part.mean() for part in parts)
        if not (means[0] < 1 - MATERIAL and means[1] > 1 + MATERIAL):  # no one turn divides gains from losses
            parts = [ratios[ratios < 1 - MATERIAL], ratios[ratios > 1 + MATERIAL]]
        first, second = parts
        return (
            f"By horizon, the combination’s {self.loss} was {versus(first.mean())} that of {self.benchmark} "
            f"at {horizons(first.index)}, but {versus(second.mean())} it at {horizons(second.index)}."
        )

    def _when(self, row: int) -> str:
        if self._sample.times is None and self._sample.grouped:
            return f"row {self.losses.observations.dates[row] + 1} of a series"
        return time_of(self._sample, row)

    def _span(self, losses: Losses) -> str:
        """Name the first date and the last."""
        first = losses.rows[losses.dates.argmin()]
        last = losses.rows[losses.dates.argmax()]
        return f"{self._when(first)} to {self._when(last)}"

    def evidence(self) -> str:
        """Give the ratio, and say which rows it rests on."""
        if self.empty:
            if self._any_scored:
                return f"There is no error to compare with, since {self.benchmark} made none."
            known = f" that was made with {count(self._burn_in, 'outcome')} known" if self._burn_in else ""
            return f"No forecast{known} has an outcome in the evaluation sample."
        table, sample = self.by_horizon, self._sample
        over, p = ["series"] * sample.grouped + ["horizons"] * (len(table) > 1), table["pvalue"].iloc[0]
        average = self.averaged or (f", on average over the {join(over)}," if over else "")
        test = f" ({self.test_name} p {'= ' * bool(p >= 0.001)}{probability(p)})" * bool(
            len(table) == 1 and p >= 0
        )
        skipped = f", each made with at least {count(self._burn_in, 'outcome')} known" * bool(self._burn_in)
        return (
            f"The combination’s {self.loss} was{average} {versus(self.ratio)} that of "
            f"{self.benchmark}{test}. That is out of sample, on {count(len(self.losses), 'forecast')} for "
            f"{self._span(self.losses)}{skipped}."
        )

    def few_rows(self) -> str:
        """Name at most four dates, and a quarter of them, if under half of the difference is left without."""
        losses = self.losses
        if not abs(self.ratio - 1) >= MATERIAL:
            return ""
        shares = pd.Series(self._contributions()).groupby(losses.dates).sum()
        largest = (shares / shares.sum()).nlargest(min(4, len(shares) // 4)).index
        for number in range(1, len(largest) + 1):
            dates = sorted(largest[:number])
            rest = losses.take(~np.isin(losses.dates, dates)).ratio(OWN)
            if (rest - 1) / (self.ratio - 1) < 0.5:
                names = [self._when(losses.rows[np.argmax(losses.dates == date)]) for date in dates]
                return (
                    f"Most of the difference comes from {join(names)}: in the other periods, the error was "
                    f"{versus(rest)} that of {self.benchmark}."
                )
        return ""

    def horizon_cells(self) -> tuple[list[list[str]], list[str]]:
        rows = [
            [str(h), row["span"], f"{row['rows']:,}"]
            + [fixed(row["ratio"]), probability(row["pvalue"]), row["verdict"]]
            for h, row in self.by_horizon.iterrows()
        ]
        return rows, ["Horizon", "Periods", "Observations", "Error ratio", "p-value", "Verdict"]

    def ranking_cells(self, each: int) -> tuple[list[list[str]], list[str]]:
        """The best and the worst series."""
        order, labels = self.ranking, self._sample.members[1]
        places = [k for k in range(len(order)) if k < each or k >= len(order) - each]
        sizes = np.bincount(self.losses.series)
        rows = [
            [plain(labels[order.index[k]]), f"{k + 1:,}", f"{sizes[order.index[k]]:,}", fixed(order.iloc[k])]
            for k in places
        ]
        return rows, ["Series", f"Rank of {len(order):,}", "Observations", "Error ratio"]
