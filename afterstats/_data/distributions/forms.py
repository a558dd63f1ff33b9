"""Checking the rows of each form of distribution, and making shapes of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._distributions.shapes import Histograms, MeansAndDeviations, Quantiles
from ..._frames import Fault, UnusableRows, numbers, row_name
from ..._messages import Counted, warn
from ..._types import Bools, Floats, Ints
from .columns import tidy_levels

_SUM_SLACK = 1e-4  # a sum of probabilities this close to 1 is only rounded
_SUM_LIMIT = 0.1


def checked_numbers(column: pd.Series, *, infinite: bool = False) -> Floats:
    """Return a column as floats, or raise for the first cell that is no usable number."""
    faults: list[Fault] = []
    values = numbers(column, faults)
    for fault in faults:
        rows = fault.rows[~np.isinf(values[fault.rows])] if infinite else fault.rows
        if len(rows):
            raise UnusableRows(Fault(rows, fault.describe))
    return values


@dataclass(frozen=True)
class Lines:
    """The lines of a table that hold parts of distributions."""

    owners: Ints  # the distribution of each line
    places: Ints  # where each stands in the user's table
    index: pd.Index
    whose: Callable[[int], str] = lambda line: ""  # names the forecaster, where the row does not

    def take(self, lines: Ints | Bools) -> Lines:
        kept = np.arange(len(self.owners))[lines]
        return Lines(self.owners[kept], self.places[kept], self.index, lambda line: self.whose(kept[line]))

    def name(self, line: int) -> str:
        return row_name(self.index, int(self.places[line])) + self.whose(line)

    def refuse(self, wrong: Bools, describe: Callable[[int, str], str]) -> None:
        """Raise for the first wrong line. ``describe`` is given its number and its name."""
        if wrong.any():
            lines = np.flatnonzero(wrong)
            raise UnusableRows(Fault(lines, lambda line: describe(line, self.name(line))).moved(self.places))

    def caution(self, doubtful: Bools, describe: Callable[[str, str], str]) -> None:
        """Warn once. ``describe`` is given a count of the distributions, and the first line's name."""
        if doubtful.any():
            number = len(np.unique(self.owners[doubtful]))
            pieces = describe("\0", self.name(int(np.argmax(doubtful)))).split("\0", 1)
            warn(Counted.of(describe("", ""), number, "distribution", pieces))

    @cached_property
    def follows(self) -> Bools:
        """Mark the lines that are in the same distribution as the one before."""
        return np.append(False, self.owners[1:] == self.owners[:-1])[: len(self.owners)]

    def order(self, key: Floats) -> Ints | slice:
        """Sort by distribution and then by a key, unless that is done."""
        if ((self.owners[1:] > self.owners[:-1]) | (self.follows[1:] & (key[1:] >= key[:-1]))).all():
            return slice(None)
        ranks, distinct = pd.factorize(key, sort=True)
        return np.argsort(self.owners * len(distinct) + ranks, kind="stable")

    def runs(self) -> tuple[Ints, Ints]:
        """Where each distribution starts in sorted lines, with the end; and which distributions those are."""
        firsts = np.flatnonzero(~self.follows)
        return np.append(firsts, len(self.owners)), self.owners[firsts]


def _before(values: Floats) -> Floats:
    return np.append(np.nan, values[:-1])[: len(values)]


