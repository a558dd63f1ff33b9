"""The averages, and Bates-Granger."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._kernels import averages
from .._kernels.arrays import Fit, Panel
from .._messages import count, quote, suggest
from .._options import number
from .._pooling.rules import InverseLoss
from ..errors import InputError
from . import _references as cite
from ._points import PointFamily, Windowed

_BY_RANK = (
    "The next weights depend on how the next forecasts rank, so they are shown as equal. Use predict()."
)


def _checked_trim(given: Any) -> float:
    trim = number("trim", given, 0, 1e9)
    if trim >= 0.5 and not trim.is_integer():
        raise InputError(f"trim must be a whole number of forecasts or a fraction below 0.5, not {trim}.")
    return int(trim) if trim.is_integer() else trim


@dataclass(frozen=True)
class Mean(PointFamily):
    r"""The simple average of the :math:`J` forecasters present.

    .. math:: W_j = 1 / J

    References
    ----------
    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Its baseline SA.
    """

    name, _title, _aliases = "mean", "Simple average", ("SA",)
    _method = (
        "Every forecaster who reports gets the same weight. Nothing is estimated, which makes this the "
        "usual benchmark for other methods."
    )
    _references = (cite.CHENG_WANG_YANG,)

    def _fit(self, panel: Panel) -> Fit:
        return averages.mean(panel)


@dataclass(frozen=True)
class Median(PointFamily):
    r"""The median of the forecasters present. Equal forecasts share their weight.

    .. math:: \hat y = (x_{(\lfloor (J+1)/2 \rfloor)} + x_{(\lceil (J+1)/2 \rceil)}) / 2

    Here :math:`x_{(1)}` to :math:`x_{(J)}` are the forecasts in order.

    References
    ----------
    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Its baseline MD.
    """

    name, _title, _aliases, _next_caveat = "median", "Median", ("MD",), _BY_RANK
    _method = (
        "The combined forecast is the middle one of the forecasts, or the mean of the middle two. Nothing "
        "is estimated, and one outlying forecast has little effect."
    )
    _references = (cite.CHENG_WANG_YANG,)

    def _fit(self, panel: Panel) -> Fit:
        return averages.trimmed_mean(panel, panel.x.shape[1])


@dataclass(frozen=True)
class TrimmedMean(PointFamily):
    r"""The average after the largest and smallest forecasts are dropped.

    .. math:: \hat y = (x_{(k+1)} + \ldots + x_{(J-k)}) / (J - 2k)

    Here :math:`x_{(1)}` to :math:`x_{(J)}` are the forecasts in order, and :math:`k` are dropped at each end.
    Where too few forecasters are present to trim, it is their median.

    Parameters
    ----------
    trim : int or float
        How many to drop at each end; or, below 0.5, the fraction to drop there, rounded down.

    References
    ----------
    Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. *Econometrics*
    3(4), 797-824. Its baseline TM.
    """

    trim: float = 1

    name, _title, _aliases, _next_caveat = "trimmed", "Trimmed mean", ("TM",), _BY_RANK
    _method = (
        "It drops the highest and the lowest forecasts, and averages the rest. Nothing is estimated, and "
        "one outlying forecast has little effect."
    )
    _references = (cite.CHENG_WANG_YANG, cite.JOSE_WINKLER)

    def __post_init__(self) -> None:
        self._set(trim=_checked_trim(self.trim))

    def _fit(self, panel: Panel) -> Fit:
        return averages.trimmed_mean(panel, self.trim)


@dataclass(frozen=True)
class WinsorizedMean(PointFamily):
    r"""The average after the largest and smallest forecasts are pulled in to the nearest that is kept.

    .. math:: \hat y = (k x_{(k+1)} + x_{(k+1)} + \ldots + x_{(J-k)} + k x_{(J-k)}) / J

    The symbols are those of `TrimmedMean`.

    Parameters
    ----------
    trim : int or float
        As in `TrimmedMean`.
    """

    trim: float = 1

    name, _title, _next_caveat = "winsorized", "Winsorized mean", _BY_RANK
    _method = (
        "It replaces the highest and the lowest forecasts by the nearest of the others, and then takes the "
        "average. Nothing is estimated."
    )
    _references = (cite.JOSE_WINKLER,)

    def __post_init__(self) -> None:
        self._set(trim=_checked_trim(self.trim))

    def _fit(self, panel: Panel) -> Fit:
        return averages.trimmed_mean(panel, self.trim, pulled_in=True)


@dataclass(frozen=True)
class Fixed(PointFamily):
    r"""Your own weights :math:`w`, rescaled over the forecasters present.

    .. math:: W_j = w_j / \sum_{k \text{ present}} w_k

    Parameters
    ----------
    weights : mapping
        A weight of at least 0 for each forecaster that is to have one, by name. The others get 0.

    Examples
    --------
    >>> from afterstats import Combination
    >>> Combination([1.0], [[1.5, 0.0]], Fixed({"f1": 3, "f2": 1})).fit().params.tolist()
    [0.75, 0.25]
    """

    weights: Mapping[Any, float] | Sequence[tuple[Any, float]] | None = None

    name, _title, _self_sufficient = "fixed", "Fixed weights", False
    _method = (
        "The weights were chosen by the analyst, and are not estimated. Where a forecaster is absent, the "
        "weights of the others are rescaled to sum to one. The reference introduced weighted averages of "
        "forecasts."
    )
    _references = (cite.BATES_GRANGER,)

    def __post_init__(self) -> None:
        if self.weights is None:
            return
        try:
            given = dict(self.weights)
        except (TypeError, ValueError):
            raise InputError(
                f"weights must name its forecasters, as {{'a': 0.7, 'b': 0.3}} does, not "
                f"{quote(self.weights)}."
            ) from None
        self._set(
            weights=tuple((name, number("Each of weights", value, 0, 1e100)) for name, value in given.items())
        )
        if not any(given.values()):
            raise InputError("weights must give some forecaster a weight above 0.")

    def _bind(self, names: Sequence[Hashable]) -> Self:
        if self.weights is None:
            raise InputError(
                "The fixed family needs your weights: Fixed({'a': 0.7, 'b': 0.3}), or --option "
                "weights=a:0.7,b:0.3."
            )
        by_text = {str(name): name for name in names}
        given = {
            name if name in names else by_text.get(str(name), name): value
            for name, value in dict(self.weights).items()
        }
        for name in given.keys() - set(names):
            raise InputError(f"weights names {quote(name)}, which is no forecaster. {suggest(name, names)}")
        return replace(self, weights=tuple((name, given.get(name, 0.0)) for name in names))

    def _fit(self, panel: Panel) -> Fit:
        return averages.fixed(panel, np.array(list(dict(self.weights or ()).values())))

    def _cautions(self, statuses: Counter[int]) -> list[str]:
        rows = statuses[averages.UNWEIGHTED]
        return [
            f"For {count(rows, 'forecast')}, none of the forecasters present has a fixed weight, so they "
            "share equally."
        ] * bool(rows)


@dataclass(frozen=True, repr=False)
class BatesGranger(Windowed):
    r"""Weights in inverse proportion to the discounted squared errors.

    .. math:: W_{i,j} \propto 1 / \sum_n \rho^{i-n} e_{n,j}^2

    Here :math:`e_{n,j}` is forecaster :math:`j`'s error on the known observation :math:`n`, and :math:`i` the
    observation that is being forecast.

    Parameters
    ----------
    discount : float
        :math:`\rho`, above 0 and at most 1.
    window : int, optional
        Learn from only so many of the latest known outcomes.

    References
    ----------
    Bates, J. M. and Granger, C. W. J. (1969). The combination of forecasts. *Operational Research Quarterly*
    20(4), 451-468.
    """

    discount: float = 1.0

    name, _title, _aliases = "bg", "Bates-Granger", ("Bates-Granger",)
    _method = (
        "Each forecaster’s weight is inversely proportional to the sum of its past squared errors, in which "
        "older errors may be discounted. Correlations between the errors are ignored."
    )
    _references = (cite.BATES_GRANGER,)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(discount=number("discount", self.discount, 0, 1, ends="(]"))

    def _kernel(self, panel: Panel) -> Fit:
        return averages.bates_granger(panel, self.discount)

    def _shared_rule(self) -> InverseLoss:
        return InverseLoss(discount=self.discount, window=self.window)
