"""The summary of a combination of distributions."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._messages import count
from ..._output.cards import Timing
from ..._output.fit_summary import LOST, leading, rule_notes
from ..._output.tables import Table, facts, make_summary
from ..._output.text import fixed, percent, plain
from ..._types import Bools
from ...families._distributions.averages import Median
from ...families._distributions.base import DistributionFamily
from ...families._distributions.fit import DistributionFit
from ..analysis import scoring
from ..analysis.entrants import scorable
from ..analysis.losses import Losses
from ..analysis.observations import Observations
from ..analysis.scoring import COVERAGES, Scores
from .calendar import timing

_MOST_VARIABLES = 7  # after the first


def _sums(observations: Observations, own: Scores, median: Scores) -> dict[str, float]:
    """Sum up some scores, so that the sums of other series can be added."""
    base = median.pinball[np.searchsorted(median.rows, own.rows)]
    losses = Losses(observations, own.rows, {"own": own.pinball, "median": base}, "median", "geometric")
    logs = losses.log_ratios("own")
    covered = dict(zip(COVERAGES, own.covered.sum(axis=0), strict=True))
    return {"rows": len(own.rows), "series": len(logs), "log_ratios": logs.sum(), **covered}


def _table(sums: dict[Any, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame(list(sums.values()), list(sums), ["rows", "series", "log_ratios", *COVERAGES], float)


def _means(sums: pd.DataFrame) -> pd.DataFrame:
    """Turn `_sums` into coverages, and the geometric mean of the series' ratios."""
    means = sums[list(COVERAGES)].div(sums["rows"], axis=0)
    return means.assign(rows=sums["rows"], ratio=np.exp(sums["log_ratios"] / sums["series"]))


def variable_names(recipe: Recipe, sample: Sample) -> list[str]:
    """Name what is forecast: by the model's label, or by the values of the group that the label names."""
    if recipe.label is None:
        return [plain(recipe.response.label)]
    if recipe.label in recipe.groups:
        return sorted(map(plain, sample.members[1].unique(recipe.groups.index(recipe.label))))
    return [plain(dict(recipe.series).get(recipe.label, recipe.label))]


def scored_release(recipe: Recipe) -> str:
    """Say which of the outcomes' vintages the forecasts are scored against."""
    if recipe.release == "latest":
        return "latest release"
    if recipe.release in ("first", 0):
        return "first release"
    return f"release {count(int(recipe.release), 'period')} after the first"


def _series_by_origin(sample: Sample) -> Counter[Any]:
    """Count the series that were forecast at each origin."""
    if sample.real_time is None or not sample.grouped:
        return Counter()
    series = sample.members[0][sample.panel.owners()]
    pairs = pd.DataFrame({"origin": sample.real_time.origins, "series": series})
    return Counter(pairs[~np.isnan(sample.panel.x).all(axis=1)].drop_duplicates()["origin"])


@dataclass(frozen=True)
class DensityScores:
    """A fit's losses and its forecasters', against the median of the quantiles. Those of parts add up."""

    overall: pd.DataFrame  # `_sums` of the combination, and of the median
    by_horizon: pd.DataFrame  # of the combination
    forecasters: pd.DataFrame  # of each forecaster, with the sums of its weights and their counts
    form: str
    levels: frozenset[float]
    horizons: frozenset[int]
    series: int  # 0 if the data has no groups
    first: Any  # origin or, without origins, time
    last: Any
    no_actual: int
    timing: Timing | None
    variables: frozenset[str]
    series_by_origin: Counter[Any]

    @classmethod
    def of(cls, recipe: Recipe, sample: Sample, fit: DistributionFit, wanted: Bools) -> DensityScores:
        """Score the ``wanted`` rows that have an outcome and a forecast."""
        forecasts = fit.forecasts
        scored = scorable(sample, wanted)
        rows = np.flatnonzero(scored)
        observations = Observations(sample)
        median = scoring.score(
            recipe, sample, forecasts.as_distributions(forecasts.median), rows, rows, False
        )

        def sums(scores: Scores) -> dict[str, float]:
            return _sums(observations, scores, median)

        own = scoring.score(recipe, sample, fit.distributions(), rows, rows, False)
        horizons = observations.horizons[rows]
        numbers = np.arange(len(sample.names))
        each = scoring.score_forecasters(recipe, sample, scored, numbers, False)
        forecasters = _table({number: sums(scores) for number, scores in each.items()})
        forecasters = forecasters.reindex(numbers, fill_value=0.0).set_axis(sample.names)
        for name, weights in (("next", fit.next_weights), ("used", fit.weights)):
            assert weights is not None
            forecasters[f"{name}_weights"] = np.nansum(weights, axis=0)
            forecasters[f"{name}_count"] = np.count_nonzero(~np.isnan(weights), axis=0)
        dates = sample.timeline() if sample.real_time is None else sample.real_time.origins
        used = sample.used()
        return cls(
            overall=_table({"combination": sums(own), "median": sums(median)}),
            by_horizon=_table({h: sums(own.take(horizons == h)) for h in np.unique(horizons)}),
            forecasters=forecasters,
            form=forecasts.shape.title,
            levels=frozenset(forecasts.levels.tolist() if len(forecasts.shape) else ()),
            horizons=frozenset(sample.panel.horizons.tolist()),
            series=len(sample.members[1]) - len(sample.reasons()) if sample.grouped else 0,
            first=dates.min(),
            last=dates.max(),
            no_actual=int(
                np.add.reduceat(np.isnan(sample.panel.y), sample.panel.offsets[:-1], dtype=int)[used].sum()
            ),
            timing=timing(sample),
            variables=frozenset(variable_names(recipe, sample)),
            series_by_origin=_series_by_origin(sample),
        )

    def __add__(self, other: DensityScores) -> DensityScores:
        return replace(
            self,
            overall=self.overall + other.overall,
            by_horizon=self.by_horizon.add(other.by_horizon, fill_value=0.0),
            forecasters=self.forecasters + other.forecasters,
            levels=self.levels | other.levels,
            horizons=self.horizons | other.horizons,
            series=self.series + other.series,
            first=min(self.first, other.first),
            last=max(self.last, other.last),
            no_actual=self.no_actual + other.no_actual,
            timing=self.timing and other.timing and self.timing + other.timing,
            variables=self.variables | other.variables,
            series_by_origin=self.series_by_origin + other.series_by_origin,
        )

    @property
    def nobs(self) -> int:
        return int(self.overall.loc["combination", "rows"])

    @property
    def ratio(self) -> float:
        """The combination's loss over the median's."""
        return float(_means(self.overall).loc["combination", "ratio"])

    def of_forecasters(self) -> pd.DataFrame:
        """Return each one's mean weights, relative loss, coverages and scored rows."""
        sums = self.forecasters
        return _means(sums).assign(
            next_weight=sums["next_weights"] / sums["next_count"],
            mean_weight=sums["used_weights"] / sums["used_count"],
        )


