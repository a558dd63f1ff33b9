"""The online-aggregation families."""

from __future__ import annotations

from dataclasses import dataclass

from .._kernels.arrays import Fit, Panel
from .._kernels.online import online
from . import _references as cite
from ._points import PointFamily


@dataclass(frozen=True)
class MLPol(PointFamily):
    r"""ML-Poly: weights that follow each forecaster's regret.

    .. math:: W_j \propto \max\left(0, \sum_n r_{n,j}\right) / \sum_n r_{n,j}^2

    .. math:: r_{n,j} = 2 (\hat y_n - y_n)(\hat y_n - \hat y_{n,j})

    Here :math:`\hat y_n` is the combined forecast that was issued for the known observation :math:`n`.

    References
    ----------
    Gaillard, P., Stoltz, G. and van Erven, T. (2014). A second-order bound with excess losses. *Proceedings
    of the 27th Conference on Learning Theory*, 176-196.
    """

    name, _title, _aliases = "mlpol", "ML-Poly", ("ML-Poly",)
    _method = (
        "It is an online learning rule. A forecaster gets weight in so far as leaning towards it would have "
        "reduced the combination’s past squared errors. Each forecaster has its own learning rate, which "
        "is set from the data."
    )
    _references = (cite.GAILLARD_STOLTZ_VAN_ERVEN,)

    def _fit(self, panel: Panel) -> Fit:
        return online(panel, boa=False)

    def _rows_to_learn(self, width: int) -> int:
        return 1


@dataclass(frozen=True)
class BOA(PointFamily):
    r"""Bernstein online aggregation: exponential weights, with a learning rate for each forecaster.

    .. math:: W_j \propto \eta_j \exp\left(\eta_j \sum_n (r_{n,j} - \eta_{n,j} r_{n,j}^2)\right)

    .. math:: \eta_j = \min\left(1 / (2 \max_n |r_{n,j}|), \sqrt{\log J / \sum_n r_{n,j}^2}\right)

    The regrets :math:`r` are those of `MLPol`, and :math:`\eta_{n,j}` is the rate just after observation
    :math:`n`.

    References
    ----------
    Wintenberger, O. (2017). Optimal learning with Bernstein online aggregation. *Machine Learning* 106(1),
    119-141.
    """

    name, _title = "boa", "BOA"
    _method = (
        "Bernstein online aggregation is an online learning rule. A forecaster’s weight grows exponentially "
        "with what the combination would have gained by leaning towards it, less a penalty for the "
        "variability of that gain."
    )
    _references = (cite.WINTENBERGER,)

    def _fit(self, panel: Panel) -> Fit:
        return online(panel, boa=True)

    def _rows_to_learn(self, width: int) -> int:
        return 1
