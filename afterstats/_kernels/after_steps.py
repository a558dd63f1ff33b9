"""The steps of AFTER. Equations are numbered as in Cheng, Wang and Yang.

A pair is a component c, which is an error density h_c, with a forecaster j. Its weight is in proportion to

    l[c, j] = prior[c, j] * product over the scored rows of h_c(e[j] / s[c, j]) / s[c, j],

where e[j] is the row's error and s[c, j] a running scale. That is equation 3 for the normal and the Laplace,
and equation 5 for each t. The priors hold the constants c1 and c2 of equation 8. Only log l is kept, so that
a weight that has become tiny can come back.

An `elementwise` function is the rule for one pair; it is applied to whole arrays, like a ufunc with ``out=``.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from .elementary import exp, log
from .jit import inlined, inner
from .lanes import elementwise, known, least, where
from .rows import add, copy, count_known, divide, exp_of_difference, largest, subtract, sum_of
from .shapes import FARTHEST, LAPLACE, NORMAL

_LARGEST = 1e307  # stands for a product that has overflowed


class AfterOptions(NamedTuple):
    """AFTER's options, as the kernel takes them."""

    shapes: Floats  # components
    log_heights: Floats  # components: log h(0)
    log_prior: Floats  # components x forecasters; the priors sum to 1
    burn_in: int
    current: bool  # whether a row's own error is in the scale that scores it
    discount: float
    share: float


@elementwise
def _normal(e: Any, s: Any, log_height: Any) -> Any:
    """h(z) = h(0) exp(-z^2 / 2)."""
    z = least(abs(e) / s, FARTHEST)
    return log_height - z * z / 2 - log(s)


@elementwise
def _laplace(e: Any, s: Any, log_height: Any) -> Any:
    """h(z) = h(0) exp(-|z|)."""
    z = least(abs(e) / s, FARTHEST)
    return log_height - z - log(s)


@elementwise
def _student(e: Any, s: Any, log_height: Any, df: Any) -> Any:
    """h(z) = h(0) (1 + z^2 / df) ^ (-(df + 1) / 2)."""
    z = least(abs(e) / s, FARTHEST)
    return log_height - (df + 1) / 2 * log(1 + z * z * (1 / df)) - log(s)


@elementwise
def _student_1(e: Any, s: Any, log_height: Any) -> Any:
    """h(z) = h(0) / (1 + z^2). The default t's are written out, since each then needs only one logarithm."""
    z = e / s
    return log_height - log(least((1 + z * z) * s, _LARGEST))


@elementwise
def _student_3(e: Any, s: Any, log_height: Any) -> Any:
    """h(z) = h(0) / (1 + z^2 / 3)^2."""
    z = e / s
    base = 1 + z * z * (1 / 3)
    return log_height - log(least(base * s * base, _LARGEST))


@inlined
def log_densities(rule: AfterOptions, errors: Floats, scales: Floats, out: Floats) -> None:
    """One row's factor in equations 3 and 5: out[c, j] = log(h_c(e[j] / s[c, j]) / s[c, j])."""
    for c in range(len(rule.shapes)):
        shape = rule.shapes[c]
        if shape == NORMAL:
            _normal(errors, scales[c], rule.log_heights[c], out=out[c])
        elif shape == LAPLACE:
            _laplace(errors, scales[c], rule.log_heights[c], out=out[c])
        elif shape == 1:
            _student_1(errors, scales[c], rule.log_heights[c], out=out[c])
        elif shape == 3:
            _student_3(errors, scales[c], rule.log_heights[c], out=out[c])
        else:
            _student(errors, scales[c], rule.log_heights[c], shape, out=out[c])


@inlined
def multiply(log_l: Floats, log_density: Floats) -> None:
    """The product of equations 3 and 5: l = l * density.

    Every l is then divided by the largest. That changes no weight, and keeps the digits of log l.
    """
    add(log_l, log_density, out=log_l)
    subtract(log_l, largest(log_l), out=log_l)


@inlined
def add_components(terms: Floats, out: Floats) -> None:
    """Add up each forecaster's terms: the normal's, the Laplace's, and one for each t (equation 5).

    The terms began at their priors, so the Laplace's already has the factor c1, and each t's has c2 / K.
    """
    copy(0.0, out=out)
    for c in range(len(terms)):
        add(out, terms[c], out=out)  # equation 8: l_Ag = l_A2 + c1 * l_A1 + c2 * l_At


@inlined
def normalise(log_l: Floats, forecasts: Floats, pair_weights: Floats, weights: Floats) -> None:
    """Equations 2, 4 and 7: W[j] = l[j] / sum(l), where l[j] sums forecaster j's pairs (equations 5 and 8).

    Only the forecasters present take part. If nobody is, the weights are NaN.
    """
    if count_known(forecasts) == len(forecasts):  # the largest l is near 1, so none needs rescaling
        exp_of_difference(log_l, 0.0, out=pair_weights)
    else:
        top = restrict(log_l, forecasts, pair_weights)
        exp_of_difference(pair_weights, top, out=pair_weights)
    add_components(pair_weights, weights)
    divide(weights, sum_of(weights), out=weights)


# The rest is beyond the paper: gaps, and forgetting.


@elementwise
def _if_known(value: Any, test: Any, otherwise: Any) -> Any:
    return where(known(test), value, otherwise)


@inlined
def restrict(logs: Floats, row: Floats, out: Floats) -> float:
    """Copy the pairs of the forecasters who are not NaN in ``row``, with -inf for the others.

    Returns the largest.
    """
    for c in range(len(logs)):
        _if_known(logs[c], row, -np.inf, out=out[c])
    return largest(out)


@inner
def _log_sum(logs: Floats, row: Floats, spare: Floats) -> float:
    """log(sum(exp(logs))) over the pairs of the forecasters who are not NaN in ``row``."""
    top = restrict(logs, row, spare)
    exp_of_difference(spare, top, out=spare)
    return top + math.log(sum_of(spare))


@inner
def score_sleepers(log_l: Floats, errors: Floats, log_density: Floats, spare: Floats) -> None:
    """Give the forecasters with no error the density of the others' mixture, so they neither gain nor lose.

    That density is sum(l * density) / sum(l) over the pairs awake. All the densities are divided by it.
    """
    top = restrict(log_density, errors, spare)
    subtract(log_density, top, out=log_density)  # lest a huge value swallow the digits of log l
    add(log_l, log_density, out=spare)
    log_mixture = _log_sum(spare, errors, spare) - _log_sum(log_l, errors, spare)
    subtract(log_density, log_mixture, out=log_density)
    for c in range(len(log_l)):
        _if_known(log_density[c], errors, 0.0, out=log_density[c])


@elementwise
def discounted(log_l: Any, log_prior: Any, discount: Any) -> Any:
    """l = prior * (l / prior) ^ discount."""
    return log_prior + discount * (log_l - log_prior)


@elementwise
def _shared(log_l: Any, level: Any, log_prior: Any, share: Any) -> Any:
    return log((1 - share) * exp(least(log_l - level, 700.0)) + share * exp(log_prior))


@inner
def share_with_prior(rule: AfterOptions, log_l: Floats, seen: Floats, spare: Floats) -> None:
    """l = (1 - share) * l + share * prior, once l is scaled to the prior's total.

    That total is over the forecasters who have had an error. The others are NaN in ``seen``.
    """
    level = _log_sum(log_l, seen, spare) - _log_sum(rule.log_prior, seen, spare)
    _shared(log_l, level, rule.log_prior, rule.share, out=log_l)