def read_quantiles(lines: Lines, levels: Floats, values: Floats) -> tuple[Quantiles, Ints]:
    """Return the distributions that the lines give, and which of the lines' owners they are."""
    if (blank := np.isnan(values)).any():
        lines, levels, values = lines.take(~blank), levels[~blank], values[~blank]
    lines.refuse(
        np.isnan(levels),
        lambda i, row: (
            f"The forecast at {row} has no level. Fill it in, or drop the row if it is no quantile."
        ),
    )
    lines.refuse(
        levels > 1,
        lambda i, row: (
            f"The level at {row} is {levels[i]:g}, and levels are fractions, such as 0.95. If they are "
            "percent, divide them by 100. If they number samples: samples are not supported, so give their "
            "quantiles."
        ),
    )
    lines.refuse(
        (levels <= 0) | (levels == 1),
        lambda i, row: f"The level at {row} is {levels[i]:g}. Keep only the levels above 0 and below 1.",
    )
    codes, distinct = pd.factorize(levels)
    levels = tidy_levels(distinct)[codes]
    if not isinstance(order := lines.order(levels), slice):
        lines, levels, values = lines.take(order), levels[order], values[order]
    lines.refuse(
        lines.follows & (levels == _before(levels)),
        lambda i, row: (
            f"The level {levels[i]:g} is repeated in one forecaster's distribution, at {row}. Remove the "
            "duplicate, or name what tells the rows apart with groups= (--groups) or origin= (--origin)."
        ),
    )
    follows = lines.follows
    alone = ~follows & ~np.append(follows[1:], False)
    if alone.any() and not alone.all():
        lines.caution(
            alone,
            lambda number, row: f"Left out: {number} with only one quantile, such as at {row}. It takes two.",
        )
        lines, levels, values = lines.take(~alone), levels[~alone], values[~alone]
    else:
        lines.refuse(
            alone,
            lambda i, row: (
                f"Every distribution has only one quantile, as at {row}, and it takes two. For points, use "
                "Combination."
            ),
        )
    crossed = lines.follows & (values < _before(values))
    lines.caution(
        crossed, lambda number, row: f"The quantiles cross in {number}, such as at {row}. They were sorted."
    )
    values = values.copy()
    if crossed.any():
        own = np.flatnonzero(np.isin(lines.owners, lines.owners[crossed]))
        values[own] = values[own[np.lexsort([values[own], lines.owners[own]])]]
    starts, owners = lines.runs()
    return Quantiles(starts, levels, values), owners


def _shares(lines: Lines, probabilities: Floats) -> Floats:
    """Scale each histogram's probabilities to a sum of 1."""
    totals = np.bincount(lines.owners, probabilities)[lines.owners]
    in_percent = np.abs(totals / 100 - 1) <= _SUM_LIMIT
    error = np.abs(np.where(in_percent, totals / 100, totals) - 1)
    lines.refuse(
        error > _SUM_LIMIT,
        lambda i, row: (
            f"The probabilities of the histogram that starts at {row} sum to {totals[i]:g}, and not to 1. "
            "Correct or drop it, or check that no bin is missing."
        ),
    )
    lines.caution(
        in_percent,
        lambda number, row: (
            f"The probabilities sum to about 100 in {number}, such as at {row}. They were read as percent."
        ),
    )
    lines.caution(
        error > _SUM_SLACK,
        lambda number, row: (
            f"The probabilities do not quite sum to 1 in {number}, such as at {row}. They were rescaled."
        ),
    )
    return probabilities / totals


def _warn_of_gaps(lines: Lines, lower: Floats, upper: Floats) -> None:
    """Warn of the gaps between sorted bins, except those that look like empty bins that were left out."""
    gaps = np.where(lines.follows, lower - _before(upper), np.nan)
    relative = gaps / np.minimum(upper - lower, _before(upper - lower))  # to the narrower neighbour
    narrow = (relative > 1e-4) & (relative < 1 - 1e-4)
    one_bin_wide = np.abs(relative - 1) <= 1e-4
    regular = one_bin_wide & np.append(False, one_bin_wide[:-1])[: len(gaps)]  # as in 1 to 2, 3 to 4, 5 to 6
    sizes = np.bincount(lines.owners)[lines.owners]
    none_meet = (sizes > 2) & (np.bincount(lines.owners, gaps == 0)[lines.owners] == 0)
    advice = (
        "so the values between them have no probability. If bins such as 1.0 to 1.4 and 1.5 to 1.9 are of "
        "rounded values, give their edges as 1.45."
    )
    lines.caution(none_meet, lambda number, row: f"No two bins meet in {number}, such as at {row}, {advice}")
    lines.caution(
        (narrow | regular) & ~none_meet,
        lambda number, row: (
            f"Some bins do not meet in {number}, such as at {row}, {advice} If a gap is meant, give it a bin "
            "with a probability of 0."
        ),
    )


