"""The AFTER kernel: one recursion for every component, gap, horizon and number of series."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._types import Floats, Ints
from .after_steps import (
    DIVISOR,
    LAPLACE,
    LOG_PRIOR,
    NEVER,
    NORMAL,
    PRIOR,
    SCORE,
    SCORE_DIVISOR,
    SPARE,
    add_scores,
    multiply,
    score_row,
    weigh,
)
from .arrays import Fit, Panel, blank_weights, convex_fit, next_rows
from .jit import inlined, inner, lean_kernel
from .lanes import LANES, load, log, padded, spread, store, total
from .median import SHORT, WINDOW, heap_medians, sorted_medians
from .scales import (
    ABSOLUTE,
    COUNT,
    ERROR,
    FORECAST,
    MEDIAN,
    SQUARE,
    WEIGHT,
    add_likelihood_scales,
    add_moments,
    add_variances,
    replace_zeros,
)
from .schedule import STOP, Plan, lessons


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


@inlined
def _copy(source: Floats, start: int, target: Floats, place: int, width: int) -> None:
    """Copy a row between flat positions. The last vector overlaps the one before."""
    if width < LANES:
        for j in range(width):
            target.flat[place + j] = source.flat[start + j]
        return
    for j in range(0, width, LANES):
        j = min(j, width - LANES)
        store(target, place + j, load(source, start + j))


@inner
def _write_pairs(
    components: Floats, work: Floats, pairs: Floats, fewest: int, log_weights: Floats, scales: Floats
) -> None:
    """Write a row's log weights, -inf for the absent, and its scales, NaN where there is none yet."""
    cells = pairs.shape[1] * pairs.shape[2]
    for i in range(0, cells, LANES):
        store(
            pairs,
            SCORE_DIVISOR * cells + i,
            load(pairs, SPARE * cells + i) - log(load(pairs, DIVISOR * cells + i)),
        )
    for c in range(len(components)):
        row, inverse = int(components[c, 3]), 1.0 / components[c, 2]
        for j in range(scales.shape[1]):
            value, stat = pairs[SCORE_DIVISOR, c, j], work[row, j]
            log_weights[c, j] = value if value > NEVER / 2 else -np.inf
            scale = math.sqrt(stat) if row == SQUARE else stat * inverse
            scales[c, j] = scale if stat > 0.0 and work[COUNT, j] >= fewest else np.nan


@lean_kernel
def _path(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    components: Floats,
    options: tuple[int, int, float, float],
    work: Floats,
    pairs: Floats,
    ordered: Floats,
    heaps: tuple[Floats, Floats, Ints] | None,
    rare: tuple[bool, Floats, Floats] | None,
    out: tuple[Floats, Floats, Floats, Floats, Floats],
) -> None:
    """``heaps`` is for long series, and ``rare`` for the other kinds of scale. Without them, their code is
    not compiled.
    """
    offsets, rows, outcomes, _, _, pulse = plan
    burn_in, current, discount, share = options
    width, room, cells = x.shape[1], work.shape[1], pairs.shape[1] * pairs.shape[2]
    held, present = 0, 0
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = lessons(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                held, present = 0, 0
                for i in range(COUNT * room, work.size, LANES):
                    store(work, i, spread(0.0 if i < SQUARE * room else np.nan))
                for i in range(0, cells, LANES):
                    store(pairs, i, load(pairs, LOG_PRIOR * cells + i))
                    store(pairs, DIVISOR * cells + i, spread(1.0))
            for k in range(low, high):
                _copy(x, rows[k] * width, work, FORECAST, width)
                for j in range(0, room, LANES):
                    store(work, ERROR * room + j, outcomes[k] - load(work, j))
                for phase in range(2):
                    if phase == current:
                        awake = score_row(components, work, pairs, float(burn_in + current))
                        if awake == width and discount == 1.0 and share == 0.0:
                            multiply(pairs)
                        elif awake:
                            add_scores(pairs, work, discount, share)
                        present *= not awake
                        continue
                    add_moments(work)
                    if len(ordered):
                        sorted_medians(work, width, ordered, held)
                    if heaps is not None:
                        heap_medians(work, heaps[0], heaps[1], heaps[2], held == 0)
                    if rare is not None:
                        if rare[0]:
                            add_variances(work, width)
                        add_likelihood_scales(work, components, rare[1], rare[2])
                    replace_zeros(work, width)
                    held += 1
            last = t == offsets[s + 1]
            forecasts, row, weights = (next_x, s, out[1]) if last else (x, t, out[0])
            _copy(forecasts, row * width, work, FORECAST, width)
            present = weigh(pairs, work, width, present == width)
            _copy(work, WEIGHT * room, weights, row * width, width)
            for c in range(len(components) if last else 0):
                mass = spread(0.0)
                for j in range(0, room, LANES):
                    mass = mass + load(pairs, SCORE * cells + c * room + j)
                out[2][s, c] = total(mass)
            if len(out[3]) and not last:
                _write_pairs(components, work, pairs, max(burn_in, 1), out[3][t], out[4][t])


def _run(panel: Panel, settings: Settings, detail: bool) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    width, shapes, longest = panel.x.shape[1], settings.shapes, int(panel.lengths.max())
    dfs, room = [shape for shape in shapes if shape > 0], padded(width)
    rows = {NORMAL: SQUARE, LAPLACE: ABSOLUTE} | {
        df: MEDIAN + k * settings.likelihood for k, df in enumerate(dfs)
    }
    components = np.array([(v, log_height(v) + math.log(_unit(v)), _unit(v), rows[v]) for v in shapes])
    pairs = np.zeros((SPARE + 1, len(shapes), room))
    pairs[PRIOR, :, :width] = prior = settings.pair_prior(width)
    pairs[LOG_PRIOR], pairs[LOG_PRIOR, :, :width] = NEVER, np.log(prior)
    medians, heaps, rare = bool(dfs) and not settings.likelihood, None, None
    if medians and longest > SHORT:
        heaps = (
            np.empty((width, 2, longest // 2 + WINDOW)),
            np.empty((width, WINDOW + 2)),
            np.zeros((width, 3), np.int64),
        )
    if settings.centred or settings.likelihood:
        rare = (
            settings.centred,
            np.empty((width * settings.likelihood, longest + 1)),
            np.zeros((len(shapes) + 1, width)),
        )
    ordered, work = (
        np.empty((longest * (medians and heaps is None), room)),
        np.full((max(rows.values()) + 1, room), np.nan),
    )
    log_weights, scales = np.empty((2, len(panel.y) * detail, len(shapes), width))
    out = *blank_weights(panel), np.empty((panel.n_series, len(shapes))), log_weights, scales
    options = settings.burn_in, int(settings.current), float(settings.discount), float(settings.share)
    _path(
        panel.x,
        panel.plan(),
        next_rows(panel.x, panel.offsets),
        components,
        options,
        work,
        pairs,
        ordered,
        heaps,
        rare,
        out,
    )
    panel.check_pulse()
    return out


def after(panel: Panel, settings: Settings) -> Fit:
    """Combine by AFTER."""
    weights, next_weights, masses, _, _ = _run(panel, settings, False)
    totals = masses.sum(axis=1, keepdims=True)
    return convex_fit(panel, weights, next_weights, masses / np.where(totals > 0, totals, np.nan))


def after_pairs(panel: Panel, settings: Settings) -> tuple[Floats, Floats]:
    """Return every pair's log weight (up to a constant) and scale, as rows x components x forecasters.

    A pair without a forecast has the log weight -inf. A pair without a usable scale has the scale NaN.
    """
    return _run(panel, settings, True)[3:]
