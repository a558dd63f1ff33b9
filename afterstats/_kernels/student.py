"""Maximum likelihood for Student's t. SciPy's general fitter would take most of the screen's time."""

from __future__ import annotations

import math

from .._types import Floats
from .jit import costs, inner, kernel

_LEAST_DF = 0.5
_MOST_DF = 1000.0


@inner
def _profile(z: Floats, df: float, centre: float, variance: float) -> tuple[float, float, float]:
    """Maximise the likelihood over the centre and the squared scale ``variance``, by EM from those given.

    Each step takes the mean and variance of z with the weights 1 / (df * variance + (z - centre)^2).
    Returns the log likelihood, up to a constant, with the new centre and squared scale.
    """
    for _ in range(500):
        sum_of_weights = 0.0
        sum_of_deviations = 0.0
        sum_of_squares = 0.0
        for i in range(len(z)):
            deviation = z[i] - centre
            weight = 1.0 / (df * variance + deviation * deviation)
            sum_of_weights += weight
            sum_of_deviations += weight * deviation
            sum_of_squares += weight * deviation * deviation
        shift = sum_of_deviations / sum_of_weights
        centre += shift
        previous = variance
        variance = max(sum_of_squares / sum_of_weights - shift * shift, 1e-24)
        if abs(variance - previous) < 1e-7 * variance and shift * shift < 1e-12 * variance:
            break
    sum_of_logs = 0.0
    for i in range(len(z)):
        deviation = z[i] - centre
        sum_of_logs += math.log1p(deviation * deviation / (df * variance))
    log_height = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(df * variance)
    return len(z) * log_height - (df + 1) / 2 * sum_of_logs, centre, variance


@kernel
@costs(lambda z: 300 * len(z))
def fit_degrees_of_freedom(z: Floats) -> float:
    """Estimate the degrees of freedom of standardised data. inf means normal tails.

    It is a golden-section search of the profile likelihood, over log(df).
    """
    low = math.log(_LEAST_DF)
    high = math.log(_MOST_DF)
    best = low + (math.sqrt(5.0) - 1) / 2 * (high - low)
    best_likelihood, centre, variance = _profile(z, math.exp(best), 0.0, 1.0)
    for _ in range(20):
        trial = low + high - best
        likelihood, centre, variance = _profile(z, math.exp(trial), centre, variance)
        if likelihood > best_likelihood:
            worse = best
            best = trial
            best_likelihood = likelihood
        else:
            worse = trial
        if worse < best:
            low = worse
        else:
            high = worse
    df = math.exp(best)
    return df if df < 0.99 * _MOST_DF else math.inf
