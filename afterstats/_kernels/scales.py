"""AFTER's running scales s[c, j], for component c and forecaster j (the paper's sections 2.2 and 2.3).

normal    the root mean square of the errors or, if ``centred``, their standard deviation
Laplace   the mean of |e|
t         the median of |e| over the t's upper quartile, or the maximum-likelihood scale

A scale is NaN before the forecaster's first error.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Ints
from .jit import inlined, inner
from .lanes import elementwise, known, root, where
from .median import Medians, add_to_medians, clear_medians, new_medians
from .rows import copy, divide
from .shapes import LAPLACE, NORMAL, upper_quartile


class ErrorSums(NamedTuple):
    """Each forecaster's errors so far."""

    n: Floats
    sum_of_squares: Floats
    sum_of_sizes: Floats
    mean: Floats
    scatter: Floats  # the sum of squares about the mean
    sigma: Floats  # the normal's scale
    mean_size: Floats  # the Laplace's


class Likelihood(NamedTuple):
    """What the t's maximum-likelihood scales need."""

    squares: Floats  # forecasters x rows: the squared errors that are not zero
    nonzero: Ints  # forecasters: how many those are
    estimates: Floats  # components x forecasters


class Scales(NamedTuple):
    """The scales, and what it takes to update them."""

    values: Floats  # components x forecasters
    shapes: Floats  # components
    quartiles: Floats  # components; only a t has one
    centred: bool
    by_median: bool
    by_likelihood: bool
    moments: ErrorSums
    medians: Medians
    likelihood: Likelihood


def new_scales(shapes: tuple[float, ...], width: int, rows: int, centred: bool, likelihood: bool) -> Scales:
    """Allocate the scales of so many forecasters, for cells of at most so many rows."""
    has_t = max(shapes) > 0
    by_median = has_t and not likelihood
    by_likelihood = has_t and likelihood
    return Scales(
        values=np.empty((len(shapes), width)),
        shapes=np.array(shapes, float),
        quartiles=np.array([upper_quartile(shape) if shape > 0 else np.nan for shape in shapes]),
        centred=centred,
        by_median=by_median,
        by_likelihood=by_likelihood,
        moments=ErrorSums(*np.empty((len(ErrorSums._fields), width))),
        medians=new_medians(width, rows if by_median else 0),
        likelihood=Likelihood(
            squares=np.empty((width, rows if by_likelihood else 0)),
            nonzero=np.empty(width, np.int64),
            estimates=np.empty((len(shapes), width)),
        ),
    )


@inlined
def clear_scales(scales: Scales) -> None:
    """Forget every error."""
    moments = scales.moments
    for j in range(len(moments.n)):
        moments.n[j] = 0.0
        moments.sum_of_squares[j] = 0.0
        moments.sum_of_sizes[j] = 0.0
        moments.mean[j] = 0.0
        moments.scatter[j] = 0.0
        scales.likelihood.nonzero[j] = 0
    copy(np.nan, out=scales.values)
    copy(np.nan, out=scales.likelihood.estimates)
    clear_medians(scales.medians)


@inlined
def update_scales(scales: Scales, errors: Floats) -> None:
    """Take in a row's errors, in which NaN is a gap."""
    moments = scales.moments
    _plus_one(moments.n, errors, out=moments.n)
    _plus_square(moments.sum_of_squares, errors, out=moments.sum_of_squares)
    _plus_size(moments.sum_of_sizes, errors, out=moments.sum_of_sizes)
    _root_of_mean(moments.sum_of_squares, moments.n, out=moments.sigma)
    divide(moments.sum_of_sizes, moments.n, out=moments.mean_size)
    if scales.centred:
        _centre_sigma(moments, errors)
    if scales.by_median:
        add_to_medians(scales.medians, errors, moments.n)
    if scales.by_likelihood:
        _add_to_likelihood(scales.likelihood, scales.shapes, errors, moments.n)
    if _has_zero(moments.sigma):  # it has one wherever the mean of |e| has
        _replace_zeros(moments.sigma, moments.mean_size)
    for c in range(len(scales.shapes)):
        out = scales.values[c]
        if scales.shapes[c] == NORMAL:
            copy(moments.sigma, out=out)
        elif scales.shapes[c] == LAPLACE:
            copy(moments.mean_size, out=out)
        elif scales.by_median:
            _scale_by_median(scales.medians.values, moments.mean_size, scales.quartiles[c], out=out)
        else:
            estimates = scales.likelihood.estimates[c]
            _scale_by_likelihood(estimates, moments.mean_size, scales.quartiles[c], out=out)


