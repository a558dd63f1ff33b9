"""The three forms in which forecasters give distributions: quantiles, histograms and moments."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import scipy

from .._kernels.knots import follow
from .._types import Bools, Floats, Ints
from .base import Distributions

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def runs(starts: Ints, numbers: Ints) -> tuple[Ints, Ints]:
    """List the places of some runs, laid end to end. Also returns where each now starts, and the end."""
    sizes = starts[numbers + 1] - starts[numbers]
    moved = np.append(0, np.cumsum(sizes))
    return np.repeat(starts[numbers] - moved[:-1], sizes) + np.arange(moved[-1]), moved


def _looks_single(values: Floats) -> Bools:
    """Mark numbers that single precision holds exactly, other than plain fractions such as 2.5 or 0.125."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray((values.astype(np.float32) == values) & (values % 0.125 != 0))


class Shape(Distributions):
    """Numbered distributions of one form. Each is a frozen set of arrays."""

    kind: ClassVar[str]
    title: ClassVar[str]
    by_knot: ClassVar[tuple[str, ...]] = ()  # the fields that ``starts`` divides; the others are by number

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def cdf_and_pdf(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Both at once, for Newton's method."""

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return self.cdf_and_pdf(x, rows)[0]

    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def take(self, numbers: Ints) -> Self:
        """Keep some distributions, numbered afresh."""
        arrays = self.arrays()
        if not self.by_knot:
            return type(self)(**{name: array[numbers] for name, array in arrays.items()})
        knots, starts = runs(arrays.pop("starts"), numbers)
        taken = {name: array[knots if name in self.by_knot else numbers] for name, array in arrays.items()}
        return type(self)(**taken, **{"starts": starts})

    def joined(self, other: Self) -> Self:
        """Put other distributions after these."""
        first = self.arrays()
        second = other.arrays()
        if self.by_knot:
            second["starts"] = second["starts"][1:] + first["starts"][-1]
        return type(self)(**{name: np.append(first[name], second[name]) for name in first})

    def same(self, first: Ints, second: Ints) -> Bools:
        """Tell which pairs agree, but for the last digits, which a trip through a file may move."""
        agree = np.ones(len(first), bool)
        if self.by_knot:
            sizes = np.diff(self.arrays()["starts"])
            agree = sizes[first] == sizes[second]
        pairs = np.flatnonzero(agree)
        one = self.take(first[pairs]).arrays()
        other = self.take(second[pairs]).arrays()
        for name in one.keys() - {"starts"}:
            owners = np.repeat(pairs, np.diff(one["starts"])) if name in self.by_knot else pairs
            agree[owners[~np.isclose(one[name], other[name], rtol=1e-12, atol=0)]] = False
        return agree


@dataclass(frozen=True)
class Quantiles(Shape):
    """Distributions given by quantiles.

    With z the standard normal quantile of a level, the quantile is linear in z between two given levels, and
    beyond the outer ones it follows the outermost piece. So two quantiles give a normal distribution, the
    tails are normal ones, and equal quantiles are a point mass on that value.
    """

    kind = "quantiles"
    title = "Quantiles"
    by_knot = ("levels", "values")

    starts: Ints  # distribution d has the knots starts[d] to starts[d + 1]: none, or at least two
    levels: Floats
    values: Floats

    @classmethod
    def from_table(cls, table: Floats, levels: Floats, used: Bools | None = None) -> Quantiles:
        """Make a distribution of each row of a table, from the cells that are ``used`` and not NaN."""
        used = ~np.isnan(table) if used is None else used & ~np.isnan(table)
        starts = np.append(0, np.cumsum(used.sum(axis=1)))
        return cls(starts, np.broadcast_to(levels, table.shape)[used], table[used])

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def _z(self) -> Floats:
        return scipy.special.ndtri(self.levels)

    def _normal_score(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        return follow(self.starts, self.values, self._z, rows, x, True)

    def quantiles_at(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Return the least and the greatest quantile that equal each point but for rounding, or the point.

        The point or the quantiles may have been computed, or stored in single precision.
        """
        knots, starts = runs(self.starts, rows)
        owners = np.repeat(np.arange(len(rows)), np.diff(starts))
        values = self.values[knots]
        points = x[owners]
        # A computed 0 is off by the rounding error of the numbers that it came from.
        extent = np.zeros(len(rows))
        np.maximum.at(extent, owners, np.minimum(np.abs(values), 1.0))
        tolerance = 4 * np.finfo(np.float64).eps * np.maximum(np.abs(points), extent[owners])
        single = _looks_single(values) | _looks_single(points)
        tolerance[single] += np.finfo(np.float32).eps * np.abs(points[single])
        equal = np.abs(values - points) <= tolerance
        least = np.full(len(rows), np.nan)
        greatest = np.full(len(rows), np.nan)
        np.fmin.at(least, owners[equal], values[equal])
        np.fmax.at(greatest, owners[equal], values[equal])
        return np.where(np.isnan(least), x, least), np.where(np.isnan(greatest), x, greatest)

    def cdf_and_pdf(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        z, slope = self._normal_score(x, rows)
        z = np.clip(z, -40, 40)  # the cdf is 0 or 1 by then
        return scipy.special.ndtr(z), slope * np.exp(-0.5 * z * z - _LOG_ROOT_TWO_PI)

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return scipy.special.ndtr(self._normal_score(x, rows)[0])

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return scipy.special.ndtr(-self._normal_score(x, rows)[0])

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        return follow(self.starts, self._z, self.values, rows, scipy.special.ndtri(q), False)[0]

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        z, slope = self._normal_score(x, rows)
        with np.errstate(divide="ignore", over="ignore"):
            return np.log(slope) - 0.5 * z * z - _LOG_ROOT_TWO_PI


@dataclass(frozen=True)
class Histograms(Shape):
    """Distributions given by the probabilities of bins.

    Probability is uniform inside a closed bin. In an open one it falls away exponentially from the edge, at a
    mean distance of the neighbouring bin's width.
    """

    kind = "bins"
    title = "Histograms"
    by_knot = ("edges", "below")

    starts: Ints  # each bin with any probability has two knots; those of an open bin are both at its edge
    edges: Floats
    below: Floats  # the probability below each edge
    lower_reach: Floats  # the mean distance from the edge, in an open bin at the lower end
    upper_reach: Floats

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def _narrowest(self) -> Floats:
        """The width of each histogram's narrowest closed bin, or else the reach of its open ones."""
        widths = self.edges[1::2] - self.edges[::2]
        narrowest = np.minimum.reduceat(np.where(widths > 0, widths, np.inf), self.starts[:-1] // 2)
        return np.where(np.isinf(narrowest), np.minimum(self.lower_reach, self.upper_reach), narrowest)

    @cached_property
    def _has_single_precision(self) -> Bools:
        """Tell which histograms have edges that may have been stored in single precision."""
        return np.logical_or.reduceat(_looks_single(self.edges), self.starts[:-1])

    def _past_rounding(self, x: Floats, rows: Ints) -> Floats:
        """Move points up by a rounding error, so that one on an edge falls in the bin that starts there.

        The point or the edge may have been computed, or stored in single precision.
        """
        width = self._narrowest[rows]
        single = _looks_single(x) | self._has_single_precision[rows]
        precision = np.where(single, np.finfo(np.float32).eps, 4 * np.finfo(np.float64).eps)
        return x + np.clip(precision * np.abs(x), 1e-9 * width, 1e-3 * width)

    def _tails(self, x: Floats, rows: Ints, placed: Floats) -> list[tuple[Ints, Floats, Floats]]:
        """For each end: which points lie beyond it, the log of the probability beyond them, and its reach.

        Whether a point lies beyond an end is judged at ``placed``.
        """
        first = self.starts[rows]
        last = self.starts[rows + 1] - 1
        low = np.flatnonzero(placed < self.edges[first])
        high = np.flatnonzero(placed >= self.edges[last])
        lower_reach = self.lower_reach[rows[low]]
        upper_reach = self.upper_reach[rows[high]]
        with np.errstate(divide="ignore"):
            lower = np.log(self.below[first[low]]) - (self.edges[first[low]] - x[low]) / lower_reach
            upper = np.log1p(-self.below[last[high]]) - (x[high] - self.edges[last[high]]) / upper_reach
        return [(low, lower, lower_reach), (high, upper, upper_reach)]

    def cdf_and_pdf(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        cdf, pdf = follow(self.starts, self.edges, self.below, rows, x, True)
        (low, lower, lower_reach), (high, upper, upper_reach) = self._tails(x, rows, x)
        cdf[low] = np.exp(lower)
        pdf[low] = np.exp(lower) / lower_reach
        cdf[high] = -np.expm1(upper)
        pdf[high] = np.exp(upper) / upper_reach
        return cdf, pdf

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        x = follow(self.starts, self.below, self.edges, rows, q, False)[0]
        first = self.starts[rows]
        last = self.starts[rows + 1] - 1
        low = (q <= self.below[first]) & (self.below[first] > 0)
        high = q > self.below[last]
        with np.errstate(divide="ignore"):
            lower = np.log(q[low] / self.below[first[low]])
            upper = np.log((1 - q[high]) / (1 - self.below[last[high]]))
        x[low] = self.edges[first[low]] + self.lower_reach[rows[low]] * lower
        x[high] = self.edges[last[high]] - self.upper_reach[rows[high]] * upper
        return x

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        placed = self._past_rounding(x, rows)
        with np.errstate(divide="ignore"):
            log_density = np.log(follow(self.starts, self.edges, self.below, rows, placed, True)[1])
        for points, log_tail, reach in self._tails(x, rows, placed):
            log_density[points] = log_tail - np.log(reach)
        return log_density


@dataclass(frozen=True)
class MeansAndDeviations(Shape):
    """Normal or Student's t distributions. A t is scaled so that ``sd`` is its standard deviation."""

    kind = "sd"
    title = "Means and standard deviations"

    mean: Floats
    sd: Floats
    df: Floats  # inf for a normal

    def __len__(self) -> int:
        return len(self.mean)

    @cached_property
    def _scale(self) -> Floats:
        return self.sd * np.sqrt(1 - 2 / self.df)

    def _standard(self, x: Floats, rows: Ints) -> Floats:
        return (x - self.mean[rows]) / self._scale[rows]

    def _standard_cdf(self, z: Floats, rows: Ints) -> Floats:
        cdf = scipy.special.ndtr(z)
        heavy = np.isfinite(self.df[rows])
        cdf[heavy] = scipy.special.stdtr(self.df[rows[heavy]], z[heavy])
        return cdf

    def cdf_and_pdf(self, x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        return self.cdf(x, rows), np.exp(self.logpdf(x, rows))

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return self._standard_cdf(self._standard(x, rows), rows)

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return self._standard_cdf(-self._standard(x, rows), rows)

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        z = scipy.special.ndtri(q)
        heavy = np.isfinite(self.df[rows]) & np.isfinite(z)
        z[heavy] = scipy.special.stdtrit(self.df[rows[heavy]], q[heavy])
        return self.mean[rows] + self._scale[rows] * z

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        with np.errstate(over="ignore"):
            square = self._standard(x, rows) ** 2
        log_density = -0.5 * square - _LOG_ROOT_TWO_PI
        heavy = np.isfinite(self.df[rows])
        df = self.df[rows[heavy]]
        height = -scipy.special.betaln(df / 2, 0.5) - 0.5 * np.log(df)
        log_density[heavy] = height - (df + 1) / 2 * np.log1p(square[heavy] / df)
        return log_density - np.log(self._scale[rows])


SHAPES: dict[str, type[Shape]] = {shape.kind: shape for shape in (Quantiles, Histograms, MeansAndDeviations)}


@dataclass(frozen=True)
class Bounded(Distributions):
    """Distributions whose probability beyond a bound sits on the bound."""

    inner: Distributions
    low: float
    high: float

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        cdf = self.inner.cdf(x, rows)
        return np.where(np.isnan(cdf) | ((x >= self.low) & (x < self.high)), cdf, x >= self.high)

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        return np.clip(self.inner.ppf(q, rows), self.low, self.high)

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        return self.inner.logpdf(x, rows) + np.where((x < self.low) | (x > self.high), -np.inf, 0.0)


@dataclass(frozen=True)
class Randomised(Distributions):
    """Distributions whose cdf, at a point mass, is drawn from the jump there.

    So the PIT of counts, or at a bound, is uniform if the distributions are right.
    """

    inner: Distributions
    draws: Floats  # uniform, one for each row

    @classmethod
    def seeded(cls, inner: Distributions, rows: int) -> Randomised:
        """Draw with a fixed seed, so that every call gives the same PITs."""
        return cls(inner, np.random.default_rng(0).random(rows))

    def _above(self, x: Floats, rows: Ints) -> Floats:
        point_mass = self.inner.cdf(x, rows) - self.inner.cdf(np.nextafter(x, -np.inf), rows)
        return np.where(point_mass > 1e-6, self.draws[rows] * point_mass, 0.0)

    def cdf(self, x: Floats, rows: Ints) -> Floats:
        return self.inner.cdf(x, rows) - self._above(x, rows)

    def sf(self, x: Floats, rows: Ints) -> Floats:
        return self.inner.sf(x, rows) + self._above(x, rows)

    def ppf(self, q: Floats, rows: Ints) -> Floats:
        return self.inner.ppf(q, rows)

    def logpdf(self, x: Floats, rows: Ints) -> Floats:
        return self.inner.logpdf(x, rows)


def bounded(inner: Distributions, bounds: tuple[float, float] | None) -> Distributions:
    return inner if bounds is None else Bounded(inner, *bounds)


def tabulate(distributions: Distributions, rows: Ints, levels: Floats) -> Floats:
    """Return the quantiles of some rows, as rows x levels."""
    table = distributions.table(levels, rows)
    return np.maximum.accumulate(table, axis=1, out=table)  # rounding could cross two that are equal
