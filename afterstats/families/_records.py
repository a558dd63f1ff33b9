"""The families that go by the ranks, or the second moments, of the forecasters' errors."""

from __future__ import annotations

from dataclasses import dataclass

from .._kernels import ranking, spectral
from .._kernels.arrays import Fit, Panel
from .._options import choice, count_or_share, flag, number
from . import _references as cite
from ._points import Windowed


@dataclass(frozen=True, repr=False)
class Best(Windowed):
    r"""The mean of the k forecasters with the lowest MSFE so far. Those who tie for the last place share it.

    .. math:: W_j = 1 / k \quad \text{if } \operatorname{rank}\left(\sum_n e_{n,j}^2\right) \le k

    Here :math:`e_{n,j}` is forecaster :math:`j`'s error on the known observation :math:`n`.

    Parameters
    ----------
    k : int or float
        How many; or, below 1, the share of those present, rounded up.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    k: float = 1

    name, _title, _needs = "best", "Best so far", "an earlier observation"
    _method = (
        "It ranks the forecasters by their past mean squared error, and gives equal weights to the best, or "
        "the best few. The others get none."
    )
    _references = (cite.AIOLFI_TIMMERMANN,)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(k=count_or_share("k", self.k))

    def _kernel(self, panel: Panel) -> Fit:
        return ranking.by_rank(panel, self.k)


@dataclass(frozen=True, repr=False)
class InverseRank(Windowed):
    r"""Weights in inverse proportion to the rank of the MSFE so far.

    .. math:: W_j \propto 1 / \operatorname{rank}\left(\sum_n e_{n,j}^2\right)

    Here :math:`e_{n,j}` is forecaster :math:`j`'s error on the known observation :math:`n`. Ties get their
    mean rank.

    Parameters
    ----------
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Aiolfi, M. and Timmermann, A. (2006). Persistence in forecasting performance and conditional combination
    strategies. *Journal of Econometrics* 135, 31-53.
    """

    name, _title, _needs = "rank", "Inverse rank", "an earlier observation"
    _method = (
        "It ranks the forecasters by their past mean squared error, and weights each in inverse proportion "
        "to its rank. Ranks are less sensitive to outliers than the errors themselves."
    )
    _references = (cite.AIOLFI_TIMMERMANN,)

    def _kernel(self, panel: Panel) -> Fit:
        return ranking.by_rank(panel, 0)


@dataclass(frozen=True, repr=False)
class MinimumVariance(Windowed):
    r"""The weights with the least squared error that sum to 1. They may be negative.

    .. math:: W \propto [(1 - \delta) S + \delta \bar s I]^{-1} \mathbf{1}

    Here :math:`S` contains the mean products of the known errors, :math:`\bar s` is the mean of its diagonal,
    and :math:`\delta` is `shrinkage`.

    Parameters
    ----------
    shrinkage : "auto" or float
        The share of a multiple of the identity in those moments: Ledoit and Wolf's (2004) estimate, or a
        number from 0, which is the plain rule, to 1.
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Newbold, P. and Granger, C. W. J. (1974). Experience with forecasting univariate time series and the
    combination of forecasts. *Journal of the Royal Statistical Society, Series A* 137(2), 131-165.

    Ledoit, O. and Wolf, M. (2004). A well-conditioned estimator for large-dimensional covariance matrices.
    *Journal of Multivariate Analysis* 88(2), 365-411.
    """

    shrinkage: str | float = "auto"

    name, _title = "covariance", "Minimum variance"
    _method = (
        "It takes the weights that sum to one and minimise the mean squared error, given the covariances of "
        "the past errors. The covariances may be shrunk to steady the weights, which can be negative."
    )
    _references = (cite.NEWBOLD_GRANGER, cite.LEDOIT_WOLF)
    _needs = "two earlier observations or, without shrinkage, as many as forecasters"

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
    r"""The best eigenvector of the errors' second moments, scaled to sum to 1.

    .. math:: W = v / \mathbf{1}^\top v

    Here :math:`v` is the unit eigenvector with the least :math:`\lambda / (\mathbf{1}^\top v)^2`, and
    :math:`\lambda` its eigenvalue.

    Parameters
    ----------
    bias : bool
        Centre the errors, and add their mean back as an intercept.
    keep : int or float, optional
        First keep only so many of the forecasters with the lowest MSFE; or, below 1, that share of them.
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Hsiao, C. and Wan, S. K. (2014). Is there an optimal forecast combination? *Journal of Econometrics*
    178(2), 294-309.
    """

    bias: bool = False
    keep: float | None = None

    name, _title = "eigen", "Eigenvector"
    _method = (
        "The weights are an eigenvector of the matrix of mean products of the past errors, scaled to sum to "
        "one. Of all the eigenvectors, it takes the one with the lowest past mean squared error."
    )
    _references = (cite.HSIAO_WAN,)
    _needs = "as many earlier observations as it keeps forecasters, and one more to correct for bias"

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
