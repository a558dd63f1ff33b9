"""Warnings about columns that were taken as forecasts, and may not be."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable

import numpy as np

from .._formula.conventions import counts
from .._messages import listing, quote, warn
from .._names import TIME_NAME
from .recipe import Recipe
from .sample import Rows

_LABEL_NAME = re.compile(TIME_NAME.pattern + r"|hour|step|id|index|horizon|unnamed: 0", re.IGNORECASE)
_CHECKED = 200


def _could_label(name: str, values: np.ndarray) -> bool:
    """A longer name, such as year_mean, may be a model's. It needs whole numbers, or years, to count."""
    values = values[np.isfinite(values)]
    return name.isalpha() or bool(((values == np.round(values)) | (np.abs(values - 1950) < 250)).all())


def warn_of_suspects(recipe: Recipe, rows: Rows, y: np.ndarray, dotted: Collection[Hashable]) -> None:
    """Judge the first rows. ``dotted`` are the forecasters that the formula does not name."""
    head, y = np.array([column[:_CHECKED] for column in rows.columns]), y[:_CHECKED]
    labels = [name for name in dotted if _LABEL_NAME.fullmatch(str(name))]
    labels = [name for name in labels if _could_label(str(name), head[rows.names.get_loc(name)])]
    constants, strangers = [], []
    known = np.isfinite(y)
    if known.sum() >= 4:
        misses = np.abs(head - y)[:, known]
        seen = np.isfinite(misses).sum(axis=1)
        miss = np.sort(misses, axis=1)[np.arange(len(head)), np.maximum(seen - 1, 0) // 2]  # NaN sorts last
        own = np.sort(y[known])
        spread, size = own[-1 - len(own) // 10] - own[len(own) // 10], np.abs(own).mean()
        usual = np.sort(miss)[max(int(np.count_nonzero(seen)) - 1, 0) // 2]
        whole = (head == np.round(head)).all(axis=1) & (len(y) >= 8)
        steps = np.diff(np.where(np.isfinite(head), head, np.nan))
        even = (np.abs(steps - steps[:, :1]) < 0.02 * np.abs(steps[:, :1])).all(axis=1) & (len(y) >= 8)
        flat = (steps == 0).all(axis=1) & (len(y) >= 8) & (spread > 0)
        apart = (miss > 2 * spread) & (seen >= 4) & (spread > 0)
        for k in np.flatnonzero(whole | even | flat | apart).tolist():
            name, far = rows.names[k], miss[k] > 10 * usual
            ratio = np.abs(head[k][known & np.isfinite(head[k])]).sum() / max(seen[k], 1) / (size or 1.0)
            if name in dotted and flat[k] and (rows.columns[k] == head[k, 0]).all():
                constants.append(name)
            elif name in dotted and far and (even[k] or counts(head[k])):
                labels.append(name)
            elif apart[k] and not 0.4 < ratio < 2.5 and name not in labels:
                strangers.append(name)

    def cure(names: list[Hashable]) -> str:
        column = recipe.terms[rows.names.get_loc(names[0])].columns[0]
        return f'remove it: "y ~ . - `{column}`". To keep it, add it by name.'

    if labels := list(dict.fromkeys(labels)):
        warn(
            f"'.' takes {listing(labels)} as forecasts, but that looks like a date or a row number. Name it "
            f"as the time, or {cure(labels)}"
        )
    if constants:
        warn(
            f"'.' takes {listing(constants)} as forecasts, but that is constant. If it is no forecast, "
            f"{cure(constants)}"
        )
    if strangers:
        how = (
            "Apply the same transform to both sides of the formula"
            if recipe.response.expression
            else "Put both in the same units"
        )
        warn(
            f"The forecasts {listing(strangers)} are on another scale than {quote(recipe.response.label)}, "
            f"which spoils the early rows and the simple average. {how}, or leave out what is no forecast."
        )
