"""Saved results: a zip of a JSON manifest and NumPy arrays, as docs/reference/saved-files.md describes."""

from __future__ import annotations

import json
import zipfile
from pathlib import Path

import numpy as np

from ..._data.recipe import Recipe
from ..._data.sample import Sample
from ..._files import PathLike, atomic
from ..._kernels.arrays import Fit
from ...errors import InputError, MissingFileError
from ...families import Family
from ...families._registry import BY_NAME
from .manifest import DISTRIBUTIONS, FORMAT, VERSION, Contents, ReportOptions, describe, migrated, rebuild


def write_archive(
    path: PathLike,
    recipe: Recipe,
    sample: Sample,
    family: Family,
    fit: Fit,
    report_options: ReportOptions | None = None,
) -> None:
    """Write results atomically. Equal results give equal bytes."""
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:

        def store(array: np.ndarray) -> str:
            name = f"arrays/{len(archive.filelist)}.npy"
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
            return name

        manifest = describe(recipe, sample, family, fit, report_options, store)
        archive.writestr(zipfile.ZipInfo("manifest.json"), json.dumps(manifest, indent=1, allow_nan=False))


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
            if DISTRIBUTIONS not in manifest and manifest["family"]["name"] not in BY_NAME:
                raise InputError(
                    f"{path} uses a family that this afterstats does not have. Upgrade afterstats."
                )

            def fetch(name: str) -> np.ndarray:
                with archive.open(name) as member:
                    array = np.lib.format.read_array(member, allow_pickle=False)
                    if member.read(1):  # reading to the end also verifies the checksum
                        raise ValueError("an array is longer than it says")
                return array

            return rebuild(migrated(manifest), fetch)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # damage can surface in zipfile, json, NumPy or pandas, as almost anything
        raise InputError(
            f"{path} is cut off, damaged or no saved afterstats result ({str(error)[:80]}). "
            "Restore it from a copy, or fit and save again."
        ) from None
