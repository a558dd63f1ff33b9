"""The families that go by the ranks, or the second moments, of the forecasters' errors."""

from __future__ import annotations

from dataclasses import dataclass

from .._kernels import ranking, spectral
from .._kernels.arrays import Fit, Panel
from .._options import choice, count_or_share, flag, number
from ._base import Windowed


@dataclass(frozen=True, repr=False)
class Best(Windowed):
    """The mean of the k forecasters with the lowest MSFE so far. Those who tie for the last place share it.

    Parameters
    ----------
    k : int or float
        How many; or, below 1, the share of those present, rounded up.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    k: float = 1

    name, _title, _needs = "best", "Best so far", "an earlier row"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(k=count_or_share("k", self.k))

    def _kernel(self, panel: Panel) -> Fit:
        return ranking.by_rank(panel, self.k)


@dataclass(frozen=True, repr=False)
class InverseRank(Windowed):
    """Weights in proportion to 1 / the rank of the MSFE so far (Aiolfi and Timmermann, 2006).

    Parameters
    ----------
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    name, _title, _needs = "rank", "Inverse rank", "an earlier row"

    def _kernel(self, panel: Panel) -> Fit:
        return ranking.by_rank(panel, 0)


@dataclass(frozen=True, repr=False)
class MinimumVariance(Windowed):
    """Newbold and Granger's (1974) weights, from the errors' second moments. They sum to 1, and may be
    negative.

    Parameters
    ----------
    shrinkage : "auto" or float
        The share of a multiple of the identity in those moments: Ledoit and Wolf's (2004) estimate, or a
        number from 0, which is the plain rule, to 1.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    shrinkage: str | float = "auto"

    name, _title = "covariance", "Minimum variance"
    _needs = "two earlier rows or, without shrinkage, as many as forecasters"

    def __post_init__(self) -> None:
        super().__post_init__()
        given = self.shrinkage
        self._set(
            shrinkage=choice("shrinkage", given, ("auto",))
            if isinstance(given, str)
            else number("shrinkage", given, 0, 1)
        )

    def _kernel(self, panel: Panel) -> Fit:
        return spectral.minimum_variance(panel, None if isinstance(self.shrinkage, str) else self.shrinkage)


@dataclass(frozen=True, repr=False)
class Eigenvector(Windowed):
    """Of the eigenvectors of the errors' second moments, scaled to sum to 1, the best (Hsiao and Wan, 2014).

    Parameters
    ----------
    bias : bool
        Centre the errors, and add their mean back as an intercept.
    keep : int or float, optional
        First keep only so many of the forecasters with the lowest MSFE; or, below 1, that share of them.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    bias: bool = False
    keep: float | None = None

    name, _title = "eigen", "Eigenvector"
    _needs = "as many earlier rows as it keeps forecasters, and one more to correct for bias"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            bias=flag("bias", self.bias),
            keep=None if self.keep is None else count_or_share("keep", self.keep),
        )

    def _adds_intercept(self) -> bool:
        return self.bias

    def _kernel(self, panel: Panel) -> Fit:
        return spectral.eigenvector(panel, self.bias, self.keep)

    def _rows_to_learn(self, width: int) -> int:
        return (width if self.keep is None else min(max(int(self.keep), 1), width)) + self.bias
