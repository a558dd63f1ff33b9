"""The AFTER kernel: one recursion for every component, gap, horizon and number of series."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .._types import Bools, Floats, Ints
from . import after_steps as steps
from .after_steps import LAPLACE, NEVER, NORMAL
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .median import SHORT, WINDOW, heap_medians, sorted_medians
from .scales import (
    ABSOLUTE,
    COUNT,
    MEDIAN,
    SQUARE,
    replace_zeros,
    running_moments,
    running_variances,
    t_likelihood_scales,
)

_BLOCK_CELLS = 30_000


@dataclass(frozen=True)
class Settings:
    """AFTER's options as numbers."""

    shapes: tuple[float, ...]  # NORMAL, LAPLACE or degrees of freedom
    masses: tuple[float, ...]  # the components' priors
    prior: tuple[float, ...] | None = None  # the forecasters'
    burn_in: int = 5
    current: bool = True
    centred: bool = False
    likelihood: bool = False
    discount: float = 1.0
    share: float = 0.0

    def pair_prior(self, width: int) -> Floats:
        """The prior of each (component, forecaster) pair."""
        prior = np.outer(self.masses, np.ones(width) if self.prior is None else self.prior)
        return prior / prior.sum()


@lru_cache(maxsize=256)
def log_height(shape: float) -> float:
    """The log of a component's standard density at 0."""
    if shape < 0:
        return -0.5 * math.log(2 * math.pi) if shape == NORMAL else -math.log(2)
    return math.lgamma((shape + 1) / 2) - math.lgamma(shape / 2) - 0.5 * math.log(shape * math.pi)


@lru_cache(maxsize=256)
def _unit(shape: float) -> float:
    """What a component's statistic is divided by: for a t, its upper quartile."""
    if shape < 0 or shape == 1:
        return 1.0
    from scipy.special import stdtrit

    return float(stdtrit(shape, 0.75))


def _schedule(panel: Panel) -> tuple[Ints, Ints, Bools]:
    """Lay out the steps: each series' rows and then its next row, each after taking in row t - horizon.

    Returns the row that each step takes in (-1 for none), the row that it is for (~s for series s's next
    row), and whether it starts a series.
    """
    sizes, numbers = panel.lengths + 1, np.arange(panel.n_series)
    target = np.arange(sizes.sum()) - np.repeat(numbers, sizes)
    source = target - np.repeat(panel.horizons, sizes)
    first = np.repeat(panel.offsets[:-1], sizes)
    fresh, source[source < first] = target == first, -1
    target[panel.offsets[1:] + numbers] = ~numbers
    return source, target, fresh


