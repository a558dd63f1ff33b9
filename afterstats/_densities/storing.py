"""Saved combinations of distributions: the point results' file, with one more section."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._distributions.shapes import SHAPES, Shape
from .._files import PathLike
from .._kernels.arrays import Fit
from .._sample.distributions.columns import DistributionColumns
from .._sample.distributions.forecasts import DistributionForecasts
from .._store.archive import DISTRIBUTIONS, write_manifest
from .._store.labels import Fetch, Store, decode_value, encode_value
from .._store.manifest import Judging, describe, rebuild
from ..errors import InputError
from ..families import Mean
from ..families._distributions import BY_NAME
from ..families._distributions.base import Combined, DensityFamily
from .data import DensityData

# Every field is named here, so that renaming something in the code cannot change the format.
_ARRAYS = {
    "quantiles": ("starts", "levels", "values"),
    "bins": ("starts", "edges", "below", "lower_reach", "upper_reach"),
    "sd": ("mean", "sd", "df"),
}
_ROLES = ("level", "bins", "sd", "df")


class Saved(NamedTuple):
    data: DensityData
    family: DensityFamily
    combined: Combined
    cautions: tuple[str, ...]
    judging: Judging | None = None


def write_saved(path: PathLike, saved: Saved, medians: Fit) -> None:
    """Write results atomically. ``medians`` is what the point results' sections hold."""
    data, family, combined, cautions, judging = saved
    shape = data.entries.shape

    def manifest(store: Store) -> dict[str, Any]:
        fit = Fit(medians.fitted, medians.next_weights, None)
        shared = describe(data.recipe, data.sample, Mean(), fit, judging, store)
        own = {
            "form": shape.kind,
            "arrays": {name: store(getattr(shape, name)) for name in _ARRAYS[shape.kind]},
            "roles": {name: encode_value(getattr(data.recipe.distributions, name)) for name in _ROLES},
            "levels": data.entries.chosen_levels,
            "part": data.is_part,
            "quantiles": store(combined.quantiles),
            "weights": store(combined.weights),
            "level_weights": None if combined.level_weights is None else store(combined.level_weights),
            "warnings": list(cautions),
        }
        return shared | {"family": {"name": family.name, "options": {}}, DISTRIBUTIONS: own}

    write_manifest(path, manifest)


def _whole(shape: Shape, size: int) -> bool:
    """The kernel does not check bounds, so whatever it indexes with is checked here."""
    arrays = shape.arrays()
    knots = 0
    if shape.by_knot:
        starts = arrays.pop("starts")
        if starts.dtype != "i8" or starts.shape != (size + 1,) or starts[0] or (np.diff(starts) < 2).any():
            return False
        knots = starts[-1]
    return all(
        array.dtype == "f8" and array.shape == (knots if name in shape.by_knot else size,)
        for name, array in arrays.items()
    )


def read_saved(manifest: dict[str, Any], fetch: Fetch) -> Saved:
    """Undo `write_saved`."""
    own = manifest[DISTRIBUTIONS]
    if manifest["family"]["name"] not in BY_NAME or own["form"] not in SHAPES:
        raise InputError("The file uses a family that this afterstats does not have. Upgrade afterstats.")
    stand_in = {"family": {"name": Mean.name, "options": {}}}
    recipe, sample, _, fit, judging = rebuild(manifest | stand_in, fetch)
    shape = SHAPES[own["form"]](**{name: fetch(own["arrays"][name]) for name in _ARRAYS[own["form"]]})
    levels = None if own["levels"] is None else tuple(map(float, own["levels"]))
    entries = DistributionForecasts(shape, ~np.isnan(sample.panel.x), levels)
    by_level = None if own["level_weights"] is None else fetch(own["level_weights"])
    combined = Combined(fetch(own["quantiles"]), fetch(own["weights"]), fit.next_weights, by_level)
    size = len(entries.rows)
    if not (
        _whole(shape, size)
        and combined.quantiles.shape == entries.used.shape
        and combined.weights.shape == (size,)
        and (by_level is None or by_level.shape == (size, len(entries.levels)))
    ):
        raise ValueError("its distributions do not fit its rows")
    roles = DistributionColumns(levels=levels, **{name: decode_value(own["roles"][name]) for name in _ROLES})
    data = DensityData(
        replace(recipe, distributions=roles, part=bool(own["part"])), replace(sample, distributions=entries)
    )
    return Saved(
        data, BY_NAME[manifest["family"]["name"]], combined, tuple(map(str, own["warnings"])), judging
    )