def _accuracy(scores: DensityScores) -> Table:
    def line(label: str, means: pd.Series) -> list[str]:
        return [label, f"{means['rows']:,.0f}", fixed(means["ratio"]), *map(percent, means[list(COVERAGES)])]

    overall = _means(scores.overall)
    rows = [line("Combination", overall.loc["combination"])]
    if len(scores.by_horizon) > 1:
        rows += [line(f"At horizon {h}", means) for h, means in _means(scores.by_horizon).iterrows()]
    rows.append(line(Median._title, overall.loc["median"]))
    shares = [f"In {name.removeprefix('coverage_')}%" for name in COVERAGES]
    return Table(rows, ["Out of sample", "Obs.", "Loss / median's", *shares])


def _settings(recipe: Recipe, family: DistributionFamily, scores: DensityScores) -> Table:
    horizons = sorted({min(scores.horizons), max(scores.horizons)})
    first, *others = sorted(scores.variables)
    if len(others) > _MOST_VARIABLES:
        others[_MOST_VARIABLES - 1 :] = [f"{len(others) - _MOST_VARIABLES + 1:,} more"]
    left: list[tuple[str, Any]] = [
        ("Dep. Variable", first),
        *(("and", name) for name in others),
        ("Family", family._title),
        ("Forecasts", scores.form),
        ("Levels", f"{len(scores.levels)}, {min(scores.levels):g} to {max(scores.levels):g}"),
        ("Horizon", " to ".join(map(str, horizons))),
    ]
    if scores.series:
        left.append(("Series", f"{scores.series:,}"))
    if 0 < (live := scores.series_by_origin[scores.last]) < scores.series:
        left.append(("Series at last origin", f"{live:,}"))
    if recipe.pool_by is not None:
        left.append(("Pooled by", recipe.pool_by))
    dates = "" if recipe.origin is None else " origin"
    right = [
        ("Forecasters", f"{len(scores.forecasters):,}"),
        (f"First{dates}", scores.first),
        (f"Last{dates}", scores.last),
        ("No. Observations", f"{scores.nobs:,}"),
        ("Outcome unknown", f"{scores.no_actual:,}"),
    ]
    if recipe.vintage is not None:
        right.append(("Scored against", scored_release(recipe)))
    return facts("Density Combination Results", left, right)


def summarise(
    recipe: Recipe, family: DistributionFamily, scores: DensityScores, notes: list[str], top: int | None
) -> Any:
    """Lay out the results of distributions."""
    stated = [family._rule, *rule_notes(recipe, scores.timing)]
    tables = [_settings(recipe, family, scores)]
    if scores.nobs:
        tables.append(_accuracy(scores))
        over = " Its ratios are geometric means over the series." if scores.series else ""
        stated.append(
            "The loss is the mean pinball loss over the levels, set against that of the forecasters' median "
            f"quantiles on the same observations.{over} Below 1 is better. 'In 80%' is the coverage of the "
            "80% interval. The next weight supposes that every forecaster reports."
        )
        if recipe.vintage is None and recipe.origin is not None:
            stated.append("The outcomes have no vintages, so forecasts are scored against the values given.")
        if scores.ratio > LOST:
            notes = ["The combination lost to the median of the quantiles. See compare().", *notes]
    elif family._learns:
        notes = ["No outcome is known yet, so nothing was learnt and the weights are equal.", *notes]
    rows = [
        [
            name,
            fixed(row.next_weight, 4),
            fixed(row.mean_weight, 4),
            fixed(row.ratio),
            percent(row.coverage_80),
            f"{row.rows:,.0f}",
        ]
        for name, row in leading(scores.of_forecasters(), top, stated).iterrows()
    ]
    tables.append(
        Table(rows, ["Forecaster", "Next weight", "Mean weight", "Loss / median's", "In 80%", "Obs."])
    )
    return make_summary(tables, [*notes, *stated], footnotes=stated)
