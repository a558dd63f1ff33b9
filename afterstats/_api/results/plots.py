"""Gathering what each plot of one series shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._evaluation.calibration import LEVELS
from ..._options import choice, whole
from ..._output import density_plots, path_plots, weight_plots
from ..._output.times import made_at
from ..._time.seconds import as_dates, wall
from ..._time.timeline import is_dated
from ..._types import Floats, Ints
from ...errors import InputError
from ..analysis.changes import previous_rows
from .base import Results


def bands(res: Results, rows: Ints) -> Floats:
    """The central intervals of some rows, as levels x rows x (lower, upper)."""
    tails = np.repeat([(1 - level) / 2 for level in LEVELS], len(rows))
    ends = res._density.interval(tails, np.tile(rows, len(LEVELS)))
    return np.clip(ends, *(res._recipe.bounds or (-np.inf, np.inf))).reshape(len(LEVELS), len(rows), 2)


def axis_times(sample: Sample) -> pd.Index:
    """The rows' times, as something that can share an axis with the outcomes."""
    times = sample.plot_times()
    return as_dates(wall(times)).rename(times.name) if is_dated(times) else times


def _outcomes(sample: Sample) -> pd.Series:
    """What the forecasts are scored against and, from before their first time, the latest of each outcome."""
    times = axis_times(sample)
    known = pd.Series(sample.panel.y, times).dropna()
    given = sample.outcomes
    if given is not None and len(early := np.flatnonzero(given.walls < wall(times).min())):
        early = early[np.argsort(np.nan_to_num(given.vintages[early]), kind="stable")]
        index = as_dates(given.walls[early]) if is_dated(times) else pd.Index(given.walls[early])
        known = pd.concat([pd.Series(given.values[early], index), known])
    return known[~known.index.duplicated(keep="last")].sort_index().rename_axis(times.name)


def forecast(
    ax: Any,
    res: Results,
    last: int | None,
    origin: Any = None,
    *,
    title: str = "",
    own: Sequence[int] = (),
    previous: bool = False,
) -> None:
    """Draw the fan chart. With a ``title``, it is one of several, and has no legend.

    ``own`` numbers the forecasters whose paths are drawn beside the combined one, and ``previous`` adds
    the combined forecasts of the origin before.
    """
    sample, name = res._sample, res._recipe.response.label
    most = None if last is None else whole("last", last, 1)
    if not sample.by_horizon and origin is None:
        rows = np.arange(len(res._fit.fitted))[-(most or 200) :]
        series = (sample.plot_times()[rows], sample.panel.y[rows], res._fit.fitted[rows])
        density_plots.plot_fan(ax, *series, bands(res, rows), name, title)
        return
    rows = res._path_rows(origin)
    assert sample.real_time is not None
    path, outcomes = pd.Series(res._fit.fitted[rows], axis_times(sample).take(rows)), _outcomes(sample)
    before = outcomes[outcomes.index < path.index[0]].iloc[-(most or max(3 * len(rows), 20)) :]
    shown = pd.concat(
        [before, outcomes[(outcomes.index >= path.index[0]) & (outcomes.index <= path.index[-1])]]
    )
    made = made_at(sample, rows[0])
    others = pd.DataFrame(sample.panel.x[rows], columns=sample.names).iloc[:, list(own)]
    if previous:
        earlier = previous_rows(sample, res._fit.fitted, rows)
        others["Previous round"] = np.where(earlier >= 0, res._fit.fitted[earlier], np.nan)
    path_plots.plot_path(ax, shown, path, bands(res, rows), name, made, title, others)


def present_weights(res: Results) -> pd.DataFrame:
    """The weights of the latest path, by horizon."""
    sample, rows = res._sample, res._path_rows()
    horizons = sample.panel.horizons[sample.panel.cells_of(rows)]
    weights = pd.DataFrame(res._weight_paths()[rows], pd.Index(horizons, name="Horizon"), sample.names)
    return weights.loc[
        ~weights.index.duplicated(keep="last"), ~np.isnan(sample.panel.x[rows]).all(axis=0)
    ].sort_index()


def weights(
    ax: Any, res: Results, kind: str = "auto", *, title: str = "", shown: pd.Index | None = None
) -> Any:
    """Draw the weights. With a ``title`` it is one of several, which colour the same ``shown``
    forecasters.
    """
    sample, kind = res._sample, choice("kind", kind, ("auto", "area", "lines", "heatmap"))
    if sample.several_horizons:
        made = made_at(sample, res._path_rows()[0])
        table, heading = present_weights(res), f"Weights {made}, by horizon: {res.family._title}"
    else:
        table, heading = (
            pd.DataFrame(res._weight_paths(), sample.plot_times(), sample.names),
            f"Weights: {res.family._title}",
        )
    return weight_plots.plot_paths(
        ax, table, title or heading, kind, shown=shown, bars=sample.several_horizons
    )


def need_origins(res: Results) -> None:
    if res._sample.real_time is None:
        raise InputError(
            "The fit has no origins to plot. Name their column with origin=, or use plot_forecast()."
        )


def origins(ax: Any, res: Results, last: int | None, *, title: str = "") -> None:
    """Draw each origin's path."""
    sample = res._sample
    assert sample.real_time is not None
    table = pd.DataFrame(
        {"made": sample.real_time.knowledge.issued, "time": axis_times(sample), "path": res._fit.fitted}
    )
    paths = [own.set_index("time")["path"].sort_index() for _, own in table.dropna().groupby("made")]
    paths, outcomes = paths if last is None else paths[-whole("last", last, 1) :], _outcomes(sample)
    outcomes = outcomes[outcomes.index >= min(path.index[0] for path in paths)]
    path_plots.plot_hedgehog(ax, outcomes, paths, res._recipe.response.label, title)
