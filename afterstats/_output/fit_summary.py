"""The summary of a fit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data.options import NONNEGATIVE
from .._data.recipe import Recipe
from .._data.sample import Sample
from .._distributions.components import component_name
from .._messages import count, quote
from .._time.publication import describe_rule
from .._time.spans import describe_spans
from ..families._points import PointFamily
from .cards import PanelScorecard, Scorecard, Timing
from .pooling import PoolCard, pool_setting
from .tables import Table, facts, make_summary
from .text import column, fixed, percent, plain

LOST = 1 + 1e-9  # an MSFE ratio above this is more than rounding
_GAPS = {
    "no actual": "Outcome unknown",
    "no forecast": "No forecast",
    "some absent": "Some forecasters absent",
}


def option_text(value: Any) -> str:
    """Write a family's option."""
    if isinstance(value, tuple):
        return (
            "given" if any(isinstance(item, tuple) for item in value) else ", ".join(f"{v:g}" for v in value)
        )
    return "equal" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def shown_options(family: PointFamily) -> list[tuple[str, str]]:
    """The family's options, but for those that are switched off."""
    return [
        (name, option_text(value))
        for name, value in family._options().items()
        if value is not None or name == "prior"
    ]


def _settings(
    title: str,
    recipe: Recipe,
    family: PointFamily,
    density: str,
    extent: list[tuple[str, Any]],
    counts: Counter[str],
) -> Table:
    left: list[tuple[str, Any]] = [("Dep. Variable", recipe.response.label), ("Family", family._title)]
    left += shown_options(family)
    if recipe.pool is not None:
        left.append(("Pool", pool_setting(recipe)))
    left += [("Density", density)] * (density != "family")
    right = [*extent, ("No. Observations", f"{counts['scored']:,}")]
    right += [(label, f"{counts[kind]:,}") for kind, label in _GAPS.items()]
    return facts(title, left, right)


def rule_notes(recipe: Recipe, timing: Timing | None) -> list[str]:
    """Say what each forecast could learn from, and what was clipped."""
    notes = []
    if timing is not None:
        steps = " or ".join(f"{name}s" for name in sorted(timing.horizon_periods))
        counted = (
            f"Horizons come from the column {quote(recipe.horizon)}."
            if recipe.horizon_column
            else f"Horizons are counted in {steps}."
        )
        period = min(timing.time_periods) if len(timing.time_periods) == 1 else "period"
        low, high = timing.waits
        waited = (
            f" The time from an origin to the publication of its outcome ran from {low:,.0f} to "
            f"{count(round(high), timing.wait_unit)}."
            if low <= high
            else ""
        )
        notes.append(
            f"{describe_rule(recipe.vintage, recipe.delay, recipe.release, period)}{waited} {counted}"
        )
        notes.append(timing.worked[1])
    if recipe.exclude:
        notes.append(
            f"The outcomes of {describe_spans(recipe.exclude)} were excluded from estimation. Those periods "
            "are still forecast and scored here, but not in comparisons."
        )
    if recipe.density == NONNEGATIVE and recipe.bounds == (0, np.inf):
        notes.append(
            "The density has no probability below 0, and a combined forecast below 0 is raised to 0."
        )
    elif recipe.bounds:
        notes.append("Forecasts and quantiles are clipped to the bounds ({:g}, {:g}).".format(*recipe.bounds))
    return notes


def intercept_note(size: float) -> str:
    """``size`` is the intercept's mean size over the RMSE."""
    return (
        f"The forecast is the weighted sum plus an intercept, whose mean size was {percent(size)} of the "
        "combination's RMSE."
    )


def _advice(recipe: Recipe, family: PointFamily, *, panel: bool) -> str:
    """Suggest what docs/guides/choosing.md recommends, as far as the fit does not have it."""
    options = []
    if not family._recommended:
        options.append('family="auto"')
    if panel and recipe.pool is None:
        options.append('pool="partial"')
    return f" Try {', '.join(options)}." if options else ""


def _starting_weights(family: PointFamily, errors: pd.Series) -> str:
    """Say why a family that learns has not left the simple average. ``errors`` are the forecasters'."""
    needed = family._rows_to_learn(len(errors))
    if not needed or errors.nunique() < 2:
        return ""
    return f"{family._title} keeps its starting weights until it has {count(needed, 'outcome')}"


def _series_verdict(recipe: Recipe, family: PointFamily, card: Scorecard) -> list[str]:
    """Say if the combination lost to the simple average, or is the simple average."""
    advice = _advice(recipe, family, panel=False)
    if card.msfe_ratio > LOST or card.rivals["rmse"].iloc[0] > 0 == card.rivals["rmse"].iloc[1]:
        margin = f": its MSFE is {card.msfe_ratio - 1:.1%} higher" if card.msfe_ratio > 1.0005 else ""
        return [f"The combination lost to the simple average{margin}.{advice}"]
    reason = _starting_weights(family, card.forecasters["rmse"])
    if reason and abs(card.msfe_ratio - 1) <= LOST - 1:
        return [f"So far the combination is the simple average: {reason}.{advice}"]
    return []


