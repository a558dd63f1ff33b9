"""The regressions."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from .._kernels import constrained, deviations, lasso, least_squares, subsets
from .._kernels.arrays import Fit, Panel
from .._messages import count, join
from .._options import choice, flag, number, whole
from .._pooling.rules import LeastSquares
from . import _references as cite
from ._points import Windowed


@dataclass(frozen=True, repr=False)
class OLS(Windowed):
    r"""Least squares with an intercept, on an expanding window.

    .. math:: \min_{a,W} \sum_n \left(y_n - a - \sum_j W_j \hat y_{n,j}\right)^2

    The weights are equal until there are more observations than forecasters. Each observation regresses on
    the forecasters present, over the known observations on which all of them were. Collinear forecasters get
    the smallest solution, so duplicates share equally.

    Parameters
    ----------
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Granger, C. W. J. and Ramanathan, R. (1984). Improved methods of combining forecasts. *Journal of
    Forecasting* 3(2), 197-204.
    """

    name, _title, _aliases = "ols", "OLS", ("LR",)
    _method = (
        "It regresses the past outcomes on the forecasts and an intercept, by ordinary least squares. The "
        "coefficients are the weights. They can be negative, and need not sum to one."
    )
    _references = (cite.GRANGER_RAMANATHAN,)

    def _adds_intercept(self) -> bool:
        return True

    def _kernel(self, panel: Panel) -> Fit:
        return least_squares.ols(panel)

    def _rows_to_learn(self, width: int) -> int:
        return width + 1

    def _notes(self, statuses: Counter[int]) -> list[str]:
        collinear = statuses[least_squares.COLLINEAR]
        note = f"The forecasts were collinear {count(collinear, 'time')}; OLS took the smallest solution."
        return super()._notes(statuses) + [note] * bool(collinear)

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        ragged, next_ragged = statuses[least_squares.TOO_RAGGED], statuses[least_squares.NEXT_TOO_RAGGED]
        if where := join(
            [count(ragged, "forecast")] * bool(ragged) + ["the next forecast"] * bool(next_ragged)
        ):
            return [
                f"OLS cannot be fitted on {where} of this ragged data, and used equal weights "
                "there: gaps leave too few earlier observations shared by the forecasters present. "
                'family="clr" takes any gaps.'
            ]
        return super()._cautions(statuses)


@dataclass(frozen=True, repr=False)
class CLR(Windowed):
    r"""Least squares with no intercept and weights that are at least 0 and sum to 1.

    .. math:: \min_W \sum_n \rho^{i-n} \left(\sum_j W_j e_{n,j}\right)^2

    Here :math:`e_{n,j}` is forecaster :math:`j`'s error on the known observation :math:`n`, :math:`i` the
    observation that is being forecast, and :math:`\rho` the discount. In known observations, an absent
    forecaster is given the simple average's error. A ridge of one part in :math:`10^9` makes the optimum
    unique.

    Parameters
    ----------
    solver : {"cvxpy", "nnls"}
        Both reach the same weights. "nnls" is compiled, and far faster for bulk work.
    discount : float
        Multiplies the weight of earlier squared errors at each observation. 1 forgets nothing.
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Its baseline CLR.
    """

    solver: str = "cvxpy"
    discount: float = 1.0

    name, _title = "clr", "CLR"
    _method = (
        "Constrained linear regression takes the weights that would have given the lowest past squared "
        "error, among those that are non-negative and sum to one. It has no intercept."
    )
    _references = (cite.CHENG_WANG_YANG,)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            solver=choice("solver", self.solver, ("cvxpy", "nnls")),
            discount=number("discount", self.discount, 0, 1, ends="(]"),
        )

    def _kernel(self, panel: Panel) -> Fit:
        return constrained.clr(panel, self.discount, conic=self.solver == "cvxpy")

    def _shared_rule(self) -> LeastSquares:
        return LeastSquares(discount=self.discount, window=self.window)


@dataclass(frozen=True, repr=False)
class LAD(Windowed):
    r"""Least absolute deviations, the regression that suits heavy tails.

    .. math:: \min_{a,W} \sum_n \left|y_n - a - \sum_j W_j \hat y_{n,j}\right|

    The sum is over the known observations. Of several optima it takes the nearest to equal weights. Without a
    window, its time grows with the square of the number of observations.

    Parameters
    ----------
    convex : bool
        Use no intercept, and weights that are at least 0 and sum to 1.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    convex: bool = False

    name, _title = "lad", "LAD"
    _method = (
        "It regresses the past outcomes on the forecasts by least absolute deviations, and takes the "
        "coefficients as weights. It is the regression approach of the reference, with a loss that is less "
        "sensitive to outliers than squared error."
    )
    _references = (cite.GRANGER_RAMANATHAN,)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(convex=flag("convex", self.convex))

    def _adds_intercept(self) -> bool:
        return not self.convex

    def _kernel(self, panel: Panel) -> Fit:
        return deviations.least_deviations(panel, self.convex)

    def _rows_to_learn(self, width: int) -> int:
        return 1 if self.convex else width + 1


