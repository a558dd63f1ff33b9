"""The combined forecasts, as the commands print and write them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._api.results.density import DensityResults
from .._api.results.paths import newest_first
from .._output.text import plain, significant
from .._output.times import made_at, time_of
from .._types import Ints
from ..errors import InputError

_SHOWN = 8


def _in_levels(results: Any, frame: pd.DataFrame) -> np.ndarray | None:
    """Undo the left side's transform on forecasts and their intervals, if it has one that can be undone."""
    if results._recipe.response.expression is None:
        return None
    try:
        values = results._recipe.response.undo(frame.to_numpy())
    except InputError:
        return None
    return np.column_stack([values[:, 0], np.sort(values[:, 1:])])


def point_table(results: Any, alpha: float) -> pd.DataFrame:
    """A row for each series, origin and date, in that order."""
    sample, fit, recipe = results._sample, results._fit, results._recipe
    owners, real = sample.panel.owners(), sample.real_time
    labels = sample.members[1].take(sample.members[0][owners])
    columns: list[tuple[Any, Any]] = [
        (name, labels.get_level_values(k)) for k, name in enumerate(recipe.groups)
    ]
    times = sample.timeline()
    columns += [] if real is None else [(real.origins.name or "origin", real.origins)]
    columns += [
        (times.name or "row", times),
        *([] if real is None else [("horizon", sample.panel.horizons[owners])]),
    ]
    columns += [
        (recipe.response.label, sample.panel.y),
        ("combined", fit.fitted),
        ("resid", sample.panel.y - fit.fitted),
    ]
    columns += [] if fit.intercept is None else [("intercept", fit.intercept)]
    columns += [
        (f"weight_{name}", path) for name, path in zip(sample.names, results._weight_paths().T, strict=True)
    ]
    frame = results.get_prediction().summary_frame(alpha)
    frame = frame if sample.order is None else frame.take(sample.order)
    columns += [(name, frame[name].to_numpy()) for name in frame.columns[1:]]
    if (levels := _in_levels(results, frame)) is not None:
        columns += zip(("level", "level_lower", "level_upper"), levels.T, strict=True)
    table: dict[str, Any] = {}
    for name, values in columns:
        name = str(name)
        while name in table:  # the user's own column may be called "combined"
            name += "_"
        table[name] = values
    if real is None:
        return pd.DataFrame(table)
    return pd.DataFrame(table).take(
        np.lexsort([real.knowledge.events, real.knowledge.issued, sample.members[0][owners]])
    )


def labelled_quantiles(results: DensityResults) -> pd.DataFrame:
    """The combined quantiles, by series, origin and date, in the sample's order."""
    sample = results._sample
    recipe = results._recipe
    series = sample.members[1].take(sample.members[0][sample.panel.owners()])
    keys = [series.get_level_values(k) for k in range(len(recipe.groups))]
    if sample.real_time is not None:
        keys.append(sample.real_time.origins.rename(sample.real_time.origins.name or "origin"))
    keys.append(sample.timeline().rename(sample.timeline().name or "time"))
    order = slice(None) if sample.order is None else sample.order
    return results.quantiles.iloc[order].set_axis(pd.MultiIndex.from_arrays(keys))


def latest_round(results: DensityResults) -> Ints:
    """The rows of `labelled_quantiles` that were issued last."""
    rows = results._path_rows()
    real_time = results._sample.real_time
    if real_time is None:
        return rows
    issued = real_time.knowledge.issued[rows]
    return rows[issued == issued.max()]


def quantile_table(results: DensityResults, rows: Ints | slice) -> pd.DataFrame:
    """A row for each series, origin and date, with the outcome and a column for each level."""
    table = labelled_quantiles(results).rename(columns=lambda level: f"q{level:.12g}")
    table.insert(0, str(results._recipe.response.label), results._sample.panel.y, allow_duplicates=True)
    return table.iloc[rows].sort_index().reset_index()


def describe_interval(low: float, high: float, level: float, unit: float) -> str:
    """Write an interval, with enough digits to show differences of the size ``unit``."""
    if np.isnan(low):
        return "no interval yet"
    return f"{level:g}% interval {significant(low, unit)} to {significant(high, unit)}"


def print_latest(results: Any, level: float) -> None:
    sample, rows = results._sample, results._path_rows()
    if sample.distributions is not None:
        rows = newest_first(sample, rows)
    shown = rows[: _SHOWN if sample.real_time is None or sample.grouped else 5 * _SHOWN]
    if not len(rows):
        return
    results._path_findings(None).warn()
    path = results._path(shown)
    prediction, response = results._prediction(results._density, shown, path), results._recipe.response
    frame = prediction.summary_frame(1 - level / 100)
    levels = _in_levels(results, frame)
    spread = results.resid.abs().median()
    for k, (row, (point, low, high)) in enumerate(zip(shown, frame.to_numpy(), strict=True)):
        unit = high - low if sample.grouped else spread
        band = describe_interval(low, high, level, unit)
        made = "" if sample.real_time is None else f", made {made_at(sample, row)}"
        own = ""
        if levels is not None:
            centre, *ends = map(significant, levels[k])
            own = f"; {plain(response.columns[0])} is {centre}" + " ({} to {})".format(*ends) * bool(
                low == low
            )
        period = time_of(sample, row)
        if sample.grouped:
            period = f"{plain(path.index[k][:-1])}, {period}"
        print(f"Forecast for {period}: {significant(point, unit)} ({band}{made}){own}")
    if len(rows) > len(shown):
        print(f"And {len(rows) - len(shown):,} more; -o writes them all.")
