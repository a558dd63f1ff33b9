"""Saved results: a zip of one JSON manifest and NumPy arrays. docs/saving.md describes the format.

Every field is named here, so that renaming something in the code cannot change the format.
"""

from __future__ import annotations

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from .. import _limits as limits
from .._files import PathLike, atomic
from .._formula.terms import Term
from .._kernels.arrays import Fit, Panel
from .._sample.recipe import Recipe
from .._sample.sample import Sample
from .._version import __version__
from ..errors import InputError, MissingFileError
from ..families import Family
from ..families._registry import BY_NAME
from .labels import Fetch, Store, decode_index, decode_value, encode_index, encode_value

FORMAT, VERSION = "afterstats-results", 1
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
)
_PANEL = ("y", "x", "offsets", "horizons")
_INDEXES = ("names", "index", "times", "keys")

Contents = tuple[Recipe, Sample, Family, Fit]


def _describe(recipe: Recipe, sample: Sample, family: Family, fit: Fit, store: Store) -> dict[str, Any]:
    def optional(value: Any, write: Any) -> Any:
        return None if value is None else write(value)

    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "family": {
            "name": family.name,
            "options": {k: encode_value(v) for k, v in family._options().items()},
        },
        "terms": [encode_value((t.label, t.columns, t.expression)) for t in (recipe.response, *recipe.terms)],
        "recipe": {name: encode_value(getattr(recipe, name)) for name in _RECIPE},
        "data": {name: store(getattr(sample.panel, name)) for name in _PANEL},
        "order": optional(sample.order, store),
        "labels": {
            name: optional(getattr(sample, name), lambda index: encode_index(index, store))
            for name in _INDEXES
        },
        "skipped": list(sample.skipped.items()),
        "fit": {name: optional(getattr(fit, name), store) for name in _FIT},
    }


def write_archive(path: PathLike, recipe: Recipe, sample: Sample, family: Family, fit: Fit) -> None:
    """Write results atomically. Equal results give equal bytes."""
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:

        def store(array: np.ndarray) -> str:
            name = f"arrays/{len(archive.filelist)}.npy"
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
            return name

        manifest = _describe(recipe, sample, family, fit, store)
        archive.writestr(zipfile.ZipInfo("manifest.json"), json.dumps(manifest, indent=1, allow_nan=False))


def _rebuild(manifest: dict[str, Any], fetch: Fetch) -> Contents:
    def optional(value: Any, read: Any) -> Any:
        return None if value is None else read(value)

    options = {name: decode_value(value) for name, value in manifest["family"]["options"].items()}
    family = BY_NAME[manifest["family"]["name"]](**options)
    response, *terms = (Term(*decode_value(term)) for term in manifest["terms"])
    recipe = Recipe(
        response, tuple(terms), **{name: decode_value(manifest["recipe"][name]) for name in _RECIPE}
    )
    panel = Panel(**{name: fetch(manifest["data"][name]) for name in _PANEL})
    labels = {
        name: optional(manifest["labels"][name], lambda parts: decode_index(parts, fetch))
        for name in _INDEXES
    }
    sample = Sample(
        panel, order=optional(manifest["order"], fetch), skipped=dict(manifest["skipped"]), **labels
    )
    fit = Fit(**{name: optional(manifest["fit"][name], fetch) for name in _FIT})
    if not _consistent(sample, fit):
        raise ValueError("its arrays do not fit together")
    return recipe, sample, family, fit


def _consistent(sample: Sample, fit: Fit) -> bool:
    """The kernels do not check bounds, so whatever they index with is checked here."""
    panel = sample.panel
    rows, series, width = len(sample.index), 1 if sample.keys is None else len(sample.keys), len(sample.names)
    expected = [
        (panel.y, (rows,), "f8"),
        (panel.x, (rows, width), "f8"),
        (panel.offsets, (series + 1,), "i8"),
        (panel.horizons, (series,), "i8"),
        (fit.fitted, (rows,), "f8"),
        (fit.next_weights, (series, width), "f8"),
    ]
    optional = [
        (sample.order, (rows,), "i8"),
        (fit.weights, (rows, width), "f8"),
        (fit.intercept, (rows,), "f8"),
    ]
    expected += [(array, shape, kind) for array, shape, kind in optional if array is not None]
    return bool(
        all(array.shape == shape and array.dtype == kind for array, shape, kind in expected)
        and min(rows, series, width) > 0
        and (panel.offsets[0], panel.offsets[-1]) == (0, rows)
        and 0 <= panel.offsets.min() <= panel.offsets.max() <= rows
        and panel.lengths.min() > 0
        and 1 <= panel.horizons.min() <= panel.horizons.max() <= 10**9
        and not any((np.abs(values) > limits.LARGEST).any() for values in (panel.y, *panel.x.T))
        and (sample.times is None or len(sample.times) == rows)
        and (sample.order is None or np.array_equal(np.sort(sample.order), np.arange(rows)))
        and all(0 <= number < series for number in sample.skipped)
    )


def read_archive(path: PathLike) -> Contents:
    """Read and check saved results."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise MissingFileError(f"There is no file {path}. Check the name and the folder.")
    try:
        with open(file, "rb") as handle, zipfile.ZipFile(handle) as archive:
            if sum(member.file_size for member in archive.filelist) > 100 * file.stat().st_size + 2**26:
                raise ValueError("it unpacks to far more than its size")
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["format"] != FORMAT or manifest["version"] < 1:
                raise ValueError("it is of another format")
            if manifest["version"] > VERSION:
                raise InputError(
                    f"{path} is in format version {manifest['version']}, which is newer than this afterstats "
                    f"reads ({VERSION}). Upgrade afterstats."
                )
            if manifest["family"]["name"] not in BY_NAME:
                raise InputError(
                    f"{path} uses a family that this afterstats does not have. Upgrade afterstats."
                )

            def fetch(name: str) -> np.ndarray:
                with archive.open(name) as member:
                    array = np.lib.format.read_array(member, allow_pickle=False)
                    if member.read(1):  # reading to the end also verifies the checksum
                        raise ValueError("an array is longer than it says")
                return array

            return _rebuild(manifest, fetch)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # damage can surface in zipfile, json, NumPy or pandas, as almost anything
        raise InputError(
            f"{path} is cut off, damaged or no saved afterstats result ({str(error)[:80]}). "
            "Restore it from a copy, or fit and save again."
        ) from None
