"""The continuous ranked probability score of a mixture, by adaptive quadrature."""

from __future__ import annotations

import numpy as np

from .._types import Floats, Ints
from .mixture import Mixture

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_TOLERANCE = 2e-10


def _gauss(mixture: Mixture, y: Floats, unit: Floats, rows: Ints, low: Floats, high: Floats) -> Floats:
    """Integrate the squared cdf at y - unit * sinh(u), for u from ``low`` to ``high``."""
    half = (high - low)[:, None] / 2
    u = low[:, None] + half * (1 + _NODES)
    mass = mixture.cdf_at((y[rows, None] - unit[rows, None] * np.sinh(u)).ravel(), rows.repeat(len(_NODES)))
    return np.asarray((mass.reshape(u.shape) ** 2 * np.cosh(u) * half * _WEIGHTS).sum(axis=1))


def _below(mixture: Mixture, y: Floats, unit: Floats, reach: float) -> Floats:
    """Integrate the squared cdf up to y. The pieces start at the centres, where a Laplace has its kink."""
    weighty = np.exp(mixture.log_weights).sum(axis=1) > 1e-9
    kinks = np.where(weighty, np.arcsinh(np.maximum(y[:, None] - mixture.centres, 0.0) / unit[:, None]), 0.0)
    widest = np.where(np.isfinite(mixture.log_weights), mixture.scales, 0.0).max(axis=(1, 2))
    far = np.maximum(kinks.max(axis=1), np.arcsinh(widest / unit))[:, None] + [1.5, 4.0, 10.0, reach]
    edges = np.sort(np.column_stack([np.zeros(len(y)), kinks, far]), axis=1)
    rows, k = np.nonzero(np.diff(edges, axis=1) > 0)
    low, high, total = edges[rows, k], edges[rows, k + 1], np.zeros(len(y))
    whole = _gauss(mixture, y, unit, rows, low, high)
    size = 1.0 + np.bincount(rows, whole, len(y))
    for depth in range(40):
        middle = (low + high) / 2
        left, right = (
            _gauss(mixture, y, unit, rows, low, middle),
            _gauss(mixture, y, unit, rows, middle, high),
        )
        rough = (np.abs(left + right - whole) > _TOLERANCE * size[rows]) & (depth < 39)
        total += np.bincount(rows[~rough], (left + right)[~rough], len(y))
        if not rough.any():
            break
        rows, whole = np.tile(rows[rough], 2), np.append(left[rough], right[rough])
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
    return total * unit


def crps(mixture: Mixture, y: Floats) -> Floats:
    """The integral of (F(x) - [x >= y])^2.

    A t's tail adds x^(-2 df), so the score is finite for a Cauchy, which has no mean, and infinite for df up
    to 1/2.
    """
    heaviest = min((shape for shape in mixture.shapes if shape > 0), default=2.0)
    if heaviest <= 0.5:
        return np.full(len(y), np.inf)
    unit = np.exp((np.exp(mixture.log_weights) * np.log(mixture.scales)).sum(axis=(1, 2)))
    reach = min(max(24 / (2 * heaviest - 1), 12.0), 500.0)
    return _below(mixture, y, unit, reach) + _below(mixture.mirrored(), -y, unit, reach)
