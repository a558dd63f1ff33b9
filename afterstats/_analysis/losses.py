"""A table of losses, observations by methods, with its ratios to a benchmark and its tests against it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import scipy

from .._evaluation.accuracy import ratio
from .._evaluation.forecast_tests import rows_needed
from .._evaluation.loss_tests import diebold_mariano
from .._sample.sample import Sample
from .._types import Bools, Floats, Ints
from .observations import Observations

How = Literal["mean", "geometric", "scaled"]
By = Literal["observation", "date", "origin", "series"]
_ROUNDING_ERROR = 1e-10  # in differences that are free of units


class Differences(NamedTuple):
    """A sequence of loss differences that is ready for a test."""

    values: Floats
    overlap: int

    @property
    def enough(self) -> bool:
        """Whether there are enough of them for a test that allows for their overlap."""
        return len(self.values) >= rows_needed(self.overlap)


class LossTest(NamedTuple):
    """A two-sided test of equal mean loss. A statistic below 0 favours the method over the benchmark."""

    statistic: float = np.nan
    pvalue: float = np.nan
    enough: bool = True  # False if the sample was too short; the figures are also NaN if no losses differ


def _group_means(groups: Ints, values: Floats) -> Floats:
    """Average the values in each group from 0 up. A group that has none gets NaN."""
    return ratio(np.bincount(groups, values), np.bincount(groups))


@dataclass(frozen=True, eq=False)
class Losses:
    """The losses of several methods on an evaluation sample, of points or of distributions.

    Each method is set against the benchmark on the observations that both have. ``how`` says how the cells
    (each a series at one horizon) make one ratio, and so what a loss difference is divided by:

    ===========  ===============================================  ========================================
    how          The ratio                                        A difference is divided by
    ===========  ===============================================  ========================================
    "mean"       The mean of the cells' ratios of mean losses     The benchmark's mean loss in its cell
    "geometric"  The geometric mean of the series' ratios         The benchmark's mean loss in its series
    "scaled"     The ratio of the sums of losses over ``scales``  Its entry in ``scales``
    ===========  ===============================================  ========================================
    """

    observations: Observations
    rows: Ints  # the evaluation sample: the panel's rows on which the benchmark has a loss, ascending
    values: Mapping[str, Floats]  # each method's loss on each of `rows`, or NaN
    benchmark: str
    how: How
    scales: Floats | None = None  # for each of `rows`; NaN leaves it out

    @classmethod
    def of(
        cls,
        observations: Observations,
        values: Mapping[str, Floats],
        benchmark: str,
        how: How,
        scales: Floats | None = None,
    ) -> Losses:
        """Make the table from losses and scales for every row of the panel, with NaN where there is none."""
        every_row = np.arange(len(observations.cells))
        return cls(observations, every_row, values, benchmark, how, scales).take(~np.isnan(values[benchmark]))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def sample(self) -> Sample:
        return self.observations.sample

    @property
    def base(self) -> Floats:
        """The benchmark's losses."""
        return self.values[self.benchmark]

    @cached_property
    def cells(self) -> Ints:
        return self.observations.cells[self.rows]

    @cached_property
    def series(self) -> Ints:
        return self.observations.series[self.rows]

    @cached_property
    def horizons(self) -> Ints:
        return self.observations.horizons[self.rows]

    @cached_property
    def dates(self) -> Ints:
        return self.observations.dates[self.rows]

    # Parts of the table

    def take(self, wanted: Bools) -> Losses:
        """Keep the observations that are marked."""
        places = np.flatnonzero(wanted)
        if len(places) == len(self):
            return self
        return replace(
            self,
            rows=self.rows[places],
            values={method: losses[places] for method, losses in self.values.items()},
            scales=None if self.scales is None else self.scales[places],
        )

    def split(self, labels: np.ndarray) -> Iterator[tuple[Any, Losses]]:
        """Give each distinct one of the observations' ``labels`` in order, with its part of the table."""
        for label in np.sort(pd.unique(labels)).tolist():
            yield label, self.take(labels == label)

    def paired(self, method: str) -> Losses:
        """Keep the observations on which a method has a loss. Other methods may be dropped."""
        present = ~np.isnan(self.values[method])
        if present.all():
            return self
        return replace(self, values={method: self.values[method], self.benchmark: self.base}).take(present)

    # Ratios

    def _ratios(self, method: str, groups: Ints, size: int) -> Floats:
        return ratio(np.bincount(groups, self.values[method], size), np.bincount(groups, self.base, size))

    def cell_ratios(self, method: str) -> Floats:
        """Each cell's mean loss over the benchmark's. NaN where that is 0, or there is no observation."""
        pair = self.paired(method)
        return pair._ratios(method, pair.cells, self.sample.panel.n_cells)

    def series_ratios(self, method: str) -> pd.Series:
        """The ratio of each series that has one, by the series' number."""
        owners, labels = self.sample.members
        if self.how == "mean":
            return pd.Series(self.cell_ratios(method)).groupby(owners).mean().dropna()
        pair = self.paired(method)
        ratios = pair._ratios(method, pair.series, len(labels))
        known = np.flatnonzero(~np.isnan(ratios))
        return pd.Series(ratios[known], known)

    def log_ratios(self, method: str) -> Floats:
        """The logs of `series_ratios`. Their sum and their number add up across the parts of a panel."""
        with np.errstate(divide="ignore"):
            return np.log(self.series_ratios(method).to_numpy())

    def ratio(self, method: str) -> float:
        """A method's loss over the benchmark's, formed as ``how`` says."""
        if self.how == "mean":
            return float(pd.Series(self.cell_ratios(method)).mean())
        if self.how == "geometric":
            logs = self.log_ratios(method)
            return float(np.exp(logs.mean())) if len(logs) else np.nan
        pair = self.paired(method)
        return float(ratio(np.nansum(pair.values[method] / pair.scales), np.nansum(pair.base / pair.scales)))

    def ratio_table(self) -> pd.DataFrame:
        """Tabulate `cell_ratios`, with a row for each cell and a column for each method."""
        columns = {method: self.cell_ratios(method) for method in self.values}
        return pd.DataFrame(columns, self.sample.keys).rename_axis(columns="family")

    # Differences and their tests

    def differences(self, method: str, *, symmetric: bool = False) -> Floats:
        """A method's losses less the benchmark's, free of units. NaN marks those that are left out.

        A divisor that comes from the benchmark's losses alone is small just where the benchmark was lucky,
        which favours it in a test over many short series. A ``symmetric`` one is the mean of both methods'
        losses. The ``scales`` come from the outcomes, and stay as they are.
        """
        own = self.values[method]
        present = ~np.isnan(own)
        if self.how == "scaled":
            relative = pd.Series(np.abs(self.base) / self.scales).mean()  # so that the benchmark's mean is 1
            return ratio(own - self.base, self.scales * (relative if relative > 0 else 1.0))
        sizes = (np.abs(own) + np.abs(self.base)) / 2 if symmetric else np.abs(self.base)
        if self.how == "geometric":  # a series in which the benchmark had no loss counts as a tie
            units = pd.Series(sizes).where(present).groupby(self.series).transform("mean").to_numpy()
            return (own - self.base) / np.where(units > 0, units, np.inf)
        counted = present if symmetric else np.ones(len(self), bool)
        totals = np.bincount(self.cells, np.where(counted, sizes, 0.0))
        units = ratio(totals, np.bincount(self.cells, counted))
        return ratio(own - self.base, units[self.cells])

    @cached_property
    def _overlap_within_cells(self) -> int:
        return self.observations.overlap_within_cells(self.rows)

    def mean_differences(self, method: str, by: By, *, symmetric: bool = False) -> Differences:
        """Reduce a method's loss differences to one sequence.

        Averaging them by "date" or by "origin" keeps series that err together from counting as separate
        evidence. By "series" they are summed within each. By "observation" is for a single cell.
        """
        if by == "observation":
            values = (self.values[method] - self.base) / (np.abs(self.base).mean() or 1.0)
        else:
            values = self.differences(method, symmetric=symmetric)
        known = ~np.isnan(values)
        values = values[known]
        if by == "series":
            return Differences(pd.Series(values).groupby(self.series[known]).sum().to_numpy(), 1)
        if by == "origin":
            rows = self.rows[known]
            _, origins = np.unique(self.observations.origins[rows], return_inverse=True)
            return Differences(_group_means(origins, values), self.observations.overlap_of_origins(rows))
        if by == "date":
            means = _group_means(self.dates[known], values)
            values = means[~np.isnan(means)]
        if known.all():
            return Differences(values, self._overlap_within_cells)
        return Differences(values, self.observations.overlap_within_cells(self.rows[known]))

    def test(self, method: str, by: By, *, symmetric: bool = False) -> LossTest:
        """Test `mean_differences` for a mean of 0: by Diebold-Mariano or, across series, by a t-test."""
        differences = self.mean_differences(method, by, symmetric=symmetric)
        if not differences.enough:
            return LossTest(enough=False)
        values = differences.values
        if by == "series":
            if not values.std(ddof=1) > _ROUNDING_ERROR:
                return LossTest()
            result = scipy.stats.ttest_1samp(values, 0.0)
            return LossTest(float(result.statistic), float(result.pvalue))
        if not np.abs(values).max() > _ROUNDING_ERROR:
            return LossTest()
        return LossTest(*diebold_mariano(values, differences.overlap))

    def test_columns(self, by: By, *, symmetric: bool = False) -> pd.DataFrame:
        """Tabulate each method's test, as the tables of comparisons show it."""
        tests = [self.test(method, by, symmetric=symmetric) for method in self.values]
        columns = {"dm_stat": [one.statistic for one in tests], "dm_pvalue": [one.pvalue for one in tests]}
        return pd.DataFrame(columns, pd.Index(list(self.values), name="family"))
