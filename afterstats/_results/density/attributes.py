"""A combination of distributions with its data, and what it gives by row."""

from __future__ import annotations

import difflib
from collections.abc import Hashable, Iterator
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..._densities.data import DensityData
from ..._messages import listing, quote
from ..._sample.numbering import find_series, run_rows
from ..._sample.recipe import Recipe
from ..._sample.sample import Sample
from ..._types import Ints
from ...errors import InputError
from ...families._distributions.base import Combined, DensityFamily
from ..calendar import calendar_table
from .medians import Medians


class DensityFit:
    """Everything by row is on the data's own index or, from long form, on its series, origins and times."""

    def __init__(
        self, data: DensityData, family: DensityFamily, combined: Combined, cautions: tuple[str, ...] = ()
    ) -> None:
        self._data = data
        self._sample = data.sample
        self._family = family
        self._combined = combined
        self._cautions = cautions

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._data, self._family, self._combined, self._cautions)

    def __repr__(self) -> str:
        series = f"{len(self):,} series, " if self._sample.grouped else ""
        return (
            f"<DensityResults: {self._family.name}, {series}{len(self._sample.names):,} forecasters, "
            f"{self.nobs:,} scored rows>"
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            known = [one for one in dir(type(self)) if not one.startswith("_")]
            close = [] if name.startswith("_") else difflib.get_close_matches(name, known, 1, 0.6)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise AttributeError(f"DensityResults has no attribute {name!r}.{hint}")

    @cached_property
    def _medians(self) -> Medians:
        return Medians(self._data, self._family, self._combined)

    @property
    def family(self) -> DensityFamily:
        """The family. Its ``name`` is what chose it."""
        return self._family

    @property
    def data_warnings(self) -> tuple[str, ...]:
        """The warnings about the data, from reading it to the fit. They are saved with the results."""
        return (*self._sample.notices, *self._cautions)

    @property
    def calendar(self) -> pd.DataFrame:
        """What was understood of each series' dates, as in `CombinationResults.calendar`."""
        return calendar_table(self._sample)

    @cached_property
    def quantiles(self) -> pd.DataFrame:
        """The combined quantiles, all out of sample, with a column for each level. They never cross."""
        table = np.clip(self._combined.quantiles, *(self._data.recipe.bounds or (-np.inf, np.inf)))
        levels = pd.Index(self._data.entries.levels, name="level")
        return pd.DataFrame(self._sample.restore(table), self._sample.index, levels, copy=False)

    @property
    def weights(self) -> pd.DataFrame:
        """The weights that were used on each row: 0 for the absent, NaN where nobody forecast.

        Under ``"median"`` and ``"boa"`` they are means over the levels: see `weights_at`.
        """
        return self._medians.weights

    def weights_at(self, level: Any) -> pd.DataFrame:
        """Return the weights at one level. Only ``"median"`` and ``"boa"`` have any that differ by level.

        Parameters
        ----------
        level : float
            One of the columns of `quantiles`.

        Returns
        -------
        pandas.DataFrame
            Like `weights`.
        """
        entries = self._data.entries
        if not isinstance(level, Real) or not (same := np.abs(entries.levels - float(level)) < 1e-9).any():
            raise InputError(f"There is no level {quote(level)}. Choose from {listing(entries.levels, 25)}.")
        if self._combined.level_weights is None:
            return self.weights.copy()
        k = int(np.argmax(same))
        weights = entries.spread(self._combined.level_weights[:, k], 0.0)
        weights[~entries.used[:, k]] = np.nan
        return self._medians._frame(weights, self._sample.names)

    @property
    def params(self) -> Any:
        """The weights for the next row, from every outcome that is known, if all who have forecast report.

        A Series or, with groups or origins, a DataFrame with a row for each series and horizon. The median's
        depend on forecasts that are not known yet, so they are given as equal.
        """
        sample = self._sample
        if sample.keys is None:
            return pd.Series(self._combined.next_weights[0], sample.names, name="weight", copy=True)
        return pd.DataFrame(self._combined.next_weights, sample.keys, sample.names, copy=True)

    @property
    def fittedvalues(self) -> pd.Series:
        """The medians of the combined distributions."""
        return self._medians.fittedvalues

    @property
    def resid(self) -> pd.Series:
        """The actuals less the combined medians."""
        return self._medians.resid

    @property
    def nobs(self) -> int:
        """The scored rows: those with an actual and a combined distribution."""
        return int(np.count_nonzero(~np.isnan(self._sample.panel.y) & self._data.entries.present.any(axis=1)))

    def _part(self, recipe: Recipe, sample: Sample, cells: Ints) -> Self:
        data = self._data.part(recipe, sample, cells)
        if not len(data.entries.rows):
            raise InputError("There is no forecast in that part of the results.")
        rows = run_rows(self._sample.panel.offsets, cells)
        combined = self._combined.take(self._data.entries, rows, cells, data.entries)
        return type(self)(data, self._family, combined, self._cautions)

    def __len__(self) -> int:
        return len(self._sample.members[1])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels())

    def __contains__(self, key: object) -> bool:
        try:
            find_series(self._labels(), key)
        except KeyError:
            return False
        return True

    def _labels(self) -> pd.Index:
        if not self._sample.grouped:
            raise InputError("These are the results of one series. For several, fit with groups=.")
        return self._sample.members[1]

    def __getitem__(self, key: Hashable) -> Self:
        sample = self._sample
        number = find_series(self._labels(), key)
        cells = np.flatnonzero(sample.members[0] == number)
        recipe = self._data.recipe.for_one_series(
            self._labels()[number], int(sample.panel.horizons[cells[0]])
        )
        return self._part(recipe, sample.series(number, long=recipe.long is not None), cells)

    def at_horizon(self, horizon: int) -> Self:
        """Return one horizon's results on their own, with all their plots and diagnostics.

        Parameters
        ----------
        horizon : int
            One of the horizons in `params`.

        Returns
        -------
        DensityResults
        """
        sample = self._sample
        horizons = sample.panel.horizons
        cells = np.flatnonzero(horizons == (horizon if isinstance(horizon, Real) else np.nan))
        if not len(cells):
            raise InputError(
                f"There is no horizon {quote(horizon)}. Choose from {listing(np.unique(horizons), 14)}."
            )
        if sample.by_horizon:
            return self._part(self._data.recipe, sample.horizon(cells), cells)
        if len(cells) == len(horizons):
            return self
        return self._part(self._data.recipe, sample.take(cells, sample.members[1].take(cells)), cells)
