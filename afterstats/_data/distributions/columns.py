"""Which columns of a table hold the distributions."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..._messages import quote
from ..._options import number
from ..._types import Floats
from ...errors import InputError

MOST_LEVELS = 999

LevelColumns = tuple[tuple[Hashable, float], ...]  # each column of quantiles, with its level


def tidy_levels(levels: Floats) -> Floats:
    """Make levels equal that differ only by arithmetic, or by having been stored in single precision."""
    short = np.round(levels, 6)
    return np.where(np.abs(short - levels) <= 1e-7 * levels, short, np.round(levels, 12))


def checked_levels(levels: Any) -> tuple[float, ...] | None:
    """Check the levels at which the user wants the combination."""
    if levels is None:
        return None
    if isinstance(levels, str) or not np.iterable(levels):
        raise InputError(
            f"levels must list probabilities, such as [0.05, 0.5, 0.95], not {quote(levels)}. The column "
            "that contains the forecasters' levels is named with level=."
        )
    checked = np.unique(
        tidy_levels(np.array([number("Each of levels", one, 0, 1, ends="()") for one in levels]))
    )
    if not 2 <= len(checked) <= MOST_LEVELS:
        raise InputError(f"levels must list from 2 to {MOST_LEVELS} different probabilities.")
    return tuple(checked.tolist())


@dataclass(frozen=True)
class DistributionColumns:
    """The columns that, beside the forecast, describe a distribution in long form. A formula has none."""

    level: Hashable | None = None
    bins: tuple[Hashable, Hashable] | None = None
    sd: Hashable | None = None
    df: Any = None  # a number, or a column
    levels: tuple[float, ...] | None = None  # those of the results, if the user chose them

    @classmethod
    def checked(cls, level: Any, bins: Any, sd: Any, df: Any, levels: Any) -> DistributionColumns:
        if sum(role is not None for role in (level, bins, sd)) != 1:
            raise InputError(
                "Say what form the distributions have, with one of level= (quantiles), bins= (histograms) "
                "and sd= (means and standard deviations). With a column for each level, leave out forecast= "
                "too. Samples and categories are not supported."
            )
        if bins is not None and not (isinstance(bins, list | tuple) and len(bins) == 2):
            raise InputError('bins must name two columns, the lower and the upper edge: ("lower", "upper").')
        if df is not None and sd is None:
            raise InputError("df gives the degrees of freedom of a t. It goes with sd=.")
        if isinstance(df, Real):
            df = number("df", df, 2, ends="(]") if df != np.inf else None
        roles = cls(level, None if bins is None else tuple(bins), sd, df, checked_levels(levels))
        for name in roles.columns:
            if not isinstance(name, Hashable):
                raise InputError(
                    f"level, bins, sd and df must name columns, and not be a {type(name).__name__}. To "
                    "choose the levels of the results, use levels=."
                )
        return roles

    @property
    def columns(self) -> list[Hashable]:
        named = [self.level, *(self.bins or ()), self.sd, None if isinstance(self.df, Real) else self.df]
        return [name for name in named if name is not None]
