"""Forecasters' bounds and quantiles in columns, as statsforecast and darts write them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import listing, quote, warn
from ...errors import InputError
from ..forecasts import ABSENT
from .columns import DistributionColumns
from .forecasts import DistributionForecasts
from .forms import Lines, checked_numbers, read_quantiles

_BOUND = re.compile(r"(.+)[-_.](lo|hi|lower|upper)[-_.]?(\d+(?:\.\d+)?)", re.IGNORECASE)  # ETS-lo-80
_QUANTILE = re.compile(r"(.+?)[-_](?:(?:q|ql|quantile)[-_]?)?(0?\.\d+)", re.IGNORECASE)  # ets_q0.050
_PERCENTILE = re.compile(r"(.+)-q-(\d\d?(?:\.\d+)?)")  # TimeGPT-q-10
_BARE = re.compile(r".+[-_]0?\.\d+")  # ets_0.05
_MARKED = re.compile(r".+[-_.](q|ql|quantile|lo|hi|lower|upper)[-_]0?\.\d+", re.IGNORECASE)  # ets_q_0.05
_MEDIAN = re.compile(r"(.+)[-_]median", re.IGNORECASE)

Columns = dict[float, Hashable]  # by level


class _Bound(NamedTuple):
    """A column that is named as one end of an interval."""

    name: str
    is_lower: bool
    number: float  # the interval's coverage, or the bound's own percentile

    @property
    def fraction(self) -> float:
        return round(self.number / 100 if self.number >= 1 else self.number, 12)


def _bounds(names: Iterable[Hashable]) -> dict[str, list[_Bound]]:
    """Find each forecaster's bounds."""
    bounds: dict[str, list[_Bound]] = {}
    for name in names:
        if isinstance(name, str) and (found := _BOUND.fullmatch(name)) and 0 < float(found[3]) < 100:
            is_lower = found[2].lower().startswith("lo")
            bounds.setdefault(found[1], []).append(_Bound(name, is_lower, float(found[3])))
    return bounds


def _percentile_scale(bounds: list[_Bound]) -> int | None:
    """Return 100 or 1 if the bounds mirror each other about half of that, as lower_5 and upper_95 do."""
    lower = {bound.number for bound in bounds if bound.is_lower}
    for scale in (100, 1):
        mirrored = {round(scale - bound.number, 9) for bound in bounds if not bound.is_lower}
        if lower == mirrored and max(lower) < scale / 2:
            return scale
    return None


def _bound_levels(bounds: list[_Bound]) -> dict[str, float]:
    """The level of each of one forecaster's bounds."""
    if scale := _percentile_scale(bounds):
        return {bound.name: round(bound.number / scale, 12) for bound in bounds}
    return {
        bound.name: round(0.5 + (-bound.fraction if bound.is_lower else bound.fraction) / 2, 12)
        for bound in bounds
    }


def _check_pairs(forecaster: str, bounds: list[_Bound]) -> None:
    """Refuse, or warn of, bounds whose numbers may not be the coverages that they are read as."""
    if not bounds or _percentile_scale(bounds):
        return
    lower = {bound.fraction for bound in bounds if bound.is_lower}
    upper = {bound.fraction for bound in bounds if not bound.is_lower}
    names = listing([bound.name for bound in bounds])
    advice = (
        f"name each by its quantile's level, as in {quote(f'{forecaster}_q0.05')} and "
        f"{quote(f'{forecaster}_q0.95')}."
    )
    if any(fraction < 0.5 for fraction in lower - upper):
        raise InputError(
            f"The bounds {names} do not pair up, so their numbers may be coverages or percentiles. Give both "
            f"ends of each interval, or {advice}"
        )
    if not any(fraction >= 0.5 for fraction in lower & upper):
        warn(
            f"The numbers in {names} were read as the coverages of central intervals. If they are "
            f"percentiles or significance levels, {advice}"
        )


def _read_name(name: Hashable) -> tuple[str, float] | None:
    """The forecaster and the level that the name of a quantile's column gives."""
    if not isinstance(name, str):
        return None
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
    bounds: dict[Hashable, tuple[str, float]] = {
        name: (forecaster, level)
        for forecaster, own_bounds in _bounds(names).items()
        for name, level in _bound_levels(own_bounds).items()
    }
    readings = {name: read for name in names if (read := bounds.get(name) or _read_name(name)) is not None}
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


def forecast_columns(frame: pd.DataFrame, names: Sequence[Hashable]) -> list[Hashable]:
    """List the columns that hold some forecasters' quantiles and points."""
    found = quantile_columns(list(frame.columns))
    wanted = [column for name in names if name in found for column in (name, *found[str(name)].values())]
    return [column for column in wanted if column in frame.columns]


def read_wide_form(
    frame: pd.DataFrame, names: Sequence[Hashable], roles: DistributionColumns
) -> DistributionForecasts:
    """Read some forecasters' distributions. One who has no columns of quantiles is absent.

    A forecaster's own column, its point forecast, stands as its median unless another column gives that.
    """
    rows = np.arange(len(frame))
    found = quantile_columns(list(frame.columns))
    forecasters = list(map(str, names))
    owners = [np.zeros(0, np.int64)]
    levels = [np.zeros(0)]
    values = [np.zeros(0)]
    for k, name in enumerate(forecasters):
        if name not in found:
            continue
        _check_pairs(name, _bounds(found[name].values()).get(name, []))
        own = ({0.5: name} if name in frame.columns else {}) | found[name]
        owners.append(np.repeat(k * len(frame) + rows, len(own)))
        levels.append(np.tile(sorted(own), len(frame)))
        values.append(np.column_stack([checked_numbers(frame[own[level]]) for level in sorted(own)]).ravel())
    numbers = np.concatenate(owners)

    def whose(line: int) -> str:
        return f" of {quote(forecasters[numbers[line] // len(frame)])}"

    lines = Lines(numbers, numbers % len(frame), frame.index, whose)
    shape, given = read_quantiles(lines, np.concatenate(levels), np.concatenate(values))
    entries = np.full((len(forecasters), len(frame)), ABSENT)
    entries.flat[given] = np.arange(len(given))
    present = entries.T != ABSENT
    return DistributionForecasts(shape.take(entries.T[present]), present, roles.levels)