def _panel_verdict(recipe: Recipe, family: PointFamily, card: PanelScorecard, units: str) -> str:
    """Count the ``units``, such as series, in which the combination lost to the simple average, or is it."""
    total = int(card.ratios.count())
    lost = int((card.ratios > LOST).sum())
    same = int(((card.ratios - 1).abs() <= LOST - 1).sum())
    where = "in" if card.series else "at"
    advice = _advice(recipe, family, panel=bool(card.series))
    reason = _starting_weights(family, card.forecasters["rmse_ratio"])
    if not total:
        return "The combination cannot be compared with the simple average yet."
    if same == total:
        because = f": {reason}.{advice}" if reason else "."
        return f"So far the combination is the simple average {where} all {total:,} {units}{because}"

    verdict = f"The combination lost to the simple average {where} {lost:,} of {total:,} {units}"
    lost_on_average = card.spread["mean"] > LOST
    verdict += ", and on average." if lost_on_average else "."
    if same and reason:
        verdict += f" {where.capitalize()} {same:,} it is still the simple average: {reason}."
    if lost_on_average or 2 * lost > total or (reason and 2 * same > total):
        verdict += advice
    return verdict


def _footnotes(recipe: Recipe, timing: Timing | None, listed: int, forecasters: int) -> list[str]:
    """What a paper's reader needs to know of the summary."""
    footnotes = [
        "All errors are out of sample. RMSE, MAE and MSFE are the root mean squared, mean absolute and mean "
        "squared forecast errors. The next weight applies after the last observation, if every forecaster "
        "reports.",
        *rule_notes(recipe, timing),
    ]
    if listed < forecasters:
        footnotes.append(f"The {listed} of {forecasters:,} forecasters with the most weight are listed.")
    return footnotes


def _origins(timing: Timing | None) -> list[tuple[str, Any]]:
    return [] if timing is None else [("First origin", timing.first), ("Last origin", timing.last)]


def leading(table: pd.DataFrame, most: int | None, notes: list[str]) -> pd.DataFrame:
    """Keep the forecasters with the most weight, if there are too many to list."""
    if most is None or len(table) <= most:
        return table
    notes.append(
        f"The {most} of {len(table):,} forecasters with the most weight are listed; top=None lists all."
    )
    size = table["next_weight"].abs().fillna(0) + table["mean_weight"].abs().fillna(0)
    return table.iloc[np.argsort(-size.to_numpy(), kind="stable")[:most]]


def _components(family: PointFamily, weights: Any) -> list[Table]:
    settings = family._own_density()
    if settings is None or weights is None or not np.size(weights):
        return []
    rows = [
        ["Prior", *(fixed(mass / sum(settings.masses)) for mass in settings.masses)],
        ["Next weight", *map(fixed, pd.DataFrame(weights).mean())],
    ]
    heads = ["Error distribution", *map(component_name, settings.shapes)]
    if len(heads) > 7:
        return [Table(list(zip(heads, *rows, strict=True))[1:], [heads[0], "Prior", "Next weight"])]
    return [Table(rows, heads)]


def summarise_series(
    recipe: Recipe,
    family: PointFamily,
    density: str,
    sample: Sample,
    card: Scorecard,
    notes: Sequence[str],
    top: int | None,
    pooling: PoolCard | None = None,
) -> Any:
    """Lay out one series' results."""
    notes = [*_series_verdict(recipe, family, card), *notes, *rule_notes(recipe, card.timing)]
    gaps = card.counts["some absent"] > 0
    if gaps:
        notes.append(
            "Next weight supposes that every forecaster reports; the absent are left out when a forecast is "
            "made. RMSE and MAE cover each one's own forecasts. The best single forecaster is replaced by "
            "the simple average where it was absent."
        )
    shown = leading(card.forecasters, top, notes)
    rows = [
        [name, fixed(row.next_weight, 4), fixed(row.mean_weight, 4), rmse, mae] + [f"{row.rows:,.0f}"] * gaps
        for (name, row), rmse, mae in zip(
            shown.iterrows(), column(shown["rmse"]), column(shown["mae"]), strict=True
        )
    ]
    if card.intercepts is not None:
        rows.append(["(intercept)", *column(card.intercepts[:2], 4), "", ""] + [""] * gaps)
        if card.rivals["rmse"].iloc[0] > 0:
            notes.append(intercept_note(card.intercepts[2] / card.rivals["rmse"].iloc[0]))
    labels = [
        "Combination",
        "Simple average",
        f"Best in hindsight: {'-' if card.best is None else plain(card.best)}",
    ]
    errors = column(card.rivals["rmse"]), column(card.rivals["mae"])
    rivals = list(zip(labels, *errors, map(fixed, card.rivals["msfe_ratio"]), strict=True))
    extent: list[tuple[str, Any]] = [
        ("Forecasters", f"{len(sample.names):,}"),
        ("Horizon", sample.panel.horizons[0]),
    ]
    if sample.times is not None:
        assert sample.dating is not None
        first, last = sample.dating.labels(np.array([0, len(sample.times) - 1]))
        extent += [("First date", first), ("Last date", last)]
    tables = [
        _settings(
            "Forecast Combination Results",
            recipe,
            family,
            density,
            extent + _origins(card.timing),
            card.counts,
        ),
        Table(rows, ["Forecaster", "Next weight", "Mean weight", "RMSE", "MAE"] + ["Obs."] * gaps),
        *_components(family, card.components),
        Table(rivals, ["Out of sample", "RMSE", "MAE", "MSFE / average"]),
    ]
    footnotes = _footnotes(recipe, card.timing, len(shown), len(sample.names))
    if pooling is not None:
        tables.insert(2, pooling.table(top))
        notes.append(pooling.note())
        footnotes.append(pooling.note())
    if gaps:
        footnotes.append(
            "A forecaster's RMSE and MAE cover its own forecasts. Where the best in hindsight was absent, "
            "the simple average stands in."
        )
    return make_summary(tables, notes, footnotes=footnotes)