class _Scales:
    """The running statistics of a panel, one block of steps at a time."""

    def __init__(self, panel: Panel, settings: Settings, block: int) -> None:
        self.panel, self.centred, width = panel, settings.centred, panel.x.shape[1]
        dfs, longest = [shape for shape in settings.shapes if shape > 0], int(panel.lengths.max())
        self.layer = {NORMAL: SQUARE, LAPLACE: ABSOLUTE}
        self.layer |= {df: MEDIAN + k * settings.likelihood for k, df in enumerate(dfs)}
        self.stats = np.empty((max(self.layer.values()) + 1, block + 1, width))
        self.stats[:, -1] = 0.0
        self.sums, self.spread = np.zeros((3, width)), np.zeros((2, width))
        self.likelihood: Floats | None = None
        self.median: tuple[Any, ...] = ()
        sizes = np.zeros((width, 3), np.int64)
        if dfs and settings.likelihood:
            found = t_likelihood_scales(panel.y, panel.x, panel.offsets, np.array(dfs))
            self.likelihood = found * np.array([_unit(df) for df in dfs])[:, None, None]
        elif dfs and longest <= SHORT:
            self.median = (sorted_medians, np.empty((width, longest)), sizes)
        elif dfs:
            self.median = (
                heap_medians,
                np.empty((width, 2, longest // 2 + WINDOW)),
                np.empty((width, WINDOW + 2)),
                sizes,
            )

    def update(self, source: Ints, fresh: Bools, errors: Floats) -> None:
        """Fill ``errors`` and ``stats``, whose first row is the last of the block before."""
        stats, new = self.stats, slice(1, len(source) + 1)
        stats[:, 0] = stats[:, -1]
        running_moments(self.panel.y, self.panel.x, source, fresh, self.sums, errors, stats)
        if self.centred:
            running_variances(errors, fresh, self.spread, stats)
        if self.likelihood is not None:
            stats[MEDIAN:, new] = self.likelihood[:, source]
        elif self.median:
            self.median[0](errors, fresh, *self.median[1:], stats[MEDIAN])
        if (zeros := stats[SQUARE:, new] == 0).any():
            replace_zeros(np.flatnonzero(zeros.any(axis=0).any(axis=1)) + 1, stats)


def _run(panel: Panel, settings: Settings, detail: bool) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Take the steps in blocks that stay in the processor's cache. Each stage is a kernel of its own."""
    width, shapes, ahead = panel.x.shape[1], settings.shapes, int(settings.current)
    plan, prior = _schedule(panel), settings.pair_prior(width).ravel()
    block = math.ceil(len(plan[0]) / math.ceil(len(plan[0]) * width / _BLOCK_CELLS))
    scales = _Scales(panel, settings, block)
    stats, layers = scales.stats, [scales.layer[shape] for shape in shapes]
    components = np.array(
        [(v, log_height(v) + math.log(_unit(v)), _unit(v), scales.layer[v]) for v in shapes]
    )
    next_x = next_rows(panel.x, panel.offsets) if np.isnan(panel.x.min()) else None
    general = next_x is not None or settings.discount < 1 or settings.share > 0
    log_prior, state, spare = np.log(prior), np.empty(len(prior)), np.empty(len(prior))
    all_errors, all_pairs, scores = (
        np.empty((block, width)),
        np.empty((block, len(prior))),
        np.empty((len(shapes), block * width)),
    )
    weights = (*blank_weights(panel), np.empty((panel.n_series, len(shapes))))
    log_weights, pair_stats = np.empty((2, len(panel.y) * detail, len(shapes), width))
    for start in range(0, len(plan[0]), block):
        span = slice(start, start + block)
        source, target, fresh = plan[0][span], plan[1][span], plan[2][span]
        errors, pairs, awake = (
            all_errors[: len(source)],
            all_pairs[: len(source)],
            np.empty(len(source), np.int64),
        )
        scales.update(source, fresh, errors)
        steps.mark_awake(errors, stats[COUNT], stats[ABSOLUTE, ahead:], settings.burn_in, awake)
        steps.log_densities(
            components, errors.ravel(), stats.reshape(len(stats), -1), ahead * width, awake, scores
        )
        extras = (errors, stats[COUNT], prior, spare, settings.discount, settings.share) if general else None
        steps.recurse(scores, awake, fresh, log_prior, state, pairs, extras)
        if next_x is not None:
            steps.leave_out_absent(panel.x, next_x, target, pairs)
        if detail:
            rows = np.flatnonzero(target >= 0)
            known = stats[COUNT, rows + 1] >= max(settings.burn_in, 1)
            log_weights[target[rows]] = pairs[rows].reshape(-1, len(shapes), width)
            pair_stats[target[rows]] = np.where(known, stats[:, rows + 1][layers], np.nan).transpose(1, 0, 2)
        steps.emit_weights(pairs.ravel(), target, *weights)
    return *weights, log_weights, pair_stats


def after(panel: Panel, settings: Settings) -> Fit:
    """Combine by AFTER."""
    return convex_fit(panel, *_run(panel, settings, False)[:3])


def after_pairs(panel: Panel, settings: Settings) -> tuple[Floats, Floats]:
    """Return every pair's log weight (up to a constant) and scale, as rows x components x forecasters.

    A pair without a forecast has the log weight -inf. A pair without a usable scale has the scale NaN.
    """
    log_weights, scales = _run(panel, settings, True)[3:]
    log_weights[log_weights < NEVER / 2] = -np.inf
    scales[~(scales > 0)] = np.nan
    for c, shape in enumerate(settings.shapes):
        scales[:, c] = np.sqrt(scales[:, c]) if shape == NORMAL else scales[:, c] / _unit(shape)
    return log_weights, scales
