"""Maximum likelihood for Student's t. SciPy's general fitter would take most of the screen's time."""

from __future__ import annotations

import math

from .._types import Floats
from .jit import costs, inner, kernel

_FEWEST, _MOST = 0.5, 1000.0


@inner
def _profile(z: Floats, df: float, centre: float, variance: float) -> tuple[float, float, float]:
    """Maximise over location and squared scale by EM. Returns the log likelihood with them."""
    for _ in range(500):
        mass, first, second = 0.0, 0.0, 0.0
        for i in range(len(z)):
            gap = z[i] - centre
            weight = 1.0 / (df * variance + gap * gap)
            mass, first, second = mass + weight, first + weight * gap, second + weight * gap * gap
        step, before = first / mass, variance
        centre, variance = centre + step, max(second / mass - step * step, 1e-24)
        if abs(variance - before) < 1e-7 * variance and step * step < 1e-12 * variance:
            break
    tails = 0.0
    for i in range(len(z)):
        tails += math.log1p((z[i] - centre) * (z[i] - centre) / (df * variance))
    height = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(df * variance)
    return len(z) * height - (df + 1) / 2 * tails, centre, variance


@kernel
@costs(lambda z: 300 * len(z))
def fit_degrees_of_freedom(z: Floats) -> float:
    """Golden-section search of the profile likelihood, for standardised data. inf means normal tails."""
    low, high, golden = math.log(_FEWEST), math.log(_MOST), (math.sqrt(5.0) - 1) / 2
    inside = low + golden * (high - low)
    best, centre, variance = _profile(z, math.exp(inside), 0.0, 1.0)
    for _ in range(20):
        trial = low + high - inside
        value, centre, variance = _profile(z, math.exp(trial), centre, variance)
        if value > best:
            best, inside, trial = value, trial, inside
        low, high = (trial, high) if trial < inside else (low, trial)
    return math.exp(inside) if math.exp(inside) < 0.99 * _MOST else math.inf
