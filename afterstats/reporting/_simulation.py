"""The report of the simulations."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._output import overview_plots
from .._output.markdown import Markdown, grid
from .._output.text import fixed
from ..studies._generators import LENGTH, TRAINING
from ..studies._simulation import (
    JUDGED_ROWS,
    KEYS,
    LARGEST_ORDER,
    TIMINGS,
    scenarios,
    simulation_conclusions,
    simulation_study,
)
from ._markdown import prose
from ._parts import Report

_METHODS = {"A2": "L2-AFTER", "At": "t-AFTER", "Ag": "g-AFTER"}


def _with_error(mean: float, se: float) -> str:
    digits = 3 if mean < 1000 else 0
    return f"{fixed(mean, digits)} ({fixed(se, digits)})"


def _scenario(row: Any) -> str:
    size = f"σ = {row.size:g}" if row.errors == "lognormal" else f"σ² = {row.size:g}"
    return f"{f'p₀ = {row.p0}, ' if row.p0 else ''}{row.errors}, {size}"


class SimulationReport(Report):
    """The parts of the simulation report."""

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results
        self._named = results.assign(scenario=[_scenario(row) for row in results.itertuples()])
        self._claims = simulation_conclusions(results)

    def _wide(self, method: str, figure: str = "mean") -> pd.DataFrame:
        return self.results[self.results["method"] == method].pivot(
            index=KEYS, columns="timing", values=figure
        )

    def _part_finding(self) -> Markdown:
        claims, shares = (
            self._claims,
            self._claims[["paper", *TIMINGS]].div(self._claims["scenarios"], axis=0),
        )
        printed = self.results.dropna(subset="paper_mean")
        near = (printed["mean"] - printed["paper_mean"]).abs() <= 2 * np.hypot(
            printed["se"], printed["paper_se"]
        )
        agree, cells = near.groupby(printed["timing"]).sum(), len(printed) // len(TIMINGS)
        lead = (
            "The paper’s figures come back"
            if agree.max() > 0.8 * cells
            else "The paper’s figures do not come back from its text"
        )
        details = prose(
            f"Of its {cells} ratios, {agree['current']} lie within two standard errors of ours with the "
            "“current” scale timing, and",
            f"{agree['past']} with “past”. Of its {len(claims)} conclusions, "
            f"{(shares['current'] == 1).sum()} hold in every scenario under “current”",
            f"and {(shares['past'] == 1).sum()} under “past”; {(shares['paper'] == 1).sum()} do "
            "so by its own figures.",
            "Nothing was tuned to match it.",
        )
        return Markdown(f"**{lead}.** {details}")

    def _part_design(self) -> Markdown:
        run = self.results.iloc[0]
        return prose(
            f"There are {len(scenarios())} scenarios. Each has {run['replications']:,} draws of the "
            "coefficients and, for each draw,",
            f"{run['datasets']:,} data sets of {LENGTH} periods (seed {run['seed']}). The candidates "
            f"forecast from period {TRAINING + 1} on, and the last",
            f"{JUDGED_ROWS} periods are evaluated. In the autoregressions, the candidates are AR(1) to "
            f"AR({LARGEST_ORDER}).",
        )

    def _part_conclusions_table(self) -> Markdown:
        def verdict(held: int, total: int) -> str:
            return (
                f"{'holds' if held == total else 'mostly' if 2 * held > total else 'fails'}, {held}/{total}"
            )

        rows = [
            [claim, *(verdict(row[source], row["scenarios"]) for source in ("paper", *TIMINGS))]
            for claim, row in self._claims.iterrows()
        ]
        return grid(rows, ["Conclusion", "Paper’s figures", "Ours, “current”", "Ours, “past”"])

    def _part_timing(self) -> Markdown:
        l2, sa, g = self._wide("A2"), self._wide("SA"), self._wide("Ag")
        change = (
            g["current"] / sa["current"] / (g["past"] / sa["past"])
        ).dropna()  # SA is the same under both
        return prose(
            f"L2-AFTER’s ratio runs from {fixed(l2['current'].min(), 2)} to "
            f"{fixed(l2['current'].max(), 2)} under “current”, and from",
            f"{fixed(l2['past'].min(), 2)} to {fixed(l2['past'].max(), 2)} under “past”. In the "
            "autoregressions, g-AFTER’s own error under “current” is",
            f"about {fixed(change.min(), 2)} to {fixed(change.max(), 2)} times its error under “past”.",
        )

    def _part_regression_figure(self) -> None:
        overview_plots.plot_scenarios(self._named[self._named["table"] == 1], _METHODS)

    def _part_autoregression_figure(self) -> None:
        overview_plots.plot_scenarios(self._named[self._named["table"] > 1], _METHODS)

    def _table(self, number: int) -> Markdown:
        rows, before = [], ""
        for (scenario, method), pair in self._named[self._named["table"] == number].groupby(
            ["scenario", "method"], sort=False
        ):
            ours = [
                _with_error(*pair.loc[pair["timing"] == timing, ["mean", "se"]].iloc[0]) for timing in TIMINGS
            ]
            rows.append(
                [
                    scenario * (scenario != before),
                    method,
                    _with_error(*pair[["paper_mean", "paper_se"]].iloc[0]),
                    *ours,
                ]
            )
            before = scenario
        return grid(rows, ["Scenario", "Method", "Paper", "Ours, “current”", "Ours, “past”"], left=2)

    def _part_table1(self) -> Markdown:
        return self._table(1)

    def _part_table2(self) -> Markdown:
        return self._table(2)

    def _part_table3(self) -> Markdown:
        return self._table(3)


def simulation_report(results: Any = None) -> Report:
    """Make the parts of the report of the simulations.

    Parameters
    ----------
    results : DataFrame or path, optional
        From `afterstats.studies.simulation_study`, or a CSV file of that. By default the study is run.

    Returns
    -------
    Report
        Its ``results`` attribute is the study's table.
    """
    if results is None:
        results = simulation_study(progress=False)
    return SimulationReport(results if isinstance(results, pd.DataFrame) else pd.read_csv(results))
