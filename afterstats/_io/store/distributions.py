"""What a saved file holds of distributions, beyond their medians."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.distributions.benchmarks import Benchmarks
from ..._data.distributions.columns import DistributionColumns
from ..._data.distributions.forecasts import DistributionForecasts
from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._distributions.shapes import SHAPES, Shape
from ..._kernels.arrays import Fit
from ...errors import InputError
from ...families._distributions import BY_NAME
from ...families._distributions.base import DistributionFamily
from ...families._distributions.fit import DistributionFit
from .labels import Fetch, Store, decode_index, decode_value, encode_index, encode_value

# Every field is named here, so that renaming something in the code cannot change the format.
_ARRAYS = {
    "quantiles": ("starts", "levels", "values"),
    "bins": ("starts", "edges", "below", "lower_reach", "upper_reach"),
    "sd": ("mean", "sd", "df"),
}
_ROLES = ("level", "bins", "sd", "df")


def _describe_shape(shape: Shape, store: Store) -> dict[str, str]:
    return {name: store(getattr(shape, name)) for name in _ARRAYS[shape.kind]}


def _rebuild_shape(form: str, arrays: dict[str, str], fetch: Fetch) -> Shape:
    return SHAPES[form](**{name: fetch(arrays[name]) for name in _ARRAYS[form]})


def _describe_benchmarks(benchmarks: Benchmarks, store: Store) -> dict[str, Any]:
    return {
        "names": encode_index(benchmarks.names, store),
        "index": encode_index(benchmarks.index, store),
        "present": store(benchmarks.forecasts.present),
        "arrays": _describe_shape(benchmarks.forecasts.shape, store),
    }


def _rebuild_benchmarks(form: str, parts: dict[str, Any], fetch: Fetch) -> Benchmarks:
    names = decode_index(parts["names"], fetch)
    index = decode_index(parts["index"], fetch)
    present = fetch(parts["present"])
    shape = _rebuild_shape(form, parts["arrays"], fetch)
    if present.dtype != bool or present.shape != (len(index), len(names)) or not _whole(shape, present.sum()):
        raise ValueError("its benchmarks do not fit their rows")
    return Benchmarks(names, index, DistributionForecasts(shape, present))


def describe_distributions(recipe: Recipe, fit: DistributionFit, store: Store) -> dict[str, Any]:
    """Return the manifest's section."""
    shape = fit.forecasts.shape
    return {
        "form": shape.kind,
        "arrays": _describe_shape(shape, store),
        "level_columns": encode_value(recipe.level_columns),
        "benchmarks": recipe.benchmarks and _describe_benchmarks(recipe.benchmarks, store),
        "label": recipe.label,
        "roles": {name: encode_value(getattr(recipe.distributions, name)) for name in _ROLES},
        "levels": fit.forecasts.chosen_levels,
        "part": recipe.part,
        "quantiles": store(fit.quantiles),
        "weights": store(fit.entry_weights),
        "level_weights": None if fit.level_weights is None else store(fit.level_weights),
        "warnings": list(fit.cautions),
    }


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


def rebuild_distributions(
    own: dict[str, Any], name: str, recipe: Recipe, sample: Sample, medians: Fit, fetch: Fetch
) -> tuple[Recipe, Sample, DistributionFamily, DistributionFit]:
    """Undo `describe_distributions`. ``name`` is the family's."""
    if name not in BY_NAME or own["form"] not in SHAPES:
        raise InputError("The file uses a family that this afterstats does not have. Upgrade afterstats.")
    family = BY_NAME[name]
    shape = _rebuild_shape(own["form"], own["arrays"], fetch)
    levels = None if own["levels"] is None else tuple(map(float, own["levels"]))
    forecasts = DistributionForecasts(shape, ~np.isnan(sample.panel.x), levels)
    quantiles = fetch(own["quantiles"])
    weights = fetch(own["weights"])
    by_level = None if own["level_weights"] is None else fetch(own["level_weights"])
    size = len(forecasts.rows)
    if not (
        _whole(shape, size)
        and quantiles.shape == forecasts.used.shape
        and weights.shape == (size,)
        and (by_level is None or by_level.shape == (size, len(forecasts.levels)))
    ):
        raise ValueError("its distributions do not fit its rows")
    fit = DistributionFit.of(
        forecasts, quantiles, weights, medians.next_weights, by_level, is_linear_pool=family._is_linear_pool
    )
    columns = DistributionColumns(
        levels=levels, **{role: decode_value(own["roles"][role]) for role in _ROLES}
    )
    recipe = replace(
        recipe, level_columns=decode_value(own.get("level_columns")) or (), label=own.get("label")
    )
    if own.get("benchmarks") is not None:
        recipe = replace(recipe, benchmarks=_rebuild_benchmarks(own["form"], own["benchmarks"], fetch))
    return (
        replace(recipe, distributions=columns, part=bool(own["part"])),
        replace(sample, distributions=forecasts),
        family,
        replace(fit.within(recipe.bounds), cautions=tuple(map(str, own["warnings"]))),
    )