def read_bins(lines: Lines, lower: Floats, upper: Floats, probabilities: Floats) -> tuple[Histograms, Ints]:
    """As `read_quantiles`. An empty edge is an open one, and an empty probability among others is 0."""
    lines.refuse(
        probabilities < 0,
        lambda i, row: (
            f"The probability at {row} is {probabilities[i]:g}. Correct it, or mark it as missing."
        ),
    )
    given = np.bincount(lines.owners, np.nan_to_num(probabilities))[lines.owners] > 0
    lines.caution(
        ~given & ~np.isnan(probabilities),
        lambda number, row: f"Left out: {number} whose probabilities are all 0, such as at {row}.",
    )
    given &= ~(np.isnan(lower) & np.isnan(upper) & np.isnan(probabilities))
    lower = np.where(np.isnan(lower), -np.inf, lower)
    upper = np.where(np.isnan(upper), np.inf, upper)
    kept = np.flatnonzero(given)[lines.take(given).order(lower[given])]
    lines, lower, upper = lines.take(kept), lower[kept], upper[kept]
    lines.refuse(
        (lower >= upper) | (np.isinf(lower) & np.isinf(upper)),
        lambda i, row: (
            f"The bin at {row} runs from {lower[i]:g} to {upper[i]:g}. Give a lower edge below the upper, "
            "and at most one open end. Categories are not supported."
        ),
    )
    follows = lines.follows
    with np.errstate(invalid="ignore"):
        slack = 1e-6 * np.fmin(upper - lower, _before(upper - lower))  # edges that were computed may not meet
        touches = follows & np.isfinite(slack) & (np.abs(lower - _before(upper)) <= slack)
    lower = np.where(touches, _before(upper), lower)
    lines.refuse(
        follows & (lower < _before(upper)),
        lambda i, row: (
            f"The bin at {row}, from {lower[i]:g} to {upper[i]:g}, overlaps another of its histogram. Remove "
            "the duplicate, or name what tells the rows apart with groups= (--groups) or origin= (--origin)."
        ),
    )
    _warn_of_gaps(lines, lower, upper)
    shares = _shares(lines, np.nan_to_num(probabilities[kept]))

    starts, owners = lines.runs()
    widths = upper - lower
    first = starts[:-1]
    last = starts[1:] - 1
    lower_reach = np.where(np.isinf(lower[first]), widths[np.minimum(first + 1, last)], 1.0)
    upper_reach = np.where(np.isinf(upper[last]), widths[np.maximum(last - 1, first)], 1.0)
    lines.take(first).refuse(
        np.isinf(lower_reach + upper_reach),
        lambda i, row: (
            f"The histogram at {row} has only open bins, so nothing says how wide it is. Close their ends."
        ),
    )
    lines, lower, upper = lines.take(shares > 0), lower[shares > 0], upper[shares > 0]
    upto = np.round(pd.Series(shares[shares > 0]).groupby(lines.owners).cumsum().to_numpy(), 14)
    starts = lines.runs()[0]
    upto = np.minimum(upto, 1.0)
    upto[starts[1:] - 1] = 1.0
    below = np.where(lines.follows, _before(upto), 0.0)
    edges = np.column_stack(
        [np.where(np.isinf(lower), upper, lower), np.where(np.isinf(upper), lower, upper)]
    )
    heights = np.column_stack(
        [np.where(np.isinf(lower), upto, below), np.where(np.isinf(upper), below, upto)]
    )
    return Histograms(2 * starts, edges.ravel(), heights.ravel(), lower_reach, upper_reach), owners


def read_moments(lines: Lines, mean: Floats, sd: Floats, df: Floats) -> tuple[MeansAndDeviations, Ints]:
    """As `read_quantiles`. An empty ``df`` is a normal distribution."""
    lines.refuse(
        sd <= 0,
        lambda i, row: f"The standard deviation at {row} is {sd[i]:g}. Give a positive one, or drop the row.",
    )
    lines.refuse(
        df <= 2,
        lambda i, row: (
            f"The degrees of freedom at {row} are {df[i]:g}, and a t has a standard deviation only above 2. "
            "Give that distribution's quantiles, with level=."
        ),
    )
    lines.caution(
        np.isnan(mean) != np.isnan(sd),
        lambda number, row: f"Left out: {number} with no mean or no standard deviation, such as at {row}.",
    )
    kept = np.flatnonzero(~np.isnan(mean + sd))
    kept = kept[np.argsort(lines.owners[kept], kind="stable")]
    lines = lines.take(kept)
    lines.refuse(
        lines.follows,
        lambda i, row: (
            f"A forecaster is repeated at {row}. Remove the duplicate, or name what tells the rows apart "
            "with groups= (--groups) or origin= (--origin)."
        ),
    )
    return MeansAndDeviations(
        mean[kept], sd[kept], np.where(np.isnan(df[kept]), np.inf, df[kept])
    ), lines.owners
