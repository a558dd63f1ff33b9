"""Each forecaster's distribution beside the combined one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._distributions.base import Distributions
from .._evaluation.calibration import LEVELS
from .._types import Floats, Ints
from . import canvas

_SHADES = {"combined": (canvas.NAVY, canvas.BLUE, "#66AAD1"), "forecaster": ("#555555", "#909090", "#C4C4C4")}
_THICKNESS = (6.5, 4.0, 1.8)


class Shown(NamedTuple):
    """Some rows of some distributions."""

    distributions: Distributions
    rows: Ints

    def quantile(self, level: float) -> Floats:
        return self.distributions.ppf(np.full(len(self.rows), level), self.rows)

    def cdfs(self, grid: Floats) -> Floats:
        found = self.distributions.cdf(np.repeat(grid, len(self.rows)), np.tile(self.rows, len(grid)))
        return found.reshape(len(grid), -1)


def figure_size(forecasters: int) -> tuple[float, float]:
    return 8, 3.4 + min(0.155 * (forecasters + 2), 5.6)


def _view(members: Shown, combined: Shown, actual: float) -> tuple[float, float]:
    """The range of most forecasters' intervals, so that an outlying one does not squash the others."""
    low = np.quantile(members.quantile(0.025), 0.1, method="higher")
    high = np.quantile(members.quantile(0.975), 0.9, method="lower")
    room = (high - low) or abs(high) or 1.0
    ends = np.clip([combined.quantile(0.01)[0], combined.quantile(0.99)[0]], low - room, high + room)
    low, high = np.nanmin([low, ends[0], actual]), np.nanmax([high, ends[1], actual])
    margin = 0.06 * ((high - low) or room)
    return low - margin, high + margin


def _bars(ax: Any, shown: Shown, places: Floats, kind: str, view: tuple[float, float]) -> list[Any]:
    handles = []
    for level, colour, thickness in reversed(list(zip(LEVELS, _SHADES[kind], _THICKNESS, strict=True))):
        lower, upper = (np.clip(shown.quantile(0.5 + side * level / 2), *view) for side in (-1, 1))
        handles.append(ax.hlines(places, lower, upper, color=colour, lw=thickness))
    medians = shown.quantile(0.5)
    inside = (medians >= view[0]) & (medians <= view[1])
    ax.plot(medians[inside], places[inside], "o", color="white", mec=_SHADES[kind][0], ms=4, mew=0.8)
    for beyond, end, marker in ((medians < view[0], view[0], "<"), (medians > view[1], view[1], ">")):
        if beyond.any():
            ax.plot(np.full(beyond.sum(), end), places[beyond], marker, color=canvas.INK, ms=5, clip_on=False)
    return handles[::-1]


def plot_forecasters(
    figure: Any,
    members: Shown,
    combined: Shown,
    names: Sequence[Any],
    weights: Floats,
    actual: float,
    title: str,
    variable: Any,
) -> None:
    """Draw the cdfs, and below them each one's median and central intervals."""
    heights = (2.3, figure_size(len(names))[1] - 3.2)
    upper, lower = map(canvas.tidy, figure.subplots(2, sharex=True, height_ratios=heights))
    view = _view(members, combined, actual)
    grid = np.linspace(*view, 500)
    grey = upper.plot(grid, members.cdfs(grid), color=canvas.GREY, lw=0.7)
    line = upper.plot(grid, combined.cdfs(grid), color=canvas.NAVY, lw=2.2)
    handles = [line[0], grey[0]]
    labels = ["Combined", "Forecasters"]
    if not np.isnan(actual):
        handles.append([ax.axvline(actual, color=canvas.RED, lw=1.2) for ax in (upper, lower)][0])
        labels.append("Outcome")
    canvas.label(upper, title, y="Probability of at most")
    upper.set(xlim=view, ylim=(-0.02, 1.02))

    order = np.argsort(members.quantile(0.5), kind="stable")
    places = np.argsort(order).astype(np.float64) + 1.5
    handles += _bars(lower, combined, np.zeros(1), "combined", view)
    labels += [f"{level:.0%} interval" for level in LEVELS]
    _bars(lower, members, places, "forecaster", view)
    named = np.argsort(-weights, kind="stable")[: len(names) if len(names) <= 48 else 0]
    canvas.name_ticks(lower.yaxis, [0, *places[named]], ["Combined", *(names[k] for k in named)], 28)
    lower.set_ylim(len(names) + 1.5, -1)
    size = "x-small" if len(names) > 20 else "small"
    lower.tick_params(axis="y", length=0, labelsize=size)
    if len(named):
        texts = ["Weight", *(f"{weights[k]:.1%}" for k in named)]
        for place, text in zip([0, *places[named]], texts, strict=True):
            lower.text(1.015, place, text, transform=lower.get_yaxis_transform(), va="center", size=size)
    canvas.label(lower, x=variable, y="" if len(named) else f"{len(names):,} forecasters, by their medians")
    figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False, fontsize="small")
