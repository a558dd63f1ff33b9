"""The commands fit, compare and report, where the forecasts are distributions."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._frames import NOTICES
from .._messages import recorded_warnings
from .._models.density import DensityCombination
from .._presentation.rendering import documents as rendering
from .._reading.hub import Hub, as_submission, is_hub, read_hub
from .._results.density import DensityResults
from .._store.wording import Wording
from ..errors import InputError
from . import commands, inputs

_FORMS = ("quantile_level", "bins", "sd", "distributions")
_FOR_HUBS = ("target", "deadline", "leave_out")
_FOR_DISTRIBUTIONS = ("df", "levels", "hub_format", "latest", *_FOR_HUBS)
_KNOWN_TO_HUBS = (
    "formula",
    "forecaster",
    "forecast",
    "actual",
    "time",
    "origin",
    "groups",
    "vintage",
    *_FORMS,
)
_FOR_POINTS = {
    "option": None,
    "first_step": None,
    "step": None,
    "density": None,
    "scheduler": None,
    "missing": "skip",
    "errors": "raise",
    "pool": None,
    "pool_by": None,
    "scores": None,
}


def _given(args: Namespace, name: str) -> bool:
    value = getattr(args, name, None)
    return value is not None and value is not False


def _flag(name: str) -> str:
    return "a FORMULA" if name == "formula" else "--" + name.replace("_", "-")


def are_given(args: Namespace) -> bool:
    """Tell whether a command is given distributions. If not, their flags are refused."""
    if not hasattr(args, "distributions"):
        return False
    if is_hub(args.file) or any(_given(args, name) for name in _FORMS):
        return True
    for name in _FOR_DISTRIBUTIONS:
        if _given(args, name):
            raise InputError(
                f"{_flag(name)} is for distributions. Give a hub's folder, or one of --quantile-level, "
                "--bins, --sd and --distributions."
            )
    return False


def _hub_model(args: Namespace, family: str, levels: Any) -> tuple[DensityCombination, Hub]:
    for name in _KNOWN_TO_HUBS:
        if _given(args, name):
            raise InputError(f"A hub's folder says what its columns are, so leave out {_flag(name)}.")
    if "--horizon" in args.flags:
        raise InputError("A hub's folder says what its horizons are, so leave out --horizon.")
    hub = read_hub(
        args.file, args.target, outcomes=args.actuals, deadline=args.deadline, leave_out=args.leave_out or ()
    )
    bare = Namespace(**vars(args) | {"actuals": None, "time": ["time"]})
    options = {
        name: value for name, value in inputs._model_options(bare, None).items() if name not in _FOR_POINTS
    }
    keywords = options | hub.keywords
    if args.delay is not None:
        keywords["delay"] = options["delay"]
    return DensityCombination.from_long(hub.forecasts, family, levels=levels, **keywords), hub


def _model(args: Namespace, family: str) -> tuple[DensityCombination, Hub | None]:
    for name, default in _FOR_POINTS.items():
        if getattr(args, name, default) != default:
            raise InputError(f"{_flag(name)} is for point forecasts. Leave it out with distributions.")
    if is_hub(args.file):
        return _hub_model(args, family, args.levels)
    for name in _FOR_HUBS:
        if _given(args, name):
            raise InputError(f"{_flag(name)} is for a hub's folder, and {args.file} has no model-output.")
    long = any(
        _given(args, name)
        for name in ("quantile_level", "bins", "sd", "df", "forecaster", "forecast", "actual")
    )
    if (args.formula is not None) == long or (
        long and not (args.forecaster and len(args.forecast or ()) == 1)
    ):
        raise InputError(
            "Give a FORMULA with --distributions. Or, for long form, give --forecaster and --forecast with "
            "one of --quantile-level, --bins and --sd."
        )
    with recorded_warnings() as notices:
        data = inputs.read(args)
        options = inputs._model_options(args, data)
    data.attrs[NOTICES] = (*data.attrs.get(NOTICES, ()), *notices)
    options = {name: value for name, value in options.items() if name not in _FOR_POINTS}
    options |= {"groups": args.groups, "levels": args.levels}
    if args.formula is not None:
        return DensityCombination.from_formula(args.formula, data, family, **options), None
    if not options["time"]:
        raise InputError("Long form needs the date of each forecast. Name its column with --time.")
    options |= {
        "forecaster": args.forecaster,
        "forecast": args.forecast[0],
        "actual": args.actual,
        "level": args.quantile_level,
        "bins": None if args.bins is None else tuple(name.strip() for name in args.bins.split(",")),
        "sd": args.sd,
        "df": None if args.df is None else inputs.scalar(args.df),
    }
    return DensityCombination.from_long(data, family, **options), None


def _check_outputs(args: Namespace, table: str | None, *others: str | None) -> None:
    commands._check_outputs(args, table, *others)
    if is_hub(args.file):
        outcomes = (Path(args.file).expanduser() / "target-data").resolve()
        models = (Path(args.file).expanduser() / "model-output").resolve()
        for path in filter(None, (table, *others)):
            file = Path(path).expanduser().resolve()
            if file.is_relative_to(outcomes):
                raise InputError(f"Writing {path} would change the hub's outcomes. Choose another folder.")
            if file.is_file() and file.is_relative_to(models):
                model = file.relative_to(models).parts[0]
                if model not in (args.leave_out or ()):
                    raise InputError(
                        f"Writing {path} would overwrite forecasts that are being combined. Choose another "
                        f"name or, if they are your own combination, add --leave-out {model}."
                    )


def quantile_table(results: DensityResults, hub: Hub | None, hub_format: bool, latest: bool) -> pd.DataFrame:
    """A row for each series, origin and date; or in a hub's format, one for each quantile."""
    sample = results._sample
    recipe = results._recipe
    series = sample.members[1].take(sample.members[0][sample.panel.owners()])
    keys = [series.get_level_values(k) for k in range(len(recipe.groups))]
    if sample.real_time is not None:
        keys.append(sample.real_time.origins.rename(sample.real_time.origins.name or "origin"))
    keys.append(sample.timeline().rename(sample.timeline().name or "time"))
    order = slice(None) if sample.order is None else sample.order
    quantiles = results.quantiles.iloc[order].set_axis(pd.MultiIndex.from_arrays(keys))
    if not hub_format:
        quantiles = quantiles.rename(columns=lambda level: f"q{level:.12g}")
        quantiles.insert(0, str(recipe.response.label), sample.panel.y, allow_duplicates=True)
    if latest:
        rows = results._path_rows()
        if sample.real_time is not None:
            issued = sample.real_time.knowledge.issued[rows]
            rows = rows[issued == issued.max()]
        quantiles = quantiles.iloc[rows]
    quantiles = quantiles.sort_index()
    if not hub_format:
        return quantiles.reset_index()
    return as_submission(quantiles) if hub is None else hub.submission(quantiles)


