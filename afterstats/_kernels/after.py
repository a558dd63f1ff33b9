"""The AFTER kernel: one recursion for every component, gap, horizon and number of cells.

Before each row it learns the outcomes that have become known (`_learn`), and then weights the forecasters
who are present. `after_steps` has the paper's equations, and `scales` its scale estimates.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from .after_steps import (
    AfterOptions,
    discounted,
    log_densities,
    multiply,
    normalise,
    restrict,
    score_sleepers,
    share_with_prior,
)
from .arrays import Fit, Panel, convex_fit, next_rows
from .jit import costs, inlined, lean_kernel
from .lanes import elementwise, where
from .rows import copy, count_known, subtract, sum_of
from .scales import Scales, clear_scales, new_scales, update_scales
from .schedule import STOP, Plan, updates, workload
from .shapes import LAPLACE, NORMAL, log_height

__all__ = ["LAPLACE", "NORMAL", "Settings", "after", "after_pairs", "log_height"]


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


class _Row(NamedTuple):
    """Room for the row in hand."""

    errors: Floats  # forecasters
    scored: Floats  # forecasters: the errors that are scored, and NaN for the others
    seen: Floats  # forecasters: NaN for those who have had no error yet
    past_scales: Floats  # components x forecasters: the scales before this row
    log_density: Floats  # likewise
    pair_weights: Floats  # likewise, up to a constant


class _Output(NamedTuple):
    """Either the rows' weights are wanted or their densities, and the other arrays have no rows."""

    weights: Floats  # rows x forecasters
    next_weights: Floats  # cells x forecasters
    next_components: Floats  # cells x components, up to a constant
    log_weights: Floats  # rows x components x forecasters
    scales: Floats  # likewise


@elementwise
def _if_ready(value: Any, n: Any, fewest: Any, scale: Any) -> Any:
    """NaN, unless the forecaster has so many errors and a positive scale."""
    return where((n >= fewest) & (scale > 0), value, np.nan)


@inlined
def _score(rule: AfterOptions, scales: Floats, n: Floats, log_l: Floats, row: _Row) -> bool:
    """Multiply the weights by a row's densities, and tell whether anybody was awake to be scored.

    A forecaster is awake if it has an error on the row, ``burn_in`` earlier ones, and a positive scale.
    """
    _if_ready(row.errors, n, rule.burn_in + 1, scales[0], out=row.scored)
    awake = count_known(row.scored)
    if awake == 0:
        return False
    log_densities(rule, row.scored, scales, row.log_density)
    if awake < len(row.errors):
        score_sleepers(log_l, row.scored, row.log_density, row.pair_weights)
    if rule.discount < 1.0:
        discounted(log_l, rule.log_prior, rule.discount, out=log_l)
    multiply(log_l, row.log_density)
    if rule.share > 0.0:
        _if_ready(n, n, 1, 1, out=row.seen)
        share_with_prior(rule, log_l, row.seen, row.pair_weights)
    return True


@inlined
def _write_density(
    rule: AfterOptions, scales: Scales, log_l: Floats, forecasts: Floats, out: _Output, t: int
) -> None:
    """Write a row's log weights, -inf for the absent, and its scales, NaN where there is none yet."""
    top = restrict(log_l, forecasts, out.log_weights[t])
    if top > -np.inf:
        subtract(out.log_weights[t], top, out=out.log_weights[t])
    for c in range(len(log_l)):
        _if_ready(scales.values[c], scales.moments.n, rule.burn_in, scales.values[c], out=out.scales[t, c])


def _microseconds(
    x: Floats, plan: Plan, next_x: Floats, rule: AfterOptions, scales: Scales, *_: object
) -> float:
    per_step = 40 + 40 * len(rule.shapes) + len(scales.medians.ordered) + 2 * x.shape[1]
    return workload(plan) * (per_step + len(rule.shapes) * scales.likelihood.squares.size)


@lean_kernel
@costs(_microseconds, patience=4.0)
def _path(
    x: Floats,
    plan: Plan,
    next_x: Floats,
    rule: AfterOptions,
    scales: Scales,
    log_l: Floats,
    row: _Row,
    out: _Output,
) -> None:
    offsets, rows, outcomes, _, _, pulse = plan
    for s in range(len(offsets) - 1):
        for t in range(offsets[s], offsets[s + 1] + 1):
            afresh, low, high = updates(plan, s, t)
            if pulse[STOP]:
                return
            if afresh:
                clear_scales(scales)
                copy(rule.log_prior, out=log_l)
            changed = afresh
            for k in range(low, high):
                subtract(outcomes[k], x[rows[k]], out=row.errors)
                if not rule.current:
                    copy(scales.values, out=row.past_scales)
                update_scales(scales, row.errors)
                used = scales.values if rule.current else row.past_scales
                changed |= _score(rule, used, scales.moments.n, log_l, row)
            if t == offsets[s + 1]:
                normalise(log_l, next_x[s], row.pair_weights, out.next_weights[s])
                for c in range(len(log_l)):
                    out.next_components[s, c] = sum_of(row.pair_weights[c])
            elif len(out.scales):
                _write_density(rule, scales, log_l, x[t], out, t)
            elif changed or count_known(x[t - 1 : t + 1]) < 2 * x.shape[1]:
                normalise(log_l, x[t], row.pair_weights, out.weights[t])
            else:  # nothing was learnt, and everybody is still present
                copy(out.weights[t - 1], out=out.weights[t])


def _run(panel: Panel, settings: Settings, with_density: bool) -> _Output:
    width = panel.x.shape[1]
    pairs = (len(settings.shapes), width)
    rule = AfterOptions(
        shapes=np.array(settings.shapes, float),
        log_heights=np.array([log_height(shape) for shape in settings.shapes]),
        log_prior=np.log(settings.pair_prior(width)),
        burn_in=int(settings.burn_in),
        current=bool(settings.current),
        discount=float(settings.discount),
        share=float(settings.share),
    )
    longest = int(panel.lengths.max())
    scales = new_scales(settings.shapes, width, longest, settings.centred, settings.likelihood)
    row = _Row(*np.empty((3, width)), *np.empty((3, *pairs)))
    density_rows = len(panel.y) if with_density else 0
    out = _Output(
        weights=np.empty((len(panel.y) - density_rows, width)),
        next_weights=np.empty((panel.n_cells, width)),
        next_components=np.empty((panel.n_cells, len(settings.shapes))),
        log_weights=np.empty((density_rows, *pairs)),
        scales=np.empty((density_rows, *pairs)),
    )
    x = np.ascontiguousarray(panel.x)
    _path(x, panel.plan(), next_rows(x, panel.offsets), rule, scales, np.empty(pairs), row, out)
    panel.check_pulse()
    return out


def after(panel: Panel, settings: Settings) -> Fit:
    """Combine by AFTER. The forecast is equation 1: the weighted average."""
    out = _run(panel, settings, with_density=False)
    totals = out.next_components.sum(axis=1, keepdims=True)
    components = out.next_components / np.where(totals > 0, totals, np.nan)
    return convex_fit(panel, out.weights, out.next_weights, components)


def after_pairs(panel: Panel, settings: Settings) -> tuple[Floats, Floats]:
    """Return every pair's log weight (up to a constant) and scale, as rows x components x forecasters.

    A pair without a forecast has the log weight -inf. A pair without a usable scale has the scale NaN.
    """
    out = _run(panel, settings, with_density=True)
    return out.log_weights, out.scales
