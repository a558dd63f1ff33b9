"""What each command does."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from .. import datasets, studies
from .._dask import cluster
from .._dask.results import DaskPanelResults
from .._files import atomic, bundled, writable
from .._messages import quote
from .._models.comparison import compare_sample
from .._models.panel import PanelCombination
from .._models.screening import screen as run
from .._presentation.export import check_table_path, write_table
from .._presentation.rendering import documents as rendering
from .._presentation.text import significant, when
from ..errors import InputError
from ..families import Mean
from ..studies._simulation import FULL_REPLICATIONS
from . import inputs
from .messages import tell

_SHOWN = 8


def _check_outputs(args: Namespace, table: str | None, *others: str | None) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace an input or each other."""
    if table is not None:
        check_table_path(table)
    taken = [
        Path(source).resolve()
        for source in (getattr(args, "file", None), getattr(args, "template", None))
        if source
    ]
    for path in filter(None, (table, *others)):
        if (target := writable(path)) in taken:
            raise InputError(
                f"Writing {path} would overwrite another file of this command. Choose another name."
            )
        taken.append(target)


def _write(path: str | None, write: Callable[[str], object]) -> None:
    if path is not None:
        verb = "replaced" if Path(path).exists() else "wrote"
        write(path)
        tell("", f"{verb} {path}")


def _fit(model: Any, args: Namespace) -> Any:
    results = model.fit(args.n_jobs) if isinstance(model, PanelCombination) else model.fit()
    reasons = getattr(results, "skipped", pd.Series(dtype=object))
    for key, reason in reasons.items():
        tell("warning", f"Skipped {quote(key)}: {reason}")
    return results


def _forecast_table(results: Any) -> pd.DataFrame:
    """A row for each series and date, in that order."""
    sample, fit, recipe = results._sample, results._fit, results._recipe
    columns: list[tuple[Any, Any]] = []
    if sample.keys is not None:
        keys = sample.keys.repeat(sample.panel.lengths)
        columns += [(name, keys.get_level_values(k)) for k, name in enumerate(recipe.groups)]
    times = sample.timeline()
    columns += [(times.name or "row", times), (recipe.response.label, sample.panel.y)]
    columns += [("combined", fit.fitted), ("resid", sample.panel.y - fit.fitted)]
    columns += [] if fit.intercept is None else [("intercept", fit.intercept)]
    columns += [
        (f"weight_{name}", path) for name, path in zip(sample.names, results._weight_paths().T, strict=True)
    ]
    table: dict[str, Any] = {}
    for name, values in columns:
        name = str(name)
        while name in table:  # the user's own column may be called "combined"
            name += "_"
        table[name] = values
    return pd.DataFrame(table)


def fit(args: Namespace) -> None:
    """Print the summary and any forecasts that await their actuals."""
    _check_outputs(args, args.output, args.save)
    with cluster.connect(args.scheduler) as client:
        results = _fit(inputs.model(args, inputs.family(args), lazily=True), args)
        if client is not None and not isinstance(results, DaskPanelResults):
            tell(
                "warning",
                "--scheduler was not used: that takes a folder of Parquet files, a FORMULA and --groups.",
            )
        print(results.summary())
        if isinstance(results, DaskPanelResults):
            if args.output is None and args.save is None:
                return
            results = results.compute()
    if results._sample.keys is None:
        fitted, spread = results._fit.fitted, results.resid.abs().median()
        for row in results._sample.pending(fitted)[:_SHOWN]:
            print(f"Forecast for {when(results._sample.timeline(), row)}: {significant(fitted[row], spread)}")
    _write(args.output, lambda path: write_table(_forecast_table(results), path))
    _write(args.save, results.save)


def compare(args: Namespace) -> None:
    """Print the comparison."""
    _check_outputs(args, args.output)
    families = None if args.families is None else args.families.replace(",", " ").split()
    start = None if args.start is None else inputs.scalar(args.start)
    sample = inputs.model(args, Mean())._sample
    if isinstance(start, int) and start >= max(sample.panel.lengths.max(), 1000) and sample.times is not None:
        start = args.start  # too large for a count of rows, so a year
    result = compare_sample(sample, families, start, args.benchmark, 0.1, args.seed, args.n_jobs)
    print(result)
    _write(args.output, lambda path: write_table(result.table.reset_index(), path))


def screen(args: Namespace) -> None:
    """Print the heavy-tail screen."""

    _check_outputs(args, args.output)
    with cluster.connect(args.scheduler) as client:
        data = inputs.read(args, lazily=True)
        options = {
            name: getattr(args, name) for name in ("period", "lags", "threshold", "groups", "value", "season")
        }
        result = run(data, time=inputs.time_column(args, data), client=client, **options)
    print(result)
    table = result.table.assign(terms=result.table["terms"].map(" ".join))
    names = [f"{name}_" if name in table else name for name in args.groups or ["series"]]
    _write(args.output, lambda path: write_table(table.reset_index(names=names), path))


def report(args: Namespace) -> None:
    """Write the report of a fit."""
    _check_outputs(args, None, args.output)
    rendering.prepare(args.output, args.engine, args.template)
    results = _fit(inputs.model(args, inputs.family(args)), args)
    _write(
        args.output,
        lambda path: results.report(path, title=args.title, template=args.template, engine=args.engine),
    )


def study(args: Namespace) -> None:
    """Run a study here, where its progress and errors can be seen, and write its report."""

    _check_outputs(args, args.table, args.output)
    rendering.prepare(args.output, args.engine, args.template)
    options = {
        name: value
        for name in ("replications", "datasets", "seed", "n_jobs")
        if (value := getattr(args, name)) is not None
    }
    files = {}
    if args.name == "m3":
        if options or args.full or args.table or args.scheduler:
            raise InputError("The M3 study takes none of the simulation's flags. Leave them out.")
        datasets.load_m3()
    else:
        if args.full and {"replications", "datasets"} & options.keys():
            raise InputError("--full sets the sizes, so leave out --replications and --datasets.")
        options |= {"replications": FULL_REPLICATIONS} if args.full else {}
        with cluster.connect(args.scheduler) as client:
            table = studies.simulation_study(client=client, progress=True, **options)
        _write(args.table, lambda path: write_table(table, path))
        files["results"] = lambda path: table.to_csv(path, index=False)
    how = {"title": args.title, "template": args.template, "engine": args.engine}
    _write(args.output, lambda path: rendering.render(args.name, path, files=files, **how))


def template(args: Namespace) -> None:
    """Copy a document out."""
    if Path(args.output).exists():
        raise InputError(f"{args.output} exists, and may hold your edits. Remove it, or choose another name.")
    with atomic(args.output) as scratch:
        scratch.write_bytes(bundled("reports", f"{args.name}.qmd").read_bytes())
    tell("", f"wrote {args.output}")
