"""The regressions."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from .._kernels import constrained, deviations, lasso, least_squares, subsets
from .._kernels.arrays import Fit, Panel
from .._messages import count, join
from .._options import choice, flag, number, whole
from .._pooling.rules import LeastSquares
from ._base import Windowed


@dataclass(frozen=True, repr=False)
class OLS(Windowed):
    """Least squares with an intercept, on an expanding window.

    The weights are equal until there are more rows than forecasters. Each row regresses on the forecasters
    present, over the earlier rows on which all of them were. Collinear forecasters get the smallest
    solution, so duplicates share equally.

    Parameters
    ----------
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    name, _title, _aliases = "ols", "OLS", ("LR",)

    def _adds_intercept(self) -> bool:
        return True

    def _kernel(self, panel: Panel) -> Fit:
        return least_squares.ols(panel)

    def _rows_to_learn(self, width: int) -> int:
        return width + 1

    def _notes(self, statuses: Counter[int]) -> list[str]:
        collinear = statuses[least_squares.COLLINEAR]
        note = f"The forecasts were collinear on {count(collinear, 'row')}; OLS took the smallest solution."
        return super()._notes(statuses) + [note] * bool(collinear)

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        ragged, next_ragged = statuses[least_squares.TOO_RAGGED], statuses[least_squares.NEXT_TOO_RAGGED]
        if where := join([count(ragged, "row")] * bool(ragged) + ["the next row"] * bool(next_ragged)):
            return [
                f"OLS cannot be fitted on {where} of this ragged data, and used equal weights "
                "there: gaps leave too few earlier rows shared by the forecasters present. "
                'family="clr" takes any gaps.'
            ]
        return super()._cautions(statuses)


@dataclass(frozen=True, repr=False)
class CLR(Windowed):
    """Least squares with no intercept and weights that are at least 0 and sum to 1.

    In earlier rows, an absent forecaster is given the simple average's error.

    Parameters
    ----------
    solver : {"cvxpy", "nnls"}
        Both reach the same weights. "nnls" is compiled, and far faster for bulk work.
    discount : float
        Multiplies the weight of earlier squared errors at each row. 1 forgets nothing.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    solver: str = "cvxpy"
    discount: float = 1.0

    name, _title = "clr", "CLR"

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
    """Least absolute deviations, the regression that suits heavy tails.

    Of several optima it takes the nearest to equal weights. Without a window, its time grows with the square
    of the number of rows.

    Parameters
    ----------
    convex : bool
        Use no intercept, and weights that are at least 0 and sum to 1.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    convex: bool = False

    name, _title = "lad", "LAD"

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
    """The mean of the regressions on every k forecasters (Elliott, Gargano and Timmermann, 2013).

    Where there are over 1,000 such subsets, a seeded sample of 1,000 stands for them.

    Parameters
    ----------
    k : int
        The forecasters in each regression, or all of them if fewer are present.
    seed : int
        Seeds the sample.
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    k: int = 2
    seed: int = 0

    name, _title, _needs = "subset", "Complete subset", "more than k earlier rows"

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
    """Select by the lasso, then shrink those selected to equal weights (Diebold and Shin, 2019).

    Each of eleven penalties forecasts every row before it is learnt, and the one with the least squared error
    so far is used.

    Parameters
    ----------
    window : int, optional
        Learn from only so many of the latest known outcomes.
    """

    name, _title, _needs = "pelasso", "Egalitarian lasso", "two earlier rows"

    def _kernel(self, panel: Panel) -> Fit:
        return lasso.egalitarian_lasso(panel)

    def _rows_to_learn(self, width: int) -> int:
        return 2