@dataclass(frozen=True, repr=False)
class CompleteSubset(Windowed):
    r"""The mean of the regressions on every k forecasters.

    .. math:: (a, W) = \binom{J}{k}^{-1} \sum_{|S| = k} (a^S, W^S)

    Here :math:`(a^S, W^S)` is the fit of `OLS` to the set :math:`S`, with 0 for the other forecasters. Where
    there are over 1,000 such sets, a seeded sample of 1,000 stands for them.

    Parameters
    ----------
    k : int
        The forecasters in each regression, or all of them if fewer are present.
    seed : int
        Seeds the sample.
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Elliott, G., Gargano, A. and Timmermann, A. (2013). Complete subset regressions. *Journal of Econometrics*
    177(2), 357-373.
    """

    k: int = 2
    seed: int = 0

    name, _title, _needs = "subset", "Complete subset", "more than k earlier observations"
    _method = (
        "It regresses the past outcomes on every subset of the forecasters of a given size, or on a sample "
        "of 1,000 subsets if there are more, and averages the forecasts of those regressions."
    )
    _references = (cite.ELLIOTT_GARGANO_TIMMERMANN,)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(k=whole("k", self.k, 1), seed=whole("seed", self.seed, 0))

    def _adds_intercept(self) -> bool:
        return True

    def _kernel(self, panel: Panel) -> Fit:
        return subsets.complete_subset(panel, self.k, self.seed)

    def _rows_to_learn(self, width: int) -> int:
        return min(self.k, width) + 1


@dataclass(frozen=True, repr=False)
class EgalitarianLasso(Windowed):
    r"""Select forecasters by the lasso, and give those selected equal weights.

    .. math:: \min_b \frac{1}{2} \sum_n \left(y_n - \sum_j b_j \hat y_{n,j}\right)^2 + \lambda \sum_j |b_j|

    Those with :math:`b_j \ne 0` are selected. Each of eleven penalties :math:`\lambda` forecasts every known
    observation from the observations before it, and the one with the least squared error is used.

    Parameters
    ----------
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Diebold, F. X. and Shin, M. (2019). Machine learning for regularized survey forecast combination:
    partially-egalitarian LASSO and its derivatives. *International Journal of Forecasting* 35(4), 1679-1691.
    """

    name, _title, _needs = "pelasso", "Egalitarian lasso", "two earlier observations"
    _method = (
        "It selects forecasters by the lasso, and gives those selected equal weights. The penalty is the "
        "one that would have forecast the past outcomes best."
    )
    _references = (cite.DIEBOLD_SHIN,)

    def _kernel(self, panel: Panel) -> Fit:
        return lasso.egalitarian_lasso(panel)

    def _rows_to_learn(self, width: int) -> int:
        return 2