def fit(args: Namespace) -> None:
    """Print the summary and the live forecasts with their intervals."""
    _check_outputs(args, args.output, args.save)
    if (args.hub_format or args.latest) and args.output is None:
        raise InputError("--hub-format and --latest say what -o writes. Name a file with -o.")
    level = commands._level(args)
    model, hub = _model(args, args.family or "auto")
    results = model.fit()
    summary = results.summary()
    print(summary)
    commands._print_forecasts(results, level)
    commands._write_table(args, lambda: quantile_table(results, hub, args.hub_format, args.latest), summary)
    commands._write(args.save, results.save)


def _judging(args: Namespace, results: DensityResults) -> dict[str, Any]:
    how = {
        "benchmark": args.benchmark or "median",
        "loss": args.loss or "pinball",
        "forecasters": args.forecasters,
    }
    return how | commands._window(args, results._sample)


def compare(args: Namespace) -> None:
    """Print the comparison."""
    _check_outputs(args, args.output)
    names = (args.families or "").replace(",", " ").split()
    everything = names == ["all"]
    results = _model(args, "auto" if everything or not names else names[0])[0].fit()
    result = results.compare("all" if everything else names or None, **_judging(args, results))
    print(result)
    commands._write_table(args, result.table.reset_index, result)


def report(args: Namespace) -> None:
    """Write the report of a fit."""
    _check_outputs(args, None, args.output)
    wording = Wording.checked(args.label, args.units, args.decimals, args.thresholds)
    rendering.prepare(args.output, args.engine, args.template)
    results = _model(args, args.family or "auto")[0].fit()
    options = {name: getattr(args, name) for name in ("title", "template", "engine", *vars(wording))}
    commands._write(args.output, lambda path: results.report(path, **options, **_judging(args, results)))
