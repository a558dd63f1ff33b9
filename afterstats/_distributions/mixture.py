"""The predictive density: on each row, a mixture of (component, forecaster) pairs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._kernels import mixtures
from .._types import Bools, Floats, Ints
from . import components

_BATCH_CELLS = 100_000


def log_sum(values: Floats) -> Floats:
    """log(sum(exp(values))) over the pairs of each row."""
    top = values.max(axis=(1, 2))
    shift = np.where(np.isfinite(top), top, 0.0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(values - shift[:, None, None]).sum(axis=(1, 2))) + shift


@dataclass(frozen=True)
class Mixture:
    """A pair that takes no part has the log weight -inf, the centre 0 and the scale 1."""

    shapes: tuple[float, ...]
    centres: Floats  # rows x forecasters
    log_weights: Floats  # rows x components x forecasters
    scales: Floats  # likewise

    @cached_property
    def defined(self) -> Bools:
        return np.asarray(self.log_weights.max(axis=(1, 2), initial=-np.inf) > -np.inf)

    def take(self, rows: Ints) -> Mixture:
        return Mixture(self.shapes, self.centres[rows], self.log_weights[rows], self.scales[rows])

    def mirrored(self) -> Mixture:
        """The distribution of the negative."""
        return Mixture(self.shapes, -self.centres, self.log_weights, self.scales)

    def pair_logpdf(self, x: Floats) -> Floats:
        """Each pair's own log density, at one point for each row."""
        out = (x[:, None] - self.centres)[:, None] / self.scales
        for c, shape in enumerate(self.shapes):
            with np.errstate(over="ignore"):
                out[:, c] = components.logpdf(shape, out[:, c])
        return out - np.log(self.scales)

    def logpdf(self, x: Floats) -> Floats:
        return log_sum(self.pair_logpdf(x) + self.log_weights)

    def cdf(self, x: Floats) -> Floats:
        return _cdf(self.shapes, x[:, None] - self.centres, np.exp(self.log_weights), self.scales)

    def sf(self, x: Floats) -> Floats:
        """1 - cdf, with full relative accuracy in the upper tail."""
        return self.mirrored().cdf(-x)

    def cdf_at(self, x: Floats, rows: Ints) -> Floats:
        """The cdf of ``rows[i]`` at ``x[i]``."""
        return (
            mixtures.masses(self.shapes, self._arrays, x, rows)
            if mixtures.is_closed(self.shapes)
            else self.take(rows).cdf(x)
        )

    @property
    def _arrays(self) -> mixtures.Arrays:
        return self.centres, self.log_weights, self.scales

    def _quantiles(self, tail: Floats, sides: Floats) -> Floats:
        """Use the compiled solver where it applies, and the general one for the rest."""
        closed = mixtures.is_closed(self.shapes)
        out = (
            mixtures.quantiles(self.shapes, self._arrays, tail, sides)
            if closed
            else np.full(sides.shape, np.nan)
        )
        if len((rest := np.nonzero(np.isnan(out)))[0]):
            out[rest] = self.take(rest[0])._solve(tail[rest[0]], sides[rest])
        return out

    def ppf(self, q: Floats) -> Floats:
        return self._quantiles(np.minimum(q, 1 - q), np.where(q > 0.5, -1.0, 1.0)[:, None])[:, 0]

    def _solve(self, tail: Floats, sign: Floats) -> Floats:
        """Solve log cdf = log tail, in the lower tail or with ``sign`` -1 the upper, for x = middle + spread
        * sinh(u).

        In u, a Cauchy tail is a straight line, so far quantiles take no more steps than near ones.
        """
        from scipy.optimize.elementwise import find_root

        weights, used = np.exp(self.log_weights), np.isfinite(self.log_weights)
        middle = (weights.sum(axis=1) * self.centres).sum(axis=1)
        spread = np.exp((weights * np.log(self.scales)).sum(axis=(1, 2)))
        offsets = sign[:, None] * (self.centres - middle[:, None])
        inside = np.where(tail > 0, tail, 0.5)
        bounds = np.column_stack([components.lower_bound(shape, inside) for shape in self.shapes])
        low = np.where(used, offsets[:, None] + self.scales * bounds[..., None], np.inf).min(axis=(1, 2))
        high = np.where(used, offsets[:, None], -np.inf).max(axis=(1, 2))

        def excess(u: Floats, rows: Ints) -> Floats:
            distance = (spread[rows] * np.sinh(u))[:, None] - offsets[rows]
            mass = _cdf(self.shapes, distance, weights[rows], self.scales[rows])
            return np.log(np.maximum(mass, 5e-324)) - np.log(inside[rows])

        bracket = (np.maximum(np.arcsinh(low / spread) - 0.1, -709.0), np.arcsinh(high / spread) + 0.1)
        found = find_root(
            excess, bracket, args=(np.arange(len(tail)),), tolerances={"xatol": 1e-15, "fatol": 1e-13}
        )
        beyond = (tail == 0) | (found.status == -1)  # further out than a float can hold
        return middle + sign * np.where(beyond, -np.inf, spread * np.sinh(found.x))

    def interval(self, tail: Floats) -> Floats:
        """The quantiles that leave so much below and above, as two columns."""
        return self._quantiles(tail, np.broadcast_to([1.0, -1.0], (len(tail), 2)))

    def apply(self, method: Method, values: Floats, rows: Ints, columns: tuple[int, ...] = ()) -> Floats:
        """Evaluate a method at ``values[i]`` on ``rows[i]``, in batches. NaN where a row has no density."""
        out = np.full((len(values), *columns), np.nan)
        wanted = np.flatnonzero(self.defined[rows] & ~np.isnan(values))
        step = max(1, _BATCH_CELLS // (len(self.shapes) * self.centres.shape[1]))
        for start in range(0, len(wanted), step):
            batch = wanted[start : start + step]
            with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
                out[batch] = method(self.take(rows[batch]), values[batch])
        return out

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Return draws x rows."""
        out = np.full((size, len(self.centres)), np.nan)
        for row in np.flatnonzero(self.defined):
            weights = np.exp(self.log_weights[row]).ravel()
            picks = rng.choice(len(weights), size, p=weights / weights.sum())
            component, forecaster = np.divmod(picks, self.centres.shape[1])
            z = np.empty(size)
            for c, shape in enumerate(self.shapes):
                z[component == c] = components.draw(shape, rng, int(np.count_nonzero(component == c)))
            out[:, row] = self.centres[row, forecaster] + self.scales[row, component, forecaster] * z
        return out


Method = Callable[[Mixture, Floats], Floats]


def _cdf(shapes: tuple[float, ...], distance: Floats, weights: Floats, scales: Floats) -> Floats:
    mass = np.zeros(len(distance))
    for c, shape in enumerate(shapes):
        mass += np.einsum("ij,ij->i", weights[:, c], components.cdf(shape, distance / scales[:, c]))
    return np.minimum(mass, 1.0)
