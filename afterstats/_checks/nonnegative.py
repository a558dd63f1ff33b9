"""Non-negative outcomes that a symmetric density does not suit, and forecasts that leave no room for any."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._kernels.arrays import Panel, exact_hits
from .._messages import count
from .._types import Floats, Ints
from .findings import Finding
from .subject import Subject

CLIPPED = 0.1  # of a forecast's probability; with more, its 80% interval ends on the bound
MANY = 0.1  # of the forecasts
FEWEST_DEGREES = 10
SLOPE = 0.5  # errors that grow as slowly as a Poisson's are not enough
T_RATIO = 3.0
TOO_NARROW = 1.25  # an 80% interval that is too narrow by this factor covers 70%
FAR_OFF = 2.0  # one that is too wide by this factor covers 99%

_REMEDY = (
    "Fit again with density='nonnegative' (--density nonnegative) or, if no value is 0, in logs, as in "
    "'log(y) ~ .'."
)


@dataclass(frozen=True)
class Clipping:
    """How many forecasts have a density, and how many of those have much of it below the bound of 0."""

    forecasts: int
    clipped: int

    def __add__(self, other: Clipping) -> Clipping:
        return Clipping(self.forecasts + other.forecasts, self.clipped + other.clipped)

    def messages(self) -> list[str]:
        if not self.clipped or self.clipped < MANY * self.forecasts:
            return []
        return [
            f"In {self.clipped:,} of {count(self.forecasts, 'forecast')}, over {CLIPPED:.0%} of the "
            "probability lies below the bound of 0 and is moved to it. That raises the distribution's mean "
            f"above the forecast, so a symmetric density does not suit this series. {_REMEDY}"
        ]


def clipped_probability(subject: Subject) -> Clipping:
    distributions, rows = subject.predicted
    zeros = np.zeros(len(rows))
    below = distributions.cdf(zeros, rows) - distributions.mass(zeros, rows)
    return Clipping(int(np.count_nonzero(~np.isnan(below))), int(np.count_nonzero(below > CLIPPED)))


@dataclass(frozen=True)
class LevelRegression:
    """The regression of v = log|error| on x = log(forecast), with an intercept for each series and horizon.

    Only those with no negative outcome or forecast take part. The sums are about their own means.
    """

    signed_cells: int  # those that take no part
    observations: int = 0
    cells: int = 0
    xx: float = 0.0
    xv: float = 0.0
    vv: float = 0.0
    dependent_xx: float = 0.0  # xx, inflated for the errors' dependence; with it, the variance of xv
    rise: float = 0.0  # the sum over the cells of the last x less the mean x
    distance: float = 0.0  # the same, in absolute values

    @classmethod
    def of(cls, panel: Panel, series: Ints, y: Floats, forecasts: Floats) -> LevelRegression:
        """``series`` numbers each cell's series."""
        starts = panel.offsets[:-1]
        least = np.fmin.reduceat(np.fmin(y, forecasts), starts)
        nonnegative = least >= 0
        signed_cells = int(np.count_nonzero(least < 0))
        if not nonnegative.any():
            return cls(signed_cells)
        positive = np.repeat(nonnegative, panel.lengths) & (forecasts > 0)
        rows = np.flatnonzero(positive & ~np.isnan(y) & ~exact_hits(y, forecasts))
        sizes = np.diff(np.searchsorted(rows, panel.offsets))
        cells = np.flatnonzero(sizes)
        if not len(cells):
            return cls(signed_cells)
        sizes = sizes[cells]
        firsts = np.cumsum(sizes) - sizes

        x = np.log(forecasts[rows])
        v = np.log(np.abs(y[rows] - forecasts[rows]))
        mean_x = np.add.reduceat(x, firsts) / sizes
        x -= np.repeat(mean_x, sizes)
        v -= np.repeat(np.add.reduceat(v, firsts) / sizes, sizes)
        xx = np.add.reduceat(x * x, firsts)
        # At the horizon h, h errors overlap. A series' horizons share their outcomes, so their standard
        # errors add up, and not their variances.
        by_series = np.bincount(series[cells], np.sqrt(np.maximum(panel.horizons[cells], 1) * xx))

        candidates = np.flatnonzero(positive)
        last = candidates[np.searchsorted(candidates, panel.offsets[cells + 1]) - 1]
        rises = np.log(forecasts[last]) - mean_x
        return cls(
            signed_cells=signed_cells,
            observations=len(rows),
            cells=len(cells),
            xx=xx.sum(),
            xv=(x * v).sum(),
            vv=(v * v).sum(),
            dependent_xx=(by_series**2).sum(),
            rise=rises.sum(),
            distance=np.abs(rises).sum(),
        )

    def __add__(self, other: LevelRegression) -> LevelRegression:
        return LevelRegression(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def messages(self) -> list[str]:
        """Warn if the slope is clear, and the latest levels are far enough from the past ones to matter."""
        if self.signed_cells > self.cells:  # the variable can be negative, so neither remedy would do
            return []
        degrees = self.observations - self.cells - 1
        if degrees < FEWEST_DEGREES or not self.xx > 0:
            return []
        slope = self.xv / self.xx
        variance = max(self.vv - slope * self.xv, 0.0) / degrees
        standard_error = np.sqrt(variance * self.dependent_xx) / self.xx
        if slope <= SLOPE or slope <= T_RATIO * standard_error:
            return []
        narrow = min(slope, 1) * self.rise / self.cells > np.log(TOO_NARROW)
        if not narrow and min(slope, 1) * self.distance / self.cells <= np.log(FAR_OFF):
            return []
        return [
            f"The errors grow with the level of the forecast (their elasticity is {slope:.1f}), and the "
            "latest forecasts are far from the past level. The density does not allow for that, so its "
            f"intervals may be too {'narrow' if narrow else 'wide or too narrow'}. {_REMEDY}"
        ]


def errors_grow_with_level(subject: Subject) -> LevelRegression:
    sample = subject.sample
    return LevelRegression.of(sample.panel, sample.members[0], sample.first_outcomes(), subject.fit.fitted)


def _zero_forecasts(forecasts: Floats) -> Finding:
    return Finding(number=int(np.count_nonzero(forecasts <= 0)), wording=_all_on_zero)


def _all_on_zero(number: int, example: str) -> str:
    return (
        f"The combination is 0 or less in {count(number, 'forecast')}. A non-negative distribution with the "
        "mean 0 has all its probability on 0, so those intervals run from 0 to 0. If a positive outcome is "
        "possible there, combine forecasts of the mean, and not of the median."
    )


def zero_forecasts(subject: Subject) -> Finding:
    return _zero_forecasts(subject.fit.centres)


def new_zero_forecasts(subject: Subject) -> Finding:
    return _zero_forecasts(subject.fit.centres[subject.new.places])
