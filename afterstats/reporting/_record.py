"""What a report may claim of the combination's record against its benchmark."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.benchmark import Loss, benchmark_forecasts
from .._evaluation.forecast_tests import rows_needed
from .._evaluation.loss_tests import diebold_mariano
from .._messages import count, join
from .._presentation.text import fixed, plain, probability
from .._presentation.times import time_of
from .._sample.row_ranges import judged_rows
from .._store.manifest import Judging
from .._types import Ints
from ._markdown import named
from ._words import horizons

LEVEL = 0.05
BURN_IN = 5
MATERIAL = 0.01  # a ratio nearer to 1 than this is a tie
BETTER, WORSE, UNCLEAR, UNTESTED = "better", "worse", "no clear difference", "too few rows"


def versus(ratio: float) -> str:
    """Put a ratio of mean losses into words."""
    if abs(ratio - 1) < 0.0005:
        return "about the same as"
    return f"{ratio:.1f} times" if ratio >= 2 else f"{abs(ratio - 1):.1%} {'below' if ratio < 1 else 'above'}"


class Record:
    """The losses of the combination and the benchmark on the judged rows, and their tests.

    A cell is one series at one horizon. Cells are pooled by dividing their losses by the benchmark's mean and
    averaging at each date, so that series which err together do not count as separate evidence.
    """

    averaged = ""  # how the ratio was formed, if not as a mean over the cells
    test_name = "Diebold-Mariano"

    def __init__(self, results: Any, judging: Judging) -> None:
        sample = self._sample = results._sample
        panel, self._judging, loss = sample.panel, judging, Loss.checked(judging.loss)
        self.loss = f"mean {loss.name}"
        self._burn_in = results.family._options().get("burn_in", BURN_IN) if judging.start is None else 0
        cells = panel.owners()
        self.judged = judged_rows(sample, judging.start, judging.end) & (self._known() >= self._burn_in)
        label, rival = benchmark_forecasts(results._recipe, sample, judging.benchmark, results._n_jobs)
        self.benchmark = "the simple average" if label == "mean" else named(label)
        fitted = results._fit.fitted
        rival = np.where(np.abs(rival - fitted) <= 1e-13 * np.abs(rival), fitted, rival)
        dates = panel.positions() if sample.times is None else pd.factorize(sample.times, sort=True)[0]
        rows = pd.DataFrame(
            {"own": loss(panel.y, panel.y - fitted), "base": loss(panel.y, panel.y - rival), "date": dates}
        ).assign(cell=cells, horizon=panel.horizons[cells], series=sample.members[0][cells])
        rows = rows[self.judged].dropna()
        self._scored = len(rows)
        self.rows = self._comparable(rows, loss)
        self.ratio = self._ratio(self.rows)

    def _known(self) -> Ints:
        """Count the outcomes from which each row's weights were learnt."""
        panel = self._sample.panel
        schedule = panel.timetable()
        known = schedule.counts()
        steps = np.arange(len(panel.y)) + panel.owners()
        return known[schedule.stop[steps]] - known[schedule.first[steps]]

    def _comparable(self, rows: pd.DataFrame, loss: Loss) -> pd.DataFrame:
        """Add the ``gap`` between the losses, free of units, and the ``total`` of which a loss is a share."""
        rows = rows.assign(total=rows.groupby("cell")["base"].transform("sum")).query("total > 0")
        unit = rows["total"] / rows.groupby("cell")["base"].transform("size")
        return rows.assign(gap=(rows["own"] - rows["base"]) / unit)

    def _ratio(self, rows: pd.DataFrame) -> float:
        sums = rows.groupby("cell")[["own", "base"]].sum()
        return float((sums["own"] / sums["base"].where(sums["base"] > 0)).mean())

    def over_series(self) -> str:
        """Say how a panel's series make one ratio and one test."""
        return "It is averaged over the series, whose differences are pooled by date for the test."

    def _test(self, rows: pd.DataFrame) -> dict[str, Any]:
        gaps = rows.groupby("date")["gap"].mean().to_numpy()
        cells = rows.index.to_numpy(), np.flatnonzero(np.diff(rows["cell"])) + 1
        overlap = max(map(self._sample.overlap, np.split(*cells)))
        enough, same = len(gaps) >= rows_needed(overlap), np.abs(gaps).max() < 1e-10
        statistic, pvalue = diebold_mariano(gaps, overlap) if enough and not same else (np.nan, np.nan)
        found = {"rows": len(rows), "ratio": self._ratio(rows), "statistic": statistic, "pvalue": pvalue}
        return found | {"enough": enough, "first": rows["date"].idxmin(), "last": rows["date"].idxmax()}

    @cached_property
    def by_horizon(self) -> pd.DataFrame:
        """Each horizon's rows, ratio, Holm-adjusted p-value and verdict."""
        from statsmodels.stats.multitest import multipletests

        table = pd.DataFrame.from_dict(
            {h: self._test(own) for h, own in self.rows.groupby("horizon")}, "index"
        )
        if (tested := table["pvalue"].notna()).sum() > 1:
            table.loc[tested, "pvalue"] = multipletests(table["pvalue"][tested], method="holm")[1]
        clear = (table["pvalue"] < LEVEL) & ((table["statistic"] < 0) == (table["ratio"] < 1))
        choices = [clear & (table["ratio"] < 1), clear, table["enough"]]
        return table.assign(verdict=np.select(choices, [BETTER, WORSE, UNCLEAR], UNTESTED))

    @cached_property
    def ranking(self) -> pd.Series:
        """Each series' mean ratio, the best first, by the series' number."""
        sums = self.rows.groupby(["series", "cell"])[["own", "base"]].sum()
        return (sums["own"] / sums["base"]).groupby("series").mean().sort_values(kind="stable")

    def headline(self) -> str:
        if self.rows.empty:
            return "The combination cannot be judged yet."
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
            rest.append(f"too few rows at {horizons(untested)}")
        if clear:
            ending = f", with {', and '.join(rest)}" if rest else ""
            return f"The combination did {join(clear)}{ending}."
        if len(where[UNCLEAR]):
            scope = ""
            if len(verdicts) > 1:
                scope = " at any horizon that could be tested" if len(untested) else " at any horizon"
            return f"There is no clear difference between the combination and {self.benchmark}{scope}."
        return f"There are too few rows to tell the combination from {self.benchmark}."

    def exceptions(self) -> str:
        """Say where the combination lost, if it gained at other horizons. A mean over all would hide that."""
        if self.rows.empty:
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
            return f"row {self.rows['date'][row] + 1} of a series"
        return time_of(self._sample, row)

    def evidence(self) -> str:
        """Give the ratio, and say which rows it rests on."""
        if self.rows.empty:
            if self._scored:
                return f"There is no error to compare with, since {self.benchmark} made none."
            known = f" that was made with {count(self._burn_in, 'outcome')} known" if self._burn_in else ""
            return f"No forecast{known} has an actual among the rows to judge."
        table, sample, dates = self.by_horizon, self._sample, self.rows["date"]
        over, p = ["series"] * sample.grouped + ["horizons"] * (len(table) > 1), table["pvalue"].iloc[0]
        average = self.averaged or (f", on average over the {join(over)}," if over else "")
        test = f" ({self.test_name} p {'= ' * bool(p >= 0.001)}{probability(p)})" * bool(
            len(table) == 1 and p >= 0
        )
        skipped = f", each forecast with at least {count(self._burn_in, 'outcome')} known" * bool(
            self._burn_in
        )
        return (
            f"The combination’s {self.loss} was{average} {versus(self.ratio)} that of "
            f"{self.benchmark}{test}. That is out of sample, on {count(len(self.rows), 'row')} from "
            f"{self._when(dates.idxmin())} to {self._when(dates.idxmax())}{skipped}."
        )

    def few_rows(self) -> str:
        """Name at most four dates, and a quarter of them, if under half of the difference is left without."""
        rows = self.rows
        if not abs(self.ratio - 1) >= MATERIAL:
            return ""
        shares = ((rows["own"] - rows["base"]) / rows["total"]).groupby(rows["date"]).sum()
        largest = (shares / shares.sum()).nlargest(min(4, len(shares) // 4)).index
        for number in range(1, len(largest) + 1):
            dates = sorted(largest[:number])
            rest = self._ratio(rows[~rows["date"].isin(dates)])
            if (rest - 1) / (self.ratio - 1) < 0.5:
                names = [self._when((rows["date"] == date).idxmax()) for date in dates]
                return (
                    f"Most of the difference comes from {join(names)}: on the other rows, the error was "
                    f"{versus(rest)} the benchmark’s."
                )
        return ""

    def horizon_cells(self) -> tuple[list[list[str]], list[str]]:
        rows = [
            [str(h), f"{self._when(row['first'])} to {self._when(row['last'])}", f"{row['rows']:,}"]
            + [fixed(row["ratio"]), probability(row["pvalue"]), row["verdict"]]
            for h, row in self.by_horizon.iterrows()
        ]
        return rows, ["Horizon", "Judged", "Rows", "Error ratio", "p-value", "Verdict"]

    def ranking_cells(self, each: int) -> tuple[list[list[str]], list[str]]:
        """The best and the worst series."""
        order, labels = self.ranking, self._sample.members[1]
        places = [k for k in range(len(order)) if k < each or k >= len(order) - each]
        sizes = self.rows.groupby("series").size()
        rows = [
            [plain(labels[order.index[k]]), f"{k + 1:,}", f"{sizes[order.index[k]]:,}", fixed(order.iloc[k])]
            for k in places
        ]
        return rows, ["Series", f"Rank of {len(order):,}", "Rows", "Error ratio"]
