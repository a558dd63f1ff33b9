"""Saved results, as the source of a command: as they are, or with a new round."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._advice import FIT_AGAIN
from .._api.models.loading import load
from .._api.results.density import DensityResults
from .._files import writable
from .._frames import NOTICES
from .._io.reading.hub import is_hub
from .._io.reading.table import read_file
from .._messages import recorded_warnings, warn
from .._time.timeline import time_columns
from ..errors import InputError
from . import inputs
from .files import file_options, read_outcomes
from .parser import fitting_flags
from .sources import Source, refuse_point_flags

_ALSO_WITH_SAVED = {"compare": ("--exclude", "--option"), "report": (), "total": ()}


def is_saved(path: str) -> bool:
    """Tell saved results from data. A file that was cut off still begins as they do, and is reported so."""
    file = Path(path).expanduser()
    if not file.is_file():
        return False
    with open(file, "rb") as handle:
        head = handle.read(42)
    return head.startswith(b"PK\x03\x04") and head[30:] == b"arrays/0.npy"


class SavedResults(Source):
    """A file from --save, which has its own data and model."""

    description = "saved results"

    def __init__(self, args: Namespace) -> None:
        super().__init__(args)
        if args.command not in _ALSO_WITH_SAVED:
            raise InputError(
                f"{args.file} contains saved results, and {args.command} takes data. Give it to update, "
                "total, compare or report."
            )
        refused = self.unusable_flags()
        given = ["the FORMULA"] if args.formula is not None else [one for one in args.flags if one in refused]
        if given:
            raise InputError(
                f"{args.file} contains saved results, which have their own data and model. Leave out "
                f"{given[0]}, or fit the data again."
            )

    def unusable_flags(self) -> dict[str, str]:
        return dict.fromkeys(fitting_flags() - set(_ALSO_WITH_SAVED[self.args.command]), FIT_AGAIN)

    def results(self, *, lazily: bool = False) -> Any:
        """Load the results, and repeat their warnings about the data."""
        results = load(self.args.file)
        for text in results.data_warnings:
            warn(text)
        results._n_jobs = self.args.n_jobs
        return results

    def comparison(self) -> Any:
        args = self.args
        results = self.results()
        options: dict[str, Any] = {"exclude": inputs.excluded(args) or None}
        if isinstance(results, DensityResults):
            refuse_point_flags(args)
        else:
            options |= {"scores": args.scores, "seed": args.seed}
        return self._compare(results, **options)


def _with_fitted_roles(args: Namespace, results: Any) -> Namespace:
    """Add the flags that would have named the fit's columns, so that new files are read as the old were."""
    recipe = results._recipe
    roles = {
        "groups": [str(name) for name in recipe.groups],
        "forecaster": None if recipe.long is None else str(recipe.long[0]),
        "time": [str(name) for name in time_columns(recipe.time)],
        "origin": [str(name) for name in time_columns(recipe.origin)],
        "vintage": None if recipe.vintage is None else str(recipe.vintage),
        "actuals_column": [
            f"{role}={name}"
            for role, names in (recipe.actuals_columns or {}).items()
            for name in time_columns(names)
            if args.actuals is not None
        ],
    }
    return Namespace(**vars(args) | roles | {"actuals_column": roles["actuals_column"] or None})


def _text_labels(results: Any) -> tuple[str, ...]:
    """Name the columns whose fitted labels are text. A round may hold only some that look like numbers."""
    series = results._sample.members[1]
    labels = {name: series.unique(level) for level, name in enumerate(results._recipe.groups)}
    if results._recipe.long is not None:
        labels[results._recipe.long[0]] = results._sample.names
    return tuple(str(name) for name, values in labels.items() if values.inferred_type == "string")


def _new_data(args: Namespace, results: Any) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Read the new forecasts and the new outcomes."""
    args = _with_fitted_roles(args, results)
    text = _text_labels(results)
    forecasts = None
    if args.file is not None:
        with recorded_warnings() as notices:
            forecasts = read_file(args.file, replace(file_options(args), text_if_present=text))
        forecasts.attrs[NOTICES] = (*forecasts.attrs.get(NOTICES, ()), *notices)
    return forecasts, read_outcomes(args, text)


class NewRound(Source):
    """Saved results, and the new forecasts or outcomes that update appends to them."""

    description = "saved results"

    def __init__(self, args: Namespace) -> None:
        super().__init__(args)
        if args.file is None and args.actuals is None:
            raise InputError("update needs a file of new forecasts, --actuals with new outcomes, or both.")
        if args.output is not None and writable(args.output) == Path(args.saved).expanduser().resolve():
            raise InputError(f"Writing {args.output} would overwrite the saved results. Choose another name.")
        if args.file is not None and is_saved(args.file):
            raise InputError(
                f"{args.file} contains saved results. Name those first, and then the new forecasts."
            )
        if args.file is not None and is_hub(args.file):
            raise InputError(
                f"{args.file} is a hub's folder, which contains every round. Give it to fit again."
            )

    def unusable_flags(self) -> dict[str, str]:
        return {}

    def results(self, *, lazily: bool = False) -> Any:
        old = load(self.args.saved)
        forecasts, outcomes = _new_data(self.args, old)
        try:
            return old.append(forecasts, actuals=outcomes, revise=self.args.revise)
        except InputError as error:
            raise type(error)(str(error).replace("revise=True", "--revise")) from None
