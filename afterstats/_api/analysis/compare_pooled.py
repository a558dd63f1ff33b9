"""What a comparison adds where the families are pooled."""

from __future__ import annotations

import pandas as pd

from ..._data.recipe import Recipe
from ..._messages import join, quote
from ..._output.pooling import pool_setting
from ..._output.text import fixed
from ...families._points import PointFamily
from .across_series import scaled_ratios
from .losses import Losses


def notes(recipe: Recipe, entrants: dict[str, PointFamily], own: PointFamily | None, width: int) -> list[str]:
    """Say which families were pooled. Those that learn nothing need no word."""
    learners = {label: family for label, family in entrants.items() if family._rows_to_learn(width)}
    pooled = [
        quote(label)
        for label, family in learners.items()
        if (family == own if recipe.part else family._can_pool())
    ]
    others = [quote(label) for label in learners if quote(label) not in pooled]
    sentences = []
    if pooled:
        sentences.append(f"Pooled ({pool_setting(recipe)}): {join(pooled)}.")
    if others and recipe.part:
        sentences.append(f"Not pooled, but fitted to this part alone: {join(others)}.")
    elif others:
        sentences.append(f"{join(others)} cannot be pooled, and learnt from each series and horizon alone.")
    return [" ".join(sentences)] if sentences else []


def with_scaled_ratios(table: pd.DataFrame, losses: Losses) -> pd.DataFrame:
    """Add the column ``scaled_ratio`` to a panel's table."""
    overall, by_horizon = scaled_ratios(losses)
    column = by_horizon.stack() if losses.sample.by_horizon else overall
    return table.assign(scaled_ratio=column.reindex(table.index))


def scaled_ratio_note(losses: Losses) -> str:
    """Define the scaled ratio, and give it over all rows."""
    figures = ", ".join(f"{label} {fixed(losses.ratio(label))}" for label in losses.values)
    return (
        "The scaled ratio, which is also the one given by horizon, divides each loss by its series' mean "
        "loss from one outcome to the next, and compares the sums. Unlike a mean of the series' ratios, it "
        f"suits short series. Over all observations it is: {figures}."
    )
