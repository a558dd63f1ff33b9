"""A table of losses, observations by methods, with its ratios to a benchmark and its tests against it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import scipy

from ..._data.sample import Sample
from ..._evaluation.accuracy import ratio
from ..._evaluation.forecast_tests import rows_needed
from ..._evaluation.loss_tests import diebold_mariano, sign_test
from ..._evaluation.tail_index import hill
from ..._types import Bools, Floats, Ints
from .observations import Observations

How = Literal["mean", "geometric", "scaled"]
By = Literal["observation", "date", "origin", "series"]
TEST_COLUMNS = ["dm_stat", "dm_pvalue", "sign_pvalue"]
_ROUNDING_ERROR = 1e-10  # in differences that are free of units
_TIE = 1e-8  # a smaller difference, as a share of a usual loss, has no sign


class Differences(NamedTuple):
    """A sequence of loss differences that is ready for a test."""

    values: Floats
    overlap: int

    @property
    def enough(self) -> bool:
        """Whether there are enough of them for a test that allows for their overlap."""
        return len(self.values) >= rows_needed(self.overlap)

    def diebold_mariano(self) -> LossTest:
        if not self.enough:
            return LossTest(enough=False)
        if not np.abs(self.values).max() > _ROUNDING_ERROR:
            return LossTest()
        return LossTest(*diebold_mariano(self.values, self.overlap))


class LossTest(NamedTuple):
    """A two-sided test of equal mean loss. A statistic below 0 favours the method over the benchmark."""

    statistic: float = np.nan
    pvalue: float = np.nan
    enough: bool = True  # False if the sample was too short; the figures are also NaN if no losses differ


def _group_means(groups: Ints, values: Floats, size: int = 0) -> Floats:
    """Average the values in each of at least ``size`` groups. A group that has none gets NaN."""
    return ratio(np.bincount(groups, values, size), np.bincount(groups, minlength=size))


@dataclass(frozen=True, eq=False)
class Losses:
    """The losses of several methods on an evaluation sample, of points or of distributions.

    Each method is set against the benchmark on the observations that both have. ``how`` says how the cells
    (each a series at one horizon) make one ratio, and so what a loss difference is divided by:

    ===========  ===============================================  ========================================
    how          The ratio                                        A difference is divided by
    ===========  ===============================================  ========================================
    "mean"       The mean of the cells' ratios of mean losses     Both methods' mean loss in its cell
    "geometric"  The geometric mean of the series' ratios         Both methods' mean loss in its series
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

    @cached_property
    def _cell_starts(self) -> Ints:
        """Where each cell's observations begin. They lie together, since the rows ascend."""
        return np.flatnonzero(np.diff(self.cells, prepend=-1))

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

    def cell_ratios(self, method: str) -> Floats:
        """Each cell's mean loss over the benchmark's. NaN where that is 0, or there is no observation."""
        pair = self.paired(method)
        starts = pair._cell_starts
        ratios = np.full(self.sample.panel.n_cells, np.nan)
        totals = np.add.reduceat(pair.values[method], starts)
        ratios[pair.cells[starts]] = ratio(totals, np.add.reduceat(pair.base, starts))
        return ratios

    def _series_ratios(self, method: str) -> Floats:
        if self.how == "mean":
            return pd.Series(self.cell_ratios(method)).groupby(self.sample.members[0]).mean().to_numpy()
        pair = self.paired(method)
        return ratio(np.bincount(pair.series, pair.values[method]), np.bincount(pair.series, pair.base))

    def series_ratios(self, method: str) -> pd.Series:
        """The ratio of each series that has one, by the series' number."""
        return pd.Series(self._series_ratios(method)).dropna()

    def log_ratios(self, method: str) -> Floats:
        """The logs of `series_ratios`. Their sum and their number add up across the parts of a panel."""
        ratios = self._series_ratios(method)
        with np.errstate(divide="ignore"):
            return np.log(ratios[~np.isnan(ratios)])

    def ratio(self, method: str) -> float:
        """A method's loss over the benchmark's, formed as ``how`` says."""
        if self.how == "mean":
            return float(pd.Series(self.cell_ratios(method)).mean())
        if self.how == "geometric":
            logs = self.log_ratios(method)
            return float(np.exp(logs.mean())) if len(logs) else np.nan
        pair = self.paired(method)
        assert pair.scales is not None
        return float(ratio(np.nansum(pair.values[method] / pair.scales), np.nansum(pair.base / pair.scales)))

    def ratio_table(self) -> pd.DataFrame:
        """Tabulate `cell_ratios`, with a row for each cell and a column for each method."""
        columns = {method: self.cell_ratios(method) for method in self.values}
        return pd.DataFrame(columns, self.sample.keys).rename_axis(columns="family")

    # Differences and their tests

    def differences(self, method: str) -> Floats:
        """A method's losses less the benchmark's, free of units. NaN marks those that are left out.

        In a panel, the divisor is the mean of both methods' losses. The benchmark's alone would be small just
        where the benchmark was lucky, which favours it over many short series. For one series it serves,
        since a test does not depend on a constant divisor, and all methods then have the same unit.
        """
        own = self.values[method]
        if self.how == "scaled":
            assert self.scales is not None
            relative = pd.Series(np.abs(self.base) / self.scales).mean()  # so that the benchmark's mean is 1
            return ratio(own - self.base, self.scales * (relative if relative > 0 else 1.0))
        sizes = np.abs(self.base)
        if self.sample.grouped:
            sizes += np.abs(own)
            sizes /= 2
        if self.how == "geometric":  # a series without any loss counts as a tie
            present = ~np.isnan(own)
            units = _group_means(self.series[present], sizes[present], len(self.sample.members[1]))
            return (own - self.base) / np.where(units > 0, units, np.inf)[self.series]
        return (own - self.base) / self._cell_units(sizes)

    def _cell_units(self, sizes: Floats) -> Floats:
        """Give each observation the mean of its cell's known ``sizes``, or NaN if that is not above 0."""
        starts = self._cell_starts
        lengths = np.diff(starts, append=len(self))
        missing = np.isnan(sizes)
        counts = lengths
        if missing.any():
            counts = np.add.reduceat(~missing, starts, dtype=int)
            sizes = np.where(missing, 0.0, sizes)
        means = ratio(np.add.reduceat(sizes, starts), counts)
        return np.repeat(np.where(means > 0, means, np.nan), lengths)

    @cached_property
    def _date_counts(self) -> Ints:
        return np.bincount(self.dates)

    @cached_property
    def _overlap_within_cells(self) -> int:
        return self.observations.overlap_within_cells(self.rows)

    def mean_differences(self, method: str, by: By) -> Differences:
        """Reduce a method's loss differences to one sequence.

        Averaging them by "date" or by "origin" keeps series that err together from counting as separate
        evidence. By "series" they are summed within each. By "observation" is for a single cell.
        """
        if by == "observation":
            values = (self.values[method] - self.base) / (np.abs(self.base).mean() or 1.0)
        else:
            values = self.differences(method)
        part = self
        if (missing := np.isnan(values)).any():
            part = replace(self, values={}).take(~missing)
            values = values[~missing]
        if by == "series":
            return Differences(pd.Series(values).groupby(part.series).sum().to_numpy(), 1)
        if by == "origin":
            _, origins = np.unique(self.observations.origins[part.rows], return_inverse=True)
            return Differences(_group_means(origins, values), self.observations.overlap_of_origins(part.rows))
        if by == "date":
            means = ratio(np.bincount(part.dates, values), part._date_counts)
            values = means[part._date_counts > 0]
        return Differences(values, part._overlap_within_cells)

    def test(self, method: str, by: By) -> LossTest:
        """Test `mean_differences` for a mean of 0: by Diebold-Mariano or, across series, by a t-test."""
        differences = self.mean_differences(method, by)
        if by != "series":
            return differences.diebold_mariano()
        if not differences.enough:
            return LossTest(enough=False)
        if not differences.values.std(ddof=1) > _ROUNDING_ERROR:
            return LossTest()
        result = scipy.stats.ttest_1samp(differences.values, 0.0)
        return LossTest(float(result.statistic), float(result.pvalue))

    @cached_property
    def _tie(self) -> float:
        """The largest of `mean_differences` that counts as 0. One outlier can make a series' unit huge."""
        sizes = np.abs(self.base)
        if self.sample.grouped or not sizes.any():
            return _TIE
        return float(_TIE * np.median(sizes[sizes > 0]) / sizes.mean())

    def test_table(self, by: Literal["observation", "date", "origin"]) -> pd.DataFrame:
        """Tabulate each method's `TEST_COLUMNS`, and the ``tail_index`` of the differences that they test."""
        table = np.full((len(self.values), len(TEST_COLUMNS) + 1), np.nan)
        for k, method in enumerate(self.values):
            if method == self.benchmark:
                continue
            differences = self.mean_differences(method, by)
            test = differences.diebold_mariano()
            signed = np.where(np.abs(differences.values) > self._tie, differences.values, 0.0)
            table[k, :2] = test.statistic, test.pvalue
            if test.enough and signed.any():
                tail_index, _ = hill(signed[signed != 0])
                table[k, 2:] = sign_test(signed, differences.overlap), tail_index
        return pd.DataFrame(table, pd.Index(list(self.values), name="family"), [*TEST_COLUMNS, "tail_index"])
