"""The summary of a fit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._evaluation.components import component_name
from .._messages import count
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from ..families import Family
from .cards import PanelScorecard, Scorecard
from .tables import Table, facts, make_summary
from .text import fixed, plain, significant

LOST = 1 + 1e-9  # an MSFE ratio above this is more than rounding


def option_text(value: Any) -> str:
    """Write a family's option."""
    if isinstance(value, tuple):
        return (
            "given" if any(isinstance(item, tuple) for item in value) else ", ".join(f"{v:g}" for v in value)
        )
    return "equal" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _settings(
    title: str, recipe: Recipe, family: Family, extent: list[tuple[str, Any]], counts: Counter[str]
) -> Table:
    left: list[tuple[str, Any]] = [("Dep. Variable", recipe.response.label), ("Family", family._title)]
    left += [(name, option_text(value)) for name, value in family._options().items()]
    right = [*extent, ("Scored rows", f"{counts['scored']:,}")]
    right += [
        (f"Rows with {kind}", f"{counts[kind]:,}") for kind in ("no actual", "no forecast", "some absent")
    ]
    return facts(title, left, right)


def leading(table: pd.DataFrame, most: int | None, notes: list[str]) -> pd.DataFrame:
    """Keep the forecasters with the most weight, if there are too many to list."""
    if most is None or len(table) <= most:
        return table
    notes.append(
        f"The {most} of {len(table):,} forecasters with the most weight are listed; top=None lists all."
    )
    size = table["next_weight"].abs().fillna(0) + table["mean_weight"].abs().fillna(0)
    return table.iloc[np.argsort(-size.to_numpy(), kind="stable")[:most]]


def _components(family: Family, weights: Any) -> list[Table]:
    settings = family._own_density()
    if settings is None:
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
    family: Family,
    sample: Sample,
    card: Scorecard,
    notes: Sequence[str],
    top: int | None,
) -> Any:
    """Lay out one series' results."""
    notes = list(notes)
    if card.msfe_ratio > LOST or card.rivals["rmse"].iloc[0] > 0 == card.rivals["rmse"].iloc[1]:
        margin = f": its MSFE is {card.msfe_ratio - 1:.1%} higher" if card.msfe_ratio > 1.0005 else ""
        notes.insert(0, f"The combination lost to the simple average{margin}.{family._remedy}")
    gaps = card.counts["some absent"] > 0
    if gaps:
        notes.append(
            "Next weight supposes that every forecaster reports; the absent are left out when a forecast is "
            "made. RMSE and MAE cover each one's own rows. The best single forecaster is replaced by the "
            "simple average where it was absent."
        )
    rows = [
        [
            name,
            fixed(row.next_weight, 4),
            fixed(row.mean_weight, 4),
            significant(row.rmse),
            significant(row.mae),
        ]
        + [f"{row.rows:,.0f}"] * gaps
        for name, row in leading(card.forecasters, top, notes).iterrows()
    ]
    if card.intercepts is not None:
        rows.append(["(intercept)", *map(significant, card.intercepts), "", ""] + [""] * gaps)
    labels = [
        "Combination",
        "Simple average",
        f"Best in hindsight: {'-' if card.best is None else plain(card.best)}",
    ]
    rivals = [
        [label, significant(row.rmse), significant(row.mae), fixed(row.msfe_ratio)]
        for label, (_, row) in zip(labels, card.rivals.iterrows(), strict=True)
    ]
    extent: list[tuple[str, Any]] = [
        ("Forecasters", f"{len(sample.names):,}"),
        ("Horizon", sample.panel.horizons[0]),
    ]
    if sample.times is not None:
        extent += [("First", sample.times[0]), ("Last", sample.times[-1])]
    tables = [
        _settings("Forecast Combination Results", recipe, family, extent, card.counts),
        Table(rows, ["Forecaster", "Next weight", "Mean weight", "RMSE", "MAE"] + ["Rows"] * gaps),
        *_components(family, card.components),
        Table(rivals, ["Out of sample", "RMSE", "MAE", "MSFE / average"]),
    ]
    return make_summary(tables, notes)


def summarise_panel(
    recipe: Recipe, family: Family, card: PanelScorecard, notes: Sequence[str], top: int | None
) -> Any:
    """Lay out a panel's results."""
    spread, lost, judged = card.spread, int((card.ratios > LOST).sum()), int(card.ratios.count())
    verdict = f"The combination lost to the simple average in {lost:,} of {count(judged, 'series')}"
    notes = [verdict + (f", and on average.{family._remedy}" if spread["mean"] > LOST else "."), *notes]
    notes.append(
        "Weights are means over the series. RMSE and MAE are medians of the ratios to the simple average's."
    )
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
    extent = [
        ("Series", f"{len(card.ratios):,}"),
        ("Forecasters", f"{len(card.names):,}"),
        ("Horizon", horizons),
    ]
    tables = [
        _settings("Panel Forecast Combination Results", recipe, family, extent, card.counts),
        Table(rows, ["Forecaster", "Next weight", "Mean weight", "RMSE / average", "MAE / average"]),
        *_components(family, card.by_series["components"]),
        Table([["MSFE / average", *map(fixed, spread)]], ["Over the series", *spread.index]),
    ]
    return make_summary(tables, notes)
