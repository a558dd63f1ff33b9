"""Broken lines through knots, many at a time: the cdfs and quantile functions of forecasters' own."""

from __future__ import annotations

import numpy as np

from .._types import Floats, Ints
from .jit import costs, lean_kernel


@lean_kernel
@costs(lambda starts, xs, ys, lines, *_: len(lines) * (6 + 0.4 * len(xs) / max(len(starts) - 1, 1)))
def _follow(
    starts: Ints, xs: Floats, ys: Floats, lines: Ints, at: Floats, right: bool, values: Floats, slopes: Floats
) -> None:
    for i in range(len(at)):
        first = starts[lines[i]]
        stop = starts[lines[i] + 1]
        if stop - first < 2 or np.isnan(at[i]):
            values[i] = np.nan
            slopes[i] = np.nan
            continue
        beyond = first  # the first knot that lies beyond the point
        for k in range(first, stop):
            passed = xs[k] <= at[i] if right else xs[k] < at[i]
            beyond += 1 if passed else 0
        upper = min(max(beyond, first + 1), stop - 1)
        run = xs[upper] - xs[upper - 1]
        if run == 0:  # the point lies beyond an end that is vertical
            values[i] = -np.inf if beyond == first else np.inf
            slopes[i] = 0.0
            continue
        slope = (ys[upper] - ys[upper - 1]) / run
        anchor = upper if at[i] >= xs[upper] else upper - 1  # so that a knot gives its own value exactly
        values[i] = ys[anchor] if slope == 0 else ys[anchor] + slope * (at[i] - xs[anchor])
        slopes[i] = slope


def follow(
    starts: Ints, xs: Floats, ys: Floats, lines: Ints, at: Floats, right: bool
) -> tuple[Floats, Floats]:
    """Return the value and the slope of line ``lines[i]`` at ``at[i]``.

    Line l joins the knots ``starts[l]`` to ``starts[l + 1]``, which never fall, and goes on straight beyond
    the outer ones. Where it is vertical it is continuous from the ``right``, or else from the left.
    """
    values = np.empty(len(at))
    slopes = np.empty(len(at))
    starts, lines = (np.require(array, np.int64, ("C", "W")) for array in (starts, lines))
    xs, ys, at = (np.require(array, np.float64, ("C", "W")) for array in (xs, ys, at))
    _follow(starts, xs, ys, lines, at, right, values, slopes)
    return values, slopes
