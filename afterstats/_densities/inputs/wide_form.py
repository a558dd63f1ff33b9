"""Forecasters' bounds and quantiles in columns, as statsforecast and darts write them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..._messages import quote
from ...errors import InputError
from ..shapes import Quantiles
from .forms import Lines, read_quantiles
from .long_form import checked_numbers

_BOUND = re.compile(r"(.+)[-_.](lo|hi|lower|upper)[-_.]?(\d+(?:\.\d+)?)", re.IGNORECASE)  # ETS-lo-80
_QUANTILE = re.compile(r"(.+?)[-_](?:(?:q|ql|quantile)[-_]?)?(0?\.\d+)", re.IGNORECASE)  # ets_q0.050
_PERCENTILE = re.compile(r"(.+)-q-(\d\d?(?:\.\d+)?)")  # TimeGPT-q-10
_BARE = re.compile(r".+[-_]0?\.\d+")  # ets_0.05
_MARKED = re.compile(r".+[-_.](q|ql|quantile|lo|hi|lower|upper)[-_]0?\.\d+", re.IGNORECASE)  # ets_q_0.05
_MEDIAN = re.compile(r"(.+)[-_]median", re.IGNORECASE)

Columns = dict[float, Hashable]  # by level


def _read_name(name: Hashable) -> tuple[str, float] | None:
    """The forecaster and the level that a column's name gives."""
    if not isinstance(name, str):
        return None
    if (found := _BOUND.fullmatch(name)) and 0 < float(found[3]) < 100:
        coverage = float(found[3]) / 100 if float(found[3]) >= 1 else float(found[3])
        side = -1 if found[2].lower().startswith("lo") else 1
        return found[1], round(0.5 + side * coverage / 2, 12)
    if found := _QUANTILE.fullmatch(name):
        return found[1], float(found[2])
    if found := _PERCENTILE.fullmatch(name):
        return found[1], round(float(found[2]) / 100, 12)
    if found := _MEDIAN.fullmatch(name):
        return found[1], 0.5
    return None


def quantile_columns(names: Sequence[Hashable]) -> dict[str, Columns]:
    """Find the forecasters that have columns for at least two levels."""
    found: dict[str, Columns] = {}
    readings = {name: read for name in names if (read := _read_name(name)) is not None}
    stems = {forecaster for forecaster, _ in readings.values()}
    for name, read in readings.items():
        if name not in stems:  # ses_0.3 is a forecaster, and no quantile, where there is a ses_0.3-lo-80
            forecaster, level = read
            if level in (own := found.setdefault(forecaster, {})):
                raise InputError(
                    f"Columns {quote(own[level])} and {quote(name)} are both the {level:g} quantile of "
                    f"{quote(forecaster)}. Drop one."
                )
            own[level] = name
    return {forecaster: own for forecaster, own in found.items() if len(own) > 1}


def bare_numbered(own: Columns) -> list[Hashable]:
    """Pick the columns that only a number marks as quantiles: ses_0.3 could be a model and its parameter."""
    return [name for name in own.values() if _BARE.fullmatch(str(name)) and not _MARKED.fullmatch(str(name))]


def with_stems(frame: pd.DataFrame, found: dict[str, Columns]) -> pd.DataFrame:
    """Leave one column for each forecaster, under its own name, for a formula to choose among."""
    parts = {name for own in found.values() for name in own.values()}
    stems = {name: frame[own[min(own)]] for name, own in found.items() if name not in frame.columns}
    return frame.drop(columns=list(parts)).assign(**stems)


def reduce_wide(
    frame: pd.DataFrame, found: dict[str, Columns], forecasters: Sequence[str]
) -> tuple[dict[str, np.ndarray], Quantiles]:
    """Return a column of numbers for each forecaster, and the distributions that they number.

    A forecaster's own column, its point forecast, stands as its median unless another column gives that.
    """
    rows = np.arange(len(frame))
    owners, levels, values = [], [], []
    for k, name in enumerate(forecasters):
        own = ({0.5: name} if name in frame.columns else {}) | found[name]
        owners.append(np.repeat(k * len(frame) + rows, len(own)))
        levels.append(np.tile(sorted(own), len(frame)))
        values.append(np.column_stack([checked_numbers(frame[own[level]]) for level in sorted(own)]).ravel())
    numbers = np.concatenate(owners)

    def whose(line: int) -> str:
        return f" of {quote(forecasters[numbers[line] // len(frame)])}"

    lines = Lines(numbers, numbers % len(frame), frame.index, whose)
    shape, given = read_quantiles(lines, np.concatenate(levels), np.concatenate(values))
    numbered = np.full(len(forecasters) * len(frame), np.nan)
    numbered[given] = np.arange(len(given))
    return dict(zip(forecasters, numbered.reshape(len(forecasters), -1), strict=True)), shape
