"""Blanks that withdraw forecasts. A forecaster who is merely left out of the new data withdraws nothing."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._frames import has, lookup
from ..._messages import collected_warnings
from ..._types import Bools
from ..recipe import Recipe
from ..sample import Rows, Sample
from .read import new_frame, rows_to_append


def _named_in_long_form(recipe: Recipe, frame: pd.DataFrame, sample: Sample) -> Bools:
    """Mark the pivot's cells for which the table has a row, by reading it with a 1 for each forecast."""
    assert recipe.long is not None
    forecaster, forecast = recipe.long
    marked = frame.copy(deep=False)
    for name in dict(recipe.steps) or [forecast]:
        if has(frame, name):
            marked[name] = np.where(lookup(frame, forecaster).notna(), 1.0, np.nan)
    with collected_warnings():  # the first reading gave them
        _, rows = rows_to_append(replace(recipe, distributions=None), marked, sample)
    return ~np.isnan(np.column_stack(rows.forecasts.centres))


def blank_forecasts(recipe: Recipe, data: Any, sample: Sample, new: Rows) -> Bools:
    """Mark, in ``new``'s rows x forecasters, those that the data names and leaves empty."""
    if not len(new.forecasts.centres):
        return np.zeros((len(new.y), 0), bool)
    empty = np.isnan(np.column_stack(new.forecasts.centres))
    if not empty.any():
        return empty
    frame = recipe.by_forecaster(new_frame(recipe, data, sample))
    if recipe.long is not None:
        return empty & _named_in_long_form(recipe, frame, sample)
    return empty & np.array([all(has(frame, name) for name in term.columns) for term in recipe.terms])