@elementwise
def _plus_one(n: Any, e: Any) -> Any:
    return where(known(e), n + 1, n)


@elementwise
def _plus_square(total: Any, e: Any) -> Any:
    return where(known(e), total + e * e, total)


@elementwise
def _plus_size(total: Any, e: Any) -> Any:
    return where(known(e), total + abs(e), total)


@elementwise
def _root_of_mean(total: Any, n: Any) -> Any:
    return root(total / n)


@elementwise
def _scale_by_median(median: Any, mean_size: Any, quartile: Any) -> Any:
    """A median of zero gives way to the mean of |e|."""
    return where(median == 0, mean_size, median) * (1 / quartile)


@elementwise
def _scale_by_likelihood(estimate: Any, mean_size: Any, quartile: Any) -> Any:
    """An estimate of zero gives way to what a median of zero would."""
    return where(estimate == 0, mean_size / quartile, estimate)


@inner
def _centre_sigma(moments: ErrorSums, errors: Floats) -> None:
    """Replace the root mean squares by sample standard deviations, by Welford's update."""
    for j in range(len(errors)):
        e = errors[j]
        n = moments.n[j]
        if not math.isnan(e):
            step = e - moments.mean[j]
            moments.mean[j] += step / n
            moments.scatter[j] += step * (e - moments.mean[j])
        if moments.scatter[j] > 1e-18 * moments.sum_of_squares[j]:
            moments.sigma[j] = math.sqrt(moments.scatter[j] / (n - 1))
        elif n > 0:  # equal errors leave rounding noise, which is no variance
            moments.sigma[j] = 0.0


@inlined
def _has_zero(statistic: Floats) -> bool:
    for j in range(len(statistic)):  # noqa: SIM110, since Numba has no any() of a generator
        if statistic[j] == 0.0:
            return True
    return False


@inner
def _replace_zeros(sigma: Floats, mean_size: Floats) -> None:
    """Apply the rule for zero scales. Where every error so far is zero, the scales stay zero."""
    _borrow(mean_size)
    _borrow(sigma)
    for j in range(len(sigma)):
        if sigma[j] == 0.0:  # centred, and everybody's errors are constant
            sigma[j] = mean_size[j]


@inner
def _borrow(statistic: Floats) -> None:
    """A zero becomes half the least positive value among the other forecasters, if there is one."""
    lowest = np.inf
    for j in range(len(statistic)):
        if 0.0 < statistic[j] < lowest:
            lowest = statistic[j]
    for j in range(len(statistic)):
        if statistic[j] == 0.0 and lowest < np.inf:
            statistic[j] = lowest / 2


@inner
def _add_to_likelihood(likelihood: Likelihood, shapes: Floats, errors: Floats, count: Floats) -> None:
    """Update each t's maximum-likelihood scale. It is 0 where too many of the errors are."""
    for j in range(len(errors)):
        if math.isnan(errors[j]):
            continue
        if errors[j] != 0.0:
            likelihood.squares[j, likelihood.nonzero[j]] = errors[j] * errors[j]
            likelihood.nonzero[j] += 1
        squares = likelihood.squares[j, : likelihood.nonzero[j]]
        for c in range(len(shapes)):
            df = shapes[c]
            before = likelihood.estimates[c, j]
            if df > 0.0 and len(squares) * (df + 1.0) > count[j]:
                start = 1.0 / (before * before if before > 0.0 else squares[0])
                likelihood.estimates[c, j] = 1.0 / math.sqrt(_t_precision(squares, count[j], df, start))
            else:
                likelihood.estimates[c, j] = 0.0


@inner
def _t_precision(squares: Floats, n: float, df: float, start: float) -> float:
    """Solve a centred t's likelihood equation, sum(u e^2 / (df + u e^2)) = n / (df + 1), for u = 1 / s^2.

    The equation is concave in u, so Newton's steps rise to the root once they are under it.
    """
    u = start
    for _ in range(2000):
        value = -n / (df + 1.0)
        slope = 0.0
        for i in range(len(squares)):
            share = squares[i] * u / (df + squares[i] * u)
            value += share
            slope += share * (1.0 - share)
        step = -value / max(slope, 1e-300)
        u *= min(max(1.0 + step, 0.1), 1e6)
        if abs(step) < 1e-9:
            break
    return u
