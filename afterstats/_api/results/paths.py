"""Paths: the forecasts that a series issued at one origin."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..._data.sample import Sample
from ..._messages import count, quote
from ..._options import int_if_whole, whole
from ..._time.spans import checked_spans
from ..._types import Floats, Ints
from ...errors import InputError

_FIRST_YEAR = 1000  # a whole number from here on may be a year, and so is never read as steps


def has_numbered_origins(sample: Sample) -> bool:
    return sample.real_time is not None and pd.api.types.is_numeric_dtype(sample.real_time.origins)


def _could_be_steps(origin: Any) -> bool:
    number = int_if_whole(origin)
    return isinstance(number, Integral) and int(number) < _FIRST_YEAR


def origin_and_steps(origin: Any, steps: Any, numbered: Callable[[], bool]) -> tuple[Any, int | None]:
    """Read ``forecast(4)`` as four steps, as statsmodels does, unless the origins are ``numbered``."""
    if steps is None and _could_be_steps(origin) and not numbered():
        return None, whole("steps", origin, 1)
    return origin, None if steps is None else whole("steps", steps, 1)


def path_rows(sample: Sample, fitted: Floats, origin: Any = None, steps: int | None = None) -> Ints:
    """The panel's rows that were issued at each series' latest origin or a named one, by series and time.

    With ``steps``, only the first so many of each series.
    """
    rows = _whole_paths(sample, fitted, origin)
    if steps is None:
        return rows
    series = pd.Series(sample.members[0][sample.panel.owners()[rows]])
    lengths = series.value_counts().sort_index()
    if not len(lengths) and not sample.grouped:
        raise InputError(
            "No forecast awaits its outcome, and a combination cannot look further ahead than its "
            f"forecasters. Give their forecasts of the next {count(steps, 'step')} to predict(new_data)."
        )
    if (lengths < steps).any():
        which = f" of the series {quote(sample.members[1][lengths.idxmin()])}" if sample.grouped else ""
        raise InputError(
            f"The path{which} has {count(lengths.min(), 'step')}, and a combination cannot look further "
            f"ahead than its forecasters. Ask for steps={lengths.min()}, or leave steps out."
        )
    return rows[series.groupby(series).cumcount().to_numpy() < steps]


def _whole_paths(sample: Sample, fitted: Floats, origin: Any) -> Ints:
    real = sample.real_time
    if real is None:
        if origin is not None:
            raise InputError(
                f"The fit has no origins, so it has no path from {quote(origin)}. Leave the argument out "
                "for the forecasts that await their outcomes, or give new forecasts to predict()."
            )
        return sample.pending(fitted)
    if _could_be_steps(origin) and not has_numbered_origins(sample):
        raise InputError(
            f"origin cannot be {quote(origin)}. Name an origin, such as {quote(real.origins.max())}, or "
            f"leave it out for the latest. For the first steps of a path, use forecast(steps={origin})."
        )
    issued, owners = real.knowledge.issued, sample.members[0][sample.panel.owners()]
    if origin is None:
        issued = np.where(np.isnan(fitted), -np.inf, issued)
        latest = np.maximum.reduceat(issued, np.flatnonzero(np.append(True, np.diff(owners) > 0)))
        chosen = (issued == latest[owners]) & (issued > -np.inf)
    else:
        chosen = sample.origin_column().within(checked_spans([origin], "origin"), "origin") & (
            issued > -np.inf
        )
        found = pd.DataFrame({"series": owners[chosen], "issued": issued[chosen]}).drop_duplicates()
        if not len(found) or found["series"].duplicated().any():
            raise InputError(
                f"origin {quote(origin)} is {'several' if len(found) else 'none'} of the origins, which "
                f"run from {quote(real.origins.min())} to {quote(real.origins.max())}. Name one."
            )
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(real.knowledge.events[rows], kind="stable")]


def newest_first(sample: Sample, rows: Ints) -> Ints:
    """Put the rows of the latest round before those of series that took no part in it."""
    if sample.real_time is None:
        return rows
    return rows[np.argsort(-sample.real_time.knowledge.issued[rows], kind="stable")]


def labelled_path(sample: Sample, fitted: Floats, rows: Ints) -> pd.Series:
    """Label the forecasts of some rows by their times and, in a panel, their series."""
    index = sample.timeline().take(rows)
    if sample.grouped:
        owners, labels = sample.members
        own = labels.take(owners[sample.panel.cells_of(rows)])
        index = pd.MultiIndex.from_arrays(
            [*map(own.get_level_values, range(own.nlevels)), index.to_flat_index()]
        )
    return pd.Series(fitted[rows], index, name="combined")
