"""The families that pool other families."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._kernels import auto
from .._kernels.arrays import Fit, Panel, convex_fit, exact_hits
from .._pooling.members import row_medians
from .._pooling.rules import LeastSquares
from .._types import Floats
from . import _references as cite
from ._after import GAfter
from ._averages import BatesGranger, Median
from ._online import BOA, MLPol
from ._points import PointFamily
from ._regression import CLR

_RULES = (GAfter(), CLR(solver="nnls", discount=0.95), MLPol(), Median())
_JUDGES = (BOA(), GAfter())
_PLAIN = BatesGranger(0.9)


def _pooled(panel: Panel) -> tuple[Fit, Floats]:
    """Weight the rules by the judges' mean verdict. Also returns the median forecasts."""
    rules, y = [rule._fit(panel) for rule in _RULES], panel.first_usable()
    forecasts = np.column_stack([np.where(exact_hits(y, r.fitted), y, r.fitted) for r in rules])
    verdicts = [judge._fit(panel.with_forecasts(forecasts)) for judge in _JUDGES]

    def pooled(field: str) -> Floats:
        first, second = (getattr(verdict, field) for verdict in verdicts)
        first += second
        first /= 2
        return auto.blended([getattr(rule, field) for rule in rules], first)

    return convex_fit(panel, pooled("weights"), pooled("next_weights")), rules[-1].fitted


@dataclass(frozen=True)
class Adaptive(PointFamily):
    r"""Four rules that fail in different ways, weighted by their own past errors. It has no options.

    .. math:: W_j = \sum_{r=1}^4 \frac{B_r + G_r}{2} V_j^{(r)}

    The :math:`V^{(r)}` are the weights of g-AFTER, CLR with a discount of 0.95, ML-Poly and the median.
    :math:`B` and :math:`G` are the weights that BOA and g-AFTER give to those four rules' forecasts.

    Notes
    -----
    The rule is this package's own. The manual's page "Adaptive and auto" has every step.
    """

    name = "adaptive"
    _title = "Adaptive"
    _method = (
        "It blends four rules that fail in different ways: g-AFTER, constrained least squares, ML-Poly and "
        "the median. Each rule is weighted by its own past accuracy. The blend is this software’s own, and "
        "the references describe its parts."
    )
    _references = (cite.CHENG_WANG_YANG, cite.GAILLARD_STOLTZ_VAN_ERVEN, cite.WINTENBERGER)
    _passes = 5
    _next_caveat = (
        "Part of the weight goes to the median of the next forecasts. That part is shown spread equally, "
        "so use predict() for the next forecast."
    )

    def _fit(self, panel: Panel) -> Fit:
        return _pooled(panel)[0]

    def _rows_to_learn(self, width: int) -> int:
        return 1


@dataclass(frozen=True)
class Auto(PointFamily):
    r"""`Adaptive` with three safeguards, and the tracking density. It has no options.

    .. math:: \hat y = \alpha + \sum_j W_j \hat y_j

    .. math:: W_j \propto \frac{\tau A_j + (1 - \tau) P_j}{1 + (d_j / (5 u_j))^4}

    :math:`A` are the weights of `Adaptive`, and :math:`P` those of Bates-Granger with a discount of 0.9. The
    share :math:`\tau` falls where the forecasters present have few past errors, or outcomes are still
    awaited. :math:`d_j` is a forecast's distance from the median, and :math:`u_j` its usual distance. The
    intercept :math:`\alpha` corrects a bias once the combination's own errors have proved to persist.

    Notes
    -----
    The rule is this package's own. The manual's page "Adaptive and auto" has every step and constant.
    """

    name = "auto"
    _title = "Auto"
    _recommended = True
    _density_kind = "tracking"
    _method = (
        "It blends four rules that fail in different ways: g-AFTER, constrained least squares, ML-Poly and "
        "the median. Each rule is weighted by its own past accuracy. Where there are few past errors to "
        "learn from, it leans towards Bates-Granger weights, which are inversely proportional to recent "
        "squared errors. A forecast that is unusually far from the others loses weight, and a persistent "
        "bias is corrected. The blend is this software’s own, and the references describe its parts."
    )
    _references = (
        cite.BATES_GRANGER,
        cite.CHENG_WANG_YANG,
        cite.GAILLARD_STOLTZ_VAN_ERVEN,
        cite.WINTENBERGER,
    )
    _passes = 8
    _next_caveat = (
        "The next weights depend in part on how the next forecasts lie among each other, so they are shown "
        "as if all agreed. Use predict() for the next forecast."
    )

    def _adds_intercept(self) -> bool:
        return True

    def _fit(self, panel: Panel) -> Fit:
        learnt, middle = _pooled(panel)
        return auto.with_intercept(panel, auto.guarded(panel, learnt, _PLAIN._fit(panel), middle))

    def _shared_rule(self) -> LeastSquares:
        return LeastSquares()

    def _safeguard(self, panel: Panel, borrowed: Fit) -> Fit:
        """Take weight from outliers. The pool's weights are their own plain ones: none are shrunk."""
        return auto.guarded(panel, borrowed, borrowed, row_medians(panel.x))

    def _rows_to_learn(self, width: int) -> int:
        return 1
