"""The commands update, compare and report, on results that were saved."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._calendar.timeline import time_columns
from .._files import writable
from .._frames import NOTICES
from .._messages import quote, recorded_warnings, warn
from .._models.loading import load
from .._presentation.rendering import documents as rendering
from .._reading.hub import is_hub
from .._reading.table import read_file
from .._results.density import DensityResults
from .._store.wording import Wording
from ..errors import InputError
from . import commands, distributions, inputs
from .files import file_options, read_outcomes
from .messages import tell
from .parser import fill_point_defaults, fitting_flags

_ALSO_WITH_SAVED = {"compare": ("--exclude", "--option"), "report": ()}


def _is_saved(path: str) -> bool:
    """Tell saved results from data. A file that was cut off still begins as they do, and is reported so."""
    file = Path(path).expanduser()
    if not file.is_file():
        return False
    with open(file, "rb") as handle:
        head = handle.read(42)
    return head.startswith(b"PK\x03\x04") and head[30:] == b"arrays/0.npy"


def are_given(args: Namespace) -> bool:
    """Tell whether a command works on saved results."""
    if args.command == "update":
        return True
    if not hasattr(args, "file") or not _is_saved(args.file):
        return False
    if args.command not in _ALSO_WITH_SAVED:
        raise InputError(
            f"{args.file} holds saved results, and {args.command} takes data. Give it to update, compare or "
            "report."
        )
    refused = fitting_flags() - set(_ALSO_WITH_SAVED[args.command])
    given = ["the FORMULA"] if args.formula is not None else [one for one in args.flags if one in refused]
    if given:
        raise InputError(
            f"{args.file} holds saved results, which have their own data and model. Leave out {given[0]}, or "
            "fit the data again."
        )
    return True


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


def update(args: Namespace) -> None:
    """Append a round, print the summary and the live forecasts, and save the results."""
    if args.file is None and args.actuals is None:
        raise InputError("update needs a file of new forecasts, --actuals with new outcomes, or both.")
    commands._check_outputs(args, args.output, args.save)
    if args.output is not None and writable(args.output) == Path(args.saved).expanduser().resolve():
        raise InputError(f"Writing {args.output} would overwrite the saved results. Choose another name.")
    if args.file is not None and _is_saved(args.file):
        raise InputError(f"{args.file} holds saved results. Name those first, and then the new forecasts.")
    if args.file is not None and is_hub(args.file):
        raise InputError(f"{args.file} is a hub's folder, which holds every round. Give it to fit again.")
    level = commands._level(args)
    old = load(args.saved)
    forecasts, outcomes = _new_data(args, old)
    try:
        results: Any = old.append(forecasts, actuals=outcomes, revise=args.revise)
    except InputError as error:
        raise type(error)(str(error).replace("revise=True", "--revise")) from None
    for key, reason in getattr(results, "skipped", pd.Series(dtype=object)).items():
        tell("warning", f"Skipped {quote(key)}: {reason}")
    summary = results.summary()
    print(summary)
    commands._print_forecasts(results, level)

    def table() -> pd.DataFrame:
        if isinstance(results, DensityResults):
            return distributions.quantile_table(results, None, hub_format=False, latest=False)
        return commands._forecast_table(results, 1 - level / 100)

    commands._write_table(args, table, summary)
    commands._write(args.save, results.save)


def _opened(args: Namespace) -> tuple[Any, dict[str, Any]]:
    """Load the results, repeat their warnings about the data, and return them with how to judge them."""
    results = load(args.file)
    for text in results.data_warnings:
        warn(text)
    if isinstance(results, DensityResults):
        return results, distributions._judging(args, results)
    fill_point_defaults(args)
    results._n_jobs = args.n_jobs
    judging = {name: getattr(args, name) for name in ("benchmark", "loss", "forecasters")}
    return results, judging | commands._window(args, results._sample)


def compare(args: Namespace) -> None:
    """Print the comparison, with the saved fit first."""
    commands._check_outputs(args, args.output)
    results, options = _opened(args)
    if args.exclude:
        options["exclude"] = [inputs._span(text) for text in args.exclude]
    if not isinstance(results, DensityResults):
        options |= {"scores": args.scores, "seed": args.seed}
    elif args.option or args.scores is not None:
        raise InputError("--option and --scores are for point forecasts. Leave them out with distributions.")
    families = inputs.families(args)
    result = results.compare("all" if families == ["all"] else families, **options)
    print(result)
    commands._write_table(args, result.table.reset_index, result)


def report(args: Namespace) -> None:
    """Write the report of the saved fit."""
    commands._check_outputs(args, None, args.output)
    wording = Wording.checked(args.label, args.units, args.decimals, args.thresholds)
    rendering.prepare(args.output, args.engine, args.template)
    results, options = _opened(args)
    options |= {name: getattr(args, name) for name in ("title", "template", "engine", *vars(wording))}
    commands._write(args.output, lambda path: results.report(path, **options))
