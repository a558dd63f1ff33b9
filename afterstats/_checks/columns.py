"""Warnings about columns that were taken as forecasts, and may not be."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._data.formula.conventions import counts
from .._data.formula.parsing import parse
from .._messages import listing, quote
from .._names import LABEL_NAME, TIME_NAME
from .._time.dates import date_kind
from .findings import Finding
from .look_ahead import unnamed_timing
from .subject import Subject

_LABEL_NAME = re.compile(TIME_NAME.pattern + r"|hour|step|id|index|horizon|unnamed: 0", re.IGNORECASE)
_WRAPPED = r"(?i)^(?:np\.float\d+)?\D{0,12}?(\d[\d.,]*)(?:[de][-+]\d+)?\D{0,12}$"  # such as 108.06 MW
_BOUND = re.compile(r"(.*[\W_])?(lo|hi|lower|upper|q|ql|quantile)[\W_]?[\d.]+|.*_0\.\d+", re.IGNORECASE)
_CHECKED = 200


def _could_label(name: str, values: np.ndarray) -> bool:
    """A longer name, such as year_mean, may be a model's. It needs whole numbers, or years, to count."""
    values = values[np.isfinite(values)]
    return name.isalpha() or bool(((values == np.round(values)) | (np.abs(values - 1950) < 250)).all())


def _hides_numbers(column: pd.Series) -> bool:
    cells = column.iloc[:_CHECKED].dropna().astype(str)
    if len(cells) < 4 or 2 * cells.nunique() < len(cells) or date_kind(cells.iloc[0]):
        return False
    found = cells.str.extract(_WRAPPED)[0].dropna().str.replace(",", ".")
    values = pd.to_numeric(found, errors="coerce").dropna().to_numpy(float)
    return 2 * len(values) > len(cells) and not counts(values)


def unused_columns(subject: Subject) -> Finding | str:
    """Say what ``.`` left out and, if all the rows are here, whether that makes the fit look ahead."""
    others = subject.table.left_out
    sentences = []
    if others:
        sentences.append(
            f"'.' left out {listing(others)}, which by name and values "
            f"{'is no forecast' if len(others) == 1 else 'are no forecasts'}. To keep a column, add it to "
            "the formula by name."
        )
    if any(_BOUND.fullmatch(str(name)) for name in others):
        sentences.append(
            "To combine bounds or quantiles, use DensityCombination.from_formula (--distributions)."
        )
    if others and hasattr(subject, "sample") and (timing := unnamed_timing(subject)):
        return Finding(" ".join([*sentences, timing.example]), explains=(unnamed_timing,))
    return " ".join(sentences)


def numbers_as_text(subject: Subject) -> str | None:
    """Name the columns that ``.`` passed over as text, though each cell holds a number."""
    if not subject.recipe.open:
        return None
    frame = subject.table.frame
    taken = set(subject.recipe.columns)
    spare = [
        name
        for name, dtype in frame.dtypes.items()
        if dtype.kind in "OU" and name not in taken and not isinstance(dtype, pd.PeriodDtype)
    ]
    spare = [
        name
        for name in spare[:50]
        if not (_LABEL_NAME.fullmatch(str(name)) or LABEL_NAME.fullmatch(str(name)))
    ]
    if names := [name for name in spare if _hides_numbers(frame[name])]:
        return (
            f"'.' left out {listing(names)} as text, such as {quote(frame[names[0]].dropna().iloc[0])}. If "
            f'that is a forecast, write it as a plain number. If not, remove it: "y ~ . - `{names[0]}`".'
        )
    return None


def doubtful_forecasters(subject: Subject) -> list[str]:
    """Judge by the first rows whether each column that was taken as a forecast is one."""
    recipe = subject.recipe
    rows = subject.table.rows
    assert rows is not None
    y = rows.y
    if subject.table.actuals is not None and hasattr(subject, "sample"):
        y = subject.sample.restore(subject.sample.panel.y)
    named = {term.label for _, term in parse(recipe.formula).steps}
    dotted = {term.label: None for term in recipe.terms if term.label not in named}
    head, y = np.array([column[:_CHECKED] for column in rows.forecasts.centres]), y[:_CHECKED]
    labels = [name for name in dotted if _LABEL_NAME.fullmatch(str(name))]
    labels = [name for name in labels if _could_label(str(name), head[rows.names.get_loc(name)])]
    constants, unknown_names, copies = [], [], []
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
        exact = (misses == 0).all(axis=1) & (known.sum() >= 8) & (spread > 0)
        copies = [name for name in rows.names[exact] if name in dotted]
        apart = (miss > 2 * spread) & (seen >= 4) & (spread > 0)
        for k in np.flatnonzero(whole | even | flat | apart).tolist():
            name, far = rows.names[k], miss[k] > 10 * usual
            ratio = np.abs(head[k][known & np.isfinite(head[k])]).sum() / max(seen[k], 1) / (size or 1.0)
            if name in dotted and flat[k] and (rows.forecasts.centres[k] == head[k, 0]).all():
                constants.append(name)
            elif name in dotted and far and (even[k] or counts(head[k])):
                labels.append(name)
            elif apart[k] and not 0.4 < ratio < 2.5 and name not in labels:
                unknown_names.append(name)

    def advice(names: list[Hashable]) -> str:
        column = recipe.terms[rows.names.get_loc(names[0])].columns[0]
        return f'remove it: "y ~ . - `{column}`". To keep it, add it by name.'

    texts = []
    if labels := list(dict.fromkeys(labels)):
        texts.append(
            f"'.' takes {listing(labels)} as forecasts, but that looks like a date or a row number. Name it "
            f"as the time, or {advice(labels)}"
        )
    if copies:
        texts.append(
            f"'.' takes {listing(copies)} as forecasts, but that equals {quote(recipe.response.label)}. If "
            f"it is a copy, {advice(copies)}"
        )
    if constants:
        texts.append(
            f"'.' takes {listing(constants)} as forecasts, but that is constant. If it is no forecast, "
            f"{advice(constants)}"
        )
    if unknown_names:
        how = (
            "Apply the same transform to both sides of the formula"
            if recipe.response.expression
            else "Put both in the same units"
        )
        texts.append(
            f"The forecasts {listing(unknown_names)} are on another scale than "
            f"{quote(recipe.response.label)}, which spoils the early forecasts and the simple average. "
            f"{how}, or leave out what is no forecast."
        )
    return texts
