"""Does the predictive density describe what happened?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from .._distributions.base import Distributions
from .._distributions.mixture import Mixture, log_sum
from .._kernels.after import Settings
from .._types import Bools, Floats, Ints
from . import density_tests as tests
from . import overlap_tests
from .forecast_tests import rows_needed

LEVELS = (0.5, 0.8, 0.95)
OVERLAP_TESTS = ("Knüppel", *(f"Coverage {level:.0%}" for level in LEVELS))
FEWEST_ROWS = 20
_FEWEST_MISSES = 5
POOLED = "pooled series are not independent; test each one"
OVERLAPPING = (
    "earlier outcomes were not yet published, as at a horizon above 1, so neighbouring errors overlap"
)


def normal_scores(density: Distributions, y: Floats, rows: Ints) -> Floats:
    """The PIT on the normal scale, taken from the nearer tail so that it stays finite."""
    pit = density.cdf(y, rows)
    tail = np.where(pit > 0.5, density.sf(y, rows), pit)
    return np.where(pit > 0.5, -1, 1) * scipy.special.ndtri(np.maximum(tail, 1e-300))


def misses(pit: Floats, level: float) -> Bools:
    return np.abs(pit - 0.5) > level / 2


def interval_scores(density: Distributions, y: Floats, rows: Ints) -> Floats:
    """Each row's coverage, width and Gneiting and Raftery's interval score, as rows x levels x
    those three.
    """
    table = np.empty((len(y), len(LEVELS), 3))
    pit = density.cdf(y, rows)
    for k, level in enumerate(LEVELS):
        alpha = 1 - level
        lower, upper = density.interval(np.full(len(y), alpha / 2), rows).T
        score = upper - lower + 2 / alpha * (np.maximum(lower - y, 0) + np.maximum(y - upper, 0))
        table[:, k] = np.column_stack([~misses(pit, level), upper - lower, score])
    return table


def run_tests(pit: Floats, z: Floats, *, horizon: int, pooled: bool) -> dict[str, tuple[float, float, str]]:
    """Run the tests that need independent rows. Where one does not hold, it has a reason and no p-value."""
    n, general = len(pit), ""
    if pooled:
        general = POOLED
    elif horizon > 1:
        general = OVERLAPPING
    elif n < FEWEST_ROWS:
        general = f"too few observations; it needs {FEWEST_ROWS}"
    constant = "the PIT is constant" if n and np.ptp(z) < 1e-12 else ""
    runs: dict[str, tuple[Callable[[], tests.Outcome], str]] = {
        "Kolmogorov-Smirnov": (partial(tests.kolmogorov_smirnov, pit), ""),
        "Berkowitz": (partial(tests.berkowitz, z), constant),
        "Ljung-Box": (partial(tests.ljung_box, z, min(10, n // 5)), constant),
    }
    for name, test in (("Kupiec", tests.kupiec), ("Christoffersen", tests.christoffersen)):
        for level in LEVELS:
            needed = round(_FEWEST_MISSES / (1 - level))
            reason = f"too few observations; it needs {needed}" if n < needed else ""
            runs[f"{name} {level:.0%}"] = (partial(test, misses(pit, level), 1 - level), reason)
    rows = [
        (np.nan, np.nan, general or own) if general or own else (*run(), "") for run, own in runs.values()
    ]
    return dict(zip(runs, rows, strict=True))


def run_overlap_tests(pit: Floats, *, overlap: int, pooled: bool) -> dict[str, tuple[float, float, str]]:
    """Run the tests that allow for overlap, as `run_tests` does the others."""
    needed = rows_needed(overlap, FEWEST_ROWS)
    reason = ""
    if pooled:
        reason = POOLED
    elif len(pit) < needed:
        reason = f"too few observations; it needs {needed}"
    elif np.ptp(pit) < 1e-12:
        reason = "the PIT is constant"
    if reason:
        return dict.fromkeys(OVERLAP_TESTS, (np.nan, np.nan, reason))
    found = [overlap_tests.knuppel(pit)]
    found += [overlap_tests.coverage(misses(pit, level), 1 - level, overlap) for level in LEVELS]
    return {name: (*outcome, "") for name, outcome in zip(OVERLAP_TESTS, found, strict=True)}


@dataclass(frozen=True)
class BestPair:
    """The pair with the highest total log score."""

    component: int
    forecaster: int
    regret: float
    bound: float


def best_pair(mixture: Mixture, y: Floats, settings: Settings, forecasters: Ints) -> BestPair:
    """Compare the mixture with its pairs. While a pair takes no part, it earns the mixture's score."""
    own = mixture.pair_logpdf(y)
    taking_part = np.isfinite(mixture.log_weights)
    lead = np.where(taking_part, own - log_sum(own + mixture.log_weights)[:, None, None], 0.0).sum(axis=0)
    lead[~taking_part.any(axis=0)] = -np.inf
    c, j = np.unravel_index(np.argmax(lead), lead.shape)
    prior = settings.pair_prior(lead.shape[1])
    return BestPair(
        int(c), int(j), float(lead[c, j]), float(np.log(prior[:, forecasters].sum() / prior[c, j]))
    )
