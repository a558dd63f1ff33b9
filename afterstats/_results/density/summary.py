"""The summary of a combination of distributions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._densities import judging
from ..._densities.judging import COVERAGES, Referee, Scores
from ..._presentation.fit_summary import LOST, leading, rule_notes
from ..._presentation.tables import Table, facts, make_summary
from ..._presentation.text import fixed, percent
from ..._types import Bools
from ...families._distributions.averages import Median
from ..calendar import timing
from .attributes import DensityFit


@dataclass(frozen=True)
class Scorecard:
    """A fit's scores and its forecasters', against the median of the quantiles."""

    results: DensityFit
    judged: Bools

    @cached_property
    def referee(self) -> Referee:
        data = self.results._data
        rows = np.flatnonzero(self.judged)
        median = data.entries.as_distributions(data.entries.median)
        return Referee(data, data.task().releases, judging.score(data, median, rows, rows, False))

    @cached_property
    def own(self) -> Scores:
        rows = np.flatnonzero(self.judged)
        return judging.score(self.results._data, self.results._medians._density, rows, rows, False)

    @cached_property
    def forecasters(self) -> pd.DataFrame:
        """Each one's mean weights, relative loss, 80% coverage, and scored rows."""
        results = self.results
        names = results._sample.names
        found = judging.score_forecasters(results._data, self.judged, np.arange(len(names)), False)
        scored = pd.DataFrame(
            [(self.referee.ratio(one), one.covered[:, 1].mean(), len(one.rows)) for one in found.values()],
            list(found),
            ["ratio", "coverage", "rows"],
            dtype=float,
        )
        table = scored.reindex(range(len(names))).fillna({"rows": 0}).set_axis(names)
        next_weights = pd.DataFrame(results._combined.next_weights).mean().to_numpy()
        return table.assign(next_weight=next_weights, mean_weight=results.weights.mean().to_numpy())


def _accuracy(card: Scorecard) -> Table:
    def line(label: Any, own: Scores) -> list[Any]:
        return [
            label,
            f"{len(own.rows):,}",
            fixed(card.referee.ratio(own)),
            *map(percent, own.covered.mean(axis=0)),
        ]

    rows = [line("Combination", card.own)]
    horizons = card.referee.horizons[card.own.rows]
    if len(distinct := np.unique(horizons)) > 1:
        rows += [line(f"At horizon {horizon}", card.own.take(horizons == horizon)) for horizon in distinct]
    rows.append(line(Median._title, card.referee.base))
    shares = [f"In {name.removeprefix('coverage_')}%" for name in COVERAGES]
    return Table(rows, ["Out of sample", "Rows", "Loss / median's", *shares])


def _settings(results: DensityFit) -> Table:
    sample = results._sample
    entries = results._data.entries
    horizons = sorted({sample.panel.horizons.min(), sample.panel.horizons.max()})
    left: list[tuple[str, Any]] = [
        ("Dep. Variable", results._data.recipe.response.label),
        ("Family", results.family._title),
        ("Forecasts", entries.shape.title),
        ("Levels", f"{len(entries.levels)}, {entries.levels[0]:g} to {entries.levels[-1]:g}"),
        ("Horizon", " to ".join(map(str, horizons))),
    ]
    right: list[tuple[str, Any]] = [("Forecasters", f"{len(sample.names):,}")]
    if sample.grouped:
        left.append(("Series", f"{len(results):,}"))
    dates, what = (
        (sample.timeline(), "") if sample.real_time is None else (sample.real_time.origins, " origin")
    )
    right += [
        (f"First{what}", dates.min()),
        (f"Last{what}", dates.max()),
        ("Scored rows", f"{results.nobs:,}"),
        ("Rows with no actual", f"{np.isnan(sample.panel.y).sum():,}"),
    ]
    return facts("Density Combination Results", left, right)


def summarise(results: DensityFit, top: int | None) -> Any:
    data = results._data
    card = Scorecard(results, judging.scorable(data, np.ones(len(data.entries.present), bool)))
    stated = [results.family._rule, *rule_notes(data.recipe, timing(data.sample))]
    notes = [*results.data_warnings, *results._medians._discontinued]
    tables = [_settings(results)]
    if results.nobs:
        tables.append(_accuracy(card))
        over = " Its ratios are geometric means over the series." if data.sample.grouped else ""
        stated.append(
            "The loss is the mean pinball loss over the levels, set against that of the forecasters' median "
            f"quantiles on the same rows.{over} Next weight supposes that every forecaster reports."
        )
        if card.referee.ratio(card.own) > LOST:
            notes.insert(0, "The combination lost to the median of the quantiles. See compare().")
    elif results.family._learns:
        notes.insert(0, "No outcome is known yet, so nothing was learnt and the weights are equal.")
    rows = [
        [name, fixed(row.next_weight, 4), fixed(row.mean_weight, 4), fixed(row.ratio), percent(row.coverage)]
        + [f"{row.rows:,.0f}"]
        for name, row in leading(card.forecasters, top, stated).iterrows()
    ]
    tables.append(
        Table(rows, ["Forecaster", "Next weight", "Mean weight", "Loss / median's", "In 80%", "Rows"])
    )
    return make_summary(tables, [*notes, *stated], footnotes=stated)
