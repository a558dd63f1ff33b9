"""What a saved file holds, and how older versions are brought up to date.

Every field is named here, so that renaming something in the code cannot change the format.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _limits as limits
from ..._data.formula.terms import Term
from ..._data.outcomes import Outcomes
from ..._data.recipe import Recipe
from ..._data.sample import RealTime, Sample
from ..._kernels.arrays import Fit, Panel
from ..._time.known import Knowledge
from ..._version import __version__
from ...families import Family
from ...families._distributions.fit import DistributionFit
from ...families._registry import BY_NAME
from .calendars import (
    decode_calendars,
    decode_option,
    encode_calendars,
    encode_option,
    from_frequencies,
    with_plain_notation,
)
from .distributions import describe_distributions, rebuild_distributions
from .labels import Fetch, Store, decode_index, decode_value, encode_index, encode_value
from .nonnegative import describe_mixtures, rebuild_mixtures
from .pooling import describe_pooling, rebuild_pooling
from .wording import Wording

FORMAT, VERSION = "afterstats-results", 4
DISTRIBUTIONS = "distributions"  # the section that only combined distributions have
_RECIPE_SINCE_2 = {
    "origin": None,
    "vintage": None,
    "delay": None,
    "release": "first",
    "steps": (),
    "in_order": False,
    "exclude": (),
    "bounds": None,
    "density": None,
}
_RECIPE_SINCE_3 = {
    "actuals_columns": None,
    "freq": None,
    "rounds": None,
    "step": None,
    "pool": None,
    "pool_by": None,
    "part": False,
}
_RECIPE = (
    "formula",
    "open",
    "left_out",
    "long",
    "positional",
    "time",
    "groups",
    "horizon",
    "missing",
    "errors",
    "series",
    *_RECIPE_SINCE_2,
    *_RECIPE_SINCE_3,
)
_FIT = (
    "fitted",
    "next_weights",
    "weights",
    "next_components",
    "intercept",
    "next_intercept",
    "status",
    "next_status",
    "unclipped",
    "next_wild",
)
_PANEL = ("y", "x", "offsets", "horizons")
_INDEXES = ("names", "index", "times", "keys", "pools")
_KNOWLEDGE = ("issued", "events", "bounds", "dates", "values")
_OUTCOMES = ("walls", "moments", "begins", "ends", "vintages", "values")
# The keys of the file that are not the names of their attributes.
_ATTRIBUTES = {"moments": "timestamps", "next_wild": "next_outliers"}
_EVALUATION = ("start", "end", "loss", "forecasters")
_WORDING = ("label", "units", "decimals", "thresholds")


@dataclass(frozen=True)
class ReportOptions:
    """How a report is to evaluate, and speak of, the results that it is handed."""

    benchmark: Any = "mean"
    start: Any = None
    end: Any = None
    loss: str = "squared"
    forecasters: bool = False
    wording: Wording = Wording()
    total: bool | tuple[Any, ...] | dict[Any, Any] = False  # True, group columns, or each series' parent


Contents = tuple[Recipe, Sample, Family, Fit, ReportOptions | None]


def _optional(value: Any, convert: Callable[[Any], Any]) -> Any:
    return None if value is None else convert(value)


def _family(family: Family) -> dict[str, Any]:
    return {
        "name": family.name,
        "options": {name: encode_value(value) for name, value in family._options().items()},
    }


def _read_family(parts: dict[str, Any]) -> Family:
    return BY_NAME[parts["name"]](**{name: decode_value(value) for name, value in parts["options"].items()})


def describe(
    recipe: Recipe,
    sample: Sample,
    family: Family,
    fit: Fit,
    report_options: ReportOptions | None,
    store: Store,
) -> dict[str, Any]:
    """Return the manifest. ``store`` keeps an array and returns its name."""

    def real_time(real: RealTime) -> dict[str, Any]:
        return {
            "origins": encode_index(real.origins, store),
            "knowledge": {name: store(getattr(real.knowledge, name)) for name in _KNOWLEDGE},
            "rounds": _optional(real.rounds, lambda index: encode_index(index, store)),
            "due": real.due,
            "by_horizon": real.by_horizon,
        }

    def outcomes(given: Outcomes) -> dict[str, Any]:
        arrays = {name: store(getattr(given, _ATTRIBUTES.get(name, name))) for name in _OUTCOMES}
        return {"groups": [encode_index(values, store) for values in given.groups], **arrays}

    def report(how: ReportOptions) -> dict[str, Any]:
        base = (
            {"family": _family(how.benchmark)}
            if isinstance(how.benchmark, Family)
            else {"name": encode_value(how.benchmark)}
        )
        wording = {name: encode_value(getattr(how.wording, name)) for name in _WORDING}
        return {"benchmark": base, "wording": wording, "total": encode_value(how.total)} | {
            name: encode_value(getattr(how, name)) for name in _EVALUATION
        }

    arrays = Fit(fit.fitted, fit.next_weights) if isinstance(fit, DistributionFit) else fit
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "family": _family(family),
        "terms": [encode_value((t.label, t.columns, t.expression)) for t in (recipe.response, *recipe.terms)],
        "recipe": {name: encode_option(getattr(recipe, name)) for name in _RECIPE},
        "data": {name: store(getattr(sample.panel, name)) for name in _PANEL},
        "order": _optional(sample.order, store),
        "labels": {
            name: _optional(getattr(sample, name), lambda index: encode_index(index, store))
            for name in _INDEXES
        },
        "skipped": list(sample.skipped.items()),
        "real_time": _optional(sample.real_time, real_time),
        "calendars": _optional(sample.dating, lambda dating: encode_calendars(dating.calendars, store)),
        "outcomes": _optional(sample.outcomes, outcomes),
        "excluded": _optional(sample.excluded, store),
        "warnings": list(sample.notices),
        "rechecked_warnings": list(sample.rechecked),
        "fit": {name: _optional(getattr(arrays, _ATTRIBUTES.get(name, name)), store) for name in _FIT},
        "pooling": describe_pooling(sample, fit, store),
        "nonnegative": describe_mixtures(fit, store),
        "report": _optional(report_options, report),
    }
    if isinstance(fit, DistributionFit):
        manifest[DISTRIBUTIONS] = describe_distributions(recipe, fit, store)
    return manifest


def migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    """Bring a manifest up to the current version."""
    if manifest["version"] == 1:
        manifest = (
            manifest
            | dict.fromkeys(["real_time", "outcomes", "excluded", "report"])
            | {"warnings": [], "version": 2}
        )
        manifest["recipe"] = manifest["recipe"] | {
            name: encode_value(value) for name, value in _RECIPE_SINCE_2.items()
        }
        manifest["fit"] = manifest["fit"] | {"unclipped": None, "next_wild": None}
    if manifest["version"] == 2:
        real = manifest["real_time"]
        manifest = manifest | {"version": 3, "calendars": _optional(real, from_frequencies)}
        manifest["real_time"] = real and real | {"rounds": None}
        manifest["recipe"] = manifest["recipe"] | _RECIPE_SINCE_3
        manifest["labels"] = manifest["labels"] | {"pools": None}
        manifest["pooling"] = None
    if manifest["version"] == 3:
        manifest = manifest | {"version": 4, "nonnegative": None, "rechecked_warnings": []}
        manifest["calendars"] = _optional(manifest["calendars"], with_plain_notation)
        # Its histograms of errors are by the horizons' labels.
        manifest["pooling"] = _optional(manifest["pooling"], lambda parts: {"stated_steps": True} | parts)
    return manifest


def rebuild(manifest: dict[str, Any], fetch: Fetch) -> Contents:
    """Undo `describe`."""

    def real_time(parts: dict[str, Any]) -> RealTime:
        knowledge = Knowledge(**{name: fetch(parts["knowledge"][name]) for name in _KNOWLEDGE})
        rounds = _optional(parts["rounds"], lambda index: decode_index(index, fetch))
        origins = decode_index(parts["origins"], fetch)
        return RealTime(origins, knowledge, parts["due"], parts["by_horizon"], rounds)

    def outcomes(parts: dict[str, Any]) -> Outcomes:
        return Outcomes(
            [decode_index(one, fetch) for one in parts["groups"]],
            **{_ATTRIBUTES.get(name, name): fetch(parts[name]) for name in _OUTCOMES},
        )

    def report(parts: dict[str, Any]) -> ReportOptions:
        base = parts["benchmark"]
        benchmark = _read_family(base["family"]) if "family" in base else decode_value(base["name"])
        wording = Wording(**{name: decode_value(value) for name, value in parts.get("wording", {}).items()})
        total = decode_value(parts.get("total", False))
        evaluation = {name: decode_value(parts[name]) for name in _EVALUATION}
        return ReportOptions(benchmark, wording=wording, total=total, **evaluation)

    response, *terms = (Term(*decode_value(term)) for term in manifest["terms"])
    recipe = Recipe(
        response, tuple(terms), **{name: decode_option(manifest["recipe"][name]) for name in _RECIPE}
    )
    y, x, offsets, horizons = (fetch(manifest["data"][name]) for name in _PANEL)
    sample = Sample(
        Panel(y, x, offsets, horizons),
        order=_optional(manifest["order"], fetch),
        skipped=dict(manifest["skipped"]),
        real_time=_optional(manifest["real_time"], real_time),
        outcomes=_optional(manifest["outcomes"], outcomes),
        excluded=_optional(manifest["excluded"], fetch),
        calendars=_optional(
            manifest["calendars"], lambda parts: decode_calendars(parts, fetch, len(horizons))
        ),
        notices=tuple(map(str, manifest["warnings"])),
        rechecked=tuple(map(str, manifest["rechecked_warnings"])),
        **{
            name: _optional(manifest["labels"][name], lambda parts: decode_index(parts, fetch))
            for name in _INDEXES
        },
    )
    fit = Fit(**{_ATTRIBUTES.get(name, name): _optional(manifest["fit"][name], fetch) for name in _FIT})
    if not _consistent(sample, fit) or (
        sample.real_time is not None and not _in_real_time(sample, sample.real_time)
    ):
        raise ValueError("its arrays do not fit together")
    if (recipe.pool is None) != (manifest["pooling"] is None):
        raise ValueError("its pooling is incomplete")
    sample = sample.scheduled()
    report_options = _optional(manifest["report"], report)
    if DISTRIBUTIONS in manifest:
        name = manifest["family"]["name"]
        return *rebuild_distributions(
            manifest[DISTRIBUTIONS], name, recipe, sample, fit, fetch
        ), report_options
    fit = rebuild_pooling(manifest["pooling"], fit, fetch, recipe.density)
    fit = rebuild_mixtures(manifest["nonnegative"], fit, fetch)
    return recipe, sample, _read_family(manifest["family"]), fit, report_options


def _shaped(*expected: tuple[Any, tuple[int, ...], str]) -> bool:
    return all(
        array is None or (array.shape == shape and array.dtype == kind) for array, shape, kind in expected
    )


def _consistent(sample: Sample, fit: Fit) -> bool:
    """The kernels do not check bounds, so whatever they index with is checked here."""
    panel = sample.panel
    rows, series, width = len(sample.index), 1 if sample.keys is None else len(sample.keys), len(sample.names)
    return bool(
        fit.fitted is not None
        and fit.next_weights is not None
        and _shaped(
            (panel.y, (rows,), "f8"),
            (panel.x, (rows, width), "f8"),
            (panel.offsets, (series + 1,), "i8"),
            (panel.horizons, (series,), "i8"),
            (fit.fitted, (rows,), "f8"),
            (fit.next_weights, (series, width), "f8"),
            (sample.order, (rows,), "i8"),
            (sample.excluded, (rows,), "?"),
            (fit.weights, (rows, width), "f8"),
            (fit.intercept, (rows,), "f8"),
            (fit.unclipped, (rows,), "f8"),
            (fit.next_outliers, (series, 3), "i8"),
        )
        and min(rows, series, width) > 0
        and (panel.offsets[0], panel.offsets[-1]) == (0, rows)
        and 0 <= panel.offsets.min() <= panel.offsets.max() <= rows
        and panel.lengths.min() > 0
        and (sample.real_time is not None or 1 <= panel.horizons.min() <= panel.horizons.max() <= 10**9)
        and not any((np.abs(values) > limits.LARGEST).any() for values in (panel.y, *panel.x.T))
        and (sample.pools is None or len(sample.pools) == series)
        and (sample.times is None or len(sample.times) == rows)
        and (sample.order is None or np.array_equal(np.sort(sample.order), np.arange(rows)))
        and all(0 <= number < series for number in sample.skipped)
    )


def _in_real_time(sample: Sample, real: RealTime) -> bool:
    """The schedule is built from these, and must only ever reach back."""
    known, rows = real.knowledge, len(sample.index)
    releases, inside = len(known.dates), np.diff(sample.panel.owners()) == 0
    return bool(
        _shaped(
            (known.issued, (rows,), "f8"), (known.events, (rows,), "i8"), (known.values, (releases,), "f8")
        )
        and _shaped((known.dates, (releases,), "f8"), (known.bounds, (len(known.bounds),), "i8"))
        and len(real.origins) == rows
        and (real.rounds is None or len(real.rounds) == rows)
        and sample.calendars is not None
        and sample.times is not None
        and 0 <= known.events.min() <= known.events.max() < len(known.bounds) - 1
        and (known.bounds[0], known.bounds[-1]) == (0, releases)
        and (np.diff(known.bounds) >= 0).all()
        and np.isfinite(known.dates).all()
        and (known.issued[1:] >= known.issued[:-1])[inside].all()
        and np.isnan(sample.panel.y[known.published_by_origin()]).all()
    )