def _horizon_table(card: PanelScorecard, across: PoolCard | None) -> Table:
    table = card.by_horizon
    if across is not None:
        table["ratio"] = across.ratio_by_horizon
    rows = [
        [horizon, f"{row.rows:,.0f}"]
        + ([f"{row.series:,.0f}"] if card.series else [own, average])
        + [fixed(row.ratio), f"{plain(row.leader)} ({row.share:.0%})"]
        for (horizon, row), own, average in zip(
            table.iterrows(), column(table["rmse"]), column(table["average_rmse"]), strict=True
        )
    ]
    return Table(
        rows,
        [
            "Horizon",
            "Obs.",
            *(["Series"] if card.series else ["RMSE", "Average's"]),
            "MSFE / average" if across is None else "Scaled MSFE / average",
            "Largest weight now",
        ],
    )


def summarise_panel(
    recipe: Recipe,
    family: PointFamily,
    density: str,
    card: PanelScorecard,
    notes: Sequence[str],
    top: int | None,
    pooling: PoolCard | None = None,
) -> Any:
    """Lay out the results of several series, or of several horizons."""
    spread = card.spread
    if card.timing is None:
        units = "series"
    elif card.series:
        units = "pairs of series and horizon"
    else:
        units = "horizons"
    verdict = _panel_verdict(recipe, family, card, units)
    across = pooling if card.series else None  # a pooled panel's series may be too short for their own ratios
    notes = [verdict if across is None else across.verdict(), *notes]
    notes += rule_notes(recipe, card.timing)
    if (size := pd.Series(card.by_series.get("intercept_size"), dtype=float)).count():
        notes.append(intercept_note(size.mean()))
    means = (
        "'/ average' is a ratio to the simple average's error; below 1 is better. A forecaster's weights "
        f"are means over the {units}, and its ratios are medians. The next weight supposes that every "
        "forecaster reports."
    )
    notes.append(means)
    rows = [
        [
            name,
            fixed(row.next_weight, 4),
            fixed(row.mean_weight, 4),
            fixed(row.rmse_ratio),
            fixed(row.mae_ratio),
        ]
        for name, row in leading(card.forecasters, top, notes).iterrows()
    ]
    horizons = " to ".join(
        map(str, sorted({card.by_series["horizon"].min(), card.by_series["horizon"].max()}))
    )
    extent: list[tuple[str, Any]] = [("Series", f"{card.series:,}")] * bool(card.series)
    extent += [("Forecasters", f"{len(card.names):,}"), ("Horizon", horizons), *_origins(card.timing)]
    tables = [
        _settings(
            "Panel " * bool(card.series) + "Forecast Combination Results",
            recipe,
            family,
            density,
            extent,
            card.counts,
        ),
        *([] if card.timing is None else [_horizon_table(card, across)]),
        Table(rows, ["Forecaster", "Next weight", "Mean weight", "RMSE / average", "MAE / average"]),
        *_components(family, card.by_series["components"]),
    ]
    if card.series:
        tables.append(
            Table(
                [["MSFE / average", *map(fixed, spread)]],
                ["Over the series" if card.timing is None else "Series and horizons", *spread.index],
            )
        )
    footnotes = [means, *_footnotes(recipe, card.timing, len(rows), len(card.names))]
    if pooling is not None:
        tables.insert(len(tables) - bool(card.series), pooling.table(top))
        notes.append(pooling.note())
        footnotes.append(pooling.note())
    if across is not None:
        footnotes.append(across.verdict())
    return make_summary(tables, notes, footnotes=footnotes)
