"""Outliers that the combination followed, and likely data-entry errors in the latest round."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._kernels.arrays import Fit, Panel
from .._kernels.outliers import count_outliers
from .._messages import count, quote
from .._output.text import significant, when
from .._output.times import time_of
from .._types import Ints
from ..families._distributions.base import DistributionFamily
from ..families._distributions.fit import DistributionFit
from .entry_errors import awaited_round, find_entry_errors
from .findings import NOTHING, Finding
from .subject import Subject, cell_label, name_cell

FAR_QUANTILE = 20  # widths of the median's widest interval


def _outlier_warning(number: int, example: str) -> str:
    more = f" There {'is' if number == 2 else 'are'} {number - 1:,} more." if number > 1 else ""
    return (
        f"An outlying forecast: {example}{more} If it is a mistake, blank it. A robust family, such as "
        "'median' or 'trimmed', does not follow it."
    )


def _entry_error_warning(number: int, example: str) -> str:
    more = f" The round has {count(number - 1, 'more such forecast')}." if number > 1 else ""
    return (
        f"A forecast may be a data-entry error: {example}{more} Check its unit and its decimal point. To "
        "correct or withdraw it, append the right value or a blank with revise=True (--revise)."
    )


@dataclass(frozen=True)
class Outliers:
    """Both kinds. The row that is shown as an outlier is not named again as a data-entry error."""

    followed: Finding
    entry_errors: Finding
    on_shown_row: Finding  # a data-entry error that counts only if another partition's outlier is shown

    def __add__(self, other: Outliers) -> Outliers:
        shown, hidden = (self, other) if self.followed.precedes(other.followed) else (other, self)
        entry_errors = self.entry_errors + other.entry_errors + hidden.on_shown_row
        return Outliers(self.followed + other.followed, entry_errors, shown.on_shown_row)

    def messages(self) -> list[str]:
        return [*self.followed.messages(), *self.entry_errors.messages()]


@dataclass(frozen=True)
class _Forecasts:
    """Fitted forecasts, and how a message refers to them."""

    panel: Panel
    names: pd.Index
    fit: Fit
    where: Callable[[int], str]  # names a row
    rank: Callable[[int], Any]  # of a row's cell

    def _outlier(self, row: int, forecaster: int, number: int) -> Finding:
        forecasts = self.panel.x[row]
        rest = np.delete(forecasts, forecaster)
        rest = rest[~np.isnan(rest)].tolist()
        others = f"the others' median is {significant(statistics.median(rest))}" if rest else "it stood alone"
        example = (
            f"{quote(self.names[forecaster])} forecast {forecasts[forecaster]:g} for {self.where(row)}, "
            f"where {others}, and the combination followed it to {significant(self.fit.fitted[row])}."
        )
        return Finding(example, number, _outlier_warning, self.rank(row))

    def _entry_errors(self, rows: Ints) -> Finding:
        """Count those on some rows, and describe the worst."""
        if not len(rows):
            return NOTHING
        found = find_entry_errors(self.panel, rows)
        if not len(found.rows):
            return NOTHING
        row = int(found.rows[0])
        forecaster = found.forecasters[0]
        value = self.panel.x[row, forecaster]
        example = (
            f"{quote(self.names[forecaster])} forecast {value:g} for {self.where(row)}, where the others' "
            f"median is {significant(found.others[0])} and the last outcome was "
            f"{significant(found.last[0])}. Nine in ten of its own recent errors were within "
            f"{significant(found.record[0])}."
        )
        rank = found.record[0] / abs(value - found.others[0]), self.rank(row)
        return Finding(example, len(found.rows), _entry_error_warning, rank)

    def outliers(self, followed: Ints | None, latest: Ints) -> Outliers:
        """``followed`` has each cell's count of outliers, and its example's position and forecaster."""
        if followed is None or not followed[:, 0].any():
            return Outliers(NOTHING, self._entry_errors(latest), NOTHING)
        counts, positions, forecasters = followed.T
        cell = int(np.argmax(counts > 0))
        row = int(self.panel.offsets[cell] + positions[cell])
        return Outliers(
            self._outlier(row, int(forecasters[cell]), int(counts.sum())),
            self._entry_errors(latest[latest != row]),
            self._entry_errors(latest[latest == row]),
        )


def outlying_forecasts(subject: Subject) -> Outliers:
    sample = subject.sample

    def cell_of(row: int) -> int:
        return int(sample.panel.cells_of(row))

    def where(row: int) -> str:
        cell = "" if sample.keys is None else f" ({name_cell(sample, cell_of(row))})"
        return time_of(sample, row) + cell

    forecasts = _Forecasts(
        sample.panel, sample.names, subject.fit, where, lambda row: cell_label(sample, cell_of(row))
    )
    return forecasts.outliers(subject.fit.next_outliers, awaited_round(sample))


def outlying_new_forecasts(subject: Subject) -> Outliers:
    new = subject.new
    fit = subject.fit
    followed = None
    if fit.weights is not None and not isinstance(fit, DistributionFit):  # those have `outlying_quantiles`
        combined = np.full(len(fit.fitted), np.nan)
        combined[new.places] = fit.centres[new.places]
        followed = count_outliers(new.panel.part(0, new.panel.n_cells), fit.weights, combined)

    def where(row: int) -> str:
        return when(new.index, int(np.argmax(new.places == row)))

    return _Forecasts(new.panel, new.names, fit, where, int).outliers(followed, new.places)


def _quantile_warning(number: int, example: str) -> str:
    return (
        "Outlying quantiles carry the combination far from the forecasters' median in "
        f"{count(number, 'forecast')}. "
        f'{example} Use family="auto" or "median".'
    )


def outlying_quantiles(subject: Subject) -> Finding | None:
    """Find the rows on which a few forecasters have carried the combination far from the median quantiles."""
    sample = subject.sample
    fit = subject.fit
    assert isinstance(fit, DistributionFit) and isinstance(subject.family, DistributionFamily)
    entries = fit.forecasts
    if subject.family._guarded or not len(entries.shape):
        return None
    lowest, highest = entries.outermost(entries.median)
    distance = np.where(entries.used, np.abs(fit.quantiles - entries.median), 0.0).max(axis=1)
    width = np.where(highest > lowest, highest - lowest, np.inf)
    far = distance > FAR_QUANTILE * width
    if not far.any():
        return None
    row = int(np.argmax(np.where(far, distance / width, 0.0)))
    own = entries.of(row)
    strays = np.abs(entries.table[own] - entries.median[row])
    entry, level = np.unravel_index(np.argmax(strays), strays.shape)
    example = (
        f"At {quote(sample.labels()[row])}, {quote(sample.names[entries.columns[own][entry]])} gives "
        f"{entries.table[own][entry, level]:g} where the median is {entries.median[row, level]:g}."
    )
    rank = -distance[row] / width[row], cell_label(sample, sample.panel.owners()[row])
    return Finding(example, int(far.sum()), _quantile_warning, rank)
